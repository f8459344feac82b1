"""Give each quantitative claim in the paper's text our value and a verdict.

A claim over a range of δ is judged at its worst scenario. Then, by the kind of claim:

zero    replicated if our value is below 1e-6
error   better than reported if our whole interval is below half of the paper's value, not
        replicated if it is all above twice that value, and replicated otherwise
reach   replicated if our whole interval is within 10% of the paper's value
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from common.package import DISTRIBUTIONS, write
from common.scenarios import spell
from common.store import SUCCESS, load_table, save_table


class Claim(NamedTuple):
    text: str
    kind: str
    column: str
    delta: float  # for a claim of zero, every δ up to this one
    paper: float


CLAIMS = [
    Claim("Mean PNE is zero up to δ = 30", "zero", "mean_pne", 30, 0),
    Claim("Median PNE is zero up to δ = 30", "zero", "median_pne", 30, 0),
    Claim("Median PNE is basically zero up to δ = 60", "zero", "median_pne", 60, 0),
    Claim("Median PNE is 1/100 at δ = 140", "error", "median_pne", 140, 0.01),
    Claim("A sample can move past 15 others at δ = 30", "reach", "median_jitter", 30, 15),
    Claim("A sample can move past all 29 others at δ = 60", "reach", "median_jitter", 60, 29),
]
COLUMNS = ["claim", "options", "paper", "value", "low", "high", "delta", "trials", "verdict"]
PAGE = """<!doctype html><meta charset="utf-8"><title>Claims</title>
<style>th, td {font-family: sans-serif; text-align: left; padding: 0.4em 1em}</style>
"""


def main(
    recipe: dict[str, Any], summary_path: str, csv_path: str, html_path: str, markdown_path: str
) -> None:
    summary = load_table(summary_path)
    scenarios = summary.query("solver == 'scp' and N == 30 and K == 3 and L == 3 and snr_db == inf")
    scenarios = scenarios.query("known == 0 and basis == 'polynomial'")
    distributions = scenarios[list(DISTRIBUTIONS)].to_dict("records")
    spelt = [
        f"{text} {spell(distribution)}".strip()
        for text, distribution in zip(scenarios.options, distributions, strict=True)
    ]
    settings = pd.Series(spelt, scenarios.index, dtype=object)
    variants = sorted(dict.fromkeys(settings), key=bool) or [""]
    rows = [row for setting in variants for row in judge(scenarios[settings == setting], setting)]
    heading, *lines = claims_table(rows) if len(variants) == 1 else variants_table(rows)
    save_table(csv_path, COLUMNS, rows)
    write(html_path, PAGE + pd.DataFrame(lines, columns=heading).to_html(index=False, border=0))
    lines = [heading, ["---"] * len(heading), *lines]
    lines = [[re.sub(r"[\\|<>*`\[\]]", r"\\\g<0>", text) for text in line] for line in lines]
    write(markdown_path, "".join(f"| {' | '.join(line)} |\n" for line in lines))


def judge(scenarios: pd.DataFrame, options: str) -> Iterator[dict[str, Any]]:
    for claim in CLAIMS:
        row = {"claim": claim.text, "options": options, "paper": claim.paper}
        if claim.delta not in set(scenarios.delta):
            yield row | {"verdict": "not tested"}
            continue
        scope = scenarios[
            scenarios.delta <= claim.delta
            if claim.kind == "zero"
            else scenarios.delta == claim.delta
        ]
        worst = scope.loc[scope[claim.column].idxmax()]
        value, low, high = (float(worst[claim.column + end]) for end in ("", "_low", "_high"))
        row |= {
            "value": value,
            "low": low,
            "high": high,
            "delta": worst.delta,
            "trials": worst.trials,
        }
        yield row | {"verdict": verdict(claim, value, low, high)}


def verdict(claim: Claim, value: float, low: float, high: float) -> str:
    if claim.kind == "error" and high < claim.paper / 2:
        return "better than reported"
    holds = {
        "zero": value < SUCCESS,
        "error": low <= 2 * claim.paper,
        "reach": 0.9 * claim.paper <= low and high <= 1.1 * claim.paper,
    }
    return "replicated" if holds[claim.kind] else "not replicated"


def claims_table(rows: list[dict[str, Any]]) -> list[list[str]]:
    lines = [["Claim (K = L = 3)", "Ours", "95% interval", "Verdict"]]
    for row in rows:
        ours = (
            [_show(row["value"]), f"{_show(row['low'])} to {_show(row['high'])}"]
            if "value" in row
            else ["", ""]
        )
        lines.append([row["claim"], *ours, row["verdict"]])
    return lines


def variants_table(rows: list[dict[str, Any]]) -> list[list[str]]:
    """One line for each setting or clock, and one column for each claim that depends on it."""
    claims = [claim.text for claim in CLAIMS if claim.kind != "reach"]
    lines = {"heading": ["Setting", *claims]}
    for row in rows:
        if row["claim"] in claims:
            line = lines.setdefault(row["options"], [row["options"] or "default"])
            line.append(row["verdict"] + (f" ({_show(row['value'])})" if "value" in row else ""))
    return list(lines.values())


def _show(value: float) -> str:
    return f"{value:.1f}" if value >= 1 else f"{value:.1e}"
