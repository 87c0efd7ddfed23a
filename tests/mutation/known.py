"""Faults of a kind that Cosmic Ray does not make, each of which a test must catch."""

from .parts import CORE, ROOT, Mutant

FAULTS = {
    "a bound is rounded down": ("linesearch/search/regions.py", "bins += 1  #", "pass  #"),
    "a hop may double back on itself": (
        "linesearch/hops/graph.py",
        "np.flatnonzero(~tracks.self_clash)",
        "np.arange(len(hops))",
    ),
    "no more roads are read to join the terminals": (
        "linesearch/planning/corridor.py",
        "if city.window is None or not _all_lead_out(city, waypoints):",
        "if True:",
    ),
    "no more roads are read for a long drive": (
        "linesearch/planning/corridor.py",
        "if not city.holds(needed.grown(SNAP_LIMIT).corners).all():",
        "if False:",
    ),
    "long hops are counted, whatever they pass": (
        "linesearch/planning/feasibility.py",
        "1 + _PASSED * travel.passed(hops.take(long))",
        "1",
    ),
    "the way back ignores its length": (
        "linesearch/planning/returning.py",
        " - cost[hops].sum()",
        "",
    ),
    "a street off the bus network costs no more": (
        "city/corridor/terminals.py",
        "GAP_WEIGHT = 20.0",
        "GAP_WEIGHT = 1.0",
    ),
    "the depth-first memo forgets the history": (
        "linesearch/search/depthfirst.py",
        "() if self._hasty else tuple(path[branch.blame : -1])",
        "()",
    ),
}
"""The file, the text in it, and what replaces that."""


def known_mutants():
    mutants = []
    for name, (file, right, wrong) in FAULTS.items():
        source = (ROOT / CORE / file).read_text("utf-8")
        assert source.count(right) == 1, f"The code has changed: rewrite the fault '{name}'"
        line = source[: source.index(right)].count("\n") + 1
        mutants.append(Mutant(CORE / file, line, source.replace(right, wrong)))
    return mutants
