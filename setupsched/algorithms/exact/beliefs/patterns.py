"""The choices of a class on unrelated machines: its cheapest *patterns*, each of which gives every job a machine."""

from dataclasses import dataclass

import numpy as np

from setupsched.algorithms.exact.beliefs.graph import Edges, Graph, Messages, Patterns
from setupsched.algorithms.exact.class_bounds.batch_prices import shift_for
from setupsched.algorithms.incumbent import Incumbent
from setupsched.model.numbers import BARRED, Floats, Ints, dot, portable
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

MOST_JOBS = 30_000
"""Their patterns take about 300 MB while they are listed."""
MOST_HOSTS = 30
"""A class's patterns use the so many most promising machines, and each job's cheapest."""
SPARE_COUNT = 2
SPARE_EXCESS = 1.5
"""So many times as many patterns, and as dear ones, are kept on the way as at the end."""
JOB_EFFORT = 70_000
CLASS_EFFORT = 150_000
PRODUCT_EFFORT = 1.5


@dataclass(frozen=True)
class PatternParameters:
    """Costs are loads at the machines' weights, in *grains*: the cost of the least change that is worth a thought."""

    regret_grain: float = 0.45
    work_grain: float = 0.015
    """The grain is this part of a job's mean time in the incumbent beyond its least, or of all that time if more."""

    count: int = 200
    """For each class."""
    most_excess: float = 10.0
    """Over the class's cheapest."""
    strength: float = 1.0
    """A pattern's prior is exp(−strength · excess)."""


def effort_of(problem: Problem) -> int:
    """About that of `CheapPatterns`."""
    return JOB_EFFORT * problem.jobs + CLASS_EFFORT * problem.classes


class CheapPatterns:
    """See `ClassChoices`."""

    def __init__(self, best: Incumbent, weights: Ints, prices: Floats, parameters: PatternParameters) -> None:
        """The prices of the jobs, in weighted work, are the class bound's."""
        problem = self._problem = best.problem
        self._machines: list[Ints] = []
        """For each class, patterns × jobs."""
        work = max(problem.work_on(best.assignment, np.arange(problem.jobs)).mean(), 1)
        grain = max(parameters.regret_grain * (work - problem.least_work.mean()), parameters.work_grain * work)
        tilt = parameters.strength / grain
        prices = prices / weights.mean()
        weight = weights / weights.mean()
        self._tilt = tilt * weight
        all_work = problem.dense_work().T
        excesses = []
        entries = []
        for k in range(problem.classes):
            jobs = problem.jobs_of(k)
            setup = weight * problem.setup_on(np.arange(problem.machines), k)
            cost = np.where(all_work[jobs] == BARRED, np.inf, all_work[jobs] * weight)
            machine, excess = _cheapest(cost, setup, prices[jobs], parameters.count, parameters.most_excess * grain)
            self._machines.append(machine)
            excesses.append(excess)
            entries.append(_batches(problem, k, machine))
        class_start = np.cumsum([0, *map(len, excesses)])
        job_class = np.repeat(np.arange(problem.classes), [each.shape[1] for each in entries])
        pattern, machine, load = np.hstack(entries)

        # Sorting by machine, class and load brings equal batches together.
        order = np.lexsort((load, job_class, machine))
        is_first = np.diff(np.stack([machine, job_class, load])[:, order], prepend=-1).any(axis=0)
        option = np.empty_like(order)
        option[order] = np.cumsum(is_first) - 1
        first = order[is_first]
        self._edges = Edges.of(problem, machine[first], job_class[first])
        self._load = load[first]
        option_start = np.searchsorted(pattern + class_start[job_class], np.arange(class_start[-1] + 1))
        self._patterns = Patterns(class_start, option_start, option, portable(np.exp(-tilt * np.concatenate(excesses))))
        self._effort = PRODUCT_EFFORT * dot(np.diff(self._edges.class_start), np.bincount(job_class))

    def graph(self, aim: int, clock: Clock) -> tuple[Graph, float]:
        """See `ClassChoices`. The priors favour light batches, and the machines offset that by favouring full loads."""
        clock.spend(self._problem.step_effort)
        fading = portable(np.exp(-self._tilt * 2 ** shift_for(aim)))
        return Graph(self._edges, self._load, np.ones(len(self._load)), fading, patterns=self._patterns), self._effort

    def likeliest(self, graph: Graph, messages: Messages) -> Ints:
        """See `ClassChoices`."""
        patterns = graph.patterns
        odds = (messages.of_machine * messages.field)[patterns.options]
        with np.errstate(over="ignore", under="ignore"):
            belief = patterns.prior * np.multiply.reduceat(odds, patterns.option_start[:-1])
        assignment = np.empty(self._problem.jobs, dtype=np.int64)
        for k, own in enumerate(np.split(belief, patterns.class_start[1:-1])):
            assignment[self._problem.jobs_of(k)] = self._machines[k][own.argmax()]
        return assignment


def _cheapest(cost: Floats, setup: Floats, prices: Floats, count: int, most_excess: float) -> tuple[Ints, Floats]:
    """Return cheap patterns of the class, as patterns × jobs, and by how much each is dearer than the cheapest.

    Job by job, each pattern so far is continued in every way, and the most promising are kept. The later jobs count at
    their prices, less what they would save on the hosts that are set up already.
    """
    saving = np.maximum(prices[:, None] - cost, 0)
    loss = setup - saving.sum(axis=0)
    is_candidate = loss <= most_excess
    is_candidate[np.argsort(loss, kind="stable")[MOST_HOSTS:]] = False
    is_candidate[cost.argmin(axis=1)] = True
    hosts = np.flatnonzero(is_candidate)
    later_saving = (saving.sum(axis=0) - saving.cumsum(axis=0))[:, hosts]
    spent = np.zeros(1)
    is_open = np.zeros((1, len(hosts)), dtype=bool)
    machine = np.empty((1, 0), dtype=np.int64)
    for own_cost, ahead in zip(cost[:, hosts], later_saving, strict=True):
        spent_after = spent[:, None] + own_cost + ~is_open * setup[hosts]
        promise = (spent_after - (is_open * ahead).sum(axis=1)[:, None] - ~is_open * ahead).ravel()
        last = min(SPARE_COUNT * count, len(promise)) - 1
        kept = np.flatnonzero(
            promise <= min(promise.min() + SPARE_EXCESS * most_excess, np.partition(promise, last)[last])
        )
        kept = kept[np.argsort(promise[kept], kind="stable")[: last + 1]]
        parent, host = np.divmod(kept, len(hosts))
        spent = spent_after[parent, host]
        is_open = is_open[parent]
        is_open[np.arange(len(kept)), host] = True
        machine = np.column_stack([machine[parent], hosts[host]])
    count = min(count, int(np.searchsorted(spent, spent[0] + most_excess, side="right")))
    return machine[:count], spent[:count] - spent[0]


def _batches(problem: Problem, k: int, machine: Ints) -> Ints:
    """Three rows: the pattern, the machine and the load of each batch, in order of the patterns."""
    keys, batch = np.unique(np.arange(len(machine))[:, None] * problem.machines + machine, return_inverse=True)
    pattern, host = np.divmod(keys, problem.machines)
    load = problem.setup_on(host, k).copy()
    np.add.at(load, batch.reshape(machine.shape), problem.work_on(machine, problem.jobs_of(k)))
    return np.stack([pattern, host, load])
