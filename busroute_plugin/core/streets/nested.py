"""Lists, maps and tags that were written into a text field."""

from __future__ import annotations

import ast
import json
import re
from typing import Any

_PAIR = re.compile(r'"([^"\\]*(?:\\.[^"\\]*)*)" ?(?:=>|:) ?"([^"\\]*(?:\\.[^"\\]*)*)"')
_ESCAPE = re.compile(r"\\(.)")
_GDAL_LIST = re.compile(r"\(\d+:(.*)\)")
_NUMPY_ARRAY = re.compile(r"array\(|,\s*dtype=\w+\)|(?<=\])\)")


def parse_nested(text: str) -> Any:
    """A value written as JSON or as Python prints it; None if it is neither, or is cut short."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        # GeoPandas prints NumPy arrays, which have no commas between their items.
        text = re.sub(r"\}\s+\{", "}, {", _NUMPY_ARRAY.sub("", text))
    try:
        return ast.literal_eval(re.sub(r"\bnan\b", "None", text))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None


def parse_list(text: str) -> list[Any]:
    """The members of ``['a', 'b']``, ``["a", "b"]`` or GDAL's ``(2:a,b)``; else the text alone."""
    if text.startswith("["):
        members = parse_nested(text)
        return (members or [""]) if isinstance(members, list) else [text]
    listed = _GDAL_LIST.fullmatch(text)
    return listed[1].split(",") if listed else [text]


def parse_tags(text: str) -> tuple[dict[str, Any], bool]:
    """The tags in an hstore or a JSON object, and whether the text is whole."""
    if text.startswith("{"):
        tags = parse_nested(text)
        if isinstance(tags, dict):
            return tags, True
    pairs = _PAIR.findall(text)
    whole = bool(pairs) and text.endswith(f'"{pairs[-1][1]}"') and not text.startswith("{")
    if "\\" in text:
        pairs = [(key, _ESCAPE.sub(r"\1", value)) for key, value in pairs]
    return dict(pairs), whole
