"""Compare fresh summaries with their references, in the rows that both have. Fail if any differs.

Another processor or library rounds differently. Most rows hardly notice, but where a problem is
ill-posed, round-off decides how a trial ends. So if the reference was made elsewhere, a row that
is outside its tolerance is solved again with the last bit of its data changed at random, as in
Monte Carlo arithmetic. It agrees with the reference if that moves it about as far.
"""

import shutil
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import score_trials
import solve_trials
import summarise_experiment
from common.package import Array, Scenario
from common.plan import FRESH
from common.recipes import OFFERED, kept_recipe
from common.references import reference_of
from common.scenarios import SCENARIO_KEYS, spell
from common.shards import read_covers
from common.store import (
    ADDED_TO_SUMMARY,
    FAILURE_RATES,
    SUCCESS,
    TAKEN,
    load_arrays,
    load_json,
    load_table,
)
from common.tracking import records

KEYS = ["solver", "options", *SCENARIO_KEYS, "trials"]
DRAWS = 1e-9  # the relative tolerance of a number that no solver has touched
ERRORS = 0.01  # that of an error, a bound or a metric
ITERATIONS = 0.05
TIPPED = 0.005  # the share of trials that may end the other way
REPEATS = 20  # the most times that a row is solved again
MARGIN = 3  # a difference may be this many times the largest that round-off made in them
UNSEEDED = "Does it draw from a generator without a seed, or keep draws from trial to trial?"
Row = dict[str, Any]


class Difference(NamedTuple):
    row: str
    column: str
    found: float
    expected: float
    allowed: float

    def is_within(self, more: float = 0) -> bool:
        same = np.array_equal(self.found, self.expected, equal_nan=True)
        gap = abs(self.found - self.expected)
        return same or bool(np.isfinite(gap) and gap <= self.allowed + more)

    def __str__(self) -> str:
        expected = f"{self.expected:g} ± {self.allowed:.2g}"
        return f"{self.row}: {self.column} is {self.found:g}, not {expected}"


def main(seed: str, *names: str) -> None:
    if not names:
        sys.exit("Not verified: there are no results")
    faults = [f"Not verified: {name}: {text}" for name in names for text in verify(name, int(seed))]
    if faults:
        sys.exit("\n".join(faults))
    shutil.rmtree(Path("results", FRESH))


def verify(name: str, seed: int) -> list[str]:
    """Return what is wrong, or else print how many rows agree."""
    if not (reference := reference_of(name, seed)):
        return ["it has no reference. The target `reference` stores one."]
    summary = Path("results", FRESH, name, "summary.csv")
    old = rows_of(reference)
    new = rows_of(summary)
    for what, before, after in [("row", old, new), ("column", metrics(old), metrics(new))]:
        for key in sorted(set(before) ^ set(after)):
            print(f"The {what} {key}: only in {'the reference' if key in before else 'this run'}")
    shared = len(old.keys() & new.keys())
    if not shared:
        return ["No row can be compared with the reference."]

    found = list(differences(reference, summary))
    made_elsewhere = environments(reference) != environments(summary)
    excused = 0
    for index, row in enumerate(new):
        in_row = [difference for difference in found if difference.row == row]
        if not in_row:
            continue
        again = partial(solve_again, f"{FRESH}/{name}", index)
        repeats = is_repeatable(in_row, again(0))
        if not (repeats and made_elsewhere and is_round_off(in_row, again)):
            advice = [] if repeats else [f"{row} does not repeat. {UNSEEDED}"]
            unexplained = map(str, found[found.index(in_row[0]) :])
            return [*unexplained, *advice, f"this run's table is {summary}"]
        print(*in_row, "    Round-off can move it this far.", sep="\n")
        excused += 1
    caveat = f", {excused} of them only as far as round-off moves them" if excused else ""
    unmatched = f" {len(new) - shared} more could not be compared." if len(new) > shared else ""
    print(f"{name}: All {shared} rows agree with the reference{caveat}.{unmatched}")
    return []


def environments(summary: Path) -> Any:
    """Return the processors and libraries that solved a summary's trials, if they are known."""
    provenance = summary.with_name("provenance.json")
    return load_json(str(provenance)).get("solved_with") if provenance.exists() else None


def rows_of(path: Path | str) -> dict[str, Row]:
    rows: Any = load_table(str(path)).to_dict("records")
    return {spell({key: row[key] for key in KEYS}): row for row in rows}


def metrics(table: dict[str, Row]) -> list[str]:
    """Return the columns of a summary that come from own metrics."""
    columns = next(iter(table.values()))
    averages = [name for name in columns if name.startswith(("mean_", "median_"))]
    ours = {*TAKEN, *(name.removeprefix("median_") for name in ADDED_TO_SUMMARY)}
    return [name for name in averages if name.partition("_")[2] not in ours]


def differences(reference_path: Path | str, summary_path: Path | str) -> Iterator[Difference]:
    old = rows_of(reference_path)
    new = rows_of(summary_path)
    shared_metrics = [name for name in metrics(old) if name in metrics(new)]
    for row in filter(old.__contains__, new):
        for name, allowed in tolerances(old[row], new[row], shared_metrics).items():
            difference = Difference(row, name, new[row][name], old[row][name], allowed)
            if not difference.is_within():
                yield difference


def tolerances(old: Row, new: Row, own_metrics: list[str]) -> dict[str, float]:
    failure_rates = [name for name in FAILURE_RATES if name in old and name in new]
    allowed = {name: DRAWS * old[name] + 1e-15 for name in ("median_clock_pne", "median_jitter")}
    allowed |= dict.fromkeys(["success_rate", "collapsed_rate", *failure_rates], TIPPED + 1e-15)
    allowed["median_iterations"] = ITERATIONS * old["median_iterations"]
    for name in ["median_bound", *own_metrics]:
        allowed[name] = ERRORS * abs(old[name])
    errors = ["mean_pne", "median_pne"] + ["median_unaligned_pne"] * (old["known"] >= 2)
    for name in errors:
        # Without noise, what is left of a success is round-off.
        exact = old["snr_db"] == np.inf and max(old[name], new[name]) < SUCCESS
        allowed[name] = SUCCESS if exact else ERRORS * old[name]
    # A trial that tips into failure is up to about twice as wrong as the uncorrected clock.
    tipped = abs(new["success_rate"] - old["success_rate"])
    allowed["mean_pne"] += 2 * tipped * old["median_clock_pne"]
    return allowed


def is_repeatable(found: list[Difference], again: Row) -> bool:
    return all(d._replace(expected=again[d.column]).is_within() for d in found)


def is_round_off(found: list[Difference], again: Callable[[int], Row]) -> bool:
    for summary in map(again, range(1, REPEATS + 1)):
        found = [d for d in found if not d.is_within(MARGIN * abs(summary[d.column] - d.found))]
        if not found:
            return True
    return False


def solve_again(experiment: str, index: int, repeat: int) -> Row:
    """Return one row of a summary. Each repeat has other round-off, except repeat 0."""
    recipe = records.required(kept_recipe(f"{experiment}/score")).recipe
    row = recipe["rows"][index]
    scenario = Scenario(**row["scenario"])
    solver = score_trials.solver_of(row, recipe)
    rng = np.random.default_rng(repeat)
    last_bit = np.finfo(float).eps if repeat else 0

    def rounded(values: Array) -> Array:
        return values * (1 + last_bit * rng.integers(-1, 2, values.shape))

    success = records.required(kept_recipe(f"{experiment}/summarise")).recipe["success"]
    pieces = []
    for shard in read_covers(OFFERED / experiment / "covers.json")[row["name"]]:
        drawn = load_arrays(shard.dataset)
        answer, _ = solve_trials.run(drawn | {"Y": rounded(drawn["Y"])}, solver)
        answer["x"] = rounded(answer["x"])
        numbers = np.arange(shard.start, shard.stop)
        measured = score_trials.measured(answer["x"], drawn["x"], numbers, row, recipe)
        pieces.append(
            score_trials.score(answer, drawn, scenario, answer["details"].tolist()) | measured
        )
    trials = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    averages = summarise_experiment.averages(trials, list(recipe["metrics"]))
    return summarise_experiment.summarise(trials, scenario, success) | averages


if __name__ == "__main__":
    main(*sys.argv[1:])
