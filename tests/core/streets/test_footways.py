"""Where a walk starts and who may use a private street, for journeys and catchments alike."""

import heapq
from collections import defaultdict

import numpy as np
import pytest

from busroute_plugin.core.city.demand.catchment import Catchment
from busroute_plugin.core.city.demand.walking import Walker
from busroute_plugin.core.city.streets import barriers
from busroute_plugin.core.city.streets.joining import Joining, build_network
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Lines
from busroute_plugin.core.tags.tags import WAY, RoadClasses, end_to_end
from busroute_plugin.core.tags.vehicle import Vehicle

MAIN = [(-6000, 0), (0, 0), (1000, 0), (6000, 0)], "residential"
STOP, HOME = (0, 0), (500, 100)


def described(text):
    highway, *pairs = text.split()
    return RoadClasses(frozenset()).describe(highway, dict(pair.split("=") for pair in pairs))


def town(*ways):
    lines = Lines.of([np.array(xy, float) for xy, _ in ways])
    records = np.array([described(text) for _, text in ways], WAY)
    return build_network(lines, records, ("",), Joining(), SILENT)


def metres(network, a, b):
    """The walk between two points, which must be the same both ways and in a catchment."""
    a, b = np.array([a], float), np.array([b], float)
    walker = Walker(network, 1, 20_000, SILENT)
    there, back = (walker.between(*ends).seconds.round(3).tolist() for ends in ((a, b), (b, a)))
    assert there == back
    for radius, reached in [(there[0] - 1, 0), (there[0] + 1, 1)] if there else [(20_000, 0)]:
        assert Catchment(radius, network).reach(a, b).nnz == reached
    return there[0] if there else None


OVER = [(-6000, 0), (-6000, 105), (6000, 105), (6000, 0)]


@pytest.mark.parametrize(
    "other",
    [
        ([(0, 105), (3000, 105)], "footway"),
        ([(400, 105), (600, 105), (600, 900), (400, 900), (400, 105)], "path"),
        ([(300, 105), (900, 105)], "residential"),
        ([(-3000, 105), (3000, 105)], "service access=private"),
        ([(1000, 0), (1000, 105), (0, 105), (0, 5), (1000, 0)], "pedestrian area=yes"),
        (OVER, "primary tunnel=yes"),
        (OVER, "footway bridge=viaduct"),
        (OVER, "motorway foot=yes"),
        (OVER, "residential access=no"),
    ],
    ids=lambda other: other[1],
)
def test_a_home_starts_on_the_street_that_leads_somewhere(other):
    assert metres(town(MAIN, other), HOME, STOP) == 600


def test_a_park_with_a_service_road_that_joins_nothing_is_a_scrap():
    park = ([(0, 105), (2500, 105)], "footway"), ([(0, 105), (0, 200)], "service")
    assert metres(town(MAIN, *park), HOME, STOP) == 600


def test_a_passage_through_a_building_is_on_the_ground():
    passage = [(0, 0), (0, 100), (600, 100)], "footway tunnel=building_passage"
    assert metres(town(MAIN, passage), (300, 100), (0, 100)) == 300


@pytest.mark.parametrize(
    ("shore", "length", "kind"),
    [
        (300, 600, "residential"),
        (100, 1000, "residential"),
        (100, 6000, "path"),
        (600, 400, "path"),
    ],
)
def test_an_island_keeps_its_own_streets_and_is_cut_off_without_a_stop(shore, length, kind):
    network = town(MAIN, ([(0, shore), (length, shore)], kind))
    home, pier = (350, shore), (0, shore)
    assert metres(network, home, pier) == 350 and metres(network, home, STOP) is None
    walker, places = Walker(network, 1, 60, SILENT), np.array([home, (5000, 0), (0, 9000)], float)
    assert walker.cut_off(places, np.array([STOP], float)).tolist() == [True, False, False]
    assert not walker.cut_off(places, np.array([STOP, pier], float)).any()


def test_a_stop_far_out_on_a_bridge_stands_on_it():
    assert metres(town(MAIN, ([(0, 0), (0, 3000)], "primary bridge=yes")), (0, 900), STOP) == 900


@pytest.mark.parametrize("tag", ["access=private", "foot=private", "access=residents"])
def test_a_private_street_serves_its_own_places_and_is_no_short_cut(tag):
    loop = [(0, 0), (0, 900), (4000, 900), (4000, 1500), (-1000, 1500)], "residential"
    network = town(
        MAIN, loop, ([(1000, 0), (1000, 300), (1400, 300), (1400, 900)], f"service {tag}")
    )
    assert metres(network, (1000, 0), (1400, 900)) == 3300
    assert metres(network, (1200, 300), (1000, 0)) == 500
    assert metres(network, (1200, 300), (1400, 900)) == 800
    assert metres(network, (1200, 300), (1400, 500)) == 400


def test_a_home_by_a_public_street_is_not_sent_round_by_a_drive():
    drive = [(1000, 0), (1000, 40), (100, 40)], "service access=private"
    assert metres(town(MAIN, drive), (200, 25), STOP) == 225


def test_those_behind_a_private_entrance_or_gate_get_out():
    inside = [(0, 50), (0, 700), (300, 700)], "residential"
    entrance = [(0, 0), (0, 20), (0, 50)]
    assert (
        metres(town(MAIN, (entrance, "service access=private"), inside), (300, 700), STOP) == 1000
    )
    for value, expected in (("private", 1000), ("no", None)):
        passage = barriers.foot_access({"barrier": "gate", "access": value}, Vehicle())
        gate = np.array([(0, 20.0)]), np.array([passage]), np.array([False])
        network = barriers.cut(town(MAIN, (entrance, "service"), inside), *gate)[0]
        assert metres(network, (300, 700), STOP) == expected


def test_private_on_foot_is_what_a_resident_may_walk():
    private = ["service access=private", "footway foot=permit", "path access=no foot=private"]
    others = ["service access=private foot=no", "motorway access=private", "path access=military"]
    others += ["service access=private foot=yes", "path"]
    assert [text for text in private + others if described(text).private_walk] == private
    merged = [end_to_end([described(private[0]), described(text)]) for text in others]
    assert [way.private_walk for way in merged] == [False, False, False, True, True]


@pytest.mark.parametrize("seed", range(3))
def test_walks_among_private_streets_equal_a_search_by_stages(seed):
    """Each place is halfway along a link of a grid whose rows and first column are public."""
    random, size = np.random.default_rng(seed), 6
    cells = [(100 * i, 100 * j) for i in range(size) for j in range(size)]
    links = [
        (a, b) for a in cells for b in cells if np.subtract(b, a).tolist() in ([100, 0], [0, 100])
    ]
    spine = [b[0] == 0 or (a[1] == b[1] and a[1] % 200 == 0) for a, b in links]
    private = ~np.array(spine) & (random.random(len(links)) < 0.7)
    network = town(
        *((link, "service" + " access=private" * int(p)) for link, p in zip(links, private))
    )
    # A public link that no public street joins to the spine counts as private.
    public_nodes = {(0, 0)}
    for _ in links:
        for link in (link for link, p in zip(links, private) if not p):
            public_nodes |= set(link) if public_nodes & set(link) else set()
    neighbours = defaultdict(list)
    for row, link in enumerate(links):
        if not private[row] and link[0] in public_nodes:
            public_nodes.add(row)
        for end in link:
            neighbours[row].append(end)
            neighbours[end].append(row)
    expected = np.full((len(links),) * 2, np.inf)
    for start in range(len(links)):
        # The stages are 0 before any public node, 1 among them, and 2 after them.
        heap, seen = [(0, 0, start, int(start in public_nodes))], set()
        while heap:
            far, _, here, stage = heapq.heappop(heap)
            if (here, stage) not in seen:
                seen.add((here, stage))
                if isinstance(here, int):
                    expected[start, here] = min(expected[start, here], far)
                for there in neighbours[here]:
                    if not (stage == 2 and there in public_nodes):
                        then = 1 if there in public_nodes else 2 * (stage > 0)
                        heapq.heappush(heap, (far + 50, random.random(), there, then))
    places = np.array(links).mean(axis=1)
    walks = Walker(network, 1, 9000, SILENT).between(places, places)
    found = np.full_like(expected, np.inf)
    found[walks.origin, walks.target] = walks.seconds
    np.testing.assert_allclose(found, expected, atol=1e-6)
