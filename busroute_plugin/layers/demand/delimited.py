"""Noticing the rows that QGIS drops from a delimited text layer as it loads."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...core.i18n import tr

_LARGEST_BYTES = 20_000_000
"""Larger files are not read a second time."""


def dropped_rows(layer: QgsVectorLayer, name: str) -> Iterator[str]:
    """Warnings of the rows, with bad coordinates or another line end, that QGIS left out."""
    if layer.providerType() != "delimitedtext" or layer.subsetString():
        return
    if layer.featureCount() > 0 and not layer.extent().isFinite():
        yield tr("{name} has infinite coordinates, whose rows are left out.", name=name)
    url = QUrl.fromEncoded(layer.source().encode())
    path, options = Path(url.toLocalFile()), QUrlQuery(url)
    try:
        data = path.read_bytes() if path.stat().st_size <= _LARGEST_BYTES else b""
    except OSError:
        return
    skipped = options.queryItemValue("skipLines")
    has_header = options.queryItemValue("useHeader").lower() != "no"
    start = (int(skipped) if skipped.isdigit() else 0) + has_header
    # A quoted cell may span lines. A line with no digit is empty, or holds no point.
    unquoted = re.sub(rb'"[^"]*"', lambda cell: b" ".join(cell[0].splitlines()), data)
    rows = sum(map(bool, map(re.compile(rb"\d").search, unquoted.splitlines()[start:])))
    if 0 <= layer.featureCount() < rows:
        yield tr(
            "{name}: QGIS loaded only {count} of the {rows} rows of {file}. 'Import points "
            "from CSV or Excel' reads the others, or says what is wrong with them.",
            name=name,
            count=layer.featureCount(),
            rows=rows,
            file=path.name,
        )
