"""Reading a table of trips between zones, as a list of pairs or as a square matrix."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsFeature

from ..core import limits
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.exchange.headings import heading_key
from ..core.i18n import tr
from ..core.workflows.impact import Flows
from .frame import Frame
from .source import Source, as_text

_ORIGINS = "origin from orig o origem origen origine source start home"
_DESTINATIONS = "destination to dest d destino target end work"
_TRIPS = "trips flow flows count volume demand passengers journeys viagens viajes total value n"
_ZONE_IDS = "zoneid zone taz tazid zona id code geoid name"


@dataclass(frozen=True)
class FlowFields:
    """The fields that the user chose. An empty one is detected."""

    origin: str
    destination: str
    trips: str
    zone: str


def read_flows(table: Source, zones: Source, chosen: FlowFields, frame: Frame) -> Flows:
    """Trips whose zones are not in ``zones`` are left out, with a warning."""
    starts, ends, amounts = _trips(table, chosen)
    named = {*starts, *ends}
    features = zones.features()
    ids = _zone_ids(zones, features, chosen.zone, named)
    used = [row for row, name in enumerate(ids) if name and name in named]
    number = {ids[row]: place for place, row in enumerate(used)}
    if len(number) < len(used):
        twice = next(ids[row] for place, row in enumerate(used) if number[ids[row]] != place)
        text = tr(
            "{layer} has zone '{id}' more than once. Dissolve it, or set ZONE_FIELD.",
            layer=zones.name,
            id=twice,
        )
        raise InputError(text)
    origin, target = (np.array([number.get(n, -1) for n in side], int) for side in (starts, ends))
    matched = (origin >= 0) & (target >= 0)
    if not matched.any():
        text = tr(
            "No trip of {table} joins two zones of {zones}. Its ids are such as {theirs}, and "
            "the zones' such as {ours}. Set ZONE_FIELD.",
            table=table.name,
            zones=zones.name,
            theirs=", ".join(sorted(named)[:3]),
            ours=", ".join(ids[:3]),
        )
        raise InputError(text)
    if unknown := sorted(named - set(number)):
        text = tr(
            "{count} zones of {table} are not in {zones}, such as {ids}. Their {trips:,.0f} "
            "trips, of {total:,.0f}, are left out.",
            count=len(unknown),
            table=table.name,
            zones=zones.name,
            ids=", ".join(name or "NULL" for name in unknown[:5]),
            trips=amounts[~matched].sum(),
            total=amounts.sum(),
        )
        table.feedback.warn(text)
    limits.FLOW_ZONES.check(len(used))
    trips = np.zeros((len(used), len(used)))
    np.add.at(trips, (origin[matched], target[matched]), amounts[matched])
    return Flows(zones.points(frame, [features[row] for row in used]), trips)


def _key(value: object) -> str:
    """An id in a form that is the same for 7, 7.0, "7" and "007"."""
    text = as_text(value).strip().casefold()
    whole = re.fullmatch(r"0*(\d+)(\.0*)?", text)
    return whole[1] if whole else text


def _usual(source: Source, words: str) -> list[int]:
    """The fields headed by one of ``words``, perhaps with "zone" or "id", the likeliest first."""
    keys = [heading_key(name) for name in source.fields.names()]
    return [
        field
        for word in words.split()
        for field, key in enumerate(keys)
        if re.fullmatch(f"(zon[ea]|taz|id)?{word}(zon[ea]|taz)?(id|code)?", key)
    ]


def _trips(table: Source, chosen: FlowFields) -> tuple[list[str], list[str], Array]:
    """The origin, the destination and the trips of each pair."""
    rows = [feature.attributes() for feature in table.features()]
    names = table.fields.names()
    origin, target, count = (
        table.field(name) if name else next(iter(_usual(table, words)), None)
        for name, words in (
            (chosen.origin, _ORIGINS),
            (chosen.destination, _DESTINATIONS),
            (chosen.trips, _TRIPS),
        )
    )
    if not (chosen.destination or chosen.trips) and (matrix := _matrix(table, rows)):
        return matrix
    others = [i for i, name in enumerate(names) if i not in (origin, target) and name != "fid"]
    if count is None and len(others) == 1:
        count = others[0]
    if origin is None or target is None or count is None:
        missing = (
            setting
            for setting, field in (
                ("ORIGIN_FIELD", origin),
                ("DESTINATION_FIELD", target),
                ("TRIPS_FIELD", count),
            )
            if field is None
        )
        text = tr(
            "Choose {settings} for {layer}. Its fields are: {fields}.",
            settings=", ".join(missing),
            layer=table.name,
            fields=", ".join(names[:30]),
        )
        raise InputError(text)
    text = tr(
        "{layer}: '{trips}' is read as the trips from '{origin}' to '{destination}'.",
        layer=table.name,
        trips=names[count],
        origin=names[origin],
        destination=names[target],
    )
    table.feedback.info(text)
    starts, ends = ([_key(row[field]) for row in rows] for field in (origin, target))
    return starts, ends, table.amounts([row[count] for row in rows], count)


def _matrix(table: Source, rows: list[list[object]]) -> tuple[list[str], list[str], Array] | None:
    """The pairs of a table whose headings are mostly the ids in its first column, or None."""
    names = table.fields.names()
    first = int(names[0] == "fid" and len(names) > 1)
    # Unless told otherwise, GDAL takes a header of numbers for a row of data.
    unheaded = all(re.fullmatch(r"field_\d+", name, re.IGNORECASE) for name in names[first:])
    headings = [_key(name) for name in (rows[0] if unheaded else names)]
    rows = [row for row in rows[unheaded:] if _key(row[first]) != "total"]
    starts = [_key(row[first]) for row in rows]
    known = set(starts)
    columns = [i for i in range(first + 1, len(names)) if headings[i] != "total"]
    # R and some GIS formats put a letter before a heading that is a number.
    ends = [
        name if name in known else _key(re.sub(r"^[x_](?=\d+$)", "", name))
        for name in (headings[i] for i in columns)
    ]
    if len(known) < len(starts) or len(known & set(ends)) < max(2, (len(ends) + 1) // 2):
        return None
    table.feedback.info(
        tr("{layer} is read as a matrix of trips from each row to each column.", layer=table.name)
    )
    amounts = [table.amounts([row[i] for row in rows], i) for i in columns]
    return starts * len(ends), [end for end in ends for _ in starts], np.concatenate(amounts)


def _zone_ids(zones: Source, features: list[QgsFeature], chosen: str, named: set[str]) -> list[str]:
    """Each zone's id. Of the fields with a usual name, that which matches most is taken."""
    names = zones.fields.names()
    others = [i for i, name in enumerate(names) if name != "fid"]
    fields = [zones.field(chosen)] if chosen else _usual(zones, _ZONE_IDS)
    if not fields and len(others) != 1:
        text = tr(
            "Choose the ZONE_FIELD of {layer}: one of {fields}.",
            layer=zones.name,
            fields=", ".join(names),
        )
        raise InputError(text)
    ids = {field: [_key(feature[field]) for feature in features] for field in fields or others}
    best = max(ids, key=lambda field: len(named.intersection(ids[field])))
    zones.feedback.info(
        tr("{layer}: '{field}' is read as the zone's id.", layer=zones.name, field=names[best])
    )
    return ids[best]
