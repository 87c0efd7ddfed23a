"""What the street signs near a point say. The constants are judgements."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, pair_keys
from ...geometry import kdtree
from ...i18n import tr
from ..streets.network import Network

_ON_STREET = 25.0
"""A stop is on a street within this many metres of its centre line: half a wide avenue."""
_AT_JUNCTION = 200.0
"""A junction names a stop within this many metres, a block or so."""
_NEAR = 500.0
"""A street farther than this many metres tells a rider nothing of where a stop is."""
_SIGNS_READ = 16
"""How many of the nearest signs are looked at. A junction of two divided streets has eight."""


class Signs:
    """The named streets of a network. A *sign* is one name at a node where several names meet."""

    def __init__(self, network: Network) -> None:
        self._names, self._name_of = network.names, network.ways["name"]
        named = network.drivable & (self._name_of > 0)
        self._streets = network.index(named)
        ends = np.r_[network.u[named], network.v[named]]
        pairs = np.unique(pair_keys(ends, np.tile(self._name_of[named], 2), len(self._names)))
        node, name = np.divmod(pairs, len(self._names))
        is_sign = np.bincount(node)[node] > 1
        self._node, self._name = node[is_sign], name[is_sign]
        self._pairs = set(zip(self._node.tolist(), self._name.tolist()))
        self._signs = kdtree(network.xy[self._node])

    def describe(self, xy: Array) -> list[list[str]]:
        """The ways to say where each of (n, 2) points is, best first; none far from any name."""
        feet = self._streets.nearest(xy, _NEAR)
        metres, signs = self._signs.query(xy, _SIGNS_READ, distance_upper_bound=_NEAR)
        options: list[list[str]] = [[] for _ in xy]
        for point, segment, off in zip(feet.point, feet.segment, feet.distance):
            found = np.isfinite(metres[point])
            street = int(self._name_of[segment])
            options[point] = self._phrases(street, off, signs[point, found], metres[point, found])
        return options

    def _phrases(self, street: int, off: float, signs: Array, metres: Array) -> list[str]:
        """The ways to say where a point is that lies ``off`` metres from the named ``street``.

        ``signs`` are those near it, from the nearest on, and ``metres`` is how far each is.
        """
        own, crossing, nearby = self._names[street], list[str](), list[str]()
        for node, name, away in zip(self._node[signs].tolist(), self._name[signs].tolist(), metres):
            if name != street:
                meets_street = (node, street) in self._pairs
                names = crossing if meets_street and away <= _AT_JUNCTION else nearby
                names.append(self._names[name])
        junctions = [f"{own} / {other}" for other in dict.fromkeys(crossing)]
        others = [other for other in dict.fromkeys(nearby) if other not in crossing]
        if off > _ON_STREET:
            return [tr("Near {place}", place=place) for place in (*junctions, own, *others)]
        near = [tr("{street}, near {other}", street=own, other=other) for other in others]
        return [*junctions, *near, own]
