"""Solve one batch of complete data at a given degree, and put the answer in the user's units."""

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly

from . import _solvers
from ._curve import regress
from ._diagnose import audit, screen
from ._fisher import noise_level, standard_deviations
from ._linalg import Array
from ._metrics import align, ratio, to_unit
from ._model import pascal
from ._problem import START_RANGE, Problem, Solution, Status
from ._result import Fit


def prepare(Y: Array, K: int, nominal: Array | None, known: Array) -> tuple[Problem, Array]:
    """Strip the units from Y and `nominal`. Return the problem and the unit of Y."""
    # Scaling by a power of two is exact, and keeps every square within range.
    unit = np.ldexp(1.0, np.frexp(np.abs(Y).max(axis=(1, 2), keepdims=True))[1] - 1)
    start = None if nominal is None else START_RANGE * to_unit(nominal)
    return Problem.of(Y / unit, K, start, known), unit


def solve_batch(
    Y: Array,
    K: int,
    nominal: Array | None,
    known: Array,
    solver: str,
    options: _solvers.BaseOptions,
) -> Fit:
    problem, unit = prepare(Y, K, nominal, known)
    Y = problem.Y
    blind = np.isnan(known).any()
    if blind:
        solution = _solvers.load(solver).solve(problem, options)
        lost = ~np.isfinite(solution.x).all(axis=1)
        solution.x[lost] = 0
        solution.flag(lost, Status.COLLAPSED, "the solver returned locations that are not finite")
        screen(problem, solution)
    else:
        solution = Solution(np.tile(known, (len(Y), 1)), on_grid=True)
        if problem.anchors < K:
            reason = f"degree {K - 1} needs {K} different locations"
            solution.flag(np.arange(len(Y)), Status.UNIDENTIFIABLE, reason)

    origin, offsets = _frame(solution, nominal, known)
    curve = regress(offsets, Y, K)
    low, high = offsets.min(axis=1, keepdims=True), offsets.max(axis=1, keepdims=True)
    centre, half_width = origin + (low + high) / 2, np.where(high > low, (high - low) / 2, 1)
    t_std = np.zeros_like(offsets)
    if blind:
        t_std = noise_level(curve, known)[:, None] * standard_deviations(curve, problem.held, known)
        audit(problem, solution, curve, t_std)
    if solution.x_std is not None:
        own = ratio(solution.x_std, np.ptp(solution.x, axis=1, keepdims=True) / 2)
        t_std = np.where(np.isnan(own), t_std, own)

    variation = Y - Y.mean(axis=1, keepdims=True)
    return Fit(
        x=np.where(np.isnan(known), origin + offsets, known),
        x_std=t_std * half_width,
        coefficients=_powers(curve.C * unit, centre[:, 0], half_width[:, 0]),
        residual=np.sqrt(ratio(curve.rss, np.einsum("bnl,bnl->b", variation, variation))),
        iterations=solution.iterations,
        status=solution.status,
        reason=solution.reason,
        degree=np.full(len(Y), K - 1),
        solver=solver,
        details=solution.details,
        curve=(curve.C * unit, centre, half_width),
    )


def _frame(solution: Solution, nominal: Array | None, known: Array) -> tuple[Array, Array]:
    """Fix shift and scale. Return x as an origin and offsets, which keeps a timestamp's digits."""
    x, rows = solution.x, np.isfinite(known)
    origin = np.zeros((len(x), 1))
    if solution.on_grid:
        return origin, x
    if len(np.unique(known[rows])) >= 2:
        origin += known[rows][0]
        return origin, np.where(rows, known - origin, align(x, known - origin, rows))
    if nominal is None:
        x = to_unit(x)
        x = np.where(x[:, :1] > x[:, -1:], -x, x)
    else:
        origin = nominal[:, :1]
        x = align(x, nominal - origin)
    if rows.any():
        x = np.where(rows, 0, x - x[:, rows].mean(axis=1, keepdims=True))
        origin = np.full_like(origin, known[rows][0])
    return origin, x


def _powers(C: Array, centre: Array, half_width: Array) -> Array:
    """Convert Chebyshev coefficients in (x − centre)/half_width to coefficients of powers of x."""
    K = C.shape[1]
    to_powers = np.array(
        [np.pad(cheb2poly(row), (0, K - k - 1)) for k, row in enumerate(np.eye(K))]
    )
    with np.errstate(over="ignore", invalid="ignore"):  # extreme units have no finite answer
        return pascal(K, -centre / half_width, 1 / half_width) @ (to_powers.T @ C)
