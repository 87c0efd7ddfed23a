"""The proven gap and the search time on a sample of the cases."""

import time
from statistics import median

from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.search.optimal import optimal_routes
from scripts.markers import markdown
from tests.support import real

from .pages import publish
from .problems import problem_of

SETUPS = {
    "Road, unique, at most 100 routes (the default)": ({}, 100),
    "Road, summed, no cap": ({"COVERAGE": 1}, 0),
    "Published rules, summed, no cap": ({"METHOD": 1}, 0),
}


def measure():
    table = []
    for title, (settings, cap) in SETUPS.items():
        results = []
        for problem in filter(None, (problem_of(case, **settings) for case in real.cases()[::7])):
            start = time.process_time()
            front = optimal_routes(problem.scores(), problem.feasible.route, 0.01, cap, SILENT)
            results.append((front.gap * 100, len(front.routes), time.process_time() - start))
        gaps, counts, seconds = zip(*results)
        table.append(
            [
                title,
                len(results),
                sum(gap <= 1 + 1e-6 for gap in gaps),
                f"{median(gaps):.2f} / {max(gaps):.2f}",
                f"{median(counts):.0f} / {max(counts)}",
                f"{median(seconds):.1f} / {max(seconds):.1f}",
            ]
        )
    publish(
        "benchmarks.md",
        "gaps",
        markdown(
            ["Setup", "Cases with a route", "Proven within 1%", "Gap, %", "Routes", "Search, s"],
            table,
        ),
    )
