"""Every field that the tools write: its type, its alias and its meaning."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant

from ...core.i18n import tr

_QMETATYPE_FIELDS = 33800


@dataclass(frozen=True)
class Field:
    """``kind`` is ``int``, ``float``, ``bool`` or ``str``."""

    kind: type
    alias: str
    meaning: str


FIELDS = {
    "stop_id": Field(str, tr("Stop"), tr("O and D are the terminals, V1, V2... the via points")),
    "road": Field(str, tr("Street"), tr("The street that the stop is on")),
    "junction_m": Field(
        float, tr("To junction (m)"), tr("Straight distance to the nearest junction")
    ),
    "pop": Field(
        float, tr("People"), tr("People within reach of the stop, or served by the route")
    ),
    "poi": Field(float, tr("POIs"), tr("The same for POIs, weighted if weights were given")),
    "route_id": Field(int, tr("Route"), tr("Links a route to its stops; text for a named line")),
    "stops": Field(str, tr("Stop sequence"), tr("Stop ids joined by ->")),
    "n_stops": Field(int, tr("Stops"), tr("Terminals included")),
    "length_m": Field(float, tr("Length (m)"), tr("Ground length of the line")),
    "long_hops": Field(int, tr("Long hops"), tr("Hops over MAX_SPACING")),
    "minutes": Field(float, tr("Run time (min)"), tr("Driving, junction delays and dwells")),
    "streets": Field(str, tr("Streets"), tr("Named streets in driving order")),
    "coverage": Field(str, tr("Coverage"), tr("unique or summed")),
    "distance": Field(str, tr("Distance"), tr("road or straight")),
    "catchment": Field(str, tr("Catchment"), tr("circle or walk")),
    "radius_m": Field(float, tr("Reach (m)"), tr("RADIUS")),
    "weighting": Field(str, tr("Weighting"), tr("POI weights and the discount for served demand")),
    "objective": Field(str, tr("Third objective"), tr("length_m or minutes")),
    "rules": Field(str, tr("Rules"), tr("The rules in force")),
    "gap_pct": Field(float, tr("Proven gap (%)"), tr("PROVEN_GAP of the search")),
    "gap_covers": Field(
        str, tr("The gap covers"), tr("The streets and stop sites over which it is proven")
    ),
    "corners": Field(
        int, tr("Corners"), tr("Places where the line bends by 60° or more within 40 m each way")
    ),
    "local_m": Field(float, tr("On local streets (m)"), tr("Length off the main roads")),
    "side": Field(
        str,
        tr("Side"),
        tr("left or right of the line, facing the way that it runs"),
    ),
    "warnings": Field(str, tr("Warnings"), tr("The warnings of the run, one to a line")),
    "seq": Field(int, tr("Order"), tr("1 for the first stop")),
    "chainage_m": Field(
        float, tr("Along the route (m)"), tr("Distance from the start of the line")
    ),
    "new_pop": Field(float, tr("People added"), tr("What the stop adds; sums to the route's pop")),
    "new_poi": Field(float, tr("POIs added"), tr("What the stop adds; sums to the route's poi")),
    "rank": Field(int, tr("Pareto rank"), tr("1 is the front")),
    "best_for": Field(str, tr("Best for"), tr("Objective fields and 'balanced', joined by commas")),
    "n_broken": Field(int, tr("Rules broken"), tr("How many rules the line breaks")),
    "broken": Field(str, tr("Broken rules"), tr("Which, and how often")),
    "pop_pct": Field(float, tr("More people (%)"), tr("Gain over the baseline")),
    "poi_pct": Field(float, tr("More POIs (%)"), tr("Gain over the baseline")),
    "shorter_pct": Field(float, tr("Shorter (%)"), tr("Saving on the baseline's length")),
    "faster_pct": Field(float, tr("Faster (%)"), tr("Saving on the baseline's run time")),
    "dominates": Field(
        bool, tr("Beats the baseline"), tr("No worse in any objective, better in one")
    ),
    "lost_pop": Field(
        float, tr("People who lose"), tr("Served by the baseline, and not by this route")
    ),
    "gained_pop": Field(
        float, tr("People who gain"), tr("Served by this route, and not by the baseline")
    ),
    "kept_stops": Field(
        int, tr("Stops kept"), tr("The baseline's stops that have one of this route's within 40 m")
    ),
    "recommend": Field(
        bool,
        tr("Recommended"),
        tr("The balanced one of the routes that dominate, with no more corners if there is one"),
    ),
    "change": Field(
        str,
        tr("Change"),
        tr("Place: gained, lost, same. Stop: kept, moved, added, removed. Street: left, joined"),
    ),
    "change_m": Field(
        float, tr("Change (m)"), tr("How far a stop moves, or the length of street left or joined")
    ),
    "priority": Field(int, tr("Priority"), tr("1 is the line with the largest gain_pct")),
    "gain_pct": Field(
        float, tr("Largest gain (%)"), tr("The most that a line can gain at no loss")
    ),
    "reason": Field(str, tr("Left out because"), tr("Why a line could not be improved")),
    "from_id": Field(str, tr("From"), tr("The origin's id; an integer if the ids are")),
    "to_id": Field(str, tr("To"), tr("The destination's; minutes is then the travel time")),
    "access_pct": Field(
        float, tr("Change in reach (%)"), tr("From reach_now to reach_new; NULL if the first is 0")
    ),
    "reach_now": Field(
        float, tr("Reach today"), tr("POIs or jobs that the average resident reaches in CUTOFF")
    ),
    "reach_new": Field(float, tr("Reach with the route"), tr("The same once the route runs")),
    "better_pop": Field(float, tr("People better off"), tr("Residents who reach more than today")),
    "worse_pop": Field(float, tr("People worse off"), tr("Residents who reach less than today")),
    "fleet": Field(int, tr("Buses needed"), tr("The round trip with layovers, over the headway")),
    "hours_saved": Field(
        float, tr("Hours saved"), tr("By the trips of FLOWS, less the hours that they lose")
    ),
    "boardings": Field(
        float, tr("Boardings"), tr("Trips of FLOWS that are quicker with the route than without")
    ),
    "group": Field(str, tr("Group"), tr("One of GROUP_FIELDS, or all for every resident")),
    "moran_i": Field(float, tr("Local Moran's I"), tr("NULL for a point with no neighbour")),
    "p_value": Field(float, tr("Pseudo p-value"), tr("Folded, from conditional permutations")),
    "quadrant": Field(str, tr("Quadrant"), tr("HH, LL, HL or LH, significant or not")),
    "cluster": Field(str, tr("Cluster"), tr("The quadrant if significant, or else NS")),
    "family": Field(int, tr("Family"), tr("1 is the largest")),
    "typical": Field(bool, tr("Typical"), tr("The family's most central member")),
    "direction_id": Field(int, tr("Direction"), tr("0 outbound, 1 back")),
    "paired_id": Field(
        str, tr("Outbound partner"), tr("The stop_id that this stop is paired with")
    ),
    "paired_m": Field(float, tr("To partner (m)"), tr("Straight distance to it")),
    "line_id": Field(
        str, tr("Line"), tr("route:direction:pattern; links a GTFS line to its stops")
    ),
    "name": Field(
        str, tr("Name"), tr("Today's name; for a new stop, its street and the nearest cross street")
    ),
    "n_trips": Field(
        int, tr("Trips"), tr("Departures of this pattern, each once however many dates it runs on")
    ),
    "trips_day": Field(
        float, tr("Trips a day"), tr("Mean departures over the dates on which the feed runs")
    ),
    "mode": Field(str, tr("Mode"), tr("bus, tram, metro, rail, ferry and so on")),
    "route_type": Field(int, tr("Route type"), tr("The feed's own code for the mode")),
}


def make_field(name: str, kind: type) -> QgsField:
    """A field in the form that this version of QGIS wants."""
    is_new = Qgis.QGIS_VERSION_INT >= _QMETATYPE_FIELDS
    types = QMetaType.Type if is_new else QVariant.Type
    text = types.QString if is_new else types.String
    kinds = {int: types.LongLong, float: types.Double, bool: types.Bool, str: text}
    return QgsField(name, kinds[kind])
