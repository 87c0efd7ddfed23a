"""Clearing a route's figures when QGIS's own tools change its line or its stops."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from qgis import utils
from qgis.core import Qgis, QgsFeature, QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.i18n import tr
from ..layers.base.source import SHAPEFILE_NAME, as_text, plain
from ..layers.base.wkb import LINE, POINT
from .explorer.companions import holds
from .widgets import Soon

_FIGURES = (
    *("n_stops", "length_m", "pop", "poi", "long_hops", "minutes", "streets", "corners", "local_m"),
    *("gap_pct", "gap_covers", "rank", "best_for", "n_broken", "broken", "recommend"),
    *("pop_pct", "poi_pct", "shorter_pct", "faster_pct", "dominates"),
    *("lost_pop", "gained_pop", "kept_stops"),
)
_STOP_FIGURES = ("chainage_m", "pop", "poi", "new_pop", "new_poi")
_REMEDY = tr("Run 'Score an existing line' on the route and its stops.")

Calls = list[tuple[str, str, bytes]]
"""The seq, the id and the geometry of each stop of a route, in order."""


class StaleGuard(QObject):
    """Watches every layer of routes or of their stops, which it knows by their fields.

    The figures are cleared in the edit buffer, so nothing is lost until the planner saves.
    """

    told = pyqtSignal(str)
    """What the message bar was told."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        self._watches: dict[str, _Watch] = {}
        project.layersAdded.connect(self._add)
        project.layersRemoved.connect(self._forget)
        self._add(list(project.mapLayers().values()))

    def release(self) -> None:
        """Stop watching."""
        if not sip.isdeleted(self):
            self._forget(list(self._watches))
            sip.delete(self)  # which ends its connections

    def tell(self, text: str) -> None:
        """Put a warning in the message bar."""
        if utils.iface is not None:
            level = Qgis.MessageLevel.Warning
            utils.iface.messageBar().pushMessage(tr("Bus Route Planner"), text, level, 15)
        self.told.emit(text)

    def routes_near(self, stops: QgsVectorLayer) -> list[QgsVectorLayer]:
        """The layers of routes: those in the group of ``stops`` first, then the nearest to it."""
        nodes = self._project.layerTreeRoot().findLayers()
        places = {node.layerId(): (node.parent(), row) for row, node in enumerate(nodes)}
        group, row = places.get(stops.id(), (None, 0))

        def distance(layer: QgsVectorLayer) -> tuple[bool, int, bool]:
            its_group, its_row = places.get(layer.id(), (None, len(nodes)))
            return its_group is not group, abs(its_row - row), its_row < row

        watches = self._watches.values()
        return sorted((w.layer for w in watches if isinstance(w, _RoutesWatch)), key=distance)

    def review_stops(self) -> None:
        """Have the stops looked at again, since a route may have got its figures back."""
        for watch in self._watches.values():
            if isinstance(watch, _StopsWatch) and watch.layer.isEditable():
                watch.soon.ask()

    def _add(self, layers: list[QgsMapLayer]) -> None:
        for layer in layers:
            if holds(layer, LINE, "route_id", "stops", "length_m", "pop"):
                self._watches[layer.id()] = _RoutesWatch(self, layer)
            elif holds(layer, POINT, "route_id", "seq", "chainage_m", "new_pop"):
                self._watches[layer.id()] = _StopsWatch(self, layer)

    def _forget(self, ids: list[str]) -> None:
        for layer_id in ids:
            if watch := self._watches.pop(layer_id, None):
                sip.delete(watch)


class _Watch(QObject):
    """Clears the figures of each feature whose geometry is changed, or that is added."""

    figures: tuple[str, ...]

    def __init__(self, guard: StaleGuard, layer: QgsVectorLayer) -> None:
        super().__init__(guard)
        self.guard, self.layer = guard, layer
        self._touched: set[int] = set()
        self.soon = Soon(self, self.review)
        layer.geometryChanged.connect(self._changed)
        layer.featureAdded.connect(self._changed)
        layer.featureDeleted.connect(self.soon.ask)
        layer.attributeValueChanged.connect(self.soon.ask)
        layer.afterRollBack.connect(self.soon.ask)
        layer.beforeCommitChanges.connect(self.review)

    def review(self, *_: object) -> None:
        """Catch the edits that a script made outside any command, and those made again by redo."""
        touched, self._touched = self._touched, set()
        buffer = self.layer.editBuffer()
        if buffer is None:
            return
        edited = {*buffer.changedGeometries(), *buffer.addedFeatures()}
        # A command would wipe out what can be redone. Undo only leads to states that were reviewed.
        if not self.layer.undoStack().canRedo():
            for fid in touched & edited:
                self._clear(fid)

    def cleared(self, feature: QgsFeature) -> None:
        """A feature has just lost its figures."""

    def _changed(self, fid: int, *_: Any) -> None:
        # No command is active during undo and redo, when the undo stack must not be added to.
        if self.layer.isEditCommandActive():
            self._clear(fid)
        else:
            self._touched.add(fid)
        self.soon.ask()

    def _clear(self, fid: int) -> None:
        feature = self.layer.getFeature(fid)
        if feature.isValid() and _write(self.layer, feature, _blank(feature, self.figures)):
            self.cleared(feature)


class _RoutesWatch(_Watch):
    figures = _FIGURES

    def review(self, *_: object) -> None:
        super().review()
        self.guard.review_stops()

    def cleared(self, feature: QgsFeature) -> None:
        self.guard.tell(_note(feature))


class _StopsWatch(_Watch):
    """Also clears the route's figures, for as long as its stops differ from those it had.

    Each layer has its own undo stack, so this puts the figures back itself.
    """

    figures = _STOP_FIGURES

    def __init__(self, guard: StaleGuard, layer: QgsVectorLayer) -> None:
        super().__init__(guard, layer)
        self._measured: dict[str, Calls] = {}
        """By route, the stops as they were when editing began or was last saved."""
        self._marked: dict[str, tuple[QgsVectorLayer, QgsFeature]] = {}
        """By route, its layer and its feature before the figures were cleared, if they could be."""
        self._opened: dict[QgsVectorLayer, int] = {}
        """The layers that this put in edit mode, each with the number of commands that it made."""
        layer.editingStarted.connect(self._remember)
        layer.afterCommitChanges.connect(self._committed)
        if layer.isEditable():
            self._remember()

    def review(self, *_: object) -> None:
        super().review()
        now = _calls(self.layer)
        for name, calls in self._measured.items():
            if now.get(name) != calls:
                if name not in self._marked or self._has_figures_again(name):
                    self._mark(name, calls)
            elif name in self._marked:
                self._restore(*self._marked.pop(name))
        if not self._marked:
            self._close(save=False)

    def _has_figures_again(self, name: str) -> bool:
        """Whether an undo in the layer of routes has brought back what was cleared."""
        routes, route = self._marked[name]
        if sip.isdeleted(routes) or not route.isValid():
            return False
        now = routes.getFeature(route.id())
        return bool(now.isValid() and plain(now["length_m"]) is not None)

    def _restore(self, routes: QgsVectorLayer, route: QgsFeature) -> None:
        """Give a route its figures back, unless its line has been changed meanwhile."""
        if sip.isdeleted(routes) or not route.isValid():
            return
        if routes.getFeature(route.id()).geometry().asWkb() == route.geometry().asWkb():
            self._edit(routes, route.id(), {name: route[name] for name in _blank(route, _FIGURES)})

    def _remember(self) -> None:
        self.soon.stop()
        if self._marked:  # editing was given up and begun again at once
            self.review()
        self._measured, self._marked = _calls(self.layer), {}

    def _committed(self) -> None:
        self._marked = {}
        self._remember()
        self._close(save=True)

    def _mark(self, name: str, calls: Calls) -> None:
        listed = "->".join(stop_id for _, stop_id, _ in calls)
        for routes in self.guard.routes_near(self.layer):
            for route in routes.getFeatures():
                own = as_text(route["stops"])  # which a Shapefile may have cut short
                if as_text(route["route_id"]) == name and own and listed.startswith(own):
                    done = self._edit(routes, route.id(), _blank(route, _FIGURES))
                    self._marked[name] = routes, route if done else QgsFeature()
                    self.guard.tell(_note(route, cleared=done))
                    return
        self._marked[name] = self.layer, QgsFeature()
        text = tr("The stops of route {id} were changed, so its figures no longer hold.", id=name)
        self.guard.tell(f"{text} {_REMEDY}")

    def _edit(self, routes: QgsVectorLayer, fid: int, values: dict[str, Any]) -> bool:
        """Change a route in a command of its own. False if its layer cannot be edited."""
        if not routes.isEditable():
            if not routes.startEditing():
                return False
            self._opened[routes] = 0
        routes.beginEditCommand(tr("Figures of a route whose stops changed"))
        _write(routes, routes.getFeature(fid), values)
        routes.endEditCommand()
        if routes in self._opened:
            self._opened[routes] += 1
        return True

    def _close(self, save: bool) -> None:
        """End the edit mode that this began, unless the planner has made use of it."""
        opened, self._opened = self._opened, {}
        for routes, commands in opened.items():
            if not sip.isdeleted(routes) and routes.undoStack().count() == commands:
                (routes.commitChanges if save else routes.rollBack)()


def _calls(stops: QgsVectorLayer) -> dict[str, Calls]:
    routes = defaultdict(list)
    if holds(stops, POINT, "route_id", "seq", "stop_id"):
        for stop in stops.getFeatures():
            seq, place = as_text(stop["seq"]).zfill(9), bytes(stop.geometry().asWkb())
            routes[as_text(stop["route_id"])].append((seq, as_text(stop["stop_id"]), place))
    return {name: sorted(calls) for name, calls in routes.items()}


def _blank(feature: QgsFeature, figures: tuple[str, ...]) -> dict[str, Any]:
    """The values that mark a feature as not measured, by field."""
    names = feature.fields().names()
    forms = {*figures, *(name[:SHAPEFILE_NAME] for name in figures)}
    values: dict[str, Any] = {name: None for name in names if name in forms}
    if "warnings" in names:
        earlier = as_text(feature["warnings"])
        note = _note(feature)
        values["warnings"] = earlier if note in earlier else f"{note}\n{earlier}".strip()
    return values


def _write(layer: QgsVectorLayer, feature: QgsFeature, values: dict[str, Any]) -> bool:
    """Set those of the values that differ, and say whether any did."""
    if not feature.isValid():
        return False
    changed = {
        name: value for name, value in values.items() if plain(feature[name]) != plain(value)
    }
    for name, value in changed.items():
        layer.changeAttributeValue(feature.id(), layer.fields().lookupField(name), value)
    return bool(changed)


def _note(route: QgsFeature, cleared: bool = True) -> str:
    text = (
        tr("Route {id} or its stops were changed, so its figures were cleared.")
        if cleared
        else tr("Route {id} or its stops were changed, so its figures no longer hold.")
    )
    return f"{text.format(id=as_text(route['route_id']))} {_REMEDY}"
