"""The default chart makes sense of whatever an experiment sweeps."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from charts import error_map, success_map
from charts.curves import draw
from common.drawing import save

ONE = {
    "solver": ["scp"],
    "options": [""],
    "N": [30],
    "K": [3],
    "L": [3],
    "delta": [1],
    "snr_db": [np.inf],
    "clock": ["paper"],
    "known": [0],
    "noise": ["gaussian"],
    "coefficients": ["gaussian"],
    "basis": ["polynomial"],
}


def summary_of(sweep):
    summary = pd.DataFrame(product(*(ONE | sweep).values()), columns=list(ONE))
    metrics = [
        name + end
        for name in ("median_pne", "success_rate", "median_unaligned_pne")
        for end in ("", "_low", "_high")
    ]
    summary[[*metrics, "median_bound", "median_bayes_bound", "median_clock_pne"]] = 0.5
    return summary.assign(trials=5)


@pytest.mark.parametrize(
    ("sweep", "axis", "panels"),
    [
        ({}, "jitter", 2),
        ({"clock": ["paper", "drift", "uniform"], "delta": [1, 2]}, "jitter", 2),
        ({"known": [0, 2, 5], "snr_db": [40], "solver": ["scp", "auto"]}, "known", 2),
        ({"N": [10, 100, 1000], "solver": ["scp", "auto"]}, "samples", 2),
        ({"snr_db": [20, 40, np.inf], "L": [3, 4]}, "SNR", 1),
        ({"options": ["", "starts=2", "starts=5", "starts=9"], "delta": [1, 2]}, "starts", 2),
        ({"options": ["norm=1", "norm=2", "norm=inf"]}, "norm", 2),
        ({"options": ["search=exhaustive", "search=branch-and-bound", ""]}, "options", 2),
        ({"noise": ["laplace", "$a^$.py:f"], "snr_db": [20]}, "noise", 1),
        ({"delta": [0, 0.5, 1], "K": [2, 3], "solver": ["scp", "auto"]}, "jitter", 4),
    ],
)
def test_the_axis_is_the_longest_sweep(sweep, axis, panels, tmp_path):
    figure = draw(summary_of(sweep), "")
    save(figure, tmp_path / "chart.png")
    assert len(figure.axes) == panels
    assert figure.axes[0].get_xlabel().startswith(axis)


@pytest.mark.parametrize("chart", [error_map, success_map])
@pytest.mark.parametrize(
    "sweep",
    [
        {"delta": [1, 30, 60], "snr_db": [20, np.inf]},
        {"known": [0, 2, 5], "clock": ["drift", "paper"]},
        {"options": ["starts=1", "starts=2", "starts=9"], "N": [10, 30]},
    ],
)
def test_a_map_takes_any_two_swept_keys(chart, sweep, tmp_path):
    figure = chart.draw(summary_of(sweep | {"solver": ["scp", "auto"]}), "")
    save(figure, tmp_path / "map.png")
    assert [image.get_array().size for axes in figure.axes for image in axes.images] == [6, 6]


def test_a_sweep_from_zero_over_decades_is_spaced_evenly_and_failures_are_in_the_title():
    summary = summary_of({"options": ["lam=0", "lam=0.0001", "lam=0.01", "lam=1"]})
    figure = draw(summary.assign(error_rate=[0, 0, 0, 0.4], timeout_rate=0.1), "")
    assert list(figure.axes[0].lines[0].get_xdata()) == [0, 1, 2, 3]
    assert "scp failed in 20%" in figure.get_suptitle()


def test_the_legend_fits_a_narrow_figure(monkeypatch):
    monkeypatch.setattr("common.drawing.OWN_STYLE", {"figure.figsize": (3.4, 3)})
    figure = draw(summary_of({"solver": ["scp", "auto"], "snr_db": [20, 40]}), "")
    assert figure.legends[0].get_window_extent().width <= figure.bbox.width
