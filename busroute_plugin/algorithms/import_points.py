"""Import points from a CSV or a workbook."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from qgis.core import QgsProcessingParameterCrs

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.i18n import tr
from ..core.tables.points import Layout, read_points
from ..layers.base.frame import Crs, require_crs
from ..layers.base.table import Tables
from ..layers.demand.table_files import TableFile
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p


class ImportPoints(Tool):
    about = About(
        "importpoints",
        tr("Import points from CSV or Excel"),
        "data",
        tr("import, csv, xlsx, excel, poi, station table, encoding"),
        tr(
            "Reads POIs, stops or a station table from a CSV or Excel file, as people save them. "
            "It finds the encoding, the delimiter, decimal commas and the header row.\n\n"
            "It knows X and Y, lon or lng and lat, 经度 and 纬度, and one location column "
            "of 'lng,lat', as numbers or as degrees, minutes and seconds. "
            "A station table with ID, X, Y, pop, poi and the rows O and D goes "
            "straight into '3. Search routes'. Coordinates from Amap or Baidu need 'Correct a "
            "GCJ-02 or BD-09 offset' next."
        ),
    )

    def declare(self) -> Definitions:
        tables = tr("Tables (*.csv *.tsv *.txt *.xlsx *.xls *.ods);;All files (*)")
        return [
            p.file("INPUT", tr("Table"), tr("A CSV, xlsx, xls or ods file."), tables),
            p.explained(
                QgsProcessingParameterCrs("CRS", tr("CRS of the coordinates"), "EPSG:4326", True),
                tr("The output has this CRS."),
            ),
            p.text(
                "X_COLUMN",
                tr("Longitude or X column"),
                tr("Empty: found by its name. It may hold 'lng,lat'."),
            ),
            p.text("Y_COLUMN", tr("Latitude or Y column"), tr("Empty: found by its name.")),
            *p.advanced(
                p.text(
                    "ENCODING",
                    tr("Encoding"),
                    tr("Such as utf-8, gbk, big5, cp932, cp1251 or cp1252. Empty: detected."),
                ),
                p.choice(
                    "DECIMAL",
                    tr("Decimal mark"),
                    tr("Settles numbers such as 1,234."),
                    [tr("Detect"), tr("Point"), tr("Comma")],
                ),
                p.text("SHEET", tr("Sheet"), tr("Empty: the first with data.")),
            ),
            p.sink("OUTPUT", tr("Imported points"), p.POINTS),
        ]

    def execute(self, run: Run) -> Results:
        path, crs = Path(run.ask("File", "INPUT")), require_crs(run.ask("Crs", "CRS"), "CRS")
        run.feedback.step(5, tr("Reading the table"))
        decimal = ("", ".", ",")[run.ask("Enum", "DECIMAL")]
        layout = Layout(run.text("X_COLUMN"), run.text("Y_COLUMN"), decimal)
        file = TableFile(path, run.text("SHEET"), run.text("ENCODING").strip())
        points = read_points(file.rows(run.feedback), path.name, layout, run.feedback)
        _check_range(run, points.xy, crs, path.name)
        run.feedback.step(60, tr("Writing"))
        kinds = {name: _kind(column) for name, column in points.columns.items()}
        table = Tables(crs, None, run.feedback).points(points.xy, points.columns, kinds)
        return run.write("OUTPUT", table)


def _kind(column: Array | list[str]) -> type:
    if isinstance(column, list):
        return str
    known = column[~np.isnan(column)]
    return int if (np.abs(known) < 2**53).all() and (known == known.round()).all() else float


def _check_range(run: Run, xy: Array, crs: Crs, name: str) -> None:
    largest = np.abs(xy).max(axis=0)
    if not crs.isGeographic():
        if (largest <= (180, 90)).all():
            run.feedback.warn(
                tr("The coordinates of {file} look like degrees, but CRS is projected.", file=name)
            )
    elif (largest > (360, 90)).any():
        remedy = tr("Set CRS to the projected system that they are in.")
        if (largest <= (90, 180)).all():
            remedy = tr("Latitude and longitude look swapped: name them in X_COLUMN and Y_COLUMN.")
        raise InputError(
            tr(
                "{file} has coordinates up to {x:g}, {y:g}, which are not degrees. ",
                file=name,
                x=largest[0],
                y=largest[1],
            )
            + remedy
        )
    elif (xy == 0).all(axis=1).any():
        run.feedback.warn(
            tr("{file} has points at 0, 0, which often stands for 'unknown'.", file=name)
        )
