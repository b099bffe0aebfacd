"""Choose how to divide a node of the host tree. Floats only choose: any branch divides a node soundly."""

from typing import NamedTuple

import numpy as np

from setupsched.algorithms.exact.host_tree.options import NONE
from setupsched.model.numbers import Bools, Floats, Ints
from setupsched.runtime.compiled import hot, inlined

LEAST_CHANGE = 0.15
"""A branch counts as moving its variable by at least this much."""
LARGEST_SHARE = 0.9
"""Of a batch that is spread over twin machines."""
REFUTATION_FACTOR = 1.2
"""A refuted child counts as a little more than the loss of all slack."""
MEMORY = 40
LONG_MEMORY = 1000
"""A pseudo-cost is the mean of about so many of the latest losses. The long one serves for an untried variable."""
FIRST_LOSS = 1e-4
LEAST_LOSS = 0.02
"""In a branch's score, each child loses this part of the slack more, so that a loss of 0 does not hide the other."""


class Branch(NamedTuple):
    """In one child a variable of class k is above the threshold, and in the other it is not.

    The variable is a machine's option, with the threshold 0, or else the number of hosts.
    """

    k: int
    variable: int
    threshold: int
    share: float
    """How much of the relaxation is above the threshold."""


class PseudoCosts(NamedTuple):
    """How much slack the branches have cost their children, for each unit by which they moved the variable.

    The tables are classes × columns × (below, above), with a last row for all classes together. Equal machines share a
    column, and the last is for the number of hosts.
    """

    column: Ints
    mean: Floats
    trials: Ints


def new_costs(classes: int, machine_kind: Ints) -> PseudoCosts:
    """Return pseudo-costs that know nothing."""
    column = np.append(machine_kind, machine_kind.max() + 1)
    shape = (classes + 1, column[-1] + 1, 2)
    return PseudoCosts(column, np.full(shape, FIRST_LOSS), np.zeros(shape, dtype=np.int64))


@inlined
def score(slack: float, below: float, above: float) -> float:
    """Return the merit of a branch whose children lose so much of the slack."""
    return (below + LEAST_LOSS * slack) * (above + LEAST_LOSS * slack)


@hot
def learn(costs: PseudoCosts, k: int, variable: int, share: float, slack: float, below: float, above: float) -> None:
    """Note the slacks of a node and of its children. That of a refuted one is negative."""
    column = costs.column[variable]
    for side, (after, change) in enumerate(((below, share), (above, 1 - share))):
        loss = max(slack - max(after, 0), 0) / max(change, LEAST_CHANGE)
        if after < 0:
            loss = REFUTATION_FACTOR * max(loss, costs.mean[k, column, side])
        for cell, memory in (((k, column, side), MEMORY), ((-1, 0, side), LONG_MEMORY)):
            costs.trials[cell] += 1
            costs.mean[cell] += (loss - costs.mean[cell]) / min(costs.trials[cell], memory)


@hot
def rate_branches(
    costs: PseudoCosts, options: Ints, usage: Floats, twin: Ints, slack: float, least_doubt: float, ratings: Floats
) -> None:
    """Write the expected score and the share of each variable's branch, as two tables like the options.

    The score is negative unless the branch cuts off the relaxation's solution. Twin machines have one branch between
    them, on the machine that the class uses most.
    """
    machines = len(twin)
    ratings.fill(-1.0)
    for k in range(len(options)):
        for variable in range(machines + 1):
            threshold = int(usage[k, variable]) if variable == machines else 0
            share = total = usage[k, variable] - threshold
            allowed = options[k, variable]
            is_open = allowed >> threshold + 1 and allowed & (2 << threshold) - 1
            if not (is_open and least_doubt < share < 1 - least_doubt):
                continue
            is_first = True
            for i in range(machines if variable < machines else 0):
                if i != variable and twin[i] == twin[variable] and options[k, i] & NONE and usage[k, i] < 1 - least_doubt:
                    total += usage[k, i]
                    is_first &= (usage[k, i], variable) < (share, i) or options[k, i] == NONE
            if is_first:
                share = ratings[1, k, variable] = max(min(total, LARGEST_SHARE), share)
                column = costs.column[variable]
                mean = costs.mean[k, column] if costs.trials[k, column, 0] else costs.mean[-1, 0]
                below = mean[0] * max(share, LEAST_CHANGE)
                ratings[0, k, variable] = score(slack, below, mean[1] * max(1 - share, LEAST_CHANGE))


def likely_hosts(options: Ints, usage: Floats) -> Bools:
    """Return the batches, as classes × machines, that are open or that the relaxation mostly opens."""
    return np.asarray((usage[:, :-1] > 1 / 2) | (options[:, :-1] & NONE == 0))


def towards(options: Ints, hosts: Bools) -> Branch | None:
    """Return a branch towards these hosts, or None if every batch is decided.

    Whether they have a schedule is a matter of the split classes, so those come first, and then the whole classes that
    share a machine with a piece.
    """
    machines = hosts.shape[1]
    is_undecided = (options[:, :-1] & NONE > 0) & (options[:, :-1] != NONE)
    counts = hosts.sum(axis=1)
    is_beside_piece = (hosts & hosts[counts > 1].any(axis=0)).any(axis=1)
    urgency = np.where(is_undecided.any(axis=1), 1 + counts + is_beside_piece, 0)
    k = int(urgency.argmax())
    if not urgency[k]:
        return None
    for i in np.flatnonzero(is_undecided[k] & hosts[k]).tolist():
        return Branch(k, i, 0, 1.0)
    count = int(counts[k])
    if options[k, machines] >> count + 1 and options[k, machines] >> count & 1:
        return Branch(k, machines, count, 0.0)
    return Branch(k, int(is_undecided[k].argmax()), 0, 0.0)
