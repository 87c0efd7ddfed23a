"""Reading the cells of a spreadsheet, through the GDAL that QGIS comes with."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from osgeo import gdal

from ...core import limits
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.i18n import tr
from ...core.tables.cells import cell_text
from ...core.tables.text import Row
from ..base.source import as_text

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How xlsx and ods files start, and how xls files do."""

_DRIVERS = ["XLSX", "ODS", "XLS"]


def size_limit(of_ids: bool) -> limits.Limit:
    """The most MB of a table's file, unzipped."""
    return limits.TRIPS_MB if of_ids else limits.TABLE_MB


def read_sheet(path: Path, sheet: str, of_ids: bool, feedback: Feedback) -> list[Row]:
    """The rows of the named sheet, or of the first that has any.

    ``of_ids`` is for flows or zones, which may be larger, and are never a sheet of one column.
    """
    options = {f"OGR_{driver}_HEADERS": "DISABLE" for driver in _DRIVERS}
    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in options}
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                size_limit(of_ids).check(sum(entry.file_size for entry in archive.infolist()) / 1e6)
        for key, value in options.items():
            gdal.SetThreadLocalConfigOption(key, value)
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR, allowed_drivers=_DRIVERS)
        if book is not None:
            return _rows(book, path.name, sheet, of_ids, feedback)
    except (RuntimeError, zipfile.BadZipFile):
        pass  # reported below, like the None that GDAL gives when its exceptions are off
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)
    raise InputError(
        tr("{file} is not a readable workbook. Save it again as xlsx or CSV.", file=path.name)
    )


def _rows(
    book: gdal.Dataset, name: str, wanted: str, of_ids: bool, feedback: Feedback
) -> list[Row]:
    sheets = {book.GetLayer(i).GetName(): book.GetLayer(i) for i in range(book.GetLayerCount())}
    filled = (
        title
        for title, sheet in sheets.items()
        if sheet.GetFeatureCount() and sheet.GetLayerDefn().GetFieldCount() > int(of_ids)
    )
    title = wanted or next(filled, "")
    if title not in sheets:
        raise InputError(
            tr(
                "{file} has no such sheet with data. Name one in SHEET: {sheets}.",
                file=name,
                sheets=", ".join(sheets),
            )
        )
    if of_ids and not wanted:
        feedback.info(tr("{file}: reading sheet '{sheet}'.", file=name, sheet=title))
    elif len(sheets) > 1 and not wanted:
        feedback.info(tr("Reading sheet '{sheet}'. Set SHEET for another.", sheet=title))
    text = _exact_text if of_ids else as_text
    rows: list[Row] = []
    for feature in sheets[title]:
        feedback.check()
        cells = [text(feature.GetField(i)) for i in range(feature.GetFieldCount())]
        rows.append((feature.GetFID(), cells))
    return rows


def _exact_text(value: object) -> str:
    """Under a heading, GDAL gives a workbook's numbers as text: 1.251, but never 1.250."""
    is_number = isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d\d[1-9]", value)
    return cell_text(float(str(value)) if is_number else value)
