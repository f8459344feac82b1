"""Draw docs/dejitter.png, the README's picture of one real recording before and after."""

import sys
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from blindpoly import dejitter
from recordings import recordings_at_hand, thinned

ROOT = Path(__file__).parents[1]
ROWS = slice(20, 100)
RATE = 20  # Hz, once thinned

if __name__ == "__main__":
    data = thinned(recordings_at_hand() or sys.exit(1), "camera", seed=100)
    result, seconds = dejitter(data.Y), data.clock[ROWS] / RATE
    matplotlib.style.use(ROOT / "workflow/style.mplstyle")
    figure = Figure(figsize=(7, 2.4))
    before, after = figure.subplots(1, 2, sharey=True)
    for axes, name, Y, colour in [
        (before, "before", data.Y, "C1"),
        (after, "after", result.signal, "C0"),
    ]:
        truth, speed = (RATE * np.diff(A[:, 0])[ROWS] for A in (data.signal, Y))
        axes.plot(seconds, truth, color="0.75", marker="", linewidth=3)
        axes.plot(seconds, speed, color=colour, marker=".", linewidth=0.8)
        axes.set(title=f"{name}, with the true signal in grey", xlabel="time (s)")
    before.set_ylabel("camera's speed along x (m/s)")
    figure.savefig(ROOT / "docs/dejitter.png")
    print(f"Jitter left: {data.jitter_left(result.x):.2f}")
