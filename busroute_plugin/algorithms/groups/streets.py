"""The parameters of which streets a bus takes, and how direct it must be."""

from __future__ import annotations

import numpy as np

from ...core import limits
from ...core.arrays import Array
from ...core.city.city import Streets
from ...core.geometry import Box, Lines
from ...core.i18n import tr
from ...core.linesearch.planning.settings import Settings
from ...layers.base.frame import Frame
from ...layers.base.source import Source, position
from ...layers.base.wkb import line_parts, pack_lines
from ...layers.city import CityReader
from ..base.arguments import Arguments
from . import parameters as p
from .demand import demand_reader
from .roads import read_roads

_REGION = Box.around(np.zeros((1, 2)), limits.RADIUS_KM.most * 1000 / 2)
"""Today's lines and stops are read this far around the frame's centre, whatever the line."""
_NAME_FIELDS = ("name", "stop_name")


def street_parameters(default: int | None, when_empty: str = "") -> list[p.Parameter]:
    """Which streets are open, and what shows that."""
    help_text = tr("A local street is fit if it carries through traffic, or has buses today. ")
    if default is None:
        usual = tr("Empty: local streets too, unless the arterial classes are given.")
        help_text += when_empty or usual
    options = [tr("Arterials only"), tr("Also local streets fit for a bus")]
    return p.advanced(
        *p.added(p.choice("STREETS", tr("Streets"), help_text, options, default)),
        p.optional_layer(
            "BUS_STREETS",
            tr("Today's bus lines"),
            tr("The local streets that these run on are fit for a bus."),
            p.LINES,
        ),
        p.optional_layer(
            "STOP_SITES",
            tr("Today's bus stops"),
            tr("Each is a candidate, even on a bridge or a fast road, and keeps its name."),
            p.POINTS,
        ),
    )


def directness_parameters() -> list[p.Parameter]:
    """The limit on turns, and the prices that choose the way between two stops."""
    settings = Settings()
    return p.advanced(
        *p.added(
            p.count(
                "EXTRA_TURNS",
                tr("Most turns beyond those of the direct drive"),
                tr("Counts the corners turned at junctions. Lower it for straighter lines."),
                int(settings.rules.extra_turns),
                most=1000,
            ),
            p.number(
                "TURN_PRICE",
                tr("Price of a turn (m)"),
                tr(
                    "Between two stops, the bus drives this much farther to save a turn. 0 also "
                    "lets it swerve round a block."
                ),
                settings.prices.turn,
                most=2000,
            ),
            p.number(
                "LOCAL_PRICE",
                tr("Price of local streets (%)"),
                tr("Between two stops, the bus drives this much farther to keep to main roads."),
                settings.prices.local * 100,
                most=500,
            ),
        )
    )


def side_parameter(if_empty: str = "") -> list[p.Parameter]:
    """The side of the street that stops are on."""
    options = [tr("Right"), tr("Left")]
    if_empty = if_empty or tr("Empty: as roundabouts and divided streets show.")
    help_text = tr("Sets each stop's side.") + " " + if_empty
    return p.advanced(p.choice("TRAFFIC", tr("Traffic keeps"), help_text, options, None))


def city_reader(
    run: Arguments, frame: Frame, settings: Settings, with_demand: bool = True
) -> CityReader:
    """What reads this run's city."""
    roads = read_roads(run, run.source("ROADS"), frame, settings.arterials)
    demand = demand_reader(run, frame, roads) if with_demand else None
    lines, stops = run.optional_source("BUS_STREETS"), run.optional_source("STOP_SITES")
    if lines and not settings.local_streets:
        text = tr("BUS_STREETS is not used, since STREETS keeps the bus to the arterials.")
        run.feedback.warn(text)
        lines = None
    given = Streets(settings.local_streets)
    streets = Streets(
        given.local,
        _lines(lines, frame) if lines else given.lines,
        *(_stops(stops, frame) if stops else (given.stops, given.stop_names)),
    )
    return CityReader(roads, streets, settings.siting, run.optional_source("AVOID"), demand)


def _lines(source: Source, frame: Frame) -> Lines:
    features = sorted(source.within(frame, _REGION, []), key=lambda feature: feature.id())
    lines = pack_lines([part for feature in features for part in line_parts(feature.geometry())])
    _warn_if_none(source, len(lines))
    return Lines(frame.inward(lines.xy, source.crs, source.name), lines.offsets)


def _stops(source: Source, frame: Frame) -> tuple[Array, tuple[str, ...]]:
    """The distinct positions of some stops, and a name for each."""
    field = source.find(*_NAME_FIELDS)
    features = list(source.within(frame, _REGION, [] if field is None else [field]))
    names = source.texts(features, *_NAME_FIELDS)
    # Of stops in one place, a named one is kept, whatever the order of the layer.
    order = sorted(range(len(names)), key=lambda row: (not names[row], names[row]))
    xy = np.array([position(features[row].geometry()) for row in order])
    xy, first = np.unique(xy.reshape(-1, 2), axis=0, return_index=True)
    placed = np.isfinite(xy).all(axis=1)
    _warn_if_none(source, int(placed.sum()))
    kept = tuple(names[order[row]] for row in first[placed])
    return frame.inward(xy[placed], source.crs, source.name), kept


def _warn_if_none(source: Source, count: int) -> None:
    if not count:
        text = tr("{layer} has nothing in this region. Check its CRS.", layer=source.name)
        source.feedback.warn(text)
