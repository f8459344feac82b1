"""A caller's own function as the solver. It gets one trial at a time, in the caller's units."""

import hashlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .._problem import Problem, Solution
from .._support.arrays import Array
from .._support.checks import require, suggest
from .arguments import Data

OFFERED = ("known", "rng")  # a function gets these if it has arguments of these names


def check_options(
    function: Callable[..., Any],
    name: str,
    options: Mapping[str, Any],
    arguments: Sequence[str] = ("Y", "degree", "nominal"),
    offered: Sequence[str] = OFFERED,
) -> None:
    """Raise ValueError unless the function can be called with these arguments and options."""
    signature = inspect.signature(function)
    parameters = list(signature.parameters.values())
    named = [p.name for p in parameters[len(arguments) :] if p.name not in offered]
    takes_any = any(p.kind == p.VAR_KEYWORD for p in parameters)
    for option in options:
        accepted = option in named or (takes_any and option not in offered)
        require(accepted, f"unknown option {option!r} for {name}; {suggest(option, named)}")
    try:
        signature.bind(
            *arguments, **dict.fromkeys(signature.parameters.keys() & offered), **options
        )
    except TypeError as error:
        usage = f"{name} must take ({', '.join(arguments)}) and its options"
        raise ValueError(f"{usage}: {error}") from None


def solve_each(
    function: Callable[..., Any], options: Mapping[str, Any], problem: Problem, data: Data
) -> Solution:
    answers = []
    for trial, Y in enumerate(data.Y):
        nominal = None if data.nominal is None else data.nominal[trial].copy()
        offered = offered_arguments(function, Y, data.known)
        answer = function(Y.copy(), problem.K - 1, nominal, **offered, **options)
        answers.append(checked_answer(answer, len(Y)))
    names = dict.fromkeys(name for answer in answers for name in answer)
    columns = {name: np.array([answer.get(name, np.nan) for answer in answers]) for name in names}
    return Solution(columns.pop("x").astype(float), details=columns)


def offered_arguments(function: Callable[..., Any], Y: Array, known: Array) -> dict[str, Any]:
    wanted = inspect.signature(function).parameters.keys() & OFFERED
    return {name: _generator(Y) if name == "rng" else known.copy() for name in wanted}


def _generator(Y: Array) -> np.random.Generator:
    """Seed by the data, so that a trial gets the same numbers alone and in any batch.

    The last digits are left out, as they differ from one processor to another.
    """
    digits = np.frexp(Y)[0].astype("<f4").tobytes()
    return np.random.default_rng(int.from_bytes(hashlib.sha256(digits).digest()))


def checked_answer(answer: Any, N: int) -> dict[str, Array]:
    answer = answer if isinstance(answer, Mapping) else {"x": answer}
    require("x" in answer, "the solver returned a dict without the key 'x'")
    arrays = {str(name): np.array(value) for name, value in answer.items()}
    for name, array in arrays.items():
        shape = (N,) if name == "x" else ()
        what = f"the solver returned {name}"
        require(array.shape == shape, f"{what} with the shape {array.shape}, not {shape}")
        require(array.dtype.kind in "biuf", f"{what} as {array.dtype}, not as real numbers")
    return arrays
