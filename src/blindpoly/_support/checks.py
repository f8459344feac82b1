"""Refusing bad input."""

from typing import Any


def require(condition: object, message: str) -> None:
    if not condition:
        raise ValueError(message)


def spelt_number(value: Any) -> Any:
    """YAML and the command line leave `1e4` as text, which is a fine way to write a number."""
    return float(value) if isinstance(value, str) and not value.isdecimal() else value
