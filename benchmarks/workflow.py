"""The experiment's overhead: for one run, and for 10,000 and 100,000 quick runs from config to report."""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import setupsched
from benchmarks.common import add_raw_option, print_machine, print_table, write_raw
from setupsched.algorithms.choice import Choice
from setupsched.experiment.execution.runner import Runner
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.storage.store import Store
from setupsched.runtime.clock import Limits
from setupsched.runtime.usage import MB

CONFIG = """
name: load
suites:
  - {{name: tiny, generator: uniform, grid: {{jobs: [6, 8], machines: 2, classes: 3}}, repeats: {repeats}}}
algorithms: [greedy, lpt, {{name: first, python: "first.py:schedule", seeds: 2}}]
"""
PLUGIN = "def schedule(instance):\n    return [0] * instance.jobs\n"
RUNS_AN_INSTANCE = 5
"""Those of CONFIG, and the baseline."""
INSTANCES_A_REPEAT = 2
OVERHEAD_RUNS = 2000
SIZES = (10_000, 100_000)

TIME_LIMIT = 10
MEMORY_MB = 4096
SAMPLE_SECONDS = 0.2


class Cost(NamedTuple):
    """What one command took."""

    seconds: float
    peak_mb: float
    """Of all its processes together."""


def overhead(folder: Path, runs: int) -> dict[str, float]:
    """Milliseconds for an isolated, verified and stored run, and for a bare call."""
    (folder / "store").mkdir()
    (folder / "first.py").write_text(PLUGIN)
    instance = setupsched.generate("uniform")
    choice = Choice.of(f"{folder / 'first.py'}:schedule", {})
    store = Store(Folder(folder))

    with Runner(MEMORY_MB) as runner:
        runner.run(choice, instance, 0, Limits(TIME_LIMIT))  # Starts the worker.
        started = time.perf_counter()
        for seed in range(runs):
            store.add("content", str(seed), runner.run(choice, instance, seed, Limits(TIME_LIMIT)))
        isolated = time.perf_counter() - started

    started = time.perf_counter()
    for seed in range(runs):
        choice.run(instance, seed, Limits(TIME_LIMIT))
    bare = time.perf_counter() - started
    return {"isolated_ms": 1000 * isolated / runs, "bare_ms": 1000 * bare / runs}


def cost_of_run(folder: Path, *options: str) -> Cost:
    """Of `setupsched run config.yaml` in this folder."""
    command = [sys.executable, "-m", "setupsched", "run", "config.yaml", *options]
    started = time.perf_counter()
    process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak_bytes = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            tree = [process, *process.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in tree))
        time.sleep(SAMPLE_SECONDS)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed in {folder}")
    return Cost(time.perf_counter() - started, peak_bytes / MB)


def whole_experiment(folder: Path, runs: int) -> dict[str, Cost]:
    """Plan it, run it, and run it again with nothing left to do."""
    (folder / "first.py").write_text(PLUGIN)
    (folder / "config.yaml").write_text(CONFIG.format(repeats=runs // (RUNS_AN_INSTANCE * INSTANCES_A_REPEAT)))
    plan = cost_of_run(folder, "--dry-run")
    first = cost_of_run(folder)
    again = cost_of_run(folder)
    return {"plan": plan, "whole run": first, "second run": again}


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_raw_option(parser)
    args = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        means = overhead(Path(folder), OVERHEAD_RUNS)
    write_raw(args.raw, "workflow-overhead", [{"runs": OVERHEAD_RUNS} | means])
    print_table("Milliseconds a run", ["isolated and stored", "bare call"], [[f"{ms:.2f}" for ms in means.values()]])
    rows = []
    raw = []
    for runs in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            costs = whole_experiment(Path(folder), runs)
        raw += [{"runs": runs, "command": command} | cost._asdict() for command, cost in costs.items()]
        write_raw(args.raw, "workflow", raw)
        seconds = [f"{cost.seconds:.1f}" for cost in costs.values()]
        rows.append([f"{runs:,}", *seconds, f"{costs['whole run'].peak_mb:.0f}"])
    columns = ["runs", "plan s", "whole run s", "second run s", "peak MB"]
    print_table("Five runs an instance, `exact` among them", columns, rows)


if __name__ == "__main__":
    main()
