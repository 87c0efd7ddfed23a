"""Keeping what was costly to make, within a bound on memory, for any thread to use."""

from __future__ import annotations

import sys
import threading
from collections import OrderedDict
from collections.abc import Hashable
from types import FunctionType, MethodType, ModuleType
from typing import Any, Callable, TypeVar, cast

import numpy as np

_Value = TypeVar("_Value")

KEPT_BYTES = 400_000_000
"""What all the kept readings, and what was derived from them, may take."""

_SAMPLE = 64
"""A longer collection is weighed by this many of its items."""
_TREE_NODE_BYTES = 72
_ABSENT = object()


class Memo:
    """Immutable values by key. When it is over a bound, the least recently used go first.

    The lock is never held while a value is built. So no thread waits for another, or shares its
    failure or its cancelling. Two may build the same value at once, and then the first is kept.
    """

    def __init__(self, most_items: int, most_bytes: float) -> None:
        self.most_items, self.most_bytes = most_items, most_bytes
        self._kept: OrderedDict[Hashable, tuple[Any, float]] = OrderedDict()
        """Each value and its bytes, the least recently used first."""
        self._lock = threading.Lock()

    def get(self, key: Hashable, build: Callable[[], _Value]) -> _Value:
        """The value of a key, built if it is not kept. A build that raises keeps nothing.

        The key must hold all that the value depends on. The value is weighed once, as it is built.
        """
        value = self.find(key, _ABSENT)
        if value is _ABSENT:
            value = build()
            size = weigh(value)
            # One that could never fit is not kept, and does not push the others out.
            if size <= self.most_bytes:
                with self._lock:
                    value, _ = self._kept.setdefault(key, (value, size))
                    while len(self._kept) > self.most_items or self._bytes() > self.most_bytes:
                        self._kept.popitem(last=False)
        return cast("_Value", value)

    def find(self, key: Hashable, otherwise: Any = None) -> Any:
        """The value of a key, which counts as a use of it."""
        with self._lock:
            if key not in self._kept:
                return otherwise
            self._kept.move_to_end(key)
            return self._kept[key][0]

    def items(self) -> list[tuple[Any, Any]]:
        """The keys and values, the least recently used first."""
        with self._lock:
            return [(key, value) for key, (value, _) in self._kept.items()]

    def drop(self, key: Hashable) -> None:
        """Forget one value, if it is kept."""
        with self._lock:
            self._kept.pop(key, None)

    def clear(self) -> None:
        """Forget every value."""
        with self._lock:
            self._kept.clear()

    def _bytes(self) -> float:
        return sum(size for _, size in self._kept.values())


STORE = Memo(64, KEPT_BYTES)
"""All that outlives a run. It holds arrays and plain values, never an object of QGIS."""


def forget_all() -> None:
    """Drop all that is kept, so that the next run starts cold."""
    STORE.clear()


def weigh(value: Any, seen: set[int] | None = None) -> float:
    """About how many bytes a value keeps alive. What it holds twice counts once."""
    seen = set() if seen is None else seen
    if id(value) in seen or isinstance(value, (type, ModuleType, FunctionType, MethodType)):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        # A view keeps the whole of its base alive.
        return weigh(value.base, seen) if isinstance(value.base, np.ndarray) else value.nbytes
    if hasattr(value, "query_ball_point"):  # a KD-tree, whose parts are not in its __dict__
        return float(weigh(value.data, seen) + value.n * 8 + value.size * _TREE_NODE_BYTES)
    if isinstance(value, (tuple, list, set, frozenset)):
        parts = list(value)
    else:
        parts = list(
            (value if isinstance(value, dict) else getattr(value, "__dict__", {})).values()
        )
    sample = parts[:: len(parts) // _SAMPLE + 1]
    share = len(parts) / max(len(sample), 1)
    return sys.getsizeof(value) + share * sum(weigh(part, seen) for part in sample)


def read_only(*arrays: Any) -> None:
    """Make a write to arrays that runs share an error, rather than a wrong result later."""
    for array in arrays:
        array.setflags(write=False)


class Frozen:
    """Base of a dataclass whose arrays are read-only, so that many runs can share it."""

    def __post_init__(self) -> None:
        read_only(*(value for value in vars(self).values() if isinstance(value, np.ndarray)))
