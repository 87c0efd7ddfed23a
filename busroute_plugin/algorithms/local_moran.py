"""Local Moran's I."""

from __future__ import annotations

from ..core.analysis.moran import MoranOptions
from ..core.i18n import tr
from ..layers.lines.analysis import with_moran
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p


class LocalMoran(Tool):
    about = About(
        "localmoran",
        tr("Local Moran's I clusters"),
        "analyse",
        tr("moran, LISA, autocorrelation, cluster, hot spot"),
        tr(
            "Finds where high or low values cluster, such as the people at candidate stops. "
            "cluster is HH or LL for a high or low value among its like, HL or LH for an outlier, "
            "and NS where it is not significant.\n\n"
            "Weights are row-standardised. p_value is the folded, one-sided pseudo p-value of "
            "conditional permutations, like p_sim in PySAL and GeoDa: (draws at least as extreme "
            "+ 1) / (permutations + 1). Double it for a two-sided test. It is not corrected for "
            "multiple testing.\n\n"
            "A point with no neighbour or no value gets NULL and NS. A constant field is refused."
        ),
    )

    def declare(self) -> Definitions:
        usual = MoranOptions()
        return [
            p.layer(
                "INPUT", tr("Points"), tr("Other shapes count as a point inside them."), p.SHAPES
            ),
            p.field("FIELD", tr("Field"), tr("Such as pop or poi."), "INPUT", optional=False),
            p.count(
                "NEIGHBOURS",
                tr("Nearest neighbours"),
                tr("How many neighbours each point has."),
                usual.neighbours,
                least=1,
            ),
            p.number(
                "DISTANCE_BAND",
                tr("Or all neighbours within (m)"),
                tr("Replaces the nearest neighbours."),
                None,
            ),
            *p.advanced(
                p.count(
                    "PERMUTATIONS",
                    tr("Permutations"),
                    tr("More give finer p-values."),
                    usual.permutations,
                    least=1,
                    most=99_999,
                ),
                p.count(
                    "SEED",
                    tr("Random seed"),
                    tr("The same seed gives the same p-values."),
                    usual.seed,
                    most=2**31 - 1,
                ),
                p.number(
                    "SIGNIFICANCE",
                    tr("Significance level"),
                    tr("The largest p-value of a cluster."),
                    usual.significance,
                    most=1,
                ),
            ),
            p.sink("OUTPUT", tr("Moran clusters"), p.SHAPES),
        ]

    def execute(self, run: Run) -> Results:
        options = MoranOptions(
            run.integer("NEIGHBOURS"),
            run.number("DISTANCE_BAND"),
            run.integer("PERMUTATIONS"),
            run.integer("SEED"),
            run.number("SIGNIFICANCE"),
        )
        run.feedback.step(10, tr("Permuting"))
        table = with_moran(run.source("INPUT"), run.text("FIELD"), options, run.transforms)
        return run.write("OUTPUT", table, styles.clusters)
