"""Judging routes, each by itself, by the journeys that they improve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..city.demand.demand import Demand
from ..city.demand.walking import Walker
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr
from ..journeys.impact import Matrix, by_group, reassign, with_line
from ..journeys.network import Journeys
from ..journeys.places import Places, gather, onto_streets
from ..journeys.timetable import Timetable
from ..transit.line import Line

USUAL_CUTOFF = 45
"""Minutes within which a POI counts as reached, unless the user says. It is a judgement."""

_OF_EVERYONE = ("access_pct", "better_pop", "worse_pop")
"""The figures of ``by_group`` that a route gets, for all residents together."""


@dataclass(frozen=True, eq=False)
class Flows:
    """The zones that have journeys, and how many go between them."""

    xy: Array
    """(zones, 2) metres."""
    journeys: Array
    """(zones, zones), from the row to the column."""
    outlines: Sequence[list[Array]] = ()
    """If the zones are polygons, the rings of each, as ``split_polygons`` takes them."""

    @property
    def extent_xy(self) -> Array:
        """(points, 2) metres, whose extent holds every zone."""
        return np.vstack([self.xy, *(ring for rings in self.outlines for ring in rings)])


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
    routes: Sequence[Line],
    replaces: list[str],
    cutoff: int,
    journeys: Journeys,
    places: Places | None,
    flows: Flows | None,
    feedback: Feedback,
) -> Impact:
    """Add each route in turn to today's timetable, and judge it by ``places`` and by ``flows``.

    Each ``replaces`` those lines of the feeds, and a POI within ``cutoff`` seconds is reached.
    A route with only one direction comes back by the same stops, and as fast.
    """
    routes = [_both_ways(route) for route in routes]
    walker, today = journeys.walker, journeys.timetable
    without = today.without(replaces) if replaces else today
    for route in routes:
        _warn_of_stops_off_streets(route, walker, feedback)
    places = (
        _walkable_places(places, walker, feedback) if places else gather(Demand.join([]), [], 0)
    )
    stop_xy = np.vstack([today.stop_xy, *map(stops_of, routes)])
    _warn_if_cut_off(tr("places"), places.xy, stop_xy, walker, feedback)
    homes, goals = places.only(places.people.any(axis=1)), places.only(places.pois > 0)

    feedback.step(15, tr("Routing today's journeys"))
    matrix = Matrix(journeys, homes.xy, goals.xy)
    before = matrix.reach(today, goals.pois, cutoff, feedback)
    flow_times = None
    if flows:
        flows = _walkable_zones(flows, walker, feedback)
        _warn_if_cut_off(tr("zones of ZONES"), flows.xy, stop_xy, walker, feedback)
        flow_times = _FlowTimes(flows, journeys, without, feedback)

    after, figures = [], []
    for number, route in enumerate(routes):
        text = tr("Routing with route {name}", name=route.line_id)
        feedback.step(30 + 65 * number / len(routes), text)
        timetable = with_line(without, route)
        reach = matrix.reach(timetable, goals.pois, cutoff, feedback)
        groups = by_group(homes.people, before, reach)
        own = {key: float(groups[key][0]) if len(before) else np.nan for key in _OF_EVERYONE}
        own["fleet"] = route.fleet
        if flow_times:
            own |= flow_times.figures(route.line_id, timetable)
        after.append(reach)
        figures.append(own)
    return Impact(homes, before, after, figures)


def stops_of(line: Line) -> Array:
    """(stops, 2) those of all its directions."""
    return np.vstack([direction.stop_xy for direction in line.directions])


def _both_ways(line: Line) -> Line:
    if len(line.directions) > 1:
        return line
    return replace(line, directions=(line.alignment, line.alignment.mirrored()))


class _FlowTimes:
    """The given flows, with their times today and ``without`` the lines replaced."""

    def __init__(
        self, flows: Flows, journeys: Journeys, without: Timetable, feedback: Feedback
    ) -> None:
        self._feedback, self._flows = feedback, flows.journeys
        self._matrix = Matrix(journeys, flows.xy, flows.xy)
        self._today = self._without = self._matrix.times(journeys.timetable, feedback)
        if without is not journeys.timetable:
            self._without = self._matrix.times(without, feedback)
        text = tr(
            "{trips:,.0f} trips are reassigned, and nothing is forecast. {none:,.0f} of them have "
            "no journey today.",
            trips=flows.journeys.sum(),
            none=flows.journeys[np.isinf(self._today)].sum(),
        )
        feedback.info(text)

    def figures(self, name: str, timetable: Timetable) -> dict[str, float]:
        """The fields of one route, given the timetable that has it."""
        after = self._matrix.times(timetable, self._feedback)
        result = reassign(self._flows, self._today, self._without, after)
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


def _warn_of_stops_off_streets(route: Line, walker: Walker, feedback: Feedback) -> None:
    if count := walker.off_streets(np.unique(stops_of(route), axis=0)).sum():
        text = tr(
            "{count} stops of route {name} are off the streets of ROADS, so nobody uses them.",
            count=count,
            name=route.line_id,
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
    """Without the zones that nobody can walk from, and their flows, which a warning counts."""
    xy = onto_streets(flows.xy, flows.outlines, walker.off_streets, feedback)
    on = ~walker.off_streets(xy)
    kept = Flows(xy[on], flows.journeys[np.ix_(on, on)])
    if not on.any():
        raise InputError(tr("No zone of ZONES is near the streets of ROADS. Check their CRSs."))
    if not on.all():
        text = tr(
            "{count} zones are off the streets. Their {trips:,.0f} trips are left out, and "
            "{kept:,.0f} remain.",
            count=(~on).sum(),
            trips=flows.journeys.sum() - kept.journeys.sum(),
            kept=kept.journeys.sum(),
        )
        feedback.warn(text)
    return kept
