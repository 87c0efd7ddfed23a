"""The parts of the report that are about the routes."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeature

from ..core import palette
from ..core.analysis.families import USUAL_COUNT, families
from ..core.arrays import Array
from ..core.i18n import tr
from ..layers.analysis import GAINS, baseline_feature, compared, ranked
from ..layers.fields import FIELDS
from ..layers.frame import Frame
from ..layers.routes import MINUTES, cost_field
from ..layers.source import Source
from . import charts
from .maps import MapSheet
from .markup import Markup, figure, join, number, swatch, table, tag

_FIGURES = ("pop", "poi", "length_m", "minutes", "n_stops")
_GAINS = ("pop_pct", "poi_pct", "shorter_pct", "faster_pct")
_MOST_ROWS = 200


class RouteSections:
    """Ranks the routes and compares them if that has not been done, then describes them."""

    def __init__(
        self, routes: Source, stops: Source, baseline: Source | None, frame: Frame
    ) -> None:
        if routes.find("best_for") is None:
            routes = ranked(routes, GAINS, None, front_only=False)
        self._baseline = baseline
        self._existing = [baseline_feature(baseline)] if baseline else []
        if baseline:
            routes = compared(routes, baseline, self._existing[0])
        self._routes, self._stops, self._frame = routes, stops, frame
        self._features = routes.features()
        routes.field("route_id")
        self._ids = routes.texts(self._features, "route_id")
        self._cost = cost_field(routes, self._features)
        self._lines = [routes.lines(frame, feature) for feature in self._features]
        self._existing_line = (
            baseline.lines(frame, self._existing[0]) if baseline and baseline.crs.isValid() else []
        )
        best_for = [palette.picks_in(text) for text in routes.texts(self._features, "best_for")]
        self._titles = [", ".join(palette.PICKS[key][0] for key in keys) for keys in best_for]
        self._picks = [
            (key, row) for key in palette.PICKS for row, keys in enumerate(best_for) if key in keys
        ]

    @property
    def xy(self) -> Array:
        """Every vertex that the maps must show."""
        return np.vstack([part for parts in [*self._lines, self._existing_line] for part in parts])

    def summary(self, sheet: MapSheet) -> Markup:
        """The picks on a map and in a table."""
        layers = [
            sheet.line(parts, palette.OTHER, 1.2, opacity=0.5) for parts in self._lines[:_MOST_ROWS]
        ]
        # Each pick is narrower than the one under it, so a shared street shows them all.
        for place, (key, row) in enumerate(self._picks):
            layers.append(
                sheet.line(
                    self._lines[row],
                    palette.PICKS[key][1],
                    3 + 3.5 * (len(self._picks) - 1 - place),
                )
            )
        layers += [sheet.line(self._existing_line, palette.EXISTING, 2, stroke_dasharray="6 5")]
        ends = np.array([self._lines[0][0][0], self._lines[0][-1][-1]])
        picture = sheet.draw(tr("The picks"), *layers, sheet.badges(ends, ["O", "D"]))
        legend = [swatch(one.colour, one.name) for one in self._series()]
        rows = [
            [swatch(*palette.PICKS[key][::-1]), self._ids[row], *self._figures(row)]
            for key, row in self._picks
        ]
        return join(
            [
                tag("p", self._headline(), class_="lead"),
                table([tr("Pick"), tr("Route"), *self._headings()], self._with_baseline(rows), 2),
                figure(picture, tr("The picks, from terminal O to terminal D."), legend),
            ]
        )

    def front(self) -> Markup:
        """The trade-off as plots."""
        series, titles = self._series(), [FIELDS[name].alias for name in (self._cost, *GAINS)]
        panels = [charts.flat(series, titles, column) for column in (1, 2)]
        return tag(
            "section",
            tag("h2", tr("The trade-off")),
            figure(
                tag("div", *panels, class_="pair"),
                tr("Each dot is a route. Up and to the left is better."),
                [swatch(s.colour, s.name) for s in series],
            ),
            tag(
                "div",
                charts.rotatable(series, titles),
                tag("p", tr("Drag to rotate; point at a dot for its figures."), class_="note"),
                class_="screen",
            ),
        )

    def families(self, sheet: MapSheet) -> Markup:
        """A map of each family of alignments."""
        lines = self._lines[: _MOST_ROWS * 5]
        family, typical = families(lines, USUAL_COUNT, self._routes.feedback)
        figures = []
        for row in sorted(np.flatnonzero(typical), key=family.__getitem__):
            colour, members = (
                palette.FAMILIES[family[row] - 1],
                np.flatnonzero(family == family[row]),
            )
            caption = tr(
                "Family {number}: {count} of the routes. Typical: route {route}.",
                number=family[row],
                count=len(members),
                route=self._ids[row],
            )
            faint = [
                sheet.line(lines[member], colour, 2, opacity=0.3) for member in members[:_MOST_ROWS]
            ]
            figures.append(
                figure(sheet.draw(caption, *faint, sheet.line(lines[row], colour, 6)), caption)
            )
        return tag(
            "section", tag("h2", tr("Families of routes")), tag("div", *figures, class_="pair")
        )

    def details(self, sheet: MapSheet) -> Markup:
        """Each pick's stops and streets."""
        stops, parts = self._stops, []
        features = stops.features()
        stops.field("route_id")
        owner = stops.texts(features, "route_id")
        for row, key in {row: key for key, row in self._picks}.items():
            mine = [feature for feature, name in zip(features, owner) if name == self._ids[row]]
            if not mine:
                stops.feedback.warn(
                    tr(
                        "{layer} has no stops of route {name}.",
                        layer=stops.name,
                        name=self._ids[row],
                    )
                )
            mine = [mine[i] for i in np.argsort(stops.complete(mine, "seq"))]
            order = [str(i + 1) for i in range(len(mine))]
            colour, title = (
                palette.PICKS[key][1],
                tr("Route {name}: {picks}", name=self._ids[row], picks=self._titles[row]),
            )
            picture = sheet.draw(
                title,
                sheet.line(self._lines[row], colour, 5),
                sheet.badges(stops.points(self._frame, mine), order, colour),
            )
            names = [
                name
                for name in ("chainage_m", "pop", "poi", "new_pop")
                if stops.find(name) is not None
            ]
            columns = [order, stops.texts(mine, "stop_id"), stops.texts(mine, "name", "road")]
            columns += [list(map(number, stops.column(mine, name))) for name in names]
            streets = self._routes.texts([self._features[row]], "streets")[0].replace(
                " > ", " \u2192 "
            )
            headings = [FIELDS[name].alias for name in ("seq", "stop_id", "road", *names)]
            parts.append(
                tag(
                    "section",
                    tag("h2", title),
                    figure(picture, streets),
                    table(headings, zip(*columns), 3),
                    class_="pick",
                )
            )
        return join(parts)

    def comparison(self) -> Markup:
        """Every route's figures, and its gains over the baseline."""
        rows = [
            [self._titles[row], self._ids[row], *self._figures(row)]
            for row in range(min(len(self._ids), _MOST_ROWS))
        ]
        notes = [
            tr(
                "A tick marks a route that is no worse than the existing line in any objective, "
                "and better in one."
            )
        ] * bool(self._baseline)
        if len(self._ids) > _MOST_ROWS:
            notes.append(
                tr("The first {shown} of {count} routes.", shown=_MOST_ROWS, count=len(self._ids))
            )
        return tag(
            "section",
            tag(
                "h2",
                tr("All routes, compared with the existing line")
                if self._baseline
                else tr("All routes"),
            ),
            tag("p", " ".join(notes), class_="note"),
            table([tr("Pick"), tr("Route"), *self._headings()], self._with_baseline(rows), 2),
        )

    def recorded(self, *names: str) -> list[tuple[str, str]]:
        """(alias, value) of what the routes, and then the baseline, say in some fields."""
        sources = [(self._routes, self._features)]
        if self._baseline:
            sources.append((self._baseline, self._existing))
        rows = [
            (FIELDS[name].alias, text)
            for source, features in sources
            for name in names
            for text in source.texts(features, name)
        ]
        return [row for row in dict.fromkeys(rows) if row[1]]

    def _headline(self) -> str:
        cost = tr("run time") if self._cost == MINUTES else tr("length")
        text = tr(
            "{count} routes trade people served, points of interest (POIs) served and {cost}.",
            count=len(self._ids),
            cost=cost,
        )
        if self._baseline:
            count = sum(bool(feature["dominates"]) for feature in self._features)
            text += tr(
                " {count} of them beat the existing line: no worse in any of the three, and "
                "better in at least one.",
                count=count,
            )
        gap = self._routes.column_if_any(self._features, "gap_pct").max()
        if np.isfinite(gap):
            text += tr(
                " It is proven that the search's routes come within {gap:.2g}% of every route "
                "that keeps the rules.",
                gap=gap,
            )
            if covers := self._routes.texts(self._features, "gap_covers")[0]:
                text += tr(" That covers {covers}.", covers=covers)
        return text

    def _gain_fields(self) -> list[str]:
        return [*_GAINS[:2], _GAINS[2 + (self._cost == MINUTES)]] if self._baseline else []

    def _headings(self) -> list[str]:
        return [FIELDS[name].alias for name in (*_FIGURES, *self._gain_fields())] + [
            tr("Beats it")
        ] * bool(self._baseline)

    def _figures(self, row: int) -> list[str]:
        feature = self._features[row : row + 1]
        cells = _cells(self._routes, feature)
        cells += [
            number(self._routes.column(feature, name)[0], 1, "+") for name in self._gain_fields()
        ]
        return [*cells, "\u2713" * bool(feature[0]["dominates"])] if self._baseline else cells

    def _with_baseline(self, rows: list[list[str]]) -> list[list[str]]:
        if not self._baseline:
            return rows
        cells = _cells(self._baseline, self._existing)
        return [[swatch(palette.EXISTING, tr("Existing line")), "", *cells, *[""] * 4], *rows]

    def _series(self) -> list[charts.Series]:
        names = (self._cost, *GAINS)
        values = np.column_stack([self._routes.complete(self._features, name) for name in names])
        labels = [tr("Route {name}", name=name) for name in self._ids]
        series = [charts.Series(tr("Other routes"), palette.OTHER, 3.5, values, labels)]
        for place, (key, row) in enumerate(self._picks):
            later = sum(other == row for _, other in self._picks[place + 1 :])
            series.append(
                charts.Series(*palette.PICKS[key], 7 + 3 * later, values[[row]], [labels[row]])
            )
        if self._baseline:
            existing = np.column_stack(
                [self._baseline.complete(self._existing, name) for name in names]
            )
            series.append(
                charts.Series(
                    tr("Existing line"), palette.EXISTING, 7, existing, [tr("Existing line")]
                )
            )
        return series


def _cells(source: Source, feature: list[QgsFeature]) -> list[str]:
    return [
        number(source.column_if_any(feature, name)[0], 1 if name == MINUTES else None)
        for name in _FIGURES
    ]
