"""Reading routes.txt, and finding the routes that a user names."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..i18n import tr
from .feed import Feed
from .modes import UNKNOWN, mode_of
from .schedule import Routes
from .table import FeedTable


def read_routes(feed: Feed, wanted: str) -> FeedTable:
    """The rows of routes.txt, or only those in the comma-separated list ``wanted``."""
    table = feed.table(
        "routes", ["route_id"], ["route_short_name", "route_long_name", "route_type"]
    ).distinct("route_id")
    if not wanted:
        return table
    whole = wanted in {*table.text("route_id"), *table.text("route_short_name")}
    names = [wanted] if whole else [name.strip() for name in wanted.split(",")]
    return table.take(np.any([_named(table, name, feed) for name in names], axis=0))


def routes_of(table: FeedTable, trips: FeedTable) -> Routes:
    """The routes of ``table``, and then any more that ``trips`` name."""
    unlisted = trips.find("route_id", table.text("route_id")) < 0
    trips.note(unlisted, "route_id", tr("name a route that routes.txt lacks, so it has no mode"))
    more = np.unique(trips.text("route_id")[unlisted])
    blanks = np.full(len(more), "", object)
    types = [_route_type(text) for text in (*table.text("route_type"), *blanks)]
    modes = np.array([mode_of(code) for code in types], object)
    table.note(modes[: len(table)] == UNKNOWN, "route_type", tr("have no known mode"))
    return Routes(
        np.concatenate([table.text("route_id"), more]),
        np.concatenate([table.text("route_short_name"), blanks]),
        np.concatenate([table.text("route_long_name"), blanks]),
        np.array(types, int),
        modes,
    )


def _route_type(text: str) -> int:
    """The code in a cell, or -1. A line can do without one, so nothing is refused."""
    with suppress(ValueError):
        if float(text).is_integer() and 0 <= float(text) < 100_000:
            return int(float(text))
    return -1


def _named(table: FeedTable, name: str, feed: Feed) -> Array:
    """Mask of the routes with an id or, failing that, a short name. A prefix says which."""
    ids, short_names = table.text("route_id"), table.text("route_short_name")
    by_id, by_name = ids == name, short_names == name
    if not (by_id | by_name).any():
        prefix, _, rest = name.partition(":")
        by_id = (ids == rest.strip()) & (prefix == "id")
        by_name = (short_names == rest.strip()) & (prefix == "name")
    if not (by_id | by_name).any():
        text = tr(
            "{feed} has no route '{name}'. Its route ids include: {ids}. Use one, or clear ROUTE.",
            feed=feed.name,
            name=name,
            ids=", ".join(sorted(ids)[:40]),
        )
        raise InputError(text)
    if by_id.any() and (by_name & ~by_id).any():
        text = tr(
            "ROUTE '{name}' is ambiguous: it is the id of the route named '{taken}', which was "
            "taken, and the short name of the route with id {others}. Write id:{name} or "
            "name:{name}.",
            name=name,
            taken=short_names[by_id][0] or table.text("route_long_name")[by_id][0],
            others=", ".join(ids[by_name & ~by_id]),
        )
        table.feedback.warn(text)
    elif by_name.sum() > 1:
        text = tr(
            "ROUTE '{name}' is the short name of several routes, and all were taken: {ids}.",
            name=name,
            ids=", ".join(ids[by_name]),
        )
        table.feedback.warn(text)
    return by_id if by_id.any() else by_name
