"""Small random instances and their optima, computed without any of the package's arithmetic."""

import itertools
import os
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from setupsched import Instance

SCALE = int(os.environ.get("SETUPSCHED_TEST_SCALE", "1"))
"""Multiplies the number of random cases."""

KINDS = ("identical", "uniform", "unrelated", "restricted", "class-restricted", "class-times")
DRAWS = {
    "tiny": lambda rng: rng.randint(0, 3),
    "plain": lambda rng: rng.randint(1, 100),
    "zeros": lambda rng: rng.choice([0, 0, rng.randint(1, 20)]),
    "near ties": lambda rng: 10**9 + rng.randint(-1, 1),
    "solver's edge": lambda rng: 10**5 - rng.randint(0, 2),
    "spread": lambda rng: rng.randint(1, 9) * 10 ** rng.randint(0, 9),
    "decimal": lambda rng: Fraction(rng.randint(0, 500), 100),
}


@dataclass
class Case:
    instance: Instance
    job_class: list
    times: list
    setups: list

    def makespan(self, assignment):
        def load(i):
            jobs = [j for j, host in enumerate(assignment) if host == i]
            return sum(self.times[i][j] for j in jobs) + sum(
                self.setups[i][k] for k in {self.job_class[j] for j in jobs}
            )

        assert len(assignment) == len(self.job_class)
        return max(map(load, range(len(self.times))))

    @cached_property
    def optimum(self):
        """Machine by machine, the best makespan for each subset of the jobs."""
        n = len(self.job_class)
        best = {0: 0}
        for times, setups in zip(self.times, self.setups, strict=True):
            merged = dict(best)
            for size in range(1, n + 1):
                for jobs in itertools.combinations([j for j in range(n) if times[j] is not None], size):
                    load = sum(times[j] for j in jobs) + sum(setups[k] for k in {self.job_class[j] for j in jobs})
                    mask = sum(1 << j for j in jobs)
                    rest = subset = (1 << n) - 1 - mask
                    while True:
                        if subset in best:
                            value = max(best[subset], load)
                            if subset | mask not in merged or value < merged[subset | mask]:
                                merged[subset | mask] = value
                        if not subset:
                            break
                        subset = (subset - 1) & rest
            best = merged
        return best[(1 << n) - 1]


def random_case(seed, kinds=KINDS, most_jobs=7, draws=tuple(DRAWS)):
    """Includes no jobs, one job, one machine, more machines than jobs, and empty classes."""
    rng = random.Random(seed)
    kind, names = rng.choice(kinds), [rng.choice(draws)] * 2
    if rng.random() < 0.4:
        names[1] = rng.choice([name for name in draws if (name == "decimal") == (names[0] == "decimal")])
    time, setup = (lambda name=name: DRAWS[name](rng) for name in names)
    n = rng.choice([0, 1, *range(2, most_jobs + 1), *range(most_jobs - 2, most_jobs + 1)])
    m, classes = rng.choice([1, 2, 2, 3, 3, 4, 5]), rng.randint(1, 4)
    job_class = [rng.randrange(classes) for _ in range(n)]
    sizes, setup_sizes = [time() for _ in range(n)], [setup() for _ in range(classes)]

    def subset():
        return rng.sample(range(m), rng.randint(1, m))

    if kind in ("identical", "uniform"):
        speed = rng.choice([lambda: rng.randint(1, 5), lambda: rng.randint(1, 9) * 10 ** rng.randint(0, 6)])
        speeds = [speed() if kind == "uniform" else 1 for _ in range(m)]
        times, setups = ([[Fraction(value, v) for value in row] for v in speeds] for row in (sizes, setup_sizes))
        return Case(Instance.uniform(job_class, sizes, setup_sizes, speeds), job_class, times, setups)
    by_class = [subset() for _ in range(classes)]
    eligible = [by_class[k] if kind.startswith("class") else subset() for k in job_class]
    if kind.endswith("restricted"):
        times = [[sizes[j] if i in eligible[j] else None for j in range(n)] for i in range(m)]
        return Case(
            Instance.restricted(job_class, sizes, setup_sizes, m, eligible), job_class, times, [setup_sizes] * m
        )
    dense, times = rng.random() < 0.6, []
    for i in range(m):
        class_times = [time() for _ in range(classes)]
        row = [class_times[k] if kind == "class-times" else time() for k in job_class]
        times.append([row[j] if dense or i in eligible[j] else None for j in range(n)])
    setups = [[setup() for _ in range(classes)] for _ in range(m)]
    return Case(Instance.unrelated(job_class, times, setups), job_class, times, setups)


def cases(count, kinds=KINDS, **options):
    return (random_case(seed, kinds, **options) for seed in range(count * SCALE))
