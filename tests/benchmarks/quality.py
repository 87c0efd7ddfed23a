"""Hypervolume against the paper's search and NSGA-II, on the same stop graphs and scores."""

import time
from itertools import islice
from statistics import median

import moocore
import numpy as np

from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.search.depthfirst import DepthFirst
from busroute_plugin.core.linesearch.search.optimal import optimal_routes
from scripts.markers import markdown
from tests.support import real

from .nsga2 import nsga2, scored
from .pages import publish
from .problems import problem_of

SEEDS = (1, 2, 3)
TIME_FACTOR = 10


def compare(case, seeds=SEEDS):
    problem = problem_of(case)
    graph, known = problem.feasible.graph, problem.feasible.route
    start = time.process_time()
    scores = problem.scores()
    ours = optimal_routes(scores, known, 0.01, 100, SILENT).routes
    seconds = time.process_time() - start
    first = list(islice(DepthFirst(graph, SILENT), 100))
    fronts = [
        scored(scores, routes)
        for routes in (
            ours,
            first,
            *(nsga2(scores, known, seconds * TIME_FACTOR, seed) for seed in seeds),
        )
    ]
    # The reference point is no demand at all, at the longest length that the rules allow.
    volumes = np.array(
        [moocore.hypervolume(front, ref=[0, 0, -graph.longest], maximise=True) for front in fronts]
    )
    return (
        len(ours),
        seconds,
        volumes[1] / volumes[0],
        median(volumes[2:]) / volumes[0],
        volumes[2:].max() / volumes[0],
    )


def measure():
    table = []
    for case in real.cases("kathmandu")[::5] + real.cases("porto_alegre")[::23]:
        count, seconds, *shares = compare(case)
        table.append([str(case), count, f"{seconds:.1f}", *(f"{share:.6f}" for share in shares)])
        print(table[-1], flush=True)
    publish(
        "benchmarks.md",
        "quality",
        markdown(
            [
                "Case",
                "Our routes",
                "Our search, s",
                "First 100",
                "NSGA-II, median seed",
                "NSGA-II, best seed",
            ],
            table,
        ),
    )
