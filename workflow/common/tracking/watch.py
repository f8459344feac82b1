"""Observe a job through Python's audit events (PEP 578), and state what it read as facts.

Our own modules are noted as they are imported. Everything else is noted only while the researcher's
code loads or runs. A read from C, or by another process, raises no event: the config's `inputs`
name such files.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import all_suffixes
from pathlib import Path
from typing import Any

from . import imports, packages, places, records
from .facts import (
    Code,
    Fact,
    File,
    Listing,
    Package,
    Present,
    Script,
    Written,
    code_digest,
    file_digest,
    listing,
    source_of,
)

WRITES = os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_TRUNC
EVENTS = {"exec", "import", "open", "ctypes.dlopen", "sqlite3.connect"}
EVENTS |= {"os.listdir", "os.scandir", "os.mkdir", "os.remove", "os.rename"}
OBSERVATIONS = ["ours", "scripts", "files", "listings", "written", "writable", "packages"]


class Watch:
    """What this process has read. Each file is noted as it was when it was first opened."""

    def __init__(self) -> None:
        self.started = False
        self.own_code_runs = False
        self.ours: dict[str, bytes] = {}
        self.scripts: dict[str, bytes] = {}
        self.files: dict[str, str | None] = {}
        self.listings: dict[str, tuple[str, ...]] = {}
        self.written: set[str] = set()
        self.writable: set[str] = set()  # opened for update, as `np.memmap` does by default
        self.used: dict[str, set[str]] = {}  # the functions of each script that the job called
        self.inherited: set[Fact] = set()
        self.imported: set[str] = set()  # the top-level names in import statements
        self.packages: set[str] = set()  # those that a forked worker has used
        self.on_news: Callable[[], None] | None = None  # called when something new has been seen
        self._preloaded: set[str] = set()
        self._thread = threading.local()

    def start(self) -> None:
        self.started = True
        self._preloaded = set(sys.modules)
        for module in list(sys.modules.values()):
            self._note_import(getattr(module, "__file__", None) or "")
        libraries = {name.partition(".")[0] for name in self._preloaded} - {"common", "__main__"}
        imports.note_statements(self.imported.add, libraries)
        sys.addaudithook(self._on_event)

    @contextmanager
    def own_code(self, file: Path, function: str) -> Iterator[None]:
        """Watch a researcher's function while it loads or runs."""
        self.used.setdefault(os.path.realpath(file), set()).add(function)
        self.declare([str(file)])
        self.own_code_runs = True
        try:
            with imports.from_source(), imports.noting_misses(file.resolve().parent, self.declare):
                yield
        finally:
            self.own_code_runs = False

    def declare(self, files: Iterable[str]) -> None:
        """Note files that the job depends on, whether Python opens them or not."""
        for file in files if self.started else ():
            self._note_read(str(Path(file).absolute()))

    def inherit(self, record: Path | str) -> None:
        """Depend on all that an earlier job depended on."""
        self.inherited |= records.facts_in(record)

    def used_packages(self) -> set[str]:
        return self.packages | packages.behind(
            self.imported | (sys.modules.keys() - self._preloaded)
        )

    def seen(self) -> dict[str, Any]:
        """Return what a forked worker passes on to `merge` in its parent."""
        return {name: getattr(self, name) for name in OBSERVATIONS}

    def merge(self, seen: dict[str, Any]) -> None:
        for name, new in seen.items():
            setattr(self, name, new | getattr(self, name))

    def facts(self, now: Present, words: Iterable[str] = ()) -> frozenset[Fact]:
        """State all that was seen. `words` are further names that may mean a function."""
        versions = {name: packages.version(name) for name in self.used_packages()}
        return frozenset(
            [
                *self.inherited,
                *(Code(name, code_digest(text)) for name, text in self.ours.items()),
                *(Package(name, version) for name, version in versions.items() if version),
                *self._scripts(now, set(words)),
                *self._files(),
                *self._listings(),
            ]
        )

    def _scripts(self, now: Present, words: set[str]) -> Iterator[Fact]:
        read = {path: text for path, text in self.scripts.items() if not self._is_output(path)}
        for path, text in read.items():
            source = source_of(text)
            mentions = (source_of(other).mentions for other in read.values() if other != text)
            used = words.union(self.used.get(os.path.realpath(path), ()), *mentions)
            functions = tuple(sorted(used & source.functions.keys()))
            yield Script(*_named(path), functions).of(source, now)

    def _files(self) -> Iterator[Fact]:
        for path, digest in self.files.items():
            if path in self.writable and file_digest(Path(path)) != digest:
                self.written.add(path)
            if not self._is_output(path):
                yield File(*_named(path), digest)

    def _listings(self) -> Iterator[Fact]:
        """Leave out what the code wrote, and state it, so that other listings leave it out too."""
        for path, entries in self.listings.items():
            if not self._is_output(path):
                inputs = (entry for entry in entries if not self._is_output(f"{path}/{entry}"))
                yield Listing(*_named(path), tuple(inputs))
        for path in filter(os.path.exists, self.written):
            name = places.name_of(path)
            nearby = not places.is_outside(name) or str(Path(path).parent) in self.listings
            if nearby and not places.is_generated(name):
                yield Written(name)

    def _is_output(self, path: str) -> bool:
        """Return whether the code wrote this file, or made a folder that holds it."""
        return any(str(entry) in self.written for entry in [Path(path), *Path(path).parents])

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in EVENTS or getattr(self._thread, "busy", False):
            return
        self._thread.busy = True  # noting a file opens it
        try:
            before = sum(map(len, self.seen().values()))
            with suppress(OSError, ValueError):  # a bad path fails by itself, with its own message
                if event == "exec":
                    self._note_import(getattr(arguments[0], "co_filename", ""))
                elif self.own_code_runs:
                    self._note_event(event, arguments)
            if self.on_news and sum(map(len, self.seen().values())) > before:
                self.on_news()
        finally:
            self._thread.busy = False

    def _note_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        target = arguments[1] if event in ("import", "os.rename") else arguments[0]
        if event in ("os.listdir", "os.scandir") and target is None:
            target = os.curdir
        if not isinstance(target, str | bytes | os.PathLike):
            return  # a descriptor, or an import that is no compiled extension
        if event in ("os.mkdir", "os.remove", "os.rename") and arguments[-1] != -1:
            return  # relative to a descriptor, as when a temporary folder is cleared
        given = str(Path(os.fsdecode(target)).absolute())
        if not places.is_researchers(given):
            return
        path = _path(given)
        if event in ("os.listdir", "os.scandir"):
            self._note_listing(path)
        elif event == "os.mkdir":
            self.written.update([] if Path(path).exists() else [path])
        elif event in ("os.remove", "os.rename") or (event == "open" and arguments[2] & WRITES):
            self.written.add(path)
        elif path.endswith(tuple(all_suffixes())) or not imports.library_is_loading():
            self._note_read(path)
            if event == "sqlite3.connect" or (event == "open" and arguments[2] & os.O_RDWR):
                self.writable.add(path)

    def _note_import(self, file: str) -> None:
        if file.endswith(".py") and (name := places.our_name(os.path.realpath(file))):
            self.ours.setdefault(name, Path(file).read_bytes())

    def _note_read(self, given: str) -> None:
        path = _path(given)
        if path in self.scripts or path in self.files:
            return
        if path.endswith(".py") and Path(path).is_file():
            self.scripts[path] = Path(path).read_bytes()
        elif Path(path).is_file() or not Path(path).exists():  # and so no folder, pipe or device
            self.files[path] = file_digest(Path(path))

    def _note_listing(self, path: str) -> None:
        name = places.name_of(path)
        if path in self.listings or places.is_generated(name):
            return
        if not (imports.is_searching() or imports.library_is_loading()):
            self.listings[path] = listing(name, Path(path))


def _path(given: str) -> str:
    """Return one spelling for all those of an absolute path."""
    return os.path.normpath(Path.cwd() / places.name_of(given))


def _named(path: str) -> tuple[str, str]:
    name = places.name_of(path)
    return name, path if places.is_outside(name) else ""


WATCH = Watch()
