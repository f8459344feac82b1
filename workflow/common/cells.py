"""A cell is one value for each key of an experiment. The keys are the fields of `Scenario`."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import MISSING, replace
from functools import partial
from typing import Any

import numpy as np

from . import own
from .package import DISTRIBUTIONS, KEYS, Array, Scenario, checked_draws, faults_of_distributions
from .seeding import global_state, seed_globals

CELL = [key for key in KEYS if key not in ("low", "high")]  # the domain cannot be swept
DEFAULTS = {key: KEYS[key].default for key in CELL if KEYS[key].default is not MISSING}


def labels(cell: Scenario) -> dict[str, Any]:
    return {key: getattr(cell, key) for key in CELL}


def spell(values: Mapping[str, Any]) -> str:
    """Return text such as 'N=30 K=3 L=3 delta=60', which leaves out the defaults."""
    shown = {key: value for key, value in values.items() if value not in ("", DEFAULTS.get(key))}
    return " ".join(f"{key}={value}".removesuffix(".0") for key, value in shown.items())


def with_own_laws(cell: Scenario, trials: str) -> Scenario:
    """Return the cell with a function in the place of each `FILE.py:FUNCTION`."""

    def apply(key: str, p: Array) -> Array:
        with own.running(getattr(cell, key), lambda: f"{spell(labels(cell))}, {trials}") as law:
            return _repeatably(lambda p: checked_draws(key, law(p.copy()), p), p)

    laws: Any = {
        key: partial(apply, key) for key in DISTRIBUTIONS if own.is_own(getattr(cell, key))
    }
    return replace(cell, **laws)


def _repeatably(law: Callable[[Array], Array], p: Array) -> Array:
    """Call a law on all trials at once, or on each alone if it follows the global generators."""

    def seeded(rows: Array, *salt: str) -> Array:
        seed_globals(rows[0].tobytes(), *salt)
        return law(rows)

    seed_globals(p[0].tobytes())
    before = global_state()
    drawn = law(p)
    if global_state() == before or np.array_equal(drawn, seeded(p, "another seed")):
        return drawn
    return np.concatenate([seeded(trial[None]) for trial in p])


def warnings_of_laws(cells: list[Scenario]) -> Iterator[str]:
    """Try each own law on each shape. One that fails here is left to its job, which says where."""
    different = {(c.N, c.K, c.L, *(getattr(c, key) for key in DISTRIBUTIONS)): c for c in cells}
    for cell in different.values():
        with suppress(SystemExit):
            for key, fault in faults_of_distributions(with_own_laws(cell, "")):
                yield f"the {key} {getattr(cell, key)} {fault}"
