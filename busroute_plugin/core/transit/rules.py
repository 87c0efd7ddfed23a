"""The rules that a route keeps, and what its running time is made of."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, norm
from ..errors import InputError
from ..i18n import tr

SAME_STOP = 1.0
"""Stops within this many metres are one, as is a candidate with a terminal or a via point."""
SLACK = 0.01
"""Metres by which a length may pass a bound, so that rounding never excludes the bound itself."""
SWERVE_TURNS = 3
"""Leaving a street and coming back to it takes at least this many turns."""
NOTABLE_LOSS = 100.0
"""A drive that costs less than this many metres more than the cheapest is as good."""


@dataclass(frozen=True)
class Rules:
    """What every route must keep. The defaults are the published method's (Li et al., 2026)."""

    min_spacing: float = 300.0
    max_spacing: float = 800.0
    """The least and the most metres of a hop."""
    max_turn: float = 120.0
    """The most degrees between the straight lines of two hops in a row."""
    no_zigzag: bool = False
    """Whether each stop must be nearer to the previous stop than to any earlier one."""
    max_detour: float = 0.0
    """The greatest ratio of a route's length to the direct drive's, or 0 for no limit."""
    min_stops: int = 0
    max_stops: int = 0
    """The fewest and the most stops, terminals included, or 0 for no limit."""
    strict: bool = True
    """Whether a hop over ``max_spacing`` is forbidden even where no route can do without."""
    extra_turns: float = np.inf
    """By road: how many more turns than the direct drive a route may make."""
    detour_allowance: float = 0.0
    """Metres that a route may add to the direct drive, up to double, whatever ``max_detour``."""

    def validate(self) -> None:
        """Refuse rules that contradict each other."""
        if self.min_spacing > self.max_spacing:
            text = tr(
                "MIN_SPACING ({least:g} m) is above MAX_SPACING. Use 0 to {most:g} m, or raise "
                "MAX_SPACING.",
                least=self.min_spacing,
                most=self.max_spacing,
            )
            raise InputError(text)
        if 0 < self.max_detour < 1:
            raise InputError(
                tr("MAX_DETOUR is a ratio to the shortest trip: use 1 or more, or 0 for no limit.")
            )
        if self.max_stops == 1:
            raise InputError(
                tr("MAX_STOPS counts both terminals: use 2 or more, or 0 for no limit.")
            )
        if 0 < self.max_stops < self.min_stops:
            text = tr(
                "MIN_STOPS ({least}) is above MAX_STOPS. Use 2 to {most}, or raise MAX_STOPS.",
                least=self.min_stops,
                most=self.max_stops,
            )
            raise InputError(text)

    @property
    def counts_stops(self) -> bool:
        """Whether the number of stops is restricted."""
        return self.min_stops > 2 or self.max_stops > 0

    def longest(self, direct: float) -> float:
        """The greatest length of a route, given that of the direct drive."""
        if not self.max_detour:
            return np.inf
        return max(direct * self.max_detour, direct + min(self.detour_allowance, direct)) + SLACK

    def is_long(self, lengths: Array) -> Array:
        """Mask of the hops over the maximum spacing."""
        return lengths > self.max_spacing + SLACK

    def is_short(self, lengths: Array) -> Array:
        """Mask of the hops under the minimum spacing."""
        return lengths < self.min_spacing - SLACK

    def is_sharp(self, before: Array, after: Array) -> Array:
        """Mask of the straight lines of hops, (any, 2), that bend too far from the ones before."""
        least_cosine = np.cos(np.radians(self.max_turn)) - 1e-9  # so that the limit itself passes
        return dot(before, after) < least_cosine * norm(before) * norm(after)


def is_swerve(
    turns: Array, leaves: Array, joins: Array, before: Array | int, after: Array
) -> Array:
    """Mask of the pairs of hops in a row, ``before`` and ``after``, that swerve.

    To *swerve* is to leave a cheaper way and come back to it within two hops, with three turns or
    more: round a block, or out and back at a junction. The first three arguments are (hops,): the
    turns of each, whether it leaves the cheapest way to the end, and whether it joins a road that
    the start has a cheaper way to. Along a line that runs today, that line is the cheaper way.
    """
    turning = turns[before] + turns[after] >= SWERVE_TURNS
    return turning & (leaves[before] | leaves[after]) & (joins[before] | joins[after])


def is_zigzag(earlier: Array, previous: Array, new: Array) -> Array:
    """Mask of where an earlier stop is nearer to the new stop than the previous stop is.

    The three are positions, (..., 2), that broadcast together.
    """
    return norm(new - earlier) < norm(new - previous) - SLACK


@dataclass(frozen=True)
class Delays:
    """Seconds lost at each arterial junction, and at each stop between the terminals.

    The defaults are a judgement for town traffic, which the planner can replace.
    """

    junction: float = 15.0
    dwell: float = 20.0


def driving_minutes(metres: Array, kmh: Array | float) -> Array:
    """Minutes to cover distances at speeds. One metre at 1 km/h takes 0.06 minutes."""
    return metres * 0.06 / np.asarray(kmh, float)
