"""OSM's nodes, ways and relations as both file formats give them, and which of them are kept."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Protocol, Union

import numpy as np

from ..arrays import Array
from ..i18n import tr

Tags = dict[str, str]
Position = tuple[float, float]
"""Longitude and latitude in degrees."""
Member = tuple[str, int, str]
"""A relation's member: ``node``, ``way`` or ``relation``, its id, and its role."""

SIZE_LIMITS = ("maxheight", "maxwidth", "maxlength", "maxweight", "maxgcweight", "maxaxleload")
BARRIER_KEYS = ("barrier", *SIZE_LIMITS)
"""How the keys start that may stop a bus at a node, so ``maxheight:physical`` is one too."""
BUS_STOP = ("highway", "bus_stop")
BUS_ROUTES = {"bus", "trolleybus"}


class UnreadableError(Exception):
    """The file is sound, but of a kind that is not read. The text says which, for the user."""


class DamageError(Exception):
    """The file breaks its format. The text says how, for the user."""


class Node(NamedTuple):
    id: int
    lon: float
    lat: float
    tags: Tags


class OsmWay(NamedTuple):
    id: int
    nodes: list[int]
    flow: int
    """1 if traffic may only follow the order of ``nodes``, -1 if only against it, else 0."""
    tags: Tags = {}  # noqa: RUF012 (never changed)
    """Only ``everything`` is sure to give them."""


class Relation(NamedTuple):
    id: int
    members: list[Member]
    tags: Tags


Element = Union[Node, OsmWay, Relation]


class ElementSource(Protocol):
    """An open file, read in three passes so that only what is needed is ever held.

    Relations name ways and ways name nodes, so that is the order of the calls. Each ``ids`` is a
    sorted array. Every barrier and bus stop comes from ``survey`` or from ``nodes``, whichever is
    cheaper for the format. Both may give more than is asked for.
    """

    is_plain: bool
    """After the three passes, whether the file has the form that ``tidy`` describes."""

    def everything(self) -> Iterator[Element]:
        """In place of the passes: all that is not deleted, with a node for every position."""

    def survey(self) -> Iterator[Element]:
        """The turn restrictions and bus routes."""

    def ways(self, ids: Array) -> Iterator[OsmWay]:
        """Those of these ways that the file has."""

    def nodes(self, ids: Array) -> Iterator[Node]:
        """Those of these nodes that the file has. Only a barrier is sure to have all its tags."""


def history() -> UnreadableError:
    return UnreadableError(tr("it holds the map's history, not one state of it"))


def checked_position(node: Node) -> Position:
    if not (abs(node.lon) <= 180 and abs(node.lat) <= 90):
        raise DamageError(tr("a node's position is not a longitude and a latitude"))
    return node.lon, node.lat


def ascend(*ids: Array | list[int]) -> bool:
    """Whether each id is greater than the one before, through all the lists."""
    joined = np.concatenate([np.asarray(part, np.int64) for part in ids])
    return bool((joined[1:] > joined[:-1]).all())


def is_barrier(tags: Tags) -> bool:
    """Whether a node has a ``barrier`` tag or a size limit."""
    return "barrier" in tags or any(key.startswith(SIZE_LIMITS) for key in tags)


def is_bus_stop(tags: Tags) -> bool:
    return tags.get(BUS_STOP[0]) == BUS_STOP[1]


def is_restriction(tags: Tags) -> bool:
    return tags.get("type", "").partition(":")[0] == "restriction"


def is_bus_route(tags: Tags) -> bool:
    return not BUS_ROUTES.isdisjoint(map(str.strip, tags.get("route", "").split(";")))


def listed(value: str) -> list[str]:
    """The items of a tag's list. Mappers write commas as well as semicolons."""
    return [item.strip() for item in value.lower().replace(",", ";").split(";")]


def flow(tags: Tags) -> int:
    """A way's ``OsmWay.flow``.

    It is that of general traffic, not of buses: it only serves to tell which turn a mapper meant.
    """
    if "oneway" in tags:
        return {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}.get(tags["oneway"], 0)
    circular = tags.get("junction") in ("roundabout", "circular")
    return int(circular or tags.get("highway") == "motorway")


def among(values: Array, ids: Array) -> Array:
    """(values,) mask of those that are in ``ids``, which is sorted."""
    mask = np.zeros(len(values), bool)
    if len(values):
        # A block of a sorted file spans few of the ids, however many the whole file needs.
        ids = ids[ids.searchsorted(values.min()) : ids.searchsorted(values.max(), "right")]
        if (values[1:] > values[:-1]).all():
            # Both are sorted, so look up the few ids among the many values.
            rows = values.searchsorted(ids)
            mask[rows[values[rows] == ids]] = True
        elif len(ids):
            # Leaving out the last id keeps each position found within the array.
            mask = ids[ids[:-1].searchsorted(values)] == values
    return mask
