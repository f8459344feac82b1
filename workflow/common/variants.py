"""An entry of `solvers`, read into one variant for each combination of its options."""

import inspect
import json
import re
from itertools import product
from typing import Any, NamedTuple

from . import own
from .package import check_own_options, require, solver_options

NUMBER = r"[-+]?((\d+\.?\d*|\.\d+)[eE][-+]?\d+|inf|Infinity)"  # those that YAML leaves as text


class Variant(NamedTuple):
    """A solver with one value for each option."""

    name: str
    given: dict[str, Any]
    options: dict[str, Any]  # with the defaults of a built-in solver

    @property
    def text(self) -> str:
        return " ".join(f"{key}={_show(value)}" for key, value in sorted(self.given.items()))

    @property
    def order(self) -> tuple[str, list[Any]]:
        """Sorts by name, and then by options with their numbers as numbers."""
        digits = re.split(r"(\d+\.?\d*)", self.text)
        return self.name, [float(s) if i % 2 else s for i, s in enumerate(digits)]


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def read_variants(entry: Any) -> list[Variant]:
    """Read `scp` or `{name: scp, starts: [1, 5]}`. A list of values is a sweep."""
    options = dict(entry) if isinstance(entry, dict) else {"name": entry}
    name = options.pop("name", None)
    usage = "give a solver's name, or a mapping such as {name: scp, starts: 5}"
    require(isinstance(name, str), usage)
    sweeps = [listed(values) for values in options.values()]
    require(all(sweeps), "an option has an empty list")
    settings = (dict(zip(map(str, options), values, strict=True)) for values in product(*sweeps))
    read = _own_options if own.is_own(name) else solver_options
    return [Variant(name, *read(name, setting)) for setting in settings]


def _own_options(name: str, given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    function = own.load(name)
    check_own_options(function, name, given)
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
