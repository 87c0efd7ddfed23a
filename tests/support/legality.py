"""Judges routes against a ``RoadMap``. It shares no code with the plugin.

Lines and stops come in longitude and latitude. A line must have a vertex at each node it passes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from . import highway_code as code

ON_ROAD = 0.5
"""Metres within which both ends of a step must lie of one segment."""
SAME_PLACE = 0.02
"""Metres. OSM stores positions to about a centimetre."""
TODAYS_STOP = 40
PARTNER = 400


@dataclass
class Verdict:
    """What one route does. Lengths are in metres.

    ``banned`` has (relation id, value), ``barriers`` node ids, and ``unsafe`` (place among the
    stops from 0, reason, way id). ``chainage`` is each stop's distance along the line.
    """

    length_m: float
    off_road_m: float
    closed_m: float
    wrong_way_m: float
    local_m: float
    corners: int
    barriers: list
    banned: list
    unsafe: list
    chainage: np.ndarray
    stop_off_line_m: float

    @property
    def faults(self):
        """Whatever is illegal, by name."""
        names = ("off_road_m", "closed_m", "wrong_way_m", "barriers", "banned", "unsafe")
        return {name: getattr(self, name) for name in names if getattr(self, name)}


def check(roads, lines, stops, today=()):
    """A ``Verdict`` for each line and its stops in order. ``today`` has the stops that exist."""
    lines, stops = _in_metres(roads, lines), _in_metres(roads, stops)
    lines = [xy[np.r_[True, _lengths(xy) > SAME_PLACE]] for xy in lines]
    steps = np.vstack([np.hstack([xy[:-1], xy[1:]]) for xy in lines])
    # The routes of one plan share most of their steps.
    _, first, inverse = np.unique(steps.view("V32"), return_index=True, return_inverse=True)
    arcs = _arcs_under(roads, steps[first, :2], steps[first, 2:])[inverse.ravel()]
    known = cKDTree(roads.metres(today))
    return [
        _judge(roads, xy, mine, halts, known.query(halts)[0] <= TODAYS_STOP)
        for xy, mine, halts in zip(lines, _split(arcs, [len(xy) - 1 for xy in lines]), stops)
    ]


def corners(xy):
    """Places where the headings over the 40 m before and after differ by 60° or more.

    The line, in metres, is sampled every 5 m, and samples up to 20 m apart are one corner.
    """
    samples = _every(5, xy)
    chords = (samples[8:] - samples[:-8]) @ [1, 1j]
    sharp = np.flatnonzero(np.abs(np.angle(chords[8:] * chords[:-8].conj(), deg=True)) >= 60)
    return int(len(sharp) and 1 + (np.diff(sharp) > 4).sum())


def partner_share(roads, stops, stops_back):
    """The share of ``stops`` that have one of ``stops_back`` within 400 m."""
    apart, _ = cKDTree(roads.metres(stops_back)).query(roads.metres(stops))
    return float((apart <= PARTNER).mean())


def local_share(roads, line):
    """The share on local streets of a line that only follows the roads roughly, as a feed's does.

    Every 10 m goes to the nearest open road within 25 m and 30° of it, if there is one. A main
    road gets a start of 5 m, since shapes stray onto the service roads beside it.
    """
    samples = _every(10, roads.metres(line))
    middles, headings = (samples[1:] + samples[:-1]) / 2, np.diff(samples, axis=0) @ [1, 1j]
    row, arc = roads.arcs_near(middles, 25)
    a, b = roads.xy[roads.tail[arc]], roads.xy[roads.head[arc]]
    apart, _ = _off(middles[row], a, b)
    along = np.abs(np.angle(((b - a) @ [1, 1j]) * headings[row].conj(), deg=True)) <= 30
    fits = along & roads.open[arc] & (apart <= 25)
    chosen = _cheapest(len(middles), row[fits], arc[fits], (apart + 5 * roads.local[arc])[fits])
    return float(roads.local[chosen[chosen >= 0]].mean())


def _judge(roads, xy, arcs, stops, exempt):
    lengths, found = _lengths(xy), arcs >= 0
    path = _path(roads, arcs)
    chainage, off_line, unsafe = _stops(roads, xy, arcs, stops)
    return Verdict(
        length_m=float(lengths.sum()),
        off_road_m=float(lengths[~found].sum()),
        closed_m=float(lengths[found & ~roads.open[arcs]].sum()),
        wrong_way_m=float(lengths[found & ~roads.flows[arcs]].sum()),
        local_m=float(lengths[found & roads.local[arcs]].sum()),
        corners=corners(xy),
        barriers=[
            roads.barriers[node]
            for before, node, after in zip(path, path[1:], path[2:])
            if node in roads.barriers and _bars(roads, before, node, after)
        ],
        banned=list(_banned(roads, path)),
        unsafe=[one for one in unsafe if 0 < one[0] < len(stops) - 1 and not exempt[one[0]]],
        chainage=chainage,
        stop_off_line_m=off_line,
    )


def _arcs_under(roads, p, q):
    """The arc that each step from ``p`` to ``q`` runs along, or -1."""
    row, arc = roads.arcs_near((p + q) / 2, ON_ROAD)
    a, b = roads.xy[roads.tail[arc]], roads.xy[roads.head[arc]]
    miss = np.maximum(_off(p[row], a, b)[0], _off(q[row], a, b)[0])
    fits = (miss <= ON_ROAD) & (((b - a) * (q - p)[row]).sum(axis=1) > 0)
    # Of two ways drawn on top of each other, the bus is taken to be on the legal one.
    cost = miss + 0.001 * ~(roads.open[arc] & roads.flows[arc])
    return _cheapest(len(p), row[fits], arc[fits], cost[fits])


def _path(roads, arcs):
    """The nodes of the arcs driven, in order, with None where they do not join."""
    arcs = arcs[np.r_[True, np.diff(arcs) != 0] & (arcs >= 0)]
    path = []
    for tail, head in zip(roads.tail[arcs].tolist(), roads.head[arcs].tolist()):
        path += [head] if path[-1:] == [tail] else [None, tail, head]
    return tuple(path)


def _banned(roads, path):
    for at, move in enumerate(zip(path, path[1:])):
        for relation, value, named in roads.bans.get(move, ()):
            driven = path[at : at + len(named)]
            # A route may end part of the way along the only path that it is allowed.
            broken = (
                driven != named[: len(driven)] if value.startswith("only_") else driven == named
            )
            if broken:
                yield relation, value


def _bars(roads, before, node, after):
    """Whether a barrier is across this move. One on a junction belongs to the lesser road."""
    ranks = {True: [], False: []}
    for arc in np.flatnonzero(roads.tail == node):
        ranks[roads.head[arc] in (before, after)].append(code.rank(roads.tags[roads.way[arc]]))
    return None not in (before, after) and max(ranks[True]) >= min(ranks[False], default=0)


def _stops(roads, xy, arcs, stops):
    """Each stop's chainage, the farthest that one is from the line, and the unsafe ones.

    A stop on the node between two ways is unsafe if either of them is.
    """
    lengths = _lengths(xy)
    apart, share = _off(stops[:, None], xy[:-1], xy[1:])
    along = lengths.cumsum() - (1 - share) * lengths
    chainage, off_line, unsafe = [0.0], 0.0, []
    for stop in range(len(stops)):
        # A line may pass a place twice, so a stop is at the first pass after the stop before.
        ahead = np.where(along[stop] >= chainage[-1] - SAME_PLACE, apart[stop], np.inf)
        under = np.flatnonzero(ahead <= ahead.min() + SAME_PLACE)
        chainage.append(along[stop, under[0]])
        off_line = max(off_line, float(ahead.min()))
        here = arcs[under[along[stop, under] <= chainage[-1] + ON_ROAD]]
        hazards = [arc for arc in here if arc >= 0 and roads.hazard[arc]]
        unsafe += [(stop, str(roads.hazard[arc]), int(roads.way[arc])) for arc in hazards[:1]]
    return np.array(chainage[1:]), off_line, unsafe


def _off(point, a, b):
    """The distance to the segment from ``a`` to ``b``, and the share of it before the foot."""
    segment, offset = (b - a) @ [1, 1j], point @ [1, 1j] - a @ [1, 1j]
    share = (offset / segment).real.clip(0, 1)
    return np.abs(offset - share * segment), share


def _cheapest(count, row, arc, cost):
    """For each of ``count`` rows, its arc of least cost, or -1."""
    order = np.argsort(cost, kind="stable")
    rows, first = np.unique(row[order], return_index=True)
    chosen = np.full(count, -1)
    chosen[rows] = arc[order][first]
    return chosen


def _every(metres, xy):
    along = np.r_[0, _lengths(xy).cumsum()]
    marks = np.arange(0, along[-1], metres)
    return np.column_stack([np.interp(marks, along, axis) for axis in xy.T])


def _lengths(xy):
    return np.hypot(*np.diff(xy, axis=0).T)


def _in_metres(roads, parts):
    places, inverse = np.unique(np.vstack(parts) @ [1, 1j], return_inverse=True)
    return _split(roads.metres(np.c_[places.real, places.imag])[inverse], list(map(len, parts)))


def _split(values, counts):
    return np.split(values, np.cumsum(counts)[:-1])
