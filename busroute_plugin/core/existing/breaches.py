"""The rules that a given line breaks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..errors import BusRouteError
from ..feedback import SILENT
from ..geometry import chainages, has_loop
from ..hops.road import RoadTravel
from ..hops.rules import Rules, is_zigzag
from ..hops.stops import Stops
from ..hops.straight import StraightTravel
from ..hops.travel import Travel
from ..i18n import tr
from ..planning.route import Alignment
from ..planning.settings import Settings
from ..streets.network import Network
from ..streets.terminals import trip_roads
from .matching import Match

_NOTICEABLE = 50.0


def breaches(
    alignment: Alignment, settings: Settings, network: Network | None, match: Match | None
) -> list[str]:
    """One entry per rule, which starts with the rule's name.

    By road, progress, the detour and the one-way streets can be judged only with ``network``.
    """
    found = list(_by_stops(alignment, settings.rules))
    if has_loop(alignment.line):
        found.append(tr("LOOP: the line passes the same point twice"))
    travel = _travel(alignment.stop_xy, settings, network)
    if travel:
        found += _by_travel(travel, chainages(alignment.line)[-1], settings.rules)
    if match and match.off_road > _NOTICEABLE:
        found.append(tr("ROADS: {m:.0f} m are off the drivable roads", m=match.off_road))
    if match and match.wrong_way > _NOTICEABLE:
        found.append(tr("ONE_WAY: {m:.0f} m run against one-way streets", m=match.wrong_way))
    return found


def _by_stops(alignment: Alignment, rules: Rules) -> Iterator[str]:
    xy, hops = alignment.stop_xy, np.diff(alignment.chainage)
    vectors = np.diff(xy, axis=0)
    if short := rules.is_short(hops).sum():
        yield tr("MIN_SPACING: {n} of the hops under {m:g} m", n=short, m=rules.min_spacing)
    if long := rules.is_long(hops).sum():
        yield tr("MAX_SPACING: {n} of the hops over {m:g} m", n=long, m=rules.max_spacing)
    if sharp := rules.is_sharp(vectors[:-1], vectors[1:]).sum():
        yield tr("MAX_TURN: {n} of the turns over {angle:g} degrees", n=sharp, angle=rules.max_turn)
    if rules.no_zigzag:
        zigzags = sum(is_zigzag(xy[:i], xy[i], xy[i + 1]).any() for i in range(len(xy) - 1))
        if zigzags:
            yield tr("NO_ZIGZAG: {n} of the hops in a zigzag", n=zigzags)
    if len(xy) < rules.min_stops:
        yield tr("MIN_STOPS: only {n} stops", n=len(xy))
    if 0 < rules.max_stops < len(xy):
        yield tr("MAX_STOPS: {n} stops", n=len(xy))


def _travel(xy: Array, settings: Settings, network: Network | None) -> Travel | None:
    stops, ends = Stops.at([str(i) for i in range(len(xy))], xy), np.array([0, len(xy) - 1])
    if not settings.by_road:
        return StraightTravel(stops, ends) if (xy[0] != xy[-1]).any() else None
    try:
        return (
            RoadTravel(trip_roads(network, xy[ends]), stops, ends, settings.delays, SILENT)
            if network
            else None
        )
    except BusRouteError:
        return None  # a circular line, or one that leaves the roads, has no shortest drive


def _by_travel(travel: Travel, length: float, rules: Rules) -> Iterator[str]:
    if length > rules.longest(travel.shortest):
        yield tr("MAX_DETOUR: {ratio:.2f} times the shortest trip", ratio=length / travel.shortest)
    visits = np.flatnonzero(travel.in_reach(Rules()))
    poses = [visits[travel.stop_of(visits) == stop] for stop in np.unique(travel.stop_of(visits))]
    backwards = sum(not travel.progresses(a[:, None], b).any() for a, b in zip(poses, poses[1:]))
    if backwards:
        yield tr("PROGRESS: {n} of the hops without progress", n=backwards)
