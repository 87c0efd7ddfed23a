"""A layer of the project, in a form that a task's thread may read."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsFields,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)


class Snapshot(QgsFeatureSource):
    """The layer as it is now, with its filter, joins and unsaved edits. No features are copied.

    Make it on the main thread. The user may then edit or remove the layer while a task reads this,
    where reading the layer itself would crash QGIS.
    """

    def __init__(self, layer: QgsVectorLayer) -> None:
        super().__init__()
        self._features = QgsVectorLayerFeatureSource(layer)
        self._name, self._fields, self._crs = layer.sourceName(), layer.fields(), layer.sourceCrs()
        self._wkb_type, self._extent = layer.wkbType(), layer.sourceExtent()

    def getFeatures(self, request: QgsFeatureRequest | None = None) -> QgsFeatureIterator:
        return self._features.getFeatures(request or QgsFeatureRequest())

    def sourceName(self) -> str:
        return str(self._name)

    def fields(self) -> QgsFields:
        return QgsFields(self._fields)

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        return self._crs

    def wkbType(self) -> object:
        return self._wkb_type

    def sourceExtent(self) -> QgsRectangle:
        return QgsRectangle(self._extent)

    def featureCount(self) -> int:
        return -1  # QGIS's word for unknown: counting a large file would stall the main thread
