"""Draw a cell of the paper's scenario and solve it."""

import numpy as np

from blindpoly import fit, pne
from blindpoly._paper.scenario import Scenario


def draw(K=3, L=3, delta=1, snr_db=np.inf, N=30, trials=1):
    cell = Scenario(N, K, L, delta, snr_db)
    return cell, cell.draw(0, 0, trials)


def trial(**shape):
    """Return the nominal locations, the true ones and Y."""
    cell, draws = draw(**shape)
    return cell.nominal, draws.x[0], draws.Y[0]


def solve(cell, draws, solver, **options):
    """Return the fit and its PNE."""
    result = fit(draws.Y, cell.K - 1, solver, cell.nominal, **options)
    return result, pne(result.x, draws.x, cell.period)
