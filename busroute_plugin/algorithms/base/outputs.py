"""Writing a run's output layers: to drafts of files, to temporary layers, or to a server."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)
from qgis.PyQt import sip

from ...core.feedback import Feedback
from ...layers.base.crs import living
from ...layers.base.locations import Location, SinkFile, sink_file, written_as_file, written_by_sink
from ...layers.base.table import Table
from ...layers.writing.drafts import Drafts, check_writable, through_memory
from ...layers.writing.long_tables import LongTable, add_to_csv, add_to_geopackage
from ...layers.writing.sinks import (
    check_rows,
    check_size,
    format_of,
    not_written,
    without_own_aliases,
    write_rows,
)
from .inputs import bare_values


class Outputs:
    """A file is only a draft until the block of ``drafts`` ends."""

    def __init__(
        self,
        tool: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
        feedback: Feedback,
    ) -> None:
        self._tool, self._values, self._context, self._feedback = tool, values, context, feedback
        self.drafts = Drafts(feedback)

    def locations(self) -> Iterator[tuple[str, list[Location]]]:
        """Each output's name, and what it would replace."""
        for definition in self._tool.destinationParameterDefinitions():
            is_layer = definition.type() in ("sink", "vectorDestination")
            decode = written_by_sink if is_layer else written_as_file
            name, extension = definition.name(), definition.defaultFileExtension()
            yield name, [place for text in self._texts(name) for place in decode(text, extension)]

    def check_writable(self) -> None:
        """Refuse, before the work, a file that could not be written after it."""
        for definition in self._tool.destinationParameterDefinitions():
            name, kind = definition.name(), definition.type()
            if kind != "sink" and (text := self._text(name)):
                check_writable(Path(text), is_folder=kind == "folderDestination")
            elif file := self._file(name):
                check_writable(Path(file.path))

    def check_size(self, name: str, rows: int) -> None:
        """Refuse more rows than the output's format can show."""
        if file := self._file(name):
            check_size(file.path, rows)

    def write(self, name: str, table: Table | LongTable) -> str | None:
        """Write an output layer, and return what opens it; or None if it is not wanted."""
        file, empty = self._file(name), table if isinstance(table, Table) else table.table()
        rows = len(table.rows) if isinstance(table, Table) else table.count
        parts = [table] if isinstance(table, Table) else table.parts()
        if file is None:
            return self._fill(name, self._values, empty, parts, self._text(name))
        self.check_size(name, rows)
        quick = isinstance(table, LongTable) and format_of(file.path) in (".csv", ".gpkg")
        with self.drafts.file(Path(file.path), is_layer=True, table=file.table) as draft:
            with through_memory(draft, self._feedback) as memory:
                values = {**self._values, name: self._redirected(name, file, memory)}
                source = self._fill(name, values, empty, [] if quick else parts, file.path)
                check_rows(str(source).partition("|")[0], 0 if quick else rows, file.path)
            if isinstance(table, LongTable) and quick:
                if format_of(file.path) == ".gpkg":
                    add_to_geopackage(table, draft)
                else:
                    add_to_csv(table, draft, self._encoding(name))
        source = str(source).replace(memory, file.path)
        self._load(name, source)
        return source

    def _fill(
        self, name: str, values: dict[str, Any], like: Table, parts: Iterable[Table], shown: str
    ) -> str | None:
        """Have QGIS make the layer, give it the rows, and close it."""
        fields, crs = without_own_aliases(like.fields), living(like.crs)
        try:
            sink, source = self._tool.parameterAsSink(
                values, name, self._context, fields, like.wkb_type, crs
            )
        except QgsProcessingException as error:
            raise not_written(shown or name, str(error)) from None
        if sink is None:
            return None
        try:
            for part in parts:
                write_rows(part, sink, shown or name)
            if not sink.flushBuffer():
                raise not_written(shown or name, sink.lastError())
        finally:
            sip.delete(sink)
        return str(source)

    def _texts(self, name: str) -> list[str]:
        given = bare_values(self._tool.parameterDefinition(name), self._values, self._context)
        return [t for t in given if isinstance(t, str) and t != QgsProcessing.TEMPORARY_OUTPUT]

    def _text(self, name: str) -> str:
        """Where an output is to go, or nothing if QGIS is to choose."""
        return next(iter(self._texts(name)), "")

    def _definition(self, name: str) -> QgsProcessingOutputLayerDefinition:
        given = self._values.get(name)
        is_one = isinstance(given, QgsProcessingOutputLayerDefinition)
        return given if is_one else QgsProcessingOutputLayerDefinition()

    def _file(self, name: str) -> SinkFile | None:
        """The file that an output replaces, or has a table replaced in.

        There is none if a script appends the rows to a layer, or adds the layer to a file of
        another kind. QGIS then writes in place.
        """
        extension = self._tool.parameterDefinition(name).defaultFileExtension()
        file = sink_file(self._text(name), extension)
        if file is None or self._definition(name).useRemapping():
            return None
        path = Path(file.path)
        return None if file.layer not in ("", path.stem, file.table) and path.exists() else file

    def _redirected(self, name: str, file: SinkFile, path: str) -> Any:
        """The output's value with another path, and with no project to load it into."""
        if file.table:
            uri = QgsDataSourceUri()
            uri.setDatabase(path)
            uri.setDataSource("", file.table, "geom")
            path = "ogr:" + uri.uri()
        definition = QgsProcessingOutputLayerDefinition(path)
        definition.createOptions = self._definition(name).createOptions
        return definition

    def _encoding(self, name: str) -> str:
        chosen = self._definition(name).createOptions.get("fileEncoding")
        return str(chosen or self._context.defaultEncoding())

    def _load(self, name: str, source: str) -> None:
        """Have the file loaded after the run, as QGIS would have if it had written there."""
        definition = self._definition(name)
        if definition.destinationProject:
            title = definition.destinationName or self._tool.parameterDefinition(name).description()
            details = QgsProcessingContext.LayerDetails(
                title, definition.destinationProject, name, QgsProcessingUtils.LayerHint.Vector
            )
            self._context.addLayerToLoadOnCompletion(source, details)
