"""What is kept of an extract, and the three passes that gather it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..limits import OSM_OBJECTS
from . import elements
from .binding import EXEMPT, value_for_buses
from .elements import ElementSource, Node, OsmWay, Position, Relation
from .turns import meant, readings


@dataclass(frozen=True, eq=False)
class TurnRestriction:
    """A path that a bus must not drive, or with ``only``, must follow once it is on its start."""

    id: int
    """The relation's. A ``no_entry`` or ``no_exit`` may give several paths."""
    only: bool
    value: str
    """Such as ``no_left_turn``."""
    ways: tuple[int, ...]
    """The from way, any via ways, and the to way, in driving order."""
    nodes: tuple[int, ...]
    """The from way's vertex next to the via, every vertex of the via, and the to way's next."""
    lonlat: Array
    """(nodes, 2) degrees."""


@dataclass(frozen=True, eq=False)
class Extract:
    """What was read. Everything is in order of id, whatever the order of the file."""

    barriers: tuple[Node, ...]
    """The nodes with a ``barrier`` tag or a size limit. They may or may not stop a bus."""
    restrictions: tuple[TurnRestriction, ...]
    """Those that bind a bus."""
    broken: int
    """Restrictions skipped since their tags or members do not tell one turn."""
    not_for_buses: int
    """Restrictions skipped since they do not bind a bus. Their members are not checked."""
    bus_ways: Array
    """(ways,) the sorted int64 ids of the ways in bus and trolleybus routes."""
    bus_stops: Array
    """(stops, 2) longitude and latitude of the ``highway=bus_stop`` nodes."""
    is_plain: bool = True
    """Whether GDAL reads the file as this reader does: see ``tidy``."""


def gather(source: ElementSource, feedback: Feedback) -> Extract:
    """Take the relations, then the ways that they name, then the nodes on their paths."""
    kept = _Kept()
    for item in source.survey():
        if isinstance(item, Node):
            kept.add_node(item)
        elif isinstance(item, Relation):
            kept.add_relation(item)
    values = {key: value_for_buses(kept.relations[key].tags) for key in sorted(kept.relations)}
    bans = {key: value for key, value in values.items() if value and value != EXEMPT}

    members = (member for key in bans for member in kept.relations[key].members)
    for way in source.ways(_sorted_ids(ref for kind, ref, _ in members if kind == "way")):
        kept.add_way(way)
    options = {}
    for key in feedback.watch(bans):
        options[key] = readings(kept.relations[key].members, kept.ways)
        kept.count(sum(len(turn.nodes) for turn in options[key]))

    wanted = {node for turns in options.values() for turn in turns for node in turn.nodes}
    positions = {}
    for node in source.nodes(_sorted_ids(wanted)):
        if node.id in wanted:
            positions[node.id] = elements.checked_position(node)
        kept.add_node(node)

    restrictions = []
    for key, value in feedback.watch(bans.items()):
        only = value.startswith("only_")
        for turn in meant(options[key], value, positions):
            lonlat = np.array([positions[node] for node in turn.nodes])
            restrictions.append(TurnRestriction(key, only, value, turn.ways, turn.nodes, lonlat))
    exempt = sum(value == EXEMPT for value in values.values())
    return Extract(
        barriers=tuple(kept.barriers[key] for key in sorted(kept.barriers)),
        restrictions=tuple(restrictions),
        broken=len(values) - exempt - len({found.id for found in restrictions}),
        not_for_buses=exempt,
        bus_ways=_sorted_ids(kept.bus_ways),
        bus_stops=np.array([kept.stops[key] for key in sorted(kept.stops)], float).reshape(-1, 2),
        is_plain=source.is_plain,
    )


class _Kept:
    """The elements worth keeping, by id, since merged files and Overpass downloads repeat some."""

    def __init__(self) -> None:
        self.barriers: dict[int, Node] = {}
        self.stops: dict[int, Position] = {}
        self.ways: dict[int, OsmWay] = {}
        self.relations: dict[int, Relation] = {}
        self.bus_ways: set[int] = set()
        self._size = 0

    def add_node(self, node: Node) -> None:
        if elements.is_barrier(node.tags):
            elements.checked_position(node)
            self.barriers[node.id] = node
            self.count(len(node.tags))
        if elements.is_bus_stop(node.tags):
            self.stops[node.id] = elements.checked_position(node)
            self.count(1)

    def add_way(self, way: OsmWay) -> None:
        self.ways[way.id] = way
        self.count(len(way.nodes))

    def add_relation(self, relation: Relation) -> None:
        if elements.is_restriction(relation.tags):
            self.relations[relation.id] = relation
            self.count(len(relation.tags) + len(relation.members))
        elif elements.is_bus_route(relation.tags):
            known = len(self.bus_ways)
            self.bus_ways.update(ref for kind, ref, _ in relation.members if kind == "way")
            self.count(len(self.bus_ways) - known)

    def count(self, more: int) -> None:
        """Refuse the file before what is kept of it fills the memory."""
        self._size += more
        OSM_OBJECTS.check(self._size)


def _sorted_ids(ids: Iterable[int]) -> Array:
    return np.unique(np.fromiter(ids, np.int64))
