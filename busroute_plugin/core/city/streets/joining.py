"""Joining lines into a network, also those that were drawn to meet but share no vertex."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, cross, least_per_group, pair_keys
from ...feedback import Feedback
from ...geometry import Feet, Lines, SegmentIndex, kdtree, sample_segments
from ...graphs import components
from .barriers import on_vertices
from .network import SAME_POINT, Network

_GRID_CELLS = 1500
"""Cells along the longer side of the grid that thins out the search for loose ends. It changes
the speed and the memory, and no result."""
_ROUNDING = 1e-6
"""A sine below this is parallel, and a crossing this share of a segment beyond its end is on it."""


@dataclass(frozen=True)
class Joining:
    """Which lines meet although they share no vertex."""

    tolerance: float = 0.5
    """An end within this many metres of another road joins it. The default is a judgement: more
    than a slip in drawing, and less than the gap between two real roads."""
    crossings: bool = False
    """Whether lines also join wherever they cross on one level."""


def build_network(
    lines: Lines,
    ways: Array,
    names: tuple[str, ...],
    joining: Joining,
    feedback: Feedback,
    barriers: Array | None = None,
) -> Network:
    """Join lines, with a ``WAY`` record each, at shared vertices and as ``joining`` says.

    A node at one of the (n, 2) ``barriers`` is not moved, so that it can be cut afterwards.
    """
    end_vertices = np.r_[lines.offsets[:-1], lines.offsets[1:] - 1]
    end_levels = np.r_[ways["start_level"], ways["end_level"]]
    xy, node = _nodes(lines.xy, end_vertices, end_levels)
    line, vertex = lines.segments()
    network = Network(xy, node[vertex], node[vertex + 1], ways.take(line), names).tidy()
    ends = np.unique(node[end_vertices])
    if barriers is not None:
        ends = ends[on_vertices(barriers, xy[ends]) < 0]
    feedback.check()
    network = _join_loose_ends(network, ends, joining.tolerance)
    feedback.check()
    return _join_crossings(network) if joining.crossings and len(network.u) else network


def _nodes(vertices: Array, ends: Array, levels: Array) -> tuple[Array, Array]:
    """The (nodes, 2) positions of the nodes, and the (vertices,) node of each vertex.

    Vertices that round to the same millimetre are one node. But the vertices ``ends`` each have one
    of the ``levels``, and those that are off level 0 get a node for each position and level.
    """
    x, y = np.round(vertices / SAME_POINT).astype(np.int64).T
    _, first, node = np.unique((x << 32) + y, return_index=True, return_inverse=True)
    xy = vertices[first]
    raised = ends[levels != 0]
    node_and_level = node[raised] * 256 + levels[levels != 0]  # a level is one byte
    _, first, copy = np.unique(node_and_level, return_index=True, return_inverse=True)
    node[raised] = len(xy) + copy
    return np.vstack([xy, vertices[raised[first]]]), node


def _join_loose_ends(network: Network, ends: Array, tolerance: float) -> Network:
    """Join each of the nodes ``ends`` to the nearest other road within ``tolerance`` metres.

    Ends that already meet a third road are left alone.
    """
    loose = ends[network.degree()[ends] <= 2]
    if tolerance <= 0 or not len(loose):
        return network
    near = _maybe_near(network, network.xy[loose], tolerance)
    feet = network.index(near).within(network.xy[loose], tolerance)
    feet = feet.take(_may_join(network, loose[feet.point], feet, tolerance))
    feet = feet.take(least_per_group(feet.point, feet.distance))
    # A foot that is near a node moves on to it, so that no tiny segment is split off.
    length = network.length[feet.segment]
    nearer_end = np.where(feet.along < length / 2, 0, length)
    along = np.where(np.abs(feet.along - nearer_end) <= tolerance, nearer_end, feet.along)
    network, nodes = network.split(feet.segment, along)
    return _merge(network, loose[feet.point], nodes)


def _may_join(network: Network, end: Array, feet: Feet, tolerance: float) -> Array:
    """(feet,) whether the node ``end`` of each row may be joined to its foot."""
    # An end's own road may wind through several tiny segments before it leaves the tolerance.
    tiny = network.length <= tolerance
    cluster = components(network.u[tiny], network.v[tiny], len(network.xy))
    u, v = network.u[feet.segment], network.v[feet.segment]
    other_road = (cluster[u] != cluster[end]) & (cluster[v] != cluster[end])

    off_ground, level = network.ways["off_ground"], network.ways["level"]
    node_level = np.zeros(len(network.xy), int)
    for nodes in (network.u, network.v):
        node_level[nodes[level != 0]] = level[level != 0]
    other_level = off_ground[feet.segment] | (level[feet.segment] != node_level[end])
    # A bridge, a tunnel or a road on another level is joined only at one of its vertices.
    at_vertex = np.minimum(feet.along, network.length[feet.segment] - feet.along) <= tolerance
    # Where a road is merely split in two, it joins nothing that it passes over or under.
    end_off_ground = network.degree(off_ground)[end] > 0
    passing = (network.degree()[end] == 2) & (other_level | end_off_ground)
    return other_road & ~passing & (at_vertex | ~other_level)


def _maybe_near(network: Network, xy: Array, distance: float) -> Array:
    """Mask of segments, among which are all those within ``distance`` of one of the points.

    It holds those whose bounding box meets a cell of a grid that a point's own box meets. A cell is
    as wide as that box at least, so the cells of the box's four corners are all that it meets.
    """
    corner = network.xy.min(axis=0) - distance
    cell = max(2 * distance, np.ptp(network.xy, axis=0).max() / _GRID_CELLS)
    cells = ((network.xy - corner) / cell).astype(int)
    # marked[i, j] becomes the number of marked cells left of column i and below row j. From such a
    # summed-area table, four values give the number in any rectangle.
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
    # Two segments that cross each have a sample within half a pitch of the crossing.
    owner, samples = sample_segments(a[ground], b[ground], SegmentIndex.PITCH)
    close = ground[owner[kdtree(samples).query_pairs(SegmentIndex.PITCH, output_type="ndarray")]]
    i, j = np.divmod(np.unique(pair_keys(close[:, 0], close[:, 1], len(a))), len(a))

    span = b - a
    slant = cross(span[i], span[j])
    angled = np.abs(slant) > _ROUNDING * network.length[i] * network.length[j]
    may_meet = angled & (network.ways["level"][i] == network.ways["level"][j])
    i, j, slant = i[may_meet], j[may_meet], slant[may_meet]
    # The two lines meet where a[i] + share_i * span[i] equals a[j] + share_j * span[j].
    share_i = cross(a[j] - a[i], span[j]) / slant
    share_j = cross(a[j] - a[i], span[i]) / slant
    hit = (np.abs(share_i - 0.5) <= 0.5 + _ROUNDING) & (np.abs(share_j - 0.5) <= 0.5 + _ROUNDING)
    segments, shares = np.r_[i[hit], j[hit]], np.r_[share_i[hit], share_j[hit]]
    network, nodes = network.split(segments, shares * network.length[segments])
    return _merge(network, nodes[: hit.sum()], nodes[hit.sum() :])


def _merge(network: Network, moved: Array, onto: Array) -> Network:
    """Make each pair of nodes one, at the position of ``onto``."""
    # Pairs may share a node. Each group that they link becomes one of its ``onto`` nodes.
    group = components(moved, onto, len(network.xy))
    leader = np.empty(len(network.xy), int)
    leader[group] = np.arange(len(group))
    leader[group[onto]] = onto
    node = leader[group]
    return replace(network, u=node[network.u], v=node[network.v]).tidy()
