"""What the clock adds to the verdict and to the choice of a degree, in `auto`.

Plain regression on the clock can show a degree under a noise that defeats the likelihood.
"""

from dataclasses import replace

import numpy as np

from .._curves.fisher import deviations
from .._curves.significance import CHANCE, SUSPECT, TIGHT, higher_degrees
from .._curves.weighing import Weighed, hidden_jitter
from .._judging.degree import MAX_CHOSEN, PATIENCE, at_each_degree, by_likelihood
from .._judging.misfit import bend, colour
from .._judging.verdict import judge
from .._problem import Claim, Problem, Solution, Status
from .._support.arrays import Array


def choose_degree(line: Problem) -> int:
    if line.nominal is None or not line.blind:
        return by_likelihood(line)[0]
    if line.rank[0] <= MAX_CHOSEN:  # else no degree can be exact
        chosen, exact = by_likelihood(line)
        if exact:
            return chosen
    shown = line
    for problem in at_each_degree(line):
        if problem.K > shown.K + PATIENCE:
            break
        if problem.K > 2 and _shows_on_the_clock(problem)[0]:
            shown = problem
    scatter = Weighed.at_the_clock(shown).sigma
    return max(shown.K - 1, by_likelihood(line.divided_by(scatter))[0])


def judge_weighed(problem: Problem, solution: Solution, state: Weighed, clock: Weighed) -> None:
    """Pass the verdict on the curve of `state`, and give the misfits the clock."""
    solution.curve, solution.claim = state.curve, Claim.LEAST_SQUARES
    # A repeated channel was set to zero, and counts for nothing.
    noise = np.where(state.Y.any(axis=1), state.sigma, np.inf)
    judge(problem, solution, noise=noise, shown=_shows_on_the_clock(problem))
    solution.claim = Claim.JUDGED

    if (moved := (state.tau > 0) & (solution.status == Status.CONVERGED)).any():
        poor = _poorly_supported(problem.take(moved), state.take(moved))
        reason = "the fit is too poor to vouch for x; if these are no polynomials, use dejitter"
        solution.flag(np.flatnonzero(moved)[poor], Status.UNIDENTIFIABLE, reason)
    if (misfits := solution.status == Status.MISFIT).any():
        solution.x[misfits] = clock.u[misfits]
        hidden = np.hypot(*hidden_jitter(clock.take(misfits)))
        deviations(problem, solution)[misfits] = hidden[:, None] * np.isnan(problem.known)
        for values in solution.details.values():
            values[misfits] = 0


def _shows_on_the_clock(problem: Problem) -> Array:
    """Return whether plain regression on the clock needs the top degree."""
    lower = Weighed.at_the_clock(replace(problem, K=problem.K - 1))
    curve = lower.curve.divided_by(lower.sigma)
    return higher_degrees(curve.R, curve.t, problem.K - 1, 1) < CHANCE


def _poorly_supported(problem: Problem, state: Weighed) -> Array:
    """Return whether a loose fit with a suspect residual is all that moved x off the clock."""
    # Corrections that are not white are a second sign, and then half of each limit is enough.
    weight = np.where(bend(state.curve, state.u) > SUSPECT, 2, 1)
    suspect = weight * state.curve.unexplained(state.Y) > TIGHT
    if suspect.any():
        suspect &= weight * colour(problem, state.curve.divided_by(state.sigma)) > SUSPECT
    return suspect
