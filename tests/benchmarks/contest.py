"""One real line against the routes planned between its end stops, judged by the checker."""

import argparse
import json

import numpy as np
from qgis.core import QgsProcessingException

from tests.support import judging, legality, real
from tests.support.tools import coordinates, pick, rows, run

GAINS = ("pop_pct", "poi_pct", "shorter_pct")
PICKS = {"balanced": "Balanced pick", "pop": "Most people"}


def command_line(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", help="cities, or cases such as porto-107-0")
    parser.add_argument("--every", type=int, default=1, help="take each nth case of a city")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        type=_setting,
        metavar="NAME=JSON",
        help="of the tool",
    )
    return parser


def _setting(text):
    name, _, value = text.partition("=")
    return name, json.loads(value)


def chosen_cases(options, circular=False):
    """The cases named. With ``circular``, a city's include the lines that end where they start."""

    def of_city(name):
        return (real.cases(name) + real.cases(name, circular=True) * circular)[:: options.every]

    return [
        case
        for name in options.names or real.CITIES
        for case in (of_city(name) if name in real.CITIES else [real.named(name)])
    ]


def unless_refused(job, *arguments, **settings):
    """The job's result, or None if a tool refuses. A crash is no refusal."""
    try:
        return job(*arguments, **settings)
    except QgsProcessingException as error:
        if "Traceback" in str(error):
            raise
        print("Refused:", error, flush=True)
        return None


def scored_line(case, **settings):
    """The real line between its end stops. None in Newport, whose feed has no shapes."""
    if case.city == "newport":
        return None
    return run("scoreline", **case.real_line(), **case.trip, **settings)["OUTPUT"]


def line_figures(city, scored):
    roads, (line,), (row,) = judging.road_map(city), coordinates(scored), rows(scored)
    return {
        "km": row["length_m"] / 1000,
        "corners": legality.corners(roads.metres(line)),
        "local": legality.local_share(roads, line),
    }


def route_figures(verdict):
    return {
        "km": verdict.length_m / 1000,
        "corners": verdict.corners,
        "local": verdict.local_m / verdict.length_m,
        "faults": set(verdict.faults),
    }


def is_fair(route, line):
    """Whether a route fairly beats the line."""
    legal = not route["faults"] & {"banned", "unsafe"}
    return bool(route["dominates"] and legal and route["corners"] <= line["corners"])


def study(case, settings, extras):
    """Plain values about the ``line`` and each plan. A plan with no route is None.

    ``extras`` adds the plan with today's other lines, and that of the published method, for
    every fourth case of a city.
    """
    extras = extras and real.cases(case.city).index(case) % 4 == 0
    scored = scored_line(case)
    line = None if scored is None else line_figures(case.city, scored)
    result = {"case": case, "line": line, "default": _road_plan(case, scored, line, settings, {})}
    if extras:
        result["informed"] = _road_plan(case, scored, line, settings, case.other_lines())
    if extras and line:
        plan = unless_refused(run, "planroute", **case.trip, METHOD=1)
        baseline = scored_line(case, DISTANCE=1, COVERAGE=1)
        result["published"] = plan and {
            "dominates": any(row["dominates"] for row in _compared(plan, baseline))
        }
    return result


def _compared(plan, baseline):
    return rows(run("compareroutes", ROUTES=plan["OUTPUT"], BASELINE=baseline)["OUTPUT"])


def _road_plan(case, scored, line, settings, today):
    plan = unless_refused(run, "planroute", **case.trip, **settings, **today)
    if plan is None:
        return None
    verdicts = judging.verdicts(case.city, plan)
    routes = {route: route_figures(verdict) for route, verdict in verdicts.items()}
    for row in _compared(plan, scored) if line else []:
        route = routes[row["route_id"]]
        route["gains"] = np.array([row[name] for name in GAINS], float)
        route["dominates"] = bool(row["dominates"])
        route["fair"] = is_fair(route, line)
    picks = {name: pick(plan, name)["route_id"] for name in PICKS}
    back = unless_refused(judging.return_trip, case.city, plan, **today)
    faults_back = judging.faults(case.city, back) if back else {"": {"no_return": True}}
    return {
        "routes": list(routes.values()),
        "gap": plan["PROVEN_GAP"],
        "dominates": any(route.get("dominates") for route in routes.values()),
        "fair": any(route.get("fair") for route in routes.values()),
        "faults": set().union(*(one["faults"] for one in routes.values()), *faults_back.values()),
        "partners": judging.partner_share(case.city, plan, picks["balanced"], back) if back else 0,
        **{name: routes[route] for name, route in picks.items()},
    }
