"""The rules that a given line breaks."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...arrays import Array
from ...city.city import City
from ...city.corridor.corridor import corridor_through
from ...errors import InputError, NoRouteError
from ...feedback import Feedback
from ...geometry import chainages, has_loop, interpolate
from ...i18n import tr
from ...transit.line import Alignment
from ...transit.matching.clues import Shape
from ...transit.matching.following import Followed, follow
from ...transit.matching.matching import MATCH_DISTANCE, Match
from ...transit.rules import Rules, is_zigzag
from ..hops.stops import Stops, waypoint_rows
from ..hops.straight import StraightTravel
from ..planning.settings import Settings
from .turning import banned_turns, swerves_in, swerves_off, turns_into

_NOTICEABLE = 50.0
"""Metres off the roads, or against a one-way street, that are put down to rough drawing. A
judgement."""


def breaches(
    alignment: Alignment,
    settings: Settings,
    city: City | None,
    match: Match | None,
    feedback: Feedback,
    today: Alignment | None = None,
) -> list[str]:
    """One entry per rule, which starts with the rule's name.

    By road, the detour, the one-way streets and the stops' safety can be judged only with ``city``.
    Length, turns and swerves are judged against ``today``'s line if the alignment is a version of
    that, and else against the direct drive.
    """
    found = list(_by_stops(alignment, settings.rules))
    if has_loop(alignment.line):
        found.append(tr("LOOP: the line passes the same point twice"))
    if not settings.by_road:
        found += _by_straight_lines(alignment, settings.rules)
    elif city:
        # A circular line has no direct drive, and one that leaves the roads has no drive at all.
        with suppress(InputError, NoRouteError):
            found.extend(_by_way(alignment, today, settings, city, feedback))
        found += _by_road(alignment, city, feedback)
    if match and match.off_road > _NOTICEABLE:
        found.append(tr("ROADS: {m:.0f} m are off the drivable roads", m=match.off_road))
    if match and match.wrong_way > _NOTICEABLE:
        found.append(tr("ONE_WAY: {m:.0f} m run against one-way streets", m=match.wrong_way))
    return found


def _by_stops(alignment: Alignment, rules: Rules) -> Iterator[str]:
    """The rules on spacing, angles and the number of stops, which every method has."""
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


def _by_straight_lines(alignment: Alignment, rules: Rules) -> Iterator[str]:
    """The rules of straight hops. They need a direction, which a circular line lacks."""
    xy = alignment.stop_xy
    if (xy[0] != xy[-1]).any():
        rows = np.arange(len(xy))
        travel = StraightTravel(Stops.at(alignment.stop_ids, xy), rows[[0, -1]])
        yield from _by_detour(alignment, travel.direct_length, rules)
        if backwards := (travel.setback(rows[:-1], rows[1:]) >= 0).sum():
            yield tr("PROGRESS: {n} of the hops without progress", n=backwards)


def _by_way(
    alignment: Alignment,
    today: Alignment | None,
    settings: Settings,
    city: City,
    feedback: Feedback,
) -> Iterator[str]:
    """The rules that set a line's way against another."""
    rules, prices = settings.rules, settings.prices

    def drive(line: Alignment, shut: Array) -> Followed:
        return follow(city, line.stop_xy, Shape(line.line, line.chainage), prices, shut, feedback)

    if today is None:
        waypoints = waypoint_rows(alignment.stop_ids)
        corridor = corridor_through(
            city, alignment.stop_xy[waypoints], prices, city.avoided, feedback
        )
        yield from _by_detour(alignment, corridor.direct_length, rules)
        driven, usual_turns = drive(alignment, np.zeros_like(city.avoided)), corridor.direct_turns
        swerves = swerves_in(driven, corridor, waypoints)
    else:
        ratio = chainages(alignment.line)[-1] / chainages(today.line)[-1]
        if 0 < rules.max_detour < round(ratio, 6):  # Rounding lets a tie pass.
            yield tr("MAX_DETOUR: {ratio:.2f} times today's line", ratio=ratio)
        driven, usual = drive(alignment, city.avoided), drive(today, city.avoided)
        usual_turns, swerves = turns_into(usual).sum(), swerves_off(driven, usual, city)
    turns, most = turns_into(driven).sum(), usual_turns + rules.extra_turns
    if turns > most:
        yield tr("EXTRA_TURNS: {n} turns, where {most:g} are allowed", n=turns, most=most)
    if swerves and prices.turn:
        yield tr("SWERVE: {n} of the stretches leave a better way and come back", n=swerves)


def _by_road(alignment: Alignment, city: City, feedback: Feedback) -> Iterator[str]:
    if banned := banned_turns(alignment.line, city, feedback):
        yield tr("BANNED_TURN: {n} of the turns against a restriction", n=banned)
    on_line = interpolate(alignment.line, alignment.chainage[1:-1])
    feet = city.index.nearest(on_line, MATCH_DISTANCE)
    is_unsafe = ~city.safety.safe[feet.segment] & ~city.safety.exempts(on_line[feet.point])
    if unsafe := is_unsafe.sum():
        yield tr("UNSAFE: {n} of the stops on a bridge, a roundabout or a fast road", n=unsafe)


def _by_detour(alignment: Alignment, direct: float, rules: Rules) -> Iterator[str]:
    length = chainages(alignment.line)[-1]
    if length > rules.longest(direct):
        yield tr("MAX_DETOUR: {ratio:.2f} times the direct trip", ratio=length / direct)
