"""Result files. Each carries its format version, and none needs pickle."""

import csv
import io
import json
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from blindpoly_cli.files import atomic, write

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 2
# The columns that version 2 added stand after those of version 1. An older table is given these
# values when it is read.
ADDED: dict[str, Any] = {"clock": "paper", "known": 0}
ADDED_TO_TRIALS = ["bayes_bound", "unaligned_pne", "solver_jitter"]
ADDED_TO_SUMMARY = [
    "misfit_rate",
    "median_bayes_bound",
    "rms_pne_over_bayes_bound",
    "rms_pne_over_clock",
    *(f"median_unaligned_pne{end}" for end in ("", "_low", "_high")),
]
SUCCESS = 1e-6  # a trial succeeds if its PNE is below this


def save_arrays(path: str, arrays: Mapping[str, Any]) -> None:
    with atomic(path) as file:
        np.savez(file, allow_pickle=False, format_version=FORMAT_VERSION, **arrays)


def load_arrays(path: str, *names: str) -> dict[str, Any]:
    """Return the named arrays, or all of them."""
    with np.load(path) as file:
        _check_version(path, file["format_version"])
        return {name: file[name] for name in names or file.files if name != "format_version"}


def save_json(path: str, content: Mapping[str, Any]) -> None:
    # Strict JSON has no infinity, so it is written as the text that the config reads back.
    text = json.dumps({"format_version": FORMAT_VERSION, **content}, default=np.ndarray.tolist)
    write(path, json.dumps(json.loads(text, parse_constant=str), indent=1) + "\n")


def load_json(path: str) -> dict[str, Any]:
    content = json.loads(Path(path).read_bytes())
    _check_version(path, content["format_version"])
    return content


def save_table(path: str, columns: Collection[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write CSV row by row, with every digit."""
    later = [name for name in [*ADDED, *ADDED_TO_TRIALS, *ADDED_TO_SUMMARY] if name in columns]
    header = [*(name for name in columns if name not in later), "format_version", *later]
    with atomic(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        writer = csv.DictWriter(text, header, lineterminator="\n")
        writer.writeheader()
        writer.writerows({**row, "format_version": FORMAT_VERSION} for row in rows)
        text.detach()


def load_table(path: str) -> "pd.DataFrame":
    import pandas as pd

    table = pd.read_csv(path, dtype={"options": str}).fillna({"options": ""})
    _check_version(path, table.format_version.max())
    if table.format_version.max() == 1 and "solver" in table:
        unmeasured = ADDED_TO_TRIALS if "trial" in table else ADDED_TO_SUMMARY
        return table.assign(**ADDED, **dict.fromkeys(unmeasured, np.nan))
    return table


def _check_version(path: str, version: Any) -> None:
    if version > FORMAT_VERSION:
        raise SystemExit(f"{path} has format version {version}, and needs a later blindpoly")
