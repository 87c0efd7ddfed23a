"""Road layers as GDAL, OSMnx, Overture and the vendors write them."""

import json

import pytest

from busroute_plugin.core.city.streets.joining import Joining
from busroute_plugin.core.geometry import Box
from busroute_plugin.core.tags.classes import Kind
from busroute_plugin.core.tags.tags import Role
from busroute_plugin.layers.roads.schema import FieldChoice
from tests.support.layers import lines, named, reprojected
from tests.support.roads import by_row, flows, geojson_file, reader, street


def streets(count, **columns):
    return lines([street(i) for i in range(count)], **columns)


def log_of(roads, **options):
    found, log = reader(roads, **options)
    found.drivable(None)
    return log


TAGS = [{"oneway": "yes"}, {"oneway": "-1", "note": 'a "b"=>"c"'}, {"maxheight": "9'6\""}, {}]


def hstore(tags):
    return ",".join(f"{json.dumps(key)}=>{json.dumps(value)}" for key, value in tags.items())


@pytest.mark.parametrize("write", [hstore, json.dumps, str])
def test_tags_in_a_field(write):
    assert flows(streets(4, highway="primary", other_tags=list(map(write, TAGS))), 4) == "><x="
    every = [write({"highway": "primary", **tags}) for tags in TAGS] + [write({"railway": "rail"})]
    assert flows(streets(5, all_tags=every), 5) == "><x=x"


def test_tags_as_a_real_map(tmp_path):
    rows = [{"highway": "primary", "tags": tags} for tags in TAGS]
    assert flows(geojson_file(tmp_path / "a.geojson", rows), 4) == "><x="


def test_what_a_shapefile_cuts_short(tmp_path):
    long = hstore({"oneway": "yes", "note": "n" * 300, "psv": "no"})
    roads = streets(
        2,
        highway="primary",
        other_tags=[long, None],
        motor_vehicle=[None, "no"],
        maxheight_physical="2",
    )
    path = reprojected(roads, "EPSG:4326", tmp_path / "a.shp")
    assert flows(path, 2) == ">x"
    text = "".join(log_of(path).warnings)
    assert "tags that are cut short" in text and "maxheight_" in text


def test_a_layer_with_no_one_way_data_earns_a_warning():
    assert "no one-way data" in log_of(streets(1, highway="primary")).warnings[0]
    assert not log_of(streets(1, highway="primary", oneway="no")).warnings


@pytest.mark.parametrize("write", [str, json.dumps, list])
def test_osmnx_lists(tmp_path, write):
    rows = [
        {"highway": write(["primary", "residential"]), "name": write(["High St", "Low St"])},
        {"highway": write(["residential", "steps"])},
        {"highway": "primary", "access": write(["yes", "no"])},
        {"highway": "primary", "oneway": True, "maxspeed": write(["30", "80"]), "name": "Fast"},
        {"highway": "primary", "reversed": True, "bus:forward": "no", "maxspeed": "50"},
    ]
    rows = [{"oneway": False, "reversed": False, "access": "yes", **row} for row in rows]
    path = geojson_file(tmp_path / "a.geojson", rows)
    assert flows(path, 5) == "=xx>>"
    network = reader(path)[0].drivable(None)
    ways = by_row(network)
    assert (ways[0]["role"], ways[3]["maxspeed"], ways[4]["maxspeed"]) == (Role.LOCAL, 80, 50)
    assert [network.names[ways[i]["name"][0]] for i in (0, 3)] == ["High St", "Fast"]


def rule(access, **when):
    return {"access_type": access, "when": when or None, "between": None}


def limit(dimension, value, unit):
    return [{"dimension": dimension, "comparison": "greater_than", "value": value, "unit": unit}]


OVERTURE = [
    (">", [rule("denied", heading="backward", mode=None)]),
    ("=", [rule("denied", heading="backward"), rule("allowed", heading="backward", mode=["bus"])]),
    ("=", [rule("denied", heading="forward"), rule("designated", mode=["bus"])]),
    ("<", [rule("designated", mode=["bus"]), rule("denied", heading="forward")]),
    (">", [rule("denied", heading="backward"), rule("allowed", mode=["bicycle"])]),
    ("=", [rule("denied", mode=["motor_vehicle"]), rule("allowed", mode=["bus"])]),
    ("x", [rule("allowed", mode=["bus"]), rule("denied")]),
    ("=", [rule("denied", mode=["hgv", "foot"])]),
    ("x", [rule("allowed", recognized=["as_private"])]),
    ("x", [rule("denied", vehicle=limit("height", 9, "ft"))]),
    ("=", [rule("denied", vehicle=limit("weight", 40, "t"))]),
    ("=", [rule("denied", during="Su 08:00-14:00")]),
    ("x", [rule("denied", during="Mo-Fr 08:00-14:00")]),
]


@pytest.mark.parametrize("write", [str, json.dumps, list])
def test_overture_access(tmp_path, write):
    rows = [
        {"subtype": "road", "class": "primary", "access_restrictions": write(rules)}
        for _, rules in OVERTURE
    ]
    rows += [{"subtype": "rail", "class": "unknown"}, {"subtype": "water", "class": None}]
    rows += [{"subtype": "road", "class": "service", "subclass": "driveway"}]
    path = geojson_file(tmp_path / "a.geojson", rows)
    assert flows(path, len(rows)) == "".join(flow for flow, _ in OVERTURE) + "xxx"


def test_overture_rules_for_part_of_a_line(tmp_path):
    row = {
        "subtype": "road",
        "class": "primary",
        "names": {"primary": "Quay", "common": None},
        "road_flags": [{"values": ["is_bridge"], "between": [0.2, 0.3]}],
        "level_rules": [{"value": 1, "between": [0.2, 0.3]}],
        "speed_limits": [{"max_speed": {"value": 50, "unit": "mph"}}],
        "access_restrictions": [{"access_type": "denied", "between": [0.9, 1]}],
    }
    ramp = {"subtype": "road", "class": "primary", "subclass": "link"}
    network = reader(geojson_file(tmp_path / "a.geojson", [row, ramp]))[0].drivable(None)
    ways = network.ways
    assert network.length.round().tolist() == [200, 100, 600, 1000]
    assert ways["bridge"].tolist() == ways["level"].tolist() == [0, 1, 0, 0]
    assert ways["role"].tolist() == [Role.ARTERIAL] * 3 + [Role.THROUGH]
    assert round(ways["maxspeed"][0]) == 80 and network.names[ways["name"][0]] == "Quay"


def test_overture_flattened_or_damaged():
    roads = streets(2, subtype="road", kind="primary", a=["denied", None], b=["forward", None])
    flat = {"a": "access_restrictions.0.access_type", "b": "access_restrictions.0.when.heading"}
    assert flows(named(roads, {"kind": "class", **flat}), 2) == "<="
    for text in ('[{"access_type": "denied", "wh', '[{"access_type": 3}]', "[1, [2]]"):
        roads = named(streets(1, kind="primary", access_res=text), {"kind": "class"})
        assert "unreadable" in log_of(roads).warnings[0]


@pytest.mark.parametrize(
    ("field", "codes", "expected"),
    [
        ("oneway", ["F", "T", "B"], "><="),
        ("oneway", ["F", "T", None], "><="),
        ("oneway", ["F", "T"], "=>"),
        ("oneway", ["Y", "N", None], ">=="),
        ("ONEWAY", ["FT", "TF", "N", None], "><x="),
        ("ONEWAY", ["FT", "TF", "N"], "><="),
        ("DIR_TRAVEL", ["F", "T", "B", "N"], "><=x"),
        ("DIR_TRAVEL", ["F", "T"], "><"),
    ],
    ids=str,
)
def test_ambiguous_codes_are_settled_by_the_others(field, codes, expected):
    roads = streets(len(codes), highway="primary", **{field: codes})
    assert flows(roads, len(codes)) == expected


def test_a_code_outside_the_window_settles_the_matter():
    roads = lines([street(0), street(500)], highway="primary", oneway=["T", "B"])
    ways = reader(roads)[0].drivable(Box(-50, -50, 1050, 50)).ways
    assert (ways["forward"].tolist(), ways["backward"].tolist()) == ([False], [True])


def test_a_logical_field_with_blanks(tmp_path):
    roads = streets(3, oneway=["T", "F", None], highway="primary")
    path = reprojected(roads, "EPSG:4326", tmp_path / "a.shp")
    assert flows(path, 3) == "<>=" and "false and true" in log_of(path).warnings[0]
    # GDAL writes no logical fields before 3.9, so the table is made by hand.
    fields = b"oneway".ljust(11, b"\0") + b"L\0\0\0\0\1".ljust(21, b"\0")
    header = bytes([3, 120, 1, 1, 3, 0, 0, 0, 65, 0, 2, 0]).ljust(32, b"\0")
    for name in tmp_path.glob("a.*"):
        name.with_stem("b").write_bytes(name.read_bytes())
    (tmp_path / "b.dbf").write_bytes(header + fields + b"\r T F  \x1a")
    assert flows(str(tmp_path / "b.shp"), 3) == ">=="


def test_here_and_tomtom():
    here = streets(
        4,
        FUNC_CLASS=["2", "2", "5", "2"],
        DIR_TRAVEL=["T", "B", "B", "B"],
        AR_BUS=["Y", "N", "Y", "Y"],
        FERRY_TYPE=["H", "H", "H", "B"],
        BRIDGE=["Y", "N", "N", "N"],
        TO_SPD_LIM=70,
    )
    assert flows(here, 4) == "<x=x"
    ways = by_row(reader(here, ["2"], fields=FieldChoice("FUNC_CLASS"))[0].drivable(None))
    assert ways[0][["role", "kind", "bridge", "maxspeed"]].item() == (3, Kind.PRIMARY, True, 70)
    assert ways[2]["role"] == Role.LOCAL
    tomtom = streets(4, FRC=[2, 2, 8, 7], FOW=[3, 3, 19, 3], ONEWAY=["FT", "N", None, None])
    assert flows(tomtom, 4) == ">xx="


def test_unknown_classes_are_roads_only_among_the_users_own():
    roads = streets(3, highway=["primary", "ladder", "avenida"], oneway="no")
    assert flows(roads, 3) == "=xx" and "avenida, ladder" in log_of(roads).warnings[0]
    assert flows(roads, 3, arterials=["avenida"]) == "==="
    own = streets(3, kind=["primary", "local", "rail"])
    assert flows(own, 3, fields=FieldChoice("kind")) == "==x"


@pytest.mark.parametrize(("layers", "meet"), [(["1", None], 0), (["-1", "1"], 0), (["1", "1"], 1)])
def test_crossings_join_on_one_level_only(layers, meet):
    roads = lines([street(0), [(500, -99), (500, 99)]], highway="primary", layer=layers)
    network = reader(roads, joining=Joining(crossings=True))[0].drivable(None)
    assert network.junctions().sum() == meet


@pytest.mark.parametrize(("level", "meet"), [(0, 1), (1, 0)])
def test_lines_that_are_split_at_a_flyover(level, meet):
    arms = [[(0, 0), end] for end in ((99, 0), (-99, 0), (0, 99), (0, -99))]
    roads = lines(arms, F_ELEV=[0, 0, level, level], T_ELEV=0)
    network = reader(roads, joining=Joining(crossings=True))[0].drivable(None)
    assert network.junctions().sum() == meet and (network.degree() == 1).sum() == 4
