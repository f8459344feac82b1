"""The first step of `auto`: search for a jitter, and keep the clock unless the data show one."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from .._curves.descent import descend
from .._curves.fisher import noise_level
from .._curves.least_squares import BUDGET, least_squares
from .._curves.regression import fitted
from .._curves.weighing import Weighed, hidden_jitter
from .._problem import Problem
from .._support.arrays import EPS, Array
from . import likelihood

GATE = 5  # by how much a small jitter must lower the cost; with less, noise passes for jitter
USUAL = 0.4  # periods: a wider jitter needs more evidence, as a false one would do more harm


class Options(likelihood.Options):
    jitter: float | None = Field(None, ge=0, allow_inf_nan=False)  # RMS, in the units of `nominal`
    warp: bool = True  # whether a smooth difference between x and `nominal` is removed


def find_jitter(problem: Problem, clock: Weighed, options: Options) -> tuple[Weighed, Array, Array]:
    """Return the answer, the jitter that may be hidden, and the share of the correction made."""
    if options.jitter is None:
        widest, resolution = hidden_jitter(clock)
        state, cost = _search(problem, clock, widest, options)
        hidden = np.hypot(np.minimum(state.tau, widest), resolution)
        period = np.ptp(state.u, axis=1) / (state.u.shape[1] - 1)
        gate = GATE * (1 + np.log1p((state.tau / period / USUAL) ** 2))
        # The correction grows from none to all over a further fall of `GATE`.
        trust = np.clip((clock.cost(problem.held) - cost - gate) / GATE, 0, 1)
    else:
        hidden = options.jitter / problem.clock_unit
        state, trust = _search(problem, clock, hidden, options)[0], np.sign(hidden)

    if (partly := np.flatnonzero((trust > 0) & (trust < 1))).size:
        part = state.take(partly)
        part.move_to(part.u + trust[partly, None] * (part.x - part.u), problem.held)
        state.put(partly, part)
    state.put(trust == 0, replace(clock, iterations=state.iterations), trust == 0)
    return state, hidden, trust


def _search(
    problem: Problem, clock: Weighed, tau: Array, options: Options
) -> tuple[Weighed, Array]:
    """Descend from the clock, and also from the likelihood's answer if the jitter may be wide.

    Return the better answer and its cost.
    """
    state = clock.take(np.arange(len(tau)))
    state.tau, state.tau_is_given, state.finished[:] = tau + EPS, options.jitter is not None, False
    wide = np.flatnonzero(state.may_jump | (not options.warp))  # W can hide most of a wide drift
    descend(state, problem.held, options.max_iterations)
    cost = state.cost(problem.held)
    if wide.size:
        other = _from_likelihood(problem.take(wide), state.take(wide), clock.sigma[wide], options)
        other_cost = other.cost(problem.held)
        wins = other_cost < cost[wide] - other.tolerance
        state.put(wide[wins], other, wins)
        cost[wide[wins]] = other_cost[wins]
    return state, cost


def _from_likelihood(problem: Problem, state: Weighed, noise: Array, options: Options) -> Weighed:
    """Start from the likelihood's answer, with the scatter about the clock as its `noise`."""
    whitened, budget = problem.divided_by(noise), min(options.max_iterations, BUDGET)
    start = fitted(whitened, least_squares(whitened, budget, options.starts - 1, options.seed))
    state.restart(start.t, problem.held)
    state.sigma = noise * (noise_level(start, problem.known)[:, None] + EPS)
    if not state.tau_is_given:
        state.tau = np.std(state.x - state.u, axis=1) + EPS
    descend(state, problem.held, options.max_iterations)
    return state
