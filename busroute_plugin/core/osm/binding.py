"""Whether a turn restriction binds a bus, by the rules of ``docs/reference/restrictions.md``."""

from __future__ import annotations

import re

from .elements import Tags, listed

MODES = ("bus", "psv", "motor_vehicle", "vehicle", "")
"""The classes that a bus belongs to in OSM, narrowest first. The last is everyone."""
EXEMPT = "none"
"""The value of a restriction that is sound but does not bind a bus."""

_NO_BANS = (EXEMPT, "give_way", "stop")
"""Values of ``restriction`` that forbid no path."""
_CONDITIONAL_VALUE = re.compile(r"(?:^|;)\s*(\w+)\s*@")


def value_for_buses(tags: Tags) -> str | None:
    """The ``no_*`` or ``only_*`` that a bus obeys, ``EXEMPT``, or None if the tags make no sense.

    The narrowest class that the tags speak of decides, as with OSM's access tags. So
    ``restriction:bus`` beats ``except=psv``, and ``except=bus`` beats ``restriction:psv``.
    """
    excepted = set(listed(tags.get("except", ""))) - {""}
    # The older ``type=restriction:hgv`` says whom the plain ``restriction`` key is for.
    typed_mode = tags["type"].partition(":")[2]
    for mode in MODES:
        if mode in excepted:
            return EXEMPT
        keys = [f"restriction:{mode}"] if mode else []
        keys += ["restriction"] if mode == typed_mode else []
        values = [value for key in keys for value in _values(tags, key)]
        for value in values:
            if value.startswith(("no_", "only_")) and not value.endswith("_on_red"):
                return value
        if values:
            return EXEMPT if values[0] in _NO_BANS or values[0].endswith("_on_red") else None
    for_others = typed_mode not in MODES or any(key.startswith("restriction:") for key in tags)
    return EXEMPT if for_others else None


def _values(tags: Tags, key: str) -> list[str]:
    """A key's value, then those under a condition.

    A line runs all day, so a ban that holds at some times is obeyed always, and a conditional
    ``none`` lifts nothing.
    """
    plain = tags.get(key, "").partition("@")[0].strip().lower()
    conditional = tags.get(f"{key}:conditional", "").lower()
    bans = _CONDITIONAL_VALUE.findall(conditional) or [conditional.strip()]
    return [value for value in (plain, *(ban for ban in bans if ban != EXEMPT)) if value]
