"""A record is a JSON file beside a result: its job's recipe, and under `read` the job's facts.

It includes the facts of the results that the job started from, so it can be checked on its own.
"""

import json
from dataclasses import astuple
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from .facts import Code, Fact, File, Listing, Package, Script, Written

KINDS = {kind.__name__.lower(): kind for kind in (Script, File, Listing, Written, Package, Code)}


class Record(NamedTuple):
    recipe: dict[str, Any]
    facts: frozenset[Fact]

    def text(self) -> str:
        read = {
            name: sorted((astuple(fact) for fact in self.facts if type(fact) is kind), key=repr)
            for name, kind in KINDS.items()
        }
        return json.dumps(self.recipe | {"read": read}, indent=1) + "\n"


def load(path: Path | str) -> Record | None:
    """Return None if the file is missing or damaged, or from a release that observed nothing."""
    try:
        return _parse(Path(path).read_bytes())
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return None


def required(path: Path | str) -> Record:
    if (record := load(path)) is None:
        raise SystemExit(f"{path} is missing or damaged. Run the same command again.")
    return record


def facts_in(path: Path | str) -> frozenset[Fact]:
    return required(path).facts


@cache  # most shards of a solver have the same record
def _parse(text: bytes) -> Record:
    recipe = json.loads(text)
    read = recipe.pop("read")
    facts = (KINDS[kind](*_as_tuples(fields)) for kind in read for fields in read[kind])
    return Record(recipe, frozenset(facts))


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
