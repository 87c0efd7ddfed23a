"""The lines, dots and labels that styles are made of."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor, QFontInfo

from ..base.wkb import LINE


def line_symbol(colour: str, width: float, **more: str) -> QgsLineSymbol:
    """A plain line; the width is in millimetres."""
    return QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "joinstyle": "round", "capstyle": "round", **more}
    )


def marker_symbol(colour: str, size: float, outline: str, shape: str = "") -> QgsMarkerSymbol:
    """A dot, or another shape with a hairline round it; the size is in millimetres."""
    look = {"name": shape} if shape else {"outline_width": "0.3"}
    return QgsMarkerSymbol.createSimple(
        {"color": colour, "size": str(size), "outline_color": outline, **look}
    )


def set_symbol(layer: QgsVectorLayer, symbol: QgsSymbol) -> None:
    """Draw every feature alike."""
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def set_rules(layer: QgsVectorLayer, rules: Iterable[tuple[Any, ...]]) -> None:
    """Draw by rules, each a symbol, a test, a title and perhaps the farthest scale to show at."""
    root = QgsRuleBasedRenderer.Rule(None)
    for symbol, test, title, *scale in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, max(scale, default=0), test, title))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def label_rule(layer: QgsVectorLayer, expression: str, colour: str, test: str) -> Any:
    """A rule that labels the features that pass ``test`` with ``expression``."""
    text = QgsTextFormat()
    font = text.font()
    # The default may be an alias, which QGIS reports as missing when the project is reopened.
    font.setFamily(QFontInfo(font).family())
    font.setBold(True)
    text.setFont(font)
    text.setSize(9)
    text.setColor(QColor(colour))
    text.buffer().setEnabled(True)
    text.buffer().setSize(1.2)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.dist = expression, True, 1.5
    if layer.geometryType() == LINE:
        settings.placement, settings.dist = QgsPalLayerSettings.Placement.Line, 3.0
    settings.setFormat(text)
    return QgsRuleBasedLabeling.Rule(settings, 0, 0, test)


def set_labels(layer: QgsVectorLayer, rules: list[Any]) -> None:
    """Label the layer by these rules alone."""
    root = QgsRuleBasedLabeling.Rule(None)
    for rule in rules:
        root.appendChild(rule)
    layer.setLabeling(QgsRuleBasedLabeling(root))
    layer.setLabelsEnabled(bool(rules))
