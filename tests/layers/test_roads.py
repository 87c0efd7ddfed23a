"""Road layers as planners have them."""

import pytest
from qgis.core import QgsVectorLayer

from busroute_plugin.core import limits
from tests.support.layers import at, layer, lines, named, pairs, points, reprojected
from tests.support.roads import osm_file
from tests.support.tools import bests, column, refusal, run
from tests.support.towns import EAST, NORTH, SOUTH, STEMS, WEST, ring, ring_trip, sides


def shortest(roads, **more):
    return bests(run("planroute", **ring_trip(roads, **more)))[2]


def test_multi_part_z_m_empty_and_duplicated_lines():
    def zm(*parts):
        return "MULTILINESTRING ZM ({})".format(
            ",".join("(" + ",".join(f"{x} {y} {x / 9} 1" for x, y in part) + ")" for part in parts)
        )

    roads = layer(
        "MultiLineStringZM",
        [zm(*STEMS), zm(NORTH), zm(NORTH[::-1]), None, "MULTILINESTRING ZM EMPTY", zm(SOUTH)],
        highway="primary",
    )
    result, clean = run("planroute", **ring_trip(roads)), run("planroute", **ring_trip())
    assert column(result["OUTPUT"], "stops") == column(clean["OUTPUT"], "stops")
    assert "skipped 2 features" in result["log"].text


def test_curved_lines():
    arc = "CIRCULARSTRING(0 0, 1500 1500, 3000 0)"
    wkts = [f"COMPOUNDCURVE(({pairs(STEMS[0])}), {arc}, ({pairs(STEMS[1])}))"]
    assert shortest(
        layer("CompoundCurve", wkts, highway="primary"), POIS=points([WEST])
    ) == pytest.approx(800 + 1500 * 3.14159, abs=1)


def test_ways_join_at_shared_vertices_and_not_under_bridges():
    def trip(crossing):
        roads = lines(
            [
                [WEST, *crossing, (1500, 0), (1500, 1000)],
                [(500, -500), *crossing, (500, 1000), (1500, 1000)],
            ],
            highway="primary",
        )
        return roads, {"END_POINT": at((500, 900)), "POIS": points([WEST])}

    for crossing, length in (([(500, 0)], 1800), ([], 4000)):
        roads, more = trip(crossing)
        assert shortest(roads, **more) == pytest.approx(length, abs=0.1)
    assert shortest(roads, **more, JOIN_CROSSINGS=True) == pytest.approx(1800, abs=0.1)


def test_joining_crossings_spares_tagged_bridges():
    roads = lines(
        [[WEST, (1500, 0), (1500, 1000)], [(500, -500), (500, 1000), (1500, 1000)]],
        highway="primary",
        bridge=["yes", None],
    )
    assert shortest(
        roads, END_POINT=at((500, 900)), POIS=points([WEST]), JOIN_CROSSINGS=True
    ) == pytest.approx(4000, abs=0.1)


def test_hand_drawn_ends_that_miss_or_touch_mid_segment():
    roads = lines(
        [
            [WEST, (-0.04, 0.03)],
            [(0.02, -300), (0, 500), (1499.9, 500)],
            [(1500.1, 500.1), (3000, 500), (3000, -300)],
            [(2999.8, 0), EAST],
        ]
    )
    assert shortest(roads) == pytest.approx(4800, abs=1)
    assert "SNAP_TOLERANCE" in refusal("planroute", **ring_trip(roads), SNAP_TOLERANCE=0)


@pytest.mark.parametrize(
    ("along", "against", "both"),
    [("yes", "-1", "no"), ("F", "T", "B"), (1, -1, 0), (1.0, -1.0, 0.0), ("TRUE", "-1", None)],
)
def test_one_way_codes(along, against, both):
    today = points([(x, 500) for x in range(300, 3000, 400)])  # these need no partner
    for north, side in ((along, "N"), (against, "S"), (both, "N")):
        assert sides(
            run(
                "planroute",
                **ring_trip(ring(flow=[both, both, north, both]), DIRECTION_FIELD="flow"),
                STOP_SITES=today,
            )
        ) == {side}


@pytest.mark.parametrize(
    ("tags", "side"),
    [
        ({"oneway": [False, False, True, False]}, "S"),
        ({"other_tags": [None, None, '"lanes"=>"2","oneway"=>"yes"', None]}, "S"),
        ({"junction": [None, None, "roundabout", None]}, "S"),
        ({"other_tags": [None, None, '"junction"=>"roundabout"', None]}, "S"),
        ({"other_tags": [None, None, '"oneway"=>"yes","oneway:bus"=>"no"', None]}, "N"),
        ({"other_tags": [None, None, '"oneway"=>"yes","busway"=>"opposite_lane"', None]}, "N"),
        ({"other_tags": [None, None, '"oneway"=>"yes","busway:left"=>"lane"', None]}, "S"),
        ({"oneway": [None, None, "yes", None], "oneway_bus": [None, None, "no", None]}, "N"),
    ],
    ids=str,
)
def test_one_way_tags_on_the_way_back(tags, side):
    assert sides(
        run("planroute", **ring_trip(ring(**tags), START_POINT=at(EAST), END_POINT=at(WEST)))
    ) == {side}


def test_unknown_one_way_values_are_named():
    result = run("planroute", **ring_trip(ring(oneway=["no", "no", "Mondays", "no"])))
    assert "mondays" in result["log"].warnings[0] and sides(result) == {"N"}


def test_class_fields_in_any_case():
    classes = ["PRIMARY", "Primary", "Footway", "primary "]
    for field in ("HIGHWAY", "fclass"):
        assert sides(
            run("planroute", **ring_trip(named(ring(highway=classes), {"highway": field})))
        ) == {"S"}
    own = named(ring(highway=[1, 1, 3, 2]), {"highway": "级别"})
    assert sides(
        run("planroute", **ring_trip(own), CLASS_FIELD="级别", ARTERIAL_CLASSES="1, 2")
    ) == {"S"}


def test_with_no_class_field_every_line_is_an_arterial():
    result = run("planroute", **ring_trip(lines([*STEMS, NORTH, SOUTH], bus="no")))
    assert sides(result) == {"N"} and "every line is an arterial" in result["log"].text


def test_if_no_road_matches_the_error_lists_the_classes():
    assert "avenida, rua" in refusal(
        "planroute", **ring_trip(ring(highway=["Avenida", "Rua", "Rua", "Rua"]))
    )


def test_a_terminal_passes_over_a_disconnected_scrap():
    roads = lines([*STEMS, NORTH, [(-450, 100), (-350, 100)]], highway="primary")
    assert shortest(roads, START_POINT=at((-400, 95))) == pytest.approx(4800, abs=0.1)


def test_a_far_terminal_is_an_error_with_its_distance():
    assert "END_POINT is 650 m from" in refusal("planroute", **ring_trip(END_POINT=at((4050, 0))))


def test_only_the_study_area_of_a_country_is_read(monkeypatch):
    monkeypatch.setattr(limits, "ROAD_VERTICES", limits.Limit(50, "road vertices", ""))
    elsewhere = [[(x, 200_000), (x, 201_000)] for x in range(0, 500_000, 1000)]
    assert shortest(lines([*STEMS, NORTH, *elsewhere], highway="primary")) == pytest.approx(
        4800, abs=0.1
    )


def test_the_window_grows_to_hold_a_long_way_round():
    way_round = [(0, 0), (0, 3000), (0, 5000), (1000, 5000), (1000, 3000), (1000, 0)]
    roads = lines([way_round[i : i + 2] for i in range(5)], highway="primary")
    assert shortest(
        roads, START_POINT=at((0, 0)), END_POINT=at((1000, 0)), POIS=points([(0, 0)])
    ) == pytest.approx(11_000, abs=0.1)


def test_a_shapefile(tmp_path):
    path = reprojected(ring(oneway=["B", "B", "T", "F"]), "EPSG:3857", tmp_path / "roads.shp")
    assert sides(run("planroute", **ring_trip(path))) == {"S"}


@pytest.mark.parametrize("suffix", ["", "|layername=lines"])
def test_a_raw_osm_extract(tmp_path, suffix):
    parts = [*STEMS, NORTH, SOUTH, [(0, 0), (3000, 0)]]
    tags = [{"highway": "primary"}] * 2 + [
        {"highway": "primary", "oneway": "-1"},
        {"highway": "primary", "name": "Rua Sul"},
        {"waterway": "river"},
    ]
    path = osm_file(tmp_path / "town.osm", list(zip(parts, tags)))
    assert QgsVectorLayer(f"{path}|layername=lines").isValid()
    assert column(run("planroute", **ring_trip(f"{path}{suffix}"))["OUTPUT"], "streets") == [
        "Rua Sul"
    ]
