"""Errors whose message is written for the planner: the cause, then the remedy."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from .i18n import tr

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


class CityTooSmallError(BusRouteError):
    """The work needs the roads in ``reach``, or the demand around the (stops, 2) ``stops``.

    The city's reader then reads more and calls again. If so much cannot be read, it reports this
    error's ``__cause__``, where there is one.
    """

    def __init__(self, reach: Box | None = None, stops: Array | None = None) -> None:
        super().__init__(tr("The line leaves the area that was read. Keep it within that."))
        self.reach, self.stops = reach, stops


class MissingLibraryError(BusRouteError):
    """This QGIS lacks a Python library that the tool needs."""


class CancelledError(BusRouteError):
    """The user cancelled the run."""
