"""Find the statements that a function can run, by following names from file to file.

A statement at the top of a file counts once something that counts mentions a name that it defines.
One that defines nothing may have any effect, so it counts as soon as its file is imported. Scopes
are ignored, which can only count too much.

A researcher's own file is read with more suspicion. There everything counts but the plain
functions that nothing mentions, and looking a name up by a string makes the whole folder count.
"""

import ast
import json
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import blindpoly

from . import own
from .package import BY_NAME

WORKFLOW = Path(__file__).resolve().parents[1]
SOURCE = Path(blindpoly.__file__).resolve().parents[1]
ROOTS = {"blindpoly": SOURCE, "blindpoly_cli": SOURCE, "common": WORKFLOW, "charts": WORKFLOW}
NEVER_RUN = ("TYPE_CHECKING", "__name__ == '__main__'")
BY_STRING = {"__import__", "eval", "exec", "globals", "import_module", "importlib", "runpy", "vars"}
BY_STRING |= {"modules"}

Name = tuple[str, ...]  # a.b.c


class Import(NamedTuple):
    level: int  # of dots in front
    name: Name


class Module(NamedTuple):
    statements: list[ast.stmt]
    definitions: dict[str, list[ast.stmt]]
    imports: dict[str, list[Import]]  # by the name that they bind, wherever they stand


class Reach:
    """What some entry points can run. `folder` holds the researcher's own files, if any."""

    def __init__(self, by_name: bool, folder: Path | None = None) -> None:
        self.folder, self.neighbours = folder, own.neighbours(folder) if folder else set()
        self.by_name = BY_NAME if by_name else {}
        self.statements: dict[Path, set[ast.stmt]] = {}
        self.imports: dict[Path, set[tuple[str, Import]]] = defaultdict(set)
        self.own_files: set[Path] = set()
        self._followed: set[tuple[Path, Name]] = set()

    def text(self) -> list[str]:
        """Return what counts of each file, without comments, docstrings, layout or its path."""
        return sorted(
            json.dumps([sorted(self.imports[file]), [_plain(s) for s in _in_order(file, counted)]])
            for file, counted in self.statements.items()
            if counted or self.imports[file]
        )

    def follow(self, file: Path, name: Name = (), is_own: bool = False) -> None:
        """Count a name in a file, or with no name all of the file."""
        if (file, name) in self._followed:
            return
        self._followed.add((file, name))
        self._open(file, is_own)
        module = _module(file)
        for statement in module.definitions.get(name[0], []) if name else module.statements:
            self._count(file, statement)
        for bound in name[:1] or module.imports:
            for source in module.imports.get(bound, []):
                self.imports[file].add((bound, source))
                self._enter(file, source.level, source.name + name[1:])
        if name and name[0] not in module.definitions:
            for source in module.imports.get("*", []):
                self._enter(file, source.level, source.name + name)

    def follow_import(self, name: str) -> None:
        self._enter(WORKFLOW, 0, tuple(name.split(".")))

    def _open(self, file: Path, is_own: bool) -> None:
        """Count what importing the file runs."""
        if file in self.statements:
            return
        self.statements[file], module = set(), _module(file)
        if is_own:
            self.own_files.add(file)
        for statement in module.statements:
            plain = isinstance(statement, ast.FunctionDef) and not statement.decorator_list
            if not (plain if is_own else _defined(statement)):
                self._count(file, statement)
        self.imports[file] |= {("*", source) for source in module.imports.get("*", [])}
        for sources in module.imports.values() if is_own else ():
            for source in sources:
                self._enter(file, source.level, source.name, used=False)

    def _count(self, file: Path, statement: ast.stmt) -> None:
        if statement in self.statements[file]:
            return
        self.statements[file].add(statement)
        for name in _mentions(statement):
            self.follow(file, name)
            if self.folder and file in self.own_files and BY_STRING.intersection(name):
                self.follow_import("blindpoly")
                for neighbour in self.neighbours:
                    for path in _files(self.folder / neighbour):
                        self.follow(path, is_own=True)

    def _enter(self, importer: Path, level: int, name: Name, used: bool = True) -> None:
        """Follow an import into this project's files. Installed packages are not followed."""
        is_own = importer in self.own_files and bool(level or name[0] in self.neighbours)
        here = (
            importer.parents[level - 1] if level else self.folder if is_own else ROOTS.get(name[0])
        )
        if here is None or not (used or is_own):
            return
        while name and _files(here / name[0]):
            package, here, name = here / "__init__.py", here / name[0], name[1:]
            if package.is_file():  # which runs first, and may give the name another meaning
                self.follow(package, (here.name, *name), is_own)
        for file in _files(here) if used and not name else _files(here, inside=False):
            self.follow(file, name, is_own) if used else self._open(file, is_own)
        dotted = ".".join(here.parts[len(SOURCE.parts) :] + name[:1])
        for module in self.by_name.get(dotted, []):
            self.follow_import(module)


@cache
def _files(module: Path, inside: bool = True) -> list[Path]:
    """Return the file of a module, or those of a package, with or without the ones inside it."""
    found = [module.with_name(f"{module.name}.py"), module / "__init__.py"]
    found += sorted(module.rglob("*.py")) if inside else []
    return [path for path in dict.fromkeys(found) if path.is_file()]


@cache
def _module(file: Path) -> Module:
    try:
        tree = ast.parse(file.read_bytes(), file)
    except SyntaxError:  # which importing it reports, if that ever happens
        tree = ast.Module([], [])
    module = Module([], defaultdict(list), defaultdict(list))
    for node in _statements_within(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                name = tuple(alias.name.split("."))
                bound = alias.asname or name[0]
                module.imports[bound].append(Import(0, name if alias.asname else name[:1]))
                module.imports[f" {alias.name}"].append(Import(0, name))  # it runs, used or not
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                name = tuple(f"{node.module or ''}.{alias.name}".strip(".*").split("."))
                source = Import(node.level, tuple(filter(None, name)))
                module.imports[alias.asname or alias.name].append(source)
    for node in tree.body:
        idle = isinstance(node, ast.If) and ast.unparse(node.test) in NEVER_RUN and not node.orelse
        if not (idle or isinstance(node, ast.Import | ast.ImportFrom) or _is_docstring(node)):
            module.statements.append(node)
            for defined in _defined(node):
                module.definitions[defined].append(node)
    return module


def _statements_within(node: Any) -> Iterator[ast.AST]:
    for block in ("body", "orelse", "handlers", "finalbody", "cases"):
        for child in getattr(node, block, []):
            yield child
            yield from _statements_within(child)


def _defined(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    targets = getattr(statement, "targets", [])
    if isinstance(statement, ast.AnnAssign | ast.AugAssign):
        targets = [statement.target]
    parts = [part for target in targets for part in getattr(target, "elts", [target])]
    names = [part.id for part in parts if isinstance(part, ast.Name)]
    return names if len(names) == len(parts) else []


def _mentions(statement: ast.stmt) -> set[Name]:
    found, waiting = set(), list[ast.AST]([statement])
    while waiting:
        node, attributes = waiting.pop(), list[str]()
        while isinstance(node, ast.Attribute):
            attributes.insert(0, node.attr)
            node = node.value
        if isinstance(node, ast.Name):
            found.add((node.id, *attributes))
        else:
            waiting += ast.iter_child_nodes(node)
    return found


def _in_order(file: Path, counted: set[ast.stmt]) -> list[ast.stmt]:
    return [statement for statement in _module(file).statements if statement in counted]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _plain(node: Any) -> Any:
    """Return a syntax tree as lists. Unlike `ast.dump`, they are the same in every Python."""
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if isinstance(node, ast.JoinedStr):
        return ["f", *(part for part in map(_plain, node.values) if part != "''")]
    if isinstance(node, ast.AST):
        fields = ((key, _plain(value)) for key, value in ast.iter_fields(node))
        return [type(node).__name__, *(field for field in fields if field[1] not in (None, []))]
    if isinstance(node, list):
        return [_plain(item) for item in node if not _is_docstring(item)]
    return node
