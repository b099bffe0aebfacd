"""A cheap set of hosts for one class: grow a set until it holds the class, and then add, drop and swap hosts."""

from typing import NamedTuple, Self

import numpy as np

from setupsched.algorithms.dice import Dice, below, exponential
from setupsched.algorithms.hosts.costs import (
    GAIN_EFFORT,
    NO_HOST,
    SCALAR_EFFORT,
    UNFIT,
    ZERO,
    Nearest,
    Scratch,
    Terms,
    add_host,
    find_nearest,
    fit,
    pass_effort,
    saving,
)
from setupsched.algorithms.hosts.goods import NOWHERE, Goods, Indices, cells_on, job_at, jobs_in, setup_on, total_on
from setupsched.model.numbers import Bools, Floats
from setupsched.runtime.compiled import inlined, inner

LEAST_GAIN = 2e-6
"""A step must lower the cost by this part."""
NOISE = 0.1
"""A fluid class grows by the machine that is cheapest after its cost is raised by about this part."""
MOST_DOUBTFUL_STEPS = 12
"""In a sweep, so many steps are tried that can pay only by relieving a full host."""
MACHINE_EFFORT = 3.5


class Descent(NamedTuple):
    """The set is the first `size[0]` of `hosts`. The rest is scratch space, by machine unless it says otherwise."""

    hosts: Indices
    size: Indices
    is_host: Bools
    trial: Indices
    is_kind_tried: Bools
    gain: Floats
    loss: Floats
    """What closing a host adds to the cost, without regard to time."""
    nearest: Nearest
    scratch: Scratch
    dice: Dice

    @classmethod
    def of(cls, goods: Goods, seed: np.random.SeedSequence) -> Self:
        """Make room for any class."""
        machines = len(goods.speed)
        hosts, trial = np.zeros((2, machines + 1), dtype=np.int32)
        is_host, is_kind_tried = np.zeros((2, machines), dtype=bool)
        gain, loss = np.zeros((2, machines))
        scratch = Scratch.of(goods)
        nearest = Nearest.empty(len(scratch.placed.host), machines)
        size = np.zeros(1, dtype=np.int32)
        return cls(hosts, size, is_host, trial, is_kind_tried, gain, loss, nearest, scratch, Dice.of(seed))


@inlined
def change(descent: Descent, joining: int, leaving: int) -> None:
    """Change the set. Either machine may be NO_HOST."""
    descent.size[0] = changed(descent.hosts[: descent.size[0]], joining, leaving, descent.hosts)
    if leaving != NO_HOST:
        descent.is_host[leaving] = False
    if joining != NO_HOST:
        descent.is_host[joining] = True


@inlined
def changed(hosts: Indices, joining: int, leaving: int, result: Indices) -> int:
    """Write the set after a change, and return its size."""
    size = 0
    for machine in hosts:
        if machine != leaving:
            result[size] = machine
            size += 1
    if joining != NO_HOST:
        result[size] = joining
        size += 1
    return size


@inlined
def start_at(descent: Descent, hosts: Indices) -> None:
    """Make these hosts the current set."""
    for machine in descent.hosts[: descent.size[0]]:
        descent.is_host[machine] = False
    descent.size[0] = changed(hosts, NO_HOST, NO_HOST, descent.hosts)
    for machine in hosts:
        descent.is_host[machine] = True


@inlined
def may_join(goods: Goods, k: int, machine: int, terms: Terms, descent: Descent) -> bool:
    """Say whether the machine is no host yet, and could be one."""
    return not descent.is_host[machine] and setup_on(goods, k, machine) <= terms.time * goods.speed[machine]


@inlined
def _gain(goods: Goods, k: int, machine: int, terms: Terms, descent: Descent) -> float:
    """Return what a further host saves. For a fluid class it is minus what the class would cost on such hosts."""
    weight = terms.weight[machine]
    setup = setup_on(goods, k, machine)
    if goods.is_fluid[k]:
        total = total_on(goods, k, machine)
        batches = max(total / (terms.time * goods.speed[machine] - setup + 1), 1.0)
        return float(-weight * (total + setup * batches) * (1 + NOISE * exponential(descent.dice)))
    work, listed = cells_on(goods, k, machine)
    descent.scratch.effort[0] += pass_effort(listed, len(work), GAIN_EFFORT)
    return float(saving(work, listed, weight, descent.nearest.cost) - weight * setup)


@inlined
def _idle_host(goods: Goods, k: int, descent: Descent) -> int:
    """Return a host that is the cheapest for no job, or NO_HOST."""
    for machine in descent.hosts[: descent.size[0]]:
        is_idle = not goods.is_fluid[k]
        for job in range(jobs_in(goods, k)):
            is_idle &= descent.nearest.host[job] != machine
        if is_idle:
            return int(machine)
    return NO_HOST


@inlined
def _most_gainful(goods: Goods, k: int, terms: Terms, descent: Descent) -> int:
    """Return the best machine to add. A gain only falls as hosts join, so only the highest are computed again."""
    gain = descent.gain
    fresh = best = NO_HOST
    for _ in range(len(gain) + 1):
        descent.scratch.effort[0] += MACHINE_EFFORT * len(gain) / 2
        best = max(fresh, 0)
        for machine in range(len(gain)):
            best = machine if gain[machine] > gain[best] else best
        if best == fresh or gain[best] <= -UNFIT or goods.is_fluid[k]:
            break
        gain[best] = _gain(goods, k, best, terms, descent)
        fresh = best
    return best


@inlined
def _grow(goods: Goods, k: int, terms: Terms, descent: Descent) -> None:
    """Add the best host until none pays and the class fits, as far as that is possible."""
    gain = descent.gain
    effort = descent.scratch.effort
    if not goods.is_fluid[k]:
        effort[0] += find_nearest(goods, k, descent.hosts[: descent.size[0]], terms.weight, descent.nearest)
    for machine in range(len(gain)):
        # A machine that has no room for its setup comes last, but may be the only one for some job.
        is_able = not descent.is_host[machine] and setup_on(goods, k, machine) < NOWHERE
        gain[machine] = -UNFIT if is_able else -np.inf
        if may_join(goods, k, machine, terms, descent):
            gain[machine] = _gain(goods, k, machine, terms, descent)
    for _ in range(len(gain)):
        best = _most_gainful(goods, k, terms, descent)
        if gain[best] <= 0:
            cost = fit(goods, k, descent.hosts[: descent.size[0]], terms, descent.scratch)
            if cost < UNFIT or gain[best] == -np.inf or (gain[best] == -UNFIT and cost < np.inf):
                return
        idle = NO_HOST
        if descent.size[0] == jobs_in(goods, k):
            idle = _idle_host(goods, k, descent)
            if idle == NO_HOST:
                return
        gain[best] = -np.inf
        change(descent, best, idle)
        if not goods.is_fluid[k]:
            effort[0] += add_host(goods, k, best, terms.weight[best], descent.nearest)


@inner
def _survey(goods: Goods, k: int, terms: Terms, descent: Descent) -> float:
    """Find each job's nearest hosts and each host's loss. Returns the cost of the set without regard to time."""
    if goods.is_fluid[k]:
        return 0.0
    nearest = descent.nearest
    jobs = jobs_in(goods, k)
    hosts = descent.hosts[: descent.size[0]]
    descent.scratch.effort[0] += find_nearest(goods, k, hosts, terms.weight, nearest) + SCALAR_EFFORT * jobs
    cost = 0.0
    for machine in hosts:
        descent.loss[machine] = -terms.weight[machine] * setup_on(goods, k, machine)
        cost -= descent.loss[machine]
    for job in range(jobs):
        descent.loss[nearest.host[job]] += nearest.second_cost[job] - nearest.cost[job]
        cost += nearest.cost[job]
    return cost


@inlined
def _rate_swaps(goods: Goods, k: int, machine: int, terms: Terms, descent: Descent) -> float:
    """Return what the machine would add to the cost of a surveyed set, without regard to time.

    For each host, `descent.gain` gets what the cost would then fall by if that host left.
    """
    host, cost, _, second_cost, _ = descent.nearest
    weight = terms.weight[machine]
    work, listed = cells_on(goods, k, machine)
    descent.scratch.effort[0] += pass_effort(listed, len(work), SCALAR_EFFORT) + MACHINE_EFFORT * descent.size[0]
    for other in descent.hosts[: descent.size[0]]:
        descent.gain[other] = -descent.loss[other]
    for cell in range(len(work)):
        job = job_at(listed, cell)
        descent.gain[host[job]] += max(second_cost[job] - max(weight * work[cell], cost[job]), ZERO)
    return float(weight * setup_on(goods, k, machine) - saving(work, listed, weight, cost))


@inlined
def _try(goods: Goods, k: int, joining: int, leaving: int, cost: float, terms: Terms, descent: Descent) -> float:
    """Make the change if that is cheaper than `cost`, and return the cost of the set that stands."""
    size = changed(descent.hosts[: descent.size[0]], joining, leaving, descent.trial)
    new_cost = fit(goods, k, descent.trial[:size], terms, descent.scratch)
    if new_cost >= cost * (1 - LEAST_GAIN):
        return cost
    start_at(descent, descent.trial[:size])
    return new_cost


@inlined
def _try_fluid(goods: Goods, k: int, machine: int, cost: float, terms: Terms, descent: Descent) -> float:
    """Add the machine, or put it in the place of a host, if that is cheaper. Equal hosts stand side by side."""
    last_kind = goods.kind[machine]
    for other in descent.hosts[: descent.size[0]]:
        if goods.kind[other] != last_kind and goods.kind[other] != goods.kind[machine]:
            new_cost = _try(goods, k, machine, other, cost, terms, descent)
            if new_cost < cost:
                return new_cost
        last_kind = goods.kind[other]
    return _try(goods, k, machine, NO_HOST, cost, terms, descent)


@inlined
def _sweep(goods: Goods, k: int, cost: float, terms: Terms, descent: Descent, last_effort: float) -> float:
    """Try each machine once: a host to leave, and any other to join. Returns the new cost."""
    machines = len(descent.is_host)
    effort = descent.scratch.effort
    effort[0] += MACHINE_EFFORT * machines
    timeless = _survey(goods, k, terms, descent)
    descent.is_kind_tried[:] = False
    doubtful = 0
    machine = below(descent.dice, machines)
    for _ in range(machines):
        machine = machine + 1 if machine + 1 < machines else 0
        before = cost
        if descent.is_host[machine]:
            if goods.is_fluid[k] or timeless + descent.loss[machine] < cost:
                cost = _try(goods, k, NO_HOST, machine, cost, terms, descent)
        elif may_join(goods, k, machine, terms, descent) and not descent.is_kind_tried[goods.kind[machine]]:
            descent.is_kind_tried[goods.kind[machine]] = True
            if goods.is_fluid[k]:
                cost = _try_fluid(goods, k, machine, cost, terms, descent)
                continue
            rise = _rate_swaps(goods, k, machine, terms, descent)
            leaving = NO_HOST
            for other in descent.hosts[: descent.size[0]]:
                if descent.gain[other] > (0 if leaving == NO_HOST else descent.gain[leaving]):
                    leaving = other
            rise -= 0 if leaving == NO_HOST else descent.gain[leaving]
            if timeless + rise < cost * (1 - 2 * LEAST_GAIN) and (rise < 0 or doubtful < MOST_DOUBTFUL_STEPS):
                doubtful += rise >= 0
                cost = _try(goods, k, machine, leaving, cost, terms, descent)
        if effort[0] > last_effort:
            break
        if cost < before:
            timeless = _survey(goods, k, terms, descent)
    return cost


@inlined
def descend(goods: Goods, k: int, terms: Terms, descent: Descent, effort: float) -> None:
    """Improve the current set until no step pays or the effort is spent."""
    last_effort = descent.scratch.effort[0] + effort
    cost = fit(goods, k, descent.hosts[: descent.size[0]], terms, descent.scratch)
    if cost >= UNFIT:
        _grow(goods, k, terms, descent)
        cost = fit(goods, k, descent.hosts[: descent.size[0]], terms, descent.scratch)
    before = np.inf
    while cost < before and descent.scratch.effort[0] <= last_effort:
        before = cost
        cost = _sweep(goods, k, cost, terms, descent, last_effort)
