"""Start-up times, and reading a million cells in each format."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import setupsched
from benchmarks.common import print_machine, print_table, raw_folder, write_raw

START_REPEATS = 7
READ_REPEATS = 3
JOBS = 20_000
MACHINES = 50
CLASSES = 50
PEERS = {"csv": pd.read_csv, "xlsx": partial(pd.read_excel, engine="calamine")}
"""They read the cells and check nothing."""


def timed(what: str, reader: str, action: Callable[[], object], repeats: int) -> Iterator[dict[str, Any]]:
    """A row for each repeat."""
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        yield {"what": what, "reader": reader, "seconds": time.perf_counter() - started}


def start_up(folder: Path) -> Iterator[dict[str, Any]]:
    """Whole commands, each in a new interpreter."""
    setupsched.write(setupsched.generate("uniform"), folder / "small.json")
    for words in (["--help"], ["solve", "small.json", "-a", "lpt"]):
        command = [sys.executable, "-m", "setupsched", *words]
        action = partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
        yield from timed(" ".join(words), "setupsched", action, START_REPEATS)


def reading(folder: Path) -> Iterator[dict[str, Any]]:
    """The same table in each format."""
    rng = np.random.default_rng(0)
    setups = pd.DataFrame({"class": range(CLASSES), "setup": 5})
    shape = (JOBS, MACHINES)
    tables = {"whole numbers": rng.integers(1, 1000, shape), "decimals": rng.integers(1, 10**5, shape) / 100}
    for kind, values in tables.items():
        jobs = pd.DataFrame(values, columns=[f"M{i}" for i in range(MACHINES)])
        jobs = jobs.assign(**{"job": range(JOBS), "class": rng.integers(CLASSES, size=JOBS)})
        jobs.to_csv(folder / "jobs.csv", index=False)
        jobs.to_excel(folder / "jobs.xlsx", index=False)
        setupsched.write(setupsched.read(jobs, setups=setups), folder / "jobs.json")
        yield from timed(f"{kind}, json", "setupsched", partial(setupsched.read, folder / "jobs.json"), READ_REPEATS)
        for suffix, peer in PEERS.items():
            path = folder / f"jobs.{suffix}"
            what = f"{kind}, {suffix}"
            yield from timed(what, "setupsched", partial(setupsched.read, path, setups=setups), READ_REPEATS)
            yield from timed(what, "pandas", partial(peer, path), READ_REPEATS)


if __name__ == "__main__":
    raw = raw_folder(__doc__)
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        runs = [*start_up(Path(scratch)), *reading(Path(scratch))]
    write_raw(raw, "reading", runs)
    medians = pd.DataFrame(runs).groupby(["what", "reader"], sort=False)["seconds"].median().round(2)
    print_table("Median seconds", ["what", "reader", "seconds"], medians.reset_index().to_numpy().tolist())
