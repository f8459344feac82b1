"""How far an estimate of the jitter can be believed."""

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import uniform_filter1d

from .._support.arrays import Array, dot
from .estimate import Estimate, estimate
from .filter import learn_filter
from .slopes import five_point, mean_slope

DECOYS = 8
LEVEL = 21  # rows over which a loudness is taken
DRAWS = 32
REHEARSAL = 4000  # rows at most
BLIND = 0.35  # periods: a row that the data place no better than this shows no jitter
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


def is_rough(X: Array, linked: Array, found: Estimate) -> bool:
    """Return whether no mixture of the components is smooth enough to show a jitter."""
    steps = np.diff(X, axis=0) * linked[:, None]
    lagged = steps[1:].T @ steps[:-1] / max(np.sum(linked[1:] & linked[:-1]), 1)
    smoothest = np.linalg.eigvalsh(lagged + lagged.T)[-1] / 2
    information = found.posterior.information
    return bool(smoothest < ZIGZAG or information.sum() < np.count_nonzero(information) / BLIND**2)


def believable(found: Estimate) -> Array:
    """Return j with any excess of slow power taken out.

    On a very clean signal the filter's own faults pass for a slow jitter. A white jitter has no
    more power there than where it is fast, so the excess is error, and Wiener's factor removes it.
    """
    spectrum = dct(found.posterior.j, norm="ortho")
    power = np.abs(uniform_filter1d(spectrum**2, max(len(spectrum) // 16, 20))) + 1e-300
    spectrum *= np.minimum(power[len(power) // 4 :].max() / power, 1)
    return idct(spectrum, norm="ortho") * (found.posterior.information > 0)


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
    again = estimate(X, linked, usable[windows], given_tau)
    error = (again.posterior.j - j)[again.posterior.information > 0]
    return float(np.mean(error**2)), again.tau


def _level(A: Array) -> Array:
    """Divide by the local loudness, so that no burst decides the test."""
    loudness = np.abs(uniform_filter1d(dot(A, A), LEVEL))
    return A / np.sqrt(loudness + 1e-12 * loudness.mean() + 1e-300)[:, None]
