"""Numbers as people type them, read a column at a time so that one cell can settle another."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from ..i18n import tr

_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "#n/a"}
_SPACES = re.compile(r"[\s'\u2019\u200b\ufeff]")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:\{thousands}\d{{2,3}})*\{thousands}\d{{3}})"
    return re.compile(rf"[+-]?(?:{whole}(?:\{decimal}\d*)?|\{decimal}\d+)(?:e[+-]?\d+)?", re.ASCII)


_POINT, _COMMA = _grammar(".", ","), _grammar(",", ".")


class NumberError(ValueError):
    """The value at ``row`` is no number, or could be either of two."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


def parse_numbers(
    values: Sequence[object], decimal: str = "", feedback: Feedback = SILENT
) -> Array:
    """Finite numbers, with NaN for what is missing.

    Text may have a decimal point or comma, and thousands separators. The column decides which,
    or else ``decimal``. With neither, ``1,234`` is refused, and ``1.234`` has a decimal point.
    """
    numbers = np.full(len(values), np.nan)
    texts = {}
    for row, value in enumerate(feedback.watch(values)):
        if isinstance(value, (int, float)):
            numbers[row] = value
        elif value is not None:
            text = unicodedata.normalize("NFKC", str(value)).replace("\u2212", "-")
            text = _SPACES.sub("", text).lower()
            if text not in _MISSING:
                texts[row] = text
    not_point = [row for row, text in feedback.watch(texts.items()) if not _POINT.fullmatch(text)]
    not_comma = [row for row, text in feedback.watch(texts.items()) if not _COMMA.fullmatch(text)]
    if not_point and not_comma:
        fewer = not_point if len(not_point) <= len(not_comma) else not_comma
        row = min(set(not_point) & set(not_comma) or set(fewer))
        message = tr(
            "'{value}' is not a number like the others. Correct or empty it.", value=values[row]
        )
        raise NumberError(message, row)
    if not_point or not_comma:
        decimal = "," if not_point else "."
    for row, text in feedback.watch(texts.items()):
        if not decimal and "," in text:
            message = tr(
                "'{value}' could have a decimal comma or a thousands separator. Write the numbers "
                "without separators, with a decimal point.",
                value=values[row],
            )
            raise NumberError(message, row)
        numbers[row] = float(
            text.replace(".", "").replace(",", ".") if decimal == "," else text.replace(",", "")
        )
    for row in np.flatnonzero(np.isinf(numbers)).tolist():
        raise NumberError(tr("'{value}' is infinite. Correct or empty it.", value=values[row]), row)
    return numbers
