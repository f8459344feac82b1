"""Time and memory of a call."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

SEED = 2023
Rows = Iterator[dict[str, Any]]  # of a table, with the manual's headings


def timed(call: Callable[[], Any], patience: float = 2.0) -> tuple[float, Any]:
    """Return the best time of as many runs as fit in the patience, and the result."""
    times: list[float] = []
    while sum(times) < patience:
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return min(times), result


def peak_memory(call: Callable[[], Any]) -> int:
    """Return the most bytes that Python and NumPy held at once on behalf of the call."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
