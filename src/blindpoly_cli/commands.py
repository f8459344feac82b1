"""The command line. Slow imports are made inside the commands, so that --help is fast."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from blindpoly import __version__

UNTRUSTED = 3  # the exit status of a result that is not `converged`
FILE = click.Path(dir_okay=False, path_type=Path)
ABOUT_FILES = """
    FILE has a row for each sample and a column for each channel. It may be CSV, TSV, columns split
    by white space, xlsx, npy, npz, mat or WAV, compressed or not, or - for standard input.
    COL is a name or a number from 1.

    The result is CSV with the columns row, x and x_std. The exit status is 2 for bad input and 3
    for a result that cannot be trusted.
    """
SHARED = [
    click.option("--nominal", metavar="COL", help="Intended locations: numbers, dates or times."),
    click.option("--channels", metavar="A,B", help="Columns to use. By default, every signal."),
    click.option("--output", type=FILE, help="Write the result here instead of printing it."),
    click.option("--rewrite", type=FILE, help="Write your table again, corrected, as text."),
    click.option("--resample", type=FILE, help="Write only the clock and the channels, as CSV."),
    click.option("--plot", type=FILE, help="Draw the result as PNG, PDF or SVG."),
    click.option("--json", "as_json", is_flag=True, help="Give every field, as JSON."),
    click.option(
        "--start-line",
        type=click.IntRange(1),
        metavar="N",
        help="Line of the names or of the first sample.",
    ),
    click.option("--header/--no-header", default=None, help="Whether the table has names."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option(
        "--dates",
        type=click.Choice(["day-first", "month-first"]),
        help="The order in a date such as 03/04/2031.",
    ),
    click.option("--missing", multiple=True, metavar="VALUE", help="A code for a missing value."),
    click.option("--sheet", metavar="NAME", help="The worksheet, variable or zipped file."),
    click.argument("file", type=FILE),
]


class BadInput(click.ClickException):
    exit_code = 2


def reads_a_table(command: Callable[..., None]) -> Callable[..., None]:
    command.__doc__ = f"{command.__doc__}\n{ABOUT_FILES}"
    for option in reversed(SHARED):
        command = option(command)
    return command


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="blindpoly")
def main() -> None:
    """Blind polynomial regression: recover where several channels were sampled."""
    os.environ["MPLBACKEND"] = "agg"  # the user's backend may need a screen or Jupyter
    for stream in sys.stdout, sys.stderr:  # a terminal may be unable to encode characters like δ
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


@main.command()
@click.option("--degree", type=int, help="Degree of the polynomials. Chosen if omitted.")
@click.option("--known", metavar="COL", help="Known locations, blank where unknown.")
@click.option(
    "--solver", default="auto", help="Or likelihood, algebraic, scp, alternating, selection."
)
@click.option("--option", multiple=True, metavar="NAME=VALUE", help="An option of the solver.")
@reads_a_table
def fit(
    degree: int | None, known: str | None, solver: str, option: tuple[str, ...], **shared: Any
) -> None:
    """Recover the location of each row of a table of polynomials."""
    from .fitting import run
    from .job import Job

    with _reporting_bad_input():
        trusted = run(Job.of(**shared), degree, known, solver, option)
    sys.exit(0 if trusted else UNTRUSTED)


@main.command()
@click.option("--jitter", type=float, help="Its RMS size, if known, in the units of --nominal.")
@click.option(
    "--stamps",
    type=click.Choice(["auto", "measured", "even"]),
    default="auto",
    help="Whether --nominal holds the true instants, or an even clock. By default, detected.",
)
@reads_a_table
def dejitter(jitter: float | None, stamps: str, **shared: Any) -> None:
    """Correct the jitter of a long recording."""
    from .dejittering import run
    from .job import Job

    with _reporting_bad_input():
        trusted = run(Job.of(**shared), jitter, stamps)
    sys.exit(0 if trusted else UNTRUSTED)


@main.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("directory", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.argument("arguments", metavar="[SNAKEMAKE ARGUMENTS]", nargs=-1, type=click.UNPROCESSED)
def reproduce(directory: Path, arguments: tuple[str, ...]) -> None:
    """Run the experiments of DIR/config.yaml, and draw their figures there.

    If there is no such file, ours is written, which explains its keys. If the config has the
    paper's experiment, only that runs by default. Other targets are studies, archive, reference,
    verify and notebooks.
    """
    from .reproducing import run

    with _reporting_bad_input():
        run(directory, arguments)


@contextmanager
def _reporting_bad_input() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # the output pipe was closed, which click handles silently
        raise
    except OSError as error:
        raise BadInput(f"{error.filename or 'cannot write'}: {error.strerror}") from None
    except ValueError as error:
        raise BadInput(str(error)) from None
