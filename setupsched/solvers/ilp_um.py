"""ILP-UM, with the paper's variables and rows and the makespan T as the objective."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from setupsched.model.errors import NotApplicableError
from setupsched.model.numbers import Floats, Ints
from setupsched.model.problem import Pairs, Problem
from setupsched.solvers.linear import Builder, LinearModel

LARGEST_PAIR_COUNT = 3 * 10**6


@dataclass(frozen=True)
class IlpUm:
    """Columns: x for each pair, y for each (class, machine) batch, then T. Rows: loads, jobs, then x ≤ y."""

    model: LinearModel
    pairs: Pairs
    batch: Ints
    """For each pair, the index of its y among the batches."""
    batch_keys: Ints
    """For each batch, class · machines + machine."""

    def shares(self, values: Floats) -> tuple[Floats, Floats]:
        """(x, y)"""
        return values[: len(self.batch)], values[len(self.batch) : -1]

    def assignment(self, values: Floats) -> Ints:
        order = np.lexsort((-self.shares(values)[0], self.pairs.job))
        return self.pairs.machine[order[np.unique(self.pairs.job, return_index=True)[1]]]


def eligible_pairs(problem: Problem) -> Pairs:
    if problem.pair_count > LARGEST_PAIR_COUNT:
        raise NotApplicableError(
            f"ILP-UM would have {problem.pair_count:,} assignment variables, past the limit of "
            f"{LARGEST_PAIR_COUNT:,}. Use `exact` or `local-search`."
        )
    return problem.pairs


def build(problem: Problem, pairs: Pairs, *, integer: bool, work_unit: Fraction, time_unit: Fraction) -> IlpUm:
    """The model on these pairs, with loads counted in `work_unit` and T in `time_unit`."""
    keys, first, batch = np.unique(
        problem.job_class[pairs.job] * problem.machines + pairs.machine, return_index=True, return_inverse=True
    )
    builder = Builder()
    x = builder.columns(len(batch), upper=1, integer=integer)
    y = builder.columns(len(keys), upper=1, integer=integer)
    makespan = builder.columns(1, upper=np.inf, cost=1)

    def counted(work: Ints) -> Floats:
        return work * float(work_unit.denominator) / float(work_unit.numerator)

    load = builder.rows(problem.machines, "<", 0)
    builder.add(load[pairs.machine], x, counted(pairs.work))
    builder.add(load[pairs.machine[first]], y, counted(pairs.setup[first]))
    builder.add(load, makespan, [-float(speed * time_unit / work_unit) for speed in problem.speeds.tolist()])
    builder.add(builder.rows(problem.jobs, "=", 1)[pairs.job], x, 1)
    needs_setup = builder.rows(len(batch), "<", 0)
    builder.add(needs_setup, x, 1)
    builder.add(needs_setup, y[batch], -1)
    return IlpUm(builder.build(), pairs, batch, keys)
