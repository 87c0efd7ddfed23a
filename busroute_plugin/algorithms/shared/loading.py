"""Styling an output once it has loaded, which happens on the main thread."""

from __future__ import annotations

import threading
from itertools import count, takewhile

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)
from qgis.PyQt import sip

from ...layers.styles import Style, apply_style

_stylists: list[_Stylist] = []
"""QGIS owns each stylist, but forgets its Python half unless that is referenced."""
_stylists_lock = threading.Lock()
"""Two tasks may finish at once, and neither may drop the other's stylist."""
_levels = count(1)


class _Stylist(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style | None) -> None:
        super().__init__()
        self._style, self.level, self.layer_id = style, next(_levels), ""

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        apply_style(layer, self._style)
        self.layer_id = layer.id()
        node = context.project() and context.project().layerTreeRoot().findLayer(layer)
        if node:
            _move_below(node, {other.layer_id for other in _stylists if other.level > self.level})


def _move_below(node: QgsLayerTreeLayer, layer_ids: set[str]) -> None:
    """Before ``layerSortKey``, QGIS stacked outputs in the alphabetical order of their files."""
    group = node.parent()
    siblings = group.children()
    start = siblings.index(node) + 1
    passed = list(
        takewhile(
            lambda other: isinstance(other, QgsLayerTreeLayer) and other.layerId() in layer_ids,
            siblings[start:],
        )
    )
    if passed:
        group.insertChildNode(start + len(passed), node.clone())
        group.removeChildNode(node)


def style_on_load(context: QgsProcessingContext, destination: str, style: Style | None) -> None:
    """If the layer at ``destination`` is to be loaded, style it and put it above earlier ones."""
    if context.willLoadLayerOnCompletion(destination):
        stylist = _Stylist(style)
        with _stylists_lock:
            _stylists[:] = [*(old for old in _stylists if not sip.isdeleted(old)), stylist]
        details = context.layerToLoadOnCompletionDetails(destination)
        details.setPostProcessor(stylist)
        if hasattr(details, "layerSortKey"):
            details.layerSortKey = stylist.level
