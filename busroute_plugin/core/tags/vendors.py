"""The fields of HERE (Navstreets), TomTom (MultiNet) and Esri streets, translated into OSM tags.

The codes, and the fields that Esri's import adds, are those of the network templates in Esri's
street-data-processing-tools.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from .units import Tags

_ANY_BIT = "any bit"
"""The code for every value above 0 of a field that is a bit mask."""
# Every restriction binds. In OSM a narrower key would lift a wider one, so a closure names buses.
_PRIVATE = "access=private bus=no"
_AHEAD, _BACK = "bus:forward=no", "bus:backward=no"


class Vendor(NamedTuple):
    """A schema, which a layer has if it has all the ``marks`` as fields.

    ``codes[field][value]`` is one or more tags, and a later field overrules an earlier one. The
    fields of ``copied`` hold the value of an OSM key as it is. A street with all the values of
    ``bus_only`` is closed to cars alone.
    """

    name: str
    marks: tuple[str, ...]
    codes: Mapping[str, Mapping[str, str]]
    copied: Mapping[str, str]
    bus_only: Mapping[str, str]

    def translate(self, values: Tags) -> dict[str, str]:
        """The OSM tags for a road's values, by field."""
        tags = {key: values[field] for field, key in self.copied.items() if field in values}
        for field, codes in self.codes.items():
            value = values.get(field, "").removesuffix(".0")
            # Any bit that is set in a mask stands for them all.
            code = _ANY_BIT if _ANY_BIT in codes and value.isdecimal() and int(value) else value
            tags.update(tag.partition("=")[::2] for tag in codes.get(code, "").split())
        # Vendors allow buses wherever nothing bars them, so that says something only without cars.
        if self.bus_only.items() <= values.items() and tags.get("highway") != "pedestrian":
            tags = {"motorcar": "no", "bus": "designated"} | tags
        # "link" is no OSM key: OSM writes a ramp as an ending of its class.
        if tags.pop("link", "") and "highway" in tags:
            tags["highway"] += "_link"
        return tags


def _classes(first: int, *names: str) -> dict[str, str]:
    """The codes of a field that numbers its road classes in order, from ``first``."""
    return {str(code): f"highway={name}" for code, name in enumerate(names, first)}


END_LEVELS = {
    **dict.fromkeys(("f_elev", "f_zlev", "ref_zlevel"), "start_level"),
    **dict.fromkeys(("t_elev", "t_zlev", "nref_zlevel"), "end_level"),
}
"""Esri's elevation fields, which are read in any layer."""

HERE = Vendor(
    "HERE",
    ("func_class", "dir_travel"),
    {
        "func_class": _classes(1, "trunk", "primary", "secondary", "tertiary", "residential"),
        "contracc": {"y": "motorroad=yes"},
        "ramp": {"y": "link=yes"},
        "roundabout": {"y": "junction=roundabout"},
        "paved": {"n": "surface=unpaved"},
        "ar_traff": {"n": "motor_vehicle=destination"},
        "private": {"y": _PRIVATE},
        "pub_access": {"n": _PRIVATE},
        "ar_auto": {"n": "motorcar=no"},
        "ar_bus": {"n": "bus=no"},
        "closedforconstruction": {"y": "bus=no"},
        "ar_pedest": {"n": "foot=no"},
        "ferry_type": {"b": "highway=ferry", "r": "highway=ferry"},
    },
    {
        "fr_spd_lim": "maxspeed:forward",
        "to_spd_lim": "maxspeed:backward",
        "phys_lanes": "lanes",
    },
    {"ar_auto": "n", "ar_bus": "y"},
)
TOMTOM = Vendor(
    "TomTom",
    ("frc", "fow"),
    {
        "frc": _classes(
            -1,
            *("no", "motorway", "trunk", "primary", "secondary", "tertiary", "tertiary"),
            *("unclassified", "residential", "service"),
        ),
        "fow": {
            "1": "motorroad=yes",
            "4": "junction=roundabout",
            "6": "service=parking_aisle",
            "7": "service=parking_aisle",
            "10": "link=yes",
            "14": "highway=pedestrian",
            "15": "highway=footway",
            "19": "highway=steps",
            "20": _PRIVATE,
        },
        "partstruc": {"1": "tunnel=yes", "2": "bridge=yes"},
        "freeway": {"1": "motorroad=yes"},
        # A road in poor condition suits a bus no better than an unpaved one.
        "rdcond": {"2": "surface=unpaved", "3": "surface=unpaved"},
        "roughrd": {"1": "bus=no"},  # for four-wheel drive only
        "nthrutraf": {"1": "motor_vehicle=destination"},
        # A passage that is blocked at its start or its end leads nowhere.
        **{end: {_ANY_BIT: "motor_vehicle=destination"} for end in ("f_bp", "t_bp")},
        "privaterd": {_ANY_BIT: _PRIVATE},
        # N is "neither way", as in ONEWAY.
        "constatus": {"ft": _AHEAD, "tf": _BACK, "b": "bus=no", "n": "bus=no"},
        "ft_allvehicles_restricted": {"y": _AHEAD},
        "tf_allvehicles_restricted": {"y": _BACK},
        "ft_publicbuses_restricted": {"y": _AHEAD},
        "tf_publicbuses_restricted": {"y": _BACK},
        "feattyp": {"4130": "highway=ferry", "4165": "highway=no"},
    },
    {},
    {"ft_passengercars_restricted": "y", "tf_passengercars_restricted": "y"},
)
VENDORS = (HERE, TOMTOM)
