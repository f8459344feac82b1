"""Seed `random` and `np.random`, so that a researcher's code that draws from them repeats."""

import hashlib
import random
from typing import Any

import numpy as np


def seed_globals(*key: Any) -> None:
    """Seed both generators, each in its own way, from values that name a trial or a step."""
    words = np.frombuffer(hashlib.sha256(repr(key).encode()).digest(), "<u4")
    np.random.seed(words[:4])  # noqa: NPY002
    random.seed(words[4:].tobytes())


def global_state() -> Any:
    _, words, *position = np.random.get_state()  # noqa: NPY002
    return np.asarray(words).tobytes(), position, random.getstate()
