"""NSGA-II from pymoo, on routes that are feasible by construction."""

import random
from collections import defaultdict

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.search.building import hop_states, visit_states
from busroute_plugin.core.linesearch.search.faults import PathSet


def scored(scores, routes):
    return scores.of(PathSet(scores.graph, routes).hops())


def boxed(routes):
    array = np.empty((len(routes), 1), object)
    for i, route in enumerate(routes):
        array[i, 0] = route
    return array


class Walker:
    """Random walks over the legal pairs of hops, which always keep the limits in reach."""

    def __init__(self, scores, known, seed):
        self.graph, self.known, self.random = scores.graph, known, random.Random(seed)
        states = hop_states(visit_states(scores, SILENT), scores, SILENT)
        hop_of = np.r_[-1, states.hop[states.entering[1:-1]]]
        self.following = defaultdict(list)
        for before, after in zip(hop_of[states.tail].tolist(), states.hop.tolist()):
            self.following[before].append(after)
        self.length = self.graph.hops.length.tolist()
        self.rest = self.graph.least_from(self.graph.hops.length).tolist()
        self.turns = self.graph.hops.turns.tolist()
        self.turns_left = self.graph.least_from(self.graph.hops.turns).tolist()
        self.final, self.longest = self.graph.final.tolist(), self.graph.longest

    def walk(self, start=(), rejoin=()):
        """Go on from ``start``, and follow ``rejoin`` from wherever the walk meets it."""
        route, used = list(start), sum(self.length[hop] for hop in start)
        place = {hop: i for i, hop in enumerate(rejoin)}
        # Walks differ in their taste for short hops, since dense stops cover more.
        tries = self.random.choice([1, 1, 2, 4])
        while not (route and self.final[route[-1]]):
            spare = self.graph.most_turns + 0.5 - sum(self.turns[hop] for hop in route)
            options = [
                hop
                for hop in self.following[route[-1] if route else -1]
                if used + self.rest[hop] <= self.longest and self.turns_left[hop] <= spare
            ]
            if not options:
                return None
            back = [hop for hop in options if hop in place]
            if back and len(route) > len(start):
                return (*route, *rejoin[place[self.random.choice(back)] :])
            route.append(min(self.random.choices(options, k=tries), key=self.length.__getitem__))
            used += self.length[route[-1]]
        return tuple(route)

    def splice(self, a, b):
        """The start of one route and the end of another, joined where they may be."""
        place = {hop: i for i, hop in enumerate(b)}
        joints = [
            (i, place[hop])
            for i, before in enumerate(a)
            for hop in self.following[before]
            if hop in place
        ]
        if not joints:
            return self.walk(a[: self.random.randrange(len(a))], b)
        i, j = self.random.choice(joints)
        return a[: i + 1] + b[j:]

    def feasible(self, children, parents):
        """Each child if it keeps every rule, or else its parent."""
        children = [child or parent for child, parent in zip(children, parents)]
        broken = PathSet(self.graph, children).breaks_rules()
        fits = [
            sum(self.length[hop] for hop in child) <= self.longest
            and sum(self.turns[hop] for hop in child) <= self.graph.most_turns
            for child in children
        ]
        return [
            child if ok and not bad else parent
            for child, parent, ok, bad in zip(children, parents, fits, broken)
        ]


class _Routes(Problem):
    def __init__(self, scores, walker):
        super().__init__(n_var=1, n_obj=scores.objectives)
        self.scores, self.walker = scores, walker

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = -scored(self.scores, list(x[:, 0]))


class _Walks(Sampling):
    def _do(self, problem, n_samples, **kwargs):
        walker = problem.walker
        return boxed(
            walker.feasible(
                [None, *(walker.walk() for _ in range(n_samples - 1))], [walker.known] * n_samples
            )
        )


class _PathCrossover(Crossover):
    def _do(self, problem, x, **kwargs):
        walker, a, b = problem.walker, list(x[0, :, 0]), list(x[1, :, 0])
        return np.stack(
            [boxed(walker.feasible(list(map(walker.splice, p, q)), p)) for p, q in ((a, b), (b, a))]
        )


class _Rewalk(Mutation):
    def _do(self, problem, x, **kwargs):
        walker, parents = problem.walker, list(x[:, 0])
        children = [
            walker.walk(route[: walker.random.randrange(len(route))], route) for route in parents
        ]
        return boxed(walker.feasible(children, parents))


class _SameRoute(DuplicateElimination):
    def _do(self, pop, other, is_duplicate):
        seen = set() if other is None else {one.X[0] for one in other}
        for i, one in enumerate(pop):
            is_duplicate[i] |= one.X[0] in seen
            seen.add(one.X[0])
        return is_duplicate


def nsga2(scores, known, seconds, seed, crossover=0.9, mutation=0.7):
    """The last population of 100, which starts from random walks and the shortest route."""
    algorithm = NSGA2(
        100,
        _Walks(),
        crossover=_PathCrossover(2, 2, prob=crossover),
        mutation=_Rewalk(prob=mutation),
        eliminate_duplicates=_SameRoute(),
    )
    problem = _Routes(scores, Walker(scores, known, seed))
    result = minimize(
        problem, algorithm, TimeBasedTermination(seconds), seed=seed, copy_algorithm=False
    )
    return list(result.pop.get("X")[:, 0])
