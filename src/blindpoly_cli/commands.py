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
    COL is the name of a column in any letter case, or its number from 1.

    The result is CSV with the columns row, x and x_std: the location of each row and its standard
    deviation. The exit status is 0 for a result that can be used, 2 for bad input, and 3 for a
    result that is written but cannot be trusted.
    """
SHARED = [
    click.option(
        "--nominal",
        metavar="COL",
        help="The column of timestamps or intended locations: numbers, dates or times.",
    ),
    click.option(
        "--channels",
        metavar="A,B",
        help="The columns to use. By default, all that look like signals.",
    ),
    click.option("--output", type=FILE, help="Write the result here instead of printing it."),
    click.option(
        "--rewrite",
        type=FILE,
        help="Write a copy of your table, with the channels moved to the even clock.",
    ),
    click.option(
        "--resample",
        type=FILE,
        help="Write a new CSV of only the clock and the channels. For fit, these are the fitted "
        "curves, with no noise and no empty cells.",
    ),
    click.option("--plot", type=FILE, help="Draw the result as PNG, PDF or SVG."),
    click.option("--json", "as_json", is_flag=True, help="Give every field of the result as JSON."),
    click.option(
        "--start-line",
        type=click.IntRange(1),
        metavar="N",
        help="The line of the names or of the first sample. The table ends at the next header.",
    ),
    click.option("--header/--no-header", default=None, help="Whether the table has names."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option(
        "--dates",
        type=click.Choice(["day-first", "month-first"]),
        help="The order in a date such as 03/04/2031.",
    ),
    click.option(
        "--missing",
        multiple=True,
        metavar="VALUE",
        help="A number or word that marks a missing value. It can be repeated.",
    ),
    click.option(
        "--sheet",
        metavar="NAME",
        help="The worksheet, variable, struct or zipped file to read. For a workbook among "
        "several zipped files, give FILE/SHEET.",
    ),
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
@click.option("--known", metavar="COL", help="A column of true locations, blank where unknown.")
@click.option(
    "--solver",
    default="auto",
    help="auto (the default), likelihood, algebraic, scp, alternating or selection.",
)
@click.option(
    "--option",
    multiple=True,
    metavar="NAME=VALUE",
    help="An option of the solver. It can be repeated.",
)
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
@click.option(
    "--jitter",
    type=float,
    help="The RMS size of the jitter, if you know it, in the units of --nominal.",
)
@click.option(
    "--stamps",
    type=click.Choice(["auto", "measured", "even"]),
    default="auto",
    help="Whether --nominal holds the true instants (measured), or shows an even clock (even). "
    "By default this is decided from the data.",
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

    If DIR has no config, it gets a copy of the project's own. If the config has the paper's
    experiment, only that runs by default.

    After DIR you can name other targets: studies runs the other experiments, reference stores
    today's summaries, verify solves again and compares with those, archive packs the study, and
    notebooks runs the notebooks. Any option of Snakemake can follow too, such as --cores 4.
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
