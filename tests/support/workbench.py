"""Waiting for the workbench, and reading what it draws."""

from qgis.core import QgsRenderContext
from qgis.PyQt.QtTest import QTest


def settle(*runners):
    QTest.qWait(20)
    while any(runner.busy for runner in runners):
        QTest.qWait(20)


def routes_drawn(layer):
    """The routes that have a feature which the layer's first rule draws."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    first, drawn = renderer.rootRule().children()[0], set()
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        drawn |= {feature["route_id"]} if first.isFilterOK(feature, context) else set()
    renderer.stopRender(context)
    return drawn
