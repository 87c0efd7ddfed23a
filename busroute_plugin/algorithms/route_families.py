"""Group routes into families."""

from __future__ import annotations

from ..core.analysis.families import USUAL_COUNT
from ..core.i18n import tr
from ..layers.lines.analysis import in_families
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p


class RouteFamilies(Tool):
    about = About(
        "routefamilies",
        tr("Group routes into families"),
        "analyse",
        tr("family, cluster, alignment, corridor, similar"),
        tr(
            "Groups routes by the streets that they share, and marks a typical member of each "
            "family. Family 1 is the largest.\n\n"
            "Routes that differ only in their stops are never parted, so there may be fewer "
            "families than you ask for."
        ),
    )

    def declare(self) -> Definitions:
        return [
            p.layer("ROUTES", tr("Routes"), tr("Any lines."), p.LINES),
            p.count(
                "FAMILIES", tr("Number of families"), tr("At most this many."), USUAL_COUNT, least=1
            ),
            p.sink("OUTPUT", tr("Route families"), p.LINES),
        ]

    def execute(self, run: Run) -> Results:
        run.feedback.step(10, tr("Comparing the routes"))
        table = in_families(run.source("ROUTES"), run.integer("FAMILIES"), run.transforms)
        return run.write("OUTPUT", table, styles.families)
