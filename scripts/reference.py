"""Write the tool reference, and the tables of fields, limits and speeds, from the code."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterDefinition

from busroute_plugin.algorithms import TOOLS
from busroute_plugin.core import limits
from busroute_plugin.core.tags.tags import CLASS_KMH, DEFAULT_KMH
from busroute_plugin.layers.base.fields import FIELDS
from busroute_plugin.standalone import start

from .markers import DOCS, filled, markdown

_TYPES = {int: "integer", float: "real", bool: "boolean", str: "text"}


def pages() -> dict[Path, str]:
    """What each generated page should hold."""
    tools = [kind().create() for kind in TOOLS]
    index = [(f"[`{t.name()}`](#{t.name()})", t.displayName(), t.group()) for t in tools]
    fields = [(f"`{name}`", _TYPES[f.kind], f.alias, f.meaning) for name, f in FIELDS.items()]
    sizes = [
        (f"{limit.most:,}", limit.what, limit.remedy)
        for limit in vars(limits).values()
        if isinstance(limit, limits.Limit)
    ]
    speeds = {**CLASS_KMH, "any other": DEFAULT_KMH}
    parts = {
        "reference/roads.md": markdown(
            ["Class", *speeds], [["km/h", *map(round, speeds.values())]]
        ),
        "reference/tools.md": "\n\n".join(
            [markdown(["Id", "Name", "Group"], index), *map(_section, tools)]
        ),
        "reference/outputs.md": markdown(["Field", "Type", "Alias", "Meaning"], fields),
        "reference/limits.md": markdown(["At most", "Of", "Remedy"], sizes),
    }
    return {
        DOCS / name: filled((DOCS / name).read_text("utf-8"), "generated", text)
        for name, text in parts.items()
    }


def _section(tool: Any) -> str:
    inputs = [one for one in tool.parameterDefinitions() if not one.isDestination()]
    flag = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    rows = [
        (
            f"`{one.name()}`" + " †" * bool(one.flags() & flag),
            one.description(),
            _default(one),
            _meaning(one),
        )
        for one in sorted(inputs, key=lambda one: bool(one.flags() & flag))
    ]
    outputs = "; ".join(f"`{one.name()}`: {one.description()}" for one in tool.outputDefinitions())
    table = markdown(["Parameter", "Label", "Default", "Meaning"], rows)
    return f"## {tool.name()}\n\n{tool.about.help}\n\n{table}\n\nOutputs. {outputs}."


def _default(parameter: Any) -> str:
    value = parameter.defaultValue()
    if value is None:
        optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        return "empty" if optional else "required"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _meaning(parameter: Any) -> str:
    options = parameter.options() if parameter.type() == "enum" else []
    return "".join(f"{i}: {option}. " for i, option in enumerate(options)) + str(parameter.help())


if __name__ == "__main__":
    start()
    for path, content in pages().items():
        path.write_text(content, "utf-8")
