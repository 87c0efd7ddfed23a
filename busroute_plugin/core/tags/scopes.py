"""Whom an Overture rule applies to, and what a list of access rules comes to.

A rule matches a traveller if every part of its ``when`` does: heading, mode, purpose, time and each
condition on the vehicle. The last rule that matches decides (Overture's guide: Scoping rules). In
OSM the narrowest tag decides instead, so the rules are settled here, and only the result is a tag.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .access import VALUES
from .conditions import SERVICE_DAY, TimedTag, deciding, times_of
from .vehicle import DIMENSIONS, Vehicle

Rule = Mapping[str, Any]

_MODES = {
    "bus": ("bus", "motor_vehicle", "vehicle"),
    "car": ("car", "motor_vehicle", "vehicle"),
    "foot": ("foot",),
}
"""The modes that include each traveller, the narrowest first."""
_ACCESS = {"allowed": "yes", "designated": "designated", "denied": "no"}
_DESTINATIONS = {"at_destination", "as_customer"}
"""Any other purpose or status, such as ``to_farm`` or ``as_private``, is not the bus's."""
_COMPARISONS = {
    "greater_than": operator.gt,
    "greater_than_equal": operator.ge,
    "equal": operator.eq,
    "less_than": operator.lt,
    "less_than_equal": operator.le,
}
_TWO_AXLES = 13.5
"""A bus is taken to have two axles up to this many metres, and three beyond. A judgement."""


def listed(value: Any) -> list[Any]:
    """A list as it is, a single value as a list of one, and a blank as an empty list."""
    if isinstance(value, list):
        return value
    return [value] if value else []


def scope_of(rule: Rule) -> Rule:
    """The parts of a rule's ``when`` that are not blank."""
    return {key: value for key, value in (rule.get("when") or {}).items() if value}


def names_mode(when: Rule, traveller: str) -> str:
    """The narrowest mode of a scope that includes a traveller: ``access`` for all, or else ""."""
    if "mode" not in when:
        return "access"
    return next((mode for mode in _MODES[traveller] if mode in listed(when["mode"])), "")


def binds_bus(when: Rule, bus: Vehicle) -> bool:
    """Whether a scope takes in a bus that passes through, at some time and with some heading."""
    return bool(names_mode(when, "bus")) and not _purposes(when) and _fits(when, bus)


def access_tags(rules: Sequence[Rule], bus: Vehicle) -> dict[str, str]:
    """The OSM tags that give a bus, a car and a walker the access that the rules do."""
    if not rules:
        return {}
    tags = {}
    ahead, back = (_verdict(rules, "bus", heading, bus) for heading in ("forward", "backward"))
    for heading, (mode, value) in (
        {"": ahead} if ahead == back else {":forward": ahead, ":backward": back}
    ).items():
        # A permission keeps its mode, since only one that names buses opens a path to them.
        if value:
            tags[(mode if VALUES[value] else "bus") + heading] = value
    if ahead[1] == "no" != back[1]:
        tags["oneway"] = "-1"  # A motorway would otherwise run only along its line.
    # These two tags come before any that the bus has left, and have no heading.
    for traveller, key in (("car", "motorcar"), ("foot", "foot")):
        verdicts = [_verdict(rules, traveller, heading, bus) for heading in ("forward", "backward")]
        mode, value = max(verdicts, key=_freedom)
        if value and (mode != "access" or not VALUES[value]):
            tags[key] = value
    return tags


def _verdict(rules: Sequence[Rule], traveller: str, heading: str, bus: Vehicle) -> tuple[str, str]:
    """(mode, value) at the worst time of the service day; blanks if the road's class decides."""
    matches = list(_matches(rules, traveller, heading, bus))
    # This one differs only in telling a private road from one that is closed to all.
    as_written = min(deciding(matches), key=_freedom)
    # Where a rule lets only some in, the others are kept out unless another rule lets them in.
    matches.sort(key=lambda match: match.value == "private")
    passing = min(deciding(tag for tag in matches if tag.value != "destination"), key=_freedom)
    arriving = min(deciding(matches), key=_freedom)
    return max(as_written, passing, arriving, key=_freedom)


def _matches(
    rules: Sequence[Rule], traveller: str, heading: str, bus: Vehicle
) -> Iterator[TimedTag]:
    """What each rule says to a traveller, the last rule first.

    One that lets in only other purposes, or only smaller vehicles, says ``private``.
    """
    for rule in reversed(rules):
        value, when = _ACCESS[rule["access_type"]], scope_of(rule)
        mode, purposes = names_mode(when, traveller), _purposes(when)
        if not mode or when.get("heading", heading) != heading:
            continue
        if "vehicle" in when and (traveller != "bus" or _is_lorry_ban(when)):
            continue
        if mode == "bus" and purposes == {"as_permitted"}:
            purposes = set()  # The city's own buses hold the permit.
        times = times_of(when["during"].lower(), bus) if "during" in when else SERVICE_DAY
        if not purposes and _fits(when, bus):
            yield TimedTag(mode, value, times)
        elif value != "no" and _fits(when, bus):
            if purposes & _DESTINATIONS:
                yield TimedTag(mode, "destination", times)
            yield TimedTag(mode, "private", times)
        elif value != "no" and not purposes and _is_too_large(when, bus):
            yield TimedTag(mode, "private", times)


def _freedom(verdict: tuple[str, str]) -> float:
    """Orders verdicts. The class's own access is a little less than a permission."""
    return VALUES[verdict[1]] if verdict[1] else VALUES["yes"] - 0.5


def _purposes(when: Rule) -> set[str]:
    return {*listed(when.get("using")), *listed(when.get("recognized"))}


def _fits(when: Rule, bus: Vehicle) -> bool:
    return all(_meets(limit, bus) for limit in listed(when.get("vehicle")))


def _is_too_large(when: Rule, bus: Vehicle) -> bool:
    limits = listed(when.get("vehicle"))
    return any(one["comparison"].startswith("less") and not _meets(one, bus) for one in limits)


def _meets(limit: Rule, bus: Vehicle) -> bool:
    """Whether the bus meets one condition on a vehicle."""
    excess = None
    if limit["dimension"] == "axle_count":
        excess = (2 if bus.length <= _TWO_AXLES else 3) - float(limit["value"])
    elif limit["dimension"] in DIMENSIONS:
        excess = bus.excess(limit["dimension"], f"{limit['value']} {limit.get('unit') or ''}")
    return excess is not None and bool(_COMPARISONS[limit["comparison"]](excess, 0))


def _is_lorry_ban(when: Rule) -> bool:
    """Whether a scope is a timed limit on length or weight, which ``access`` lets a bus ignore."""
    dimensions = {limit["dimension"] for limit in listed(when["vehicle"])}
    timed = "during" in when and "bus" not in listed(when.get("mode"))
    return timed and dimensions <= {"length", "weight"}
