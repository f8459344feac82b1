"""Sample the posterior of `weighing.py`, for rows that may lie on either of two branches.

The mode picks one branch, and its curvature knows nothing of the other. The posterior's mean and
standard deviation allow for both. Each sweep of this Gibbs sampler has three steps:

1. Given x, draw each σ_l², then W, and τ².
2. Given those, the rows are independent. Each draws some places from the prior, and chooses among
   them and its own place in proportion to their likelihoods. This jumps between branches.
3. Each row takes some Metropolis steps along its branch.

One chain starts at the mode, and one at a draw from the prior, which has chosen no branch. Their
draws are pooled, unless one chain fits clearly worse. All trials get the same random numbers, so
that an answer does not depend on its batch.
"""

from dataclasses import replace

import numpy as np

from .._paper.metrics import align
from .._support.arrays import Array, dot, half_width
from .nearest import rivals
from .regression import evaluate, regress
from .significance import CLEAR, TIGHT, UNLIKELY
from .weighing import Weighed

SWEEPS = 300  # of which the first third is dropped
MOVES = 4  # Metropolis steps in a sweep; twice as many places are drawn from the prior
FINEST = 0.003  # of τ: the sizes of those steps are spread from this to 1
MAX_ROWS = 10_000  # past this, the sweeps would take minutes


def in_doubt(state: Weighed) -> Array:
    """Return whether some row fits a second branch of the curve almost as well as its own."""
    doubtful = state.may_jump & (state.x.shape[1] <= MAX_ROWS)
    if doubtful.any():
        part = state.take(doubtful)
        lead = rivals(*part.with_clock_as_channel())[1].min(axis=1)
        loose = part.curve.unexplained(part.Y) > TIGHT  # then the curve itself is in doubt too
        doubtful[doubtful] = lead < np.where(loose, CLEAR, UNLIKELY) ** 2
    return doubtful


def sample(state: Weighed, held: Array) -> tuple[Array, Array]:
    """Return the posterior's mean and standard deviation, in the frame of the mode."""
    (B, N), rng = state.x.shape, np.random.default_rng(0)
    order = np.lexsort([*np.moveaxis(state.Y, 2, 0), state.u])  # so that the order in Y is moot
    trials, rows = np.tile(np.arange(B), 2), np.tile(order, (2, 1))
    at, held = (trials[:, None], rows), held[rows]
    both = replace(state.take(trials), Y=state.Y[at], x=state.x[at], u=state.u[at])
    from_prior = both.u + both.tau[:, None] * rng.normal(size=N)
    x = np.where(held | (np.arange(2 * B) < B)[:, None], both.x, from_prior)
    kept, moments, cost = SWEEPS - SWEEPS // 3, np.zeros((2, *x.shape)), np.zeros(2 * B)
    for sweeps_left in range(SWEEPS, 0, -1):
        moved, energy = _sweep(both, x, rng)
        x = np.where(held, x, moved)
        if sweeps_left <= kept:
            offset = (x if held.any() else align(x, both.x)) - both.x
            moments, cost = moments + np.stack([offset, offset**2]), cost + energy / kept

    cost = cost.reshape(2, B, 1)
    pooled = cost < cost.min(axis=0) + N  # no worse than the other chain by one for each row
    moments = np.mean(moments.reshape(2, 2, B, N) / kept, axis=1, where=pooled)
    mean, square = np.take_along_axis(moments, order.argsort(axis=1)[None], axis=2)
    return state.x + mean, np.sqrt(np.maximum(square - mean**2, 0))


def _sweep(state: Weighed, x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the next draw of x, and −log of its posterior up to a constant."""
    (_, N, L), K, u = state.Y.shape, state.curve.Q.shape[2], state.u
    curve, width = regress(x, state.Y, K), half_width(x)
    centre = x.min(axis=1, keepdims=True) + width
    variance = curve.channel_rss / rng.chisquare(max(N - K - 2, 1), L) + state.least_sigma**2
    sigma = np.sqrt(variance)[:, None]
    Y = state.Y / sigma
    C = regress(x, Y + curve.Q @ rng.normal(size=(K, L)), K).C
    tau = state.tau[:, None]
    if not state.tau_is_given:
        tau = np.linalg.norm(x - u, axis=1, keepdims=True) / np.sqrt(rng.chisquare(N - 1))

    def misfit(places: Array) -> Array:
        R = evaluate(C, (places - centre) / width) - Y
        return dot(R, R) / 2

    places = np.concatenate([x[None], u + tau * rng.normal(size=(2 * MOVES, 1, N))])
    misfits = misfit(places)
    chosen = (misfits - rng.gumbel(size=(len(places), 1, N))).argmin(axis=0)[None]
    x, energy = (np.take_along_axis(a, chosen, axis=0)[0] for a in (places, misfits))

    energy += ((x - u) / tau) ** 2 / 2
    steps = tau * FINEST ** rng.random((MOVES, 1, N)) * rng.normal(size=(MOVES, 1, N))
    for step, allowance in zip(steps, rng.exponential(size=(MOVES, N)), strict=True):
        proposed = misfit(x + step) + ((x + step - u) / tau) ** 2 / 2
        accepted = proposed < energy + allowance
        x, energy = np.where(accepted, x + step, x), np.where(accepted, proposed, energy)
    return x, energy.sum(axis=1) + N * (np.log(sigma[:, 0]).sum(axis=1) + np.log(tau[:, 0]))
