"""Numbers as people type them, read a column at a time so that one cell can settle another."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback
from ..i18n import tr

_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "#n/a"}
_FORMS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms of ASCII
    **str.maketrans("\u2212\u2013\u2014\u066b\u066c\u2019\u02bc", "---.'''"),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff")),  # marks with no width
}
"""Unicode's own NFKC form will not do: it reads a footnote mark, as in 120², as a digit."""

_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ ']\d{2,3})*[ ']\d{3}(?:[.,]\d*)?|[+-] [\d.,]+")
"""Thousands set off by spaces or apostrophes, or a sign set off by a space."""


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    """The numbers that can be written with a decimal mark and a separator of thousands."""
    # Groups of two before the last are India's lakhs and crores.
    groups = rf"(?:(?:\{thousands}\d{{3}})*|(?:\{thousands}\d{{2}})+)"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}{groups}\{thousands}\d{{3}})"
    return re.compile(rf"[+-]?(?:{whole}(?:\{decimal}\d*)?|\{decimal}\d+)(?:e[+-]?\d+)?", re.ASCII)


_POINT, _COMMA = _grammar(".", ","), _grammar(",", ".")
_OTHER_MARK = {".": ",", ",": "."}


class NumberError(ValueError):
    """The value at ``row`` is no number, or could be either of two."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


class AmbiguousNumberError(NumberError):
    """Nothing in the column tells whether a mark is a decimal mark or a thousands separator."""


def plain_text(value: object) -> str:
    """A cell with the digits and signs of ASCII, and single spaces."""
    text = str(value)
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(c, c)) for c in text.translate(_FORMS))
    return " ".join(text.split())


def is_number(value: str) -> bool:
    """Whether a cell is empty, or a number with either decimal mark."""
    text = _compact(value)
    return text in _MISSING or bool(_POINT.fullmatch(text) or _COMMA.fullmatch(text))


def parse_numbers(
    values: Sequence[object], decimal: str = "", feedback: Feedback = SILENT
) -> Array:
    """(values,) finite numbers, with NaN for what is missing.

    Text may have a decimal point or comma, and thousands separators. The column decides which,
    or else ``decimal``. With neither, ``1,234`` is refused, and ``1.234`` has a decimal point,
    as suits coordinates and settings. For counts, see ``parse_quantities``.
    """
    numbers, texts = _split(values, feedback)
    decimal = _proven_mark(values, texts, feedback) or decimal
    with_comma = [] if decimal else [row for row, text in texts.items() if "," in text]
    if with_comma:
        raise _ambiguous(values, with_comma[0])
    return _filled(numbers, values, texts, decimal, feedback)


def parse_quantities(
    values: Sequence[object], decimal: str = "", likely: str = "", feedback: Feedback = SILENT
) -> Array:
    """``parse_numbers`` for counts and the like, where ``1.234`` is as doubtful as ``1,234``.

    ``decimal`` is the mark that the user chose, and ``likely`` the one that other columns use.
    """
    numbers, texts = _split(values, feedback)
    decimal = _proven_mark(values, texts, feedback) or decimal
    marked = [] if decimal else [row for row, text in texts.items() if not _is_whole(text)]
    if marked:
        decimal = _likeliest_mark(values, texts, marked, likely, feedback)
    return _filled(numbers, values, texts, decimal, feedback)


def _is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


def _compact(value: object) -> str:
    """A cell in lower case, without the spaces or apostrophes that set off its thousands."""
    if isinstance(value, str) and _is_digits(value):
        return value
    text = plain_text(value).lower()
    if (" " in text or "'" in text) and _SPACED.fullmatch(text):
        return text.replace(" ", "").replace("'", "")
    return text


def _is_whole(text: str) -> bool:
    return "." not in text and "," not in text


def _split(values: Sequence[object], feedback: Feedback) -> tuple[Array, dict[int, str]]:
    """The values that are numbers already, with NaN elsewhere; and the text still to be read."""
    numbers = np.full(len(values), np.nan)
    texts = {}
    for row, value in enumerate(feedback.watch(values)):
        if isinstance(value, (int, float)):
            numbers[row] = value
        elif value is not None and (text := _compact(value)) not in _MISSING:
            texts[row] = text
    return numbers, texts


def _proven_mark(values: Sequence[object], texts: Mapping[int, str], feedback: Feedback) -> str:
    """The only decimal mark with which every cell is a number. Empty if both will do."""
    telling = [(row, text) for row, text in texts.items() if not _is_digits(text)]
    not_point = [row for row, text in feedback.watch(telling) if not _POINT.fullmatch(text)]
    not_comma = [row for row, text in feedback.watch(telling) if not _COMMA.fullmatch(text)]
    if not_point and not_comma:
        # Blame a cell that fits neither mark, or else one of those that use the rarer mark.
        fewer = not_point if len(not_point) <= len(not_comma) else not_comma
        row = min(set(not_point) & set(not_comma) or set(fewer))
        message = tr(
            "'{value}' is not a number like the others. Correct or empty it.", value=values[row]
        )
        raise NumberError(message, row)
    return "," if not_point else "." if not_comma else ""


def _likeliest_mark(
    values: Sequence[object],
    texts: Mapping[int, str],
    marked: list[int],
    likely: str,
    feedback: Feedback,
) -> str:
    """The decimal mark of a column whose ``marked`` rows all look like 1.250, or all like 1,250."""
    # Either mark fits every cell, so each marked one ends in a mark and three digits.
    marks = {texts[row][-4] for row in marked}
    if len(marks) > 1:
        if likely:
            return likely
        raise _ambiguous(values, marked[0])
    mark = marks.pop()
    if likely == _OTHER_MARK[mark]:
        return likely
    hundreds = any(len(text) == 3 and text.isdigit() for text in texts.values())
    padded = [row for row in marked if texts[row].endswith("0")]
    if hundreds and padded:
        # Whatever writes one and a quarter as 1.250 also writes 830 as 830.000.
        message = tr(
            "'{value}' is read as {number}, since other values of its column have no decimals.",
            value=values[padded[0]],
            number=texts[padded[0]].replace(mark, ""),
        )
        feedback.warn(message)
        return _OTHER_MARK[mark]
    if hundreds or not likely:
        raise _ambiguous(values, marked[0])
    return likely


def _ambiguous(values: Sequence[object], row: int) -> AmbiguousNumberError:
    message = tr(
        "'{value}' is ambiguous: it could have a decimal mark or a thousands separator. Write the "
        "numbers without separators, or hold them in a numeric field.",
        value=values[row],
    )
    return AmbiguousNumberError(message, row)


def _filled(
    numbers: Array,
    values: Sequence[object],
    texts: Mapping[int, str],
    decimal: str,
    feedback: Feedback,
) -> Array:
    """``numbers``, with the ``texts`` read into their rows."""
    for row, text in feedback.watch(texts.items()):
        numbers[row] = float(
            text.replace(".", "").replace(",", ".") if decimal == "," else text.replace(",", "")
        )
    if np.isinf(numbers).any():
        row = int(np.isinf(numbers).argmax())
        raise NumberError(tr("'{value}' is infinite. Correct or empty it.", value=values[row]), row)
    return numbers
