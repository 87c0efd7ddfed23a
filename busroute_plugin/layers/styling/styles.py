"""How output layers look when they load."""

from __future__ import annotations

import html
import math
import re
from typing import Callable

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsClassificationQuantile,
    QgsExpression,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsMapLayer,
    QgsPresetSchemeColorRamp,
    QgsProperty,
    QgsRendererCategory,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSimpleFillSymbolLayer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core import palette
from ...core.i18n import tr
from ..base.fields import FIELDS
from ..base.wkb import LINE, POINT
from .symbols import label_rule, line_symbol, marker_symbol, set_labels, set_rules, set_symbol

Style = Callable[[QgsMapLayer], None]

_TIP_FIELDS = (
    *("route_id", "best_for", "change", "stop_id", "seq", "name", "road"),
    *("pop", "poi", "lost_pop", "gained_pop", "length_m", "minutes", "n_stops", "broken"),
    *("gain_pct", "reason", "family", "cluster", "moran_i", "p_value"),
)
_PICK_WIDTH = 1.1
_NEAR = 20_000
"""The farthest scale at which the stops of other routes show."""
_FEATURED = re.compile(r"""^"route_id" = (?:'(.*?)'|(\S+))(?=$| AND "change")""")
"""How the rules below name the route that they show."""


def apply_style(layer: QgsMapLayer, style: Style | None) -> None:
    """Give a layer its aliases, its map tip and, if it has geometry, its symbols."""
    if isinstance(layer, QgsVectorLayer):
        for index, name in enumerate(layer.fields().names()):
            if name in FIELDS:
                layer.setFieldAlias(index, FIELDS[name].alias)
        layer.setMapTipTemplate(
            "<br>".join(_tip_line(layer, name) for name in _TIP_FIELDS if _has(layer, name))
        )
    if style and layer.isSpatial():
        style(layer)
    layer.triggerRepaint()


def routes(layer: QgsVectorLayer) -> None:
    """The picks side by side in colour, over the other routes in grey."""
    if layer.geometryType() != LINE:
        return
    rules, labels = [], []
    present = layer.uniqueValues(layer.fields().indexOf("best_for"))  # none without the field
    picks = palette.picks_in(",".join(str(value) for value in present))
    for number, key in enumerate(picks):
        title, colour = palette.PICKS[key]
        # Picks share long stretches of street, so each keeps to its own lane.
        offset = (number - (len(picks) - 1) / 2) * _PICK_WIDTH
        symbol = line_symbol(colour, _PICK_WIDTH, offset=str(offset))
        symbol.symbolLayer(0).setRenderingPass(1)
        test = f"array_contains(string_to_array(\"best_for\"), '{key}')"
        rules.append((symbol, test, title))
        labels.append(label_rule(layer, QgsExpression.quotedString(title), colour, test))
    others = line_symbol(palette.OTHER if picks else palette.FAMILIES[0], 0.4 if picks else 0.6)
    others.setOpacity(0.6)
    set_rules(layer, [*rules, (others, "ELSE", tr("Other routes") if picks else tr("Routes"))])
    set_labels(layer, labels)


def existing_line(layer: QgsVectorLayer) -> None:
    """A dark dashed line."""
    set_symbol(layer, line_symbol(palette.EXISTING, 0.6, line_style="dash"))


def return_line(layer: QgsVectorLayer) -> None:
    """One strong line, kept to its own side of the street."""
    set_symbol(layer, line_symbol(palette.CHOSEN, 0.9, offset="0.6"))


def stops(featured: str | None = None) -> Style:
    """Stops numbered in order. With ``featured``, only that route's are, and the rest recede."""

    def style(layer: QgsVectorLayer) -> None:
        test = "" if featured is None else _is_route(featured)
        title = tr("Stops") if featured is None else tr("Stops of route {name}", name=featured)
        marker = marker_symbol("white", 2.6, palette.EXISTING)
        marker.symbolLayer(0).setRenderingPass(1)
        others = marker_symbol(palette.OTHER, 1.2, "white"), "ELSE", tr("Other stops"), _NEAR
        set_rules(layer, [(marker, test, title), *([others] if test else [])])
        set_labels(layer, [label_rule(layer, '"seq"', palette.EXISTING, test)])

    return style


def changed_places(featured: int) -> Style:
    """The gains of one route in blue, and its losses in red and hatched, which also prints."""

    def style(layer: QgsVectorLayer) -> None:
        rules = []
        for change, title, colour in (
            ("gained", tr("Gains a stop with route {name}", name=featured), palette.GAIN),
            ("lost", tr("Loses its stop with route {name}", name=featured), palette.LOSS),
        ):
            symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": colour})
            if change == "lost":
                hatch = {"color": palette.EXISTING, "style": "b_diagonal", "outline_style": "no"}
                symbol.appendSymbolLayer(QgsSimpleFillSymbolLayer.create(hatch))
            symbol.setOpacity(0.6)
            rules.append((symbol, _is_change(featured, change), title))
        set_rules(layer, rules)

    return style


def reach_change(featured: int | str) -> Style:
    """One route's gains as blue dots and its losses as red triangles, larger the greater."""

    def style(layer: QgsVectorLayer) -> None:
        rules = []
        # A place that reached nothing before has no percentage, and any gain there is large.
        large = 'coalesce(abs("access_pct"), 100) >= 10'
        small, gain = f"NOT {large}", tr("Gains 10% or more with route {name}", name=featured)
        for change, size, title, colour, width in (
            ("gained", large, gain, palette.PICKS["poi"][1], 3.0),
            ("gained", small, tr("Gains under 10%"), palette.GAIN, 2.0),
            ("same", "TRUE", tr("No change"), palette.OTHER, 1.0),
            ("lost", small, tr("Loses under 10%"), palette.CHOSEN, 2.4),
            ("lost", large, tr("Loses 10% or more"), palette.LOSS, 3.6),
        ):
            shape = "triangle" if change == "lost" else "circle"
            test = f"{_is_change(featured, change)} AND {size}"
            rules.append((marker_symbol(colour, width, "white", shape), test, title))
        set_rules(layer, rules)

    return style


def listed_changes(featured: int) -> Style:
    """The stops that one route adds, moves and removes, each kind in a shape of its own."""

    def style(layer: QgsVectorLayer) -> None:
        rules = []
        for change, title, colour, shape in (
            ("added", tr("Stop added by route {name}", name=featured), palette.GAIN, "square"),
            ("moved", tr("Stop moved"), palette.CHOSEN, "diamond"),
            ("removed", tr("Stop removed"), palette.LOSS, "triangle"),
        ):
            symbol = marker_symbol(colour, 3, palette.EXISTING, shape)
            rules.append((symbol, _is_change(featured, change), title))
        set_rules(layer, rules)

    return style


def feature_route(layer: QgsVectorLayer, route_id: str) -> None:
    """Turn the rules of stops or changes to another route. The user's own styling stays."""
    renderer, labels = layer.renderer(), layer.labeling()
    drawn = renderer.rootRule().children() if isinstance(renderer, QgsRuleBasedRenderer) else []
    written = labels.rootRule().children() if isinstance(labels, QgsRuleBasedLabeling) else []
    changed = False
    for rule in (*drawn, *written):
        found = _FEATURED.match(rule.filterExpression())
        if found and (old := found[1] or found[2]) != route_id:
            rule.setFilterExpression(_is_route(route_id) + rule.filterExpression()[found.end() :])
            if isinstance(rule, QgsRuleBasedRenderer.Rule) and old in rule.label():
                rule.setLabel(route_id.join(rule.label().rsplit(old, 1)))
            changed = True
    if changed:
        # This tells the legend. A new renderer would free the rules while Python still holds
        # them, and QGIS would crash soon after.
        layer.rendererChanged.emit()
        layer.triggerRepaint()


def lies_on_top(style: Style | None) -> bool:
    """Whether a style is one of stops, which no line should hide."""
    return getattr(style, "__qualname__", "").partition(".")[0] in ("stops", "listed_changes")


def prospects(layer: QgsVectorLayer) -> None:
    """Lines darker and wider the more they can gain, and those left out in grey."""
    rules = []
    for least, most, colour, width in (
        (10, math.inf, palette.CHOROPLETH[4], 1.2),
        (3, 10, palette.CHOROPLETH[2], 0.8),
        (0, 3, palette.CHOROPLETH[1], 0.5),
    ):
        test = f'"gain_pct" >= {least}' + f' AND "gain_pct" < {most}' * (most < math.inf)
        title = tr("Can gain {least}% or more", least=least) if least else tr("Can gain less")
        rules.append((line_symbol(colour, width), test, title))
    left_out = line_symbol(palette.OTHER, 0.3, line_style="dash")
    set_rules(layer, [*rules, (left_out, "ELSE", tr("Left out"))])


def _is_route(route_id: int | str) -> str:
    return f'"route_id" = {QgsExpression.quotedString(str(route_id))}'


def _is_change(route_id: int | str, change: str) -> str:
    return f"{_is_route(route_id)} AND \"change\" = '{change}'"


def candidates(layer: QgsVectorLayer) -> None:
    """A choropleth of people or else POIs, in quintiles; plain dots before those are counted."""
    if layer.geometryType() != POINT:
        return
    varied = (
        name
        for name in ("pop", "poi")
        if _has(layer, name) and layer.maximumValue(layer.fields().indexOf(name))
    )
    field = next(varied, None)
    if field is None:
        set_symbol(layer, marker_symbol(palette.FAMILIES[0], 1.4, "white"))
        return
    renderer = QgsGraduatedSymbolRenderer(field)
    renderer.setSourceSymbol(marker_symbol("white", 1.8, "transparent"))
    renderer.setSourceColorRamp(QgsPresetSchemeColorRamp([QColor(c) for c in palette.CHOROPLETH]))
    method = QgsClassificationQuantile()
    method.setLabelPrecision(0)
    renderer.setClassificationMethod(method)
    renderer.updateClasses(layer, len(palette.CHOROPLETH))
    layer.setRenderer(renderer)


def clusters(layer: QgsVectorLayer) -> None:
    """The customary colours of a cluster map."""
    categories = []
    for value, (title, colour) in palette.CLUSTERS.items():
        symbol = (
            marker_symbol(colour, 2.0, "transparent")
            if layer.geometryType() == POINT
            else QgsSymbol.defaultSymbol(layer.geometryType())
        )
        symbol.setColor(QColor(colour))
        categories.append(QgsRendererCategory(value, symbol, title))
    layer.setRenderer(QgsCategorizedSymbolRenderer("cluster", categories))


def families(layer: QgsVectorLayer) -> None:
    """A colour per family, with its typical member in bold."""
    categories = []
    for family in sorted(layer.uniqueValues(layer.fields().indexOf("family"))):
        symbol = line_symbol(palette.FAMILIES[(int(family) - 1) % len(palette.FAMILIES)], 0.8)
        width = QgsProperty.fromExpression('if("typical", 1.3, 0.25)')
        symbol.symbolLayer(0).setDataDefinedProperty(
            QgsSymbolLayer.Property.PropertyStrokeWidth, width
        )
        categories.append(QgsRendererCategory(family, symbol, tr("Family {number}", number=family)))
    layer.setRenderer(QgsCategorizedSymbolRenderer("family", categories))


def _has(layer: QgsVectorLayer, name: str) -> bool:
    return bool(layer.fields().indexOf(name) >= 0)


def _tip_line(layer: QgsVectorLayer, name: str) -> str:
    if layer.fields().field(name).isNumeric() and FIELDS[name].kind is float:
        value = f'format_number("{name}", {3 if name in ("moran_i", "p_value") else 0})'
    else:
        # A map tip is HTML, and names come from anywhere.
        value = (
            f"replace(to_string(\"{name}\"), array('&', '<', '>'), array('&amp;', '&lt;', '&gt;'))"
        )
    return f"<b>{html.escape(FIELDS[name].alias)}</b>: [% {value} %]"
