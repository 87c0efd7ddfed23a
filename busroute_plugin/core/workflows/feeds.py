"""Taking the lines of a GTFS feed, and checking a line before it is written as one."""

from __future__ import annotations

from collections import defaultdict

from ..arrays import norm
from ..errors import InputError
from ..feedback import MOST_NAMED, Feedback
from ..gtfs.modes import ON_ROADS, UNKNOWN
from ..i18n import tr
from ..transit.line import Line
from ..transit.network import TransitNetwork


def may_be_bus(mode: str) -> bool:
    """Whether a line runs on roads, or does not say how it runs."""
    return mode in (*ON_ROADS, UNKNOWN)


def import_lines(network: TransitNetwork, all_patterns: bool, feedback: Feedback) -> list[Line]:
    """The lines of a network, with a warning of any not to be taken at face value."""
    feedback.step(60, tr("Placing stops along shapes"))
    lines = network.lines(feedback, all_patterns)
    doubtful = defaultdict(list)
    for line in lines:
        for one in line.apart():
            for what in _doubts(one):
                doubtful[what].append(one.line_id)
    for what, ids in doubtful.items():
        named = ", ".join(ids[:MOST_NAMED])
        feedback.warn(
            tr("{count} lines {what}. They include {ids}.", count=len(ids), what=what, ids=named)
        )
    return lines


def _doubts(line: Line) -> list[str]:
    """Each thing that may be wrong with one direction of a feed's line."""
    scheduled = line.alignment.scheduled
    found = list(scheduled.doubts) if scheduled else []
    if scheduled and not scheduled.trips:
        found.append(tr("run on no date"))
    if not may_be_bus(line.mode):
        found.append(
            tr("are not buses, so filter by the field 'mode' before scoring them on roads")
        )
    return found


def check_directions(line: Line) -> None:
    """Refuse two directions whose terminals match better start to start than start to end."""
    ends, *others = (one.stop_xy[[0, -1]] for one in line.directions)
    if any(norm(ends - other).sum() < norm(ends - other[::-1]).sum() for other in others):
        raise InputError(
            tr("The two routes run the same way. Choose one, or one and its return trip.")
        )
