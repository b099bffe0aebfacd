"""The joint bound at given multipliers: each machine picks whole classes, and each class picks its pieces.

Take integers wᵢ ≥ 0 and bᵢ ≥ 0 for the machines, and zₖ for the classes.

- A machine *earns* zₖ for each class that it runs whole. If it has any piece, it also earns wᵢ times the room beside
  those classes, less bᵢ. Otherwise that room is waste.
- A whole class *costs* zₖ. A split class costs wᵢ · load − bᵢ for each piece.

In a schedule the machines earn at least what the classes cost. So the *slack*, the most that the machines can earn
less the least that the classes can cost, refutes the node if it is negative. Likewise an option is impossible if its
machine and its class together lose more than the slack by it. All of this is in integers.
"""

from typing import NamedTuple

import numpy as np

from setupsched.algorithms.exact.host_tree.options import (
    IF_NONE,
    IF_PIECE,
    IF_WHOLE,
    MOST_BITS,
    NONE,
    ONE_HOST,
    OPTIONS,
    PIECE,
    WHOLE,
    split_counts,
)
from setupsched.algorithms.exact.host_tree.quantities import TOO_LONG, Limits, Products, piece_load
from setupsched.model.numbers import Ints
from setupsched.runtime.compiled import inlined, inner

NEVER = -(2**61)
"""The value of a choice that does not exist. A class's *value* is the negative of its cost."""
BEST_ONLY = NEVER - 1
"""In place of a least value, this asks a search for the best choice alone."""
FILL_STEPS = 3
RANKING_STEPS = 3
CLASSES_PER_STEP = 4
"""What filling a set of hosts, ranking one host and noting a listed choice count as."""


class Node(NamedTuple):
    """A node with its multipliers."""

    products: Products
    limits: Limits
    options: Ints
    weight: Ints
    bonus: Ints
    whole_price: Ints


class Walk(NamedTuple):
    """Memory for a depth-first search through the subsets of some items, each of which has a gain."""

    item: Ints
    gain: Ints
    """Largest first."""
    ahead: Ints
    """The sum of the positive gains from this position on."""
    path: Ints
    by_cost: Ints
    unit_gain: Ints
    """A class's possible hosts, and the negative of what a unit of quantity costs on each, cheapest first."""
    steps: Ints
    """One number, for the count of effort."""
    best: Ints
    """A search that is given a least value writes here the best value that has option o of variable v, as [v, o].
    A machine's variables are the classes. A class's are the machines, and then its number of hosts."""
    most_steps: int
    """Of one search. Past them it settles for a weaker bound."""


def new_walk(classes: int, machines: int, most_steps: int) -> Walk:
    """Return memory that serves both sides."""
    lists = np.zeros((Walk._fields.index("best"), MOST_BITS + 1), dtype=np.int64)
    best = np.zeros((max(classes, machines + 1), max(machines + 1, OPTIONS)), dtype=np.int64)
    return Walk._make([*lists, best, most_steps])


@inlined
def _insert(items: Ints, gains: Ints, count: int, item: int, gain: int) -> None:
    while count and gains[count - 1] < gain:
        items[count] = items[count - 1]
        gains[count] = gains[count - 1]
        count -= 1
    items[count] = item
    gains[count] = gain


@inlined
def _add_up(walk: Walk, count: int) -> None:
    walk.ahead[count] = 0
    for at in range(count - 1, -1, -1):
        walk.ahead[at] = walk.ahead[at + 1] + max(walk.gain[at], 0)


@inlined
def _move(walk: Walk, depth: int, at: int, is_deeper: bool) -> tuple[int, int]:
    """Add the item at this position to the path, or else take back its last. Returns that position, and 1 or −1."""
    if is_deeper:
        walk.path[depth] = at
        return at, 1
    return int(walk.path[depth - 1]), -1


@inner
def search_machine(node: Node, walk: Walk, i: int, least: int) -> tuple[int, int, int]:
    """Search machine i's sets of whole classes, through all that earn the least value.

    Returns a bound on what it can earn, and the best sets seen without pieces and with them, or else −1.
    """
    products, limits, options, _, _, whole_price = node
    weight = node.weight[i]
    bonus = node.bonus[i]
    room = limits.capacity[i]
    spare = limits.spare[i]
    value = wholes = needed = count = unavoidable = 0
    smallest_piece = TOO_LONG
    for k in range(len(options)):
        option = options[k, i]
        if option == WHOLE:
            wholes |= 1 << k
            room -= products.whole[k, i]
            value += whole_price[k]
        elif option & WHOLE:
            _insert(walk.item, walk.gain, count, k, whole_price[k] - weight * products.whole[k, i])
            count += 1
        if option & PIECE:
            smallest_piece = min(smallest_piece, piece_load(products, k, i, limits.low[k, i]))
        needed |= (not option & NONE) << k
        unavoidable = bonus if option == PIECE else unavoidable
    _add_up(walk, count)
    value += weight * room
    ceiling = value + walk.ahead[0]

    is_listing = least != BEST_ONLY
    best_alone = best_mixed = NEVER
    set_alone = set_mixed = -1
    depth = at = steps = 0
    is_new = True
    while steps < walk.most_steps:
        steps += 1
        if is_new:
            alone = NEVER if needed & ~wholes else value - weight * room
            mixed = value - bonus if room >= smallest_piece else NEVER
            if alone > best_alone:
                best_alone, set_alone = alone, wholes
            if mixed > best_mixed:
                best_mixed, set_mixed = mixed, wholes
            if not is_listing:
                least = max(best_alone, best_mixed) + 1
            elif max(alone, mixed) >= least:
                steps += len(options) // CLASSES_PER_STEP
                for k in range(len(options)):
                    if wholes >> k & 1:
                        walk.best[k, IF_WHOLE] = max(walk.best[k, IF_WHOLE], alone, mixed)
                    else:
                        walk.best[k, IF_NONE] = max(walk.best[k, IF_NONE], alone, mixed)
                        if piece_load(products, k, i, limits.low[k, i]) - limits.sure[k, i] <= spare:
                            walk.best[k, IF_PIECE] = max(walk.best[k, IF_PIECE], mixed)
        while at < count and products.whole[walk.item[at], i] - limits.sure[walk.item[at], i] > spare:
            at += 1
        is_new = at < count and value + min(walk.gain[at], 0) + walk.ahead[at] - unavoidable >= least
        if not (is_new or depth):
            break
        at, sign = _move(walk, depth, at, is_new)
        k = walk.item[at]
        depth += sign
        wholes ^= 1 << k
        value += sign * walk.gain[at]
        room -= sign * products.whole[k, i]
        spare -= sign * (products.whole[k, i] - limits.sure[k, i])
        at += 1
    walk.steps[0] += steps + len(options)
    if steps < walk.most_steps:
        return max(best_alone, best_mixed), set_alone, set_mixed

    # The search was cut short. Without the capacity the classes are independent.
    for k in range(len(options) if is_listing else 0):
        is_item = options[k, i] & WHOLE and options[k, i] != WHOLE
        gain = whole_price[k] - weight * products.whole[k, i] if is_item else 0
        walk.best[k, IF_NONE] = ceiling - max(gain, 0)
        walk.best[k, IF_PIECE] = ceiling - max(gain, 0) - bonus
        walk.best[k, IF_WHOLE] = ceiling + min(gain, 0)
    return ceiling - unavoidable, set_alone, set_mixed


@inlined
def fill(node: Node, walk: Walk, k: int, hosts: int, quantity: Ints) -> int:
    """Share class k among the hosts as cheaply as the limits allow. Returns its value, and writes the quantities.

    The walk's hosts must be this class's, as they are after its search.
    """
    low = node.limits.low[k]
    left = node.products.total[k]
    count = 0
    for i in range(len(low)):
        if hosts >> i & 1:
            left -= low[i]
            count += 1
    if left < 0:
        return NEVER
    value = at = 0
    while count:
        i = walk.by_cost[at]
        at += 1
        if hosts >> i & 1:
            count -= 1
            more = min(left, node.limits.high[k, i] - low[i])
            left -= more
            quantity[i] = low[i] + more
            value += node.bonus[i] - node.weight[i] * piece_load(node.products, k, i, quantity[i])
    return NEVER if left else value


@inlined
def _rank_hosts(node: Node, walk: Walk, k: int) -> tuple[int, int, int]:
    """Make the machines that class k may leave out the walk's items. Returns their number, the sure hosts, and a value.

    For any price λ of a unit of quantity, a split costs at least λ times the total, and for each host its cost less λ
    times its quantity, at the better of the two limits. The negative of that is the host's gain. λ is what a unit
    costs on the dearest machine that the class would need if all were its hosts.
    """
    products, limits, options, weight, bonus, _ = node
    row = options[k]
    possible = 0
    for i in range(len(row) - 1):
        if row[i] & PIECE:
            _insert(walk.by_cost, walk.unit_gain, possible, i, -weight[i] * products.rate[k, i])
            possible += 1
    left = products.total[k]
    unit_price = 0
    for at in range(possible):
        if left > 0:
            unit_price = -walk.unit_gain[at]
            left -= limits.high[k, walk.by_cost[at]]

    value = -unit_price * products.total[k]
    count = sure = 0
    for at in range(possible):
        i = walk.by_cost[at]
        saving = unit_price + walk.unit_gain[at]
        gain = bonus[i] - weight[i] * products.setup[k, i] + max(saving * limits.low[k, i], saving * limits.high[k, i])
        if row[i] & NONE:
            _insert(walk.item, walk.gain, count, i, gain)
            count += 1
        else:
            sure |= 1 << i
            value += gain
    _add_up(walk, count)
    return count, sure, value


@inner
def search_class(node: Node, walk: Walk, k: int, least: int, quantity: Ints) -> tuple[int, int]:
    """Search the splits of class k, through all that have the least value.

    Returns a bound on the value of the class, whole or split, and the best split's hosts if it is better, or else 0.
    """
    row = node.options[k]
    machines = len(row) - 1
    best = -node.whole_price[k] if row[machines] & ONE_HOST else NEVER
    fewest, most = split_counts(row)
    if not most:
        return best, 0
    count, hosts, hope = _rank_hosts(node, walk, k)
    ceiling = hope + walk.ahead[0]
    size = 0
    for i in range(machines):
        size += hosts >> i & 1

    is_listing = least != BEST_ONLY
    best_hosts = depth = at = steps = 0
    is_new = True
    while steps < walk.most_steps:
        steps += 1
        if is_new and size > 1 and row[machines] >> size & 1:
            walk.steps[0] += FILL_STEPS
            value = fill(node, walk, k, hosts, quantity)
            if value > best:
                best, best_hosts = value, hosts
            if is_listing and value >= least:
                for i in range(machines):
                    walk.best[i, hosts >> i & 1] = max(walk.best[i, hosts >> i & 1], value)
                walk.best[machines, size] = max(walk.best[machines, size], value)
        if not is_listing:
            least = best + 1
        is_new = at < count and size < most
        if is_new:
            gain = walk.gain[at]
            further = min(walk.ahead[at], (most - size) * gain) if gain > 0 else max(fewest - size, 1) * gain
            is_new = hope + further >= least
        if not (is_new or depth):
            break
        at, sign = _move(walk, depth, at, is_new)
        depth += sign
        size += sign
        hosts ^= 1 << walk.item[at]
        hope += sign * walk.gain[at]
        at += 1
    walk.steps[0] += steps + RANKING_STEPS * machines
    if steps < walk.most_steps:
        return best, best_hosts
    if is_listing:
        walk.best.fill(ceiling)
    return max(best, ceiling), best_hosts
