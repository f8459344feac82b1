"""What all figures share: the style, the labels, and saving without a date."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from .package import atomic
from .scenarios import SCENARIO_KEYS as KEYS
from .store import ADDED

matplotlib.style.use(["default", Path(__file__).parents[1] / "style.mplstyle"])

COLUMN = 3.4  # widths in inches
PAGE = 7.0
GUIDE: dict[str, Any] = {"color": "0.2", "marker": "", "linewidth": 0.8}  # a line to compare with
SCENARIO_KEYS = list(dict.fromkeys(["delta", "snr_db", *KEYS]))  # in order of preference as an axis
AXIS_LABELS = {
    "delta": "jitter δ (sampling periods)",
    "snr_db": "SNR (dB)",
    "N": "samples N",
    "K": "coefficients K",
    "L": "channels L",
    "known": "known locations",
    "median_unaligned_pne": "median error, unaligned (dB)",
    "grid": "grid points G",
    "max_iterations": "iterations",
    "mean_pne": "mean PNE (dB)",
    "median_pne": "median PNE (dB)",
    "success_rate": "success rate (PNE < 10⁻⁶)",
}


def decibels(pne: ArrayLike) -> NDArray[np.floating]:
    """Return 20·log10, with an exact zero shown at the level of round-off."""
    return 20 * np.log10(np.maximum(np.asarray(pne, dtype=float), 1e-17))


def curve(axes: Axes, x: ArrayLike, rows: pd.DataFrame, metric: str, **style: Any) -> Any:
    """Draw a metric with its 95% interval as a band."""
    scale: Any = decibels if metric.endswith("pne") else np.asarray
    value, low, high = (scale(rows[metric + end]) for end in ("", "_low", "_high"))
    (line,) = axes.plot(x, value, **style)
    axes.fill_between(
        x,
        low,
        np.where(np.isfinite(high), high, value),
        color=line.get_color(),
        alpha=0.18,
        linewidth=0,
    )
    axes.set_ylabel(AXIS_LABELS[metric])
    if metric == "success_rate":
        axes.set_ylim(-0.04, 1.04)
    return line


def describe(values: Mapping[Any, Any]) -> str:
    """Return text such as 'K = 3, δ = 60'."""
    forms = {
        "delta": "δ = {:g}",
        "snr_db": "{:g} dB",
        "clock": "{} clock",
        "known": "{} known",
        "noise": "{} noise",
        "coefficients": "{} coefficients",
        "solver": "{}",
        "options": "{}",
    }
    parts = [forms.get(k, k + " = {}").format(v) for k, v in values.items() if v != ""]
    return plain(", ".join(parts).replace("inf dB", "no noise"))


def plain(text: str) -> str:
    """Keep Matplotlib from reading a user's text as mathematics, or hiding it from a legend."""
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text.replace("$", r"\$")


def axis_label(key: str) -> str:
    return AXIS_LABELS.get(key, plain(key))


def tick_label(value: Any) -> str:
    return plain(value) if isinstance(value, str) else f"{value:g}".replace("inf", "∞")


def groups(table: pd.DataFrame, keys: Sequence[str]) -> list[tuple[str, pd.DataFrame]]:
    """Split a table by some columns. Label each part by those of them that vary."""
    keys = [key for key in keys if table[key].nunique() > 1]
    parts = table.groupby(keys, sort=False) if keys else [((), table)]
    blank = "default options" if keys else ""
    return [(describe(dict(zip(keys, key, strict=True))) or blank, part) for key, part in parts]


def title(table: pd.DataFrame) -> str:
    """Name what all rows have in common."""
    fixed = [
        key
        for key in ["solver", "options", *SCENARIO_KEYS[2:], *SCENARIO_KEYS[:2]]
        if table[key].nunique() == 1
    ]
    fixed = [key for key in fixed if table[key].iloc[0] != ADDED.get(key)]  # skip the defaults
    trials = f"{table.trials.iloc[0]} trials a point" if "trials" in table else ""
    return "; ".join(filter(None, [describe({key: table[key].iloc[0] for key in fixed}), trials]))


def split_option(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Move a numeric option out of the `options` text, into a column of its own."""
    pattern = rf"(?<!\S){re.escape(name)}=(\S+)"
    values = pd.to_numeric(table.options.str.extract(pattern)[0], errors="coerce")
    rest = table.options.str.replace(pattern, "", regex=True).str.strip()
    return table.assign(**{name: values}, options=rest.where(values.notna(), table.options))


def numeric_options(table: pd.DataFrame) -> list[str]:
    """Return the names of the solvers' options that can be an axis."""
    names = {name for text in table.options for name in re.findall(r"(?<!\S)(\w+)=", text)}
    free = sorted(names - set(table))
    return [name for name in free if split_option(table, name)[name].notna().any()]


def legend_below(figure: Figure, columns: int) -> None:
    found = [
        pair for axes in figure.axes for pair in zip(*axes.get_legend_handles_labels(), strict=True)
    ]
    if entries := {label: handle for handle, label in found}:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def save(figure: Figure, path: Path | str) -> None:
    kind = Path(path).suffix[1:]
    with atomic(path) as file:
        figure.savefig(
            file, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None
        )
