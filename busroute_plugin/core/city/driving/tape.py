"""Directed chains laid end to end, so that one number is a position and a direction of travel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, expand, group_offsets, members, on_grid
from ..streets.chains import Chains

TICK = 2.0**-20
"""Every mark is a multiple of this many metres, about a micrometre. A float holds such multiples
exactly up to 2**33 m, which is far more road than a city has."""


class Driven(NamedTuple):
    """The steps that some stretches of the tape drive on: a row for each stretch and step."""

    stretch: Array
    """(rows,) which of the stretches, ascending."""
    step: Array
    """(rows,) the step, in the order of driving."""
    metres: Array
    """(rows,) how much of the step lies in the stretch."""


@dataclass(frozen=True)
class Tape:
    """A *mark* is a distance in metres along the tape, and a stretch of road is two marks.

    Cutting a road at a stop then takes one more mark, and no new geometry. Marks lie on a binary
    grid, so the length between two is exact wherever on the tape they are.

    The mark at which one chain ends is also that at which the next begins, and the two may lie far
    apart on the ground. That is why ``point`` must be told the step as well.
    """

    chains: Chains

    @cached_property
    def marks(self) -> Array:
        """(steps + 1,) where each step of the chains starts, and where the last one ends."""
        length = on_grid(self.chains.network.length, TICK)[self.chains.segment]
        return np.r_[0, np.cumsum(length)]

    @property
    def chain_marks(self) -> Array:
        """(chains + 1,) where each chain starts, and where the last one ends."""
        return self.marks[self.chains.offsets]

    @cached_property
    def _steps_by_segment(self) -> tuple[Array, Array]:
        """The steps in order of segment, and where those of each segment start in that order."""
        segment, segments = self.chains.segment, len(self.chains.network.u)
        return np.argsort(segment, kind="stable"), group_offsets(segment, segments)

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
        # In floating point, a + (b - a) need not be b, and a line should pass its nodes exactly.
        return np.where(share[:, None] == 1, b, a + (b - a) * share[:, None])

    def heading(self, steps: Array) -> Array:
        """(n, 2) the unit vector along each step."""
        chains, network = self.chains, self.chains.network
        span = network.xy[chains.step_head[steps]] - network.xy[chains.step_tail[steps]]
        return span / network.length[chains.segment[steps]][:, None]

    def locate(self, segment: Array, along: Array) -> tuple[Array, Array]:
        """Where the tape passes some positions, each ``along`` metres from its segment's start.

        Returns two arrays with a row for each pass: which position, and the mark. The tape passes
        a two-way street twice, and a street that no bus can take not at all.
        """
        order, offsets = self._steps_by_segment
        position, row = members(offsets, segment)
        step, along = order[row], on_grid(along[position], TICK)
        start, end = self.marks[step], self.marks[step + 1]
        mark = np.where(self.chains.reversed[step], end - along, start + along)
        return position, np.clip(mark, start, end)

    def steps(self, begin: Array, end: Array) -> Driven:
        """The steps under the stretches that run from the marks ``begin`` to the marks ``end``."""
        first = self.step_after(begin)
        stretch, step = expand(first, self.step_before(end) + 1 - first)
        low = np.maximum(self.marks[step], begin[stretch])
        high = np.minimum(self.marks[step + 1], end[stretch])
        return Driven(stretch, step, high - low)
