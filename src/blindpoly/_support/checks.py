"""Refusing bad input."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral
from typing import Any


def require(condition: object, message: str) -> None:
    if not condition:
        raise ValueError(message)


def is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def suggest(word: object, names: Iterable[str]) -> str:
    """Return the advice for a name that is not among these: the nearest one, or else all."""
    spellings = {name.lower(): name for name in names}
    if close := get_close_matches(str(word).lower(), spellings, n=1):
        return f"did you mean {spellings[close[0]]!r}?"
    return f"choose from {', '.join(spellings.values())}" if spellings else "there are none"


def spelt_number(value: Any) -> Any:
    """Read text such as `1e4` as a number. YAML and the command line leave it as text."""
    return float(value) if isinstance(value, str) and not value.isdecimal() else value
