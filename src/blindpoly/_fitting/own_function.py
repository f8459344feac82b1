"""A caller's own function as the solver. It gets one trial at a time, in the caller's units."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._problem import Problem, Solution
from .._support.arrays import Array
from .._support.checks import require, suggest
from .arguments import Data

OFFERED = ("known", "rng")  # a function gets these if it has arguments of these names


def check_options(function: Callable[..., Any], name: str, options: Mapping[str, Any]) -> None:
    """Raise ValueError unless the function can be called with a trial and these options."""
    signature = inspect.signature(function)
    parameters = list(signature.parameters.values())
    named = [p.name for p in parameters[3:] if p.name not in OFFERED]
    takes_any = any(p.kind == p.VAR_KEYWORD for p in parameters)
    for option in options:
        accepted = option in named or (takes_any and option not in OFFERED)
        require(accepted, f"unknown option {option!r} for {name}; {suggest(option, named)}")
    offered = dict.fromkeys(signature.parameters.keys() & OFFERED)
    try:
        signature.bind("Y", "degree", "nominal", **offered, **options)
    except TypeError as error:
        raise ValueError(
            f"{name} must take (Y, degree, nominal) and its options: {error}"
        ) from None


def solve_each(
    function: Callable[..., Any], options: Mapping[str, Any], problem: Problem, data: Data
) -> Solution:
    wanted = inspect.signature(function).parameters.keys() & OFFERED
    answers = []
    for trial, Y in enumerate(data.Y):
        nominal = None if data.nominal is None else data.nominal[trial].copy()
        offered = {name: _generator(Y) if name == "rng" else data.known.copy() for name in wanted}
        answer = function(Y.copy(), problem.K - 1, nominal, **offered, **options)
        answers.append(_checked(answer, len(Y)))
    names = dict.fromkeys(name for answer in answers for name in answer)
    columns = {name: np.array([answer.get(name, np.nan) for answer in answers]) for name in names}
    return Solution(columns.pop("x").astype(float), details=columns)


def _generator(Y: Array) -> np.random.Generator:
    """Seed by the data, so that a trial gets the same numbers alone and in any batch.

    The last digits are left out, as they differ from one processor to another.
    """
    digits = np.frexp(Y)[0].astype("<f4").tobytes()
    return np.random.default_rng(int.from_bytes(hashlib.sha256(digits).digest()))


def _checked(answer: Any, N: int) -> dict[str, Array]:
    answer = answer if isinstance(answer, Mapping) else {"x": answer}
    require("x" in answer, "the solver returned a dict without the key 'x'")
    arrays = {str(name): np.array(value) for name, value in answer.items()}
    for name, array in arrays.items():
        shape = (N,) if name == "x" else ()
        what = f"the solver returned {name}"
        require(array.shape == shape, f"{what} with the shape {array.shape}, not {shape}")
        require(array.dtype.kind in "biuf", f"{what} as {array.dtype}, not as real numbers")
    return arrays
