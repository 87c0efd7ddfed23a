"""OpenStreetMap extracts as POIs. All but Porto Alegre's are synthetic."""

import pytest
from osgeo import gdal

from tests.support.layers import points
from tests.support.real import DATA, needs_data
from tests.support.tools import column, refusal, run

NODES = [
    "amenity=school capacity=300",
    "amenity=restaurant cuisine=pizza capacity=40",
    "shop=bakery",
    "shop=books;music",
    "tourism=museum",
    "railway=station",
    "highway=traffic_signals",
    "highway=crossing crossing=zebra",
    "highway=bus_stop public_transport=platform",
    "railway=level_crossing",
    "barrier=gate",
    "natural=tree",
    "amenity=bench",
    "shop=vacant",
    "disused:amenity=bank",
]
POINTS = "|layername=points"
AREAS = ["amenity=hospital building=yes", "leisure=park", "building=house", "landuse=grass"]


def xml(tags):
    return "".join('<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in tags.split())


@pytest.fixture
def extract(tmp_path):
    """It has no bounds in its header."""
    corners = [(9.999, 49.999), (10.001, 49.999), (10.001, 50.001), (9.999, 50.001)]
    nodes = [
        f'<node id="{i + 1}" lon="{corners[i % 4][0]}" lat="{corners[i % 4][1]}">{xml(tags)}</node>'
        for i, tags in enumerate(NODES)
    ]
    ring = "".join(f'<nd ref="{i}"/>' for i in (1, 2, 3, 4, 1))
    ways = [f'<way id="{i}">{ring}{xml(tags)}</way>' for i, tags in enumerate(AREAS, 1)]
    path = tmp_path / "town.osm"
    path.write_text("\n".join(['<osm version="0.6">', *nodes, *ways, "</osm>"]), "utf-8")
    return str(path)


def count(source, at=(10, 50), **parameters):
    result = run("stopcoverage", STOPS=points([at], "EPSG:4326"), POIS=source, **parameters)
    return column(result["OUTPUT"], "poi")[0], result["log"]


@pytest.mark.parametrize("converted", [False, True])
@pytest.mark.parametrize(("name", "places", "total"), [("points", 6, 15), ("multipolygons", 2, 4)])
def test_only_places_count(extract, converted, name, places, total):
    path = extract + ".gpkg" * converted
    if converted:
        gdal.VectorTranslate(path, extract)
    found, log = count(f"{path}|layername={name}")
    assert found == places and f"{places} of its {total} features" in log.text
    assert not log.warnings


@pytest.mark.parametrize(
    ("field", "weights", "total"),
    [
        ("amenity", ["school", 10, "*", 0], 10),
        ("cuisine", ["pizza", 3], 8),
        ("highway", ["bus_stop", 2], 8),
        (None, ["school", 10, "bakery", 0], 14),
        (None, ["shop", 5, "music", 2, "*", 0], 7),
        ("other_tags", ["cuisine=pizza", 7, "bench", 1, "*", 0], 8),
        (None, ["highway=bus_stop", 1, "*", 2], 13),
    ],
)
def test_any_tag_can_be_the_category(extract, field, weights, total):
    found, log = count(extract + POINTS, POI_CATEGORY_FIELD=field, POI_WEIGHTS=weights)
    assert found == total and not log.warnings


def test_a_tag_can_be_the_weight(extract):
    assert count(extract, POI_WEIGHT_FIELD="capacity")[0] == 340


def test_tags_as_json_or_in_fields_of_their_own():
    xy = [(10, 50)] * 3
    packed = ['{"amenity": "bank"}', '{"highway": "crossing"}', '{"shop":"shoes","name":"cut sh']
    assert count(points(xy, "EPSG:4326", other_tags=packed))[0] == 2
    spread = points(xy, "EPSG:4326", amenity=["bank", None, None], highway=[None, "stop", "stop"])
    assert count(spread)[0] == 1


def test_no_place_a_wrong_tag_and_a_wrong_town_are_named(extract):
    found, log = count(points([(10, 50)], "EPSG:4326", other_tags='"natural"=>"tree"'))
    assert found == 0 and "POI_WEIGHTS" in log.warnings[0]
    near, far = points([(10, 50)], "EPSG:4326"), points([(11, 50)], "EPSG:4326")
    assert "'amenty'" in refusal(
        "stopcoverage", STOPS=near, POIS=extract, POI_WEIGHT_FIELD="amenty"
    )
    assert "It spans 9.999" in refusal("stopcoverage", STOPS=far, POIS=extract)
    assert "100% of the stops" in count(extract, (10.003, 50))[1].text


@needs_data
def test_porto_alegre_counts_its_places_as_gdal_does():
    path = str(DATA / "porto_alegre/streets.osm.pbf")
    dataset = gdal.OpenEx(path)
    tags = [feature["other_tags"] or "" for feature in dataset.GetLayer("points")]
    ferries = sum('"amenity"=>"ferry_terminal"' in text for text in tags)
    settings = {"at": (-51.2, -30.05), "RADIUS": 20_000}
    path += POINTS
    found, log = count(path, **settings)
    assert 0 < found < len(tags) / 10 and not log.warnings
    assert count(path, **settings, POI_WEIGHTS=["amenity=*", 1, "shop", 1, "*", 0])[0] == 403
    weights = {"POI_CATEGORY_FIELD": "amenity", "POI_WEIGHTS": ["ferry_terminal", 1, "*", 0]}
    assert count(path, **settings, **weights)[0] == ferries > 0
