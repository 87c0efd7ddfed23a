"""What the editor shows of a revision, and the layers that it saves."""

from __future__ import annotations

import html
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsMemoryProviderUtils, QgsVectorLayer

from ...core.analysis.comparison import percent_gain
from ...core.city.demand.demand import POI, POP
from ...core.editing.revision import Revision
from ...core.editing.scorer import Figures
from ...core.errors import InputError
from ...core.feedback import SILENT
from ...core.i18n import tr
from ...core.linesearch.scoring.changes import streets_at, total
from ...layers.base.table import Table, Tables, extended
from ...layers.lines.analysis import compared
from ...layers.lines.changes import effect_columns
from ...layers.lines.routes import broken_columns, route_id_of, route_tables
from ...layers.styling import styles
from .loading import Loaded, Originals

_CLAIMS: dict[str, Any] = {"rank": None, "best_for": "", "recommend": False}
"""What a search says of its routes, and what an edited one has instead."""


def figures_html(figures: Figures, first: Figures, baseline: Table | None) -> str:
    """A table of the figures, with their change since the first version and against today."""
    titles = {
        "pop": (tr("People"), ",.0f"),
        "poi": (tr("POIs"), ",.0f"),
        "length_m": (tr("Metres"), ",.0f"),
        "minutes": (tr("Minutes"), ".1f"),
        "n_stops": (tr("Stops"), ".0f"),
    }
    rows = [["", tr("Now"), tr("Edits"), *([tr("vs today")] if baseline else [])]]
    for (name, (title, form)), now, was in zip(titles.items(), _values(figures), _values(first)):
        change = format(now - was, "+" + form)
        rows.append([title, format(now, form), change if change.strip("+-0.") else ""])
        if baseline:
            gain = percent_gain(np.array([now]), baseline.column_if_any(baseline.rows, name)[0])[0]
            rows[-1].append(f"{gain:+.{int(abs(gain) < 10)}f}%" if np.isfinite(gain) else "")
    cells = (
        f"<td>{title}</td>" + "".join(f'<td align="right">{cell}</td>' for cell in rest)
        for title, *rest in rows
    )
    lines = []
    if figures.effect:
        gained, lost = (total(part)[POP] for part in (figures.effect.gained, figures.effect.lost))
        text = tr("{gained:,.0f} people gain a stop, and {lost:,.0f} lose theirs.")
        lines.append(html.escape(text.format(gained=gained, lost=lost)))
    broken = [f"<b>{html.escape(rule)}</b>" for rule in figures.broken]
    lines += broken or [tr("No rule is broken.")]
    table = "".join(f"<tr>{row}</tr>" for row in cells)
    return f'<table width="100%">{table}</table><p>{"<br>".join(lines)}</p>'


def _values(figures: Figures) -> list[float]:
    route = figures.route
    return [*route.served[[POP, POI]], route.length, route.minutes, len(route.at_stop)]


def saved_layers(
    originals: Originals, loaded: Loaded, revision: Revision, figures: Figures
) -> dict[str, QgsVectorLayer]:
    """The revision as new layers, in the form of the tools' outputs."""
    old, route, city = originals.route, figures.route, loaded.scorer.context.city
    name = old.texts(old.rows, "route_id")[0]
    notes = [*loaded.provenance.warnings, tr("Route {id} was edited by hand.", id=name)]
    if len(revision.closed):
        metres = city.network.length[revision.closed].sum()
        notes.append(
            tr("{m:,.0f} m of street were closed for it. Other tools do not know that.", m=metres)
        )
    routes, stops = route_tables(
        Tables(old.crs, loaded.frame, SILENT),
        [route],
        [route_id_of(name)],
        replace(loaded.provenance, warnings=notes),
    )
    if originals.baseline:
        routes = compared(routes, originals.baseline, originals.baseline.rows[0])
    columns = {field: [value] for field, value in _CLAIMS.items() if old.find(field) is not None}
    columns |= effect_columns([figures.effect]) if figures.effect else {}
    columns |= broken_columns([figures.broken])
    routes = extended(routes, routes.rows, columns)
    stops = extended(stops, stops.rows, {"road": streets_at(city, route.alignment.stop_xy)})
    return {
        "OUTPUT": _layer(routes, tr("Route {id}, edited", id=name), styles.routes),
        "OUTPUT_STOPS": _layer(stops, tr("Stops of route {id}, edited", id=name), styles.stops()),
    }


def _layer(table: Table, title: str, style: styles.Style) -> QgsVectorLayer:
    layer = QgsMemoryProviderUtils.createMemoryLayer(title, table.fields, table.wkb_type, table.crs)
    if not layer.dataProvider().addFeatures(table.rows)[0]:
        problem = layer.dataProvider().lastError()
        raise InputError(tr("The route could not be saved: {problem}", problem=problem))
    layer.updateExtents()
    styles.apply_style(layer, style)
    return layer
