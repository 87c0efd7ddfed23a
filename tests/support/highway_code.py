"""What OSM's tags mean for a bus, read plainly. It shares no code with the plugin.

Size limits are not judged, and a condition that may let a bus in is taken to do so.
"""

import re

ARTERIALS = ("trunk", "primary", "secondary", "tertiary")
MAIN = {f"{kind}{link}" for kind in ("motorway", *ARTERIALS) for link in ("", "_link")}
BUSWAYS = {"busway", "bus_guideway"}
STREETS = {"residential", "unclassified", "living_street", "service", "services", "road"}
BY_PERMIT = {"pedestrian", "track", "path", "cycleway", "bridleway"}
MODES = ("bus", "psv", "motor_vehicle", "vehicle")
"""The classes that a bus belongs to, narrowest first."""
WELCOME = {"yes", "designated", "permissive", "official", "bus", "psv", "destination", "customers"}
BARRED = {"no", "private", "permit", "delivery", "agricultural", "forestry", "emergency"}
GATES = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "arch"),
    *("toll_booth", "border_control", "checkpoint", "sally_port", "cattle_grid", "entrance"),
    *("bus_trap", "sump_buster", "height_restrictor", "coupure", "no"),
}
FAST_ZONES = re.compile("rural|nsl_single|nsl_dual|national|motorway|trunk|expressway|^none$")
"""Named limits that are 70 km/h or more wherever they are used."""


def permit(tags, keys, side=None):
    """True or False by the first of ``keys`` that says, or None."""
    for key in keys:
        if tags.get(f"{key}:conditional", "").partition("@")[0].strip() in WELCOME:
            return True
        values = set(re.split(r"\s*;\s*", tags.get(f"{key}:{side}") or tags.get(key, "")))
        if key in MODES[:2] and "permit" in values:
            return True
        if values & (WELCOME | BARRED):
            return bool(values & WELCOME)
    return None


def is_open(tags, side):
    """Whether a bus may be on a way at all, going ``forward`` or ``backward``."""
    kind, said = tags.get("highway"), permit(tags, (*MODES, "access"), side)
    if tags.get("area") == "yes":
        return False
    if kind in BUSWAYS:
        return permit(tags, MODES[:2], side) is not False
    if kind in BY_PERMIT:
        return bool(permit(tags, MODES if kind == "pedestrian" else MODES[:2], side))
    if tags.get("service") in ("driveway", "parking_aisle") and kind == "service":
        return bool(said)
    return kind in MAIN | STREETS and said is not False


def with_the_flow(tags, side):
    """Whether one-way rules let a bus go ``forward`` or ``backward``."""
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    own = tags.get("oneway:bus") or tags.get("oneway:psv")
    oneway = own or tags.get("oneway") or ("yes" if implied else "no")
    barred = ("-1", "reverse") if side == "forward" else ("yes", "true", "1")
    if oneway not in (*barred, "reversible"):
        return True
    return not own and any(
        (key.startswith("busway") and value.startswith("opposite"))
        or (key.startswith("busway") and key.endswith(":oneway") and value == "-1")
        or (re.fullmatch(f"(lanes:)?(bus|psv)(:lanes)?:{side}", key) and value not in ("no", "0"))
        for key, value in tags.items()
    )


def is_local(tags):
    """Whether a way is neither a main road nor kept for buses."""
    for_buses = permit(tags, MODES[:2]) and permit(tags, (*MODES[2:], "access")) is False
    return not (tags["highway"] in MAIN | BUSWAYS or for_buses)


def rank(tags):
    """0 for a motorway, and more for each lesser class."""
    order = ("motorway", *ARTERIALS, "unclassified", "residential")
    kind = tags["highway"].removesuffix("_link")
    return order.index(kind) if kind in order else len(order)


def hazard(tags, side):
    """Why no bus may halt on a way, or an empty string."""
    if tags.get("bridge", "no") != "no":
        return "bridge"
    if tags.get("junction") in ("roundabout", "circular"):
        return "roundabout"
    if tags.get("motorroad") == "yes" or tags["highway"] in ("motorway", "motorway_link"):
        return "motorroad"
    keys = (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed")
    signed = next((tags[key] for key in keys if key in tags), "")
    numbers = re.findall(r"(?:^|[;|:]|zone)\s*(\d+(?:\.\d+)?)", signed)
    unit = 1.609344 if "mph" in signed or signed.startswith(("GB:", "UK:")) else 1
    if FAST_ZONES.search(signed) or any(float(number) * unit >= 70 for number in numbers):
        return f"maxspeed {signed}"
    return ""


def blocks(tags):
    """Whether a node stops a bus."""
    barrier, locked = tags.get("barrier", "no"), tags.get("locked") == "yes"
    only_buses = locked or barrier in ("bus_trap", "sump_buster")
    said = permit(tags, MODES[:2] if only_buses else (*MODES, "access"))
    if said is not None:
        return not said
    flat = tags.get("kerb") in ("lowered", "flush", "no") or tags.get("highway") == "crossing"
    sinks = tags.get("bollard") == "rising" or (barrier == "kerb" and flat)
    return locked or not (barrier in GATES or sinks)


def restriction(tags):
    """The ``no_*`` or ``only_*`` with which a relation binds a bus at any time, or None."""
    kind, _, only_for = tags.get("type", "").partition(":")
    if kind != "restriction":
        return None
    excepted = re.split(r"\s*[;,]\s*", tags.get("except", ""))
    for mode in (*MODES, ""):
        keys = [f"restriction:{mode}"] + ["restriction"] * (mode == only_for)
        values = [tags.get(key + when) for when in ("", ":conditional") for key in keys]
        value = next(filter(None, values), "").partition("@")[0].strip()
        if value:
            binds = value.startswith(("no_", "only_")) and not value.endswith("_on_red")
            return value if binds else None
        if mode in excepted:
            return None
    return None
