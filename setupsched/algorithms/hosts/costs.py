"""What a set of hosts costs a class, if each machine's load has a weight and no batch may end after a given time.

Jobs count as divisible. Sums over many jobs are taken in integers, which a processor can add eight at a time without
the order changing the result.
"""

from typing import NamedTuple, Self

import numpy as np

from setupsched.algorithms.hosts.goods import Goods, Indices, Singles, cells_on, job_at, jobs_in, setup_on, total_on
from setupsched.model.numbers import Floats
from setupsched.runtime.compiled import inlined, inner

NO_HOST = -1
UNFIT = 1e18
"""A set that cannot hold its class costs this much or more."""
ROUNDING = 1e-6
"""A load that is too high by this part still fits."""
REGRET_LEVELS = 128
ZERO = np.float32(0)

ROW_EFFORT = 18
NEAREST_EFFORT = 0.5
GAIN_EFFORT = 0.15
SCALAR_EFFORT = 1.8
"""Of a pass over a machine's cells: to begin it, and for each cell in three kinds of pass."""
FLUID_HOST_EFFORT = 12


class Terms(NamedTuple):
    """The weights of the machines, which are positive and at most 1, and the time by which each batch must end."""

    weight: Singles
    time: float

    @classmethod
    def of(cls, weights: Floats, time: float) -> Self:
        """Scale any positive weights."""
        return cls((weights / weights.max()).astype(np.float32), time)


class Nearest(NamedTuple):
    """Each job's two cheapest hosts. Where it has fewer, the cost is `Goods.dearest`."""

    host: Indices
    cost: Singles
    second_host: Indices
    second_cost: Singles
    jitter: Singles
    """The cost of job j on machine i is multiplied by `jitter[i + j]`, which can spread ties over the hosts."""

    @classmethod
    def empty(cls, jobs: int, machines: int) -> Self:
        """Make room for so many jobs, without any jitter."""
        hosts = np.zeros((2, jobs), dtype=np.int32)
        costs = np.zeros((2, jobs), dtype=np.float32)
        return cls(hosts[0], costs[0], hosts[1], costs[1], np.ones(jobs + machines, dtype=np.float32))


class Scratch(NamedTuple):
    """What `fit` writes to."""

    placed: Nearest
    other: Nearest
    by_regret: Singles
    load: Floats
    """By machine, and only meaningful for the hosts."""
    effort: Floats
    """One number, to which every step adds its own."""

    @classmethod
    def of(cls, goods: Goods) -> Self:
        """Make room for any class."""
        jobs = int(np.diff(goods.start).max())
        by_regret = np.zeros(REGRET_LEVELS + 1, dtype=np.float32)
        machines = len(goods.speed)
        placed, other = (Nearest.empty(jobs, machines) for _ in range(2))
        return cls(placed, other, by_regret, np.zeros(machines), np.zeros(1))

    def take_effort(self) -> float:
        """Return the effort since the last call."""
        effort = float(self.effort[0])
        self.effort[0] = 0
        return effort


@inlined
def whole(cost: np.float32) -> int:
    """Cut off the fraction of a cost that is below 2^31."""
    return int(np.int32(cost))


@inlined
def pass_effort(listed: Indices, cells: int, cell_effort: float) -> float:
    """Return the effort of a pass over a machine's cells. Listed ones cannot be taken several at a time."""
    return ROW_EFFORT + cells * (SCALAR_EFFORT + cell_effort if len(listed) else cell_effort)


@inlined
def add_host(goods: Goods, k: int, machine: int, weight: np.float32, nearest: Nearest) -> float:
    """Let the jobs of class k choose this machine too. Returns the effort."""
    host, cost, second_host, second_cost, _ = nearest
    jitter = nearest.jitter[machine:]
    work, listed = cells_on(goods, k, machine)
    own = np.int32(machine)
    for cell in range(len(work)):
        job = job_at(listed, cell)
        offer = weight * work[cell] * jitter[job]
        least = cost[job]
        holder = host[job]
        runner_up = own if offer < second_cost[job] else second_host[job]
        second_host[job] = holder if offer < least else runner_up
        second_cost[job] = min(second_cost[job], max(offer, least))
        host[job] = own if offer < least else holder
        cost[job] = min(least, offer)
    return pass_effort(listed, len(work), NEAREST_EFFORT)


@inner
def find_nearest(goods: Goods, k: int, hosts: Indices, weight: Singles, nearest: Nearest) -> float:
    """Fill the first places of `nearest` for a class that is not fluid. Returns the effort."""
    jobs = jobs_in(goods, k)
    dearest = goods.dearest[k]
    for job in range(jobs):
        nearest.host[job] = nearest.second_host[job] = NO_HOST
        nearest.cost[job] = nearest.second_cost[job] = dearest
    effort = ROW_EFFORT + NEAREST_EFFORT * jobs
    for machine in hosts:
        effort += add_host(goods, k, machine, weight[machine], nearest)
    return effort


@inlined
def saving(work: Singles, listed: Indices, weight: np.float32, price: Singles) -> int:
    """Return Σ max(0, price − weight · work) over a machine's cells."""
    total = 0
    for cell in range(len(work)):
        total += whole(max(price[job_at(listed, cell)] - weight * work[cell], ZERO))
    return total


@inlined
def _pour(goods: Goods, k: int, hosts: Indices, terms: Terms, load: Floats) -> None:
    """Fill the hosts of a fluid class, the cheapest first. What is left over goes to the last one."""
    for end in range(1, len(hosts)):
        machine = hosts[end]
        rate = terms.weight[machine] * total_on(goods, k, machine)
        at = end
        while at and terms.weight[hosts[at - 1]] * total_on(goods, k, hosts[at - 1]) > rate:
            hosts[at] = hosts[at - 1]
            at -= 1
        hosts[at] = machine
    left = 1.0
    for machine in hosts:
        total = total_on(goods, k, machine)
        room = max(terms.time * goods.speed[machine] - load[machine], 0.0)
        share = left if left * total <= room or machine == hosts[-1] else room / total
        load[machine] += share * total
        left -= share


@inlined
def _regret_level(scratch: Scratch, job: int) -> int:
    """Say how much dearer the job's other host is, on a scale that is finest near a tie."""
    ratio = scratch.placed.cost[job] / max(scratch.other.cost[job], scratch.placed.cost[job])
    return int(np.sqrt(1 - ratio) * REGRET_LEVELS)


@inlined
def _shed(jobs: int, machine: int, excess: float, weight: Singles, scratch: Scratch) -> None:
    """Move this much work from the machine to the jobs' other hosts, those with the least regret first."""
    placed, other, by_regret, load, _ = scratch
    by_regret[:] = 0
    for job in range(jobs):
        if placed.host[job] == machine and other.host[job] != NO_HOST and placed.cost[job] > 0:
            by_regret[_regret_level(scratch, job)] += placed.cost[job]
    cost_left = excess * weight[machine]
    last_level = 0
    while last_level < REGRET_LEVELS and by_regret[last_level] < cost_left:
        cost_left -= by_regret[last_level]
        last_level += 1
    for job in range(jobs):
        if placed.host[job] != machine or other.host[job] == NO_HOST or placed.cost[job] == 0:
            continue
        level = _regret_level(scratch, job)
        if level > last_level:
            continue
        share = 1.0
        if level == last_level:
            share = min(cost_left / placed.cost[job], 1.0)
            cost_left -= share * placed.cost[job]
        load[machine] -= share * placed.cost[job] / weight[machine]
        load[other.host[job]] += share * other.cost[job] / weight[other.host[job]]
        if share == 1:
            placed.host[job] = other.host[job]
            placed.cost[job] = other.cost[job]


@inlined
def _place_jobs(goods: Goods, k: int, hosts: Indices, terms: Terms, scratch: Scratch) -> bool:
    """Put each job on its cheapest host, and then relieve each host that overflows. False if a job has no host."""
    placed = scratch.placed
    load = scratch.load
    jobs = jobs_in(goods, k)
    scratch.effort[0] += find_nearest(goods, k, hosts, terms.weight, placed) + SCALAR_EFFORT * jobs
    for job in range(jobs):
        if placed.host[job] == NO_HOST:
            return False
        load[placed.host[job]] += placed.cost[job] / terms.weight[placed.host[job]]
    for last in range(len(hosts) - 1, 0, -1):
        fullest = 0
        excess = 0.0
        for at in range(last + 1):
            if load[hosts[at]] - terms.time * goods.speed[hosts[at]] > excess:
                fullest = at
                excess = load[hosts[at]] - terms.time * goods.speed[hosts[at]]
        if not excess:
            break
        hosts[fullest], hosts[last] = hosts[last], hosts[fullest]
        scratch.effort[0] += find_nearest(goods, k, hosts[:last], terms.weight, scratch.other)
        scratch.effort[0] += REGRET_LEVELS + 3 * SCALAR_EFFORT * jobs
        _shed(jobs, hosts[last], excess, terms.weight, scratch)
    return True


@inner
def fit(goods: Goods, k: int, hosts: Indices, terms: Terms, scratch: Scratch) -> float:
    """Return the weighted load of class k on these hosts, which it reorders. Their loads are left in `scratch`.

    A set in which a batch ends late costs UNFIT, and the more the later. One that leaves a job out, or has
    more hosts than jobs, costs infinity.
    """
    load = scratch.load
    scratch.effort[0] += ROW_EFFORT + FLUID_HOST_EFFORT * len(hosts)
    for machine in hosts:
        load[machine] = setup_on(goods, k, machine)
    if not 0 < len(hosts) <= jobs_in(goods, k):
        return np.inf
    if goods.is_fluid[k]:
        _pour(goods, k, hosts, terms, load)
    elif not _place_jobs(goods, k, hosts, terms, scratch):
        return np.inf
    cost = overflow = 0.0
    for machine in hosts:
        cost += terms.weight[machine] * load[machine]
        overflow += max(load[machine] / (terms.time * goods.speed[machine]) - 1 - ROUNDING, 0.0)
    return UNFIT * (1 + overflow) if overflow else cost
