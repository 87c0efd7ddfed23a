"""Measuring an existing line exactly as a proposal is measured."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, norm
from ...city.city import City
from ...city.stops.candidates import SNAP_LIMIT
from ...errors import InputError
from ...feedback import Feedback
from ...geometry import chainages, cut, interpolate
from ...i18n import tr
from ...placing import in_order_along, nearest_along
from ...tags.tags import DEFAULT_KMH
from ...transit.line import Alignment
from ...transit.matching.assembly import order_points, stitch
from ...transit.matching.matching import Match, match_line
from ...transit.rules import driving_minutes
from ..hops.stops import SAME_STOP
from ..planning.plan import Cover
from ..planning.route import Route, keeps_left, measure_alone
from ..planning.settings import Settings
from .breaches import breaches

STOP_SPACING = 500.0
"""Metres between the stops that are placed on a line that has none: a judgement, near the middle
of the spacing that the rules allow by default."""
FAR_STOP = 100.0
"""A stop farther than this many metres from its line earns a warning. A judgement."""
MOST_GAPS = 0.25
"""The share of a line's length that gaps may have before its parts are taken for several lines. A
judgement."""


@dataclass(frozen=True)
class Sketch:
    """A line as it was given: parts, stops or both, in any order unless ``ordered``."""

    name: str
    parts: list[Array]
    """Polylines, each (vertices, 2)."""
    stop_xy: Array
    """(stops, 2) metres."""
    stop_ids: list[str]
    stop_names: list[str]
    ordered: bool
    """Whether the stops are listed in order of travel."""


def align(sketch: Sketch, spacing: float, between: Array | None, feedback: Feedback) -> Alignment:
    """Put a sketch in travel order, cut to the stretch ``between`` two terminals if given.

    ``between`` is (2, 2). A line with no stops gets one about every ``spacing`` metres.
    """
    xy, rows = sketch.stop_xy, np.arange(len(sketch.stop_xy))
    if len(xy) == 1:
        raise InputError(
            tr("Line {name} has one stop. Give at least two, or none.", name=sketch.name)
        )
    if not sketch.parts and not sketch.ordered:
        rows = order_points(xy)
        feedback.warn(
            tr(
                "The stops of line {name} have no seq field, so their order is a guess.",
                name=sketch.name,
            )
        )
    line = _line(sketch, feedback) if sketch.parts else xy[rows]
    if not chainages(line)[-1]:
        raise InputError(tr("Line {name} has no length. Check its geometry.", name=sketch.name))
    along = np.empty(0)
    if not sketch.parts:
        along = chainages(line)
    elif len(xy):
        line, rows, along = _locate(line, sketch, feedback)
    if between is not None:
        line, kept, along = _between(line, along, between, sketch)
        rows = rows[kept]
    if not len(xy):
        length = chainages(line)[-1]
        along = np.linspace(0, length, max(round(length / spacing), 1) + 1)
        ids = [str(i + 1) for i in range(len(along))]
        return Alignment(line, ids, interpolate(line, along), along, np.nan, [], [""] * len(ids))
    if len(rows) < 2:
        raise InputError(
            tr(
                "Line {name} has under two stops between the terminals. Clear or move them.",
                name=sketch.name,
            )
        )
    overhang = chainages(line)[-1] - np.ptp(along)
    if overhang > SNAP_LIMIT:
        text = tr(
            "{m:,.0f} m of line {name} lie beyond its end stops, and count in its length.",
            m=overhang,
            name=sketch.name,
        )
        feedback.warn(text)
    ids, names = ([column[row] for row in rows] for column in (sketch.stop_ids, sketch.stop_names))
    return Alignment(line, ids, xy[rows], along, np.nan, [], names)


def score(
    alignment: Alignment, settings: Settings, cover: Cover, city: City | None, feedback: Feedback
) -> tuple[Route, list[str]]:
    """The figures of a line, and the rules it breaks. By road, minutes need the ``city``."""
    match = None
    if not settings.by_road:
        along = chainages(alignment.stop_xy)
        minutes = float(driving_minutes(along[-1], DEFAULT_KMH))
        alignment = replace(
            alignment, line=alignment.stop_xy, chainage=along, driving_minutes=minutes
        )
    elif city:
        match = match_line(alignment.line, city, settings.delays)
        alignment = on_roads(alignment, match, city, settings)
    route = measure_alone(alignment, cover(alignment.stop_xy), settings)
    return route, breaches(alignment, settings, city, match, feedback)


def on_roads(alignment: Alignment, match: Match, city: City, settings: Settings) -> Alignment:
    """An alignment with what the roads under it tell."""
    return replace(
        alignment,
        driving_minutes=match.minutes,
        streets=match.streets,
        local_m=match.local_m,
        left_hand=keeps_left(city, settings),
    )


def _line(sketch: Sketch, feedback: Feedback) -> Array:
    """The parts as one polyline. Small gaps earn a warning, and large ones a refusal."""
    line, gaps = stitch(sketch.parts)
    figures = {"name": sketch.name, "count": len(gaps), "m": gaps.sum()}
    if gaps.sum() > MOST_GAPS * chainages(line)[-1]:
        raise InputError(
            tr(
                "The parts of line {name} do not form one line: {count} gaps add up to {m:,.0f} m. "
                "Select one line in one direction, or tell the lines apart in a line_id field.",
                **figures,
            )
        )
    if len(gaps):
        feedback.warn(
            tr(
                "Line {name} has {count} gaps, {m:,.0f} m in all, bridged by straight lines.",
                **figures,
            )
        )
    return line


def _locate(line: Array, sketch: Sketch, feedback: Feedback) -> tuple[Array, Array, Array]:
    """The line in the direction of travel, the order of the stops, and their chainages."""
    if sketch.ordered:
        along, off = in_order_along(line, sketch.stop_xy)
        back, off_back = in_order_along(line[::-1], sketch.stop_xy)
        fits_better_reversed = off_back.sum() + SAME_STOP < off.sum()
        # Stops that are listed against a straight line all fall on one point of it.
        spreads_only_reversed = np.ptp(along) == 0 and np.ptp(back) > 0
        if fits_better_reversed or spreads_only_reversed:
            line, along, off = line[::-1], back, off_back
    else:
        along, off = nearest_along(line, sketch.stop_xy)
    if off.min() > SNAP_LIMIT:
        raise InputError(
            tr(
                "No stop is within {m:,.0f} m of line {name}. Check that the two layers belong "
                "together, and their CRSs.",
                m=off.min(),
                name=sketch.name,
            )
        )
    if off.max() > FAR_STOP:
        feedback.warn(
            tr(
                "{count} stops are up to {m:,.0f} m from line {name}. They are counted where they "
                "are; remove any that belong to another line.",
                count=(off > FAR_STOP).sum(),
                m=off.max(),
                name=sketch.name,
            )
        )
    rows = np.argsort(along, kind="stable")
    return line, rows, along[rows]


def _between(
    line: Array, along: Array, terminals: Array, sketch: Sketch
) -> tuple[Array, Array, Array]:
    """The stretch of line between the terminals, the stops on it, and their new chainages."""
    (start, end), off = nearest_along(line, terminals)
    is_a_stop = (norm(terminals[:, None] - sketch.stop_xy) <= SAME_STOP).any(axis=1)
    off[is_a_stop] = 0
    if off.max() > SNAP_LIMIT or abs(end - start) <= SAME_STOP:
        raise InputError(
            tr(
                "START_POINT and END_POINT do not mark a stretch of line {name}: one is {m:,.0f} m "
                "from it. Move them onto the line, or clear them.",
                name=sketch.name,
                m=off.max(),
            )
        )
    along = (along - start) * np.sign(end - start)
    kept = np.flatnonzero((along >= -SAME_STOP) & (along <= abs(end - start) + SAME_STOP))
    kept = kept if start < end else kept[::-1]
    return cut(line, start, end), kept, np.clip(along[kept], 0, abs(end - start))
