"""Overture's ``prohibited_transitions``, as the paths of turn restrictions.

A segment lists the sequences that may not be driven from it. Each step of one names a connector and
the segment that is entered there. Segments run on past junctions, so a path is pieced together from
the stretches between those connectors.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, Callable, NamedTuple

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from ...geometry import chainages, cut, project
from ...tags.overture import MALFORMED, span_of
from ...tags.scopes import Rule, binds_bus, listed, scope_of
from ...tags.vehicle import Vehicle
from .bans import ON_NODE, Restriction

RULES, CONNECTORS = "prohibited_transitions", "connectors"

_SIGNS = {"forward": (1,), "backward": (-1,), None: (1, -1)}
"""The directions along a line that a heading allows."""


class Segment(NamedTuple):
    """One line of a layer. Several share an id if a segment was split."""

    id: str
    xy: Array
    """(vertices, 2) metres."""
    read: Callable[[str], Any]
    """Parses ``RULES`` or ``CONNECTORS``, which few segments need."""


class _Place(NamedTuple):
    """A point on a line, by its metres from the start."""

    line: Segment
    metres: float


def restrictions_of(
    segments: Sequence[Segment], bus: Vehicle, feedback: Feedback
) -> tuple[tuple[Restriction, ...], int]:
    """The restrictions that bind the bus, and the number of rules that cannot be followed.

    As with OSM's, one that holds at some times is obeyed always. A rule that names a segment beyond
    those given is left out, since the bus cannot drive that sequence.
    """
    by_id = defaultdict(list)
    for segment in segments:
        by_id[segment.id].append(segment)
    found, broken = [], 0
    for name, lines in feedback.watch(list(by_id.items())):
        # The pieces of a split segment may each repeat its rules.
        rules = {repr(rule): rule for line in lines for rule in listed(line.read(RULES))}
        for rule in rules.values():
            try:
                ids = [name, *(str(step["segment_id"]) for step in rule["sequence"])]
                if not binds_bus(scope_of(rule), bus) or (name and not by_id.keys() >= set(ids)):
                    continue
                paths = list(_paths(rule, [by_id[one] for one in ids])) if name else []
            except MALFORMED:
                paths = []
            found += [(False, path) for path in paths if len(path)]
            broken += not paths
    return tuple(found), broken


def _paths(rule: Rule, segments: list[list[Segment]]) -> Iterator[Array]:
    """Each (n, 2) way to drive a rule's sequence; an empty one if ``between`` leaves it out.

    ``segments`` has the lines of the rule's own segment, and then those of each step.
    """
    junctions = [
        _junctions(before, after, step.get("connector_id"))
        for before, after, step in zip(segments, segments[1:], rule["sequence"])
    ]
    headings = _SIGNS[scope_of(rule).get("heading")], _SIGNS[rule.get("final_heading") or None]
    first, last = span_of(rule) if len(segments[0]) == 1 else (0, 1)
    for passed in product(*junctions):
        vias = [(entered, left) for (_, entered), (left, _) in zip(passed, passed[1:])]
        if any(a.line is not b.line or a.metres == b.metres for a, b in vias):
            continue
        start, end = passed[0][0], passed[-1][1]
        length = chainages(start.line.xy)[-1]
        applies = first * length - ON_NODE <= start.metres <= last * length + ON_NODE
        middle = [cut(a.line.xy, a.metres, b.metres)[1:] for a, b in vias]
        for coming, going in product(*headings):
            before, after = _arm(start, -coming), _arm(end, going)
            if len(before) and len(after):
                yield np.vstack([before[::-1], *middle, after[1:]]) if applies else before[:0]


def _junctions(
    before: list[Segment], after: list[Segment], connector: object
) -> list[tuple[_Place, _Place]]:
    """The places on two segments at which a connector joins them.

    It is on a vertex that both have. Where they share several, its ``at`` on each says which. If
    that is not known they all count, so that the banned turn is never made.
    """
    found = []
    for one, other in product(before, after):
        shared = _meetings(one.xy, other.xy)
        for side, (line, lines) in enumerate(((one, before), (other, after))):
            shares = _shares(line, connector) if len(lines) == 1 else []
            if shares and len(shared):
                miss = np.abs(shared[:, side, None] - chainages(line.xy)[-1] * np.array(shares))
                shared = shared[(miss <= miss.min(axis=0) + ON_NODE).any(axis=1)]
        found += [(_Place(one, a), _Place(other, b)) for a, b in shared.tolist()]
    return found


def _meetings(one: Array, other: Array) -> Array:
    """(n, 2) the metres along each of two lines to where a vertex of either lies on the other."""
    found = []
    for xy, line, order in ((one, other, 1), (other, one, -1)):
        along, off = project(xy[:, None], line[:-1], line[1:])
        vertex, step = np.nonzero(off <= ON_NODE)
        marks = chainages(line)
        feet = marks[step] + along[vertex, step]
        # A foot at a vertex takes its very chainage, so that a shared vertex is listed once.
        nearest = marks[np.abs(marks - feet[:, None]).argmin(axis=1)]
        feet = np.where(np.abs(nearest - feet) <= ON_NODE, nearest, feet)
        found.append(np.c_[chainages(xy)[vertex], feet][:, ::order])
    return np.unique(np.vstack(found), axis=0)


def _shares(line: Segment, connector: object) -> list[float]:
    """Where a line lists a connector. A loop has it twice, and early releases give no place."""
    entries = [entry for entry in listed(line.read(CONNECTORS)) if isinstance(entry, dict)]
    own = [entry.get("at") for entry in entries if entry.get("connector_id") == connector]
    return [float(share) for share in own if share is not None]


def _arm(place: _Place, sign: int) -> Array:
    """(2, 2) a place and the next vertex ahead (1) or behind (-1); empty if there is none."""
    xy = place.line.xy
    end = chainages(xy)[-1] if sign > 0 else 0.0
    return cut(xy, place.metres, end)[:2] if end != place.metres else xy[:0]
