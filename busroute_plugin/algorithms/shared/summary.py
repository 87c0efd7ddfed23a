"""A run's settings in words, for the report."""

from __future__ import annotations

from ...core.i18n import tr
from ...core.planning.settings import Settings
from . import parameters as p
from .run import Run


def settings_of(run: Run, settings: Settings) -> list[tuple[str, str]]:
    """(label, value) of each input and setting in force. Layers are named, without their paths."""
    by_method = {
        "ARTERIAL_CLASSES": settings.arterials,
        "CLEARANCE": f"{settings.siting.clearance:g}",
        "MAX_DETOUR": f"{settings.rules.max_detour:g}"
        if settings.rules.max_detour
        else tr("no limit"),
    }
    for name, position in (
        ("COVERAGE", not settings.unique),
        ("STREETS", settings.local_streets),
        ("SEARCH", not settings.optimal),
    ):
        if definition := run.tool.parameterDefinition(name):
            by_method[name] = definition.options()[position]
    rows = []
    for parameter in run.tool.parameterDefinitions():
        name = parameter.name()
        if not parameter.isDestination() and (run.given(name) or name in by_method):
            rows.append(
                (
                    parameter.description(),
                    _value(run, parameter) if run.given(name) else by_method[name],
                )
            )
    return rows


def _value(run: Run, parameter: p.Parameter) -> str:
    name = parameter.name()
    words = {
        "source": lambda: run.ask("Source", name).sourceName(),
        "raster": lambda: run.inputs.rasters[name][0].name,
        "point": lambda: (
            f"{run.ask('Point', name).toString(5)} {run.ask('PointCrs', name).authid()}"
        ),
        "enum": lambda: parameter.options()[run.ask("Enum", name)],
        "boolean": lambda: tr("yes") if run.flag(name) else tr("no"),
        "number": lambda: f"{run.number(name):g}",
        "matrix": lambda: ", ".join(f"{key}: {value:g}" for key, value in run.lookup(name).items()),
    }
    return str(words.get(parameter.type(), lambda: run.text(name))())
