"""A scenario has one value for each key of an experiment that can be swept."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import MISSING, replace
from functools import partial
from typing import Any

import numpy as np

from . import own
from .package import KEYS, Array, Scenario, checked_values, faults_of_distributions
from .seeding import global_state, seed_globals

SCENARIO_KEYS = [key for key in KEYS if key not in ("low", "high")]  # the domain cannot be swept
DEFAULTS = {key: KEYS[key].default for key in SCENARIO_KEYS if KEYS[key].default is not MISSING}
Functions = dict[str, tuple[str, dict[str, Any]]]  # from a key to FILE.py:FUNCTION and its options


def labels(scenario: Scenario) -> dict[str, Any]:
    return {key: getattr(scenario, key) for key in SCENARIO_KEYS}


def spell(values: Mapping[str, Any]) -> str:
    """Return text such as 'N=30 K=3 L=3 delta=60', which leaves out the defaults."""
    shown = {key: value for key, value in values.items() if value not in ("", DEFAULTS.get(key))}
    return " ".join(f"{key}={value}".removesuffix(".0") for key, value in shown.items())


def with_own_functions(scenario: Scenario, functions: Functions, trials: str) -> Scenario:
    """Return the scenario with the researcher's distributions and basis in place of their names."""

    def apply(key: str, values: Array, *K: int) -> Array:
        name, options = functions[key]

        with own.running(name, lambda: f"{spell(labels(scenario))}, {trials}") as function:

            def call(values: Array) -> Array:
                return checked_values(key, function(values.copy(), *K, **options), values.shape + K)

            return _repeatably(call, values)

    changes: Any = {key: partial(apply, key) for key in functions}
    return replace(scenario, **changes)


def _repeatably(distribution: Callable[[Array], Array], p: Array) -> Array:
    """Call a distribution on all trials at once, or on each alone if it uses `np.random`."""

    def seeded(rows: Array, *salt: str) -> Array:
        seed_globals(rows[0].tobytes(), *salt)
        return distribution(rows)

    seed_globals(p[0].tobytes())
    before = global_state()
    drawn = distribution(p)
    if global_state() == before or np.array_equal(drawn, seeded(p, "another seed")):
        return drawn
    return np.concatenate([seeded(trial[None]) for trial in p])


def warnings_of_distributions(scenarios: Iterable[tuple[Scenario, Functions]]) -> Iterator[str]:
    """Try each own distribution on each shape. If one raises, its job will report that."""
    different = {
        (scenario.N, scenario.K, scenario.L, repr(functions)): (scenario, functions)
        for scenario, functions in scenarios
    }
    for scenario, functions in different.values():
        with suppress(SystemExit):
            for key, fault in faults_of_distributions(with_own_functions(scenario, functions, "")):
                yield f"the {key} {getattr(scenario, key)} {fault}"
