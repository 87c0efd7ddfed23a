"""Errors whose message is written for the planner: the cause, then the remedy."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .arrays import Array
    from .geometry import Box

POSITION = re.compile(r"x (-?[\d.]+) m, y (-?[\d.]+) m")
"""Finds each ``position`` in a message, for the tool to put in words that a map can go to."""


def position(xy: Array) -> str:
    """A point in metres, as a message of the core gives it."""
    return f"x {xy[0]:.3f} m, y {xy[1]:.3f} m"


class BusRouteError(Exception):
    """Base of every error that is reported without a traceback."""


class InputError(BusRouteError):
    """A layer, file or setting cannot be used as given."""


class NoRouteError(BusRouteError):
    """No route keeps the rules."""


class LimitError(BusRouteError):
    """The job is larger than a stated limit."""


class MoreRoadsError(BusRouteError):
    """The city is too small for the work. Its reader reads all roads in ``area``, and calls again.

    If so many cannot be read, the error to report is this one's ``__cause__``, where it has one.
    """

    def __init__(self, area: Box) -> None:
        self.area = area


class MoreDemandError(BusRouteError):
    """The demand was not read around all of the (stops, 2) ``stops``. Its reader must do that."""

    def __init__(self, stops: Array) -> None:
        self.stops = stops


class MissingLibraryError(BusRouteError):
    """This QGIS lacks a Python library that the tool needs."""


class CancelledError(BusRouteError):
    """The user cancelled the run."""
