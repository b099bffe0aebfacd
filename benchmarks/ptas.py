"""How often the PTAS certifies its promise, and how its time grows in both modes."""

import itertools
import statistics
from collections import Counter
from typing import Any

import setupsched
from benchmarks.common import print_machine, print_table

SETUPS = {"1 to 20": (1, 20), "10 to 200": (10, 200), "200 to 1,000": (200, 1000)}
LIMIT = 2


def certification() -> None:
    rows = []
    for name, (low, high) in SETUPS.items():
        results = []
        for seed, (m, classes, _) in enumerate(
            itertools.product((5, 10, 20, 30, 40), (3, 5, 10, 30, 100), range(4)), 100
        ):
            shape = {"jobs": 100, "machines": m, "classes": classes, "min_setup": low, "max_setup": high}
            results.append(
                setupsched.solve(setupsched.generate("uniform", seed=seed, **shape), "ptas", time_limit=LIMIT)
            )
        settled = Counter(result.details["settled_by"] for result in results)
        seconds = [result.seconds for result in results]
        tally = [settled[key] for key in ("bound", "price test", "dynamic program", "time limit")]
        rows.append([name, len(results), *tally, f"{statistics.median(seconds):.3f}", f"{max(seconds):.2f}"])
    columns = [
        "setups",
        "instances",
        "by a bound",
        "by prices",
        "by the program",
        "not certified",
        "median s",
        "longest s",
    ]
    print_table("epsilon = 0.1, 100 jobs", columns, rows)


def growth() -> None:
    sizes = (10, 30, 100, 1000, 10_000)
    settings: list[dict[str, Any]] = [{"epsilon": value} for value in (0.5, 0.1, 0.02, 0.005)]
    settings += [{"mode": "paper", "accuracy": 1 / steps} for steps in (2, 8, 32, 128)]
    rows = []
    for params in settings:
        row = [" ".join(f"{key}={value}" for key, value in params.items())]
        for n in sizes:
            shape = {"jobs": n, "machines": max(3, round(n**0.5)), "classes": max(3, n // 8)}
            instances = (setupsched.generate("uniform", seed=seed, **shape) for seed in range(100, 103))
            results = [setupsched.solve(instance, "ptas", time_limit=LIMIT, **params) for instance in instances]
            cut = sum(result.details["time_limited"] for result in results)
            row.append(f"{statistics.median(result.seconds for result in results):.3f}" + f" ({cut})" * bool(cut))
        rows.append(row)
    print_table(
        f"Median seconds of 3 (runs stopped at {LIMIT} s)", ["parameters", *(f"n = {n:,}" for n in sizes)], rows
    )


if __name__ == "__main__":
    print_machine()
    certification()
    growth()
