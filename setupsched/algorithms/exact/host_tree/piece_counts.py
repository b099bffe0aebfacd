"""A class's side of the bound by job prices: into how many pieces it can be split, if its hosts must cover its jobs."""

import numpy as np

from setupsched.algorithms.exact.host_tree.options import MOST_BITS, NONE, PIECE, split_counts
from setupsched.model.numbers import Bools, Ints
from setupsched.runtime.compiled import inner

MOST_STEPS = 2000
"""Of a search for covers. Past them it concludes nothing."""


def job_sets(can_run: Bools, start: Ints) -> Ints:
    """Return as classes × machines the bits of the jobs that each machine can run, of the class's first jobs."""
    place = np.arange(can_run.shape[1]) - np.repeat(start[:-1], np.diff(start))
    bit = np.where(place < MOST_BITS, 1 << np.minimum(place, MOST_BITS), 0)
    return np.ascontiguousarray(np.add.reduceat(can_run * bit, start[:-1], axis=1).T)


@inner
def piece_counts(runs: Ints, row: Ints, stack: Ints) -> tuple[int, int]:
    """Return the fewest and the most pieces that a class with these options can have, or zeros if it has none.

    Some host runs the first job that is not covered yet, so a depth-first search tries each machine for that.
    """
    fewest, most = split_counts(row)
    left = sure = 0
    for i in range(len(runs)):
        left |= runs[i]
    for i in range(len(runs)):
        if not row[i] & NONE:
            left &= ~runs[i]
            sure += 1
    best = most + 1 if left else sure
    stack[0, 0] = left
    stack[0, 1] = depth = 0
    for _ in range(MOST_STEPS):
        if depth < 0 or best <= fewest:
            return (max(fewest, best), most) if best <= most else (0, 0)
        left, i = stack[depth, 0], stack[depth, 1]
        stack[depth, 1] += 1
        if i == len(runs) or sure + depth + 1 >= best:
            depth -= 1
        elif row[i] & PIECE and runs[i] & left & -left:
            depth += 1
            stack[depth, 0] = left & ~runs[i]
            stack[depth, 1] = 0
            best = best if stack[depth, 0] else sure + depth
    return fewest, most
