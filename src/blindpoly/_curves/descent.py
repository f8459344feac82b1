"""Damped Gauss–Newton descent in x, with W eliminated.

`Search` minimises ‖Y − V(x)W‖². Its subclass in `weighing.py` adds the clock as a prior.
"""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._problem import EXACT, ROUND_OFF, Curve, Problem, Solution
from .._support.arrays import Array, dot, half_width, ratio
from .._support.trials import Trials
from .fisher import Information
from .nearest import REACH, relocate
from .regression import regress

TOLERANCE = 1e-7  # of the squared residual; far below the statistical error of x
SHRINK = 4  # a step that fails is shortened by this, and one that succeeds divides the damping
RELOCATE_EVERY = 8  # iterations, after which rows may jump to another branch of the curve


@dataclass
class Search(Trials):
    """The state of a descent."""

    Y: Array  # (B, N, L)
    x: Array  # (B, N)
    curve: Curve
    iterations: Array  # (B,)
    finished: Array  # (B,)
    floor: Array  # (B,) an objective so low that only round-off is left

    @classmethod
    def at(cls, problem: Problem, x: Array) -> Self:
        """An exact start counts as finished: steps could only blur it."""
        curve = regress(x, problem.Y, problem.K)
        steps, exact = np.zeros(len(x), dtype=int), curve.rss <= problem.level(EXACT)
        return cls(problem.Y, curve.t, curve, steps, exact, problem.level(ROUND_OFF))

    @property
    def objective(self) -> Array:
        return self.curve.rss

    @property
    def tolerance(self) -> Array:
        """A fall in the objective that is not worth another step."""
        return TOLERANCE * self.objective

    def linearise(self, held: Array) -> tuple[Information, Array]:
        """Return A and the gradient g of `fisher.py`, the latter times M^−½."""
        information = Information(self.curve, self.x, held)
        return information, information.pull(self.curve.R)

    def move_to(self, x: Array, held: Array) -> None:
        self.curve = regress(x, self.Y, self.curve.Q.shape[2])
        self.x = self.curve.t

    def on_nearest_branches(self, held: Array) -> Array:
        return relocate(self.curve.C, self.Y, self.x, held)

    @property
    def may_jump(self) -> Array:
        """Whether a row could be on the wrong branch."""
        return np.ones(len(self.x), dtype=bool)

    def learn(self, information: Information) -> Array:
        """Update what else is unknown, and return the fall in the objective that this is worth."""
        return np.zeros(len(self.x))

    def solution(self) -> Solution:
        return Solution.of_search(self.x, self.iterations, self.finished, curve=self.curve)


def descend(final: Search, held: Array, budget: int) -> None:
    """Improve the unfinished trials in place, each until it has had `budget` iterations."""
    going = ~final.finished & (final.iterations < budget)
    active, state, damping = np.flatnonzero(going), final.take(going), np.zeros(going.sum())
    while active.size:
        information, g = state.linearise(held)
        direction = information.solve(g, damping)
        gain, limit = dot(g, direction), REACH * half_width(state.x)
        step = np.clip(information.weight * direction, -limit, limit)
        better = _move_if_better(state, state.x + step, held) > 0
        # gain/‖direction‖² is the damped curvature along the step. After a success, a small gain
        # shows nothing unless damping is the lesser part of that.
        curvature = ratio(gain, dot(direction, direction))
        telling = ~better | (damping <= curvature / 2)
        damping = np.where(better, damping / SHRINK, damping + (SHRINK - 1) * curvature)
        state.iterations = state.iterations + 1
        settled = telling & (gain + state.learn(information) <= state.tolerance)
        del information

        due = state.may_jump & (settled | (state.iterations % RELOCATE_EVERY == 0))
        if due.any():
            part = state.take(due)
            fall = _move_if_better(part, part.on_nearest_branches(held), held)
            settled[due] &= fall <= part.tolerance
            state.put(due, part)

        state.finished = settled | (state.objective <= state.floor)
        leaving = state.finished | (state.iterations == budget)
        if leaving.any():
            final.put(active[leaving], state, leaving)
            state, active, damping = state.take(~leaving), active[~leaving], damping[~leaving]


def _move_if_better(state: Search, x: Array, held: Array) -> Array:
    """Return the fall in the objective. Where there is none, the trial stays as it was."""
    before = copy(state)
    state.move_to(x, held)
    fall = before.objective - state.objective
    state.put(worse := ~(fall > 0), before, worse)
    return np.where(worse, 0, fall)
