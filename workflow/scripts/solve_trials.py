"""Solve one dataset, and store the answers. The true locations are not even read."""

import json
import time
from collections.abc import Callable, Iterator
from functools import partial, wraps
from typing import Any

import numpy as np

from blindpoly import Fit, fit
from common import own
from common.environment import numerical_environment
from common.package import Array
from common.seeding import seed_globals
from common.shards import record_of
from common.store import checksums, load_arrays, save_json
from common.tracking.watch import WATCH

BLOCK = 1000  # trials at a time, which bounds the memory
Given = dict[str, Array]


def main(recipe: dict[str, Any], dataset: str, time_file: str) -> dict[str, Any]:
    WATCH.inherit(record_of(dataset))
    given = load_arrays(dataset, "Y", "degree", "nominal", "known", "label", "job")
    results, seconds = run(given, recipe["solver"], recipe["options"])
    # The time has a file of its own, so that the shard is the same byte for byte in every run.
    save_json(time_file, {"seconds": seconds})
    environment = json.dumps(numerical_environment())
    return answers(results) | {"checksum": checksums(given["Y"]), "environment": environment}


def run(given: Given, solver: str, options: dict[str, Any]) -> tuple[list[Fit], float]:
    """Return the results, and the seconds that they took."""
    if own.is_own(solver):
        return solve_with_own(given, solver, options)
    list(solve(first_trial(given), solver, options))  # compile and import before the clock
    return timed(solve(given, solver, options))


def first_trial(given: Given) -> Given:
    return given | {name: given[name][:1] for name in ("Y", "known")}


def solve(given: Given, solver: str | Callable[..., Any], options: dict[str, Any]) -> Iterator[Fit]:
    size = BLOCK if np.isnan(given["known"]).all() else 1  # a batch shares its known locations
    for first in range(0, len(given["Y"]), size):
        Y = given["Y"][first : first + size]
        known = given["known"][first]
        yield fit(Y, int(given["degree"]), solver, given["nominal"], known, **options)


def solve_with_own(given: Given, name: str, options: dict[str, Any]) -> tuple[list[Fit], float]:
    drawn = json.loads(str(given["job"]))
    trial = drawn["start"] - 1
    with own.running(name, lambda: f"{given['label']}, trial {trial}") as function:

        @wraps(bound := partial(function, **options))  # an option may be called like one of fit's
        def counted(*arguments: Any, **offered: Any) -> Any:
            nonlocal trial
            trial += 1
            seed_globals(drawn["seed"], str(given["label"]), trial)
            return bound(*arguments, **offered)

        return timed(solve(given, counted, {}))


def timed(results: Iterator[Fit]) -> tuple[list[Fit], float]:
    began = time.perf_counter()
    return list(results), time.perf_counter() - began


def answers(results: list[Fit]) -> dict[str, Array]:
    names = ["x", "x_std", "status", "iterations", "residual"]
    arrays = {name: np.concatenate([getattr(r, name) for r in results]) for name in names}
    details = list(dict.fromkeys(name for result in results for name in result.details))
    for index, name in enumerate(details):  # by number, as a name can be any text
        parts = [r.details.get(name, np.full(len(r.x), np.nan)) for r in results]
        arrays[f"detail{index}"] = np.concatenate(parts)
    return arrays | {"status": arrays["status"].astype(str), "details": np.array(details, str)}
