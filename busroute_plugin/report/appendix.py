"""The appendix: what a specialist needs to check the report."""

from __future__ import annotations

import math
import re

from ..core.i18n import tr
from .context import Context
from .markup import Markup, section, tag
from .sentences import broken_rules


def appendix(context: Context) -> Markup:
    """The proof, the warnings, the settings and the credits. It is last, to get all warnings."""
    inputs = context.inputs
    warnings = [tag("li", text) for text in _warnings(context)]
    settings = [
        *inputs.settings,
        (tr("Headway (min)"), f"{inputs.headway:g}"),
        (tr("Layover at each terminal (min)"), f"{inputs.layover:g}"),
    ]
    rows = [
        tag("div", tag("span", label), tag("span", _breakable(value))) for label, value in settings
    ]
    osm = tr(
        "Streets, names and places taken from OpenStreetMap are \u00a9 OpenStreetMap "
        "contributors, under the Open Database License (openstreetmap.org/copyright)."
    )
    others = inputs.data_credits or tr("Any other data belongs to those who published it.")
    return section(
        tr("Appendix"),
        tag("h3", tr("What is proven")),
        tag("p", _proof(context)),
        tag("h3", tr("Warnings")),
        tag("ul", *warnings, class_="alert") if warnings else tag("p", tr("There were none.")),
        tag("h3", tr("Settings")),
        tag("div", *rows, class_="settings"),
        tag("h3", tr("Credits")),
        tag("p", osm, " ", others),
        class_="whole",
    )


def _breakable(value: str) -> str:
    """A list such as "trunk,primary" with spaces, at which it can wrap."""
    return re.sub(r",(?=[^\W\d])", ", ", value)


def _proof(context: Context) -> str:
    route = context.chosen
    if math.isnan(route["gap_pct"]):
        return tr("Nothing is proven about how near route {name} is to the best.", name=route.id)
    text = tr(
        "It is proven that the search's routes come within {gap:.3g}% of every route that keeps "
        "the rules.",
        gap=route["gap_pct"],
    )
    if covers := route.text("gap_covers"):
        text += tr(" That covers {covers}.", covers=covers)
    return text


def _warnings(context: Context) -> list[str]:
    """Those that the layers recorded and those of this run, each once."""
    lines = [*context.routes, *filter(None, [context.today])]
    found = [text for line in lines for text in line.text("warnings").splitlines()]
    found += context.inputs.warnings
    if context.today and (broken := broken_rules(context.today)):
        found.append(tr("Today's line breaks these rules: {rules}.", rules=broken))
    return list(dict.fromkeys(filter(None, found)))
