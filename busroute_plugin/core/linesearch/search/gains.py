"""The demand that two stops share, which a new stop does not add to a route again.

An edge of the state graph scores what its new stop reaches, less what it shares with the one or two
stops before it. That is never less than what the stop truly adds to a route, since the stops that
are forgotten could only have taken more away.

There are millions of such pairs and triples, so each stop's atoms are bits. Atoms that lie together
share a 64-bit *word*, and a stop reaches into only a few words.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Sparse, batches, group_offsets, members, run_starts
from ...feedback import Feedback
from ...geometry import kdtree

_BATCH = 100_000
"""Words handled at once. It affects only the speed, and the wait for a cancel."""


class Overlaps:
    """``reach`` is (stops, atoms), ``amounts`` is (atoms, kinds), and ``xy`` is (stops, 2)."""

    def __init__(self, reach: Sparse, amounts: Array, xy: Array) -> None:
        by_atom = reach.T.tocsr()
        # Any order of the atoms gives the same sums. That of a KD-tree's leaves keeps near ones,
        # each placed amid its stops, together.
        middle = by_atom @ xy / np.diff(by_atom.indptr)[:, None]
        order = kdtree(middle).indices if len(middle) else np.empty(0, int)
        reach = by_atom[order].T.tocsr()
        stop = np.repeat(np.arange(len(xy)), np.diff(reach.indptr))
        word, bit = np.divmod(reach.indices, 64)
        first = np.flatnonzero(run_starts(stop, word))

        self._offsets, self._word = group_offsets(stop[first], len(xy)), word[first]
        """For each stop, the words that it reaches into."""
        self._bits = np.zeros((len(xy), len(order) // 64 + 1), np.uint64)
        """(stops, words) the atoms that each stop reaches."""
        if len(first):
            bits = np.uint64(1) << bit.astype(np.uint64)
            self._bits[stop[first], self._word] = np.bitwise_or.reduceat(bits, first)
        self._amounts = ByteAmounts(amounts[order])

    def shared(self, new: Array, old: Array, unless: Array | None, feedback: Feedback) -> Array:
        """(rows, kinds) the demand that ``new`` and ``old`` reach, and ``unless`` does not."""
        parts = [np.zeros((0, self._amounts.kinds))]
        for rows in batches(np.diff(self._offsets)[new], _BATCH):
            feedback.check()
            row, entry = members(self._offsets, new[rows])
            word = self._word[entry]
            bits = self._bits[old[rows][row], word]
            some = np.flatnonzero(bits)
            row, word = row[some], word[some]
            bits = bits[some] & self._bits[new[rows][row], word]
            if unless is not None:
                bits &= ~self._bits[unless[rows][row], word]
            parts.append(self._amounts.totals(bits, word, row, rows.stop - rows.start))
        return np.concatenate(parts)


class ByteAmounts:
    """Adds up the (atoms, kinds) ``amounts`` of the atoms that words hold, a byte at a time."""

    def __init__(self, amounts: Array) -> None:
        self.kinds = amounts.shape[1]
        padded = np.pad(amounts, ((0, -len(amounts) % 8), (0, 0)))
        bits = (np.arange(256) >> np.arange(8)[:, None]) & 1
        self._table = [(kind.reshape(-1, 8) @ bits).ravel() for kind in padded.T]
        """For each kind, (bytes * 256,) the total for each value of each byte."""

    def totals(self, bits: Array, word: Array, row: Array, rows: int) -> Array:
        """(rows, kinds) sums. ``bits[i]`` is word number ``word[i]``, and adds to ``row[i]``."""
        some = np.flatnonzero(bits)
        values = bits[some].view(np.uint8)
        byte = np.flatnonzero(values)
        some = some[byte >> 3]
        cell, row = (word[some] * 8 + (byte & 7)) * 256 + values[byte], row[some]
        totals = np.empty((rows, self.kinds))
        for kind, table in enumerate(self._table):
            totals[:, kind] = np.bincount(row, table[cell], rows)
        return totals
