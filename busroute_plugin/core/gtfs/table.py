"""One table of a feed, and its cells as numbers, codes, times and dates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..arrays import Array, run_starts
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr
from ..libraries import pandas
from ..tables.numbers import NumberError, parse_numbers

NO_TIME = -1
BAD_TIME = -2
"""What ``FeedTable.times`` gives for a blank, and for text that is no time."""
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:\.0+)?)?(?:\s*([ap])\.?m\.?)?", re.I)
"""Hours and minutes, then perhaps seconds, and the a.m. or p.m. that a spreadsheet may add."""
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
# Only forms that start with the year: 01/02/2026 could be either of two days.
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0+)?|(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T][0:]+)?")


@dataclass(frozen=True)
class Column:
    """Cells of text: row ``i`` holds ``values[codes[i]]``. Each value is parsed only once."""

    codes: Array
    """(rows,) which value each row holds."""
    values: Array
    """(values,) Python strings."""

    @classmethod
    def of(cls, cells: Array) -> Column:
        """Pack an array of text."""
        codes, values = pandas.factorize(cells)
        return cls(codes.astype(np.int32), np.asarray(values, object))

    def take(self, rows: Array) -> Column:
        """Some rows, and only the values that they hold."""
        codes, used = pandas.factorize(self.codes[rows])
        return Column(codes.astype(np.int32), self.values[used])


@dataclass(frozen=True)
class FeedTable:
    """Columns of text, so that ids keep their leading zeros. One that the file lacks is blank."""

    name: str
    """The file and the feed, for messages."""
    columns: dict[str, Column]
    feedback: Feedback

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).codes)

    def take(self, rows: Array) -> FeedTable:
        """Some rows, by index or mask."""
        taken = {}
        for name, column in self.columns.items():
            self.feedback.check()
            taken[name] = column.take(rows)
        return replace(self, columns=taken)

    def text(self, column: str) -> Array:
        """Each cell, as a Python string."""
        return self.columns[column].values[self.columns[column].codes]

    def filled(self, column: str) -> Array:
        """Mask of the cells that are not blank."""
        return (self.columns[column].values != "")[self.columns[column].codes]

    def find(self, column: str, ids: Array) -> Array:
        """Where each cell is among distinct ``ids``, or -1."""
        cells = self.columns[column]
        found = pandas.Index(ids, dtype=object).get_indexer(cells.values)
        return found.astype(np.int32)[cells.codes]

    def distinct(self, key: str) -> FeedTable:
        """The first row of each id, with a warning if a later one says something else."""
        ids = self.columns[key].codes
        _, first, which = np.unique(ids, return_index=True, return_inverse=True)
        differs = np.any([c.codes != c.codes[first[which]] for c in self.columns.values()], axis=0)
        self.note(differs, key, tr("repeat an id with other values, and the first row is used"))
        return self.take(np.sort(first))

    def in_sequence(self, owner: Array, column: str) -> tuple[Array, Array]:
        """The rows in order of their (rows,) ``owner`` and then of ``column``, and a mask of ties.

        The mask is in that order too, and marks a row that has the same two values as the one
        before.
        """
        position = self.whole_numbers(column, required=True)
        order = np.lexsort((position, owner))
        return order, ~run_starts(owner[order], position[order])

    def note(self, rows: Array, column: str, what: str) -> None:
        """Warn, if the mask ``rows`` has any, of how many they are and ``what`` holds of them."""
        if rows.any():
            text = tr(
                "{table}: {count:,} rows {what}. The first has {column} '{value}'.",
                table=self.name,
                count=int(rows.sum()),
                what=what,
                column=column,
                value=self.text(column)[rows.argmax()],
            )
            self.feedback.warn(text)

    def refuse(self, rows: Array, column: str, wanted: str) -> None:
        """Raise an error, if the mask ``rows`` has any, that says what the cell should be."""
        if rows.any():
            text = tr(
                "{table}: {column} is '{value}'. Write {wanted}.",
                table=self.name,
                column=column,
                value=self.text(column)[rows.argmax()],
                wanted=wanted,
            )
            raise InputError(text)

    def numbers(self, column: str, required: bool = False, small: bool = False) -> Array:
        """Finite numbers, with NaN for blanks. In ``small`` ones, a comma must be the decimal."""
        cells = self.columns[column]
        try:
            numbers = _numbers(cells.values, small, self.feedback)[cells.codes]
        except NumberError as error:
            text = tr("{table}, {column}: {problem}", table=self.name, column=column, problem=error)
            raise InputError(text) from None
        self.refuse(np.isnan(numbers) & required, column, tr("a number"))
        return numbers

    def whole_numbers(self, column: str, required: bool = False) -> Array:
        """``numbers`` that should have no fraction, so that 1.200 may well mean 1200."""
        cells = self.columns[column]
        texts = [text for text in cells.values if text]
        # In a column of 1.000, 2.000 and so on, the point is surely a decimal one.
        padded = len(texts) >= 2 and all(text.endswith(".000") for text in texts)
        if not padded:
            dotted = np.array([bool(_THOUSANDS.fullmatch(text)) for text in cells.values], bool)
            self.refuse(dotted[cells.codes], column, tr("a whole number with no separator"))
        return self.numbers(column, required)

    def choices(self, column: str, allowed: Sequence[int], blank: int | None = None) -> Array:
        """Codes from a short list. ``blank`` is what an empty cell means, if it may be empty."""
        numbers = self.numbers(column)
        if blank is not None:
            numbers[np.isnan(numbers)] = blank
        wanted = tr("one of {codes}", codes=", ".join(map(str, allowed)))
        self.refuse(~np.isin(numbers, allowed), column, wanted)
        return numbers.astype(np.int8)

    def lonlat(self, lon: str, lat: str, required: bool = False) -> Array:
        """(rows, 2) degrees, with NaN for blanks. Under half the rows may be off the globe."""
        lonlat = np.column_stack(
            [self.numbers(column, required, small=True) for column in (lon, lat)]
        )
        for column, degrees, most in zip((lon, lat), lonlat.T, (180, 90)):
            wanted = tr("degrees, and see that {lon} and {lat} are not swapped", lon=lon, lat=lat)
            off = np.abs(degrees) > most
            self.refuse(off & (2 * off.sum() >= np.isfinite(degrees).sum()), column, wanted)
        return lonlat

    def times(self, column: str) -> Array:
        """Seconds into the service day; ``NO_TIME`` for a blank and ``BAD_TIME`` for no time."""
        cells = self.columns[column]
        seconds = [_seconds(text) for text in self.feedback.watch(cells.values)]
        return np.array(seconds, np.int32)[cells.codes]

    def days(self, column: str) -> Array:
        """Dates, as ``date.toordinal`` numbers them."""
        cells = self.columns[column]
        days = np.array([_day(text) for text in self.feedback.watch(cells.values)], np.int32)
        self.refuse(days[cells.codes] == 0, column, tr("a date as YYYYMMDD, such as 20260131"))
        return days[cells.codes]


def _numbers(values: Array, small: bool, feedback: Feedback) -> Array:
    """GTFS has a decimal point and no separators. Anything else came through a spreadsheet."""
    with suppress(ValueError):
        numbers = np.where(values == "", "nan", values).astype(float)
        if not np.isinf(numbers).any():
            return numbers
    if not any("," in text for text in values):
        return parse_numbers(list(values), ".", feedback)
    return parse_numbers(list(values), "," if small else "", feedback)


def _seconds(text: str) -> int:
    found = _TIME.fullmatch(text)
    if not found:
        return BAD_TIME if text else NO_TIME
    hours = int(found[1])
    if found[4]:
        hours = hours % 12 + (12 if found[4].lower() == "p" else 0)
    return hours * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def _day(text: str) -> int:
    """The ordinal of a date, or 0 if it is none."""
    if re.fullmatch(r"\d\.\d{7}[eE]\+?0?7", text):  # a spreadsheet's notation, with no digit lost
        text = text[0] + text[2:9]
    if found := _DATE.fullmatch(text):
        with suppress(ValueError):
            return date(*(int(part) for part in found.groups() if part)).toordinal()
    return 0
