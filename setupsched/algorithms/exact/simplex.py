"""A dense primal simplex method for the small LPs of column generation. It finds prices, and proves nothing.

An LP maximises, and every row is an equation with a slack column of its own, so the slacks are a first basis.

A library's solver is not used here because a call to one costs more than a whole round of pivots does.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from setupsched.bounds.configuration.knapsack import NOTHING
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.compiled import inlined, inner

LEAST_PROFIT = 1e-9
LEAST_PIVOT = 1e-7
FEASIBILITY = 1e-9
NEGLIGIBLE = 1e-13
PERTURBATION = 1e-8
"""The first basis is wholly degenerate. Random right-hand sides of this size keep the simplex method moving."""
CELLS_PER_NANOSECOND = 5
"""For the count of effort: cells of the inverse that are updated in that time."""


class Columns(NamedTuple):
    """The slacks come first. Column c has the first `length[c]` cells of its rows here."""

    objective: Floats
    """A column with a negative one never enters the basis."""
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


def first_basis(right_side: Floats, capacity: int) -> tuple[Columns, Basis]:
    """Return the slacks as the basis, and room for so many columns in all."""
    rows = len(right_side)
    columns = Columns(
        objective=np.zeros(capacity),
        row=np.empty((capacity, rows), dtype=np.int32),
        coefficient=np.empty((capacity, rows)),
        length=np.ones(capacity, dtype=np.int64),
        position=np.full(capacity, NOTHING),
        profit=np.zeros(capacity),
        weight=np.ones(capacity),
        size=np.array([rows]),
    )
    slacks = np.arange(rows)
    columns.row[:rows, 0] = columns.position[:rows] = slacks
    columns.coefficient[:rows, 0] = 1.0
    noise = PERTURBATION * (1 + np.random.default_rng(0).random(rows))
    basis = Basis(
        inverse=np.eye(rows),
        column=slacks,
        value=right_side + noise,
        duals=np.zeros(rows),
        pivot_row=np.zeros(rows),
        direction=np.zeros(rows),
    )
    return columns, basis


@inlined
def append(columns: Columns, column: int, row: int, coefficient: float) -> None:
    """Add to a cell of the column, unless the row is NOTHING."""
    if row == NOTHING:
        return
    at = columns.length[column]
    if at and columns.row[column, at - 1] == row:
        columns.coefficient[column, at - 1] += coefficient
    else:
        columns.row[column, at] = row
        columns.coefficient[column, at] = coefficient
        columns.length[column] += 1


@inner
def new_column(columns: Columns, first: int) -> int:
    """Return an empty column: an unused one, or else the least profitable from `first` on outside the basis."""
    worst = columns.size[0]
    if worst < len(columns.length):
        columns.size[0] += 1
    else:
        least = np.inf
        for column in range(first, len(columns.length)):
            if columns.position[column] == NOTHING and not columns.profit[column] > least:
                worst = column
                least = columns.profit[column]
    columns.length[worst] = 0
    columns.objective[worst] = 0.0
    columns.profit[worst] = np.inf
    return int(worst)


@inlined
def _entering(columns: Columns, basis: Basis, last_weight: float) -> tuple[int, int]:
    """Update the reduced costs and Devex weights. Returns the steepest profitable column, and the cells read."""
    best = NOTHING
    steepest = 0.0
    cells = 0
    for column in range(columns.size[0]):
        if columns.position[column] != NOTHING or columns.objective[column] < 0:
            continue
        profit = columns.objective[column]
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


@inner
def optimise(columns: Columns, basis: Basis, most_effort: int) -> tuple[bool, int]:
    """Pivot until no column is profitable. Returns whether that was reached within the effort, and the effort."""
    size = len(basis.value)
    basis.duals[:] = 0.0
    for position in range(size):
        objective = columns.objective[basis.column[position]]
        for row in range(size if objective else 0):
            basis.duals[row] += objective * basis.inverse[row, position]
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
        for row in range(size):
            basis.duals[row] += columns.profit[entering] * basis.pivot_row[row]
    return False, effort
