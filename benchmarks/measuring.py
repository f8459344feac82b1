"""Time and memory of a call."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

SEED = 2023
ONCE = 1e-9  # seconds: a patience so short that `timed` makes only one call
Rows = Iterator[dict[str, Any]]  # the rows of a table, keyed by its headings in the manual


def timed(call: Callable[[], Any], patience: float = 2.0) -> tuple[float, Any]:
    """Repeat the call for at least `patience` seconds. Return its best time and its result."""
    times: list[float] = []
    while sum(times) < patience:
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return min(times), result


def peak_memory(call: Callable[[], Any]) -> int:
    """Return the peak memory that Python and NumPy allocate during the call, in bytes."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
