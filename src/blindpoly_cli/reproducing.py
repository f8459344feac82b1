"""`blindpoly reproduce`: run Snakemake on the workflow that the package carries."""

import os
import re
import sys
from pathlib import Path
from tempfile import TemporaryFile

import click

from .files import write

INQUIRIES = "dryrun dag rulegraph filegraph d3dag summary detailed_summary lint report list_rules"


def run(directory: Path, arguments: tuple[str, ...]) -> None:
    try:  # Snakemake needs a cache, and the home directory may be read-only
        (cache := Path(os.getenv("XDG_CACHE_HOME") or "~/.cache").expanduser()).mkdir(exist_ok=True)
        TemporaryFile(dir=cache).close()
    except (OSError, RuntimeError):
        os.environ["XDG_CACHE_HOME"] = str(directory.resolve() / ".snakemake/cache")
    from snakemake.cli import get_argument_parser, main

    package, directory = Path(__file__).parent, directory.resolve()
    root = package / "_workflow" if (package / "_workflow").exists() else package.parents[1]
    asked = get_argument_parser().parse_args(list(arguments))
    works = not any(getattr(asked, name) for name in INQUIRIES.split())
    directory.mkdir(parents=True, exist_ok=True)
    if not (directory / "config.yaml").exists():
        write(directory / "config.yaml", (root / "config.yaml").read_bytes())

    flags = [f"--snakefile={root / 'Snakefile'}", f"--directory={directory}"]
    if asked.workflow_profile is None:  # Snakemake would first look in the caller's directory
        flags.append(f"--workflow-profile={root / 'profiles/default'}")
    for name in [*(asked.profile or []), *map(str, asked.configfile or [])]:
        arguments = _found_in([directory, root], name, arguments)
    if works and sys.stderr.isatty() and not (asked.logger or asked.quiet):
        flags.append("--logger=rich")
    try:
        main([*flags, *arguments])
    except SystemExit as ending:
        if ending.code:
            raise
    if works and set(asked.targets) <= {"all", "studies"}:
        _show_results(directory, claims=asked.targets != ["studies"])


def _found_in(folders: list[Path], name: str, arguments: tuple[str, ...]) -> tuple[str, ...]:
    """Look in these folders for a path that the caller's directory lacks."""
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
