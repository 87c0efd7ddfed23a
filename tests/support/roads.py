"""Synthetic road files, and the networks that are read from them."""

import json
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsVectorLayer

from busroute_plugin.algorithms.base.feedback import ProcessingFeedback
from busroute_plugin.core.tags.tags import RoadClasses
from busroute_plugin.layers.base.frame import Frame, wgs84
from busroute_plugin.layers.base.source import LayerSource
from busroute_plugin.layers.roads.reader import RoadOptions, RoadReader

from .layers import moved
from .tools import Log


def osm_file(path, ways, nodes=None, bans=()):
    """An extract of (vertices, tags) ways. ``nodes`` gives the tags of some vertices.

    A ban is (restriction, row of the way from, vertex, row of the way to).
    """

    def written(tags):
        return "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in tags.items())

    points = sorted({point for part, _ in ways for point in part})
    text = "".join(
        f'<node id="{i + 1}" lon="{x:.7f}" lat="{y:.7f}">'
        f"{written((nodes or {}).get(points[i], {}))}</node>"
        for i, (x, y) in enumerate(moved(points, None, "EPSG:4326"))
    )
    for number, (part, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{points.index(point) + 1}"/>' for point in part)
        text += f'<way id="{number}">{refs}{written(tags)}</way>'
    for number, (kind, before, via, after) in enumerate(bans, 1):
        text += (
            f'<relation id="{number}"><member type="way" ref="{before + 1}" role="from"/>'
            f'<member type="node" ref="{points.index(via) + 1}" role="via"/>'
            f'<member type="way" ref="{after + 1}" role="to"/>'
            f"{written({'type': 'restriction', 'restriction': kind})}</relation>"
        )
    path.write_text(f'<?xml version="1.0"?><osm version="0.6">{text}</osm>')
    return str(path)


def street(row):
    """The line of a test's row: 1,000 m eastwards, and 100 m north of the row before."""
    return [(0, row * 100), (1000, row * 100)]


def geojson_file(path, rows):
    """A file with a ``street`` for each row of properties."""
    features = [
        {
            "type": "Feature",
            "properties": row,
            "geometry": {
                "type": "LineString",
                "coordinates": moved(street(i), None, "EPSG:4326").tolist(),
            },
        }
        for i, row in enumerate(rows)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def reader(roads, arterials=("primary",), **options):
    """A reader of a layer or a file, in the tests' plane, and its log."""
    if isinstance(roads, str):
        options["file"] = Path(roads.partition("|")[0])
        roads = QgsVectorLayer(roads)
    log = Log()
    frame = Frame(np.zeros((1, 2)), wgs84(), QgsCoordinateTransformContext(), "test")
    source = LayerSource(roads, "ROADS", ProcessingFeedback(log))
    return RoadReader(source, RoadOptions(RoadClasses(frozenset(arterials)), **options), frame), log


def by_row(network):
    """The records of each ``street`` that is in a network."""
    row = np.round(network.xy[network.u, 1] / 100).astype(int)
    return {number: network.ways[row == number] for number in set(row.tolist())}


def flows(roads, count, **options):
    """How a bus may drive each ``street``: ``=`` both ways, ``>`` east, ``<`` west, ``x`` not."""
    rows = by_row(reader(roads, **options)[0].drivable(None))
    return "".join(
        "x><="[rows[i]["forward"].all() + 2 * rows[i]["backward"].all()] if i in rows else "x"
        for i in range(count)
    )
