"""The nodes, ways and relations in the blocks of an ``.osm.pbf`` file.

Field numbers are those of OSM's ``osmformat.proto``. Tags and roles are indices into the block's
table of strings. Nothing is decoded until it is needed: most ways are never opened.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import BinaryIO

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from . import elements
from .blobs import data_spans, unpack
from .elements import Element, Member, Node, OsmWay, Position, Relation, Tags, among, ascend
from .protobuf import Items, Message, malformed, signed, unzigzag

# The fields of a block, and the one field of its table of strings.
_STRING_TABLE, _GROUPS, _GRANULARITY, _LAT_OFFSET, _LON_OFFSET = 1, 2, 17, 19, 20
_STRING = 1
# The fields of every element; of nodes, plain or dense; of a way; and of a relation.
_ID, _KEYS, _VALUES = 1, 2, 3
_LAT, _LON, _DENSE_TAGS = 8, 9, 10
_WAY_NODES, _WAY_LATS, _WAY_LONS = 8, 9, 10
_MEMBER_ROLES, _MEMBER_IDS, _MEMBER_TYPES = 8, 9, 10
# What a group may hold. It holds one kind only.
_NODES, _DENSE_NODES, _WAYS, _RELATIONS = 1, 2, 3, 4
_MEMBER_KINDS = ("node", "way", "relation")


class OutOfOrderError(Exception):
    """The file does not have its nodes, then its ways, then its relations."""


class PbfSource:
    """An ``ElementSource``.

    Nearly every file is ``in_order``: nodes, ways, relations. Taken from its end, it then gives
    each pass a stretch of its own, and is unpacked only once. If a block proves otherwise,
    ``OutOfOrderError`` asks for a fresh start in which each pass looks at all blocks.
    """

    def __init__(self, file: BinaryIO, feedback: Feedback, in_order: bool) -> None:
        self._file, self._feedback, self._in_order = file, feedback, in_order
        self._spans = list(feedback.watch(data_spans(file)))
        self.is_plain = in_order
        self._vertices: list[Node] = []

    def everything(self) -> Iterator[Element]:
        last: Element | None = None
        for span in self._spans:
            block = _Block(Message(unpack(self._file, span)), self._feedback)
            for item in chain[Element](
                block.nodes(None), block.ways(None), block.relations(every=True)
            ):
                if last and type(item) is type(last) and item.id == last.id and item != last:
                    raise elements.history()
                last = item
                yield item
            yield from block.vertices

    def survey(self) -> Iterator[Relation]:
        for block in self._blocks(_RELATIONS):
            yield from block.relations()

    def ways(self, ids: Array) -> Iterator[OsmWay]:
        later: list[int] = []
        for block in self._blocks(_WAYS):
            yield from block.ways(ids)
            self._vertices += block.vertices
            later = self._check_order(block, later)

    def nodes(self, ids: Array) -> Iterator[Node]:
        yield from self._vertices
        later: list[int] = []
        for block in self._blocks(_DENSE_NODES):
            yield from block.nodes(ids)
            later = self._check_order(block, later)
        self.is_plain &= ascend([0], later)

    def _check_order(self, block: _Block, later: list[int]) -> list[int]:
        """Note whether a block's ids ascend to the ``later`` one. Returns its own first."""
        ids = np.concatenate([*block.ids_read, np.array(later, np.int64)])
        self.is_plain &= ascend(ids) and not block.has_vertices
        return ids[:1].tolist()

    def _blocks(self, kind: int) -> Iterator[_Block]:
        """The blocks that may hold this kind, last first."""
        for number, span in enumerate(self._spans[::-1]):
            block = _Block(Message(unpack(self._file, span)), self._feedback)
            # The pass before ended at the first block of this one, so it has seen that.
            if self._in_order and number and max(block.kinds, default=kind) > kind:
                raise OutOfOrderError
            yield block
            if self._in_order:
                if min(block.kinds, default=kind) < kind:
                    return
                self._spans.pop()


class _Texts(dict[int, str]):
    """A block's strings by index, each decoded when it is first asked for."""

    def __init__(self, strings: Items) -> None:
        self._strings = strings

    def __missing__(self, index: int) -> str:
        if index >= len(self._strings):
            raise malformed()
        return self.setdefault(index, self._strings[index].decode(errors="replace"))


class _Block:
    """A PrimitiveBlock."""

    def __init__(self, message: Message, feedback: Feedback) -> None:
        feedback.check()
        self._message, self._feedback = message, feedback
        self._granularity = message.integer(_GRANULARITY, 100)
        self._origin = (
            signed(message.integer(_LON_OFFSET, 0)),
            signed(message.integer(_LAT_OFFSET, 0)),
        )
        # A group's first byte holds the number of its field, which is the kind of its elements.
        self._groups = [(group[0] >> 3, group) for group in message.parts(_GROUPS) if group]
        # Both forms of node count as one kind. A group of any other kind holds changesets.
        self.kinds = {max(kind, _DENSE_NODES) for kind, _ in self._groups if kind <= _RELATIONS}
        self.ids_read: list[Array] = []
        """The ids of all the nodes or ways that were looked through, in the file's order."""
        self.has_vertices = False
        """Whether those ways hold the positions of their nodes."""
        self.vertices: list[Node] = []
        """Those positions, of the ways that were given."""

    def groups(self, kind: int) -> list[bytes]:
        return [group for found, group in self._groups if found == kind]

    def nodes(self, wanted: Array | None) -> Iterator[Node]:
        """The wanted nodes, and those that may be barriers or bus stops. None wants all."""
        plain = []
        for message in self._messages(_NODES):
            node, lon, lat = (
                signed(unzigzag(message.integer(number))) for number in (_ID, _LON, _LAT)
            )
            tags = self._tags(message.few(_KEYS), message.few(_VALUES)) if _KEYS in message else {}
            plain.append(node)
            yield Node(node, *self._degrees(lon, lat), tags)
        self.ids_read.append(np.array(plain, np.int64))
        for group in self._feedback.watch(self.groups(_DENSE_NODES)):
            for dense in Message(group).parts(_DENSE_NODES):
                yield from self._dense_nodes(Message(dense), wanted)

    def ways(self, wanted: Array | None) -> Iterator[OsmWay]:
        for group in self._feedback.watch(self.groups(_WAYS)):
            items = Items(group, _WAYS)
            ids = items.ids()
            self.ids_read.append(ids)
            self.has_vertices |= len(ids) > 0 and _WAY_LATS in Message(items[0])
            rows = (
                range(len(ids)) if wanted is None else np.flatnonzero(among(ids, wanted)).tolist()
            )
            for row in self._feedback.watch(rows):
                message = Message(items[row])
                tags = self._tags(message.few(_KEYS), message.few(_VALUES))
                nodes = message.few_sums(_WAY_NODES)
                if _WAY_LATS in message:
                    places = map(self._degrees, *map(message.few_sums, (_WAY_LONS, _WAY_LATS)))
                    # osmium writes a position beyond the pole for a node that it did not have.
                    self.vertices += (
                        Node(n, *at, {}) for n, at in zip(nodes, places) if abs(at[1]) <= 90
                    )
                yield OsmWay(int(ids[row]), nodes, elements.flow(tags), tags)

    def relations(self, every: bool = False) -> Iterator[Relation]:
        """Those that may be turn restrictions or bus routes, or ``every`` one."""
        if not self.groups(_RELATIONS):
            return
        telling = self._strings.holding("restriction", *elements.BUS_ROUTES)
        telling_values = set(np.flatnonzero(telling).tolist())
        for message in self._messages(_RELATIONS):
            relation, values = signed(message.integer(_ID)), message.few(_VALUES)
            if every or not telling_values.isdisjoint(values):
                yield Relation(
                    relation, self._members(message), self._tags(message.few(_KEYS), values)
                )

    def _members(self, relation: Message) -> list[Member]:
        refs = relation.few_sums(_MEMBER_IDS)
        kinds, roles = relation.few(_MEMBER_TYPES), relation.few(_MEMBER_ROLES)
        if not len(kinds) == len(refs) == len(roles) or max(kinds, default=0) > 2:
            raise malformed()
        text = self._texts
        return [(_MEMBER_KINDS[k], ref, text[role]) for k, ref, role in zip(kinds, refs, roles)]

    def _messages(self, kind: int) -> Iterator[Message]:
        for group in self.groups(kind):
            items = Items(group, kind)
            for row in self._feedback.watch(range(len(items))):
                yield Message(items[row])

    @cached_property
    def _strings(self) -> Items:
        return Items(self._message.data(_STRING_TABLE), _STRING)

    @cached_property
    def _texts(self) -> _Texts:
        return _Texts(self._strings)

    def _tags(self, keys: list[int], values: list[int]) -> Tags:
        if len(keys) != len(values):
            raise malformed()
        text = self._texts
        return {text[key]: text[value] for key, value in zip(keys, values)}

    def _degrees(self, lon: int, lat: int) -> Position:
        """Whole nanodegrees are divided once, which gives the same float as XML's decimals."""
        return (
            (self._origin[0] + self._granularity * lon) / 10**9,
            (self._origin[1] + self._granularity * lat) / 10**9,
        )

    def _dense_tags(self, dense: Message, nodes: int, every: bool) -> tuple[Array, Array]:
        """``_split_tags`` for ``every`` tag, or for those of likely barriers and bus stops."""
        barrier = self._strings.holding(*elements.BARRIER_KEYS) | every
        stop = self._strings.holding(elements.BUS_STOP[1])
        if not dense.data(_DENSE_TAGS) or not (barrier | stop).any():
            return np.zeros(0, int), np.zeros((0, 2), int)
        owners, pairs = _split_tags(dense.numbers(_DENSE_TAGS).view(np.int64), nodes)
        if pairs.min(initial=0) < 0 or pairs.max(initial=0) >= len(barrier):
            raise malformed()
        is_barrier = np.zeros(nodes, bool)
        is_barrier[owners[barrier[pairs[:, 0]]]] = True
        kept = is_barrier[owners] | stop[pairs[:, 1]]
        return owners[kept], pairs[kept]

    def _dense_nodes(self, dense: Message, wanted: Array | None) -> Iterator[Node]:
        ids = dense.sums(_ID)
        self.ids_read.append(ids)
        chosen = np.ones(len(ids), bool) if wanted is None else among(ids, wanted)
        owners, pairs = self._dense_tags(dense, len(ids), wanted is None)
        chosen[owners] = True
        rows = np.flatnonzero(chosen)
        if not len(rows):
            return
        lons, lats = dense.sums(_LON), dense.sums(_LAT)
        if not len(ids) == len(lons) == len(lats):
            raise malformed()
        starts, ends = owners.searchsorted(rows), owners.searchsorted(rows, "right")
        table = np.column_stack([ids[rows], lons[rows], lats[rows], starts, ends])
        keys, values = pairs.T.tolist()
        for row in self._feedback.watch(table):
            node, lon, lat, start, end = row.tolist()
            tags = self._tags(keys[start:end], values[start:end]) if start < end else {}
            yield Node(node, *self._degrees(lon, lat), tags)


def _split_tags(stream: Array, nodes: int) -> tuple[Array, Array]:
    """The row of each tag's node, ascending, and the (tags, 2) indices of its key and value.

    The stream has each node's keys and values in turn, then a 0.
    """
    is_end = stream == 0
    if np.count_nonzero(is_end) > nodes:
        # Some writers give an empty value the index 0 too. An end is followed by a key or an end,
        # so a 0 is a value just if an odd number of other indices has come since the last 0.
        zeros = np.flatnonzero(is_end)
        is_end[zeros[np.diff(zeros, prepend=-1) % 2 == 0]] = False
    at = np.flatnonzero(~is_end)
    if len(stream) - len(at) != nodes or not is_end[-1] or len(at) % 2:
        raise malformed()
    if (at[1::2] - at[::2] != 1).any():
        raise malformed()
    # What precedes a key and is not part of a tag is the end of an earlier node.
    return at[::2] - np.arange(0, len(at), 2), stream[at].reshape(-1, 2)
