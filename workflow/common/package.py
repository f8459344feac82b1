"""The one seam between the workflow and what is private in blindpoly. All else uses public names.

The solvers take a while to import, so they load in the functions that need them.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from blindpoly._paper.distributions import DISTRIBUTIONS
from blindpoly._paper.metrics import align
from blindpoly._paper.scenario import Scenario, checked_draws
from blindpoly._paper.simulate import KEYS, check_scenario, checked, faults_of_distributions
from blindpoly._support.arrays import Array
from blindpoly._support.checks import require, spelt_number, suggest
from blindpoly_cli.files import atomic, exact_floats, inert, write

__all__ = [
    "DISTRIBUTIONS",
    "KEYS",
    "Array",
    "Scenario",
    "align",
    "atomic",
    "check_scenario",
    "checked",
    "checked_draws",
    "exact_floats",
    "faults_of_distributions",
    "inert",
    "require",
    "spelt_number",
    "suggest",
    "write",
]


def solver_options(name: str, given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the given options of a built-in solver as it reads them, and all of its options."""
    from blindpoly._solvers import parse_options

    options = parse_options(name, given)
    return options.model_dump(exclude_unset=True), options.model_dump()


def check_own_options(function: Callable[..., Any], name: str, given: Mapping[str, Any]) -> None:
    from blindpoly._fitting.own_function import check_options

    check_options(function, name, given)


def check_shape(scenario: Scenario, solvers: list[tuple[str, dict[str, Any]]]) -> None:
    """Raise ValueError if `fit`, or one of these built-in solvers, cannot take the scenario."""
    from blindpoly import _solvers
    from blindpoly._fitting.arguments import check_size

    check_size(scenario.N, scenario.L, scenario.K - 1)
    for name, options in solvers:
        _solvers.check_shape(
            name, scenario.N, scenario.K, scenario.L, _solvers.parse_options(name, options)
        )


def bounds(scenario: Scenario, x: Array, clean: Array, sigma: Array) -> tuple[Array, Array]:
    """Return the least RMS error of an unbiased solver, and of one that may lean on the clock."""
    if not sigma.any() or scenario.known == scenario.N:
        return np.zeros(len(x)), np.zeros(len(x))
    from blindpoly._numerics.fisher import bound

    truth = x, clean, scenario.K, sigma, scenario.known_rows
    return bound(*truth), bound(*truth, scenario.jitter) if scenario.jitter else np.zeros(len(x))
