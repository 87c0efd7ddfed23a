"""Roads, squares and places from every form of an OSM file. All the files are synthetic."""

import random

import numpy as np
import osmium
import pytest
from osmium.osm.mutable import Node, Way
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from busroute_plugin.algorithms.base.run import Run
from busroute_plugin.algorithms.groups.roads import read_roads
from busroute_plugin.algorithms.stop_coverage import StopCoverage
from busroute_plugin.core.geometry import Box
from busroute_plugin.core.osm.extract import read_extract
from busroute_plugin.gui.inputs.likely import offers
from busroute_plugin.gui.inputs.raw_files import RawFiles
from busroute_plugin.layers.base.frame import Frame, wgs84
from tests.support import osm_files
from tests.support.layers import moved, points
from tests.support.real import DATA, needs_data
from tests.support.tools import Log, column, refusal, run

XY = {1: (0, 0), 2: (300, 0), 3: (700, 0), 4: (300, 500), 5: (100, 100)}
XY |= {6: (700, 60), 7: (780, 60), 8: (780, 0), 9: (0, 200), 10: (0, 230), 11: (40, 230)}
NODE_TAGS = {5: {"shop": "bakery", "name": 'Pão & "Cia" <1>'}}
WAYS = {
    1: ([1, 2], {"highway": "primary"}),
    2: ([2, 3], {"highway": "primary"}),
    3: ([2, 4], {"highway": "residential"}),
    4: ([3, 6, 7, 8, 3], {"highway": "pedestrian", "area": "yes"}),
    5: ([9, 10, 11, 9], {"amenity": "school", "building": "yes"}),
}
STREETS, SQUARE = 1200, 280
BAN = "from:w1 via:n2 to:w3", "type=restriction|restriction=no_left_turn"
BAN_XML = (
    '<relation id="1"><member type="way" ref="{0}1" role="from"/><member type="node" ref="{0}2" '
    'role="via"/><member type="way" ref="{0}3" role="to"/><tag k="type" v="restriction"/>'
    '<tag k="restriction" v="no_left_turn"/></relation>'
)


def lonlat(xy):
    return tuple(np.round(moved([xy], None, "EPSG:4326")[0], 7).tolist())


def at(xy):
    return 'lon="{:.7f}" lat="{:.7f}"'.format(*lonlat(xy))


def tagged(tags):
    safe = {ord(sign): f"&#{ord(sign)};" for sign in '&<>"'}
    return "".join(f'<tag k="{key}" v="{value.translate(safe)}"/>' for key, value in tags.items())


def node(number, xy=None, tags=None, more="", sign=""):
    tags = NODE_TAGS.get(number, {}) if tags is None else tags
    return f'<node id="{sign}{number}" {at(xy or XY[number])} {more}>{tagged(tags)}</node>'


def way(number, nodes=None, tags=None, more="", sign="", nd='ref="{sign}{n}"'):
    nodes, tags = (nodes, tags) if nodes else WAYS[number]
    refs = "".join(f"<nd {nd.format(sign=sign, n=n, at=at(XY.get(n, (0, 0))))}/>" for n in nodes)
    return f'<way id="{sign}{number}" {more}>{refs}{tagged(tags)}</way>'


def xml(folder, elements, root="osm"):
    path = folder / "town.osm"
    path.write_text(
        f'<?xml version="1.0"?><{root} version="0.6">{"".join(elements)}</{root}>', "utf-8"
    )
    return str(path)


def nodes(**options):
    return [node(number, **options) for number in XY]


def ways(**options):
    return [way(number, **options) for number in WAYS]


def plain():
    return [*nodes(), *ways(), BAN_XML.format("")]


def with_deleted(mark):
    shop, road = (
        node(20, (5, 5), {"shop": "toys"}, mark),
        way(9, [1, 4], {"highway": "primary"}, mark),
    )
    square = way(10, [1, 9, 5, 1], {"highway": "pedestrian", "area": "yes", "shop": "mall"}, mark)
    return [*nodes(), shop, *ways(), road, square, BAN_XML.format("")]


def pbf(folder, order=list, sign=1):
    elements = order(
        [Node(id=sign * n, location=lonlat(XY[n]), tags=NODE_TAGS.get(n, {})) for n in XY]
    )
    elements += order(
        [Way(id=n, nodes=[sign * k for k in refs], tags=tags) for n, (refs, tags) in WAYS.items()]
    )
    elements.append(osm_files.relation(1, BAN[0].replace("n2", f"n{2 * sign}"), BAN[1]))
    return str(osm_files.write(folder, elements))


def located_pbf(folder):
    """As ``osmium add-locations-to-ways`` writes it."""
    elements = (item for item in osmium.FileProcessor(pbf(folder)).with_locations() if item.tags)
    return str(osm_files.write(folder, elements, "located.osm.pbf", "pbf,locations_on_ways=true"))


FORMS = {
    "plain": lambda f: xml(f, plain()),
    "deleted": lambda f: xml(f, with_deleted('action="delete"')),
    "invisible": lambda f: xml(f, with_deleted('visible="false"')),
    "negative": lambda f: xml(f, [*nodes(sign="-"), *ways(sign="-"), BAN_XML.format("-")]),
    "shuffled": lambda f: xml(f, random.Random(1).sample(plain(), len(plain()))),
    "ways first": lambda f: xml(f, [*ways(), *nodes(), BAN_XML.format("")]),
    "then skeletons": lambda f: xml(f, plain() + nodes(tags={})),
    "out geom": lambda f: xml(f, [node(5), *ways(nd='ref="{n}" {at}'), BAN_XML.format("")]),
    "pbf backwards": lambda f: pbf(f, lambda elements: elements[::-1]),
    "pbf repeated": lambda f: pbf(f, lambda elements: elements * 2),
    "pbf negative": lambda f: pbf(f, sign=-1),
    "pbf located": located_pbf,
}


@pytest.fixture
def project():
    made = QgsProject()
    yield made
    made.clear()


def context_of(project):
    context = QgsProcessingContext()
    if project:
        context.setProject(project)
    return context


def metres(roads, project=None):
    """Of the streets for the bus, and of those on foot."""
    tool, context = StopCoverage().create(), context_of(project)
    given = Run(tool, {"ROADS": roads}, context, Log())
    frame = Frame(np.zeros((1, 2)), wgs84(), context.transformContext(), "town")
    reader, box = read_roads(given, given.source("ROADS"), frame), Box(-999, -999, 999, 999)
    return tuple(round(net.length.sum()) for net in (reader.drivable(box), reader.walkable(box)))


def pois(source, project=None, **more):
    tool, context, log = StopCoverage().create(), context_of(project), Log()
    values = {"STOPS": points([(10, 5)]), "POIS": source, "OUTPUT": "TEMPORARY_OUTPUT", **more}
    result, _ = tool.run(values, context, log, {}, False)
    return column(context.getMapLayer(result["OUTPUT"]), "poi")[0], log


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_streets_places_and_restriction(tmp_path, form):
    path = FORMS[form](tmp_path)
    assert metres(path + "|layername=lines") == (STREETS, STREETS + SQUARE)
    if form in ("plain", "deleted", "negative", "then skeletons", "out geom", "pbf located"):
        count, log = pois(path)
        assert count == 2 and not log.warnings
    extract = read_extract(path)
    assert len(extract.restrictions) == 1 and extract.is_plain == (form == "plain")


def test_vertices_without_ids_join_by_position(tmp_path):
    assert metres(xml(tmp_path, ways(nd="{at}"))) == (STREETS, STREETS + SQUARE)


@pytest.mark.parametrize("inline", [False, True])
def test_a_multipolygon_is_a_square_and_a_place(tmp_path, inline):
    halves = {21: [3, 6, 7], 22: [7, 8, 3]}
    members = "".join(
        f'<member type="way" ref="{number}" role="outer">'
        + "".join(f"<nd {at(XY[n])}/>" for n in half if inline)
        + "</member>"
        for number, half in halves.items()
    )
    tags = {"type": "multipolygon", "highway": "pedestrian", "amenity": "marketplace"}
    elements = [
        *nodes(tags={}),
        *ways()[:3],
        *(way(n, halves[n], {}) for n in halves if not inline),
    ]
    path = xml(tmp_path, [*elements, f'<relation id="1">{members}{tagged(tags)}</relation>'])
    assert metres(path) == (STREETS, STREETS + SQUARE)
    assert pois(path, RADIUS=900)[0] == 1


def test_centres_are_places_but_no_roads(tmp_path):
    centre = f'<center {at((60, 160))}/><nd ref="1"/><nd ref="2"/>'
    path = xml(
        tmp_path,
        [
            node(5),
            f'<way id="5">{centre}{tagged({"amenity": "bank"})}</way>',
            f'<way id="6">{centre}{tagged({"highway": "primary"})}</way>',
            f'<relation id="5"><center {at((0, 0))}/>{tagged({"leisure": "park"})}</relation>',
        ],
    )
    assert pois(path)[0] == 3
    assert "out geom" in refusal("stopcoverage", **walking(path))


def walking(roads):
    return {"STOPS": points([(0, 0)]), "POIS": points([(0, 0)]), "ROADS": roads, "CATCHMENT": 1}


@pytest.mark.parametrize("form", ["plain", "deleted"])
def test_a_filter_and_a_selection_apply(tmp_path, project, form):
    layer = QgsVectorLayer(FORMS[form](tmp_path) + "|layername=lines", "streets")
    project.addMapLayer(layer)
    layer.selectByIds([1, 3, 9])
    assert metres(QgsProcessingFeatureSourceDefinition(layer.id(), True), project) == (800, 800)
    layer.setSubsetString("highway <> 'residential'")
    assert metres(layer.id(), project) == (700, 700 + SQUARE)
    layer.setSubsetString("highway = 'primary'")
    assert metres(layer.id(), project) == (700, 700)


def history_pbf(folder):
    versions = [
        Node(id=1, version=n, location=(0, n / 1000), tags={"shop": "toys"}) for n in (1, 2)
    ]
    return str(osm_files.write(folder, versions))


@pytest.mark.parametrize(
    ("cause", "write"),
    [
        ("history", lambda f: xml(f, [*nodes(), *(way(1, more=f'version="{n}"') for n in (1, 2))])),
        ("history", history_pbf),
        ("changes", lambda f: xml(f, ["<create>", *plain(), "</create>"], "osmChange")),
        ("changes", lambda f: xml(f, ['<action type="create">', node(5), "</action>"])),
    ],
)
def test_history_and_changes_are_refused(tmp_path, cause, write):
    path = write(tmp_path)
    assert cause in refusal("stopcoverage", **walking(path)).replace(path, "")
    assert cause in refusal("stopcoverage", STOPS=points([(0, 0)]), POIS=path).replace(path, "")


CLINIC, SCHOOL = {"amenity": "clinic"}, {"amenity": "school"}
DRAWINGS = [
    ({}, CLINIC, [], 1),
    ({}, {"healthcare": "clinic"}, [], 1),
    ({}, {"healthcare": "clinic"}, [CLINIC], 1),
    ({}, CLINIC | {"name": "Vale"}, [CLINIC | {"name": "vale"}], 1),
    ({}, CLINIC | {"name": "Vale"}, [CLINIC | {"name": "Hill"}], 2),
    ({}, CLINIC, [CLINIC | {"name": "Vale"}, CLINIC | {"name": "Hill"}], 2),
    ({}, {"shop": "mall"}, [{"shop": "toys"}, {"shop": "toys"}], 3),
    (SCHOOL, SCHOOL, [SCHOOL], 1),
    (SCHOOL, {"building": "yes"}, [CLINIC], 2),
]
"""The tags of some grounds, of a building in them and of the points in that; and the places."""


def test_a_place_counts_once_however_it_is_drawn(tmp_path):
    elements, stops = [], [(300 * row, 0) for row in range(len(DRAWINGS))]
    corners = [(x * size, y * size) for size in (90, 20) for x, y in [(-1, -1), (1, -1), (0, 1)]]
    for (east, _), (grounds, building, spots, _) in zip(stops, DRAWINGS):
        n = east + 1
        elements += [node(n + k, (east + x, y), {}) for k, (x, y) in enumerate(corners)]
        elements += [node(n + 10 + k, (east + k, 1), tags) for k, tags in enumerate(spots)]
        elements += [way(k, [k, k + 1, k + 2, k], t) for k, t in ((n, grounds), (n + 3, building))]
    result = run("stopcoverage", STOPS=points(stops), POIS=xml(tmp_path, elements), RADIUS=100)
    assert column(result["OUTPUT"], "poi") == [row[-1] for row in DRAWINGS]


def test_a_point_outside_is_another_place_and_one_inside_lends_its_weight(tmp_path):
    spots = [node(20, (5, 225), SCHOOL | {"capacity": "70"}), node(21, (35, 205), SCHOOL)]
    path = xml(tmp_path, [*nodes(tags={}), *spots, way(5)])
    assert pois(path, POI_WEIGHT_FIELD="capacity")[0] == 70
    assert pois(path, POI_WEIGHTS=["school", 4])[0] == 8


def test_one_layer_in_a_project_warns_and_the_workbench_adds_the_whole(tmp_path, project):
    path = xml(tmp_path, plain())
    RawFiles(project, project).add([path])
    ((places, _),) = offers(project)["POIS"]
    count, log = pois(places.id(), project)
    assert count == 2 and not log.warnings
    layer = project.addMapLayer(QgsVectorLayer(path + "|layername=points", "points"))
    count, log = pois(layer.id(), project)
    assert count == 1 and "multipolygons" in log.warnings[0]


@needs_data
def test_a_real_extract_needs_no_copy_and_has_the_squares_that_osmium_finds():
    path = str(DATA / "sao_paulo/streets.osm.pbf")
    assert read_extract(path).is_plain
    source = Run(StopCoverage().create(), {"ROADS": path}, context := context_of(None), Log())
    found = {
        frozenset(map(tuple, ring.round(7).tolist()))
        for _, ring in source.source("ROADS").squares()
    }
    drawn = [
        frozenset((n.lon, n.lat) for n in item.nodes)
        for item in osmium.FileProcessor(path).with_locations()
        if item.is_way() and item.tags.get("area") == "yes" and "highway" in item.tags
        if item.is_closed()
    ]
    assert context and drawn and found >= set(drawn)
