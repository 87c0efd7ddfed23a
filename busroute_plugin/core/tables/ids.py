"""Matching the ids of two tables, either of which may have turned them into numbers."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from .numbers import plain_text

_NUMBER = re.compile(r"-?\d+(?:[.,]\d*)?(?:e[+-]\d\d?)?", re.ASCII)


def id_key(text: str) -> str | Decimal:
    """What an id shares with its other spellings: 7 with 7.0 and 007, 101.1 with 101.10."""
    text = unicodedata.normalize("NFC", plain_text(text)).casefold()
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else text


def is_numeric(text: str) -> bool:
    """Whether an id could be held as a number."""
    return isinstance(id_key(text), Decimal)


def spellings(ids: Iterable[str]) -> dict[str | Decimal, list[str]]:
    """The distinct ids that share each key. An empty cell is no id."""
    found = defaultdict(list)
    for text in filter(None, dict.fromkeys(ids)):
        found[id_key(text)].append(text)
    return dict(found)


def match_ids(names: Iterable[str], ids: Sequence[str]) -> dict[str, str]:
    """For each of ``names`` that stands for one of ``ids``, that id.

    The same spelling comes first. Another will do if it leaves no choice: only one id has the key,
    and the names do not tell two fractions apart, as with 101.1 beside 101.10.
    """
    theirs, matched = spellings(ids), {}
    for key, forms in spellings(names).items():
        found = theirs.get(key, [])
        apart = len(forms) > 1 and isinstance(key, Decimal) and key != key.to_integral_value()
        for name in forms:
            if name in found:
                matched[name] = name
            elif len(found) == 1 and not apart:
                matched[name] = found[0]
    return matched
