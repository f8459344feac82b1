"""Format results as CSV and JSON, and check that the output paths are safe to write."""

import csv
import io
import json
import os
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from blindpoly._result import Dejittered, Fit
from blindpoly._support.arrays import Array
from blindpoly._support.checks import require

from .files import inert


def check_targets(source: Path, targets: list[Path]) -> None:
    read = os.fstat(0) if str(source) == "-" else source.stat()
    for path in targets:
        folder = path.resolve().parent
        require(folder.is_dir(), f"{path}: its folder does not exist")
        require(os.access(path if path.exists() else folder, os.W_OK), f"{path}: not writable")
        is_input = path.is_file() and os.path.samestat(read, path.stat())
        require(not is_input, f"{path} would replace the input")
    require(len({path.resolve() for path in targets}) == len(targets), "two outputs name one file")


def to_csv(names: list[str], first_column: Iterable[Any], values: Array) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, names))
    writer.writerows([a, *row] for a, row in zip(first_column, _plain(values), strict=True))
    return text.getvalue()


def to_json(result: Fit | Dejittered) -> str:
    return json.dumps(_plain(asdict(result)), allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    """Convert float arrays to lists, also inside dictionaries. NaN and infinity become None."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if np.asarray(value).dtype.kind != "f":
        return value
    return np.where(np.isfinite(value), value, np.array(None)).tolist()
