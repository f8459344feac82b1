"""Reduce each solver's trials in each scenario to one row, and compare the solvers in pairs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from common import intervals
from common.latex import comparison_table, summary_table
from common.package import Array, Scenario, exact_floats, require, write
from common.scenarios import labels
from common.store import FAILURES, SCORES, SUCCESS, columns_in_use, reading, save_table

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
    for row, trials in zip(recipe["rows"], row_by_row(trials_path, recipe), strict=True):
        scenario = Scenario(**row["scenario"])
        solver = (row["solver"], row["options"])
        summary.append(
            label(solver, scenario)
            | summarise(trials, scenario, recipe["success"])
            | averages(trials, metrics)
        )
        errors[solver, scenario] = trials["pne"], succeeded(trials, recipe["success"])

    baseline = tuple(recipe["baseline"])
    comparison = Path(summary_path).with_stem("comparison")
    against = {"baseline": baseline[0], "baseline_options": baseline[1]}
    pairs = [
        label(solver, scenario) | against | compare(*results, *errors[baseline, scenario])
        for (solver, scenario), results in errors.items()
        if solver != baseline
    ]
    if pairs:
        save_table(str(comparison), columns_in_use(pairs[0], recipe), pairs)
        write(comparison.with_suffix(".tex"), comparison_table(pairs, recipe))
    else:
        comparison.unlink(missing_ok=True)
        comparison.with_suffix(".tex").unlink(missing_ok=True)
    write(latex_path, summary_table(summary, recipe))
    own = [f"{average}_{name}" for name in metrics for average in ("mean", "median")]
    save_table(
        summary_path, columns_in_use(summary[0], recipe), summary, own
    )  # last, as it marks the step as done


def row_by_row(path: str, recipe: Row) -> Iterator[dict[str, Array]]:
    """Yield the trials of one row of the summary at a time, which bounds the memory."""
    columns = [*SCORES, "bayes_bound", "unaligned_pne", *recipe["metrics"]]
    count = 0
    options: Any = {"usecols": columns, **exact_floats()}
    with reading(path), pd.read_csv(path, chunksize=recipe["trials"], **options) as chunks:
        for chunk in chunks:
            count += len(chunk)
            yield {name: column.to_numpy() for name, column in chunk.items()}
        require(count == recipe["trials"] * len(recipe["rows"]), "trials are missing")


def label(solver: tuple[str, str], scenario: Scenario) -> Row:
    return {"solver": solver[0], "options": solver[1], **labels(scenario)}


def summarise(trials: dict[str, Array], scenario: Scenario, success: float) -> Row:
    """Every trial counts, whatever its status."""
    pne = trials["pne"]
    unaligned = intervals.median(trials["unaligned_pne"]) if scenario.known >= 2 else (None,) * 3
    summary = {"trials": len(pne)} | with_intervals(
        mean_pne=intervals.mean(pne),
        median_pne=intervals.median(pne),
        success_rate=intervals.rate(succeeded(trials, success)),
        median_jitter=intervals.median(trials["jitter"]),
        median_unaligned_pne=unaligned,
    )
    for status in ("converged", "collapsed", "misfit", *FAILURES):
        summary[f"{status}_rate"] = np.mean(trials["status"] == status)
    counted = trials["iterations"][pd.notna(trials["iterations"])].astype(float)
    summary["median_iterations"] = float(np.median(counted)) if counted.size else np.nan
    for name in ("clock_pne", "bound", "bayes_bound"):
        summary[f"median_{name}"] = float(np.median(trials[name]))
    summary |= dict.fromkeys(UNDER_NOISE)
    if summary["median_bound"] and np.isfinite(scenario.snr_db):
        over_bound = pne / trials["bound"]
        summary["median_pne_over_bound"] = np.median(over_bound)
        summary["rms_pne_over_bound"] = rms(over_bound)
        summary["coverage"] = trials["coverage"].mean()
        summary["rms_pne_over_bayes_bound"] = rms(pne) / (rms(trials["bayes_bound"]) or np.nan)
        summary["rms_pne_over_clock"] = rms(pne) / (rms(trials["clock_pne"]) or np.nan)
    return summary


def succeeded(trials: dict[str, Array], success: float) -> Array:
    """A trial with no answer is no success, however loose the threshold is."""
    return (trials["pne"] < success) & ~np.isin(trials["status"], FAILURES)


def averages(trials: dict[str, Array], metrics: list[str]) -> Row:
    return {
        f"{f.__name__}_{name}": f(trials[name]) for name in metrics for f in (np.mean, np.median)
    }


def compare(pne: Array, successes: Array, baseline: Array, baseline_successes: Array) -> Row:
    """Compare two solvers trial by trial. Errors at round-off count as equal."""
    ratio = np.maximum(pne, SUCCESS) / np.maximum(baseline, SUCCESS)
    wins = int(np.sum(ratio < 1 - TIE))
    losses = int(np.sum(ratio > 1 + TIE))
    estimates = with_intervals(
        median_pne_ratio=intervals.median(ratio),
        success_rate_difference=intervals.paired_difference(successes, baseline_successes),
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
