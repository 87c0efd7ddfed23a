"""``scoreline``, ``compareroutes``, ``localmoran`` and ``routefamilies``."""

import random

import esda
import libpysal
import numpy as np
import pytest

from tests.support import real
from tests.support.layers import at, layer, lines, moved, pairs, plane, points, table
from tests.support.tools import ROUTE_FIGURES, column, coordinates, only, refusal, rows, run
from tests.support.towns import NORTH, SOUTH, ring

FIGURES = (*ROUTE_FIGURES, "coverage", "distance")


def score(**given):
    result = run("scoreline", **{"POIS": points([(1500, 700), (0, 0)]), **given})
    return rows(result["OUTPUT"])[0], result


@pytest.mark.parametrize(
    "settings", [{}, {"METHOD": 1}, {"CATCHMENT": 1, "OBJECTIVE": 1, "MAX_ROUTES": 5}], ids=str
)
def test_scoring_a_proposal_gives_back_its_figures(trip, settings):
    planned = run("planroute", **trip, **settings)
    demand = {key: trip[key] for key in ("ROADS", "POPULATION", "POIS")}
    how = {"COVERAGE": settings.get("METHOD", 0), "CATCHMENT": settings.get("CATCHMENT", 0)}
    scored = rows(
        run("scoreline", LINE=planned["OUTPUT"], STOPS=planned["OUTPUT_STOPS"], **demand, **how)[
            "OUTPUT"
        ]
    )
    # A route may cross the sample city's bridge in a long hop, and breaks no other rule.
    assert [row["broken"] for row in scored] == [
        f"MAX_SPACING: {count} of the hops over 800 m" if count else ""
        for count in column(planned["OUTPUT"], "long_hops")
    ]
    for row, route in zip(scored, rows(planned["OUTPUT"])):
        assert {key: row[key] for key in FIGURES} == pytest.approx(
            {key: route[key] for key in FIGURES}, abs=0.002
        )


@pytest.mark.parametrize("seed", range(4))
def test_shuffled_parts_and_unordered_stops(seed):
    rng = random.Random(seed)
    line = [(0, 0), (0, 500), (800, 500), (1700, 500), (3000, 500), (3000, 0)]
    parts = [line[i : i + 2][:: rng.choice([1, -1])] for i in range(5)]
    stops = list(zip("abcdef", line))
    rng.shuffle(parts)
    rng.shuffle(stops)
    drawn = (
        layer(
            "MultiLineString",
            ["MULTILINESTRING({})".format(",".join(f"({pairs(part)})" for part in parts))],
        )
        if seed % 2
        else lines(parts)
    )
    row, _ = score(
        LINE=drawn, STOPS=points([xy for _, xy in stops], stop_id=[name for name, _ in stops])
    )
    assert row["stops"] in ("a->b->c->d->e->f", "f->e->d->c->b->a")
    assert (row["length_m"], row["long_hops"], row["poi"]) == (pytest.approx(4000), 2, 2)


def test_a_line_alone_gets_stops_at_the_spacing():
    row, result = score(LINE=lines([NORTH]), SPACING=400)
    assert column(result["OUTPUT_STOPS"], "chainage_m") == pytest.approx(range(0, 4001, 400))
    assert (row["route_id"], row["distance"], row["minutes"], row["n_broken"]) == (
        "existing",
        "road",
        None,
        0,
    )


def test_stops_alone_are_joined_straight():
    row, result = score(STOPS=points([(800, 0), (0, 0), (1200, 300), (400, 0)]))
    assert (row["length_m"], row["distance"]) == (
        pytest.approx(1300),
        "straight",
    ) and "guess" in result["log"].text
    assert score(STOPS=points([(800, 0), (0, 0), (400, 0)], seq=[2, 1, 3]))[0][
        "length_m"
    ] == pytest.approx(1200)


def test_ordered_stops_follow_a_line_out_and_back():
    _, result = score(
        LINE=lines([[(0, 0), (1000, 0), (0, 0)]]),
        STOPS=points([(0, 0), (600, 5), (1000, 0), (400, 5), (0, 0)], seq=[1, 2, 3, 4, 5]),
    )
    assert column(result["OUTPUT_STOPS"], "chainage_m") == pytest.approx([0, 600, 1000, 1600, 2000])


def test_only_the_stretch_between_terminals():
    stops = points([(x, 500) for x in range(0, 3001, 500)])
    row, _ = score(
        LINE=lines([NORTH]), STOPS=stops, START_POINT=at((2500, 510)), END_POINT=at((1000, 500))
    )
    assert (row["stops"], row["length_m"]) == ("6->5->4->3", pytest.approx(1500))


def test_the_rules_it_breaks():
    stops = points([(3000, 0), (3000, -100), (1500, -600), (0, -600), (0, 0)], seq=[1, 2, 3, 4, 5])
    row, _ = score(
        LINE=lines([SOUTH]),
        STOPS=stops,
        ROADS=ring(oneway=["no", "no", "no", "yes"]),
        MAX_DETOUR=1.01,
        MAX_TURN=80,
        MAX_STOPS=4,
    )
    assert [text.partition(":")[0] for text in row["broken"].split("; ")] == [
        "MIN_SPACING",
        "MAX_SPACING",
        "MAX_TURN",
        "MAX_STOPS",
        "MAX_DETOUR",
        "ONE_WAY",
    ]
    assert (
        "PROGRESS: 1"
        in score(STOPS=points([(0, 0), (700, 0), (600, 300), (1300, 0)], seq=[1, 2, 3, 4]))[0][
            "broken"
        ]
    )
    assert "ROADS: 2" in score(LINE=lines([[(0, 0), (3000, 0)]]), ROADS=ring())[0]["broken"]


def test_two_lines_are_not_taken_for_one():
    pois = points([(0, 0)])
    assert "do not form one line" in refusal(
        "scoreline", LINE=lines([[(0, 0), (900, 0)], [(0, 2000), (900, 2000)]]), POIS=pois
    )
    both = run("scoreline", LINE=lines([NORTH, SOUTH], line_id=["007", "8"]), POIS=pois)["OUTPUT"]
    assert column(both, "route_id") == ["007", "8"]


@pytest.mark.parametrize(
    ("settings", "word"),
    [
        ({"COVERAGE": 1}, "summed"),
        ({"DISTANCE": 1}, "straight"),
        ({"RADIUS": 400}, "RADIUS"),
        ({"CATCHMENT": 1}, "walk"),
    ],
)
def test_figures_measured_differently_are_not_compared(plan, city, settings, word):
    baseline = run(
        "scoreline", **{key: city[key] for key in ("LINE", "STOPS", "POIS", "ROADS")}, **settings
    )["OUTPUT"]
    assert word in refusal("compareroutes", ROUTES=plan["OUTPUT"], BASELINE=baseline)


def test_planroute_compares_as_the_two_tools_do(plan, city):
    baseline = run(
        "scoreline", **{key: city[key] for key in ("LINE", "STOPS", "POPULATION", "POIS", "ROADS")}
    )["OUTPUT"]
    # The plan's warning of a long hop is written on its baseline too.
    (line,), (planned,) = rows(baseline), rows(plan["OUTPUT_BASELINE"])
    assert line | {"name": "Synthetic line 1"} == planned | {"warnings": ""}
    assert rows(run("compareroutes", ROUTES=plan["OUTPUT"], BASELINE=baseline)["OUTPUT"]) == rows(
        plan["OUTPUT"]
    )


def test_gains_and_dominance():
    routes = table(pop=[110, 100, 90], poi=[0, 0, 5], length_m=[900, 1000, 800])
    result = run(
        "compareroutes", ROUTES=routes, BASELINE=table(pop=[100], poi=[0], length_m=[1000])
    )["OUTPUT"]
    assert [
        column(result, name) for name in ("pop_pct", "poi_pct", "shorter_pct", "dominates")
    ] == [[10, 0, -10], [None] * 3, [10, 0, 20], [True, False, False]]
    assert "BASELINE_ID" in refusal("compareroutes", ROUTES=routes, BASELINE=routes)


def assert_matches_esda(candidates, home, field, band=None):
    xy = moved(np.vstack(coordinates(candidates)), candidates.crs(), home)
    weights = (
        libpysal.weights.DistanceBand(xy, band, silence_warnings=True)
        if band
        else libpysal.weights.KNN(xy, 8, silence_warnings=True)
    )
    theirs = esda.Moran_Local(
        np.array(column(candidates, field)), weights, permutations=999, seed=5, n_jobs=1
    )
    ours = run("localmoran", INPUT=candidates, FIELD=field, DISTANCE_BAND=band)["OUTPUT"]
    np.testing.assert_allclose(column(ours, "moran_i"), theirs.Is, rtol=0, atol=1e-9)
    assert column(ours, "quadrant") == [["HH", "LH", "LL", "HL"][q - 1] for q in theirs.q]
    p_value = np.array(column(ours, "p_value"))
    mean = (p_value + theirs.p_sim) / 2
    assert (
        np.abs(p_value - theirs.p_sim) <= 5 * np.sqrt(2 * mean * (1 - mean) / 999) + 0.002
    ).all()
    assert (
        column(ours, "cluster")
        == np.where(p_value <= 0.05, column(ours, "quadrant"), "NS").tolist()
    )


@pytest.mark.parametrize("band", [None, 450])
def test_moran_matches_esda(band):
    rng = np.random.default_rng(1)
    xy = rng.uniform(-1500, 1500, (300, 2))
    assert_matches_esda(
        points(xy, value=np.sin(xy[:, 0] / 500) + rng.normal(size=300)), plane(), "value", band
    )


@real.needs_data
@pytest.mark.parametrize("field", ["pop", "poi"])
def test_moran_matches_esda_in_kathmandu(field):
    candidates = run("candidatestops", ROADS=real.roads("kathmandu"))["OUTPUT"]
    assert_matches_esda(
        run("stopcoverage", STOPS=candidates, **real.demand("kathmandu"))["OUTPUT"],
        plane(85.3, 27.7),
        field,
    )


def test_moran_on_constant_fields_and_isolated_points():
    xy = [(0, 0), (50, 0), (100, 0), (150, 0), (5000, 0)]
    assert "constant" in refusal("localmoran", INPUT=points(xy, v=3), FIELD="v", NEIGHBOURS=2)
    assert "NEIGHBOURS" in refusal("localmoran", INPUT=points(xy, v=[1, 2, 3, 4, 5]), FIELD="v")
    result = run("localmoran", INPUT=points(xy, v=[1, 2, None, 4, 9]), FIELD="v", DISTANCE_BAND=120)
    assert [value is None for value in column(result["OUTPUT"], "moran_i")] == [
        False,
        False,
        True,
        False,
        True,
    ]
    assert (
        column(result["OUTPUT"], "cluster")[-1] == "NS"
        and "1 isolated points" in result["log"].text
    )


def test_families_share_streets():
    def north(x):
        return [
            (0, 0),
            (0, 500),
            (x, 500),
            (x, 800),
            (x + 200, 800),
            (x + 200, 500),
            (3000, 500),
            (3000, 0),
        ]

    routes = lines([SOUTH, north(500), NORTH, north(2000), SOUTH[::-1]])
    result = run("routefamilies", ROUTES=routes, FAMILIES=2)["OUTPUT"]
    assert column(result, "family") == [2, 1, 1, 1, 2]
    assert column(result, "typical") == [True, False, True, False, False]
    assert max(column(run("routefamilies", ROUTES=routes, FAMILIES=9)["OUTPUT"], "family")) == 4
    assert column(run("routefamilies", ROUTES=only(routes, "$id = 1"))["OUTPUT"], "typical") == [
        True
    ]
