"""Routes and their ways back in one layer: their ids, their tables, and pairing them again."""

from __future__ import annotations

from ...core.workflows.returning import RoundTrip
from ..base.table import Table, Tables, extended
from .reader import LineFeatures, LineReader
from .routes import Provenance, route_tables

_OFFSET, _SUFFIX = 1000, "-return"
"""The way back of route 7 is route 1007, and that of route A is A-return."""


def round_trip_tables(
    tables: Tables, trip: RoundTrip, route_id: int | str, provenance: Provenance
) -> tuple[Table, Table]:
    """The way back of a route, after the way out if that is kept, and their stops."""
    count = len(trip.routes)
    ids = [route_id, _return_id(route_id)][-count:]
    lines, stops = route_tables(tables, trip.routes, ids, provenance)
    stops_back = len(trip.apart)
    stops_out = len(stops.rows) - stops_back
    paired = {
        "paired_id": [None] * stops_out + trip.partner_ids,
        "paired_m": [None] * stops_out + trip.apart.round(1).tolist(),
    }
    return lines, extended(stops, stops.rows, paired)


def with_returns(reader: LineReader) -> list[list[LineFeatures]]:
    """Each route, followed by its way back if the layer holds that.

    A way back has ``direction_id`` 1. Its partner is the route that its id was made from, or the
    one other direction of the same line of a feed, or the only other route in the layer.
    """
    lines = reader.find()
    backs = [line for line in lines if reader.text(line, "direction_id") == "1"]
    taken = {line.name for line in backs}
    routes = {line.name: [line] for line in lines if line.name not in taken}
    for back in backs:
        free = [name for name, route in routes.items() if len(route) == 1 and name not in taken]
        outbound = _outbound_id(back.route_id)
        of_feed = back.name.rsplit(":", 2)[0] + ":0:"
        partners = [name for name in free if name == str(outbound) or name.startswith(of_feed)]
        partners = free if len(lines) == 2 else partners
        routes.setdefault(partners[0] if partners else back.name, []).append(back)
    return list(routes.values())


def _return_id(route_id: int | str) -> int | str:
    return route_id + _OFFSET if isinstance(route_id, int) else route_id + _SUFFIX


def _outbound_id(return_id: int | str) -> int | str:
    return return_id - _OFFSET if isinstance(return_id, int) else return_id[: -len(_SUFFIX)]
