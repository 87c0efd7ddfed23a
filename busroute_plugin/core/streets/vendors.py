"""The fields of HERE (Navstreets), TomTom (MultiNet) and Esri streets, translated into OSM tags."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from .units import Tags


class Vendor(NamedTuple):
    """A schema, which a layer has if it has all the ``marks`` as fields.

    ``codes[field][value]`` is a tag, and a later field overrules an earlier one. The fields of
    ``copied`` hold the value of an OSM key as it is.
    """

    name: str
    marks: tuple[str, ...]
    codes: Mapping[str, Mapping[str, str]]
    copied: Mapping[str, str]

    def translate(self, values: Tags) -> dict[str, str]:
        """The OSM tags for a road's values, by field."""
        tags = {key: values[field] for field, key in self.copied.items() if field in values}
        for field, codes in self.codes.items():
            key, _, value = codes.get(values.get(field, ""), "").partition("=")
            if key:
                tags[key] = value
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
        "private": {"y": "access=private"},
        "ar_auto": {"n": "motorcar=no"},
        "ar_bus": {"n": "bus=no"},
        "ar_pedest": {"n": "foot=no"},
        "ferry_type": {"b": "highway=ferry", "r": "highway=ferry"},
    },
    {
        "fr_spd_lim": "maxspeed:forward",
        "to_spd_lim": "maxspeed:backward",
        "phys_lanes": "lanes",
    },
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
            "4": "junction=roundabout",
            "6": "service=parking_aisle",
            "7": "service=parking_aisle",
            "10": "link=yes",
            "14": "highway=pedestrian",
            "15": "highway=footway",
            "19": "highway=steps",
            "20": "access=private",
        },
        "partstruc": {"1": "tunnel=yes", "2": "bridge=yes"},
        "rdcond": {"2": "surface=unpaved"},
        "privaterd": {"1": "access=private", "2": "access=private"},
        "feattyp": {"4130": "highway=ferry", "4165": "highway=no"},
    },
    {},
)
VENDORS = (HERE, TOMTOM)
