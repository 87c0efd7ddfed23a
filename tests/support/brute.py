"""Every feasible route of a small problem, by plain backtracking. Nothing here is the plugin's."""

import math
import random
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from .drives import Drives, deflection
from .layers import at, lines, points

DEFAULTS = {"MIN_SPACING": 300, "MAX_SPACING": 800, "MAX_TURN": 120, "MAX_DETOUR": 0}


@dataclass
class Toy:
    """Stops in table order, weighted demand points and, if by road, directed edges with speeds."""

    stops: list
    waypoints: list
    demand: np.ndarray
    weights: np.ndarray
    edges: dict = field(default_factory=dict)

    def parameters(self):
        demand = points(self.demand, people=self.weights[:, 0], jobs=self.weights[:, 1])
        given = {
            "CANDIDATES": points(self.stops, stop_id=[str(i) for i in range(len(self.stops))]),
            "START_POINT": at(self.waypoints[0]),
            "END_POINT": at(self.waypoints[-1]),
            "POPULATION_LAYER": demand,
            "POPULATION_FIELD": "people",
            "POIS": demand,
            "POI_WEIGHT_FIELD": "jobs",
            "DISTANCE": 0 if self.edges else 1,
        }
        if len(self.waypoints) > 2:
            given["VIA_POINTS"] = points(self.waypoints[1:-1])
        if self.edges:
            drawn = [(a, b) for a, b in self.edges if a < b or (b, a) not in self.edges]
            oneway = ["no" if (b, a) in self.edges else "yes" for a, b in drawn]
            given["ROADS"] = lines(
                drawn, highway="primary", oneway=oneway, kmh=[self.edges[edge] for edge in drawn]
            )
            given["SPEED_FIELD"] = "kmh"
        return given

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
    """The part of ``Drives`` that straight hops need. A state is ((None, stop), leg)."""

    def __init__(self, toy):
        self.toy, self.start = toy, ((None, toy.waypoints[0]), 0)
        self.shortest = sum(map(math.dist, toy.waypoints, toy.waypoints[1:]))

    def is_end(self, state):
        return state[0][1] == self.toy.waypoints[-1]

    def progresses(self, before, after):
        a, b = self.toy.waypoints[before[1] : before[1] + 2]
        old, new = before[0][1], after[0][1]
        return math.dist(a, new) > math.dist(a, old) and math.dist(new, b) < math.dist(old, b)

    def hops(self, state, limit):
        (_, here), leg = state
        for stop in self.toy.stops:
            via = stop == self.toy.waypoints[leg + 1]
            if math.dist(here, stop) <= limit and (via or stop not in self.toy.waypoints):
                yield (
                    ((None, stop), leg + (via and leg < len(self.toy.waypoints) - 2)),
                    math.dist(here, stop),
                    [stop],
                )


def all_routes(toy, **settings):
    """(stops, points of the line) of each feasible route, in depth-first table order."""
    rules = DEFAULTS | settings
    travel = Drives(toy.edges, toy.waypoints) if toy.edges else _Straight(toy)
    longest = travel.shortest * rules["MAX_DETOUR"] if rules["MAX_DETOUR"] else math.inf

    @cache
    def hops(state):
        found = []
        for reached, metres, path in travel.hops(state, rules["MAX_SPACING"]):
            stop, arrived = reached[0][1], any(travel.is_end(hop[0]) for hop in found)
            in_turn = reached[1] == state[1] + (stop in toy.waypoints[1:-1])
            usable = stop in toy.stops and metres >= rules["MIN_SPACING"] and in_turn
            if (
                usable
                and travel.progresses(state, reached)
                and not (arrived and travel.is_end(reached))
            ):
                found.append((reached, metres, path))
        return found

    def extend(state, stops, line, length):
        if travel.is_end(state):
            if rules.get("MIN_STOPS", 0) <= len(stops) <= (rules.get("MAX_STOPS") or math.inf):
                yield stops, line
            return
        for reached, metres, path in hops(state):
            new = path[-1]
            sharp = len(stops) > 1 and deflection(*stops[-2:], new) > rules["MAX_TURN"]
            zigzag = min(stops[::-1], key=lambda stop: math.dist(stop, new)) != stops[-1]
            loops = len({*line, *path}) < len(line) + len(path)
            if not (
                sharp or loops or length + metres > longest or (zigzag and rules.get("NO_ZIGZAG"))
            ):
                yield from extend(reached, [*stops, new], line + path, length + metres)

    return (
        extend(travel.start, toy.waypoints[:1], toy.waypoints[:1], 0)
        if travel.shortest < math.inf
        else iter(())
    )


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
