"""Compare the stored answers with the truth, one shard at a time, and write a row for each trial.

The experiment's provenance and its table of times come from the same shards.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from blindpoly import pne, vandermonde
from common import own
from common.cells import labels, spell
from common.digest import stop_if_edited
from common.environment import provenance
from common.package import Array, Scenario, align, bounds, require
from common.shards import Shard, parts, read_covers
from common.store import SCORES, TAKEN, load_arrays, load_json, save_json, save_table

Row = dict[str, Any]
Arrays = dict[str, Array]


def main(recipe_path: str, covers_path: str, trials: str, record: str, timing: str) -> None:
    recipe, covers = json.loads(Path(recipe_path).read_bytes()), read_covers(covers_path)
    rows = [row | {"shards": covers[row["name"]]} for row in recipe["rows"]]
    built_in, added = list[str](), list(recipe["metrics"])
    for row in rows:
        for shard, _ in parts(row["shards"], recipe["trials"]):
            names = load_arrays(shard.path, "details")["details"].tolist()
            names = [detail_column(name, recipe) for name in names]
            (added if own.is_own(row["solver"]) else built_in).extend(names)
    columns = dict.fromkeys([*label(rows[0]), *SCORES, "bayes_bound", "unaligned_pne", *built_in])
    last = [name for name in dict.fromkeys(added) if name not in columns]
    save_table(trials, columns, (trial for row in rows for trial in scored(row, recipe)), last)
    stop_if_edited(recipe)

    shards = [shard for row in rows for shard in row["shards"]]
    used = {load_arrays(shard.path, "environment")["environment"].item() for shard in shards}
    save_json(
        record,
        {key: recipe[key] for key in ("config", "solvers")}
        | provenance(Path(record).parent.name, used),
    )
    times = [label(row) | {"seconds_per_trial": seconds_per_trial(row["shards"])} for row in rows]
    save_table(timing, times[0], times)


def label(row: Row) -> Row:
    return {"solver": row["solver"], "options": row["options"], **labels(Scenario(**row["cell"]))}


def detail_column(name: str, recipe: Row) -> str:
    return f"solver_{name}" if name in TAKEN or name in recipe["metrics"] else name


def scored(row: Row, recipe: Row) -> Iterator[Row]:
    cell, named = Scenario(**row["cell"]), label(row)
    for shard, wanted in parts(row["shards"], recipe["trials"]):
        stored = load_arrays(shard.path)
        answer = {
            name: a[wanted] for name, a in stored.items() if name not in ("details", "environment")
        }
        truth = {
            name: a[wanted] for name, a in load_arrays(shard.dataset, "x", "W", "sigma").items()
        }
        columns = {
            "trial": np.arange(shard.start, shard.stop)[wanted],
            **score(answer, truth, cell),
        }
        for index, name in enumerate(stored["details"].tolist()):
            columns[detail_column(name, recipe)] = answer[f"detail{index}"]
        for name, metric in recipe["metrics"].items():
            columns[name] = measure(metric, answer["x"], truth["x"], spell(named), columns["trial"])
        for values in zip(*(a.tolist() for a in columns.values()), strict=True):
            yield named | dict(zip(columns, values, strict=True))


def score(answer: Arrays, truth: Arrays, cell: Scenario) -> Arrays:
    x_hat, x, scale = answer["x"], truth["x"], cell.N * cell.period  # that of PNE
    bound, bayes_bound = bounds(cell, x, vandermonde(x, cell.K) @ truth["W"], truth["sigma"])
    unaligned = np.linalg.norm(x_hat - x, axis=1) / scale
    return {
        "pne": pne(x_hat, x, cell.period),
        **{name: answer[name] for name in ("status", "iterations", "residual")},
        "coverage": coverage(x_hat, answer["x_std"], x, cell),
        "bound": bound / scale,
        "clock_pne": pne(cell.nominal, x, cell.period),
        "jitter": np.abs(x - cell.nominal).max(axis=1) / cell.period,
        "bayes_bound": bayes_bound / scale,
        "unaligned_pne": np.where(cell.known >= 2, unaligned, np.nan),
    }


def coverage(x_hat: Array, x_std: Array, x: Array, cell: Scenario) -> Array:
    """Return the share of the unknown locations within 1.96 `x_std`, in the frame of `x_std`."""
    rows, placed = cell.known_rows, x_hat if cell.known >= 2 else align(x_hat, x)
    if cell.known == 1:
        placed += (x - placed)[:, rows]
    stretch = placed.std(axis=1) / np.where(x_hat.std(axis=1) > 0, x_hat.std(axis=1), np.inf)
    within = np.abs(placed - x) <= 1.96 * x_std * stretch[:, None]
    return np.mean(within[:, ~rows | rows.all()], axis=1)


def measure(metric: str, x_hat: Array, x: Array, where: str, trials: Array) -> Array:
    values: list[float] = []
    with own.running(metric, lambda: f"{where}, trial {trials[len(values)]}") as function:
        for pair in zip(x_hat.copy(), x.copy(), strict=True):
            value = np.asarray(function(*pair))
            number = value.shape == () and value.dtype.kind in "biuf"
            require(number, f"it returned {value.dtype} of the shape {value.shape}, not a number")
            values.append(float(value))
    return np.array(values)


def seconds_per_trial(shards: list[Shard]) -> float | None:
    """Return the mean over the shards that have a time. Those from an archive have none."""
    files = {shard: Path(shard.path).with_suffix(".json") for shard in shards}
    times = {shard: load_json(str(f))["seconds"] for shard, f in files.items() if f.exists()}
    return sum(times.values()) / sum(s.stop - s.start for s in times) if times else None


if __name__ == "__main__":
    main(*sys.argv[1:])
