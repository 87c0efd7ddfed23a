"""The parts of the report that are about stops and streets."""

from __future__ import annotations

import math

from ..core import palette
from ..core.i18n import tr
from ..core.linesearch.scoring import changes
from ..core.linesearch.scoring.changes import Change
from ..layers.lines.changes import HEADINGS
from .context import Context
from .markup import Markup, figure, folded, join, number, section, table, tag
from .subject import Line, RouteStops


def what_changes(context: Context) -> Markup:
    """The stops and streets in which the chosen route differs from today's line, if known."""
    listed = context.effects.changes
    if not listed:
        return Markup()
    # The list starts with the route's own stops in order, and their own names add the cross street.
    names = [
        new
        if new and (change.what == changes.ADDED or new.startswith(change.name))
        else change.name
        for change, new in zip(listed, [*context.calls.names, *[""] * len(listed)])
    ]
    rows = []
    for what, heading in HEADINGS.items():
        items = [_item(one, name) for one, name in zip(listed, names) if one.what == what]
        if items:
            rows += [tag("dt", f"{heading} ({len(items)})"), tag("dd", "; ".join(items))]
    kinds = [change.what for change in listed]
    kept = tr(
        "Today's stops that stay where they are: {kept} of {count}.",
        kept=kinds.count(changes.KEPT),
        count=sum(map(kinds.count, (changes.KEPT, changes.MOVED, changes.REMOVED))),
    )
    title = tr("What route {name} changes", name=context.chosen.id)
    return section(title, tag("p", kept), tag("dl", *rows))


def stops(context: Context) -> Markup:
    """The chosen route's stops and streets. Those of the other picks unfold on screen."""
    others = [
        folded(
            tr("Route {name}: {picks}", name=route.id, picks=context.roles(route)),
            _stops_of(context, route, context.stops_of(route)),
        )
        for route in context.shortlist[1:]
    ]
    title = tr("The stops of route {name}", name=context.chosen.id)
    return section(title, _stops_of(context, context.chosen, context.calls), *others)


def _item(change: Change, name: str) -> str:
    is_street = change.what in (changes.LEFT, changes.JOINED)
    name = name or (tr("unnamed streets") if is_street else tr("an unnamed stop"))
    return name if math.isnan(change.metres) else f"{name} ({change.metres:,.0f} m)"


def _stops_of(context: Context, route: Line, calls: RouteStops) -> Markup:
    sheet, source = context.sheet, context.inputs.stops
    order = [str(i + 1) for i in range(len(calls.names))]
    picture = sheet.draw(
        route.title,
        sheet.line(route.parts, palette.PROPOSED, 4),
        sheet.badges(calls.xy, order, palette.PROPOSED),
    )
    fields = [f for f in ("chainage_m", "pop", "poi", "new_pop") if source.find(f) is not None]
    columns = [order, calls.names, source.texts(calls.features, "stop_id")]
    columns += [[number(x, 0) for x in source.column(calls.features, f)] for f in fields]
    headings = [context.heading(field) for field in ("seq", "name", "stop_id", *fields)]
    streets = route.text("streets").replace(" > ", " \u2192 ")
    return join([figure(picture, streets), table(headings, zip(*columns), 3)])
