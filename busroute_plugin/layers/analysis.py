"""The analyses of a routes or candidates table. Each gives the table back with more columns."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsFeature

from ..core import limits, palette
from ..core.analysis import pareto
from ..core.analysis.comparison import dominates, percent_gain
from ..core.analysis.families import families
from ..core.analysis.moran import NOT_SIGNIFICANT, MoranOptions, moran_of
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.existing.changes import recommend
from ..core.i18n import tr
from .routes import LENGTH, MINUTES, basis_of, cost_field, warn_if_stale
from .source import Source
from .table import Table, extended

GAINS = ["pop", "poi"]


def objective_values(
    source: Source, features: list[QgsFeature], maximize: list[str], minimize: list[str]
) -> Array:
    """A column per objective, in which larger is better."""
    columns = [source.complete(features, name) for name in maximize]
    return np.column_stack(columns + [-source.complete(features, name) for name in minimize])


def ranked(
    source: Source, maximize: list[str], minimize: list[str] | None, front_only: bool
) -> Table:
    """Add ``rank`` and ``best_for``. With no word on ``minimize``, the routes' own cost is."""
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
    values = objective_values(source, features, maximize, minimize)
    front = pareto.on_front(values, source.feedback)
    stops = np.nan_to_num(source.column_if_any(features, "n_stops"))
    best_for = np.full(len(front), "", object)
    best_for[front] = [
        ",".join(names) for names in pareto.picks(values[front], maximize + minimize, stops[front])
    ]
    if front_only:
        kept = [feature for feature, keep in zip(features, front) if keep]
        return extended(source, kept, {"rank": [1] * len(kept), "best_for": best_for[front]})
    limits.RANKED_ROWS.check(len(features))
    return extended(
        source, features, {"rank": pareto.ranks(values, source.feedback), "best_for": best_for}
    )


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
        for feature, best_for in zip(features, routes.texts(features, "best_for"))
        if key in palette.picks_in(best_for)
    ]


def baseline_feature(source: Source, route_id: str = "") -> QgsFeature:
    """The one line to compare with."""
    features = source.features()
    ids = source.texts(features, "route_id")
    chosen = [feature for feature, name in zip(features, ids) if route_id in ("", name)]
    if len(chosen) != 1:
        raise InputError(
            tr(
                "{layer} must be one line, but {count} match. Select or filter one, or give its "
                "route_id in BASELINE_ID: {ids}.",
                layer=source.name,
                count=len(chosen),
                ids=", ".join(ids[:20]),
            )
        )
    return chosen[0]


def compared(routes: Source, baseline: Source, line: QgsFeature) -> Table:
    """Add each route's gains over ``line``, a feature of ``baseline``."""
    features = routes.features()
    _warn_if_edited(routes, features)
    _warn_if_edited(baseline, [line])
    basis_of(routes, features).require_like(basis_of(baseline, [line]), routes.feedback)
    cost = cost_field(routes, features)

    def gain(name: str) -> Array:
        return percent_gain(
            routes.column_if_any(features, name), baseline.column_if_any([line], name)[0]
        )

    if cost == MINUTES and np.isnan(gain(MINUTES)).all():
        raise InputError(
            tr(
                "The routes are judged by run time, but {layer} has none. Score it with ROADS.",
                layer=baseline.name,
            )
        )
    ours = objective_values(routes, features, GAINS, [cost])
    theirs = objective_values(baseline, [line], GAINS, [cost])[0]
    columns = {
        "pop_pct": gain("pop"),
        "poi_pct": gain("poi"),
        "shorter_pct": 0 - gain(LENGTH),
        "faster_pct": 0 - gain(MINUTES),
        "dominates": dominates(ours, theirs),
    }
    return extended(routes, features, columns)


def recommended_route(routes: Table, baseline: Table) -> int | None:
    """The ``route_id`` of the route to put in place of the baseline's one line, if any beats it."""
    cost = cost_field(routes, routes.rows)
    ours, theirs = (objective_values(t, t.rows, GAINS, [cost]) for t in (routes, baseline))
    corners, today = (t.column_if_any(t.rows, "corners") for t in (routes, baseline))
    row = recommend(ours, theirs[0], corners <= today[0])
    return None if row is None else int(routes.rows[row]["route_id"])


def in_families(source: Source, count: int, context: QgsCoordinateTransformContext) -> Table:
    """Add ``family`` and ``typical``."""
    features = source.features()
    limits.FAMILY_ROUTES.check(len(features))
    frame = source.frame(features, context)
    routes = [source.lines(frame, feature) for feature in features]
    if not all(routes):
        raise InputError(tr("{layer} has a route with no line. Filter it out.", layer=source.name))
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
    known = ~np.isnan(values)
    if len(np.unique(values[known])) < 2:
        raise InputError(
            tr(
                "'{field}' is constant in {layer}, so it has no clusters and Moran's I is "
                "undefined. Choose a field that varies.",
                field=field,
                layer=source.name,
            )
        )
    xy = source.points(source.frame(features, context), features)
    moran = moran_of(xy[known], values[known], options, source.feedback)
    for count, text in (
        ((~known).sum(), tr("{count} features have no value. They get NULL and cluster NS.")),
        (
            np.isnan(moran.statistic).sum(),
            tr("{count} isolated points have no neighbour. They get NULL and cluster NS."),
        ),
    ):
        if count:
            source.feedback.warn(text.format(count=count))

    def column(found: Array, otherwise: object) -> Array:
        full = np.full(len(features), otherwise, object)
        full[known] = found
        return full

    columns = {
        "moran_i": column(moran.statistic, None),
        "p_value": column(moran.p_value, None),
        "cluster": column(moran.cluster, NOT_SIGNIFICANT),
        "quadrant": column(moran.quadrant, ""),
    }
    return extended(source, features, columns)
