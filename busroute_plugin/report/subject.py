"""The routes of a report, today's line, and which route the report is about."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qgis.core import QgsFeature

from ..core import palette
from ..core.analysis.picks import BALANCED, featured
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.i18n import tr
from ..layers.base.fields import FIELDS
from ..layers.base.frame import Frame
from ..layers.base.source import Source
from ..layers.lines.analysis import (
    GAINS,
    baseline_feature,
    compared,
    picks_of,
    ranked,
    recommended_row,
)
from ..layers.lines.routes import cost_field, lines_of, warn_if_stale
from .inputs import ReportInputs

_MOST_NAMED = 40
_NO_NOUN = ("none", "w", "weight", "weights", "value", "count", "score")
"""Weightings that do not say what they count."""


@dataclass(frozen=True)
class Line:
    """A route, or today's line. A field that its layer lacks reads as NaN or as empty text."""

    source: Source
    feature: QgsFeature
    parts: list[Array]
    """Its geometry in metres."""

    def __getitem__(self, field: str) -> float:
        return float(self.source.column_if_any([self.feature], field)[0])

    def text(self, field: str) -> str:
        """A field as text."""
        return self.source.texts([self.feature], field)[0]

    def flag(self, field: str) -> bool:
        """Whether a field is true."""
        return self.source.flags([self.feature], field)[0]

    @cached_property
    def id(self) -> str:
        """Its ``route_id``."""
        return self.text("route_id")

    @property
    def title(self) -> str:
        """What a route is called."""
        return tr("Route {name}", name=self.id)

    @cached_property
    def picks(self) -> list[str]:
        """The keys of ``palette.PICKS`` that it is best for."""
        return palette.picks_in(self.text("best_for"))


@dataclass(frozen=True)
class RouteStops:
    """The stops of one route, in order."""

    features: list[QgsFeature]
    xy: Array
    names: list[str]


class Subject:
    """What every section reads. The routes are ranked and compared if that has not been done."""

    def __init__(self, inputs: ReportInputs, frame: Frame) -> None:
        self.inputs, self.frame, self.feedback = inputs, frame, inputs.routes.feedback
        source, baseline = inputs.routes, inputs.baseline
        source.field("route_id")
        warn_if_stale(source, source.features(), inputs.stops)
        if not any(picks_of(source, source.features())):
            source = ranked(source, GAINS, None, front_only=False)
        self.today: Line | None = None
        if baseline:
            line = baseline_feature(baseline)
            source = compared(source, baseline, line)
            parts = baseline.lines(frame, line) if baseline.crs.isValid() else []
            self.today = Line(baseline, line, parts)
        features = source.features()
        drawn = lines_of(source, features, frame)
        self.routes = [Line(source, feature, parts) for feature, parts in zip(features, drawn)]
        self.cost = cost_field(source, features)
        self.picks = [(key, r) for key in palette.PICKS for r in self.routes if key in r.picks]
        self.balanced = next((route for key, route in self.picks if key == BALANCED), None)
        recommended = self._recommended_row(source)
        self.recommended = None if recommended is None else self.routes[recommended]
        wanted = inputs.route_id.strip()
        by_default = self.routes[featured([route.picks for route in self.routes], recommended)]
        self.chosen = self._named(wanted) if wanted else by_default
        self.poi_name = _poi_name(self.chosen.text("weighting"))
        """What the POIs' weights count, such as jobs. Empty if they are just POIs."""

    @property
    def xy(self) -> Array:
        """Every vertex that the maps must show."""
        lines = [*self.routes, *filter(None, [self.today])]
        return np.vstack([part for line in lines for part in line.parts])

    @property
    def shortlist(self) -> list[Line]:
        """The chosen route, the recommended one and the picks, each once."""
        routes = [self.chosen, self.recommended, *(route for _, route in self.picks)]
        return list({id(route): route for route in routes if route}.values())

    @property
    def pois(self) -> str:
        """The POIs as a sentence calls them."""
        return self.poi_name or tr("points of interest")

    def heading(self, field: str) -> str:
        """A field's alias, with the POIs under their own name."""
        own = {
            "poi": self.poi_name.capitalize(),
            "poi_pct": tr("More {pois} (%)", pois=self.poi_name),
        }
        return own[field] if self.poi_name and field in own else FIELDS[field].alias

    def pick_title(self, key: str) -> str:
        """What a pick is called."""
        named = key == "poi" and self.poi_name
        return tr("Most {pois}", pois=self.poi_name) if named else palette.PICKS[key][0]

    def roles(self, route: Line) -> str:
        """Why a route stands out, if it does."""
        recommended = [tr("Recommended")] if route is self.recommended else []
        return ", ".join([*recommended, *map(self.pick_title, route.picks)])

    def rows_of(self, source: Source | None, route: Line) -> list[QgsFeature]:
        """The features of a layer that belong to a route, in order of id."""
        if source is None:
            return []
        source.field("route_id")
        return source.of_route(route.id)

    def stops_of(self, route: Line) -> RouteStops:
        """A route's stops. Each is called by its name, or else by its street."""
        stops = self.inputs.stops
        mine = self.rows_of(stops, route)
        if not mine:
            text = tr("{layer} has no stops of route {name}.", layer=stops.name, name=route.id)
            self.feedback.warn(text)
            return RouteStops([], np.empty((0, 2)), [])
        mine = [mine[i] for i in np.argsort(stops.complete(mine, "seq"))]
        names = [a or b for a, b in zip(stops.texts(mine, "name"), stops.texts(mine, "road"))]
        return RouteStops(mine, stops.points(self.frame, mine), names)

    def _recommended_row(self, source: Source) -> int | None:
        """Which route to put in place of today's line.

        The ``recommend`` field decides, unless it names no route that beats this baseline.
        The rule that fills that field is then applied here.
        """
        today, routes = self.today, self.routes
        marked = next((row for row, route in enumerate(routes) if route.flag("recommend")), None)
        if today is None or (marked is not None and routes[marked].flag("dominates")):
            return marked
        if len(routes) == 1 and marked is None and routes[0].text("recommend"):
            return None  # one route of a run that recommended another, or an edited one
        return recommended_row(source, today.source, today.feature)

    def _named(self, wanted: str) -> Line:
        matches = [route for route in self.routes if route.id == wanted]
        if len(matches) != 1:
            raise InputError(
                tr(
                    "{layer} has {count} routes with the id '{name}'. Set ROUTE_ID to one of: "
                    "{ids}.",
                    layer=self.inputs.routes.name,
                    count=len(matches),
                    name=wanted,
                    ids=", ".join(route.id for route in self.routes[:_MOST_NAMED]),
                )
            )
        return matches[0]


def _poi_name(weighting: str) -> str:
    """The weight field, which comes first in a ``weighting`` such as "jobs, served x0.5"."""
    first = weighting.partition(", ")[0]
    if "=" in first or first.startswith("served x") or first.lower() in _NO_NOUN:
        return ""
    return first.replace("_", " ").lower()
