"""The public entry point."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._judging.degree import PATIENCE
from .._result import Fit, concatenate, only_trial
from .._support.arrays import CACHE
from .._support.checks import require
from . import arguments, units
from .arguments import Data
from .gaps import fit_with_gaps
from .solving import Solver

SAMPLE = 5000  # rows that are enough to choose a degree from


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
    options : the solver's own, such as `jitter`, `warp`, `max_iterations`, `starts` and `grid`.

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
    data = Data(batch, nominal, arguments.known_locations(known, N), np.arange(N))
    fit_chunk = partial(_fit_chunk, Solver.of(solver, options), degree)
    threads = arguments.threads(workers)

    # Trials with empty cells or a degree of their own have shapes of their own.
    alone = degree is None or not data.complete.all()
    size = 1 if alone else min(max(CACHE // (N * L), 1), -(-B // threads))
    chunks = (data.trials(slice(first, first + size)) for first in range(0, B, size))
    with ThreadPoolExecutor(threads) as pool:
        parts = list((map if threads == 1 else pool.map)(fit_chunk, chunks))
    return concatenate(parts) if Y.ndim == 3 else only_trial(parts[0])


def _fit_chunk(solver: Solver, degree: int | None, data: Data) -> Fit:
    arguments.check_rows(data, int(degree or 1))
    K = 1 + int(degree or _choose_degree(solver, data.only(data.complete)))
    fit_whole = partial(solver.fit, K=K, spare=0 if degree else PATIENCE)  # noise can hide a degree
    return fit_whole(data) if data.complete.all() else fit_with_gaps(fit_whole, data)


def _choose_degree(solver: Solver, data: Data) -> int:
    Y = data.Y[0]
    different = np.unique(Y[:, np.ptp(Y, axis=0) > 0], axis=1).shape[1]
    require(
        different != 1 or np.isfinite(data.known).all(),
        "one channel, or duplicates of one, cannot show a degree or decide x; give a degree",
    )
    if len(Y) > SAMPLE:  # spread over the values of Y, so that the order of the rows is moot
        data = data.only(np.lexsort(Y.T)[np.linspace(0, len(Y) - 1, SAMPLE).astype(int)])
    return solver.choose_degree(units.strip(data, 2)[0])
