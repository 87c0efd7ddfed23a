"""As much of Protocol Buffers' wire format as an OSM PBF file uses.

A varint holds a number in groups of seven bits, least first. Every byte but its last has the top
bit set. A message is a row of fields, each a varint of its number and wire type, then its value.
"""

from __future__ import annotations

import re
from array import array
from itertools import accumulate
from typing import Any

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..i18n import tr
from .elements import DamageError

_VARINT, _BYTES = 0, 2
_FIXED_SIZES = {1: 8, 5: 4}
_LONGEST_VARINT = 10
_MOST_NUMBERS = 2**23
"""In one list. Writers put some 8,000 elements in a block; this bounds the arrays' memory."""
_MOST_FIELDS = 2**16
"""In a ``Message``. Longer lists are ``Items``."""
_FEW_BYTES = 200
"""A packed list up to this long is decoded faster without NumPy."""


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
        data = np.frombuffer(self.data(number), np.uint8)
        is_last = data < 128
        if not is_last[-1:].all() or np.count_nonzero(is_last) > _MOST_NUMBERS:
            raise malformed()
        at = np.flatnonzero(is_last)
        values = data[at].astype(np.uint64)
        # Walk back from each last byte, the most significant, while the byte before belongs to
        # the same varint. Offset -1 is the last byte of all, so the first varint stops too.
        rows = np.flatnonzero(~is_last[at - 1])
        at = at[rows]
        for _ in range(_LONGEST_VARINT):
            if not len(rows):
                return values
            at -= 1
            values[rows] = values[rows] << np.uint64(7) | data[at] & 127
            longer = ~is_last[at - 1]
            rows, at = rows[longer], at[longer]
        raise malformed()

    def sums(self, number: int) -> Array:
        """A packed list of signed differences, added up, as int64."""
        values = self.numbers(number)
        negative = (values & np.uint64(1)).view(np.int64)
        return ((values >> np.uint64(1)).view(np.int64) ^ -negative).cumsum()


class Items:
    """A message that is one field over and over: a table of strings, or a group of elements.

    These are most of a file, so only where each item ends is noted, in as tight a loop as can be.
    """

    def __init__(self, data: bytes, number: int, feedback: Feedback) -> None:
        self._data = data
        # Item i has its key at bounds[i], then its length, and ends at bounds[i + 1].
        self._bounds = bounds = array("i", [0])
        at, size = 0, len(data)
        try:
            while at < size and len(bounds) <= _MOST_NUMBERS:
                feedback.check()
                stop = min(size, at + 2**18)
                while at < stop:
                    length = data[at + 1]
                    if length < 128:
                        at += length + 2
                    elif data[at + 2] < 128:
                        at += (data[at + 2] << 7) + length - 128 + 3
                    else:
                        at = sum(varint(data, at + 1))
                    bounds.append(at)
        except (IndexError, OverflowError):
            raise malformed() from None
        self._bytes = np.frombuffer(data, np.uint8)
        self._keys = np.frombuffer(bounds, np.intc)[:-1]
        if at != size or (self._bytes[self._keys] != number << 3 | _BYTES).any():
            raise malformed()

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, index: int) -> bytes:
        at, end = self._bounds[index], self._bounds[index + 1]
        start = at + 2 if self._data[at + 1] < 128 else varint(self._data, at + 1)[1]
        return self._data[start:end]

    def holding(self, text: bytes) -> Array:
        """Indices of at least the items that have this text in them."""
        found = (match.start() for match in re.finditer(re.escape(text), self._data))
        return self._keys.searchsorted(np.fromiter(found, np.intc), "right") - 1

    def ids(self) -> Array:
        """Field 1 of each item, an ``int64``."""
        starts = _varints_at(self._bytes, self._keys + 1)[1]
        ends = np.frombuffer(self._bounds, np.intc)[1:]
        # Every known writer puts it first, but the format allows any order.
        if (starts + 1 < ends).all() and (self._bytes[starts] == 1 << 3 | _VARINT).all():
            return _varints_at(self._bytes, starts + 1)[0].view(np.int64)
        items = (Message(self[index]) for index in range(len(self)))
        return np.fromiter((signed(item.integer(1)) for item in items), np.int64)


def _varints_at(data: Array, starts: Array) -> tuple[Array, Array]:
    """``varint`` for many offsets at once."""
    values, ends = np.zeros(len(starts), np.uint64), starts.copy()
    going = np.ones(len(starts), bool)
    for shift in range(0, 7 * _LONGEST_VARINT, 7):
        byte = data.take(ends, mode="clip") * going
        values |= (byte & 127).astype(np.uint64) << np.uint64(shift)
        ends += going
        going = byte > 127
        if not going.any():
            return values, ends
    raise malformed()
