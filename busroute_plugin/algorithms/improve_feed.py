"""Improve every line of a network, and rank the lines by what they can gain."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ..core.arrays import Array
from ..core.city.city import City
from ..core.city.stops.candidates import SNAP_LIMIT
from ..core.errors import BusRouteError, CancelledError, InputError, LimitError
from ..core.i18n import tr
from ..core.linesearch.planning.settings import Settings
from ..core.transit.line import Line
from ..core.workflows.feeds import may_be_bus
from ..core.workflows.improving import Improvement
from ..layers.base.frame import COARSE_GRID, Frame, wgs84
from ..layers.base.source import Source
from ..layers.base.table import Tables
from ..layers.lines.feeds import read_feeds
from ..layers.lines.network_lines import FeedLines, LayerLines, metres_beyond
from ..layers.lines.prospects import Outcome, by_gain, ranking_table, recommended_tables
from ..layers.lines.reader import LineReader
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .base.feedback import ProcessingFeedback
from .groups import parameters as p
from .groups.demand import demand_parameters
from .groups.improving import improving_parameters, read_improvement
from .groups.lines import feed_parameter, line_parameters
from .groups.roads import roads_frame, roads_parameters
from .groups.streets import city_reader
from .writing.results import provenance

GAP_PERCENT = 3.0
"""Enough to rank lines, and several times quicker to prove than the 1% of a single line."""


class ImproveFeed(Tool):
    about = About(
        "improvefeed",
        tr("Improve every line of a feed"),
        "plan",
        tr("improve, gtfs, network, batch, rank, existing"),
        tr(
            "Ranks the bus lines of a network by what each can gain. Give a GTFS feed, or layers "
            "of lines and stops, with the roads and population, POIs or both.\n\n"
            "Each line is improved by itself, as in 'Improve an existing line'. Its row gives the "
            "most that it can gain in people, in POIs and in length with no loss in the other "
            "two, and who loses by the recommended route. A line that lies outside the roads or "
            "the demand, or that fails, gets a row with the reason."
        ),
    )

    def declare(self) -> Definitions:
        return [
            feed_parameter(
                tr("Its bus lines are read. Empty: the lines and stops below, by their line_id."),
                optional=True,
            ),
            p.text("ROUTE", tr("Routes of the feed"), tr("Ids or short names. Empty: all.")),
            *line_parameters(),
            *roads_parameters(),
            *demand_parameters(),
            *improving_parameters(GAP_PERCENT),
            *p.advanced(p.text("ENCODING", tr("Encoding of the feed"), tr("Empty: detected."))),
            p.sink("OUTPUT", tr("Lines, by what they can gain"), p.LINES),
            p.sink("OUTPUT_ROUTES", tr("Recommended routes"), p.LINES, optional=True),
            p.sink("OUTPUT_STOPS", tr("Recommended stops"), p.POINTS, optional=True),
            QgsProcessingOutputNumber("IMPROVED_COUNT", tr("Lines that a route beats")),
            QgsProcessingOutputNumber("FAILED_COUNT", tr("Lines left out, with a reason")),
        ]

    def execute(self, run: Run) -> Results:
        run.feedback = log = _LineLog(run.feedback)
        source = run.source("ROADS")
        log.step(0, tr("Reading the lines"))
        given = _given(run)
        outcomes = [Outcome(line) for line in _buses(given.lines, run)]
        for outcome in outcomes:
            with log.line(outcome):
                outcome.lonlat = given.outline(outcome.line)
                _check_inside(outcome.lonlat, source, run)
        inside = [outcome for outcome in outcomes if not outcome.reason]
        if not inside:
            return _write_ranking(run, outcomes)
        lonlat, name = np.vstack([outcome.lonlat for outcome in inside]), tr("The lines")
        frame = roads_frame(run, Frame(lonlat, wgs84(), run.transforms, name, COARSE_GRID))
        improvement = read_improvement(run)
        cities = city_reader(run, frame, improvement.settings)
        for outcome in inside:
            with log.line(outcome):
                outcome.line = given.read(outcome.line, frame, log)
        inside = [outcome for outcome in inside if not outcome.reason]
        log.step(2, tr("Reading the roads and the demand"))
        xy, city = frame.inward(lonlat, wgs84(), name), None
        # A network that is too large to hold at once is read line by line.
        with suppress(LimitError):
            city = cities.read(xy, improvement.area(xy))

        for number, outcome in enumerate(inside):
            text = tr(
                "Line {name}, {number} of {count}",
                name=outcome.line.line_id,
                number=number + 1,
                count=len(inside),
            )
            log.step(5 + 93 * number / len(inside), text)
            with log.line(outcome):
                xy = outcome.line.alignment.line
                work = partial(_improve, outcome, improvement, frame)
                cities.call(work, xy, improvement.area(xy), city)

        outcomes = by_gain(outcomes)
        ranking = _write_ranking(run, outcomes)
        return ranking | _write_routes(run, outcomes, improvement.settings, frame)


class _LineLog(ProcessingFeedback):
    """Keeps what is said of one line for that line's row, and passes on all else."""

    def __init__(self, log: ProcessingFeedback) -> None:
        super().__init__(log._feedback)
        self.warnings, self.key_to = log.warnings, log.key_to
        self._outcome: Outcome | None = None

    @contextmanager
    def line(self, outcome: Outcome) -> Iterator[None]:
        """Work on one line. If that fails, the line gets the reason and the run goes on."""
        self.check()
        self._outcome = outcome
        try:
            yield
        except CancelledError:
            raise
        except BusRouteError as error:
            outcome.reason = str(error)
        except Exception as error:
            outcome.reason = tr(
                "It failed unexpectedly ({error!r}). 'Improve an existing line' shows where.",
                error=error,
            )
        finally:
            self._outcome = None
        if outcome.reason:
            self.info(f"{outcome.line.line_id}: {outcome.reason}")

    def step(self, percent: float, text: str) -> None:
        if self._outcome is None:
            super().step(percent, text)
        self.check()

    def info(self, text: str) -> None:
        if self._outcome is None:
            super().info(text)

    def warn(self, text: str) -> None:
        if self._outcome is None:
            super().warn(text)
        elif text not in (*self._outcome.warnings, *self.warnings):
            self._outcome.warnings.append(text)


def _given(run: Run) -> FeedLines | LayerLines:
    if run.given("INPUT") == (run.given("LINE") or run.given("STOPS")):
        raise InputError(tr("Give either a feed as INPUT, or LINE, STOPS or both."))
    if not run.given("INPUT"):
        reader = LineReader(run.optional_source("LINE"), run.optional_source("STOPS"))
        return LayerLines(reader, run.transforms)
    path, encoding = Path(run.ask("File", "INPUT")), run.text("ENCODING").strip()
    network = read_feeds([path], run.feedback, encoding, run.text("ROUTE").strip())
    return FeedLines(network.lines(run.feedback))


def _buses(lines: list[Line], run: Run) -> list[Line]:
    buses = [line for line in lines if may_be_bus(line.mode)]
    if not buses:
        raise InputError(tr("None of the lines is a bus line. Choose a feed or routes that are."))
    if len(buses) < len(lines):
        text = tr(
            "{count} lines are not run by bus, and are left out.", count=len(lines) - len(buses)
        )
        run.feedback.info(text)
    return buses


def _check_inside(lonlat: Array, roads: Source, run: Run) -> None:
    """Refuse a line that leaves the roads' extent, without reading them."""
    if len(lonlat) < 2:
        raise InputError(tr("It has no shape and under two stops. Give it either."))
    beyond = metres_beyond(lonlat, roads, run.transforms)
    if beyond > SNAP_LIMIT:
        text = tr(
            "It runs {km:,.1f} km outside the roads. Give ROADS that cover the whole line.",
            km=beyond / 1000,
        )
        raise InputError(text)


def _improve(outcome: Outcome, improvement: Improvement, frame: Frame, city: City) -> None:
    line = improvement.today(city, outcome.line)
    outcome.lonlat = frame.outward(line.line, wgs84())
    outcome.prospect, outcome.effect = improvement.prospect(city, line)


def _write_ranking(run: Run, outcomes: list[Outcome]) -> Results:
    run.feedback.step(98, tr("Writing"))
    improved = sum(outcome.effect is not None for outcome in outcomes)
    failed = sum(bool(outcome.reason) for outcome in outcomes)
    text = tr("A route beats {count} of {total} lines.", count=improved, total=len(outcomes))
    run.feedback.info(text)
    if failed:
        run.feedback.warn(tr("{count} lines were left out: see the field reason.", count=failed))
    tables = Tables(wgs84(), None, run.feedback)
    ranking = ranking_table(tables, outcomes, run.is_option("OBJECTIVE", 1))
    outputs = run.write("OUTPUT", ranking, styles.prospects)
    return outputs | {"IMPROVED_COUNT": improved, "FAILED_COUNT": failed}


def _write_routes(run: Run, outcomes: list[Outcome], settings: Settings, frame: Frame) -> Results:
    tables = Tables(wgs84(), frame, run.feedback)
    found = recommended_tables(tables, outcomes, provenance(run, settings))
    if not found:
        return {}
    routes, stops = found
    outputs = run.write("OUTPUT_ROUTES", routes, styles.routes)
    return outputs | run.write("OUTPUT_STOPS", stops, styles.stops())
