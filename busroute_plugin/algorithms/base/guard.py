"""The one guard against an output that would replace an input, or another output."""

from __future__ import annotations

from itertools import product
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingAlgorithm, QgsProcessingContext

from ...core.errors import InputError
from ...core.i18n import tr
from ...layers.base.locations import Location, written_as_file, written_by_sink
from .inputs import bare_values


def refuse_overwriting(
    tool: QgsProcessingAlgorithm,
    values: dict[str, Any],
    context: QgsProcessingContext,
    read: dict[str, list[Location]],
) -> None:
    """Raise before anything is written. ``read`` has the locations of each input."""
    earlier: dict[str, list[Location]] = {}
    for definition in tool.destinationParameterDefinitions():
        name, written = definition.name(), _written(definition, values, context)
        for other, locations in read.items():
            for output, location in product(written, locations):
                if output.overlaps(location) or output.holds(location):
                    raise _refusal(name, other, location)
        for other, locations in earlier.items():
            for output, location in product(written, locations):
                if output.overlaps(location):
                    raise _refusal(name, other, location)
        earlier[name] = written


def _written(
    definition: Any, values: dict[str, Any], context: QgsProcessingContext
) -> list[Location]:
    is_layer = definition.type() in ("sink", "vectorDestination")
    decode = written_by_sink if is_layer else written_as_file
    return [
        location
        for text in bare_values(definition, values, context)
        if isinstance(text, str) and text != QgsProcessing.TEMPORARY_OUTPUT
        for location in decode(text, definition.defaultFileExtension())
    ]


def _refusal(name: str, other: str, location: Location) -> InputError:
    text = tr(
        "{name} would overwrite {other}, {path}. Choose another file.",
        name=name,
        other=other,
        path=location,
    )
    if location.table:
        text += tr(" To add a table to this one, use 'Save to GeoPackage' with a new layer name.")
    return InputError(text)
