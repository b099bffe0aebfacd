"""The paper's algorithms on large instances, and time limits on instances too large to finish."""

import time
from typing import Any

import setupsched
from benchmarks.common import in_fresh_processes, peak_megabytes, print_machine, print_table
from setupsched.algorithms.solve import Choice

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


def measure(name: str, family: str, size: tuple[int, int, int], params: dict[str, Any], limit: float) -> list[object]:
    instance = setupsched.generate(family, seed=100, jobs=size[0], machines=size[1], classes=size[2], **params)
    choice = Choice.of(name, {})
    choice.prepare(instance)
    started = time.perf_counter()
    try:
        outcome = f"{choice.run(instance, 0, limit).gap + 1:.3f}"
    except setupsched.TimeLimitError:
        outcome = "no schedule"
    shape = " ".join([family, *(f"{key}={value}" for key, value in params.items())])
    return [name, shape, size, limit, f"{time.perf_counter() - started:.2f}", f"{peak_megabytes():.0f}", outcome]


if __name__ == "__main__":
    print_machine()
    columns = ["algorithm", "family", "n, m, K", "limit s", "seconds", "peak MB", "makespan / bound"]
    print_table("Seconds include verifying", columns, in_fresh_processes(measure, CASES, 1))
