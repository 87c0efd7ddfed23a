"""Where stops may stand in synthetic towns, and what they are called."""

import importlib
import pkgutil
from dataclasses import is_dataclass

import numpy as np
import pytest

from busroute_plugin.core import city as city_package
from busroute_plugin.core.city.city import Roads, Streets, city_of
from busroute_plugin.core.city.stops.candidates import Siting, junction_distance, on_dead_ends
from busroute_plugin.core.city.stops.naming import name_stops
from busroute_plugin.core.city.stops.signs import Signs
from busroute_plugin.core.city.stops.sites import Sites, has_partner
from busroute_plugin.core.errors import BusRouteError
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Box, Lines
from tests.support.streets import town, way

from .toys import SITING, array, city, lane, main, named, spots, towards


def sites(*ways, **given):
    """The positions of a city's sites, each of which must be on the segment that it names."""
    made = city(*ways, **given)
    feet = made.index.within(made.sites.xy, 1e-6)
    assert set(enumerate(made.sites.segment)) <= set(zip(feet.point, feet.segment))
    return sorted(spots(made.sites.xy))


def along_x(found):
    return [x for x, y in found if y == 0]


@pytest.mark.parametrize(
    "ways",
    [
        [main((0, 0), (130, 0), (130, 120))],
        [main((130, 120), (130, 0), (0, 0))],
        [main((130, 0), (60, 0)), main((130, 0), (130, 120)), main((0, 0), (60, 0))],
    ],
)
def test_sites_are_centred_on_a_street_however_it_is_drawn(ways):
    assert sites(main((0, 900), (10, 900)), *ways) == [(5, 900), (25, 0), (125, 0), (130, 95)]


def comb(*xs):
    """A street along y = 0, with a stub too short for a site at each inner x."""
    return main(*((x, 0) for x in xs)), *(main((x, 0), (x, 5)) for x in xs[1:-1])


@pytest.mark.parametrize("drawn", [1, -1])
def test_sites_keep_clear_of_junctions(drawn):
    found = sites(*comb(*[0, 130, 370, 409, 449, 500][::drawn]))
    assert along_x(found) == [5, 105, 150, 250, 350, 429, 484.5] and len(found) == 7


def test_sites_keep_clear_of_another_roads_junction():
    for y, count in ((-19.5, 0), (-20, 1)):
        assert len(sites(*comb(-9, 0, 9), main((-40, y), (40, y)))) == count


def test_a_junction_gets_one_site_at_most():
    found = sites(*comb(0, 100, 200), siting=Siting(100, 0))
    assert along_x(found) == [0, 100, 200]


def test_too_many_sites_are_refused():
    with pytest.raises(BusRouteError):
        sites(main((0, 0), (9000, 0)), siting=Siting(0.001, 0))


UNSAFE = [{"bridge": "yes"}, {"junction": "roundabout"}, {"motorroad": "yes"}, {"maxspeed": "70"}]


def with_middle(**tags):
    return main((0, 0), (150, 0)), main((150, 0), (250, 0), **tags), main((250, 0), (400, 0))


@pytest.mark.parametrize("tags", [*UNSAFE, {"tunnel": "yes"}], ids=str)
def test_no_site_is_on_an_unsafe_road(tags):
    assert along_x(sites(*with_middle(**tags))) == [0, 100, 300, 400]
    assert along_x(sites(*with_middle(maxspeed="69"))) == [0, 100, 200, 300, 400]
    assert city(*with_middle(**tags)).safety.safe.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("tags", "x", "allowed"),
    [
        *((tags, x, x > 205) for tags in UNSAFE for x in (204.5, 205.5)),
        ({"tunnel": "yes", "maxspeed": "90"}, 200, True),
    ],
    ids=str,
)
def test_a_site_keeps_5_m_from_an_unsafe_road_unless_that_is_underground(tags, x, allowed):
    found = along_x(sites(main((0, 0), (400, 0)), lane((x, -50), (x, 50), **tags)))
    assert found == ([0, 100, 200, 300, 400] if allowed else [0, 100, 300, 400])


@pytest.mark.parametrize(
    ("tags", "stop", "extra"),
    [
        ({"bridge": "yes"}, (239.5, 0), [200, 239.5]),
        ({"bridge": "yes"}, (240.5, 0), [240.5]),
        ({"bridge": "yes"}, (160, 38.5), [160]),
        ({"bridge": "yes"}, (160, 39.5), []),
        ({"tunnel": "yes"}, (200, 5), []),
    ],
    ids=str,
)
def test_a_stop_of_today_is_a_site_and_makes_40_m_safe(tags, stop, extra):
    found = along_x(sites(*with_middle(**tags), stops=array([stop])))
    assert found == sorted([0, 100, 300, 400, *extra])


def test_todays_stops_go_to_the_nearest_open_street_and_pair_up_across_it():
    ways = main((0, 0), (1000, 0)), main((0, 30), (1000, 30)), lane((0, -9), (1000, -9))
    stops = array([(540, -8), (510, 8), (571, 8), (520, 20)])
    extra = set(sites(*ways, stops=stops)) - set(sites(*ways))
    assert extra == {(510, 0), (571, 0), (520, 30)}


LANE = [(100, 0), (100, 230), (300, 230), (300, 0)]
WITH_LANE = main((0, 0), (100, 0), (300, 0), (400, 0)), lane(*LANE, highway="service")


def test_a_fit_street_has_sites_with_half_the_clearance():
    today = {"lines": Lines.of([array(LANE)]), "siting": Siting(100, 60)}
    found = [xy for xy in sites(*WITH_LANE, local=True, **today) if xy[1]]
    assert found == [(x, y) for x in (100, 200, 300) for y in (30, 130, 230) if x != 200 or y > 200]
    today["siting"] = Siting(100, 62)
    assert len([xy for xy in sites(*WITH_LANE, local=True, **today) if xy[1]]) == 6
    assert not [xy for xy in sites(*WITH_LANE, **today) if xy[1]]


def test_a_fit_street_has_no_unsafe_site():
    ways = WITH_LANE[0], lane(*LANE, bridge="yes", highway="service")
    made = city(*ways, local=True, lines=Lines.of([array(LANE)]))
    assert made.hosts.all() and not made.sites.xy[:, 1].any()


@pytest.mark.parametrize(("local", "hosts"), [(False, {"main"}), (True, {"main", "mall"})])
def test_the_streets_that_get_stops(local, hosts):
    made = city(
        main((0, 0), (100, 0)),
        way("mall", [(100, 0), (200, 0)], "pedestrian", bus="designated"),
        way("busway", [(200, 0), (300, 0)], "busway"),
        way("motorway", [(300, 0), (400, 0)], "motorway"),
        lane((100, 0), (100, 50)),
        local=local,
    )
    assert named(made.network, made.hosts) == hosts


def test_one_more_line_opens_its_streets_only_if_local_streets_are_open():
    closed, made = city(*WITH_LANE), city(*WITH_LANE, local=True)
    assert closed.with_line(array(LANE), SILENT) is closed
    assert made.with_line(array([(0, 0), (400, 0)]), SILENT) is made
    wider = made.with_line(array(LANE), SILENT)
    assert wider.open.all() and not made.open.all() and len(wider.sites.xy) > len(made.sites.xy)


@pytest.mark.parametrize("source", ["route", "extract's stop", "given stop"])
def test_what_is_known_of_buses_opens_a_street(source):
    network, stop, none = town(*WITH_LANE), array([(200, 235)]), np.empty((0, 2))
    network.ways["bus_route"] = source == "route"
    roads = Roads(network, bus_stops=stop if source == "extract's stop" else none)
    given = Streets(True, stops=stop if source == "given stop" else none)
    assert city_of(roads, given, SITING, SILENT).open.all()


def test_each_arc_of_a_city_is_of_one_sort():
    points = [(x, 0) for x in range(0, 1500, 200)]
    tags = [{"highway": "primary"}, {"lanes:bus": "1"}, {}, {"access": "destination"}, {}]
    tags += [{"access": "destination"}, {"highway": "primary"}]
    ways = [lane(*points[i : i + 2], **{"highway": "service", **tag}) for i, tag in enumerate(tags)]
    for local in (False, True):
        made = city(*ways, local=local)
        for mask in (made.open, made.network.main, made.network.ways["destination"]):
            driving = made.driving
            assert (driving.total(mask) == driving.length * mask[driving.segment]).all()


def test_a_sites_id_says_where_it_is_and_is_its_own():
    xy = array([(0, 0), (12, 7), (-5, -5), (1, 1), (40_000, 50_000)])
    sites = Sites(xy, np.zeros(len(xy), int))
    assert sites.ids([4, 1]) == ["BBB0000-3", "BBD0001"]
    assert sites.ids(np.arange(5)) == ["BBB0000", "BBD0001", "ZZZ9999", "BBB0000-2", "BBB0000-3"]


def test_each_choice_of_streets_has_a_key_of_its_own():
    stop = array([(5, 5)])
    choices = [{}, {"local": True}, {"stops": stop}, {"stop_names": ("a",)}]
    choices.append({"lines": Lines.of([stop])})
    assert len({Streets(**choice).key for choice in choices}) == 5


def test_what_threads_share_cannot_be_changed():
    found = pkgutil.walk_packages(city_package.__path__, f"{city_package.__name__}.")
    modules = [importlib.import_module(module.name) for module in found]
    records = {one for module in modules for one in vars(module).values() if is_dataclass(one)}
    assert len(records) > 15
    assert [one for one in records if not one.__dataclass_params__.frozen] == []


def test_a_city_holds_its_window_or_everything():
    points = array([(5, 5), (50, 5)])
    assert city(*WITH_LANE, window=Box(0, 0, 9, 9)).holds(points).tolist() == [True, False]
    assert city(*WITH_LANE).holds(points).tolist() == [True, True]


@pytest.mark.parametrize(
    ("waypoints", "window", "dead"),
    [
        ([], None, {"north", "south"}),
        ([(100, 800)], None, {"south"}),
        ([(100, 1399), (100, -800)], None, set()),
        ([(100, 1401)], None, {"north", "south"}),
        ([], Box(-9, -500, 999, 999), {"north"}),
    ],
)
def test_a_road_is_no_dead_end_if_it_leads_to_a_waypoint_or_out_of_the_window(
    waypoints, window, dead
):
    network = town(
        main((0, 0), (100, 0), (100, 100), (0, 100), (0, 0)),
        lane((100, 100), (100, 900), name="north"),
        lane((100, -900), (100, 0), name="south"),
        lane((90, 800), (99, 800), name="island"),
    )
    everywhere = Sites(network.xy[network.u], np.arange(len(network.u)))
    found = on_dead_ends(network, everywhere, array(waypoints), window)
    assert named(network, found) == dead


def test_the_distance_to_a_junction():
    point = array([(130, 40)])
    assert junction_distance(town(*comb(0, 100, 200)), point).tolist() == [50]
    assert junction_distance(town(*comb(0, 200)), point).tolist() == [np.inf]


@pytest.mark.parametrize("drawn", [{"oneway": "yes"}, {"oneway": "-1"}], ids=str)
@pytest.mark.parametrize(
    ("degrees", "oneway", "metres", "paired"),
    [
        (180, "yes", 300, True),
        (180, "yes", 300.5, False),
        (120.5, "yes", 99, True),
        (119.5, "yes", 99, False),
        (0, "yes", 99, False),
        (0, "-1", 99, True),
        (59, "no", 99, True),
        (61, "no", 99, False),
        (180, "no", 99, True),
    ],
)
def test_a_partner_is_near_and_heads_the_other_way(drawn, degrees, oneway, metres, paired):
    eastward = main(*[(0, 0), (70, 0)][:: 1 if drawn["oneway"] == "yes" else -1], **drawn)
    other = main((0, metres), towards(degrees, 30, (0, metres)), oneway=oneway)
    network = town(main((900, 0), (999, 0)), eastward, other)
    asked = Sites(array([(900, 0), (0, 0)]), np.array([0, 1]))
    others = Sites(array([(0, 0), (0, metres)]), np.array([1, 2]))
    assert has_partner(network, asked, others).tolist() == [True, paired]


SIGNED = (
    lane((5000, 0), (5100, 0), name=""),
    lane((0, 0), (1000, 0), (3000, 0), name="High"),
    lane((1000, 0), (1000, 300), (1000, 900), name="Mill"),
    lane((1000, 300), (700, 300), name="Oak"),
    way("Path", [(0, 0), (0, 99)], "footway"),
)


@pytest.mark.parametrize(
    ("point", "phrases"),
    [
        ((1200, 0), ["High / Mill", "High, near Oak", "High"]),
        ((1200.5, 0), ["High, near Mill", "High, near Oak", "High"]),
        ((1499.5, 0), ["High, near Mill", "High"]),
        ((1500.5, 0), ["High"]),
        ((1000, 140), ["Mill / High", "Mill / Oak", "Mill"]),
        ((1100, -25.5), ["Near High / Mill", "Near High", "Near Oak"]),
        ((0, 25), ["High"]),
        ((2500, 499.5), ["Near High"]),
        ((2500, 500.5), []),
        ((5050, 0), []),
    ],
)
def test_the_ways_to_say_where_a_point_is(point, phrases):
    assert Signs(town(*SIGNED)).describe(array([(9000, 0), point])) == [[], phrases]


def test_no_route_has_a_name_twice_and_terminals_choose_first():
    first = array([(2000, 0), (2100, 0), (5050, 0), (2200, 0), (2300, 0)])
    second = array([(1050, 0), (1100, 0)])
    assert name_stops(Signs(town(*SIGNED)), [first, second, first[1:2]]) == [
        ["High", "High (3)", "", "High (4)", "High (2)"],
        ["High / Mill", "High, near Oak"],
        ["High"],
    ]


def test_a_stop_takes_the_name_of_one_that_is_there_today():
    own = {"stops": array([(2000, 0), (2500, 0), (2800, 0)]), "stop_names": ("Own", "Inn", "inn")}
    today = array([(2000, 5), (2000, 39.5), (2200, 40.5)]), [" ", " Given ", "Too far"]
    route = array([(2000, 0), (2200, 0), (2500, 0), (2800, 0)])
    names = name_stops(city(*SIGNED, **own), [route], today)
    assert names == [["Given", "High", "Inn (High)", "inn"]]
    ends = array([(2000, 0), (2000, 0)])
    assert name_stops(city(*SIGNED), [ends], (ends, ["Out", "In"])) == [["Out", "In"]]
