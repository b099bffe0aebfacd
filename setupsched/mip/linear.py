"""The solver-neutral model and answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from setupsched.model.numbers import Bools, Floats, Ints

SolverName = Literal["auto", "gurobi", "highs"]
Sense = Literal["<", "=", ">"]

OnImprovement = Callable[[Floats], None]
"""Gets the values of each better solution of a MIP, when the solver finds it."""


@dataclass(frozen=True)
class LinearModel:
    """Minimise cost·x subject to matrix·x (sense) rhs and lower ≤ x ≤ upper. The minimum must not be −∞."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: Any
    """A scipy CSR array."""
    sense: np.ndarray
    """A `Sense` for each row."""
    rhs: Floats

    @property
    def is_mip(self) -> bool:
        """Whether any variable must be whole."""
        return bool(self.integer.any())


@dataclass(frozen=True)
class Options:
    """How a solver is to run. Its limits on time and work come from the clock."""

    seed: int = 0
    threads: int = 1
    nodes: int | None = None
    """A limit that, unlike time, stops at the same point on every machine."""

    @property
    def short_seed(self) -> int:
        """The seed within the range that both solvers accept."""
        return self.seed % 2_000_000_000


@dataclass(frozen=True)
class Solution:
    """A solver's answer. A solver that fails gives none, and raises SolverError."""

    solver: str
    status: Literal["optimal", "infeasible", "stopped"]
    """It is "stopped" at any limit, and on an interrupt."""
    values: Floats | None = None
    bound: float = -np.inf
    """The solver's word for a MIP, in floating point. `tolerance` says how far it counts."""
    duals: Floats | None = None
    note: str | None = None
    """Why Gurobi was not used, where that was the first choice."""


class _Columns(NamedTuple):
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools


class _Rows(NamedTuple):
    sense: np.ndarray
    rhs: Floats


class _Entries(NamedTuple):
    row: Ints
    column: Ints
    value: Floats


class Builder:
    """Collects a model in blocks. Each argument is an array with an item for each of the block, or one value for all.

    >>> builder = Builder()
    >>> x = builder.columns(2, upper=1, cost=[3, 4])
    >>> builder.add(builder.rows(1, ">", 1), x, [1, 2])
    >>> builder.build().matrix.toarray().tolist()
    [[1.0, 2.0]]
    """

    def __init__(self) -> None:
        self._columns: list[_Columns] = []
        self._rows: list[_Rows] = []
        self._entries: list[_Entries] = []
        self._width = 0
        self._height = 0

    def columns(
        self, count: int, *, upper: ArrayLike, lower: ArrayLike = 0, cost: ArrayLike = 0, integer: bool = False
    ) -> Ints:
        """Add variables, and return their indices."""
        block = _Columns(
            cost=np.full(count, cost, dtype=float),
            lower=np.full(count, lower, dtype=float),
            upper=np.full(count, upper, dtype=float),
            integer=np.full(count, integer, dtype=bool),
        )
        self._columns.append(block)
        self._width += count
        return np.arange(self._width - count, self._width)

    def rows(self, count: int, sense: Sense, rhs: ArrayLike) -> Ints:
        """Add empty constraints, and return their indices."""
        self._rows.append(_Rows(np.full(count, sense), np.full(count, rhs, dtype=float)))
        self._height += count
        return np.arange(self._height - count, self._height)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Add coefficients. Those that fall on the same place are summed."""
        self._entries.append(_Entries(*np.broadcast_arrays(rows, columns, np.asarray(values, dtype=float))))

    def build(self) -> LinearModel:
        """The model so far."""
        columns = _Columns(*_joined(self._columns))
        rows = _Rows(*_joined(self._rows))
        entries = _Entries(*_joined(self._entries))
        matrix = sparse.csr_array((entries.value, (entries.row, entries.column)), shape=(self._height, self._width))
        matrix.eliminate_zeros()
        return LinearModel(columns.cost, columns.lower, columns.upper, columns.integer, matrix, rows.sense, rows.rhs)


def _joined(blocks: list[_Columns] | list[_Rows] | list[_Entries]) -> list[np.ndarray]:
    """Each field of the blocks, laid end to end."""
    return [np.concatenate(field) for field in zip(*blocks, strict=True)]
