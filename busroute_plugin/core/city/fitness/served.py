"""The streets that today's lines run along.

A line is seldom drawn exactly on its streets. So it is sampled, and each sample takes the likeliest
street beside it. A street counts if samples cover most of it. Short holes are then closed, and
short runs dropped. The constants are judgements.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, expand, least_per_group, offsets_of
from ...feedback import SILENT, Feedback
from ...geometry import Feet, Lines, chainages, interpolate
from ...graphs import nearest_sources, two_way_graph, with_ancestors
from ...tags.classes import Kind
from ..streets.beside import streets_beside
from ..streets.chains import find_chains
from ..streets.network import Network

OFFSET = 25.0
"""A line may be drawn this many metres off its street."""
ANGLE = 30.0
"""A line that meets a street at more degrees than this crosses it."""
SWAY = 50.0
"""A straight piece of a line may drift this many metres across its street from end to end."""
LEAST_ANGLE = 6.0
"""However long the piece, its street may bend this many degrees from it."""
LESSER = 8.0
"""A lesser street must be this many metres nearer to a line to take it from a greater one."""
STRETCH = 200.0
"""A line is judged over this many metres each way."""
LEAST_RUN = 150.0
"""Connected streets that add up to fewer metres than this are a chance match, and are dropped."""
FOLLOWING = 0.8
"""A line follows the streets where this share of a stretch has a street along it."""
HOLE = 80.0
"""The longest hole that is closed, in metres: a cut corner, or half of a roundabout."""

_PITCH = 10.0
"""Metres between the samples of a line."""
_ARM = 15.0
"""A sample's heading is taken from this many metres before it to this many after."""
_BIN = 2 * _PITCH
"""Streets are cut into bins of up to this many metres, so that a line leaves none empty."""
_BATCH = 20_000
"""How many samples are matched at once. It bounds the memory, and changes no result."""


class _Samples(NamedTuple):
    """Points along lines."""

    xy: Array
    """(samples, 2)."""
    heading: Array
    """(samples, 2) a vector along the line, of any length."""
    leeway: Array
    """(samples,) the radians by which a street may differ from the heading."""

    def take(self, rows: Array) -> _Samples:
        return _Samples(self.xy[rows], self.heading[rows], self.leeway[rows])


def streets_under(network: Network, lines: Lines, feedback: Feedback = SILENT) -> Array:
    """(segments,) mask of those that the lines run along, whichever way they are drawn."""
    samples, offsets = _sample(lines, feedback)
    if not len(samples.xy) or not network.drivable.any():
        return np.zeros(len(network.u), bool)
    # Many lines share a street, and samples that all but coincide are matched once.
    _, distinct, copy_of = np.unique(_rounded(samples), return_index=True, return_inverse=True)
    feet, near = _match(network, samples.take(distinct), feedback)
    matched = np.bincount(feet.point, minlength=len(distinct)) > 0
    trusted = np.bincount(copy_of, _follows(matched[copy_of], offsets)) > 0
    feedback.check()
    under = _covered(network, feet.take(trusted[feet.point]))
    under |= _holes(network, under, near & ~under)
    piece = network.pieces(under)
    run_length = np.bincount(piece, network.length * under)[piece]
    return under & (run_length >= LEAST_RUN)


def _sample(lines: Lines, feedback: Feedback) -> tuple[_Samples, Array]:
    """Samples of the lines, and the offsets at which those of each line start.

    A long straight piece that slants across a grid is always near some street at less than
    ``ANGLE``. So the longer the piece, the more nearly parallel its street must be.
    """
    points, headings, piece_lengths = [], [], [np.empty(0)]
    for line in lines.unpack():
        feedback.check()
        along = chainages(line)
        at = np.arange(_PITCH / 2, along[-1], _PITCH)
        if len(at):
            here, behind, ahead = np.split(interpolate(line, np.r_[at, at - _ARM, at + _ARM]), 3)
            points.append(here)
            headings.append(ahead - behind)
            piece_lengths.append(np.diff(along)[np.searchsorted(along, at) - 1])
    leeway = np.arctan2(SWAY, np.concatenate(piece_lengths))
    leeway = np.clip(leeway, *np.radians([LEAST_ANGLE, ANGLE]))
    packed = Lines.of(points)
    return _Samples(packed.xy, Lines.of(headings).xy, leeway), packed.offsets


def _rounded(samples: _Samples) -> Array:
    """(samples,) one number for each: its position to 3 m, and its two angles to 0.1 radians."""
    x, y = np.round(samples.xy / 3).astype(np.int64).T
    either_way = np.arctan2(samples.heading[:, 1], samples.heading[:, 0]) % np.pi
    bearing = np.round(either_way * 10).astype(np.int64)  # under 64
    leeway = (samples.leeway * 10).astype(np.int64)  # under 8
    return ((x * 2**24 + y) * 64 + bearing) * 8 + leeway


def _match(network: Network, samples: _Samples, feedback: Feedback) -> tuple[Feet, Array]:
    """The likeliest street along each sample that has one, and a mask of the segments near any."""
    index = network.index(network.drivable)
    rank = np.select([network.main, network.ways["kind"] != Kind.SERVICE], [0, 1], 2)
    near = np.zeros(len(rank), bool)
    found = []
    for start in range(0, len(samples.xy), _BATCH):
        feedback.check()
        xy, heading, leeway = (column[start : start + _BATCH] for column in samples)
        beside = streets_beside(network, index, xy, heading, OFFSET)
        near[beside.feet.segment] = True
        along_it = np.abs(beside.cosine) > np.cos(leeway)[beside.feet.point]
        feet = beside.likeliest(along_it, LESSER * rank[beside.feet.segment])
        found.append((start + feet.point, feet.segment, feet.along, feet.distance))
    return Feet(*map(np.concatenate, zip(*found))), near


def _follows(matched: Array, offsets: Array) -> Array:
    """(samples,) mask of those around which most of their line's samples are ``matched``.

    A line that is drawn straight from stop to stop meets streets only now and then.
    """
    line, sample = expand(offsets[:-1], np.diff(offsets))
    each_way = round(STRETCH / _PITCH)
    low = np.maximum(sample - each_way, offsets[line])
    high = np.minimum(sample + each_way + 1, offsets[line + 1])
    matched_before = offsets_of(matched)
    return matched_before[high] - matched_before[low] >= FOLLOWING * (high - low)


def _covered(network: Network, feet: Feet) -> Array:
    """(segments,) mask of those that lie mostly under the feet.

    Chains are cut into equal bins, so that the result does not depend on how long the segments are.
    A bin is *hit* if a foot lies in it.
    """
    chains = find_chains(network, network.drivable).one_of_each_pair()
    chain, length = chains.step_chain, network.length[chains.segment]
    chain_length = np.maximum(chains.total(length), 1e-9)
    bins = np.ceil(chain_length / _BIN).astype(int)
    first_bin = offsets_of(bins)
    into_chain = np.cumsum(length) - length
    into_chain -= into_chain[chains.first_step][chain]

    def bin_at(step: Array, along: Array) -> Array:
        own = chain[step]
        nth = ((into_chain[step] + along) / chain_length[own] * bins[own]).astype(int)
        return first_bin[own] + np.clip(nth, 0, bins[own] - 1)

    steps = np.arange(len(chain))
    step_of_segment = np.zeros(len(network.u), int)
    step_of_segment[chains.segment] = steps
    step = step_of_segment[feet.segment]
    along = np.where(chains.reversed[step], length[step] - feet.along, feet.along)
    hits_before = offsets_of(np.bincount(bin_at(step, along), minlength=first_bin[-1]) > 0)

    hits = np.diff(hits_before[first_bin])
    whole_chain = (2 * hits > bins) & ((bins - hits) * _BIN <= HOLE)
    # A line may end part of the way along a long chain. Its steps are then judged one by one.
    low, high = bin_at(steps, np.zeros(len(steps))), bin_at(steps, length) + 1
    mostly_hit = 2 * (hits_before[high] - hits_before[low]) > high - low
    part_of_chain = (hits * _BIN > HOLE)[chain] & mostly_hit
    covered = chains.segment[whole_chain[chain] | part_of_chain]
    return np.bincount(covered, minlength=len(network.u)) > 0


def _holes(network: Network, under: Array, spare: Array) -> Array:
    """Mask of the ``spare`` segments on a short way from a loose end of ``under`` to more of it."""
    degree = network.degree(under)
    rows = np.flatnonzero(spare)
    holes = np.zeros(len(under), bool)
    if not len(rows) or not under.any():
        return holes
    u, v, length = network.u[rows], network.v[rows], network.length[rows]
    graph = two_way_graph(u, v, length, len(degree))
    away, parent, source = nearest_sources(graph, np.flatnonzero(degree), HOLE)

    # A segment whose ends are nearest to different nodes of ``under`` is a bridge between the two.
    width = away[u] + length + away[v]
    bridges = np.flatnonzero((width <= HOLE) & (source[u] != source[v]))
    # Each loose end takes its shortest bridge.
    ends, bridges = np.r_[source[u[bridges]], source[v[bridges]]], np.r_[bridges, bridges]
    loose = degree[ends] == 1
    ends, bridges = ends[loose], bridges[loose]
    bridges = bridges[least_per_group(ends, width[bridges])]

    at_bridge = np.bincount(np.r_[u[bridges], v[bridges]], minlength=len(degree)) > 0
    on_way = with_ancestors(parent, at_bridge)
    holes[rows[bridges]] = True
    holes[rows[(on_way[u] & (parent[u] == v)) | (on_way[v] & (parent[v] == u))]] = True
    return holes
