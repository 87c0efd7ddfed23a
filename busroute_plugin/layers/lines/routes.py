"""Routes and their stops as tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsFeature

from ...core.analysis.comparison import Basis
from ...core.arrays import Array, norm
from ...core.errors import InputError
from ...core.geometry import chainages, interpolate, nearest_along
from ...core.i18n import tr
from ...core.linesearch.hops.stops import ORIGIN
from ...core.linesearch.planning.route import Route
from ...core.linesearch.planning.settings import Settings
from ...core.workflows.study import ScoredLine
from ..base.frame import Frame
from ..base.source import Source, plain
from ..base.table import Table, Tables, extended
from ..base.wkb import LINE

LENGTH, MINUTES = "length_m", "minutes"

_SIDES = {True: "left", False: "right", None: None}
_SLACK, _SCALE_ERROR = 1.0, 1e-4
"""The metres, and the share of its length, by which a line may change in another CRS or frame."""
_ABREAST = 30.0
"""Metres by which a stop may miss its chainage: a line may pass it twice, on both sides."""


@dataclass(frozen=True)
class Provenance:
    """How routes came about. It is written on each, so that a saved layer explains itself."""

    settings: Settings
    basis: Basis
    warnings: Sequence[str]
    gap_percent: float | None = None
    gap_covers: str = ""


def route_tables(
    tables: Tables, routes: Sequence[Route], ids: Sequence[Any], provenance: Provenance
) -> tuple[Table, Table]:
    """The routes, and the stops of them all."""
    settings = provenance.settings
    shared = {
        **vars(provenance.basis),
        "objective": MINUTES if settings.by_time else LENGTH,
        "rules": _rules(settings),
        "gap_pct": provenance.gap_percent,
        "warnings": "\n".join(provenance.warnings),
    }
    alignments = [route.alignment for route in routes]
    counts = [len(alignment.stop_ids) for alignment in alignments]
    kinds = id_kind(ids)
    lines = {
        "route_id": ids,
        "stops": ["->".join(alignment.stop_ids) for alignment in alignments],
        "n_stops": counts,
        "length_m": [route.length for route in routes],
        "pop": [route.served[0] for route in routes],
        "poi": [route.served[1] for route in routes],
        "long_hops": [route.long_hops for route in routes],
        "minutes": [route.minutes for route in routes],
        "streets": [" > ".join(route.streets) for route in routes],
        **{name: [value] * len(routes) for name, value in shared.items()},
        "distance": ["road" if route.by_road else "straight" for route in routes],
        "corners": [route.corners for route in routes],
        "local_m": [round(alignment.local_m, 1) for alignment in alignments],
        "gap_covers": [provenance.gap_covers] * len(routes),
    }
    own = np.vstack([route.at_stop for route in routes])
    new = np.vstack([route.new_at_stop for route in routes])
    stops = {
        "route_id": [name for name, count in zip(ids, counts) for _ in range(count)],
        "seq": [seq + 1 for count in counts for seq in range(count)],
        "stop_id": [name for alignment in alignments for name in alignment.stop_ids],
        "chainage_m": np.concatenate([alignment.chainage for alignment in alignments]).round(3),
        "pop": own[:, 0],
        "poi": own[:, 1],
        "new_pop": new[:, 0],
        "new_poi": new[:, 1],
        "road": [name for alignment in alignments for name in alignment.stop_names],
        "side": [_SIDES[a.left_hand] for a, count in zip(alignments, counts) for _ in range(count)],
        "name": [name for a in alignments for name in a.rider_names or a.stop_names],
    }
    if any(alignment.direction_id is not None for alignment in alignments):
        lines["direction_id"] = [alignment.direction_id for alignment in alignments]
        stops["direction_id"] = [a.direction_id for a in alignments for _ in a.stop_ids]
    return (
        tables.lines([alignment.line for alignment in alignments], lines, kinds),
        tables.points(np.vstack([alignment.stop_xy for alignment in alignments]), stops, kinds),
    )


def scored_tables(
    tables: Tables, lines: Sequence[ScoredLine], provenance: Provenance
) -> tuple[Table, Table]:
    """Given lines with a route's fields and the rules that they break, and their stops."""
    ids = [route_id_of(line.name) for line in lines]
    routes, stops = route_tables(tables, [line.route for line in lines], ids, provenance)
    return extended(routes, routes.rows, broken_columns([line.broken for line in lines])), stops


def broken_columns(broken: Sequence[Sequence[str]]) -> dict[str, list[Any]]:
    """The fields that say which rules each line breaks."""
    return {"n_broken": list(map(len, broken)), "broken": list(map("; ".join, broken))}


def route_id_of(name: str) -> int | str:
    """A line's name, as a number if it is written as one that a field can hold."""
    plain_number = name.isascii() and name.isdigit() and len(name) < 18
    return int(name) if plain_number and str(int(name)) == name else name


def id_kind(ids: Sequence[int | str]) -> dict[str, type]:
    """The type of the ``route_id`` field: a number if every id is one."""
    return {"route_id": int if all(isinstance(name, int) for name in ids) else str}


def _rules(settings: Settings) -> str:
    """The rules in force, each under the name of its parameter."""
    rules = {name.upper(): value for name, value in vars(settings.rules).items() if value < np.inf}
    if not settings.rules.detour_allowance:
        del rules["DETOUR_ALLOWANCE"]
    if settings.by_road:
        rules["STREETS"] = settings.local_streets
        rules |= {"TURN_PRICE": settings.prices.turn, "LOCAL_PRICE": settings.prices.local * 100}
    return "; ".join(f"{name}={value:g}" for name, value in rules.items())


def shared_value(source: Source, features: list[QgsFeature], name: str) -> Any:
    """The one value that all routes have in a field, or None if they do not say."""
    field = source.find(name)
    if field is None:
        return None
    values = {plain(feature[field]) for feature in features} - {None, ""}
    if len(values) > 1:
        text = tr(
            "{layer} mixes routes that were measured differently: its '{name}' is {values}. "
            "Filter it to one of those.",
            layer=source.name,
            name=name,
            values=tr(" and ").join(sorted(map(str, values))),
        )
        raise InputError(text)
    return values.pop() if values else None


def basis_of(source: Source, features: list[QgsFeature]) -> Basis:
    """How the routes of a layer were measured."""
    values = {field.name: shared_value(source, features, field.name) for field in fields(Basis)}
    if values["radius_m"] is not None:
        values["radius_m"] = float(
            source.numbers([values["radius_m"]], source.field("radius_m"))[0]
        )
    return Basis(**values)


def cost_field(source: Source, features: list[QgsFeature]) -> str:
    """The field of the third objective that the routes were searched with."""
    return MINUTES if set(source.texts(features, "objective")) == {MINUTES} else LENGTH


def lines_of(source: Source, features: list[QgsFeature], frame: Frame) -> list[list[Array]]:
    """The parts of each route in metres. A route with none is refused."""
    routes = [source.lines(frame, feature) for feature in features]
    if not all(routes):
        raise InputError(tr("{layer} has a route with no line. Filter it out.", layer=source.name))
    return routes


def warn_if_stale(routes: Source, features: list[QgsFeature], stops: Source | None = None) -> None:
    """Warn of routes whose line, or whose ``stops``, were changed after they were measured."""
    measured = all(routes.find(name) is not None for name in ("route_id", "coverage", LENGTH))
    drawn = [feature for feature in features if not feature.geometry().isEmpty()]
    if not (measured and drawn and routes.geometry_type == LINE and routes.crs.isValid()):
        return
    frame = routes.frame(drawn, QgsCoordinateTransformContext())
    calls = defaultdict(list)
    if stops is not None and stops.find("chainage_m") is not None:
        listed = stops.features()
        for stop, name in zip(listed, stops.texts(listed, "route_id")):
            calls[name].append(stop)
    stale = []
    counts, lengths = routes.column_if_any(drawn, "n_stops"), routes.column(drawn, LENGTH)
    for route, name, count, length in zip(drawn, routes.texts(drawn, "route_id"), counts, lengths):
        line = np.vstack(routes.lines(frame, route))
        slack = _SLACK + length * _SCALE_ERROR
        fits = abs(chainages(line)[-1] - length) <= slack  # NULL fits nothing
        if fits and stops is not None and calls:
            xy, along = stops.points(frame, calls[name]), stops.column(calls[name], "chainage_m")
            away = norm(interpolate(line, along) - xy)
            if not routes.texts([route], "stops")[0].startswith(f"{ORIGIN}->"):
                # Today's stops may stand beside a line, but each is abreast of its chainage.
                away -= nearest_along(line, xy)[1]
            fits = len(xy) == count and bool((away <= _ABREAST + slack).all())
        if not fits:
            stale.append(name)
    if stale:
        text = tr(
            "The line or the stops of these routes were changed after they were measured, so "
            "their figures do not hold: {ids}. Run 'Score an existing line' on them.",
            ids=", ".join(stale[:20]),
        )
        routes.feedback.warn(text)
