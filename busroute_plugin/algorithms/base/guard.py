"""The one guard against an output that would replace an input, or another output."""

from __future__ import annotations

from itertools import product

from ...core.errors import InputError
from ...core.i18n import tr
from ...layers.base.locations import Location
from .outputs import Outputs


def refuse_overwriting(outputs: Outputs, read: dict[str, list[Location]]) -> None:
    """Raise before anything is written. ``read`` has the locations of each input."""
    earlier: dict[str, list[Location]] = {}
    for name, written in outputs.locations():
        for other, locations in read.items():
            for output, location in product(written, locations):
                if output.overlaps(location) or output.holds(location):
                    raise _refusal(name, other, location)
        for other, locations in earlier.items():
            for output, location in product(written, locations):
                if output.overlaps(location):
                    raise _refusal(name, other, location)
        earlier[name] = written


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
