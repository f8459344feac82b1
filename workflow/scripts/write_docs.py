"""Write the manual's tables and figures from reference/. Each stands in <!--name-->…<!--/-->."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from common.package import write
from common.store import load_json, load_table

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def main() -> None:
    for page, text in written().items():
        write(page, text)


def written() -> dict[Path, str]:
    """Return each page as it should be."""
    texts = tables() | figures()

    def fill(found: re.Match[str]) -> str:
        return f"<!--{found[1]}-->{texts[found[1]]}<!--/-->"

    return {p: re.sub(r"(?s)<!--(\w+)-->.*?<!--/-->", fill, p.read_text("utf-8")) for p in PAGES}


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
    texts = {name: markdown(frame) for name, frame in frames.items()}
    for path in ROOT.glob("reference/*/claims.md"):
        texts[f"claims_{path.parent.name}"] = path.read_text("utf-8")
    return {name: f"\n\n{text}\n" for name, text in texts.items()}


def figures() -> dict[str, str]:
    def success(name: str, query: str) -> str:
        return span(100 * scenarios(name, query).success_rate, ".0f") + "%"

    def over_bound(solver: str) -> str:
        return span(
            scenarios("noise", f"solver == '{solver}' & snr_db >= 40").median_pne_over_bound, ".0f"
        )

    left = pd.read_csv(ROOT / "reference/outside/recordings.csv")["Jitter left"][:7]
    tails = scenarios("tails").pivot(
        index=["solver", "delta", "snr_db"], columns="noise", values="median_pne"
    )
    known = scenarios("known").pivot(
        index=["solver", "delta"], columns="known", values="median_pne"
    )
    example = load_table(str(ROOT / "examples/bandlimited/reference/bandlimited/summary.csv"))

    def left_in_example(solver: str, snr_db: float) -> str:
        rows = example[(example.solver == solver) & (example.snr_db == snr_db)]
        return span(100 * rows.median_pne / rows.median_clock_pne, ".0f")

    machine = load_json(str(ROOT / "reference/benchmarks/peers.json"))
    return {
        "scp_K3": success("paper", "K == 3 & L == 3 & delta == 140"),
        "scp_K4": success("paper", "K == 4 & delta == 140"),
        "five_starts": success("solvers", "options == 'starts=5' & delta == 140"),
        "alternating": success("solvers", "solver == 'alternating' & delta == 140"),
        "algebraic": success("solvers", "solver == 'algebraic'"),
        "order_narrow": success("order", "solver == 'scp' & K == 5 & delta == 1"),
        "order_wide": success("order", "solver == 'scp' & K == 5 & delta == 30"),
        "steps_narrow": span(scenarios("shrinking", "delta == 1").median_iterations[-1:], ",.0f"),
        "steps_wide": span(scenarios("shrinking", "delta == 30").median_iterations[-1:], ",.0f"),
        "algebraic_noise": over_bound("algebraic"),
        "scp_noise": over_bound("scp"),
        "two_channels": success("channels", "K < 6 | delta < 140"),
        "two_channels_worst": success("channels", "K == 6 & delta == 140"),
        "nodes": span(scenarios("selection", "options == 'grid=100'").median_iterations, ",.0f"),
        "collapse_gaussian": span(
            100 * scenarios("clocks", "clock == 'gaussian' & delta == 30").collapsed_rate, ".1f"
        ),
        "collapse_drift": span(
            100 * scenarios("clocks", "clock == 'drift' & delta == 30").collapsed_rate, ".1f"
        ),
        "third_known": span(100 * (1 - known[3] / known[2]), ".0f"),
        "ten_known": span(100 * (1 - known[10] / known[0]), ".0f"),
        "tails": span([100 * (tails.div(tails.gaussian, axis=0) - 1).abs().max(axis=None)], ".0f"),
        "jitter_left": span([np.exp(np.log(left).mean())], ".2f"),
        "basis_known": left_in_example("fourier.py:solve", 50),
        "basis_unknown": left_in_example("fourier.py:dejitter", 50),
        "basis_auto": left_in_example("auto", 50),
        "basis_noisy": left_in_example("fourier.py:solve", 10),
        "machine": f"{machine['cpu']}, {machine['cores']} cores, Python {machine['python']}",
    }


def scenarios(name: str, query: str = "trials > 0") -> pd.DataFrame:
    return load_table(str(ROOT / "reference" / name / "summary.csv")).query(query)


def span(values: Any, form: str) -> str:
    """Return the least and the greatest value, or just one if they look the same."""
    return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))


def markdown(table: pd.DataFrame) -> str:
    def spell(heading: str, value: Any) -> str:
        if isinstance(value, str) or pd.isna(value):
            return value if isinstance(value, str) else ""
        whole = isinstance(value, int) or value >= 10 or "(%)" in heading
        return format(value, ",.0f" if whole else ".1e" if 0 < value < 0.01 else ".2f")

    numeric = [pd.api.types.is_numeric_dtype(table[heading]) for heading in table]
    rows = [list(table), ["--:" if right else "---" for right in numeric]]
    rows += [[spell(*item) for item in row.items()] for row in table.to_dict("records")]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    main()
