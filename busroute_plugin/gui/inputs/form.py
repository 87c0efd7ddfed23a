"""The workbench's inputs. What the user chooses is kept in the project; the rest is guessed."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsMapLayer, QgsProject, QgsRasterLayer
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QSignalBlocker, QTimeZone, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QLineEdit, QPushButton, QSpinBox, QWidget

from ...algorithms.groups.demand import USUAL_RADIUS
from ...core.errors import BusRouteError, InputError
from ...core.feedback import SILENT
from ...core.gtfs.timetable import USUAL_HEADWAY
from ...core.i18n import tr
from ...layers.base.source import LayerSource
from ...layers.lines.reader import LineFeatures, LineReader
from ..runner import Values
from ..widgets import choose, narrow_box
from .likely import numeric_fields, offers, people_field

_ENTRY = ("BusRoutePlanner", "workbench")
PLACEHOLDER_URL = "https://example.com"
"""GTFS demands a website. RFC 2606 reserves this one for examples."""


class InputForm(QWidget):
    """The layers to plan with, and the details of the feed."""

    line_changed = pyqtSignal()

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        self.add_files = QPushButton(tr("Add files\u2026"))
        self.add_files.setToolTip(tr("Roads, population, POIs and a GTFS feed, all at once"))
        titles = {
            "ROADS": tr("Roads"),
            "POPULATION": tr("Population"),
            "POPULATION_FIELD": tr("Population field"),
            "POIS": tr("POIs"),
            "POI_WEIGHT_FIELD": tr("POI weight"),
            "LINE": tr("Today's lines"),
            "STOPS": tr("Today's stops"),
        }
        self.boxes = {name: narrow_box() for name in (*titles, "LINE_ID", "TIMEZONE")}
        self.numbers = {
            "RADIUS": (QSpinBox(), USUAL_RADIUS),
            "HEADWAY": (QSpinBox(), USUAL_HEADWAY),
        }
        self.texts = {"AGENCY_NAME": QLineEdit(), "AGENCY_URL": QLineEdit()}
        self.texts["AGENCY_NAME"].setPlaceholderText(tr("Draft plan"))
        self.texts["AGENCY_URL"].setPlaceholderText(PLACEHOLDER_URL)
        self.folder = QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(tr("The project's folder"))
        self.boxes["TIMEZONE"].addItem(tr("Guess from the map"), "")
        for zone in (bytes(zone).decode() for zone in QTimeZone.availableTimeZoneIds()):
            if "/" in zone or zone == "UTC":
                self.boxes["TIMEZONE"].addItem(zone, zone)
        self._lines: dict[str, LineFeatures] = {}
        self._listed: object = None
        self._titles: list[tuple[str, str]] = []

        form = QFormLayout(self)
        form.setVerticalSpacing(3)
        form.addRow(self.add_files)
        for name, title in titles.items():
            form.addRow(title, self.boxes[name])
        form.addRow(tr("Reach of a stop (m)"), self.numbers["RADIUS"][0])
        form.addRow(tr("Headway (min)"), self.numbers["HEADWAY"][0])
        form.addRow(tr("Agency"), self.texts["AGENCY_NAME"])
        form.addRow(tr("Agency website"), self.texts["AGENCY_URL"])
        form.addRow(tr("Time zone"), self.boxes["TIMEZONE"])
        form.addRow(tr("Save files in"), self.folder)

        for name, box in self.boxes.items():
            box.activated.connect(lambda _, n=name: self.set(n, self.boxes[n].currentData()))
        for name, (spin, _) in self.numbers.items():
            spin.setRange(1, 5000 if name == "RADIUS" else 1440)
            spin.valueChanged.connect(lambda value, n=name: self.remember(**{n: value}))
        for name, text in self.texts.items():
            text.textEdited.connect(lambda value, n=name: self.remember(**{n: value}))
        self.folder.fileChanged.connect(lambda path: self.remember(folder=path))

    def kept(self) -> dict[str, Any]:
        """What the project remembers."""
        return dict(json.loads(self._project.readEntry(*_ENTRY, "{}")[0]))

    def remember(self, **values: Any) -> None:
        """Keep values in the project."""
        self._project.writeEntry(*_ENTRY, json.dumps(self.kept() | values))

    def set(self, name: str, value: str) -> None:
        """Choose an input."""
        self.remember(**{name: value})
        self.refresh()
        if name == "LINE_ID":
            self.line_changed.emit()

    def choices(self) -> Values:
        """The inputs that bear on a plan, for ``restore``."""
        chosen = {name: box.currentData() for name, box in self.boxes.items() if name != "TIMEZONE"}
        return chosen | {"RADIUS": self.numbers["RADIUS"][0].value()}

    def restore(self, choices: Values) -> None:
        """Go back to earlier ``choices``."""
        self.remember(**choices)
        self.refresh()

    def prefer(self, layer_ids: list[str]) -> None:
        """Take layers that were just added for the inputs that they probably are."""
        for name, fits in offers(self._project).items():
            new = [layer.id() for layer, likely in fits if likely and layer.id() in layer_ids]
            if new:
                self.remember(**{name: new[0]})
        self.refresh()

    def refresh(self) -> None:
        """Show the project's layers, and what it remembers."""
        kept = self.kept()
        for name, fits in offers(self._project).items():
            guess = fits[0][0].id() if fits and fits[0][1] else ""
            self._fill(name, [(layer.name(), layer.id()) for layer, _ in fits], kept, guess)
        for name, of in (("POPULATION_FIELD", "POPULATION"), ("POI_WEIGHT_FIELD", "POIS")):
            fields = numeric_fields(self.layer(of))
            guess = people_field(self.layer(of)) if of == "POPULATION" else ""
            self._fill(name, [(field, field) for field in fields], kept, guess)
            self.boxes[name].setEnabled(bool(fields))
        self._fill("LINE_ID", self._list_lines(), kept, "")
        self.boxes["LINE_ID"].setItemText(0, tr("Today's line: none"))
        choose(self.boxes["TIMEZONE"], kept.get("TIMEZONE", ""))
        for name, (spin, usual) in self.numbers.items():
            with QSignalBlocker(spin):
                spin.setValue(kept.get(name, usual))
        for name, text in self.texts.items():
            if text.text() != kept.get(name, ""):
                text.setText(kept.get(name, ""))
        with QSignalBlocker(self.folder):
            self.folder.setFilePath(kept.get("folder", ""))

    def layer(self, name: str) -> QgsMapLayer | None:
        """The layer chosen for an input."""
        return self._project.mapLayer(self.boxes[name].currentData() or "")

    def city(self) -> Values:
        """The roads and the demand, as the tools' parameters."""
        if self.layer("ROADS") is None:
            raise InputError(tr("There are no roads yet. Add or choose them under Data."))
        names = ("ROADS", "POPULATION", "POPULATION_FIELD", "POIS", "POI_WEIGHT_FIELD")
        values = {name: self.boxes[name].currentData() for name in names}
        if not isinstance(self.layer("POPULATION"), QgsRasterLayer):
            values["POPULATION_LAYER"] = values.pop("POPULATION")
        values["RADIUS"] = self.numbers["RADIUS"][0].value()
        return {name: value for name, value in values.items() if value}

    def service(self) -> Values:
        """The details of the feed, as parameters. The time zone is empty if it is to be guessed."""
        values = {
            n: text.text().strip() or text.placeholderText() for n, text in self.texts.items()
        }
        zone, headway = self.boxes["TIMEZONE"].currentData(), self.numbers["HEADWAY"][0].value()
        return values | {"TIMEZONE": zone, "HEADWAY": headway}

    def line(self) -> LineFeatures | None:
        """The line of today's that is chosen."""
        return self._lines.get(self.boxes["LINE_ID"].currentData())

    def lines_near(self, place: QgsGeometry, reach: float) -> list[str]:
        """The ids of today's lines within reach of a place in their CRS, the nearest first."""
        away = {
            name: min(part.geometry().distance(place) for part in line.parts or line.stops)
            for name, line in self._lines.items()
        }
        return sorted((name for name in away if 0 <= away[name] <= reach), key=away.__getitem__)

    def comparison(self) -> Values:
        """Copies of the chosen line and its stops, as ``planroute`` takes them."""
        line, values = self.line(), {}
        if line is not None:
            for name, of, features in (
                ("LINE", "LINE", [] if line.only_stops else line.parts),
                ("LINE_STOPS", "STOPS", line.stops),
            ):
                if features and (layer := self.layer(of)):
                    request = QgsFeatureRequest().setFilterFids([f.id() for f in features])
                    values[name] = layer.materialize(request)
        return values

    def _fill(self, name: str, items: list[tuple[str, str]], kept: Values, guess: str) -> None:
        box: QComboBox = self.boxes[name]
        box.clear()
        for text, value in [(tr("None"), ""), *items]:
            box.addItem(text, value)
        choose(box, kept[name] if name in kept and box.findData(kept[name]) >= 0 else guess)

    def _list_lines(self) -> list[tuple[str, str]]:
        layers = self.layer("LINE"), self.layer("STOPS")
        state = [layer and (layer.id(), layer.featureCount()) for layer in layers]
        if state != self._listed:
            self._listed, self._lines, self._titles = state, {}, []
            lines, stops = (layer and LayerSource(layer, "LINE", SILENT) for layer in layers)
            try:
                reader = LineReader(lines, stops)
                self._lines = {line.name: line for line in reader.find()}
            except BusRouteError as error:
                self.boxes["LINE_ID"].setToolTip(str(error))
                return []
            self.boxes["LINE_ID"].setToolTip(tr("The line to improve, or to compare with"))
            self._titles = [
                (f"{name} {reader.text(line, 'name') if line.parts else ''}".strip(), name)
                for name, line in self._lines.items()
            ]
        return self._titles
