"""The part of the report that is about the candidate stops."""

from __future__ import annotations

import numpy as np

from ..core import palette
from ..core.analysis.moran import MoranOptions, moran_of
from ..core.arrays import Array
from ..core.i18n import tr
from ..layers.lines.analysis import GAINS
from .context import Context
from .maps import MapSheet
from .markup import Markup, figure, number, section, swatch, tag

_DOT = 8


def demand(context: Context) -> Markup:
    """A choropleth and a cluster map for people, and for POIs."""
    sheet, source = context.sheet, context.inputs.candidates
    if source is None:
        return Markup()
    features, options = source.features(), MoranOptions()
    xy = source.points(context.frame, features)
    figures = []
    for name in GAINS:
        values, title = source.column_if_any(features, name), context.heading(name)
        known = ~np.isnan(values)
        if known.sum() <= options.neighbours or not np.ptp(values[known]):
            figures.append(
                tag("p", tr("{what}: too few different values to map.", what=title), class_="note")
            )
            continue
        figures.append(_choropleth(sheet, xy[known], values[known], title))
        cluster = moran_of(xy[known], values[known], options, source.feedback).cluster
        dots = [
            sheet.dots(xy[known][cluster == key], colour, _DOT)
            for key, (_, colour) in reversed(palette.CLUSTERS.items())
        ]
        caption = tr(
            "{what}: clusters by Local Moran's I ({k} neighbours, p \u2264 {p:g}).",
            what=title,
            k=options.neighbours,
            p=options.significance,
        )
        legend = [swatch(colour, label) for label, colour in palette.CLUSTERS.values()]
        figures.append(figure(sheet.draw(caption, *dots), caption, legend))
    return section(tr("Where the demand is"), tag("div", *figures, class_="pair"), class_="whole")


def _choropleth(sheet: MapSheet, xy: Array, values: Array, title: str) -> Markup:
    bounds = np.quantile(values, np.linspace(0, 1, len(palette.CHOROPLETH) + 1))
    band = np.searchsorted(bounds[1:-1], values)
    dots, legend = [], []
    for i in np.unique(band):
        dots.append(sheet.dots(xy[band == i], palette.CHOROPLETH[i], _DOT))
        legend.append(
            swatch(palette.CHOROPLETH[i], f"{number(bounds[i])}\u2013{number(bounds[i + 1])}")
        )
    caption = tr("{what} within reach of each candidate stop, in fifths.", what=title)
    return figure(sheet.draw(caption, *dots), caption, legend)
