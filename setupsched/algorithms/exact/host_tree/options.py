"""What a node of the host tree still allows each class.

A machine runs none of a class, a *piece* of it (some jobs, but not all), or the whole. A node has a row for each
class: a bit mask of those *options* for each machine, and last a mask in which bit c allows c hosts.
"""

import numpy as np

from setupsched.model.numbers import Ints
from setupsched.runtime.compiled import inlined, inner

OPTIONS = 3
IF_NONE, IF_PIECE, IF_WHOLE = range(OPTIONS)
"""An option's column in a table."""
NONE, PIECE, WHOLE = 1 << IF_NONE, 1 << IF_PIECE, 1 << IF_WHOLE
"""Its bit in a mask."""
ONE_HOST = 2
MOST_BITS = 61
"""A set of machines, classes or host counts is the bits of one 64-bit integer."""


def all_options(class_size: Ints, fewest_hosts: Ints, machines: int) -> Ints:
    """Return the root's rows. A class has at least its fewest hosts, and no more than it has jobs."""
    options = np.full((len(class_size), machines + 1), NONE | PIECE | WHOLE)
    options[:, machines] = (2 << np.minimum(class_size, machines)) - (1 << fewest_hosts)
    return options


@inlined
def split_counts(row: Ints) -> tuple[int, int]:
    """Return the fewest and the most hosts that the class can have if it is split, or zeros if it cannot be."""
    fewest = most = 0
    count = 2
    while row[-1] >> count:
        if row[-1] >> count & 1:
            fewest = fewest or count
            most = count
        count += 1
    return fewest, most


@inner
def keep_usable(row: Ints) -> bool:
    """Remove the options that no set of hosts has. Returns whether there is any such set."""
    machines = len(row) - 1
    sure = possible = 0
    can_split = True
    for i in range(machines):
        sure += not row[i] & NONE
        possible += row[i] & PIECE > 0
        can_split &= row[i] & (NONE | PIECE) > 0
    from_sure = -(1 << max(sure, 2))
    up_to_possible = (2 << possible) - 1
    counts = row[machines] & from_sure & up_to_possible if can_split else 0

    wholes = 0
    for i in range(machines):
        others_sure = sure - (not row[i] & NONE)
        if others_sure or not row[machines] & ONE_HOST:
            row[i] &= ~WHOLE
        wholes += row[i] & WHOLE > 0

    for i in range(machines):
        others_sure = sure - (not row[i] & NONE)
        others_possible = possible - (row[i] & PIECE > 0)
        is_whole_elsewhere = wholes > (row[i] & WHOLE > 0)
        if not (is_whole_elsewhere or counts & (2 << others_possible) - 1):
            row[i] &= ~NONE
        if not counts >> others_sure + 1:
            row[i] &= ~PIECE
    row[machines] = counts | (ONE_HOST if wholes else 0)
    return bool(row[machines])


@inner
def tighten(options: Ints) -> bool:
    """Apply `keep_usable` to each class. Returns whether each has a set of hosts."""
    is_possible = True
    for k in range(len(options)):
        is_possible &= keep_usable(options[k])
    return is_possible
