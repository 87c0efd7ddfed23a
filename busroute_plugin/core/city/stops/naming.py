"""Names for stops, as a rider would know them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count

import numpy as np

from ...arrays import Array
from ...geometry import kdtree
from ..city import City
from .signs import Signs
from .sites import AT_TODAYS_STOP

NamedStops = tuple[Array, Sequence[str]]
"""The (n, 2) positions of stops that exist, and their names, of which some may be empty."""


def name_stops(
    source: City | Signs, routes: Sequence[Array], today: NamedStops | None = None
) -> list[list[str]]:
    """The names of the stops of each route, which is given as their (n, 2) positions in order.

    A stop takes the name of one of ``today``'s within 40 m, or else of one of the city's own
    stops, or else that of its street and the nearest cross street. No route has a name twice. A
    stop with no named street near has an empty name.
    """
    # Routes share most of their stops, so each position is looked up once.
    spots, spot_of = np.unique(np.vstack(routes), axis=0, return_inverse=True)
    known = [today] if today else []
    if isinstance(source, City):
        known.append((source.streets.stops, source.streets.stop_names))
    signs = source.signs if isinstance(source, City) else source
    options = signs.describe(spots)
    for spot, names in _known_names(spots, known).items():
        # If the known name is taken, the street tells the two stops apart.
        options[spot] = [*names, *(f"{names[0]} ({where})" for where in options[spot])]
    route_ends = np.cumsum([len(route) for route in routes])[:-1]
    spots_by_route = np.split(spot_of.ravel(), route_ends)
    return [_distinct([options[spot] for spot in route]) for route in spots_by_route]


def _known_names(xy: Array, known: list[NamedStops]) -> dict[int, list[str]]:
    """By row of ``xy``, the nearest name in the first set of stops that has one near.

    Stops at one position, such as the two ends of a circular line, give all their names in order.
    """
    found: dict[int, list[str]] = {}
    for stops, names in known:
        rows = [row for row, name in enumerate(names) if name.strip()]
        names_at = defaultdict(list)
        for row in rows:
            names_at[tuple(stops[row])].append(names[row].strip())
        metres, nearest = kdtree(stops[rows]).query(xy, distance_upper_bound=AT_TODAYS_STOP)
        for spot in np.flatnonzero(np.isfinite(metres)).tolist():
            found.setdefault(spot, names_at[tuple(stops[rows[nearest[spot]]])])
    return found


def _distinct(options: list[list[str]]) -> list[str]:
    """Each stop's best name that is still free, or else its best with a number.

    The terminals choose first, since the route is known by them.
    """
    names, taken = [""] * len(options), set()
    for stop in dict.fromkeys([0, len(options) - 1, *range(len(options))]):
        if options[stop]:
            numbered = (f"{options[stop][0]} ({number})" for number in count(2))
            free = (name for name in chain(options[stop], numbered) if name.casefold() not in taken)
            names[stop] = next(free)
            taken.add(names[stop].casefold())
    return names
