"""Step 4: sort into Pareto fronts."""

from __future__ import annotations

from ..core.i18n import tr
from ..layers.lines.analysis import GAINS, ranked
from ..layers.lines.routes import LENGTH
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p


class ParetoFront(Tool):
    about = About(
        "paretofront",
        tr("4. Pareto front"),
        "steps",
        tr("pareto, non-dominated sorting, rank, trade-off, multi-objective"),
        tr(
            "Keeps the rows that no other row beats in one objective while matching it in the "
            "rest. It works on any layer or table.\n\n"
            "rank is 1 for the front, 2 for the front of what is left, and so on. best_for marks "
            "the best row for each objective, and the balanced one: the nearest to the ideal once "
            "each objective is scaled to its range on the front."
        ),
    )

    def declare(self) -> Definitions:
        return [
            p.layer(
                "INPUT",
                tr("Routes, or any table"),
                tr("Every row needs a value for each objective."),
                p.TABLES,
            ),
            p.fields("MAXIMIZE", tr("Fields to maximise"), tr("More is better."), "INPUT", *GAINS),
            p.fields(
                "MINIMIZE",
                tr("Fields to minimise"),
                tr("Less is better. If not given, routes searched by run time use minutes."),
                "INPUT",
                LENGTH,
            ),
            p.flag(
                "FRONT_ONLY",
                tr("Keep only the front"),
                tr("Untick to keep every row, with its rank."),
                True,
            ),
            p.sink("OUTPUT", tr("Pareto front"), p.SHAPES),
        ]

    def execute(self, run: Run) -> Results:
        source = run.source("INPUT")

        def names(parameter: str) -> list[str]:
            listed = run.field_names(parameter)
            return [
                part.strip()
                for name in listed
                for part in ([name] if source.find(name) is not None else name.split(","))
            ]

        minimize = None if run.values.get("MINIMIZE") is None else names("MINIMIZE")
        run.feedback.step(10, tr("Sorting into fronts"))
        table = ranked(source, names("MAXIMIZE"), minimize, run.flag("FRONT_ONLY"))
        return run.write("OUTPUT", table, styles.routes)
