"""The tables of docs/internals/proof.md are what the code computes from its first two."""

import numpy as np
import pytest
from scipy import sparse

from busroute_plugin.core.city.demand.catchment import Coverage
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.search.bounds import Bounds
from busroute_plugin.core.linesearch.search.building import counted_states
from busroute_plugin.core.linesearch.search.depthfirst import DepthFirst
from busroute_plugin.core.linesearch.search.faults import PathSet
from busroute_plugin.core.linesearch.search.gaps import gap_table, gaps_to
from busroute_plugin.core.linesearch.search.proving import prove
from busroute_plugin.core.linesearch.search.regions import thresholds_beyond
from busroute_plugin.core.linesearch.search.relaxation import Budget, Effort, Relaxation
from busroute_plugin.core.linesearch.search.scores import build_scores
from busroute_plugin.core.linesearch.search.settling import settle
from busroute_plugin.core.linesearch.search.workspace import Workspace
from busroute_plugin.core.transit.rules import Rules
from tests.support.manual import table_rows
from tests.support.toy_graph import paths_of, stop_graph

STOPS = "SABCEFDT"


def table(heading):
    """The rows of the page's table with this first heading, with numbers as numbers."""
    return [
        [float(cell) if cell.replace(".", "").isdigit() else cell for cell in row]
        for row in table_rows("internals/proof.md", heading)
    ]


HOPS = sorted(table("Hop"), key=lambda row: [*map(STOPS.index, row[0])])


def name(path):
    return "S" + "".join(HOPS[hop][0][1] for hop in path)


def shown(vector):
    return [round(vector[0]), round(-vector[1])]


@pytest.fixture
def work():
    tail, head = np.array([[*map(STOPS.index, hop)] for hop, _ in HOPS]).T
    xy = [(400 * number, 0) for number in range(len(STOPS))]
    length = np.array([metres for _, metres in HOPS])
    graph = stop_graph(xy, tail, head, length, rules=Rules(max_turn=180))
    reach = sparse.csr_matrix([[stop in by for _, by, _ in table("Atom")] for stop in STOPS])
    scores = build_scores(graph, Coverage(reach, np.array([row[2:] for row in table("Atom")])))
    return Workspace(scores, counted_states(scores, SILENT), 0.1, 0, Budget(Effort()), SILENT)


def test_the_routes_and_their_relaxed_scores(work):
    graph = work.scores.graph
    routes = list(DepthFirst(graph, SILENT))
    vectors = work.scores.of(PathSet(graph, routes).hops())
    assert sorted([name(r), *shown(v)] for r, v in zip(routes, vectors)) == sorted(table("Route"))

    states = work.relax().states
    counted = {name(path): score[0] for path, score in paths_of(states).items()}
    assert counted == {path: people for path, _, people in table("Path")}
    for _, gains, people in table("Path"):
        assert sum(map(int, gains.split(" + "))) == people


def test_the_bounds(work):
    states = work.relax().states
    ahead = Bounds(states, np.eye(2), SILENT).ahead
    found = {(HOPS[hop][0], *shown(ahead[state])) for hop, state in zip(states.hop, states.head)}
    assert found == set(map(tuple, table("After hop")))


def test_the_cut_the_sweeps_and_the_gap(work, monkeypatch):
    work.pool.add(Bounds(work.relax().states, work.weights, SILENT).best_paths())
    entries = work.ledger.covered()
    assert sorted([name(r), *shown(e)] for r, e in zip(work.pool.routes, entries)) == sorted(
        table("Entry from")
    )
    thresholds = sorted(map(shown, thresholds_beyond(entries, np.array([0, -9999.0]))))
    assert thresholds == [[a, 9999 if b == "any" else b] for _, a, b in table("Threshold")]

    sweeps, sweep = [], Relaxation.sweep

    def noted(graph, *arguments):
        sweeps.append(({HOPS[hop][0] for hop in graph.states.hop}, sweep(graph, *arguments)))
        return sweeps[-1][1]

    with monkeypatch.context() as patch:
        patch.setattr(Relaxation, "sweep", noted)
        graph = prove(work, [])
    (hops, first), (_, second) = sweeps
    assert {hop for hop, _ in HOPS} - hops == {"SF", "FT"}
    gaps = (gaps_to(work.pool.front, first.apexes) * 100).round(1)
    labels = [[name(p), *shown(a), gap] for p, a, gap in zip(first.paths, first.apexes, gaps)]
    assert sorted(labels) == sorted(table("Label"))
    assert dict(zip(map(name, second.paths), second.apexes[:, 0]))["SABCDT"] == 700

    for column in range(2):
        settle(work, graph, column)
    found = work.ledger.choose(work.leeway)
    gaps = gap_table(work.scores.of(PathSet(graph.scores.graph, found.routes).hops()), found.bounds)
    ledger = {
        (*shown(entry), name(found.routes[of_entry.argmin()]), round(of_entry.min() * 100, 1))
        for entry, of_entry in zip(found.bounds, gaps.T)
    }
    assert ledger == set(map(tuple, table("Ledger, people")))
    assert found.gap == pytest.approx(0.025) and len(found.routes) == 2
