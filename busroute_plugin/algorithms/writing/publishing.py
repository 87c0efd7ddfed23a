"""Writing all the outputs of a study, and its report."""

from __future__ import annotations

from pathlib import Path

from ...core.i18n import tr
from ...core.workflows.study import Study
from ...layers.base.frame import Crs, Frame
from ...layers.lines.analysis import GAINS, describe_picks, ranked
from ...layers.lines.changes import ChangeTables
from ...layers.lines.routes import scored_tables
from ...layers.lines.stops import candidates_table
from ...layers.styling import styles
from ...report.document import write_report
from ...report.inputs import ReportInputs
from ..base.run import Results, Run
from .comparison import Comparison
from .results import plan_tables, provenance, write_plan
from .summary import settings_of


def publish(run: Run, study: Study, frame: Frame, crs: Crs) -> Results:
    """Write a study in ``crs``: its routes ranked, and compared with today's line if it has one."""
    plan, today, tables = study.plan, study.today, ChangeTables(crs, frame, run.feedback)
    # A route's row records the warnings so far, so these tables come before any writing.
    if today:
        scored, _ = scored_tables(tables, [today.scored], provenance(run, today.settings))
    routes, stops = plan_tables(run, tables, plan, study.settings)
    front_only = run.flag("FRONT_ONLY") or not run.given("FRONT_ONLY")
    routes = ranked(routes, GAINS, None, front_only)
    stops = stops.matching("route_id", routes)
    for line in describe_picks(routes):
        run.feedback.info(line)

    run.feedback.step(90, tr("Writing"))
    outputs: Results = {}
    candidates = comparison = None
    if study.candidates:
        candidates = candidates_table(tables, *study.candidates)
        outputs |= run.write("OUTPUT_CANDIDATES", candidates, styles.candidates)
    if today:
        comparison = Comparison(run, tables, study, today.alignment, scored, routes)
        routes = comparison.routes
        outputs |= comparison.write_places()
        comparison.log_gains()
    outputs |= write_plan(run, routes, stops, plan.gap_percent)
    if comparison:
        outputs |= run.write("OUTPUT_BASELINE", comparison.baseline, styles.existing_line)
        outputs |= comparison.write_list()
    if run.given("REPORT"):
        inputs = ReportInputs(
            routes,
            stops,
            baseline=comparison.baseline if comparison else None,
            candidates=candidates,
            places=comparison.reported_places() if comparison else None,
            changes=comparison.listing() if comparison else None,
            roads=study.network,
            settings=settings_of(run, study.settings),
            warnings=run.feedback.warnings,
        )
        outputs["REPORT"] = run.ask("FileOutput", "REPORT")
        with run.outputs.drafts.file(Path(outputs["REPORT"])) as draft:
            write_report(draft, inputs, frame)
    return outputs
