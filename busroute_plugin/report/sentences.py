"""The first page's findings, in words that need no knowledge of the tools.

A figure that a layer lacks is NaN, which fails every comparison, so its sentence is left out.
"""

from __future__ import annotations

import math
import re

from ..core.geometry import chainages
from ..core.gtfs.timetable import DAY, RegularService
from ..core.i18n import tr
from ..core.linesearch.scoring.changes import REMOVED
from ..layers.lines.routes import LENGTH, MINUTES
from .context import Context
from .subject import Line

_NOTICEABLE_M, _NOTICEABLE_MINUTES = 50.0, 0.1
_STALE = 0.01
"""The share by which a line's drawn length may differ from its recorded one."""


def verdict(context: Context) -> tuple[str, str]:
    """The recommendation, and the reason for it."""
    chosen, best, balanced = context.chosen, context.recommended, context.balanced
    if best:
        reason = _gains(context, best)
        if sum(route.flag("dominates") for route in context.routes) > 1:
            reason += " " + tr(
                "Of the routes that do so, it is the best balance, with preference for those that "
                "turn no more corners."
            )
        if best is not chosen:
            reason += " " + tr("This page is about route {name}, as was asked.", name=chosen.id)
        return tr("Route {name} is recommended.", name=best.id), reason
    if chosen.flag("dominates"):
        return tr("Route {name} improves on today's line.", name=chosen.id), _gains(context, chosen)
    aims = tr("people served, {pois} served and {cost}", pois=context.pois, cost=_cost(context))
    if context.today:
        reason = tr("No route here beats it without giving something up in {aims}.", aims=aims)
        if balanced and len(context.routes) > 1:
            reason += " " + tr("Route {name} is the best balance of the three.", name=balanced.id)
        reason += " " + tr("This page shows what route {name} would change.", name=chosen.id)
        return tr("Keep today's line, unless the trade below is worth making."), reason
    if balanced is None or len(context.routes) == 1:
        reason = tr("No other line was given against which to recommend it.")
        return tr("Route {name} is proposed.", name=chosen.id), reason
    reason = tr(
        "Of {count} routes, it is the best balance of {aims}.", count=len(context.routes), aims=aims
    )
    if balanced is not chosen:
        reason += " " + tr("This page is about route {name}, as was asked.", name=chosen.id)
    return tr("Route {name} is recommended.", name=balanced.id), reason


def winners(context: Context) -> list[str]:
    """Who is served, who gains and who loses."""
    route, today, effects = context.chosen, context.today, context.effects
    served = _served(context, route)
    if route["radius_m"] > 0:
        text = tr(
            "Route {name} has {served} within {m:,.0f} m of a stop.",
            name=route.id,
            served=served,
            m=route["radius_m"],
        )
    else:
        text = tr("Route {name} serves {served}.", name=route.id, served=served)
    found = [text]
    if today:
        found.append(tr("Today's line has {served}.", served=_served(context, today)))
    if route.text("coverage") == "summed":
        found.append(tr("Those near several stops are counted at each."))
    if "served x" in route.text("weighting"):
        found.append(tr("Those whom other lines already serve count for less."))
    if effects.known and route["pop"]:
        found.append(
            tr(
                "{gained:,.0f} people gain a stop within reach, and {lost:,.0f} lose theirs.",
                gained=effects.gained,
                lost=effects.lost,
            )
        )
    elif today and route["pop"]:
        found.append(tr("How many of today's people lose their stop was not measured."))
    return found


def service(context: Context) -> list[str]:
    """The minutes that a trip takes, and the buses needed."""
    route, today, inputs = context.chosen, context.today, context.inputs
    if not route[MINUTES] > 0:
        return [tr("The run time is not known, so neither is the number of buses.")]
    found = [tr("A trip takes about {minutes:.0f} minutes one way.", minutes=route[MINUTES])]
    if today and today[MINUTES] > 0:
        found.append(tr("Today's line, timed alike, takes {minutes:.0f}.", minutes=today[MINUTES]))
    count = buses(context, route)
    found.append(
        tr(
            "A bus every {headway:g} minutes needs {buses}, with {layover:g} minutes' rest at each "
            "end and a way back that takes as long.",
            headway=inputs.headway,
            buses=tr("1 bus") if count == 1 else tr("{count:.0f} buses", count=count),
            layover=inputs.layover,
        )
    )
    if route.text("distance") == "straight":
        found.append(tr("The route runs straight from stop to stop, so a bus would take longer."))
    return found


def buses(context: Context, line: Line) -> float:
    """The fleet of an all-day service, by the rule of the GTFS export; NaN with no run time."""
    timetable = RegularService(0, DAY, context.inputs.headway, context.inputs.layover)
    return timetable.fleet([line[MINUTES]]) if line[MINUTES] > 0 else math.nan


def drawbacks(context: Context) -> list[str]:
    """What is worse than today or, with no line today, than on the other picks."""
    route, today, effects = context.chosen, context.today, context.effects
    found = []
    if effects.lost >= 1:
        found.append(tr("{count:,.0f} people lose their stop.", count=effects.lost))
    if removed := sum(change.what == REMOVED for change in effects.changes):
        found.append(tr("It removes {count} of today's stops.", count=removed))
    if today:
        found += _worse_than_today(context, route, today)
    else:
        found += _worse_than_picks(context, route)
    # With nothing to set them against, any long hop or local street is worth a word.
    hops, local = (today[name] if today else math.nan for name in ("long_hops", "local_m"))
    if route["long_hops"] > 0 and not route["long_hops"] <= hops:
        text = tr("Gaps between stops over the maximum spacing: {n:.0f}", n=route["long_hops"])
        found.append(text + (tr(", against {n:.0f} today.", n=hops) if hops >= 0 else "."))
    if route["local_m"] > _NOTICEABLE_M and not route["local_m"] <= local + _NOTICEABLE_M:
        text = tr("{km:.1f} km run on local streets", km=route["local_m"] / 1000)
        text += tr(", against {km:.1f} km today.", km=local / 1000) if local >= 0 else "."
        found.append(text)
    if broken := broken_rules(route):
        found.append(tr("It breaks the planning rules: {rules}.", rules=broken))
    return found


def broken_rules(line: Line) -> str:
    """The rules that a line breaks, without the code that starts each."""
    return re.sub(r"(^|; )[A-Z_]+: ", r"\1", line.text("broken"))


def staleness(route: Line) -> str:
    """A warning if a route's line is no longer the one that was measured, or else nothing."""
    drawn = sum(chainages(part)[-1] for part in route.parts)
    if not abs(drawn - route[LENGTH]) > _STALE * route[LENGTH]:
        return ""
    return tr(
        "Route {name} is drawn {drawn:,.0f} m long, but its figures are for {recorded:,.0f} m. "
        "Score it again before you rely on them.",
        name=route.id,
        drawn=drawn,
        recorded=route[LENGTH],
    )


def _cost(context: Context) -> str:
    return tr("run time") if context.cost == MINUTES else tr("length")


def _served(context: Context, line: Line) -> str:
    people = tr("{count:,.0f} people", count=line["pop"])
    pois = f"{line['poi']:,.0f} {context.pois}"
    if line["pop"] and line["poi"]:
        return tr("{people} and {pois}", people=people, pois=pois)
    return pois if line["poi"] else people


def _gains(context: Context, route: Line) -> str:
    """How a route that dominates today's line does so."""
    saving = (
        ("faster_pct", tr("is {:.1f}% faster"))
        if context.cost == MINUTES
        else ("shorter_pct", tr("is {:.1f}% shorter"))
    )
    wordings = (
        ("pop_pct", tr("serves {:.1f}% more people")),
        ("poi_pct", tr("reaches {:.1f}% more {pois}")),
        saving,
    )
    gains = [
        text.format(route[name], pois=context.pois)
        for name, text in wordings
        if round(route[name], 1) > 0
    ]
    text = tr(
        "It matches or beats today's line in people, {pois} and {cost}",
        pois=context.pois,
        cost=_cost(context),
    )
    if not gains:
        return text + "."
    listed = tr(" and ").join(filter(None, [", ".join(gains[:-1]), gains[-1]]))
    return tr("{claim}: it {gains}.", claim=text, gains=listed)


def _worse_than_today(context: Context, route: Line, today: Line) -> list[str]:
    # Each figure, the least change that is worth a sentence (negative if less is worse), and it.
    checks = (
        ("pop", -1, tr("It serves fewer people: {:,.0f} against {:,.0f} today.")),
        ("poi", -1, tr("It reaches fewer {pois}: {:,.0f} against {:,.0f} today.")),
        (
            MINUTES,
            _NOTICEABLE_MINUTES,
            tr("A trip is slower: {:.1f} minutes against {:.1f} today."),
        ),
        (LENGTH, _NOTICEABLE_M, tr("It is longer: {:,.0f} m against {:,.0f} m today.")),
        ("n_stops", 1, tr("It has more stops: {:.0f} against {:.0f} today.")),
        ("corners", 1, tr("It turns more corners: {:.0f} against {:.0f} today.")),
    )
    found = [
        text.format(route[name], today[name], pois=context.pois)
        for name, least, text in checks
        if (route[name] - today[name]) / least >= 1
    ]
    ours, theirs = buses(context, route), buses(context, today)
    if ours > theirs:
        found.append(tr("It needs more buses: {a:.0f} against {b:.0f} today.", a=ours, b=theirs))
    return found


def _worse_than_picks(context: Context, route: Line) -> list[str]:
    wordings = {
        "pop": tr("Route {name} serves {:,.0f} more people."),
        "poi": tr("Route {name} reaches {:,.0f} more {pois}."),
        LENGTH: tr("Route {name} is {:,.0f} m shorter."),
        MINUTES: tr("Route {name} is {:.1f} minutes faster."),
    }
    leads = [
        (key, other, (other[key] - route[key]) * (-1 if key in (LENGTH, MINUTES) else 1))
        for key, other in context.picks
        if key in wordings
    ]
    return [
        wordings[key].format(lead, name=other.id, pois=context.pois)
        for key, other, lead in leads
        if lead >= (_NOTICEABLE_MINUTES if key == MINUTES else 1)
    ]
