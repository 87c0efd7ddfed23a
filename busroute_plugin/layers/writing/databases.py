"""Replacing one table of a GeoPackage or SQLite file, which QGIS may have open for its others."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from osgeo import gdal, ogr
from qgis.core import QgsProviderRegistry

from ...core.feedback import Feedback
from ..base.locations import open_quietly

_ROWS_AT_ONCE = 200_000


class Databases:
    """One transaction for each file, so that until ``commit`` every earlier table is whole.

    A failure is an ``OSError``.
    """

    def __init__(self, feedback: Feedback) -> None:
        self._feedback = feedback
        self._open: dict[Path, Any] = {}

    @property
    def paths(self) -> list[Path]:
        """The files whose changes wait."""
        return list(self._open)

    def replace_table(self, path: Path, draft: Path, table: str) -> None:
        """Copy the one table of the file ``draft`` into ``path``, under the name ``table``."""
        with _failures_raised():
            if path not in self._open:
                _let_qgis_see_changes(path)
                database = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
                if database is None or database.StartTransaction():
                    raise OSError(gdal.GetLastErrorMsg())
                self._open[path] = database
            drafted = gdal.OpenEx(str(draft), gdal.OF_VECTOR)
            source, database = drafted.GetLayer(0), self._open[path]
            options = ["OVERWRITE=YES", f"GEOMETRY_NAME={source.GetGeometryColumn() or 'geom'}"]
            copy = database.CreateLayer(
                table, source.GetSpatialRef(), source.GetGeomType(), options
            )
            # SQLite ends the transaction at some failures, so nothing may be written after one.
            if copy is None or copy.CreateFields(source.schema) or copy.SyncToDisk():
                raise OSError(gdal.GetLastErrorMsg())
            if source.GetGeomType() == ogr.wkbNone:
                self._copy_rows(database, draft, source, copy)
            else:
                self._copy_features(source, copy)

    def commit(self, path: Path) -> None:
        """Make one file's changes last."""
        with _failures_raised():
            if self._open[path].CommitTransaction():
                raise OSError(gdal.GetLastErrorMsg())
        del self._open[path]

    def close(self) -> None:
        """Undo the changes that were not committed."""
        while self._open:
            with suppress(OSError), _failures_raised():
                self._open.popitem()[1].RollbackTransaction()

    def _copy_features(self, source: Any, copy: Any) -> None:
        for original in self._feedback.watch(source):
            feature = ogr.Feature(copy.GetLayerDefn())
            feature.SetFromWithMap(original, 1, [*range(original.GetFieldCount())])
            feature.SetFID(original.GetFID())
            if copy.CreateFeature(feature):
                raise OSError(gdal.GetLastErrorMsg())
        copy.SyncToDisk()  # makes the spatial index now, inside the transaction

    def _copy_rows(self, database: Any, draft: Path, source: Any, copy: Any) -> None:
        """With no shapes to convert, SQLite copies the rows itself, many times quicker."""
        alias, table = f"draft_{uuid4().hex}", quoted(source.GetName())
        insert = f"INSERT INTO main.{quoted(copy.GetName())} SELECT * FROM {alias}.{table}"  # nosec
        statements = ["ATTACH " + quoted(str(draft), "'") + f" AS {alias}"]
        # A long table's keys count from 1. The open ends take in those of any other table.
        cuts = range(_ROWS_AT_ONCE, source.GetFeatureCount(), _ROWS_AT_ONCE)
        for low, high in zip(["-9e999", *cuts], [*cuts, "9e999"]):
            statements.append(f"{insert} WHERE rowid > {low} AND rowid <= {high}")
        for statement in statements:
            self._feedback.check()
            with _failures_raised():
                database.ExecuteSQL(statement)


def _let_qgis_see_changes(path: Path) -> None:
    """QGIS 3.22 would miss a new table while it holds the file for a layer with no table named.

    It notes when a file last changed only as it opens a table by name.
    """
    database = open_quietly(str(path))
    if database is not None and database.GetLayerCount():
        source = f"{path}|layername={database.GetLayer(0).GetName()}"
        QgsProviderRegistry.instance().createProvider("ogr", source)


def quoted(text: str, mark: str = '"') -> str:
    """A name or a value in SQL, or a cell of a CSV file: each doubles the quotes inside it."""
    return mark + text.replace(mark, mark * 2) + mark


@contextmanager
def _failures_raised() -> Iterator[None]:
    """GDAL reports a failure to a handler, or raises if another plugin has asked it to."""
    failures: list[str] = []

    def note(level: int, _: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(note)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise OSError(failures[0])
