"""Tables of millions of rows with no shapes, written a batch at a time.

A ``QgsFeature`` costs several microseconds, which is more than finding a travel time does. So for
CSV and GeoPackage QGIS writes only the empty table, and the rows are added here.
"""

from __future__ import annotations

import codecs
import re
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsFields, QgsWkbTypes

from ...core.arrays import Array
from ...core.feedback import Feedback
from ..base.frame import Crs
from ..base.table import Table
from .databases import quoted
from .sinks import defused, tell_of_formulas

_MOST_VALUES = 999
"""The values that one statement may bind in any build of SQLite."""
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*$')
"""Text with a separator in it, or that looks like a number, which GDAL quotes too."""


@dataclass(frozen=True, eq=False)
class LongTable:
    """Each field has few distinct values, so a cell is the position of its value among them."""

    fields: QgsFields
    values: list[list[Any]]
    """For each field, the plain values that it takes. None is NULL."""
    count: int
    """The number of rows."""
    batches: Iterable[Array]
    """(rows, fields) positions in ``values``. They are read once."""
    feedback: Feedback

    def table(self, rows: Iterable[list[Any]] = ()) -> Table:
        """Some rows as features."""
        shapeless = QgsWkbTypes.Type.NoGeometry
        return Table("", self.fields, Crs(), shapeless, map(_feature, rows), self.feedback)

    def parts(self) -> Iterator[Table]:
        """Each batch as features, for any format."""
        return (self.table(cells.tolist()) for cells in self.cells(self.values))

    def cells(self, values: list[list[Any]]) -> Iterator[Array]:
        """Each batch as (rows, fields) objects, from ``values`` or from their like in a format."""
        lookup = np.array([value for field in values for value in field], object)
        starts = np.cumsum([0, *map(len, values[:-1])])
        for batch in self.batches:
            self.feedback.check()
            yield lookup[batch + starts]


def add_to_csv(table: LongTable, path: Path, encoding: str) -> None:
    """Add the rows to a file that holds the header, whose line ending they take."""
    try:
        encoding = codecs.lookup(encoding).name
    except LookupError:  # QGIS's "System"
        encoding = "utf-8"
    ends = [","] * (len(table.values) - 1) + ["\r\n" if b"\r\n" in path.read_bytes() else "\n"]
    texts = [[_csv_cell(defused(v)) + end for v in field] for field, end in zip(table.values, ends)]
    changed = sum(defused(value) != value for field in table.values for value in field)
    tell_of_formulas(changed, table.feedback)
    with path.open("a", encoding=encoding, errors="replace", newline="") as file:
        for cells in table.cells(texts):
            file.write("".join(cells.ravel().tolist()))


def add_to_geopackage(table: LongTable, path: Path) -> None:
    """Add the rows to the one table of a draft, which is empty."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        # A draft that fails is thrown away, so it needs no journal.
        database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN")
        ((name,),) = database.execute("SELECT table_name FROM gpkg_contents").fetchall()
        # GDAL's triggers count the rows one by one, which takes longer than writing them.
        triggers = database.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [name]
        ).fetchall()
        for trigger, _ in triggers:
            database.execute(f"DROP TRIGGER {quoted(trigger)}")

        names = [quoted(field) for field in table.fields.names()]
        insert = f"INSERT INTO {quoted(name)} ({', '.join(names)}) VALUES "  # nosec
        one_row, at_once = f"({', '.join('?' * len(names))})", _MOST_VALUES // len(names)
        for cells in table.cells(table.values):
            # A statement of many rows is twice as quick as many statements of one.
            whole = len(cells) - len(cells) % at_once
            many = cells[:whole].reshape(-1, at_once * len(names)).tolist()
            database.executemany(insert + ", ".join([one_row] * at_once), many)
            database.executemany(insert + one_row, cells[whole:].tolist())

        for _, sql in triggers:
            database.execute(sql)
        database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [table.count])
        database.execute("COMMIT")


def _csv_cell(value: Any) -> str:
    if isinstance(value, str):
        return quoted(value) if _NEEDS_QUOTES.search(value) else value
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _feature(values: list[Any]) -> QgsFeature:
    feature = QgsFeature()
    feature.setAttributes(values)
    return feature
