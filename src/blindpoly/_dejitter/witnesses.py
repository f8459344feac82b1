"""Find the channels that are independent witnesses of a jitter.

A jitter is recognised by an error that the channels share. But a column that was computed from
others, such as the length of a vector, shares their noise too. It is found by regression: a
polynomial in a few other channels, or the angle of two of them, reproduces its high-order
differences, which are mostly noise.
"""

from itertools import combinations, combinations_with_replacement

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._support.arrays import TINY, Array, centred, ratio
from .gaps import links_among

# All of these are tuned.
ORDER = 6  # of the differences
SOURCES = 4  # channels from which one may be computed: enough for the length of a quaternion
DEGREE = 3  # of the polynomial
ROWS = 2000  # that are enough to decide by
ROWS_PER_TERM = 16  # of the polynomial, so that it cannot fit by chance
MAX_UNEXPLAINED = 0.25  # share of the differences' power that is left in a computed channel
MIN_CORRELATION = 0.7  # of a monotonic function with its argument


def independent_channels(Y: Array, linked: Array) -> Array:
    """Return the indices of the columns of Y that are not computed from the others."""
    complete = np.asarray(np.isfinite(Y).all(axis=1))
    unbroken = sliding_window_view(links_among(complete, linked), ORDER).all(axis=1)
    windows = np.flatnonzero(unbroken)[:ROWS]
    kept = np.arange(Y.shape[1])
    if len(kept) < 2 or len(windows) < ROWS_PER_TERM * SOURCES:
        return kept
    Y = Y[: windows[-1] + ORDER + 1]
    Y = np.where(complete[: len(Y), None], Y, Y[windows[0]])
    sizes = _standardised(np.abs(np.diff(_standardised(Y), ORDER, axis=0)[windows]))
    resemblance = sizes.T @ sizes

    def unexplained(channel: np.integer) -> tuple[float, float]:
        others = kept[kept != channel]
        sources = others[np.argsort(-resemblance[channel, others])[:SOURCES]]
        return _unexplained_shares(Y[:, channel], Y[:, sources], windows)

    # A relation may be solved for several channels, but is most explicit for the computed one.
    explicit, implicit = np.array([unexplained(channel) for channel in kept]).T
    related = np.flatnonzero(implicit < MAX_UNEXPLAINED)
    for channel in related[np.argsort(explicit[related])]:
        if len(kept) > 1 and unexplained(channel)[1] < MAX_UNEXPLAINED:
            kept = kept[kept != channel]
    return kept


def _unexplained_shares(y: Array, sources: Array, windows: Array) -> tuple[float, float]:
    """Return the share of y that a polynomial in the sources leaves, in the differences.

    Return also the share that it leaves of the best function of y, such as the square of a length.
    Canonical correlation analysis finds that function. It counts only if it is nearly monotonic:
    a sine is not computed from a cosine, although its square can be.
    """
    y = _standardised(y)
    powers = np.array(_monomials(y[:, None]))
    targets = np.diff(powers, ORDER)[:, windows].T
    angles = [np.unwrap(np.arctan2(a, b)) for a, b in combinations(sources.T, 2)]
    terms = [*_monomials(_standardised(sources)), *angles][: len(windows) // ROWS_PER_TERM]
    design = np.diff(terms, ORDER)[:, windows].T
    # Bursts are weighted down, so that no single event makes a relation or hides one.
    size = np.abs(_standardised(np.c_[targets[:, 0], design[:, : sources.shape[1]]])).max(axis=1)
    weights = 1 / np.maximum(size, np.median(size) + TINY)[:, None]
    basis, R = np.linalg.qr(targets * weights)
    design *= weights
    residuals = basis - design @ np.linalg.lstsq(design.T @ design, design.T @ basis)[0]
    shares = residuals.T @ residuals
    least, directions = np.linalg.eigh(shares)
    function = np.linalg.lstsq(R, directions[:, 0])[0] @ powers
    is_monotonic = abs(np.mean(_standardised(function) * y)) > MIN_CORRELATION
    return shares[0, 0], least[0] if is_monotonic else shares[0, 0]


def _monomials(A: Array) -> list[Array]:
    """Return the products of up to `DEGREE` columns, with the columns themselves first."""
    return [
        np.prod(factors, axis=0)
        for degree in range(1, DEGREE + 1)
        for factors in combinations_with_replacement(A.T, degree)
    ]


def _standardised(A: Array) -> Array:
    A = centred(ratio(A, np.abs(A).max(axis=0)), axis=0)
    return ratio(A, A.std(axis=0))
