"""How often `converged` and `misfit` are right, for `fit` with its default solver and `nominal`."""

from itertools import product

import numpy as np

from blindpoly import fit, pne, vandermonde
from blindpoly._curves.fisher import bound as least_error
from blindpoly._paper.metrics import align
from blindpoly._paper.scenario import Scenario
from blindpoly._support.arrays import Array
from recordings import STRIDES, recordings_at_hand, thinned

SEED = 4242  # no setting was chosen on it
SHAPES = [(3, 3), (4, 4), (4, 2)]
TRIALS = 200
HARM = 1.25  # times the error of the clock


def rms(values: Array, axis: int | None = None) -> Array:
    return np.sqrt(np.mean(np.square(values), axis=axis))


def weighing() -> None:
    """Print the worst cell of each kind, over the shapes and the SNRs."""
    print("| Clock, δ | Clock | Bayesian bound | `likelihood` | Coverage | Misfits |")
    print("| --- | --: | --: | --: | --: | --: |")
    for clock, delta in [*product(["paper"], [0.3, 1, 10, 30]), *product(["drift"], [1, 10])]:
        cells = product(SHAPES, [0, 10, 20, 30, 40, 50, 60] if delta <= 1 else [20, 40, 60])
        scores = np.array([_score(Scenario(30, *s, delta, snr, clock=clock)) for s, snr in cells])
        ratios = " | ".join(f"{value:.2f}" for value in scores[:, :3].max(axis=0))
        shares = f"{scores[:, 3].min():.0%} | {scores[:, 4].mean():.1%}, {scores[:, 4].max():.1%}"
        print(f"| {clock}, {delta} | {ratios} | {shares} |", flush=True)


def _score(cell: Scenario) -> list[float]:
    x, W, Y, sigma, *_ = cell.draw(SEED, 0, TRIALS)
    result, clean = fit(Y, cell.K - 1, nominal=cell.nominal), vandermonde(x, cell.K) @ W
    bound = least_error(x, clean, cell.K, sigma, cell.known_rows, cell.jitter) / cell.N
    plain = fit(Y, cell.K - 1, "likelihood", cell.nominal).x if cell.snr_db >= 20 else cell.nominal
    others = pne(cell.nominal, x, 1), bound, pne(plain, x, 1)
    aligned = align(result.x, x)
    margin = 1.96 * result.x_std * (aligned.std(axis=1) / result.x.std(axis=1))[:, None]
    ratios = [float(rms(pne(result.x, x, 1)) / rms(other)) for other in others]
    return [*ratios, np.mean(np.abs(aligned - x) <= margin), np.mean(result.status == "misfit")]


def misfits() -> None:
    if not (folder := recordings_at_hand()):
        return
    print("| Recording | Whole | Stretches `converged` | Of all, `converged` and harmed |")
    print("| --- | --- | --: | --: |")
    for name in STRIDES:
        data = thinned(folder, name, SEED)
        count = len(data.x) // 30
        Y, x, u = (a[: 30 * count].reshape(count, 30, -1) for a in (data.Y, data.x, data.clock))
        parts = fit(Y, nominal=u[..., 0])
        converged = parts.status == "converged"
        harmed = rms(parts.x - x[..., 0], 1) > HARM * rms((u - x)[..., 0], 1)
        whole = fit(data.Y, nominal=data.clock).status
        print(
            f"| {name} | {whole} | {converged.mean():.0%} | {np.mean(converged & harmed):.0%} |",
            flush=True,
        )
