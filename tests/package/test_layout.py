"""Imports between the parts of the package run one way, and lead to no program or file format."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

from project import ROOT

PACKAGE = ROOT / "src/blindpoly"
LAYERS = ["_support", "_paper", "_problem", "_numerics", "_bayes", "_diagnostics", "_solvers"]
LAYERS += ["_result", "_fitting", "_dejitter", "__init__"]
APART = {"_dejitter": {"_support", "_problem", "_result"}}


def imports(file):
    package = ".".join(file.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


EDGES = {
    (file.relative_to(PACKAGE).parts[0].removesuffix(".py"), *name.split(".")[:2])
    for file in PACKAGE.rglob("*.py")
    for name in imports(file)
    if file.name != "__main__.py"
}


def test_a_part_imports_only_those_below_it():
    assert ("_fitting", "blindpoly", "_solvers") in EDGES
    for user, _, used in (edge for edge in EDGES if edge[1] == "blindpoly"):
        assert used == user or used in APART.get(user, LAYERS[: LAYERS.index(user)]), (user, used)


def test_the_algorithms_import_only_numerical_libraries():
    outside = {edge[1] for edge in EDGES} - set(sys.stdlib_module_names)
    assert outside == {"blindpoly", "numba", "numpy", "pandas", "pydantic", "scipy"}


def test_the_module_is_still_a_command():
    done = subprocess.run([sys.executable, "-m", "blindpoly", "--version"], capture_output=True)
    assert done.stdout.startswith(b"blindpoly, version")
