"""Result files. Each carries its format version, and none needs pickle."""

import csv
import io
import json
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zipfile import BadZipFile

import numpy as np

from .package import BUILT_IN, atomic, exact_floats, inert, write
from .scenarios import DEFAULTS, SCENARIO_KEYS

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 3
SUCCESS = 1e-6  # a PNE below this is round-off, and by default defines a success
SAME_DATA = 1e-9  # two checksums may differ by this share, far more than round-off

# A column never moves. Those of version 1 come first, then `format_version`, then these. An older
# table is given them when it is read: a setting with its default, and any other column empty.
ADDED = {key: default for key, default in DEFAULTS.items() if key != "snr_db"}
ADDED_TO_TRIALS = ["bayes_bound", "unaligned_pne", "solver_jitter"]
ADDED_TO_SUMMARY = [
    "misfit_rate",
    "median_bayes_bound",
    "rms_pne_over_bayes_bound",
    "rms_pne_over_clock",
    *(f"median_unaligned_pne{end}" for end in ("", "_low", "_high")),
]
LATER = list(dict.fromkeys(["clock", "known", *ADDED_TO_TRIALS, *ADDED_TO_SUMMARY, *ADDED]))
FAILURES = ["error", "timeout"]  # the statuses of a trial whose solver gave no answer
FAILURE_RATES = [f"{status}_rate" for status in FAILURES]
LATER += FAILURE_RATES
SCORES = "trial pne status iterations residual coverage bound clock_pne jitter".split()  # noqa: SIM905
# The names that a metric cannot have, as it would share a column of the trials or the summary.
TAKEN = {"solver", "options", "format_version", *SCENARIO_KEYS, *SCORES, *ADDED_TO_TRIALS}
TAKEN |= {"pne_over_bound", *(f"{name}_{end}" for name in SCORES for end in ("low", "high"))}


def save_arrays(path: str, arrays: Mapping[str, Any]) -> None:
    with atomic(path) as file:
        np.savez(file, allow_pickle=False, format_version=FORMAT_VERSION, **arrays)


def load_arrays(path: str, *names: str) -> dict[str, Any]:
    """Return the named arrays, or all of them."""
    with reading(path), Path(path).open("rb") as stream, np.load(stream) as file:
        _check_version(path, file["format_version"])
        return {name: file[name] for name in names or file.files if name != "format_version"}


def checksums(Y: Any) -> Any:
    """Return a number for each trial, which shows whether two jobs had the same data."""
    weights = np.linspace(1, 2, Y[0].size).reshape(Y[0].shape)
    return np.sum(np.abs(Y) * weights, axis=(1, 2))


def save_json(path: str, content: Mapping[str, Any]) -> None:
    # Strict JSON has no infinity, so it is written as the text that the config reads back.
    text = json.dumps({"format_version": FORMAT_VERSION, **content}, default=np.ndarray.tolist)
    write(path, json.dumps(json.loads(text, parse_constant=str), indent=1) + "\n")


def load_json(path: str) -> dict[str, Any]:
    with reading(path):
        content = json.loads(Path(path).read_bytes())
        _check_version(path, content["format_version"])
    return content


def save_table(
    path: str, columns: Collection[str], rows: Iterable[Mapping[str, Any]], last: Iterable[str] = ()
) -> None:
    """Write CSV row by row, with every digit. NaN is left empty, and text stays text."""
    later = [*(name for name in LATER if name in columns), *last]
    header = [*(name for name in columns if name not in later), "format_version", *later]
    with atomic(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(inert, header))
        for row in rows:
            fields = map({**row, "format_version": FORMAT_VERSION}.get, header)
            writer.writerow(inert(c) if type(c) is str else c if c == c else None for c in fields)
        text.detach()


def columns_in_use(columns: Iterable[str], recipe: Mapping[str, Any]) -> list[str]:
    return [name for name in columns if name not in recipe["unused"]]


def load_table(path: str) -> "pd.DataFrame":
    import pandas as pd

    with reading(path):
        table = pd.read_csv(path, dtype={"options": str}, **exact_floats())
        _check_version(path, version := table["format_version"].max())
    table = table.fillna({"options": ""}).rename(columns=_as_typed)
    if "solver" not in table:
        return table
    unmeasured = ADDED_TO_TRIALS if "trial" in table else ADDED_TO_SUMMARY
    absent = ADDED | dict.fromkeys(unmeasured if version == 1 else [], np.nan)
    table = table.assign(**{n: absent[n] for n in LATER if n in absent and n not in table})
    for key in ["solver", "options", *BUILT_IN]:
        table[key] = table[key].replace({text: _as_typed(text) for text in table[key].unique()})
    return table


@contextmanager
def reading(path: str) -> Iterator[None]:
    try:
        yield
    except (BadZipFile, EOFError, KeyError, ValueError, zlib.error) as error:
        remedy = "Delete it and run the same command again, which makes it anew."
        raise SystemExit(f"{path} is damaged ({error}). {remedy}") from None


def _as_typed(text: str) -> str:
    return text[1:] if inert(text[1:]) == text else text


def _check_version(path: str, version: Any) -> None:
    if version > FORMAT_VERSION:
        raise SystemExit(f"{path} has format version {version}, and needs a later blindpoly")
