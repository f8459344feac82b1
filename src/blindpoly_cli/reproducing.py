"""`blindpoly reproduce`: run Snakemake on the workflow that is shipped with the package."""

import atexit
import gc
import os
import re
import sys
import threading
from pathlib import Path
from tempfile import TemporaryFile

import click

from .files import write

# With any of these options, Snakemake describes the workflow instead of running it.
INQUIRIES = "dryrun dag rulegraph filegraph d3dag summary detailed_summary lint report list_rules"


def run(directory: Path, arguments: tuple[str, ...]) -> None:
    try:  # Snakemake needs a cache, and the home directory may be read-only
        cache = Path(os.getenv("XDG_CACHE_HOME") or "~/.cache").expanduser()
        cache.mkdir(exist_ok=True)
        TemporaryFile(dir=cache).close()
    except (OSError, RuntimeError):
        os.environ["XDG_CACHE_HOME"] = str(directory.resolve() / ".snakemake/cache")
    # Starting up makes many objects and little garbage, and the same holds for shutting down.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from snakemake.cli import get_argument_parser, main

    package = Path(__file__).parent
    directory = directory.resolve()
    root = package / "_workflow" if (package / "_workflow").exists() else package.parents[1]
    parsed = get_argument_parser().parse_args(list(arguments))
    runs_jobs = not any(getattr(parsed, name) for name in INQUIRIES.split())
    directory.mkdir(parents=True, exist_ok=True)
    if not (directory / "config.yaml").exists():
        write(directory / "config.yaml", (root / "config.yaml").read_bytes())

    flags = [f"--snakefile={root / 'Snakefile'}", f"--directory={directory}"]
    if parsed.workflow_profile is None:  # Snakemake would first look in the caller's directory
        flags.append(f"--workflow-profile={root / 'profiles/default'}")
    for name in [*(parsed.profile or []), *map(str, parsed.configfile or [])]:
        arguments = _found_in([directory, root], name, arguments)
    if runs_jobs and sys.stderr.isatty() and not (parsed.logger or parsed.quiet):
        flags.append("--logger=rich")
    try:
        main([*flags, *arguments])
    except SystemExit as ending:
        if ending.code:
            raise
    for thread in threading.enumerate():  # the scheduler leaves a timer, which would delay the exit
        if isinstance(thread, threading.Timer):
            thread.cancel()
    if runs_jobs and set(parsed.targets) <= {"all", "studies"}:
        _show_results(directory, claims=parsed.targets != ["studies"])


def _found_in(folders: list[Path], name: str, arguments: tuple[str, ...]) -> tuple[str, ...]:
    """Replace `name` in the arguments by its path in the current directory or in these folders."""
    path = next((f / name for f in [Path(), *folders] if (f / name).exists()), name)
    return tuple(
        re.sub(rf"(^|=){re.escape(name)}$", lambda m: f"{m[1]}{path}", a) for a in arguments
    )


def _show_results(directory: Path, claims: bool) -> None:
    table = directory / "results/paper/claims.md"
    if claims and table.exists():
        heading, _, *rows = (
            line[2:-2].split(" | ") for line in table.read_text("utf-8").splitlines()
        )
        widths = [max(map(len, column)) for column in zip(heading, *rows, strict=True)]
        click.echo()
        for row in [heading, ["-" * width for width in widths], *rows]:
            click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
    click.echo(f"\nFigures are in {directory / 'figures'}, and tables in {directory / 'results'}")
