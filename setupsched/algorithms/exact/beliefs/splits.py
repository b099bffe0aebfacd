"""The choices of a class whose jobs are alike: any cheap batches whose sizes add up."""

from dataclasses import dataclass

import numpy as np

from setupsched.algorithms.exact.beliefs import kernel
from setupsched.algorithms.exact.beliefs.graph import Edges, Graph, Messages, Sizes
from setupsched.algorithms.exact.class_bounds import batch_prices
from setupsched.model.numbers import Floats, Ints, dot, portable
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

WASTE_RANGE = (-1, 10)
"""It keeps a prior within the range of floats."""
TABLE_PASSES = 3
CONVOLUTION_EFFORT = 8
JOB_EFFORT = 0.1


@dataclass(frozen=True)
class SplitParameters:
    """A batch's *excess* is what the cheapest split of its class costs more with it, at the machines' weights."""

    excess_of_makespan: float = 0.05
    excess_of_class: float = 0.4
    """A batch is an option if its excess is within these parts of the makespan and of the class's least cost."""
    strength: float = 5.0
    """The prior is exp(−strength · waste), for the cost beyond the batch's part of its class's, in mean class costs."""


@dataclass(frozen=True, eq=False)
class Splits:
    """See `ClassChoices`. `batch_prices.applies_to` must hold."""

    problem: Problem
    weights: Floats
    parameters: SplitParameters

    def graph(self, aim: int, clock: Clock) -> tuple[Graph, float]:
        """See `ClassChoices`."""
        problem = self.problem
        parameters = self.parameters
        clock.spend(TABLE_PASSES * batch_prices.table_effort(problem))
        start, load = batch_prices.exact_loads(problem, aim)
        class_size = np.diff(start)
        job_class = np.repeat(np.arange(problem.classes), class_size)
        size = np.arange(problem.jobs) - start[job_class] + 1
        cost = np.where(load <= aim, load * self.weights, np.inf)

        least = np.minimum(kernel.least_costs(start, cost.min(axis=1)), aim * problem.machines)
        whole_row = start[job_class + 1] - 1
        class_cost = least[whole_row]
        rest_cost = np.where(size < class_size[job_class], least[whole_row - size], 0)
        most_excess = parameters.excess_of_makespan * aim + parameters.excess_of_class * class_cost
        machine, row = np.nonzero(class_cost - rest_cost + most_excess >= cost.T)

        waste = cost[row, machine] - (class_cost * size / class_size[job_class])[row]
        mean_class_cost = max(least[start[1:] - 1].mean(), 1)
        prior = portable(np.exp(-parameters.strength * np.clip(waste / mean_class_cost, *WASTE_RANGE)))
        edges = Edges.of(problem, machine, job_class[row])
        graph = Graph(edges, load[row, machine], prior, np.ones(problem.machines), sizes=Sizes(class_size, size[row]))
        each = np.diff(edges.class_start) * (CONVOLUTION_EFFORT + JOB_EFFORT * class_size)
        return graph, dot(each, np.bincount(job_class[row], minlength=problem.classes))

    def likeliest(self, graph: Graph, messages: Messages) -> Ints | None:
        """See `ClassChoices`."""
        sizes = kernel.likeliest_sizes(graph, messages)
        if not len(sizes):
            return None
        by_class = graph.edges.by_class
        assignment = np.empty(self.problem.jobs, dtype=np.int64)
        assignment[self.problem.members.jobs] = np.repeat(graph.edges.machine[by_class], sizes[by_class])
        return assignment
