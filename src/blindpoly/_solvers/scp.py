"""Sequential convex programming on the subspace cost, as the paper states it.

With U the K leading left singular vectors of Y and P = I − UUᵀ, minimise f(x) = ½‖PV(x)‖². Each
iteration linearises f at x, moves to the minimiser x + d of that plane in the trust region
‖d‖_p ≤ radius, and keeps the best point x + t·d of the segment (t is the paper's 1 − α).

Along the segment, column k of V is x^k + Σ_j t^j A_kj with A_kj = C(k, j) x^(k−j) d^j. So f is a
polynomial of degree 2(K − 1) in t, and the line search is exact.

An iteration is three passes over the samples. The kernel is compiled once for each K: the loops
over k then unroll, the running sums stay in registers, and the loops over samples vectorise.
"""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any

import numpy as np
from numba import carray, njit, types
from numba.core import cgutils
from numba.extending import intrinsic
from pydantic import AfterValidator, Field

from .._curve import regress
from .._diagnose import flag_local_minima
from .._linalg import EPS, Array
from .._problem import Problem, Solution, Status
from .._starts import best_of, starting_points
from . import MultiStart, require

COLLAPSE = 0.1  # an unfinished search has collapsed once x keeps less than this of its spread
PADDING = 8  # zero samples change no sum, and spare the vector loops their scalar tails


def _check_norm(p: float) -> float:
    if p not in (1, 2, np.inf):
        raise ValueError("must be 1, 2 or inf")
    return p


class Options(MultiStart):
    max_iterations: int = Field(20_000, ge=0, le=10**12)
    norm: Annotated[float, AfterValidator(_check_norm)] = 2.0
    radius: float = Field(1.0, gt=0, le=1e6)  # √ρ(0)
    decay: float = Field(1.0, gt=0, le=1)  # the radius is multiplied by this at each iteration
    tolerance: float = Field(1e-13, ge=0, le=1)  # stop at a step this short


def check(N: int, K: int, L: int, options: Options) -> None:
    require(L >= K, f"scp needs L ≥ K channels, and L = {L}, K = {K}")


def solve(problem: Problem, options: Options) -> Solution:
    (B, N, _), K = problem.Y.shape, problem.K
    U, s, _ = np.linalg.svd(problem.Y, full_matrices=False)
    basis = np.zeros((B, K, N + -N % PADDING))
    basis[:, :, :N] = U[:, :, :K].mT
    constant_cost = 0.5 * np.sum((1 - np.matvec(U[:, :, :K], basis.sum(axis=2))) ** 2, axis=1)
    settings = options.norm, options.radius, options.decay, options.tolerance

    def descend(start: Array) -> Solution:
        x = np.pad(start, [(0, 0), (0, -N % PADDING)])
        runs = [_kernel(K)(basis[b], x[b], *settings, options.max_iterations) for b in range(B)]
        iterations, finished, cost = map(np.array, zip(*runs, strict=True))
        solution = Solution.of_search(x[:, :N], iterations, finished)
        spread = solution.x.std(axis=1) / start.std(axis=1)
        solution.details = {"cost": cost + constant_cost, "spread": spread}
        # A constant x has zero cost too. Only the residual of Y tells it from a solution.
        unsolved = regress(solution.x, problem.Y, K).rss > 1e-12 * np.sum(problem.s**2, axis=1)
        reason = "x shrank toward a constant, which also has zero cost"
        solution.flag(unsolved & (spread < COLLAPSE), Status.COLLAPSED, reason)
        return solution

    solution = best_of(
        problem, map(descend, starting_points(problem, options.starts, options.seed))
    )
    flag_local_minima(problem, solution)
    reason = f"scp needs Y to have rank K = {K}"
    solution.flag(s[:, K - 1] <= 8 * EPS * s[:, 0], Status.UNIDENTIFIABLE, reason)
    return solution


# Sums may be reordered and fused, which vectorising needs. Nothing else of fast-math is allowed.
_FLAGS: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
_inline = njit(inline="always", **_FLAGS)


@cache
def _kernel(K: int) -> Callable[..., tuple[int, bool, float]]:
    """Compile the iteration for one K. It updates x in place."""
    SQUARE, CUBE, TERMS = K * K, K * K * K, 2 * K - 1

    def iterate(
        U: Array, x: Array, p: float, radius: float, decay: float, tolerance: float, budget: int
    ) -> tuple[int, bool, float]:
        N = len(x)
        R, d = np.zeros((K, N)), np.zeros(N)
        line, work = np.zeros(TERMS), np.zeros((TERMS + 3, TERMS + 1))
        UV, a = carray(_stack(SQUARE), (K, K)), carray(_stack(K), K)
        UA, AA = carray(_stack(CUBE), (K, K, K)), carray(_stack(CUBE), (K, K, K))
        RA = carray(_stack(SQUARE), (K, K))
        t, length, previous, iteration = 0.0, np.inf, np.inf, 0
        while True:
            _move(K, U, x, t, d, UV)
            cost, slope = _linearise(K, U, x, UV, R, d)
            finished = t * length <= tolerance or cost >= previous or slope == 0
            if finished or iteration == budget:
                return iteration, finished, cost
            scale, length = _trust_region_step(d, slope, p, radius)
            _restrict_to_line(K, U, x, scale, d, R, a, UA, AA, RA, line)
            t = _minimise_on_segment(TERMS - 1, line, work)
            previous, radius, iteration = cost, radius * decay, iteration + 1

    # Numba names cache files after the function, and jobs with different K must not race for one.
    iterate.__qualname__ = f"iterate_K{K}"
    return njit(cache=True, nogil=True, **_FLAGS)(iterate)


def _reserve(_: Any, size: Any) -> Any:
    """Reserve `size` doubles on the stack, where the compiler can turn them into registers."""

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        double = context.get_data_type(types.float64)
        return cgutils.alloca_once(builder, double, size=size.literal_value)

    return types.CPointer(types.float64)(size), emit


_stack: Any = intrinsic(prefer_literal=True)(_reserve)


@_inline
def _move(K: int, U: Array, x: Array, t: float, d: Array, UV: Array) -> None:
    """First pass: step to x + t·d, and set UV = UᵀV(x). Column 0 of V never changes."""
    for k in range(K):
        for i in range(K):
            UV[k, i] = 0.0
    for n in range(len(x)):
        power = location = x[n] + t * d[n]
        x[n] = location
        for k in range(1, K):
            for i in range(K):
                UV[k, i] += U[i, n] * power
            power *= location


@_inline
def _linearise(K: int, U: Array, x: Array, UV: Array, R: Array, g: Array) -> tuple[float, float]:
    """Second pass: set R = PV(x) and the gradient g. Return the cost and ‖g‖²."""
    cost = slope = 0.0
    for n in range(len(x)):
        location, power, gradient = x[n], 1.0, 0.0
        for k in range(1, K):
            residual = power * location
            for i in range(K):
                residual -= U[i, n] * UV[k, i]
            R[k, n] = residual
            cost += residual * residual
            gradient += k * power * residual
            power *= location
        g[n] = gradient
        slope += gradient * gradient
    return cost / 2, slope


@_inline
def _trust_region_step(g: Array, slope: float, p: float, radius: float) -> tuple[float, float]:
    """Overwrite g so that d = scale·g minimises gᵀd in the p-norm ball. Return scale and ‖d‖₂."""
    if p == 2:
        return -radius / np.sqrt(slope), radius
    steepest = 0
    for n in range(len(g)):
        if abs(g[n]) > abs(g[steepest]):
            steepest = n
    moved = 0.0
    for n in range(len(g)):
        g[n] = np.sign(g[n]) if p != 1 or n == steepest else 0.0
        moved += abs(g[n])
    return -radius, radius * np.sqrt(moved)


@_inline
def _restrict_to_line(
    K: int, U: Array, x: Array, scale: float, d: Array, R: Array,
    a: Array, UA: Array, AA: Array, RA: Array, line: Array,
) -> None:  # fmt: skip
    """Third pass: scale d, and set `line` to the coefficients of f(x + t·d) − f(x) in t.

    They come from ⟨R_k, A_kj⟩ and ⟨PA_ki, PA_kj⟩ = ⟨A_ki, A_kj⟩ − ⟨UᵀA_ki, UᵀA_kj⟩. That difference
    loses digits, but only in the step length: the cost and gradient come from R itself.
    """
    for k in range(K):
        for j in range(K):
            RA[k, j] = 0.0
            for i in range(K):
                UA[k, j, i] = AA[k, j, i] = 0.0
    for n in range(len(x)):
        location, step = x[n], scale * d[n]
        d[n] = step
        for j in range(K):
            a[j] = 1.0 if j == 0 else 0.0
        for k in range(1, K):
            for j in range(K - 1, 0, -1):  # Pascal's rule takes a from A_(k−1) to A_k
                if j <= k:
                    a[j] = step * a[j - 1] + (location * a[j] if j < k else 0.0)
            a[0] *= location
            for j in range(1, K):
                if j <= k:
                    RA[k, j] += R[k, n] * a[j]
                    for i in range(K):
                        UA[k, j, i] += U[i, n] * a[j]
                        if 1 <= i <= j:
                            AA[k, j, i] += a[i] * a[j]
    for j in range(2 * K - 1):
        line[j] = 0.0
    for k in range(1, K):
        for j in range(1, K):
            for i in range(1, K):
                if i <= j <= k:
                    product = AA[k, j, i]
                    for column in range(K):
                        product -= UA[k, j, column] * UA[k, i, column]
                    line[i + j] += product / 2 if i == j else product
            if j <= k:
                line[j] += RA[k, j]


@_inline
def _minimise_on_segment(degree: int, c: Array, work: Array) -> float:
    """Return the global minimiser on [0, 1] of a polynomial c that descends at 0.

    Nearly always, Descartes' rule of signs shows that the derivative has at most one root there.
    """
    slope, signs = work[1], work[0]
    for j in range(degree):
        signs[j] = slope[j] = (j + 1) * c[j + 1]
    for i in range(degree - 1):  # substitute t = 1/(1 + s), which maps (0, ∞) onto (0, 1)
        for j in range(1, degree - i):
            signs[j] += signs[j - 1]
    changes = 0
    for j in range(degree - 1):
        changes += (signs[j] < 0) != (signs[j + 1] < 0)
    if changes == 0:
        return 1.0 if slope[0] < 0 else 0.0
    if changes == 1 and slope[0] < 0:
        return _root(degree - 1, slope, 0.0, 1.0)
    return _minimise_among_roots(degree, c, work)


@njit(**_FLAGS)
def _minimise_among_roots(degree: int, c: Array, work: Array) -> float:
    """Compare all stationary points. The roots of a derivative bracket those of the one before."""
    for j in range(degree + 1):
        work[0, j] = c[j]
    for order in range(1, degree):
        for j in range(degree - order + 1):
            work[order, j] = (j + 1) * work[order - 1, j + 1]
    roots, count = work[degree + 1], 0
    for order in range(degree - 1, 0, -1):
        derivative, low, found = work[order], 0.0, 0
        roots[count] = 1.0
        for i in range(count + 1):
            high = roots[i]
            at_low = _horner(degree - order, derivative, low)[0]
            if (at_low < 0) != (_horner(degree - order, derivative, high)[0] < 0):
                roots[found] = _root(degree - order, derivative, low, high)
                found += 1
            low = high
        count = found
    best = 1.0
    for i in range(count):
        if _horner(degree, c, roots[i])[0] < _horner(degree, c, best)[0]:
            best = roots[i]
    return best


@njit(forceinline=True, **_FLAGS)
def _root(degree: int, c: Array, low: float, high: float) -> float:
    """Find the one root of c between `low` and `high` by Newton's method, kept in its bracket."""
    t = low
    value, slope = _horner(degree, c, t)
    rising = value < 0
    for _ in range(100):
        step = value / slope
        if abs(step) <= 1e-8 * t:  # convergence is quadratic, so this step completes the digits
            return t - step
        t = t - step if low < t - step < high else (low + high) / 2
        value, slope = _horner(degree, c, t)
        low, high = (t, high) if (value < 0) == rising else (low, t)
    return t


@njit(forceinline=True, **_FLAGS)
def _horner(degree: int, c: Array, t: float) -> tuple[float, float]:
    """Return the value and the slope at t of the polynomial c."""
    value, slope = c[degree], 0.0
    for j in range(degree - 1, -1, -1):
        value, slope = value * t + c[j], slope * t + value
    return value, slope
