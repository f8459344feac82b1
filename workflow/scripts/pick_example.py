"""Solve again the trial that Figure 2 shows: the cell's first success, or else its first trial."""

import json
import sys
from pathlib import Path

import numpy as np

from blindpoly._fitting.fit import fit
from blindpoly._paper.metrics import align
from blindpoly._paper.scenario import Scenario
from common.store import SUCCESS, load_arrays, save_json


def main(recipe_path: str, shard: str, output: str) -> None:
    recipe = json.loads(Path(recipe_path).read_bytes())
    cell, job = Scenario(**recipe["cell"]), recipe["job"]
    trial = int(np.argmax(load_arrays(shard, "pne")["pne"] < SUCCESS))
    x, W, Y, _ = (a[0] for a in cell.draw(recipe["seed"], trial, trial + 1))
    known = np.where(cell.known_rows, x, np.nan)
    x_hat = align(fit(Y, cell.K - 1, job["solver"], cell.nominal, known, **job["options"]).x, x)
    W_hat = fit(Y, cell.K - 1, known=x_hat).coefficients  # V(x̂)⁺Y
    labels = {"solver": recipe["solver"], "options": recipe["options"], **recipe["cell"]}
    arrays = {"nominal": cell.nominal, "x": x, "W": W, "x_hat": x_hat, "W_hat": W_hat}
    save_json(output, labels | {"trial": trial} | arrays)


if __name__ == "__main__":
    main(*sys.argv[1:])
