"""The parts of the report that set the routes side by side. A lone route has none of them."""

from __future__ import annotations

import numpy as np

from ..core import palette
from ..core.analysis.families import USUAL_COUNT, families
from ..core.arrays import Array
from ..core.i18n import tr
from ..layers.lines.analysis import GAINS
from ..layers.lines.routes import MINUTES
from . import charts
from .context import Context
from .markup import Markup, figure, folded, join, number, section, swatch, table, tag
from .subject import Line

_FIGURES = ("pop", "poi", "length_m", "minutes", "n_stops")
_MOST_ROWS = 200
_MOST_PRINTED = 25
"""A longer table of all the routes is for the screen only."""


def alternatives(context: Context) -> Markup:
    """The chosen route and the picks, in a table and on a map."""
    sheet = context.sheet
    shown = context.shortlist
    layers = [
        sheet.line(route.parts, palette.OTHER, 1.2, opacity=0.5)
        for route in context.routes[:_MOST_ROWS]
    ]
    # Each is narrower than the one under it, so a shared street shows them all.
    layers += [
        sheet.line(route.parts, _colour(context, route), 3 + 3 * place)
        for place, route in reversed(list(enumerate(shown)))
    ]
    legend = [swatch(_colour(context, r), r.title, "line") for r in shown]
    legend.append(swatch(palette.OTHER, tr("Other routes"), "line"))
    if context.today:
        layers.append(sheet.line(context.today.parts, palette.EXISTING, 2, stroke_dasharray="6 5"))
        legend.append(swatch(palette.EXISTING, tr("Today's line (dashed)"), "line"))
    lead = tr("These stand out among the {count} routes.", count=len(context.routes))
    if context.today:
        lead += " " + tr(
            "Routes that beat today's line: {count}. That is judged on three columns ({aims}), so "
            "such a route may still be worse in the others.",
            count=sum(route.flag("dominates") for route in context.routes),
            aims=", ".join(context.heading(name) for name in (*GAINS, context.cost)),
        )
    return section(
        tr("The alternatives"),
        tag("p", lead),
        _table(context, shown),
        figure(sheet.draw(tr("The alternatives"), *layers), "", legend),
    )


def trade_off(context: Context) -> Markup:
    """The front as plots."""
    series, titles = _series(context), [context.heading(name) for name in (context.cost, *GAINS)]
    panels = [charts.flat(series, titles, column) for column in (1, 2)]
    return section(
        tr("The trade-off"),
        figure(
            tag("div", *panels, class_="pair"),
            tr("Each dot is a route. Up and to the left is better."),
            [swatch(one.colour, one.name) for one in series],
        ),
        tag(
            "div",
            charts.rotatable(series, titles),
            tag("p", tr("Drag to rotate; point at a dot for its figures."), class_="note"),
            class_="screen",
        ),
    )


def route_families(context: Context) -> Markup:
    """A map of each family of alignments."""
    sheet = context.sheet
    lines = [route.parts for route in context.routes[: _MOST_ROWS * 5]]
    family, typical = families(lines, USUAL_COUNT, context.feedback)
    figures = []
    for row in sorted(np.flatnonzero(typical), key=family.__getitem__):
        colour = palette.FAMILIES[family[row] - 1]
        members = np.flatnonzero(family == family[row])
        caption = tr(
            "Family {number}: {count} of the routes. Typical: route {route}.",
            number=family[row],
            count=len(members),
            route=context.routes[row].id,
        )
        faint = [sheet.line(lines[one], colour, 2, opacity=0.3) for one in members[:_MOST_ROWS]]
        picture = sheet.draw(caption, *faint, sheet.line(lines[row], colour, 6))
        figures.append(figure(picture, caption))
    return section(tr("Families of routes"), tag("div", *figures, class_="pair"), class_="whole")


def all_routes(context: Context) -> Markup:
    """Every route's figures, and its gains over today's line."""
    count = len(context.routes)
    listing = _table(context, context.routes[:_MOST_ROWS])
    if count <= _MOST_PRINTED:
        return section(tr("All routes"), listing)
    label = tr("Show {shown} of the {count} routes", shown=min(count, _MOST_ROWS), count=count)
    return section(tr("All routes"), folded(label, listing), class_="screen")


def _colour(context: Context, route: Line) -> str:
    if route is context.chosen:
        return palette.PROPOSED
    return palette.PICKS[route.picks[0]][1] if route.picks else palette.CHOSEN


def _table(context: Context, routes: list[Line]) -> Markup:
    today = context.today
    saving = "faster_pct" if context.cost == MINUTES else "shorter_pct"
    gains = ["pop_pct", "poi_pct", saving] if today else []
    losers = ["lost_pop"] if context.effects.known else []
    fields = [*_FIGURES, *losers]

    def cells(line: Line) -> list[str]:
        return [number(line[name], int(name == MINUTES)) for name in fields]

    headings = [tr("Route"), *map(context.heading, (*fields, *gains))]
    rows: list[list[object]] = []
    if today:
        headings.append(tr("Beats today"))
        rows.append([tr("Today's line"), *cells(today), *[""] * (len(gains) + 1)])
    for route in routes:
        name = join([tag("b", route.id), " ", context.roles(route)])
        tick = ["\u2713" if route.flag("dominates") else ""] if today else []
        rows.append([name, *cells(route), *(number(route[g], 1, "+") for g in gains), *tick])
    return table(headings, rows)


def _series(context: Context) -> list[charts.Series]:
    def values(lines: list[Line]) -> Array:
        source, features = lines[0].source, [line.feature for line in lines]
        return np.column_stack([source.complete(features, f) for f in (context.cost, *GAINS)])

    labels = [route.title for route in context.routes]
    series = [charts.Series(tr("Other routes"), palette.OTHER, 3.5, values(context.routes), labels)]
    for route in context.shortlist:
        name = ": ".join(filter(None, [route.title, context.roles(route)]))
        colour = _colour(context, route)
        series.append(charts.Series(name, colour, 7, values([route]), [route.title]))
    if context.today:
        label = tr("Today's line")
        series.append(charts.Series(label, palette.EXISTING, 7, values([context.today]), [label]))
    return series
