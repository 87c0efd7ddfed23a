"""The nodes, ways and relations in the blocks of an ``.osm.pbf`` file.

Field numbers are those of OSM's ``osmformat.proto``. Tags and roles are indices into the block's
table of strings. Nothing is decoded until it is needed: most ways are never opened.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import BinaryIO

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from . import elements
from .blobs import Span, data_spans, unpack
from .elements import Member, Node, Position, Relation, Tags, Way, among
from .protobuf import Items, Message, malformed, signed, unzigzag

# What a group may hold. It holds one kind only.
_NODES, _DENSE_NODES, _WAYS, _RELATIONS = 1, 2, 3, 4
_MEMBER_KINDS = ("node", "way", "relation")


class PbfSource:
    """A ``Source``. The survey notes which blocks have nodes or ways, to unpack only those."""

    def __init__(self, file: BinaryIO, feedback: Feedback) -> None:
        self._file, self._feedback = file, feedback
        self._node_spans: list[Span] = []
        self._way_spans: list[Span] = []

    def survey(self) -> Iterator[Node | Relation]:
        for span in list(self._feedback.watch(data_spans(self._file))):
            block = self._block(span)
            if block.groups(_NODES) or block.groups(_DENSE_NODES):
                self._node_spans.append(span)
            if block.groups(_WAYS):
                self._way_spans.append(span)
            yield from block.marked_nodes()
            yield from block.relations()

    def ways(self, ids: Array) -> Iterator[Way]:
        for span in self._way_spans:
            yield from self._block(span).ways(ids)

    def positions(self, ids: Array) -> Iterator[tuple[int, Position]]:
        for span in self._node_spans:
            yield from self._block(span).positions(ids)

    def _block(self, span: Span) -> _Block:
        self._feedback.check()
        return _Block(Message(unpack(self._file, span)), self._feedback)


class _Block:
    """A PrimitiveBlock."""

    def __init__(self, message: Message, feedback: Feedback) -> None:
        self._message, self._feedback = message, feedback
        self._decoded: dict[int, str] = {}
        self._granularity = message.integer(17, 100)
        self._origin = signed(message.integer(20, 0)), signed(message.integer(19, 0))

    def groups(self, kind: int) -> list[bytes]:
        return [group for group in self._message.parts(2) if group[:1] and group[0] >> 3 == kind]

    def marked_nodes(self) -> Iterator[Node]:
        """The nodes that may be barriers or bus stops."""
        yield from (node for node in self._plain_nodes() if node.tags)
        for dense in self._messages(_DENSE_NODES):
            marks = self._marks
            if not marks.any() or not dense.data(10):
                continue
            ids = dense.sums(1)
            owners, pairs = _dense_tags(dense.numbers(10), len(ids))
            if pairs.max(initial=0) >= len(marks):
                raise malformed()
            rows = np.unique(owners[marks[pairs[:, 0]] | marks[pairs[:, 1]]])
            starts, ends = owners.searchsorted(rows), owners.searchsorted(rows, "right")
            found = zip(self._dense_positions(dense, ids, rows), starts.tolist(), ends.tolist())
            for (node, position), start, end in self._feedback.watch(found):
                yield Node(node, *position, self._tags(*pairs[start:end].T.tolist()))

    def positions(self, wanted: Array) -> Iterator[tuple[int, Position]]:
        nodes = list(self._plain_nodes())
        for row in np.flatnonzero(among(np.array([node.id for node in nodes], np.int64), wanted)):
            yield nodes[row].id, (nodes[row].lon, nodes[row].lat)
        for dense in self._messages(_DENSE_NODES):
            ids = dense.sums(1)
            yield from self._dense_positions(dense, ids, np.flatnonzero(among(ids, wanted)))

    def ways(self, wanted: Array) -> Iterator[Way]:
        for group in self.groups(_WAYS):
            items = Items(group, _WAYS, self._feedback)
            ids = items.ids()
            for row in self._feedback.watch(np.flatnonzero(among(ids, wanted)).tolist()):
                message = Message(items[row])
                tags = self._tags(message.few(2), message.few(3))
                yield Way(int(ids[row]), message.few_sums(8), elements.flow(tags))

    def relations(self) -> Iterator[Relation]:
        """The turn restrictions and bus routes."""
        for message in self._messages(_RELATIONS):
            tags = self._tags(message.few(2), message.few(3))
            if elements.is_restriction(tags) or elements.is_bus_route(tags):
                kinds, refs, roles = message.few(10), message.few_sums(9), message.few(8)
                if not len(kinds) == len(refs) == len(roles) or max(kinds, default=0) > 2:
                    raise malformed()
                members = map(Member, (_MEMBER_KINDS[k] for k in kinds), refs, self._texts(roles))
                yield Relation(signed(message.integer(1)), list(members), tags)

    def _messages(self, kind: int) -> Iterator[Message]:
        for group in self.groups(kind):
            items = Items(group, kind, self._feedback)
            for row in self._feedback.watch(range(len(items))):
                yield Message(items[row])

    @cached_property
    def _strings(self) -> Items:
        return Items(self._message.data(1), 1, self._feedback)

    @cached_property
    def _marks(self) -> Array:
        """Mask of strings, such that every barrier and bus stop has one as a key or a value."""
        marks = np.zeros(len(self._strings), bool)
        for text in (*elements.BARRIER_KEYS, elements.BUS_STOP[1]):
            marks[self._strings.holding(text.encode())] = True
        return marks

    def _texts(self, indices: list[int]) -> list[str]:
        decoded = self._decoded
        for index in set(indices).difference(decoded):
            if index >= len(self._strings):
                raise malformed()
            decoded[index] = self._strings[index].decode(errors="replace")
        return [decoded[index] for index in indices]

    def _tags(self, keys: list[int], values: list[int]) -> Tags:
        if len(keys) != len(values):
            raise malformed()
        return dict(zip(self._texts(keys), self._texts(values)))

    def _degrees(self, lon: int, lat: int) -> Position:
        """Whole nanodegrees are divided once, which gives the same float as XML's decimals."""
        return (
            (self._origin[0] + self._granularity * lon) / 10**9,
            (self._origin[1] + self._granularity * lat) / 10**9,
        )

    def _plain_nodes(self) -> Iterator[Node]:
        for message in self._messages(_NODES):
            node, lon, lat = (unzigzag(message.integer(number)) for number in (1, 9, 8))
            tags = self._tags(message.few(2), message.few(3)) if 2 in message else {}
            yield Node(signed(node), *self._degrees(lon, lat), tags)

    def _dense_positions(
        self, dense: Message, ids: Array, rows: Array
    ) -> Iterator[tuple[int, Position]]:
        if len(rows):
            lon, lat = dense.sums(9), dense.sums(8)
            if not len(ids) == len(lon) == len(lat):
                raise malformed()
            yield from zip(
                ids[rows].tolist(), map(self._degrees, lon[rows].tolist(), lat[rows].tolist())
            )


def _dense_tags(stream: Array, nodes: int) -> tuple[Array, Array]:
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
