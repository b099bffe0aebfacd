"""The choices of a class on unrelated machines: its cheapest *patterns*, each of which gives every job a machine."""

from dataclasses import dataclass

import numpy as np

from setupsched.algorithms.exact.beliefs.graph import Edges, Graph, Messages, Patterns
from setupsched.algorithms.exact.class_bounds.batch_prices import shift_for
from setupsched.algorithms.hosts.host_sets import HostSets
from setupsched.algorithms.hosts.table import UNUSABLE
from setupsched.model.numbers import Floats, Ints, dot, portable
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

MOST_JOBS = 30_000
"""Their patterns take about 300 MB while they are listed."""
JOB_EFFORT = 50_000
CLASS_EFFORT = 150_000
PRODUCT_EFFORT = 1.5


@dataclass(frozen=True)
class PatternParameters:
    """Costs are loads at the machines' weights, in grains. See `HostTuning`."""

    count: int = 300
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

    def __init__(self, problem: Problem, sets: HostSets, grain: float, parameters: PatternParameters) -> None:
        self._problem = problem
        self._machines: list[Ints] = []
        """For each class, patterns × jobs."""
        tilt = parameters.strength / grain
        self._tilt = tilt * sets.weights / sets.weights.mean()
        excesses = []
        entries = []
        for k in range(problem.classes):
            machine, excess = _cheapest(sets, k, parameters.count, parameters.most_excess * grain / sets.load_of_cost)
            self._machines.append(machine)
            excesses.append(excess * sets.load_of_cost)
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


def _cheapest(sets: HostSets, k: int, count: int, most_excess: float) -> tuple[Ints, Floats]:
    """The class's cheapest patterns on the sets of the pool, as patterns × jobs, and their excess costs.

    Job by job, each pattern so far is continued in every way. The later jobs count as on their cheapest hosts.
    """
    pool = sets.pool
    excess = (pool.cost[k] - pool.cost[k].min()).astype(float)
    place = np.flatnonzero(excess <= most_excess)
    excess = excess[place]
    hosts = pool.hosts[k, :, : pool.size[k, place].max()]
    is_host = np.arange(hosts.shape[1]) < pool.size[k, :, None]
    machine = np.empty((len(place), 0), dtype=np.int64)
    for work in sets.costs.work[sets.costs.start[k] : sets.costs.start[k + 1]]:
        cost = np.where(is_host, work[hosts], UNUSABLE)
        regret = np.where(cost < UNUSABLE, cost - cost.min(axis=1, keepdims=True), np.inf)
        excesses = (excess[:, None] + regret[place]).ravel()
        kept = np.flatnonzero(excesses <= most_excess)
        kept = kept[np.argsort(excesses[kept], kind="stable")[:count]]
        parent, host = np.divmod(kept, hosts.shape[1])
        excess = excesses[kept]
        place = place[parent]
        machine = np.column_stack([machine[parent], hosts[place, host]])
    return machine, excess


def _batches(problem: Problem, k: int, machine: Ints) -> Ints:
    """Three rows: the pattern, the machine and the load of each batch, in order of the patterns."""
    keys, batch = np.unique(np.arange(len(machine))[:, None] * problem.machines + machine, return_inverse=True)
    pattern, host = np.divmod(keys, problem.machines)
    load = problem.setup_on(host, k).copy()
    np.add.at(load, batch.reshape(machine.shape), problem.work_on(machine, problem.jobs_of(k)))
    return np.stack([pattern, host, load])
