"""The analyses of ``core/analysis`` for tables: features become arrays, and results new columns."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsFeature

from ...core import limits, palette
from ...core.analysis.comparison import Measures, gains_over
from ...core.analysis.families import families
from ...core.analysis.moran import MoranOptions, moran_where_known
from ...core.analysis.picks import Ranking, rank_and_pick, recommend
from ...core.errors import InputError
from ...core.i18n import tr
from ..base.source import Source
from ..base.table import Table, extended
from .routes import LENGTH, MINUTES, basis_of, cost_field, lines_of, warn_if_stale

GAINS = ["pop", "poi"]
"""The fields that a route should have much of."""


def ranked(
    source: Source, maximize: list[str], minimize: list[str] | None, front_only: bool
) -> Table:
    """Add ``rank`` and ``best_for``. A ``minimize`` of None is the cost that was searched by."""
    features = source.features()
    _warn_if_edited(source, features)
    cost = cost_field(source, features)
    minimize = [cost] if minimize is None else minimize
    if cost == MINUTES and LENGTH in minimize and MINUTES not in minimize:
        source.feedback.warn(
            tr("These routes were searched by run time. To rank them so, MINIMIZE minutes.")
        )
    if not maximize + minimize or set(maximize) & set(minimize):
        raise InputError(tr("Choose at least one field in MAXIMIZE or MINIMIZE, and none in both."))
    if source.find("stops") is not None:
        basis_of(source, features)  # refuses routes that were measured differently
    ranking = ranking_of(source, features, maximize, minimize, front_only)
    kept = [features[row] for row in ranking.rows]
    best_for = [",".join(names) for names in ranking.best_for]
    return extended(source, kept, {"rank": ranking.rank, "best_for": best_for})


def ranking_of(
    source: Source,
    features: list[QgsFeature],
    maximize: list[str],
    minimize: list[str],
    front_only: bool,
) -> Ranking:
    """Rank features by fields, in which each must have a value."""
    gains = [source.complete(features, name) for name in maximize]
    savings = [-source.complete(features, name) for name in minimize]
    values = np.column_stack(gains + savings)
    stops = source.column_if_any(features, "n_stops")
    return rank_and_pick(values, maximize + minimize, stops, front_only, source.feedback)


def picks_of(source: Source, features: list[QgsFeature]) -> list[list[str]]:
    """For each route, the keys of ``palette.PICKS`` that its ``best_for`` names."""
    return [palette.picks_in(text) for text in source.texts(features, "best_for")]


def _warn_if_edited(source: Source, features: list[QgsFeature]) -> None:
    if not isinstance(source, Table):  # which this run has made itself
        warn_if_stale(source, features)


def describe_picks(routes: Source) -> list[str]:
    """A line of text for each pick of a ranked table of routes."""
    features = routes.features()
    text = tr(
        "{pick}: route {route_id}, {pop:,.0f} people, {poi:,.0f} POIs, {length_m:,.0f} m, "
        "{minutes:.0f} min, {n_stops} stops"
    )
    return [
        text.format(pick=title, **dict(zip(routes.fields.names(), feature.attributes())))
        for key, (title, _) in palette.PICKS.items()
        for feature, best_for in zip(features, picks_of(routes, features))
        if key in best_for
    ]


def baseline_feature(source: Source, route_id: str = "") -> QgsFeature:
    """The one line to compare with."""
    features = source.features()
    ids = source.texts(features, "route_id")
    chosen = [feature for feature, name in zip(features, ids) if route_id in ("", name)]
    if len(chosen) != 1:
        text = tr(
            "{layer} must be one line, but {count} match. Select or filter one, or give its "
            "route_id in BASELINE_ID: {ids}.",
            layer=source.name,
            count=len(chosen),
            ids=", ".join(ids[:20]),
        )
        raise InputError(text)
    return chosen[0]


def compared(routes: Source, baseline: Source, line: QgsFeature) -> Table:
    """Add each route's gains over ``line``, a feature of ``baseline``."""
    features = routes.features()
    _warn_if_edited(routes, features)
    _warn_if_edited(baseline, [line])
    basis_of(routes, features).require_like(basis_of(baseline, [line]), routes.feedback)
    cost = cost_field(routes, features)
    ours, theirs = _measures(routes, features), _measures(baseline, [line])
    gains = gains_over(ours, theirs, by_time=cost == MINUTES)
    if cost == MINUTES and np.isnan(gains.faster_pct).all():
        text = tr(
            "The routes are judged by run time, but {layer} has none. Score it with ROADS.",
            layer=baseline.name,
        )
        raise InputError(text)
    for source, rows in ((routes, features), (baseline, [line])):
        for name in (*GAINS, cost):
            source.complete(rows, name)  # refuses rows that lack a value for an objective
    return extended(routes, features, gains._asdict())


def recommended_row(routes: Source, baseline: Source, line: QgsFeature) -> int | None:
    """Which of some ``compared`` routes to put in place of ``line``, if any beats it."""
    features = routes.features()
    by_time = cost_field(routes, features) == MINUTES
    return recommend(
        _measures(routes, features).objectives(by_time),
        _measures(baseline, [line]).objectives(by_time)[0],
        routes.column_if_any(features, "corners"),
        baseline.column_if_any([line], "corners")[0],
    )


def _measures(source: Source, features: list[QgsFeature]) -> Measures:
    return Measures(*(source.column_if_any(features, name) for name in (*GAINS, LENGTH, MINUTES)))


def in_families(source: Source, count: int, context: QgsCoordinateTransformContext) -> Table:
    """Add ``family`` and ``typical``."""
    features = source.features()
    limits.FAMILY_ROUTES.check(len(features))
    routes = lines_of(source, features, source.frame(features, context))
    family, typical = families(routes, count, source.feedback)
    if family.max() < count:
        source.feedback.info(
            tr("The routes follow only {count} different alignments.", count=family.max())
        )
    return extended(source, features, {"family": family, "typical": typical})


def with_moran(
    source: Source, field: str, options: MoranOptions, context: QgsCoordinateTransformContext
) -> Table:
    """Add Local Moran's I of a field. Features with no value take no part."""
    features = source.features()
    values = source.column(features, field)
    if len(np.unique(values[~np.isnan(values)])) < 2:
        text = tr(
            "'{field}' is constant in {layer}, so it has no clusters and Moran's I is "
            "undefined. Choose a field that varies.",
            field=field,
            layer=source.name,
        )
        raise InputError(text)
    xy = source.points(source.frame(features, context), features)
    moran = moran_where_known(xy, values, options, source.feedback)
    columns = {
        "moran_i": moran.statistic,
        "p_value": moran.p_value,
        "cluster": moran.cluster,
        "quadrant": moran.quadrant,
    }
    return extended(source, features, columns)
