"""A researcher's own function, which the config names as `FILE.py:FUNCTION`.

The file is ordinary Python, and may import the files beside it. Those are visible only while its
code runs, so that they and the workflow's modules can have the same names.
"""

import inspect
import re
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

from .package import require, suggest
from .seeding import seed_globals
from .tracking import imports, places
from .tracking.watch import WATCH

Function = Callable[..., Any]


def is_own(name: Any) -> bool:
    return isinstance(name, str) and (":" in name or name.endswith(".py"))


def split(name: str) -> tuple[Path, str]:
    file, _, function = name.rpartition(":")
    valid = file.endswith(".py") and function.isidentifier() and name.isprintable()
    require(valid, f"write {name!r} as FILE.py:FUNCTION")
    return Path(file), function


def load(name: str) -> Function:
    """Return the function, or raise ValueError with the nearest name or the line at fault."""
    file, function = split(name)
    if not file.is_file():
        others = (str(path) for path in sorted(file.parent.glob("*.py")))
        raise ValueError(f"there is no file {file} in {Path.cwd()}; {suggest(file, others)}")
    folder = _folder(file.resolve().parent)
    try:
        with WATCH.own_code(file, function):
            module = _execute(file.resolve(), folder)
    except (Exception, SystemExit) as error:
        raise ValueError(f"{file} cannot be imported: {explain(error)}") from None
    found = [key for key, value in vars(module).items() if callable(value)]
    require(function in found, f"{file} has no function {function!r}; {suggest(function, found)}")
    return getattr(module, function)


@contextmanager
def running(name: str, where: Callable[[], str]) -> Iterator[Function]:
    """Yield the function. An error in the block ends the job, and says `where` it had got to."""
    file = split(name)[0]
    function = load(name)
    try:
        with WATCH.own_code(*split(name)), _folder(file.resolve().parent).visible():
            yield function
    except (Exception, SystemExit) as error:
        sys.exit(f"{name} failed on {where()}: {explain(error, function)}")
    except KeyboardInterrupt:
        report_interruption(name, where())


def report_interruption(name: str, where: str) -> NoReturn:
    """End the job. A job's errors go to its log, so this speaks on the standard output."""
    print(f"Interrupted: {name} was running on {where}.", flush=True)
    sys.exit(128 + signal.SIGINT)


def _neighbours(folder: Path) -> set[str]:
    """Return the names that an import finds in this folder. The standard library's come first."""
    names = {path.stem for path in folder.glob("*.py")}
    names |= {path.parent.name for path in folder.glob("*/*.py")}
    return names - sys.stdlib_module_names - {"blindpoly"}


def explain(error: BaseException, function: Function | None = None) -> str:
    """Return the error, and its traceback from the first line of the researcher's own code."""
    every_frame = traceback.extract_tb(error.__traceback__)
    frames = [frame for frame in every_frame if frame.filename != imports.__file__]
    ours = str(Path(__file__).resolve().parents[1])
    last = max((n for n, f in enumerate(frames) if f.filename.startswith(ours)), default=0)
    own = [f for f in frames[last:] if places.is_researchers_code(f.filename)]
    lines = traceback.format_list(frames[frames.index(own[0]) :]) if own else []
    if not own and (code := getattr(function and inspect.unwrap(function), "__code__", None)):
        lines = [f'  File "{code.co_filename}", line {code.co_firstlineno}, in {code.co_name}']
    return "".join([*traceback.format_exception_only(error), *lines]).strip()


@cache
def _execute(file: Path, folder: "_Folder") -> ModuleType:
    name = file.stem if file.stem in folder.names else f"_own_{file.stem}"
    with folder.visible():
        name = re.sub(r"\W", "_", name)
        if name not in sys.modules:  # else a neighbour has imported it
            spec = spec_from_loader(name, SourceFileLoader(name, str(file)))
            assert spec is not None
            folder.names.add(name)
            sys.modules[name] = module = module_from_spec(spec)
            seed_globals("import")
            try:
                module.__loader__.exec_module(module)  # type: ignore[union-attr]
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]


class _Folder:
    """Finds the modules of one folder, and keeps them while they are out of `sys.modules`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.names = _neighbours(path)
        self.modules: dict[str, ModuleType] = {}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name.partition(".")[0] not in self.names:
            return None
        return PathFinder.find_spec(name, path or [str(self.path)])

    @contextmanager
    def visible(self) -> Iterator[None]:
        hidden = self._withdraw()
        sys.modules.update(self.modules)
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self.modules = self._withdraw()
            sys.modules.update(hidden)

    def _withdraw(self) -> dict[str, ModuleType]:
        taken = [name for name in sys.modules if name.partition(".")[0] in self.names]
        return {name: sys.modules.pop(name) for name in taken}


_folder = cache(_Folder)
