"""Adding raw files to the project, each recognised by what it holds."""

from __future__ import annotations

import zipfile
from pathlib import Path, PurePosixPath

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core import palette
from ...core.i18n import tr
from ...layers.base.wkb import LINE, POINT
from ...layers.styling.symbols import line_symbol, marker_symbol, set_symbol
from ..runner import MEMORY, Runner, Values
from ..storage import attach
from .likely import offers

FEED_PATH = "busroute/feed"
"""The property in which a layer keeps the path of the feed that it was read from."""
_TABLE_DRIVERS = ("CSV", "XLSX", "XLS", "ODS")


class RawFiles(QObject):
    """Emits ``added`` with the new layers' ids and the problems met, once every file is done."""

    added = pyqtSignal(list, list)

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._project, self.runner = project, Runner(project, self)
        self._waiting: list[Path] = []
        self._ids: list[str] = []
        self._problems: list[str] = []
        self.runner.failed.connect(self._refused)

    def add(self, paths: list[str]) -> None:
        """Open files. Tables and feeds go through the import tools, one after another."""
        if not self.runner.busy:
            self._waiting, self._ids, self._problems = [], [], []
        self._waiting += map(Path, paths)
        if not self.runner.busy:
            self._next()

    def _next(self) -> None:
        while self._waiting:
            path = self._waiting.pop(0)
            is_feed = _is_feed(path)
            layers = [] if is_feed else _spatial_layers(path)
            if not layers:
                self._import("importgtfs" if is_feed else "importpoints", path)
                return
            self._load(layers)
        self.added.emit(self._ids, self._problems)

    def _import(self, tool: str, path: Path) -> None:
        def keep(results: Values) -> None:
            for name, layer in results.items():
                stops = tr("{file} stops", file=path.stem)
                layer.setName(stops if name == "OUTPUT_STOPS" else path.stem)
            layers = list(attach(self._project, results).values())
            if tool == "importgtfs":
                for layer in layers:
                    layer.setCustomProperty(FEED_PATH, str(path))
            self._load(layers)
            self._next()

        values = {"INPUT": str(path), "OUTPUT": MEMORY, "OUTPUT_STOPS": MEMORY}
        self.runner.start(tool, values, keep)

    def _refused(self, problem: str) -> None:
        self._problems.append(problem)
        self._next()

    def _load(self, layers: list[QgsMapLayer]) -> None:
        """Add layers in quiet colours, under the scenarios: points, then lines, then areas."""
        root = self._project.layerTreeRoot()
        for layer in layers:
            self._project.addMapLayer(layer, False)
            others = [getattr(node, "layer", lambda: None)() for node in root.children()]
            lower = (i for i, other in enumerate(others) if other and _depth(other) > _depth(layer))
            root.insertLayer(next(lower, -1), layer).setExpanded(False)
            self._ids.append(layer.id())
            is_bus_line = (layer, True) in offers(self._project)["LINE"]
            if _depth(layer) == 0:
                # An extract's points are mostly signals and trees, and slow to draw.
                root.findLayer(layer).setItemVisibilityChecked(layer.storageType() != "OSM")
                set_symbol(layer, marker_symbol("110,100,150,110", 0.7, "transparent"))
            elif _depth(layer) == 1:
                look = (palette.FAMILIES[5], 0.45) if is_bus_line else ("#a89f96", 0.15)
                set_symbol(layer, line_symbol(*look))
            else:
                layer.setOpacity(0.15)


def _depth(layer: QgsMapLayer) -> int:
    kind = layer.geometryType() if isinstance(layer, QgsVectorLayer) else None
    return 0 if kind == POINT else 1 if kind == LINE else 2


def _is_feed(path: Path) -> bool:
    if path.suffix.lower() == ".txt" and (path.parent / "stop_times.txt").exists():
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return any(
                PurePosixPath(n).name.lower() == "stop_times.txt" for n in archive.namelist()
            )
    except (OSError, zipfile.BadZipFile):
        return False


def _spatial_layers(path: Path) -> list[QgsMapLayer]:
    """The layers of a GIS file; of an OSM extract, its lines and its places."""
    parts = QgsProviderRegistry.instance().querySublayers(str(path))
    if any(part.driverName() in _TABLE_DRIVERS for part in parts):
        return []
    parts = [
        part
        for part in parts
        if part.providerKey() in ("ogr", "gdal")
        and (part.driverName() != "OSM" or part.name() == "lines")
    ]
    layers = []
    for part in parts:
        name = path.name.partition(".")[0] + f" {part.name()}" * (len(parts) > 1)
        kind = QgsRasterLayer if part.providerKey() == "gdal" else QgsVectorLayer
        layers.append(kind(part.uri(), name, part.providerKey()))
        if part.driverName() == "OSM":
            # With no layer named it shows the points, and as POIS it gives the areas too.
            layers.append(QgsVectorLayer(str(path), tr("{file} places", file=name), "ogr"))
    return [layer for layer in layers if layer.isValid() and layer.isSpatial()]
