"""The paper's algorithms on large instances, and time limits on instances too large to finish."""

import time
from typing import Any

import setupsched
from benchmarks.common import in_fresh_processes, peak_megabytes, print_machine, print_table, raw_folder, write_raw
from setupsched.algorithms.choice import Choice
from setupsched.runtime.clock import Limits

LARGE, MEDIUM = (10_000, 100, 500), (1000, 30, 100)
CASES: list[tuple[str, str, tuple[int, int, int], dict[str, Any], float]] = [
    ("lpt", "uniform", (10**6, 1000, 10**4), {}, 60),
    ("lpt", "uniform", (10**6, 1000, 10**4), {"max_speed": 10**6}, 60),
    ("class-restricted", "class-restricted", LARGE, {}, 60),
    ("class-restricted", "identical", LARGE, {}, 60),
    ("class-times", "class-times", LARGE, {}, 60),
    *(
        ("randomized-rounding", family, MEDIUM, {}, 60)
        for family in ("unrelated", "correlated", "restricted", "uniform")
    ),
    *((name, "unrelated", LARGE, {}, 1) for name in ("exact", "local-search", "ilp", "randomized-rounding")),
    *((name, "uniform", (10**6, 1000, 10**4), {}, 3) for name in ("exact", "local-search", "ptas", "greedy")),
]


def measure(name: str, family: str, size: tuple[int, int, int], params: dict[str, Any], limit: float) -> dict[str, Any]:
    """One run, timed with its verification."""
    shape = dict(zip(("jobs", "machines", "classes"), size, strict=True))
    instance = setupsched.generate(family, seed=100, **shape, **params)
    choice = Choice.of(name, {})
    choice.prepare(instance)
    started = time.perf_counter()
    try:
        gap = f"{choice.run(instance, 0, Limits(limit)).gap:.4f}"
    except setupsched.TimeLimitError:
        gap = "no schedule"
    seconds = round(time.perf_counter() - started, 2)
    family = " ".join([family, *(f"{key}={value}" for key, value in params.items())])
    measured = {"seconds": seconds, "peak_mb": round(peak_megabytes()), "gap": gap}
    return {"algorithm": name, "family": family, **shape, "time_limit": limit, **measured}


if __name__ == "__main__":
    raw = raw_folder(__doc__)
    print_machine()
    runs = in_fresh_processes(measure, CASES, 1)
    write_raw(raw, "scale", runs)
    print_table("Seconds include verifying", list(runs[0]), [list(run.values()) for run in runs])
