"""The first step of `auto`: search for a jitter, and keep the clock unless the data show one."""

import numpy as np
from pydantic import Field

from .._curves.fisher import noise_level
from .._curves.regression import fitted
from .._curves.weighing import Weighed, descend, hidden_jitter, in_clock_frame
from .._problem import WIDE, Problem
from .._support.arrays import EPS, Array
from . import likelihood

GATE = 5  # by how much a small jitter must lower the cost; with less, noise passes for jitter
RAMP = 8  # the further fall in the cost over which the correction grows from none to all
USUAL = 0.4  # periods: a wider jitter needs more evidence, as a false one would do more harm


class Options(likelihood.Options):
    jitter: float | None = Field(None, ge=0, allow_inf_nan=False)  # RMS, in the units of `nominal`


def choose(problem: Problem, clock: Weighed, options: Options) -> tuple[Weighed, Array, Array]:
    """Return the answer, the jitter that may be hidden, and the share of the correction made."""
    if options.jitter is None:
        widest, resolution = hidden_jitter(clock)
        state = _search(clock, widest + EPS, options)
        doubt = np.hypot(np.minimum(state.tau, widest), resolution)
        trust = np.clip((clock.cost - state.cost - _gate(state)) / RAMP, 0, 1)
    else:
        doubt = options.jitter / problem.clock_unit
        state, trust = _search(clock, doubt + EPS, options), np.sign(doubt)
    trust[_harms_a_channel(state, clock)] = 0
    if (partly := np.flatnonzero((trust > 0) & (trust < 1))).size:
        part = state.take(partly)
        part.move_to(part.u + trust[partly, None] * (part.x - part.u))
        state.put(partly, part)
    clock.iterations, kept = state.iterations, trust == 0
    state.put(kept, clock, kept)
    return state, doubt, trust


def _gate(state: Weighed) -> Array:
    period = np.ptp(state.u, axis=1) / (state.u.shape[1] - 1)
    return GATE * (1 + np.log1p((state.tau / period / USUAL) ** 2))


def _harms_a_channel(state: Weighed, clock: Weighed) -> Array:
    """The true x fits each channel at least as well as the clock, and one led by noise may not."""
    _, N, K = clock.curve.Q.shape
    loss = (state.curve.channel_rss - clock.curve.channel_rss) / clock.sigma**2
    return loss.max(axis=1) > GATE + np.sqrt(N - K)


def _search(clock: Weighed, tau: Array, options: Options) -> Weighed:
    """Descend from the clock, and also from the likelihood's answer if the jitter may be wide."""
    state = clock.take(np.arange(len(tau)))
    state.tau = tau.copy()
    descend(state, np.zeros(clock.u.shape[1], bool), options.jitter is None, options.max_iterations)
    wide = np.flatnonzero(tau > WIDE * clock.u.std(axis=1))
    # The likelihood needs weights, free of units: first the scatter, then the noise as learned.
    for weights in (clock, state) if wide.size else ():
        other = _from_likelihood(state.take(wide), weights.sigma[wide], options)
        wins = other.cost < state.cost[wide] - 1
        state.put(wide[wins], other, wins)
    return state


def _from_likelihood(state: Weighed, noise: Array, options: Options) -> Weighed:
    blind = state.as_problem(noise)
    start = fitted(blind, likelihood.solve(blind, options))
    state.move_to(in_clock_frame(start.t, state.u))
    state.sigma = noise * (noise_level(start, blind.known)[:, None] + EPS)
    if options.jitter is None:
        state.tau = np.std(state.x - state.u, axis=1) + EPS
    descend(state, blind.held, options.jitter is None, options.max_iterations)
    return state
