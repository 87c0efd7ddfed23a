"""Translation of user-facing text. It uses gettext, so that the core needs no Qt."""

from __future__ import annotations

import gettext
import re
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path

LOCALES = Path(__file__).parent.parent / "resources" / "i18n"

_catalogue = gettext.NullTranslations()


_COUNTS = "count|n|total|rows|barriers|turns|others"
"""The placeholders that hold counts. Any other 1 may be an id."""
_NOUNS = (
    "barrier|candidate|corner|feature|file|gap|hop|line|point|restriction|road|route|row|stop|"
    "street|trip|turn|value"
)
_VERBS = {"are": "is", "have": "has", "were": "was", "do": "does"} | {
    verb: verb + "s"
    for verb in ("add", "count", "get", "include", "lie", "run", "stop", "take", "trade")
}
_VERB = "|".join(_VERBS)
# A count, up to two words that describe it, a plural noun, and the rest of the sentence.
_COUNTED = re.compile(
    rf"(\{{({_COUNTS})(?::,)?\}} (?:(?!of |in )[a-z-]+ ){{0,2}}?(?:{_NOUNS}))s\b(?! \{{)"
    rf"((?:\{{(?!(?:{_COUNTS})\b)[^}}]*\}}|[^.{{])*)"
)
_OWN_VERB = re.compile(rf"(^ |^ that |' |,? and )({_VERB})\b")
_PRONOUN = re.compile(rf"\b([Tt])hey ({_VERB})\b")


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


def agreeing(template: str, values: Mapping[str, object]) -> str:
    """An English template, which is written for many things, made singular after a count of 1.

    Other languages have other rules, so a translation is left as its translator wrote it.
    """
    ones = {name for name, value in values.items() if isinstance(value, Integral) and value == 1}

    def singular(match: re.Match[str]) -> str:
        if match[2] not in ones:
            return match[0]
        return match[1] + _OWN_VERB.sub(lambda verb: verb[1] + _VERBS[verb[2]], match[3])

    reworded = _COUNTED.sub(singular, template) if ones else template
    if reworded == template or len(_COUNTED.findall(template)) > 1:
        return reworded
    # The message counts one kind of thing, so that is what its pronouns stand for.
    reworded = _PRONOUN.sub(
        lambda they: f"{'It' if they[1] == 'T' else 'it'} {_VERBS[they[2]]}", reworded
    )
    return re.sub(r"\bthem\b", "it", reworded)
