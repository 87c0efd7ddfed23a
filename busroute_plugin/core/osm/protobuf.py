"""As much of Protocol Buffers' wire format as an OSM PBF file uses.

A varint holds a number in groups of seven bits, least first. Every byte but its last has the top
bit set. A message is a row of fields, each a varint of its number and wire type, then its value.
"""

from __future__ import annotations

from itertools import accumulate
from typing import Any

import numpy as np

from ..arrays import Array
from ..i18n import tr
from .elements import DamageError

_VARINT, _BYTES = 0, 2
"""The wire types of a varint, and of a length followed by so many bytes."""
_FIXED_SIZES = {1: 8, 5: 4}
"""The bytes in a value of each other wire type."""
_LONGEST_VARINT = 10
"""The bytes that 64 bits take, at seven to a byte."""
_MOST_NUMBERS = 2**23
"""The most numbers in one list. Writers put some 8,000 elements in a block, so this limit and the
next two are generous judgements that only bound the memory taken by a damaged file."""
_MOST_ITEMS = 2**21
"""The most bytes that may start one of ``Items``."""
_MOST_FIELDS = 2**16
"""The most fields in a ``Message``. Longer lists are ``Items``."""
_FEW_BYTES = 200
"""A packed list up to this long is decoded faster without NumPy."""
_FEW_NUMBERS = _FEW_BYTES // 5
"""The same limit as a count of long varints, which take five bytes or more."""


def malformed() -> DamageError:
    return DamageError(tr("a block does not follow the PBF format"))


def varint(data: bytes, at: int) -> tuple[int, int]:
    """The varint that starts at an offset, and the offset after it."""
    value = shift = 0
    for byte in data[at : at + _LONGEST_VARINT]:
        value |= (byte & 127) << shift
        if byte < 128:
            return value, at + shift // 7 + 1
        shift += 7
    raise malformed()


def signed(value: int) -> int:
    """An ``int64`` field, which is written in two's complement."""
    return (value + 2**63) % 2**64 - 2**63


def unzigzag(value: int) -> int:
    """An ``sint64`` field, which is written as 0, -1, 1, -2 and so on."""
    return (value >> 1) ^ -(value & 1)


class Message:
    """A message's fields by number, each checked to be of the kind that is asked for."""

    def __init__(self, data: bytes) -> None:
        self._values: dict[int, list[Any]] = {}
        at, size = 0, len(data)
        for _ in range(_MOST_FIELDS):
            if at == size:
                return
            # Most varints have one byte, and sparing the call halves the time.
            key, at = (data[at], at + 1) if data[at] < 128 else varint(data, at)
            wire = key & 7
            if at < size and wire in (_BYTES, _VARINT):
                value, at = (data[at], at + 1) if data[at] < 128 else varint(data, at)
            elif wire in _FIXED_SIZES:
                value = _FIXED_SIZES[wire]
            else:
                break
            values = self._values.setdefault(key >> 3, [])
            if wire == _VARINT:
                values.append(value)
            elif at + value <= size:
                values.append(data[at : at + value])
                at += value
            else:
                break
        raise malformed()

    def __contains__(self, number: int) -> bool:
        return number in self._values

    def integer(self, number: int, default: int | None = None) -> int:
        """A varint field, which must be there unless it has a default."""
        value = self._values.get(number, [default])[-1]
        if not isinstance(value, int):
            raise malformed()
        return value

    def parts(self, number: int) -> list[bytes]:
        """Each occurrence of a field of text, bytes or a message."""
        values = self._values.get(number, [])
        if int in map(type, values):
            raise malformed()
        return values

    def data(self, number: int) -> bytes:
        """A field of bytes, empty if absent. A message or a packed list may come in parts."""
        return b"".join(self.parts(number))

    def few(self, number: int) -> list[int]:
        """``numbers`` as a list, for one that is likely to be short."""
        data = self.data(number)
        if data.isascii():  # Every varint has one byte.
            return list(data)
        if len(data) > _FEW_BYTES:
            return self.numbers(number).tolist()
        values, value, shift = [], 0, 0
        for byte in data:
            if byte < 128:
                values.append(value | byte << shift)
                value = shift = 0
            else:
                value |= (byte & 127) << shift
                shift += 7
        if shift or max(values) >= 2**64:
            raise malformed()
        return values

    def few_sums(self, number: int) -> list[int]:
        """``sums`` as a list, for one that is likely to be short."""
        if len(self.data(number)) > _FEW_BYTES:
            return self.sums(number).tolist()
        return list(map(signed, accumulate(map(unzigzag, self.few(number)))))

    def numbers(self, number: int) -> Array:
        """A packed list of unsigned numbers, as uint64."""
        padded = bytes(3) + self.data(number)
        data = np.frombuffer(padded, np.uint8)[3:]
        is_last = data < 128
        if np.count_nonzero(is_last) > _MOST_NUMBERS or not is_last[-1:].all():
            raise malformed()
        ends = is_last.nonzero()[0]
        lengths = ends.astype(np.uint32)
        lengths[1:] -= lengths[:-1].copy()
        lengths[:1] += 1
        # Load the four bytes that end with each varint, and shift out those before its start.
        words: Array = np.ndarray(len(data), "<u4", padded, strides=(1,)).take(ends)
        words >>= 32 - 8 * lengths
        # Close the gaps: four groups of 7 bits become two of 14, then one of 28.
        words = (words & 0x007F007F) | (words & 0x7F007F00) >> 1
        values = ((words & 0x3FFF) | words >> 16 << 14).astype(np.uint64)
        long = (lengths > 4).nonzero()[0]
        if len(long):
            if lengths.max() > _LONGEST_VARINT:
                raise malformed()
            starts = ends[long] - lengths[long] + 1
            if len(long) > _FEW_NUMBERS:
                values[long] = _varints_at(data, starts)[0]
            else:
                found = (varint(padded, at + 3)[0] % 2**64 for at in starts.tolist())
                values[long] = np.fromiter(found, np.uint64)
        return values

    def sums(self, number: int) -> Array:
        """A packed list of signed differences, added up, as int64."""
        values = self.numbers(number)
        steps = (values >> np.uint64(1)).view(np.int64)
        steps ^= -(values.view(np.int64) & 1)
        return steps.cumsum()


class Items:
    """A message that is one field over and over: a table of strings, or a group of elements.

    These are most of a file, so they are found without a loop over them, and opened on demand.
    """

    def __init__(self, data: bytes, number: int) -> None:
        self._data = data
        self._bytes = np.frombuffer(data, np.uint8)
        # Every byte that equals the field's key may start an item. Its length says where the next
        # would start. The true items are those that follow one another from offset 0, and the last
        # must end with the data.
        is_key = self._bytes == number << 3 | _BYTES
        if np.count_nonzero(is_key) > _MOST_ITEMS or not is_key[:1].all():
            raise malformed()
        keys = np.flatnonzero(is_key)
        lengths, starts = _varints_at(self._bytes, keys + 1)
        ends = starts + np.minimum(lengths, len(data)).astype(np.int64)
        # (keys,) the key at which each would-be item ends, or ``len(keys)`` if there is none.
        following = keys.searchsorted(ends)
        following[np.append(keys, -1)[following] != ends] = len(keys)
        items = _followed_from_zero(following)
        self._starts, self._ends = starts[items], ends[items]
        if len(items) and self._ends[-1] != len(data):
            raise malformed()

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, index: int) -> bytes:
        return self._data[self._starts.item(index) : self._ends.item(index)]

    def holding(self, *texts: str) -> Array:
        """(items,) mask of those that have one of these texts in them, and perhaps a few more."""
        offsets = []
        for text in map(str.encode, texts):
            at = -1
            while (at := self._data.find(text, at + 1)) >= 0:
                offsets.append(at)
        mask = np.zeros(len(self), bool)
        mask[self._ends.searchsorted(offsets, "right")] = True
        return mask

    def ids(self) -> Array:
        """(items,) field 1 of each, an ``int64``."""
        starts, ends = self._starts, self._ends
        # Every known writer puts it first, but the format allows any order.
        if (starts + 1 < ends).all() and (self._bytes[starts] == 1 << 3 | _VARINT).all():
            return _varints_at(self._bytes, starts + 1)[0].view(np.int64)
        items = (Message(self[index]) for index in range(len(self)))
        return np.fromiter((signed(item.integer(1)) for item in items), np.int64)


def _followed_from_zero(following: Array) -> Array:
    """The indices 0, ``following[0]`` and so on, until ``len(following)``, which is left out.

    Each step goes forward, so the end is reached. Every round doubles both the part that is known
    and the number of steps that ``stride`` takes at once.
    """
    end = len(following)
    known, stride = np.zeros(1, np.intp), np.append(following, end)
    while known[-1] != end:
        known, stride = np.concatenate([known, stride[known]]), stride[stride]
    return known[known != end]


def _varints_at(data: Array, starts: Array) -> tuple[Array, Array]:
    """``varint`` for many offsets at once. One that is too long ends past the data."""
    byte = data.take(starts, mode="clip")
    values, ends = (byte & 127).astype(np.uint64), starts + 1
    rows = np.flatnonzero(byte > 127)
    for shift in range(7, 7 * _LONGEST_VARINT, 7):
        if not len(rows):
            break
        byte = data.take(ends[rows], mode="clip")
        values[rows] |= (byte & 127).astype(np.uint64) << np.uint64(shift)
        ends[rows] += 1
        rows = rows[byte > 127]
    ends[rows] = len(data) + 1
    return values, ends
