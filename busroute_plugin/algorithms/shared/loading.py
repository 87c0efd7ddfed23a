"""Styling an output once it has loaded, which happens on the main thread."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)
from qgis.PyQt import sip

from ...layers.styles import Style, apply_style

_stylists: list[_Stylist] = []
"""QGIS owns each stylist, but forgets its Python half unless that is referenced."""


class _Stylist(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style | None) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        apply_style(layer, self._style)


def style_on_load(context: QgsProcessingContext, destination: str, style: Style | None) -> None:
    """Have ``style`` applied, if the layer at ``destination`` is going to be loaded."""
    if context.willLoadLayerOnCompletion(destination):
        stylist = _Stylist(style)
        _stylists[:] = [*(old for old in _stylists if not sip.isdeleted(old)), stylist]
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(stylist)
