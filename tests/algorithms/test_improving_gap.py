"""The gap of ``improveline`` against every choice of street and stops, on synthetic towns."""

import math
import random
from itertools import accumulate

import numpy as np
import pytest

from tests.support import brute
from tests.support.layers import lines, points
from tests.support.tools import coordinates, rows, run

SITING = {"INTERVAL": 280, "CLEARANCE": 50}


def ways(circular):
    """Today's line, round three or four sides of a block, and the same with a bulge in it."""
    start, rest = [(0, 0), (300, 0)], [(1100, 0), (1400, 0), (1400, 700), (0, 700)]
    rest += [(0, 0)] * circular
    return start + rest, [*start, (300, -350), (1100, -350), *rest]


def along(way, point):
    """Metres along a way to a point on it, or None."""
    starts = accumulate((math.dist(a, b) for a, b in zip(way, way[1:])), initial=0)
    for a, b, start in zip(way, way[1:], starts):
        if math.dist(a, point) + math.dist(point, b) < math.dist(a, b) + 1e-6:
            return start + math.dist(a, point)
    return None


def every_route(way, today, sites):
    """The stops of each route along a way: any spacing of 300 to 800 m, or today's own."""
    length = sum(map(math.dist, way, way[1:]))
    inner = [(along(way, stop), stop) for stop in today[1:-1] + sites]
    ahead = [*sorted(pair for pair in inner if pair[0] is not None), (length, today[-1])]
    first = ways(today[0] == today[-1])[0]
    own = {
        (a, b): (along(first, b) or sum(map(math.dist, first, first[1:]))) - along(first, a)
        for a, b in zip(today, today[1:])
    }

    def extend(stops, at):
        if at == length:
            yield stops, length
        for there, stop in ahead:
            todays = abs(own.get((stops[-1], stop), -9) - (there - at)) < 0.01
            if there > at and (todays or 299.99 <= there - at <= 800.01):
                yield from extend([*stops, stop], there)

    return extend(today[:1], 0)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("circular", [False, True])
def test_the_gap_is_never_below_the_true_one(circular, seed):
    rng = random.Random(seed)
    line, bulge = ways(circular)
    today = [(0, 0), (170, 0), (rng.randint(500, 900), 0), (1400, rng.randint(100, 600))]
    today += [(rng.randint(200, 500), 700), line[-1]]
    roads = lines([line, bulge[1:5]], highway="primary", oneway="no")
    xy = np.array([[rng.uniform(-400, 1800), rng.uniform(-850, 1100)] for _ in range(60)])
    weights = np.array([[rng.randint(1, 40), rng.choice([0, 1, 5])] for _ in xy], float)
    demand = points(xy, people=weights[:, 0], jobs=weights[:, 1])
    keep = rng.choice([80, 95, 100])
    result = run(
        "improveline",
        LINE=lines([line]),
        STOPS=points(today, seq=list(range(len(today)))),
        ROADS=roads,
        POPULATION_LAYER=demand,
        POPULATION_FIELD="people",
        POIS=demand,
        POI_WEIGHT_FIELD="jobs",
        **SITING,
        KEEP_SERVED=keep,
        OPTIMALITY_GAP=rng.choice([0, 1, 5]),
        MAX_DETOUR=1.3,
        MAX_TURN=180,
        EXTRA_TURNS=2,
        TURN_PRICE=0,
    )

    ends = {"START_POINT": "0,0", "END_POINT": "0,700"}
    sited = np.vstack(coordinates(run("candidatestops", ROADS=roads, **SITING, **ends)["OUTPUT"]))
    sites = [tuple(site.round(3)) for site in sited[1:-1]]
    sites = [site for site in sites if min(math.dist(site, stop) for stop in today) > 60]

    def reached(stops):
        return (np.hypot(*(xy[:, None] - np.array(stops)).T) <= 500).any(axis=0)

    people = weights[:, 0] * reached(today)
    feasible = np.array(
        [
            [*reached(stops) @ weights, length]
            for way in (line, bulge)
            for stops, length in every_route(way, today, sites)
            if people @ reached(stops) >= people.sum() * keep / 100
        ]
    )
    assert len(np.unique(feasible[:, 2].round())) == 2 or keep == 100
    written = np.array([[r["pop"], r["poi"], r["length_m"]] for r in rows(result["OUTPUT"])])
    assert brute.true_gap(written, feasible) <= result["PROVEN_GAP"] + 2e-3
    assert result["PROVEN_GAP"] <= 5
    lost = max(row["lost_pop"] for row in rows(result["OUTPUT"]))
    assert lost <= people.sum() * (1 - keep / 100) + 1e-6
