"""Solve one dataset. The solver gets Y and the nominal clock, and the truth only scores it."""

import gc
import json
import sys
import time

import numpy as np

from blindpoly._curves.fisher import pne_bound
from blindpoly._fitting.fit import fit
from blindpoly._paper.metrics import align, pne
from blindpoly._paper.model import vandermonde
from blindpoly._paper.scenario import Draws, Scenario
from blindpoly._result import Fit
from blindpoly._support.arrays import Array, ratio
from common.digest import solver_code
from common.environment import numerical_environment
from common.store import load_arrays, save_arrays

BLOCK = 1000  # trials at a time, which bounds the memory


def main(job_json: str, dataset: str, output: str) -> None:
    job, arrays = json.loads(job_json), load_arrays(dataset)
    if solver_code(job["solver"]) != job["code"]:
        sys.exit("The code was edited during this run. Run the same command again.")
    source = json.loads(arrays.pop("job").item())
    cell, blocks, began = Scenario(**source["cell"]), [], time.perf_counter()
    for first in range(0, len(arrays["Y"]), BLOCK):
        draws = Draws(**{name: a[first : first + BLOCK] for name, a in arrays.items()})
        result = fit(draws.Y, cell.K - 1, job["solver"], cell.nominal, **job["options"])
        blocks.append(score(result, draws, cell))
    print(f"solved in {time.perf_counter() - began:.2f} s", file=sys.stderr)
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    trial, environment = np.arange(source["start"], source["stop"]), numerical_environment()
    save_arrays(output, {"trial": trial, **columns, "environment": json.dumps(environment)})


def score(result: Fit, draws: Draws, cell: Scenario) -> dict[str, Array]:
    aligned, bound = align(result.x, draws.x), np.zeros(len(draws.x))
    margin = 1.96 * result.x_std * ratio(aligned.std(axis=1), result.x.std(axis=1))[:, None]
    if draws.sigma.any():
        clean = vandermonde(draws.x, cell.K) @ draws.W
        bound = pne_bound(draws.x, clean, cell.K, draws.sigma, cell.period)
    return {
        "pne": pne(result.x, draws.x, cell.period),
        "status": result.status.astype(str),
        "iterations": result.iterations,
        "residual": result.residual,
        "coverage": np.mean(np.abs(aligned - draws.x) <= margin, axis=1),
        "bound": bound,
        "clock_pne": pne(cell.nominal, draws.x, cell.period),
        "jitter": np.abs(draws.x - cell.nominal).max(axis=1) / cell.period,
        **result.details,
    }


if __name__ == "__main__":
    gc.set_threshold(100_000)  # collecting among the objects of Numba costs a fifth of a short job
    main(*sys.argv[1:])
    gc.freeze()
