"""Messages name parameters by their codes, as scripts do. This finds them in the dialog."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingAlgorithm
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...core.i18n import tr

DEFAULT_MARK = " \u2014 "
"""In a label, this comes before the words on the default."""

_CODE = re.compile(r"(?<![\w/\\'])[A-Z][A-Z_]{2,}(?![\w/\\']|\.\w)")
"""A word in capitals that is no part of a path or of quoted data."""


def key_to(message: str, tool: QgsProcessingAlgorithm) -> str:
    """A line with the label of each parameter that a message names, or nothing.

    Tools share their messages, so one may name a parameter of another tool, such as an earlier
    step. The key then says which.
    """
    own, elsewhere = [], []
    for code in dict.fromkeys(_CODE.findall(message)):
        if tool.parameterDefinition(code):
            own.append(_label(tool, code))
        elif code != "CRS" and (other := _tool_with(code, tool)):  # CRS is a plain word too
            label, title = _label(other, code), other.displayName()
            elsewhere.append(
                tr("{label} is not set here, but in '{tool}'.", label=label, tool=title)
            )
    here = [tr("In the dialog: {labels}.", labels="; ".join(own))] if own else []
    return " ".join(here + elsewhere)


def with_key(message: str, tool: QgsProcessingAlgorithm) -> str:
    """A message, and its key on a line below."""
    return "\n".join(filter(None, [message, key_to(message, tool)]))


def _label(tool: QgsProcessingAlgorithm, code: str) -> str:
    parameter = tool.parameterDefinition(code)
    label = f"'{parameter.description().partition(DEFAULT_MARK)[0]}'"
    if parameter.flags() & Parameter.Flag.FlagAdvanced:
        label = tr("{label} under Advanced", label=label)
    return f"{label} [{code}]"


def _tool_with(code: str, asking: QgsProcessingAlgorithm) -> QgsProcessingAlgorithm | None:
    """A tool that has a parameter: a planning step if one has, since those feed the others."""
    tools = asking.provider().algorithms() if asking.provider() else []
    having = (tool for tool in tools if tool.parameterDefinition(code))
    return min(
        having, key=lambda tool: (tool.groupId() != "steps", tool.displayName()), default=None
    )
