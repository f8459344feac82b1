"""Weigh the data against the clock u, and learn the sizes of the jitter and of the noise.

Gauss–Newton steps minimise Σ_l rss_l/σ_l² + ‖x − u‖²/τ². Between them, MacKay's updates set

    τ² = ‖x − u‖²/Σ_l γ_l,    σ_l² = rss_l/(N − K − γ_l − ν),

where γ_l counts the degrees of freedom that x takes from channel l. Without that count, x would
absorb one channel whole. Even with it, a short recording can hardly tell that a steep channel has
any noise, so ν leans toward more: it is a flat prior on σ_l², which has no units.

Answers are ranked by their `cost`, −2 log of Laplace's evidence.

The data say nothing of shift and scale, and the prior alone would shrink a widely jittered x. So
x stays in the frame in which its regression on u is the identity.
"""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._problem import ROUND_OFF, Curve, Problem
from .._support.arrays import EPS, Array, centred, dot, ratio
from .nearest import nearest
from .posterior import posterior
from .regression import regress, slopes

TOLERANCE = 0.05  # of the cost, on whose scale one standard deviation is 1
LEARNING = 30  # iterations, after which the sizes stay as they are so that the descent ends
RELOCATE_EVERY = 8


@dataclass
class Weighed:
    """The state of a descent, for a batch."""

    Y: Array  # (B, N, L)
    u: Array  # (B, N)
    x: Array  # (B, N) in the units of u
    curve: Curve
    sigma: Array  # (B, L)
    tau: Array  # (B,)
    cost: Array  # (B,)
    iterations: Array  # (B,)
    finished: Array  # (B,)

    @classmethod
    def at_the_clock(cls, Y: Array, K: int, u: Array) -> Self:
        """Return the answer τ = 0."""
        B, curve = len(Y), regress(u, Y, K)
        sigma = np.sqrt(curve.channel_rss / (u.shape[1] - K - _lean(curve)) + _least_variance(Y))
        state = cls(
            Y, u, u.copy(), curve, sigma, *(np.zeros(B, t) for t in (float, float, int, bool))
        )
        state.cost, state.finished[:] = state.objective + state.noise_cost, True
        return state

    @property
    def objective(self) -> Array:
        misfit = np.sum(self.curve.channel_rss / self.sigma**2, axis=1)
        return misfit + ratio(dot(self.x - self.u, self.x - self.u), self.tau**2)

    @property
    def noise_cost(self) -> Array:
        N, K = self.curve.Q.shape[1:]
        return 2 * (N - K - _lean(self.curve)) * np.log(self.sigma).sum(axis=1)

    def take(self, trials: Array) -> Self:
        arrays = {name: a[trials] for name, a in vars(self).items() if name != "curve"}
        return type(self)(curve=self.curve.take(trials), **arrays)

    def put(self, trials: Array, other: Self, rows: Array | slice = slice(None)) -> None:
        self.curve.put(trials, other.curve, rows)
        for name in ("x", "sigma", "tau", "cost", "iterations", "finished"):
            getattr(self, name)[trials] = getattr(other, name)[rows]

    def as_problem(self, noise: Array) -> Problem:
        """Return the data with each channel divided by its noise, and with no known location."""
        _, N, K = self.curve.Q.shape
        return Problem.of(self.Y / noise[:, None], K, self.u, np.full(N, np.nan))

    def covariance(self, held: Array | None = None) -> tuple[Array, Array]:
        """Return the `diagonal` and `G` of the posterior."""
        held = np.zeros(self.u.shape[1], dtype=bool) if held is None else held
        return posterior(self.curve, self.x, self.sigma, self.tau, held)[:2]

    def move_to(self, x: Array) -> None:
        self.x, self.curve = x, regress(x, self.Y, self.curve.Q.shape[2])


def descend(final: Weighed, held: Array, learn_tau: bool, budget: int) -> None:
    """Improve a state in place. The held rows stay where they are."""
    B, floor = len(final.x), _least_variance(final.Y)
    state, active, length = copy(final), np.arange(B), np.ones(B)
    state.cost = np.full(B, np.inf)
    for iteration in range(budget + 1):
        step, gain, absorbed, cost = _linearise(state, held)
        settled = (length * gain < TOLERANCE) & (np.abs(state.cost - cost) < TOLERANCE)
        state.cost, state.finished = cost, settled
        state.iterations = np.full(len(active), iteration)
        leaving = settled | (iteration == budget)
        final.put(active[leaving], state, leaving)
        if leaving.all():
            break
        if leaving.any():
            going = np.flatnonzero(~leaving)
            state, active, length = state.take(going), active[going], length[going]
            step, absorbed = step[going], absorbed[going]

        target = state.x + length[:, None] * step
        if (iteration + 1) % RELOCATE_EVERY == 0 and iteration < LEARNING:
            target = _jump_branches(state, target, held)
        better = _move_if_better(state, target if held.any() else in_clock_frame(target, state.u))
        length = np.where(better, np.minimum(2 * length, 1), length / 4)
        if iteration < LEARNING:
            state.sigma = np.sqrt(_learn_variance(state, absorbed) + floor[active])
            if learn_tau:
                jitter, count = state.x - state.u, absorbed.sum(axis=1) + held.sum()
                state.tau = np.sqrt(ratio(dot(jitter, jitter), count) + EPS**2)


def hidden_jitter(clock: Weighed) -> tuple[Array, Array]:
    """Return two sizes of jitter, from the residual at the clock.

    The first would explain all of the residual along the curve. The second is too small to notice:
    its square is two standard errors of τ².
    """
    noise, half_width = clock.sigma[:, None], np.ptp(clock.u, axis=1)[:, None, None] / 2
    D = slopes(clock.curve.C / (noise * half_width), clock.curve.t)
    h, along = dot(D, D), dot(clock.curve.R / noise, D)
    widest = np.sqrt(ratio(np.sum(ratio(along**2, h), axis=1), h.sum(axis=1)))
    resolution = ratio(np.full(len(h), 8.0), dot(h, h)) ** 0.25
    # Flat channels would make either size endless.
    return np.minimum(widest, 10 * half_width[:, 0, 0]), np.minimum(resolution, half_width[:, 0, 0])


def in_clock_frame(x: Array, u: Array) -> Array:
    """Regress x on the clock and undo that line."""
    slope = dot(centred(x), centred(u)) / dot(centred(u), centred(u))
    return u.mean(axis=1, keepdims=True) + centred(x) / np.where(slope == 0, 1, slope)[:, None]


def _linearise(state: Weighed, held: Array) -> tuple[Array, Array, Array, Array]:
    """Return the Gauss–Newton step, the gain that it predicts, γ and the cost."""
    here = posterior(state.curve, state.x, state.sigma, state.tau, held)
    tension = state.x - state.u
    if not held.any():  # the part along u goes into keeping the frame
        u = centred(state.u)
        tension -= u * (dot(tension, tension) / dot(u, u))[:, None]
    gradient = here.pull - tension / state.tau[:, None] ** 2
    step = here.solve(gradient)
    return (
        step,
        dot(gradient, step),
        here.absorbed,
        state.objective + state.noise_cost + here.log_det,
    )


def _move_if_better(state: Weighed, x: Array) -> Array:
    before = copy(state)
    state.move_to(x)
    worse = ~(state.objective < before.objective)
    state.curve.put(worse, before.curve, worse)
    state.x[worse] = before.x[worse]
    return ~worse


def _jump_branches(state: Weighed, target: Array, held: Array) -> Array:
    """Replace the target in the trials that have rows on the wrong branch of the curve.

    For this search the clock is one more channel: a straight line, whose noise is τ.
    """
    curve, half_width = state.curve, np.ptp(state.x, axis=1) / 2
    line = np.zeros(curve.C.shape[:2])
    line[:, 0], line[:, 1] = state.x.min(axis=1) + half_width, half_width
    noise = np.c_[state.sigma, state.tau][:, None]
    t, distance = nearest(np.dstack([curve.C, line]) / noise, np.dstack([state.Y, state.u]) / noise)
    R = np.dstack([curve.R, state.u - state.x]) / noise
    jump = (distance < dot(R, R) - 1) & (np.abs(t - curve.t) > 0.05) & ~held
    jumped = state.x + jump * (t - curve.t) * half_width[:, None]
    return np.where(jump.any(axis=1, keepdims=True), jumped, target)


def _learn_variance(state: Weighed, absorbed: Array) -> Array:
    (_, N, K), lean = state.curve.Q.shape, _lean(state.curve)
    freedom = np.maximum(N - K - absorbed, 1e-3)
    # Where ν would use up most of the freedom, a gentler form leads to the same fixed point.
    usable = np.maximum(freedom - lean, freedom / 2)
    return (state.curve.channel_rss + (lean - freedom + usable) * state.sigma**2) / usable


def _lean(curve: Curve) -> float:
    """Return ν, which is less where there are very few rows to spare."""
    _, N, K = curve.Q.shape
    return min(2, (N - K) / 8)


def _least_variance(Y: Array) -> Array:
    """Return the round-off of each channel, which keeps a constant one from having no noise."""
    return np.maximum(ROUND_OFF * np.einsum("bnl,bnl->bl", Y, Y) / Y.shape[1], 1e-280)
