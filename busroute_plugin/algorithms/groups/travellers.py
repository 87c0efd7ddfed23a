"""Who travels: residents and their groups, and the flows between zones."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.city.demand.demand import POP, Demand
from ...core.errors import InputError
from ...core.geometry import Box
from ...core.i18n import tr
from ...core.journeys.places import Places, gather
from ...core.tables.flow_fields import FlowFields
from ...core.workflows.impact import Flows
from ...layers.base.frame import Frame, box_of
from ...layers.demand.flows import read_flows
from ...layers.demand.reader import DemandInput, DemandLayer
from ...layers.demand.table_files import TableInput, text_file
from ..base.run import Run
from . import parameters as p
from .demand import demand_parameters, has_demand, poi_inputs, population_inputs

_OF_STOPS = ("RADIUS", "CATCHMENT", "SERVED_STOPS", "SERVED_WEIGHT")
_FLOW_FIELDS = ("ORIGIN_FIELD", "DESTINATION_FIELD", "TRIPS_FIELD", "ZONE_FIELD")
_GRAIN = 100.0
"""Metres to which cells and polygons are split before they are summed to places."""
_FARTHEST = 50_000.0
"""Metres from the routes beyond which demand is not read, however far the roads go."""


def traveller_parameters() -> list[p.Parameter]:
    """The demand, its groups, and the flows."""
    detected = tr("Empty: the field with a usual name.")
    demand = [one for one in demand_parameters() if one.name() not in _OF_STOPS]
    demand[0].setHelp(tr("Such as WorldPop or GHS-POP. With no POIs, people reached are counted."))
    return [
        *demand,
        p.fields(
            "GROUP_FIELDS",
            tr("Groups"),
            tr("Fields of the population layer with counts or percentages of people."),
            "POPULATION_LAYER",
        ),
        p.optional_layer(
            "FLOWS",
            tr("Trips between zones"),
            tr("Rows of origin, destination and trips, a row for each trip, or a matrix."),
            p.TABLES,
        ),
        p.optional_layer(
            "ZONES",
            tr("Zones"),
            tr(
                "Points, polygons, or a table with longitude and latitude, with the ids that the "
                "trips use. A zone's trips start and end at one point in it."
            ),
            p.POINTS,
            p.POLYGONS,
            p.TABLES,
        ),
        *p.advanced(
            p.field("ORIGIN_FIELD", tr("Origin field"), detected, "FLOWS"),
            p.field("DESTINATION_FIELD", tr("Destination field"), detected, "FLOWS"),
            p.field("TRIPS_FIELD", tr("Trips field"), detected, "FLOWS"),
            p.field("ZONE_FIELD", tr("Zone id field"), detected, "ZONES"),
            p.number(
                "CELL_SIZE",
                tr("Size of a place (m)"),
                tr(
                    "Demand is summed to cells of this side; 0 keeps its own points. Empty: the "
                    "finest that gives at most 1,500 places."
                ),
                None,
            ),
        ),
    ]


def read_places(run: Run, frame: Frame, stop_xy: Array) -> Places | None:
    """The demand within the extent of ROADS. It may be left out if there are flows."""
    names = run.field_names("GROUP_FIELDS")
    if names and not run.given("POPULATION_LAYER"):
        raise InputError(tr("GROUP_FIELDS are fields of POPULATION_LAYER. Give it, or clear them."))
    if run.given("FLOWS") and not has_demand(run):
        return None
    population, pois = population_inputs(run), poi_inputs(run)
    if not population:
        raise InputError(tr("There are no residents. Give POPULATION or POPULATION_LAYER."))
    box = _study_area(run, frame, stop_xy)

    def read(layer: DemandInput) -> Demand:
        if isinstance(layer, DemandLayer):
            return layer.read(frame, box, _GRAIN).within(box)
        return layer.read(frame, box, layer.pieces(frame, box, _GRAIN)).within(box)

    everyone = run.text("POPULATION_FIELD")
    groups = [
        read(DemandLayer(run.source("POPULATION_LAYER"), POP, name, part_of=everyone))
        for name in names
    ]
    cell = run.number("CELL_SIZE") if run.given("CELL_SIZE") else None
    places = gather(Demand.join([read(layer) for layer in population + pois]), groups, cell)
    if places.cell:
        text = tr(
            "Demand is summed to {count:,} places, in cells of {size:g} m.",
            count=len(places.xy),
            size=places.cell,
        )
        run.feedback.info(text)
    if not pois:
        run.feedback.info(tr("With no POIS, a place's reach is the people whom it reaches."))
        return replace(places, pois=places.people[:, 0])
    return places


def optional_flows(run: Run, frame: Frame) -> Flows | None:
    """The flows, if any were given."""
    if not run.given("FLOWS") and not run.given("ZONES"):
        return None
    fields = FlowFields(*(run.text(name) for name in _FLOW_FIELDS))
    return read_flows(_table(run, "FLOWS"), _table(run, "ZONES"), fields, frame)


def without_text_files(values: dict[str, Any]) -> dict[str, Any]:
    """The values for QGIS to check. It would refuse a text file that only the plugin can read."""
    return {k: v for k, v in values.items() if k not in ("FLOWS", "ZONES") or not text_file(v)}


def _table(run: Run, name: str) -> TableInput:
    file = text_file(run.values.get(name))
    layer = run.ask("Source", name) if file else None
    if file and (layer is None or not layer.fields().count()):
        return TableInput(f"{name} ('{file.path.stem}')", None, file, run.feedback)
    source, file = run.source(name), run.inputs.tables.get(name)
    title = source.name
    if file and file.sheet:
        title = tr("{layer}, sheet '{sheet}'", sheet=file.sheet, layer=title)
    return TableInput(title, source, file, run.feedback)


def _study_area(run: Run, frame: Frame, stop_xy: Array) -> Box:
    """The extent of the roads and the routes, a little widened, as far as ``_FARTHEST``."""
    roads, widest = run.source("ROADS"), Box.around(stop_xy, _FARTHEST)
    extent = roads.bounds
    parts = [extent.intersect(r) for r in frame.rectangles(widest, roads.crs, roads.name)]
    corners = [box_of(r).corners for r in parts if r.width() > 0 or r.height() > 0]
    xy = [frame.inward(ring, roads.crs, roads.name) for ring in corners]
    return Box.around(np.vstack([stop_xy, *xy]), 5 * _GRAIN)
