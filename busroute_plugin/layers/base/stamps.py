"""Stamps: plain values that differ whenever what a layer gives may differ.

Only a plain layer on a file of a known format has one. Any other has None, and its features are
compared instead: see ``scans.py``.
"""

from __future__ import annotations

import os
import re
import time
import uuid
from collections import Counter
from collections.abc import Hashable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThread

_TIFF = (".tfw", ".tifw", ".tiffw", ".wld", ".tab", ".aux", "*.aux.xml", "*.msk")
_SIDECARS = {
    ".gpkg": ("*-wal", "*-journal", "*.aux.xml"),
    ".shp": (".dbf", ".shx", ".prj", ".cpg", ".qix", ".sbn"),
    ".csv": (".csvt", ".prj"),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    **dict.fromkeys((".pbf", ".osm", ".geojson", ".fgb", ".parquet"), ()),
}
"""The formats whose data is all in the file and in these others. ``*`` is the file's own suffix."""

_NO_SETTING = re.compile(
    rb'<MDI key="STATISTICS_.*?</MDI>|<Histograms>.*?</Histograms>'
    rb"|</?(?:PAMDataset|PAMRasterBand|Metadata)[^>]*>",
    re.DOTALL,
)
"""What QGIS writes into a raster's ``.aux.xml`` after merely opening it."""

_TICK_NS, _COARSE_TICK_NS = 20_000_000, 2_000_000_000
"""How long a file's clock may stand still: on most file systems, and on those that keep seconds."""
_TOKEN = "busroute_" + uuid.uuid4().hex
"""The Qt property that marks a layer as watched by this load of the plugin."""
_FIRST_SEEN = _TOKEN + "_files"
_reloads: Counter[str] = Counter()


def file_stamp(path: Path) -> Hashable | None:
    """The size, times and inode of a file and its sidecars.

    None if it is missing, or was written so lately that another write might get the same time.
    """
    endings = _SIDECARS.get(path.suffix.lower(), ())
    names = [str(path)] + [
        str(path.with_suffix("")) + form.replace("*", path.suffix)
        for ending in endings
        for form in (ending, ending.upper())
    ]
    found: list[Hashable] = []
    now = time.time_ns()
    for name in names:
        try:
            stat = os.stat(name)
            if name.lower().endswith(".aux.xml"):
                found += _NO_SETTING.sub(b"", Path(name).read_bytes()).split()
                continue
        except OSError:
            continue
        if name != names[0] and not stat.st_size:
            continue  # SQLite makes an empty log when it merely opens a file
        tick = _TICK_NS if stat.st_mtime_ns % 10**7 else _COARSE_TICK_NS
        if abs(now - stat.st_mtime_ns) < tick:
            return None
        found.append((name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino))
    return tuple(found) if path.is_file() else None


def layer_stamp(layer: QgsMapLayer, given: Any, lasting: bool) -> Hashable | None:
    """The stamp of a layer, as narrowed by the parameter's value ``given``.

    ``lasting`` says that the layer was open before this run. Call this on the layer's thread.
    """
    provider = layer.providerType()
    if (
        provider not in ("ogr", "gdal", "delimitedtext")
        or layer.thread() != QThread.currentThread()
    ):
        return None
    path = Path(
        QgsProviderRegistry.instance().decodeUri(provider, layer.source()).get("path") or ""
    )
    files = file_stamp(path.resolve()) if path.suffix.lower() in _SIDECARS else None
    view = _view(layer, given) if isinstance(layer, QgsVectorLayer) else ()
    if files is None or view is None or path.is_symlink():
        return None
    # A layer that a script's context opened for an earlier run may show the file as it was then.
    if not layer.property(_FIRST_SEEN):
        layer.setProperty(_FIRST_SEEN, repr(files))
    lasting = lasting or layer.property(_FIRST_SEEN) != repr(files)
    return provider, layer.source(), files, view, _opening(layer) if lasting else None


def shows_all(layer: QgsVectorLayer, given: Any) -> bool:
    """Whether a layer, as narrowed by the parameter's value, shows just what its file holds."""
    return _view(layer, given) == ("", layer.dataProvider().encoding(), None, -1)


def _view(layer: QgsVectorLayer, given: Any) -> Hashable | None:
    """Which features of its file a layer shows; None if it may show what the file does not hold."""
    provider = layer.dataProvider()
    if layer.isEditable() or layer.fields().names() != provider.fields().names():
        return None  # unsaved edits, joins or virtual fields
    selection, limit = None, -1
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        if getattr(given, "filterExpression", ""):
            return None  # it may refer to variables, or to other layers
        selection = frozenset(layer.selectedFeatureIds()) if given.selectedFeaturesOnly else None
        limit = given.featureLimit
    return layer.subsetString(), provider.encoding(), selection, limit


def _opening(layer: QgsMapLayer) -> Hashable:
    """Changes when a layer is reloaded. Until then it may show a file as it was before a change."""
    token = layer.property(_TOKEN)
    if not token:
        token = uuid.uuid4().hex
        layer.setProperty(_TOKEN, token)
        layer.dataChanged.connect(partial(_reloads.update, [token]))
    return token, _reloads[token]
