"""How far an estimate of the jitter can be believed."""

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import uniform_filter1d

from .._support.arrays import TINY, Array, centred, dot
from .components import components
from .estimate import FIRST_TAU, ROUNDS, Estimate, estimate
from .filter import find_jitter, learn_filter
from .roughness import LEADING, preference
from .slopes import five_point, mean_slope

DECOYS = 8
LEVEL = 21  # rows over which a loudness is taken
DRAWS = 32
REHEARSAL = 4000  # rows at most
BLIND = 0.35  # periods: a row that the data place no better than this shows no jitter
BURSTS = 1.5  # times τ²: the power of a white jitter over `LEVEL` rows seldom passes this
SKEWED = 1.0  # true jitters gave up to 0.9, and knocks and lost rows from 1.4
SPIKY = 5  # a kurtosis; a Gaussian jitter has 3
ZIGZAG = -0.1  # a correlation of successive steps; white noise has −0.5


def evidence(X: Array, found: Estimate) -> float:
    """Return by how many standard deviations the unpredictable part of X follows the slope.

    A filter this short takes some plain noise for jitter. But jitter moves a row along its own
    slope, whereas noise lines up just as well with a decoy: the slope of some other row.
    """
    usable = 1.0 * (found.weights > 0)
    filter = learn_filter(X, [], usable)
    errors, surprise = filter.errors(X) * usable[:, None], np.zeros(X.shape)
    for k, tap in enumerate(filter.A):
        surprise[k : k + len(errors)] += errors @ tap.T
    root = np.linalg.cholesky(np.sum(filter.A @ filter.A.mT, axis=0))
    surprise, D = _level(surprise @ np.linalg.inv(root).T), _level(found.D @ root)
    shifts = np.linspace(0, len(D), DECOYS + 2).astype(int)[1:-1]
    decoy = np.mean([np.abs(dot(np.roll(D, n, axis=0), surprise)) for n in shifts], axis=0)
    excess = np.abs(dot(D, surprise)) - decoy
    return float(excess.sum() / (np.linalg.norm(excess) or 1))


def confirmation(Y: Array, linked: Array, found: Estimate) -> float | None:
    """Find the jitter from every second channel, and return the z score that the others give it.

    A filter can explain away roughness that is signal, but a real jitter is common to all channels.
    There is no answer from one channel, or if one half has a signal and the other only noise.
    """
    if Y.shape[1] < 2:
        return None
    halves, rows = [components(Y[:, first::2], linked) for first in (0, 1)], np.arange(len(Y))
    if len({X.size > 0 and not _zigzags(X, linked) for X, _ in halves}) > 1:
        return None
    scores, times = [], rows + np.append(0, np.cumsum(~linked)) * len(Y)  # a break is a long pause
    for (X, _), (other, complete) in halves, halves[::-1]:
        j = estimate(X, linked, found.weights > 0, found.tau, 2).posterior.j
        scores.append(preference(other[:, :LEADING], complete, times + j, times))
    return sum(scores) / np.sqrt(2)


def is_lopsided(X: Array, found: Estimate, trusted: bool) -> bool:
    """Return whether the steps of j are skewed, as under knocks or lost rows.

    The estimate takes a few lost rows for bursts, and gives them no weight. So unless j is
    `trusted`, it is also found with equal weights.
    """
    estimates = [found.posterior]
    if not trusted:
        weights = np.median(found.weights) * (found.weights > 0)
        estimates.append(find_jitter(X, found.D, found.filter, weights, FIRST_TAU))
    return any(abs(_moment(np.diff(each.j), 3)) > SKEWED for each in estimates)


def is_spiky(found: Estimate) -> bool:
    """Return whether j sits in few rows, as when it follows a sharp feature of the signal."""
    return _moment(found.posterior.j, 4) > SPIKY


def _moment(values: Array, order: int) -> float:
    return float(np.mean((centred(values) / (values.std() + TINY)) ** order))


def is_rough(X: Array, linked: Array, found: Estimate) -> bool:
    """Return whether the components are too rough or too flat to show a jitter."""
    information = found.posterior.information
    return _zigzags(X, linked) or information.sum() < np.count_nonzero(information) / BLIND**2


def _zigzags(X: Array, linked: Array) -> bool:
    """Return whether even the smoothest mixture of the components steps like noise."""
    steps = np.diff(X, axis=0) * linked[:, None]
    lagged = steps[1:].T @ steps[:-1] / max(np.sum(linked[1:] & linked[:-1]), 1)
    return bool(np.linalg.eigvalsh(lagged + lagged.T)[-1] / 2 < ZIGZAG)


def believable(found: Estimate) -> Array:
    """Return j without the power that a white jitter would not have.

    That has the same power at all frequencies and at all times. The filter's own faults add slow
    power on a very clean signal, and bursts on a rough one. Wiener's factor removes each excess.
    """
    spectrum = dct(found.posterior.j, norm="ortho")
    power = np.abs(uniform_filter1d(spectrum**2, max(len(spectrum) // 16, LEVEL))) + TINY
    j = idct(spectrum * np.minimum(power[len(power) // 4 :].max() / power, 1), norm="ortho")
    power = np.abs(uniform_filter1d(j**2, LEVEL)) + TINY
    return j * np.minimum(BURSTS * found.tau**2 / power, 1) * (found.posterior.information > 0)


def variance(found: Estimate, linked: Array, given_tau: float | None) -> tuple[Array, float]:
    """Return the variance of each j, and the size of the jitter with its bias removed.

    The posterior is overconfident, most of all on very smooth signals. So the corrected signal is
    jittered again and solved, and the error of that rehearsal is a floor. Where the rehearsal finds
    less jitter than it was given, so has the estimate, and both figures grow in proportion.
    """
    rng = np.random.default_rng(1)
    posterior = np.mean(found.posterior.draw_errors(DRAWS, rng) ** 2, axis=1)
    error, again = _rehearse(found, linked, given_tau, rng)
    share = float(np.clip(again / found.tau, 0.5, 1))
    floor, seen = error / share**2, found.posterior.information > 0
    tau = found.tau / share
    return np.where(seen, np.maximum(posterior, floor), tau**2), tau


def _rehearse(
    found: Estimate, linked: Array, given_tau: float | None, rng: np.random.Generator
) -> tuple[float, float]:
    """Return the mean squared error and the τ found, on the least broken stretch of the block."""
    usable, p = found.weights > 0, len(found.Z) - len(found.weights)
    windows = max(
        np.array_split(np.arange(len(usable)), 1 + len(usable) // REHEARSAL),
        key=lambda part: usable[part].sum(),
    )
    start, stop = windows[0], windows[-1] + 1 + p
    Z, linked = found.Z[start:stop], linked[start : stop - 1]
    j = found.tau * np.sqrt(3) * rng.uniform(-1, 1, len(Z))
    X = Z + j[:, None] * mean_slope(five_point(Z, linked), j)
    again = estimate(X, linked, usable[windows], given_tau, ROUNDS * 2 // 3)
    error = (again.posterior.j - j)[again.posterior.information > 0]
    return float(np.mean(error**2)), again.tau


def _level(A: Array) -> Array:
    """Divide by the local loudness, so that no burst decides the test."""
    loudness = np.abs(uniform_filter1d(dot(A, A), LEVEL))
    return A / np.sqrt(loudness + 1e-12 * loudness.mean() + TINY)[:, None]
