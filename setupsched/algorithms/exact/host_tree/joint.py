"""The joint bound, with multipliers from an LP that is solved by column generation.

The LP's columns are the choices of the machines and of the classes, as in `sides`. It has these rows:

| Row | Says | Multiplier |
|---|---|---|
| i | The pieces on machine i fit the room that its whole classes leave | wᵢ |
| m + i | If it leaves room for pieces, it has one | bᵢ |
| 2m + i | It makes one choice | |
| 3m + k | Class k is whole on some machine, or split in some way | −zₖ |

It maximises the weighted room that the pieces leave, which is the slack. All nodes share one LP, in which a column
that a node rules out costs a penalty.
"""

from typing import NamedTuple

import numpy as np

from setupsched.algorithms.exact.host_tree.bound import Verdict
from setupsched.algorithms.exact.host_tree.options import (
    IF_NONE,
    IF_WHOLE,
    NONE,
    ONE_HOST,
    OPTIONS,
    PIECE,
    WHOLE,
    tighten,
)
from setupsched.algorithms.exact.host_tree.quantities import TOO_LONG, Limits, Products, limit_loads, piece_load
from setupsched.algorithms.exact.host_tree.sides import (
    BEST_ONLY,
    NEVER,
    Node,
    Walk,
    fill,
    new_walk,
    search_class,
    search_machine,
)
from setupsched.algorithms.exact.proof.translation import Step, Translation
from setupsched.algorithms.exact.simplex import Basis, Columns, append, first_basis, new_column, optimise
from setupsched.bounds.configuration.knapsack import NOTHING
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.compiled import hot, inlined, inner

LARGEST_WEIGHT = 2**24
LARGEST_TERM = 2**47
"""No multiplier times a load is larger, so that a few for each batch add up to less than `NEVER` takes away."""
PENALTY = 20.0
"""All machines' room together is worth 1."""
COLUMNS_PER_ROW = 4
SMOOTHING = 0.5
"""The sides are priced at a mix of the LP's multipliers and the best so far, which have this weight."""
TOLERANCE = 0.03
"""The LP is solved until the slack is known to within this part of it."""
LEAST_PROFIT = 1e-7
MOST_STEPS = 1500
"""Of the search on one side."""
MOST_ROUNDS = 40
MOST_FIRST_ROUNDS = 400
"""Of pricing at one node, and at the first node of an LP."""
MOST_EFFORT = 5 * 10**7
"""Of one call, so that the clock is read."""
LIFETIME = 10**8
"""After this much effort an LP is built anew, since rounding errors add up in its inverse."""
PIVOT_EFFORT = 10**7
STEP_EFFORT = 15
BATCH_EFFORT = 10
CALL_EFFORT = 15_000


class Lp(NamedTuple):
    """The master LP."""

    columns: Columns
    basis: Basis
    owner: Ints
    """Of each column: machine i as i if it has no pieces and as m + i if it has, and class k as 2m + k."""
    members: Ints
    """The bits of its whole classes, or of its hosts."""
    trial: Floats
    """The multipliers that are being priced, by row."""
    unit: float
    """The load that is 1 here."""
    integer_scale: float
    """What the largest multiplier becomes when they are rounded."""


class Findings(NamedTuple):
    """What the sides give."""

    values: Ints
    """For each machine and then each class, a bound on its value."""
    quantity: Ints
    machine_loss: Ints
    """Classes × machines × options."""
    removed: Ints
    usage: Floats


class JointBound:
    """The bound for instances that are products."""

    least_doubt = 1e-3
    trials = 4

    def __init__(self, products: Products) -> None:
        classes, machines = products.setup.shape
        self._products = products
        self._walk = new_walk(classes, machines, MOST_STEPS)
        self._machine_loss = np.zeros((classes, machines, OPTIONS), dtype=np.int64)
        self._numbers = np.zeros(3 * machines + 2 * classes, dtype=np.int64)
        *self._multipliers, self._values = np.split(self._numbers, [machines, 2 * machines, 2 * machines + classes])
        self._quantity = np.zeros(machines, dtype=np.int64)
        self._age = 0

    def first_prices(self) -> Floats:
        """Return the multipliers for a root, by the LP's rows."""
        machines = len(self._limits.capacity)
        weight = self._lp.columns.objective[:machines]
        whole_price = np.minimum(self._products.whole.min(axis=1) * weight[0] / self._lp.unit, 1)
        return np.concatenate([weight, np.zeros(2 * machines), -whole_price])

    def aim(self, capacity: Ints) -> None:
        """Start a new LP for these capacities."""
        classes, machines = self._products.setup.shape
        low, high, sure = (np.zeros((classes, machines), dtype=np.int64) for _ in range(3))
        self._limits = Limits(capacity, low, high, sure, spare=np.zeros_like(capacity))
        right_side = np.repeat([0.0, 1.0], [2 * machines, machines + classes])
        columns, basis = first_basis(right_side, COLUMNS_PER_ROW * len(right_side))
        columns.objective[:machines] = (capacity.max() + 1) / (capacity + 1).sum()
        columns.objective[3 * machines : len(right_side)] = -PENALTY
        owner, members = np.zeros((2, len(columns.length)), dtype=np.int64)
        unit = float(capacity.max() + 1)
        longest = max(unit, float((self._products.rate * self._products.total[:, None]).max()))
        scale = unit * min(LARGEST_WEIGHT, LARGEST_TERM / longest)
        self._lp = Lp(columns, basis, owner, members, np.zeros_like(right_side), unit, scale)
        self._age = 0

    def narrow(self, options: Ints, prices: Floats, *, is_repeat: bool) -> Verdict:
        """See `Bound`."""
        if self._age > LIFETIME:
            self.aim(self._limits.capacity)
        node = Node._make([self._products, self._limits, options, *self._multipliers])
        usage = np.zeros(options.shape)
        found = Findings(self._values, self._quantity, self._machine_loss, np.zeros(options.shape, np.int64), usage)
        rounds = MOST_ROUNDS if self._age else MOST_FIRST_ROUNDS
        slack, effort = _narrow(node, self._lp, self._walk, found, prices, rounds, is_repeat and self._age > 0)
        self._age += effort
        return Verdict(slack, usage, found.removed, self._numbers.copy(), effort + CALL_EFFORT)

    def step(self, numbers: Ints, translation: Translation, capacities: list[int]) -> Step:
        """See `Bound`."""
        classes, machines = self._products.setup.shape
        weight, bonus, whole_price, claims, _ = np.split(numbers, np.cumsum([machines, machines, classes, machines]))
        weights = [int(each) for each in translation.per_size(weight)]
        return ["rooms", weights, bonus.tolist(), whole_price.tolist(), claims.tolist()]


@inlined
def _allows(node: Node, lp: Lp, column: int) -> bool:
    """Return whether the node leaves the column's choice open."""
    products, limits, options, _, _, _ = node
    classes, machines = limits.low.shape
    owner = lp.owner[column]
    members = lp.members[column]
    if owner >= 2 * machines:
        k = owner - 2 * machines
        hosts = 0
        for i in range(machines):
            if not options[k, i] & (PIECE if members >> i & 1 else NONE):
                return False
            if members >> i & 1:
                load = int(lp.columns.coefficient[column, 2 * hosts] * lp.unit + 0.5)
                hosts += 1
                if not piece_load(products, k, i, limits.low[k, i]) <= load <= limits.spare[i] + limits.sure[k, i]:
                    return False
        return bool(options[k, machines] >> hosts & 1)
    has_pieces = owner >= machines
    i = owner - machines * has_pieces
    room = limits.capacity[i]
    spare = limits.spare[i]
    smallest_piece = TOO_LONG if has_pieces else 0
    for k in range(classes):
        if not options[k, i] & (WHOLE if members >> k & 1 else NONE | PIECE * has_pieces):
            return False
        if members >> k & 1:
            room -= products.whole[k, i]
            spare -= products.whole[k, i] - limits.sure[k, i]
        if options[k, i] & PIECE:
            smallest_piece = min(smallest_piece, piece_load(products, k, i, limits.low[k, i]))
    return bool(spare >= 0 and room >= smallest_piece)


@inlined
def _add_column(lp: Lp, owner: int, members: int) -> int:
    column = new_column(lp.columns, len(lp.trial))
    lp.owner[column] = owner
    lp.members[column] = members
    return column


@inlined
def _offer_wholes(node: Node, lp: Lp, owner: int, wholes: int, least_profit: float) -> bool:
    """Add a machine's choice to the LP if it is profitable. Returns whether it is."""
    classes, machines = node.limits.low.shape
    has_pieces = owner >= machines
    i = owner - machines * has_pieces
    duals = lp.basis.duals
    room = node.limits.capacity[i]
    profit = -duals[2 * machines + i]
    for k in range(classes):
        if wholes >> k & 1:
            room -= node.products.whole[k, i]
            profit -= duals[3 * machines + k]
    if has_pieces:
        profit += duals[i] * room / lp.unit - duals[machines + i]
    if profit <= least_profit:
        return False
    column = _add_column(lp, owner, wholes)
    append(lp.columns, column, 2 * machines + i, 1.0)
    if has_pieces:
        append(lp.columns, column, i, -room / lp.unit)
        append(lp.columns, column, machines + i, 1.0)
    for k in range(classes):
        if wholes >> k & 1:
            append(lp.columns, column, 3 * machines + k, 1.0)
    return True


@inlined
def _offer_split(node: Node, lp: Lp, k: int, hosts: int, quantity: Ints, least_profit: float) -> bool:
    """Add a split of class k to the LP if it is profitable. Returns whether it is."""
    machines = len(quantity)
    duals = lp.basis.duals
    profit = -duals[3 * machines + k]
    for i in range(machines):
        if hosts >> i & 1:
            profit += duals[machines + i] - duals[i] * piece_load(node.products, k, i, quantity[i]) / lp.unit
    if profit <= least_profit:
        return False
    column = _add_column(lp, 2 * machines + k, hosts)
    for i in range(machines):
        if hosts >> i & 1:
            append(lp.columns, column, i, piece_load(node.products, k, i, quantity[i]) / lp.unit)
            append(lp.columns, column, machines + i, -1.0)
    append(lp.columns, column, 3 * machines + k, 1.0)
    return True


@inner
def _price(node: Node, lp: Lp, walk: Walk, found: Findings, least_profit: float) -> tuple[int, float, int]:
    """Round the trial multipliers to integers, search all sides, and offer their best choices to the LP.

    Returns the slack, what the LP's 1 is in its units, and the number of new columns.
    """
    classes, machines = node.limits.low.shape
    largest = LEAST_PROFIT
    for multiplier in lp.trial:
        largest = max(largest, abs(multiplier))
    scale = lp.integer_scale / largest
    # The comparisons also turn what is not a number into 0.
    for i in range(machines):
        node.weight[i] = int(lp.trial[i] * scale / lp.unit + 0.5) if lp.trial[i] * scale > 0 else 0
        node.bonus[i] = int(lp.trial[machines + i] * scale) if lp.trial[machines + i] * scale > 0 else 0
    for k in range(classes):
        price = -lp.trial[3 * machines + k] * scale
        node.whole_price[k] = int(price) if abs(price) > 0 else 0

    added = 0
    for i in range(machines):
        found.values[i], alone, mixed = search_machine(node, walk, i, BEST_ONLY)
        for owner, wholes in ((i, alone), (machines + i, mixed)):
            added += wholes >= 0 and _offer_wholes(node, lp, owner, wholes, least_profit)
    for k in range(classes):
        found.values[machines + k], hosts = search_class(node, walk, k, BEST_ONLY, found.quantity)
        if hosts:
            fill(node, walk, k, hosts, found.quantity)
            added += _offer_split(node, lp, k, hosts, found.quantity, least_profit)
    slack = 0
    for value in found.values:
        if value == NEVER:
            return -1, scale, added
        slack += value
    return slack, scale, added


@inner
def _find_impossible(node: Node, walk: Walk, found: Findings, slack: int) -> None:
    """Mark the options that lose more than the slack, at the multipliers that were priced last."""
    classes, machines = node.limits.low.shape
    for i in range(machines):
        walk.best.fill(NEVER)
        search_machine(node, walk, i, found.values[i] - slack)
        for k in range(classes):
            for option in range(OPTIONS):
                found.machine_loss[k, i, option] = max(found.values[i] - walk.best[k, option], 0)
    for k in range(classes):
        row = node.options[k]
        value = found.values[machines + k]
        if_whole = -node.whole_price[k] if row[machines] & ONE_HOST else NEVER
        for variable in range(machines + 1):
            walk.best[variable].fill(NEVER)
        search_class(node, walk, k, value - slack, found.quantity)
        for i in range(machines):
            walk.best[i, IF_NONE] = max(walk.best[i, IF_NONE], if_whole)
            walk.best[i, IF_WHOLE] = if_whole
            for option in range(OPTIONS):
                if value - walk.best[i, option] + found.machine_loss[k, i, option] > slack:
                    found.removed[k, i] |= row[i] & 1 << option
        walk.best[machines, 1] = if_whole
        for hosts in range(1, machines + 1):
            if value - walk.best[machines, hosts] > slack:
                found.removed[k, machines] |= row[machines] & 1 << hosts


@inner
def _read_usage(lp: Lp, usage: Floats) -> None:
    classes = len(usage)
    machines = usage.shape[1] - 1
    for position, column in enumerate(lp.basis.column):
        if column < len(lp.trial) or lp.columns.objective[column] < 0:
            continue
        owner = lp.owner[column]
        is_split = owner >= 2 * machines
        for member in range(machines if is_split else classes):
            if lp.members[column] >> member & 1:
                k, i = (owner - 2 * machines, member) if is_split else (member, owner % machines)
                usage[k, i] += lp.basis.value[position]
                usage[k, machines] += lp.basis.value[position]


@hot
def _narrow(
    node: Node, lp: Lp, walk: Walk, found: Findings, prices: Floats, rounds: int, is_repeat: bool
) -> tuple[float, int]:
    """Improve the prices, and find the impossible options. Returns the slack and the effort."""
    columns, basis = lp.columns, lp.basis
    if not tighten(node.options):
        return -1.0, 0
    is_possible, passes = limit_loads(node.products, node.limits, node.options)
    effort = BATCH_EFFORT * (passes + COLUMNS_PER_ROW) * node.options.size
    if not is_possible:
        return -1.0, effort
    is_solved = is_repeat
    for column in range(len(prices), columns.size[0]):
        is_allowed = _allows(node, lp, column)
        is_solved &= is_allowed or columns.position[column] == NOTHING
        columns.objective[column] = 0.0 if is_allowed else -PENALTY
    if is_solved:
        return np.nan, effort

    walk.steps[0] = 0
    best = np.inf
    objective = -np.inf
    smoothing = 1.0
    slack = 0
    for round_ in range(rounds + 1):
        is_last = round_ == rounds or is_solved or effort + STEP_EFFORT * walk.steps[0] > MOST_EFFORT
        for row in range(len(prices)):
            lp.trial[row] = prices[row] if is_last else smoothing * prices[row] + (1 - smoothing) * basis.duals[row]
        # At first the LP's multipliers are another node's, so it takes every column. At last it takes none.
        least_profit = LEAST_PROFIT if round_ else -np.inf
        slack, scale, added = _price(node, lp, walk, found, np.inf if is_last else least_profit)
        if slack < 0:
            return -1.0, effort + STEP_EFFORT * walk.steps[0]
        is_better = slack / scale < best
        if is_better:
            best = slack / scale
            for row in range(len(prices)):
                prices[row] = lp.trial[row]
        if added or not round_:
            effort += optimise(columns, basis, PIVOT_EFFORT)[1]
            objective = 0.0
            for position, column in enumerate(basis.column):
                objective += columns.objective[column] * basis.value[position]
        is_solved = best - objective < TOLERANCE * best + LEAST_PROFIT or not (added or smoothing)
        if is_last or (is_solved and is_better):
            break
        # An LP that is far from feasible, or that has no use for the last columns, gets its own multipliers.
        smoothing = SMOOTHING if added and objective > -TOLERANCE else 0.0
    _find_impossible(node, walk, found, slack)
    _read_usage(lp, found.usage)
    return best, effort + STEP_EFFORT * walk.steps[0]
