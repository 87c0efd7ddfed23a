"""``scoreline`` counts turns and swerves as the search does, on a synthetic grid of streets."""

import pytest

from tests.support.layers import at, lines, points
from tests.support.tools import column, run

BLOCK = 200
STAIRS = [(0, 0), (2, 0), (2, 1), (4, 1), (4, 2), (6, 2), (6, 3), (8, 3), (8, 4), (9, 4)]
ROUND_A_BLOCK = [(0, 0), (4, 0), (4, 1), (5, 1), (5, 0), (8, 0)]
SIDE_STEP = [(0, 0), (1, 0), (1, 1), (7, 1), (7, 0), (8, 0)]


def metres(blocks):
    return [(x * BLOCK, y * BLOCK) for x, y in blocks]


@pytest.fixture(scope="module")
def town():
    streets = [[(x, y) for x in range(-1, 10)] for y in range(-1, 5)]
    streets += [[(x, y) for y in range(-1, 5)] for x in range(-1, 10)]
    roads = lines([metres(street) for street in streets], highway="primary")
    return {"ROADS": roads, "POIS": points(metres([(4.5, 1), (2, 3), (6, 0), (7, 2)]))}


def broken(town, blocks):
    line = lines([metres(blocks)])
    return column(run("scoreline", LINE=line, SPACING=390, **town)["OUTPUT"], "broken")[0]


def test_turns_are_set_against_those_of_the_direct_drive(town):
    """The stairs turn eight times, and the direct drive once. Six more are allowed."""
    assert "EXTRA_TURNS: 8 turns, where 7 are allowed" in broken(town, STAIRS)
    assert "EXTRA_TURNS" not in broken(town, STAIRS[:-1])


def test_going_round_a_block_is_a_swerve_but_a_long_way_on_the_next_street_is_not(town):
    assert "SWERVE: 1 " in broken(town, ROUND_A_BLOCK)
    assert "SWERVE" not in broken(town, SIDE_STEP)


@pytest.mark.parametrize("via", [[], [(4.5, 3)]])
def test_a_route_of_the_search_breaks_no_rule(town, via):
    ends = {"START_POINT": at((100, 0)), "END_POINT": at((1500, 0))}
    ends |= {"VIA_POINTS": points(metres(via))} if via else {}
    plan = run("planroute", **town, **ends, RADIUS=100, INTERVAL=200)
    scored = run("scoreline", LINE=plan["OUTPUT"], STOPS=plan["OUTPUT_STOPS"], **town)
    assert max(column(scored["OUTPUT"], "corners")) >= 3
    assert set(column(scored["OUTPUT"], "broken")) == {""}
