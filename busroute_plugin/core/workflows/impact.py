"""Judging routes, each by itself, by the journeys that they improve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..city.demand.demand import Demand
from ..city.demand.walking import Walker
from ..errors import InputError
from ..feedback import Feedback
from ..gtfs.timetable import DAY, RegularService
from ..i18n import tr
from ..journeys.impact import Course, Matrix, by_group, reassign, with_courses
from ..journeys.network import Journeys
from ..journeys.places import Places, gather, onto_streets
from ..journeys.timetable import Timetable
from ..transit.export import Direction

USUAL_CUTOFF = 45
"""Minutes within which a POI counts as reached, unless the user says. It is a judgement."""

_OF_EVERYONE = ("access_pct", "better_pop", "worse_pop")
"""The figures of ``by_group`` that a route gets, for all residents together."""


@dataclass(frozen=True)
class NewRoute:
    """A route to add to the network."""

    route_id: int | str
    courses: list[Course]
    """The way out and the way back."""

    @classmethod
    def of(cls, route_id: int | str, directions: Sequence[Direction]) -> NewRoute:
        """A route with only one direction comes back by the same stops, and as fast."""
        courses = [
            Course.timed(one.alignment.stop_xy, one.alignment.chainage, one.minutes)
            for one in directions
        ]
        return cls(route_id, courses if len(courses) > 1 else [courses[0], courses[0].mirrored()])

    @property
    def stop_xy(self) -> Array:
        """(stops, 2) the stops of both directions."""
        return np.vstack([course.stop_xy for course in self.courses])


@dataclass(frozen=True, eq=False)
class Flows:
    """The zones that have trips, and the trips between them."""

    xy: Array
    """(zones, 2) metres."""
    trips: Array
    """(zones, zones), from the row to the column."""
    outlines: Sequence[list[Array]] = ()
    """If the zones are polygons, the rings of each, as ``split_polygons`` takes them."""

    @property
    def extent_xy(self) -> Array:
        """(points, 2) metres, whose extent holds every zone."""
        return np.vstack([self.xy, *(ring for rings in self.outlines for ring in rings)])


class Terms(NamedTuple):
    """How every route is run and judged."""

    headway: float
    """Minutes between buses."""
    layover: float
    """Minutes at each terminal."""
    replaces: list[str]
    """The lines of the feeds that it takes the place of."""
    cutoff: int
    """Seconds within which a POI counts as reached."""


@dataclass(frozen=True, eq=False)
class Impact:
    """What each route does, in the order of the routes."""

    homes: Places
    """The places where people live."""
    before: Array
    """(homes,) the POIs that each reaches today."""
    after: list[Array]
    """The same with each route."""
    figures: list[dict[str, float]]
    """Each route's output fields."""

    @property
    def best(self) -> int:
        """Which route lets the residents reach most, all together."""
        return int(np.argmax([reach @ self.homes.people[:, 0] for reach in self.after]))


def impact_of(
    routes: Sequence[NewRoute],
    terms: Terms,
    journeys: Journeys,
    places: Places | None,
    flows: Flows | None,
    feedback: Feedback,
) -> Impact:
    """Add each route in turn to today's timetable, and judge it by ``places`` and by ``flows``."""
    walker, today = journeys.walker, journeys.timetable
    without = today.without(terms.replaces) if terms.replaces else today
    for route in routes:
        _warn_of_stops_off_streets(route, walker, feedback)
    places = _walkable_places(places, walker, feedback) if places else _no_places()
    stop_xy = np.vstack([today.stop_xy, *(route.stop_xy for route in routes)])
    _warn_if_cut_off(tr("places"), places.xy, stop_xy, walker, feedback)
    homes, goals = places.only(places.people.any(axis=1)), places.only(places.pois > 0)

    feedback.step(15, tr("Routing today's journeys"))
    matrix = Matrix(journeys, homes.xy, goals.xy)
    before = matrix.reach(today, goals.pois, terms.cutoff, feedback)
    trips = None
    if flows:
        flows = _walkable_zones(flows, walker, feedback)
        _warn_if_cut_off(tr("zones of ZONES"), flows.xy, stop_xy, walker, feedback)
        trips = _Trips(flows, journeys, without, feedback)

    all_day = RegularService(0, DAY, terms.headway, terms.layover)
    after, figures = [], []
    for number, route in enumerate(routes):
        text = tr("Routing with route {name}", name=route.route_id)
        feedback.step(30 + 65 * number / len(routes), text)
        timetable = with_courses(without, route.courses, terms.headway)
        reach = matrix.reach(timetable, goals.pois, terms.cutoff, feedback)
        groups = by_group(homes.people, before, reach)
        own = {key: float(groups[key][0]) if len(before) else np.nan for key in _OF_EVERYONE}
        own["fleet"] = all_day.fleet([course.seconds[-1] / 60 for course in route.courses])
        if trips:
            own |= trips.figures(route.route_id, timetable)
        after.append(reach)
        figures.append(own)
    return Impact(homes, before, after, figures)


class _Trips:
    """The given trips, with their times today and ``without`` the lines replaced."""

    def __init__(
        self, flows: Flows, journeys: Journeys, without: Timetable, feedback: Feedback
    ) -> None:
        self._feedback, self._trips = feedback, flows.trips
        self._matrix = Matrix(journeys, flows.xy, flows.xy)
        self._today = self._without = self._matrix.times(journeys.timetable, feedback)
        if without is not journeys.timetable:
            self._without = self._matrix.times(without, feedback)
        text = tr(
            "{trips:,.0f} trips are reassigned, and nothing is forecast. {none:,.0f} of them have "
            "no journey today.",
            trips=flows.trips.sum(),
            none=flows.trips[np.isinf(self._today)].sum(),
        )
        feedback.info(text)

    def figures(self, name: int | str, timetable: Timetable) -> dict[str, float]:
        """The fields of one route, given the timetable that has it."""
        after = self._matrix.times(timetable, self._feedback)
        result = reassign(self._trips, self._today, self._without, after)
        if result.opened or result.stranded:
            text = tr(
                "With route {name}, {opened:,.0f} trips gain their only journey and "
                "{stranded:,.0f} lose it. hours_saved leaves both out.",
                name=name,
                opened=result.opened,
                stranded=result.stranded,
            )
            self._feedback.warn(text)
        return {"hours_saved": result.hours_saved, "boardings": result.boardings}


def _no_places() -> Places:
    return gather(Demand.join([]), [], 0)


def _warn_of_stops_off_streets(route: NewRoute, walker: Walker, feedback: Feedback) -> None:
    if count := walker.off_streets(np.unique(route.stop_xy, axis=0)).sum():
        text = tr(
            "{count} stops of route {name} are off the streets of ROADS, so nobody uses them.",
            count=count,
            name=route.route_id,
        )
        feedback.warn(text)


def _warn_if_cut_off(
    what: str, xy: Array, stop_xy: Array, walker: Walker, feedback: Feedback
) -> None:
    if count := walker.cut_off(xy, stop_xy).sum():
        text = tr(
            "{count} of the {total} {what} are cut off: their streets join none that leads to a "
            "stop, so no route helps them. Look in ROADS for a gap or a closed street near them.",
            count=count,
            total=len(xy),
            what=what,
        )
        feedback.warn(text)


def _walkable_places(places: Places, walker: Walker, feedback: Feedback) -> Places:
    """Without the places that nobody can walk from, which a warning counts."""
    off = walker.off_streets(places.xy)
    kept = places.only(~off)
    if not (kept.people[:, 0].any() and kept.pois.any()):
        raise InputError(
            tr("No residents, or no POIs, are near the streets of ROADS. Check that they overlap.")
        )
    if off.any():
        text = tr(
            "{count} places are off the streets, and are left out with their {people:,.0f} people.",
            count=off.sum(),
            people=places.people[off, 0].sum(),
        )
        feedback.warn(text)
    return kept


def _walkable_zones(flows: Flows, walker: Walker, feedback: Feedback) -> Flows:
    """Without the zones that nobody can walk from, and their trips, which a warning counts."""
    xy = onto_streets(flows.xy, flows.outlines, walker.off_streets, feedback)
    on = ~walker.off_streets(xy)
    kept = Flows(xy[on], flows.trips[np.ix_(on, on)])
    if not on.any():
        raise InputError(tr("No zone of ZONES is near the streets of ROADS. Check their CRSs."))
    if not on.all():
        text = tr(
            "{count} zones are off the streets. Their {trips:,.0f} trips are left out, and "
            "{kept:,.0f} remain.",
            count=(~on).sum(),
            trips=flows.trips.sum() - kept.trips.sum(),
            kept=kept.trips.sum(),
        )
        feedback.warn(text)
    return kept
