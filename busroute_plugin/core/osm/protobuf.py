"""As much of Protocol Buffers' wire format as an OSM PBF file uses.

A varint holds a number in groups of seven bits, least first. Every byte but its last has the top
bit set. A message is a row of fields, each a varint of its number and wire type, then its value.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Array
from ..i18n import tr
from .elements import DamageError

_VARINT, _BYTES = 0, 2
_FIXED_SIZES = {1: 8, 5: 4}
_LONGEST_VARINT = 10
_MOST_NUMBERS = 2**23
"""In one packed field. Writers put some 8,000 nodes in a block; this bounds the arrays' memory."""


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


def fields(data: bytes) -> Iterator[tuple[int, Any]]:
    """The number and the value, an int or bytes, of each field of a message."""
    at, size = 0, len(data)
    while at < size:
        # Most varints have one byte, and sparing the call halves the time.
        key = data[at]
        key, at = (key, at + 1) if key < 128 else varint(data, at)
        wire = key & 7
        if at >= size:
            raise malformed()
        if wire in (_BYTES, _VARINT):
            value = data[at]
            value, at = (value, at + 1) if value < 128 else varint(data, at)
            if wire == _VARINT:
                yield key >> 3, value
                continue
        elif wire in _FIXED_SIZES:
            value = _FIXED_SIZES[wire]
        else:
            raise malformed()
        if at + value > size:
            raise malformed()
        yield key >> 3, data[at : at + value]
        at += value


class Message:
    """A message's fields by number, each checked to be of the kind that is asked for."""

    def __init__(self, data: bytes) -> None:
        self._values: dict[int, list[Any]] = {}
        for count, (number, value) in enumerate(fields(data)):
            if count > 2**16:  # Long lists of messages go through ``repeated`` instead.
                raise malformed()
            self._values.setdefault(number, []).append(value)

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
        """A packed list of unsigned numbers that is too short for NumPy to pay."""
        data, at, values = self.data(number), 0, []
        if len(data) > 256:
            return self.numbers(number).tolist()
        while at < len(data):
            value, at = varint(data, at)
            values.append(value)
        return values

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


def repeated(data: bytes, number: int) -> Iterator[bytes]:
    """Each occurrence of a field of bytes, without holding them all."""
    for found, value in fields(data):
        if found == number:
            if isinstance(value, int):
                raise malformed()
            yield value
