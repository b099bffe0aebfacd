"""Start-up times, and reading a million cells in each format."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import setupsched
from benchmarks.common import print_machine, print_table


def seconds(action: Callable[[], object], repeats: int = 3) -> str:
    def once() -> float:
        started = time.perf_counter()
        action()
        return time.perf_counter() - started

    return f"{statistics.median(once() for _ in range(repeats)):.2f}"


def main(folder: Path) -> None:
    print_machine()
    setupsched.write(setupsched.generate("uniform"), folder / "small.json")
    rows = []
    for words in (["--help"], ["solve", "small.json", "-a", "lpt"]):
        command = partial(
            subprocess.run, [sys.executable, "-m", "setupsched", *words], cwd=folder, check=True, capture_output=True
        )
        rows.append([f"setupsched {' '.join(words)}", seconds(command, 7), ""])
    rng, setups = np.random.default_rng(0), pd.DataFrame({"class": range(50), "setup": 5})
    for kind, values in (
        ("whole", rng.integers(1, 1000, (20_000, 50))),
        ("decimal", rng.integers(1, 10**5, (20_000, 50)) / 100),
    ):
        jobs = pd.DataFrame(values, columns=[f"M{i}" for i in range(50)])
        jobs = jobs.assign(**{"job": range(len(jobs)), "class": rng.integers(50, size=len(jobs))})
        jobs.to_csv(folder / "jobs.csv", index=False)
        jobs.to_excel(folder / "jobs.xlsx", index=False)
        setupsched.write(setupsched.read(jobs, setups=setups), folder / "jobs.json")
        for name, peer in (
            ("jobs.csv", pd.read_csv),
            ("jobs.xlsx", partial(pd.read_excel, engine="calamine")),
            ("jobs.json", None),
        ):
            ours = seconds(partial(setupsched.read, folder / name, setups=setups if peer else None))
            rows.append([f"10^6 {kind} numbers, {name}", ours, seconds(partial(peer, folder / name)) if peer else ""])
    print_table("Median seconds", ["what", "setupsched", "pandas, cells only"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
