"""How the synthetic city looks: quiet, so that routes stand out on it."""

from __future__ import annotations

from qgis.core import (
    QgsColorRampShader,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core import palette
from ...core.i18n import tr
from ..styling.styles import Style, existing_line
from ..styling.symbols import line_symbol, marker_symbol, set_rules, set_symbol

_CROWDED_CELL = 110


def _population(layer: QgsRasterLayer) -> None:
    ramp = QgsColorRampShader(0, _CROWDED_CELL)
    stops = ((0, QColor(255, 255, 255, 0)), (_CROWDED_CELL, QColor(214, 160, 80, 170)))
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(value, colour, str(value)) for value, colour in stops]
    )
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))


def _river(layer: QgsVectorLayer) -> None:
    set_symbol(layer, line_symbol("#9cc7e6", 100, line_width_unit="MapUnit"))
    layer.setOpacity(0.7)


def _roads(layer: QgsVectorLayer) -> None:
    arterial = "highway IN ('primary', 'secondary', 'tertiary') AND oneway = 'no'"
    rules = (
        (line_symbol("#77706a", 0.9), "highway = 'trunk'", tr("Flyover")),
        (line_symbol("#a89f96", 0.35), "oneway <> 'no'", tr("One-way arterial")),
        (line_symbol("#a89f96", 0.6), arterial, tr("Arterial")),
        (line_symbol("#d5d0ca", 0.15), "ELSE", tr("Local street or path")),
    )
    set_rules(layer, rules)


def _dots(colour: str, size: float) -> Style:
    return lambda layer: set_symbol(layer, marker_symbol(colour, size, "transparent"))


STYLES: dict[str, Style] = {
    "POPULATION": _population,
    "RIVER": _river,
    "ROADS": _roads,
    "POIS": _dots("110,100,150,110", 0.6),
    "LINE": existing_line,
    "STOPS": _dots(palette.EXISTING, 1.5),
}
