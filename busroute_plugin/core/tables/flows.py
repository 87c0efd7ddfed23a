"""Reading a table of flows, as a list of pairs or as a matrix, without its totals."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array, pair_keys
from ..errors import InputError
from ..i18n import tr
from .cells import Cells, Column
from .flow_fields import FlowFields, ListHeader
from .headings import says_total
from .ids import id_key, is_numeric
from .numbers import NumberError, is_number
from .points import HEADER_ROWS, too_many_cells
from .totals import is_sum_of_others, warn_of_hidden_totals, without_parts

IsZone = Callable[[str], bool]


class FlowTable(NamedTuple):
    """The ids of the origin and the destination of each row, and its (rows,) trips."""

    origins: Column
    destinations: Column
    amounts: Array
    is_matrix: bool = False

    def only(self, rows: Array) -> FlowTable:
        """The rows of a mask."""
        ends = self.origins.only(rows), self.destinations.only(rows)
        return FlowTable(*ends, self.amounts[rows], self.is_matrix)


def read_flow_table(cells: Cells, chosen: FlowFields, is_zone: IsZone) -> FlowTable:
    """``is_zone`` tells whether a cell could be a zone's id, which shows the table's shape."""
    limits.TRIP_ROWS.check(len(cells.lines))
    header = ListHeader(cells, chosen, is_zone)
    # Zones may be called Home and Work.
    listed = header.found and not all(map(is_zone, filter(None, header.titles[1:])))
    # 'Origin' and 'Destination' may also stand above a matrix, whose corner is then empty.
    listed = listed and not header.is_above_gap
    flows = None if listed or chosen.destination or chosen.trips else _matrix(cells, is_zone)
    flows = flows or _list(cells, header, is_zone)
    for side in (0, 1):
        # A spreadsheet's total may have no label.
        blank = (flows.origins, flows.destinations)[side].among([""])
        if blank.any() and is_sum_of_others(flows.amounts, blank):
            flows = flows.only(~blank)
    return flows


def _list(cells: Cells, header: ListHeader, is_zone: IsZone) -> FlowTable:
    ends = header.ends()
    origins, destinations = map(cells.column, ends)
    rows = np.arange(len(cells.lines)) > header.row
    rows &= ~(
        origins.among([header.titles[ends[0]]]) & destinations.among([header.titles[ends[1]]])
    )
    for side in (origins, destinations):
        rows &= ~side.among(_totals(side.texts, is_zone))
    pairs = pair_keys(origins.codes, destinations.codes, len(destinations.texts))
    # A note under the table fills one cell, so it is no trip.
    both = ~(origins.among([""]) | destinations.among([""]))
    if not (rows & both).any():
        text = tr(
            "{layer} has no trips under its header. Check its file and its filter.",
            layer=cells.name,
        )
        raise InputError(text)
    _refuse_long_rows(cells, rows & both, len(header.names))
    repeats = bool((np.diff(np.sort(pairs[rows & both])) == 0).any())
    column = header.trips(ends, repeats)
    if column is None:
        zones = [side.among(filter(is_zone, side.texts)) for side in (origins, destinations)]
        rows &= both | zones[0] | zones[1]
        return FlowTable(origins.only(rows), destinations.only(rows), np.ones(rows.sum()))
    text = tr(
        "{layer}: '{trips}' is read as the trips from '{origin}' to '{destination}'.",
        layer=cells.name,
        trips=header.names[column],
        origin=header.names[ends[0]],
        destination=header.names[ends[1]],
    )
    cells.feedback.info(text)
    amounts = np.zeros(len(rows))
    amounts[rows] = _amounts(cells, rows, [column], header.names)[:, 0]
    if not amounts.any():
        text = tr(
            "{layer} has no trips in '{field}': it is empty or 0. Set TRIPS_FIELD to another.",
            layer=cells.name,
            field=header.names[column],
        )
        raise InputError(text)
    rows &= both | (amounts > 0)
    if repeats:
        others = {i: name for i, name in enumerate(header.names) if i not in (*ends, column)}
        pairs = np.unique(pairs, return_inverse=True)[1]
        rows = without_parts(cells, others, pairs, amounts, rows)
        warn_of_hidden_totals(cells, pairs[rows], amounts[rows], header.names[column])
    return FlowTable(origins, destinations, amounts).only(rows)


def _matrix(cells: Cells, is_zone: IsZone) -> FlowTable | None:
    """The pairs of a table that has zones as headings and down a column, or None."""
    found = _matrix_header(cells.head, is_zone)
    if found is None:
        return None
    row, label, titles = found
    origins = cells.column(label)
    body = cells.head[row + 1 :]
    # Names may stand between the ids and the numbers.
    first = next(
        i
        for i in range(label + 1, len(titles))
        if is_zone(titles[i]) or all(is_number(below[i]) for below in body) or i == len(titles) - 1
    )
    totals = _totals(titles, is_zone)
    columns = [i for i in range(first, len(titles)) if titles[i] not in totals]
    rows = (np.arange(len(cells.lines)) > row) & ~origins.among(_totals(origins.texts, is_zone))
    rows[: len(cells.head)] &= [cells.head[row] != other for other in cells.head]
    _refuse_long_rows(cells, rows, len(titles))
    amounts = _amounts(cells, rows, columns, titles, origins)
    # Notes and empty columns have no trips, and name no zone.
    filled = amounts.any(axis=1) | origins.among(filter(is_zone, origins.texts))[rows]
    used = amounts.any(axis=0) | [bool(titles[i]) for i in columns]
    rows[rows] = filled
    amounts, origins = amounts[filled][:, used], origins.only(rows)
    names = [titles[i] for i, keep in zip(columns, used) if keep]
    if not amounts.any():
        raise InputError(
            tr("The matrix of {layer} has no trips. Check its file.", layer=cells.name)
        )
    for side in ([origins.texts[code] for code in origins.codes], names):
        _refuse_repeated(side, cells.name)
    cells.feedback.info(
        tr("{layer} is read as a matrix of trips from each row to each column.", layer=cells.name)
    )
    starts = Column(np.repeat(origins.codes, len(names)), origins.texts)
    ends = Column(np.tile(np.arange(len(names), dtype=np.int32), len(amounts)), names)
    return FlowTable(starts, ends, amounts.ravel(), True)


def _matrix_header(head: list[list[str]], is_zone: IsZone) -> tuple[int, int, list[str]] | None:
    """The row of a matrix's header, the column of its origins, and its headings as ids.

    The header is above the first origin, and of those rows it has most zones. Its corner is no id,
    which tells it from a row of a list.
    """
    best, most = None, 0
    for row, titles in enumerate(head[:HEADER_ROWS]):
        body = head[row + 1 :]
        shifted = titles[0] and not titles[-1] and body and body[0][-1]
        if shifted and is_zone(titles[0]) and not best:
            titles = ["", *titles[:-1]]  # R writes no corner
        # R and some GIS formats put a letter before a heading that is a number.
        titles = [t if is_zone(t) else re.sub(r"^[Xx_](?=[\d.]+$)", "", t) for t in titles]
        # QGIS numbers the rows of a GeoPackage, and a header that it missed is one of them.
        skip = int(head[0][0] == "fid")
        first = next(
            (i for i in range(skip, len(titles)) if is_zone(titles[i]) or is_numeric(titles[i])),
            None,
        )
        if first is None:
            continue
        if first == skip:
            break
        label = max(
            range(skip, first),
            key=lambda i: (
                sum(is_zone(below[i]) for below in body),
                any(below[i] for below in body),
            ),
        )
        labels = {id_key(below[label]) for below in body}
        ids = [title for title in titles[first:] if title and not says_total(title)]
        known = sum(is_zone(title) or id_key(title) in labels for title in ids)
        if known > most and (2 * known >= len(ids) or all(map(is_numeric, ids))):
            best, most = (row, label, titles), known
        if best and best[0] < row and is_zone(titles[best[1]]):
            break
    return best


def _totals(labels: Sequence[str], is_zone: IsZone) -> set[str]:
    """The labels of totals. A zone may be called All Saints, even one that ZONES lacks."""
    return {label for label in labels if says_total(label, strictly=True) and not is_zone(label)}


def _amounts(
    cells: Cells, rows: Array, columns: list[int], titles: list[str], origins: Column | None = None
) -> Array:
    """(rows, columns) trips, with 0 for no data. ``origins`` are those of a matrix."""
    try:
        amounts, codes = cells.counts(rows, columns)
    except NumberError as error:
        row, column = divmod(error.row, len(columns))
        text = tr(
            "{layer}, line {line}, field '{field}': {problem}",
            layer=cells.name,
            line=cells.lines[rows][row],
            field=titles[columns[column]],
            problem=error,
        )
        raise InputError(text) from None
    unknown = np.isnan(amounts)
    amounts[unknown] = 0
    if origins and unknown.any():
        # The diagonal is often crossed out.
        place = {titles[i]: number for number, i in enumerate(columns)}
        own = np.array([place.get(text, -1) for text in origins.texts])[origins.codes[rows]]
        unknown[np.flatnonzero(own >= 0), own[own >= 0]] = False
    if unknown.any():
        text = tr(
            "{layer}: {count} values of trips are codes for no data ({codes}), and count as 0, so "
            "totals may be understated. The first is on line {line}.",
            layer=cells.name,
            count=unknown.sum(),
            codes=", ".join(sorted(codes)[:10]),
            line=cells.lines[rows][unknown.any(axis=1).argmax()],
        )
        cells.feedback.warn(text)
    return amounts


def _refuse_long_rows(cells: Cells, rows: Array, width: int) -> None:
    """A decimal comma between commas would otherwise lose its decimals, or shift the cells."""
    long = rows & cells.filled_from(width)
    if long.any():
        raise too_many_cells(cells.name, cells.lines[long.argmax()])


def _refuse_repeated(ids: list[str], name: str) -> None:
    """Two matrices in one table, such as trips above times, must not be added."""
    seen = set()
    for text in filter(None, ids):
        if text in seen:
            message = tr(
                "The matrix of {layer} has zone '{id}' more than once. Keep one matrix in it, with "
                "one row and one column for each zone.",
                layer=name,
                id=text,
            )
            raise InputError(message)
        seen.add(text)
