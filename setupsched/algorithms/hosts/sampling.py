"""The compiled search for cheap host sets, and for the weights at which the cheapest ones load all machines alike.

A class's *hosts* are the machines that run it. A set of hosts costs its setups, and each job's cost on the host where
that is least. Finding the cheapest set is the uncapacitated facility location problem.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from setupsched.algorithms.hosts.table import UNUSABLE, Cells, Costs, Times
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.compiled import compiled, hot, inlined, inner

NO_MACHINE = -1
ENDLESS = 2**62
"""The cost of an empty place in the pool, and of a set that leaves a job without a host."""
SEEN_KEYS = 4096
GROWTH_ODDS = 8
"""One step in so many drops no host."""
RETURN_PENALTY = 2
"""Taking back the host that was just dropped costs this multiple of the heat."""
HOPELESS = 6
"""A choice that costs this multiple of the heat more than the best one is not drawn."""


class Pool(NamedTuple):
    """The cheapest known host sets of each class, by classes × places."""

    hosts: Cells
    """Each set's machines, in the first `size` entries of a third axis."""
    size: Ints
    cost: Ints
    key: Ints
    """The exclusive or of the hosts' `machine_key`, by which a set is recognised."""
    machine_key: Ints


class Walk(NamedTuple):
    """A random walk through the host sets of a class."""

    steps: int
    places: int
    """The places of the pool that it fills."""
    heat: float
    """As a part of a host's mean setup."""
    noise: Floats
    """Quantiles of the logarithm of an exponential variate. Adding one to each cost makes a Boltzmann draw."""


@inlined
def _cheapest_host(work: Cells, row: int, hosts: Cells) -> int:
    cheapest = hosts[0]
    for host in hosts:
        if work[row, host] < work[row, cheapest]:
            cheapest = host
    return int(cheapest)


@inner
def _cost_of(costs: Costs, k: int, hosts: Cells, is_used: Cells) -> int:
    """The set's cost. Marks the hosts that get a job."""
    total = 0
    for host in hosts:
        is_used[host] = 0
        total += costs.setup[k, host]
    for row in range(costs.start[k], costs.start[k + 1]):
        host = _cheapest_host(costs.work, row, hosts)
        if costs.work[row, host] == UNUSABLE:
            return ENDLESS
        is_used[host] = 1
        total += costs.work[row, host]
    return total


@inlined
def _key_of(pool: Pool, hosts: Cells) -> int:
    key = 0
    for host in hosts:
        key ^= pool.machine_key[host]
    return key


@inlined
def _is_unseen(seen: Ints, key: int) -> bool:
    """Remember the key, in the place of another."""
    is_unseen = seen[key % SEEN_KEYS] != key
    seen[key % SEEN_KEYS] = key
    return bool(is_unseen)


@inner
def _dearest_place(pool: Pool, k: int, places: int) -> int:
    dearest = 0
    for place in range(places):
        if pool.cost[k, place] > pool.cost[k, dearest]:
            dearest = place
    return dearest


@inner
def _record(costs: Costs, pool: Pool, k: int, hosts: Cells, places: int, is_used: Cells) -> int:
    """Let the set replace the dearest one, if it is new and cheaper and has no idle host. Returns the cost to beat."""
    dearest = _dearest_place(pool, k, places)
    key = _key_of(pool, hosts)
    is_new = len(hosts) > 0
    for place in range(places):
        is_new &= pool.key[k, place] != key
    cost = _cost_of(costs, k, hosts, is_used) if is_new else ENDLESS
    for host in hosts:
        if not is_used[host]:
            cost = ENDLESS
    if cost >= pool.cost[k, dearest]:
        return int(pool.cost[k, dearest])
    for at in range(len(hosts)):
        pool.hosts[k, dearest, at] = hosts[at]
    pool.size[k, dearest] = len(hosts)
    pool.cost[k, dearest] = cost
    pool.key[k, dearest] = key
    return int(pool.cost[k, _dearest_place(pool, k, places)])


@inner
def _cost_additions(costs: Costs, k: int, hosts: Cells, job_costs: Cells) -> tuple[int, int]:
    """Put into `job_costs` what the jobs cost with each machine as a further host. Returns that without, and setups."""
    job_costs[:] = 0
    without = setups = 0
    for host in hosts:
        setups += costs.setup[k, host]
    for row in range(costs.start[k], costs.start[k + 1]):
        work = costs.work[row]
        served = costs.uncovered[row]
        for host in hosts:
            served = min(served, work[host])
        without += served
        for machine in range(len(work)):
            job_costs[machine] += min(served, work[machine])
    return without, setups


@inner
def _cover(costs: Costs, k: int, hosts: Cells, is_used: Cells) -> int:
    """Fill `hosts` with a first set, without an idle host. Returns its size, or 0 if `hosts` is too short.

    Each job that has no host yet adds the one of its machines that can run the most of such jobs.
    """
    size = 0
    end = costs.start[k + 1]
    for row in range(costs.start[k], end):
        if size and costs.work[row, _cheapest_host(costs.work, row, hosts[:size])] < UNUSABLE:
            continue
        if size == len(hosts):
            return 0
        is_used[:] = 0
        for other in range(row, end):
            if not size or costs.work[other, _cheapest_host(costs.work, other, hosts[:size])] == UNUSABLE:
                for machine in range(len(is_used)):
                    is_used[machine] += max(costs.work[row, machine], costs.work[other, machine]) < UNUSABLE
        hosts[size] = 0
        for machine in range(len(is_used)):
            if is_used[machine] > is_used[hosts[size]]:
                hosts[size] = machine
        size += 1
    _cost_of(costs, k, hosts[:size], is_used)
    kept = 0
    for at in range(size):
        hosts[kept] = hosts[at]
        kept += is_used[hosts[at]]
    return kept


@inner
def _resume(costs: Costs, pool: Pool, k: int, hosts: Cells, places: int, is_used: Cells) -> int:
    """Cost the class's sets anew, and copy the cheapest into `hosts`. Returns its size, or 0 if none is found."""
    if not pool.size[k, 0]:
        _record(costs, pool, k, hosts[: _cover(costs, k, hosts, is_used)], places, is_used)
    cheapest = 0
    for place in range(places):
        if pool.size[k, place]:
            pool.cost[k, place] = _cost_of(costs, k, pool.hosts[k, place, : pool.size[k, place]], is_used)
        if pool.cost[k, place] < pool.cost[k, cheapest]:
            cheapest = place
    for at in range(pool.size[k, cheapest]):
        hosts[at] = pool.hosts[k, cheapest, at]
    return int(pool.size[k, cheapest])


@compiled
def sample(costs: Costs, pool: Pool, first: int, end: int, walk: Walk, rng: Generator) -> bool:
    """Improve the pools of these classes. False if a class needs more hosts than a place holds.

    A step drops a random host, costs all replacements at once, records the cheap ones, and draws one or none of them.
    """
    machines = len(pool.machine_key)
    hosts = np.empty(pool.hosts.shape[2], dtype=np.int32)
    job_costs = np.empty(machines, dtype=np.int32)
    is_used = np.empty(machines, dtype=np.int32)
    totals = np.empty(machines, dtype=np.int64)
    seen = np.zeros(SEEN_KEYS, dtype=np.int64)
    for k in range(first, end):
        size = _resume(costs, pool, k, hosts, walk.places, is_used)
        if not size:
            return False
        to_beat = pool.cost[k, _dearest_place(pool, k, walk.places)]
        heat = 1.0
        seen[:] = 0
        for _ in range(walk.steps):
            dropped = NO_MACHINE
            if size == len(hosts) or (size and rng.random() * GROWTH_ODDS >= 1):
                at = int(rng.random() * size)
                size -= 1
                dropped = hosts[at]
                hosts[at] = hosts[size]
            without, setups = _cost_additions(costs, k, hosts[:size], job_costs)
            if size:
                heat = walk.heat * setups / size
            least = without + setups if size else ENDLESS
            key = _key_of(pool, hosts[:size])
            if least < to_beat and _is_unseen(seen, key):
                to_beat = _record(costs, pool, k, hosts[:size], walk.places, is_used)
            drawn_cost = least + heat * walk.noise[int(rng.random() * len(walk.noise))]
            for machine in range(machines):
                totals[machine] = setups + costs.setup[k, machine] + job_costs[machine]
            for host in hosts[:size]:
                totals[host] = ENDLESS
            for machine in range(machines):
                least = min(least, totals[machine])

            drawn = NO_MACHINE
            for machine in range(machines):
                total = totals[machine]
                if (
                    total < to_beat
                    and job_costs[machine] < without
                    and _is_unseen(seen, key ^ pool.machine_key[machine])
                ):
                    hosts[size] = machine
                    to_beat = _record(costs, pool, k, hosts[: size + 1], walk.places, is_used)
                if total <= least + HOPELESS * heat:
                    noise = walk.noise[int(rng.random() * len(walk.noise))] + RETURN_PENALTY * (machine == dropped)
                    if total + heat * noise < drawn_cost:
                        drawn = machine
                        drawn_cost = total + heat * noise
            if drawn != NO_MACHINE:
                hosts[size] = drawn
                size += 1
    return True


@inlined
def _first_uncovered(costs: Costs, k: int, start: int, hosts: Cells) -> tuple[int, int]:
    """The first row from `start` on that no host can run, or the class's end. Also the cells that were read."""
    for row in range(start, costs.start[k + 1]):
        if costs.work[row, _cheapest_host(costs.work, row, hosts)] == UNUSABLE:
            return row, (row - start + 1) * len(hosts)
    return costs.start[k + 1], (costs.start[k + 1] - start) * len(hosts)


@compiled
def record_least_covers(costs: Costs, pool: Pool, k: int, most_steps: int) -> int:
    """Record every set of the fewest hosts that can run the class, by iterative deepening. Returns the steps taken."""
    machines = len(pool.machine_key)
    hosts = np.empty(pool.hosts.shape[2], dtype=np.int32)
    is_used = np.empty(machines, dtype=np.int32)
    # Some host must run the first job that is left, so it may as well come next.
    row = np.full(len(hosts), costs.start[k])
    steps = 0
    for size in range(1, len(hosts)):
        is_covered = False
        depth = 0
        hosts[0] = NO_MACHINE
        while depth >= 0 and steps < most_steps:
            steps += 1
            hosts[depth] += 1
            if hosts[depth] == machines:
                depth -= 1
            elif costs.work[row[depth], hosts[depth]] < UNUSABLE:
                row[depth + 1], cells = _first_uncovered(costs, k, row[depth] + 1, hosts[: depth + 1])
                steps += cells
                if row[depth + 1] == costs.start[k + 1]:
                    is_covered = True
                    _record(costs, pool, k, hosts[: depth + 1], pool.size.shape[1], is_used)
                    steps += pool.size.shape[1]
                elif depth + 1 < size:
                    depth += 1
                    hosts[depth] = NO_MACHINE
        if is_covered:
            break
    return steps


@inlined
def _lightest_host(times: Times, weights: Floats, row: int, hosts: Cells) -> tuple[int, float]:
    """The host on which the job's weighted time is least, and that time."""
    lightest = NO_MACHINE
    least = np.inf
    for host in hosts:
        cost = weights[host] * times.work[row, host]
        if cost < least and times.work[row, host] < UNUSABLE:
            lightest = host
            least = cost
    return lightest, least


@hot
def cheapest_loads(times: Times, pool: Pool, weights: Floats, loads: Floats) -> None:
    """Put into `loads` what the machines run if each class takes its cheapest set at these weights."""
    loads[:] = 0
    for k in range(len(pool.size)):
        cheapest = 0
        least = np.inf
        for place in range(pool.size.shape[1]):
            hosts = pool.hosts[k, place, : pool.size[k, place]]
            if not len(hosts):
                break
            cost = 0.0
            for host in hosts:
                cost += weights[host] * times.setup[k, host]
            for row in range(times.start[k], times.start[k + 1]):
                cost += _lightest_host(times, weights, row, hosts)[1]
            if cost < least:
                cheapest = place
                least = cost
        hosts = pool.hosts[k, cheapest, : pool.size[k, cheapest]]
        for host in hosts:
            loads[host] += times.setup[k, host]
        for row in range(times.start[k], times.start[k + 1]):
            host = _lightest_host(times, weights, row, hosts)[0]
            loads[host] += times.work[row, host]


@hot
def deal_jobs(costs: Costs, pool: Pool, machine: Cells) -> None:
    """Put into `machine`, which is places × rows, each job's cheapest host in each set."""
    for k in range(len(pool.size)):
        for place in range(pool.size.shape[1]):
            if pool.size[k, place]:
                for row in range(costs.start[k], costs.start[k + 1]):
                    machine[place, row] = _cheapest_host(costs.work, row, pool.hosts[k, place, : pool.size[k, place]])
