"""Lists, maps and tags that were written into a text field."""

from __future__ import annotations

import ast
import json
import re
from typing import Any

_PAIR = re.compile(r'"([^"\\]*(?:\\.[^"\\]*)*)" ?(?:=>|:) ?"([^"\\]*(?:\\.[^"\\]*)*)"')
"""A quoted key and a quoted value, as hstore (``"a"=>"b"``) or JSON (``"a": "b"``) writes them."""
_ESCAPE = re.compile(r"\\(.)")
_GDAL_LIST = re.compile(r"\(\d+:(.*)\)")
"""GDAL's text for a list: the number of its members, and then the members."""
_NUMPY_ARRAY = re.compile(r"array\(|,\s*dtype=\w+\)|(?<=\])\)")
"""What NumPy prints around a list, as in ``array([1, 2], dtype=object)``."""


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
    """The tags in an hstore or a JSON object, and whether the text is whole.

    A Shapefile cuts long text short. The pairs before the cut are still read.
    """
    if text.startswith("{"):
        tags = parse_nested(text)
        if isinstance(tags, dict):
            return tags, True
    pairs = _PAIR.findall(text)
    whole = bool(pairs) and text.endswith(f'"{pairs[-1][1]}"') and not text.startswith("{")
    if "\\" in text:
        pairs = [(key, _ESCAPE.sub(r"\1", value)) for key, value in pairs]
    return dict(pairs), whole
