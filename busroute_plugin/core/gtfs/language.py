"""Language tags, as GTFS asks for them."""

from __future__ import annotations

import re

# The "langtag" rule of RFC 5646 (BCP 47). That rule also lets a language have 4 to 8 letters, but
# none is registered, and allowing them would let "English" pass.
_TAG = re.compile(
    r"""[a-z]{2,3} (-[a-z]{3}){0,3}             # language, and extended language
        (-[a-z]{4})?                            # script
        (-([a-z]{2}|\d{3}))?                    # region
        (-([a-z\d]{5,8}|\d[a-z\d]{3}))*         # variants
        (-[a-wyz\d](-[a-z\d]{2,8})+)*           # extensions
        (-x(-[a-z\d]{1,8})+)?                   # private use""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)


def is_language_tag(text: str) -> bool:
    """Whether text has the form of a tag such as ``en``, ``pt-BR`` or ``zh-Hant-TW``."""
    return bool(_TAG.fullmatch(text))
