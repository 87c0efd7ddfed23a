"""Synthetic ladder towns, and every route in them by the rules for whole routes alone.

Nothing here knows of progress, circles or the cheapest way between two stops. The blocks are so
long that those rules of the search exclude no route. It shares no code with the plugin.
"""

import math
import random
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from .drives import deflection


@dataclass
class Ladder:
    edges: dict
    """``main``, ``local`` or ``tunnel`` for each pair of points. All are two-way."""
    ends: list
    stops: list
    restrictions: list
    """(only, path)"""
    demand: np.ndarray
    weights: np.ndarray

    def kind(self, a, b):
        return self.edges.get((a, b)) or self.edges[b, a]

    def neighbours(self):
        near = defaultdict(list)
        for a, b in self.edges:
            near[a].append(b)
            near[b].append(a)
        return near


def ladder(seed):
    """Two rails and four rungs, with a stem at each end of the lower rail.

    In every third town, both rails of one block pass through a tunnel that no hop can span.
    """
    rng = random.Random(seed)
    xs = list(accumulate([0, *(rng.randint(1350, 1700) for _ in range(3))]))
    width = rng.randint(550, 750)
    low, high = ([(x, y + rng.randint(-30, 30)) for x in xs] for y in (0, width))
    ends = [(-450, 0), (xs[-1] + 450, 0)]
    edges, stops, streets = {}, list(ends), {}

    def street(a, b, kind, gap=None):
        length, marks = math.dist(a, b), [rng.uniform(90, 200)]
        while length - marks[-1] > 380:
            marks.append(marks[-1] + rng.uniform(200, min(420, length - marks[-1] - 90)))
        kinds = [kind] * (len(marks) + 1)
        if gap == "tunnel":
            marks = [marks[0], marks[0] + rng.uniform(850, 1050)]
            marks += [length - 90] * (length - marks[1] > 300)
            kinds = [kind, gap, kind, kind]
        inner = [tuple(p + (q - p) * mark / length for p, q in zip(a, b)) for mark in marks]
        chain = [a, *inner, b]
        if gap == "tunnel":  # its mouths are just beyond the stops
            mouths = [(inner[0], inner[1]), (inner[1], inner[0])]
            chain[2:2] = [tuple(0.98 * p + 0.02 * q for p, q in zip(*pair)) for pair in mouths]
            kinds = [kind, kind, gap, kind, kind, kind]
        edges.update(zip(zip(chain, chain[1:]), kinds))
        stops.extend(inner)
        streets[a, b], streets[b, a] = chain, chain[::-1]

    street(ends[0], low[0], "main")
    street(low[-1], ends[1], "main")
    cut = rng.randrange(3) if seed % 3 == 0 else None
    for i in range(3):
        lower = rng.choice([None, None, None, "tunnel"]) if cut is None else None
        street(low[i], low[i + 1], "main", "tunnel" if i == cut else lower)
        street(high[i], high[i + 1], rng.choice(["main", "local"]), "tunnel" * (i == cut))
    for a, b in zip(low, high):
        street(a, b, rng.choice(["main", "local"]))

    restrictions = []
    for _ in range(rng.randint(1, 3)):
        junctions = list(rng.choice([pair for pair in streets if pair[0][0] <= pair[1][0]]))
        for _ in range(rng.randint(1, 2)):
            onward = [b for a, b in streets if a == junctions[-1] and b not in junctions]
            junctions += [rng.choice(onward)] if onward else []
        legs = [streets[pair] for pair in zip(junctions, junctions[1:])]
        if len(legs) > 1:
            via = [point for leg in legs[1:-1] for point in leg[1:]]
            restrictions.append((rng.random() < 0.25, [*legs[0][-2:], *via, legs[-1][1]]))

    demand = [(rng.uniform(-500, xs[-1] + 500), rng.uniform(-450, width + 450)) for _ in range(60)]
    weights = [(rng.randint(0, 40), rng.choice([0, 0, 1, 2, 9])) for _ in demand]
    return Ladder(edges, ends, stops, restrictions, np.array(demand), np.array(weights, float))


def is_legal(line, restrictions):
    for only, path in restrictions:
        for first in range(len(line)):
            driven = line[first : first + len(path)]
            if driven == path and not only:
                return False
            if only and driven[:2] == path[:2] and driven != path[: len(driven)]:
                return False
    return True


def drives(town):
    """Every legal line from start to end that passes no point twice."""
    near = town.neighbours()

    def extend(line):
        if line[-1] == town.ends[1]:
            yield line
        else:
            for point in near[line[-1]]:
                if point not in line:
                    yield from extend([*line, point])

    return [line for line in extend(town.ends[:1]) if is_legal(line, town.restrictions)]


def metres(town, line, kinds=None):
    steps = zip(line, line[1:])
    return sum(math.dist(*step) for step in steps if not kinds or town.kind(*step) in kinds)


def turns(town, line):
    near = town.neighbours()
    bends = zip(line, line[1:], line[2:])
    return sum(len(near[b]) > 2 and deflection(a, b, c) >= 60 for a, b, c in bends)


def routes(town, detour, extra_turns):
    """{stops: line} of every route, at no price for a turn and 20% for a local street."""
    lines = drives(town)
    direct = min(
        lines,
        key=lambda line: (
            metres(town, line)
            + 0.2 * metres(town, line, {"local"})
            + 2 * metres(town, line, {"tunnel"})
        ),
    )
    found = []
    for line in lines:
        straight = turns(town, line) <= turns(town, direct) + extra_turns
        if straight and metres(town, line) <= detour * metres(town, direct):
            found += [(*choice, line) for choice in _choices(town, line)]
    fewest = min((long for long, _, _ in found), default=0)
    return {stops: line for long, stops, line in found if long == fewest}


def _choices(town, line):
    """(long hops, stops) of each way to stop along a line. A long hop passes no candidate."""
    along = dict(zip(line, accumulate([0, *map(math.dist, line, line[1:])])))
    sites = [point for point in line if point in town.stops]

    def extend(stops, long):
        if stops[-1] == sites[-1]:
            yield long, tuple(stops)
        for skipped, site in enumerate(sites[sites.index(stops[-1]) + 1 :]):
            hop = along[site] - along[stops[-1]]
            if hop < 300 or (len(stops) > 1 and deflection(*stops[-2:], site) > 120):
                continue
            if hop <= 800 or not skipped:
                yield from extend([*stops, site], long + (hop > 800))

    return extend(sites[:1], 0)
