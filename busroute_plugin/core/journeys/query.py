"""The question that both searches answer."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Array
from ..city.demand.legs import Walks
from ..feedback import Feedback
from .rides import Rides


@dataclass(frozen=True, eq=False)
class Query:
    """How early can one reach each destination from each origin at each departure, by riding?

    Only journeys with at least one ride count here; the router compares them with walking all the
    way. Times are whole seconds after the first departure, and ``rides.never`` is no arrival.
    """

    rides: Rides
    access: Walks
    """From origins to stops."""
    transfers: Walks
    """From stops to stops. ``Rides.changes`` adds the changes at one stop, and the feeds' rules."""
    egress: Walks
    """From destinations to stops, so against the direction of travel."""
    origins: int
    destinations: int
    """How many there are of each."""
    leaves: Array
    """(departures,) when one sets out, in rising order and of the type ``rides.dtype``."""
    most_rides: int
    """The most vehicles that a journey may use."""
    feedback: Feedback
    """Checked between the steps of a search, so that it can be cancelled."""
