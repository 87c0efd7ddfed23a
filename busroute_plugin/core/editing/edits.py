"""The edits. Each gives a new revision, or raises an ``InputError`` that says why there is none."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, norm
from ..city.city import City
from ..city.stops.naming import NamedStops, name_stops
from ..errors import InputError
from ..geometry import Box, chainages, cut, interpolate, nearest_along
from ..i18n import tr
from ..linesearch.hops.stops import DESTINATION, ORIGIN, SAME_STOP
from ..linesearch.planning.settings import Settings
from ..linesearch.scoring.changes import MOVED_WITHIN
from ..transit.matching.clues import FAR
from .detours import ON_STREET, Stretch, find_detour
from .revision import SEAM, Revision

_SLACK = 15.0
"""Metres by which a click may miss the street that is meant: about the width of a median."""
_SAME_BEND = 60.0
"""Pulling the line within this many metres of an earlier pull moves that one. A judgement."""


@dataclass(frozen=True, eq=False)
class EditContext:
    """Where a route is edited."""

    city: City
    settings: Settings
    area: Box
    """The route must stay in this, since the roads and the demand were read for it."""
    today: NamedStops | None = None
    """The stops of today's line, whose names new stops beside them take."""

    def shut(self, revision: Revision) -> Array:
        """(segments,) mask of those that are avoided or closed."""
        shut = self.city.avoided.copy()
        shut[revision.closed] = True
        return shut


def move_stop(context: EditContext, revision: Revision, row: int, xy: Array) -> Revision:
    """Put a stop on the street at ``xy``. Only the hops on either side of it change."""
    moved = _put_stop(context, replace(revision, note="").without([row]), row, xy)
    old, new = revision.alignment, moved.alignment
    stop_id = (old if old.stop_ids[row] in (ORIGIN, DESTINATION) else new).stop_ids[row]
    is_near = norm(new.stop_xy[row] - old.stop_xy[row]) <= MOVED_WITHIN
    name = (old if is_near else new).stop_names[row]
    return moved.without([row]).with_stop(row, stop_id, name, new.stop_xy[row], new.chainage[row])


def add_stop(context: EditContext, revision: Revision, xy: Array) -> Revision:
    """Add a stop on the street at ``xy``, in the hop that passes nearest."""
    at = nearest_along(revision.line, xy[None])[0][0]
    row = int(np.clip(np.searchsorted(revision.chainage, at), 1, len(revision.chainage) - 1))
    return _put_stop(context, replace(revision, note=""), row, xy)


def remove_stop(context: EditContext, revision: Revision, row: int) -> Revision:
    """Take a stop out. The line stays, but ends at the next stop if this was a terminal."""
    if len(revision.chainage) <= 2:
        raise InputError(tr("A route needs two stops. Add another before you remove this one."))
    fewer = replace(revision, note="").without([row])
    if not context.settings.by_road:
        return _straight(fewer)
    return fewer if 0 < row < len(fewer.chainage) else _trimmed(fewer)


def pull_line(context: EditContext, revision: Revision, grabbed: Array, xy: Array) -> Revision:
    """Lead the hop at ``grabbed`` along the street at ``xy``. Its stops stay where they are."""
    _require_roads(context)
    spot = _on_street(context, revision, xy)
    at = nearest_along(revision.line, grabbed[None])[0][0]
    bends = tuple(bend for bend in revision.bends if abs(bend - at) > _SAME_BEND)
    # The line is fixed at its stops and at other bends, and changes between the two around ``at``.
    anchors = np.unique(np.r_[revision.chainage, bends])
    after = int(np.clip(np.searchsorted(anchors, at), 1, len(anchors) - 1))
    start, end = anchors[after - 1 : after + 1]
    pulled, passed = _diverted(
        context, replace(revision, bends=bends), start, end, spot[None], _SLACK
    )
    return replace(pulled, bends=(*pulled.bends, float(passed[0])), note="")


def toggle_street(context: EditContext, revision: Revision, xy: Array) -> Revision:
    """Close the street at ``xy`` both ways, from junction to junction, or open it again.

    The hops that used it go round. Stops on it are removed, unless they are terminals.
    """
    _require_roads(context)
    block = _block(context.city, _nearest_street(context, xy)[0])
    if np.isin(block, revision.closed).all():
        note = tr("The street is open again. Pull the line onto it to use it.")
        return replace(revision, closed=np.setdiff1d(revision.closed, block), note=note)
    index = context.city.network.index(np.isin(np.arange(len(context.city.avoided)), block))
    on_it = index.nearest(interpolate(revision.line, revision.chainage), ON_STREET).point.tolist()
    if {0, len(revision.chainage) - 1} & set(on_it):
        raise InputError(tr("A terminal is on this street. Move it before you close the street."))
    note = tr("Stops removed with the street: {count}.", count=len(on_it)) if on_it else ""
    revision = replace(
        revision.without(on_it), closed=np.union1d(revision.closed, block), note=note
    )
    # A piece of the line is on the street if its middle is. A tiny piece may only touch its end.
    along = chainages(revision.line)
    middles = ((along[1:] + along[:-1]) / 2)[np.diff(along) > 4 * ON_STREET]
    driven = middles[index.nearest(interpolate(revision.line, middles), ON_STREET).point]
    hops = np.unique(np.searchsorted(revision.chainage, driven).clip(1, len(revision.chainage) - 1))
    for row in hops.tolist():
        start, end = revision.chainage[row - 1 : row + 1]
        revision = _diverted(context, revision, start, end, np.empty((0, 2)), 0)[0]
    return revision


def _put_stop(context: EditContext, revision: Revision, row: int, xy: Array) -> Revision:
    """With a new stop at ``row``, which may come before the first or after the last."""
    spot, chainage = _on_street(context, revision, xy), revision.chainage
    start = chainage[row - 1] if row else None
    end = chainage[row] if row < len(chainage) else None
    at = 0.0
    if context.settings.by_road:
        low, high = start or 0.0, chainages(revision.line)[-1] if end is None else end
        (at,), (off,) = nearest_along(cut(revision.line, low, high), xy[None])
        at += low
        # A stop that is put on the line needs no other way.
        if off > norm(xy - spot) + _SLACK or not low < at < high:
            revision, (at,) = _diverted(context, revision, start, end, spot[None], _SLACK)
        spot = interpolate(revision.line, np.array([at]))[0]
    if (norm(revision.stop_xy[max(row - 1, 0) : row + 1] - spot) <= SAME_STOP).any():
        raise InputError(tr("The route already stops there. Choose another place."))
    name = _name(context, revision, spot)
    revision = revision.with_stop(row, revision.new_id(), name, spot, float(at))
    if not context.settings.by_road:
        return _straight(revision)
    return _trimmed(revision) if start is None or end is None else revision


def _name(context: EditContext, revision: Revision, spot: Array) -> str:
    """What a plan would call a new stop.

    It is listed just before the last terminal, so that it is the last to choose a name.
    """
    xy, names = revision.stop_xy, revision.alignment.stop_names
    today_xy, today_names = context.today or (np.empty((0, 2)), [])
    known = np.vstack([xy, today_xy]), [*names, *today_names]
    return name_stops(context.city, [np.vstack([xy[:-1], spot, xy[-1]])], known)[0][-2]


def _diverted(
    context: EditContext,
    revision: Revision,
    start: float | None,
    end: float | None,
    xy: Array,
    slack: float,
) -> tuple[Revision, Array]:
    """The revision with a new way between two chainages, and the chainages where it passes ``xy``.

    With None for either chainage, the line begins or ends at the point.
    """
    line, length = revision.line, chainages(revision.line)[-1]
    # A terminal keeps its place, but the bus may leave it or reach it from either side.
    leaves = start is not None and start < SEAM
    arrives = end is not None and end > length - SEAM
    first = line[:1] if leaves else line[:0]
    last = line[-1:] if arrives else line[:0]
    through = np.vstack([first, xy, last])
    slacks = np.repeat([ON_STREET, slack, ON_STREET], [len(first), len(xy), len(last)])
    stretch = Stretch(line, None if leaves else start, None if arrives else end)
    found = find_detour(
        context.city, stretch, through, slacks, context.settings.prices, context.shut(revision)
    )
    if found is None:
        text = tr(
            "No legal way leads there and on to the next stop: dead ends, one-way or closed "
            "streets, or banned turns are in the way. Try another street, or first move the "
            "stops on either side."
        )
        raise InputError(text)
    way, along = found
    _require_inside(context, way)
    low, high = stretch.start or 0.0, length if stretch.end is None else stretch.end
    passed = low + along[len(first) : len(first) + len(xy)]
    return _ends_in_place(revision.spliced(low, high, way), leaves, arrives), passed


def _ends_in_place(revision: Revision, first: bool, last: bool) -> Revision:
    """The revision with its first or last stop at the very end of the line, as it was before."""
    chainage = revision.chainage.copy()
    if first:
        chainage[0] = 0
    if last:
        chainage[-1] = chainages(revision.line)[-1]
    return revision.changed(chainage=chainage)


def _trimmed(revision: Revision) -> Revision:
    """The revision with no line beyond its end stops."""
    start, end = revision.chainage[[0, -1]]
    if end - start <= SAME_STOP:
        raise InputError(tr("The route would have no length. Keep its terminals apart."))
    along = chainages(revision.line)
    kept = np.flatnonzero((along > start - SEAM) & (along < end + SEAM))
    # Each end gets a new vertex, unless the line has one there already.
    first, last = interpolate(revision.line, np.array([start, end]))[:, None]
    has_first = len(kept) and along[kept[0]] < start + SEAM
    has_last = len(kept) and along[kept[-1]] > end - SEAM
    line = np.vstack([first[int(has_first) :], revision.line[kept], last[int(has_last) :]])
    bends = tuple(at - start for at in revision.bends if start < at < end)
    return replace(revision, bends=bends).changed(line=line, chainage=revision.chainage - start)


def _straight(revision: Revision) -> Revision:
    """The revision with straight hops, as the published method has them."""
    return revision.changed(line=revision.stop_xy, chainage=chainages(revision.stop_xy))


def _nearest_street(context: EditContext, xy: Array) -> tuple[int, Array]:
    """The segment nearest to a point, and the nearest spot on it."""
    _require_inside(context, xy[None])
    feet = context.city.index.nearest(xy[None], FAR)
    if not len(feet.point):
        text = tr("No street that a bus can take is within {m:g} m. Choose a street.", m=FAR)
        raise InputError(text)
    return int(feet.segment[0]), context.city.network.point(feet.segment, feet.along)[0]


def _on_street(context: EditContext, revision: Revision, xy: Array) -> Array:
    """(2,) the nearest spot of the nearest street, which must be open."""
    segment, spot = _nearest_street(context, xy)
    if context.shut(revision)[segment]:
        raise InputError(tr("That street is closed or avoided. Open it, or choose another."))
    return spot


def _block(city: City, segment: int) -> Array:
    """The segments of the arcs that run on one segment."""
    driving = city.driving
    _, marks = driving.tape.locate(np.array([segment]), city.network.length[[segment]] / 2)
    arcs = np.searchsorted(driving.end, marks)
    _, steps, _ = driving.tape.steps(driving.begin[arcs], driving.end[arcs])
    return np.union1d(driving.tape.chains.segment[steps], [segment])


def _require_inside(context: EditContext, xy: Array) -> None:
    if not context.area.holds(xy).all():
        text = tr(
            "That leads out of the area that was read around the route. Go part of the way, "
            "save, and edit the saved route."
        )
        raise InputError(text)


def _require_roads(context: EditContext) -> None:
    if not context.settings.by_road:
        raise InputError(
            tr("This route has straight hops, and takes no streets. Edit its stops instead.")
        )
