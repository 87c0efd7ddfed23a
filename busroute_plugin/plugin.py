"""The plugin's life in QGIS: the provider always, and the menu and dock on the desktop."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt import sip

from .core.memo import forget_all
from .provider import BusRouteProvider


class BusRoutePlugin:
    """What ``classFactory`` returns."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.provider: BusRouteProvider | None = None
        self.desktop: Any = None

    def initProcessing(self) -> None:
        """Register the tools."""
        if self.provider is None:
            self.provider = BusRouteProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        """Register the tools, and add the menu."""
        from .gui.desktop import Desktop

        self.initProcessing()
        self.desktop = Desktop(self._iface)

    def unload(self) -> None:
        """Take everything away again."""
        if self.desktop:
            self.desktop.remove()
        if self.provider and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.desktop = None
        forget_all()
