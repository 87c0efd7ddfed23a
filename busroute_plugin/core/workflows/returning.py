"""Planning and measuring the way back of a route."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..city.city import City
from ..feedback import Feedback
from ..i18n import tr
from ..linesearch.planning.corridor import open_corridor
from ..linesearch.planning.returning import way_back
from ..linesearch.planning.route import Route, measure_alone, with_names
from ..linesearch.planning.settings import Settings
from ..linesearch.scoring.scoring import on_roads
from ..transit.line import Alignment
from ..transit.matching.matching import match_line


class RoundTrip(NamedTuple):
    """The way back, and how its stops pair with those of the way out."""

    routes: list[Route]
    """The way out if it is kept, and then the way back."""
    partner_ids: list[str]
    """For each stop of the way back, the id of its partner."""
    apart: Array
    """(stops of the way back,) the metres from each to its partner."""


def plan_return(
    city: City, outbound: Alignment, settings: Settings, keep_outbound: bool, feedback: Feedback
) -> RoundTrip:
    """Find the way back. In a city with no demand, what is served is NaN."""
    city = city.with_line(outbound.line, feedback)
    corridor = open_corridor(city, outbound.stop_xy[[-1, 0]], settings, feedback)
    feedback.step(40, tr("Pairing the stops"))
    back = way_back(outbound, corridor, settings, feedback)
    alone = [name for row, name in enumerate(outbound.stop_ids) if row not in back.partner]
    if alone:
        feedback.warn(
            tr("The way back has no stop to pair with these: {stops}.", stops=", ".join(alone))
        )
    feedback.info(tr("Paired stops are at most {m:.0f} m apart.", m=back.apart.max()))

    lines = [replace(back.alignment, direction_id=1)]
    if keep_outbound:
        match = match_line(outbound.line, city, settings.delays)
        lines.insert(0, on_roads(replace(outbound, direction_id=0), match, city, settings))
    routes = [
        measure_alone(line, city.demand.cover(line.stop_xy, feedback), settings) for line in lines
    ]
    city.demand.warn_of_gaps(np.vstack([line.stop_xy for line in lines]), feedback)
    partner_ids = [outbound.stop_ids[stop] for stop in back.partner]
    return RoundTrip(with_names(routes, city, outbound), partner_ids, back.apart)
