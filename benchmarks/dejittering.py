"""`dejitter`: its accuracy, its cost, and two alternatives that are told the size of the jitter."""

from collections.abc import Callable
from functools import partial

import numpy as np
from odrpack import odr_fit
from scipy.interpolate import BSpline, make_smoothing_spline
from scipy.stats import gmean

from blindpoly import dejitter
from blindpoly._support.arrays import Array
from measuring import peak_memory, timed
from recordings import STRIDES, Jittered, recordings_at_hand, thinned, tones

SEEDS = range(100, 105)  # no setting was chosen on these
STRETCH = 400, 3  # rows and channels; ODRPACK takes no more coefficients than rows
KNOT_SPACING = 4


def sources() -> dict[str, Callable[[int], Jittered]]:
    folder = recordings_at_hand()
    real = {name: partial(thinned, folder, name) for name in STRIDES} if folder else {}
    return {**real, "tones": tones}


def dejitter_accuracy() -> None:
    found, real = sources(), []
    print("| Recording | Jitter left | Signal error left | Coverage | Moved with no jitter |")
    print("| --- | --: | --: | --: | --: |")
    for name, source in found.items():
        left, error, covered = np.mean([_score(source(seed)) for seed in SEEDS], axis=0)
        moved = np.sqrt(np.mean(dejitter(source(SEEDS[0]).signal).correction ** 2))
        print(f"| {name} | {left:.2f} | {error:.2f} | {covered:.0%} | {moved:.3f} |")
        real += [left] * (name in STRIDES)
    if folder := recordings_at_hand():
        log = np.load(folder / "autopilot.npz")
        true = np.diff(log["t"]) / np.diff(log["t"]).mean()
        left = np.linalg.norm(np.diff(dejitter(log["Y"]).x) - true) / np.linalg.norm(1 - true)
        print(
            f"Geometric mean of the real ones: {gmean(real):.3f}. Autopilot intervals: {left:.2f}"
        )


def _score(data: Jittered) -> tuple[float, float, float]:
    result = dejitter(data.Y)
    covered = float(np.mean(np.abs(result.x - data.x) <= 1.96 * result.x_std))
    return data.jitter_left(result.x), data.signal_error_left(result.signal), covered


def dejitter_scale() -> None:
    short, long = (partial(dejitter, tones(0, N, L=8).Y) for N in (10**5, 10**6))
    seconds = timed(long, 1e-9)[0]
    print(
        f"dejitter, 10⁶ rows of 8: {seconds:.0f} s, {seconds / timed(short, 5)[0]:.1f}× that of 10⁵"
    )
    print(f"Peak memory at 10⁵: {peak_memory(short) / short.args[0].nbytes:.1f}× the size of Y")


def dejitter_peers() -> None:
    found, rows = sources(), []
    print(
        "| Recording | `dejitter` | Splines | Speed-up | `dejitter`, stretch | ODRPACK | Speed-up |"
    )
    print("| --- | --: | --: | --: | --: | --: | --: |")
    for name, source in found.items():
        whole, (N, L) = source(SEEDS[0]), STRETCH
        stretch = Jittered(whole.Y[:N, :L], whole.x[:N], whole.signal[:N, :L])
        rows.append([*_race(whole, splines_then_projection), *_race(stretch, odr_on_splines)])
        print(_line(name, rows[-1]), flush=True)
    print(_line("geometric mean", gmean(rows)))


def _race(data: Jittered, peer: Callable[[Array, float], Array]) -> tuple[float, float, float]:
    ours, result = timed(partial(dejitter, data.Y), 0.5)
    standard, tau = (data.Y - data.Y.mean(axis=0)) / data.Y.std(axis=0), np.std(data.x - data.clock)
    theirs, x = timed(partial(peer, standard, float(tau)), 0.5)
    return data.jitter_left(result.x), data.jitter_left(x), theirs / ours


def _line(name: str, values: list[float]) -> str:
    cells = (f"{value:.0f}×" if n % 3 == 2 else f"{value:.2f}" for n, value in enumerate(values))
    return f"| {name} | {' | '.join(cells)} |"


def splines_then_projection(Y: Array, tau: float) -> Array:
    """Smooth each channel by cross-validation, then move each row along the slopes."""
    u = np.arange(len(Y), dtype=float)
    splines = [make_smoothing_spline(u, y) for y in Y.T]
    R, D = Y - np.transpose([s(u) for s in splines]), np.transpose([s(u, 1) for s in splines])
    weights = 1 / np.mean(R**2, axis=0)
    return u + (R * D) @ weights / (D**2 @ weights + 1 / tau**2)


def odr_on_splines(Y: Array, tau: float) -> Array:
    """Fit cubic splines and the locations at once, with analytic derivatives."""
    (N, L), u = Y.shape, np.arange(len(Y), dtype=float)
    knots = KNOT_SPACING * np.arange(-3.0, N // KNOT_SPACING + 4) - 0.5
    basis = BSpline(knots, np.eye(len(knots) - 4), 3)
    start = np.linalg.lstsq(basis(u), Y)[0]
    weights = 1 / np.mean((Y - basis(u) @ start) ** 2, axis=0)

    def model(x: Array, beta: Array, order: int = 0) -> Array:
        return beta.reshape(L, -1) @ basis(x, order).T

    def by_beta(x: Array, beta: Array) -> Array:
        return np.kron(np.eye(L)[:, :, None], basis(x).T[None])

    def by_x(x: Array, beta: Array) -> Array:
        return model(x, beta, 1)[:, None]

    sizes = {"weight_x": 1 / tau**2, "weight_y": weights}
    result = odr_fit(model, u, Y.T.copy(), start.T.ravel(), jac_beta=by_beta, jac_x=by_x, **sizes)
    assert result.niter, result.stopreason
    return u + result.delta
