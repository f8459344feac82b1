"""Minimise ‖Y − V(x)W‖² over x, with W eliminated, by damped Gauss–Newton."""

from collections.abc import Iterator, Sequence

import numpy as np

from ._curve import regress, relocate
from ._fisher import gauss_newton
from ._linalg import Array
from ._problem import Problem, Solution
from ._starts import best_of, pin

TOLERANCE = 1e-7  # of the squared residual; far below the statistical error of x
RELOCATE_EVERY = 8
SCOUTING = 40  # the most iterations that each start gets before the best one goes on alone
TOGETHER = 2**16  # entries of Y, over all starts, that descend as one batch


def refine(problem: Problem, start: Array, budget: int) -> Solution:
    """Descend from one start. An exact start is left alone, as steps could only blur it."""
    Y, K, held, floor = problem.Y, problem.K, problem.held, problem.round_off
    curve = regress(pin(problem, start), Y, K)
    x, iterations = curve.t.copy(), np.zeros(len(Y), dtype=int)
    finished = curve.rss <= problem.exact
    active, damping, going = np.arange(len(Y)), np.full(len(Y), 1e-7), ~finished
    for iteration in range(1, budget + 1):
        if not going.any():
            break
        if not going.all():
            active, damping, Y, curve = active[going], damping[going], Y[going], curve.take(going)
        step, gain = gauss_newton(curve, held, damping)
        moved = regress(curve.t + np.clip(step, -0.5, 0.5), Y, K)
        worse = ~(moved.rss < curve.rss)
        for new, old in zip(moved, curve, strict=True):
            new[worse] = old[worse]
        curve = moved
        # A small gain under heavy damping shows nothing, unless even that step failed.
        settled = (gain <= TOLERANCE * curve.rss) & (worse | (damping <= 1e-7))
        damping = np.where(worse, np.maximum(10 * damping, 1e-5), np.maximum(damping / 4, 1e-12))
        due = np.flatnonzero(settled | (iteration % RELOCATE_EVERY == 0))
        if due.size:
            t, jumped = relocate(curve.take(due), Y[due], held)
            if jumped.any():
                due = due[jumped]
                for old, new in zip(curve, regress(t[jumped], Y[due], K), strict=True):
                    old[due] = new
                settled[due] = False
        going = ~settled & (curve.rss > floor[active])
        x[active], iterations[active], finished[active] = curve.t, iteration, ~going
    return Solution.of_search(x, iterations, finished)


def refine_best(problem: Problem, starts: Sequence[Array], budget: int) -> Solution:
    """Descend a little from every start, then to the end from the most promising one."""
    scouting = min(SCOUTING, budget // 4)
    scout = best_of(problem, _refine_each(problem, starts, scouting))
    rest = np.flatnonzero(scout.status != "converged")
    if rest.size:
        last = refine(problem.take(rest), scout.x[rest], budget - scouting)
        last.iterations += scouting
        scout.put(rest, last)
    return scout


def _refine_each(problem: Problem, starts: Sequence[Array], budget: int) -> Iterator[Solution]:
    B, size = len(problem.Y), max(TOGETHER // problem.Y.size, 1)
    for first in range(0, len(starts), size):
        x = np.concatenate(starts[first : first + size])
        stacked = refine(problem.take(np.arange(len(x)) % B), x, budget)
        for rows in np.arange(len(x)).reshape(-1, B):
            solution = Solution(stacked.x[rows])
            solution.put(np.arange(B), stacked, rows)
            yield solution
