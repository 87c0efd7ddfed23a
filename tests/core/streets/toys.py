"""Synthetic streets, and ways to read a result by position rather than by number."""

import numpy as np

from busroute_plugin.core.city.city import Roads, Streets, city_of
from busroute_plugin.core.city.corridor.corridor import Prices, corridor_through
from busroute_plugin.core.city.driving.driving import build_driving
from busroute_plugin.core.city.stops.candidates import Siting
from busroute_plugin.core.feedback import SILENT
from tests.support.streets import town, way

SITING, PRICES = Siting(100, 20), Prices()


def main(*points, **tags):
    return way("main", points, "primary", **tags)


def lane(*points, name="lane", **tags):
    return way(name, points, **tags)


def one_way(*points, **tags):
    return main(*points, oneway="yes", **tags)


def array(points):
    return np.array(points, float)


def spots(xy):
    """Points as tuples, to the centimetre."""
    return [tuple(point) for point in (np.round(xy, 2) + 0.0).tolist()]


def towards(degrees, metres, origin=(0, 0)):
    angle = np.radians(degrees)
    return origin[0] + metres * np.cos(angle), origin[1] + metres * np.sin(angle)


def named(network, mask):
    return {network.names[number] for number in network.ways["name"][mask]}


def as_restrictions(restrictions):
    return tuple((only, array(path)) for only, path in restrictions)


def driving_of(*ways, restrictions=()):
    network = town(*ways)
    return build_driving(network, np.zeros(len(network.u), int), as_restrictions(restrictions))


def city(*ways, restrictions=(), local=False, siting=SITING, window=None, **today):
    roads = Roads(town(*ways), window, as_restrictions(restrictions))
    return city_of(roads, Streets(local, **today), siting, SILENT)


def trip(city, *waypoints, avoid="", prices=PRICES):
    """The roads of a trip that keeps off the street named ``avoid``."""
    network = city.network
    avoided = np.array(network.names)[network.ways["name"]] == avoid
    return corridor_through(city, array(waypoints), prices, avoided, SILENT)


def course(driving, arcs):
    """The vertices of a drive along arcs."""
    return spots(driving.line(np.array(arcs))[0])


def rough_town(seed, size=4):
    """Blocks of about 200 m. Some streets are missing, one-way, bent, local or only for walking."""
    rng = np.random.default_rng(seed)
    xy = np.stack(np.mgrid[:size, :size], axis=-1) * 200 + rng.integers(-30, 30, (size, size, 2))
    ways = []
    for i, j, across in np.ndindex(size, size - 1, 2):
        a, b = xy[j : j + 2, i] if across else xy[i, j : j + 2]
        points = [a, (a + b) // 2 + rng.integers(-15, 15, 2), b] if rng.random() < 0.5 else [a, b]
        highway = rng.choice(["primary", "residential", "footway", ""], p=[0.55, 0.3, 0.05, 0.1])
        oneway = rng.choice(["no", "yes", "-1"], p=[0.6, 0.2, 0.2])
        if highway:
            points = spots(array(points))[:: rng.choice([1, -1])]
            ways.append(way(str(highway), points, str(highway), oneway=str(oneway)))
    return ways


def legal_steps(ways):
    """(from, to) of each piece of the ways, in each direction that a bus may take."""
    steps = set()
    for name, points, record in ways:
        for a, b in zip(points, points[1:]) if name != "footway" else ():
            steps |= {(a, b)} if record.forward else set()
            steps |= {(b, a)} if record.backward else set()
    return steps
