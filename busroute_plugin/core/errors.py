"""Errors whose message is written for the planner: the cause, then the remedy."""


class BusRouteError(Exception):
    """Base of every error that is reported without a traceback."""


class InputError(BusRouteError):
    """A layer, file or setting cannot be used as given."""


class NoRouteError(BusRouteError):
    """No route keeps the rules."""


class LimitError(BusRouteError):
    """The job is larger than a stated limit."""


class MissingLibraryError(BusRouteError):
    """This QGIS lacks a Python library that the tool needs."""


class CancelledError(BusRouteError):
    """The user cancelled the run."""
