"""Instances in which each class is one product: job j takes the time qⱼ · rᵢₖ, its quantity times the machine's rate.

A piece is then known by its quantity alone, and what the other classes are sure to take of a machine limits that.
"""

from typing import NamedTuple

import numpy as np

from setupsched.algorithms.exact.host_tree.options import NONE, PIECE, WHOLE, keep_usable, split_counts
from setupsched.bounds.kinds import Kinds
from setupsched.model.numbers import BARRED, Ints
from setupsched.runtime.compiled import inlined, inner
from setupsched.verify.checker import MOST_SUMS

TOO_LONG = 2**41
"""In place of a time that is longer, or that does not exist. No capacity reaches it."""
MOST_ROUNDS = 12
"""Of limiting the loads. Around a cycle of split classes they could creep on for long."""
MOST_SUMMED_JOBS = 100
"""The sums of a larger class are not listed."""


class Products(NamedTuple):
    """The tables are classes × machines."""

    setup: Ints
    rate: Ints
    whole: Ints
    """The load of the whole class, with its setup."""
    total: Ints
    """Each class's quantity."""
    sums: Ints
    """`sums[first_sum[k]:first_sum[k + 1]]` are the quantities that a piece of class k can have, in rising order.
    If there are too many, only the least is listed, and any from that to the total less that counts."""
    first_sum: Ints


class Limits(NamedTuple):
    """What follows for the loads from a node's options. The tables are classes × machines."""

    capacity: Ints
    low: Ints
    high: Ints
    """A piece has a quantity from `low` to `high`."""
    sure: Ints
    """The least load of any option."""
    spare: Ints
    """A machine's capacity, less its sure loads."""


def products_of(kinds: Kinds) -> Products | None:
    """Return the instance by quantities and rates, or None if the times of some class are not proportional."""
    problem = kinds.problem
    work = np.maximum(kinds.work, 0)
    can_run = np.maximum.reduceat(kinds.work, kinds.class_start, axis=1) != BARRED
    rate = np.gcd.reduceat(work, kinds.class_start, axis=1)
    quantity = (work // np.maximum(rate, 1)[:, kinds.job_class]).max(axis=0)
    total = kinds.by_class(quantity * kinds.job_count)
    # With the total below this, a product that is not a job's time cannot overflow to become one.
    is_too_large = (total * rate.astype(float)).max() >= TOO_LONG
    proportional = np.where(can_run[:, kinds.job_class], rate[:, kinds.job_class] * quantity, BARRED)
    if is_too_large or not np.array_equal(kinds.work, proportional):
        return None
    setup = np.where(can_run, np.minimum(kinds.setup, TOO_LONG), TOO_LONG)
    sums = [_piece_sums(quantity[kinds.of_job[problem.jobs_of(k)]]) for k in range(problem.classes)]
    tables = (np.ascontiguousarray(table[kinds.of_machine].T) for table in (setup, rate, setup + rate * total))
    first_sum = np.cumsum([0, *map(len, sums)])
    return Products._make([*tables, total, np.concatenate(sums), first_sum])


def _piece_sums(quantities: Ints) -> Ints:
    """Return the quantities of the sets that have some jobs but not all. With a job of quantity 0, of all sets."""
    sums = np.zeros(1, dtype=np.int64)
    for quantity in quantities.tolist():
        sums = np.union1d(sums, sums + quantity)
        if len(sums) > MOST_SUMS or len(quantities) > MOST_SUMMED_JOBS:
            return np.array([quantities.min()])
    return sums[1:-1] if quantities.all() else sums


@inlined
def _largest_piece(products: Products, k: int, limit: int) -> int:
    """Return the largest quantity up to the limit that a piece of class k can have, or a negative number."""
    first = products.first_sum[k]
    end = products.first_sum[k + 1]
    if first == end or limit < products.sums[first]:
        return -1
    if first + 1 == end:
        return int(min(limit, products.total[k] - products.sums[first]))
    if limit >= products.sums[end - 1]:
        first = end - 1
    while end - first > 1:
        middle = (first + end) >> 1
        if products.sums[middle] <= limit:
            first = middle
        else:
            end = middle
    return int(products.sums[first])


@inlined
def piece_load(products: Products, k: int, i: int, quantity: int) -> int:
    """Return the load of a piece of class k on machine i, with its setup."""
    return int(products.setup[k, i] + products.rate[k, i] * quantity)


@inner
def _limit_class(products: Products, limits: Limits, row: Ints, k: int) -> None:
    """Set the limits of class k's pieces, and remove the options and host counts for which there is no room."""
    machines = len(row) - 1
    high = limits.high[k]
    total = products.total[k]
    sure_hosts = of_sure = of_all = largest_other = 0
    for i in range(machines):
        room = limits.spare[i] + limits.sure[k, i]
        if products.whole[k, i] > room:
            row[i] &= ~WHOLE
        if not row[i] & PIECE:
            continue
        room -= products.setup[k, i]
        fitting = room // products.rate[k, i] if products.rate[k, i] else total
        high[i] = _largest_piece(products, k, fitting) if room >= 0 else -1
        if high[i] < 0:
            row[i] &= ~PIECE
            continue
        of_all += high[i]
        if row[i] & NONE:
            largest_other = max(largest_other, high[i])
        else:
            sure_hosts += 1
            of_sure += high[i]

    fewest, most = split_counts(row)
    for count in range(fewest, most + 1):
        if count and of_sure + (count - sure_hosts) * largest_other < total:
            row[machines] &= ~(1 << count)
    for i in range(machines):
        if row[i] & PIECE:
            # The other hosts' jobs together are a piece too, and this machine must take what they cannot.
            of_others = of_sure + (most - sure_hosts) * largest_other - (largest_other if row[i] & NONE else high[i])
            limits.low[k, i] = total - _largest_piece(products, k, min(of_others, of_all - high[i]))
            if limits.low[k, i] > high[i]:
                row[i] &= ~PIECE


@inner
def limit_loads(products: Products, limits: Limits, options: Ints) -> tuple[bool, int]:
    """Compute the limits, and remove the options that do not fit. Returns whether any schedule may, and the rounds."""
    classes, machines = limits.sure.shape
    limits.sure.fill(0)
    for i in range(machines):
        limits.spare[i] = limits.capacity[i]
    for rounds in range(1, MOST_ROUNDS + 1):
        has_grown = False
        for k in range(classes):
            row = options[k]
            _limit_class(products, limits, row, k)
            if not keep_usable(row):
                return False, rounds
            for i in range(machines):
                if not row[i] & NONE:
                    load = piece_load(products, k, i, limits.low[k, i]) if row[i] & PIECE else products.whole[k, i]
                    growth = max(load - limits.sure[k, i], 0)
                    limits.sure[k, i] += growth
                    limits.spare[i] -= growth
                    has_grown |= growth > 0
        if not has_grown:
            break
    return True, rounds
