"""Sizes past which a job is refused before memory runs out: ``docs/reference/limits.md``."""

from __future__ import annotations

from dataclasses import dataclass

from .errors import LimitError
from .i18n import tr


@dataclass(frozen=True)
class Limit:
    """The most there may be of something, and the setting that lowers the number."""

    most: int
    what: str
    remedy: str

    def check(self, count: float) -> None:
        """Refuse a job that needs ``count`` of them."""
        if count > self.most:
            text = tr(
                "This needs at least {count:,.0f} {what}; the limit is {most:,}. {remedy}",
                count=count,
                what=self.what,
                most=self.most,
                remedy=self.remedy,
            )
            raise LimitError(text)


RADIUS_KM = Limit(
    300,
    tr("km from the centre of the study area to its edge"),
    tr("Check that the coordinates and CRS are right, or work on one region at a time."),
)
ROAD_VERTICES = Limit(
    4_000_000,
    tr("road vertices"),
    tr("Give terminals or a smaller STUDY_AREA, lower MAX_DETOUR, or filter the roads."),
)
CANDIDATES = Limit(
    200_000,
    tr("candidate stops"),
    tr("Raise INTERVAL, or list fewer ARTERIAL_CLASSES."),
)
RASTER_CELLS = Limit(
    25_000_000,
    tr("raster cells"),
    tr("Sum the POPULATION raster to coarser cells, or work on a smaller area."),
)
DEMAND_POINTS = Limit(
    10_000_000,
    tr("demand points"),
    tr("Cells and polygons are split to a fifth of RADIUS: raise it, or work on a smaller area."),
)
COVER_PAIRS = Limit(
    40_000_000,
    tr("pairs of a stop and a demand point within its reach"),
    tr("Lower RADIUS, raise INTERVAL, or use coarser population data."),
)
HOPS = Limit(
    3_000_000,
    tr("possible hops"),
    tr("Raise INTERVAL, or lower MAX_SPACING or MAX_DETOUR."),
)
HOP_PIECES = Limit(
    40_000_000,
    tr("stretches of road between candidates, over all hops"),
    tr("Raise INTERVAL, or lower MAX_SPACING or MAX_DETOUR."),
)
HOP_PAIRS = Limit(
    15_000_000,
    tr("pairs of consecutive hops"),
    tr("Raise INTERVAL, lower MAX_SPACING or MAX_DETOUR, or clear MIN_STOPS and MAX_STOPS."),
)
DEPTH_FIRST_STEPS = Limit(
    1_000_000,
    tr("steps of depth-first search"),
    tr("Lower MAX_ROUTES, raise INTERVAL, or loosen NO_ZIGZAG, MAX_DETOUR or the stop count."),
)
ROUTES = Limit(50_000, tr("routes"), tr("Set MAX_ROUTES, or raise OPTIMALITY_GAP."))
FAMILY_ROUTES = Limit(3_000, tr("routes to group"), tr("Cut ROUTES to its Pareto front first."))
NEIGHBOUR_PAIRS = Limit(
    10_000_000, tr("pairs of neighbours"), tr("Lower DISTANCE_BAND or NEIGHBOURS.")
)
TABLE_MB = Limit(100, tr("MB of table"), tr("Cut the INPUT table to the city you need."))
TRIPS_MB = Limit(
    500, tr("MB of trips or zones"), tr("Keep only the rows and columns that you need.")
)
TRIP_ROWS = Limit(20_000_000, tr("rows of trips"), tr("Sum FLOWS to one row for each pair."))
FEED_MB = Limit(1_000, tr("MB of unzipped feed"), tr("Cut the INPUT feed to the routes you need."))
FEATURES = Limit(500_000, tr("features of one layer"), tr("Filter the layer, or select a part."))
DEMAND_FEATURES = Limit(
    2_000_000,
    tr("features of one demand layer"),
    tr("Sum POPULATION_LAYER or POIS to a grid, or work on a smaller area."),
)
FEED_ROWS = Limit(12_000_000, tr("rows of one feed table"), tr("Name the lines you need in ROUTE."))
FEED_DEPARTURES = Limit(
    5_000_000,
    tr("departures in one feed"),
    tr("Check headway_secs in frequencies.txt, or name the lines you need in ROUTE."),
)
SHAPE_PAIRS = Limit(
    100_000_000,
    tr("pairs of a trip's stop and a point of its shape"),
    tr("Simplify shapes.txt, or remove it from the feed."),
)
IMPACT_PLACES = Limit(6_000, tr("places to route between"), tr("Raise CELL_SIZE, or clear it."))
FLOW_ZONES = Limit(4_000, tr("zones with trips"), tr("Merge ZONES, or select those of the city."))
RANKED_ROWS = Limit(100_000, tr("rows to sort into all fronts"), tr("Tick FRONT_ONLY."))
VIA_POINTS = Limit(20, tr("via points"), tr("Select fewer VIA_POINTS."))
OSM_OBJECTS = Limit(
    5_000_000,
    tr("tags and members of an extract's barriers, turn restrictions and bus routes"),
    tr("Cut the OpenStreetMap extract to the city you need."),
)
WALKS = Limit(
    30_000_000,
    tr("pairs of stops or places within a walk of each other"),
    tr("Lower MAX_WALK, or use fewer places."),
)
JOURNEY_PAIRS = Limit(
    50_000_000, tr("pairs of an origin and a destination"), tr("Use fewer or coarser places.")
)
JOURNEY_SEARCHES = Limit(
    2_000_000,
    tr("searches, one for each origin at each departure"),
    tr("Shorten WINDOW, or use fewer or coarser places."),
)
BOARDING_TIMES = Limit(
    200_000_000,
    tr("half-minutes of the timetable, over every stop of every line"),
    tr("Shorten WINDOW, or cut FEEDS to the city you need."),
)
