"""Run one trial of each own part of some experiments, and compare it with the stored one.

The report lists the parts whose result differs, and what they read outside this folder.
"""

import json
import os
import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import generate_dataset
import plot_experiment
import score_trials
import solve_trials
from common import own
from common.archive.theirs import is_present
from common.config import parse_config
from common.plan import Plan, Row
from common.shards import record_of
from common.store import SAME_DATA, checksums, load_arrays, load_table
from common.tracking import places
from common.tracking.records import facts_in
from common.tracking.watch import WATCH

# A trial may round differently alone than in a batch.
TOLERANCE: Any = {"rtol": 1e-6, "atol": 1e-9, "equal_nan": True}


def main(config: str, report: str, *names: str) -> None:
    WATCH.start()
    plan = Plan(parse_config(json.loads(Path(config).read_bytes())))
    differing = [part for name in names for part in differences(plan, name)]
    read = (fact.name for fact in WATCH.facts(plan.now) if is_present(fact))
    outside = [os.path.realpath(name) for name in read if places.is_outside(name)]
    Path(report).write_text(json.dumps({"differing": differing, "outside": outside}), "utf-8")


def differences(plan: Plan, name: str) -> Iterator[str]:
    experiment = plan.experiments[name]
    if not experiment.own_parts:
        return
    trials = f"results/{name}/trials.csv"
    first_trials = load_table(trials).query("trial == 0").to_dict("records")
    # Rows that read different files are tried one by one.
    kinds = {
        (row.variant.name, facts_in(record_of(row.shards[0].path))): (row, stored)
        for row, stored in zip(plan.rows[name], first_trials, strict=True)
    }
    recipe = plan.recipes[f"{name}/score"]
    for row, stored in kinds.values():
        yield from try_row(row, recipe, stored)
    if own.is_own(experiment.figure) and name != "paper":
        with TemporaryDirectory() as scratch:
            summary = f"results/{name}/summary.csv"
            plot_experiment.main(plan.recipes[f"{name}/plot"], summary, trials, f"{scratch}/a.png")


def try_row(row: Row, recipe: dict[str, Any], stored: dict[Any, Any]) -> Iterator[str]:
    shard = row.shards[0]
    answer = load_arrays(shard.path, "x", "checksum")
    draws = {
        "scenario": asdict(row.scenario),
        "functions": row.functions,
        "seed": recipe["config"]["seed"],
    }
    drawn = generate_dataset.main(draws, "0", str(shard.stop))
    if not np.allclose(checksums(drawn["Y"]), answer["checksum"], rtol=SAME_DATA, atol=0):
        yield from (name for name, _ in row.functions.values())
    x_hat = answer["x"][:1]
    if own.is_own(row.variant.name):
        solver = score_trials.solver_of(row.describe(), recipe)
        again, _ = solve_trials.run(solve_trials.first_trial(drawn), solver)
        if not np.allclose(again["x"], x_hat, **TOLERANCE):
            yield row.variant.name
    values = score_trials.measured(x_hat, drawn["x"][:1], np.arange(1), row.describe(), recipe)
    for column, metric in recipe["metrics"].items():
        if not np.allclose(values[column], stored[column], **TOLERANCE):
            yield metric


if __name__ == "__main__":
    main(*sys.argv[1:])
