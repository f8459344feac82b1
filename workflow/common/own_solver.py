"""Run a researcher's solver one trial at a time, timing each call and catching its failures."""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from . import own
from .package import Array, Scenario, own_function
from .replay import replay_of
from .seeding import global_state, seed_globals
from .variants import wants_basis
from .worker import Worker


class Outcome(NamedTuple):
    answer: dict[str, Array]  # x, and the solver's own numbers
    seconds: float
    failure: str = ""  # the status of a trial that has no answer
    message: str = ""
    drew: bool = False  # whether a failed trial had used `random` or `np.random`


def basis_of(given: dict[str, Array]) -> Callable[[Array], Array]:
    """Return the basis of a dataset, as a function of x alone."""
    job = json.loads(str(given["job"]))
    scenario = Scenario(**job["scenario"])
    if "basis" in job["functions"]:
        name, options = job["functions"]["basis"]
        scenario = replace(scenario, basis=partial(own.load(name), **options))
    return lambda x: scenario.basis_at(np.asarray(x, dtype=float))


def solve_each(given: dict[str, Array], recipe: dict[str, Any]) -> list[Outcome]:
    """Unless the recipe says to count failures, the first one ends the job."""
    job = json.loads(str(given["job"]))
    name = recipe["solver"]
    options = recipe["options"]
    if wants_basis(own.load(name), options):
        options = options | {"basis": basis_of(given)}
    no_answer = {"x": np.full(len(given["nominal"]), np.nan)}
    outcomes: list[Outcome] = []

    def where() -> str:
        return f"{given['label']}, trial {job['start'] + len(outcomes)}"

    def attempt(index: int) -> Outcome:
        Y = given["Y"][index]
        arguments = Y.copy(), int(given["degree"]), given["nominal"].copy()
        offered = own_function().offered_arguments(function, Y, given["known"][index])
        key = job["seed"], str(given["label"]), job["start"] + index
        seed_globals(*key)
        began = time.perf_counter()
        try:
            answer = function(*arguments, **offered, **options)
            seconds = time.perf_counter() - began
            return Outcome(own_function().checked_answer(answer, len(Y)), seconds)
        except (Exception, SystemExit) as error:
            seconds = time.perf_counter() - began
            after = global_state()
            seed_globals(*key)
            return Outcome(
                no_answer, seconds, "error", own.explain(error, function), after != global_state()
            )

    def attempt_in_time(index: int) -> Outcome:
        began = time.perf_counter()
        try:
            return worker(index)
        except (TimeoutError, ChildProcessError) as error:
            failure = "timeout" if isinstance(error, TimeoutError) else "error"
            return Outcome(no_answer, time.perf_counter() - began, failure, str(error), drew=True)

    worker = Worker(attempt, recipe["timeout"])
    with own.running(name, where) as function:
        try:
            for index in range(len(given["Y"])):
                outcome = attempt_in_time(index) if recipe["timeout"] else attempt(index)
                if outcome.failure and recipe["on_error"] == "stop":
                    break
                outcomes.append(outcome)
        finally:
            worker.kill()
    if len(outcomes) < len(given["Y"]):
        advice = "To go on past such trials, set `on_error: count`."
        replay = replay_of(job, recipe, job["start"] + len(outcomes), outcome.drew)
        sys.exit(f"{name} failed on {where()}: {outcome.message}\n{advice}\n{replay}")
    return outcomes
