"""A summary as a LaTeX table, which needs no package but booktabs."""

import math
from typing import Any

from .scenarios import SCENARIO_KEYS, spell

Row = dict[str, Any]
HEADINGS = {"N": "$N$", "K": "$K$", "L": "$L$", "delta": r"$\delta$", "snr_db": "SNR (dB)"}
ESCAPES = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": "{`}",  # which after ! or ? would make a ligature
}
ACCENTED = {chr(code) for code in range(0xC0, 0x100)} - set("ÐÞðþ")  # in LaTeX's default fonts


def summary_table(summary: list[Row], metrics: list[str]) -> str:
    """The keys that are swept get a column, and a comment names the others."""
    swept = [key for key in SCENARIO_KEYS if len({row[key] for row in summary}) > 1]
    fixed = spell({key: summary[0][key] for key in [*SCENARIO_KEYS, "trials"] if key not in swept})
    heading = [HEADINGS.get(key, key.capitalize().replace("_", " ")) for key in swept]
    heading += ["Solver", "Median PNE", r"95\% interval", r"Success (\%)"]
    heading += [f"Median {_text(name)}" for name in metrics]
    alignment = "".join("l" if isinstance(summary[0][key], str) else "r" for key in swept)
    lines = [
        r"% Needs \usepackage{booktabs}. " + fixed,
        rf"\begin{{tabular}}{{{alignment}lrrr{'r' * len(metrics)}}}",
        r"\toprule",
        _line(heading),
    ]
    scenarios: dict[tuple[Any, ...], list[Row]] = {}
    for row in summary:
        scenarios.setdefault(tuple(row[key] for key in swept), []).append(row)
    for index, (scenario, rows) in enumerate(scenarios.items()):
        lines += [r"\midrule"] if not index else [r"\addlinespace"] if len(rows) > 1 else []
        settings = [_text(v) if isinstance(v, str) else _number(v, digits=6) for v in scenario]
        lines += [_line(settings + _results(row, metrics)) for row in rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _results(row: Row, metrics: list[str]) -> list[str]:
    return [
        _text(f"{row['solver']} {row['options']}".strip()),
        _number(row["median_pne"]),
        f"{_number(row['median_pne_low'])} to {_number(row['median_pne_high'])}",
        f"{100 * row['success_rate']:.1f}",
        *(_number(row[f"median_{name}"]) for name in metrics),
    ]


def _line(fields: list[str]) -> str:
    return " & ".join(fields) + r" \\"


def _number(value: float, digits: int = 3) -> str:
    if math.isnan(value):
        return "--"
    mantissa, _, exponent = f"{value:.{digits}g}".replace("inf", r"\infty").partition("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"


def _text(text: str) -> str:
    """Return a user's name as plain text. A character that the fonts lack is given by its code."""

    def escape(character: str) -> str:
        known = " " <= character <= "~" or character in ACCENTED
        return ESCAPES.get(character, character) if known else f"<U+{ord(character):04X}>"

    return rf"\texttt{{{''.join(map(escape, text))}}}"
