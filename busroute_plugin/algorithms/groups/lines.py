"""The parameters that give a line: one that runs today, or a route that was planned."""

from __future__ import annotations

from ...core.i18n import tr
from . import parameters as p


def line_parameters() -> list[p.Parameter]:
    """Today's line or lines."""
    return [
        p.optional_layer(
            "LINE",
            tr("Today's line"),
            tr("One direction of travel. Empty: the line is routed through its stops."),
            p.LINES,
        ),
        p.optional_layer(
            "STOPS",
            tr("Today's stops"),
            tr("A seq field fixes their order. Empty: one every 500 m."),
            p.POINTS,
        ),
    ]


def route_parameters(route_help: str, id_help: str) -> list[p.Parameter]:
    """A layer of routes, their stops, and which route is meant."""
    stops_help = tr("The stops of that route; others are ignored.")
    return [
        p.layer("ROUTES", tr("Route"), route_help, p.LINES),
        p.layer("STOPS", tr("Route stops"), stops_help, p.POINTS),
        p.text("ROUTE_ID", tr("Id of the route"), id_help),
    ]


def feed_parameter(help_text: str, optional: bool = False) -> p.Parameter:
    """A GTFS feed to read lines from."""
    feeds = tr("GTFS feeds (*.zip *.txt);;All files (*)")
    return p.file("INPUT", tr("Feed"), help_text, feeds, optional)
