"""Compare the stored answers with the truth, one shard at a time, and write a row for each trial.

The experiment's provenance and its table of times come from the same shards.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from blindpoly import pne
from common import own
from common.digest import digest
from common.environment import provenance
from common.package import Array, Scenario, align, bounds, require
from common.scenarios import labels, spell
from common.seeding import seed_globals
from common.shards import Shard, parts, read_covers, record_of, time_of
from common.store import (
    FAILURES,
    SAME_DATA,
    SCORES,
    TAKEN,
    checksums,
    columns_in_use,
    load_arrays,
    load_json,
    save_json,
    save_table,
)
from common.tracking.facts import Code, File, Script
from common.tracking.records import facts_in
from common.tracking.watch import WATCH

Row = dict[str, Any]
Arrays = dict[str, Array]


def main(recipe: Row, covers_path: str, trials: str, provenance_path: str, timing: str) -> None:
    covers = read_covers(covers_path)
    rows = [row | {"shards": covers[row["name"]]} for row in recipe["rows"]]
    shards = [shard for row in rows for shard in row["shards"]]
    for shard in shards:
        WATCH.inherit(record_of(shard.path))
    built_in = list[str]()
    added = list(recipe["metrics"])
    for row in rows:
        for shard, _ in parts(row["shards"], recipe["trials"]):
            names = load_arrays(shard.path, "details")["details"].tolist()
            names = [detail_column(name, recipe) for name in names]
            (added if own.is_own(row["solver"]) else built_in).extend(names)
    columns = dict.fromkeys([*label(rows[0]), *SCORES, "bayes_bound", "unaligned_pne", *built_in])
    last = [name for name in dict.fromkeys(added) if name not in columns]
    save_table(
        trials,
        columns_in_use(columns, recipe),
        (trial for row in rows for trial in scored(row, recipe)),
        last,
    )

    used = {load_arrays(shard.path, "environment")["environment"].item() for shard in shards}
    solvers = [described(solver, rows, recipe) for solver in recipe["solvers"]]
    made_with = provenance(Path(provenance_path).parent.name, used)
    save_json(
        provenance_path,
        {"config": recipe["config"], "solvers": solvers} | made_with | failures(rows, recipe),
    )
    times = [label(row) | {"seconds_per_trial": seconds_per_trial(row["shards"])} for row in rows]
    save_table(timing, columns_in_use(times[0], recipe), times)


def solver_of(row: Row, recipe: Row) -> Row:
    wanted = row["solver"], row["options"]
    return next(each for each in recipe["solvers"] if (each["solver"], each["text"]) == wanted)


def described(solver: Row, rows: list[Row], recipe: Row) -> Row:
    """Return a solver's options, and a digest of the code and files behind its trials."""
    shards = [shard for row in rows if solver_of(row, recipe) is solver for shard in row["shards"]]
    facts = {fact for shard in shards for fact in facts_in(record_of(shard.path))}
    digests = {fact.digest for fact in facts if isinstance(fact, Code | Script | File)}
    code = digest(sorted(filter(None, digests)))
    return {"solver": solver["solver"], "options": solver["options"], "code": code}


def label(row: Row) -> Row:
    return {
        "solver": row["solver"],
        "options": row["options"],
        **labels(Scenario(**row["scenario"])),
    }


def detail_column(name: str, recipe: Row) -> str:
    return f"solver_{name}" if name in TAKEN or name in recipe["metrics"] else name


def scored(row: Row, recipe: Row) -> Iterator[Row]:
    scenario = Scenario(**row["scenario"])
    named = label(row)
    for shard, wanted in parts(row["shards"], recipe["trials"]):
        stored = load_arrays(shard.path)
        answer = {
            name: a[wanted] for name, a in stored.items() if name not in ("details", "environment")
        }
        drawn = load_arrays(shard.dataset, "x", "W", "Y", "sigma")
        truth = {name: a[wanted] for name, a in drawn.items()}
        if not np.allclose(checksums(truth["Y"]), answer["checksum"], rtol=SAME_DATA, atol=0):
            sys.exit(
                f"The trials of {spell(named)} were solved for other data than are drawn now."
                " A distribution must give the same draws for the same p. To solve them again, add"
                " --forceall."
            )
        columns = {
            "trial": np.arange(shard.start, shard.stop)[wanted],
            **score(answer, truth, scenario, stored["details"].tolist()),
        }
        for index, name in enumerate(stored["details"].tolist()):
            columns[detail_column(name, recipe)] = answer[f"detail{index}"]
        columns |= measured(answer["x"], truth["x"], columns["trial"], row, recipe)
        for values in zip(*(a.tolist() for a in columns.values()), strict=True):
            yield named | dict(zip(columns, values, strict=True))


def score(answer: Arrays, truth: Arrays, scenario: Scenario, details: list[str]) -> Arrays:
    x_hat = answer["x"]
    x = truth["x"]
    scale = scenario.N * scenario.period  # the denominator of PNE
    bound, bayes_bound = bounds(scenario, x, truth["W"], truth["sigma"])
    unaligned = np.linalg.norm(x_hat - x, axis=1) / scale
    return {
        "pne": pne(x_hat, x, scenario.period),
        "status": answer["status"],
        "iterations": iterations(answer, details),
        "residual": answer["residual"],
        "coverage": coverage(x_hat, answer["x_std"], x, scenario),
        "bound": bound / scale,
        "clock_pne": pne(scenario.nominal, x, scenario.period),
        "jitter": np.abs(x - scenario.nominal).max(axis=1) / scenario.period,
        "bayes_bound": bayes_bound / scale,
        "unaligned_pne": np.where(scenario.known >= 2, unaligned, np.nan),
    }


def iterations(answer: Arrays, details: list[str]) -> Array:
    """An own solver reports them among its numbers. A failed trial has none."""
    name = f"detail{details.index('iterations')}" if "iterations" in details else "iterations"
    counts = np.where(np.isin(answer["status"], FAILURES), np.nan, answer[name])
    return np.array([int(n) if n.is_integer() else n for n in counts.tolist()], dtype=object)


def coverage(x_hat: Array, x_std: Array, x: Array, scenario: Scenario) -> Array:
    """Return the share of the unknown locations within 1.96 `x_std`, in the frame of `x_std`."""
    rows = scenario.known_rows
    placed = x_hat if scenario.known >= 2 else align(x_hat, x)
    if scenario.known == 1:
        placed += (x - placed)[:, rows]
    stretch = placed.std(axis=1) / np.where(x_hat.std(axis=1) > 0, x_hat.std(axis=1), np.inf)
    within = np.abs(placed - x) <= 1.96 * x_std * stretch[:, None]
    return np.where(np.isnan(x_std).all(axis=1), np.nan, within[:, ~rows | rows.all()].mean(axis=1))


def measured(x_hat: Array, x: Array, trials: Array, row: Row, recipe: Row) -> Arrays:
    """Return the column of each own metric, for the trials with these numbers."""

    def column(metric: str) -> Array:
        values: list[float] = []
        where = spell(label(row))
        with own.running(metric, lambda: f"{where}, trial {trials[len(values)]}") as function:
            for trial, *pair in zip(trials.tolist(), x_hat.copy(), x.copy(), strict=True):
                seed_globals(recipe["config"]["seed"], metric, trial)
                value = np.asarray(function(*pair))
                fault = f"it returned {value.dtype} of the shape {value.shape}, not a number"
                require(value.shape == () and value.dtype.kind in "biuf", fault)
                values.append(float(value))
        return np.array(values)

    return {name: column(metric) for name, metric in recipe["metrics"].items()}


def failures(rows: list[Row], recipe: Row) -> Row:
    """Return how many trials failed and which was the first, if any did."""
    texts = []
    for row in rows:
        for shard, wanted in (
            parts(row["shards"], recipe["trials"]) if own.is_own(row["solver"]) else []
        ):
            messages = load_arrays(shard.path).get("failure", [])[wanted]
            for trial, message in enumerate(messages, shard.start + wanted.start):
                if message:
                    texts.append(f"{spell(label(row))}, trial {trial}: {message.decode()}")
    return {"failures": {"count": len(texts), "first": texts[0]}} if texts else {}


def seconds_per_trial(shards: list[Shard]) -> float | None:
    """Return the mean time. A job's first trial counts only if there is no other."""
    files = [Path(time_of(shard.path)) for shard in shards]
    times = [load_json(str(file)) for file in files if file.exists()]  # an archive may have none
    times = [each for each in times if each["warm"]] or times
    return sum(t["seconds"] for t in times) / sum(t["trials"] for t in times) if times else None
