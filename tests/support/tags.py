"""Roads described by a line of OSM tags."""

from busroute_plugin.core.tags.classes import NO_ROAD
from busroute_plugin.core.tags.tags import RoadClasses, Role
from busroute_plugin.core.tags.vehicle import Vehicle


def parsed(text):
    """Tags written as ``key=value & key=value``. A mapping is taken as it is."""
    if not isinstance(text, str):
        return text
    return dict(pair.strip().split("=", 1) for pair in text.split("&") if pair)


def way(text, vehicle=None):
    tags = parsed(text)
    rules = RoadClasses(frozenset({"primary"}), vehicle=vehicle or Vehicle())
    return rules.describe(tags.get("highway", "primary"), tags, NO_ROAD)


def use(text, vehicle=None):
    found = way(text, vehicle)
    if found.role == Role.CLOSED:
        return "closed"
    if found.destination:
        assert found.role == Role.LOCAL
        return "destination"
    return "both" if found.forward and found.backward else "along" if found.forward else "against"
