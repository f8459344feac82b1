"""Take the user's units off the data, and put them back on the answer."""

import numpy as np

from .._curves.regression import fitted
from .._paper.metrics import align
from .._paper.model import pascal
from .._problem import Problem, Solution, count_anchors
from .._result import Fit
from .._support.arrays import Array, column_squares, ratio, to_unit
from .arguments import Data


def strip(data: Data, K: int) -> tuple[Problem, Array]:
    """Return the problem, and the unit of Y."""
    # Scaling by a power of two is exact, and keeps every square within range.
    unit = np.ldexp(1.0, np.frexp(np.abs(data.Y).max(axis=(1, 2), keepdims=True))[1] - 1)
    return Problem.of(data.Y / unit, K, data.nominal, data.known, data.rows), unit


def restore(data: Data, unit: Array, problem: Problem, solution: Solution, solver: str) -> Fit:
    curve = fitted(problem, solution)
    origin, offsets = _frame(data, solution)
    ends = np.stack([curve.t.argmin(axis=1), curve.t.argmax(axis=1)], axis=1)
    first, last = np.split(np.take_along_axis(offsets, ends, axis=1), 2, axis=1)
    centre, half_width = origin + (first + last) / 2, np.where(first == last, 1, (last - first) / 2)
    stretch = ratio(np.abs(last - first), np.ptp(solution.x, axis=1, keepdims=True))
    variation = column_squares(problem.Y - problem.Y.mean(axis=1, keepdims=True)).sum(axis=1)
    with np.errstate(over="ignore", invalid="ignore"):  # extreme units have no finite answer
        C = curve.C * unit
        coefficients = _powers(C, centre[:, 0], half_width[:, 0])
    return Fit(
        x=np.where(np.isnan(data.known), origin + offsets, data.known),
        x_std=solution.x_std * stretch,
        coefficients=coefficients,
        residual=np.sqrt(ratio(curve.rss, variation)),
        iterations=solution.iterations,
        status=solution.status,
        reason=solution.reason,
        degree=np.full(len(offsets), problem.K - 1),
        solver=solver,
        details=solution.details,
        curve=(C, centre, half_width),
    )


def _frame(data: Data, solution: Solution) -> tuple[Array, Array]:
    """Fix shift and scale. Return x as an origin and offsets, which keeps a timestamp's digits."""
    x, known, rows = solution.x, data.known, np.isfinite(data.known)
    origin = np.zeros((len(x), 1))
    if solution.on_grid:
        return origin, x
    if count_anchors(known) >= 2:
        origin += known[rows][0]
        return origin, align(x, known - origin, rows)
    if data.nominal is None:
        x = to_unit(x)
        x = np.where(x[:, :1] > x[:, -1:], -x, x)
    else:
        origin = data.nominal[:, :1]
        x = align(x, data.nominal - origin)
    if rows.any():
        return np.full_like(origin, known[rows][0]), x - x[:, rows][:, :1]
    return origin, x


def _powers(C: Array, centre: Array, half_width: Array) -> Array:
    """Convert Chebyshev coefficients in (x − centre)/half_width to coefficients of powers of x."""
    K = C.shape[1]
    to_powers = np.eye(K)  # row k holds T_k = 2t·T_(k−1) − T_(k−2)
    for k in range(2, K):
        to_powers[k] = 2 * np.roll(to_powers[k - 1], 1) - to_powers[k - 2]
    return pascal(K, -centre / half_width, 1 / half_width) @ (to_powers.T @ C)
