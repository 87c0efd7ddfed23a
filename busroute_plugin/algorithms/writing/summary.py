"""A run's settings in words, for the report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...core.i18n import tr
from ...core.linesearch.planning.settings import Settings
from ...layers.base.fields import FIELDS
from ...layers.base.source import Source
from ...layers.lines.routes import LENGTH, MINUTES
from ..base.labels import DEFAULT_MARK
from ..base.run import Run
from ..groups import parameters as p

_RECORDED = {
    "coverage": "COVERAGE",
    "distance": "DISTANCE",
    "catchment": "CATCHMENT",
    "radius_m": "RADIUS",
    "weighting": "",
    "objective": "OBJECTIVE",
}
"""The fields in which a route records a setting, each with its parameter if it has just one."""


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
            value = _value(run, parameter) if run.given(name) else by_method[name]
            rows.append((_label(parameter), value))
    return rows


def recorded_settings(routes: Source, dialog: list[Any]) -> list[tuple[str, str]]:
    """(label, value) of the settings that routes have recorded, as the planning dialog has them."""
    features = routes.features()
    parameters = {one.name(): one for one in dialog if isinstance(one, p.Parameter)}
    labels = {name: _label(parameter) for name, parameter in parameters.items()}
    # A layer does not say which tool made it, and these two differ between the tools.
    labels["MAX_DETOUR"] = tr("Longest route, as a ratio to the direct trip or the line improved")
    labels["EXTRA_TURNS"] = tr("Most turns beyond those of the direct drive or the line improved")
    rows = []
    for field, name in _RECORDED.items():
        label = labels.get(name, FIELDS[field].alias)
        for text in routes.texts(features, field):
            rows.append((label, FIELDS[text].alias if text in (LENGTH, MINUTES) else text))
    for rules in dict.fromkeys(routes.texts(features, "rules")):
        for name, _, value in (rule.partition("=") for rule in rules.split("; ")):
            kind = parameters[name].type() if name in parameters else ""
            if kind in ("boolean", "enum") and value in ("0", "1"):
                options = parameters[name].options() if kind == "enum" else [tr("no"), tr("yes")]
                rows.append((labels[name], options[int(value)]))
            else:
                unlimited = value == "0" and name in ("MIN_STOPS", "MAX_STOPS", "MAX_DETOUR")
                rows.append((labels.get(name, name), tr("no limit") if unlimited else value))
    return [row for row in dict.fromkeys(rows) if row[1]]


def _label(parameter: p.Parameter) -> str:
    """The dialog's label without its words on the default, since the value stands beside it."""
    return str(parameter.description().partition(DEFAULT_MARK)[0])


def _value(run: Run, parameter: p.Parameter) -> str:
    name = parameter.name()
    words = {
        "source": lambda: run.ask("Source", name).sourceName(),
        "raster": lambda: run.inputs.rasters[name][0].name,
        "file": lambda: Path(run.text(name)).name,
        "point": lambda: (
            f"{run.ask('Point', name).toString(5)} {run.ask('PointCrs', name).authid()}"
        ),
        "enum": lambda: parameter.options()[run.ask("Enum", name)],
        "boolean": lambda: tr("yes") if run.flag(name) else tr("no"),
        "number": lambda: f"{run.number(name):g}",
        "matrix": lambda: ", ".join(f"{key}: {value:g}" for key, value in run.lookup(name).items()),
    }
    return str(words.get(parameter.type(), lambda: run.text(name))())
