"""The roads of a part of a city, read once and shared by every run that lies within it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Callable, TypeVar

import numpy as np

from ..arrays import Array
from ..geometry import Box
from ..memo import STORE, Memo
from .streets.network import Network

_Value = TypeVar("_Value")
_MOST_DERIVED = 6
"""How many derived values are kept. A city takes two, so this is a judgement of three settings that
a user may switch between."""


@dataclass(frozen=True, eq=False)
class LoadedRoads:
    """Nothing here depends on a trip. Threads share it, so its arrays must not be written to."""

    network: Network
    """The roads that a bus can take, with nothing avoided."""
    window: Box | None = None
    """The area of which all roads were read; None if the layer has nothing beyond what was."""
    restrictions: tuple[tuple[bool, Array], ...] = ()
    """(only, path) of each turn restriction near the window. A path is (n, 2) metres."""
    bus_stops: Array = field(default_factory=lambda: np.empty((0, 2)))
    """(n, 2) metres: the stops that the extract maps near the window."""
    _derived: Memo = field(default_factory=lambda: Memo(_MOST_DERIVED), init=False, repr=False)

    @property
    def bus_routes(self) -> Array:
        """(segments,) mask of those whose way is in a bus route of the extract."""
        return self.network.ways["bus_route"]

    def derive(self, key: Hashable, build: Callable[[], _Value]) -> _Value:
        """Something immutable that is built from these roads, and kept with them.

        ``key`` must hold all else that it depends on. A build that raises keeps nothing.
        """
        built = []

        def build_and_note() -> _Value:
            built.append(key)
            return build()

        value = self._derived.get(key, build_and_note)
        if built:
            STORE.trim()  # these roads have grown, so the store may be over its limit
        return value
