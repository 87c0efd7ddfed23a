"""Where on disk a source reads and a destination writes, however either is named."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

_DATABASES = (".gpkg", ".sqlite", ".db", ".sqlite3", ".spatialite")
"""The formats in which QGIS can replace one table and leave the others alone."""
_SERVERS = ("postgres", "mssql", "oracle", "hana")
_FAMILIES = (
    (".shp", ".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    (".tab", ".dat", ".map", ".id", ".ind"),
    (".mif", ".mid"),
    (".gml", ".xsd", ".gfs"),
    (".csv", ".csvt"),
)
"""Files with one stem that make up one layer, and are replaced together."""
_PROVIDER = re.compile(r"([a-z]{3,}):(?://)?(.*)", re.DOTALL)
"""QGIS's ``provider:uri`` and ``provider://uri``. Three letters rule out a Windows drive."""
_ARCHIVE = re.compile(r"^(?:/vsi(?:zip|gzip|tar|7z|rar)/\{?)+")
_RASTER_TABLES = (
    "SELECT table_name FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')"
)


@dataclass(frozen=True)
class Location:
    """A file, a folder or a database on a server; with ``table``, only that table of it."""

    path: str
    table: str = ""
    on_disk: bool = True

    def __str__(self) -> str:
        return f"{self.path} ({self.table})" if self.table else self.path

    def overlaps(self, other: Location) -> bool:
        """Whether replacing one would change the other."""
        if self.table and other.table and _laundered(self.table) != _laundered(other.table):
            return False
        if not (self.on_disk and other.on_disk):
            return self.path == other.path
        return _identity(self.path) == _identity(other.path)

    def holds(self, other: Location) -> bool:
        """Whether this is a folder with the other somewhere inside it."""
        if not (other.on_disk and os.path.isdir(self.path)):
            return False
        parents = Path(os.path.realpath(other.path)).parents
        return _identity(self.path) in (_identity(str(parent)) for parent in parents)


@dataclass(frozen=True)
class SinkFile:
    """An output layer on disk."""

    path: str
    layer: str
    """The name of the one layer of the file that is replaced. Empty: the whole file is."""

    @property
    def table(self) -> str:
        """The layer, if it is a table of a database that others may have open."""
        return self.layer if self.path.lower().endswith(_DATABASES) else ""


def read_by_layer(source: str, provider: str) -> Iterator[Location]:
    """What a layer with this source reads."""
    if provider == "virtual":
        for part in QgsVirtualLayerDefinition.fromUrl(
            QUrl.fromEncoded(source.encode())
        ).sourceLayers():
            yield from read_by_layer(part.source(), part.provider())
    elif provider == "spatialite" or provider in _SERVERS:
        uri = QgsDataSourceUri(source)
        if provider in _SERVERS:
            yield _on_server(provider, uri)
        else:
            yield from _tables_read(uri.database(), uri.table(), None)
    elif provider in ("ogr", "gdal"):
        yield from _read_by_gdal(source, provider)
    else:
        path = QgsProviderRegistry.instance().decodeUri(provider, source).get("path")
        if path:
            yield Location(path)


def read_as_file(path: str) -> Iterator[Location]:
    """What a file parameter reads. A feed is named by its folder, or by any .txt file in it."""
    yield Location(path)
    folder = Path(path).parent if path.lower().endswith(".txt") else Path(path)
    if os.path.isdir(folder):
        for pattern in ("*.[tT][xX][tT]", "*/*.[tT][xX][tT]"):
            yield from (Location(str(table)) for table in folder.glob(pattern))


def written_as_file(path: str, extension: str) -> Iterator[Location]:
    """What a file or folder output replaces. QGIS adds ``extension`` to a name that has none."""
    yield Location(path)
    if extension and not Path(path).suffix:
        yield Location(f"{path}.{extension}")


def sink_file(destination: str, extension: str) -> SinkFile | None:
    """The file that an output layer goes to, by the rules of QGIS's ``createFeatureSink``.

    None stands for a temporary layer, a server, or one of GDAL's virtual file systems.
    """
    provider, text, uri = _decoded(destination)
    if not destination or provider in ("memory", *_SERVERS) or text.startswith("/vsi"):
        return None
    path, _, options = (uri.database() or text).partition("|")
    if not provider and not QgsVectorFileWriter.driverForExtension(Path(path).suffix):
        path += ".gpkg" if Path(path).suffix else f".{extension}"
    named = re.search(r"layername=([^|]+)", options)
    layer = uri.table() or (named[1] if named else Path(path).stem if provider else "")
    return SinkFile(path, layer)


def written_by_sink(destination: str, extension: str) -> Iterator[Location]:
    """What an output layer may replace. Only QGIS's own way to name a table spares the others."""
    provider, text, uri = _decoded(destination)
    file = sink_file(destination, extension)
    if provider in _SERVERS:
        yield _on_server(provider, uri)
    elif file and file.table and uri.table():
        yield Location(file.path, file.table)
    elif file:
        yield from (Location(text), *with_sidecars(file.path))


def _decoded(destination: str) -> tuple[str, str, QgsDataSourceUri]:
    """A destination's provider, the rest of it, and that rest's parts if it has any."""
    named = _PROVIDER.fullmatch(destination)
    provider, text = named.groups() if named else ("", destination)
    uri = QgsDataSourceUri(text if "=" in text and provider else "")
    return "postgres" if provider == "postgis" else provider, text, uri


def _read_by_gdal(source: str, provider: str) -> Iterator[Location]:
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    name = source.partition("|")[0]
    path, rest = _file_in(name)
    if not path:
        return
    table = parts.get("layerName") or rest
    if os.path.isdir(path):
        # A folder of Shapefiles has a layer for each stem. A geodatabase is all one.
        files = list(Path(path).iterdir())
        named = [file for file in files if file.stem == table]
        yield from (Location(str(file)) for file in named or [Path(path), *files])
    elif not path.lower().endswith(_DATABASES):
        yield from with_sidecars(path)
        if provider == "gdal" or path.lower().endswith(".vrt"):
            yield from map(Location, _files_behind(name, set()))
    elif _ARCHIVE.match(name) or re.search(r"\|subset=.*\bselect\b", source, re.I | re.S):
        yield Location(path)
    else:
        layer = None if provider == "gdal" else int(parts.get("layerId") or 0)
        yield from _tables_read(path, table, layer)


def _file_in(name: str) -> tuple[str, str]:
    """The file in a GDAL name such as ``GPKG:file:table`` or ``/vsizip/file/member``.

    What follows it after a colon is returned too. A path may hold colons of its own, so each run
    of the pieces between colons is tried, the longest first.
    """
    name = QUrl(name).toLocalFile() if name.startswith("file:") else name
    if os.path.exists(name):
        return name, ""
    pieces = name.split(":")
    for length in range(len(pieces), 0, -1):
        for start in range(len(pieces) - length + 1):
            text = ":".join(pieces[start : start + length]).strip('"')
            path = Path(_ARCHIVE.sub("", text).replace("}/", "/") if "/vsi" in text else text)
            for file in (path, *path.parents):
                if os.path.isfile(file):
                    return str(file), ":".join(pieces[start + length :]).strip('"')
    return "", ""


def _files_behind(name: str, seen: set[str]) -> set[str]:
    """The files of a dataset as GDAL lists them: masks, world files, the sources of a VRT."""
    dataset = open_quietly(name)
    for listed in (dataset.GetFileList() or []) if dataset else []:
        path = _file_in(listed)[0]
        if path and path not in seen:
            seen.update(location.path for location in with_sidecars(path))
            if path.lower().endswith(".vrt"):
                _files_behind(path, seen)
    return seen


def _tables_read(path: str, table: str, layer: int | None) -> Iterator[Location]:
    """The table that is named, or else the vector layer at a position, or else the rasters.

    A view or a query may read any table, so it takes the whole file.
    """
    dataset = open_quietly(path)
    if dataset is None:
        yield Location(path)
        return
    if table:
        tables = [table]
    elif layer is None:
        tables = _names(dataset, _RASTER_TABLES)
    else:
        tables = [dataset.GetLayer(layer).GetName()] if layer < dataset.GetLayerCount() else []
    stored = _names(dataset, "SELECT name FROM sqlite_master WHERE type = 'table'")
    for name in tables or [""]:
        yield Location(path, name if _laundered(name) in map(_laundered, stored) else "")


def open_quietly(name: str) -> Any:
    """A GDAL dataset, or None."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        return gdal.OpenEx(name)
    except RuntimeError:  # in place of None, if another plugin has turned GDAL's exceptions on
        return None
    finally:
        gdal.PopErrorHandler()


def _names(dataset: Any, query: str) -> list[str]:
    try:
        rows = dataset.ExecuteSQL(query)
    except RuntimeError:
        rows = None
    if rows is None:
        return []
    names = [row.GetField(0) for row in rows]
    dataset.ReleaseResultSet(rows)
    return names


def with_sidecars(path: str) -> Iterator[Location]:
    """A file and its sidecars. GDAL finds them in either letter case."""
    yield Location(path)
    stem, suffix = os.path.splitext(path)
    for family in _FAMILIES:
        # A .prj and the like may belong to any format, so only the first three name a family.
        if suffix.lower() in family[:3]:
            for other in family:
                yield from (Location(stem + other), Location(stem + other.upper()))


def _on_server(provider: str, uri: QgsDataSourceUri) -> Location:
    schema = uri.schema() or ("public" if provider == "postgres" else "")
    return Location(
        f"{provider}:{uri.service() or uri.host()}/{uri.database()}",
        f"{schema}.{uri.table()}",
        on_disk=False,
    )


def _laundered(table: str) -> str:
    """SQLite ignores the letter case of a table's name, and GDAL may turn ``-#'`` into ``_``."""
    return re.sub(r"[-#']", "_", table.lower())


def _identity(path: str) -> object:
    """The same for every name of one file: relative, through a link, or in another letter case."""
    try:
        status = os.stat(path)
        if status.st_ino:  # some network drives number no files
            return status.st_dev, status.st_ino
    except (OSError, ValueError):
        pass  # not there yet, so known only by its name
    real = os.path.realpath(path)
    return real.lower() if sys.platform in ("win32", "darwin") else real
