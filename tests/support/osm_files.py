"""Synthetic OSM files: written by pyosmium, or byte by byte for what pyosmium will not write."""

import zlib

import osmium
from osmium.osm.mutable import Node, Relation, Way

FORMATS = {
    "dense.osm.pbf": "pbf",
    "plain.osm.pbf": "pbf,pbf_dense_nodes=false,pbf_compression=none",
    "text.osm": "osm",
    "text.osm.gz": "osm.gz",
    "text.osm.bz2": "osm.bz2",
}


def node(number, lon, lat, **tags):
    return Node(id=number, location=(lon, lat), tags=tags)


def way(number, nodes, **tags):
    return Way(id=number, nodes=nodes, tags={"highway": "primary", **tags})


def relation(number, members, tags):
    """Members are written as ``from:w1 via:n2``, and tags as ``key=value|key=value``."""
    parts = (member.split(":") for member in members.split())
    return Relation(
        id=number,
        members=[(ref[0], int(ref[1:]), role) for role, ref in parts],
        tags=dict(tag.split("=", 1) for tag in tags.split("|") if tag),
    )


def write(folder, elements, name="dense.osm.pbf", options=None):
    path = folder / name
    file = osmium.io.File(str(path), options or FORMATS[name])
    with osmium.SimpleWriter(file, overwrite=True) as writer:
        for element in elements:
            writer.add(element)
    return path


def contents(extract):
    """All of an ``Extract`` as plain values, to compare."""
    return (
        extract.barriers,
        [(r.id, r.only, r.value, r.ways, r.nodes, r.lonlat.tolist()) for r in extract.restrictions],
        extract.broken,
        extract.not_for_buses,
        extract.bus_ways.tolist(),
        extract.bus_stops.tolist(),
    )


def varint(value):
    value %= 2**64
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def field(number, value):
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    return varint(number << 3 | 2) + varint(len(value)) + value


def packed(number, values):
    return field(number, b"".join(map(varint, values)))


def deltas(number, values):
    steps = (after - before for before, after in zip([0, *values], values))
    return packed(number, [2 * step if step >= 0 else -2 * step - 1 for step in steps])


def framed(blob, kind=b"OSMData", size=None):
    header = field(1, kind) + field(3, len(blob) if size is None else size)
    return len(header).to_bytes(4, "big") + header + blob


def zipped(block, size=None):
    return field(2, len(block) if size is None else size) + field(3, zlib.compress(block))


def header(*features):
    names = (b"OsmSchema-V0.6", b"DenseNodes", *features)
    return framed(zipped(b"".join(field(4, name) for name in names)), b"OSMHeader")


def crossing_block():
    """One block with a relation, ways and nodes, on a grid of its own.

    Node 2, a gate at (-69.998, 40.003), has a tag whose empty value has index 0. Relation 9 bans
    the path 1, 2, 3. The second way gives its id last.
    """
    strings = b"|barrier|gate|note|type|restriction|no_left_turn|from|via|to".split(b"|")
    dense = deltas(1, [1, 2, 3]) + deltas(8, [3000, 3000, 4000]) + deltas(9, [1000, 2000, 2000])
    dense += packed(10, [0, 3, 0, 1, 2, 0, 0])
    ways = field(3, field(1, 5) + deltas(8, [1, 2])) + field(3, deltas(8, [2, 3]) + field(1, 6))
    ban = field(1, 9) + packed(2, [4, 5]) + packed(3, [5, 6])
    ban += packed(8, [7, 8, 9]) + deltas(9, [5, 2, 6]) + packed(10, [1, 0, 1])
    return (
        field(1, b"".join(field(1, string) for string in strings))
        + b"".join(field(2, group) for group in (field(4, ban), ways, field(2, dense)))
        + field(17, 1000)
        + field(19, 40 * 10**9)
        + field(20, -70 * 10**9)
    )
