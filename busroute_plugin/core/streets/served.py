"""The streets that today's lines run along."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, dot, expand, least_per_group, norm, offsets_of
from ..feedback import SILENT, Feedback
from ..geometry import Feet, Lines, chainages, interpolate
from ..graphs import components, weighted_graph
from ..libraries import csgraph
from .chains import find_chains
from .classes import Kind
from .network import Network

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
"""A line is judged over this many metres each way, and no shorter run of streets counts."""
FOLLOWING = 0.8
"""A line follows the streets where this share of a stretch has a street along it."""
HOLE = 80.0
"""The longest hole that is closed, in metres: a cut corner, or half of a roundabout."""

_PITCH = 10.0
_ARM = 15.0
_BIN = 2 * _PITCH
_BATCH = 20_000


def streets_under(network: Network, lines: Lines, feedback: Feedback = SILENT) -> Array:
    """Mask of the segments that the lines run along, whichever way they are drawn."""
    xy, heading, angle, offsets = _samples(lines, feedback)
    if not len(xy) or not network.drivable.any():
        return np.zeros(len(network.u), bool)
    # Many lines share a street, and samples that all but coincide are matched once.
    cell = np.round(xy / 3).astype(np.int64)
    bearing = np.round(np.arctan2(heading[:, 1], heading[:, 0]) % np.pi * 10).astype(np.int64)
    key = ((cell[:, 0] * 2**24 + cell[:, 1]) * 64 + bearing) * 8 + (angle * 10).astype(np.int64)
    _, first, copy_of = np.unique(key, return_index=True, return_inverse=True)
    feet, near = _match(network, xy[first], heading[first], angle[first], feedback)
    matched = np.bincount(feet.point, minlength=len(first)) > 0
    trusted = np.bincount(copy_of, _follows(matched[copy_of], offsets)) > 0
    feedback.check()
    under = _covered(network, feet.take(trusted[feet.point]))
    under |= _holes(network, under, near & ~under)
    piece = components(network.u[under], network.v[under], len(network.xy))[network.u]
    return under & (np.bincount(piece, network.length * under)[piece] >= STRETCH * 0.75)


def _samples(lines: Lines, feedback: Feedback) -> tuple[Array, Array, Array, Array]:
    """Points along the lines, their headings, the radians by which a street may differ from
    those, and where each line's points start.

    A long straight piece that slants across a grid is always near some street at less than
    ``ANGLE``, so the longer the piece, the more nearly parallel its street must be.
    """
    points, headings, pieces = [], [], [np.empty(0)]
    for line in lines.unpack():
        feedback.check()
        along = chainages(line)
        at = np.arange(_PITCH / 2, along[-1], _PITCH)
        if len(at):
            here, behind, ahead = np.split(interpolate(line, np.r_[at, at - _ARM, at + _ARM]), 3)
            points.append(here)
            headings.append(ahead - behind)
            pieces.append(np.diff(along)[np.searchsorted(along, at) - 1])
    packed = Lines.of(points)
    angle = np.clip(np.arctan2(SWAY, np.concatenate(pieces)), *np.radians([LEAST_ANGLE, ANGLE]))
    return packed.xy, Lines.of(headings).xy, angle, packed.offsets


def _match(
    network: Network, xy: Array, heading: Array, angle: Array, feedback: Feedback
) -> tuple[Feet, Array]:
    """The likeliest street along each sample, and a mask of the segments near any sample."""
    index = network.index(network.drivable)
    span = network.xy[network.v] - network.xy[network.u]
    handicap = LESSER * np.select([network.main, network.ways["kind"] != Kind.SERVICE], [0, 1], 2)
    near = np.zeros(len(span), bool)
    found = []
    for start in range(0, len(xy), _BATCH):
        feedback.check()
        feet = index.within(xy[start : start + _BATCH], OFFSET)
        near[feet.segment] = True
        line, length = heading[start + feet.point], network.length[feet.segment]
        along = np.abs(dot(line, span[feet.segment]))
        feet = feet.take(along > np.cos(angle[start + feet.point]) * norm(line) * length)
        feet = feet.take(least_per_group(feet.point, feet.distance + handicap[feet.segment]))
        found.append((start + feet.point, feet.segment, feet.along, feet.distance))
    return Feet(*map(np.concatenate, zip(*found))), near


def _follows(matched: Array, offsets: Array) -> Array:
    """Mask of the samples about which their line keeps to streets, unlike one from stop to stop."""
    line, sample = expand(offsets[:-1], np.diff(offsets))
    half = round(STRETCH / _PITCH)
    low = np.maximum(sample - half, offsets[line])
    high = np.minimum(sample + half + 1, offsets[line + 1])
    count = offsets_of(matched)
    return count[high] - count[low] >= FOLLOWING * (high - low)


def _covered(network: Network, feet: Feet) -> Array:
    """Mask of the segments that lie mostly under the feet.

    Chains are cut into bins, so that the result does not depend on how long the segments are.
    """
    chains = find_chains(network, network.drivable).one_of_each_pair()
    chain, length = chains.step_chain, network.length[chains.segment]
    metres = np.maximum(chains.total(length), 1e-9)
    bins = np.ceil(metres / _BIN).astype(int)
    offsets = offsets_of(bins)
    passed = np.cumsum(length) - length
    passed -= passed[chains.offsets[:-1]][chain]

    def bin_at(step: Array, along: Array) -> Array:
        own = chain[step]
        place = ((passed[step] + along) / metres[own] * bins[own]).astype(int)
        return offsets[own] + np.clip(place, 0, bins[own] - 1)

    steps = np.arange(len(chain))
    step_of = np.zeros(len(network.u), int)
    step_of[chains.segment] = steps
    step = step_of[feet.segment]
    along = np.where(chains.reversed[step], length[step] - feet.along, feet.along)
    count = offsets_of(np.bincount(bin_at(step, along), minlength=offsets[-1]) > 0)
    hit = np.diff(count[offsets])
    whole = (2 * hit > bins) & ((bins - hit) * _BIN <= HOLE)
    # A line may end part of the way along a long chain.
    low, high = bin_at(steps, 0 * length), bin_at(steps, length) + 1
    part = (hit * _BIN > HOLE)[chain] & (2 * (count[high] - count[low]) > high - low)
    return np.bincount(chains.segment[whole[chain] | part], minlength=len(network.u)) > 0


def _holes(network: Network, under: Array, spare: Array) -> Array:
    """Mask of the spare segments on a short way from a loose end of ``under`` to more of it."""
    degree = network.degree(under)
    rows = np.flatnonzero(spare)
    holes = np.zeros(len(under), bool)
    if not len(rows) or not under.any():
        return holes
    u, v, length = network.u[rows], network.v[rows], network.length[rows]
    graph = weighted_graph(np.r_[u, v], np.r_[v, u], np.r_[length, length], len(degree))
    away, parent, source = csgraph.dijkstra(
        graph, indices=np.flatnonzero(degree), min_only=True, return_predecessors=True, limit=HOLE
    )
    # A segment whose ends are nearest to different nodes lies on a way between those two.
    across = away[u] + length + away[v]
    meeting = np.flatnonzero((across <= HOLE) & (source[u] != source[v]))
    ends, meeting = np.r_[source[u[meeting]], source[v[meeting]]], np.r_[meeting, meeting]
    ends, meeting = ends[degree[ends] == 1], meeting[degree[ends] == 1]
    meeting = meeting[least_per_group(ends, across[meeting])]
    on_way = np.zeros(len(degree), bool)
    node = np.r_[u[meeting], v[meeting]]
    while len(node):
        on_way[node] = True
        node = parent[node][parent[node] >= 0]
    holes[rows[meeting]] = True
    holes[rows[(on_way[u] & (parent[u] == v)) | (on_way[v] & (parent[v] == u))]] = True
    return holes
