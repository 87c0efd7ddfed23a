"""Reading the cells of a spreadsheet, through the GDAL that QGIS comes with."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from pathlib import Path

from osgeo import gdal

from ..core.errors import InputError
from ..core.exchange.text import Row
from ..core.feedback import Feedback
from ..core.i18n import tr
from ..core.limits import Limit

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How xlsx and ods files start, and how xls files do."""

_DRIVERS = ["XLSX", "ODS", "XLS"]


def read_sheet(
    path: Path, sheet: str, limit: Limit, as_text: Callable[[object], str], feedback: Feedback
) -> list[Row]:
    """The rows of the named sheet, or of the first that has any. ``limit`` is in MB, unzipped."""
    options = {f"OGR_{driver}_HEADERS": "DISABLE" for driver in _DRIVERS}
    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in options}
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                limit.check(sum(entry.file_size for entry in archive.infolist()) / 1e6)
        for key, value in options.items():
            gdal.SetThreadLocalConfigOption(key, value)
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR, allowed_drivers=_DRIVERS)
        if book is not None:
            return _rows(book, path.name, sheet, as_text, feedback)
    except (RuntimeError, zipfile.BadZipFile):
        pass  # reported below, like the None that GDAL gives when its exceptions are off
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)
    raise InputError(
        tr("{file} is not a readable workbook. Save it again as xlsx or CSV.", file=path.name)
    )


def _rows(
    book: gdal.Dataset, name: str, wanted: str, as_text: Callable[[object], str], feedback: Feedback
) -> list[Row]:
    sheets = {book.GetLayer(i).GetName(): book.GetLayer(i) for i in range(book.GetLayerCount())}
    filled = (title for title, sheet in sheets.items() if sheet.GetFeatureCount())
    title = wanted or next(filled, "")
    if title not in sheets:
        raise InputError(
            tr(
                "{file} has no such sheet with data. Name one in SHEET: {sheets}.",
                file=name,
                sheets=", ".join(sheets),
            )
        )
    if len(sheets) > 1 and not wanted:
        feedback.info(tr("Reading sheet '{sheet}'. Set SHEET for another.", sheet=title))
    rows: list[Row] = []
    for feature in sheets[title]:
        feedback.check()
        rows.append(
            (
                feature.GetFID(),
                [as_text(feature.GetField(i)) for i in range(feature.GetFieldCount())],
            )
        )
    return rows
