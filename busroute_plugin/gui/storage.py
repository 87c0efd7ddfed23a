"""Keeping layers inside the project.

They are GeoPackages among the project's attachments. QGIS holds those in a temporary folder, and
packs them into the project's file whenever it is saved. So they need no path of their own, follow
Save As, and open without the plugin.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from osgeo import ogr
from qgis.core import QgsProject, QgsVectorFileWriter, QgsVectorLayer

from ..core.errors import InputError
from ..core.feedback import SILENT
from ..core.i18n import tr
from ..layers.writing.drafts import Drafts, through_memory

_FILE = "busroute.gpkg"


def attach(project: QgsProject, layers: Mapping[str, QgsVectorLayer]) -> dict[str, QgsVectorLayer]:
    """Copies of some layers in one new attachment, each in the table that its key names."""
    path = project.createAttachedFile(_FILE)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    with (
        Drafts(SILENT) as drafts,
        drafts.file(Path(path)) as draft,
        through_memory(draft, SILENT) as memory,
    ):
        for table, layer in layers.items():
            options.layerName = table.lower()
            error, problem, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
                layer, memory, project.transformContext(), options
            )
            if error != QgsVectorFileWriter.WriterError.NoError:
                raise InputError(tr("The results could not be kept ({why}).", why=problem))
            actions = QgsVectorFileWriter.ActionOnExistingFile
            options.actionOnExistingFile = actions.CreateOrOverwriteLayer
    return {
        table: QgsVectorLayer(f"{path}|layername={table.lower()}", layer.name(), "ogr")
        for table, layer in layers.items()
    }


def tidy_attachments(project: QgsProject) -> None:
    """Before saving: drop the files that no layer reads, and bring the others up to date."""
    sources = " ".join(layer.source() for layer in project.mapLayers().values())
    for path in project.attachedFiles():
        if not path.endswith(_FILE):
            continue
        if Path(path).name not in sources:
            project.removeAttachedFile(path)
        elif Path(path + "-wal").exists():
            # Saved edits wait in SQLite's write-ahead log, which QGIS does not pack.
            database = ogr.Open(path, 1)
            if database is not None:
                database.ReleaseResultSet(database.ExecuteSQL("PRAGMA wal_checkpoint(FULL)"))
