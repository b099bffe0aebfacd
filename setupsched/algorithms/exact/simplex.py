"""A dense primal simplex method for the small LPs of column generation. It finds prices, and proves nothing.

The LP is: maximise θ such that the chosen configurations meet θ times each "at least" demand, within the "at most"
demands and each group's machines. Every row is written as ≤ with a slack, so the slacks are a first basis.

A library's solver is not used here because a call to one costs more than a whole round of pivots does.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from setupsched.bounds.configuration.knapsack import NOTHING, Configurations
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.compiled import hot, inlined

LEAST_PROFIT = 1e-9
LEAST_PIVOT = 1e-7
FEASIBILITY = 1e-9
NEGLIGIBLE = 1e-13
CELLS_PER_NANOSECOND = 5
"""For the count of effort: cells of the inverse that are updated in that time."""


class Columns(NamedTuple):
    """The slacks, then θ, then configurations. Column c has the first `length[c]` cells of its rows here."""

    row: NDArray[np.int32]
    coefficient: Floats
    length: Ints
    position: Ints
    """In the basis, or NOTHING."""
    profit: Floats
    """The reduced cost when it was last computed."""
    weight: Floats
    """Devex's estimate of the squared length of the edge."""
    size: Ints
    """One number: how many columns are in use."""


class Basis(NamedTuple):
    """The current vertex."""

    inverse: Floats
    """Transposed, so that `inverse[r]` is the basis's solution for the r-th unit vector."""
    column: Ints
    value: Floats
    duals: Floats
    pivot_row: Floats
    direction: Floats


class RowOf(NamedTuple):
    """The LP's rows for a knapsack's entries, or NOTHING. Group h has row h."""

    covered: Ints
    limited: Ints


@inlined
def _append(columns: Columns, column: int, row: int, coefficient: float) -> None:
    if row == NOTHING:
        return
    at = columns.length[column]
    if at and columns.row[column, at - 1] == row:
        columns.coefficient[column, at - 1] += coefficient
    else:
        columns.row[column, at] = row
        columns.coefficient[column, at] = coefficient
        columns.length[column] += 1


@inlined
def _free_column(columns: Columns, first: int) -> int:
    """An unused column, or else the least profitable configuration outside the basis."""
    if columns.size[0] < len(columns.length):
        columns.size[0] += 1
        return int(columns.size[0] - 1)
    worst = NOTHING
    for column in range(first, len(columns.length)):
        if columns.position[column] == NOTHING and (worst == NOTHING or columns.profit[column] < columns.profit[worst]):
            worst = column
    return worst


@hot
def add(columns: Columns, basis: Basis, row_of: RowOf, new: Configurations, least_profit: float) -> int:
    """Add the configurations whose reduced cost is above `least_profit`. Returns how many those are."""
    added = 0
    for index in range(len(new.group)):
        entries = new.entries[new.start[index] : new.start[index + 1]]
        profit = -basis.duals[new.group[index]]
        for entry in entries:
            if row_of.covered[entry] != NOTHING:
                profit += basis.duals[row_of.covered[entry]]
            if row_of.limited[entry] != NOTHING:
                profit -= basis.duals[row_of.limited[entry]]
        if profit > least_profit and len(entries):
            column = _free_column(columns, len(basis.value) + 1)
            columns.length[column] = 0
            columns.profit[column] = np.inf
            _append(columns, column, new.group[index], 1.0)
            for entry in entries:
                _append(columns, column, row_of.covered[entry], -1.0)
                _append(columns, column, row_of.limited[entry], 1.0)
            added += 1
    return added


@inlined
def _entering(columns: Columns, basis: Basis, last_weight: float) -> tuple[int, int]:
    """Update the reduced costs and Devex weights. Returns the steepest profitable column, and the cells read."""
    theta = len(basis.value)
    best = NOTHING
    steepest = 0.0
    cells = 0
    for column in range(columns.size[0]):
        if columns.position[column] != NOTHING:
            continue
        profit = 1.0 if column == theta else 0.0
        along = 0.0
        for at in range(columns.length[column]):
            row = np.uint32(columns.row[column, at])
            profit -= basis.duals[row] * columns.coefficient[column, at]
            along += basis.pivot_row[row] * columns.coefficient[column, at]
        cells += columns.length[column] + 2
        columns.profit[column] = profit
        columns.weight[column] = max(columns.weight[column], along * along * last_weight)
        if profit > LEAST_PROFIT and profit * profit > steepest * columns.weight[column]:
            best = column
            steepest = profit * profit / columns.weight[column]
    return best, cells


@inlined
def _leaving(basis: Basis) -> int:
    """Harris's ratio test: of the positions that block the step within a tolerance, the one with the largest pivot."""
    step = np.inf
    for position in range(len(basis.value)):
        if basis.direction[position] > LEAST_PIVOT:
            step = min(step, (basis.value[position] + FEASIBILITY) / basis.direction[position])
    best = NOTHING
    largest = LEAST_PIVOT
    for position in range(len(basis.value)):
        if basis.direction[position] > largest and basis.value[position] <= step * basis.direction[position]:
            best = position
            largest = basis.direction[position]
    return best


@inlined
def _pivot(basis: Basis, leaving: int) -> int:
    """Update the values and the inverse. Returns the cells written."""
    size = len(basis.value)
    direction = basis.direction
    step = basis.value[leaving] / direction[leaving]
    for position in range(size):
        basis.value[position] = max(basis.value[position] - step * direction[position], 0.0)
    basis.value[leaving] = step
    cells = 0
    for row in range(size):
        solution = basis.inverse[row]
        factor = solution[leaving] / direction[leaving]
        if abs(factor) > NEGLIGIBLE:
            for position in range(size):
                solution[position] -= factor * direction[position]
            cells += size
        else:
            factor = 0.0
        solution[leaving] = basis.pivot_row[row] = factor
    return cells


@hot
def optimise(columns: Columns, basis: Basis, most_effort: int) -> tuple[bool, int]:
    """Pivot until no column is profitable. Returns whether that was reached within the effort, and the effort."""
    size = theta = len(basis.value)
    columns.weight[:] = 1.0
    last_weight = 0.0
    effort = 0
    while effort < most_effort:
        entering, cells = _entering(columns, basis, last_weight)
        effort += cells
        if entering == NOTHING:
            return True, effort
        direction = basis.direction
        direction[:] = 0.0
        for at in range(columns.length[entering]):
            solution = basis.inverse[columns.row[entering, at]]
            coefficient = columns.coefficient[entering, at]
            for position in range(size):
                direction[position] += coefficient * solution[position]
        leaving = _leaving(basis)
        if leaving == NOTHING:  # The LP is bounded, so only rounding errors lead here.
            return True, effort
        effort += 8 * size + (_pivot(basis, leaving) + columns.length[entering] * size) // CELLS_PER_NANOSECOND
        last_weight = columns.weight[entering]
        columns.weight[basis.column[leaving]] = 1.0
        columns.position[basis.column[leaving]] = NOTHING
        columns.position[entering] = leaving
        basis.column[leaving] = entering
        # θ is the only column with a cost, so the duals are its row of the inverse.
        position = columns.position[theta]
        for row in range(size):
            basis.duals[row] = 0.0 if position == NOTHING else basis.inverse[row, position]
    return False, effort
