"""The compiled annealer.

A machine costs its weighted load plus a penalty on load above its target. Total load rewards saving setups. The
penalty rises as the temperature falls, and the weights rise on machines that stay too full.

A *trial* draws a job and an *allowance*, the heat times an exponential variate, and then tries one move on that job
or its batch. The move is kept if it costs no more than the allowance, which is Metropolis's rule.

In the innermost functions a truth value multiplies a setup. That spares the processor a branch it cannot predict.
"""

from typing import NamedTuple

import numpy as np

from setupsched.algorithms.dice import below, exponential
from setupsched.algorithms.local_search.cooling import Cooling, Ramp
from setupsched.algorithms.local_search.state import Data, State
from setupsched.runtime.compiled import hot, inlined, inner

FORBIDDEN = 1e300
"""The cost of a move that cannot be made."""
NO_MACHINE = -1
LARGEST_LOAD = 4e18
"""Floats are cut off here before they become 64-bit integers."""

# A move is chosen by a die with eight faces. The odds here and below were set by hand on the random families.
FACES = 8
# Moves of jobs. Faces 0 and 1 move a job alone, 2 to 4 swap it with a classmate, 5 swaps it with any job, and
# 6 and 7 push a job on to a third machine.
FIRST_SWAP = 2
ANY_SWAP = 5
# Moves of batches. Faces 2 and 3 move a batch, and the rest also move a batch away from the machine that gets it.
CLOSE = 0
OPEN = 1
PUSH_ON = 4
MERGE_AND_SWAP = 7

STRAY_ODDS = 8
"""One time in so many, a job looks beyond the machines that are set up for it."""
FULLEST_ODDS = 8
"""One time in so many, the job is taken from a machine that is over its limit."""
FAR_RANK_ODDS = 4
"""One time in so many, a ranked option may come from far down the list."""
MEAN_RANK = 3
MOST_HOSTS = 8
"""A batch that closes is spread over at most so many machines."""
ODDS_SCALE = 2**20

BLOCK = 256
BLOCK_PER_MACHINE = 8
"""Steering takes O(m), so it is done once in BLOCK + BLOCK_PER_MACHINE · m trials."""
COPIES_PER_TRIAL = 32
"""Recording a schedule is charged one trial for so many entries."""
CACHED_CELLS = 20_000
LONGEST_BURST = 24
"""For every CACHED_CELLS of the instance, one more trial stays in the same class, up to LONGEST_BURST."""

PUSH_GAIN = 20
"""A machine's weight moves at full rate once its load is a twentieth off the average."""
LEAST_WEIGHT = 0.02
FASTEST_RATE = 0.2


class Penalty(NamedTuple):
    """An overload x costs linear · x + quadratic · x²."""

    linear: float
    quadratic: float


class Reshaping(NamedTuple):
    """Empty a class's batch on `closed` and start one on `opened`. Either may be NO_MACHINE."""

    job_class: int
    closed: int
    opened: int
    spread: bool
    """Whether each job takes the cheapest of the class's machines, and not just `opened`."""


# Loads and costs


@inlined
def _cost_of(state: State, machine: int, change: int, penalty: Penalty) -> float:
    """The cost of adding `change` to a machine's load."""
    excess = state.load[machine] - state.target[machine]
    before = max(excess, 0)
    after = max(excess + change, 0)
    slope = penalty.linear + penalty.quadratic * (float(after) + before)
    return float(state.weight[machine] * change + (after - before) * slope)


@inlined
def _work(data: Data, job: int, machine: int) -> int:
    """Negative where the job is not eligible."""
    return int(data.work[job, machine * data.stride])


@inlined
def _added(data: Data, state: State, job: int, machine: int) -> int:
    """The load that a machine gains with the job: its work, and the setup if it starts a batch."""
    k = data.job_class[job]
    return int(_work(data, job, machine) + data.setup[k, machine * data.stride] * (state.batch_size[k, machine] == 0))


@inlined
def _removed(data: Data, state: State, job: int) -> int:
    """The load that the job's machine loses with it: its work, and the setup if it is its batch's last."""
    k = data.job_class[job]
    machine = state.machine[job]
    return int(_work(data, job, machine) + data.setup[k, machine * data.stride] * (state.batch_size[k, machine] == 1))


# Making and undoing moves


@inlined
def _shift(data: Data, state: State, job: int, machine: int) -> None:
    k = data.job_class[job]
    source = state.machine[job]
    state.load[source] -= _removed(data, state, job)
    state.batch_size[k, source] -= 1
    state.load[machine] += _added(data, state, job, machine)
    state.batch_size[k, machine] += 1
    state.machine[job] = machine


@inlined
def _stage(data: Data, state: State, job: int, machine: int, step: int, penalty: Penalty) -> float:
    """Move a job as one step of a larger move, and return the step's cost."""
    source = state.machine[job]
    cost = _cost_of(state, source, -_removed(data, state, job), penalty)
    cost += _cost_of(state, machine, _added(data, state, job, machine), penalty)
    state.staged_job[step] = job
    state.staged_source[step] = source
    _shift(data, state, job, machine)
    return cost


@inlined
def _undo(data: Data, state: State, steps: int) -> None:
    for step in range(steps - 1, -1, -1):
        _shift(data, state, state.staged_job[step], state.staged_source[step])


@inlined
def _keep(data: Data, state: State, steps: int) -> bool:
    """Bring the machines' job lists in line with the staged steps, or undo them if a list might overflow."""
    for step in range(steps):
        machine = state.machine[state.staged_job[step]]
        room = state.slot_start[machine + 1] - state.slot_start[machine]
        if room < len(state.machine) and state.job_count[machine] + steps > room:
            _undo(data, state, steps)
            return False
    for step in range(steps):
        job = state.staged_job[step]
        source = state.staged_source[step]
        machine = state.machine[job]
        # The source's last job fills the hole.
        state.job_count[source] -= 1
        last = state.slots[state.slot_start[source] + state.job_count[source]]
        state.slots[state.slot_of[job]] = last
        state.slot_of[last] = state.slot_of[job]
        state.slot_of[job] = state.slot_start[machine] + state.job_count[machine]
        state.slots[state.slot_of[job]] = job
        state.job_count[machine] += 1
    return steps > 0


# Random choices


@inlined
def _rank(data: Data, state: State, count: int) -> int:
    """A place in a list of options. Where the list is ranked, early places are much likelier."""
    rank = below(state.dice, count)
    if data.is_ranked:
        rank = below(state.dice, rank + 1)
        if below(state.dice, FAR_RANK_ODDS):
            rank = min(int(MEAN_RANK * exponential(state.dice)), rank)
    return rank


@inlined
def _any_machine(data: Data, state: State, job: int) -> int:
    if not data.stride:
        return below(state.dice, len(state.load))
    first = data.option_start[job]
    return int(data.options[first + _rank(data, state, data.option_start[job + 1] - first)])


@inlined
def _batch_machine(data: Data, state: State, job: int) -> int:
    """A machine that suits the job, or half the time one that suits its whole class."""
    if data.is_ranked and below(state.dice, 2):
        return int(data.class_options[data.job_class[job], _rank(data, state, len(state.load))])
    return _any_machine(data, state, job)


@inlined
def _class_size(data: Data, job: int) -> int:
    return int(data.class_start[data.job_class[job] + 1] - data.class_start[data.job_class[job]])


@inlined
def _classmate(data: Data, state: State, job: int) -> int:
    return int(data.class_jobs[data.class_start[data.job_class[job]] + below(state.dice, _class_size(data, job))])


@inlined
def _destination(data: Data, state: State, job: int) -> int:
    """Where possible, another machine that is set up for the job's class and can run the job."""
    machine = state.machine[_classmate(data, state, job)]
    if machine != state.machine[job] and _work(data, job, machine) >= 0 and below(state.dice, STRAY_ODDS):
        return int(machine)
    return _any_machine(data, state, job)


@inlined
def _job_on(state: State, machine: int) -> int:
    return int(state.slots[state.slot_start[machine] + below(state.dice, state.job_count[machine])])


# The moves. Each returns whether it changed the schedule.


@inlined
def _try_jobs(data: Data, state: State, job: int, penalty: Penalty, allowance: float) -> bool:
    """Move one job, alone or in exchange for a job that goes back or on to a third machine."""
    source = state.machine[job]
    machine = _destination(data, state, job)
    face = below(state.dice, FACES)
    if machine == source or _work(data, job, machine) < 0:
        return False
    leaving = _removed(data, state, job)
    arriving = _added(data, state, job, machine)
    if face < FIRST_SWAP or not state.job_count[machine]:
        if _cost_of(state, source, -leaving, penalty) + _cost_of(state, machine, arriving, penalty) > allowance:
            return False
        _stage(data, state, job, machine, 0, penalty)
        return _keep(data, state, 1)

    other = _classmate(data, state, job) if face < ANY_SWAP else job
    if state.machine[other] != machine:
        other = _job_on(state, machine)
    onward = _destination(data, state, other) if face > ANY_SWAP else source
    if onward == machine or _work(data, other, onward) < 0:
        return False
    pushed = _removed(data, state, other)
    landed = _added(data, state, other, onward)
    if data.job_class[other] == data.job_class[job]:
        # A classmate takes the place of the job that leaves, so that batch stays and its setup is not saved.
        pushed = _work(data, other, machine)
        if onward == source:
            leaving = _work(data, job, source)
    cost = _cost_of(state, machine, arriving - pushed, penalty)
    if onward == source:
        cost += _cost_of(state, source, landed - leaving, penalty)
    else:
        cost += _cost_of(state, source, -leaving, penalty) + _cost_of(state, onward, landed, penalty)
    if cost > allowance:
        return False
    _stage(data, state, job, machine, 0, penalty)
    _stage(data, state, other, onward, 1, penalty)
    return _keep(data, state, 2)


@inlined
def _list_hosts(state: State, members: np.ndarray, move: Reshaping) -> int:
    """Put into `state.hosts` the machines that run the class after the move, `opened` first. Returns how many."""
    count = 0
    if move.opened != NO_MACHINE:
        state.hosts[0] = move.opened
        count = 1
    for job in members:
        is_new = state.machine[job] != move.closed and count < MOST_HOSTS
        for at in range(count):
            is_new &= state.hosts[at] != state.machine[job]
        if is_new:
            state.hosts[count] = state.machine[job]
            count += 1
    return count


@inlined
def _new_host(data: Data, state: State, job: int, move: Reshaping, hosts: int, penalty: Penalty) -> int:
    """Where a job of the closed batch goes, or NO_MACHINE if no host can run it."""
    choice = NO_MACHINE
    least = FORBIDDEN
    for at in range(hosts):
        machine = state.hosts[at]
        if _work(data, job, machine) >= 0:
            cost = _cost_of(state, machine, _work(data, job, machine), penalty)
            if cost < least:
                choice = machine
                least = cost
            if machine == move.opened and not move.spread:
                break
    return choice


@inlined
def _reshape(data: Data, state: State, move: Reshaping, steps: int, penalty: Penalty) -> tuple[float, int]:
    """Stage the move after `steps` earlier steps. Returns its cost, and the steps staged in all."""
    members = data.class_jobs[data.class_start[move.job_class] : data.class_start[move.job_class + 1]]
    hosts = _list_hosts(state, members, move)
    cost = 0.0
    at = below(state.dice, len(members))
    for _ in range(len(members)):
        job = members[at]
        at = at + 1 if at + 1 < len(members) else 0
        source = state.machine[job]
        choice = NO_MACHINE
        if source == move.closed:
            choice = _new_host(data, state, job, move, hosts, penalty)
            if choice == NO_MACHINE:
                return FORBIDDEN, steps
        elif move.spread and move.opened != NO_MACHINE and source != move.opened:
            # Jobs of the class's other batches join the new one where that pays.
            work = _work(data, job, move.opened)
            if work >= 0:
                saved = _cost_of(state, source, -_removed(data, state, job), penalty)
                if saved + _cost_of(state, move.opened, work, penalty) < 0:
                    choice = move.opened
        if choice != NO_MACHINE:
            cost += _stage(data, state, job, choice, steps, penalty)
            steps += 1
    return cost, steps


@inlined
def _try_batches(data: Data, state: State, job: int, penalty: Penalty, allowance: float) -> bool:
    """Close, open, move or swap batches, starting with the job's own."""
    k = data.job_class[job]
    source = state.machine[job]
    face = below(state.dice, FACES)
    machine = _destination(data, state, job) if face == MERGE_AND_SWAP else _batch_machine(data, state, job)
    if machine == source and face != CLOSE:
        return False
    spread = face <= OPEN or below(state.dice, 2) == 0
    closed = NO_MACHINE if face == OPEN else source
    opened = NO_MACHINE if face == CLOSE else machine
    cost, steps = _reshape(data, state, Reshaping(k, closed, opened, spread), 0, penalty)
    if face >= PUSH_ON and cost < FORBIDDEN and state.job_count[machine]:
        other = _job_on(state, machine)
        onward = _batch_machine(data, state, other) if face == PUSH_ON else source
        if data.job_class[other] != k and onward != machine:
            second = Reshaping(data.job_class[other], machine, onward, spread)
            second_cost, steps = _reshape(data, state, second, steps, penalty)
            cost += second_cost
    if cost <= allowance:
        return _keep(data, state, steps)
    _undo(data, state, steps)
    return False


# A round


@inlined
def _ends_later(data: Data, state: State, machine: int, other: int) -> bool:
    if data.speed[machine] == data.speed[other]:  # Compared as integers, which is exact at any size.
        return bool(state.load[machine] > state.load[other])
    return bool(state.load[machine] * data.speed[other] > state.load[other] * data.speed[machine])


@inlined
def _next_over_limit(state: State, start: int) -> tuple[int, int]:
    """The first machine from `start` on, and round again, that is over its limit. Also how many were passed."""
    machines = len(state.load)
    machine = start
    for passed in range(machines):
        if state.load[machine] > state.limit[machine]:
            return machine, passed
        machine = machine + 1 if machine + 1 < machines else 0
    return NO_MACHINE, machines


@inlined
def _record(data: Data, state: State) -> None:
    """Keep the schedule, whose loads are all within their limits, and lower the limits below its makespan."""
    machines = len(state.load)
    last = 0
    for machine in range(machines):
        if _ends_later(data, state, machine, last):
            last = machine
    for machine in range(machines):
        level = state.load[last]
        if data.speed[machine] != data.speed[last]:
            level = int(min(np.ceil(level * data.speed[machine] / data.speed[last]), LARGEST_LOAD))
        state.limit[machine] = min(state.limit[machine], level - 1)
    for job in range(len(state.best)):
        state.best[job] = state.machine[job]


@inlined
def _along(ramp: Ramp, part: float) -> float:
    return float(ramp.start * (ramp.end / ramp.start) ** part)


@inner
def _steer(data: Data, state: State, cooling: Cooling, progress: float, rate: float) -> tuple[float, Penalty]:
    """Set the targets and weights for this point of the round, and return its heat and penalty.

    In the main phase the target is the weighted average time. After it, the target is a new best.
    """
    machines = len(state.load)
    total_load = total_speed = total_weight = 0.0
    for machine in range(machines):
        total_load += state.weight[machine] * state.load[machine]
        total_speed += state.weight[machine] * data.speed[machine]
        total_weight += state.weight[machine]
    level = max(total_load / total_speed, cooling.proven_bound)
    is_main = progress < cooling.main_share
    for machine in range(machines):
        state.target[machine] = int(min(level * data.speed[machine], LARGEST_LOAD)) if is_main else state.limit[machine]
        if data.stride:  # Uniform machines need no weights, and the others all have speed 1.
            push = min(max((state.load[machine] - level) / (level + 1) * PUSH_GAIN, -1.0), 1.0)
            weight = state.weight[machine] * machines / total_weight
            state.weight[machine] = max(weight * (1 + rate * push), LEAST_WEIGHT)
    if is_main:
        part = progress / cooling.main_share
        return _along(cooling.heat, part), Penalty(_along(cooling.linear, part), _along(cooling.quadratic, part))
    part = (progress - cooling.main_share) / (1 - cooling.main_share)
    heat = _along(Ramp(cooling.heat.end, cooling.last_heat), part)
    linear = _along(Ramp(cooling.linear.end, cooling.last_linear), part)
    return heat, Penalty(linear, cooling.quadratic.end)


@inlined
def _overfull_machine(state: State) -> int:
    """A random machine over its limit, or any machine if none is."""
    choice = below(state.dice, len(state.load))
    for machine in range(len(state.load)):
        if state.load[machine] > state.limit[machine] and (
            state.load[choice] <= state.limit[choice] or below(state.dice, 2)
        ):
            choice = machine
    return choice


@hot
def anneal(data: Data, state: State, cooling: Cooling, start: float, end: float, trials: int) -> tuple[int, int]:
    """Run the part of a round from progress `start` to `end`. A batch move counts as two trials a job of its class.

    Returns the trials done, and the machines passed in looking for one that is over its limit.
    """
    jobs = len(state.machine)
    machines = len(state.load)
    block = BLOCK + BLOCK_PER_MACHINE * machines
    # Staying in one class for a few trials keeps its rows in the processor's cache.
    burst = min(1 + data.work.size // CACHED_CELLS, LONGEST_BURST)
    batch_trials = 1 + 2 * jobs / len(data.setup)
    share = cooling.batch_share
    batch_odds = int(ODDS_SCALE * share / (share + (1 - share) * batch_trials))
    rate = min(cooling.learning * (end - start) * block / trials, FASTEST_RATE)
    done = job = obstacle = machines_passed = 0
    while done < trials:
        heat, penalty = _steer(data, state, cooling, start + (end - start) * done / trials, rate)
        overfull = _overfull_machine(state)
        pause = done + block
        while done < pause:
            if below(state.dice, burst):
                job = _classmate(data, state, job)
            elif not below(state.dice, FULLEST_ODDS) and state.job_count[overfull]:
                job = _job_on(state, overfull)
            else:
                job = below(state.dice, jobs)
            allowance = heat * exponential(state.dice)
            done += 1
            if below(state.dice, ODDS_SCALE) < batch_odds:
                done += 2 * _class_size(data, job)
                has_moved = _try_batches(data, state, job, penalty, allowance)
            else:
                has_moved = _try_jobs(data, state, job, penalty, allowance)
            if not has_moved:
                continue
            # The machine that last kept the schedule from being a new best most likely still does.
            obstacle, passed = _next_over_limit(state, obstacle)
            machines_passed += passed
            if obstacle == NO_MACHINE:
                obstacle = 0
                _record(data, state)
                done += (jobs + BLOCK_PER_MACHINE * machines) // COPIES_PER_TRIAL
                if state.limit[0] < np.floor(cooling.proven_bound * data.speed[0]):  # Nothing shorter exists.
                    return done, machines_passed
    return done, machines_passed
