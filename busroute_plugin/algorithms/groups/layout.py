"""The order and the labels of a long dialog: what matters first, and the rest by subject."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.i18n import tr
from ...core.linesearch.planning.settings import AS_PUBLISHED, ROAD_NETWORK
from ..base.labels import DEFAULT_MARK
from . import parameters as p

_SUBJECTS = (
    (tr("Stops"), "MIN_SPACING MAX_SPACING RADIUS STRICT MIN_STOPS MAX_STOPS STOP_SITES"),
    (tr("Stops"), "INTERVAL CLEARANCE MAX_SHIFT TRAFFIC"),
    (tr("Route"), "VIA_POINTS VIA_ORDER_FIELD AVOID STREETS BUS_STREETS MAX_DETOUR"),
    (tr("Route"), "DETOUR_ALLOWANCE MAX_TURN EXTRA_TURNS NO_ZIGZAG TURN_PRICE LOCAL_PRICE"),
    (tr("Demand"), "POPULATION_UNITS CATCHMENT COVERAGE POI_WEIGHT_FIELD POI_CATEGORY_FIELD"),
    (tr("Demand"), "POI_WEIGHTS SERVED_STOPS SERVED_WEIGHT"),
    (tr("Run time"), "CLASS_SPEEDS SPEED_FIELD JUNCTION_DELAY DWELL"),
    (tr("Vehicle"), "BUS_HEIGHT BUS_WIDTH BUS_LENGTH BUS_WEIGHT"),
    (tr("Road data"), "CLASS_FIELD DIRECTION_FIELD ARTERIAL_CLASSES SNAP_TOLERANCE"),
    (tr("Road data"), "JOIN_CROSSINGS RESTRICTIONS"),
    (tr("Search"), "OBJECTIVE SEARCH OPTIMALITY_GAP MAX_ROUTES FRONT_ONLY"),
)
"""QGIS has one flat list of advanced parameters, so each label starts with its subject."""


def arranged(inputs: list[p.Parameter], first: Sequence[str]) -> list[p.Parameter]:
    """The inputs named ``first``, then all others under Advanced, by subject.

    An input that shows as "Not set" gets its default in its label. It must stay empty, since what
    empty means depends on the method and on other inputs.
    """
    left = {parameter.name(): parameter for parameter in inputs}
    defaults = _defaults(two_methods="METHOD" in left)
    main, rest = [left.pop(name) for name in first], []
    for subject, names in _SUBJECTS:
        for name in filter(left.__contains__, names.split()):
            parameter = left.pop(name)
            label = parameter.description()
            if label != subject:
                label = f"{subject}: {label}"
            if name in defaults and parameter.defaultValue() is None:
                label += DEFAULT_MARK + tr("default: {value}", value=defaults[name])
            parameter.setDescription(label)
            rest.append(parameter)
    return [*main, *p.advanced(*rest, *left.values())]


def _defaults(two_methods: bool) -> dict[str, str]:
    """What each empty input means, in words."""
    road, no_limit, detected = ROAD_NETWORK, tr("no limit"), tr("detected")
    defaults = {
        "MIN_STOPS": no_limit,
        "MAX_STOPS": no_limit,
        "TRAFFIC": detected,
        "CLASS_FIELD": detected,
        "DIRECTION_FIELD": detected,
    }
    for name, by_road, published in (
        ("CLEARANCE", f"{road.siting.clearance:g}", f"{AS_PUBLISHED.siting.clearance:g}"),
        ("MAX_DETOUR", f"{road.rules.max_detour:g}", no_limit),
        ("DETOUR_ALLOWANCE", f"{road.rules.detour_allowance:g}", "0"),
        ("STREETS", tr("local streets too"), tr("arterials")),
        ("COVERAGE", tr("each once"), tr("summed")),
        ("SEARCH", tr("optimal"), tr("depth-first")),
        ("ARTERIAL_CLASSES", tr("trunk to tertiary"), tr("to secondary")),
    ):
        both = tr("{road} (as published: {published})", road=by_road, published=published)
        defaults[name] = both if two_methods else by_road
    return defaults
