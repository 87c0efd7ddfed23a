"""Each real line, circular ones included, against its improvements.

With no arguments it rewrites the tables of docs/case-study.md. With any, it only prints them.
"""

from functools import partial
from statistics import median

from scripts.markers import markdown
from tests.support import judging
from tests.support.tools import rows

from . import contest
from .casestudy import by_city, report, studied

CITIES = ("porto_alegre", "porto", "newport")
MATCHED = 1.0
"""Percent by which a route may fall short of a line, in each objective, and still match it."""


def study(case, settings):
    """Plain values about a line's improvement. ``plan`` is None if the line is refused."""
    plan = contest.unless_refused(case.improved, **settings)
    if plan is None:
        return {"case": case, "plan": None}
    line, (today,) = (
        contest.line_figures(case.city, plan["OUTPUT_BASELINE"]),
        rows(plan["OUTPUT_BASELINE"]),
    )
    verdicts, routes = judging.verdicts(case.city, plan), rows(plan["OUTPUT"])
    for route in routes:
        route |= contest.route_figures(verdicts[route["route_id"]])
        route["gains"] = [route[name] or 0 for name in contest.GAINS]
        route["lost"] = route["lost_pop"] / (today["pop"] or 1)
    summary = {
        "matched": any(min(route["gains"]) >= -MATCHED for route in routes),
        "dominates": any(route["dominates"] for route in routes),
        "fair": any(contest.is_fair(route, line) for route in routes),
        "banned": any("banned" in route["faults"] for route in routes),
        "gap": plan["PROVEN_GAP"],
        "most_lost": max(route["lost"] for route in routes),
        "recommended": [
            {
                "lost": one["lost"],
                "kept": one["kept_stops"] / today["n_stops"],
                "gains": one["gains"],
            }
            for one in routes
            if one["recommend"]
        ],
    }
    return {"case": case, "plan": summary}


def wins(results):
    table = []
    for name, mine in by_city(results):
        plans = [one["plan"] for one in mine if one["plan"]]
        counts = [
            sum(plan[what] for plan in plans) for what in ("matched", "dominates", "fair", "banned")
        ]
        gaps = [plan["gap"] or 0 for plan in plans] or [0]
        table.append(
            [name, len(mine), len(plans), *counts, f"{median(gaps):.2f} / {max(gaps):.2f}"]
        )
    headings = ["City", "Lines", "Has a route", "Matched", "Dominated", "Fairly beaten"]
    return markdown([*headings, "Banned turn", "Gap, %: median / worst"], table)


def losers(results):
    table = []
    for name, mine in by_city(results):
        plans = [one["plan"] for one in mine if one["plan"]]
        chosen = [route for plan in plans for route in plan["recommended"]]
        if chosen:
            lost = [route["lost"] for route in chosen]
            gains = zip(*(route["gains"] for route in chosen))
            table.append(
                [
                    name,
                    " / ".join(f"{median(gain):.1f}" for gain in gains),
                    f"{median(route['kept'] for route in chosen):.0%}",
                    f"{median(lost):.1%} / {max(lost):.1%}",
                    f"{max(plan['most_lost'] for plan in plans):.1%}",
                ]
            )
    headings = ["City", "Gains, %", "Stops kept", "People who lose: median / worst"]
    return markdown([*headings, "Worst of any route"], table)


def main():
    parser = contest.command_line(__doc__)
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    options.names = options.names or CITIES
    results = []
    for result in studied(partial(study, settings=dict(options.set)), options, circular=True):
        plan = result["plan"]
        facts = plan and [what for what in ("matched", "dominates", "fair", "banned") if plan[what]]
        print(
            result["case"], *([f"gap {plan['gap']}", *facts] if plan else ["refused"]), flush=True
        )
        results.append(result)
    report({"improved-wins": wins(results), "improved-losers": losers(results)})


if __name__ == "__main__":
    main()
