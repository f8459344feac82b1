"""Solve one dataset, and store the answers. The true locations are not even read."""

import gc
import json
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial, wraps
from pathlib import Path
from typing import Any

import numpy as np

from blindpoly import Fit, fit
from common import own
from common.digest import stop_if_edited
from common.environment import numerical_environment
from common.package import Array
from common.store import load_arrays, save_arrays, save_json

BLOCK = 1000  # trials at a time, which bounds the memory
Given = dict[str, Array]


def main(job_json: str, dataset: str, start: str, output: str) -> None:
    job = json.loads(job_json)
    given = load_arrays(dataset, "Y", "degree", "nominal", "known", "label")
    if own.is_own(job["solver"]):
        results, seconds = solve_with_own(given, job["solver"], job["options"], int(start))
    else:
        first = given | {name: given[name][:1] for name in ("Y", "known")}
        list(solve(first, job["solver"], job["options"]))  # compile and import before the clock
        results, seconds = timed(solve(given, job["solver"], job["options"]))
    stop_if_edited(job)
    # The time has a file of its own, so that the shard is the same byte for byte in every run.
    save_json(str(Path(output).with_suffix(".json")), {"seconds": seconds})
    save_arrays(output, answers(results) | {"environment": json.dumps(numerical_environment())})


def solve(given: Given, solver: str | Callable[..., Any], options: dict[str, Any]) -> Iterator[Fit]:
    size = BLOCK if np.isnan(given["known"]).all() else 1  # a batch shares its known locations
    for first in range(0, len(given["Y"]), size):
        Y, known = given["Y"][first : first + size], given["known"][first]
        yield fit(Y, int(given["degree"]), solver, given["nominal"], known, **options)


def solve_with_own(
    given: Given, name: str, options: dict[str, Any], start: int
) -> tuple[list[Fit], float]:
    trial = start - 1
    with own.running(name, lambda: f"{given['label']}, trial {trial}") as function:

        @wraps(bound := partial(function, **options))  # an option may be called like one of fit's
        def counted(*arguments: Any, **offered: Any) -> Any:
            nonlocal trial
            trial += 1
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


if __name__ == "__main__":
    gc.set_threshold(100_000)  # collecting among the objects of Numba costs a fifth of a short job
    main(*sys.argv[1:])
    gc.freeze()
