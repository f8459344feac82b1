"""The public entry point."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _solvers
from ._batch import solve_batch
from ._degree import choose_degree
from ._gaps import fill
from ._linalg import Array
from ._result import Fit, concatenate, only_trial
from ._solvers import require

CHUNK = 2**16  # entries of Y that are solved together: enough to hide Python, few enough to cache


def fit(
    Y: ArrayLike,
    degree: int | None = None,
    solver: str = "auto",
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
    solver : auto, likelihood, algebraic, scp, alternating or selection.
    nominal : (N,) the intended locations, in any units. Local solvers start there.
    known : (N,) locations to hold fixed, with NaN where unknown.
    workers : threads for a batch, or −1 for one on each core. Results do not depend on it.
    options : the solver's own, such as `max_iterations`, `starts`, `seed`, `grid` and `search`.

    Returns
    -------
    A `Fit`. Check its `status`. The shift and scale of `x` come from `known`, else from the grid
    of `selection`, else from `nominal`. With none of them `x` spans [−1, 1] and its first entry
    is not above its last.

    Raises
    ------
    ValueError for a bad argument, or a shape that the solver cannot take.
    """
    Y = _inputs.data(Y)
    batch = Y if Y.ndim == 3 else Y[None]
    B, N, L = batch.shape
    _inputs.check_size(N, L, 1 if degree is None else degree)
    u, fixed = _inputs.nominal_locations(nominal, B, N), _inputs.known_locations(known, N)
    settings = _solvers.parse_options(solver, options)
    require(
        isinstance(workers, int) and (workers > 0 or workers == -1), "workers must be ≥ 1 or -1"
    )
    threads = workers if workers > 0 else os.cpu_count() or 1

    # Trials with empty cells or a degree of their own have shapes of their own.
    alone = degree is None or np.isnan(batch).any()
    size = 1 if alone else min(max(CHUNK // (N * L), 1), -(-B // threads))

    def solve(first: int) -> Fit:
        trials = slice(first, first + size)
        return _solve(
            batch[trials], degree, None if u is None else u[trials], fixed, solver, settings
        )

    if threads == 1:
        parts = list(map(solve, range(0, B, size)))
    else:
        with ThreadPoolExecutor(threads) as pool:
            parts = list(pool.map(solve, range(0, B, size)))
    return concatenate(parts) if Y.ndim == 3 else only_trial(parts[0])


def _solve(
    Y: Array, degree: int | None, nominal: Array | None, known: Array,
    solver: str, options: _solvers.BaseOptions,
) -> Fit:  # fmt: skip
    def keep(rows: Array) -> tuple[Array | None, Array]:
        return None if nominal is None else nominal[:, rows], known[rows]

    complete = ~np.isnan(Y[0]).any(axis=1)
    needed = (1 if degree is None else int(degree)) + 1 + int(np.isnan(known).any())
    require(
        complete.sum() >= needed,
        f"too few samples: degree {degree or 1} needs at least {needed} rows"
        f"{'' if complete.all() else ' without an empty cell (NaN)'}, and Y has {complete.sum()}",
    )
    K = 1 + (choose_degree(Y[:, complete], *keep(complete)) if degree is None else int(degree))
    if np.isnan(known).any():
        _solvers.check_shape(solver, int(complete.sum()), K, Y.shape[2], options)
    if complete.all():
        return solve_batch(Y, K, nominal, known, solver, options)

    Y, widening = fill(Y, K, nominal, known)
    placed = ~np.isnan(Y[0]).any(axis=1)
    result = solve_batch(Y[:, placed], K, *keep(placed), solver, options)
    x, x_std = known[None].copy(), 0 * np.abs(known)[None]
    x[:, placed], x_std[:, placed] = result.x, result.x_std * widening[placed]
    result.x, result.x_std = x, x_std
    return result
