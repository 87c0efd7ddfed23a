"""Reading a route, its city and its demand for the editor, in the background."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
    QgsVectorLayer,
)

from ...algorithms.base.arguments import Arguments
from ...algorithms.base.inputs import Inputs
from ...algorithms.groups.roads import roads_frame
from ...algorithms.groups.settings import read_settings
from ...algorithms.groups.streets import city_reader
from ...algorithms.writing.results import provenance
from ...core.editing.edits import EditContext
from ...core.editing.revision import Revision
from ...core.editing.scorer import Figures, Scorer
from ...core.errors import BusRouteError, InputError
from ...core.feedback import SILENT
from ...core.geometry import Box
from ...core.i18n import tr
from ...core.linesearch.improving.improving import IMPROVING
from ...core.linesearch.planning.settings import AS_PUBLISHED, ROAD_NETWORK
from ...core.transit.line import Alignment
from ...layers.base.crs import settle
from ...layers.base.frame import COARSE_GRID, FINE_GRID, Frame
from ...layers.base.source import LayerSource, Source
from ...layers.base.table import Table
from ...layers.lines.analysis import baseline_feature
from ...layers.lines.reader import LineFeatures, LineReader
from ...layers.lines.routes import Provenance
from ...provider import PROVIDER_ID

REACH = 1500.0
"""Metres beyond the route's bounds to which it can be edited."""


@dataclass(frozen=True)
class Originals:
    """Copies of the features that an edit starts from, so that their layers may go."""

    route: Table
    stops: Table
    baseline: Table | None
    baseline_stops: Table | None


@dataclass(frozen=True)
class Loaded:
    """What the task leaves behind: plain values, with no QGIS object of its thread."""

    frame: Frame
    scorer: Scorer
    provenance: Provenance
    revision: Revision
    figures: Figures


def copy_of(layer: QgsVectorLayer | None, name: str, route_id: str | None = None) -> Table | None:
    """The features of a layer, or those of one route. Call it on the main thread."""
    if layer is None:
        return None
    settle(layer.crs())
    source = LayerSource(layer, name, SILENT)
    rows = source.features()
    if route_id is not None:
        rows = [row for row, its in zip(rows, source.texts(rows, "route_id")) if its == route_id]
    if not rows:
        text = tr("{layer} has no route {id}. Choose another.", layer=source.name, id=route_id)
        raise InputError(text)
    return Table(source.name, source.fields, source.crs, source.wkb_type, rows, SILENT)


class Loading(QgsTask):
    """Reads with the parameters of the run that made the route. It ends in ``loaded``, or else
    in a ``problem``."""

    def __init__(self, originals: Originals, parameters: dict[str, Any]) -> None:
        super().__init__(tr("Reading the city around the route"), QgsTask.Flag.CanCancel)
        self.loaded: Loaded | None = None
        self.problem = tr("The city was not read. Start editing again.")
        self._originals, self._feedback = originals, QgsProcessingFeedback()
        self._improving = not parameters.get("START_POINT")
        project, name = QgsProject.instance(), "improveline" if self._improving else "planroute"
        tool = QgsApplication.processingRegistry().algorithmById(f"{PROVIDER_ID}:{name}")
        # These are copies, since the plugin may be unloaded while the task runs.
        self._definitions = [one.clone() for one in tool.parameterDefinitions()]
        # An id, unlike a layer, is still safe to pass around once the layer has been removed.
        self._values = {
            name: value.id()
            if isinstance(value, QgsMapLayer) and project.mapLayer(value.id())
            else value
            for name, value in parameters.items()
        }
        self._context = QgsProcessingContext()
        self._context.setProject(project)
        self._inputs = Inputs(self._definitions, self._values, self._context)

    def cancel(self) -> None:
        self._feedback.cancel()
        super().cancel()

    def run(self) -> bool:
        # Layers that are named by path are opened in this context, and so in this thread.
        context = QgsProcessingContext()
        context.copyThreadSafeSettings(self._context)
        try:
            run = Arguments(self._definitions, self._values, context, self._feedback, self._inputs)
            self.loaded = _load(run, self._originals, self._improving)
        except (BusRouteError, QgsProcessingException) as error:
            self.problem = str(error) or self.problem
        except MemoryError:
            self.problem = tr("The computer ran out of memory. Close other programs.")
        # QGIS announces a task that fails, but the editor says more, and in its own place.
        return True


def _load(run: Arguments, originals: Originals, improving: bool) -> Loaded:
    by_road = ROAD_NETWORK if run.is_option("METHOD", 0, True) else AS_PUBLISHED
    settings = read_settings(run, IMPROVING if improving else by_road)
    reader = LineReader(originals.route, originals.stops)
    line = reader.find()[0]
    frame = reader.frame([line], run.transforms, COARSE_GRID if settings.by_road else FINE_GRID)
    frame = roads_frame(run, frame) if settings.by_road else frame
    route = reader.read(line, frame, run.feedback).alignment
    today = _today(run, originals, frame, "STOPS" if improving else "LINE_STOPS")

    area = Box.around(route.line, REACH)
    xy = np.vstack([area.corners, (today or route).stop_xy])
    city = city_reader(run, frame, settings).read(xy)
    city.demand.warn_of_gaps(route.stop_xy, run.feedback)
    named = (today.stop_xy, today.stop_names) if today else None
    context = EditContext(city, settings, area, named)
    scorer = Scorer(context, today, run.number("KEEP_SERVED") / 100 if improving else None)
    origin, revision = provenance(run, settings), Revision(route)
    return Loaded(frame, scorer, origin, revision, scorer.measure(revision))


def _today(run: Arguments, originals: Originals, frame: Frame, parameter: str) -> Alignment | None:
    """Today's line with the stops that it was scored with, or None if those cannot be told."""
    baseline = originals.baseline
    if baseline is None:
        return None
    feature = baseline_feature(baseline)
    name = baseline.texts([feature], "route_id")[0]
    stops = originals.baseline_stops or run.optional_source(parameter)
    line = LineFeatures(name, [feature], _calls(stops, name) if stops else [])
    today = LineReader(baseline, stops).read(line, frame, SILENT).alignment
    if len(today.stop_ids) == baseline.column_if_any([feature], "n_stops")[0]:
        return today
    run.feedback.warn(tr("Today's stops have changed, so who gains and who loses is not known."))
    return None


def _calls(stops: Source, name: str) -> list[Any]:
    """The stops of the line so named, or all of them if none names it."""
    features = stops.features()
    for link in ("line_id", "route_id"):
        if own := [f for f, its in zip(features, stops.texts(features, link)) if its == name]:
            return own
    return features
