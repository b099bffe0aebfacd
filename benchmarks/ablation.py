"""`exact` with each of its parts switched off in turn. It runs under work limits, so the machine plays no part."""

import argparse
import statistics
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import setupsched
from benchmarks.common import RANDOM, add_raw_option, instance_of, print_table, write_raw
from benchmarks.draws import FANJUL_CLASSES, fanjul, plant
from benchmarks.mix import FIRST_SEED, SAMPLES
from benchmarks.published import entries_in
from setupsched.algorithms.exact import Settings, driver
from setupsched.algorithms.exact.parameters import Parameters, Part
from setupsched.model import verify
from setupsched.runtime.clock import Clock

SEEDS = range(100, 110)
LARGE_FAMILIES = ("unrelated", "correlated", "restricted", "class-times")
LARGE_ONLY = (Part.HOST_SETS, Part.CLASS_BOUND, Part.BATCH_BOUND, Part.PROPAGATION)
PRICE_PARTS = (Part.PRICE_TREE, Part.ENUMERATION, Part.DIVING)
SMALL_PARTS = (Part.COVER_BOUND, Part.ANNEALING, Part.JOINT_BOUND, Part.JOB_PRICES, *PRICE_PARTS)

Maker = Callable[[], setupsched.Instance]


class Run(NamedTuple):
    """One run. The makespan and the bound are in the instance's own units."""

    makespan: Fraction
    bound: Fraction
    proven: bool
    gap: float
    work: float


class Sample(NamedTuple):
    """Instances by name, the work limit of a run, and the parts to switch off."""

    makers: Mapping[str, Maker]
    work: float
    parts: tuple[Part, ...]


def samples(data: Path | None) -> dict[str, Sample]:
    """Return samples of at least ten instances, each with the parts that are meant for its kind."""
    draws = range(FIRST_SEED, FIRST_SEED + 100)

    def recipes(jobs: int, machines: int, seeds: range) -> dict[str, Maker]:
        return {f"{name} {s}": partial(fanjul, name, jobs, machines, s) for name in FANJUL_CLASSES for s in seeds}

    def family(name: str, size: tuple[int, int, int], seeds: range) -> dict[str, Maker]:
        return {f"{name} {seed}": partial(instance_of, name, size, seed) for seed in seeds}

    medium = {key: make for name in RANDOM for key, make in family(name, (150, 10, 20), SEEDS[:3]).items()}
    found = {
        "mix": Sample({str(seed): partial(SAMPLES["mix"], seed) for seed in draws}, 4, SMALL_PARTS),
        "plant": Sample({str(seed): partial(plant, seed) for seed in draws[:30]}, 4, SMALL_PARTS),
        "150 jobs": Sample(medium, 8, SMALL_PARTS),
        "no setups": Sample(recipes(200, 20, SEEDS[:5]), 4, (Part.ENUMERATION, Part.DIVING)),
        "600 jobs": Sample(recipes(600, 30, SEEDS[:2]), 4, (Part.MIP, Part.DIVING)),
        "setcover": Sample(family("setcover", (1000, 20, 25), SEEDS), 2, (Part.COVER_BOUND, Part.MIP)),
    }
    if data:
        entries = [entry for entry in entries_in(data) if entry.bins and entry.sample == "harder"]
        files = {entry.path.name: partial(setupsched.read, entry.path, machines=entry.bins) for entry in entries}
        found["bpps"] = Sample(files, 4, SMALL_PARTS)
    for name in LARGE_FAMILIES:
        parts = tuple(part for part in LARGE_ONLY if part is not Part.BATCH_BOUND or name == "class-times")
        found[name] = Sample(family(name, (1000, 30, 100), SEEDS), 4, parts)
    return found


def run(make: Maker, part: Part | None, work: float) -> Run:
    """`exact` without this part."""
    problem = make().problem
    clock = Clock.start(None, work=work)
    parameters = Parameters(without=frozenset({part} if part else ()))
    outcome = driver.run(problem, Settings(), 0, clock, parameters)
    makespan, bound = verify.makespan(problem, outcome.assignment), outcome.lower_bound
    return Run(
        makespan * problem.unit, bound * problem.unit, makespan == bound, float(makespan / bound - 1), clock.work
    )


def main() -> None:
    """Print a table for each sample."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="public instances, in a folder as docs/performance.md describes")
    parser.add_argument("--samples", nargs="+", help="only these")
    parser.add_argument("--workers", type=int, default=1, help="runs at a time")
    add_raw_option(parser)
    args = parser.parse_args()
    with get_context("spawn").Pool(args.workers) as pool:
        for name, sample in samples(args.data).items():
            if args.samples and name not in args.samples:
                continue
            rows = []
            raw = []
            for part in (None, *(part for part in Part if part in sample.parts)):
                runs = pool.map(partial(run, part=part, work=sample.work), sample.makers.values(), chunksize=1)
                without = part.value if part else "nothing"
                for instance, each in zip(sample.makers, runs, strict=True):
                    raw.append({"instance": instance, "without": without, "work_limit": sample.work} | each._asdict())
                proven = sum(each.proven for each in runs)
                mean_gap = statistics.mean(each.gap for each in runs)
                rows.append([without, proven, f"{mean_gap:.3%}", f"{sum(each.work for each in runs):.1f}"])
            write_raw(args.raw, f"ablation-{name}", raw)
            title = f"{name}: {len(sample.makers)} instances, {sample.work:g} units each"
            print_table(title, ["without", "proven", "mean gap", "work"], rows)


if __name__ == "__main__":
    main()
