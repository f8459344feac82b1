"""Tell what an import reads for itself from what the researcher's code reads through it."""

import builtins
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import FrameType, SimpleNamespace
from typing import Any

from . import places

PATH_AT_START = set(sys.path)
SEARCHERS = ("importlib._bootstrap", "importlib.metadata", "importlib_metadata")


@contextmanager
def from_source() -> Iterator[None]:
    """Import the researcher's modules from their source, so that the source is what is read.

    Python would trust cached bytecode by a file's date and size, which an edit may leave alike.
    """
    date_and_size = SourceFileLoader.path_stats

    def only_of_libraries(loader: SourceFileLoader, path: str) -> Any:
        if places.is_researchers_code(path):
            raise OSError  # with no date to go by, bytecode is neither read nor written
        return date_and_size(loader, path)

    SourceFileLoader.path_stats = only_of_libraries  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        SourceFileLoader.path_stats = date_and_size  # type: ignore[method-assign]


@contextmanager
def noting_misses(folder: Path, note: Callable[[Iterable[str]], None]) -> Iterator[None]:
    """Note where an import may look in vain. A new file there could take the module's place."""

    def find_spec(name: str, path: Any = None, target: Any = None) -> None:
        if name in sys.stdlib_module_names:
            return
        added = [searched for searched in sys.path if searched not in PATH_AT_START]
        folders = (str(Path(searched).absolute()) for searched in path or [folder, *added])
        own_folders = list(filter(places.is_researchers, folders))
        if own_folders and not library_is_loading():
            stems = [f"{searched}/{name.rpartition('.')[2]}" for searched in own_folders]
            files = [stem + end for stem in stems for end in (".py", "/__init__.py")]
            note(file for file in files if not Path(file).exists())

    finder = SimpleNamespace(find_spec=find_spec)  # it finds nothing, so the search goes on
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)


def note_statements(note: Callable[[str], None], libraries: set[str]) -> None:
    """Note the top-level name in each import statement outside these libraries.

    A library that was loaded before the job began raises no event when the job imports it.
    """
    original = builtins.__import__

    def noting(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        importer = str((globals or {}).get("__name__")).partition(".")[0]
        if not level and importer not in libraries:
            note(name.partition(".")[0])
        return original(name, globals, locals, fromlist, level)

    builtins.__import__ = noting


def is_searching() -> bool:
    """Return whether Python is looking for a module, or for a package's metadata."""
    return any(_module(frame).startswith(SEARCHERS) for frame in _library_frames())


def library_is_loading() -> bool:
    """As it is imported, a library reads its own settings and caches. They are no inputs."""
    modules = (frame for frame in _library_frames() if frame.f_code.co_name == "<module>")
    return any(_module(frame) != "__main__" for frame in modules)


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _library_frames() -> Iterator[FrameType]:
    """Yield the calls that lead from the researcher's latest line to here, the latest first."""
    frame: FrameType | None = sys._getframe()
    while frame:
        if places.is_researchers_code(frame.f_code.co_filename):
            return
        yield frame
        frame = frame.f_back
