"""Styling an output once it has loaded, which happens on the main thread."""

from __future__ import annotations

import threading
from itertools import count

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)
from qgis.PyQt import sip

from ...layers.styling.styles import Style, apply_style, lies_on_top

_stylists: list[_Stylist] = []
"""QGIS owns each stylist, but forgets its Python half unless that is referenced."""
_stylists_lock = threading.Lock()
"""Two tasks may finish at once, and neither may drop the other's stylist."""
_levels = count(1)
_ON_TOP = 10**6
"""Lifts stops over routes that are written later, as they are by the steps of a model."""


class _Stylist(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style | None) -> None:
        super().__init__()
        self._style, self.layer_id = style, ""
        self.level = next(_levels) + _ON_TOP * lies_on_top(style)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        apply_style(layer, self._style)
        self.layer_id = layer.id()
        node = context.project() and context.project().layerTreeRoot().findLayer(layer)
        if node:
            _stack(node, {other.layer_id: other.level for other in _stylists})


def _stack(node: QgsLayerTreeLayer, levels: dict[str, int]) -> None:
    """Put a layer under those of a higher level, and over those of a lower one.

    Before ``layerSortKey``, QGIS stacked outputs in the alphabetical order of their files.
    """
    group, own = node.parent(), levels[node.layerId()]
    siblings = group.children()
    here = siblings.index(node)
    known = {
        place: levels[other.layerId()]
        for place, other in enumerate(siblings)
        if isinstance(other, QgsLayerTreeLayer) and other.layerId() in levels
    }
    higher = [place + 1 for place, level in known.items() if place > here and level > own]
    lower = [place for place, level in known.items() if place < here and level < own]
    if higher or lower:
        group.insertChildNode(max(higher) if higher else min(lower), node.clone())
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
