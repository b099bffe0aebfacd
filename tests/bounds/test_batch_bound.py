"""The batch bound alone against brute force."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from setupsched.algorithms.exact.class_bounds import batch_knapsacks, batch_prices
from setupsched.algorithms.exact.class_bounds.batch_knapsacks import IMPOSSIBLE, MOST_PRICE, NO_ROW, Batches
from setupsched.algorithms.exact.class_bounds.batch_prices import BatchPriceParameters, BatchPrices
from setupsched.runtime.clock import Clock
from tests.brute import SCALE, cases

QUICK_PRICES = BatchPriceParameters(shared_steps=40, own_steps=60)


def with_optima(count, kinds, applies):
    for case in cases(count, kinds):
        problem = case.instance.problem
        if case.optimum and applies(problem):
            yield case, problem, int(case.optimum / problem.unit)


def test_the_batch_bound_is_never_above_the_optimum():
    tight = 0
    for case, problem, optimum in with_optima(300, ("class-times",), batch_prices.applies_to):
        prices = BatchPrices(problem, 2 * optimum, Clock(), QUICK_PRICES)
        bound = prices.bound(Fraction(optimum * 9 // 10), Clock())
        assert bound <= optimum, case
        tight += bound == optimum
    assert tight > 50


def test_no_prices_refute_the_optimum():
    rng = np.random.default_rng(0)
    refuted_below = 0
    for case, problem, optimum in with_optima(300, ("class-times",), batch_prices.applies_to):
        prices = BatchPrices(problem, optimum, Clock(), QUICK_PRICES)
        capacity = optimum >> batch_prices.shift_for(optimum)
        for most in (1, 100, MOST_PRICE):
            price = rng.integers(0, most, prices.price.shape, dtype=np.int32, endpoint=True)
            assert not prices.refutes(price, capacity, Clock()), case
            refuted_below += prices.refutes(price, capacity * 3 // 4, Clock())
    assert refuted_below > 100


@pytest.mark.parametrize("is_proof", [True, False])
def test_both_sides_of_the_batch_test_are_solved_exactly(is_proof):
    rng = np.random.default_rng(0)
    start = np.array([0, 3, 4, 6])
    rows_of_class = [range(first, end) for first, end in itertools.pairwise(start)]
    for _ in range(60 * SCALE):
        load = np.vstack([np.cumsum(rng.integers(0, 6, (len(rows), 3)), axis=0) for rows in rows_of_class])
        batches = Batches(start, load.astype(np.int32))
        capacity = int(rng.integers(1, 14))
        by_machines, by_classes = np.full((2, 3, 3), NO_ROW, dtype=np.int32)
        values = np.zeros(3, dtype=np.int64)
        for _ in range(3):  # Later calls prune by the choices of the earlier ones.
            price = rng.integers(0, 50, load.shape, dtype=np.int32)
            batch_knapsacks.fill_machines(batches, price, capacity, by_machines, values, is_proof)
            for machine in range(3):
                choices = itertools.product(*([[], *([row] for row in rows)] for rows in rows_of_class))
                chosen = [list(itertools.chain(*choice)) for choice in choices]
                assert values[machine] == max(
                    price[r, machine].sum() for r in chosen if load[r, machine].sum() <= capacity
                )

            least = [cheapest_split(rows, load <= capacity, price) for rows in rows_of_class]
            worth, _ = batch_knapsacks.split_classes(batches, price, capacity, by_classes, is_proof)
            assert worth == min(sum(least), IMPOSSIBLE)


def cheapest_split(rows, fits, price):
    costs = [IMPOSSIBLE]
    for sizes in itertools.product(range(len(rows) + 1), repeat=3):
        cells = [(rows[size - 1], machine) for machine, size in enumerate(sizes) if size]
        if sum(sizes) == len(rows) and all(fits[cell] for cell in cells):
            costs.append(sum(int(price[cell]) for cell in cells))
    return min(costs)
