"""The routes that are judged by their journeys, and the tables of who gains and loses."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import repeat

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..core.arrays import Array
from ..core.journeys.impact import by_group, percent_change
from ..core.journeys.places import Places
from .sketches import LineFeatures, LineReader
from .table import Table, Tables


def with_returns(reader: LineReader, return_offset: int) -> list[list[LineFeatures]]:
    """Each route, followed by its way back if the layer holds that.

    A way back has ``direction_id`` 1. Its partner is the route that its id was made from, or the
    one other direction of the same line of a feed, or the only other route in the layer.
    """
    lines = reader.find()
    backs = [line for line in lines if reader.text(line, "direction_id") == "1"]
    taken = {line.name for line in backs}
    routes = {line.name: [line] for line in lines if line.name not in taken}
    for back in backs:
        free = [name for name, route in routes.items() if len(route) == 1 and name not in taken]
        number = back.route_id
        source = number - return_offset if isinstance(number, int) else number[: -len("-return")]
        of_feed = back.name.rsplit(":", 2)[0] + ":0:"
        partners = [name for name in free if name == str(source) or name.startswith(of_feed)]
        partners = free if len(lines) == 2 else partners
        routes.setdefault(partners[0] if partners else back.name, []).append(back)
    return list(routes.values())


class ImpactTables(Tables):
    """``before`` is each home's reach today, and ``after`` holds the same for each route."""

    def places(
        self, ids: Sequence[int | str], homes: Places, before: Array, after: Sequence[Array]
    ) -> Table:
        """A point for each route and each place where people live."""
        now, new = np.tile(before, len(ids)), np.concatenate(after)
        columns = {
            "route_id": [route for route in ids for _ in before],
            "pop": np.tile(homes.people[:, 0], len(ids)),
            "reach_now": now,
            "reach_new": new,
            "access_pct": percent_change(now, new),
            "change": np.select([new > now, new < now], ["gained", "lost"], "same"),
        }
        return self.points(np.tile(homes.xy, (len(ids), 1)), columns, _id_kind(ids))

    def groups(
        self,
        ids: Sequence[int | str],
        names: Sequence[str],
        homes: Places,
        before: Array,
        after: Sequence[Array],
    ) -> Table:
        """A row for each route and each group. ``names`` are those of ``homes.people``."""
        figures = [by_group(homes.people, before, new) for new in after]
        columns = {
            "route_id": [route for route in ids for _ in names],
            "group": [*names] * len(ids),
            **{key: np.concatenate([one[key] for one in figures]) for key in figures[0]},
        }
        nowhere = repeat(QgsGeometry())
        return self._table(QgsWkbTypes.Type.NoGeometry, nowhere, columns, _id_kind(ids))


def _id_kind(ids: Sequence[int | str]) -> dict[str, type]:
    return {"route_id": int if all(isinstance(route, int) for route in ids) else str}
