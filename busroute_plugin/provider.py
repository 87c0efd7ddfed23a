"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms import TOOLS
from .algorithms.base.inputs import settle_own_crss
from .resources import MODEL, icon_path

PROVIDER_ID = "busroute"


def load_model() -> QgsProcessingModelAlgorithm:
    """A fresh copy of the graphical model that ships with the plugin."""
    model = QgsProcessingModelAlgorithm()
    if not model.fromFile(str(MODEL)):
        raise FileNotFoundError(MODEL)
    return model


class BusRouteProvider(QgsProcessingProvider):
    """All the tools, and the model that chains them."""

    def id(self) -> str:
        return PROVIDER_ID

    def name(self) -> str:
        return "Bus Route Planner"

    def svgIconPath(self) -> str:
        return icon_path("plan")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def load(self) -> bool:
        settle_own_crss()  # a model prepares its steps in the task's thread, which is too late
        QgsApplication.processingRegistry().providerAdded.connect(self._add_model)
        self.refreshAlgorithms()
        return True

    def loadAlgorithms(self) -> None:
        for tool in TOOLS:
            self.addAlgorithm(tool())
        # The model finds its steps through the registry, so it waits until this provider is there.
        if QgsApplication.processingRegistry().providerById(PROVIDER_ID) is self:
            self.addAlgorithm(load_model())

    def _add_model(self, provider_id: str) -> None:
        if provider_id == PROVIDER_ID:
            QgsApplication.processingRegistry().providerAdded.disconnect(self._add_model)
            self.refreshAlgorithms()
