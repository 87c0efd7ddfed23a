"""Matching a drawn line to the roads, for its streets, its running time and its legality."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, norm, run_starts
from ..geometry import SegmentIndex, sample_segments
from ..hops.rules import Delays, driving_minutes
from ..streets.city import City
from ..streets.tags import DEFAULT_KMH

MATCH_DISTANCE = 30.0
"""A line farther than this many metres from every drivable road is off the roads."""

_PITCH = 20.0


@dataclass(frozen=True)
class Match:
    """What a line drives over."""

    minutes: float
    streets: list[str]
    local_m: float
    off_road: float
    wrong_way: float
    """Metres against a one-way street, with no legal road beside it."""


def match_line(line: Array, city: City, delays: Delays) -> Match:
    """Give each short piece of the line the speed of the nearest road."""
    network, index = city.network, city.index
    span = np.diff(line, axis=0)
    owner, xy = sample_segments(line[:-1], line[1:], _PITCH)
    metres = (norm(span) / np.bincount(owner))[owner]
    feet = index.nearest(xy, MATCH_DISTANCE)
    ways = network.ways[feet.segment]
    kmh = np.full(len(xy), DEFAULT_KMH)
    kmh[feet.point] = ways["kmh"]

    nodes = np.unique(np.r_[network.u[feet.segment], network.v[feet.segment]])
    junctions = network.xy[nodes[city.junctions[nodes]]]
    junctions = junctions[(norm(junctions[:, None] - line[[0, -1]]) > 0.01).all(axis=1)]
    beside = float(np.percentile(feet.distance, 90)) if len(feet.point) else 0.0
    passed = SegmentIndex(line[:-1], line[1:]).nearest(junctions, beside + 0.01)

    near = index.within(xy, MATCH_DISTANCE)
    heading = dot(
        span[owner[near.point]], (network.xy[network.v] - network.xy[network.u])[near.segment]
    )
    aligned = np.abs(heading) > 0.7 * norm(span[owner[near.point]]) * network.length[near.segment]
    legal = np.where(
        heading > 0, *(network.ways[key][near.segment] for key in ("forward", "backward"))
    )
    wrong = np.setdiff1d(near.point[aligned], near.point[aligned & legal])
    return Match(
        float(driving_minutes(metres, kmh).sum() + len(passed.point) * delays.junction / 60),
        [network.names[name] for name in ways["name"][run_starts(ways["name"])]],
        float(metres[feet.point[~network.main[feet.segment]]].sum()),
        float(metres.sum() - metres[feet.point].sum()),
        float(metres[wrong].sum()),
    )
