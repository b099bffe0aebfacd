"""The class bound: with weights w, every schedule has Σ wᵢ·loadᵢ ≥ Σₖ (the cost of class k's cheapest host set).

Each class's least cost is bounded by Lagrangian branch and bound, in integers. docs/exact.md has the argument.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from setupsched.algorithms.hosts.host_sets import HostSets
from setupsched.algorithms.hosts.table import Cells, Costs
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.clock import EFFORT_PER_UNIT, Clock
from setupsched.runtime.compiled import compiled, inner

FREE = 0
OPEN = 1
CLOSED = 2
NO_MACHINE = -1
DEEPEST = 200

STEP_EFFORT = 100
MACHINE_EFFORT = 2.0
JOB_EFFORT = 10.0
CELL_EFFORT = 0.1
CALL_EFFORT = 20_000


class FacilityParameters(NamedTuple):
    """The search in one class."""

    root_steps: int = 150
    node_steps: int = 20
    """Subgradient steps."""
    most_steps: int = 40_000
    """In the whole search. There are fewer if time is short."""
    first_length: float = 1.2
    shrinking: float = 0.6
    patience: float = 0.1
    """The length shrinks when this part of a node's steps in a row has not raised its bound."""
    overshoot: float = 1.002
    """The steps aim at this multiple of the best known cost."""
    momentum: float = 0.5
    tolerance: float = 5e-5
    """A node is dropped if its bound is within this part of the best known cost, and the result is lower by as much."""


class ClassBound(NamedTuple):
    """What `class_bound` has found."""

    bound: Fraction
    job_prices: Floats
    """The multipliers at the roots, by job, which are near the dual values of the assignment LP."""


def class_bound(sets: HostSets, clock: Clock, parameters: FacilityParameters) -> ClassBound:
    """A lower bound on the makespans up to the ceiling of `sets`. Classes for which no time is left count as 0."""
    costs = sets.costs
    machines = len(sets.weights)
    jobs = np.diff(costs.start)
    step_effort = STEP_EFFORT + MACHINE_EFFORT * machines + (JOB_EFFORT + CELL_EFFORT * machines) * jobs
    effort_left = np.cumsum(step_effort[::-1])[::-1]
    prices = np.zeros(len(costs.alone), dtype=np.int32)
    total = 0
    for k, cheapest in enumerate(sets.pool.cost.min(axis=1).tolist()):
        if clock.expired():
            break
        # Most classes need far less than their part, so each but the last two may take twice that.
        parts = 2 if k + 2 < len(jobs) else 1
        affordable = parts * clock.remaining() * EFFORT_PER_UNIT / effort_left[k]
        steps = int(min(parameters.most_steps, affordable))
        least, steps = least_cost(costs, k, cheapest, prices, parameters._replace(most_steps=steps))
        clock.spend(CALL_EFFORT + steps * step_effort[k])
        total += least
    job_prices = np.empty(len(prices))
    job_prices[sets.times.job] = prices
    return ClassBound(Fraction(total << (costs.shift + sets.times.shift), int(sets.weights.sum())), job_prices)


class _Scratch(NamedTuple):
    """By the jobs of one class, and by the machines."""

    served: Cells
    """The job's cost on the open machines, or alone. No multiplier is higher."""
    trial: Cells
    direction: Floats
    earnings: Cells
    """What the jobs' multipliers exceed their costs on the machine by."""
    profit: Ints
    """The earnings less the setup, at the best multipliers."""
    popularity: Ints
    """The sum of the steps in which the machine made a profit."""


@inner
def _open_cost(work: Cells, setup: Cells, alone: Cells, status: Cells, served: Cells) -> int:
    """The setups of the open machines. Fills `served`."""
    setups = 0
    for job in range(len(work)):
        served[job] = alone[job]
    for machine in range(len(status)):
        if status[machine] == OPEN:
            setups += setup[machine]
            for job in range(len(work)):
                served[job] = min(served[job], work[job, machine])
    return setups


@inner
def _lagrangian(work: Cells, setup: Cells, status: Cells, scratch: _Scratch) -> int:
    """Σ multipliers − Σ profits of the free machines, at the trial multipliers. Fills `earnings`."""
    earnings = scratch.earnings
    earnings[:] = 0
    value = 0
    for job in range(len(work)):
        price = scratch.trial[job]
        row = work[job]
        value += price
        for machine in range(len(row)):
            earnings[machine] += max(price, row[machine]) - row[machine]
    for machine in range(len(status)):
        value -= max(earnings[machine] - setup[machine], 0) * (status[machine] == FREE)
    return value


@inner
def _ascend(
    work: Cells,
    setup: Cells,
    status: Cells,
    prices: Cells,
    goal: int,
    steps: int,
    scratch: _Scratch,
    parameters: FacilityParameters,
) -> tuple[int, int]:
    """Improve `prices` until their value reaches `goal`. Returns the best value, and the steps taken."""
    trial = scratch.trial
    direction = scratch.direction
    direction[:] = 0
    scratch.popularity[:] = 0
    for job in range(len(work)):
        trial[job] = min(prices[job], scratch.served[job])
    best = failures = 0
    length = parameters.first_length
    for step in range(steps):
        value = _lagrangian(work, setup, status, scratch)
        failures += 1
        if value > best or not step:
            best = value
            failures = 0
            for job in range(len(work)):
                prices[job] = trial[job]
            for machine in range(len(status)):
                scratch.profit[machine] = scratch.earnings[machine] - setup[machine]
        elif failures > parameters.patience * steps:
            length *= parameters.shrinking
            failures = 0
        if best >= goal:
            return best, step + 1

        for job in range(len(work)):
            direction[job] = parameters.momentum * direction[job] + 1
        for machine in range(len(status)):
            if scratch.earnings[machine] > setup[machine] and status[machine] == FREE:
                scratch.popularity[machine] += step + 1
                for job in range(len(work)):
                    direction[job] -= trial[job] > work[job, machine]
        norm = 0.0
        for job in range(len(work)):
            if trial[job] == scratch.served[job]:
                direction[job] = min(direction[job], 0.0)
            norm += direction[job] ** 2
        stride = length * (goal * parameters.overshoot - value) / max(norm, 1.0)
        for job in range(len(work)):
            trial[job] = min(max(trial[job] + stride * direction[job], 0.0), scratch.served[job])
    return best, steps


@inner
def _branching_machine(status: Cells, slack: int, scratch: _Scratch) -> int:
    """Close the free machines that would lose the slack or more, and return the most popular of the others."""
    chosen = NO_MACHINE
    for machine in range(len(status)):
        if status[machine] != FREE:
            continue
        if -scratch.profit[machine] >= slack:
            status[machine] = CLOSED
        elif chosen == NO_MACHINE or (scratch.popularity[machine], scratch.profit[machine]) > (
            scratch.popularity[chosen],
            scratch.profit[chosen],
        ):
            chosen = machine
    return chosen


@compiled
def least_cost(costs: Costs, k: int, known: int, root_prices: Cells, parameters: FacilityParameters) -> tuple[int, int]:
    """A lower bound on the cost of every host set of class k, and the steps that it took.

    `known` is a guess at the least cost. The multipliers of the root are put into the class's rows of `root_prices`.
    """
    first = costs.start[k]
    end = costs.start[k + 1]
    work = costs.work[first:end]
    alone = costs.alone[first:end]
    setup = costs.setup[k]
    jobs, machines = work.shape
    scratch = _Scratch(
        np.empty(jobs, dtype=np.int32),
        np.empty(jobs, dtype=np.int32),
        np.empty(jobs),
        np.empty(machines, dtype=np.int32),
        np.empty(machines, dtype=np.int64),
        np.empty(machines, dtype=np.int64),
    )
    # The stack of open nodes, each with the multipliers and the bound of its parent.
    status = np.zeros((DEEPEST + 1, machines), dtype=np.int32)
    prices = np.empty((DEEPEST + 1, jobs), dtype=np.int32)
    bounds = np.zeros(DEEPEST + 1, dtype=np.int64)
    for job in range(jobs):
        prices[0, job] = min(known // jobs, alone[job])
    goal = known - int(known * parameters.tolerance)
    top = steps = 0
    while 0 <= top < DEEPEST and steps < parameters.most_steps:
        setups = _open_cost(work, setup, alone, status[top], scratch.served)
        cost = setups
        for served in scratch.served:
            cost += served
        goal = min(goal, cost - int(cost * parameters.tolerance))
        allowed = parameters.node_steps if steps else min(parameters.root_steps, parameters.most_steps)
        value, taken = _ascend(work, setup, status[top], prices[top], goal - setups, allowed, scratch, parameters)
        if not steps:
            for job in range(jobs):
                root_prices[first + job] = prices[0, job]
        steps += taken + 1
        value += setups
        machine = _branching_machine(status[top], goal - value, scratch) if value < goal else NO_MACHINE
        if machine == NO_MACHINE:  # If no machine is free, the node's one set has been costed above.
            top -= 1
            continue
        bounds[top] = bounds[top + 1] = max(bounds[top], value)
        for other in range(machines):
            status[top + 1, other] = status[top, other]
        for job in range(jobs):
            prices[top + 1, job] = prices[top, job]
        status[top, machine] = CLOSED
        status[top + 1, machine] = OPEN
        top += 1
    for node in range(top + 1):
        goal = min(goal, bounds[node])
    return goal, steps
