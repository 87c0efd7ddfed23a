"""Hand-made towns in which the right answer can be seen."""

from .layers import at, lines, points

WEST, EAST = (-400, 0), (3400, 0)
NORTH = [(0, 0), (0, 500), (3000, 500), (3000, 0)]
SOUTH = [(0, 0), (0, -600), (3000, -600), (3000, 0)]
STEMS = [[WEST, (0, 0)], [(3000, 0), EAST]]


def ring(**columns):
    """Two stems joined by a north road of 4,000 m and a south road of 4,200 m, in that order."""
    return lines([*STEMS, NORTH, SOUTH], **{"highway": "primary", "oneway": None, **columns})


def ring_trip(roads=None, north=1, south=1, **more):
    """A trip over ``ring``, with POIs that only the north or only the south road reaches."""
    pois = points([(1500, 700)] * north + [(1500, -800)] * south)
    return {
        "ROADS": roads or ring(),
        "POIS": pois,
        "START_POINT": at(WEST),
        "END_POINT": at(EAST),
        **more,
    }


def sides(result):
    """Which roads the routes take, as a set of N and S."""
    boxes = [feature.geometry().boundingBox() for feature in result["OUTPUT"].getFeatures()]
    return {"N" if box.yMaximum() > -box.yMinimum() else "S" for box in boxes}
