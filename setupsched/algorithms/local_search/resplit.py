"""The compiled step of rebalancing: share out two machines' jobs afresh, by meeting in the middle.

One of the two, the *keeper*, is filled as far as its capacity allows, and the *other* gets the rest. What moves are
*pieces*: single jobs of a class that both machines are set up for, and whole batches with their setup. The pieces are
dealt into two halves. Each half lists the subsets that no other beats in both load taken and load spared, and one
sweep over the two lists finds the best pair. So 2r pieces cost 2^r steps, however large the numbers are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from setupsched.algorithms.local_search.state import Data
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.compiled import hot, inlined, inner

MOST_PIECES = 62
"""A subset is the bits of one integer."""
LONGEST_LIST = 2**14
LIST_FACTOR = 2.0
"""Sums up to S are all hit by about LIST_FACTOR · √S subsets in each half."""

# Odds, set by hand on instances with few classes and large numbers.
STRANGER_ODDS = 0.25
"""That the second machine is any machine, and not one that shares a class."""
MERGE_ODDS = 0.15
"""That a class on both machines moves as one piece."""
SPLIT_ODDS = 0.3
"""That one of the classes on only one machine is set up on both."""
HEAT = 0.2
"""A step may add about this part to the two machines' overload."""

STATE_EFFORT = 5
JOB_EFFORT = 3
MEMBER_EFFORT = 30
STEP_EFFORT = 300


class Pieces(NamedTuple):
    """The jobs of the two machines, and the pieces that they form."""

    jobs: Ints
    """Ordered by class."""
    first: Ints
    end: Ints
    """Piece p is `jobs[first[p]:end[p]]`."""
    on_keeper: Ints
    on_other: Ints
    """Its load on each."""
    order: Ints


class Subsets(NamedTuple):
    """Three lists, by rising load: the two halves, and one to merge into."""

    taken: Ints
    """The subset's load on the keeper."""
    spared: Ints
    """The load that it takes off the other machine."""
    bits: Ints


class Pair(NamedTuple):
    """The two machines of a step."""

    keeper: int
    other: int
    room: int
    """What the keeper has for pieces."""
    leeway: float
    """The room that each machine can afford to leave. A fit need not be closer than that."""


class Balance(NamedTuple):
    """The schedule that is being rebalanced."""

    machine: Ints
    load: Ints
    capacity: Ints
    proposal: Ints
    """The machine that each job of the pair would get."""
    dice: Floats
    """Uniform random numbers, which are used round and round."""
    cursor: NDArray[np.int64]


@inlined
def _uniform(balance: Balance) -> float:
    balance.cursor[0] = balance.cursor[0] + 1 if balance.cursor[0] + 1 < len(balance.dice) else 0
    return float(balance.dice[balance.cursor[0]])


@inlined
def _below(balance: Balance, bound: int) -> int:
    return int(_uniform(balance) * bound)


@inlined
def _work(data: Data, job: int, machine: int) -> int:
    return int(data.work[job, machine * data.stride])


@inlined
def _class_end(data: Data, jobs: Ints, first: int, count: int) -> int:
    end = first + 1
    while end < count and data.job_class[jobs[end]] == data.job_class[jobs[first]]:
        end += 1
    return end


@inlined
def _add_piece(pieces: Pieces, piece: int, first: int, end: int, on_keeper: int, on_other: int) -> int:
    pieces.first[piece] = first
    pieces.end[piece] = end
    pieces.on_keeper[piece] = on_keeper
    pieces.on_other[piece] = on_other
    return piece + 1


@inner
def _cut(data: Data, balance: Balance, pieces: Pieces, count: int, keeper: int, other: int) -> tuple[int, int]:
    """Cut the pair's `count` jobs into pieces. Returns their number, and the keeper's load without any of them."""
    made = fixed = first = 0
    split_class = data.job_class[pieces.jobs[_below(balance, count)]] if _uniform(balance) < SPLIT_ODDS else -1
    while first < count:
        end = _class_end(data, pieces.jobs, first, count)
        k = data.job_class[pieces.jobs[first]]
        keeper_setup = data.setup[k, keeper * data.stride]
        other_setup = data.setup[k, other * data.stride]
        kept = movable = keeper_work = other_work = 0
        for job in pieces.jobs[first:end]:
            kept += balance.machine[job] == keeper
            movable += min(_work(data, job, keeper), _work(data, job, other)) >= 0
            keeper_work += _work(data, job, keeper)
            other_work += _work(data, job, other)
        if max(keeper_setup, other_setup) == 0:
            is_split = True
        elif 0 < kept < end - first:
            is_split = movable < end - first or _uniform(balance) >= MERGE_ODDS
        else:
            is_split = k == split_class and movable > 0 and end - first > 1
        if not is_split and movable == end - first:
            made = _add_piece(pieces, made, first, end, keeper_setup + keeper_work, other_setup + other_work)
        else:
            if kept or (is_split and movable):
                fixed += keeper_setup
            for at in range(first, end):
                on_keeper = _work(data, pieces.jobs[at], keeper)
                on_other = _work(data, pieces.jobs[at], other)
                if is_split and min(on_keeper, on_other) >= 0:
                    made = _add_piece(pieces, made, at, at + 1, on_keeper, on_other)
                elif balance.machine[pieces.jobs[at]] == keeper:
                    fixed += on_keeper
        first = end
    return made, fixed


@inner
def _extend(subsets: Subsets, source: int, target: int, length: int, piece: tuple[int, int, int], room: int) -> int:
    """Merge a list with itself plus one piece, dropping subsets that are beaten or too heavy. Returns the length."""
    piece_taken, piece_spared, piece_bit = piece
    taken = subsets.taken[source]
    spared = subsets.spared[source]
    without = with_piece = written = 0
    most_spared = -1
    while with_piece < length:
        is_old = without < length and taken[without] <= taken[with_piece] + piece_taken
        at = without if is_old else with_piece
        load = taken[at] + (0 if is_old else piece_taken)
        gain = spared[at] + (0 if is_old else piece_spared)
        if load > room:
            break
        without += is_old
        with_piece += not is_old
        subsets.taken[target, written] = load
        subsets.spared[target, written] = gain
        subsets.bits[target, written] = subsets.bits[source, at] | (0 if is_old else piece_bit)
        written += gain > most_spared
        most_spared = max(most_spared, gain)
    return written


@inner
def _best_pair(subsets: Subsets, left: int, left_length: int, right: int, right_length: int, room: int) -> int:
    """The bits of the two subsets that together spare the most within the room, which is not negative."""
    most = -1
    bits = 0
    partner = right_length - 1
    for at in range(left_length):
        while partner >= 0 and subsets.taken[left, at] + subsets.taken[right, partner] > room:
            partner -= 1
        if partner < 0:
            break
        if subsets.spared[left, at] + subsets.spared[right, partner] > most:
            most = subsets.spared[left, at] + subsets.spared[right, partner]
            bits = subsets.bits[left, at] | subsets.bits[right, partner]
    return bits


@inner
def _propose(balance: Balance, pieces: Pieces, subsets: Subsets, count: int, pair: Pair) -> int:
    """Give the keeper the best subset of the `count` pieces. Those that fit no list stay. Returns the effort."""
    keeper, other, room, leeway = pair
    for at in range(count):  # A random order.
        swap = _below(balance, at + 1)
        pieces.order[at] = pieces.order[swap]
        pieces.order[swap] = at
    subsets.taken[:, 0] = subsets.spared[:, 0] = subsets.bits[:, 0] = 0
    longest = min(LIST_FACTOR * np.sqrt(1 + room / (1 + leeway)) * (1 / 2 + _uniform(balance)), LONGEST_LIST / 2)
    shorter = 0
    longer = 1
    scratch = 2
    shorter_length = longer_length = 1
    listed = effort = 0
    while listed < min(count, MOST_PIECES) and shorter_length <= longest:
        piece = pieces.order[listed]
        item = (pieces.on_keeper[piece], pieces.on_other[piece], 1 << listed)
        effort += 2 * STATE_EFFORT * shorter_length
        shorter_length = _extend(subsets, shorter, scratch, shorter_length, item, room)
        shorter, scratch = scratch, shorter
        if shorter_length > longer_length:
            shorter, longer = longer, shorter
            shorter_length, longer_length = longer_length, shorter_length
        listed += 1
    for piece in pieces.order[listed:count]:
        if balance.machine[pieces.jobs[pieces.first[piece]]] == keeper:
            room -= pieces.on_keeper[piece]
    bits = _best_pair(subsets, shorter, shorter_length, longer, longer_length, max(room, 0))
    for at in range(count):
        piece = pieces.order[at]
        jobs = pieces.jobs[pieces.first[piece] : pieces.end[piece]]
        is_kept = (bits >> at) & 1 == 1 if at < listed else balance.machine[jobs[0]] == keeper
        for job in jobs:
            balance.proposal[job] = keeper if is_kept else other
    return effort + STATE_EFFORT * (shorter_length + longer_length)


@inlined
def _proposed_load(data: Data, balance: Balance, jobs: Ints, machine: int) -> int:
    load = 0
    last_class = -1
    for job in jobs:
        if balance.proposal[job] == machine:
            load += _work(data, job, machine)
            if data.job_class[job] != last_class:
                last_class = data.job_class[job]
                load += data.setup[last_class, machine * data.stride]
    return load


@inlined
def _choose_pair(data: Data, balance: Balance, overfull: int) -> tuple[int, int]:
    """One of the `overfull` machines over their capacity, and a partner. Either may be the keeper."""
    machines = len(balance.load)
    first = -1
    for _ in range(_below(balance, overfull) + 1):
        first += 1
        while balance.load[first] <= balance.capacity[first]:
            first += 1
    second = first
    if _uniform(balance) >= STRANGER_ODDS:
        for _ in range(4 * machines):
            job = _below(balance, len(balance.machine))
            if balance.machine[job] == first:
                members = data.class_jobs[
                    data.class_start[data.job_class[job]] : data.class_start[data.job_class[job] + 1]
                ]
                second = balance.machine[members[_below(balance, len(members))]]
                if second != first:
                    break
    if second == first:
        second = (first + 1 + _below(balance, machines - 1)) % machines
    return (first, second) if _uniform(balance) < 1 / 2 else (second, first)


@hot
def pass_overload(data: Data, balance: Balance, pieces: Pieces, subsets: Subsets, most_effort: int) -> tuple[bool, int]:
    """Re-split pairs, so that overload wanders until it meets room. Returns whether all loads fit, and the effort."""
    load = balance.load
    capacity = balance.capacity
    effort = 0
    while True:
        overfull = 0
        total_room = 0.0
        for machine in range(len(load)):
            overfull += load[machine] > capacity[machine]
            total_room += capacity[machine] - load[machine]
        if not overfull or effort >= most_effort:
            return not overfull, effort
        keeper, other = _choose_pair(data, balance, overfull)
        count = 0
        for job in data.class_jobs:
            if balance.machine[job] == keeper or balance.machine[job] == other:
                pieces.jobs[count] = job
                balance.proposal[job] = balance.machine[job]
                count += 1
        effort += STEP_EFFORT + JOB_EFFORT * (len(balance.machine) + 4 * len(load)) + MEMBER_EFFORT * count
        piece_count, fixed = _cut(data, balance, pieces, count, keeper, other)
        if fixed > capacity[keeper]:
            continue
        leeway = max(total_room, 0.0) / len(load)
        effort += _propose(balance, pieces, subsets, piece_count, Pair(keeper, other, capacity[keeper] - fixed, leeway))

        jobs = pieces.jobs[:count]
        keeper_load = _proposed_load(data, balance, jobs, keeper)
        other_load = _proposed_load(data, balance, jobs, other)
        before = max(load[keeper] - capacity[keeper], 0) + max(load[other] - capacity[other], 0)
        after = max(keeper_load - capacity[keeper], 0) + max(other_load - capacity[other], 0)
        growth = keeper_load + other_load - load[keeper] - load[other]
        allowance = -HEAT * (before + 1) * np.log(1 - _uniform(balance))
        # New setups must not use up the room that the remaining overload needs.
        if after + min(growth, 0) <= before + allowance and growth <= max(total_room, 0):
            load[keeper] = keeper_load
            load[other] = other_load
            for job in jobs:
                balance.machine[job] = balance.proposal[job]
