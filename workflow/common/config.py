"""The config as typed models, in one canonical form: lists are sorted and free of repeats."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import product
from math import inf, prod
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from blindpoly import _solvers
from blindpoly._fitting.arguments import MAX_DEGREE, check_size
from blindpoly._paper.clocks import CLOCKS
from blindpoly._paper.scenario import Scenario
from blindpoly._support.checks import require, spelt_number

NAME = r"[A-Za-z0-9][A-Za-z0-9_.\-]{0,79}"
FIGURES = sorted(path.stem for path in (Path(__file__).parents[1] / "charts").glob("[!_]*.py"))
MAX_JOBS = 100_000  # shards to solve in one experiment
SHARD_ENTRIES = 10**6  # of Y in one shard


class ConfigError(ValueError):
    pass


def _number(value: Any) -> Any:
    """YAML reads `yes` as true."""
    require(not isinstance(value, bool), "must be a number")
    return spelt_number(value)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


T = TypeVar("T")
Whole = Annotated[int, BeforeValidator(_number)]
Real = Annotated[float, BeforeValidator(_number)]
Some = Annotated[list[T], BeforeValidator(_listed), Field(min_length=1)]
Sweep = Annotated[Some[T], AfterValidator(lambda values: sorted(set(values)))]
Samples = Sweep[Annotated[Whole, Field(ge=3)]]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Shape(Strict):
    K: Sweep[Annotated[Whole, Field(ge=2, le=MAX_DEGREE + 1)]]
    L: Sweep[Annotated[Whole, Field(ge=1)]]
    N: Samples | None = None  # instead of the experiment's


class Variant(NamedTuple):
    """A solver with one value for each option."""

    name: str
    options: _solvers.BaseOptions

    @property
    def given(self) -> dict[str, Any]:
        return dict(sorted(self.options.model_dump(exclude_unset=True).items()))

    @property
    def text(self) -> str:
        def show(value: Any) -> str:
            return (
                ",".join(map(show, value))
                if isinstance(value, tuple)
                else str(value).removesuffix(".0")
            )

        return " ".join(f"{key}={show(value)}" for key, value in self.given.items())


def _variants(entry: Any) -> list[Variant]:
    """Read `scp` or `{name: scp, starts: [1, 5]}`. A list of values is a sweep."""
    options = dict(entry) if isinstance(entry, dict) else {"name": entry}
    require("name" in options, "give a solver's name, or a mapping such as {name: scp, starts: 5}")
    name, sweeps = options.pop("name"), [_listed(values) for values in options.values()]
    require(all(sweeps), "an option has an empty list")
    settings = (dict(zip(map(str, options), values, strict=True)) for values in product(*sweeps))
    return [Variant(name, _solvers.parse_options(name, setting)) for setting in settings]


def _check_clock(clock: str) -> str:
    require(clock in CLOCKS, f"choose from {', '.join(CLOCKS)}")
    return clock


class Experiment(Strict):
    N: Samples
    shapes: Some[Shape]
    delta: Sweep[Annotated[Real, Field(ge=0, le=1e6)]]
    trials: Annotated[Whole, Field(ge=1)]
    solvers: Some[Annotated[Any, AfterValidator(_variants)]]
    domain: tuple[Real, Real] = (-3.0, 3.0)
    snr_db: Sweep[Annotated[Real, Field(ge=-100)]] = [inf]
    clock: Sweep[Annotated[str, AfterValidator(_check_clock)]] = ["paper"]
    known: Sweep[Annotated[Whole, Field(ge=0)]] = [0]
    shard_size: Annotated[Whole, Field(ge=1)] = 5000
    figure: str = "curves"

    @field_validator("snr_db", mode="before")
    @classmethod
    def _null_is_no_noise(cls, values: Any) -> Any:
        return [inf if value is None else value for value in _listed(values)]

    @field_validator("domain")
    @classmethod
    def _check_domain(cls, domain: tuple[float, float]) -> tuple[float, float]:
        require(-1e6 <= domain[0] < domain[1] <= 1e6, "must be [low, high], within ±1e6")
        return domain

    @field_validator("figure")
    @classmethod
    def _check_figure(cls, figure: str) -> str:
        require(figure in FIGURES, f"choose from {', '.join(FIGURES)}")
        return figure

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        jobs = 0
        for N, K, L in self.sizes:
            try:
                require(N > K, "N must be above K")
                require(self.known[-1] <= N, "known must be at most N")
                check_size(N, L, K - 1)
                for variant in self.variants:
                    _solvers.check_shape(variant.name, N, K, L, variant.options)
            except ValueError as error:
                raise ValueError(f"shapes: N = {N}, K = {K}, L = {L} cannot run: {error}") from None
            jobs += len(self.starts(N, L)) * prod(map(len, [*self.worlds, self.variants]))
        require(jobs <= MAX_JOBS, f"trials: {jobs:,} shards are past the limit of {MAX_JOBS:,}")
        return self

    @property
    def sizes(self) -> list[tuple[int, int, int]]:
        return sorted({size for s in self.shapes for size in product(s.N or self.N, s.K, s.L)})

    @property
    def worlds(self) -> list[list[Any]]:
        """The sweeps that every size is run through."""
        return [self.delta, self.snr_db, self.clock, self.known]

    @property
    def cells(self) -> Iterator[Scenario]:
        for (N, K, L), (delta, snr_db, clock, known) in product(self.sizes, product(*self.worlds)):
            yield Scenario(N, K, L, delta, snr_db, *self.domain, clock, known)

    @property
    def variants(self) -> list[Variant]:
        def order(variant: Variant) -> Any:
            digits = re.split(r"(\d+\.?\d*)", variant.text)
            return variant.name, [float(s) if i % 2 else s for i, s in enumerate(digits)]

        unique = {(v.name, v.text): v for entry in self.solvers for v in entry}
        return sorted(unique.values(), key=order)

    def starts(self, N: int, L: int) -> range:
        """The first trial of each shard."""
        return range(0, self.trials, min(self.shard_size, max(SHARD_ENTRIES // (N * L), 1)))

    def resolved(self) -> dict[str, Any]:
        """The experiment as a config again, with its defaults filled in and its sweeps in order."""
        return self.model_dump(exclude={"shapes", "solvers", "figure"}) | {
            "shapes": [dict(zip("NKL", size, strict=True)) for size in self.sizes],
            "solvers": [
                {"name": v.name} | {k: [x] for k, x in v.given.items()} for v in self.variants
            ],
        }


class Config(Strict):
    seed: Annotated[Whole, Field(ge=0)]
    experiments: dict[str, Experiment] = Field(min_length=1)

    @field_validator("experiments", mode="before")
    @classmethod
    def _check_names(cls, experiments: Any) -> Any:
        require(isinstance(experiments, dict), "must map names to experiments")
        for name in map(str, experiments):
            allowed = "up to 80 of A-Z, a-z, 0-9, '_', '.' and '-', starting with a letter or digit"
            require(re.fullmatch(NAME, name), f"the name {name!r} must be {allowed}")
        different = {str(name).lower() for name in experiments}
        require(len(different) == len(experiments), "two names differ only in letter case")
        return {str(name): experiment for name, experiment in experiments.items()}

    def including(self, experiments: dict[str, Experiment]) -> Self:
        return self.model_copy(update={"experiments": self.experiments | experiments})

    def resolved(self) -> dict[str, Any]:
        experiments = {n: e.resolved() | {"figure": e.figure} for n, e in self.experiments.items()}
        return {"seed": self.seed, "experiments": experiments}


def parse_config(raw: Any) -> Config:
    """Return the config, or raise one message that names the key at fault."""
    try:
        return Config.model_validate(raw)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the news.
        fault = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        model = Config if len(fault["loc"]) == 1 else Shape if len(fault["loc"]) > 3 else Experiment
        keys = {key.lower(): key for key in model.model_fields}
        close = get_close_matches(str(fault["loc"][-1]).lower(), keys, n=1)
        hint = f"did you mean {keys[close[0]]!r}?" if close else f"use {', '.join(keys.values())}"
        message = f"unknown key; {hint}"
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
    raise ConfigError(f"{key[1:]}: {message}")
