"""Each real line against the routes planned between its end stops.

With no arguments it rewrites the tables of docs/case-study.md. With any, it only prints them.
"""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

from busroute_plugin.standalone import start
from scripts.markers import markdown
from tests.support import real

from . import contest
from .pages import publish


def by_city(results):
    for city, name in real.CITIES.items():
        mine = [one for one in results if one["case"].city == city]
        if mine:
            yield name, mine


def plans(results, key):
    return [one[key] for one in results if one[key]]


def count(results, key, what):
    return sum(plan[what] for plan in plans(results, key))


def headline(results):
    judged = [one for one in results if one["line"]]
    return (
        f"The default plan fairly beats **{count(judged, 'default', 'fair')} of {len(judged)}** "
        f"lines, and dominates {count(judged, 'default', 'dominates')}."
    )


def wins(results, key):
    table = []
    for name, mine in by_city(results):
        found, judged = plans(mine, key), mine[0]["line"]
        gaps = [plan["gap"] for plan in found]
        table.append(
            [
                name,
                len(mine),
                len(found),
                *(count(mine, key, what) if judged else "n/a" for what in ("dominates", "fair")),
                f"{median(gaps):.2f} / {max(gaps):.2f}" if found else "n/a",
                f"{median(len(plan['routes']) for plan in found):g}" if found else "n/a",
            ]
        )
    headings = ["City", "Lines", "Has a route", "Dominated", "Fairly beaten"]
    return markdown([*headings, "Gap, %: median / worst", "Median routes"], table)


def safety(results, key):
    kinds = {
        "Banned turn": {"banned"},
        "Unsafe stop": {"unsafe"},
        "Other breach": {"off_road_m", "closed_m", "wrong_way_m", "barriers"},
        "No return trip": {"no_return"},
    }
    table = [
        [
            name,
            len(found),
            *(sum(bool(plan["faults"] & kind) for plan in found) for kind in kinds.values()),
            sum(plan["partners"] >= 0.8 for plan in found),
            f"{median(plan['partners'] for plan in found):.0%}",
        ]
        for name, mine in by_city(results)
        if (found := plans(mine, key))
    ]
    return markdown(["City", "Plans", *kinds, "80% partnered", "Median partnered"], table)


def shapes(results, key):
    def cell(routes):
        if not routes:
            return "n/a"
        corners = median(route["corners"] / route["km"] for route in routes)
        local = sum(one["local"] * one["km"] for one in routes) / sum(one["km"] for one in routes)
        return f"{corners:.2f} / {local:.0%}"

    table = [
        [
            name,
            cell(plans(mine, "line")),
            *(cell([plan[pick] for plan in plans(mine, key)]) for pick in contest.PICKS),
        ]
        for name, mine in by_city(results)
    ]
    return markdown(["City", "Real lines", *contest.PICKS.values()], table)


def losses(results):
    table = []
    for one in results:
        case, line, plan = one["case"], one["line"], one["default"]
        if not line or (plan and plan["fair"]):
            continue
        name = f"{real.CITIES[case.city]} {str(case).partition('-')[2]}"
        if not plan:
            table.append([name, "no route", "", ""])
            continue
        if plan["dominates"]:
            dominating = [route for route in plan["routes"] if route["dominates"]]
            nearest = min(dominating, key=lambda route: (bool(route["faults"]), route["corners"]))
        else:
            nearest = max(plan["routes"], key=lambda route: route["gains"].min())
        reasons = [
            *(why for why, gain in zip(("people", "POIs", "length"), nearest["gains"]) if gain < 0),
            *["corners"] * (nearest["corners"] > line["corners"]),
            *sorted(nearest["faults"]),
        ]
        gains = " / ".join(f"{gain:+.2f}" for gain in nearest["gains"])
        corners = f"{nearest['corners']} / {line['corners']}"
        table.append([name, ", ".join(reasons) or "a tie", gains, corners])
    return markdown(["Line", "Lost on", "Nearest miss, %", "Corners: ours / the line's"], table)


def published(results):
    judged = [one for one in results if one["line"]]
    found, won = plans(judged, "published"), count(judged, "published", "dominates")
    row = ["As published", len(judged), len(found), won]
    return markdown(["Method", "Lines", "Has a route", "Dominated"], [row])


def tables(results):
    """The text for each marker of the page."""
    texts = {"total": headline(results), "losses": losses(results)}
    for key in ("default", "informed"):
        if some := [result for result in results if key in result]:
            texts |= {f"{key}-{one.__name__}": one(some, key) for one in (wins, safety, shapes)}
    return texts | ({"published": published(some)} if some else {})


def studied(study, options, circular=False):
    """The result of ``study`` for each chosen case, in order."""
    if not real.DATA.is_dir():
        sys.exit("The real cities are not in ../shared/data or BUSROUTE_DATA")
    start()
    # QGIS does not survive a fork.
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(options.processes, spawn, initializer=start) as pool:
        yield from pool.map(study, contest.chosen_cases(options, circular))


def report(texts):
    """Fill the page's markers or, if there were arguments, only print their texts."""
    for name, text in texts.items():
        if sys.argv[1:]:
            print(f"\n{name}\n{text}", flush=True)
        else:
            publish("case-study.md", name, text)


def main():
    parser = contest.command_line(__doc__)
    parser.add_argument("--quick", action="store_true", help="only the default plans")
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    study = partial(contest.study, settings=dict(options.set), extras=not options.quick)
    results = []
    for result in studied(study, options):
        plan = result["default"]
        facts = plan and [what for what in ("dominates", "fair") if plan[what]]
        said = plan and [f"gap {plan['gap']:.2f}", *facts, *sorted(plan["faults"])]
        print(result["case"], *(said or ["no route"]), flush=True)
        results.append(result)
    report(tables(results))


if __name__ == "__main__":
    main()
