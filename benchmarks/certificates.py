"""How many of `exact`'s optima get a certificate, and what making and checking them costs beside solving."""

import argparse
import itertools
import json
import statistics
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import mix
from benchmarks.common import FAMILIES, RANDOM, add_raw_option, instance_of, print_machine, print_table, write_raw
from benchmarks.draws import broad_mix
from setupsched.algorithms.choice import Choice, Meter
from setupsched.experiment.definition.config import parse_config
from setupsched.experiment.definition.sources import FromGenerator, sources_of
from setupsched.experiment.definition.yaml_values import read_yaml
from setupsched.formats import native
from setupsched.generators import registry
from setupsched.model.numbers import Time
from setupsched.model.result import Result
from setupsched.runtime.clock import Limits
from setupsched.verify import checker

CONFIG = Path(__file__).parents[1] / "config" / "config.yaml"
MIX_DRAWS = 200
LEAST_SHARES = {"default": 0.98, "mix": 0.95, "150": 0.9, "hard": 0}
"""The targets: the part of the proven optima that is certified."""
MEDIUM_SEEDS = (100, 101, 102)
MEDIUM_WORK = 18
"""About 10 s."""


class Task(NamedTuple):
    """One instance, and the limits of its run."""

    name: str
    text: str
    time_limit: float | None
    work_limit: float | None


@dataclass(frozen=True)
class Row:
    """One run. Times are CPU seconds."""

    name: str
    makespan: Time
    bound: Time
    is_optimal: bool
    shortfall: float | None
    """How far the bound that the checker accepted is below the result's, as a part of it. None if there is none."""
    solving: float
    making: float
    checking: float
    kilobytes: float


class Stopwatch(Meter):
    """Notes the CPU time at which the search starts and ends."""

    def started(self) -> None:
        self.started_at = time.process_time()

    def certifying(self, result: Result, limits: Limits) -> None:
        self.solved_at = time.process_time()


def of_config(*, is_random: bool) -> Iterator[Task]:
    """The default experiment's generated instances, of the random or of the hard families."""
    config = parse_config(read_yaml(CONFIG))
    suites = {suite.name: suite for suite in config.suites}
    for source in sources_of(config, Path("results")):
        recipe = source.recipe
        if isinstance(recipe, FromGenerator) and (recipe.generator in (*RANDOM, "plant")) == is_random:
            instance = registry.build(recipe.generator, recipe.params, recipe.seed).instance
            suite = suites[source.suite]
            limits = (suite.time_limit or config.time_limit, suite.work_limit or config.work_limit)
            yield Task(source.name, native.dumps(instance), *limits)


def of_mix(first_seed: int) -> Iterator[Task]:
    """The draws of benchmarks/mix.py, with as many units of work as it gives seconds."""
    for seed in range(first_seed, first_seed + MIX_DRAWS):
        description, instance = broad_mix(seed)
        yield Task(f"{seed}: {description}", native.dumps(instance), None, mix.LIMIT)


def of_medium_size() -> Iterator[Task]:
    """Each family with 150 jobs, as in benchmarks/exact.py."""
    for family, seed in itertools.product(FAMILIES, MEDIUM_SEEDS):
        yield Task(f"{family} {seed}", native.dumps(instance_of(family, (150, 10, 20), seed)), None, MEDIUM_WORK)


def measure(task: Task) -> Row:
    """Solve with a certificate, and check it from the two texts."""
    instance = native.loads(task.text)
    choice = Choice.of("exact", {"certificate": True})
    limits = Limits.given(task.time_limit, task.work_limit)
    choice.prepare(instance)
    stopwatch = Stopwatch()
    result = choice.run(instance, 0, limits, meter=stopwatch)
    making = time.process_time() - stopwatch.solved_at
    solving = stopwatch.solved_at - stopwatch.started_at
    is_optimal = result.status == "optimal"
    if result.certificate is None:
        return Row(task.name, result.makespan, result.lower_bound, is_optimal, None, solving, making, 0, 0)

    text = json.dumps(result.certificate, separators=(",", ":"))
    started = time.process_time()
    verdict = checker.check(task.text, text)
    checking = time.process_time() - started
    if verdict.lower_bound > result.lower_bound or verdict.makespan != result.makespan:
        raise RuntimeError(f"{task.name}: {verdict} contradicts the result.")
    shortfall = float(1 - verdict.lower_bound / result.lower_bound) if result.lower_bound else 0.0
    return Row(
        task.name,
        result.makespan,
        result.lower_bound,
        is_optimal,
        shortfall,
        solving,
        making,
        checking,
        len(text) / 1000,
    )


def summary(name: str, rows: list[Row]) -> list[Any]:
    """A row of the table."""
    times = [sum(getattr(row, part) for row in rows) for part in ("solving", "making", "checking")]
    checking = [row.checking for row in rows]
    sizes = [row.kilobytes for row in rows]
    return [
        name,
        f"{sum(row.shortfall == 0 for row in rows)} of {len(rows)}",
        *(f"{seconds:.1f}" for seconds in times),
        f"{cost_ratio(rows):.2f}",
        f"{statistics.median(checking):.3f} / {max(checking):.1f}",
        f"{statistics.median(sizes):.1f} / {max(sizes):.0f}",
    ]


def cost_ratio(rows: list[Row]) -> float:
    """Making and checking, over solving."""
    return sum(row.making + row.checking for row in rows) / sum(row.solving for row in rows)


def report(name: str, rows: list[Row]) -> bool:
    """Print the tables of one set, and return whether it meets its target."""
    optima = [row for row in rows if row.is_optimal]
    parts = {"optima": optima, "open bounds": [row for row in rows if not row.is_optimal], "all": rows}
    columns = ["", "certified", "solving s", "making s", "checking s", "(making + checking) / solving"]
    columns += ["checking s, median / most", "kB, median / most"]
    print_table(f"The set {name}", columns, [summary(part, own) for part, own in parts.items() if own])
    if missed := [row for row in rows if row.shortfall != 0]:
        lines = [
            [row.name, row.is_optimal, "no certificate" if row.shortfall is None else f"{row.shortfall:.1e}"]
            for row in missed
        ]
        print_table("Not certified in full", ["instance", "optimal", "shortfall"], lines)
    share = statistics.mean(row.shortfall == 0 for row in optima)
    is_met = share >= LEAST_SHARES[name]
    print(f"\nTarget {'met' if is_met else 'MISSED'}: {share:.1%} of the optima are certified.")
    return is_met


def main() -> None:
    """Exits with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=LEAST_SHARES, default=["default", "mix"])
    parser.add_argument("--every", type=int, default=1, metavar="N", help="run a sample: every Nth instance")
    parser.add_argument("--first-seed", type=int, default=mix.FIRST_SEED, help="of the mix")
    parser.add_argument("--workers", type=int, default=1, help="runs at a time")
    add_raw_option(parser)
    args = parser.parse_args()
    print_machine()
    tasks = {"default": of_config(is_random=True), "mix": of_mix(args.first_seed), "hard": of_config(is_random=False)}
    tasks["150"] = of_medium_size()
    met = []
    with get_context("spawn").Pool(args.workers) as pool:
        for name in args.sets:
            rows = pool.map(measure, list(tasks[name])[:: args.every], chunksize=1)
            write_raw(args.raw, f"certificates-{name}", map(asdict, rows))
            met.append(report(name, rows))
    raise SystemExit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
