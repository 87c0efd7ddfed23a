"""Which way a bus may drive (wiki: Key:oneway, Key:busway, Bus lanes)."""

from __future__ import annotations

from collections.abc import Mapping, Set

from .access import BUS_ONLY, BUS_VALUES, HEADINGS, Access
from .conditions import deciding, in_force
from .units import Tags, whole_number
from .vehicle import Vehicle

DIRECTIONS = {
    **dict.fromkeys(("yes", "y", "true", "1", "f", "ft", "forward"), (True, False)),
    **dict.fromkeys(("-1", "t", "tf", "reverse", "backward"), (False, True)),
    **dict.fromkeys(("no", "n", "false", "0", "b", "both", "alternating"), (True, True)),
    # A reversible road runs one way for hours and then the other, so no line can count on it.
    **dict.fromkeys(("reversible", "closed"), (False, False)),
}
"""(along the line, against it) for each one-way value."""

LOGICAL = {"t": "yes", "f": "no", "?": "no"}
"""What codes mean in a true/false field, where they are not Geofabrik's "to" and "from"."""
NO_TRAVEL = {"n": "closed"}
"""What N means to HERE, TomTom and Esri, where it is not "no"."""

# The keys that give a direction, the most specific first.
_FOR_BUSES = ("oneway:bus", "oneway:psv")
_FOR_ALL = ("oneway:motor_vehicle", "oneway:vehicle", "oneway")
# The three ways to map a bus lane: by its side, by a count of lanes, and in a list of all lanes.
_BUSWAYS = ("busway", "busway:left", "busway:right", "busway:both")
_LANE_COUNTS = tuple(f"lanes:{mode}" for mode in BUS_ONLY)
_LANE_LISTS = tuple(f"{mode}:lanes" for mode in BUS_ONLY)
_OPPOSITE = {"opposite_lane", "opposite", "opposite_track"}
"""Values that put a bus lane against the flow of a one-way street."""

LANE_KEYS = frozenset(
    (
        *_BUSWAYS,
        *(key + ":oneway" for key in _BUSWAYS),
        *(
            key + heading
            for key in (*BUS_ONLY, *_LANE_COUNTS, *_LANE_LISTS)
            for heading in ("", *HEADINGS)
        ),
    )
)
_SPECIAL_KEYS = frozenset(
    key + when for key in (*_FOR_BUSES, *_FOR_ALL) for when in ("", ":conditional")
) - {"oneway"}
"""Without these and ``LANE_KEYS``, as on most ways, the plain ``oneway`` tag settles the matter."""
ONEWAY_KEYS = LANE_KEYS | _SPECIAL_KEYS | {"oneway"}


def travel(tags: Tags, implied: bool, vehicle: Vehicle) -> tuple[bool, bool]:
    """Whether a bus may drive along a way, and against it, all through the service day.

    ``implied`` says that the way is one-way unless it is tagged otherwise, as a roundabout is.
    """
    usual = (True, not implied or "oneway" in tags)
    if LANE_KEYS.isdisjoint(tags) and _SPECIAL_KEYS.isdisjoint(tags):
        return DIRECTIONS.get(tags.get("oneway", ""), usual)
    found = in_force(tags, (*_FOR_BUSES, *_FOR_ALL), vehicle)
    forward = backward = True
    for key, value in deciding(tag for tag in found if tag.value in DIRECTIONS):
        along, against = DIRECTIONS.get(value, usual)
        one_way_for_others = along != against and key not in _FOR_BUSES
        barred_heading = ":backward" if along else ":forward"
        if one_way_for_others and _contraflow(tags, barred_heading):
            continue
        forward, backward = forward and along, backward and against
    return forward, backward


def has_bus_lane(tags: Tags) -> bool:
    """Whether buses are let in by name, or have a lane of their own."""
    return not LANE_KEYS.isdisjoint(tags) and (
        any(tags.get(key) in {"lane", "yes", *_OPPOSITE} for key in (*_BUSWAYS, *BUS_ONLY))
        or any(_for_buses(tags, heading) for heading in ("", *HEADINGS))
    )


def settle(codes: Set[str]) -> Mapping[str, str] | None:
    """The new meanings of a text field's ambiguous codes, from all the codes in it.

    Every network has two-way streets, so a code means two-way if no other can. Returns None for
    F and T beside blanks alone, which may be either directions or true and false.
    """
    two_way = codes & {"", "b", "both", "no", "0"}
    vendors_codes = codes & {"ft", "tf"} and "y" not in codes
    if "n" in codes and vendors_codes and two_way:
        return NO_TRAVEL
    may_be_true_and_false = codes & {"t", "f"} and codes <= {*LOGICAL, ""}
    if may_be_true_and_false:
        return None if two_way else LOGICAL
    return {}


def _contraflow(tags: Tags, heading: str) -> bool:
    """Whether buses have a lane with the heading that is barred to other traffic."""
    return (
        any(tags.get(key) in _OPPOSITE for key in (*_BUSWAYS, *BUS_ONLY))
        or any(tags.get(key + ":oneway") in ("-1", "no") for key in _BUSWAYS)
        or _for_buses(tags, heading)
    )


def _for_buses(tags: Tags, heading: str) -> bool:
    """Whether a key with exactly this heading lets buses in, or gives them a lane."""
    lanes = "|".join(tags.get(key + heading, "") for key in (*BUS_ONLY, *_LANE_LISTS))
    return any(BUS_VALUES.get(lane) == Access.OPEN for lane in lanes.split("|")) or any(
        whole_number(tags.get(key + heading, "")) > 0 for key in _LANE_COUNTS
    )
