"""Compiling a kernel with Numba."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(function: Callable[..., Any], **flags: Any) -> Any:
    """Compile on first use, release the interpreter's lock, and keep the code on disk."""
    try:
        return njit(cache=True, nogil=True, **flags)(function)
    except RuntimeError:  # no folder is writable, as in a container: compile in each process
        return njit(nogil=True, **flags)(function)
