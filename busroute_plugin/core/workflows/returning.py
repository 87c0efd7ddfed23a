"""Planning and measuring the way back of a route."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Array
from ..city.demand.catchment import Coverage
from ..i18n import tr
from ..linesearch.planning.corridor import Atlas
from ..linesearch.planning.returning import way_back
from ..linesearch.planning.route import Route, measure_alone, with_names
from ..linesearch.scoring.scoring import on_roads
from ..transit.line import Alignment
from ..transit.matching.matching import match_line
from .study import DemandSource


class RoundTrip(NamedTuple):
    """The way back, and how its stops pair with those of the way out."""

    routes: list[Route]
    """The way out if it is kept, and then the way back."""
    partner_ids: list[str]
    """For each stop of the way back, the id of its partner."""
    apart: Array
    """(stops of the way back,) the metres from each to its partner."""


def plan_return(
    outbound: Alignment,
    atlas: Atlas,
    open_demand: Callable[[], DemandSource] | None,
    keep_outbound: bool,
) -> RoundTrip:
    """Find the way back. The demand is opened only then; with none, what is served is NaN."""
    settings, feedback = atlas.settings, atlas.feedback
    drive = atlas.trip(outbound.stop_xy[[-1, 0]], outbound.line)
    feedback.step(40, tr("Pairing the stops"))
    back = way_back(outbound, drive, settings, feedback)
    alone = [name for row, name in enumerate(outbound.stop_ids) if row not in back.partner]
    if alone:
        feedback.warn(
            tr("The way back has no stop to pair with these: {stops}.", stops=", ".join(alone))
        )
    feedback.info(tr("Paired stops are at most {m:.0f} m apart.", m=back.apart.max()))

    lines = [replace(back.alignment, direction_id=1)]
    if keep_outbound:
        match = match_line(outbound.line, drive.city, settings.delays)
        lines.insert(0, on_roads(replace(outbound, direction_id=0), match, drive.city, settings))
    cover = open_demand().cover if open_demand else _unknown
    routes = [measure_alone(line, cover(line.stop_xy), settings) for line in lines]
    partner_ids = [outbound.stop_ids[stop] for stop in back.partner]
    return RoundTrip(with_names(routes, drive.city, outbound), partner_ids, back.apart)


def _unknown(stops: Array) -> Coverage:
    return Coverage.summed(np.full((len(stops), 2), np.nan))
