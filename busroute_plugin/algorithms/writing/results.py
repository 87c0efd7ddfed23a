"""The outputs of a search."""

from __future__ import annotations

import math

from ...core.analysis.picks import featured
from ...core.linesearch.planning.plan import Plan
from ...core.linesearch.planning.settings import Settings
from ...layers.base.table import Table, Tables
from ...layers.lines.analysis import GAINS, picks_of, ranked
from ...layers.lines.routes import Provenance, route_tables
from ...layers.styling import styles
from ..base.arguments import Arguments
from ..base.run import Results, Run
from ..groups.demand import read_basis


def provenance(run: Arguments, settings: Settings, plan: Plan | None = None) -> Provenance:
    """How this run's routes came about."""
    proof = (plan.gap_percent, plan.covers) if plan else (None, "")
    return Provenance(settings, read_basis(run, settings), run.feedback.warnings, *proof)


def plan_tables(run: Run, tables: Tables, plan: Plan, settings: Settings) -> tuple[Table, Table]:
    """A plan's routes, numbered from 1, and their stops."""
    ids = range(1, len(plan.routes) + 1)
    return route_tables(tables, plan.routes, ids, provenance(run, settings, plan))


def featured_route(routes: Table) -> str:
    """The id of the route that the map shows in detail: the balanced pick, or else the first."""
    if routes.find("best_for") is None:  # a search's routes, which a later step will rank alike
        routes = ranked(routes, GAINS, None, front_only=True)
    return routes.texts(routes.rows, "route_id")[featured(picks_of(routes, routes.rows))]


def write_plan(run: Run, routes: Table, stops: Table, gap: float | None) -> Results:
    """Write the ``search_outputs``. The map numbers the stops of one route, the balanced."""
    return {
        **run.write("OUTPUT", routes, styles.routes),
        **run.write("OUTPUT_STOPS", stops, styles.stops(featured_route(routes))),
        "ROUTE_COUNT": len(routes.rows),
        "PROVEN_GAP": gap if gap is not None and math.isfinite(gap) else None,
    }
