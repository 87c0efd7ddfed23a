"""A seeded synthetic city. Coordinates are metres from its south-west corner."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array, norm
from .feedback import Feedback
from .geometry import chainages, interpolate
from .graphs import shortest_path, weighted_graph
from .libraries import ndimage

BLOCK = 150.0
CELL = 60.0

_FRINGE = 300.0
"""People live a little beyond the last street."""
_RIVER_WIDTH = 110.0
_POIS_PER_KM2 = 105
_TREES = (
    "Alder",
    "Birch",
    "Cedar",
    "Elm",
    "Fig",
    "Hazel",
    "Juniper",
    "Larch",
    "Maple",
    "Olive",
    "Pine",
    "Rowan",
)
_CATEGORIES = {
    # The share of all POIs, and how much of it follows the homes rather than the work centres.
    "shop": (0.36, 0.25),
    "restaurant": (0.16, 0.1),
    "office": (0.2, 0.0),
    "school": (0.06, 0.9),
    "clinic": (0.04, 0.5),
    "hospital": (0.005, 0.0),
    "bench": (0.175, 0.4),
}


@dataclass
class Street:
    """One feature of the road layer, with OSM's tags."""

    xy: Array
    """(vertices, 2) its line in metres."""
    highway: str
    name: str
    oneway: str = "no"
    bridge: bool = False


@dataclass(frozen=True)
class SampleTown:
    """The layers of the synthetic city. Positions are metres."""

    streets: list[Street]
    river: Array
    """(vertices, 2) its centre line."""
    population: Array
    """(rows, columns) the people of each cell. Row 0 is the northernmost."""
    poi_xy: Array
    """(POIs, 2) where each is."""
    poi_category: list[str]
    line: Array
    """(vertices, 2) today's line."""
    stops: Array
    """(stops, 2) its stops in order."""
    buses: list[tuple[Array, Array]]
    """Each bus line's way out and way back. The first way out is ``line``."""


def make_city(kilometres: float, seed: int, feedback: Feedback) -> SampleTown:
    """A square city of this width."""
    rng = np.random.default_rng(seed)
    width = kilometres * 1000
    count = int((width - 2 * _FRINGE) / BLOCK) + 1
    grid = np.stack(
        np.meshgrid(*[np.linspace(_FRINGE, width - _FRINGE, count)] * 2, indexing="ij"), axis=-1
    )
    for axis in (0, 1):
        grid[..., axis] += 110 * _noise(rng, count, 7) + rng.normal(0, 9, (count, count))
    phase = rng.uniform(0, 2 * np.pi)
    x = np.linspace(-200, width + 200, count * 3)
    river = np.column_stack([x, width * 0.6 - x * 0.2 + 260 * np.sin(x / 650 + phase)])
    classes = [_street_classes(rng, count) for _ in (0, 1)]
    streets = _grid_streets(rng, grid, classes, river, feedback) + _flyover_road(grid, classes)
    homes, work = _densities(rng, width, river)
    poi_xy, categories = _pois(rng, homes, work, int(kilometres**2 * _POIS_PER_KM2))
    buses = _bus_lines(streets, grid, classes)
    line = buses[0][0]
    stops = interpolate(line, stop_chainages(line))
    people = homes / homes.mean() * 9000 * CELL**2 / 1e6
    population = np.round(people.T[::-1], 1)
    return SampleTown(streets, river, population, poi_xy, categories, line, stops, buses)


def stop_chainages(line: Array) -> Array:
    """The metres along a bus line of its evenly spaced stops."""
    length = chainages(line)[-1]
    return np.linspace(0, length, int(length / 650) + 2)


def _noise(rng: np.random.Generator, size: int, smoothness: float) -> Array:
    field = ndimage.gaussian_filter(rng.normal(size=(size, size)), smoothness, mode="wrap")
    return (field - field.mean()) / field.std()


def _street_classes(rng: np.random.Generator, count: int) -> list[tuple[str, str]]:
    """(class, one-way tag) of each parallel street. One arterial in five is a one-way pair."""
    classes = [("residential", "no")] * count
    position, number = 2, 0
    while position < count - 4:
        if number % 5 == 1:
            classes[position : position + 2] = [("secondary", "yes"), ("secondary", "-1")]
            position += 1
        else:
            classes[position] = (
                ("primary", "", "secondary", "tertiary", "secondary")[number % 5],
                "no",
            )
        position, number = position + int(rng.integers(5, 9)), number + 1
    classes[count - 2] = ("primary", "no")
    return classes


def _arterials(classes: list[tuple[str, str]]) -> list[int]:
    return [
        i for i, (kind, oneway) in enumerate(classes) if kind != "residential" and oneway == "no"
    ]


def _above(river: Array, xy: Array) -> Array:
    return xy[..., 1] - np.interp(xy[..., 0], *river.T)


def _grid_streets(
    rng: np.random.Generator,
    grid: Array,
    classes: list[list[tuple[str, str]]],
    river: Array,
    feedback: Feedback,
) -> list[Street]:
    streets = []
    for axis, kind in enumerate(("Avenue", "Street")):
        for i, (highway, oneway) in enumerate(classes[axis]):
            feedback.check()
            nodes = grid[i] if axis == 0 else grid[:, i]
            side = _above(river, nodes)
            wet = (side[:-1] * side[1:] < 0) | (
                np.minimum(np.abs(side[:-1]), np.abs(side[1:])) < _RIVER_WIDTH / 2
            )
            bends = (nodes[:-1] + nodes[1:]) / 2 + rng.normal(0, 4, (len(nodes) - 1, 2))
            name = f"{_TREES[i % len(_TREES)]} {kind} {i // len(_TREES) + 1}"
            for j, luck in enumerate(rng.random(len(bends))):
                xy = np.array([nodes[j], bends[j], nodes[j + 1]])
                if highway != "residential":
                    if not wet[j] or highway != "tertiary":
                        streets.append(Street(xy, highway, name, oneway, bool(wet[j])))
                elif not wet[j] and luck > 0.1:
                    dead_end, path = luck < 0.18, luck > 0.95
                    streets.append(
                        Street(xy[: 2 if dead_end else 3], "footway" if path else highway, name)
                    )
    return streets


def _flyover_road(grid: Array, classes: list[list[tuple[str, str]]]) -> list[Street]:
    """A trunk road that cuts from junction to junction, over all the streets between."""
    columns, rows = _arterials(classes[0]), _arterials(classes[1])
    nodes = [
        grid[i, j] for i, j in zip(columns[len(columns) // 2 - 1 :], rows[: len(rows) // 2 + 1])
    ]
    return [
        Street(np.linspace(a, b, 6), "trunk", "Diagonal Flyover", bridge=True)
        for a, b in zip(nodes, nodes[1:])
    ]


def _densities(rng: np.random.Generator, width: float, river: Array) -> tuple[Array, Array]:
    """How many live and how many work in each cell, indexed by x and then y."""
    count = int(width / CELL)
    xy = np.stack(np.meshgrid(*[(np.arange(count) + 0.5) * CELL] * 2, indexing="ij"), axis=-1)
    central = np.exp(-((norm(xy - width / 2) / (width * 0.6)) ** 2))
    dry = np.abs(_above(river, xy)) > _RIVER_WIDTH / 2
    districts, centres = _noise(rng, count, 11), _noise(rng, count, 7)
    homes = np.exp(0.65 * districts + 0.25 * _noise(rng, count, 1.5)) * central * dry
    return homes, np.exp(1.1 * centres - 0.5 * districts) * central * dry


def _pois(
    rng: np.random.Generator, homes: Array, work: Array, total: int
) -> tuple[Array, list[str]]:
    points, categories = [], []
    for category, (share, residential) in _CATEGORIES.items():
        odds = residential * homes / homes.sum() + (1 - residential) * work / work.sum()
        cells = rng.choice(odds.size, max(1, round(total * share)), p=odds.ravel())
        corner = np.column_stack(np.unravel_index(cells, odds.shape))
        points.append((corner + rng.random(corner.shape)) * CELL)
        categories += [category] * len(cells)
    return np.vstack(points), categories


def _bus_lines(
    streets: list[Street], grid: Array, classes: list[list[tuple[str, str]]]
) -> list[tuple[Array, Array]]:
    """Legal drives on the arterials that ignore where people live: two diagonals and a cross."""
    roads = [street for street in streets if street.highway in ("primary", "secondary")]
    pieces = [street.xy[::-1] for street in roads if street.oneway != "yes"]
    pieces += [street.xy for street in roads if street.oneway != "-1"]
    xy, node = np.unique(np.vstack(pieces), axis=0, return_inverse=True)
    node = node.reshape(-1, 3)
    tail, head = node[:, :2].ravel(), node[:, 1:].ravel()
    graph = weighted_graph(tail, head, norm(xy[head] - xy[tail]), len(xy))
    columns, rows = _arterials(classes[0]), _arterials(classes[1])
    west, east, south, north, middle = columns[0], columns[-1], rows[0], rows[-1], len(grid) // 2
    terminals = (
        (grid[west + 2, south], grid[east - 2, north]),
        (grid[west, north - 2], grid[east, south + 2]),
        (grid[west, middle], grid[east, middle]),
        (grid[middle, south], grid[middle, north]),
    )

    def drive(*ends: Array) -> Array:
        start, end = (int(norm(xy - point).argmin()) for point in ends)
        return xy[shortest_path(graph, start, np.array([end]))]

    return [(drive(a, b), drive(b, a)) for a, b in terminals]
