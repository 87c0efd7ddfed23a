"""The Processing tools, one to a file."""

from .candidate_stops import CandidateStops
from .compare_routes import CompareRoutes
from .correct_offset import CorrectOffset
from .export_gtfs import ExportGtfs
from .import_gtfs import ImportGtfs
from .import_points import ImportPoints
from .improve_feed import ImproveFeed
from .improve_line import ImproveLine
from .local_moran import LocalMoran
from .network_impact import NetworkImpact
from .pareto_front import ParetoFront
from .plan_route import PlanRoute
from .report import Report
from .return_trip import ReturnTrip
from .route_families import RouteFamilies
from .sample_city import SampleCity
from .score_line import ScoreLine
from .search_routes import SearchRoutes
from .stop_coverage import StopCoverage
from .travel_times import TravelTimes

TOOLS = (
    PlanRoute,
    ImproveLine,
    ImproveFeed,
    CandidateStops,
    StopCoverage,
    SearchRoutes,
    ParetoFront,
    ScoreLine,
    CompareRoutes,
    NetworkImpact,
    LocalMoran,
    RouteFamilies,
    Report,
    TravelTimes,
    ReturnTrip,
    ExportGtfs,
    ImportPoints,
    CorrectOffset,
    ImportGtfs,
    SampleCity,
)
