"""Which OpenStreetMap features are places that people travel to, and of what category."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping

OTHER_CATEGORIES = "*"
"""In the user's weights, the name for every category that is not listed."""


PLACE_KEYS = (
    *("amenity", "shop", "healthcare", "office", "craft", "tourism", "leisure", "club"),
    *("historic", "railway", "public_transport", "aeroway"),
)
"""The keys of the OSM wiki's "Map features". A feature takes its category from the first."""
_ONLY = {
    "historic": {"castle", "fort", "palace", "manor", "monument", "ruins", "archaeological_site"},
    "railway": {"station", "halt"},
    "public_transport": {"station"},
    "aeroway": {"terminal"},
}
"""Under these keys, no other value makes a place."""
_ALL_BUT = {
    "amenity": {
        *("bench", "waste_basket", "waste_disposal", "recycling", "post_box", "letter_box"),
        *("telephone", "clock", "drinking_water", "water_point", "watering_place", "fountain"),
        *("shelter", "bbq", "lounger", "grit_bin", "hunting_stand", "vending_machine", "parking"),
        *("parking_space", "parking_entrance", "parking_exit", "bicycle_parking"),
        *("motorcycle_parking", "loading_dock"),
    },
    "tourism": {"information", "artwork", "camp_pitch"},
    "leisure": {
        *("picnic_table", "firepit", "bleachers", "outdoor_seating", "slipway", "swimming_pool"),
    },
}
"""Left out are street furniture, parking, and swimming pools, most of which are in gardens."""
_NOTHING = {"", "no", "vacant", "disused", "abandoned", "closed"}
"""Values that make no place under any key."""


def place_keys(tags: Mapping[str, str]) -> list[str]:
    """The keys that make a feature a place. There are none for a signal, a gate or a bench."""
    return [
        key
        for key in PLACE_KEYS
        if (value := tags.get(key, "")) not in _NOTHING
        and (value in _ONLY[key] if key in _ONLY else value not in _ALL_BUT.get(key, ()))
    ]


def same_place(outer: Mapping[str, str], inner: Mapping[str, str]) -> bool:
    """Whether what lies inside an area is that place again, as a clinic's point in its building.

    They must be of one kind, and not have two names. A shop in a mall is a place of its own.
    """
    kinds = [
        {key if tags[key] == "yes" else tags[key] for key in place_keys(tags)}
        for tags in (outer, inner)
    ]
    names = {category_key(tags["name"]) for tags in (outer, inner) if "name" in tags}
    return len(names) < 2 and not kinds[0].isdisjoint(kinds[1])


def category_key(text: str) -> str:
    """A category in the form in which it is compared.

    Letter case, spacing, a final full stop and Unicode's ways to write one character do not count.
    """
    return " ".join(unicodedata.normalize("NFKC", text).lower().split()).removesuffix(".")


def category_names(tags: Mapping[str, str], key: str) -> list[str]:
    """The names by which the user's weights may list a feature, the most specific first.

    They are a whole tag (``cuisine=pizza``), the value of ``key`` or else the kind of place
    (``school``), the key of a place (``shop``), and any key at all (``amenity=*``).
    """
    names = [f"{name}={value}" for name, value in tags.items()]
    for name in [key] if key else PLACE_KEYS:
        if name in tags:
            names += [tags[name], *tags[name].split(";")]
    names += [*place_keys(tags), *(f"{name}=*" for name in tags)]
    return list(map(category_key, names))
