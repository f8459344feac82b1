"""Imports between the parts of the package run one way."""

from common.digest import PACKAGE, _imports

LAYERS = [
    "_support",
    "_paper",
    "_problem",
    "_curves",
    "_solvers",
    "_result",
    "_fitting",
    "_recordings",
    "_tables",
    "__init__",
    "_cli",
    "__main__",
]
APART = {"_tables": {"_support"}, "_recordings": {"_support", "_problem", "_result"}}


def part(file):
    return file.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_a_part_imports_only_those_below_it():
    edges = {(part(a), part(b)) for a in PACKAGE.rglob("*.py") for b in _imports(a)}
    assert ("_fitting", "_solvers") in edges
    for user, used in edges:
        assert used == user or used in APART.get(user, LAYERS[: LAYERS.index(user)]), (user, used)
