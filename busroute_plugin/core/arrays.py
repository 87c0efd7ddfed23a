"""Small array idioms that NumPy lacks.

Lists of unequal length are kept end to end in one array, with *offsets*: list ``i`` is
``items[offsets[i]:offsets[i + 1]]``. A *mask* is an array of Booleans. A docstring gives an array's
shape first, by what each axis runs over: ``(hops, 2)``, or ``(any,)`` if that has no name.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .libraries import sparse

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
else:
    Array = np.ndarray  # NumPy 1.20 has no NDArray.
Sparse = Any
"""A SciPy CSR matrix."""


def offsets_of(counts: Array) -> Array:
    """The offsets of lists of these sizes: ``[2, 0, 3]`` gives ``[0, 2, 2, 5]``."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, dtype=np.int64, out=offsets[1:])
    return offsets


def expand(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Lay ranges end to end, and give each item's range and its value.

    Starts ``[10, 50]`` with counts ``[2, 1]`` give ``[0, 0, 1]`` and ``[10, 11, 50]``.
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - offsets_of(counts)[:-1])[owner]


def members(offsets: Array, groups: Array) -> tuple[Array, Array]:
    """The items of the lists ``groups``: for each, its list's row in ``groups``, and its index."""
    return expand(offsets[groups], offsets[groups + 1] - offsets[groups])


def group_offsets(keys: Array, size: int) -> Array:
    """(size + 1,) the offsets of the keys ``0`` to ``size - 1``, once ``keys`` are sorted."""
    return offsets_of(np.bincount(keys, minlength=size))


def pair_keys(first: Array, second: Array, size: int) -> Array:
    """One number for each pair, in the pairs' own order. ``second`` is from 0 to ``size - 1``.

    It has 64 bits. Indices often have only 32, as all default integers do on Windows before
    NumPy 2, and a product of two would overflow in silence. ``np.divmod`` gives the pairs back.
    """
    return first.astype(np.int64, copy=False) * size + second


def stable_order(keys: Array) -> Array:
    """``np.argsort(keys, kind="stable")`` for keys from 0 to 2 ** 31, several times quicker.

    NumPy sorts 16-bit numbers by counting. Sorting so by the low half, and then by the high half,
    sorts by both.
    """
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    if keys.max(initial=0) >> 16:
        order = order[np.argsort((keys[order] >> 16).astype(np.uint16), kind="stable")]
    return order


def run_starts(*columns: Array) -> Array:
    """Mask of the rows that differ from the row before in any column."""
    starts = np.zeros(len(columns[0]), bool)
    starts[:1] = True
    for column in columns:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def least_per_group(groups: Array, values: Array) -> Array:
    """Index of each group's least value (the first on a tie), in order of group."""
    order = np.lexsort((values, groups))
    return order[run_starts(groups[order])]


def batches(sizes: Array, budget: int) -> Iterator[slice]:
    """Cut items into batches whose ``sizes`` add up to at most ``budget``, or of one item."""
    ends = offsets_of(sizes)
    start = 0
    while start < len(sizes):
        stop = max(start + 1, int(np.searchsorted(ends, ends[start] + budget, "right")) - 1)
        yield slice(start, stop)
        start = stop


def incidence(rows: Array, columns: Array, shape: tuple[int, int]) -> Sparse:
    """A Boolean matrix that is true at the given places."""
    return sparse.csr_matrix((np.ones(len(rows), bool), (rows, columns)), shape=shape)


def dense_mask(matrix: Sparse) -> Array:
    """A sparse matrix as a mask. In SciPy 1.5 an empty selection of Booleans holds floats."""
    return matrix.toarray().astype(bool, copy=False)


def norm(vectors: Array) -> Array:
    """Lengths of plane vectors."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def unit(vectors: Array) -> Array:
    """Plane vectors scaled to a length of 1. One of no length stays 0."""
    return vectors / np.maximum(norm(vectors), 1e-9)[..., None]


def dot(a: Array, b: Array) -> Array:
    """Row-wise dot product of plane vectors."""
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def cross(a: Array, b: Array) -> Array:
    """Row-wise cross product of plane vectors."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def on_grid(values: Array, step: Array | float = 2.0**-20) -> Array:
    """Round to multiples of a power of two, so that sums are exact in any order and ties hold."""
    return np.round(values / step) * step


def tiles(xy: Array, size: float) -> list[Array]:
    """Indices of the points in each square tile that has any."""
    if not len(xy):
        return []
    cell = np.floor(xy / size)
    order = np.lexsort(cell.T)
    return np.split(order, np.flatnonzero(run_starts(*cell[order].T))[1:])
