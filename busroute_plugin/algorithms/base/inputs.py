"""What a run takes from the project before its task starts, while it is on the main thread."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

from qgis.core import (
    QgsEllipsoidUtils,
    QgsFeatureSource,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...layers.base.crs import settle
from ...layers.base.frame import Crs, wgs84
from ...layers.base.locations import Location, read_as_file, read_by_layer
from ...layers.base.snapshot import Snapshot
from ...layers.base.source import plain
from ...layers.base.stamps import layer_stamp
from ...layers.demand.band import RasterSettings
from ...layers.demand.delimited import dropped_rows
from ...layers.demand.table_files import TableFile, table_file
from ...layers.roads.extracts import View
from ...layers.sample import city as sample

_LAYER_TYPES = ("source", "vector", "raster", "layer", "multilayer")
_MODEL_SCOPE = "algorithm_inputs"
"""The scope of variables in which a model shows each step its inputs and its results so far."""


class Inputs:
    """By each input's name, the ``locations`` that it reads, and its source if it is the project's.

    The CRS of each input is settled too. A layer that is named by its path needs no source here:
    the task opens a copy of its own.
    """

    def __init__(
        self, definitions: list[Any], values: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.locations: dict[str, list[Location]] = {}
        self.files: dict[str, list[str]] = {}
        self.sources: dict[str, QgsFeatureSource] = {}
        self.rasters: dict[str, tuple[RasterSettings, Crs]] = {}
        self.stamps: dict[str, Hashable | None] = {}
        self.tables: dict[str, TableFile | None] = {}
        self.extracts: dict[str, View] = {}
        self.warnings: list[str] = []
        settle_own_crss()
        for definition in definitions:
            name, kind = definition.name(), definition.type()
            asked = definition, values, context
            if kind == "multilayer" and definition.layerType() == QgsProcessing.SourceType.TypeFile:
                self.files[name] = paths = _file_list(definition, values, context)
                self.locations[name] = [place for path in paths for place in read_as_file(path)]
            elif kind in _LAYER_TYPES:
                for value in bare_values(definition, values, context):
                    layer = self._add(name, value, kind, context)
                    if kind == "source" and _is_the_projects(layer, context):
                        self.sources[name] = (
                            QgsProcessingParameters.parameterAsSource(*asked)
                            if _is_narrowed(values.get(name))
                            else Snapshot(layer)
                        )
                    self._copy_settings(name, layer, values.get(name))
                    if isinstance(layer, QgsVectorLayer) and layer.storageType() == "OSM":
                        self.extracts[name] = View.of(layer, values.get(name), name in self.sources)
                    if kind in ("source", "raster") and layer is not None and layer.isValid():
                        opened_here = context.temporaryLayerStore().mapLayer(layer.id()) is not None
                        self.stamps[name] = layer_stamp(layer, values.get(name), not opened_here)
            elif kind == "file":
                path = QgsProcessingParameters.parameterAsFile(*asked)
                self.locations[name] = list(read_as_file(path)) if path else []
            elif kind == "crs":
                settle(QgsProcessingParameters.parameterAsCrs(*asked))
            elif kind == "point":
                settle(QgsProcessingParameters.parameterAsPointCrs(*asked))
        # A step of a model must spare the model's inputs, even those that only other steps read.
        for name, value in _layers_of_model(context):
            self._add(name, value, "layer", context)

    def _copy_settings(self, name: str, layer: QgsMapLayer | None, given: Any) -> None:
        if isinstance(layer, QgsVectorLayer):
            self.tables[name] = table_file(layer, given)
            if not self.tables[name]:
                self.warnings += dropped_rows(layer, name)
        elif isinstance(layer, QgsRasterLayer) and layer.isValid():
            self.rasters[name] = RasterSettings.of(layer), layer.crs()

    def _add(
        self, name: str, value: Any, kind: str, context: QgsProcessingContext
    ) -> QgsMapLayer | None:
        """Note the locations of a value, and return its layer."""
        layer, locations = _layer(value, kind, context), self.locations.setdefault(name, [])
        if layer is None:
            # QGIS opens no layer from this text, but the file that it names is still spared.
            locations.extend(read_by_layer(value, "gdal" if kind == "raster" else "ogr"))
            return None
        settle(layer.crs())
        for part in _with_dependencies(layer, context, set()):
            locations.extend(read_by_layer(part.source(), part.providerType()))
        return layer


def _file_list(definition: Any, values: dict[str, Any], context: QgsProcessingContext) -> list[str]:
    """Unlike its kin, this function of QGIS would take all the values for the parameter's own."""
    given = values.get(definition.name())
    paths = QgsProcessingParameters.parameterAsFileList(definition, given, context)
    return [path for path in paths if path]


def settle_own_crss() -> None:
    """Settle what the tools use whatever their inputs: see ``layers/base/crs.py``."""
    settle(wgs84())
    settle(Crs(sample.CRS))
    QgsEllipsoidUtils.ellipsoidParameters("EPSG:7030")  # WGS 84's, which has a CRS of its own


def bare_values(
    definition: Any, values: dict[str, Any], context: QgsProcessingContext
) -> Iterator[Any]:
    """A parameter's text or layers, out of the definitions and expressions that may wrap them."""
    given = plain(values.get(definition.name()))
    given = plain(definition.defaultValue()) if given is None else given
    return _unwrapped(given, context)


def _unwrapped(given: Any, context: QgsProcessingContext) -> Iterator[Any]:
    for value in given if isinstance(given, list) else [given]:
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        elif isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, QgsProperty):
            value = plain(value.value(context.expressionContext())[0])
        if isinstance(value, QgsMapLayer) or (isinstance(value, str) and value):
            yield value


def _layers_of_model(context: QgsProcessingContext) -> Iterator[tuple[str, Any]]:
    variables = context.expressionContext()
    index = variables.indexOfScope(_MODEL_SCOPE)
    names = variables.scope(index).variableNames() if index >= 0 else []
    for name in names:
        if f"{name}_minx" in names:  # only a layer comes with its extent
            for value in _unwrapped(variables.scope(index).variable(name), context):
                yield name, value


def _layer(value: Any, kind: str, context: QgsProcessingContext) -> QgsMapLayer | None:
    """The layer that QGIS takes a value for: one of the project's by id or name, or a source."""
    if isinstance(value, QgsMapLayer):
        return value
    hints = QgsProcessingUtils.LayerHint
    hint = {"source": hints.Vector, "vector": hints.Vector, "raster": hints.Raster}
    return QgsProcessingUtils.mapLayerFromString(
        value, context, True, hint.get(kind, hints.UnknownType)
    )


def _is_the_projects(layer: QgsMapLayer | None, context: QgsProcessingContext) -> bool:
    if not (isinstance(layer, QgsVectorLayer) and layer.isValid() and context.project()):
        return False
    return context.project().mapLayer(layer.id()) is not None


def _is_narrowed(value: Any) -> bool:
    """Whether only some features are wanted. Of a selection, QGIS makes its own snapshot."""
    return isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly
        or value.featureLimit != -1
        or getattr(value, "filterExpression", "")  # from QGIS 3.32
    )


def _with_dependencies(
    layer: QgsMapLayer, context: QgsProcessingContext, seen: set[str]
) -> Iterator[QgsMapLayer]:
    """A layer, and those that its joins or its virtual layer's query read."""
    seen.add(layer.id())
    yield layer
    ids = [dependency.layerId() for dependency in layer.dependencies()]
    if isinstance(layer, QgsVectorLayer):
        ids += [join.joinLayerId() for join in layer.vectorJoins()]
    for layer_id in ids:
        other = QgsProcessingUtils.mapLayerFromString(layer_id, context, False)
        if other is not None and layer_id not in seen:
            yield from _with_dependencies(other, context, seen)
