"""The real extracts, against pyosmium and a plain reading of its objects."""

import re
from itertools import product

import osmium
import pytest

from busroute_plugin.core.osm.extract import read_extract
from tests.support.real import DATA, needs_data

pytestmark = needs_data


def objects(path, kind, *filters):
    found = osmium.FileProcessor(str(path), kind)
    for one in filters:
        found.with_filter(one)
    return found


def paths_by_the_book(members, ways):
    """(ways, nodes) wherever a from way and a to way end at the two ends of the one via."""
    vias = [(kind, ref) for kind, ref, role in members if role == "via"]
    if len(vias) != 1:
        return
    kind, via = vias[0]
    middle = [via] if kind == "n" else ways.get(via, [])
    ends = ([ref for _, ref, found in members if found == role] for role in ("from", "to"))
    for start, end in product(*ends):
        lines = (ways.get(start, []), middle, ways.get(end, []))
        for a, b, c in product(*({tuple(line), tuple(line[::-1])} for line in lines)):
            if len(a) > 1 and len(c) > 1 and b and a[-1] == b[0] and b[-1] == c[0]:
                yield (start, *([via] if kind == "w" else []), end), (a[-2], *b, c[1])


@pytest.mark.parametrize(("city", "count"), [("porto", 341), ("newport", 93), ("porto_alegre", 0)])
def test_restrictions_equal_those_of_pyosmium(city, count):
    path = DATA / city / "streets.osm.pbf"
    relations, bus_ways = {}, set()
    for relation in objects(path, osmium.osm.RELATION):
        members = [(member.type, member.ref, member.role) for member in relation.members]
        if relation.tags.get("type", "").startswith("restriction"):
            assert "except" not in relation.tags  # So each of them binds a bus.
            relations[relation.id] = relation.tags["restriction"], members
        if relation.tags.get("route") in ("bus", "trolleybus"):
            bus_ways |= {ref for kind, ref, _ in members if kind == "w"}
    named = osmium.filter.IdFilter(ref for _, found in relations.values() for _, ref, _ in found)
    ways = {way.id: [n.ref for n in way.nodes] for way in objects(path, osmium.osm.WAY, named)}
    on_ways = osmium.filter.IdFilter(node for nodes in ways.values() for node in nodes)
    lonlat = {node.id: [node.lon, node.lat] for node in objects(path, osmium.osm.NODE, on_ways)}
    expected = [
        (number, value, way_ids, nodes, [lonlat[node] for node in nodes])
        for number, (value, members) in sorted(relations.items())
        for way_ids, nodes in paths_by_the_book(members, ways)
    ]

    found = read_extract(path)
    bans = [(r.id, r.value, r.ways, r.nodes, r.lonlat.tolist()) for r in found.restrictions]
    assert bans == expected
    assert (len(bans), found.broken, found.not_for_buses) == (count, len(relations) - count, 0)
    assert found.bus_ways.tolist() == sorted(bus_ways)


@pytest.mark.parametrize("city", ["porto", "newport", "porto_alegre"])
def test_barriers_and_stops_equal_those_of_pyosmium(city):
    path = DATA / city / "streets.osm.pbf"
    tagged = objects(path, osmium.osm.NODE, osmium.filter.EmptyTagFilter())
    nodes = sorted((node.id, node.lon, node.lat, dict(node.tags)) for node in tagged)
    key = re.compile("barrier$|max(height|width|length|weight|gcweight|axleload)")
    barriers = [node for node in nodes if any(map(key.match, node[3]))]
    stops = [[lon, lat] for _, lon, lat, tags in nodes if tags.get("highway") == "bus_stop"]

    found = read_extract(path)
    assert len(barriers) > 400
    assert [(b.id, b.lon, b.lat, b.tags) for b in found.barriers] == barriers
    assert found.bus_stops.tolist() == stops
