"""The outcome for each line of a network, as a ranked table and as the recommended routes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.city.demand.demand import POI, POP
from ...core.linesearch.improving.prospects import Prospect
from ...core.linesearch.scoring.changes import Effect
from ...core.transit.line import Line
from ..base.table import Table, Tables, extended
from .changes import effect_columns
from .routes import Provenance, route_tables


@dataclass
class Outcome:
    """What is known of one line. It is filled in as the work goes on."""

    line: Line
    lonlat: Array = field(default_factory=lambda: np.empty((0, 2)))
    """(n, 2) today's line."""
    prospect: Prospect | None = None
    effect: Effect | None = None
    """That of the recommended route."""
    reason: str = ""
    """Why the line could not be improved."""
    warnings: list[str] = field(default_factory=list)


def by_gain(outcomes: list[Outcome]) -> list[Outcome]:
    """The line with the most to gain first, and those that failed last."""
    return sorted(outcomes, key=lambda one: -one.prospect.best_gain if one.prospect else np.inf)


def ranking_table(tables: Tables, outcomes: list[Outcome], by_time: bool) -> Table:
    """A row for each line, in the order given. ``tables`` must take longitudes and latitudes."""
    saved = "faster_pct" if by_time else "shorter_pct"
    names = ["line_id", "name", "priority", "gain_pct", "pop_pct", "poi_pct", saved, "dominates"]
    names += ["lost_pop", "gained_pop", "kept_stops", "pop", "poi", "length_m", "n_stops"]
    names += ["gap_pct", "reason", "warnings"]
    rows = [_row(place + 1, outcome, saved) for place, outcome in enumerate(outcomes)]
    columns = {name: [row.get(name) for row in rows] for name in names}
    return tables.lines([outcome.lonlat for outcome in outcomes], columns)


def _row(priority: int, outcome: Outcome, saved: str) -> dict[str, Any]:
    line, prospect = outcome.line, outcome.prospect
    row: dict[str, Any] = {"line_id": line.line_id, "name": line.name}
    row |= {"reason": outcome.reason or None, "warnings": "\n".join(outcome.warnings)}
    if prospect:
        today = prospect.today
        row |= dict(zip(("pop_pct", "poi_pct", saved), prospect.gains))
        row |= {
            "priority": priority,
            "gain_pct": prospect.best_gain,
            "dominates": prospect.recommended is not None,
            "pop": today.served[POP],
            "poi": today.served[POI],
            "length_m": today.length,
            "n_stops": len(today.alignment.stop_ids),
            "gap_pct": prospect.gap_percent,
        }
    if outcome.effect:
        row |= {name: value for name, (value,) in effect_columns([outcome.effect]).items()}
    return row


def recommended_tables(
    tables: Tables, outcomes: list[Outcome], provenance: Provenance
) -> tuple[Table, Table] | None:
    """The recommended routes and their stops, if there are any. A route has its line's id."""
    found = [
        (outcome, outcome.prospect.recommended, outcome.prospect.gap_percent, outcome.effect)
        for outcome in outcomes
        if outcome.prospect and outcome.prospect.recommended and outcome.effect
    ]
    if not found:
        return None
    chosen, routes, gaps, effects = zip(*found)
    lines, stops = route_tables(tables, routes, [one.line.line_id for one in chosen], provenance)
    columns = {
        "name": [one.line.name for one in chosen],
        "gap_pct": gaps,
        "warnings": ["\n".join([*provenance.warnings, *one.warnings]) for one in chosen],
        **effect_columns(effects),
    }
    lines = extended(lines, lines.rows, columns)
    lines.replaced = []
    return lines, stops
