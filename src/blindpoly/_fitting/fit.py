"""The public entry point."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _solvers
from .._result import Fit, concatenate, only_trial
from . import arguments, gaps, units
from .arguments import Data
from .degree import PATIENCE, choose_degree
from .function import check_options, solve_each
from .solving import completed, solve, withdraw_misfits
from .verdict import judge

CHUNK = 2**16  # entries of Y that are solved together: enough to hide Python, few enough to cache


def fit(
    Y: ArrayLike,
    degree: int | None = None,
    solver: str | Callable[..., Any] = "auto",
    nominal: ArrayLike | None = None,
    known: ArrayLike | None = None,
    *,
    workers: int = 1,
    **options: Any,
) -> Fit:
    """Recover the locations x and the polynomials W from Y = V(x)W.

    Parameters
    ----------
    Y : (N, L), a row for each sample and a column for each channel, or (trials, N, L).
        NaN marks an empty cell.
    degree : K − 1. Chosen from the data if omitted.
    solver : auto, likelihood, algebraic, scp, alternating or selection. Or a function
        f(Y, degree, nominal, **options) for one trial, which returns x, or a dict with `x` and
        further numbers for `details`. It also gets `known` and a seeded `rng` if it names them.
    nominal : (N,) the intended locations, in any units. `auto` weighs them against the data, and
        local solvers start there.
    known : (N,) locations to hold fixed, with NaN where unknown.
    workers : threads for a batch, or −1 for one on each core. Results do not depend on it.
    options : the solver's own, such as `jitter`, `max_iterations`, `starts` and `grid`.

    Returns
    -------
    A `Fit`. Check its `status`. The shift and scale of `x` come from `known`, else from the grid
    of `selection`, else from `nominal`. With none of them `x` spans [−1, 1] and its first entry
    is not above its last.

    Raises
    ------
    ValueError for a bad argument, or a shape that the solver cannot take.
    """
    Y = arguments.channels(Y)
    batch = Y if Y.ndim == 3 else Y[None]
    B, N, L = batch.shape
    arguments.check_size(N, L, 1 if degree is None else degree)
    nominal = arguments.nominal_locations(nominal, B, N)
    data = Data(batch, nominal, arguments.known_locations(known, N))
    if callable(solver):
        check_options(solver, name := getattr(solver, "__name__", type(solver).__name__), options)
        fit_chunk = partial(_fit_own, solver, name, options, degree=degree)
    else:
        settings = _solvers.parse_options(solver, options)
        fit_chunk = partial(_fit_named, solver, settings, degree=degree)
    threads = arguments.threads(workers)

    # Trials with empty cells or a degree of their own have shapes of their own.
    alone = degree is None or not data.complete.all()
    size = 1 if alone else min(max(CHUNK // (N * L), 1), -(-B // threads))
    chunks = (data.trials(slice(first, first + size)) for first in range(0, B, size))
    with ThreadPoolExecutor(threads) as pool:
        parts = list((map if threads == 1 else pool.map)(fit_chunk, chunks))
    return concatenate(parts) if Y.ndim == 3 else only_trial(parts[0])


def _fit_named(solver: str, options: _solvers.BaseOptions, data: Data, degree: int | None) -> Fit:
    weighed = data.nominal is not None and data.blind and _solvers.weighs_clock(solver)
    K = _order(data, degree, weighed)
    if data.blind:
        _solvers.check_shape(solver, int(data.complete.sum()), K, data.Y.shape[2], options)
    filled = gaps.fill(data, K, solver, options) if weighed else gaps.fill(data, K)
    problem, unit = units.strip(filled.data, K)
    solution = solve(problem, solver, options)
    spare = 0 if degree or weighed else PATIENCE  # noise can hide a degree from the likelihood
    judge(problem, solution, np.flatnonzero(filled.placed), spare)
    withdraw_misfits(problem, solution, solver)
    result = units.restore(filled.data, unit, problem, solution, solver)
    return gaps.reopen(result, filled, data.known)


def _fit_own(
    solver: Callable[..., Any], name: str, options: dict[str, Any], data: Data, degree: int | None
) -> Fit:
    K = _order(data, degree, weighed=False)
    filled = gaps.fill(data, K)
    problem, unit = units.strip(filled.data, K)
    solution = completed(problem, partial(solve_each, solver, options, filled.data, K - 1))
    judge(problem, solution, np.flatnonzero(filled.placed), 0 if degree else PATIENCE)
    result = units.restore(filled.data, unit, problem, solution, name)
    return gaps.reopen(result, filled, data.known)


def _order(data: Data, degree: int | None, weighed: bool) -> int:
    arguments.check_rows(data, int(degree or 1))
    return 1 + int(degree or choose_degree(data.rows(data.complete), weighed))
