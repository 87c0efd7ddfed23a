"""Tables of candidate stops."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeature

from ...core import limits
from ...core.arrays import Array
from ...core.errors import InputError
from ...core.i18n import tr
from ...core.linesearch.hops.stops import DESTINATION, ORIGIN, Stops
from ...core.linesearch.planning.corridor import Candidates
from ..base.frame import Frame
from ..base.source import Source
from ..base.table import Table, Tables

ID_FIELDS = ("stop_id", "id")


def candidates_table(tables: Tables, candidates: Candidates, served: Array | None = None) -> Table:
    """The candidates, with their people and POIs if ``served`` is given."""
    columns = {
        "stop_id": candidates.stops.ids,
        "road": candidates.road,
        "junction_m": candidates.junction_m.round(1),
    }
    if served is not None:
        columns |= {"pop": served[:, 0], "poi": served[:, 1]}
    return tables.points(candidates.stops.xy, columns)


def stop_ids(source: Source, features: list[QgsFeature], field: str = "") -> list[str]:
    """The id of each stop: from ``field`` or a usual one, or else its number in the table."""
    if field:
        source.field(field)
    ids = source.texts(features, *([field] if field else ID_FIELDS))
    return [name.strip() or str(number) for number, name in enumerate(ids, 1)]


class CandidateTable:
    """A table of candidates, such as the paper's station table. Empty fields are looked for."""

    def __init__(self, source: Source, id_field: str, pop_field: str, poi_field: str) -> None:
        self._source, self.features = source, source.features()
        limits.CANDIDATES.check(len(self.features))
        self._ids = stop_ids(source, self.features, id_field)
        self._columns = [
            source.field(chosen) if chosen not in ("", usual) else source.find(usual)
            for chosen, usual in ((pop_field, "pop"), (poi_field, "poi"))
        ]

    @property
    def has_values(self) -> bool:
        """Whether the table says what its stops serve."""
        return self._columns != [None, None]

    def terminal(self, start: bool) -> Array:
        """Where row ``O`` or row ``D`` is, in the table's CRS."""
        name = ORIGIN if start else DESTINATION
        if name not in self._ids:
            text = tr(
                "{layer} has no stop '{name}'. Give {parameter}, or add that row.",
                layer=self._source.name,
                name=name,
                parameter="START_POINT" if start else "END_POINT",
            )
            raise InputError(text)
        return self._source.positions([self.features[self._ids.index(name)]])[0]

    def stops(self, frame: Frame) -> Stops:
        """The stops in table order."""
        values = np.full((len(self.features), 2), 0.0 if self.has_values else np.nan)
        for column, field in enumerate(self._columns):
            if field is not None:
                values[:, column] = self._source.amounts([f[field] for f in self.features], field)
        return Stops(np.array(self._ids, object), self._source.points(frame, self.features), values)
