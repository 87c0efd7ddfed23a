"""The same jobs done with QGIS's own tools."""

import numpy as np
from qgis.analysis import (
    QgsGraphAnalyzer,
    QgsGraphBuilder,
    QgsNetworkDistanceStrategy,
    QgsVectorLayerDirector,
)
from qgis.core import QgsPointXY

from .tools import coordinates, only, run


def indexed(demand, crs):
    """The POIs in memory, indexed and in the stops' CRS, which is how QGIS counts them fastest."""
    pois = run("native:reprojectlayer", INPUT=demand["POIS"], TARGET_CRS=crs)["OUTPUT"]
    pois.dataProvider().createSpatialIndex()
    return demand | {"POIS": pois}


def qgis_coverage(stops, demand, radius=500, segments=5):
    """Buffer, zonal statistics and count of points, for stops in a metric CRS."""
    circles = run("native:buffer", INPUT=stops, DISTANCE=radius, SEGMENTS=segments)["OUTPUT"]
    zonal = run(
        "native:zonalstatisticsfb",
        INPUT=circles,
        INPUT_RASTER=demand["POPULATION"],
        RASTER_BAND=1,
        COLUMN_PREFIX="zonal_",
        STATISTICS=[1],
    )["OUTPUT"]
    return run("native:countpointsinpolygon", POLYGONS=zonal, POINTS=demand["POIS"])["OUTPUT"]


def qgis_candidates(roads, crs):
    """Select the arterials, reproject them, and put points along them."""
    arterials = only(roads, "highway IN ('trunk', 'primary', 'secondary', 'tertiary')")
    metric = run("native:reprojectlayer", INPUT=arterials, TARGET_CRS=crs)["OUTPUT"]
    return run("native:pointsalonglines", INPUT=metric, DISTANCE=100)["OUTPUT"]


def qgis_walks(roads, count, targets):
    """(stop, street vertices within 500 m of it, QGIS's network distance to each) of some stops."""
    random = np.random.default_rng(0)
    arterial = np.vstack(coordinates(only(roads, "highway IN ('primary', 'secondary')")))
    stops = arterial[random.choice(len(arterial), count, replace=False)]
    director = QgsVectorLayerDirector(
        roads, -1, "", "", "", QgsVectorLayerDirector.Direction.DirectionBoth
    )
    director.addStrategy(QgsNetworkDistanceStrategy())
    builder = QgsGraphBuilder(roads.crs())
    tied = director.makeGraph(builder, [QgsPointXY(*stop) for stop in stops.tolist()])
    graph = builder.graph()
    vertices = np.array([tuple(graph.vertex(i).point()) for i in range(graph.vertexCount())])
    for stop, point in zip(stops, tied):
        metres = np.array(QgsGraphAnalyzer.dijkstra(graph, graph.findVertex(point), 0)[1])
        near = np.flatnonzero((np.hypot(*(vertices - stop).T) < 500) & np.isfinite(metres))
        chosen = random.choice(near, min(targets, len(near)), replace=False)
        yield stop, vertices[chosen], metres[chosen]
