"""Each real line against the routes planned between its terminals."""

from dataclasses import dataclass
from statistics import median

import numpy as np
from qgis.core import QgsProcessingException

from scripts.markers import markdown
from tests.support import real
from tests.support.checker import check_wheels
from tests.support.layers import points
from tests.support.tools import column, coordinates, rows, run

from .pages import publish

PAGE = "case-study.md"
CITIES = {"kathmandu": "Kathmandu", "porto_alegre": "Porto Alegre"}


@dataclass
class Outcome:
    """A row of percent gains (people, POIs, length saved) per route, and how many dominate."""

    gains: np.ndarray
    dominating: int

    def best(self, objective, held):
        """The best gain in one objective among the routes that lose nothing in those ``held``."""
        fair = (self.gains[:, held] >= 0).all(axis=1)
        return self.gains[fair, objective].max() if fair.any() else None


def versus(case, scored, **settings):
    """Plan, and compare with a scored line. None if the rules allow no route."""
    try:
        routes = run("planroute", **case.trip, **settings)["OUTPUT"]
    except QgsProcessingException as error:
        assert "No route " in str(error), error
        return None
    if not settings.get("METHOD"):
        check_wheels(case.city, routes)
    result = run("compareroutes", ROUTES=routes, BASELINE=scored["OUTPUT"])
    gains = [column(result["OUTPUT"], name) for name in ("pop_pct", "poi_pct", "shorter_pct")]
    return Outcome(np.array(gains, float).T, result["DOMINATING_COUNT"])


def study(case):
    def score(**settings):
        return run("scoreline", **case.real_line(), **case.trip, **settings)

    scored = score()
    (line,) = rows(scored["OUTPUT"])
    stops = np.vstack(coordinates(scored["OUTPUT_STOPS"]))
    longest_hop = float(np.diff(column(scored["OUTPUT_STOPS"], "chainage_m")).max())
    road = versus(case, scored)
    second_tries = {
        "`MAX_DETOUR` 2": {"MAX_DETOUR": 2},
        "a via point": {"VIA_POINTS": points([stops[len(stops) // 2]], "EPSG:4326")},
    }
    winners = (name for name, more in second_tries.items() if wins(versus(case, scored, **more)))
    return {
        "case": case,
        "line": line,
        "road": road,
        "second": None if wins(road) else next(winners, None),
        "stops": versus(case, scored, MAX_STOPS=len(stops))
        or versus(case, scored, MAX_STOPS=len(stops), MAX_SPACING=max(longest_hop, 800)),
        "published": versus(case, score(DISTANCE=1, COVERAGE=1), METHOD=1),
        "once": versus(case, score(DISTANCE=1), METHOD=1, COVERAGE=0),
    }


def wins(outcome):
    return bool(outcome and outcome.dominating)


def summary(title, outcomes):
    found = [outcome for outcome in outcomes if outcome]
    cells = [title, f"{len(found)} of {len(outcomes)}", sum(map(wins, found))]
    for objective, held in ((0, [2]), (1, [2]), (2, [0, 1])):
        gains = [gain for one in found if (gain := one.best(objective, held)) is not None]
        cells.append(f"{median(gains):+.1f}% ({len(gains)})" if gains else "none")
    return cells


def loss(result):
    case, line, gains = result["case"], result["line"], result["road"].gains
    nearest = gains[gains.min(axis=1).argmax()]
    return [
        f"{CITIES[case.city]} {str(case).partition('-')[2]}",
        f"{-gains[:, 2].max() * line['length_m'] / 100:+,.0f} m",
        " / ".join(f"{gain:+.2f}" for gain in nearest),
        ", ".join(rule.partition(":")[0] for rule in line["broken"].split("; ")).lower(),
        result["second"] or "no",
    ]


def measure():
    results = []
    for case in real.cases():
        results.append(study(case))
        print(case, "dominated" if wins(results[-1]["road"]) else "not dominated", flush=True)
    table = []
    for key, title in (("road", "Road method"), ("stops", "Road method, no more stops")):
        table.append(summary(f"**{title}**", [result[key] for result in results]))
        table += [
            summary(name, [result[key] for result in results if result["case"].city == city])
            for city, name in CITIES.items()
        ]
    for key, title in (("published", "As published"), ("once", "As published, each person once")):
        table.append(summary(f"**{title}**", [result[key] for result in results]))
    headings = ["Plan", "Has a route", "Lines dominated", "More people", "More POIs", "Shorter"]
    publish(PAGE, "summary", markdown(headings, table))

    lost = [result for result in results if not wins(result["road"])]
    first, second = len(results) - len(lost), sum(bool(result["second"]) for result in lost)
    total = (
        f"The default settings dominate {first} of the {len(results)} lines, and a second try "
        f"{second} more: **{first + second} in all**."
    )
    publish(PAGE, "total", total)
    headings = ["Line", "Our shortest, against it", "Nearest route, %", "It breaks", "Second try"]
    publish(PAGE, "losses", markdown(headings, map(loss, lost)))
