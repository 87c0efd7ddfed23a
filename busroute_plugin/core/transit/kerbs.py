"""Where riders wait: GTFS puts a stop beside the road, on the side at which the bus halts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, cross, norm, unit
from ..feedback import Feedback
from ..geometry import interpolate
from ..i18n import tr
from .line import Alignment

KERB = 5.0
"""Metres from the centre line to a stop. A judgement: a lane and a half, as no width is known."""
_ON_LINE = 1.0
"""A stop within this many metres of its line marks a place along the road, not a place to wait."""
_SIGNS = {"left": 1, "right": -1}


def at_kerbs(
    alignments: Sequence[Alignment], sides: Sequence[Sequence[str]], feedback: Feedback
) -> list[Array]:
    """(stops, 2) for each alignment: its stops, with those on the line moved to their kerb.

    ``sides`` has ``left`` or ``right`` for each stop, facing the way that the bus runs. A stop with
    neither takes the side of most others, whether that is given or shown by where they stand.
    """
    headings = [_headings(alignment) for alignment in alignments]
    signs, on_line = [], []
    for alignment, heading, given in zip(alignments, headings, sides):
        off = alignment.stop_xy - interpolate(alignment.line, alignment.chainage)
        on_line.append(norm(off) <= _ON_LINE)
        named = [_SIGNS.get(side.strip().lower(), 0) for side in given]
        signs.append(np.where(on_line[-1], named, np.sign(cross(heading, off))))
    usual = np.sign(sum(sign.sum() for sign in signs))
    if not usual and any((on & (sign == 0)).any() for on, sign in zip(on_line, signs)):
        text = tr(
            "STOPS does not say which side of the road its stops are on, so they are put at the "
            "right kerb. If traffic keeps left, set TRAFFIC."
        )
        feedback.warn(text)
    found = []
    kerbs: dict[str, list[Array]] = {}
    for alignment, heading, sign, on in zip(alignments, headings, signs, on_line):
        leftwards = np.where(sign, sign, usual or _SIGNS["right"]) * KERB * on
        xy = alignment.stop_xy + leftwards[:, None] * heading[:, ::-1] * [-1, 1]
        # A stop that is passed again on the same side, as on a loop, stays one stop.
        for row in np.flatnonzero(on):
            earlier = kerbs.setdefault(alignment.stop_ids[row], [])
            xy[row] = next((one for one in earlier if norm(one - xy[row]) < 1.5 * KERB), xy[row])
            earlier.append(xy[row])
        found.append(xy)
    return found


def _headings(alignment: Alignment) -> Array:
    """(stops, 2) unit vectors of travel. At a corner, one lies between those of the two streets."""
    before, here, after = (
        interpolate(alignment.line, alignment.chainage + step) for step in (-KERB, 0, KERB)
    )
    turns_back = norm(after - before) < _ON_LINE
    return unit(np.where(turns_back[:, None], here, after) - before)
