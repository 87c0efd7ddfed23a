"""Synthetic towns as the inputs of the tools."""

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


def toy_parameters(toy):
    """A ``brute.Toy`` as the inputs of ``searchroutes``, without its local streets and bans."""
    demand = points(toy.demand, people=toy.weights[:, 0], jobs=toy.weights[:, 1])
    given = {
        "CANDIDATES": points(toy.stops, stop_id=[str(i) for i in range(len(toy.stops))]),
        "START_POINT": at(toy.waypoints[0]),
        "END_POINT": at(toy.waypoints[-1]),
        "POPULATION_LAYER": demand,
        "POPULATION_FIELD": "people",
        "POIS": demand,
        "POI_WEIGHT_FIELD": "jobs",
        "DISTANCE": 0 if toy.edges else 1,
    }
    if len(toy.waypoints) > 2:
        given["VIA_POINTS"] = points(toy.waypoints[1:-1])
    if toy.edges:
        drawn = [(a, b) for a, b in toy.edges if a < b or (b, a) not in toy.edges]
        oneway = ["no" if (b, a) in toy.edges else "yes" for a, b in drawn]
        given["ROADS"] = lines(
            drawn, highway="primary", oneway=oneway, kmh=[toy.edges[edge] for edge in drawn]
        )
        given["SPEED_FIELD"] = "kmh"
        given["STOP_SITES"] = given["CANDIDATES"]  # so none lacks a partner
    return given
