"""Learn the filter and the jitter of one block of a recording, each from the other in turn."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from .._support.arrays import TINY, Array, ratio
from .filter import Filter, Posterior, find_jitter, learn_filter
from .slopes import five_point, mean_slope

ROUNDS = 10
FIRST_TAU = 0.2  # periods
BURST = 5  # rows over which the size of the errors is taken as steady
CALM = 0.003  # of the usual squared error: no stretch counts as quieter than this
DRAWS = 6000  # rows of posterior error in each round, over all draws


class Estimate(NamedTuple):
    filter: Filter
    posterior: Posterior
    tau: float
    Z: Array  # (N, r) the components on the even clock
    D: Array  # (N, r) their slopes
    weights: Array  # (N − p,) of each window; 0 where it has a gap or an empty cell


def usable_windows(linked: Array, r: int) -> Array:
    """Mark the windows of the longest filter that the rows and their breaks allow."""
    for p in range(int(np.clip(linked.sum() // (8 * r), 2, 8)), 1, -1):
        usable = sliding_window_view(linked, p).all(axis=1)
        if usable.mean() > 0.85 * linked.mean():
            break
    return np.asarray(usable)


def estimate(
    X: Array, linked: Array, usable: Array, given_tau: float | None, rounds: int = ROUNDS
) -> Estimate:
    rng, tau = np.random.default_rng(0), given_tau or FIRST_TAU
    Z, j, weights = X, np.zeros(len(X)), 1.0 * usable
    doubts: list[Array] = []
    for _ in range(rounds):
        filter = learn_filter(Z, doubts, weights)
        weights = _burst_weights(filter.errors(Z), usable)
        D = mean_slope(five_point(Z, linked), j)
        posterior = find_jitter(X, D, filter, weights, tau)
        j, errors = posterior.j, posterior.draw_errors(min(1 + DRAWS // len(X), 8), rng)
        Z, doubts = X - j[:, None] * D, [error[:, None] * D for error in errors.T]
        if given_tau is None:
            tau = _learn_tau(posterior, errors, tau)
    return Estimate(filter, posterior, tau, Z, D, weights)


def _burst_weights(errors: Array, usable: Array) -> Array:
    """Weigh each window by the errors around it, so that a burst does not pass for jitter."""
    squares = np.mean(errors**2, axis=1) * usable
    local = ratio(uniform_filter1d(squares, BURST), uniform_filter1d(1.0 * usable, BURST) * usable)
    weights = usable / (np.abs(local) + CALM * squares[usable].mean() + TINY)
    return weights / max(np.mean((weights * squares)[usable]), 1e-3)


def _learn_tau(posterior: Posterior, errors: Array, tau: float) -> float:
    """MacKay's update: the power of j, over the share of the jitter that the data reveal."""
    revealed = max(1 - np.mean(errors**2) / tau**2, 1e-3)
    return float(np.sqrt(np.mean(posterior.j**2) / revealed)) + 1e-6
