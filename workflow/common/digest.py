"""Digests of settings and of code, which decide what is out of date."""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import blindpoly

WORKFLOW = Path(__file__).resolve().parents[1]
PACKAGE = Path(blindpoly.__file__).resolve().parent


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


@cache
def code(*files: Path) -> str:
    """Digest some files, and every file of this project that they import, however indirectly."""
    seen = list(files)
    for file in seen:
        seen += [found for found in set(_imports(file)) if found not in seen]
    return digest(sorted(hashlib.sha256(file.read_bytes()).hexdigest() for file in seen))


def script(name: str) -> Path:
    return WORKFLOW / "scripts" / f"{name}.py"


def solver_code(name: str) -> str:
    """Solvers are loaded by name, so one solver's digest leaves out the code of the others."""
    return code(script("solve_trials"), PACKAGE / "_solvers" / f"{name}.py")


@cache
def _imports(file: Path) -> list[Path]:
    if file.suffix != ".py":
        return []
    roots = {"blindpoly": PACKAGE.parent, "common": WORKFLOW, "charts": WORKFLOW}
    found = []
    for level, parts in _imported_names(ast.parse(file.read_bytes(), file).body):
        if root := file.parents[level - 1] if level else roots.get(parts[0]):
            modules = (root.joinpath(*parts[:n]) for n in (len(parts), len(parts) - 1))
            options = (path for m in modules for path in (m / "__init__.py", Path(f"{m}.py")))
            found += [path for path in options if path.is_file()][:1]
    return found


def _imported_names(statements: list[Any]) -> Iterator[tuple[int, list[str]]]:
    for node in statements:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            continue  # these never run
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = getattr(node, "module", None)
            for alias in node.names:
                yield (
                    getattr(node, "level", 0),
                    ".".join(filter(None, [module, alias.name])).split("."),
                )
        for block in ("body", "orelse", "handlers", "finalbody", "cases"):
            yield from _imported_names(getattr(node, block, []))
