"""The rows of a table: from its text file or workbook if there is one, or else from its layer."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...core import limits
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.i18n import tr
from ...core.tables.cells import cell_text
from ...core.tables.text import Row, decode, likeliest_encoding, split_rows
from ..base.source import Source, plain
from ..base.stamps import shows_all
from .workbook import SIGNATURES, read_sheet, size_limit

_FORMATS = ("CSV", "XLSX", "XLS", "ODS")
_OWN_WAY = ("skipLines", "decimalPoint", "quote", "escape")
"""Options with which a user has told QGIS how to read a text file."""


@dataclass(frozen=True)
class TableFile:
    """A text file or a workbook. An empty ``sheet`` or ``encoding`` is detected."""

    path: Path
    sheet: str = ""
    encoding: str = ""

    def rows(self, feedback: Feedback, of_ids: bool = False) -> Iterable[Row]:
        """``of_ids`` is for a table of ids and amounts, which may be larger.

        Its text is only compared, so a wrong encoding shows as ids that do not match.
        """
        path = self.path
        try:
            size_limit(of_ids).check(path.stat().st_size / 1e6)
            data = path.read_bytes()
        except OSError as error:
            text = tr(
                "{path} cannot be read ({problem}). Check the path.",
                path=path,
                problem=error.strerror,
            )
            raise InputError(text) from None
        if data.startswith(SIGNATURES):
            return read_sheet(path, self.sheet, of_ids, feedback)
        encoding = self.encoding
        if of_ids:
            # A layer's encoding may be a mere default, so Unicode in the bytes comes first.
            found = likeliest_encoding(data)
            encoding = found if found.startswith("utf") or not encoding else encoding
        return split_rows(decode(data, path.name, encoding, feedback), path.name, feedback)


@dataclass(frozen=True)
class TableInput:
    """The input called ``name``: a layer, the file that it shows, or a file that is no layer."""

    name: str
    source: Source | None
    file: TableFile | None
    feedback: Feedback

    def rows(self) -> Iterable[Row]:
        """The header and the rows. The file comes first: QGIS misses headers and spoils ids."""
        if self.file:
            return self.file.rows(self.feedback, of_ids=True)
        return _layer_rows(self.source) if self.source else ()


def _layer_rows(source: Source) -> Iterator[Row]:
    yield 1, source.fields.names()
    for line, feature in enumerate(source.scan(), 2):
        limits.TRIP_ROWS.check(line)
        yield line, [cell_text(plain(value)) for value in feature.attributes()]


def text_file(value: Any) -> TableFile | None:
    """The text file that a parameter's value names, if any.

    GDAL opens none whose first line has one cell, as under a title or in UTF-16.
    """
    if isinstance(value, QgsVectorLayer) and not value.isValid():
        value = value.source()
    is_text = isinstance(value, str) and value.lower().endswith((".csv", ".tsv", ".txt"))
    return TableFile(Path(value)) if is_text and Path(value).is_file() else None


def table_file(layer: QgsVectorLayer, given: Any) -> TableFile | None:
    """The file of a layer without geometry that shows all of it, with nothing set by the user."""
    provider = layer.providerType()
    if not layer.isValid() or layer.isSpatial() or not shows_all(layer, given):
        return None
    parts = QgsProviderRegistry.instance().decodeUri(provider, layer.source())
    path, sheet, encoding = Path(parts.get("path") or ""), "", layer.dataProvider().encoding()
    if provider == "delimitedtext":
        query = QUrlQuery(QUrl.fromEncoded(layer.source().encode()))
        options = dict(query.queryItems(QUrl.ComponentFormattingOption.FullyDecoded))
        usual = options.get("delimiter", ",") in (",", ";", "\\t", "\t", "|")
        if not usual or options.get("type", "csv") != "csv" or any(map(options.get, _OWN_WAY)):
            return None
        encoding = options.get("encoding", "")
    elif provider != "ogr" or layer.storageType() not in _FORMATS or parts.get("openOptions"):
        return None
    elif layer.storageType() != "CSV" and (layer.fields().count() > 1 or "|" in layer.source()):
        # Otherwise no sheet was named, and the first holds only notes.
        sheets = [text.split("!!::!!")[1] for text in layer.dataProvider().subLayers()]
        sheet = parts.get("layerName") or "".join(sheets[parts.get("layerId") or 0 :][:1])
    return TableFile(path, sheet, _chosen(encoding)) if path.is_file() else None


def _chosen(encoding: str) -> str:
    """A layer's encoding, or nothing if it is a default of QGIS, which says nothing of the file."""
    try:
        name = codecs.lookup(encoding).name
    except LookupError:
        return ""
    return "" if name.startswith("utf") else name
