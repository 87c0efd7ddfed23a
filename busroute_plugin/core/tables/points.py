"""Finding the header, the coordinates and the type of each column in a table of points."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr
from . import headings
from .angles import advice, parse_angle, split_angles
from .counts import without_withheld
from .headings import heading_key
from .numbers import AmbiguousNumberError, NumberError, is_number, parse_numbers, parse_quantities
from .text import Row

_CODE = re.compile(r"\s*(?:[+-]?0\d|\+\d|\d{16})")
"""How a cell starts that a number would spoil: a leading zero, a plus, or more digits than a float
is sure to keep."""
_ID = re.compile(r"(?:^|[\W_])(?:id|code)$", re.IGNORECASE)
HEADER_ROWS = 50
"""How many rows are searched for the header, which may follow a title and notes. A judgement."""
_COLUMNS = 500
"""A row with more cells than this is not taken for a header. A judgement."""


@dataclass(frozen=True)
class Layout:
    """What the user said of the table. Empty is for the reader to find."""

    x_column: str = ""
    y_column: str = ""
    decimal: str = ""
    as_text: bool = False
    """Whether the columns stay as they are written, as ids must."""


@dataclass(frozen=True)
class PointTable:
    """Points, and each column as an array of numbers (NaN if empty) or a list of text."""

    xy: Array
    """(points, 2) in the table's own coordinates."""
    columns: dict[str, Array | list[str]]


def read_points(table: Iterable[Row], name: str, layout: Layout, feedback: Feedback) -> PointTable:
    """The points of a table given as (line number, cells)."""
    rows: list[Row] = [
        (line, [unicodedata.normalize("NFC", cell.strip()) for cell in cells])
        for line, cells in feedback.watch(table)
        if "".join(cells).strip()
    ]
    if not rows:
        raise InputError(tr("{file} is empty. Check the file, or its SHEET.", file=name))
    start, x, y = _find_header(rows, name, layout)
    header = rows[start][1]
    body = _body(rows[start + 1 :], header, x == y == len(header) - 1, name, feedback)
    lines = [line for line, _ in body]
    columns = []
    for i in range(len(header)):
        feedback.check()
        columns.append([cells[i] if i < len(cells) else "" for _, cells in body])
    xy = _coordinates(
        columns[x], columns[y] if x != y else None, lines, name, layout.decimal, feedback
    )
    placed = _placed(xy, body, name, feedback)
    # Coordinates mostly have decimals, so they show which mark the file is likely to use.
    marks = {mark for mark in ",." if any(mark in cell for cell in columns[x])}
    marks -= {","} if x == y else set()
    likely = marks.pop() if len(marks) == 1 and (xy[placed, 0] % 1).any() else ""
    typed: dict[str, Array | list[str]] = {}
    for i, (title, cells) in enumerate(zip(field_names(header), columns)):
        feedback.check()
        if header[i] or any(cells):
            kept = [cell for cell, keep in zip(cells, placed) if keep]
            if layout.as_text:
                typed[title] = kept
            elif x != y and i in (x, y) and all(map(is_number, kept)):
                typed[title] = xy[placed, int(i == y)]
            else:
                typed[title] = _typed(title, kept, layout.decimal, likely, feedback)
    return PointTable(xy[placed], typed)


def _body(
    rows: list[Row], header: Sequence[str], ends_in_pair: bool, name: str, feedback: Feedback
) -> list[Row]:
    """The rows under the header, less any that repeat it. None may have more cells than it has.

    ``ends_in_pair`` says that the last column holds both coordinates.
    """
    body = [(line, cells) for line, cells in feedback.watch(rows) if cells != header]
    if ends_in_pair and all(len(cells) == len(header) + 1 for _, cells in body):
        # The pairs were not quoted, so the comma in each has split it.
        body = [(line, [*cells[:-2], ",".join(cells[-2:])]) for line, cells in body]
    for line, cells in feedback.watch(body):
        if any(cells[len(header) :]):
            raise too_many_cells(name, line)
    return body


def too_many_cells(name: str, line: int) -> InputError:
    """The error for a row that is longer than its header."""
    text = tr(
        "{file}, line {line}, has more cells than the header. Put quotes round any value that "
        "holds the delimiter.",
        file=name,
        line=line,
    )
    return InputError(text)


def _placed(xy: Array, body: list[Row], name: str, feedback: Feedback) -> Array:
    """(rows,) mask of the rows that are points. The others earn a warning."""
    placed = ~np.isnan(xy).any(axis=1)
    if not placed.any():
        raise InputError(tr("{file} has no row with coordinates. Check the file.", file=name))
    if not placed.all():
        skipped = ", ".join(str(body[row][0]) for row in np.flatnonzero(~placed)[:10])
        text = tr(
            "{file}: skipped {count} rows with no coordinates (lines {lines}).",
            file=name,
            count=(~placed).sum(),
            lines=skipped,
        )
        feedback.warn(text)
    last_line, last_cells = body[-1]
    if _ends_in_total(last_cells, xy):
        placed[-1] = False
        feedback.warn(
            tr("{file}: skipped line {line}, a row of totals.", file=name, line=last_line)
        )
    return placed


def _ends_in_total(last: Sequence[str], xy: Array) -> bool:
    """Whether the last row is labelled as a total, and its coordinates are the sum of the others.

    The label alone does not tell: a filling station may be called Total.
    """
    labelled = any(map(headings.says_total, last))
    return labelled and len(xy) > 2 and np.allclose(np.nansum(xy[:-1], axis=0), xy[-1], rtol=1e-4)


def _find_header(rows: Sequence[Row], name: str, layout: Layout) -> tuple[int, int, int]:
    """(row, x column, y column). The two are the same for one column of ``lng,lat``."""
    for number, (_, cells) in enumerate(rows[:HEADER_ROWS]):
        x, y = _find(cells, layout.x_column, headings.X), _find(cells, layout.y_column, headings.Y)
        if layout.x_column and not layout.y_column and y is None:
            y = x
        elif (x is None or y is None) and not layout.x_column and not layout.y_column:
            x = y = _find(cells, "", headings.BOTH)
        if x is not None and y is not None and len(cells) <= _COLUMNS:
            return number, x, y
    widest = max((cells for _, cells in rows[:HEADER_ROWS]), key=len)
    text = tr(
        "{file} has no coordinate columns that could be found among: {columns}. Name them in "
        "X_COLUMN and Y_COLUMN, or, in a workbook, choose another SHEET.",
        file=name,
        columns=", ".join(cell[:40] for cell in widest[:30]),
    )
    raise InputError(text)


def _find(cells: Sequence[str], chosen: str, usual: tuple[str, ...]) -> int | None:
    """The column with the heading that the user has ``chosen``, or else with a ``usual`` one."""
    if chosen and chosen in cells:
        return list(cells).index(chosen)
    keys = [heading_key(cell) for cell in cells]
    wanted = [heading_key(chosen)] if chosen else usual
    return next((keys.index(key) for key in wanted if key and key in keys), None)


def _coordinates(
    x: list[str], y: list[str] | None, lines: list[int], name: str, decimal: str, feedback: Feedback
) -> Array:
    """(rows, 2) with NaN for blanks. ``y`` is None if each cell of ``x`` holds both."""
    if y is None:
        pairs = [_pair(cell.strip("()[] ")) for cell in feedback.watch(x)]
        for line, cell, pair in zip(lines, x, pairs):
            if len(pair) != 2 and any(pair):
                text = tr(
                    "{file}, line {line}: '{value}' is not 'longitude,latitude'. Correct it.",
                    file=name,
                    line=line,
                    value=cell,
                )
                raise InputError(text)
        x, y = [pair[0] for pair in pairs], [pair[-1] for pair in pairs]
    try:
        # Both columns are read as one, so that either can settle the other's decimal mark.
        cells = [
            _coordinate(cell, row, row // len(x)) for row, cell in enumerate(feedback.watch(x + y))
        ]
        return parse_numbers(cells, decimal, feedback).reshape(2, -1).T
    except NumberError as error:
        text = tr(
            "{file}, line {line}: {problem}",
            file=name,
            line=lines[error.row % len(lines)],
            problem=error,
        )
        if isinstance(error, AmbiguousNumberError):
            text += " " + tr("Or set DECIMAL.")
        raise InputError(text) from None


def _pair(cell: str) -> list[str]:
    """The parts of a cell that should hold a longitude and a latitude."""
    if not cell:
        return ["", ""]
    parts = re.split(r"\s*[,，;]\s*", cell)
    return split_angles(cell) or (parts if len(parts) == 2 else re.split(r"[,，;\s]+", cell))


def _coordinate(cell: str, row: int, axis: int) -> str | float:
    """The degrees of an angle. A plain number stays text, for its column to settle."""
    if is_number(cell):
        return cell
    angle = parse_angle(cell)
    if angle is None:
        raise NumberError(advice(cell), row)
    if angle[1] not in (None, axis):
        message = tr(
            "the hemisphere of '{value}' shows that latitude and longitude are swapped. Name "
            "them in X_COLUMN and Y_COLUMN.",
            value=cell,
        )
        raise NumberError(message, row)
    return angle[0]


def field_names(header: Sequence[str]) -> list[str]:
    """A distinct name for each column, whatever the letter case."""
    names: list[str] = []
    for number, title in enumerate(header, 1):
        name = base = " ".join(title.split()) or f"field_{number}"
        copy = 1
        while name.lower() in (taken.lower() for taken in names):
            copy += 1
            name = f"{base}_{copy}"
        names.append(name)
    return names


def _typed(
    title: str, cells: list[str], decimal: str, likely: str, feedback: Feedback
) -> Array | list[str]:
    """Numbers, unless that would change a value: ids, leading zeros and phone numbers stay text."""
    if _ID.search(title) or any(_CODE.match(cell) for cell in cells):
        return cells
    # Beside 1 and 2, an X may be a label. Beside 1.250 or 3,5 it is a figure withheld.
    measured = any(re.search(r"\d[.,]\d", cell) for cell in cells)
    values, withheld = without_withheld(cells)
    try:
        numbers = parse_quantities(values if measured else cells, decimal, likely, feedback)
    except AmbiguousNumberError as error:
        text = tr(
            "Column '{column}' stays text: '{value}' could have a decimal mark or a thousands "
            "separator. Set DECIMAL.",
            column=title,
            value=cells[error.row],
        )
        feedback.warn(text)
        return cells
    except NumberError:
        return cells
    if np.isnan(numbers).all():
        return cells
    if withheld:
        text = tr(
            "Column '{column}': {count} values are taken as no data: {codes}.",
            column=title,
            count=sum(withheld.values()),
            codes=", ".join(withheld),
        )
        feedback.warn(text)
    return numbers
