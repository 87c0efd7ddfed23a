"""A synthetic grid of main roads, lines of any shape on it, and demand to improve them with."""

import numpy as np

from .layers import lines, points

BLOCK, BLOCKS = 400, 6
SHAPES = {
    "L": [(0, 0), (2000, 0), (2000, 2000)],
    "U": [(400, 2000), (400, 400), (2000, 400), (2000, 2000)],
    "circular": [(600, 400), (2000, 400), (2000, 2000), (400, 2000), (400, 400), (600, 400)],
    "dogleg": [(0, 800), (800, 800), (800, 1200), (1600, 1200), (1600, 800), (2400, 800)],
}


def grid():
    """Rows are named "Row 0" to "Row 6" from the south, and columns likewise from the west."""
    marks = range(0, BLOCK * BLOCKS + 1, BLOCK)
    rows = [[(x, y) for x in marks] for y in marks]
    names = [f"{kind} {number}" for kind in ("Row", "Column") for number in range(len(marks))]
    return lines(rows + [[xy[::-1] for xy in row] for row in rows], highway="primary", name=names)


def scattered_demand(seed=0):
    random = np.random.default_rng(seed)
    homes, places = (random.uniform(-200, BLOCK * BLOCKS + 200, (n, 2)) for n in (400, 60))
    people = points(homes, people=random.integers(1, 100, len(homes)))
    return {"POPULATION_LAYER": people, "POPULATION_FIELD": "people", "POIS": points(places)}


def stops_along(shape, spacing=700):
    shape = np.array(shape, float)
    along = np.r_[0, np.hypot(*np.diff(shape, axis=0).T).cumsum()]
    marks = np.r_[np.arange(0, along[-1] - spacing / 2, spacing), along[-1]]
    return np.c_[np.interp(marks, along, shape[:, 0]), np.interp(marks, along, shape[:, 1])]


def stop_layer(xy, **columns):
    numbers = range(1, len(xy) + 1)
    named = {"stop_id": [f"s{n}" for n in numbers], "name": [f"Stop {n}" for n in numbers]}
    return points(xy, **{"seq": list(numbers), **named, **columns})


def todays(shape, stops=None):
    """The ``LINE`` and ``STOPS`` of one line."""
    stops = stops_along(shape) if stops is None else stops
    return {"LINE": lines([shape]), "STOPS": stop_layer(stops)}


def network(**shapes):
    """The ``LINE`` and ``STOPS`` of several lines, by their ``line_id``."""
    stops = {name: stops_along(shape) for name, shape in shapes.items()}
    ids = [name for name, xy in stops.items() for _ in xy]
    return {
        "LINE": lines(list(shapes.values()), line_id=list(shapes)),
        "STOPS": stop_layer(np.vstack(list(stops.values())), line_id=ids),
    }
