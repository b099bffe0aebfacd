"""LP-RelaxedRA (Section 3.3.1 of the paper): x̄_ik is the share of class k that machine i runs.

    Σ_k x̄_ik (p̄_ik + α_ik s_ik) ≤ T·v_i    for each machine i
    Σ_i x̄_ik = 1                           for each class k
    x̄_ik = 0                               where s_ik + p_ij > T·v_i for a job j of the class

p̄_ik is the whole class's work, and α_ik = max(1, p̄_ik / (T·v_i − s_ik)) is the number of setups that it would need if
all machines were like i. This is a relaxation (Lemma 3.7) only in the paper's two special cases, where a machine that
fits one job of a class fits all.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from setupsched.bounds.duals import SCALED_MAKESPAN, as_integers, solve_lp
from setupsched.bounds.volume import first_unrefuted, longest_job
from setupsched.mip.ilp_um import LARGEST_PAIR_COUNT
from setupsched.mip.linear import Builder
from setupsched.model.errors import NotApplicableError
from setupsched.model.numbers import Floats, Ints
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

BATCHES_PER_CHUNK = 200_000
"""Exact arithmetic on this many takes about a tenth of a second. The clock is read between chunks."""
CHUNK_EFFORT = 100_000
BATCH_EFFORT = 400
CELL_EFFORT = 30


@dataclass(frozen=True)
class Shares:
    """A vertex of the LP, as parallel arrays."""

    k: Ints
    machine: Ints
    share: Floats


@dataclass(frozen=True)
class _Batches:
    """Some classes, each on every machine that can run it, as parallel arrays ordered by class."""

    k: Ints
    machine: Ints
    work: Ints
    """p̄_ik"""
    setup: Ints
    longest: Ints
    """The class's longest job on this machine."""


@dataclass(frozen=True)
class _Columns:
    """The batches that one T allows, each with its p̄ + α·s as an exact ratio of Python integers."""

    k: Ints
    machine: Ints
    numerator: np.ndarray
    denominator: np.ndarray


def least_accepted(problem: Problem, clock: Clock) -> tuple[Fraction, Shares]:
    """The least T that the LP accepts, which is a lower bound, and a vertex for that T.

    A T is *accepted* if the LP's duals, checked in integers, do not refute it.
    α depends on T, so T is searched. Each solve gives machine weights that refute its T if anything does, and they
    mostly refute larger guesses too, which then need no solve. Equal weights make the start.
    """
    chunks = _list_batches(problem)
    clock.spend(10 * problem.step_effort + CELL_EFFORT * problem.work.size)
    equal_weights = as_integers(np.ones(problem.machines))
    time = _skip_refuted(problem, chunks, equal_weights, longest_job(problem), clock)
    while True:
        shares, weights = _solve(problem, chunks, time, clock)
        raised = _skip_refuted(problem, chunks, weights, time, clock)
        if raised == time:
            return time, shares
        time = raised


def _list_batches(problem: Problem) -> list[_Batches]:
    """All batches, in chunks of whole classes."""
    if problem.is_uniform and problem.classes * problem.machines > LARGEST_PAIR_COUNT:
        raise NotApplicableError(f"classes × machines is past the LP's limit of {LARGEST_PAIR_COUNT:,}.")
    starts, jobs = problem.members
    hosts = [problem.machines_of(first_job) for first_job in jobs[starts[:-1]]]
    by_class = problem.work[:, jobs]
    work = np.add.reduceat(by_class, starts[:-1], axis=1)
    longest = np.maximum.reduceat(by_class, starts[:-1], axis=1)

    chunks = []
    counts = [len(machines) for machines in hosts]
    classes_per_chunk = max(1, BATCHES_PER_CHUNK // max(counts))
    for first in range(0, problem.classes, classes_per_chunk):
        end = min(first + classes_per_chunk, problem.classes)
        k = np.repeat(np.arange(first, end), counts[first:end])
        machine = np.concatenate(hosts[first:end])
        row = problem.row_of(machine)
        chunks.append(_Batches(k, machine, work[row, k], problem.setup_on(machine, k), longest[row, k]))
    return chunks


def _all_columns(problem: Problem, chunks: list[_Batches], time: Fraction, clock: Clock) -> Iterator[_Columns]:
    capacities = problem.capacities(time)
    for batches in chunks:
        clock.check("searching for the least T", CHUNK_EFFORT + BATCH_EFFORT * len(batches.k))
        yield _columns(batches, capacities)


def _columns(batches: _Batches, capacities: Ints) -> _Columns:
    capacity = capacities[batches.machine]
    allowed = batches.setup + batches.longest <= capacity
    capacity = capacity[allowed].astype(object)
    work = batches.work[allowed].astype(object)
    setup = batches.setup[allowed].astype(object)
    # Where the whole class fits, α = 1. Elsewhere p̄ + α·s = p̄ + s·p̄ / (c − s) = p̄·c / (c − s), with c = T·v_i.
    fits_whole = work + setup <= capacity
    return _Columns(
        batches.k[allowed],
        batches.machine[allowed],
        numerator=np.where(fits_whole, work + setup, work * capacity),
        denominator=np.where(fits_whole, 1, capacity - setup),
    )


def _solve(problem: Problem, chunks: list[_Batches], time: Fraction, clock: Clock) -> tuple[Shares, np.ndarray]:
    """Minimise the makespan with α fixed at this T. Returns a vertex, and the machines' duals as integer weights."""
    parts = [
        (columns.k, columns.machine, (columns.numerator / columns.denominator).astype(float))
        for columns in _all_columns(problem, chunks, time, clock)
    ]
    k, machine, work = map(np.concatenate, zip(*parts, strict=True))

    builder = Builder()
    share = builder.columns(len(k), upper=np.inf)
    makespan = builder.columns(1, upper=np.inf, cost=1)

    row_unit = problem.speeds.astype(float) * float(time or 1) / SCALED_MAKESPAN
    load_rows = builder.rows(problem.machines, "<", 0)
    builder.add(load_rows[machine], share, work / row_unit[machine])
    builder.add(load_rows, makespan, -1)

    class_rows = builder.rows(problem.classes, "=", 1)
    builder.add(class_rows[k], share, 1)

    values, duals = solve_lp(builder.build(), clock)
    return Shares(k, machine, values[share]), as_integers(-duals[load_rows] / row_unit)


def _skip_refuted(
    problem: Problem, chunks: list[_Batches], weights: np.ndarray, low: Fraction, clock: Clock
) -> Fraction:
    """Raise the bound `low` as far as these machine weights w prove, in integers."""
    weighted_speed = (weights * problem.speeds).sum()

    def refutes(time: Fraction) -> bool:
        """Whether Σ_k min_i w_i (p̄_ik + α_ik s_ik) > T·Σ w_i v_i, which no solution of the LP allows."""
        total = 0
        for columns in _all_columns(problem, chunks, time, clock):
            cost = weights[columns.machine] * columns.numerator // columns.denominator
            # T is at least `longest_job`, so every class has a column.
            class_starts = np.flatnonzero(np.diff(columns.k, prepend=-1))
            total += np.minimum.reduceat(cost, class_starts).sum()
        return bool(total > weighted_speed * time)

    return first_unrefuted(problem, low, refutes)
