"""The values that a tool's parameters were given, as numbers, text and layers."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameters,
)

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.i18n import tr
from ...core.tables.numbers import NumberError, parse_numbers
from ...core.tags.tags import normal
from ...layers.base.frame import Crs
from ...layers.base.source import LayerSource, Source, plain
from ...layers.base.wkb import LINE
from ...layers.roads.extracts import ExtractLayer
from .feedback import ProcessingFeedback
from .inputs import Inputs


class Arguments:
    """Typed access to the parameters. An empty optional one reads as ``otherwise``."""

    def __init__(
        self,
        definitions: list[Any],
        values: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        inputs: Inputs | None = None,
    ) -> None:
        self.values, self.context = values, context
        self._definitions = {definition.name(): definition for definition in definitions}
        self.transforms = context.transformContext()
        self.feedback = ProcessingFeedback(feedback)
        self.feedback.check()
        self.inputs = inputs or Inputs(definitions, values, context)
        for text in self.inputs.warnings:
            self.feedback.warn(text)

    def given(self, name: str) -> bool:
        """Whether the tool has this parameter, and it has a value or a default."""
        definition = self._definitions.get(name)
        if definition is None:
            return False
        value = plain(self.values.get(name))
        value = plain(definition.defaultValue()) if value is None else value
        return value is not None and not (isinstance(value, (str, list)) and not value)

    def ask(self, getter: str, name: str, *more: Any) -> Any:
        """Call one of QGIS's ``parameterAs...`` functions."""
        if getter == "Source" and name in self.inputs.sources:
            return self.inputs.sources[name]
        read = getattr(QgsProcessingParameters, "parameterAs" + getter)
        return read(self._definitions[name], self.values, self.context, *more)

    def number(self, name: str, otherwise: float = 0.0) -> float:
        """A number."""
        value = float(self.ask("Double", name)) if self.given(name) else otherwise
        if not math.isfinite(value):
            raise InputError(tr("{name} must be a finite number.", name=name))
        return value

    def integer(self, name: str, otherwise: int = 0) -> int:
        """A whole number."""
        return int(self.ask("Int", name)) if self.given(name) else otherwise

    def is_option(self, name: str, position: int, otherwise: bool = False) -> bool:
        """Whether a choice is at ``position``."""
        return bool(self.ask("Enum", name) == position) if self.given(name) else otherwise

    def flag(self, name: str) -> bool:
        """A tick box."""
        return self.given(name) and bool(self.ask("Boolean", name))

    def text(self, name: str, otherwise: str = "") -> str:
        """Text, or the name of a field."""
        return (str(self.ask("String", name)) if self.given(name) else "") or otherwise

    def field_names(self, name: str) -> list[str]:
        """The fields of a multiple choice."""
        if self.values.get(name) in ([], ""):
            return []  # QGIS would fall back on the default
        # Before QGIS 3.32 it had another name.
        getter = "Strings" if hasattr(QgsProcessingParameters, "parameterAsStrings") else "Fields"
        return [str(field) for field in self.ask(getter, name) if field]

    def lookup(self, name: str) -> dict[str, float]:
        """A two-column table of names and numbers that are not negative."""
        cells = [plain(cell) for cell in self.ask("Matrix", name)] if self.given(name) else []
        rows = [
            (normal(key), value)
            for key, value in zip(cells[::2], [*cells[1::2], None])
            if normal(key)
        ]
        try:
            numbers = parse_numbers([value for _, value in rows])
        except NumberError as error:
            raise InputError(f"{name}: {error}") from None
        if not (numbers >= 0).all() or len(dict(rows)) < len(rows):
            raise InputError(
                tr("Each row of {name} needs its own name, and a number of 0 or more.", name=name)
            )
        return dict(zip((key for key, _ in rows), numbers.tolist()))

    def point(self, name: str, fallback: Crs) -> tuple[Array, Crs]:
        """A point and its CRS. With none of its own, it is in the project's, or in ``fallback``."""
        point, crs = self.ask("Point", name), self.ask("PointCrs", name)
        return np.array([point.x(), point.y()]), crs if crs.isValid() else fallback

    def source(self, name: str) -> Source:
        """A vector input that is required."""
        source = self.optional_source(name)
        if source is None:
            raise InputError(tr("{name} is needed. Choose a layer for it.", name=name))
        return source

    def optional_source(self, name: str) -> Source | None:
        """A vector input. Of a raw OSM extract given as roads, the lines are read."""
        if not self.given(name):
            return None
        layer = self.ask("Source", name)
        if layer is None:
            raise InputError(QgsProcessingAlgorithm.invalidSourceError(self.values, name))
        stamp = self.inputs.stamps.get(name)
        source = LayerSource(layer, name, self.feedback, stamp)
        path = self.file_of(name)
        if path and name in self.inputs.extracts:
            return ExtractLayer(source, path, self.inputs.extracts[name], lines=name == "ROADS")
        if name == "ROADS" and source.geometry_type != LINE:
            raise InputError(
                tr("{layer} is not a layer of lines. Choose one that is.", layer=source.name)
            )
        return source

    def file_of(self, name: str) -> Path | None:
        """The file that an input is read from, if there is one."""
        locations = self.inputs.locations.get(name, [])
        return next(
            (Path(location.path).resolve() for location in locations if location.on_disk), None
        )
