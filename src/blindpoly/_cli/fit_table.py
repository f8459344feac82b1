"""`blindpoly fit`, from the file to the result."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import Status, _solvers, fit
from .._fitting.arguments import check_size
from .._support.checks import require
from .._support.files import write
from .._tables.cells import read_rows
from .._tables.columns import choose
from .._tables.layout import find_table
from . import summary
from .output import check_targets, to_csv, to_json


def run(
    *, file: Path, degree: int | None, nominal: str | None, known: str | None,
    channels: str | None, solver: str, option: tuple[str, ...], output: Path | None,
    resample: Path | None, plot: Path | None, as_json: bool, header: bool | None,
    decimal: str | None, sheet: str | None,
) -> bool:  # fmt: skip
    """Return whether the result can be trusted."""
    kind = plot.suffix[1:].lower() if plot else "png"
    require(kind in ("png", "pdf", "svg"), "--plot must end in .png, .pdf or .svg")
    require(nominal or not resample, "--resample needs --nominal")
    check_targets(file, [path for path in (output, resample, plot) if path])
    check_size(1, 1, 1 if degree is None else degree)
    options: dict[str, Any] = dict(pair.partition("=")[::2] for pair in option)
    _solvers.parse_options(solver, options)

    notes: list[str] = []
    table = find_table(read_rows(file, sheet, notes), header, decimal, notes)
    columns = choose(table, channels, nominal=nominal, known=known)
    result = fit(columns.Y, degree, solver, columns.nominal, columns.known, **options)

    if plot:
        from .plot import draw

        write(plot, draw(columns.Y, columns.names, columns.nominal, result, kind))
    if resample and columns.nominal is not None:
        j = columns.roles["nominal"]
        instants = table.columns[j] if table.holds_times(j) else columns.nominal.tolist()
        names = [table.label(j), *columns.names]
        write(resample, to_csv(names, instants, result.predict(columns.nominal)))
    rows, locations = range(1, len(result.x) + 1), np.c_[result.x, result.x_std]
    text = to_json(result) if as_json else to_csv(["row", "x", "x_std"], rows, locations)

    lines = [*summary.facts(table, columns, result, chosen=degree is None)]
    lines += [f"note: {note}" for note in notes]
    lines += [f"warning: {warning}" for warning in summary.warnings(columns, result)]
    for line in lines:
        click.echo("".join(c if c.isprintable() else " " for c in line), err=True)
    if output:
        write(output, text)
    else:
        click.echo(text, nl=False)
    return result.status == Status.CONVERGED
