"""Digests of settings and of code, which decide what is out of date."""

import hashlib
import json
import sys
from functools import cache
from typing import Any

from . import own
from .package import LAWS, SOLVER_FOLDER, SOLVER_INTERFACE
from .reach import WORKFLOW, Reach

Part = tuple[str, str]  # a key of the config and its value, or "script" and a script's name


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


def code(script: str, *parts: Part) -> dict[str, Any]:
    """Describe the code of a job: a script, and the parts that the config gives it by name."""
    runs = [("script", script), *parts]
    return {"runs": runs, "code": digest([_digest(part) for part in runs])}


def stop_if_edited(job: dict[str, Any]) -> None:
    """Keep a result from being stored under the digest of code that did not make it."""
    if digest([_digest(tuple(part)) for part in job["runs"]]) != job["code"]:
        sys.exit("The code was edited during this run. Run the same command again.")


@cache
def reach(part: Part) -> Reach:
    """A script loads only the parts of its job. A part that calls `fit` may load any solver."""
    key, name = part
    if own.is_own(name):
        file, function = own.split(name)
        found = Reach(by_name=True, folder=file.resolve().parent)
        found.follow(file.resolve(), (function,), is_own=True)
        return found
    found = Reach(by_name=key not in ("script", "figure"))
    if key == "script":
        found.follow(WORKFLOW / "scripts" / f"{name}.py", ("main",))
    elif key == "figure":
        found.follow_import(f"charts.{name}.draw")
    elif key == "solver":
        for function in SOLVER_INTERFACE:
            found.follow_import(f"{SOLVER_FOLDER}.{name}.{function}")
    else:
        found.follow_import(f"{LAWS[key][name].__module__}.{name}")
    return found


@cache
def _digest(part: Part) -> str:
    return digest(reach(part).text())
