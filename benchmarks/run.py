"""Print the measured tables of the docs. Name some parts as arguments to run only those."""

import os
import re
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numba
import numpy as np
from threadpoolctl import threadpool_limits

import blindpoly
from blindpoly._paper.scenario import Scenario
from contenders import CONTENDERS, literal_scp
from dejittering import dejitter_accuracy, dejitter_peers, dejitter_scale
from measuring import peak_memory, timed
from reading import reader
from trust import misfits, weighing

SEED = 2023
TRIALS = 500
SLOW_TRIALS = 3  # for the literal SCP, which takes seconds for each, and only at δ = 10


def peers() -> None:
    cells = [
        (3, 10, np.inf),
        (4, 10, np.inf),
        (4, 140, np.inf),
        (3, 1, 60),
        (4, 1, 60),
        (4, 30, 60),
    ]
    print("| K = L, δ, noise | Contender | µs a trial | Success | Median PNE | RMS PNE |")
    print("| --- | --- | --: | --: | --: | --: |")
    for K, delta, snr_db in cells:
        cell = Scenario(30, K, K, delta, snr_db)
        draws = cell.draw(SEED, 0, TRIALS)
        label = f"{K}, {delta}, {'none' if snr_db == np.inf else f'{snr_db} dB'}"
        for name, solve in CONTENDERS.items():
            count = SLOW_TRIALS if name == "literal SCP" else TRIALS
            if count < TRIALS and delta != 10:
                continue
            solve(cell.draw(SEED, 0, 1), cell)  # compile and import outside the clock
            seconds, x = timed(partial(solve, cell.draw(SEED, 0, count), cell), patience=1)
            pne = blindpoly.pne(x, draws.x[:count], cell.period)
            success = f"{np.mean(pne < 1e-6):.1%}" if snr_db == np.inf else ""
            errors = f"{np.median(pne):.2e} | {np.sqrt(np.mean(pne**2)):.2e}"
            print(f"| {label} | {name} | {seconds / count * 1e6:,.0f} | {success} | {errors} |")
            label = ""


def iteration() -> None:
    from blindpoly._solvers._scp_kernel import _kernel

    cell = Scenario(30, 4, 4, 1)
    Y, u = cell.draw(SEED, 0, 100).Y, cell.nominal
    blindpoly.fit(Y[0], 3, "scp", u)
    ours, result = timed(lambda: blindpoly.fit(Y, 3, "scp", u))
    theirs, (_, count) = timed(lambda: literal_scp(Y[0], 4, u, budget=1000))
    ours, theirs = ours / result.iterations.sum(), theirs / count
    print(f"SCP iteration: {ours * 1e6:.2f} µs against {theirs * 1e6:.0f} µs, {theirs / ours:.0f}×")
    kernel: Any = _kernel(4)
    fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)  # cached code cannot be inspected
    fresh.compile(kernel.signatures[0])
    code = fresh.inspect_asm(fresh.signatures[0])
    packed = re.findall(r"vfn?m(?:add|sub)\d+pd\s.*%[yz]mm|fml[as]\s+v\d+\.2d", code)
    print(f"Vector multiply-adds in the kernel: {len(packed)}")


def scale() -> None:
    seconds = []
    for N in (10**5, 10**6):
        cell = Scenario(N, 4, 8, 1, 60)
        Y = cell.draw(SEED, 0, 1).Y[0]
        solve = partial(blindpoly.fit, Y, 3, nominal=cell.nominal)
        seconds.append(timed(solve, patience=N / 1e5 + 2)[0])
    peak = peak_memory(solve) / Y.nbytes
    print(f"auto at N = 1e6: {seconds[1]:.1f} s, {seconds[1] / seconds[0]:.1f}× that at 1e5")
    print(f"Peak memory of its arrays: {peak:.1f}× the size of Y")


def workflow() -> None:
    solving = 0.0
    for K, L in [(3, 3), (3, 4), (4, 4)]:
        for delta in [1, *range(10, 141, 10)]:
            cell = Scenario(30, K, L, delta)
            Y = cell.draw(SEED, 0, 1000).Y
            blindpoly.fit(Y[0], K - 1, "scp", cell.nominal)
            solving += timed(partial(blindpoly.fit, Y, K - 1, "scp", cell.nominal), 1e-9)[0]
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "blindpoly", "reproduce", folder, "--cores", "2"]
        cold = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "numba"))}
        run = partial(subprocess.run, command, env=cold, check=True, capture_output=True)
        seconds = timed(run, 1e-9)[0]
    print(f"Cold figures on two cores: {seconds:.0f} s, for {solving:.0f} core-seconds of solving")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # Isomap warns of every graph that it has to connect
    speed = [peers, iteration, scale, workflow, reader, dejitter_scale, dejitter_peers]
    parts = {part.__name__: part for part in [*speed, dejitter_accuracy, weighing, misfits]}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"no part is named {unknown.pop()!r}; choose from {', '.join(parts)}")
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()
            print(flush=True)
