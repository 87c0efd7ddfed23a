"""Turn restrictions, barriers and traces of today's buses, from a raw OpenStreetMap extract."""

from __future__ import annotations

import importlib
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import SILENT, Feedback
from ..i18n import tr
from ..limits import OSM_OBJECTS
from . import elements
from .binding import EXEMPT, value_for_buses
from .elements import DamageError, Node, Position, Relation, Source, UnreadableError
from .osmxml import XmlSource
from .pbf import PbfSource
from .turns import meant, readings

_PACKERS = {b"\x1f\x8b": "gzip", b"BZ": "bz2"}
"""The module that unpacks a file, by its first two bytes."""
_HEAD_BYTES = 1024


@dataclass(frozen=True)
class BarrierNode:
    """A node with a ``barrier`` tag or a size limit. It may or may not stop a bus."""

    id: int
    lon: float
    lat: float
    tags: dict[str, str]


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

    barriers: tuple[BarrierNode, ...]
    restrictions: tuple[TurnRestriction, ...]
    """Those that bind a bus."""
    broken: int
    """Restrictions skipped since their tags or members do not tell one turn."""
    not_for_buses: int
    """Restrictions skipped since they do not bind a bus. Their members are not checked."""
    bus_ways: Array
    """Sorted int64 ids of the ways in bus and trolleybus routes."""
    bus_stops: Array
    """(stops, 2) longitude and latitude of the ``highway=bus_stop`` nodes."""


def is_extract(path: str | Path) -> bool:
    """Whether this is a file that starts as OSM data does, or is named so and may be damaged."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        head = b""
    if _is_pbf(head) or (_is_xml(head) and (b"<osm " in head or b"<osm>" in head)):
        return True
    # Vector tiles are named .pbf too, so that alone is not enough.
    return str(path).lower().endswith((".osm.pbf", ".osm", ".osm.gz", ".osm.bz2"))


def read_extract(path: str | Path, feedback: Feedback = SILENT) -> Extract:
    """Read an ``.osm.pbf``, ``.osm``, ``.osm.gz`` or ``.osm.bz2`` file, told apart by content."""
    try:
        with _opened(path, feedback) as source:
            return _gather(source, feedback)
    except UnreadableError as error:
        message = tr(
            "{path} cannot be read as an OpenStreetMap extract: {cause}. Use an ordinary .osm.pbf "
            "or .osm file of today's map; osmium cat converts other forms.",
            path=path,
            cause=error,
        )
    except (DamageError, EOFError, zlib.error, OSError) as error:
        # The unpackers raise OSError too, but only the system's own has a number.
        if isinstance(error, OSError) and error.errno:
            message = tr(
                "{path} cannot be read ({problem}). Check that the file is there, and that the "
                "temporary folder has room.",
                path=path,
                problem=error.strerror,
            )
        else:
            message = tr(
                "{path} is cut short or damaged: {cause}. Download or export it again.",
                path=path,
                cause=error if isinstance(error, DamageError) else tr("it cannot be unpacked"),
            )
    raise InputError(message)


def _is_pbf(head: bytes) -> bool:
    return head[:2] == b"\0\0" and b"\x0a\x09OSMHeader" in head


def _is_xml(head: bytes) -> bool:
    """Whether a tag comes first, after any byte order mark, UTF-16 zeros and white space."""
    return head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


@contextmanager
def _opened(path: str | Path, feedback: Feedback) -> Iterator[Source]:
    with open(path, "rb") as file, ExitStack() as stack:
        head = file.read(_HEAD_BYTES)
        file.seek(0)
        if _is_pbf(head):
            yield PbfSource(file, feedback)
            return
        text = file
        if packer := _PACKERS.get(head[:2]):
            try:  # Some builds of Python lack bz2.
                text = stack.enter_context(importlib.import_module(packer).open(file))
            except ImportError:
                raise UnreadableError(tr("it is compressed with {name}", name=packer)) from None
        elif not head:
            raise DamageError(tr("it is empty"))
        elif not _is_xml(head):
            raise UnreadableError(tr("it starts as neither PBF nor XML does"))
        yield XmlSource(file, text, stack.enter_context(tempfile.TemporaryFile()), feedback)


def _gather(source: Source, feedback: Feedback) -> Extract:
    # By id, since merged extracts and Overpass downloads repeat elements. The last one counts.
    barriers: dict[int, BarrierNode] = {}
    stops: dict[int, Position] = {}
    relations: dict[int, Relation] = {}
    bus_ways: set[int] = set()
    kept = 0
    for item in source.survey():
        if isinstance(item, Node):
            if elements.is_barrier(item.tags):
                barriers[item.id] = BarrierNode(item.id, *_on_earth(item[1:3]), item.tags)
                kept += len(item.tags)
            if elements.is_bus_stop(item.tags):
                stops[item.id] = _on_earth(item[1:3])
        elif elements.is_restriction(item.tags):
            relations[item.id] = item
            kept += len(item.tags) + len(item.members)
        elif elements.is_bus_route(item.tags):
            bus_ways.update(ref for kind, ref, _ in item.members if kind == "way")
        OSM_OBJECTS.check(kept + len(stops) + len(bus_ways))

    values = {key: value_for_buses(relations[key].tags) for key in sorted(relations)}
    binding = [
        (relations[key], value) for key, value in values.items() if value and value != EXEMPT
    ]
    restrictions = tuple(_resolve(binding, source, feedback))
    exempt = sum(value == EXEMPT for value in values.values())
    return Extract(
        barriers=tuple(barriers[key] for key in sorted(barriers)),
        restrictions=restrictions,
        broken=len(relations) - exempt - len({found.id for found in restrictions}),
        not_for_buses=exempt,
        bus_ways=_sorted_ids(bus_ways),
        bus_stops=np.array([stops[key] for key in sorted(stops)], float).reshape(-1, 2),
    )


def _resolve(
    binding: list[tuple[Relation, str]], source: Source, feedback: Feedback
) -> Iterator[TurnRestriction]:
    """Look up the ways of these relations and values, then the nodes on their paths."""
    ids = _sorted_ids(m.ref for relation, _ in binding for m in relation.members if m.kind == "way")
    ways, kept = {}, 0
    for way in source.ways(ids) if len(ids) else ():
        ways[way.id] = way
        kept += len(way.nodes)
        OSM_OBJECTS.check(kept)
    options = [readings(relation.members, ways) for relation, _ in feedback.watch(binding)]
    ids = _sorted_ids(node for turns in options for turn in turns for node in turn.nodes)
    positions = {node: _on_earth(at) for node, at in source.positions(ids)} if len(ids) else {}
    for (relation, value), turns in feedback.watch(zip(binding, options)):
        for turn in meant(turns, value, positions):
            lonlat = np.array([positions[node] for node in turn.nodes])
            only = value.startswith("only_")
            yield TurnRestriction(relation.id, only, value, turn.ways, turn.nodes, lonlat)


def _sorted_ids(ids: Iterable[int]) -> Array:
    return np.unique(np.fromiter(ids, np.int64))


def _on_earth(position: Position) -> Position:
    if not (abs(position[0]) <= 180 and abs(position[1]) <= 90):
        raise DamageError(tr("a node's position is not a longitude and a latitude"))
    return position
