"""Records whose arrays cannot be written to."""

from __future__ import annotations

import numpy as np


class Frozen:
    """Base of a dataclass whose arrays are read-only, so that many runs can share it."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
