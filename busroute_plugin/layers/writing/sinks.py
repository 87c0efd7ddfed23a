"""Writing a table to a sink, without letting the file format lose anything in silence."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFeatureSink, QgsField, QgsFields

from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.i18n import tr
from ..base.fields import FIELDS
from ..base.locations import open_quietly
from ..base.source import SHAPEFILE_NAME
from ..base.table import Table

_SHAPEFILE_TEXT = 254
_SHEET_ROWS = 1 << 20
_WRITE_ONLY = (".sql",)
"""GDAL cannot read these back."""
_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?![\d.\s]*$))")


def format_of(destination: str) -> str:
    """The file extension of a destination, such as ``.shp``."""
    return Path(destination.partition("|")[0]).suffix.lower()


def with_usable_fid(table: Table) -> Table:
    """A GeoPackage takes ``fid`` for its key, so one that cannot be a key is renamed."""
    index = table.find("fid")
    if index is None:
        return table
    values = [row[index] for row in table.rows]
    if all(isinstance(value, int) for value in values) and len(set(values)) == len(values):
        return table
    name = "source_fid"
    while table.find(name) is not None:
        name = "_" + name
    table.feedback.info(
        tr("The field fid is not a unique number, and is written as {name}.", name=name)
    )
    fields = QgsFields(table.fields)
    fields.rename(index, name)
    rows = map(QgsFeature, table.rows)
    return Table(table.name, fields, table.crs, table.wkb_type, rows, table.feedback)


def without_own_aliases(fields: QgsFields) -> QgsFields:
    """The fields without the aliases that a style gave them in an input layer.

    QGIS 3.40 warns twice of each alias that a format cannot hold, as a temporary layer cannot.
    The output's style sets them again.
    """
    bare = QgsFields()
    for field in map(QgsField, fields):
        if field.name() in FIELDS and field.alias() == FIELDS[field.name()].alias:
            field.setAlias("")
        bare.append(field)
    return bare


def write_rows(table: Table, sink: QgsFeatureSink, destination: str) -> None:
    """Give every row to a sink, or raise."""
    rows = table.rows
    if format_of(destination) == ".shp":
        _warn_of_cuts(table)
    elif format_of(destination) == ".csv":
        rows = _without_formulas(table)
    for start in range(0, len(rows), 1000):
        table.feedback.check()
        if not sink.addFeatures(rows[start : start + 1000], QgsFeatureSink.Flag.FastInsert):
            raise not_written(destination, sink.lastError())


def check_size(destination: str, rows: int) -> None:
    """Refuse more rows than a spreadsheet would show, since it drops the rest as it opens them."""
    if format_of(destination) in (".xlsx", ".ods") and rows >= _SHEET_ROWS:
        problem = tr("a sheet holds {most:,} rows, not {rows:,}", most=_SHEET_ROWS - 1, rows=rows)
        raise not_written(destination, problem)


def check_rows(written: str, rows: int, destination: str) -> None:
    """Raise unless the closed file at ``written`` opens, with as many rows as it was given."""
    if not rows or format_of(destination) in _WRITE_ONLY:
        return
    dataset = open_quietly(written)
    layers = map(dataset.GetLayer, range(dataset.GetLayerCount())) if dataset else []
    found = sum(layer.GetFeatureCount() for layer in layers)
    # Some formats split a row, or take the header for one, so there may be more.
    if found < rows:
        problem = tr("its format kept {found:,} of {rows:,} rows", found=found, rows=rows)
        raise not_written(destination, problem)


def not_written(destination: str, problem: str) -> InputError:
    """The error of an output that its format or its database did not take."""
    text = tr(
        "{path} cannot be written ({problem}). Choose another place, or GeoPackage.",
        path=destination,
        problem=problem,
    )
    return InputError(text)


def defused(value: Any) -> Any:
    """Text that a spreadsheet would run, with an apostrophe before it; any other value as it is."""
    return "'" + value if isinstance(value, str) and _FORMULA.match(value) else value


def tell_of_formulas(count: int, feedback: Feedback) -> None:
    """Say how many values ``defused`` changed."""
    if count:
        text = tr(
            "{count} values that a spreadsheet would take for formulas now start with '.",
            count=count,
        )
        feedback.info(text)


def _text_fields(fields: QgsFields) -> list[int]:
    return [i for i in range(fields.count()) if not fields[i].isNumeric()]


def _warn_of_cuts(table: Table) -> None:
    names = [name for name in table.fields.names() if len(name.encode()) > SHAPEFILE_NAME]
    if names:
        text = tr("A Shapefile shortens these field names: {names}.", names=", ".join(names))
        table.feedback.warn(text + tr(" Save as GeoPackage to keep them whole."))
    cut = [
        table.fields[i].name()
        for i in _text_fields(table.fields)
        if any(len(str(row[i]).encode()) > _SHAPEFILE_TEXT for row in table.rows)
    ]
    if cut:
        text = tr(
            "A Shapefile cuts text at 254 bytes, in these fields: {names}.", names=", ".join(cut)
        )
        table.feedback.warn(text + tr(" Save as GeoPackage to keep them whole."))


def _without_formulas(table: Table) -> list[QgsFeature]:
    """Rows in which text that a spreadsheet would run starts with an apostrophe."""
    rows, count = [QgsFeature(row) for row in table.rows], 0
    for i in _text_fields(table.fields):
        table.feedback.check()
        for row in rows:
            if isinstance(row[i], str) and defused(row[i]) != row[i]:
                row[i], count = defused(row[i]), count + 1
    tell_of_formulas(count, table.feedback)
    return rows
