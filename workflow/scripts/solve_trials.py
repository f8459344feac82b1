"""Solve one dataset, and score each trial.

The solver gets Y, the nominal clock and the cell's known locations. The rest of the truth only
scores it.
"""

import gc
import json
import sys
import time
from typing import Any

import numpy as np

from blindpoly._curves.fisher import unbiased_bound
from blindpoly._curves.posterior import bayesian_bound
from blindpoly._fitting.fit import fit
from blindpoly._paper.metrics import align, pne
from blindpoly._paper.model import vandermonde
from blindpoly._paper.scenario import Draws, Scenario
from blindpoly._result import Fit, concatenate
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
        blocks.append(score(solve(draws, cell, job), draws, cell))
    print(f"solved in {time.perf_counter() - began:.2f} s", file=sys.stderr)
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    trial, environment = np.arange(source["start"], source["stop"]), numerical_environment()
    save_arrays(output, {"trial": trial, **columns, "environment": json.dumps(environment)})


def solve(draws: Draws, cell: Scenario, job: dict[str, Any]) -> Fit:
    def run(Y: Array, known: Array | None) -> Fit:
        return fit(Y, cell.K - 1, job["solver"], cell.nominal, known, **job["options"])

    if not cell.known:
        return run(draws.Y, None)
    known = np.where(cell.known_rows, draws.x, np.nan)
    return concatenate([run(Y[None], x) for Y, x in zip(draws.Y, known, strict=True)])


def score(result: Fit, draws: Draws, cell: Scenario) -> dict[str, Array]:
    scale = cell.N * cell.period  # of PNE
    bound, bayes_bound = bounds(draws, cell)
    unaligned = np.linalg.norm(result.x - draws.x, axis=1) / scale
    columns = {
        "pne": pne(result.x, draws.x, cell.period),
        "status": result.status.astype(str),
        "iterations": result.iterations,
        "residual": result.residual,
        "coverage": coverage(result, draws.x, cell),
        "bound": bound / scale,
        "clock_pne": pne(cell.nominal, draws.x, cell.period),
        "jitter": np.abs(draws.x - cell.nominal).max(axis=1) / cell.period,
        "bayes_bound": bayes_bound / scale,
        "unaligned_pne": np.where(cell.known >= 2, unaligned, np.nan),
    }
    taken = {*columns, *vars(cell), "solver", "options", "trial"}
    return columns | {f"solver_{k}" if k in taken else k: v for k, v in result.details.items()}


def bounds(draws: Draws, cell: Scenario) -> tuple[Array, Array]:
    """Return the least RMS error of an unbiased solver, and of one that may lean on the clock."""
    if not draws.sigma.any() or cell.known == cell.N:
        return np.zeros(len(draws.x)), np.zeros(len(draws.x))
    truth = draws.x, vandermonde(draws.x, cell.K) @ draws.W, cell.K, draws.sigma
    rows = cell.known_rows
    return unbiased_bound(*truth, rows), bayesian_bound(*truth, cell.jitter, rows)


def coverage(result: Fit, x: Array, cell: Scenario) -> Array:
    """Return the share of the unknown locations within 1.96 `x_std`, in the frame of `x_std`."""
    rows, placed = cell.known_rows, result.x if cell.known >= 2 else align(result.x, x)
    if cell.known == 1:
        placed += (x - placed)[:, rows]
    margin = 1.96 * result.x_std * ratio(placed.std(axis=1), result.x.std(axis=1))[:, None]
    return np.mean((np.abs(placed - x) <= margin)[:, ~rows | rows.all()], axis=1)


if __name__ == "__main__":
    gc.set_threshold(100_000)  # collecting among the objects of Numba costs a fifth of a short job
    main(*sys.argv[1:])
    gc.freeze()
