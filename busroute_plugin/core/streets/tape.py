"""Directed chains laid end to end, so that one number is a place and a direction of travel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, expand, group_offsets, members, on_grid
from .chains import Chains


@dataclass(frozen=True)
class Tape:
    """A *mark* is a distance in metres along the tape, and a stretch of road is two marks.

    Cutting a road at a stop then takes one more mark, and no new geometry. Marks lie on a binary
    grid, so the length between two is exact wherever on the tape they are.
    """

    chains: Chains

    @cached_property
    def marks(self) -> Array:
        """(steps + 1,) where each step of the chains starts, and where the last one ends."""
        length = on_grid(self.chains.network.length)[self.chains.segment]
        return np.r_[0, np.cumsum(length)]

    @cached_property
    def _by_segment(self) -> tuple[Array, Array]:
        segment = self.chains.segment
        return np.argsort(segment, kind="stable"), group_offsets(
            segment, len(self.chains.network.u)
        )

    def step_after(self, marks: Array) -> Array:
        """The step that is driven just after each mark."""
        return np.searchsorted(self.marks, marks, "right") - 1

    def step_before(self, marks: Array) -> Array:
        """The step that is driven just before each mark."""
        return np.searchsorted(self.marks, marks, "left") - 1

    def point(self, marks: Array, steps: Array) -> Array:
        """(n, 2) the position of each mark, which lies on the given step."""
        chains, xy = self.chains, self.chains.network.xy
        a, b = xy[chains.step_tail[steps]], xy[chains.step_head[steps]]
        share = (marks - self.marks[steps]) / (self.marks[steps + 1] - self.marks[steps])
        return np.where(share[:, None] == 1, b, a + (b - a) * share[:, None])

    def heading(self, steps: Array) -> Array:
        """(n, 2) the unit vector along each step."""
        chains, network = self.chains, self.chains.network
        span = network.xy[chains.step_head[steps]] - network.xy[chains.step_tail[steps]]
        return span / network.length[chains.segment[steps]][:, None]

    def locate(self, segment: Array, along: Array) -> tuple[Array, Array]:
        """(which position, mark) wherever the tape passes one of some positions on segments."""
        order, offsets = self._by_segment
        position, row = members(offsets, segment)
        step, along = order[row], on_grid(along[position])
        start, end = self.marks[step], self.marks[step + 1]
        mark = np.where(self.chains.reversed[step], end - along, start + along)
        return position, np.clip(mark, start, end)

    def steps(self, begin: Array, end: Array) -> tuple[Array, Array, Array]:
        """(stretch, step, metres of it driven) of every step that some stretches drive on."""
        first = self.step_after(begin)
        stretch, step = expand(first, self.step_before(end) + 1 - first)
        low = np.maximum(self.marks[step], begin[stretch])
        return stretch, step, np.minimum(self.marks[step + 1], end[stretch]) - low
