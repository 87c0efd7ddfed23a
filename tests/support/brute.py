"""Every feasible route of a small problem, by plain backtracking. Nothing here is the plugin's."""

import math
import random
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from .drives import Drives, deflection
from .road_hops import Hop, RoadHops, swerves

DEFAULTS = {
    "MIN_SPACING": 300,
    "MAX_SPACING": 800,
    "MAX_TURN": 120,
    "MAX_DETOUR": 0,
    "TURN_PRICE": 150,
    "LOCAL_PRICE": 20,
    "EXTRA_TURNS": 6,
}


@dataclass
class Toy:
    """Stops in table order, weighted demand points and, if by road, directed edges with speeds."""

    stops: list
    waypoints: list
    demand: np.ndarray
    weights: np.ndarray
    edges: dict = field(default_factory=dict)
    local: frozenset = frozenset()
    """The edges that are local streets."""
    bans: frozenset = frozenset()

    def in_circle(self, stop, radius=500):
        return np.hypot(*(self.demand - stop).T) <= radius

    def in_walk(self, stop, radius=500):
        """Straight to the nearest street, then along the streets in either direction."""
        streets = {tuple(sorted(edge)) for edge in self.edges}

        def moves(node):
            return [(b if a == node else a, math.dist(a, b)) for a, b in streets if node in (a, b)]

        walked = Drives.spread([stop], moves)[0]
        reached = []
        for point in self.demand:
            off, foot, a, b = min((*_foot(point, a, b), a, b) for a, b in streets)
            reached.append(
                off + min(walked[end] + math.dist(end, foot) for end in (a, b)) <= radius
            )
        return np.array(reached)


def _foot(point, a, b):
    span = np.subtract(b, a)
    foot = tuple(a + span * np.clip((point - a) @ span / (span @ span), 0, 1))
    return math.dist(point, foot), foot


def _demand(rng, stops, heavy=0):
    """Scattered points; ``heavy`` ones lie at the edge of many stops' reach."""
    low, high = np.min(stops, axis=0) - 300, np.max(stops, axis=0) + 300
    xy = np.array([[rng.uniform(*ends) for ends in zip(low, high)] for _ in range(70)])
    weights = np.array([[rng.randint(0, 40), rng.choice([0, 0, 1, 2, 9])] for _ in xy], float)
    weights[np.argsort(np.hypot(*(xy - (low + high) / 2).T))[:heavy]] *= 30
    return xy, weights


def scattered(seed, count=18):
    """Stops strewn between two terminals, for straight hops."""
    rng = random.Random(seed)
    ends = [(0.0, 0.0), (2300.0, 0.0)]
    stops = [*ends, *((rng.uniform(100, 2200), rng.uniform(-550, 550)) for _ in range(count))]
    rng.shuffle(stops)
    return Toy(stops, ends, *_demand(rng, stops))


def gridded(seed, size=(5, 4), block=330, tempting=False):
    """A ragged grid with a stop in the middle of each street, and some one-way streets.

    ``tempting`` packs heavy demand into the middle of small blocks, where a route that winds
    round them passes it again and again.
    """
    rng = random.Random(seed)
    block = 250 if tempting else block
    corner = {
        (i, j): (round(i * block + rng.uniform(-35, 35)), round(j * block + rng.uniform(-35, 35)))
        for i in range(size[0])
        for j in range(size[1])
    }
    stops, edges = [], {}
    for (i, j), a in corner.items():
        for b in filter(None, (corner.get((i + 1, j)), corner.get((i, j + 1)))):
            middle = tuple(round((p + q) / 2 + rng.uniform(-15, 15)) for p, q in zip(a, b))
            stops.append(middle)
            kmh, luck = float(rng.choice([15, 25, 50])), rng.random()
            for tail, head in [(a, b)] * (luck > 0.12) + [(b, a)] * (luck < 0.8):
                edges[tail, middle] = edges[middle, head] = kmh
    drives = Drives(edges, [stops[0], stops[-1]])
    if not {*stops[1:]} <= {edge[1] for edge, _ in drives.to_end}:
        return gridded(seed + 1000, size, block, tempting)  # a stop is cut off by one-way streets
    return Toy(stops, [stops[0], stops[-1]], *_demand(rng, stops, 8 * tempting), edges)


class _Straight:
    """What ``RoadHops`` is to roads. A state is (stop, leg)."""

    most_turns = 0

    def __init__(self, toy, rules):
        self.toy, self.rules, self.start = toy, rules, (toy.waypoints[0], 0)
        direct = sum(map(math.dist, toy.waypoints, toy.waypoints[1:]))
        self.longest = direct * (rules["MAX_DETOUR"] or math.inf)

    def is_end(self, state):
        return state[0] == self.toy.waypoints[-1]

    def hops(self, state):
        (here, leg), waypoints = state, self.toy.waypoints
        a, b = waypoints[leg : leg + 2]
        for stop in self.toy.stops:
            metres = math.dist(here, stop)
            if (
                self.rules["MIN_SPACING"] <= metres <= self.rules["MAX_SPACING"]
                and (stop == b or stop not in waypoints)
                and math.dist(a, stop) > math.dist(a, here)
                and math.dist(stop, b) < math.dist(here, b)
            ):
                yield Hop(state, (stop, leg + (stop == b != waypoints[-1])), [stop], metres)


def all_routes(toy, **settings):
    """(stops, points of the line) of each feasible route; straight ones in depth-first order."""
    rules = DEFAULTS | settings
    travel = (RoadHops if toy.edges else _Straight)(toy, rules)
    hops = cache(lambda state: list(travel.hops(state)))

    def extend(state, taken, stops, line):
        if travel.is_end(state):
            if rules.get("MIN_STOPS", 0) <= len(stops) <= (rules.get("MAX_STOPS") or math.inf):
                yield stops, line
            return
        for hop in hops(state):
            new, chain = hop.path[-1], [*taken, hop]
            if not (
                len({*line, *hop.path}) < len(line) + len(hop.path)
                or sum(one.metres for one in chain) > travel.longest
                or sum(one.turns for one in chain) > travel.most_turns
                or (taken and deflection(*stops[-2:], new) > rules["MAX_TURN"])
                or (taken and swerves(taken[-1], hop))
                or (rules.get("NO_ZIGZAG") and _nearest(stops, new) != stops[-1])
            ):
                yield from extend(hop.head, chain, [*stops, new], line + hop.path)

    return extend(travel.start, [], toy.waypoints[:1], toy.waypoints[:1])


def _nearest(stops, new):
    return min(stops[::-1], key=lambda stop: math.dist(stop, new))


def scores(toy, routes, reach=None, weights=None, **settings):
    """A row of (people, POIs, length or minutes) for each route."""
    reach, weights = cache(reach or toy.in_circle), toy.weights if weights is None else weights
    degree = {node: len(near) for node, near in Drives(toy.edges, toy.waypoints).neighbours.items()}
    rows = []
    for stops, line in routes:
        times = sum(reach(stop).astype(int) for stop in stops)
        steps = list(zip(line, line[1:]))
        cost = sum(math.dist(*step) for step in steps)
        if settings.get("OBJECTIVE"):
            cost = sum(math.dist(*step) / 1000 / toy.edges.get(step, 25) * 60 for step in steps)
            cost += (
                15 * sum(degree.get(node, 0) > 2 for node in line) + 20 * (len(stops) - 2)
            ) / 60
        rows.append([*((times if settings.get("COVERAGE") else times > 0) @ weights), cost])
    return np.array(rows).reshape(-1, 3)


def true_gap(written, feasible):
    """The least g, in percent, with which the written routes cover every feasible one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = np.nan_to_num(feasible[:, None, :2] / written[None, :, :2], nan=1).max(axis=2)
    ratio = np.maximum(gains, written[None, :, 2] / feasible[:, None, 2])
    return max(ratio.min(axis=1).max() - 1, 0) * 100
