"""The parameters of the rules, the run time and the search. Empty ones take the method's value."""

from __future__ import annotations

from dataclasses import replace

from ...core.city.corridor.corridor import Prices
from ...core.city.stops.candidates import Siting
from ...core.i18n import tr
from ...core.linesearch.planning.settings import Settings
from ...core.transit.rules import Delays, Rules
from ..base.arguments import Arguments
from . import parameters as p


def spacing_parameters() -> list[p.Parameter]:
    """The distance between stops."""
    return [
        p.number(
            "MIN_SPACING",
            tr("Minimum stop spacing (m)"),
            tr("The bound itself is allowed."),
            Rules.min_spacing,
        ),
        p.number(
            "MAX_SPACING",
            tr("Maximum stop spacing (m)"),
            tr("The bound itself is allowed."),
            Rules.max_spacing,
            least=1,
        ),
    ]


def rule_parameters() -> list[p.Parameter]:
    """The other rules."""
    return p.advanced(
        p.number(
            "MAX_TURN",
            tr("Sharpest turn (degrees)"),
            tr("Between the straight lines of two hops in a row."),
            Rules.max_turn,
            most=180,
        ),
        p.number(
            "MAX_DETOUR",
            tr("Longest route, as a ratio to the direct trip"),
            tr("0 is no limit. Empty: 1.4 by road, and no limit with straight hops."),
            None,
            most=100,
        ),
        p.number(
            "DETOUR_ALLOWANCE",
            tr("Detour that is always allowed (m)"),
            tr(
                "Lets a short line be longer than that ratio, up to twice the direct trip. Empty: "
                "4,000 by road if the ratio is empty too, or else 0."
            ),
            None,
        ),
        p.flag(
            "NO_ZIGZAG",
            tr("No zigzags"),
            tr("Of all earlier stops, the previous one must be the nearest to each new stop."),
        ),
        p.count(
            "MIN_STOPS",
            tr("Fewest stops"),
            tr("Terminals included. Set both counts alike to fix the number."),
            None,
        ),
        p.count(
            "MAX_STOPS", tr("Most stops"), tr("Terminals included. Empty or 0 is no limit."), None
        ),
    )


def timing_parameters() -> list[p.Parameter]:
    """What the run time is made of."""
    return p.advanced(
        p.lookup(
            "CLASS_SPEEDS",
            tr("Speeds by road class"),
            tr("Replaces the default speed of each class listed."),
            [tr("Class"), tr("km/h")],
        ),
        p.field(
            "SPEED_FIELD",
            tr("Speed field (km/h)"),
            tr("Where it is empty, the speed of the class applies."),
            "ROADS",
        ),
        p.number(
            "JUNCTION_DELAY",
            tr("Delay per junction (s)"),
            tr("At each junction of arterials."),
            Delays.junction,
        ),
        p.number(
            "DWELL",
            tr("Dwell per stop (s)"),
            tr("At each stop between the terminals."),
            Delays.dwell,
        ),
    )


def distance_parameter(help_text: str, default: int | None) -> p.Parameter:
    """Road or straight distances."""
    return p.choice(
        "DISTANCE", tr("Distances"), help_text, [tr("By road"), tr("Straight lines")], default
    )


def coverage_parameter(default: int | None = 0) -> p.Parameter:
    """Unique or summed coverage."""
    help_text = tr(
        "Summing counts a person again at every stop in reach, as the published method does."
    )
    options = [tr("Each person and POI once"), tr("Summed over the stops")]
    return p.choice("COVERAGE", tr("Coverage"), help_text, options, default)


def search_parameters(default: int | None, gap_percent: float) -> list[p.Parameter]:
    """How routes are searched for."""
    return [
        p.choice(
            "OBJECTIVE",
            tr("Third objective"),
            tr("With run time, each extra stop has a price."),
            [tr("Length"), tr("Run time")],
        ),
        *p.advanced(
            p.flag(
                "STRICT",
                tr("Never exceed the maximum spacing"),
                tr(
                    "Otherwise a road route may take a long hop where no route exists without "
                    "one. Straight hops never do."
                ),
            ),
            p.choice(
                "SEARCH",
                tr("Search"),
                tr(
                    "Depth-first takes the first routes it finds, as published, and proves nothing."
                ),
                [tr("Optimal"), tr("Depth-first")],
                default,
            ),
            p.number(
                "OPTIMALITY_GAP",
                tr("Optimality gap (%)"),
                tr("A larger gap gives fewer routes, sooner. 0 is exact."),
                gap_percent,
                most=100,
            ),
            p.count("MAX_ROUTES", tr("Most routes"), tr("0 is no cap."), Settings.max_routes),
        ),
    ]


def read_settings(run: Arguments, method: Settings) -> Settings:
    """The method's settings, with whatever this tool was told. Contradictions are refused."""
    rules = method.rules
    rules = Rules(
        run.number("MIN_SPACING", rules.min_spacing),
        run.number("MAX_SPACING", rules.max_spacing),
        run.number("MAX_TURN", rules.max_turn),
        run.flag("NO_ZIGZAG"),
        run.number("MAX_DETOUR", rules.max_detour),
        run.integer("MIN_STOPS"),
        run.integer("MAX_STOPS"),
        run.flag("STRICT") or rules.strict,
        run.number("EXTRA_TURNS", rules.extra_turns) if method.by_road else rules.extra_turns,
        run.number("DETOUR_ALLOWANCE", 0 if run.given("MAX_DETOUR") else rules.detour_allowance),
    )
    rules.validate()
    return replace(
        method,
        siting=Siting(
            run.number("INTERVAL", method.siting.interval),
            run.number("CLEARANCE", method.siting.clearance),
        ),
        rules=rules,
        prices=Prices(
            run.number("TURN_PRICE", method.prices.turn),
            run.number("LOCAL_PRICE", method.prices.local * 100) / 100,
        ),
        local_streets=method.by_road
        and run.is_option("STREETS", 1, method.local_streets and not run.given("ARTERIAL_CLASSES")),
        left_hand=run.is_option("TRAFFIC", 1) if run.given("TRAFFIC") else None,
        unique=run.is_option("COVERAGE", 0, method.unique),
        optimal=run.is_option("SEARCH", 0, method.optimal),
        gap_percent=run.number("OPTIMALITY_GAP", method.gap_percent),
        max_routes=run.integer("MAX_ROUTES", method.max_routes),
        by_time=run.is_option("OBJECTIVE", 1),
        delays=Delays(
            run.number("JUNCTION_DELAY", Delays.junction), run.number("DWELL", Delays.dwell)
        ),
    )
