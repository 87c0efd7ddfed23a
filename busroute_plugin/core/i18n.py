"""Translation of user-facing text. It uses gettext, so that the core needs no Qt."""

from __future__ import annotations

import gettext
from pathlib import Path

from .plurals import agreeing

LOCALES = Path(__file__).parent.parent / "resources" / "i18n"

_catalogue = gettext.NullTranslations()


def use_language(code: str, locales: Path = LOCALES) -> None:
    """Translate into a locale such as ``pt_BR``, or keep English if it has no catalogue."""
    global _catalogue
    _catalogue = gettext.translation("busroute", locales, [code], fallback=True)


def tr(text: str, /, **values: object) -> str:
    """Translate ``text``, then fill its ``{placeholders}``."""
    translated = _catalogue.gettext(text)
    if values and translated == text:
        translated = agreeing(text, values)
    return translated.format(**values) if values else translated
