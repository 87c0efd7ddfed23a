"""The base class of every tool."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ...core.errors import BusRouteError, CancelledError
from ...core.i18n import tr
from ...resources import icon_path
from .inputs import Inputs
from .labels import key_to, with_key
from .run import Results, Run

Definitions = list[Any]
"""Those of parameters and of outputs, which have no common class in QGIS."""

GROUPS = {
    "plan": tr("Plan"),
    "steps": tr("Planning steps"),
    "analyse": tr("Analyse and compare"),
    "journeys": tr("Journeys"),
    "operate": tr("Operate"),
    "data": tr("Data"),
}


@dataclass(frozen=True)
class About:
    """How a tool appears in the toolbox. ``help`` is plain text in paragraphs."""

    name: str
    title: str
    group: str
    tags: str
    help: str


class Tool(QgsProcessingAlgorithm):
    """A subclass sets ``about``, declares its parameters and outputs, and executes."""

    about: ClassVar[About]
    _inputs: Inputs | None = None
    _skips_report = False

    def declare(self) -> Definitions:
        """The definitions of the parameters and outputs, in the order of the dialog."""
        raise NotImplementedError

    def execute(self, run: Run) -> Results:
        """Do the work, and return the outputs."""
        raise NotImplementedError

    def initAlgorithm(self, configuration: Any = None) -> None:
        for definition in self.declare():
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(definition)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """The dialog calls this before each run."""
        self._skips_report = bool(self.parameterDefinition("REPORT")) and not parameters.get(
            "REPORT"
        )
        valid, message = super().checkParameterValues(parameters, context)
        return valid, with_key(message, self)

    def hasHtmlOutputs(self) -> bool:
        """After a run, the dialog asks this before it logs that HTML was generated."""
        return not self._skips_report and bool(super().hasHtmlOutputs())

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        """QGIS calls this on the main thread, before a task's thread does the work."""
        self._inputs = Inputs(self.parameterDefinitions(), parameters, context)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> Results:
        inputs, self._inputs = self._inputs, None
        try:
            run = Run(self, parameters, context, feedback or QgsProcessingFeedback(), inputs)
            run.feedback.key_to = lambda text: key_to(text, self)
            with run.outputs.drafts:
                return self.execute(run)
        except CancelledError:
            return {}
        except BusRouteError as error:
            message = str(error)
        except MemoryError:
            message = tr("The computer ran out of memory. Work on a smaller area.")
            if self.parameterDefinition("INTERVAL"):
                message += tr(" Or raise INTERVAL.")
        raise QgsProcessingException(with_key(message, self))

    def createInstance(self) -> Tool:
        return type(self)()

    def name(self) -> str:
        return self.about.name

    def displayName(self) -> str:
        return self.about.title

    def groupId(self) -> str:
        return self.about.group

    def group(self) -> str:
        return GROUPS[self.about.group]

    def tags(self) -> list[str]:
        return [tag.strip() for tag in (tr("bus, transit, route, ") + self.about.tags).split(",")]

    def shortDescription(self) -> str:
        return self.about.help.partition(". ")[0].partition("\n")[0].rstrip(".") + "."

    def shortHelpString(self) -> str:
        return html.escape(self.about.help, quote=False)

    def svgIconPath(self) -> str:
        return icon_path(self.about.group)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())
