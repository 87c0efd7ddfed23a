"""Road plans against every route of a synthetic town, with local streets, bans, forks and gaps."""

import math
import random
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

from busroute_plugin.core.city.corridor.corridor import Prices
from busroute_plugin.core.geometry import Lines
from busroute_plugin.core.linesearch.planning.settings import ROAD_NETWORK
from tests.support import brute, ladders
from tests.support.drives import Drives
from tests.support.road_hops import RoadHops
from tests.support.streets import grid_town, plan, town, way, with_rules

ROUNDING = 2e-3
"""Percent. Lengths are written to the millimetre."""
SEEDS = range(36)
TAGS = {
    "main": {"highway": "primary"},
    "local": {"highway": "residential"},
    "tunnel": {"highway": "primary", "tunnel": "yes"},
}


def limits(seed):
    """(MAX_DETOUR, EXTRA_TURNS, OPTIMALITY_GAP, MAX_ROUTES)"""
    rng = random.Random(seed)
    choices = [1.3, 1.4, 1.7], [2, 4, 6], [0, 0, 1, 5], [0, 100, 100, 3]
    return [rng.choice(values) for values in choices]


def settings_of(seed, **more):
    detour, extra_turns, gap, most = limits(seed)
    settings = replace(ROAD_NETWORK, gap_percent=gap, max_routes=most, **more)
    return with_rules(settings, max_detour=detour, detour_allowance=0, extra_turns=extra_turns)


def figures(toy, stops, line):
    near = (np.linalg.norm(toy.demand[:, None] - stops, axis=2) <= 500).any(axis=1)
    return [*near @ toy.weights, sum(map(math.dist, line, line[1:]))]


def check(toy, found, routes, allowed, local, seed):
    """Assert that a plan has only ``allowed`` routes, truly measured, and covers ``routes``."""
    known = {}
    for stops, line in allowed:
        known.setdefault(tuple(stops), []).append(line)
    written = [[*route.served, route.length, route.alignment.local_m] for route in found.routes]
    for route, row in zip(found.routes, written):
        stops = tuple(toy.stops[int(name)] for name in route.alignment.stop_ids)
        true = [[*figures(toy, stops, line), local(line)] for line in known[stops]]
        assert np.isclose(row, true, rtol=0, atol=0.02).all(axis=1).any()
    feasible = np.array([figures(toy, *route) for route in routes])
    assert brute.true_gap(np.array(written), feasible) <= found.gap_percent + ROUNDING
    _, _, asked, most = limits(seed)
    assert found.gap_percent <= asked or len(written) == most


@cache
def ladder(seed):
    """A town that has routes, and those."""
    toy = ladders.ladder(seed)
    routes = ladders.drives(toy) and ladders.routes(toy, *limits(seed % 300)[:2])
    return (toy, routes) if routes else ladder(seed + 300)


def plan_ladder(toy, seed):
    return plan(
        town(*(way("", edge, **TAGS[kind]) for edge, kind in toy.edges.items())),
        toy.ends,
        toy.demand,
        toy.weights,
        settings_of(seed, prices=Prices(turn=0)),
        candidates=toy.stops,
        restrictions=toy.restrictions,
        lines=Lines.of([np.array(edge, float) for edge in toy.edges]),
    )


@cache
def planned_ladder(seed):
    return plan_ladder(ladder(seed)[0], seed)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_the_gap_holds_over_every_drive_and_every_choice_of_stops(seed):
    toy, routes = ladder(seed)
    local = partial(ladders.metres, toy, kinds={"local"})
    check(toy, planned_ladder(seed), routes.items(), routes.items(), local, seed)


@pytest.mark.slow
def test_bans_forks_gaps_and_local_streets_matter_in_the_ladders():
    counts = dict.fromkeys(["node ban", "way ban", "fork", "gap", "twin gaps", "local"], 0)
    for seed in SEEDS:
        toy, routes = ladder(seed)
        found = planned_ladder(seed).routes
        free = replace(toy, restrictions=[])
        lengths = [route.length for route in plan_ladder(free, seed).routes]
        lines = [
            line
            for line in ladders.drives(free)
            if np.isclose(lengths, ladders.metres(toy, line), rtol=0, atol=0.02).any()
        ]
        broken = {
            len(path) > 3
            for only, path in toy.restrictions
            if not all(ladders.is_legal(line, [(only, path)]) for line in lines)
        }
        tunnels = {
            step
            for line in set(map(tuple, routes.values()))
            for step in zip(line, line[1:])
            if toy.kind(*step) == "tunnel"
        }
        counts["node ban"] += False in broken
        counts["way ban"] += True in broken
        counts["fork"] += np.ptp([route.length for route in found]) > 800
        counts["gap"] += found[0].long_hops > 0
        counts["twin gaps"] += len(tunnels) > 1
        counts["local"] += any(route.alignment.local_m for route in found)
    assert min(counts.values()) >= len(SEEDS) // 8, counts


def grid_rules(seed):
    detour, extra_turns, _, _ = limits(seed)
    return {"MAX_DETOUR": detour, "EXTRA_TURNS": extra_turns}


@cache
def grid(seed):
    """A dense grid with one-way and local streets, and bans on its cheapest drive and elsewhere."""
    toy, rng = brute.gridded(seed, tempting=seed % 2 == 1), random.Random(seed)
    quiet = {stop for stop in toy.stops[1:-1] if rng.random() < 0.3}
    toy = replace(toy, local=frozenset(edge for edge in toy.edges if quiet & set(edge)))
    drives = Drives(toy.edges, toy.waypoints)
    moves = [(a, b, c) for a, b in toy.edges for c in drives.onward[b] if c != a]
    line = next(line for state, line in drives.lines(drives.start) if drives.is_end(state))
    bans = [
        rng.choice([move for move in some if len(drives.neighbours[move[1]]) > 2])
        for some in [list(zip(line[1:], line[2:], line[3:])), *[moves] * 8]
    ]
    toy = replace(toy, bans=frozenset(bans))
    rules = grid_rules(seed % 300)
    routes = [(tuple(stops), line) for stops, line in brute.all_routes(toy, **rules)]
    return (toy, routes) if routes else grid(seed + 300)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_the_gap_holds_in_dense_grids(seed):
    toy, routes = grid(seed)
    network, given = grid_town(toy)
    found = plan(network, toy.waypoints, toy.demand, toy.weights, settings_of(seed), **given)

    def local(line):
        return sum(math.dist(*step) for step in zip(line, line[1:]) if step in toy.local)

    allowed = brute.all_routes(toy, circles=True, **grid_rules(seed))
    check(toy, found, routes, allowed, local, seed)


@pytest.mark.slow
def test_bans_circles_setbacks_and_swerves_matter_in_the_grids(monkeypatch):
    counts = dict.fromkeys(["ban", "circle", "setback", "swerve"], 0)
    for seed in SEEDS[:24]:
        (toy, routes), rules = grid(seed), grid_rules(seed)
        hops = RoadHops(toy, brute.DEFAULTS | rules)
        free = brute.all_routes(replace(toy, bans=frozenset()), **rules)
        counts["ban"] += any(toy.bans & {*zip(line, line[1:], line[2:])} for _, line in free)
        counts["circle"] += any(hops.circling)
        counts["setback"] += any(hop.loss > 0 for some in hops.leaving.values() for hop in some)
        with monkeypatch.context() as patch:
            patch.setattr(brute, "swerves", lambda *_: False)
            counts["swerve"] += len(list(brute.all_routes(toy, **rules))) > len(routes)
    assert min(counts.values()) >= 3, counts
