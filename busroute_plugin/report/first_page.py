"""The page that a manager reads: the line, the recommendation, the map and the consequences."""

from __future__ import annotations

import numpy as np

from ..core import palette
from ..core.arrays import norm
from ..core.i18n import tr
from ..core.linesearch.scoring.changes import MOVED_WITHIN, REMOVED
from ..layers.lines.changes import GAINED, LOST
from ..layers.lines.routes import LENGTH, MINUTES
from . import sentences
from .context import Context
from .markup import Markup, figure, number, swatch, tag
from .subject import Line


def title_of(context: Context) -> str:
    """The line's name: the one given, else the baseline's, else its ends."""
    todays = context.today.text("name") if context.today else ""
    return context.inputs.title.strip() or todays or _ends(context) or tr("A new bus line")


def first_page(context: Context) -> Markup:
    """It prints on one sheet: the map shrinks to leave the words their room."""
    route, title, ends = context.chosen, title_of(context), _ends(context)
    subtitle = [route.title, "" if ends == title else ends]
    advice, reason = sentences.verdict(context)
    worse = [tag("li", text) for text in sentences.drawbacks(context)]
    compared = context.today or context.effects.known
    stale = sentences.staleness(route)
    if stale:
        context.feedback.warn(stale)
    findings = [
        tag(
            "div",
            tag("h3", tr("Who gains and who loses") if compared else tr("Who is served")),
            tag("p", " ".join(sentences.winners(context))),
            tag("h3", tr("What it takes to run")),
            tag("p", " ".join(sentences.service(context))),
        ),
        tag(
            "div",
            tag("h3", tr("What gets worse") if compared else tr("What it gives up")),
            tag("ul", *worse) if worse else tag("p", tr("Nothing that was measured.")),
        ),
    ]
    return tag(
        "section",
        tag("h1", title),
        tag("p", " \u00b7 ".join(filter(None, subtitle)), class_="subtitle"),
        tag("p", stale, class_="alert") if stale else "",
        tag("p", tag("strong", advice), " ", reason, class_="verdict"),
        _key_figures(context),
        _map(context),
        tag("div", *findings, class_="pair findings"),
        tag(
            "p",
            tr(
                "Times are modelled, and people are residents near a stop, not riders. The "
                "appendix has the settings, any warnings, and the data's credits."
            ),
            class_="note",
        ),
        id="summary",
    )


def _is_circular(route: Line) -> bool:
    return bool(norm(route.parts[0][0] - route.parts[-1][-1]) <= MOVED_WITHIN)


def _ends(context: Context) -> str:
    """The ends in words, or nothing if no stop has a name."""
    names = context.calls.names
    if not any(names):
        return ""
    # A terminal may be on a street with no name. The nearest stop that has one places it.
    first, last = (
        order[0] or tr("near {name}", name=next(filter(None, order)))
        for order in (names, names[::-1])
    )
    if _is_circular(context.chosen):
        return tr("Circular, from {name}", name=first)
    return tr("From {first} to {last}", first=first, last=last)


def _key_figures(context: Context) -> Markup:
    def figures(line: Line) -> list[tuple[str, float, int]]:
        return [
            (tr("people"), line["pop"], 0),
            (context.pois, line["poi"], 0),
            (tr("km"), line[LENGTH] / 1000, 1),
            (tr("stops"), line["n_stops"], 0),
            (tr("minutes"), line[MINUTES], 1),
            (tr("buses"), sentences.buses(context, line), 0),
        ]

    ours = figures(context.chosen)
    todays = [value for _, value, _ in figures(context.today)] if context.today else []
    tiles = []
    for i, (label, value, decimals) in enumerate(ours):
        before = tr("today {value}", value=number(todays[i], decimals)) if todays else ""
        if value > 0:
            tiles.append(tag("div", tag("b", number(value, decimals)), label, tag("small", before)))
    return tag("div", *tiles, class_="tiles")


def _map(context: Context) -> Markup:
    route, calls, sheet, effects = context.chosen, context.calls, context.sheet, context.effects
    layers = []
    legend = [swatch(palette.PROPOSED, tr("Route {name} and its stops", name=route.id), "line")]
    for kind, colour, label in (
        (GAINED, palette.GAIN, tr("Gains a stop")),
        (LOST, palette.LOSS, tr("Loses its stop")),
    ):
        if effects.places.get(kind):
            layers.append(sheet.area(effects.places[kind], colour))
            legend.append(swatch(colour, label, "area"))
    if context.today and context.today.parts:
        layers.append(sheet.line(context.today.parts, palette.OTHER, 9, opacity=0.75))
        legend.insert(1, swatch(palette.OTHER, tr("Today's line"), "line"))
    layers.append(sheet.line(route.parts, palette.PROPOSED, 3.5))
    if removed := [change.xy for change in effects.changes if change.what == REMOVED]:
        layers.append(sheet.dots(np.array(removed), palette.EXISTING, 6))
        legend.append(swatch(palette.EXISTING, tr("Stop removed")))
    layers += [sheet.dots(calls.xy, palette.PROPOSED, 9), sheet.dots(calls.xy, "#fff", 5)]
    ends = np.array([route.parts[0][0], route.parts[-1][-1]])[: 1 if _is_circular(route) else 2]
    first, last = (calls.names or [""])[0], (calls.names or [""])[-1]
    layers += [
        sheet.dots(ends, palette.PROPOSED, 14),
        sheet.labels(ends, [first or tr("Start"), last or tr("End")], route.parts),
    ]
    credit = tr("North is up. Any OpenStreetMap data is \u00a9 OpenStreetMap contributors.")
    return figure(sheet.draw(route.title, *layers), credit, legend)
