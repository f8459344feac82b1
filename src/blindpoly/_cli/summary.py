"""What the user should know about a fit, in words."""

import re
from collections.abc import Iterator

import numpy as np

from .. import Fit, Status
from .._problem import count_anchors
from .._tables.columns import Columns
from .._tables.table import Table

AXIS = re.compile(r"(?i)(t|x|n|id|no|row|idx|index|sample|time(stamp)?|seconds?)([\W_].*)?")


def facts(table: Table, columns: Columns, result: Fit, chosen: bool) -> Iterator[str]:
    times = any(map(table.holds_times, columns.roles.values()))
    entries = {
        "rows": len(table.lines),
        "channels": ", ".join(columns.names),
        **{role: table.label(j) for role, j in columns.roles.items()},
        "left out": ", ".join(columns.left_out) or "nothing",
        "degree": f"{result.degree}{' (chosen from the data)' * chosen}",
        "solver": result.solver,
        "residual": f"{result.residual:.3g}",
        "status": result.status,
        "x": _frame(columns) + "; in Unix seconds" * times,
    }
    if np.isfinite(jitter := result.details.get("jitter", np.nan)):
        entries["jitter"] = f"{jitter:.3g} RMS" if jitter else "none found, so x is the clock"
    if degree := result.details.get("warp_degree"):
        entries["warp"] = f"removed at degree {degree}, and with it the slow part of the jitter"
    return (f"{name + ':':<10}{value}" for name, value in entries.items())


def warnings(columns: Columns, result: Fit) -> Iterator[str]:
    for name, steps in zip(columns.names, np.diff(columns.Y, axis=0).T, strict=True):
        monotone = (steps > 0).all() or (steps < 0).all()
        if monotone and (np.allclose(steps, steps[0], rtol=0.01, atol=0) or AXIS.fullmatch(name)):
            yield (
                f"channel {name!r} looks like a row index or a time axis; if so, give it as "
                "--nominal or leave it out with --channels"
            )
    placed, blind = np.isfinite(result.x), np.isnan(columns.known).any()
    x, inexact = result.x[placed], blind and result.residual > 1e-8
    if not placed.all():
        yield f"{np.sum(~placed)} row(s), from row {placed.argmin() + 1}, could not be placed"
    if np.spacing(np.abs(x).max()) > 1e-3 * np.ptp(x) / len(x) > 0:
        yield "x is too far from zero for its spacing; count it from the first sample"
    if blind and result.degree == 1:
        yield "at degree 1, x just follows the signal, which is right only if that is linear"
    if inexact and columns.nominal is None:
        yield "the fit is not exact: if the channels are not polynomials, x is smoothly warped"
    if result.status != Status.CONVERGED:
        yield f"this result cannot be trusted: {result.reason}"


def _frame(columns: Columns) -> str:
    anchors = count_anchors(columns.known)
    if anchors >= 2:
        return "absolute, from the known locations"
    choice = "set to span [-1, 1]" if columns.nominal is None else "matched to the nominal ones"
    shifted = ", then shifted to the one known location" * anchors
    return f"known only up to shift and scale, which are {choice}{shifted}"
