"""Draw a cell of the paper's scenario and solve it."""

import io

import numpy as np

from blindpoly import fit, pne, vandermonde
from blindpoly._numerics import fisher
from blindpoly._paper.scenario import Scenario


def draw(K=3, L=3, delta=1, snr_db=np.inf, N=30, trials=1, clock="paper"):
    cell = Scenario(N, K, L, delta, snr_db, clock=clock)
    return cell, cell.draw(0, 0, trials)


def trial(**shape):
    """Return the nominal locations, the true ones and Y."""
    cell, draws = draw(**shape)
    return cell.nominal, draws.x[0], draws.Y[0]


def solve(cell, draws, solver, **options):
    """Return the fit and its PNE."""
    result = fit(draws.Y, cell.K - 1, solver, cell.nominal, **options)
    return result, pne(result.x, draws.x, cell.period)


def bound(cell, draws, bayesian=False):
    """Return the least RMS PNE of each trial."""
    truth = draws.x, vandermonde(draws.x, cell.K) @ draws.W, cell.K, draws.sigma
    error = fisher.bound(*truth, cell.known_rows, cell.jitter if bayesian else np.inf)
    return error / (cell.N * cell.period)


def waves(x):
    return np.sin(np.outer(x, [0.31, 0.17, 0.45, 0.23]) + np.arange(4))


def rms(values, axis=None):
    return np.sqrt(np.mean(np.square(values), axis=axis))


def saved(write):
    """Return the bytes that a function writes to a file."""
    file = io.BytesIO()
    write(file)
    return file.getvalue()
