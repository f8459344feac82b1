"""Median PNE over δ and K."""

import pandas as pd
from matplotlib.figure import Figure

from common.drawing import decibels

from ._map import tiles


def draw(summary: pd.DataFrame, trials_path: str) -> Figure:
    summary = summary.assign(median_pne=decibels(summary.median_pne))
    return tiles(summary, "delta", "K", "median_pne", (-300, 20), cmap="cividis_r", digits=".0f")[0]
