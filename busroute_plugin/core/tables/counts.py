"""Counts of people or jobs, with the codes that censuses write where they have no figure."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..i18n import tr
from .numbers import NumberError, parse_quantities, plain_text

_WITHHELD = re.compile(
    r"""
      [-.*:?/_#…·×†‡]+                      # symbols: .. (not available), * (suppressed)
    | [(\[]?[cdfnsuxz][)\]]?                # letters, bare or in brackets: x, (X), [c]
    | [(\[]?\#?(?:n[./]?\ ?[adp]|s[./]?[di]|k\.?\ ?a)\.?[)\]]?    # N/A, n.d., np, s/d, k.A.
    | (?:<|<=|≤)\ ?\d{1,2}                  # too few to publish: <5
    | nan | null | none | nil | no\ ?data | missing | unknown | not\ (?:available|applicable)
    | suppressed | confidential | withheld | \#(?:value!|null!|div/0!|ref!)
    """,
    re.VERBOSE | re.IGNORECASE,
)
"""Text that stands for no figure."""
_CODE = re.compile(
    r"""
      -(\d)\1*                              # one digit, maybe repeated: -1, -999, -666666666
    | -99+\d | -9{2,}\.9+ | -\d00+          # -99997, -999.9, -200
    | -3276[78] | -214748364[78]            # the least integers of 16 and 32 bits
    | -[\d.]+e\+(?:38|308)                  # the least floats of 32 and 64 bits
    | 9{6,}
    """,
    re.VERBOSE,
)
"""Numbers that stand for no figure."""
_MOST_SMALL_CODES = 3
"""A column with more of -1 to -9 than this holds differences, not codes. A judgement."""


def without_withheld(values: Sequence[object]) -> tuple[list[object], Counter[str]]:
    """The values with None for each mark of 'no figure', and how often each mark occurs."""
    marks = {
        text
        for text in {value for value in values if isinstance(value, str)}
        if not text.isdigit() and _WITHHELD.fullmatch(plain_text(text))
    }
    if not marks:
        return list(values), Counter()
    found = [value if isinstance(value, str) and value in marks else "" for value in values]
    kept = [None if mark else value for value, mark in zip(values, found)]
    return kept, Counter(mark.strip() for mark in found if mark)


def parse_counts(values: Sequence[object], feedback: Feedback) -> tuple[Array, Counter[str]]:
    """(values,) numbers of 0 or more with NaN for no data, and how often each such code occurs."""
    kept, codes = without_withheld(values)
    counts = parse_quantities(kept, feedback=feedback)
    # Only these values can match ``_CODE``.
    odd = np.unique(counts[(counts < 0) | (counts >= 999_999)])
    differences = ((odd < 0) & (odd > -10)).sum() > _MOST_SMALL_CODES
    for value in odd.tolist():
        text = f"{value:.12g}"
        if _CODE.fullmatch(text) and not differences:
            rows = counts == value
            codes[text] += int(rows.sum())
            counts[rows] = np.nan
        elif value < 0:
            message = tr(
                "the negative value {value} is no count. If it means 'unknown', replace it with "
                "NULL.",
                value=text,
            )
            raise NumberError(message, int(np.argmax(counts == value)))
    return counts, codes


def looks_misread(counts: Array) -> bool:
    """Whether a numeric column looks like 1.250 and 830, read by a program as 1.25 and 830.

    Then nothing reaches 1000, the hundreds are whole, and the rest have up to three decimals.
    """
    counts = counts[counts > 0]
    whole = counts == counts.round()
    broken = counts[~whole]
    return bool(
        len(broken)
        and whole.any()
        and counts.max() < 1000
        and np.median(counts[whole]) >= 100
        and ((broken > 1) & (broken < 100)).all()
        and np.allclose(broken, broken.round(3), rtol=0, atol=1e-9)
    )
