"""Print the thermocouple table of docs/own-data.md.

The argument is a CSV file with a header, a column of 0 to 400 °C in steps of 1, and one column of
mV for each thermocouple type.
"""

import sys

import numpy as np

import blindpoly
from blindpoly._paper.metrics import align


def main(path: str) -> None:
    voltages = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:]
    nominal = np.arange(5, 400, 10)
    x = nominal + np.random.default_rng(2023).integers(-4, 5, (100, len(nominal)))
    jitter = np.sqrt(np.mean((x - nominal) ** 2, axis=1))

    def left(result: blindpoly.Fit) -> str:
        return f"{np.median((align(result.x, x) - x).std(axis=1) / jitter):.2f}"

    print("| Degree | Blind | With `nominal` | Within 1.96 `x_std` |\n| --- | --: | --: | --: |")
    for degree in (2, 3, 4, 5, None):
        blind, guided = (blindpoly.fit(voltages[x], degree, nominal=u) for u in (None, nominal))
        covered = np.mean(np.abs(align(guided.x, x) - x) <= 1.96 * guided.x_std)
        label = degree or f"chosen (mostly {np.bincount(guided.degree).argmax()})"
        print(f"| {label} | {left(blind)} | {left(guided)} | {covered:.0%} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
