"""`exact` on large instances whose classes must be split over several machines."""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import setupsched
from benchmarks.common import (
    RANDOM,
    add_raw_option,
    in_fresh_processes,
    peak_megabytes,
    print_machine,
    print_table,
    write_raw,
)

SECONDS = 5
FIRST_SEED = 100
"""The solver was tuned on seeds below 10."""
LIGHT_SETUPS = (10, 200)
HEAVY_SETUPS = (200, 1000)
PLANT_STEPS = (15, 60)
HEAVY_JOBS_PER_MACHINE = 50
"""Heavy setups grow with the jobs of a machine beyond so many, and so keep their share of the work."""
DRAWS_PER_CELL = 5
PLANT_TYPES = 4
SPARSE_MACHINES = 3

MAP = {
    "identical": "1000:20:5:H 5000:100:60:H 30000:8:16:H",
    "uniform": "1000:8:5:H 5000:100:25:L 30000:20:12:H 5000:100:60:H",
    "unrelated": "1000:20:5:L 1000:100:60:H 5000:20:12:H 5000:100:25:L 30000:8:80:L 30000:20:40:H 30000:100:1000:L "
    "30000:100:60:L 30000:100:200:H",
    "correlated": "1000:8:2:H 5000:20:40:H 5000:100:25:H 30000:20:12:L 30000:100:1000:L 30000:100:60:H",
    "restricted": "1000:20:5:L 5000:100:60:H 30000:20:200:H 30000:100:200:L",
    "class-restricted": "5000:20:12:H 30000:100:60:H",
    "class-times": "1000:100:25:L 5000:20:5:H 30000:100:200:H",
    "plant": "1000:8:5:H 1000:20:40:L 5000:20:12:H 5000:100:60:L 30000:20:200:L 30000:100:25:H 30000:100:1000:L",
    "rounded plant": "5000:8:5:L 5000:20:40:H 30000:20:12:H",
    "sparse": "24000:2000:10:L",
}
"""Jobs, machines, classes, and light or heavy setups."""


class Shape(NamedTuple):
    """The parameters of one instance, but for its seed."""

    family: str
    jobs: int
    machines: int
    classes: int
    is_heavy: bool


def split_shapes() -> list[Shape]:
    """2,000 to 20,000 jobs on 10 to 50 machines, with 0.3 to 2 classes a machine."""
    rng = np.random.default_rng(FIRST_SEED)
    shapes = []
    for family in RANDOM:
        for is_heavy in (False, True) * DRAWS_PER_CELL * (family != "class-times"):
            jobs = int(rng.choice([2000, 5000, 10_000, 20_000]))
            machines = int(rng.choice([10, 20, 30, 50]))
            shapes.append(Shape(family, jobs, machines, round(machines * rng.choice([0.3, 0.5, 1, 2])), is_heavy))
    return shapes


def map_shapes() -> list[Shape]:
    """1,000 to 30,000 jobs on 8 to 2,000 machines, in all families."""
    fields = [(family, *text.split(":")) for family, texts in MAP.items() for text in texts.split()]
    return [Shape(family, int(n), int(m), int(k), weight == "H") for family, n, m, k, weight in fields]


def huge_shapes() -> list[Shape]:
    """Unrelated machines and the default setups, with 5 classes, or 10 or 300 jobs a class."""
    sizes = [(jobs, machines) for jobs in (30_000, 100_000) for machines in (4, 20, 100)]
    return [Shape("unrelated", n, m, classes, False) for n, m in sizes for classes in (5, n // 300, n // 10)]


SAMPLES: dict[str, Callable[[], list[Shape]]] = {"split": split_shapes, "map": map_shapes, "huge": huge_shapes}


def instance_of(shape: Shape, seed: int) -> setupsched.Instance:
    """Draw an instance of this shape."""
    family, jobs, machines, classes, is_heavy = shape
    scale = max(jobs / machines / HEAVY_JOBS_PER_MACHINE, 1) if is_heavy else 1
    size = {"jobs": jobs, "machines": machines, "classes": classes}
    step = int(PLANT_STEPS[is_heavy] * scale)
    rng = np.random.default_rng(seed)
    if family == "plant":
        return setupsched.generate(family, seed=seed, setup_step=step, **size)
    if family == "rounded plant":
        return _rounded_plant(shape, step, rng)
    if family == "sparse":
        eligible = [rng.choice(machines, SPARSE_MACHINES, replace=False).tolist() for _ in range(jobs)]
        sizes = rng.integers(1, 100, jobs, endpoint=True)
        setups = rng.integers(*LIGHT_SETUPS, classes, endpoint=True)
        return setupsched.Instance.restricted(rng.integers(classes, size=jobs), sizes, setups, machines, eligible)
    low, high = (int(scale * setup) for setup in (HEAVY_SETUPS if is_heavy else LIGHT_SETUPS))
    return setupsched.generate(family, seed=seed, min_setup=low, max_setup=high, **size)


def _rounded_plant(shape: Shape, step: int, rng: np.random.Generator) -> setupsched.Instance:
    """Like `plant`, but with rates that are not whole, so that the rounded times are only nearly proportional."""
    _, jobs, machines, classes, _ = shape
    odds = 1 / np.arange(1, classes + 1)
    job_class = np.append(np.arange(classes), rng.choice(classes, jobs - classes, p=odds / odds.sum()))
    rate = rng.uniform(0.5, 2, (PLANT_TYPES, classes)) * rng.uniform(0.6, 1.6, (PLANT_TYPES, 1))
    can_run = rng.random(rate.shape) < 0.75
    can_run[rng.integers(PLANT_TYPES, size=classes), np.arange(classes)] = True
    quantity = np.rint(rng.lognormal(4, 0.9, jobs))
    times = np.maximum(np.rint(rate[:, job_class] * quantity), 1).astype(np.int64)
    setups = np.ma.masked_array(step * rng.integers(1, 12, rate.shape, endpoint=True), mask=~can_run)
    machine_type = np.sort(np.append(np.arange(PLANT_TYPES), rng.integers(PLANT_TYPES, size=machines - PLANT_TYPES)))
    return setupsched.Instance.unrelated(job_class, times[machine_type], setups[machine_type].tolist())


def measure(shape: Shape, seed: int) -> dict[str, Any]:
    """One run of `exact`."""
    result = setupsched.solve(instance_of(shape, seed), time_limit=SECONDS)
    found = {"makespan": float(result.makespan), "bound": float(result.lower_bound), "seconds": result.seconds}
    return shape._asdict() | {"seed": seed, "memory": peak_megabytes()} | found


def report(name: str, runs: pd.DataFrame) -> None:
    """Print the gaps by family, and the shapes with the widest."""
    runs = runs.assign(gap=runs["makespan"] / runs["bound"] - 1)
    rows = [
        [family, len(own), f"{own['gap'].median():.2%}", f"{own['gap'].max():.2%}", f"{own['memory'].max():.0f}"]
        for family, own in [*runs.groupby("family", sort=False), ("all", runs)]
    ]
    title = f"{name}: the longest run took {runs['seconds'].max():.2f} s"
    print_table(title, ["family", "instances", "median gap", "worst gap", "peak MB"], rows)
    print(runs.nlargest(5, "gap")[[*Shape._fields, "gap"]].to_string(index=False))


def main() -> None:
    """Print a table for each sample."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", nargs="+", choices=SAMPLES, default=list(SAMPLES))
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--workers", type=int, default=1, help="runs at a time")
    add_raw_option(parser)
    args = parser.parse_args()
    print_machine()
    for name in args.samples:
        tasks = [(shape, args.first_seed + at) for at, shape in enumerate(SAMPLES[name]())]
        runs = in_fresh_processes(measure, tasks, args.workers)
        write_raw(args.raw, f"large-{name}", runs)
        report(name, pd.DataFrame(runs))


if __name__ == "__main__":
    main()
