"""Matching a drawn line to the roads, for its streets, its running time and its legality."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, norm, run_starts
from ...city.city import City
from ...city.streets.beside import Beside, streets_beside
from ...geometry import Feet, SegmentIndex, sample_segments
from ...tags.tags import DEFAULT_KMH
from ..rules import Delays, driving_minutes

MATCH_DISTANCE = 30.0
"""A line farther than this many metres from every drivable road is off the roads. A judgement:
enough for a rough drawing of a wide road, and less than a block."""

_PITCH = 20.0
"""The most metres in a piece of line that is matched as one. A judgement: less is finer and
slower."""
_ALIGNED = 0.7
"""A piece runs along a road if the cosine between them is over this, which is about 45 degrees."""
_TOUCHING = 0.01
"""Metres that allow for rounding where two points should coincide."""


@dataclass(frozen=True)
class Match:
    """What a line drives over."""

    minutes: float
    streets: list[str]
    """Their names, in order."""
    local_m: float
    """Metres on local streets."""
    off_road: float
    """Metres with no road near."""
    wrong_way: float
    """Metres against a one-way street, with no legal road beside it."""


def match_line(line: Array, city: City, delays: Delays) -> Match:
    """Give each short piece of the line the speed of the nearest road."""
    network, span = city.network, np.diff(line, axis=0)
    owner, xy = sample_segments(line[:-1], line[1:], _PITCH)
    metres = (norm(span) / np.bincount(owner))[owner]
    beside = streets_beside(network, city.index, xy, span[owner], MATCH_DISTANCE)
    feet = beside.likeliest()
    ways = network.ways[feet.segment]
    kmh = np.full(len(xy), DEFAULT_KMH)
    kmh[feet.point] = ways["kmh"]
    at_junctions = _junctions_passed(line, feet, city) * delays.junction / 60
    return Match(
        minutes=float(driving_minutes(metres, kmh).sum() + at_junctions),
        streets=[network.names[name] for name in ways["name"][run_starts(ways["name"])]],
        local_m=float(metres[feet.point[~network.main[feet.segment]]].sum()),
        off_road=float(metres.sum() - metres[feet.point].sum()),
        wrong_way=float(metres[_wrong_way(beside, city)].sum()),
    )


def _junctions_passed(line: Array, feet: Feet, city: City) -> int:
    """How many junctions a line passes between its ends. ``feet`` are those of its pieces.

    A junction of a matched segment counts if it is as near to the line as the roads mostly are.
    """
    network = city.network
    nodes = np.unique(np.r_[network.u[feet.segment], network.v[feet.segment]])
    junctions = network.xy[nodes[city.junctions[nodes]]]
    between_ends = (norm(junctions[:, None] - line[[0, -1]]) > _TOUCHING).all(axis=1)
    usual_gap = float(np.percentile(feet.distance, 90)) if len(feet.point) else 0.0
    index = SegmentIndex(line[:-1], line[1:])
    return len(index.nearest(junctions[between_ends], usual_gap + _TOUCHING).point)


def _wrong_way(beside: Beside, city: City) -> Array:
    """The rows of the pieces that run along some road near them, but along none legally."""
    near, aligned = beside.feet, np.abs(beside.cosine) > _ALIGNED
    forward, backward = (city.network.ways[key][near.segment] for key in ("forward", "backward"))
    legal = np.where(beside.cosine > 0, forward, backward)
    return np.setdiff1d(near.point[aligned], near.point[aligned & legal])
