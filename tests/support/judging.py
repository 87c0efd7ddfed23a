"""Handing the tools' outputs for a real city to the independent checker."""

from collections import defaultdict
from functools import cache

import numpy as np

from . import legality, real, roadmap
from .tools import column, coordinates, rows, run


@cache
def road_map(city):
    read = roadmap.from_layer if city == "kathmandu" else roadmap.from_extract
    return read(real.roads(city))


@cache
def todays_stops(city):
    return np.unique(np.vstack(coordinates(real.network(city)[1])), axis=0)


def shapes(result):
    """For each ``route_id`` of a tool's outputs, the line and its stops in order."""
    stops, layer = defaultdict(list), result["OUTPUT_STOPS"]
    for row, (xy,) in sorted(zip(rows(layer), coordinates(layer)), key=lambda stop: stop[0]["seq"]):
        stops[row["route_id"]].append(xy)
    lines = zip(column(result["OUTPUT"], "route_id"), coordinates(result["OUTPUT"]))
    return {route: (line, np.array(stops[route])) for route, line in lines}


def verdicts(city, result):
    """The checker's ``Verdict`` for each ``route_id``."""
    found = shapes(result)
    lines, stops = zip(*found.values())
    return dict(zip(found, legality.check(road_map(city), lines, stops, todays_stops(city))))


def faults(city, result):
    """What is illegal in each route that has a fault."""
    return {route: one.faults for route, one in verdicts(city, result).items() if one.faults}


def return_trip(city, plan, **settings):
    """The way back of a plan's balanced pick."""
    routes = {"ROUTES": plan["OUTPUT"], "STOPS": plan["OUTPUT_STOPS"]}
    return run("returntrip", **routes, ROADS=real.roads(city), **settings)


def partner_share(city, plan, route, back):
    ((_, stops_back),) = shapes(back).values()
    return legality.partner_share(road_map(city), shapes(plan)[route][1], stops_back)
