"""The command line. Heavy imports wait inside the commands, so that --help answers at once."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from .. import __version__
from .._support.files import write

UNTRUSTED = 3  # the exit status of a fit that did not converge
FILE = click.Path(dir_okay=False, path_type=Path)


class BadInput(click.ClickException):
    exit_code = 2


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="blindpoly")
def main() -> None:
    """Blind polynomial regression: recover where several channels were sampled."""


@main.command()
@click.argument("file", type=FILE)
@click.option("--degree", type=int, help="Degree of the polynomials. Chosen if omitted.")
@click.option("--nominal", metavar="COL", help="Intended locations: numbers or ISO timestamps.")
@click.option("--known", metavar="COL", help="Known locations, blank where unknown.")
@click.option("--channels", metavar="A,B", help="Columns to fit. By default, all numeric ones.")
@click.option("--solver", default="auto", show_default=True, help="See docs/methods.md.")
@click.option("--option", multiple=True, metavar="NAME=VALUE", help="An option of the solver.")
@click.option("--output", type=FILE, help="Write the result here instead of printing it.")
@click.option("--resample", type=FILE, help="Write the channels at the nominal locations, as CSV.")
@click.option("--plot", type=FILE, help="Draw the fit as PNG, PDF or SVG.")
@click.option("--json", "as_json", is_flag=True, help="Give every field of the fit, as JSON.")
@click.option("--header/--no-header", default=None, help="Whether the first row holds names.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if in doubt.")
@click.option("--sheet", metavar="NAME", help="The worksheet or MATLAB variable to read.")
def fit(**arguments: Any) -> None:
    """Recover the location of each row of a table.

    FILE has a row for each sample and a column for each channel. It may be CSV, TSV, columns split
    by white space, xlsx, npy or mat, or - for standard input. COL is a name or a number from 1.

    The result is CSV with the columns row, x and x_std. The exit status is 2 for bad input and 3
    for a result that cannot be trusted.
    """
    from .fit_table import run

    with _reporting_bad_input():
        trusted = run(**arguments)
    sys.exit(0 if trusted else UNTRUSTED)


@main.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("directory", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.argument("arguments", metavar="[SNAKEMAKE ARGUMENTS]", nargs=-1, type=click.UNPROCESSED)
def reproduce(directory: Path, arguments: tuple[str, ...]) -> None:
    """Run the paper's experiment in DIR, and draw its figures there.

    An editable config.yaml is written into DIR if it has none.
    """
    package = Path(__file__).parents[1]
    root = package / "_workflow" if (package / "_workflow").exists() else package.parents[1]
    with _reporting_bad_input():
        directory.mkdir(parents=True, exist_ok=True)
        if not (directory / "config.yaml").exists():
            write(directory / "config.yaml", (root / "config.yaml").read_bytes())
    where = {
        "--workflow-profile": root / "workflow/profiles/default",
        "--snakefile": root / "Snakefile",
        "--directory": directory.resolve(),
    }
    flags = [f"{flag}={path}" for flag, path in where.items()]
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *flags, *arguments])


@contextmanager
def _reporting_bad_input() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # the reader has seen enough; click ends quietly
        raise
    except OSError as error:
        raise BadInput(f"{error.filename or 'cannot write'}: {error.strerror}") from None
    except ValueError as error:
        raise BadInput(str(error)) from None
