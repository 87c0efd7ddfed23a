"""A table of text that may have millions of rows, held in about the memory of its file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr
from ..libraries import pandas
from .counts import parse_counts
from .numbers import NumberError
from .text import Row

_HEAD_ROWS = 1000
"""How many rows are kept at hand, to find the header and to judge the columns. A judgement."""
_BLOCK_CELLS = 100_000
_PLAIN_DECIMAL = re.compile(r"\d{1,5}([.,])(?:\d\d?|\d{4,})(?:[eE]-\d\d?)?", re.ASCII)
"""A number whose mark cannot be a separator of thousands, and which is no code for 'no data'."""


class Column(NamedTuple):
    """A column as its distinct ``texts``, and the (rows,) ``codes`` that say which each row has."""

    codes: Array
    texts: list[str]

    def among(self, texts: Iterable[str]) -> Array:
        """(rows,) mask of those that have one of some texts."""
        wanted = set(texts)
        return np.array([text in wanted for text in self.texts], bool)[self.codes]

    def only(self, rows: Array) -> Column:
        """Some rows, and just the texts that they have."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        texts = [text for text, keep in zip(self.texts, used) if keep]
        return Column((np.cumsum(used, dtype=np.int32) - 1)[codes], texts)


class Cells:
    """The rows of the table called ``name``, less the empty ones.

    A Python string costs 50 bytes more than its text, so each block of rows is kept as one string.
    """

    def __init__(self, rows: Iterable[Row], name: str, feedback: Feedback) -> None:
        self.name, self.feedback = name, feedback
        filled = (row for row in rows if "".join(row[1]).strip())
        first = list(islice(filled, _HEAD_ROWS))
        if not first:
            raise InputError(tr("{layer} is empty. Check its file and its filter.", layer=name))
        self.width = max(len(cells) for _, cells in first)
        self._blocks: list[tuple[int, str]] = []
        lines, rest = [], chain(first, filled)
        while block := list(islice(rest, _BLOCK_CELLS // self.width + 1)):
            feedback.check()
            lines.append(np.array([line for line, _ in block], np.int32))
            width = max(self.width, *(len(cells) for _, cells in block))
            padded = ("\0".join(cells) + "\0" * (width - len(cells)) for _, cells in block)
            self._blocks.append((width, "\0".join(padded)))
        self.lines = np.concatenate(lines)
        """(rows,) the line of the file on which each row ends."""
        self.head = [
            [*map(str.strip, cells), *[""] * (self.width - len(cells))] for _, cells in first
        ]
        """The first rows, each ``width`` cells wide."""

    def column(self, index: int) -> Column:
        """One column, without the spaces round its cells."""
        known: dict[str, int] = {}
        parts = []
        for block in self._arrays():
            codes, texts = pandas.factorize(block[:, index])
            numbers = [known.setdefault(text.strip(), len(known)) for text in texts]
            parts.append(np.array(numbers, np.int32)[codes])
        return Column(np.concatenate(parts), list(known))

    def filled_from(self, index: int) -> Array:
        """(rows,) mask of those with any text in this column or a later one."""
        if all(width <= index for width, _ in self._blocks):
            return np.zeros(len(self.lines), bool)
        rests = (cells for block in self._arrays() for cells in block[:, index:].tolist())
        return np.array([bool("".join(cells).strip()) for cells in rests])

    def counts(self, rows: Array, columns: Sequence[int]) -> tuple[Array, set[str]]:
        """(chosen rows, columns) numbers with NaN for no data, and the codes that stand for it.

        ``rows`` is a mask. An empty cell or a dash is 0. All the cells settle one decimal mark, by
        ``parse_counts``. That is slow, so of the plain decimals it only sees one with each mark.
        The ``row`` of a ``NumberError`` is the cell's position in the flattened result.
        """
        slow: dict[str, int] = {}
        marks: set[str] = set()
        numbers = np.empty(int(rows.sum()) * len(columns))
        # For each cell, its place in ``slow``, or -1 if it is read already.
        places = np.empty(len(numbers), np.int32)
        row = done = 0
        for block in self._arrays():
            codes, texts = pandas.factorize(block[rows[row : row + len(block)]][:, columns].ravel())
            values, place = np.zeros(len(texts)), np.full(len(texts), -1)
            for i, text in enumerate(map(str.strip, texts)):
                plain = _PLAIN_DECIMAL.fullmatch(text)
                if plain and plain[1] in marks:
                    values[i] = float(text.replace(",", "."))
                elif text.strip("-–—"):
                    place[i] = slow.setdefault(text, len(slow))
                    marks.update(plain[1] if plain else "")
            numbers[done : done + len(codes)] = values[codes]
            places[done : done + len(codes)] = place[codes]
            row, done = row + len(block), done + len(codes)
        try:
            read, no_data = parse_counts(list(slow), self.feedback)
        except NumberError as error:
            raise NumberError(str(error), int(np.argmax(places == error.row))) from None
        numbers[places >= 0] = read[places[places >= 0]]
        return numbers.reshape(-1, len(columns)), set(no_data)

    def _arrays(self) -> Iterator[Array]:
        """Each block as (rows, at least ``width``) strings."""
        for width, text in self._blocks:
            self.feedback.check()
            yield np.array(text.split("\0"), object).reshape(-1, width)


def cell_text(value: object) -> str:
    """A value of a field or of a workbook as a cell of text that reads back as the same value."""
    if isinstance(value, float):
        # 1.251 could be a thousand and more, but 1.2510 cannot.
        text = str(int(value) if value.is_integer() else value)
        return text + "0" * (text[-4:-3] == ".")
    return "" if value is None else str(value).replace("\0", "")
