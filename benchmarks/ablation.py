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
SMALL = (Part.FLUID_TREE, Part.DIVING, Part.SUBGRADIENT_NODES)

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
    """The mix tries every part that can run at its sizes. The others try the parts that are meant for them."""
    draws = range(FIRST_SEED, FIRST_SEED + 100)
    mixed = {str(seed): partial(SAMPLES["mix"], seed) for seed in draws}
    medium = {
        f"{family} {seed}": partial(instance_of, family, (150, 10, 20), seed) for family in RANDOM for seed in SEEDS[:3]
    }
    without_setups = {f"{name} {SEEDS[0]}": partial(fanjul, name, 600, 30, SEEDS[0]) for name in FANJUL_CLASSES}
    covers = {f"d={d}": partial(setupsched.generate, "integrality-gap", d=d) for d in (4, 5, 6)}
    found = {
        "mix": Sample(mixed, 2, SMALL),
        "plant": Sample({str(seed): partial(plant, seed) for seed in draws[:30]}, 3, SMALL),
        "150 jobs": Sample(medium, 5, SMALL),
        "no setups": Sample(without_setups, 4, (Part.MIP,)),
        "integrality-gap": Sample(covers, 4, (Part.COVER_BOUND, Part.MIP)),
    }
    found["fanjul"] = Sample({f"{n} {s}": partial(fanjul, n, 200, 20, s) for n in FANJUL_CLASSES for s in SEEDS[:3]}, 4, (Part.DIVING,))
    if data:
        entries = [entry for entry in entries_in(data) if entry.bins and entry.sample == "harder"]
        files = {entry.path.name: partial(setupsched.read, entry.path, machines=entry.bins) for entry in entries}
        found["bpps"] = Sample(files, 3, SMALL)
    for family in LARGE_FAMILIES:
        large = {str(seed): partial(instance_of, family, (1000, 30, 100), seed) for seed in SEEDS}
        found[family] = Sample(large, 4, (Part.PROPAGATION, Part.BATCH_BOUND) if family == "class-times" else (Part.PROPAGATION,))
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
