"""Solve one dataset, and store the answers. The true locations are not even read."""

import json
import time
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import scipy.special  # noqa: F401, which some trials need: import it before any clock starts

from blindpoly import Fit, fit
from common import own
from common.environment import numerical_environment
from common.own_solver import Outcome, basis_of, solve_each
from common.package import Array, in_frame_of_fit
from common.replay import replay_of
from common.shards import record_of
from common.store import checksums, load_arrays, save_json
from common.tracking.watch import WATCH

BLOCK = 1000  # trials at a time, which bounds the memory
MAX_MESSAGE = 500  # characters of an exception that are stored
FIELDS = ["x", "x_std", "status", "iterations", "residual"]
Arrays = dict[str, Array]


class Timing(NamedTuple):
    seconds: float
    trials: int  # that were timed
    warm: bool  # whether they came after a first call, which may have imported and compiled


def main(recipe: dict[str, Any], dataset: str, time_file: str) -> dict[str, Any]:
    WATCH.inherit(record_of(dataset))
    given = load_arrays(dataset, "Y", "degree", "nominal", "known", "label", "job")
    answers, timing = run(given, recipe)
    # The time has a file of its own, so that the shard is the same byte for byte in every run.
    save_json(time_file, timing._asdict())
    environment = json.dumps(numerical_environment(compiled="numba" in WATCH.used_packages()))
    return answers | {"checksum": checksums(given["Y"]), "environment": environment}


def run(given: Arrays, recipe: dict[str, Any]) -> tuple[Arrays, Timing]:
    return (run_own if own.is_own(recipe["solver"]) else run_built_in)(given, recipe)


def run_built_in(given: Arrays, recipe: dict[str, Any]) -> tuple[Arrays, Timing]:
    """The time is that of `fit` on a batch, with its diagnostics."""
    job = json.loads(str(given["job"]))
    try:
        list(fit_blocks(first_trial(given), recipe["solver"], recipe["options"]))
        began = time.perf_counter()
        results = list(fit_blocks(given, recipe["solver"], recipe["options"]))
    except KeyboardInterrupt:
        trials = f"trials {job['start']} to {job['stop'] - 1}, as one batch"
        own.report_interruption(recipe["solver"], f"{given['label']}, {trials}")
    return stored(results), Timing(time.perf_counter() - began, len(given["Y"]), warm=True)


def run_own(given: Arrays, recipe: dict[str, Any]) -> tuple[Arrays, Timing]:
    """The time is that of the researcher's function alone."""
    job = json.loads(str(given["job"]))
    if np.isfinite(given["known"]).all():  # there is nothing to solve
        outcomes = [Outcome({"x": x}, 0) for x in given["known"]]
    else:
        outcomes = solve_each(given, recipe)
    answers = (outcome.answer for outcome in outcomes)
    if job["scenario"]["basis"] == "polynomial":
        arrays = stored(list(fit_blocks(given, lambda *trial: next(answers), {})))
    else:
        with own.running(recipe["solver"], lambda: str(given["label"])):  # the basis may be own too
            arrays = stored(list(undiagnosed(given, answers)))

    failures = np.array([outcome.failure for outcome in outcomes])
    if failures.any():
        arrays["status"] = np.where(failures == "", arrays["status"], failures)
        arrays["failure"] = np.array(
            [described(o, job, recipe, n) for n, o in enumerate(outcomes, job["start"])]
        )
    timed = outcomes[1:] or outcomes
    return arrays, Timing(sum(o.seconds for o in timed), len(timed), warm=len(outcomes) > 1)


def first_trial(given: Arrays) -> Arrays:
    return given | {name: given[name][:1] for name in ("Y", "known")}


def fit_blocks(
    given: Arrays, solver: str | Callable[..., Any], options: dict[str, Any]
) -> Iterator[Fit]:
    size = BLOCK if np.isnan(given["known"]).all() else 1  # a batch shares its known locations
    for first in range(0, len(given["Y"]), size):
        Y = given["Y"][first : first + size]
        yield fit(
            Y, int(given["degree"]), solver, given["nominal"], given["known"][first], **options
        )


def undiagnosed(given: Arrays, answers: Iterator[Arrays]) -> Iterator[Any]:
    """Stand in for `fit`, whose diagnostics and `x_std` hold only for polynomials."""
    basis = basis_of(given)
    for Y, known, answer in zip(given["Y"], given["known"], answers, strict=True):
        x = answer["x"].astype(float)
        finite = np.isfinite(np.ptp(x))
        x = in_frame_of_fit(x if finite else np.zeros(len(x)), Y, given["nominal"], known)
        V = basis(x)
        R = Y - V @ np.linalg.lstsq(V, Y)[0]
        residual = np.linalg.norm(R) / np.linalg.norm(Y - Y.mean(axis=0))
        yield SimpleNamespace(
            x=[x],
            x_std=[np.full(len(x), np.nan)],
            status=["converged" if finite else "collapsed"],
            iterations=[0],
            residual=[residual],
            details={name: [value] for name, value in answer.items() if name != "x"},
        )


def described(outcome: Outcome, job: dict[str, Any], recipe: dict[str, Any], trial: int) -> bytes:
    """Return a failure and its replay. The traceback is left out, as it holds paths."""
    if not outcome.failure:
        return b""
    error = outcome.message.partition('\n  File "')[0][:MAX_MESSAGE]
    return f"{error}\n{replay_of(job, recipe, trial, outcome.drew)}".encode(errors="replace")


def stored(results: list[Fit]) -> Arrays:
    arrays = {name: np.concatenate([getattr(r, name) for r in results]) for name in FIELDS}
    details = list(dict.fromkeys(name for result in results for name in result.details))
    for index, name in enumerate(details):  # by number, as a name can be any text
        parts = [r.details.get(name, np.full(len(r.x), np.nan)) for r in results]
        arrays[f"detail{index}"] = np.concatenate(parts)
    return arrays | {"status": arrays["status"].astype(str), "details": np.array(details, str)}
