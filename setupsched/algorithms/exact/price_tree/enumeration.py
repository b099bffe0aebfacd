"""Settle a subproblem whose slack is small: list all configurations within it, and search them for a schedule."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from setupsched.algorithms.exact.parameters import EnumerationParameters
from setupsched.algorithms.exact.price_tree.mixture import jobs_of
from setupsched.algorithms.exact.price_tree.partition import Partition, Status
from setupsched.algorithms.incumbent import Incumbent
from setupsched.bounds.configuration.relaxation import Evaluation, Relaxation
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.clock import Clock

SOURCE = "branch and price"
EFFORT_PER_CONFIGURATION = 1500
EFFORT_PER_STEP = 25
"""An attempt lists one configuration, and walks one step, for so many nanoseconds of its allowance."""
SORT_EFFORT = 150


class Enumerator:
    """Tries enumeration wherever it is asked to, and keeps the failed attempts to a part of the search's effort."""

    def __init__(self, best: Incumbent, parameters: EnumerationParameters) -> None:
        self.best = best
        self._parameters = parameters
        self._wasted = 0

    def climb(
        self, relaxation: Relaxation, prices: Floats, bound: Fraction, stride: Fraction, clock: Clock
    ) -> Fraction:
        """Settle ever higher makespans, from `stride` above the subproblem's bound, until one is too hard.

        Returns the subproblem's new bound.
        """
        best = self.best
        parameters = self._parameters
        workspace = relaxation.workspace
        stride = max(stride, (best.makespan - bound) * parameters.first_stride)
        while bound < best.makespan and not clock.expired():
            time = best.aim(max(bound + stride, best.bound))
            savings = (workspace.effort - parameters.failure_share * self._wasted) // parameters.savings_share
            allowance = min(max(savings, parameters.least_allowance), parameters.most_allowance)
            before = workspace.effort
            status = settle(best, relaxation, relaxation.evaluate(prices, time), allowance, clock)
            if status is Status.EXHAUSTED:
                stride = 2 * max(stride, time - bound)
                bound = max(bound, best.problem.above(time))
            elif status is Status.FOUND:
                stride = (best.makespan - bound) / 2
            else:
                self._wasted += workspace.effort - before
                break
        return bound


def settle(best: Incumbent, relaxation: Relaxation, evaluation: Evaluation, effort: int, clock: Clock) -> Status:
    """EXHAUSTED proves that no schedule of the subproblem ends by the evaluation's time. FOUND offers one that does."""
    if evaluation.refutes:
        return Status.EXHAUSTED
    found = relaxation.list_within_slack(evaluation, effort // EFFORT_PER_CONFIGURATION, effort // EFFORT_PER_STEP)
    if found is None:
        return Status.OUT_OF_ROOM
    demands = relaxation.demands
    wanted = demands.amount[demands.covered].copy()
    wanted[demands.fewest] = demands.is_whole
    loss = evaluation.bounds[found.group] - found.value
    search = Partition(found, loss, evaluation.slack, relaxation.subproblem.count, wanted)
    status = search.advance(effort, clock)
    relaxation.workspace.spend(search.effort + SORT_EFFORT * len(loss))
    if status is Status.FOUND:
        best.offer(_assignment(relaxation, search.chosen()), SOURCE)
    return status


def _assignment(relaxation: Relaxation, chosen: list[tuple[int, Ints]]) -> Ints:
    """The schedule for one (group, entries) a machine."""
    subproblem = relaxation.subproblem
    demands = relaxation.demands
    group = np.array([group for group, _ in chosen])
    entries = np.array([np.bincount(entries, minlength=demands.covered.stop) for _, entries in chosen])
    placed = subproblem.placed[group] + jobs_of(subproblem, demands, entries)
    one_each = np.ones_like(group)
    return replace(subproblem, machine_kind=subproblem.machine_kind[group], count=one_each, placed=placed).assignment()
