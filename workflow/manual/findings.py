"""The measured tables and numbers of the manual, computed from the results in reference/."""

from typing import Any

import numpy as np
import pandas as pd

from common.store import load_json, load_table
from common.tracking.places import ROOT

from .markdown import table


def findings() -> dict[str, str]:
    return tables() | paper() | studies() | example() | recordings() | speeds()


def tables() -> dict[str, str]:
    stored = [*ROOT.glob("reference/outside/*.csv"), *ROOT.glob("reference/benchmarks/*.csv")]
    frames = {path.stem: pd.read_csv(path).drop(columns="format_version") for path in stored}
    frames["peers"] = frames["peers"].query("Contender not in ['PCA', 'Isomap']")
    with_prior = pd.concat([scenarios("narrow"), scenarios("wide"), scenarios("drift")])
    groups = with_prior.groupby(["clock", "delta", "options"], sort=False)
    frames["prior"] = pd.DataFrame(
        {
            "Clock, δ": f"{clock}, {delta:g}" + f", `{options}`" * bool(options),
            "Over the clock's error": rows.rms_pne_over_clock.max(),
            "Over the Bayesian bound": rows.rms_pne_over_bayes_bound.max(),
            "Coverage (%)": 100 * rows.coverage.min(),
            "Misfits (%)": 100 * rows.misfit_rate.max(),
        }
        for (clock, delta, options), rows in groups
    )
    texts = {name: table(frame) for name, frame in frames.items()}
    for path in ROOT.glob("reference/*/claims.md"):
        texts[f"claims_{path.parent.name}"] = path.read_text("utf-8")
    return texts


def paper() -> dict[str, str]:
    widest = scenarios("paper", "delta == 140")
    collapsed_share = widest.collapsed_rate.sum() / (1 - widest.success_rate).sum()
    solved = scenarios("paper").groupby("delta").success_rate.min()
    return {
        "scp_K3": success("paper", "K == 3 & L == 3 & delta == 140"),
        "scp_K4": success("paper", "K == 4 & delta == 140"),
        "scp_exact_to": span([solved.index[solved.cummin() == 1].max()], ".0f"),
        "collapsed_share": percent([collapsed_share]),
    }


def studies() -> dict[str, str]:
    def over_bound(solver: str) -> str:
        rows = scenarios("noise", f"solver == '{solver}' & snr_db >= 40")
        return span(rows.median_pne_over_bound, ".0f")

    def steps(delta: float) -> str:
        return span(scenarios("shrinking", f"delta == {delta}").median_iterations[-1:], ",.0f")

    def collapses(clock: str) -> str:
        return percent(scenarios("clocks", f"clock == '{clock}' & delta == 30").collapsed_rate, 1)

    def left_on_grid(points: int) -> str:
        rows = scenarios("selection", f"options == 'grid={points}'")
        return percent(rows.median_pne / rows.median_clock_pne)

    shapes = scenarios("solvable")
    spare = np.minimum(shapes.L, shapes.K - 1) * (shapes.N - shapes.K) - (shapes.N - 2)
    good_clock = shapes.delta == 0.5
    tails = scenarios("tails").pivot(
        index=["solver", "delta", "snr_db"], columns="noise", values="median_pne"
    )
    known = scenarios("known").pivot(
        index=["solver", "delta"], columns="known", values="median_pne"
    )
    return {
        "five_starts": success("solvers", "options == 'starts=5' & delta == 140"),
        "alternating": success("solvers", "solver == 'alternating' & delta == 140"),
        "algebraic": success("solvers", "solver == 'algebraic'"),
        "order_narrow": success("order", "solver == 'scp' & K == 5 & delta == 1"),
        "order_wide": success("order", "solver == 'scp' & K == 5 & delta == 30"),
        "steps_narrow": steps(1),
        "steps_wide": steps(30),
        "algebraic_noise": over_bound("algebraic"),
        "scp_noise": over_bound("scp"),
        "underdetermined": percent(shapes.success_rate[spare < 0]),
        "determined": percent(shapes.success_rate[(spare == 0) & good_clock]),
        "overdetermined": percent(shapes.success_rate[(spare > 0) & good_clock]),
        "two_channels": success("channels", "K < 6 | delta < 140"),
        "two_channels_worst": success("channels", "K == 6 & delta == 140"),
        "grid_60": left_on_grid(60),
        "grid_120": left_on_grid(120),
        "proven": percent(scenarios("selection").converged_rate),
        "nodes": span(scenarios("selection", "options == 'grid=100'").median_iterations, ",.0f"),
        "collapse_gaussian": collapses("gaussian"),
        "collapse_drift": collapses("drift"),
        "third_known": percent(1 - known[3] / known[2]),
        "ten_known": percent(1 - known[10] / known[0]),
        "tails": percent([(tails.div(tails.gaussian, axis=0) - 1).abs().max(axis=None)]),
    }


def example() -> dict[str, str]:
    summary = load_table(str(ROOT / "examples/bandlimited/reference/bandlimited/summary.csv"))

    def left(solver: str, snr_db: float) -> str:
        rows = summary[(summary.solver == solver) & (summary.snr_db == snr_db)]
        return percent(rows.median_pne / rows.median_clock_pne)

    return {
        "basis_known": left("fourier.py:solve", 50),
        "basis_unknown": left("fourier.py:dejitter", 50),
        "basis_auto": left("auto", 50),
        "basis_noisy": left("fourier.py:solve", 10),
    }


def recordings() -> dict[str, str]:
    left = pd.read_csv(ROOT / "reference/outside/recordings.csv")["Jitter left"][:7]
    return {"jitter_left": percent([np.exp(np.log(left).mean())])}


def speeds() -> dict[str, str]:
    peers = pd.read_csv(ROOT / "reference/benchmarks/peers.csv")
    peers["δ, noise"] = peers["δ, noise"].ffill()
    noisy = peers.set_index(["δ, noise", "Contender"]).sort_index().loc["1, 60 dB"]
    times = noisy["µs a trial"]
    errors = noisy["Median PNE"]
    machine = load_json(str(ROOT / "reference/benchmarks/peers.json"))
    return {
        "lm_time": percent([times["least_squares (lm)"] / times["scp"]]),
        "odrpack_error": percent([errors["ODRPACK"] / errors["auto"]]),
        "machine": f"{machine['cpu']}, {machine['cores']} cores, Python {machine['python']}",
    }


def scenarios(name: str, query: str = "trials > 0") -> pd.DataFrame:
    return load_table(str(ROOT / "reference" / name / "summary.csv")).query(query)


def success(name: str, query: str) -> str:
    return percent(scenarios(name, query).success_rate)


def percent(shares: Any, decimals: int = 0) -> str:
    return span(100 * np.asarray(shares), f".{decimals}f") + "%"


def span(values: Any, form: str) -> str:
    """Return the least and the greatest value, or just one if they look the same."""
    return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))
