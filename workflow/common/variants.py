"""A solver, a distribution or a basis in the config: a name, and options that may be swept."""

import inspect
import json
import re
from collections.abc import Callable
from itertools import product
from math import prod
from typing import Any, NamedTuple

from . import own
from .package import DISTRIBUTIONS, checked, own_function, require, solver_options

# What a researcher's function gets first, for each key that takes options.
ARGUMENTS = {"solvers": ("Y", "degree", "nominal"), "basis": ("x", "K")}
ARGUMENTS |= dict.fromkeys(DISTRIBUTIONS, ("p",))
NUMBER = r"[-+]?((\d+\.?\d*|\.\d+)[eE][-+]?\d+|inf|Infinity)"  # those that YAML leaves as text


class Variant(NamedTuple):
    """A named function with one value for each option."""

    name: str
    given: dict[str, Any]
    options: dict[str, Any]  # with the defaults of a built-in solver

    @property
    def text(self) -> str:
        return " ".join(f"{key}={_show(value)}" for key, value in sorted(self.given.items()))

    @property
    def spelling(self) -> str:
        """The name and the options, as a table shows a distribution or a basis."""
        return f"{self.name} {self.text}".strip()

    @property
    def entry(self) -> dict[str, Any]:
        """An entry of a config that gives this variant alone."""
        return {"name": self.name} | {key: [value] for key, value in sorted(self.given.items())}

    @property
    def order(self) -> tuple[str, list[Any]]:
        """Sorts by name, and then by options with their numbers as numbers."""
        digits = re.split(r"(\d+\.?\d*)", self.text)
        return self.name, [float(s) if i % 2 else s for i, s in enumerate(digits)]


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def count_variants(entries: Any) -> int:
    """Return the size of a sweep without expanding it. The entries need not be valid."""

    def count(values: Any) -> int:
        return len({repr(value) for value in listed(values)})

    unique = {repr(entry): entry for entry in listed(entries)}.values()
    return sum(prod(map(count, e.values())) if isinstance(e, dict) else 1 for e in unique)


def read_variants(key: str, entry: Any) -> list[Variant]:
    """Read `scp` or `{name: scp, starts: [1, 5]}`. A list of values is a sweep."""
    options = dict(entry) if isinstance(entry, dict) else {"name": entry}
    name = options.pop("name", None)
    example = "{name: scp, starts: 5}" if key == "solvers" else "{name: FILE.py:FUNCTION, size: 5}"
    require(isinstance(name, str), f"give a name, or a mapping such as {example}")
    sweeps = [{repr(value): value for value in listed(each)}.values() for each in options.values()]
    require(all(sweeps), "an option has an empty list")
    settings = (dict(zip(map(str, options), values, strict=True)) for values in product(*sweeps))
    if own.is_own(name):
        function = own.load(name)
        return [Variant(name, *_own_options(key, name, function, given)) for given in settings]
    if key == "solvers":
        return [Variant(name, *solver_options(name, given)) for given in settings]
    checked(key, name)
    require(not options, f"{name} takes no options")
    return [Variant(name, {}, {})]


def wants_basis(solver: Callable[..., Any], options: dict[str, Any]) -> bool:
    """Return whether a solver has an argument `basis` that is not an option of its own."""
    parameter = inspect.signature(solver).parameters.get("basis")
    if parameter is None or "basis" in options:
        return False
    return parameter.default is None or callable(parameter.default)  # `empty` is callable too


def _own_options(
    key: str, name: str, function: Callable[..., Any], given: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    offered = []
    if key == "solvers":
        offered = [*own_function().OFFERED, *["basis"] * wants_basis(function, given)]
    own_function().check_options(function, name, given, ARGUMENTS[key], offered)
    defaults = {key: p.default for key, p in inspect.signature(function).parameters.items()}
    options = {key: _as_meant(value, defaults.get(key)) for key, value in given.items()}
    try:
        json.dumps(options, sort_keys=True)
    except TypeError as error:
        raise ValueError(f"an option of {name} must hold numbers or text: {error}") from None
    return options, options


def _as_meant(value: Any, default: Any) -> Any:
    """Read `1e-3` as a number, and `1e3` as a whole one if the option's default is whole."""
    if isinstance(value, list):
        return [_as_meant(item, default) for item in value]
    if isinstance(default, str) or not (isinstance(value, str) and re.fullmatch(NUMBER, value)):
        return value
    whole = isinstance(default, int) and float(value).is_integer()
    return int(float(value)) if whole else float(value)


def _show(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_show, value))
    if isinstance(value, str):
        word = re.fullmatch(r"[^\W\d][\w.+/-]*", value)
        return value if word else json.dumps(value, ensure_ascii=False)
    return str(value).removesuffix(".0")
