"""What changes if a route replaces today's line: who gains or loses, which stops and streets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, norm, run_starts
from ...city.city import City
from ...city.demand.catchment import exact_sum
from ...city.demand.demand import Demand
from ...city.demand.local import LocalDemand
from ...feedback import Feedback
from ...geometry import SegmentIndex, sample_segments
from ...transit.line import Alignment
from ...transit.matching.matching import MATCH_DISTANCE

KEPT_WITHIN, MOVED_WITHIN = 40.0, 150.0
"""Metres from one of today's stops within which a route's stop is that stop, or that stop moved.
Both are judgements: across a wide street, and about two minutes on foot."""
KEPT, MOVED, ADDED, REMOVED, LEFT, JOINED = "kept", "moved", "added", "removed", "left", "joined"

_PITCH = 10.0
"""Metres between the samples by which two lines are compared. A judgement: about a street's
width."""


@dataclass(frozen=True)
class Effect:
    """What one route does to today's service. Each person and POI counts once."""

    lost: Demand
    """The demand that today's stops reach and the route's do not."""
    gained: Demand
    """The demand that the route's stops reach and today's do not."""
    successor: Array
    """(today's stops,) the route's stop that takes the place of each, or -1."""
    shift: Array
    """(today's stops,) the metres from each to its successor; infinite if it has none."""

    @property
    def kept(self) -> Array:
        """(today's stops,) mask of those that the route still serves."""
        return self.shift <= KEPT_WITHIN


@dataclass(frozen=True)
class Change:
    """One item of a list of changes: a stop or a street, what becomes of it, and where it is."""

    what: str
    name: str
    stop_id: str
    metres: float
    """How far a stop moves, or how much of a street is left or joined; otherwise NaN."""
    xy: Array
    """(2,) the stop, or the middle of the stretch of street."""


def effects_of(
    today: Alignment, routes: Sequence[Alignment], local: LocalDemand, feedback: Feedback
) -> list[Effect]:
    """The effect of each route."""
    stops = [line.stop_xy for line in (today, *routes)]
    distinct, row_of = np.unique(np.vstack(stops), axis=0, return_inverse=True)
    demand = local.near(distinct, feedback)
    reach = local.catchment.reach(distinct, demand.xy, feedback)
    # The rows of ``reach`` for today's stops, and for those of each route.
    now, *then = np.split(row_of.ravel(), np.cumsum([len(xy) for xy in stops])[:-1])

    def served_by(rows: Array) -> Array:
        served = np.zeros(len(demand.xy), bool)
        served[reach[rows].indices] = True
        return served

    before, effects = served_by(now), []
    for route, rows in zip(routes, then):
        feedback.check()
        after = served_by(rows)
        lost, gained = (
            Demand(demand.xy[points], demand.weights[points])
            for points in map(np.flatnonzero, (before & ~after, after & ~before))
        )
        effects.append(Effect(lost, gained, *_successors(today.stop_xy, route.stop_xy)))
    return effects


def total(demand: Demand) -> Array:
    """(2,) the people and the POIs of some demand."""
    return exact_sum(demand.weights)


def _successors(today: Array, route: Array) -> tuple[Array, Array]:
    """``Effect.successor`` and ``Effect.shift``. Stops are paired one to one, nearest first.

    So a line that passes a place twice has lost a stop if the route calls there only once.
    """
    gaps = norm(today[:, None] - route)
    old, new = np.nonzero(gaps <= MOVED_WITHIN)
    successor, shift = np.full(len(today), -1), np.full(len(today), np.inf)
    for pair in np.argsort(gaps[old, new], kind="stable"):
        if successor[old[pair]] < 0 and new[pair] not in successor:
            successor[old[pair]], shift[old[pair]] = new[pair], gaps[old[pair], new[pair]]
    return successor, shift


def streets_at(city: City, xy: Array) -> list[str]:
    """The name of the street at each point; empty if it has none, or if no street is near."""
    network, feet = city.network, city.index.nearest(xy, KEPT_WITHIN)
    names = np.full(len(xy), "", object)
    names[feet.point] = [network.names[name] for name in network.ways["name"][feet.segment]]
    return list(names)


def list_changes(today: Alignment, route: Alignment, effect: Effect, city: City) -> list[Change]:
    """The route's stops in order, then the stops removed, the streets left and those joined."""
    old_names = [a or b for a, b in zip(today.stop_names, streets_at(city, today.stop_xy))]
    predecessor = {int(new): old for old, new in enumerate(effect.successor)}
    changes = []
    for new, street in enumerate(streets_at(city, route.stop_xy)):
        old, xy = predecessor.get(new), route.stop_xy[new]
        if old is None:
            changes.append(Change(ADDED, street, route.stop_ids[new], np.nan, xy))
        else:
            what, metres = (KEPT, np.nan) if effect.kept[old] else (MOVED, effect.shift[old])
            changes.append(Change(what, old_names[old], today.stop_ids[old], metres, xy))
    changes += [
        Change(REMOVED, old_names[old], today.stop_ids[old], np.nan, today.stop_xy[old])
        for old in np.flatnonzero(effect.successor < 0)
    ]
    return [
        *changes,
        *_streets_apart(LEFT, today.line, route.line, city),
        *_streets_apart(JOINED, route.line, today.line, city),
    ]


def _streets_apart(what: str, line: Array, other: Array, city: City) -> list[Change]:
    """The streets on which ``line`` runs apart from ``other``, in driving order.

    A drawn line wanders some metres off its street, so a stretch is apart only if it gets farther
    from the other line than a match to the roads allows. It then counts from where they part.
    """
    owner, xy = sample_segments(line[:-1], line[1:], _PITCH)
    metres = (norm(np.diff(line, axis=0)) / np.bincount(owner))[owner]
    away = SegmentIndex(other[:-1], other[1:]).nearest(xy).distance
    # (samples,) a number that changes wherever the lines part or meet.
    stretch = np.cumsum(run_starts(away > _PITCH))
    apart = np.flatnonzero(np.isin(stretch, stretch[away > MATCH_DISTANCE]))
    names = streets_at(city, xy[apart])
    changes = []
    for name in dict.fromkeys(names):
        on = apart[[street == name for street in names]]
        # A sample or two at a junction may lie nearest to the street that is only crossed.
        if metres[on].sum() > 2 * _PITCH:
            changes.append(Change(what, name, "", metres[on].sum(), xy[on[len(on) // 2]]))
    return changes
