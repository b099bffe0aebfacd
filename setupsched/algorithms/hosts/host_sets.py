"""Weights for the machines, and a pool of cheap host sets for each class. See docs/exact.md."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from setupsched.algorithms.hosts import sampling, table
from setupsched.algorithms.hosts.sampling import ENDLESS, Pool, Walk
from setupsched.algorithms.hosts.table import MEAN_WEIGHT, UNUSABLE, Cells, Costs, Times
from setupsched.model.numbers import Floats, Ints, dot, portable
from setupsched.model.problem import Problem
from setupsched.runtime.clock import EFFORT_PER_UNIT, Clock

NOISE_COUNT = 4096
MOST_POOL_CELLS = 2 * 10**7
EFFORT_PER_CALL = 10**7
STEP_EFFORT = 150
MACHINE_EFFORT = 2.0
CELL_EFFORT = 0.1
HOST_EFFORT = 1.0
"""Of a step of a walk, and of each machine, each job on a machine and each job on a host in it."""
COVER_STEP_EFFORT = 1.5


@dataclass(frozen=True)
class HostSetParameters:
    """Walks and subgradient steps take turns for some rounds, and a longer walk fills the pool."""

    rounds: int = 5
    walk_steps: int = 300
    """For each class in each round. There are fewer if time is short."""
    fewest_walk_steps: int = 8
    last_walk: int = 5
    """Its length, in ordinary walks."""
    heat: float = 0.15
    """See `Walk`."""
    places: int = 24
    last_places: int = 100
    """The sets that a class keeps during the rounds, and at the end."""
    most_hosts: int = 64
    weight_steps: int = 40
    """In each round."""
    first_length: float = 0.2
    least_first_length: float = 0.005
    """A step changes a weight by its length times the machine's relative overload."""
    shrinking: float = 0.55
    """From one round to the next."""
    momentum: float = 0.7
    cover_time: float = 0.7
    """Listing the least covers gets this part of the time that is left before the last walk."""


@dataclass(frozen=True, eq=False)
class HostSets:
    """The pool, with its sets costed at the weights."""

    times: Times
    weights: Ints
    costs: Costs
    pool: Pool

    @classmethod
    def of(cls, problem: Problem, ceiling: int, seed: int, clock: Clock, parameters: HostSetParameters) -> Self | None:
        """For schedules of makespan at most `ceiling`. None if time is too short, or a class needs too many hosts."""
        search = _Search.within(problem, ceiling, seed, clock, parameters)
        if search is None or not search.run():
            return None
        return cls(search.times, search.weights, search.costs, search.pool)

    @property
    def load_of_cost(self) -> float:
        """The load that one unit of cost stands for, on a machine of mean weight."""
        return float(2 ** (self.times.shift + self.costs.shift) / self.weights.mean())

    @property
    def level(self) -> float:
        """The weighted mean load of the cheapest sets. It is a lower bound if no cheaper set has been missed."""
        return float(self.pool.cost.min(axis=1).sum()) * self.load_of_cost / len(self.weights)

    @cached_property
    def machines(self) -> Cells:
        """Places × rows: where each set puts each job."""
        machine = np.zeros((self.pool.size.shape[1], len(self.times.job)), dtype=np.int32)
        sampling.deal_jobs(self.costs, self.pool, machine)
        return machine

    @property
    def cheapest_schedule(self) -> Ints:
        """Every class on its cheapest set."""
        place = np.repeat(self.pool.cost.argmin(axis=1), np.diff(self.times.start))
        assignment = np.empty_like(self.times.job)
        assignment[self.times.job] = self.machines[place, np.arange(len(place))]
        return assignment


class _Search:
    """Fills a pool, and finds its weights."""

    def __init__(self, problem: Problem, ceiling: int, seed: int, clock: Clock, parameters: HostSetParameters) -> None:
        self._problem = problem
        self._clock = clock
        self._parameters = parameters
        self._rng = np.random.default_rng(seed)
        self._noise = portable(np.log(-np.log((np.arange(NOISE_COUNT) + 1 / 2) / NOISE_COUNT)))
        self.times = table.times_of(problem, ceiling)
        self._reweigh(np.ones(problem.machines))
        class_sizes = np.diff(self.times.start)
        # One more than a set can use, for the host that a step adds.
        width = min(parameters.most_hosts, problem.machines, int(class_sizes.max())) + 1
        shape = problem.classes, max(min(parameters.last_places, MOST_POOL_CELLS // (problem.classes * width)), 1)
        self.pool = Pool(
            hosts=np.zeros((*shape, width), dtype=np.int32),
            size=np.zeros(shape, dtype=np.int64),
            cost=np.full(shape, ENDLESS),
            key=np.zeros(shape, dtype=np.int64),
            machine_key=self._rng.integers(1, ENDLESS, problem.machines),
        )
        clock.spend(table.effort_of(problem))

    @classmethod
    def within(
        cls, problem: Problem, ceiling: int, seed: int, clock: Clock, parameters: HostSetParameters
    ) -> Self | None:
        if not clock.affords(2 * (parameters.rounds + 2) * table.effort_of(problem)):
            return None
        return cls(problem, ceiling, seed, clock, parameters)

    def run(self) -> bool:
        """Whether every class has got a set."""
        parameters = self._parameters
        length = max(parameters.first_length * self._spread(), parameters.least_first_length)
        for done in range(parameters.rounds):
            walks_left = parameters.rounds - done + parameters.last_walk
            if not self._walk(1, walks_left, parameters.places):
                return False
            self._balance(length, self._clock.share(1 / walks_left))
            length *= parameters.shrinking
        if not self._problem.work.max():
            self._list_covers(self._clock.share(parameters.cover_time))
        return self._walk(parameters.last_walk, parameters.last_walk, parameters.last_places)

    def _list_covers(self, clock: Clock) -> None:
        """Where jobs take no time, the cheapest sets are least covers, which a walk rarely meets."""
        classes = self._problem.classes
        for k in range(classes):
            effort = min(clock.remaining() * EFFORT_PER_UNIT / (classes - k), EFFORT_PER_CALL)
            steps = sampling.record_least_covers(self.costs, self.pool, k, int(effort / COVER_STEP_EFFORT))
            clock.spend(COVER_STEP_EFFORT * steps)

    def _spread(self) -> float:
        """How much a job's mean time exceeds its least. Where that is little, so are the right changes of weight."""
        work = self.times.work
        mean = work.mean(axis=1, where=work < UNUSABLE).sum()
        return float(1 - work.min(axis=1).sum() / mean) if mean else 0.0

    def _reweigh(self, weights: Floats) -> None:
        self.weights = np.maximum(np.rint(weights * (MEAN_WEIGHT / weights.mean())), 1).astype(np.int64)
        self.costs = table.costs_of(self.times, self.weights)
        self._clock.spend(table.effort_of(self._problem))

    def _host_effort(self) -> float:
        """Of costing one set of each class."""
        return HOST_EFFORT * dot(np.diff(self.times.start), self.pool.size[:, 0] + 1)

    def _walk(self, walks: int, walks_left: int, places: int) -> bool:
        """Walk in every class, for its part of the time that is left."""
        problem = self._problem
        parameters = self._parameters
        places = min(places, self.pool.size.shape[1])
        step_effort = problem.classes * (STEP_EFFORT + MACHINE_EFFORT * problem.machines)
        step_effort += CELL_EFFORT * self.times.work.size + self._host_effort()
        affordable = self._clock.remaining() * EFFORT_PER_UNIT / (2 * walks_left * step_effort)
        steps = int(walks * min(parameters.walk_steps, max(affordable, parameters.fewest_walk_steps)))
        class_effort = (steps * step_effort + places * self._host_effort()) / problem.classes
        stride = max(int(EFFORT_PER_CALL / class_effort), 1)
        for first in range(0, problem.classes, stride):
            end = min(first + stride, problem.classes)
            walk = Walk(0 if self._clock.expired() else steps, places, parameters.heat, self._noise)
            if not sampling.sample(self.costs, self.pool, first, end, walk, self._rng):
                return False
            self._clock.spend((end - first) * class_effort * (walk.steps + 1) / (steps + 1))
        return True

    def _balance(self, length: float, clock: Clock) -> None:
        """Subgradient steps towards the weights at which the cheapest sets cost the most."""
        parameters = self._parameters
        weights = best_weights = self.weights / self.weights.mean()
        best_level = 0.0
        loads = np.empty_like(weights)
        direction = np.zeros_like(weights)
        effort = self._problem.step_effort + parameters.places * self._host_effort()
        for step in range(parameters.weight_steps):
            if not clock.pay(effort):
                break
            sampling.cheapest_loads(self.times, self.pool, weights, loads)
            level = dot(weights, loads) / len(loads)
            if level <= 0:
                break
            if level > best_level:
                best_level = level
                best_weights = weights
            overload = np.minimum(loads / level - 1, 1)
            direction = parameters.momentum * direction + (1 - parameters.momentum) * overload
            weights = weights * (1 + length * direction * (1 - step / parameters.weight_steps))
            weights /= weights.mean()
        if not self._clock.expired():
            self._reweigh(best_weights)
