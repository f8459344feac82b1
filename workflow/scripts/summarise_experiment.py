"""Write an experiment's trials, its summary and its provenance, one shard at a time."""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import numpy as np

from blindpoly import __version__
from common import intervals
from common.store import SUCCESS, load_arrays, save_json, save_table

ROOT = Path(__file__).parents[2]
Row = dict[str, Any]
UNDER_NOISE = [
    "median_pne_over_bound",
    "rms_pne_over_bound",
    "coverage",
    "rms_pne_over_bayes_bound",
    "rms_pne_over_clock",
]


def main(recipe_path: str, summary_path: str, trials_path: str, provenance_path: str) -> None:
    recipe = json.loads(Path(recipe_path).read_bytes())
    rows = recipe["rows"]
    columns = dict.fromkeys(name for row in rows for name in next(trials(row)))
    save_table(trials_path, columns, (trial for row in rows for trial in trials(row)))
    save_json(provenance_path, provenance(recipe))
    summary = [labels(row) | summarise(row) for row in rows]
    save_table(summary_path, summary[0], summary)  # last, so that a summary means all is there


def labels(row: Row) -> Row:
    cell = {
        name: row["cell"][name] for name in ("N", "K", "L", "delta", "snr_db", "clock", "known")
    }
    return {"solver": row["solver"], "options": row["options"], **cell}


def trials(row: Row) -> Iterator[Row]:
    for shard in row["shards"]:
        label, arrays = labels(row), load_arrays(shard)
        del arrays["environment"]
        for values in zip(*(a.tolist() for a in arrays.values()), strict=True):
            cells = (None if value != value else value for value in values)  # NaN is left empty
            yield label | dict(zip(arrays, cells, strict=True))


def summarise(row: Row) -> Row:
    """Every trial counts, whatever its status."""

    def parts(name: str) -> Iterator[Any]:
        return (load_arrays(shard, name)[name] for shard in row["shards"])

    def column(name: str) -> Any:
        return np.concatenate(list(parts(name)))

    def share(status: str) -> float:
        return sum(int(np.sum(part == status)) for part in parts("status")) / len(pne)

    pne = column("pne")
    estimates: Row = {
        "mean_pne": intervals.mean(pne),
        "median_pne": intervals.median(pne),
        "success_rate": intervals.rate(pne < SUCCESS),
        "median_jitter": intervals.median(column("jitter")),
    }
    unaligned = intervals.median(column("unaligned_pne")) if row["cell"]["known"] >= 2 else None
    estimates["median_unaligned_pne"] = unaligned or (None, None, None)
    summary: Row = {"trials": len(pne)}
    for name, interval in estimates.items():
        summary |= zip([name, f"{name}_low", f"{name}_high"], interval, strict=True)
    summary |= {f"{status}_rate": share(status) for status in ("converged", "collapsed", "misfit")}
    for name in ("iterations", "clock_pne", "bound", "bayes_bound"):
        summary[f"median_{name}"] = float(np.median(column(name)))
    summary |= dict.fromkeys(UNDER_NOISE)
    if summary["median_bound"]:
        for name in ("bayes_bound", "clock_pne"):
            summary[f"rms_pne_over_{name.removesuffix('_pne')}"] = rms(pne) / (
                rms(column(name)) or np.nan
            )
        pne /= column("bound")
        summary["median_pne_over_bound"], summary["rms_pne_over_bound"] = np.median(pne), rms(pne)
        summary["coverage"] = column("coverage").mean()
    return summary


def rms(values: Any) -> Any:
    return np.sqrt(np.mean(values**2))


def provenance(recipe: Row) -> Row:
    shards = (shard for row in recipe["rows"] for shard in row["shards"])
    used = {load_arrays(shard, "environment")["environment"].item() for shard in shards}
    installed = {package.name.lower(): package.version for package in distributions()}
    return {
        "config": recipe["config"],
        "solvers": recipe["solvers"],
        "code": {"version": __version__, "commit": commit()},
        "solved_with": [json.loads(environment) for environment in sorted(used)],
        "summarised_with": dict(sorted(installed.items())),
    }


def commit() -> str | None:
    """Return the checkout's commit, marked if its code has been edited since."""
    if not ((ROOT / ".git").exists() and shutil.which("git")):
        return None

    def git(*words: str) -> str:
        return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, text=True).stdout

    edited = git("status", "--porcelain", "src", "workflow", "Snakefile")
    return git("rev-parse", "HEAD").strip() + "-edited" * bool(edited)


if __name__ == "__main__":
    main(*sys.argv[1:])
