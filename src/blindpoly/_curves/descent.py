"""Minimise ‖Y − V(x)W‖² over x, with W eliminated, by damped Gauss–Newton."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._problem import Curve, Problem, Solution, Status
from .._support.arrays import Array
from .fisher import gauss_newton
from .nearest import relocate
from .regression import fitted, regress
from .starts import best_of, pin

TOLERANCE = 1e-7  # of the squared residual; far below the statistical error of x
LIGHT = 1e-7  # the damping of a step that is all but a plain Gauss–Newton one
RELOCATE_EVERY = 8
SCOUTING = 40  # the most iterations that each start gets before the best one goes on alone
TOGETHER = 2**16  # entries of Y, over all starts, that descend as one batch


def refine(problem: Problem, start: Curve, budget: int) -> Solution:
    """Descend from one start, in place. An exact start is left alone: steps could only blur it."""
    final, Y, K, held = start, problem.Y, problem.K, problem.held
    iterations, finished = np.zeros(len(Y), dtype=int), start.rss <= problem.exact
    active = np.flatnonzero(~finished)
    curve, damping = start, np.full(len(active), LIGHT)
    if finished.any():
        curve, Y = curve.take(active), Y[active]
    for iteration in range(1, budget + 1):
        if not active.size:
            break
        step, gain = gauss_newton(curve, held, damping)
        moved = regress(curve.t + np.clip(step, -0.5, 0.5), Y, K)
        worse = ~(moved.rss < curve.rss)
        moved.put(worse, curve, worse)
        curve = moved
        # A small gain under heavy damping shows nothing, unless even that step failed.
        settled = (gain <= TOLERANCE * curve.rss) & (worse | (damping <= LIGHT))
        damping = np.where(worse, np.maximum(10 * damping, 1e-5), np.maximum(damping / 4, 1e-12))
        due = np.flatnonzero(settled | (iteration % RELOCATE_EVERY == 0))
        settled[_jump_branches(curve, Y, held, due)] = False

        done = settled | (curve.rss <= problem.round_off[active])
        iterations[active], finished[active] = iteration, done
        leaving = done | (iteration == budget)
        if leaving.any():
            final.put(active[leaving], curve, leaving)
            active, damping, Y = active[~leaving], damping[~leaving], Y[~leaving]
            curve = curve.take(~leaving)
    return Solution.of_search(final.t, iterations, finished, curve=final)


def refine_best(problem: Problem, starts: Sequence[Array], budget: int) -> Solution:
    """Descend a little from every start, then to the end from the most promising one."""
    scouting = min(SCOUTING, budget // 4)
    scout = best_of(problem, _refine_each(problem, starts, scouting))
    rest = np.flatnonzero(scout.status != Status.CONVERGED)
    if rest.size:
        last = refine(problem.take(rest), fitted(problem, scout).take(rest), budget - scouting)
        last.iterations += scouting
        scout.put(rest, last)
    return scout


def _refine_each(problem: Problem, starts: Sequence[Array], budget: int) -> Iterator[Solution]:
    B, size = len(problem.Y), max(TOGETHER // problem.Y.size, 1)
    for first in range(0, len(starts), size):
        x = np.concatenate(starts[first : first + size])
        copies = problem.take(np.arange(len(x)) % B)
        stacked = refine(copies, regress(pin(copies, x), copies.Y, copies.K), budget)
        yield from map(stacked.take, np.arange(len(x)).reshape(-1, B))


def _jump_branches(curve: Curve, Y: Array, held: Array, trials: Array) -> Array:
    """Move rows of these trials to a nearer branch, in place. Return the trials that changed."""
    if not trials.size:
        return trials
    t, jumped = relocate(curve.take(trials), Y[trials], held)
    if jumped.any():
        curve.put(trials[jumped], regress(t[jumped], Y[trials[jumped]], curve.Q.shape[2]))
    return trials[jumped]
