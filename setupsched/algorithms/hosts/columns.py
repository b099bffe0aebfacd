"""The kernels of the search for weights. A *column* is a set of hosts for one class, with the load of each."""

from typing import NamedTuple, Self

import numpy as np

from setupsched.algorithms.dice import below
from setupsched.algorithms.hosts.costs import NO_HOST, UNFIT, Terms, fit
from setupsched.algorithms.hosts.descent import Descent, change, descend, may_join, start_at
from setupsched.algorithms.hosts.goods import Goods, Indices, Singles, jobs_in
from setupsched.bounds.cover import Covers
from setupsched.model.numbers import Bools, Floats, Ints, dot
from setupsched.runtime.compiled import hot, inlined, inner

PLACES = 24
"""A class keeps at most so many columns."""
LEAST_GAIN = 1e-6
"""A new column must be cheaper by this part."""
LATE = 1.0005
"""A column is dropped if a batch takes this multiple of the time."""
COVERS_TRIED = 6
FRESH_START_PERIOD = 3
"""A least cover may be many steps from any other cover, so one in so many descents of its class starts from no host."""
CENTRING_STEPS = 5
EFFORT_PER_CALL = 5 * 10**6
COLUMN_EFFORT = 8
HOST_EFFORT = 2.0
CLASS_EFFORT = 300
SWEEPS_PER_PASS = 4
"""Pricing a class, and finding the level, each look at all columns about so often."""


def _starts(goods: Goods) -> Ints:
    """Lay out one set for each class. No set has more hosts than its class has jobs."""
    return np.append(0, np.cumsum(np.minimum(np.diff(goods.start), len(goods.speed))))


class HostSets(NamedTuple):
    """One set for each class: class k has `size[k]` hosts from `start[k]`."""

    start: Ints
    size: Ints
    hosts: Indices

    @classmethod
    def empty(cls, goods: Goods) -> Self:
        """Make room for any sets."""
        start = _starts(goods)
        return cls(start, np.zeros(len(goods.is_fluid), dtype=np.int64), np.zeros(start[-1], dtype=np.int32))


class Columns(NamedTuple):
    """Class k has the first `filled[k]` of its places."""

    filled: Ints
    fits: Bools
    """Whether the class's columns end in time. If none is known that does, it has a late one."""
    cheapest: Ints
    cost: Floats
    """The place and the cost of each class's cheapest column, as of the last call of `find_cheapest`."""
    size: Ints
    share: Floats
    """Classes × places: the number of hosts, and the column's part in the class's present mixture."""
    start: Ints
    """Each column of class k has room for `start[k + 1] - start[k]` hosts."""
    hosts: Indices
    load: Singles

    @classmethod
    def empty(cls, goods: Goods) -> Self:
        """Make room for any columns."""
        classes = len(goods.is_fluid)
        start = _starts(goods)
        return cls(
            filled=np.zeros(classes, dtype=np.int64),
            fits=np.zeros(classes, dtype=bool),
            cheapest=np.zeros(classes, dtype=np.int64),
            cost=np.zeros(classes),
            size=np.zeros((classes, PLACES), dtype=np.int64),
            share=np.zeros((classes, PLACES)),
            start=start,
            hosts=np.zeros(PLACES * start[-1], dtype=np.int32),
            load=np.zeros(PLACES * start[-1], dtype=np.float32),
        )


@inlined
def column_of(columns: Columns, k: int, place: int) -> tuple[Indices, Singles]:
    """Return a column's hosts and their loads."""
    first = PLACES * columns.start[k] + place * (columns.start[k + 1] - columns.start[k])
    end = first + columns.size[k, place]
    return columns.hosts[first:end], columns.load[first:end]


@inlined
def _cost_of(columns: Columns, k: int, place: int, weight: Singles) -> float:
    """Return a column's weighted load."""
    hosts, load = column_of(columns, k, place)
    cost = 0.0
    for at in range(len(hosts)):
        cost += weight[hosts[at]] * load[at]
    return cost


@inlined
def _cheapest(columns: Columns, k: int, weight: Singles) -> tuple[int, float]:
    """Return the place and the cost of the class's cheapest column. The cost is infinite if there is none."""
    best = 0
    least = np.inf
    for place in range(columns.filled[k]):
        cost = _cost_of(columns, k, place, weight)
        if cost < least:
            best = place
            least = cost
    return best, least


@hot
def find_cheapest(columns: Columns, weight: Singles) -> None:
    """Write each class's cheapest column, and its cost."""
    for k in range(len(columns.filled)):
        columns.cheapest[k], columns.cost[k] = _cheapest(columns, k, weight)


@inlined
def _drop(columns: Columns, k: int, place: int) -> None:
    """Put the last column in this place."""
    columns.filled[k] -= 1
    last = columns.filled[k]
    columns.size[k, place] = columns.size[k, last]
    columns.share[k, place] = columns.share[k, last]
    hosts, load = column_of(columns, k, place)
    last_hosts, last_load = column_of(columns, k, last)
    for at in range(len(hosts)):
        hosts[at] = last_hosts[at]
        load[at] = last_load[at]


@inner
def _offer(goods: Goods, k: int, terms: Terms, descent: Descent, columns: Columns, is_needed: bool) -> None:
    """Keep the current set if it fits and is the cheapest, or in any case if it is needed."""
    cost = fit(goods, k, descent.hosts[: descent.size[0]], terms, descent.scratch)
    if not is_needed and cost >= min(_cheapest(columns, k, terms.weight)[1] * (1 - LEAST_GAIN), UNFIT):
        return
    if columns.filled[k] == PLACES:
        worst = 0
        dearest = -1.0
        for place in range(PLACES):
            if not columns.share[k, place] and _cost_of(columns, k, place, terms.weight) > dearest:
                worst = place
                dearest = _cost_of(columns, k, place, terms.weight)
        _drop(columns, k, worst)
    columns.fits[k] = cost < UNFIT
    place = columns.filled[k]
    columns.filled[k] += 1
    columns.share[k, place] = 0
    columns.size[k, place] = descent.size[0]
    hosts, load = column_of(columns, k, place)
    for at in range(len(hosts)):
        hosts[at] = descent.hosts[at]
        load[at] = descent.scratch.load[hosts[at]]


@inlined
def _drop_late_columns(goods: Goods, k: int, time: float, columns: Columns) -> None:
    for place in range(columns.filled[k] - 1, -1, -1):
        hosts, load = column_of(columns, k, place)
        is_late = False
        for at in range(len(hosts)):
            is_late |= load[at] > LATE * time * goods.speed[hosts[at]]
        if is_late:
            _drop(columns, k, place)
    columns.fits[k] = columns.filled[k] > 0


@inlined
def _shake(goods: Goods, k: int, terms: Terms, descent: Descent) -> None:
    """Drop up to two hosts half the time, and add one a quarter of the time."""
    dice = descent.dice
    for _ in range(min(below(dice, 2) * (1 + below(dice, 2)), descent.size[0])):
        change(descent, NO_HOST, descent.hosts[below(dice, descent.size[0])])
    machine = below(dice, len(goods.speed))
    if not below(dice, 4) and descent.size[0] < jobs_in(goods, k) and may_join(goods, k, machine, terms, descent):
        change(descent, machine, NO_HOST)


@hot
def price_classes(
    goods: Goods, first: int, terms: Terms, descent: Descent, columns: Columns, covers: Covers, job_effort: float
) -> int:
    """Look for a cheaper column in each class from `first` on. Returns the class at which the effort has run out.

    The cheapest set gets new loads, a few least covers are tried, and then a descent starts near the cheapest of all.
    """
    effort = descent.scratch.effort
    for k in range(first, len(columns.filled)):
        if effort[0] > EFFORT_PER_CALL:
            return k
        effort[0] += CLASS_EFFORT + SWEEPS_PER_PASS * columns.filled[k] * (
            COLUMN_EFFORT + HOST_EFFORT * columns.size[k, 0]
        )
        start_at(descent, column_of(columns, k, _cheapest(columns, k, terms.weight)[0])[0])
        _drop_late_columns(goods, k, terms.time, columns)
        known_covers = covers.start[k + 1] - covers.start[k]
        for attempt in range(1 + min(known_covers, COVERS_TRIED)):
            if attempt:
                start_at(descent, covers.hosts[covers.start[k] + below(descent.dice, known_covers), : covers.needed[k]])
            _offer(goods, k, terms, descent, columns, False)
        if known_covers and below(descent.dice, FRESH_START_PERIOD) == 0:
            start_at(descent, descent.hosts[:0])
        elif columns.filled[k]:
            start_at(descent, column_of(columns, k, _cheapest(columns, k, terms.weight)[0])[0])
            _shake(goods, k, terms, descent)
        descend(goods, k, terms, descent, job_effort * jobs_in(goods, k))
        _offer(goods, k, terms, descent, columns, not columns.filled[k])
    return len(columns.filled)


@inner
def centre(price: Floats, speed: Floats) -> float:
    """Add one amount to all prices, such that Σ speed · max(price, 0) = Σ speed. Returns that amount."""
    total = 0.0
    for machine in range(len(price)):
        total += speed[machine]
    shift = 0.0
    for step in range(CENTRING_STEPS):
        value = active = 0.0
        for machine in range(len(price)):
            if not step or price[machine] + shift > 0:
                value += speed[machine] * price[machine]
                active += speed[machine]
        shift = (total - value) / active
    for machine in range(len(price)):
        price[machine] += shift
    return shift


class Mixture(NamedTuple):
    """The state of a proximal step, by kind of machine."""

    kind: Ints
    """Of each machine."""
    speed: Floats
    """Of all machines of the kind together."""
    price: Floats
    change: Floats
    """Scratch space, which is 0 between uses."""

    @classmethod
    def empty(cls, goods: Goods) -> Self:
        """Start without prices."""
        speed = np.bincount(goods.kind, goods.speed).astype(float)
        return cls(goods.kind, speed, np.zeros_like(speed), np.zeros_like(speed))


def sweep_effort(columns: Columns, mixture: Mixture) -> float:
    """Return the effort of one sweep of `proximal_step`."""
    # A step between two columns passes over them a few more times.
    of_classes = dot(columns.filled + 4, COLUMN_EFFORT + HOST_EFFORT * columns.size[:, 0])
    return of_classes + 2 * CENTRING_STEPS * len(mixture.speed)


@inlined
def _add_loads(columns: Columns, k: int, place: int, factor: float, kind: Ints, by_kind: Floats) -> None:
    hosts, load = column_of(columns, k, place)
    for at in range(len(hosts)):
        by_kind[kind[hosts[at]]] += factor * load[at]


@inner
def _add_mixture(columns: Columns, k: int, factor: float, kind: Ints, by_kind: Floats) -> None:
    """Add the class's mixed loads. The shares of columns that have been dropped go to the cheapest."""
    lacking = 1.0
    for place in range(columns.filled[k]):
        lacking -= columns.share[k, place]
    columns.share[k, columns.cheapest[k]] += max(lacking, 0.0)
    for place in range(columns.filled[k]):
        _add_loads(columns, k, place, factor * columns.share[k, place], kind, by_kind)


@inlined
def _shift_share(columns: Columns, k: int, mixture: Mixture, stiffness: float) -> float:
    """Move share from the dearest column in use to the cheapest, as far as that pays. Returns the gap before."""
    kind, speed, price, change = mixture
    source = target = 0
    least = np.inf
    most = -np.inf
    for place in range(columns.filled[k]):
        hosts, load = column_of(columns, k, place)
        cost = 0.0
        for at in range(len(hosts)):
            cost += max(price[kind[hosts[at]]], 0.0) * load[at]
        if cost < least:
            target = place
            least = cost
        if cost > most and columns.share[k, place]:
            source = place
            most = cost
    if most <= least:
        return 0.0
    _add_loads(columns, k, target, 1.0, kind, change)
    _add_loads(columns, k, source, -1.0, kind, change)
    curvature = 0.0
    for place in (source, target):
        for machine in column_of(columns, k, place)[0]:
            curvature += stiffness * change[kind[machine]] ** 2 / speed[kind[machine]]
            change[kind[machine]] = 0
    gap = (most - least) * columns.share[k, source]
    step = min(columns.share[k, source], (most - least) / curvature)
    for place, amount in ((source, -step), (target, step)):
        columns.share[k, place] += amount
        hosts, load = column_of(columns, k, place)
        for at in range(len(hosts)):
            price[kind[hosts[at]]] += stiffness * amount * load[at] / speed[kind[hosts[at]]]
    return float(gap)


@hot
def proximal_step(columns: Columns, mixture: Mixture, stiffness: float, sweeps: int, tolerance: float) -> int:
    """Turn the prices into the weights that make the cheapest columns dearest, less a penalty for moving them.

    The dual problem asks for a mixture of each class's columns. A kind's price rises by `stiffness` times its mean
    time in that mixture. It is solved by pairwise Frank–Wolfe steps, and the sweeps that this took are returned.
    """
    kind, speed, price, change = mixture
    for k in range(len(columns.filled)):
        _add_mixture(columns, k, 1.0, kind, change)
    for at in range(len(price)):
        price[at] += stiffness * change[at] / speed[at]
        change[at] = 0
    centre(price, speed)
    for sweep in range(sweeps):
        gap = 0.0
        for k in range(len(columns.filled)):
            gap += _shift_share(columns, k, mixture, stiffness)
        centre(price, speed)
        if gap < tolerance:
            return sweep + 1
    return sweeps


@hot
def round_mixture(columns: Columns, order: Ints, terms: Terms, mixture: Mixture, load: Floats, sets: HostSets) -> None:
    """Choose one column for each class in turn, such that the errors in the kinds' loads cancel.

    Each batch goes to the machine of its kind that has the least `load` so far.
    """
    kind, speed, excess, change = mixture
    for at in range(len(excess)):
        excess[at] = -terms.time * speed[at]
    for k in order:
        _add_mixture(columns, k, 1.0, kind, excess)
    for k in order:
        _add_mixture(columns, k, -1.0, kind, excess)
        chosen = 0
        least = np.inf
        for place in range(columns.filled[k]):
            cost = _cost_of(columns, k, place, terms.weight)
            _add_loads(columns, k, place, 1.0, kind, change)
            for machine in column_of(columns, k, place)[0]:
                at = kind[machine]
                cost += change[at] * (excess[at] + change[at] / 2) / (2 * terms.time * speed[at])
                change[at] = 0
            if cost < least:
                chosen = place
                least = cost
        _add_loads(columns, k, chosen, 1.0, kind, excess)
        _spread_over_kinds(columns, k, chosen, kind, load, sets)


@inlined
def _spread_over_kinds(columns: Columns, k: int, place: int, kind: Ints, load: Floats, sets: HostSets) -> None:
    hosts, batch_load = column_of(columns, k, place)
    picked = sets.hosts[sets.start[k] :]
    sets.size[k] = len(hosts)
    for at in range(len(hosts)):
        pick = NO_HOST
        for machine in range(len(kind)):
            # A machine that the class has taken is marked by a negative load.
            if kind[machine] == kind[hosts[at]] and load[machine] >= 0 and (pick < 0 or load[machine] < load[pick]):
                pick = machine
        picked[at] = pick
        load[pick] = -1 - load[pick] - batch_load[at]
    for machine in picked[: len(hosts)]:
        load[machine] = -1 - load[machine]
