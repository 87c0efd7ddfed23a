"""The parameters of people, POIs and their catchments."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterRasterLayer

from ...core.analysis.comparison import Basis
from ...core.city.demand.demand import POI, POP
from ...core.errors import InputError
from ...core.i18n import tr
from ...core.linesearch.planning.settings import Settings
from ...layers.base.frame import Frame
from ...layers.demand.places import is_osm
from ...layers.demand.raster import PopulationRaster
from ...layers.demand.reader import DemandInput, DemandLayer, DemandReader
from ...layers.roads.reader import RoadReader
from ..base.arguments import Arguments
from . import parameters as p

USUAL_RADIUS = 500
"""Metres that people go to a stop, unless the user says. It is that of the published method."""
DEMAND_LAYERS = ("POPULATION", "POPULATION_LAYER", "POPULATION_FIELD", "POIS")
"""The inputs that say where people and POIs are."""


def demand_parameters() -> list[p.Parameter]:
    """What is counted, and how far a stop reaches."""
    return [
        p.explained(
            QgsProcessingParameterRasterLayer("POPULATION", tr("Population raster"), optional=True),
            tr("Such as WorldPop or GHS-POP. Population or POIs may be left out, but not both."),
        ),
        p.optional_layer(
            "POPULATION_LAYER",
            tr("Or population as points or polygons"),
            tr("Polygons are split by area."),
            p.POINTS,
            p.POLYGONS,
        ),
        p.field(
            "POPULATION_FIELD",
            tr("Population field"),
            tr("People per feature of the population layer."),
            "POPULATION_LAYER",
        ),
        p.optional_layer(
            "POIS",
            tr("Points of interest (POIs)"),
            tr("Each feature counts once, whatever its shape. Of an OSM extract, only places do."),
            p.SHAPES,
        ),
        p.number(
            "RADIUS",
            tr("Reach of a stop (m)"),
            tr("How far people go to a stop."),
            USUAL_RADIUS,
            least=10,
            most=20_000,
        ),
        *p.advanced(
            p.choice(
                "POPULATION_UNITS",
                tr("Raster units"),
                tr("Densities are converted with each cell's true area."),
                [tr("People per cell"), tr("People per km²")],
            ),
            p.choice(
                "CATCHMENT",
                tr("Catchment"),
                tr("A walk follows the streets and paths of the road layer."),
                [tr("Circle"), tr("Walk")],
            ),
            p.field(
                "POI_WEIGHT_FIELD",
                tr("POI weight field"),
                tr("Such as jobs. Empty: each POI weighs 1."),
                "POIS",
            ),
            p.field(
                "POI_CATEGORY_FIELD",
                tr("POI category field"),
                tr(
                    "The field or OSM tag that the weights by category refer to. An OSM extract "
                    "needs none: its categories are such as school, shop or cuisine=pizza."
                ),
                "POIS",
            ),
            p.lookup(
                "POI_WEIGHTS",
                tr("POI weights by category"),
                tr("0 drops a category. Those not listed weigh 1, or as the row * says."),
                [tr("Category"), tr("Weight")],
            ),
            p.optional_layer(
                "SERVED_STOPS",
                tr("Stops of the existing network"),
                tr("Demand that these already reach is discounted."),
                p.POINTS,
            ),
            p.number(
                "SERVED_WEIGHT",
                tr("Weight of demand already served"),
                tr("0 counts only new coverage; 1 is no discount."),
                0,
                most=1,
            ),
        ),
    ]


def has_demand(run: Arguments) -> bool:
    """Whether any demand layer was given."""
    return any(map(run.given, ("POPULATION", "POPULATION_LAYER", "POIS")))


def demand_reader(run: Arguments, frame: Frame, roads: RoadReader | None) -> DemandReader:
    """What reads this run's demand, of which there must be some."""
    walking = run.is_option("CATCHMENT", 1)
    if walking and roads is None:
        raise InputError(
            tr("A walking CATCHMENT needs ROADS to walk on. Give them, or choose circle.")
        )
    inputs = population_inputs(run) + poi_inputs(run)
    if not inputs:
        raise InputError(
            tr("There is no demand to count. Give POPULATION or POPULATION_LAYER, POIS, or both.")
        )
    served = run.optional_source("SERVED_STOPS"), run.number("SERVED_WEIGHT")
    walk_on, published = roads if walking else None, run.is_option("METHOD", 1)
    return DemandReader(frame, inputs, run.number("RADIUS"), walk_on, *served, not published)


def read_basis(run: Arguments, settings: Settings) -> Basis:
    """How this run measures, as far as it knows. Each route has its own word on distance."""
    coverage = "unique" if settings.unique else "summed"
    if not has_demand(run):
        return Basis(coverage)
    weights = [
        run.text("POI_WEIGHT_FIELD"),
        *(f"{k}={v:g}" for k, v in sorted(run.lookup("POI_WEIGHTS").items())),
    ]
    if run.given("SERVED_STOPS"):
        weights.append(f"served x{run.number('SERVED_WEIGHT'):g}")
    catchment = "walk" if run.is_option("CATCHMENT", 1) else "circle"
    weighting = ", ".join(filter(None, weights)) or "none"
    return Basis(coverage, None, catchment, run.number("RADIUS"), weighting)


def population_inputs(run: Arguments) -> list[DemandInput]:
    """The population layer or raster, if one was given."""
    source = run.optional_source("POPULATION_LAYER")
    if source and run.given("POPULATION"):
        raise InputError(tr("POPULATION and POPULATION_LAYER would count people twice. Clear one."))
    if source and not run.given("POPULATION_FIELD"):
        text = tr(
            "Choose the POPULATION_FIELD of {layer}: one of {fields}.",
            layer=source.name,
            fields=", ".join(source.fields.names()),
        )
        raise InputError(text)
    if source:
        if run.is_option("POPULATION_UNITS", 1):
            text = tr(
                "POPULATION_UNITS is for rasters. Give people per feature, and set it to per cell."
            )
            raise InputError(text)
        return [DemandLayer(source, POP, run.text("POPULATION_FIELD"))]
    if not run.given("POPULATION"):
        return []
    raster = run.inputs.rasters.get("POPULATION")
    if raster is None:
        raise InputError(QgsProcessingAlgorithm.invalidRasterError(run.values, "POPULATION"))
    per_km2, stamp = run.is_option("POPULATION_UNITS", 1), run.inputs.stamps.get("POPULATION")
    return [PopulationRaster(*raster, per_km2, run.feedback, stamp)]


def poi_inputs(run: Arguments) -> list[DemandInput]:
    """The layer of POIs, if one was given."""
    source, weights = run.optional_source("POIS"), run.lookup("POI_WEIGHTS")
    if weights and not (source and (run.given("POI_CATEGORY_FIELD") or is_osm(source))):
        raise InputError(
            tr("POI_WEIGHTS needs POIS and the POI_CATEGORY_FIELD that its rows refer to.")
        )
    if source is None:
        return []
    fields = run.text("POI_WEIGHT_FIELD"), run.text("POI_CATEGORY_FIELD")
    return [DemandLayer(source, POI, *fields, weights)]
