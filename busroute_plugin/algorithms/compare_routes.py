"""Compare routes with a baseline."""

from __future__ import annotations

from qgis.core import QgsProcessingOutputNumber

from ..core.i18n import tr
from ..layers.lines.analysis import baseline_feature, compared
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p


class CompareRoutes(Tool):
    about = About(
        "compareroutes",
        tr("Compare routes with a baseline"),
        "analyse",
        tr("compare, baseline, existing, gain, dominate"),
        tr(
            "Adds each route's gain over a baseline, in percent: more people, more POIs, shorter "
            "and faster. A route dominates the baseline if it is no worse in any objective and "
            "better in one.\n\n"
            "Both layers need pop, poi and length_m; 'Score an existing line' makes a baseline. "
            "Figures that were measured differently are refused: summed against unique, road "
            "against straight, or another catchment."
        ),
    )

    def declare(self) -> Definitions:
        return [
            p.layer("ROUTES", tr("Routes"), tr("A layer or a table."), p.TABLES),
            p.layer("BASELINE", tr("Baseline"), tr("One scored line, or one row."), p.TABLES),
            *p.advanced(
                p.text(
                    "BASELINE_ID",
                    tr("route_id of the baseline"),
                    tr("If the baseline layer has several rows."),
                )
            ),
            p.sink("OUTPUT", tr("Compared routes"), p.SHAPES),
            QgsProcessingOutputNumber(
                "DOMINATING_COUNT", tr("Number of routes that dominate the baseline")
            ),
        ]

    def execute(self, run: Run) -> Results:
        baseline = run.source("BASELINE")
        line = baseline_feature(baseline, run.text("BASELINE_ID"))
        table = compared(run.source("ROUTES"), baseline, line)
        count = sum(row["dominates"] for row in table.rows)
        text = tr(
            "{count} of {total} routes dominate the baseline.",
            count=count,
            total=len(table.rows),
        )
        run.feedback.info(text)
        return run.write("OUTPUT", table, styles.routes) | {"DOMINATING_COUNT": count}
