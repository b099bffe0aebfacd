"""How long a unit of work takes: each algorithm on the benchmark families, from 30 to 10,000 jobs."""

import argparse
import resource
import time
from multiprocessing import get_context
from typing import Any

import pandas as pd

import setupsched
from benchmarks.common import FAMILIES, add_raw_option, instance_of, print_machine, print_table, write_raw
from setupsched.algorithms.choice import Choice, Meter, seconds_per_unit
from setupsched.runtime.clock import Limits

SIZES = {30: (30, 6, 8), 150: (150, 10, 20), 1000: (1000, 30, 100), 10000: (10000, 100, 500)}
CALLS: dict[str, tuple[str, dict[str, Any]]] = {
    "exact": ("exact", {}),
    "local-search": ("local-search", {}),
    "ilp, Gurobi": ("ilp", {"solver": "gurobi"}),
    "ilp, HiGHS": ("ilp", {"solver": "highs"}),
    "ptas": ("ptas", {"epsilon": 0.005}),
    "ptas, paper": ("ptas", {"mode": "paper", "accuracy": 1 / 32}),
    **{name: (name, {}) for name in ("randomized-rounding", "class-restricted", "class-times")},
    **{name: (name, {}) for name in ("lpt", "deppert-jansen", "greedy")},
}
SHORTEST_SECONDS = 0.02
"""A shorter run says more about the processor's caches than about the count."""


class _WorkMeter(Meter):
    work = 0.0

    def counted(self, work: float, *, reproducible: bool) -> None:
        self.work = work


def cpu_seconds() -> float:
    """Of this process and of its children, in which HiGHS runs."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def measure(call: str, jobs: int, family: str, seed: int, work_limit: float) -> dict[str, Any] | None:
    """One run, whether or not it ends with a schedule. None where the algorithm or the licence does not take it."""
    instance = instance_of(family, SIZES[jobs], seed)
    choice = Choice.of(*CALLS[call])
    meter = _WorkMeter()
    try:
        choice.prepare(instance)
        started = cpu_seconds()
        choice.run(instance, seed, Limits(None, work_limit, is_budget=True), meter=meter)
    except (setupsched.NotApplicableError, setupsched.SolverError):
        return None
    except setupsched.TimeLimitError:
        pass
    return {"call": call, "jobs": jobs, "family": family, "seconds": cpu_seconds() - started, "work": meter.work}


def report(runs: pd.DataFrame, work_limit: float) -> None:
    """The seconds of a unit, as the median and the range over the families."""
    timed = runs[runs["seconds"] >= SHORTEST_SECONDS]
    timed = timed.assign(unit=timed["seconds"] / timed["work"])

    def cell(units: "pd.Series[float]") -> str:
        return f"{units.median():.2f} ({units.min():.2f}–{units.max():.2f})"

    table = timed.groupby(["call", "jobs"], sort=False)["unit"].agg(cell).unstack(fill_value="")
    table = table.reindex(index=timed["call"].unique(), columns=sorted(table.columns))
    print_table(
        "CPU seconds a unit", ["algorithm", *(f"n = {jobs:,}" for jobs in table.columns)], table.itertuples(name=None)
    )
    median = timed["unit"].median()
    outside = timed[~timed["unit"].between(median / 2, 2 * median)]
    print(f"\nOf {len(runs)} runs, {len(timed)} took {SHORTEST_SECONDS} s or more.")
    print(f"The median unit took {median:.2f} s, and {len(outside)} runs were outside half to twice that.")
    print(f"The most work counted under a limit of {work_limit:g} was {runs['work'].max():.2f}.")
    if len(outside):
        print(outside.to_string(index=False))


def main() -> None:
    """Measure what the arguments ask for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithms", nargs="+", choices=CALLS, default=list(CALLS))
    parser.add_argument("--jobs", type=int, nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--work-limit", type=float, default=2)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--workers", type=int, default=1, help="runs at a time")
    add_raw_option(parser)
    args = parser.parse_args()
    print_machine()
    tasks = [
        (call, jobs, family, args.seed, args.work_limit)
        for call in args.algorithms
        for jobs in args.jobs
        for family in FAMILIES
    ]
    with get_context("spawn").Pool(args.workers) as pool:
        runs = pool.starmap(measure, tasks, chunksize=1)
    taken = [run for run in runs if run]
    write_raw(args.raw, "work", [run | {"seed": args.seed, "work_limit": args.work_limit} for run in taken])
    report(pd.DataFrame(taken), args.work_limit)
    print(f"A plug-in gets {seconds_per_unit():.2f} s for each unit.")


if __name__ == "__main__":
    main()
