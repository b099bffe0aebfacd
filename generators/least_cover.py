"""A small cover of a set system, and a proof of how small one can be.

A set system is a table of elements × sets. Every step has a budget of effort and none of time, so that the same
system always gets the same answer.
"""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from setupsched.mip.tolerance import is_trusted, less_tolerance
from setupsched.model.numbers import Bools, Ints
from setupsched.model.result import Evidence
from setupsched.runtime.clock import Clock

if TYPE_CHECKING:  # The solvers are imported late: they need scipy, which no other generator does.
    from setupsched.mip.linear import LinearModel

FEW_SETS = 50
"""Up to this many sets, the least cover is searched for. Larger systems get the bound of the solver's root node."""
ENUMERATION_STEPS = 600_000
"""Enough for any system of m ≤ 16 sets: the searches for all sizes together visit at most m·2^(m−1) subsets."""
SOLVER_NODES = 20_000
ROOT_WORK = 30
"""The work limit of the root node, for a system of more than FEW_SETS sets."""
ROOT_SIDE = 500
"""No root node is begun if presolve leaves more elements and more sets than this.

A work limit can stop HiGHS only between steps. With thousands of both, a single step takes minutes.
"""
PRESOLVE_ENTRIES = 200_000
"""With more memberships than this, presolve itself can be such a step."""


@dataclass(frozen=True)
class Cover:
    """The best cover found, and how far it can be from the least."""

    sets: Ints
    least: int
    """No cover has fewer sets."""
    rests_on: Evidence = "construction"
    """It is "solver" where `least` is a MIP solver's word. Otherwise it was proven in integers."""


def smallest_cover(system: Bools, known: Ints | None = None) -> Cover:
    """Bracket the size of the least cover. `known` is a cover that the caller has.

    Counting and enumeration prove the bound. HiGHS is asked only where the greedy cover may still be too large: for a
    smaller one, which is checked, and for a higher bound, which is labelled as its word.
    """
    best = greedy_cover(system)
    if known is not None and len(known) < len(best):
        best = known
    elements, sets = system.shape
    least = math.ceil(elements / system.sum(axis=0).max())
    if least < len(best) and sets <= FEW_SETS:
        least = _Enumeration(system).first_unrefuted(least, len(best))
    cover = Cover(best, least)
    return cover if least == len(best) else _narrowed_by_solver(system, cover)


def greedy_cover(system: Bools) -> Ints:
    """Take the set with the most uncovered elements, until none is left."""
    chosen = []
    is_uncovered = np.ones(len(system), dtype=bool)
    gains = system.sum(axis=0)
    while is_uncovered.any():
        fullest = int(gains.argmax())
        chosen.append(fullest)
        is_new = is_uncovered & system[:, fullest]
        gains -= system[is_new].sum(axis=0)
        is_uncovered &= ~is_new
    return np.array(chosen)


def weight_bound(system: Bools) -> int:
    """No cover has fewer sets than this.

    Give each element the weight 1/s, where s is the size of the largest set that holds it. Then no set weighs more
    than 1, and a cover holds all the weight.

    >>> weight_bound(np.array([[1, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], dtype=bool))
    3
    """
    set_sizes = system.sum(axis=0)
    elements_by_size = Counter(int(set_sizes[holders].max()) for holders in system)
    return math.ceil(sum(Fraction(count, size) for size, count in elements_by_size.items()))


class _Enumeration:
    """A depth-first search for a cover of a given size. Sets of elements and sets of sets are bit masks."""

    def __init__(self, system: Bools) -> None:
        # The search branches on the first uncovered element, so those in few sets come first.
        system = system[np.argsort(system.sum(axis=1), kind="stable")]
        self._members = [_as_mask(column) for column in system.T]
        self._holders = [_as_mask(row) for row in system]
        self._largest_set = int(system.sum(axis=0).max())
        self._steps_left = ENUMERATION_STEPS

    def first_unrefuted(self, low: int, high: int) -> int:
        """The least size from `low` to `high` that is not ruled out."""
        all_elements = (1 << len(self._holders)) - 1
        all_sets = (1 << len(self._members)) - 1
        for size in range(low, high):
            if self._may_cover(all_elements, all_sets, size):
                return size
        return high

    def _may_cover(self, uncovered: int, allowed: int, size: int) -> bool:
        """False only if no `size` of the allowed sets hold all the uncovered elements."""
        self._steps_left -= 1
        if not uncovered or self._steps_left < 0:
            return True
        if uncovered.bit_count() > size * self._largest_set:
            return False
        # Some set must hold this element. Once a set has been tried, the later branches can do without it.
        candidates = self._holders[_lowest_bit(uncovered)] & allowed
        while candidates:
            chosen = _lowest_bit(candidates)
            candidates ^= 1 << chosen
            allowed ^= 1 << chosen
            if self._may_cover(uncovered & ~self._members[chosen], allowed, size - 1):
                return True
        return False


def _as_mask(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _lowest_bit(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


def _narrowed_by_solver(system: Bools, cover: Cover) -> Cover:
    """The cover with what HiGHS adds to it. Always HiGHS, so that an instance does not depend on a licence."""
    from setupsched.mip import highs
    from setupsched.mip.linear import Options, Solution

    model = cover_model(system)
    if system.shape[1] <= FEW_SETS:
        solution = highs.solve(model, Clock(), Options(nodes=SOLVER_NODES))
    elif _has_small_root(model):
        solution = highs.solve(model, Clock.start(None, work=ROOT_WORK), Options(nodes=1))
    else:
        solution = Solution("highs", "stopped")
    best = cover.sets
    if solution.values is not None:
        found = np.flatnonzero(solution.values > 0.5)
        if len(found) < len(best) and system[:, found].any(axis=1).all():
            best = found
    if solution.bound <= 0:  # HiGHS did not get as far as its first LP.
        return Cover(best, max(cover.least, weight_bound(system)))
    claim = math.ceil(less_tolerance(solution.bound))
    if cover.least < claim <= len(best) and is_trusted("highs", len(best)):
        return Cover(best, claim, "solver")
    return Cover(best, cover.least)


def _has_small_root(model: "LinearModel") -> bool:
    """Whether the rows or the columns are few, at once or after presolve, which solves many a large sparse system."""
    from setupsched.mip import highs

    if min(model.matrix.shape) <= ROOT_SIDE:
        return True
    if model.matrix.nnz > PRESOLVE_ENTRIES:
        return False
    solver = highs.load(model, {"threads": 1})
    highs.in_own_thread(solver.presolve)
    reduced = solver.getPresolvedLp()
    return bool(min(reduced.num_row_, reduced.num_col_) <= ROOT_SIDE)


def cover_model(system: Bools) -> "LinearModel":
    """The integer program: choose the fewest sets, with at least one that holds each element."""
    from setupsched.mip.linear import Builder

    elements, sets = system.shape
    builder = Builder()
    is_chosen = builder.columns(sets, upper=1, cost=1, integer=True)
    is_covered = builder.rows(elements, ">", 1)
    element, holder = np.nonzero(system)
    builder.add(is_covered[element], is_chosen[holder], 1)
    return builder.build()
