"""Success rate over N and L, or over whichever two settings are swept.

Over N and L, a frame marks the shapes that the algebraic formula covers.
"""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from common.drawing import legend_below

from ._map import choose_axes, tiles


def draw(summary: pd.DataFrame, trials_path: str) -> Figure:
    summary, x, y = choose_axes(summary, "N", "L")
    figure, panels = tiles(summary, x, y, "success_rate", (0, 1), cmap="cividis", digits=".2f")
    for axes, rows in panels:
        if (x, y) != ("N", "L") or rows.K.nunique() > 1:
            continue
        K, N, L = rows.K.iloc[0], rows.N.unique(), rows.L.unique()
        width, height = (N >= 2 * K - 1).sum(), (L >= K - 1).sum()
        corner = len(N) - width - 0.5, len(L) - height - 0.5
        frame = Rectangle(corner, width, height, fill=False, label="N ≥ 2K − 1 and L ≥ K − 1")
        axes.add_patch(frame).set(edgecolor="C1", linewidth=1.8, clip_on=False, zorder=3)
    legend_below(figure, columns=1)
    return figure
