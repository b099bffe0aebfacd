"""The integer form of an instance, on which all algorithms work."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from setupsched.model.numbers import BARRED, Ints, Time


class Pairs(NamedTuple):
    """The eligible (job, machine) pairs, ordered by job and then machine."""

    job: Ints
    machine: Ints
    work: Ints
    setup: Ints

    def where(self, keep: np.ndarray) -> "Pairs":
        return Pairs(*(column[keep] for column in self))


@dataclass(frozen=True, eq=False)
class Problem:
    """All three machine models in one shape.

    A machine's *load* is the integer work of its jobs and setups. Its *time* is load / speed, and one unit of time is
    `unit` in the user's terms. `work` and `setup` have one row per machine, or a single row that all machines share.
    Restricted instances list job j's machines in `eligible[starts[j]:starts[j + 1]]`.
    """

    job_class: Ints
    work: Ints
    setup: Ints
    speeds: Ints
    unit: Fraction = Fraction(1)
    starts: Ints | None = None
    eligible: Ints | None = None

    def __post_init__(self) -> None:
        for array in (self.job_class, self.work, self.setup, self.speeds, self.starts, self.eligible):
            if array is not None:
                array.flags.writeable = False

    @property
    def jobs(self) -> int:
        return len(self.job_class)

    @property
    def machines(self) -> int:
        return len(self.speeds)

    @property
    def classes(self) -> int:
        return int(self.setup.shape[1])

    @property
    def shares_sizes(self) -> bool:
        """Whether a job is the same work on every machine that can run it."""
        return len(self.work) == 1

    @property
    def is_uniform(self) -> bool:
        return self.shares_sizes and self.eligible is None

    @cached_property
    def distinct_speeds(self) -> list[int]:
        return sorted(set(self.speeds.tolist()))

    @cached_property
    def pair_count(self) -> int:
        if self.eligible is not None:
            return len(self.eligible)
        return self.jobs * self.machines if self.shares_sizes else int((self.work != BARRED).sum())

    @cached_property
    def pairs(self) -> Pairs:
        """Takes O(n·m) memory on uniform machines: look at `pair_count` first."""
        if self.starts is not None and self.eligible is not None:
            job, machine = np.repeat(np.arange(self.jobs), np.diff(self.starts)), self.eligible
        else:
            job, machine = np.nonzero(np.broadcast_to(self.work, (self.machines, self.jobs)).T != BARRED)
        return Pairs(job, machine, self.work_on(machine, job), self.setup_on(machine, self.job_class[job]))

    @cached_property
    def members(self) -> tuple[Ints, Ints]:
        """(starts, jobs): class k has `jobs[starts[k]:starts[k + 1]]`, in input order."""
        counts = np.bincount(self.job_class, minlength=self.classes)
        return np.concatenate([[0], np.cumsum(counts)]), np.argsort(self.job_class, kind="stable")

    @cached_property
    def least_work(self) -> Ints:
        """Each job's least work on any machine."""
        return _column_minima(self.work)

    @cached_property
    def least_setup(self) -> Ints:
        return _column_minima(self.setup)

    def jobs_of(self, k: int) -> Ints:
        starts, jobs = self.members
        return jobs[starts[k] : starts[k + 1]]

    def machines_of(self, job: int) -> Ints:
        if self.starts is not None and self.eligible is not None:
            return self.eligible[self.starts[job] : self.starts[job + 1]]
        return np.arange(self.machines) if self.shares_sizes else np.flatnonzero(self.work[:, job] != BARRED)

    def work_on(self, machine: Ints, job: Ints | int) -> Ints:
        return np.asarray(self.work[machine * (not self.shares_sizes), job])

    def setup_on(self, machine: Ints, k: Ints | int) -> Ints:
        return np.asarray(self.setup[machine * (not self.shares_sizes), k])

    def dense_work(self) -> Ints:
        """The machines × jobs table, with BARRED where a job is not eligible."""
        if self.eligible is None:
            return np.broadcast_to(self.work, (self.machines, self.jobs))
        table = np.full((self.machines, self.jobs), BARRED)
        table[self.pairs.machine, self.pairs.job] = self.pairs.work
        return table

    def capacities(self, time: Time) -> Ints:
        """The largest load of each machine in a schedule of makespan at most `time`."""
        top, bottom = time.numerator, time.denominator
        return np.array([min(top * speed // bottom, 2**62) for speed in self.speeds.tolist()])

    # A makespan is an integer over one of the speeds. The next three methods move along those values.

    def round_up(self, time: Time) -> Fraction:
        return min(Fraction(-(-time.numerator * v // time.denominator), v) for v in self.distinct_speeds)

    def above(self, time: Time) -> Fraction:
        return min(Fraction(time.numerator * v // time.denominator + 1, v) for v in self.distinct_speeds)

    def below(self, time: Time) -> Fraction:
        return max(Fraction(-(-time.numerator * v // time.denominator) - 1, v) for v in self.distinct_speeds)

    def midpoint(self, low: Fraction, high: Fraction) -> Fraction:
        """A possible makespan in [low, high), near the middle. `low` must be one itself."""
        return self.below(self.above((low + high) / 2))


SAMPLE = Problem(np.array([0, 0, 1]), np.array([[3, 4, 5]]), np.array([[1, 2]]), np.array([1, 1]))
"""What compiled code is run on once, before any clock starts."""


def _column_minima(table: Ints) -> Ints:
    # As an unsigned number BARRED is the largest, so it wins only where nothing is eligible.
    least: Ints = table.view(np.uint64).min(axis=0).view(np.int64)
    return least
