"""The store of what outlives a run: its bounds, and its use from several threads."""

import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from busroute_plugin.core.errors import CancelledError
from busroute_plugin.core.libraries import sparse
from busroute_plugin.core.memo import Memo, weigh


def megabytes(count):
    return lambda: np.zeros(count * 1_000_000, np.uint8)


def keys(memo):
    return [key for key, _ in memo.items()]


def test_the_least_recently_used_go_first_and_a_giant_goes_alone():
    memo = Memo(10, 3_500_000)
    for key in "abcad":
        memo.get(key, megabytes(1))
    assert keys(memo) == ["c", "a", "d"]
    assert len(memo.get("giant", megabytes(4))) == 4_000_000
    assert keys(memo) == ["c", "a", "d"]


def test_weights_are_close_to_what_python_allocated():
    sparse.identity(1)
    tracemalloc.start()
    shared = np.ones(200_000)
    value = {
        "twice": (shared, shared),
        "view": np.ones(300_000)[:1],
        "matrix": sparse.identity(100_000, format="csr"),
        "names": tuple(f"street {i}" for i in range(30_000)),
    }
    allocated = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert weigh(value) == pytest.approx(allocated, rel=0.05)


def test_a_cancelled_build_keeps_nothing():
    def cancelled():
        raise CancelledError

    memo = Memo(10, 1000)
    with pytest.raises(CancelledError):
        memo.get("city", cancelled)
    assert memo.get("city", lambda: 1) == memo.get("city", cancelled) == 1


def test_threads_that_build_at_once_end_with_the_same_value():
    memo, both = Memo(10, 1000), threading.Barrier(2, timeout=10)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: memo.get("city", lambda: [both.wait()]), "ab")
    assert first is second
