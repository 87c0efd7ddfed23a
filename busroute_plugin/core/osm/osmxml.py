"""The nodes, ways and relations of an ``.osm`` file, plain or compressed.

Parsing XML is slow, so it is done once. The positions of all nodes and the nodes of all ways go
to a temporary file as arrays, chunk by chunk, and the later passes read that.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO, NamedTuple, NoReturn
from xml.parsers import expat

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..i18n import tr
from . import elements
from .elements import DamageError, Element, Member, Node, OsmWay, Relation, Tags, UnreadableError

_CHUNK_BYTES = 2**18
"""How much XML is parsed between two checks for cancel. A judgement, which changes no result."""
_MOST_TAG_BYTES = 2**22
"""The longest that a tag may be. Expat holds a whole tag or comment in memory. OSM's values have at
most 255 characters."""
_MOST_RATIO = 200
"""The most unpacked bytes for each packed one, past the first ``_MOST_TAG_BYTES``. Real extracts
have about 15."""
_KINDS = ["node", "way", "relation"]


class _Chunk(NamedTuple):
    """The nodes and ways of one chunk of XML."""

    node_ids: Array
    """(nodes,) int64."""
    lonlat: Array
    """(nodes, 2) degrees."""
    ways: Array
    """(ways, 4) each way's id, its ``flow``, and where its nodes start and end in ``refs``."""
    refs: Array
    """(nodes of all the ways,) their ids."""


class XmlSource:
    """An ``ElementSource``. ``text`` is ``file`` itself, or a stream that unpacks it."""

    def __init__(
        self, file: IO[bytes], text: IO[bytes], spool: IO[bytes], feedback: Feedback
    ) -> None:
        self._file, self._text, self._spool, self._feedback = file, text, spool, feedback
        # For each chunk, the bytes that each of its arrays takes in the spool.
        self._sizes: list[list[int]] = []
        self.is_plain = False

    def survey(self) -> Iterator[Element]:
        reader = _Reader(everything=False)
        yield from self._parse(reader)
        self.is_plain = reader.is_plain and self._text is self._file

    def everything(self) -> Iterator[Element]:
        return self._parse(_Reader(everything=True))

    def _parse(self, reader: _Reader) -> Iterator[Element]:
        fed = 0
        while True:
            self._feedback.check()
            chunk = self._text.read(_CHUNK_BYTES)
            fed += len(chunk)
            if fed > _MOST_TAG_BYTES + _MOST_RATIO * self._file.tell():
                raise DamageError(tr("it unpacks to far more than map data does"))
            self._sizes.append([self._spool.write(a.tobytes()) for a in reader.feed(chunk)])
            # Expat's count of bytes has 32 bits on Windows.
            if (fed - reader.parser.CurrentByteIndex) % 2**32 > _MOST_TAG_BYTES:
                raise DamageError(tr("a tag does not end"))
            yield from reader.found
            reader.found.clear()
            if not chunk:
                return

    def ways(self, ids: Array) -> Iterator[OsmWay]:
        for _, _, ways, refs in self._spooled():
            for way, flow, start, end in ways[elements.among(ways[:, 0], ids)].tolist():
                yield OsmWay(way, refs[start:end].tolist(), flow)

    def nodes(self, ids: Array) -> Iterator[Node]:
        for nodes, lonlat, _, _ in self._spooled():
            rows = elements.among(nodes, ids)
            for node, (lon, lat) in zip(nodes[rows].tolist(), lonlat[rows].tolist()):
                yield Node(node, lon, lat, {})

    def _spooled(self) -> Iterator[_Chunk]:
        """The chunks, read back from the temporary file."""
        self._spool.seek(0)
        for sizes in self._sizes:
            self._feedback.check()
            nodes, lonlat, ways, refs = (self._spool.read(size) for size in sizes)
            yield _Chunk(
                np.frombuffer(nodes, np.int64),
                np.frombuffer(lonlat, float).reshape(-1, 2),
                np.frombuffer(ways, np.int64).reshape(-1, 4),
                np.frombuffer(refs, np.int64),
            )


class _Reader:
    """Expat's handlers. An element is finished when the next starts, which spares a handler."""

    def __init__(self, everything: bool) -> None:
        self.found: list[Element] = []
        self.is_plain, self._everything = True, everything
        # The place in ``_KINDS`` of the latest kind of element, and the latest ids.
        self._kind, self._last_node, self._last_way = 0, [0], list[int]()
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._root
        # Entities can only be declared in a DOCTYPE, so none is ever expanded or fetched.
        self.parser.StartDoctypeDeclHandler = self._doctype
        # The element being read: its name, attributes and children.
        self._name = ""
        self._attributes: dict[str, str] = {}
        self._tags: Tags = {}
        self._refs: list[str] = []
        self._members: list[Member] = []
        self._member_refs: dict[int, list[str]] = {}
        self._centre: dict[str, str] = {}
        self._remark = ""
        # What the present chunk has finished. Numbers stay text until they are converted at once.
        self._node_ids: list[str] = []
        self._lonlat: list[str] = []
        self._ways: list[tuple[int, int, int, int]] = []
        self._way_refs: list[str] = []

    def feed(self, chunk: bytes) -> _Chunk:
        """Parse a chunk, or finish if it is empty."""
        try:
            self.parser.Parse(chunk, not chunk)
            if not chunk:
                self._finish()
            arrays = _Chunk(
                np.fromiter(map(int, self._node_ids), np.int64),
                np.fromiter(map(float, self._lonlat), float).reshape(-1, 2),
                np.array(self._ways, np.int64).reshape(-1, 4),
                np.fromiter(map(int, self._way_refs), np.int64),
            )
        except expat.ExpatError as error:
            raise DamageError(tr("its XML breaks at line {line:,}", line=error.lineno)) from None
        except KeyError as error:
            text = tr(
                "an element near line {line:,} has no {name}",
                line=self.parser.CurrentLineNumber,
                name=error.args[0],
            )
            raise DamageError(text) from None
        except (ValueError, OverflowError, LookupError):
            text = tr(
                "an id, a position or the encoding cannot be read, at or before line {line:,}",
                line=self.parser.CurrentLineNumber,
            )
            raise DamageError(text) from None
        nodes, ways = arrays.node_ids, arrays.ways[:, 0]
        self.is_plain &= elements.ascend(self._last_node, nodes)
        self.is_plain &= elements.ascend(self._last_way, ways)
        self._last_node = nodes[-1:].tolist() or self._last_node
        self._last_way = ways[-1:].tolist() or self._last_way
        self._node_ids, self._lonlat, self._ways, self._way_refs = [], [], [], []
        return arrays

    def _doctype(self, *_: object) -> NoReturn:
        raise UnreadableError(tr("it has a DOCTYPE, which OSM data never has"))

    def _root(self, name: str, _: dict[str, str]) -> None:
        if name == "osmChange":
            raise _changes(name)
        if name != "osm":
            raise UnreadableError(tr("its XML starts with <{name}>, not <osm>", name=name[:80]))
        self.parser.StartElementHandler = self._start

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "nd":
            if "lat" in attributes:
                self._add_vertex(attributes)
            elif self._name == "way" and attributes:  # Overpass leaves empty what is out of bounds.
                self._refs.append(attributes["ref"])
        elif name == "tag":
            self._tags[attributes["k"]] = attributes["v"]
        elif name == "member" and self._name == "relation":
            ref = int(np.int64(attributes["ref"]))
            self._members.append((attributes["type"], ref, attributes.get("role", "")))
            self._refs = []
        elif name == "center":
            self._centre, self.is_plain = attributes, False
        elif name != "bounds":  # Overpass puts these inside an element too.
            self._finish()
            if name != self._name:
                self._change_kind(name)
            elif attributes.get("id") == self._attributes.get("id"):
                versions = {attributes.get("version"), self._attributes.get("version")}
                if len(versions - {None}) > 1:
                    raise elements.history()
            self._name, self._attributes = name, attributes
            if name == "remark":
                self.parser.CharacterDataHandler = self._note_remark

    def _change_kind(self, name: str) -> None:
        if name in _KINDS:
            self.is_plain &= _KINDS.index(name) >= self._kind
            self._kind = _KINDS.index(name)
        elif name == "action":  # Overpass's form of a change file
            raise _changes(name)

    def _add_vertex(self, attributes: dict[str, str]) -> None:
        """Take a position that Overpass or osmium wrote into a way, or into a relation's member."""
        self.is_plain = False
        node = attributes.get("ref") or str(_id_at(attributes))
        self._node_ids.append(node)
        self._lonlat += attributes["lon"], attributes["lat"]
        self._refs.append(node)
        if self._everything:
            self.found.append(_node(int(node), attributes, {}))
            if self._name == "relation" and self._members:
                self._member_refs[self._members[-1][1]] = self._refs

    def _note_remark(self, text: str) -> None:
        self._remark = (self._remark + text)[:200]

    def _finish(self) -> None:
        """Keep what is needed of the element that has just ended."""
        name, attributes, tags = self._name, self._attributes, self._tags
        if attributes.get("action") == "delete" or attributes.get("visible") == "false":
            self.is_plain = False  # JOSM keeps what its user has deleted.
        elif self._everything and name in _KINDS:
            self.found += self._whole(name, int(attributes["id"]))
        elif name == "node":
            node, lon, lat = attributes["id"], attributes["lon"], attributes["lat"]
            self._node_ids.append(node)
            self._lonlat += lon, lat
            if tags and (elements.is_barrier(tags) or elements.is_bus_stop(tags)):
                self.found.append(Node(int(node), float(lon), float(lat), tags))
        elif name == "way":
            start = len(self._way_refs)
            self._way_refs += self._refs
            way = int(attributes["id"])
            self._ways.append((way, elements.flow(tags), start, len(self._way_refs)))
        elif name == "relation":
            self.found.append(Relation(int(attributes["id"]), self._members, tags))
        elif name == "remark":
            self.parser.CharacterDataHandler = None
            # Overpass ends a download that ran out of time or memory with well-formed XML.
            if "runtime error" in self._remark:
                raise DamageError(tr("its server stopped with {text!r}", text=self._remark.strip()))
        if tags or name != "node":
            self._tags, self._refs, self._members = {}, [], []
            self._member_refs, self._centre = {}, {}

    def _whole(self, name: str, number: int) -> Iterator[Element]:
        """The element that has just ended, and those that Overpass wrote into it."""
        if name == "node":
            yield _node(number, self._attributes, self._tags or {})  # an empty one is used again
        elif name == "way":
            yield OsmWay(number, list(map(int, self._refs)), 0, self._tags)
        else:
            yield Relation(number, self._members, self._tags)
            for way, refs in self._member_refs.items():
                yield OsmWay(way, list(map(int, refs)), 0)
        if self._centre:
            # The id is the element's own, turned into one that no other node has.
            node = -(2**59) - 2 * number - (name == "way")
            yield _node(node, self._centre, self._tags)


def _node(number: int, position: dict[str, str], tags: Tags) -> Node:
    return Node(number, float(position["lon"]), float(position["lat"]), tags)


def _id_at(position: dict[str, str]) -> int:
    """An id for a vertex that has none. It is that of no node, and of no other position."""
    x, y = (
        round((float(position[key]) + most) * 10**7) for key, most in (("lon", 180), ("lat", 90))
    )
    return -(2**60) - x * (180 * 10**7 + 1) - y


def _changes(name: str) -> UnreadableError:
    return UnreadableError(tr("it is a file of changes (<{name}>), not a map", name=name))
