"""The kernel that anneals host sets. A move opens or closes batches of one or two classes.

The classes on the machines that it touches then shift their shares, and so on outwards, before the move is judged.
"""

from typing import NamedTuple, Self

import numpy as np

from setupsched.algorithms.dice import Dice, below, exponential
from setupsched.algorithms.hosts.columns import Columns, HostSets, column_of
from setupsched.algorithms.hosts.costs import GAIN_EFFORT, NO_HOST, ZERO, Nearest, find_nearest, pass_effort, whole
from setupsched.algorithms.hosts.descent import changed
from setupsched.algorithms.hosts.goods import Goods, Indices, cells_on, job_at, jobs_in, setup_on, total_on
from setupsched.algorithms.hosts.shares import (
    EFFORT,
    ENERGY,
    IDLE_PRICE,
    RHO,
    TIME,
    Shares,
    add_class,
    build,
    makespan,
    relax,
    slot_at,
)
from setupsched.bounds.cover import Covers
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.compiled import hot, inlined, inner

NO_CLASS = -1
FULLEST_ODDS = 4
"""One move in so many starts at the machine that ends last."""
# A move is chosen by a die. Each kind of move has the faces below its number that no earlier kind has.
CLOSE = 8
OPEN = 16
JUMP = 20
MOVE = 44
SWAP = 72
OPEN_AND_CLOSE = 80
MOVE_AND_OPEN = 88
MOVE_AND_CLOSE = 92
FACES = 100
MOST_WAVES = 25
PATIENCE = 6
"""A move is given up once it could not pay even with so many more waves like the last."""
CALM = 0.02
"""The waves end once one gains less than this part of the heat."""
RIPPLE = 0.005
"""A machine starts a wave if the square of its change of price is above this part of the heat times ρ."""
FLUID_SLACK = 0.25
"""A machine may join a fluid class if it is about this much dearer than the dearest host."""

TRIAL_EFFORT = 75
MACHINE_EFFORT = 1.2
RECORD_EFFORT = 10


class Edit(NamedTuple):
    """A change to one class. Either machine may be NO_HOST."""

    k: int
    joining: int
    leaving: int


class Heat(NamedTuple):
    """The state of the cooling, in ticks."""

    heat: float
    allowance: float
    """A move that raises the classes' weighted cost by much more than this is not tried."""
    scale: float
    """The load that a unit of cost stands for."""
    effort: float
    """To spend at this heat."""


class Walk(NamedTuple):
    """What the annealer keeps beside the shares."""

    batches: Ints
    classes_on: Indices
    """Machine i has the first `batches[i]` of its row."""
    nearest: Nearest
    """For all jobs, in the order of `Goods.job`."""
    old_price: Floats
    wave_price: Floats
    old_position: Floats
    """From before the move, or the wave."""
    touched: Ints
    last_wave: Ints
    """The classes that a move has shifted, and the wave in which each class last was."""
    waves: Ints
    """One number, which counts them."""
    dice: Dice

    @classmethod
    def empty(cls, goods: Goods, shares: Shares, seed: np.random.SeedSequence) -> Self:
        """Make room for any hosts."""
        machines = len(goods.speed)
        classes = len(goods.is_fluid)
        return cls(
            batches=np.zeros(machines, dtype=np.int64),
            classes_on=np.zeros((machines, classes), dtype=np.int32),
            nearest=Nearest.empty(len(goods.job), machines),
            old_price=np.zeros(machines),
            wave_price=np.zeros(machines),
            old_position=np.zeros_like(shares.position),
            touched=np.zeros(classes, dtype=np.int64),
            last_wave=np.zeros(classes, dtype=np.int64),
            waves=np.zeros(1, dtype=np.int64),
            dice=Dice.of(seed),
        )


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inlined
def _nearest_of(goods: Goods, walk: Walk, k: int) -> Nearest:
    first = goods.start[k]
    host, cost, second_host, second_cost, jitter = walk.nearest
    return Nearest(host[first:], cost[first:], second_host[first:], second_cost[first:], jitter)


@inner
def _register(goods: Goods, shares: Shares, walk: Walk, k: int, old_hosts: Indices) -> None:
    """Bring the walk in line with the class's new hosts."""
    for machine in old_hosts:
        walk.batches[machine] -= 1
        at = 0
        while walk.classes_on[machine, at] != k:
            at += 1
        walk.classes_on[machine, at] = walk.classes_on[machine, walk.batches[machine]]
    hosts = slot_at(shares, shares.slot[k]).hosts
    for machine in hosts:
        walk.classes_on[machine, walk.batches[machine]] = k
        walk.batches[machine] += 1
    if not goods.is_fluid[k]:
        shares.totals[EFFORT] += find_nearest(goods, k, hosts, shares.weight, _nearest_of(goods, walk, k))


@hot
def restore(goods: Goods, shares: Shares, walk: Walk, sets: HostSets) -> None:
    """Put every class on these hosts, which must be able to run its jobs."""
    walk.batches[:] = 0
    for k in range(len(sets.size)):
        slot = shares.slot[k] = 2 * k
        shares.size[slot] = sets.size[k]
        _copy(sets.hosts[sets.start[k] : sets.start[k] + sets.size[k]], slot_at(shares, slot).hosts)
        build(goods, shares, slot)
        _register(goods, shares, walk, k, sets.hosts[:0])


@hot
def record(shares: Shares, sets: HostSets) -> None:
    """Write the present hosts into the sets."""
    for k in range(len(shares.slot)):
        sets.size[k] = shares.size[shares.slot[k]]
        _copy(slot_at(shares, shares.slot[k]).hosts, sets.hosts[sets.start[k] :])
    shares.totals[EFFORT] += RECORD_EFFORT * len(shares.slot)


def mean_setup(goods: Goods, shares: Shares) -> float:
    """Return the mean setup of the present batches."""
    sets = HostSets.empty(goods)
    record(shares, sets)
    k = np.repeat(np.arange(len(sets.size)), np.diff(sets.start))
    is_used = np.arange(len(k)) - sets.start[k] < sets.size[k]
    return float(goods.setup[k[is_used], goods.row[sets.hosts[is_used]]].astype(float).mean())


@inlined
def _class_on(walk: Walk, machine: int) -> int:
    if not walk.batches[machine]:
        return NO_CLASS
    return int(walk.classes_on[machine, below(walk.dice, walk.batches[machine])])


@inlined
def _draw(shares: Shares, walk: Walk, fullest: int) -> tuple[Edit, Edit]:
    """Draw a dear machine and a cheap one, and a move between them. An edit without a machine is a jump."""
    dice = walk.dice
    machines = len(shares.price)
    source = below(dice, machines)
    target = below(dice, machines)
    other = below(dice, machines)
    face = below(dice, FACES)
    if face & 1 and shares.price[other] > shares.price[source]:
        source = other
    elif face & 2 and shares.price[other] < shares.price[target]:
        target = other
    if not below(dice, FULLEST_ODDS):
        source = fullest
    k = _class_on(walk, source)
    second = _class_on(walk, target)
    nothing = Edit(NO_CLASS, NO_HOST, NO_HOST)
    if face < CLOSE:
        return Edit(k, NO_HOST, source), nothing
    if face < OPEN:
        return Edit(k, target, NO_HOST), nothing
    if face < JUMP:
        return Edit(k, NO_HOST, NO_HOST), nothing
    if face < MOVE or second == k:
        return Edit(k, target, source), nothing
    if face < SWAP:
        return Edit(k, target, source), Edit(second, source, target)
    if face < OPEN_AND_CLOSE:
        return Edit(k, target, NO_HOST), Edit(second, NO_HOST, target)
    if face < MOVE_AND_OPEN:
        return Edit(k, target, source), Edit(second, source, NO_HOST)
    if face < MOVE_AND_CLOSE:
        return Edit(k, target, source), Edit(second, NO_HOST, target)
    return Edit(k, target, source), Edit(second, below(dice, machines), target)


@inlined
def _fluid_cost(goods: Goods, shares: Shares, k: int, machine: int, hosts: int) -> float:
    """Return what an even share of the class would cost on this machine."""
    return float(
        (shares.base[machine] + IDLE_PRICE) * (total_on(goods, k, machine) / hosts + setup_on(goods, k, machine))
    )


@inlined
def _rise(goods: Goods, shares: Shares, walk: Walk, edit: Edit) -> float:
    """Return by how much the edit raises the weighted cost of a class that is not fluid."""
    k, joining, leaving = edit
    host, cost, _, second_cost, _ = _nearest_of(goods, walk, k)
    own = np.int32(leaving)
    rise = 0
    if leaving != NO_HOST:
        shares.totals[EFFORT] += GAIN_EFFORT * jobs_in(goods, k)
        rise -= int(shares.weight[leaving] * setup_on(goods, k, leaving))
        for job in range(jobs_in(goods, k)):
            loss = second_cost[job] - cost[job]
            rise += whole(loss if host[job] == own else ZERO)
    if joining != NO_HOST:
        weight = shares.weight[joining]
        work, listed = cells_on(goods, k, joining)
        shares.totals[EFFORT] += pass_effort(listed, len(work), 2 * GAIN_EFFORT)
        rise += int(weight * setup_on(goods, k, joining))
        for cell in range(len(work)):
            job = job_at(listed, cell)
            first = cost[job]
            second = second_cost[job]
            rise -= whole(max((second if host[job] == own else first) - weight * work[cell], ZERO))
    return float(rise)


@inlined
def _propose(goods: Goods, shares: Shares, walk: Walk, edit: Edit) -> float:
    """Write the new hosts into the class's spare slot. Returns the rise in cost, which is infinite for a bad idea."""
    k, joining, leaving = edit
    slot = shares.slot[k]
    hosts = slot_at(shares, slot).hosts
    for machine in hosts:
        joining = NO_HOST if machine == joining else joining
    size = len(hosts) + (joining != NO_HOST) - (leaving != NO_HOST)
    if joining == leaving or edit.joining == edit.leaving or not 0 < size <= jobs_in(goods, k):
        return np.inf
    if joining != NO_HOST and setup_on(goods, k, joining) > shares.totals[TIME] * goods.speed[joining]:
        return np.inf
    if joining != NO_HOST and goods.is_fluid[k]:
        dearest = 0.0
        for machine in hosts:
            dearest = max(dearest, _fluid_cost(goods, shares, k, machine, len(hosts)))
        if _fluid_cost(goods, shares, k, joining, len(hosts)) > dearest * (1 + FLUID_SLACK * exponential(walk.dice)):
            return np.inf
    shares.size[slot ^ 1] = changed(hosts, joining, leaving, shares.hosts[shares.host_start[slot ^ 1] :])
    return 0.0 if goods.is_fluid[k] else _rise(goods, shares, walk, Edit(k, joining, leaving))


@inlined
def _propose_jump(shares: Shares, walk: Walk, k: int, columns: Columns, covers: Covers) -> None:
    """Write one of the class's least covers into its spare slot, or one of its columns if none is known."""
    known = covers.start[k + 1] - covers.start[k]
    if known:
        hosts = covers.hosts[covers.start[k] + below(walk.dice, known), : covers.needed[k]]
    else:
        hosts = column_of(columns, k, below(walk.dice, columns.filled[k]))[0]
    shares.size[shares.slot[k] ^ 1] = len(hosts)
    _copy(hosts, slot_at(shares, shares.slot[k] ^ 1).hosts)


@inlined
def _spread(goods: Goods, shares: Shares, walk: Walk, edited: tuple[int, int], heat: float, limit: float) -> int:
    """Relax the classes on the machines whose prices have changed, wave by wave. Returns how many were touched."""
    ripple = np.sqrt(RIPPLE * heat * shares.totals[RHO])
    first_wave = walk.waves[0] + 1
    touched = 0
    _copy(walk.old_price, walk.wave_price)
    for wave in range(first_wave, first_wave + MOST_WAVES):
        walk.waves[0] = wave
        before = shares.totals[ENERGY]
        for k in edited:
            if k != NO_CLASS:
                relax(goods, shares, k)
                walk.last_wave[k] = wave
        before = shares.totals[ENERGY] if wave == first_wave else before
        shares.totals[EFFORT] += MACHINE_EFFORT * len(shares.price)
        for machine in range(len(shares.price)):
            if abs(shares.price[machine] - walk.wave_price[machine]) <= ripple:
                continue
            walk.wave_price[machine] = shares.price[machine]
            shares.totals[EFFORT] += 2 * MACHINE_EFFORT * walk.batches[machine]
            for k in walk.classes_on[machine, : walk.batches[machine]]:
                slot = shares.slot[k]
                if walk.last_wave[k] == wave or shares.size[slot] == 1:
                    continue
                if walk.last_wave[k] < first_wave:
                    _copy(slot_at(shares, slot).positions, walk.old_position[shares.start[slot] :])
                    walk.touched[touched] = k
                    touched += 1
                walk.last_wave[k] = wave
                relax(goods, shares, k)
        gain = before - shares.totals[ENERGY]
        if shares.totals[ENERGY] - limit > PATIENCE * gain or gain < CALM * heat:
            break
    return touched


@inlined
def _try(goods: Goods, shares: Shares, walk: Walk, edited: tuple[int, int], heat: float, limit: float) -> bool:
    """Put the classes on the hosts in their spare slots, and keep that if it raises the energy by at most `limit`."""
    for k in edited:
        if k != NO_CLASS and not build(goods, shares, shares.slot[k] ^ 1):
            return False
    _copy(shares.price, walk.old_price)
    shares.totals[ENERGY] = 0
    for k in edited:
        if k != NO_CLASS:
            add_class(goods, shares, shares.slot[k], -1.0)
            shares.slot[k] ^= 1
            add_class(goods, shares, shares.slot[k], 1.0)
    touched = _spread(goods, shares, walk, edited, heat, limit)
    is_kept = shares.totals[ENERGY] <= limit
    for k in edited:
        if k != NO_CLASS and is_kept:
            _register(goods, shares, walk, k, slot_at(shares, shares.slot[k] ^ 1).hosts)
        elif k != NO_CLASS:
            shares.slot[k] ^= 1
    if not is_kept:
        _copy(walk.old_price, shares.price)
        for k in walk.touched[:touched]:
            slot = shares.slot[k]
            positions = slot_at(shares, slot).positions
            _copy(walk.old_position[shares.start[slot] : shares.start[slot] + len(positions)], positions)
    return bool(is_kept)


@hot
def anneal(
    goods: Goods, shares: Shares, walk: Walk, jumps: tuple[Columns, Covers], heat: Heat, best: HostSets, shortest: float
) -> float:
    """Try moves. Whenever the makespan falls below `shortest`, the hosts become the `best`. Returns the new least."""
    fullest = 0
    for machine in range(len(shares.price)):
        if shares.price[machine] - shares.base[machine] > shares.price[fullest] - shares.base[fullest]:
            fullest = machine
    last_effort = shares.totals[EFFORT] + heat.effort
    while shares.totals[EFFORT] < last_effort:
        shares.totals[EFFORT] += TRIAL_EFFORT
        first, second = _draw(shares, walk, fullest)
        limit = heat.heat * exponential(walk.dice)
        is_jump = first.joining == first.leaving == NO_HOST
        if first.k == NO_CLASS or (is_jump and goods.is_fluid[first.k]):
            continue
        rise = 0.0
        for edit in (first, second):
            if edit.k != NO_CLASS and rise < np.inf and not is_jump:
                rise += _propose(goods, shares, walk, edit)
        if is_jump:
            _propose_jump(shares, walk, first.k, jumps[0], jumps[1])
        elif rise * heat.scale > limit + heat.allowance * exponential(walk.dice):
            continue
        is_kept = _try(goods, shares, walk, (first.k, second.k), heat.heat, limit)
        if is_kept and makespan(shares) < shortest:
            shortest = makespan(shares)
            record(shares, best)
    return shortest


@hot
def drop_idle_hosts(goods: Goods, shares: Shares, walk: Walk) -> None:
    """Close the batches in which a fluid class has no share. The prices must be settled afterwards."""
    for k in range(len(shares.slot)):
        slot = shares.slot[k]
        if not goods.is_fluid[k]:
            continue
        size = 0
        for at in range(shares.size[slot]):
            if slot_at(shares, slot).positions[at] > 0:
                shares.hosts[shares.host_start[slot ^ 1] + size] = slot_at(shares, slot).hosts[at]
                shares.fixed[shares.host_start[slot ^ 1] + size] = shares.fixed[shares.host_start[slot] + at]
                shares.position[shares.start[slot ^ 1] + size] = slot_at(shares, slot).positions[at]
                size += 1
        if 0 < size < shares.size[slot]:
            shares.size[slot ^ 1] = shares.length[slot ^ 1] = size
            shares.slot[k] ^= 1
            _register(goods, shares, walk, k, slot_at(shares, slot).hosts)
