"""Making an alignment of what the user gave: parts of a shape, stops or both, in any order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, norm
from ..city.stops.candidates import SNAP_LIMIT
from ..errors import InputError
from ..feedback import Feedback
from ..geometry import chainages, cut, in_order_along, interpolate, nearest_along
from ..i18n import tr
from .line import Alignment
from .matching.assembly import order_points, stitch
from .rules import SAME_STOP

STOP_SPACING = 500.0
"""Metres between the stops that are placed on a line that has none: a judgement, near the middle
of the spacing that the rules allow by default."""
FAR_STOP = 100.0
"""A stop farther than this many metres from its line earns a warning. A judgement."""
MOST_GAPS = 0.25
"""The share of a line's length that gaps may have before its parts are taken for several lines. A
judgement."""


def align(
    name: str,
    parts: list[Array],
    stops: Alignment,
    feedback: Feedback,
    ordered: bool = True,
    spacing: float = STOP_SPACING,
    between: Array | None = None,
) -> Alignment:
    """Put ``stops`` in travel order along the (vertices, 2) ``parts`` of the line so named.

    ``ordered`` says that they are listed in that order. A line with no stops gets one about every
    ``spacing`` metres. With ``between``, (2, 2), only the stretch between those terminals is kept.
    """
    xy, rows = stops.stop_xy, np.arange(len(stops.stop_xy))
    if len(xy) == 1:
        raise InputError(tr("Line {name} has one stop. Give at least two, or none.", name=name))
    if not parts and not ordered:
        rows = order_points(xy)
        feedback.warn(
            tr("The stops of line {name} have no seq field, so their order is a guess.", name=name)
        )
    line = _line(name, parts, feedback) if parts else xy[rows]
    if not chainages(line)[-1]:
        raise InputError(tr("Line {name} has no length. Check its geometry.", name=name))
    along = np.empty(0)
    if not parts:
        along = chainages(line)
    elif len(xy):
        line, rows, along = _locate(name, line, xy, ordered, feedback)
    if between is not None:
        line, kept, along = _between(name, line, xy, along, between)
        rows = rows[kept]
    if not len(xy):
        length = chainages(line)[-1]
        along = np.linspace(0, length, max(round(length / spacing), 1) + 1)
        ids = [str(i + 1) for i in range(len(along))]
        xy, names = interpolate(line, along), [""] * len(ids)
        return replace(stops, line=line, stop_ids=ids, stop_names=names, stop_xy=xy, chainage=along)
    if len(rows) < 2:
        text = tr(
            "Line {name} has under two stops between the terminals. Clear or move them.",
            name=name,
        )
        raise InputError(text)
    overhang = chainages(line)[-1] - np.ptp(along)
    if overhang > SNAP_LIMIT:
        text = tr(
            "{m:,.0f} m of line {name} lie beyond its end stops, and count in its length.",
            m=overhang,
            name=name,
        )
        feedback.warn(text)
    return replace(stops.take(rows), line=line, chainage=along)


def _line(name: str, parts: list[Array], feedback: Feedback) -> Array:
    """The parts as one polyline. Small gaps earn a warning, and large ones a refusal."""
    line, gaps = stitch(parts)
    figures = {"name": name, "count": len(gaps), "m": gaps.sum()}
    if gaps.sum() > MOST_GAPS * chainages(line)[-1]:
        text = tr(
            "The parts of line {name} do not form one line: {count} gaps add up to {m:,.0f} m. "
            "Select one line in one direction, or tell the lines apart in a line_id field.",
            **figures,
        )
        raise InputError(text)
    if len(gaps):
        text = tr(
            "Line {name} has {count} gaps, {m:,.0f} m in all, bridged by straight lines.",
            **figures,
        )
        feedback.warn(text)
    return line


def _locate(
    name: str, line: Array, xy: Array, ordered: bool, feedback: Feedback
) -> tuple[Array, Array, Array]:
    """The line in the direction of travel, the order of the stops, and their chainages."""
    if ordered:
        along, off = in_order_along(line, xy)
        back, off_back = in_order_along(line[::-1], xy)
        fits_better_reversed = off_back.sum() + SAME_STOP < off.sum()
        # Stops that are listed against a straight line all fall on one point of it.
        spreads_only_reversed = np.ptp(along) == 0 and np.ptp(back) > 0
        if fits_better_reversed or spreads_only_reversed:
            line, along, off = line[::-1], back, off_back
    else:
        along, off = nearest_along(line, xy)
    if off.min() > SNAP_LIMIT:
        text = tr(
            "No stop is within {m:,.0f} m of line {name}. Check that the two layers belong "
            "together, and their CRSs.",
            m=off.min(),
            name=name,
        )
        raise InputError(text)
    if off.max() > FAR_STOP:
        text = tr(
            "{count} stops are up to {m:,.0f} m from line {name}. They are counted where they "
            "are; remove any that belong to another line.",
            count=(off > FAR_STOP).sum(),
            m=off.max(),
            name=name,
        )
        feedback.warn(text)
    rows = np.argsort(along, kind="stable")
    return line, rows, along[rows]


def _between(
    name: str, line: Array, xy: Array, along: Array, terminals: Array
) -> tuple[Array, Array, Array]:
    """The stretch of line between the terminals, the stops on it, and their new chainages."""
    (start, end), off = nearest_along(line, terminals)
    is_a_stop = (norm(terminals[:, None] - xy) <= SAME_STOP).any(axis=1)
    off[is_a_stop] = 0
    if off.max() > SNAP_LIMIT or abs(end - start) <= SAME_STOP:
        text = tr(
            "START_POINT and END_POINT do not mark a stretch of line {name}: one is {m:,.0f} m "
            "from it. Move them onto the line, or clear them.",
            name=name,
            m=off.max(),
        )
        raise InputError(text)
    along = (along - start) * np.sign(end - start)
    kept = np.flatnonzero((along >= -SAME_STOP) & (along <= abs(end - start) + SAME_STOP))
    kept = kept if start < end else kept[::-1]
    return cut(line, start, end), kept, np.clip(along[kept], 0, abs(end - start))
