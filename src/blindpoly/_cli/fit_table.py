"""`blindpoly fit`: choose the columns, fit them, and report."""

import csv
import io
import json
import os
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import Fit, Status, _inputs, _solvers, fit
from .._files import write
from .._linalg import Array
from .._solvers import require
from .cells import read_rows
from .layout import find_table
from .numbers import is_missing
from .table import Table

AXIS = re.compile(r"(?i)(t|x|n|id|no|row|idx|index|sample|time(stamp)?|seconds?)([\W_].*)?")


def run(
    *, file: Path, degree: int | None, nominal: str | None, known: str | None,
    channels: str | None, solver: str, option: tuple[str, ...], output: Path | None,
    resample: Path | None, plot: Path | None, as_json: bool, header: bool | None,
    decimal: str | None, sheet: str | None,
) -> bool:  # fmt: skip
    """Return whether the result can be trusted."""
    require(nominal or not resample, "--resample needs --nominal")
    require(
        not plot or plot.suffix.lower() in (".png", ".pdf", ".svg"),
        "--plot must end in .png, .pdf or .svg",
    )
    _check_outputs(file, [path for path in (output, resample, plot) if path])
    _inputs.check_size(1, 1, 1 if degree is None else degree)
    options: dict[str, Any] = dict(pair.partition("=")[::2] for pair in option)
    _solvers.parse_options(solver, options)

    notes: list[str] = []
    table = find_table(read_rows(file, sheet, notes), header, decimal, notes)
    roles = {r: table.find(c) for r, c in [("nominal", nominal), ("known", known)] if c is not None}
    locations: dict[str, Any] = {role: table.locations(j) for role, j in roles.items()}
    if "nominal" in roles:
        table.check(
            roles["nominal"],
            ~np.isnan(locations["nominal"]),
            "is empty, and --nominal needs every row",
        )
    used = _channels(table, channels, set(roles.values()))
    _inputs.check_size(len(table.lines), len(used), degree or 1)
    Y, names = np.stack([table.numbers(j) for j in used], axis=1), [table.label(j) for j in used]
    result = fit(Y, degree, solver, **locations, **options)

    text = (
        _json(result)
        if as_json
        else _csv(["row", "x", "x_std"], range(1, len(Y) + 1), np.c_[result.x, result.x_std])
    )
    if plot:
        from .plot import draw

        write(plot, draw(Y, names, locations.get("nominal"), result, plot.suffix[1:].lower()))
    if resample:
        j, u = roles["nominal"], locations["nominal"]
        instants = table.columns[j] if table.holds_times(j) else u.tolist()
        write(resample, _csv([table.label(j), *names], instants, result.predict(u)))
    if output:
        write(output, text)
    summary = _summary(table, used, roles, locations, result, degree is None)
    for line in (
        summary + [f"note: {note}" for note in notes] + _warnings(Y, names, locations, result)
    ):
        click.echo("".join(c if c.isprintable() else " " for c in line), err=True)
    if not output:
        click.echo(text, nl=False)
    return result.status == Status.CONVERGED


def _check_outputs(source: Path, outputs: list[Path]) -> None:
    read = os.fstat(0) if str(source) == "-" else source.stat()
    for path in outputs:
        require(path.resolve().parent.is_dir(), f"{path}: its folder does not exist")
        require(
            os.access(path if path.exists() else path.resolve().parent, os.W_OK),
            f"{path}: not writable",
        )
        require(
            not (path.is_file() and os.path.samestat(read, path.stat())),
            f"{path} would replace the input",
        )
    require(len({path.resolve() for path in outputs}) == len(outputs), "two outputs name one file")


def _channels(table: Table, chosen: str | None, taken: set[int]) -> list[int]:
    if chosen is None:
        used = [j for j in table.numeric if j not in taken and not _is_saved_index(table, j)]
    else:
        used = [table.find(name) for name in next(csv.reader([chosen], skipinitialspace=True), [])]
        require(
            len(set(used) - taken) == len(used),
            "--channels repeats a column, or one of --nominal and --known",
        )
    require(used, "no numeric column is left to fit")
    return used


def _is_saved_index(table: Table, j: int) -> bool:
    """pandas and R save their row numbers as a first column without a name."""
    unnamed = j == 0 and table.names[0] in ("", "Unnamed: 0") and any(table.names[1:])
    return unnamed and all(cell.isdecimal() for cell in table.columns[0])


def _summary(
    table: Table, used: list[int], roles: dict[str, int], locations: dict[str, Array],
    result: Fit, chosen: bool,
) -> list[str]:  # fmt: skip
    def why(j: int) -> str:
        if j in table.numeric:
            return "row numbers" if _is_saved_index(table, j) else "not in --channels"
        return "empty" if all(map(is_missing, table.columns[j])) else "text"

    rest = [j for j in range(len(table.names)) if j not in [*used, *roles.values()]]
    known = locations.get("known", np.empty(0))
    if len(np.unique(known[np.isfinite(known)])) >= 2:
        frame = "absolute, from the known locations"
    else:
        choice = "set to span [-1, 1]" if "nominal" not in roles else "matched to the nominal ones"
        frame = f"known only up to shift and scale, which are {choice}"
        frame += ", then shifted to the one known location" * bool(np.isfinite(known).any())
    facts = {
        "rows": len(table.lines),
        "channels": ", ".join(map(table.label, used)),
        **{role: table.label(j) for role, j in roles.items()},
        "left out": ", ".join(f"{table.label(j)} ({why(j)})" for j in rest) or "nothing",
        "degree": f"{result.degree}{' (chosen from the data)' * chosen}",
        "solver": result.solver,
        "residual": f"{result.residual:.3g}",
        "status": result.status,
        "x": frame + "; in Unix seconds" * any(map(table.holds_times, roles.values())),
    }
    if degree := result.details.get("warp_degree"):
        facts["warp"] = (
            f"a smooth warp of degree {degree} was removed, and with it the slow part of the jitter"
        )
    return [f"{name + ':':<10}{value}" for name, value in facts.items()]


def _warnings(Y: Array, names: list[str], locations: dict[str, Array], result: Fit) -> list[str]:
    warnings = []
    for name, steps in zip(names, np.diff(Y, axis=0).T, strict=True):
        monotone = (steps > 0).all() or (steps < 0).all()
        if monotone and (np.allclose(steps, steps[0], rtol=0.01, atol=0) or AXIS.fullmatch(name)):
            warnings.append(
                f"channel {name!r} looks like a row index or a time axis; if so, give it as "
                "--nominal or leave it out with --channels"
            )
    if (lost := np.flatnonzero(np.isnan(result.x))).size:
        warnings.append(
            f"{lost.size} row(s), from row {lost[0] + 1}, have too few values to be placed"
        )
    if (
        np.spacing(np.nanmax(np.abs(result.x)))
        > 1e-3 * np.ptp(result.x[~np.isnan(result.x)]) / len(Y)
        > 0
    ):
        warnings.append("x is too far from zero for its spacing; count it from the first sample")
    if (
        "nominal" not in locations
        and np.isnan(locations.get("known", np.nan)).any()
        and result.residual > 1e-8
    ):
        warnings.append(
            "the fit is not exact: if the channels are not polynomials, x is smoothly warped"
        )
    if "nominal" in locations and not result.details.get("warp_degree"):
        corrections = np.nanmedian(np.abs(result.x - locations["nominal"]))
        if result.residual > 1e-8 and corrections < np.nanmedian(result.x_std):
            warnings.append("the corrections are mostly noise; nominal may be nearer the truth")
    if result.status != Status.CONVERGED:
        warnings.append(f"this result cannot be trusted: {result.reason}")
    return [f"warning: {warning}" for warning in warnings]


def _csv(names: list[str], first: Any, values: Array) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    # A spreadsheet would run a name that starts like a formula.
    writer.writerow("'" + name if name.startswith(tuple("=+-@")) else name for name in names)
    writer.writerows([a, *row] for a, row in zip(first, _plain(values), strict=True))
    return text.getvalue()


def _json(result: Fit) -> str:
    return json.dumps(_plain(asdict(result)), allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    """Return lists and dictionaries, with None for what is not finite."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    array = np.asarray(value)
    return (
        np.where(np.isfinite(array), array, np.array(None)).tolist()
        if array.dtype.kind == "f"
        else value
    )
