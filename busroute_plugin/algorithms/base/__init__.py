"""How any tool runs in QGIS: the base class, its access to parameters, its log and its guard."""

from .run import Results, Run
from .tool import About, Definitions, Tool

__all__ = ["About", "Definitions", "Results", "Run", "Tool"]
