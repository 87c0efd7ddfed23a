"""The part of the report that is about journeys, from the outputs of ``networkimpact``."""

from __future__ import annotations

import math

import numpy as np

from ..core import palette
from ..core.i18n import tr
from ..layers.lines.changes import GAINED, LOST
from .context import Context
from .markup import Markup, figure, number, section, swatch, table, tag
from .subject import Line


def journeys(context: Context) -> Markup:
    """What the chosen route does to door-to-door journeys, if that was measured."""
    impact = _impact(context)
    if impact is None:
        return Markup()
    said = [reach_sentence(impact), _flows_sentence(impact)]
    caveat = tr(
        "Times are door to door by the timetables, with walks, waits and changes. Any trips that "
        "were given are reassigned, and nothing is forecast: nobody changes mode or destination."
    )
    paragraphs = [tag("p", text) for text in (*said, caveat) if text]
    title = tr("Journeys with route {name}", name=impact.id)
    return section(title, *paragraphs, _groups(context), _map(context), id="journeys")


def reach_sentence(impact: Line) -> str:
    """The change in what residents reach. Empty if only flows were given."""
    change, better, worse = (impact[name] for name in ("access_pct", "better_pop", "worse_pop"))
    if math.isnan(better + worse):
        return ""
    people = tr(
        "{better:,.0f} people reach more than today, and {worse:,.0f} reach less.",
        better=better,
        worse=worse,
    )
    if math.isnan(change):
        return people
    text = tr(
        "What the average resident reaches within the cutoff time changes by {change}%.",
        change=number(change, 1, "+"),
    )
    return f"{text} {people}"


def _flows_sentence(impact: Line) -> str:
    hours, boardings = impact["hours_saved"], impact["boardings"]
    if math.isnan(hours + boardings):
        return ""
    values = {"hours": number(abs(hours)), "count": number(boardings)}
    if hours < 0:
        return tr("The given trips lose {hours} hours in all. Boardings: {count}.", **values)
    return tr("The given trips save {hours} hours in all. Boardings: {count}.", **values)


def _impact(context: Context) -> Line | None:
    """The chosen route's row, unless it was measured on another line of the same id."""
    source, route = context.inputs.impact, context.chosen
    if source is None:
        return None
    source.field("better_pop")
    ours = np.vstack(route.parts)
    for row in context.rows_of(source, route):
        parts = source.lines(context.frame, row)
        theirs = np.vstack(parts) if parts else ours[:0]
        if theirs.shape == ours.shape and np.allclose(theirs, ours, rtol=0, atol=2):
            return Line(source, row, parts)
    text = tr(
        "Journeys are left out: {layer} does not hold route {name} as it is now. Measure it again.",
        layer=source.name,
        name=route.id,
    )
    context.feedback.warn(text)
    return None


def _groups(context: Context) -> Markup:
    source = context.inputs.impact_groups
    rows = context.rows_of(source, context.chosen)
    if not (source and rows):
        return Markup()
    names = [tr("Everyone") if name == "all" else name for name in source.texts(rows, "group")]
    people, better, worse = (
        [number(value, 0) for value in source.column(rows, name)]
        for name in ("pop", "better_pop", "worse_pop")
    )
    change = [number(value, 1, "+") for value in source.column(rows, "access_pct")]
    headings = tr("Group"), tr("People"), tr("Reach more"), tr("Reach less"), tr("Change (%)")
    return table(headings, zip(names, people, better, worse, change))


def _map(context: Context) -> Markup:
    sheet, source = context.sheet, context.inputs.impact_places
    rows = context.rows_of(source, context.chosen)
    if not (source and rows):
        return Markup()
    xy, kinds = source.points(context.frame, rows), np.array(source.texts(rows, "change"))
    looks = ((GAINED, palette.GAIN, tr("Reach more")), (LOST, palette.LOSS, tr("Reach less")))
    picture = sheet.draw(
        tr("Who gains and loses"),
        *(sheet.dots(xy[kinds == kind], colour, 7) for kind, colour, _ in looks),
        sheet.line(context.chosen.parts, palette.PROPOSED, 3),
    )
    legend = [swatch(colour, label) for _, colour, label in looks]
    legend.append(swatch(palette.PROPOSED, context.chosen.title, "line"))
    caption = tr("Homes around the route whose reach changes. The figures count the whole city.")
    return figure(picture, caption, legend)
