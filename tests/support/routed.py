"""Real lines routed from their stops alone, and how near they come to their shapes."""

import numpy as np
from scipy.spatial import cKDTree

from . import real
from .tools import column, coordinates, only, run


def layers_of(cases):
    """The imported lines and stops of some cases of one city."""
    test = " OR ".join(
        f"(route_id = '{c.line_id}' AND direction_id = {c.direction})" for c in cases
    )
    return [only(layer, test) for layer in real.network(cases[0].city, all_patterns=False)]


def routed(cases):
    """``scoreline`` of the cases' stops, and the hidden shape of each of its rows."""
    (lines, stops), city = layers_of(cases), cases[0].city
    result = run("scoreline", STOPS=stops, ROADS=real.roads(city), **real.demand(city))
    shapes = dict(zip(column(lines, "line_id"), coordinates(lines)))
    return result, [shapes[name] for name in column(result["OUTPUT"], "route_id")]


def share_near(line, other, metres=30):
    """The share of a line's length that is near another. Both are in metres."""
    return float((cKDTree(_samples(other)).query(_samples(line))[0] <= metres).mean())


def _samples(xy):
    along = np.r_[0, np.hypot(*np.diff(xy, axis=0).T).cumsum()]
    return np.column_stack([np.interp(np.arange(0, along[-1], 2), along, axis) for axis in xy.T])
