"""Reduce each solver's trials in each cell to one row, and compare the solvers in pairs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from common import intervals
from common.cells import labels
from common.latex import summary_table
from common.package import Array, Scenario, exact_floats, require, write
from common.store import SCORES, SUCCESS, reading, save_table

Row = dict[str, Any]
TIE = 1e-9  # two errors whose ratio is this near to 1 differ by round-off
UNDER_NOISE = [
    "median_pne_over_bound",
    "rms_pne_over_bound",
    "coverage",
    "rms_pne_over_bayes_bound",
    "rms_pne_over_clock",
]


def main(recipe: Row, trials_path: str, summary_path: str, latex_path: str) -> None:
    summary = []
    errors = {}
    metrics = list(recipe["metrics"])
    for row, trials in zip(recipe["rows"], cell_by_cell(trials_path, recipe), strict=True):
        cell, solver = Scenario(**row["cell"]), (row["solver"], row["options"])
        summary.append(label(solver, cell) | summarise(trials, cell) | averages(trials, metrics))
        errors[solver, cell] = trials["pne"]

    baseline, comparison = tuple(recipe["baseline"]), Path(summary_path).with_stem("comparison")
    against = {"baseline": baseline[0], "baseline_options": baseline[1]}
    pairs = [
        label(solver, cell) | against | compare(pne, errors[baseline, cell])
        for (solver, cell), pne in errors.items()
        if solver != baseline
    ]
    if pairs:
        save_table(str(comparison), pairs[0], pairs)
    else:
        comparison.unlink(missing_ok=True)
    write(latex_path, summary_table(summary, metrics))
    own = [f"{average}_{name}" for name in metrics for average in ("mean", "median")]
    save_table(summary_path, summary[0], summary, own)  # last, so that a summary means all is there


def cell_by_cell(path: str, recipe: Row) -> Iterator[dict[str, Array]]:
    """Yield the trials of one row of the summary at a time, which bounds the memory."""
    columns, count = [*SCORES, "bayes_bound", "unaligned_pne", *recipe["metrics"]], 0
    options: Any = {"usecols": columns, **exact_floats()}
    with reading(path), pd.read_csv(path, chunksize=recipe["trials"], **options) as chunks:
        for chunk in chunks:
            count += len(chunk)
            yield {name: column.to_numpy() for name, column in chunk.items()}
        require(count == recipe["trials"] * len(recipe["rows"]), "trials are missing")


def label(solver: tuple[str, str], cell: Scenario) -> Row:
    return {"solver": solver[0], "options": solver[1], **labels(cell)}


def summarise(trials: dict[str, Array], cell: Scenario) -> Row:
    """Every trial counts, whatever its status."""
    pne = trials["pne"]
    unaligned = intervals.median(trials["unaligned_pne"]) if cell.known >= 2 else (None,) * 3
    summary = {"trials": len(pne)} | with_intervals(
        mean_pne=intervals.mean(pne),
        median_pne=intervals.median(pne),
        success_rate=intervals.rate(pne < SUCCESS),
        median_jitter=intervals.median(trials["jitter"]),
        median_unaligned_pne=unaligned,
    )
    for status in ("converged", "collapsed", "misfit"):
        summary[f"{status}_rate"] = np.mean(trials["status"] == status)
    for name in ("iterations", "clock_pne", "bound", "bayes_bound"):
        summary[f"median_{name}"] = float(np.median(trials[name]))
    summary |= dict.fromkeys(UNDER_NOISE)
    if summary["median_bound"]:
        over_bound = pne / trials["bound"]
        summary["median_pne_over_bound"] = np.median(over_bound)
        summary["rms_pne_over_bound"] = rms(over_bound)
        summary["coverage"] = trials["coverage"].mean()
        summary["rms_pne_over_bayes_bound"] = rms(pne) / (rms(trials["bayes_bound"]) or np.nan)
        summary["rms_pne_over_clock"] = rms(pne) / (rms(trials["clock_pne"]) or np.nan)
    return summary


def averages(trials: dict[str, Array], metrics: list[str]) -> Row:
    return {
        f"{f.__name__}_{name}": f(trials[name]) for name in metrics for f in (np.mean, np.median)
    }


def compare(pne: Array, baseline: Array) -> Row:
    """Compare two solvers trial by trial. Two successes tie: what is left of them is round-off."""
    ratio = np.maximum(pne, SUCCESS) / np.maximum(baseline, SUCCESS)
    wins, losses = int(np.sum(ratio < 1 - TIE)), int(np.sum(ratio > 1 + TIE))
    estimates = with_intervals(
        median_pne_ratio=intervals.median(ratio),
        success_rate_difference=intervals.paired_difference(pne < SUCCESS, baseline < SUCCESS),
    )
    counts = {"wins": wins, "ties": len(pne) - wins - losses, "losses": losses}
    return {"trials": len(pne)} | estimates | counts


def with_intervals(**estimates: tuple[Any, ...]) -> Row:
    return {
        name + end: value
        for name, interval in estimates.items()
        for end, value in zip(("", "_low", "_high"), interval, strict=True)
    }


def rms(values: Array) -> Any:
    return np.sqrt(np.mean(values**2))
