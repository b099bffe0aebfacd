"""Divisible jobs on given hosts, and how they shift towards the machines with the lowest prices.

A machine's *price* is q = base + ρ · (its time − T), where T keeps the mean price at 1. Its *energy* is
speed · max(q, 0)² / 2ρ, whose derivative by the load is that price. A fluid class has a share on each host. In any
other class, each job may move only between its two cheapest hosts. The jobs between two hosts are an *arc*, and are
sorted into *bands* by which of the two they prefer, and how much.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from setupsched.algorithms.hosts.columns import centre
from setupsched.algorithms.hosts.costs import NO_HOST, Nearest, find_nearest
from setupsched.algorithms.hosts.goods import Goods, Indices, Singles, jobs_in, setup_on, total_on
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.compiled import hot, inlined

BAND_EDGES = (0.012, 0.035, 0.07, 0.14, 0.33)
"""Of the difference between a job's two costs, over their sum. Each host of an arc has a band beyond each edge."""
BANDS = 2 * (len(BAND_EDGES) + 1)
JITTER = 0.002
"""Ties between hosts are broken by changing the costs by up to this part."""
IDLE_PRICE = 0.1
"""Load costs this much more than its price, so that even a machine with time to spare has no needless setup."""
ENERGY, RHO, TIME, EFFORT = range(4)

JOB_EFFORT = 8
ARC_EFFORT = 9
NEW_ARC_EFFORT = 80
HOST_EFFORT = 10
CLASS_EFFORT = 25


class Shares(NamedTuple):
    """Each class has two *slots*, 2k and 2k + 1, so that a change can be tried beside what stands."""

    slot: Ints
    """The one that stands, for each class."""
    size: Ints
    host_start: Ints
    hosts: Indices
    fixed: Floats
    """A slot's hosts are the first `size` from `host_start`. Each has a setup, and the jobs that have no other."""
    length: Ints
    start: Ints
    position: Floats
    """A slot has `length` from `start`: a fluid class's shares, or how many bands of each arc are on its first host."""
    ends: Indices
    bands: Indices
    band: NDArray[np.int8]
    work: Singles
    """By arc: its two hosts, the number of bands with jobs, which these are, and their work on either host."""
    arc_between: Indices
    place_of: Indices
    nearest: Nearest
    """These three are scratch space. The first is by the places of two hosts in their slot, and is −1 between uses."""
    weight: Singles
    """Those by which the jobs choose their hosts."""
    base: Floats
    price: Floats
    slowness: Floats
    totals: Floats
    """The change of ENERGY since it was last cleared, RHO, the TIME T, and the EFFORT."""

    @classmethod
    def empty(cls, goods: Goods, rng: np.random.Generator) -> Self:
        """Make room for any hosts."""
        machines = len(goods.speed)
        jobs = np.diff(goods.start)
        width = np.minimum(jobs, machines)
        positions = np.where(goods.is_fluid, width, np.minimum(jobs, width * (width - 1) // 2))
        host_start, start = (np.append(0, np.cumsum(np.repeat(each, 2))) for each in (width, positions))
        arcs = 0 if goods.is_fluid.all() else start[-1]
        widest = width.max(where=~goods.is_fluid, initial=0)
        nearest = Nearest.empty(jobs.max(), machines)
        nearest.jitter[:] = rng.uniform(1 - JITTER, 1 + JITTER, len(nearest.jitter))
        return cls(
            slot=2 * np.arange(len(jobs)),
            size=np.zeros(2 * len(jobs), dtype=np.int64),
            host_start=host_start,
            hosts=np.zeros(host_start[-1], dtype=np.int32),
            fixed=np.zeros(host_start[-1]),
            length=np.zeros(2 * len(jobs), dtype=np.int64),
            start=start,
            position=np.zeros(start[-1]),
            ends=np.zeros((arcs, 2), dtype=np.int32),
            bands=np.zeros(arcs, dtype=np.int32),
            band=np.zeros((arcs, BANDS), dtype=np.int8),
            work=np.zeros((arcs, BANDS, 2), dtype=np.float32),
            arc_between=np.full((widest, widest), -1, dtype=np.int32),
            place_of=np.zeros(machines, dtype=np.int32),
            nearest=nearest,
            weight=np.ones(machines, dtype=np.float32),
            base=np.ones(machines),
            price=np.ones(machines),
            slowness=1 / goods.speed,
            totals=np.zeros(4),
        )


class Slot(NamedTuple):
    """One slot's part of the arrays of `Shares`."""

    hosts: Indices
    fixed: Floats
    positions: Floats


@inlined
def slot_at(shares: Shares, slot: int) -> Slot:
    """Return views, which last until the slot's size or length changes."""
    hosts = slice(shares.host_start[slot], shares.host_start[slot] + shares.size[slot])
    positions = slice(shares.start[slot], shares.start[slot] + shares.length[slot])
    return Slot(shares.hosts[hosts], shares.fixed[hosts], shares.position[positions])


@inlined
def add_load(shares: Shares, machine: int, load: float) -> None:
    """Change a machine's price, and the energy."""
    before = shares.price[machine]
    after = before + shares.totals[RHO] * shares.slowness[machine] * load
    shares.price[machine] = after
    mean_price = (before + after) / 2
    if before < 0 or after < 0:
        mean_price = 0.0 if before == after else (max(after, 0.0) ** 2 - max(before, 0.0) ** 2) / (2 * (after - before))
    shares.totals[ENERGY] += (mean_price + IDLE_PRICE) * load


@inlined
def _locate(shares: Shares, job: int) -> tuple[int, int, int]:
    """Return the places of a job's two hosts, the lower first, and its band."""
    nearest = shares.nearest
    first = shares.place_of[nearest.host[job]]
    second = shares.place_of[nearest.second_host[job]]
    difference = nearest.second_cost[job] - nearest.cost[job]
    total = nearest.second_cost[job] + nearest.cost[job]
    steps = 0
    for edge in BAND_EDGES:
        steps += difference > edge * total
    return min(first, second), max(first, second), BANDS // 2 - 1 - steps if first < second else BANDS // 2 + steps


@inlined
def _find_hosts(goods: Goods, shares: Shares, slot: int) -> None:
    hosts = slot_at(shares, slot).hosts
    shares.totals[EFFORT] += find_nearest(goods, slot // 2, hosts, shares.weight, shares.nearest)
    shares.totals[EFFORT] += JOB_EFFORT * jobs_in(goods, slot // 2)
    for at in range(len(hosts)):
        shares.place_of[hosts[at]] = at


@inlined
def build(goods: Goods, shares: Shares, slot: int) -> bool:
    """Put the class on the slot's hosts: evenly if it is fluid, and else each job on its cheapest, if all have one."""
    k = slot // 2
    hosts = slot_at(shares, slot).hosts
    fixed = shares.fixed[shares.host_start[slot] :]
    shares.totals[EFFORT] += CLASS_EFFORT + HOST_EFFORT * len(hosts)
    for at in range(len(hosts)):
        fixed[at] = setup_on(goods, k, hosts[at])
    if goods.is_fluid[k]:
        shares.length[slot] = len(hosts)
        slot_at(shares, slot).positions[:] = 1 / len(hosts)
        return True
    nearest = shares.nearest
    _find_hosts(goods, shares, slot)
    for job in range(jobs_in(goods, k)):
        if nearest.host[job] == NO_HOST:
            return False
    end = shares.start[slot]
    for job in range(jobs_in(goods, k)):
        work = nearest.cost[job] / shares.weight[nearest.host[job]]
        if nearest.second_host[job] == NO_HOST:
            fixed[shares.place_of[nearest.host[job]]] += work
            continue
        first, second, band = _locate(shares, job)
        if shares.arc_between[first, second] < 0:
            shares.arc_between[first, second] = end
            shares.ends[end, 0] = hosts[first]
            shares.ends[end, 1] = hosts[second]
            for each in range(BANDS):
                shares.work[end, each, 0] = shares.work[end, each, 1] = 0
            end += 1
        arc = shares.arc_between[first, second]
        side = int(band >= BANDS // 2)
        shares.work[arc, band, side] += work
        shares.work[arc, band, 1 - side] += nearest.second_cost[job] / shares.weight[nearest.second_host[job]]
    shares.length[slot] = end - shares.start[slot]
    shares.totals[EFFORT] += NEW_ARC_EFFORT * shares.length[slot]
    for arc in range(shares.start[slot], end):
        shares.arc_between[shares.place_of[shares.ends[arc, 0]], shares.place_of[shares.ends[arc, 1]]] = -1
        bands = shares.position[arc] = 0
        for band in range(BANDS):
            if shares.work[arc, band, 0] + shares.work[arc, band, 1]:
                shares.work[arc, bands, 0] = shares.work[arc, band, 0]
                shares.work[arc, bands, 1] = shares.work[arc, band, 1]
                shares.band[arc, bands] = band
                shares.position[arc] += band < BANDS // 2
                bands += 1
        shares.bands[arc] = bands
    return True


@inlined
def add_class(goods: Goods, shares: Shares, slot: int, sign: float) -> None:
    """Add the slot's loads to its hosts, or with the sign −1 take them away."""
    k = slot // 2
    hosts = slot_at(shares, slot).hosts
    shares.totals[EFFORT] += HOST_EFFORT * len(hosts)
    for at in range(len(hosts)):
        load = shares.fixed[shares.host_start[slot] + at]
        if goods.is_fluid[k]:
            load += shares.position[shares.start[slot] + at] * total_on(goods, k, hosts[at])
        add_load(shares, hosts[at], sign * load)
    for arc in range(shares.start[slot], shares.start[slot] + (0 if goods.is_fluid[k] else shares.length[slot])):
        on_first = on_second = 0.0
        shares.totals[EFFORT] += 2 * ARC_EFFORT + 2 * shares.bands[arc]
        for band in range(shares.bands[arc]):
            part = min(max(shares.position[arc] - band, 0.0), 1.0)
            on_first += part * shares.work[arc, band, 0]
            on_second += (1 - part) * shares.work[arc, band, 1]
        add_load(shares, shares.ends[arc, 0], sign * on_first)
        add_load(shares, shares.ends[arc, 1], sign * on_second)


@inlined
def _fill_level(goods: Goods, shares: Shares, slot: int, at: int) -> tuple[float, float]:
    """Return what the fluid class would cost on a host without its share, and the share that raises that by 1."""
    machine = shares.hosts[shares.host_start[slot] + at]
    total = max(total_on(goods, slot // 2, machine), 1.0)
    rise = shares.totals[RHO] * shares.slowness[machine] * total * total
    return shares.price[machine] * total - rise * shares.position[shares.start[slot] + at], 1 / rise


@inlined
def _water_fill(goods: Goods, shares: Shares, slot: int) -> None:
    """Give a fluid class the shares at which it costs the same on every host that has some."""
    hosts = slot_at(shares, slot).hosts
    level = np.inf
    is_falling = True
    while is_falling:
        volume = 1.0
        width = highest = 0.0
        for at in range(len(hosts)):
            floor, own_width = _fill_level(goods, shares, slot, at)
            if floor <= level:
                volume += floor * own_width
                highest = max(highest, floor) if width else floor
                width += own_width
        is_falling = volume / width < min(highest, level)
        level = volume / width
        shares.totals[EFFORT] += HOST_EFFORT * len(hosts)
    positions = slot_at(shares, slot).positions
    for at in range(len(hosts)):
        floor, own_width = _fill_level(goods, shares, slot, at)
        share = max(level - floor, 0.0) * own_width
        add_load(shares, hosts[at], (share - positions[at]) * total_on(goods, slot // 2, hosts[at]))
        positions[at] = share


@inlined
def _shift_bands(shares: Shares, arc: int) -> None:
    """Move an arc's jobs, band by band, for as long as they are cheaper on the other host."""
    first = shares.ends[arc, 0]
    second = shares.ends[arc, 1]
    position = shares.position[arc]
    for sign in (1, -1):
        band = int(position) if sign > 0 else int(np.ceil(position)) - 1
        while 0 <= band < shares.bands[arc]:
            on_first = float(shares.work[arc, band, 0])
            on_second = float(shares.work[arc, band, 1])
            saving = sign * (shares.price[second] * on_second - shares.price[first] * on_first)
            if saving <= 0:
                break
            curvature = shares.slowness[first] * on_first**2 + shares.slowness[second] * on_second**2
            left = band + 1 - position if sign > 0 else position - band
            step = min(saving / (shares.totals[RHO] * curvature), left)
            add_load(shares, first, sign * step * on_first)
            add_load(shares, second, -sign * step * on_second)
            position += sign * step
            shares.totals[EFFORT] += 2 * ARC_EFFORT
            if step < left:
                break
            position = np.rint(position)
            band += sign
        if position != shares.position[arc]:
            break
    shares.position[arc] = position


@inlined
def relax(goods: Goods, shares: Shares, k: int) -> None:
    """Lower the energy by moving the work of class k between its hosts."""
    slot = shares.slot[k]
    shares.totals[EFFORT] += CLASS_EFFORT + ARC_EFFORT * shares.length[slot]
    if not goods.is_fluid[k]:
        for arc in range(shares.start[slot], shares.start[slot] + shares.length[slot]):
            _shift_bands(shares, arc)
    elif shares.size[slot] > 1:
        _water_fill(goods, shares, slot)


@hot
def settle(goods: Goods, shares: Shares, rho: float, sweeps: int) -> None:
    """Compute the prices afresh for this ρ and the present bases, and relax every class so many times."""
    shares.totals[RHO] = rho
    for machine in range(len(shares.price)):
        shares.price[machine] = shares.base[machine]
    for slot in shares.slot:
        add_class(goods, shares, slot, 1.0)
    shares.totals[TIME] = -centre(shares.price, goods.speed) / rho
    for _ in range(sweeps):
        for k in range(len(shares.slot)):
            relax(goods, shares, k)
        shares.totals[TIME] -= centre(shares.price, goods.speed) / rho
    shares.totals[EFFORT] += HOST_EFFORT * len(shares.price) * (sweeps + 1)


@hot
def makespan(shares: Shares) -> float:
    """Return the time at which the last machine ends."""
    highest = -np.inf
    for machine in range(len(shares.price)):
        highest = max(highest, shares.price[machine] - shares.base[machine])
    return float(shares.totals[TIME] + highest / shares.totals[RHO])


@hot
def deal(goods: Goods, shares: Shares, largest_first: Ints, size: Floats, assignment: Ints) -> None:
    """Round to whole jobs, which uses the shares up. `largest_first` has each class's jobs by their falling `size`."""
    for k in range(len(shares.slot)):
        slot = shares.slot[k]
        hosts = slot_at(shares, slot).hosts
        positions = slot_at(shares, slot).positions
        if goods.is_fluid[k]:
            shares.totals[EFFORT] += len(hosts) * jobs_in(goods, k)
            for job in largest_first[goods.start[k] : goods.start[k + 1]]:
                emptiest = 0
                for at in range(len(hosts)):
                    emptiest = at if positions[at] > positions[emptiest] else emptiest
                positions[emptiest] -= size[job]
                assignment[job] = hosts[emptiest]
            continue
        nearest = shares.nearest
        _find_hosts(goods, shares, slot)
        arcs = range(shares.start[slot], shares.start[slot] + len(positions))
        for arc in arcs:
            shares.arc_between[shares.place_of[shares.ends[arc, 0]], shares.place_of[shares.ends[arc, 1]]] = arc
            # The band that is cut comes first, with the work that the first host has of it.
            cut = min(int(shares.position[arc]), shares.bands[arc] - 1)
            shares.band[arc, 0] = shares.band[arc, cut] if cut >= 0 else 0
            shares.position[arc] = (shares.position[arc] - cut) * shares.work[arc, max(cut, 0), 0]
        for job in range(jobs_in(goods, k)):
            machine = nearest.host[job]
            if nearest.second_host[job] != NO_HOST:
                first, second, band = _locate(shares, job)
                arc = shares.arc_between[first, second]
                cost = nearest.cost[job] if band < BANDS // 2 else nearest.second_cost[job]
                work = cost / shares.weight[hosts[first]]
                is_cut = band == shares.band[arc, 0]
                is_on_first = shares.position[arc] > work / 2 if is_cut else band < shares.band[arc, 0]
                shares.position[arc] -= work * (is_cut and is_on_first)
                machine = hosts[first] if is_on_first else hosts[second]
            assignment[goods.job[goods.start[k] + job]] = machine
        for arc in arcs:
            shares.arc_between[shares.place_of[shares.ends[arc, 0]], shares.place_of[shares.ends[arc, 1]]] = -1
