"""One run of a tool: its parameter values in, its layers out."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback

from ...core.i18n import tr
from ...layers.base.table import Table
from ...layers.styling.styles import Style
from ...layers.writing.long_tables import LongTable
from ...layers.writing.sinks import with_usable_fid
from .arguments import Arguments
from .guard import refuse_overwriting
from .inputs import Inputs
from .loading import style_on_load
from .outputs import Outputs

Results = dict[str, Any]
"""The value of each output that was made, by its name."""


class Run(Arguments):
    """Its outputs are checked before any work is done."""

    def __init__(
        self,
        tool: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        inputs: Inputs | None = None,
    ) -> None:
        super().__init__(tool.parameterDefinitions(), values, context, feedback, inputs)
        self.tool, self.outputs = tool, Outputs(tool, values, context, self.feedback)
        refuse_overwriting(self.outputs, self.inputs.locations)
        self.outputs.check_writable()

    def write(self, name: str, table: Table | LongTable, style: Style | None = None) -> Results:
        """Write an output layer, if it is wanted, and have it styled when it loads."""
        self.feedback.check()
        if isinstance(table, Table):
            if table.replaced:
                text = tr(
                    "In {output}, new values replace those of {layer} in: {fields}.",
                    output=name,
                    layer=table.name,
                    fields=", ".join(table.replaced),
                )
                self.feedback.info(text)
            table = with_usable_fid(table)
        source = self.outputs.write(name, table)
        if source is None:
            return {}
        style_on_load(self.context, source, style)
        return {name: source}
