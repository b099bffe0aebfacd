"""The bound by job prices: the price test, with one more price that makes a split class pay for all its pieces.

Take integers πⱼ for the jobs and μₖ for the classes. A piece earns μₖ and the prices of its jobs. A split class has at
least t pieces if μₖ > 0, and at most t otherwise, so together they earn at least zₖ = t·μₖ + Σπⱼ. That is what the
whole class earns. So the *slack*, the most that the machines can earn less Σzₖ, refutes the node if it is negative.
Likewise an option is impossible if its machine and its class together lose more than the slack by it.

The prices come from subgradient steps, and are rounded to integers for each test.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from setupsched.algorithms.exact.host_tree.bound import Verdict
from setupsched.algorithms.exact.host_tree.options import (
    IF_PIECE,
    IF_WHOLE,
    MOST_BITS,
    ONE_HOST,
    OPTIONS,
    tighten,
)
from setupsched.algorithms.exact.host_tree.piece_counts import job_sets, piece_counts
from setupsched.algorithms.exact.host_tree.quantities import TOO_LONG
from setupsched.algorithms.exact.host_tree.tables import (
    CLASS,
    END_JOB,
    FIRST_JOB,
    FIRST_ROW,
    IMPOSSIBLE,
    LOAD,
    OPTION,
    PRICE_TOTAL,
    RATE_BITS,
    SKIP,
    TAKE,
    Knapsacks,
    Table,
    new_table,
    solve,
    solve_each_option,
    weigh,
)
from setupsched.algorithms.exact.proof.translation import Step, Translation
from setupsched.bounds.kinds import Kinds
from setupsched.model.numbers import BARRED, Floats, Ints, portable
from setupsched.runtime.compiled import hot, inlined, inner

MOMENTUM = 0.85
"""A direction keeps this much of the last one."""
COMMON_PART = 0.5
"""What all jobs of a class lack alike moves their prices only by this part, since the whole class feels the sum."""
LAST_WEIGHT = 20
"""In the mean of the choices, the last step counts this many times as much as the first."""
RATE_STEP = 0.004
FIRST_MARGIN = 0.05
LEAST_MARGIN = 0.0003
"""As parts of what a machine can earn."""
MARGIN_DECAY = 0.85
MARGIN_RESERVE = 1.3
MARGIN_GROWTH = 3
LEAST_PRICE = 1e-12
MOST_EFFORT = 10**8
"""Of the steps of one call, so that the clock is read."""
JOB_EFFORT = 4
MACHINE_EFFORT = 250
CALL_EFFORT = 40_000


@dataclass(frozen=True)
class Steps:
    """So many subgradient steps, whose length falls geometrically. A length of 1 is the mean price of a job."""

    count: int
    first_length: float
    last_length: float

    def table(self) -> Floats:
        """Return each step's length, and its weight in the mean of the choices."""
        progress = np.arange(self.count) / self.count
        weight = portable(LAST_WEIGHT**progress)
        length = self.first_length * portable((self.last_length / self.first_length) ** progress)
        return np.column_stack([length, weight])


STEPS = Steps(40, 0.05, 0.004)
FIRST_STEPS = Steps(600, 0.125, 0.004)
"""For the first node with new capacities."""


class Classes(NamedTuple):
    """What the classes' side needs."""

    kind: Ints
    copies: Ints
    """Each job's kind, and the jobs of that kind. Equal jobs keep equal prices."""
    runs: Ints
    counts: Ints
    """The fewest and the most pieces of each class."""
    stack: Ints
    values: Ints
    """Classes × options."""


class Descent(NamedTuple):
    """The state of the subgradient steps."""

    prices: Floats
    """Of the jobs and the pieces, which are worth 1 in all. Then each machine's margin, and last its rate."""
    direction: Floats
    taken: Floats
    """How often the machines' best choices have each job kind in a piece."""
    batches: Floats
    """Classes × options, likewise."""


class Findings(NamedTuple):
    """What the knapsacks give."""

    rates: Ints
    claims: Ints
    """No choice of the machine earns more."""
    removed: Ints
    usage: Floats
    job_usage: Floats


class JobPriceBound:
    """The bound for any instance whose jobs are few enough."""

    least_doubt = 0.15
    trials = 0

    def __init__(self, kinds: Kinds, kind_prices: Floats) -> None:
        """The first prices of the jobs are in proportion to those of their kinds."""
        problem = kinds.problem
        jobs, classes = problem.jobs, problem.classes
        kind = np.repeat(np.arange(len(kinds.job_count)), kinds.job_count)
        start = np.append(0, np.cumsum(kinds.class_size))
        work = np.ascontiguousarray(kinds.work[kinds.of_machine][:, kind])
        work = np.where(work == BARRED, TOO_LONG, np.minimum(work, TOO_LONG))
        setup = np.minimum(kinds.setup, TOO_LONG)[kinds.of_machine]
        self._kinds = kinds
        self._times = (start, work, setup, setup + np.add.reduceat(work, start[:-1], axis=1))
        self._table = new_table(jobs, classes)
        memory = (np.zeros(shape, dtype=np.int64) for shape in ((classes, 2), (MOST_BITS + 2, 2), (classes, OPTIONS)))
        self._classes = Classes._make([kind, kinds.job_count[kind], job_sets(work < TOO_LONG, start), *memory])
        self._numbers = np.zeros(jobs + 2 * classes + 2 * problem.machines, dtype=np.int64)
        self._ends = np.cumsum([jobs, classes, classes, problem.machines])
        self._views = np.split(self._numbers, self._ends)
        self._job_prices = kind_prices[kind] + LEAST_PRICE
        self._steps = (STEPS.table(), FIRST_STEPS.table())

    def first_prices(self) -> Floats:
        """See `Bound`."""
        machines = len(self._capacity)
        margins_and_rates = np.repeat([FIRST_MARGIN / machines, 1 / (self._capacity + 1).sum()], machines)
        of_pieces = np.zeros(self._kinds.problem.classes)
        return np.concatenate([self._job_prices / self._job_prices.sum(), of_pieces, margins_and_rates])

    def aim(self, capacity: Ints) -> None:
        """See `Bound`."""
        self._capacity = capacity
        self._is_new = True

    def narrow(self, options: Ints, prices: Floats, *, is_repeat: bool) -> Verdict:
        """See `Bound`. A repeat takes no steps."""
        job_kinds = len(self._kinds.job_count)
        *whole_numbers, rates, claims = self._views
        knapsacks = Knapsacks._make([*self._times, self._capacity, options, *whole_numbers])
        descent = Descent(prices.copy(), np.zeros_like(prices), np.zeros(job_kinds), np.zeros((len(options), OPTIONS)))
        found = Findings(
            rates, claims, np.zeros_like(options), np.zeros(options.shape), np.zeros((job_kinds, len(rates)))
        )
        steps = self._steps[self._is_new][: 0 if is_repeat else None]
        self._is_new = False
        slack, effort = _narrow(knapsacks, self._table, self._classes, descent, found, prices, steps)
        return Verdict(slack, found.usage, found.removed, self._numbers.copy(), effort + CALL_EFFORT, found.job_usage)

    def step(self, numbers: Ints, translation: Translation, capacities: list[int]) -> Step:
        """See `Bound`."""
        of_jobs, of_pieces, of_wholes, rates, claims = np.split(numbers, self._ends)
        prices = translation.by_item(of_jobs[np.cumsum(self._kinds.job_count) - 1], of_pieces)
        by_machine = zip(translation.per_size(rates), capacities, strict=True)
        capacity_prices = [int(rate * max(capacity, 1)) >> RATE_BITS for rate, capacity in by_machine]
        return ["jobs", prices, capacity_prices, of_wholes.tolist(), claims.tolist()]


@inlined
def _pieces(classes: Classes, k: int, price: float) -> int:
    """Return t: the number of pieces with which class k earns least at this price."""
    return int(classes.counts[k, 0 if price > 0 else 1])


@inner
def _round(knapsacks: Knapsacks, classes: Classes, prices: Floats) -> tuple[int, float]:
    """Set the integer prices. Returns Σzₖ, and the factor by which they were scaled."""
    jobs = len(classes.kind)
    size = 0.0
    for job in range(jobs):
        size += prices[job]
    for k in range(len(classes.counts)):
        size += abs(prices[jobs + k]) * _pieces(classes, k, prices[jobs + k])
    scale = PRICE_TOTAL / size
    worth = 0
    for k in range(len(classes.counts)):
        piece_price = knapsacks.piece_price[k] = int(prices[jobs + k] * scale) if classes.counts[k, 0] else 0
        whole_price = piece_price * _pieces(classes, k, piece_price)
        for job in range(knapsacks.start[k], knapsacks.start[k + 1]):
            knapsacks.job_price[job] = int(prices[job] * scale)
            whole_price += knapsacks.job_price[job]
        knapsacks.whole_price[k] = whole_price
        worth += whole_price
    return worth, scale


@inlined
def _claim(
    knapsacks: Knapsacks, table: Table, prices: Floats, found: Findings, i: int, scale: float
) -> tuple[int, int, int]:
    """Bound what machine i can earn, and adapt its rate and its margin. Returns what `solve` does."""
    machines = len(found.claims)
    capacity = knapsacks.capacity[i]
    rate_at, margin_at = i - machines, i - 2 * machines
    prices[rate_at] = min(prices[rate_at], 2 * PRICE_TOTAL / scale / (capacity + 1))
    found.rates[i] = int(prices[rate_at] * scale * 2.0**RATE_BITS)
    ceiling, used = weigh(knapsacks, table, i, found.rates[i])
    ceiling >>= RATE_BITS
    margin = int(min(prices[margin_at] * scale, PRICE_TOTAL))
    row, cell, effort = solve(knapsacks, table, i, margin << RATE_BITS)
    if table.cells[row, cell] < ceiling - 2 * margin:
        margin *= MARGIN_GROWTH
        row, cell, more = solve(knapsacks, table, i, margin << RATE_BITS)
        effort += more
    # What the table leaves out earns no more than the ceiling less the margin.
    found.claims[i] = min(max(table.cells[row, cell], ceiling - margin), ceiling)
    needed = MARGIN_RESERVE * (ceiling - found.claims[i]) / scale + LEAST_MARGIN / machines
    prices[margin_at] = max(MARGIN_DECAY * margin / scale, needed)
    prices[rate_at] *= 1 + RATE_STEP if used > capacity else 1 - RATE_STEP
    return row, cell, effort + MACHINE_EFFORT + JOB_EFFORT * len(knapsacks.job_price)


@inlined
def _count(
    table: Table, kind: Ints, descent: Descent, found: Findings, i: int, at: tuple[int, int], weight: float
) -> None:
    """Follow machine i's best choice back through the table, and count what it takes."""
    row, cell = at
    while row >= FIRST_ROW and table.cells[row, cell] > IMPOSSIBLE // 2:
        own = table.rows[row]
        if table.cells[row, cell] == table.cells[own[SKIP], cell]:
            row = own[SKIP]
            continue
        for job in table.jobs[own[FIRST_JOB] : own[END_JOB]]:
            descent.taken[kind[job]] += 1
            found.job_usage[kind[job], i] += weight
        if own[OPTION]:
            descent.batches[own[CLASS], own[OPTION] >> 1] += 1
            found.usage[own[CLASS], i] += weight
            found.usage[own[CLASS], -1] += weight
        cell -= own[LOAD]
        row = own[TAKE]


@inner
def _move(start: Ints, classes: Classes, descent: Descent, length: float) -> None:
    """Raise the price of what the choices lack, and lower that of what they have too often."""
    prices, direction, taken, batches = descent
    jobs = len(classes.kind)
    worth = 0.0
    for k in range(len(batches)):
        size = start[k + 1] - start[k]
        split_share = 0.0
        for job in range(start[k], start[k + 1]):
            split_share += taken[classes.kind[job]] / classes.copies[job] / size
        shift = 0.0
        if classes.counts[k, 0]:
            # The price of a piece only weighs few pieces against many. The jobs' prices make up for its change.
            old = prices[jobs + k]
            pieces = _pieces(classes, k, old if old else classes.counts[k, 0] * split_share - batches[k, IF_PIECE])
            direction[jobs + k] += (1 - MOMENTUM) * (pieces * split_share - batches[k, IF_PIECE] - direction[jobs + k])
            new = old + length * direction[jobs + k]
            prices[jobs + k] = 0.0 if old * new < 0 or pieces != _pieces(classes, k, new) else new
            shift = pieces * (prices[jobs + k] - old) / size
            worth += pieces * prices[jobs + k]
        common_lack = COMMON_PART * (1 - batches[k, IF_WHOLE] - split_share)
        for job in range(start[k], start[k + 1]):
            lack = common_lack + split_share - taken[classes.kind[job]] / classes.copies[job]
            direction[job] += (1 - MOMENTUM) * (lack - direction[job])
            prices[job] = max(prices[job] + length * direction[job] - shift, LEAST_PRICE)
            worth += prices[job]
    for at in range(jobs + len(batches)):
        prices[at] /= max(worth, 1 / 2)


@inner
def _find_impossible(knapsacks: Knapsacks, table: Table, classes: Classes, found: Findings, slack: int) -> int:
    """Mark the options that lose more than the slack, at the prices of the last test. Returns the effort."""
    machines = len(found.claims)
    effort = 0
    for i in range(machines):
        least = found.claims[i] - slack
        ceiling, _ = weigh(knapsacks, table, i, found.rates[i])
        margin = ceiling - (max(least, -PRICE_TOTAL) << RATE_BITS)  # No choice earns less than that.
        effort += solve_each_option(knapsacks, table, i, margin, classes.values)
        for k in range(len(classes.counts)):
            row = knapsacks.options[k]
            price = knapsacks.piece_price[k]
            allowed = row[i]
            for option in range(OPTIONS):
                spare = classes.values[k, option] - least
                if allowed >> option & 1 and spare >= 0 and (option == IF_PIECE or not row[-1] & ONE_HOST):
                    row[i] = 1 << option
                    fewest, most = piece_counts(classes.runs[k], row, classes.stack)
                    row[i] = allowed
                    spare -= (
                        price * ((fewest if price > 0 else most) - _pieces(classes, k, price)) if most else spare + 1
                    )
                if spare < 0:
                    found.removed[k, i] |= allowed & 1 << option
    for k in range(len(classes.counts)):
        price = knapsacks.piece_price[k]
        fewest, most = classes.counts[k, 0], classes.counts[k, 1]
        for hosts in range(2, machines + 1):
            if not fewest <= hosts <= most or price * (hosts - _pieces(classes, k, price)) > slack:
                found.removed[k, machines] |= knapsacks.options[k, machines] & 1 << hosts
    return effort


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@hot
def _narrow(
    knapsacks: Knapsacks,
    table: Table,
    classes: Classes,
    descent: Descent,
    found: Findings,
    best_prices: Floats,
    steps: Floats,
) -> tuple[float, int]:
    """Take the steps, and find the impossible options at the best prices. Returns the slack and the effort."""
    options = knapsacks.options
    is_possible = tighten(options)
    for k in range(len(options)):
        classes.counts[k, 0], classes.counts[k, 1] = piece_counts(classes.runs[k], options[k], classes.stack)
        is_possible &= classes.counts[k, 0] > 0 or options[k, -1] & ONE_HOST > 0
    if not is_possible or not len(steps):
        return np.nan if is_possible else -1.0, 0

    best = np.inf
    slack = effort = 0
    weights = 0.0
    for step in range(len(steps) + 1):
        is_last = step == len(steps) or effort > MOST_EFFORT
        if is_last:
            _copy(best_prices, descent.prices)
        descent.taken.fill(0)
        descent.batches.fill(0)
        worth, scale = _round(knapsacks, classes, descent.prices)
        slack = -worth
        for i in range(len(found.claims)):
            row, cell, spent = _claim(knapsacks, table, descent.prices, found, i, scale)
            _count(table, classes.kind, descent, found, i, (row, cell), 0.0 if is_last else steps[step, 1])
            slack += found.claims[i]
            effort += spent
        if slack < 0:
            return -1.0, effort
        if slack / scale < best:
            best = slack / scale
            _copy(descent.prices, best_prices)
        if is_last:
            break
        weights += steps[step, 1]
        _move(knapsacks.start, classes, descent, steps[step, 0] / len(classes.kind))
    for k in range(len(options)):
        for variable in range(options.shape[1]):
            found.usage[k, variable] /= weights
    return best, effort + _find_impossible(knapsacks, table, classes, found, slack)
