"""Compare `fit` with its alternatives, on the same draws."""

from functools import partial

import numpy as np

import blindpoly
from blindpoly._paper.scenario import Scenario
from contenders import CONTENDERS
from measuring import SEED, Rows, timed

TRIALS = 200  # draws of each scenario
SUCCESS = 1e-6  # the PNE below which a trial without noise counts as a success


def peers() -> Rows:
    for delta, snr_db in (10, np.inf), (140, np.inf), (1, 60), (30, 60):
        cell = Scenario(30, 4, 4, delta, snr_db)
        draws = cell.draw(SEED, 0, TRIALS)
        label = f"{delta}, {snr_db} dB".replace("inf dB", "none")
        for name, solve in CONTENDERS.items():
            solve(cell.draw(SEED, 0, 1), cell)  # compile and import before timing
            seconds, x = timed(partial(solve, draws, cell), patience=0.5)
            errors = blindpoly.pne(x, draws.x, cell.period)
            yield {
                "δ, noise": label,
                "Contender": name,
                "µs a trial": seconds / TRIALS * 1e6,
                "Success (%)": 100 * np.mean(errors < SUCCESS) if snr_db == np.inf else None,
                "Median PNE": np.median(errors),
            }
            label = ""
