"""The batch bound: subgradient steps on the prices of the batches, and then the test in integers. See docs/exact.md."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from setupsched.algorithms.exact.class_bounds import batch_knapsacks
from setupsched.algorithms.exact.class_bounds.batch_knapsacks import MOST_PRICE, NO_ROW, Batches, Cells, Choices
from setupsched.model import special_cases
from setupsched.model.numbers import BARRED, Floats, Ints, dot, portable
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

CAPACITY_BITS = 11
"""Loads are divided by a power of two, so that the capacity has at most so many bits."""
MOST_CLASSES = 10_000
"""A machine's knapsack table then takes 160 MB."""
MOST_CELLS = 10**7
"""Jobs × machines."""
UNUSABLE = 2**30
"""The load of a batch that cannot be."""
PROOF_TIME = 0.1
"""The part of the time that is kept for the test in integers."""
FIRST_RATE = 2**12
"""The price of a unit of load."""
STEP_EFFORT = 60_000
ROW_EFFORT = 50
TABLE_EFFORT = 12
CELL_EFFORT = 0.8
SPLIT_EFFORT = 0.5
"""Times the square of a class's size."""


@dataclass(frozen=True)
class BatchPriceParameters:
    """In a first phase a batch's price depends on its class and size alone, and in a second on its machine too.

    The length of a step is a part of the mean price of a class.
    """

    shared_steps: int = 1500
    own_steps: int = 5000
    """There are fewer of both if time is short."""
    shared_lengths: tuple[float, float] = (0.05, 0.001)
    own_lengths: tuple[float, float] = (0.02, 0.0005)
    """The first and the last."""
    size_weight: float = 0.3
    """In the first phase, the step of one size beside that of the whole class."""
    class_weight: float = 0.5
    """In the second, the step of the whole class beside that of one batch."""
    momentum: float = 0.9
    lift: float = 0.2
    """The second starts each price at no less than its load at the machine's rate, less this part of the capacity."""


def applies_to(problem: Problem) -> bool:
    """Whether the jobs of each class are alike, and the tables are small enough."""
    is_small = problem.jobs * problem.machines <= MOST_CELLS
    return is_small and not problem.is_uniform and special_cases.not_class_uniform(problem) is None


def table_effort(problem: Problem) -> int:
    """Return the effort of a pass over all possible batches."""
    return problem.step_effort + TABLE_EFFORT * problem.jobs * problem.machines


def exact_loads(problem: Problem, ceiling: int) -> tuple[Ints, Ints]:
    """Like `Batches`, in 64 bits. A load that cannot be part of a makespan of `ceiling` is above it."""
    start, job = problem.members
    job_class = problem.job_class[job]
    size = (np.arange(problem.jobs) - start[job_class] + 1)[:, None]
    work = problem.dense_work().T[job]
    setup = np.broadcast_to(problem.setup.T, (problem.classes, problem.machines))[job_class]
    is_usable = (work != BARRED) & (work <= (ceiling - setup) // size)
    return start.copy(), np.where(is_usable, setup + size * work, ceiling + 1)


def shift_for(ceiling: int) -> int:
    """The power of two by which loads are divided."""
    return max(ceiling.bit_length() - CAPACITY_BITS, 0)


class BatchPrices:
    """Prices for the batches of the schedules of makespan at most `ceiling`, of which there must be one."""

    def __init__(self, problem: Problem, ceiling: int, clock: Clock, parameters: BatchPriceParameters) -> None:
        self._parameters = parameters
        self._shift = shift_for(ceiling)
        self._ceiling = ceiling
        start, load = exact_loads(problem, ceiling)
        load = np.where(load <= ceiling, load >> self._shift, UNUSABLE)
        self._batches = Batches(start, np.ascontiguousarray(load, dtype=np.int32))
        self._class_of_row = np.repeat(np.arange(problem.classes), np.diff(start))
        self._part = (np.arange(problem.jobs) - start[self._class_of_row] + 1) / np.diff(start)[self._class_of_row]
        """Of the class's jobs, for each row."""
        cost = np.where(load < UNUSABLE, load / self._part[:, None], np.inf).min(axis=1)
        by_row = FIRST_RATE * self._part * np.minimum.reduceat(cost, start[:-1])[self._class_of_row]
        self.price: Cells = np.repeat(
            np.minimum(by_row, MOST_PRICE).astype(np.int32)[:, None], problem.machines, axis=1
        )
        self._choices = Choices(*np.full((2, problem.classes, problem.machines), NO_ROW, dtype=np.int32))
        self._values = np.full(problem.machines, FIRST_RATE * (ceiling >> self._shift))
        self._step_effort = STEP_EFFORT + ROW_EFFORT * problem.jobs + CELL_EFFORT * load.size
        self._step_effort += SPLIT_EFFORT * dot(np.diff(start), np.diff(start))
        self._capacity = 0
        self._promising: Cells | None = None
        """The last prices that seemed to refute a capacity, the one below `_capacity`."""
        clock.spend(3 * table_effort(problem))

    @property
    def weights(self) -> Floats:
        """What a unit of room is worth on each machine, with mean 1."""
        values = self._values + 1.0
        return np.asarray(values / values.mean())

    def bound(self, low: Fraction, clock: Clock) -> Fraction:
        """A proven bound, which is at least the proven bound `low`."""
        parameters = self._parameters
        self._capacity = int(low) >> self._shift
        steps_clock = clock.share(1 - PROOF_TIME)
        shared_part = parameters.shared_steps / (parameters.shared_steps + parameters.own_steps)
        self._descend(steps_clock.share(shared_part), is_own=False)
        rates = self._values / max(self._capacity, 1)
        lifted = rates * np.minimum(self._batches.load, self._capacity) - parameters.lift * self._values
        self.price = np.clip(lifted, self.price, MOST_PRICE).astype(np.int32)
        self._descend(steps_clock, is_own=True)
        if self._promising is None or not self.refutes(self._promising, self._capacity - 1, clock):
            return low
        return max(low, Fraction(self._capacity << self._shift))

    def refutes(self, price: Cells, capacity: int, clock: Clock) -> bool:
        """The test, for prices from 0 to MOST_PRICE. True proves that some divided load exceeds `capacity`."""
        values = self._values.copy()
        chosen = np.full_like(self._choices.by_machines, NO_ROW)
        clock.spend(
            self._step_effort + batch_knapsacks.fill_machines(self._batches, price, capacity, chosen, values, True)
        )
        worth, effort = batch_knapsacks.split_classes(self._batches, price, capacity, chosen, True)
        clock.spend(effort)
        return sum(values.tolist()) < worth

    def _descend(self, clock: Clock, *, is_own: bool) -> None:
        """One phase. Its steps shrink with their count, or with the clock if that runs out sooner."""
        parameters = self._parameters
        steps = parameters.own_steps if is_own else parameters.shared_steps
        first, last = parameters.own_lengths if is_own else parameters.shared_lengths
        lengths = portable(first * (last / first) ** (np.arange(steps) / steps))
        by_row = np.zeros(len(self.price))
        direction = np.zeros(self.price.shape, dtype=np.float32)
        lateness = clock.pace()
        step = 0
        while step < steps and not clock.expired() and self._capacity << self._shift < self._ceiling:
            worth, lack = self._evaluate(is_own, direction, clock)
            by_row = parameters.momentum * by_row + (1 - parameters.momentum) * lack
            length = lengths[step] * min(worth / len(self._choices.by_classes), MOST_PRICE)
            change = np.clip(length * by_row, -MOST_PRICE / 2, MOST_PRICE / 2).astype(np.float32)
            batch_knapsacks.move_prices(self.price, change, direction, length, parameters.momentum)
            step += 1 + int(steps * lateness((step + 1) / steps))

    def _evaluate(self, is_own: bool, direction: np.ndarray, clock: Clock) -> tuple[int, Floats]:
        """Solve both sides. Returns the classes' costs in all, and the direction that the batches of each row share.

        What the classes choose should get dearer, and what the machines choose, cheaper. Scaling all prices changes
        nothing, so the classes' choices count as many times as the machines' value is of the classes' cost.
        """
        parameters = self._parameters
        batches = self._batches
        choices = self._choices
        capacity = self._capacity
        effort = batch_knapsacks.fill_machines(batches, self.price, capacity, choices.by_machines, self._values, False)
        uses = np.zeros(len(self.price), dtype=np.int64)
        if is_own:
            worth, split_effort = batch_knapsacks.split_classes(
                batches, self.price, capacity, choices.by_classes, False
            )
            effort += split_effort
        else:
            worth = batch_knapsacks.split_by_size(batches, self.price, capacity, uses)
        clock.spend(self._step_effort + effort)
        ratio = min(int(self._values.sum()) / max(worth, 1), 2)
        if self._values.sum() < worth:
            self._promising = self.price.copy()
            self._capacity += 1

        taken = _cells(choices.by_machines)
        takes = np.bincount(taken[0], minlength=len(uses))
        lack = self._by_class(ratio * (self._part == 1) - takes * self._part) * self._part
        if is_own:
            direction[taken] -= 1 - parameters.momentum
            direction[_cells(choices.by_classes)] += (1 - parameters.momentum) * ratio
            return worth, parameters.class_weight * lack
        # A class in one batch pays one setup, and in any other split about one a batch, of which it needs two.
        setups = np.where(self._part == 1, 1, 1 / 2)
        by_size = ratio * uses - takes
        return worth, lack + self._by_class(by_size * setups) * setups + parameters.size_weight * by_size

    def _by_class(self, by_row: Floats) -> Floats:
        """For each row, the sum over its class."""
        return np.asarray(np.bincount(self._class_of_row, by_row)[self._class_of_row], dtype=float)


def _cells(chosen: Cells) -> tuple[Cells, np.ndarray]:
    """The rows and the machines of the chosen batches."""
    places = np.flatnonzero(chosen != NO_ROW)
    return chosen.ravel()[places], places % chosen.shape[1]
