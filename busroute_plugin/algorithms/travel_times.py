"""Travel times between places, on foot and by public transport."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
from qgis.core import QgsFeature, QgsFields, QgsProcessingOutputNumber

from ..core import limits
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.feedback import Feedback
from ..core.i18n import tr
from ..core.workflows.travel_times import Ends, times_between
from ..layers.base.fields import make_field
from ..layers.base.frame import Frame
from ..layers.base.source import Source, as_text, plain
from ..layers.base.wkb import POLYGON
from ..layers.roads.areas import wound_rings
from ..layers.writing.long_tables import LongTable
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.journeys import journey_parameters, read_journeys

_ROWS_AT_ONCE = 20_000


class TravelTimes(Tool):
    about = About(
        "traveltimes",
        tr("Travel times"),
        "journeys",
        tr("gtfs, matrix, origin, destination, accessibility, timetable, raptor"),
        tr(
            "Finds the minutes from each origin to each destination, on foot and by the timetables "
            "of GTFS feeds. A travel time is door to door, with the walks along the streets and "
            "all waiting: the median over departures in the window.\n\n"
            "The table has a row for every pair. Its minutes are NULL if the trip cannot be made "
            "within the limits on rides, walks and time, or if either place is off the streets."
        ),
    )

    def declare(self) -> Definitions:
        return [
            p.layer(
                "ORIGINS", tr("Origins"), tr("A line or area counts as a point on it."), p.SHAPES
            ),
            p.optional_layer(
                "DESTINATIONS", tr("Destinations"), tr("Empty: the origins."), p.SHAPES
            ),
            p.field(
                "ID_FIELD",
                tr("Id field"),
                tr("Names each origin and destination in the table. Empty: the feature ids."),
                "ORIGINS",
            ),
            *journey_parameters(),
            *p.advanced(
                p.field(
                    "DESTINATION_ID_FIELD",
                    tr("Id field of the destinations"),
                    tr("Empty: the field named as that of the origins."),
                    "DESTINATIONS",
                )
            ),
            p.sink("OUTPUT", tr("Travel times"), p.TABLES),
            QgsProcessingOutputNumber("UNREACHABLE", tr("Pairs with no travel time")),
        ]

    def execute(self, run: Run) -> Results:
        source, other = run.source("ORIGINS"), run.optional_source("DESTINATIONS")
        starts = source.features()
        ends = other.features() if other else starts
        limits.JOURNEY_PAIRS.check(len(starts) * len(ends))
        run.outputs.check_size("OUTPUT", len(starts) * len(ends))
        frame, field = source.frame(starts, run.transforms), run.text("ID_FIELD")
        origins = destinations = _ends(source, starts, field, frame)
        if other:
            destinations = _ends(other, ends, run.text("DESTINATION_ID_FIELD", field), frame)
        rings = [ring for ends in (origins, destinations) for one in ends.outlines for ring in one]
        journeys = read_journeys(run, frame, np.vstack([origins.xy, destinations.xy, *rings]))

        seconds, unreachable = times_between(origins, destinations, journeys, run.feedback)

        table = _table(origins, destinations, seconds, run.feedback)
        return run.write("OUTPUT", table) | {"UNREACHABLE": unreachable}


def _ends(source: Source, features: list[QgsFeature], field: str, frame: Frame) -> Ends:
    ids = [feature.id() for feature in features]
    if field:
        index = source.field(field)
        ids = [plain(feature[index]) for feature in features]
        texts = [as_text(value) for value in ids]
        commonest, count = Counter(texts).most_common(1)[0]
        if count > 1 or "" in texts:
            text = tr(
                "Each feature of {layer} needs a value of its own in '{field}', but {fault}. "
                "Choose another ID_FIELD, or none.",
                layer=source.name,
                field=field,
                fault=tr("some have none")
                if "" in texts
                else tr("{count} have '{value}'", count=count, value=commonest),
            )
            raise InputError(text)
        if not all(type(value) is int for value in ids):
            ids = texts
    xy = source.points(frame, features)
    limits.RADIUS_KM.check(np.abs(xy).max() / 1000)
    shapes = [feature.geometry() for feature in features] * (source.geometry_type == POLYGON)
    return Ends(source.name, ids, xy, wound_rings(source, shapes, frame) if shapes else ())


def _table(origins: Ends, destinations: Ends, seconds: Array, feedback: Feedback) -> LongTable:
    """A row for each pair. ``seconds`` is (origins, destinations)."""
    fields = QgsFields()
    fields.append(make_field("from_id", type(origins.ids[0])))
    fields.append(make_field("to_id", type(destinations.ids[0])))
    fields.append(make_field("minutes", float))
    # A time is written to a hundredth of a minute. The position after the longest is NULL's.
    most = int(max(row.max(initial=0, where=np.isfinite(row)) for row in seconds) / 0.6) + 1
    minutes = [*(np.arange(most + 1) / 100).tolist(), None]

    def batches() -> Iterator[Array]:
        for start in range(0, seconds.size, _ROWS_AT_ONCE):
            feedback.step(80 + 20 * start / seconds.size, tr("Writing"))
            pairs = np.arange(start, min(start + _ROWS_AT_ONCE, seconds.size))
            origin, destination = np.divmod(pairs, len(destinations.ids))
            hundredths = np.rint(seconds[origin, destination].astype(float) / 60 * 100)
            yield np.column_stack([origin, destination, hundredths.clip(0, most + 1).astype(int)])

    values = [origins.ids, destinations.ids, minutes]
    return LongTable(fields, values, seconds.size, batches(), feedback)
