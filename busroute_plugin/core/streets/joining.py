"""Joining lines into a network, also those that were drawn to meet but share no vertex."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, cross, least_per_group
from ..feedback import Feedback
from ..geometry import Lines, SegmentIndex, kdtree, sample_segments
from ..graphs import components
from .barriers import on_vertices
from .network import SAME_POINT, Network

_GRID_CELLS = 1500
"""Cells along the longer side of the grid that thins out the search for loose ends."""


@dataclass(frozen=True)
class Joining:
    """How near, in metres, an end must come to another road, and whether all crossings join."""

    tolerance: float = 0.5
    crossings: bool = False


def build_network(
    lines: Lines,
    ways: Array,
    names: tuple[str, ...],
    joining: Joining,
    feedback: Feedback,
    barriers: Array | None = None,
) -> Network:
    """Join lines, with a ``WAY`` record each, at shared vertices and as ``joining`` says.

    A node at one of the positions ``barriers`` is not moved, so that it can be cut afterwards.
    """
    grid = np.round(lines.xy / SAME_POINT).astype(np.int64)
    _, first, node = np.unique(
        (grid[:, 0] << 32) + grid[:, 1], return_index=True, return_inverse=True
    )
    xy, tips = lines.xy[first], np.r_[lines.offsets[:-1], lines.offsets[1:] - 1]
    # The ends of lines that are off level 0 get a node for each position and level.
    level = np.r_[ways["start_level"], ways["end_level"]]
    raised = tips[level != 0]
    _, first, copy = np.unique(
        node[raised] * 256 + level[level != 0], return_index=True, return_inverse=True
    )
    node[raised] = len(xy) + copy
    xy = np.vstack([xy, lines.xy[raised[first]]])
    line, vertex = lines.segments()
    network = Network(xy, node[vertex], node[vertex + 1], ways.take(line), names).tidy()
    ends = np.unique(node[tips])
    if barriers is not None:
        ends = ends[on_vertices(barriers, xy[ends]) < 0]
    feedback.check()
    network = _join_loose_ends(network, ends, joining.tolerance)
    feedback.check()
    return _join_crossings(network) if joining.crossings and len(network.u) else network


def _join_loose_ends(network: Network, ends: Array, tolerance: float) -> Network:
    """Join each of the nodes ``ends`` to the nearest other road within ``tolerance`` metres.

    Ends that already meet a third road are left alone, and so is the middle of a bridge or of a
    road on another level.
    """
    loose = ends[network.degree()[ends] <= 2]
    if tolerance <= 0 or not len(loose):
        return network
    near = _maybe_near(network, network.xy[loose], tolerance)
    feet = network.index(near).within(network.xy[loose], tolerance)
    end, u, v = loose[feet.point], network.u[feet.segment], network.v[feet.segment]
    # An end's own road may wind through several tiny segments before it leaves the tolerance.
    tiny = network.length <= tolerance
    blob = components(network.u[tiny], network.v[tiny], len(network.xy))
    other = (blob[u] != blob[end]) & (blob[v] != blob[end])
    to_vertex = np.minimum(feet.along, network.length[feet.segment] - feet.along) <= tolerance
    aloft, level = network.ways["off_ground"], network.ways["level"]
    end_level = np.zeros(len(network.xy), int)
    for nodes in (network.u, network.v):
        end_level[nodes[level != 0]] = level[level != 0]
    apart = aloft[feet.segment] | (level[feet.segment] != end_level[end])
    # Where a road is merely split in two, it joins nothing that it passes over or under.
    passing = (network.degree()[end] == 2) & (apart | (network.degree(aloft)[end] > 0))
    feet = feet.take(other & ~passing & (to_vertex | ~apart))
    feet = feet.take(least_per_group(feet.point, feet.distance))
    length = network.length[feet.segment]
    nearer_end = np.where(feet.along < length / 2, 0, length)
    along = np.where(np.abs(feet.along - nearer_end) <= tolerance, nearer_end, feet.along)
    network, nodes = network.split(feet.segment, along)
    return _merge(network, loose[feet.point], nodes)


def _maybe_near(network: Network, xy: Array, distance: float) -> Array:
    """Mask of segments, among which are all those within ``distance`` of one of the points.

    It holds those whose bounding box meets a cell of a grid that a point's own box meets.
    """
    corner = network.xy.min(axis=0) - distance
    cell = max(2 * distance, np.ptp(network.xy, axis=0).max() / _GRID_CELLS)
    cells = ((network.xy - corner) / cell).astype(int)
    # marked[i, j] becomes the number of marked cells left of column i and below row j.
    marked = np.zeros(cells.max(axis=0) + 4, np.int32)
    for step in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
        x, y = ((xy + distance * np.array(step) - corner) / cell).astype(int).T
        marked[x + 1, y + 1] = 1
    marked = marked.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
    a, b = cells.take(network.u, axis=0), cells.take(network.v, axis=0)
    (x0, y0), (x1, y1) = np.minimum(a, b).T, np.maximum(a, b).T + 1
    return marked[x1, y1] - marked[x0, y1] - marked[x1, y0] + marked[x0, y0] > 0


def _join_crossings(network: Network) -> Network:
    """Put a shared node wherever two segments cross on a level, but not on a bridge or tunnel."""
    ground = np.flatnonzero(~network.ways["off_ground"])
    a, b = network.xy[network.u], network.xy[network.v]
    owner, samples = sample_segments(a[ground], b[ground], SegmentIndex.PITCH)
    close = ground[owner[kdtree(samples).query_pairs(SegmentIndex.PITCH, output_type="ndarray")]]
    i, j = np.divmod(np.unique(close[:, 0] * len(a) + close[:, 1]), len(a))
    span = b - a
    slant = cross(span[i], span[j])
    angled = np.abs(slant) > 1e-6 * network.length[i] * network.length[j]
    angled &= network.ways["level"][i] == network.ways["level"][j]
    i, j, slant = i[angled], j[angled], slant[angled]
    s, t = cross(a[j] - a[i], span[j]) / slant, cross(a[j] - a[i], span[i]) / slant
    hit = (np.abs(s - 0.5) <= 0.5 + 1e-6) & (np.abs(t - 0.5) <= 0.5 + 1e-6)
    segments = np.r_[i[hit], j[hit]]
    network, nodes = network.split(segments, np.r_[s[hit], t[hit]] * network.length[segments])
    return _merge(network, nodes[: hit.sum()], nodes[hit.sum() :])


def _merge(network: Network, moved: Array, onto: Array) -> Network:
    """Make each pair of nodes one, at the position of ``onto``."""
    group = components(moved, onto, len(network.xy))
    leader = np.empty(len(network.xy), int)
    leader[group] = np.arange(len(group))
    leader[group[onto]] = onto
    node = leader[group]
    return replace(network, u=node[network.u], v=node[network.v]).tidy()
