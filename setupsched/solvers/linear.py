"""The solver-neutral model and answer."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from setupsched.model.numbers import Bools, Floats, Ints

SolverName = Literal["auto", "gurobi", "highs"]


@dataclass(frozen=True)
class LinearModel:
    """Minimise cost·x subject to matrix·x (sense) rhs and lower ≤ x ≤ upper. A sense is "<", "=" or ">"."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: Any
    sense: np.ndarray
    rhs: Floats


@dataclass(frozen=True)
class Options:
    seed: int = 0
    threads: int = 1
    nodes: int | None = None
    """A limit that, unlike time, stops at the same point on every machine."""


@dataclass(frozen=True)
class Solution:
    solver: str
    status: Literal["optimal", "infeasible", "stopped"]
    values: Floats | None = None
    bound: float = -np.inf
    """The solver's word for a MIP, in floating point. See `trusted_bound`."""
    duals: Floats | None = None
    note: str | None = None
    """Why Gurobi was not used, where that was the first choice."""


class Builder:
    """Collects columns and rows in blocks of arrays."""

    def __init__(self) -> None:
        self._columns: list[list[np.ndarray]] = []
        self._rows: list[list[np.ndarray]] = []
        self._entries: list[list[np.ndarray]] = []
        self._width = self._height = 0

    def columns(
        self, count: int, *, upper: ArrayLike, lower: ArrayLike = 0, cost: ArrayLike = 0, integer: bool = False
    ) -> Ints:
        self._columns.append([np.full(count, value, dtype=float) for value in (cost, lower, upper, integer)])
        self._width += count
        return np.arange(self._width - count, self._width)

    def rows(self, count: int, sense: Literal["<", "=", ">"], rhs: ArrayLike) -> Ints:
        self._rows.append([np.full(count, sense), np.full(count, rhs, dtype=float)])
        self._height += count
        return np.arange(self._height - count, self._height)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        self._entries.append(list(np.broadcast_arrays(rows, columns, np.asarray(values, dtype=float))))

    def build(self) -> LinearModel:
        cost, lower, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        sense, rhs = map(np.concatenate, zip(*self._rows, strict=True))
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((value, (row, column)), shape=(self._height, self._width))
        matrix.eliminate_zeros()
        return LinearModel(cost, lower, upper, integer.astype(bool), matrix, sense, rhs)
