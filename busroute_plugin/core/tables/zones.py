"""Joining a table of flows to its zones."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array, pair_keys
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr
from . import headings
from .cells import Cells
from .flow_fields import FlowFields
from .flows import FlowTable, read_flow_table
from .ids import id_key, match_ids, spellings

_ZONE = re.compile(rf"(?:id|code?)?(?:{'|'.join(headings.ZONES)})(?:{'|'.join(headings.IDS)})?\d*")
_OF_ZONE, _OF_ID, _OTHER = range(3)
"""How a field's name speaks for its being the zone's id, the likeliest first."""


class Zones(NamedTuple):
    """The layer or table called ``name``, as the text of each of its fields."""

    name: str
    columns: Mapping[str, list[str]]


def flows_between(cells: Cells, zones: Zones, chosen: FlowFields) -> tuple[list[int], Array]:
    """The rows of the zones that have trips, and the (zones, zones) trips from row to column.

    Flows whose zones are not among ``zones`` are left out, with a warning.
    """
    fields = _possible_fields(zones, chosen.zone)
    usual = [name for name in fields if _rank(name) < _OTHER]
    # A count of people or a position would make zones of many numbers.
    unique = [name for name in fields if len(set(zones.columns[name])) == len(zones.columns[name])]
    id_fields = usual or unique or fields
    keys = {id_key(text) for name in id_fields for text in zones.columns[name]} - {""}
    flows = read_flow_table(cells, chosen, cache(lambda text: id_key(text) in keys))
    field = _id_field(zones, fields, flows, cells.feedback)
    ids, sides = zones.columns[field], (flows.origins, flows.destinations)
    matches = _matches(flows, ids)
    named = {zone for match in matches for zone in match.values()}
    used = [row for row, text in enumerate(ids) if text in named]
    if len(used) > len(named):
        text = tr(
            "{layer} has zone '{id}' more than once. Dissolve it, or set ZONE_FIELD.",
            layer=zones.name,
            id=Counter(ids[row] for row in used).most_common(1)[0][0],
        )
        raise InputError(text)
    place = {ids[row]: number for number, row in enumerate(used)}
    origin, target = (
        np.array([place.get(match.get(text, ""), -1) for text in side.texts], np.int32)[side.codes]
        for side, match in zip(sides, matches)
    )
    matched = (origin >= 0) & (target >= 0)
    names = {"table": cells.name, "zones": zones.name, "field": field}
    if not matched.any():
        text = tr(
            "No trip of {table} joins two zones of {zones}. Its ids are such as {theirs}, and "
            "those in '{field}' such as {ours}. Set ZONE_FIELD.",
            theirs=", ".join(sorted({*sides[0].texts, *sides[1].texts})[:3]),
            ours=", ".join(ids[:3]),
            **names,
        )
        raise InputError(text)
    unknown = {
        text for side, match in zip(sides, matches) for text in side.texts if text not in match
    }
    if flows.amounts[~matched].any():
        text = tr(
            "{count} zones of {table} are not in {zones}, such as {ids}. Their {trips:,.0f} "
            "trips, of {total:,.0f}, are left out.",
            count=len(unknown),
            ids=", ".join(name or "NULL" for name in sorted(unknown)[:5]),
            trips=flows.amounts[~matched].sum(),
            total=flows.amounts.sum(),
            **names,
        )
        cells.feedback.warn(text)
    _warn_of_lost_zeros(flows, ids, named, cells)
    limits.FLOW_ZONES.check(len(used))
    size = len(used)
    summed = np.bincount(pair_keys(origin, target, size)[matched], flows.amounts[matched], size**2)
    return used, summed.reshape(size, size)


def _rank(name: str) -> int:
    if _ZONE.fullmatch(headings.heading_key(name)):
        return _OF_ZONE
    return _OF_ID if headings.has_word(name, headings.ZONES + headings.IDS) else _OTHER


def _possible_fields(zones: Zones, chosen: str) -> list[str]:
    """The chosen field, or else all of them, the likeliest first."""
    names = list(zones.columns)
    if chosen:
        fields = [chosen] if chosen in names else [n for n in names if n.lower() == chosen.lower()]
    else:
        fields = [n for n in names if headings.heading_key(n) not in headings.X + headings.Y]
    if not fields:
        text = tr(
            "Choose the ZONE_FIELD of {layer}: one of {fields}.",
            layer=zones.name,
            fields=", ".join(names),
        )
        raise InputError(text)
    return sorted(fields, key=lambda name: (_rank(name), name == "fid"))


def _matches(flows: FlowTable, ids: list[str]) -> list[dict[str, str]]:
    """``match_ids`` of the origins and of the destinations."""
    sides = flows.origins.texts, flows.destinations.texts
    if flows.is_matrix:
        # Its headings may be text where its first column is numbers.
        return [match_ids(side, ids) for side in sides]
    return [match_ids(sides[0] + sides[1], ids)] * 2


def _id_field(zones: Zones, fields: list[str], flows: FlowTable, feedback: Feedback) -> str:
    """The field that has most of the trips' ids. One with no usual name is the last resort.

    It is in doubt if a field with as good a name has as many, or one with a better name has any,
    and that field would put the trips elsewhere.
    """
    named = spellings(flows.origins.texts + flows.destinations.texts)
    rows = {
        name: {key: row for row, key in enumerate(map(id_key, zones.columns[name])) if key in named}
        for name in fields
    }
    options = [name for name in fields if rows[name] and _rank(name) < _OTHER] or fields
    best = max(options, key=lambda name: len(rows[name]))
    rivals = [
        name
        for name in options
        if not rows[name].items() <= rows[best].items()
        and (_rank(name), -len(rows[name])) <= (_rank(best), -len(rows[best]))
    ]
    # Numbers match by chance, as the number of a row does. Names hardly do.
    by_chance = _rank(best) == _OTHER and any(not isinstance(key, str) for key in rows[best])
    alone = [name for name in fields if name != "fid"] == [best] or len(fields) == 1
    if rivals or (by_chance and not alone):
        text = tr(
            "{layer}: '{field}' is taken for the zone's id, which is only a guess. Set ZONE_FIELD "
            "to confirm it, or to another of: {fields}.",
            layer=zones.name,
            field=best,
            fields=", ".join(rivals or fields[:30]),
        )
        feedback.warn(text)
    else:
        feedback.info(
            tr("{layer}: '{field}' is read as the zone's id.", layer=zones.name, field=best)
        )
    return best


def _warn_of_lost_zeros(flows: FlowTable, ids: list[str], named: set[str], cells: Cells) -> None:
    """Warn where one side tells 7 from 07 and the other does not, so two zones may be merged."""

    def padded(text: str) -> bool:
        return bool(re.fullmatch(r"0\d+|\d+[.,]\d*[1-9]0+", text))

    theirs, sides = spellings(ids), (flows.origins.texts, flows.destinations.texts)
    twins = [
        forms
        for side in sides
        for key, forms in spellings(side).items()
        if len(forms) > 1 == len(theirs.get(key, ())) and any(f[0] == "0" != f for f in forms)
    ]
    if not any(map(padded, sides[0] + sides[1])):
        twins += [f for f in theirs.values() if len(f) > 1 and any(map(padded, f)) and named & {*f}]
    if twins:
        text = tr(
            "Only one of {table} and ZONES tells '{one}' from '{other}', so their trips go to one "
            "zone. If they are two zones, hold the ids as text in both.",
            table=cells.name,
            one=twins[0][0],
            other=twins[0][1],
        )
        cells.feedback.warn(text)
