"""The edits. Each gives a new draft, or raises an ``InputError`` that says why there is none."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, norm
from ..city.city import City
from ..city.stops.naming import NamedStops, name_stops
from ..errors import InputError
from ..geometry import Box, chainages, cut, interpolate
from ..i18n import tr
from ..linesearch.hops.stops import DESTINATION, ORIGIN, SAME_STOP
from ..linesearch.planning.settings import Settings
from ..linesearch.scoring.changes import MOVED_WITHIN
from ..placing import nearest_along
from ..transit.matching.clues import FAR
from .detours import ON_STREET, Stretch, find_detour
from .draft import SEAM, Draft, Stop

_SLACK = 15.0
"""Metres by which a click may miss the street that is meant: about the width of a median."""
_SAME_BEND = 60.0
"""Pulling the line within this many metres of an earlier pull moves that one. A judgement."""


@dataclass(frozen=True, eq=False)
class Ground:
    """Where a route is edited."""

    city: City
    settings: Settings
    avoided: Array
    """(segments,) mask of those that the plan was told to keep off."""
    area: Box
    """The route must stay in this, since the roads and the demand were read for it."""
    today: NamedStops | None = None
    """The stops of today's line, whose names new stops beside them take."""

    def shut(self, draft: Draft) -> Array:
        """(segments,) mask of those that are avoided or closed."""
        shut = self.avoided.copy()
        shut[draft.closed] = True
        return shut


def move_stop(ground: Ground, draft: Draft, row: int, xy: Array) -> Draft:
    """Put a stop on the street at ``xy``. Only the hops on either side of it change."""
    old = draft.stops[row]
    moved = _put_stop(ground, replace(draft, note="").without([row]), row, xy)
    new = moved.stops[row]
    stop_id = old.stop_id if old.stop_id in (ORIGIN, DESTINATION) else new.stop_id
    name = old.name if norm(new.xy - old.xy) <= MOVED_WITHIN else new.name
    return moved.without([row]).with_stop(replace(new, stop_id=stop_id, name=name), row)


def add_stop(ground: Ground, draft: Draft, xy: Array) -> Draft:
    """Add a stop on the street at ``xy``, in the hop that passes nearest."""
    at = nearest_along(draft.line, xy[None])[0][0]
    row = int(np.clip(np.searchsorted(draft.chainage, at), 1, len(draft.stops) - 1))
    return _put_stop(ground, replace(draft, note=""), row, xy)


def remove_stop(ground: Ground, draft: Draft, row: int) -> Draft:
    """Take a stop out. The line stays, but ends at the next stop if this was a terminal."""
    if len(draft.stops) <= 2:
        raise InputError(tr("A route needs two stops. Add another before you remove this one."))
    fewer = replace(draft, note="").without([row])
    if not ground.settings.by_road:
        return _straight(fewer)
    return fewer if 0 < row < len(fewer.stops) else _trimmed(fewer)


def pull_line(ground: Ground, draft: Draft, grabbed: Array, xy: Array) -> Draft:
    """Lead the hop at ``grabbed`` along the street at ``xy``. Its stops stay where they are."""
    _require_roads(ground)
    spot = _on_street(ground, draft, xy)
    at = nearest_along(draft.line, grabbed[None])[0][0]
    bends = tuple(bend for bend in draft.bends if abs(bend - at) > _SAME_BEND)
    # The line is fixed at its stops and at other bends, and changes between the two around ``at``.
    anchors = np.unique(np.r_[draft.chainage, bends])
    after = int(np.clip(np.searchsorted(anchors, at), 1, len(anchors) - 1))
    start, end = anchors[after - 1 : after + 1]
    pulled, passed = _diverted(ground, replace(draft, bends=bends), start, end, spot[None], _SLACK)
    return replace(pulled, bends=(*pulled.bends, float(passed[0])), note="")


def toggle_street(ground: Ground, draft: Draft, xy: Array) -> Draft:
    """Close the street at ``xy`` both ways, from junction to junction, or open it again.

    The hops that used it go round. Stops on it are removed, unless they are terminals.
    """
    _require_roads(ground)
    block = _block(ground.city, _nearest_street(ground, xy)[0])
    if np.isin(block, draft.closed).all():
        note = tr("The street is open again. Pull the line onto it to use it.")
        return replace(draft, closed=np.setdiff1d(draft.closed, block), note=note)
    index = ground.city.network.index(np.isin(np.arange(len(ground.avoided)), block))
    on_it = index.nearest(interpolate(draft.line, draft.chainage), ON_STREET).point.tolist()
    if {0, len(draft.stops) - 1} & set(on_it):
        raise InputError(tr("A terminal is on this street. Move it before you close the street."))
    note = tr("Stops removed with the street: {count}.", count=len(on_it)) if on_it else ""
    draft = replace(draft.without(on_it), closed=np.union1d(draft.closed, block), note=note)
    # A piece of the line is on the street if its middle is. A tiny piece may only touch its end.
    along = chainages(draft.line)
    middles = ((along[1:] + along[:-1]) / 2)[np.diff(along) > 4 * ON_STREET]
    driven = middles[index.nearest(interpolate(draft.line, middles), ON_STREET).point]
    hops = np.unique(np.searchsorted(draft.chainage, driven).clip(1, len(draft.stops) - 1))
    for row in hops.tolist():
        start, end = draft.chainage[row - 1 : row + 1]
        draft = _diverted(ground, draft, start, end, np.empty((0, 2)), 0)[0]
    return draft


def _put_stop(ground: Ground, draft: Draft, row: int, xy: Array) -> Draft:
    """The draft with a new stop at ``row``, which may come before the first or after the last."""
    spot, chainage = _on_street(ground, draft, xy), draft.chainage
    start = chainage[row - 1] if row else None
    end = chainage[row] if row < len(chainage) else None
    at = 0.0
    if ground.settings.by_road:
        low, high = start or 0.0, chainages(draft.line)[-1] if end is None else end
        (at,), (off,) = nearest_along(cut(draft.line, low, high), xy[None])
        at += low
        # A stop that is put on the line needs no other way.
        if off > norm(xy - spot) + _SLACK or not low < at < high:
            draft, (at,) = _diverted(ground, draft, start, end, spot[None], _SLACK)
        spot = interpolate(draft.line, np.array([at]))[0]
    if (norm(draft.stop_xy[max(row - 1, 0) : row + 1] - spot) <= SAME_STOP).any():
        raise InputError(tr("The route already stops there. Choose another place."))
    name = _name(ground, draft, spot)
    draft = draft.with_stop(Stop(draft.new_id(), name, spot, float(at)), row)
    if not ground.settings.by_road:
        return _straight(draft)
    return _trimmed(draft) if start is None or end is None else draft


def _name(ground: Ground, draft: Draft, spot: Array) -> str:
    """What a plan would call a new stop.

    It is listed just before the last terminal, so that it is the last to choose a name.
    """
    xy, names = draft.stop_xy, [stop.name for stop in draft.stops]
    today_xy, today_names = ground.today or (np.empty((0, 2)), [])
    known = np.vstack([xy, today_xy]), [*names, *today_names]
    return name_stops(ground.city, [np.vstack([xy[:-1], spot, xy[-1]])], known)[0][-2]


def _diverted(
    ground: Ground, draft: Draft, start: float | None, end: float | None, xy: Array, slack: float
) -> tuple[Draft, Array]:
    """The draft with a new way between two chainages, and the chainages where it passes ``xy``.

    With None for either chainage, the line begins or ends at the point.
    """
    line, length = draft.line, chainages(draft.line)[-1]
    # A terminal keeps its place, but the bus may leave it or reach it from either side.
    leaves = start is not None and start < SEAM
    arrives = end is not None and end > length - SEAM
    first = line[:1] if leaves else line[:0]
    last = line[-1:] if arrives else line[:0]
    through = np.vstack([first, xy, last])
    slacks = np.repeat([ON_STREET, slack, ON_STREET], [len(first), len(xy), len(last)])
    stretch = Stretch(line, None if leaves else start, None if arrives else end)
    way = find_detour(
        ground.city, stretch, through, slacks, ground.settings.prices, ground.shut(draft)
    )
    if way is None:
        raise InputError(
            tr(
                "No legal way leads there and on to the next stop: dead ends, one-way or closed "
                "streets, or banned turns are in the way. Try another street, or first move the "
                "stops on either side."
            )
        )
    _require_inside(ground, way.line)
    low, high = stretch.start or 0.0, length if stretch.end is None else stretch.end
    passed = low + way.passed[len(first) : len(first) + len(xy)]
    return _ends_in_place(draft.spliced(low, high, way.line), leaves, arrives), passed


def _ends_in_place(draft: Draft, first: bool, last: bool) -> Draft:
    """The draft with its first or last stop at the very end of the line, as it was before."""
    stops = list(draft.stops)
    if first:
        stops[0] = replace(stops[0], chainage=0.0)
    if last:
        stops[-1] = replace(stops[-1], chainage=float(chainages(draft.line)[-1]))
    return replace(draft, stops=tuple(stops))


def _trimmed(draft: Draft) -> Draft:
    """The draft with no line beyond its end stops."""
    start, end = draft.chainage[[0, -1]]
    if end - start <= SAME_STOP:
        raise InputError(tr("The route would have no length. Keep its terminals apart."))
    along = chainages(draft.line)
    kept = np.flatnonzero((along > start - SEAM) & (along < end + SEAM))
    # Each end gets a new vertex, unless the line has one there already.
    first, last = interpolate(draft.line, np.array([start, end]))[:, None]
    has_first = len(kept) and along[kept[0]] < start + SEAM
    has_last = len(kept) and along[kept[-1]] > end - SEAM
    return replace(
        draft,
        line=np.vstack([first[int(has_first) :], draft.line[kept], last[int(has_last) :]]),
        stops=tuple(replace(stop, chainage=stop.chainage - start) for stop in draft.stops),
        bends=tuple(at - start for at in draft.bends if start < at < end),
    )


def _straight(draft: Draft) -> Draft:
    """The draft with straight hops, as the published method has them."""
    along = chainages(draft.stop_xy).tolist()
    stops = tuple(replace(stop, chainage=at) for stop, at in zip(draft.stops, along))
    return replace(draft, line=draft.stop_xy, stops=stops)


def _nearest_street(ground: Ground, xy: Array) -> tuple[int, Array]:
    """The segment nearest to a point, and the nearest spot on it."""
    _require_inside(ground, xy[None])
    feet = ground.city.index.nearest(xy[None], FAR)
    if not len(feet.point):
        text = tr("No street that a bus can take is within {m:g} m. Choose a street.", m=FAR)
        raise InputError(text)
    return int(feet.segment[0]), ground.city.network.point(feet.segment, feet.along)[0]


def _on_street(ground: Ground, draft: Draft, xy: Array) -> Array:
    """(2,) the nearest spot of the nearest street, which must be open."""
    segment, spot = _nearest_street(ground, xy)
    if ground.shut(draft)[segment]:
        raise InputError(tr("That street is closed or avoided. Open it, or choose another."))
    return spot


def _block(city: City, segment: int) -> Array:
    """The segments of the arcs that run on one segment."""
    driving = city.driving
    _, marks = driving.tape.locate(np.array([segment]), city.network.length[[segment]] / 2)
    arcs = np.searchsorted(driving.end, marks)
    _, steps, _ = driving.tape.steps(driving.begin[arcs], driving.end[arcs])
    return np.union1d(driving.tape.chains.segment[steps], [segment])


def _require_inside(ground: Ground, xy: Array) -> None:
    if not ground.area.holds(xy).all():
        raise InputError(
            tr(
                "That leads out of the area that was read around the route. Go part of the way, "
                "save, and edit the saved route."
            )
        )


def _require_roads(ground: Ground) -> None:
    if not ground.settings.by_road:
        raise InputError(
            tr("This route has straight hops, and takes no streets. Edit its stops instead.")
        )
