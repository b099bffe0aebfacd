"""Write ILP-UM for other solvers."""

from pathlib import Path
from typing import Any

import highspy
import numpy as np

from setupsched.mip import highs, ilp_um
from setupsched.model.errors import Error, InputError
from setupsched.model.instance import Instance
from setupsched.model.problem import Problem

SMALLEST_COEFFICIENT = 1e-12
"""HiGHS drops a coefficient of this size or less, and cannot be told to keep it."""
_CLOSING_WORDS = (b"end", b"endata")
"""The last word of an LP file and of an MPS file."""
_LP_HEADINGS = {b"\nbin\n": b"\nbinary\n", b"\ngen\n": b"\n", b"\nsemi\n": b"\n"}
"""CBC does not know HiGHS's short headings, and would solve the relaxation. ILP-UM leaves the last two empty."""


def write_ilp(instance: Instance, path: Path) -> None:
    """LP or MPS, by the suffix, with T in the user's units. Variables are x_<machine>_<job> and y_<machine>_<class>."""
    problem = instance.given
    program = ilp_um.build(
        problem,
        ilp_um.eligible_pairs(problem),
        integer=True,
        work_unit=1 / (problem.unit * instance.speed_unit),
        time_unit=1 / problem.unit,
    )
    smallest = np.abs(program.model.matrix.data).min()
    if smallest <= SMALLEST_COEFFICIENT:
        raise InputError(f"the number {smallest:g} is too small for a solver's file. Give it in a smaller unit.")
    writer = highs.load(program.model, {"small_matrix_value": SMALLEST_COEFFICIENT, "large_matrix_value": np.inf})
    _name_columns_and_rows(writer, problem, program)

    # HiGHS takes the format from a lower-case suffix, and does not survive a file that it cannot open.
    written = path.with_suffix(path.suffix.lower())
    written.touch()
    status = writer.writeModel(str(written))
    written.replace(path)
    if status == highspy.HighsStatus.kError or not _is_complete(path):
        raise Error("HiGHS could not write the whole model. Is the disk full?")
    if written.suffix == ".lp":
        text = path.read_bytes()
        for short, portable in _LP_HEADINGS.items():
            text = text.replace(short, portable)
        path.write_bytes(text)


def _name_columns_and_rows(writer: Any, problem: Problem, program: ilp_um.IlpUm) -> None:
    pairs = [f"{i}_{j}" for i, j in zip(program.pairs.machine.tolist(), program.pairs.job.tolist(), strict=True)]
    batches = [f"{key % problem.machines}_{key // problem.machines}" for key in program.batch_keys.tolist()]
    columns = [*(f"x_{pair}" for pair in pairs), *(f"y_{batch}" for batch in batches), "T"]
    rows = [
        *(f"load_{i}" for i in range(problem.machines)),
        *(f"job_{j}" for j in range(problem.jobs)),
        *(f"setup_{pair}" for pair in pairs),
    ]
    for column, name in enumerate(columns):
        writer.passColName(column, name)
    for row, name in enumerate(rows):
        writer.passRowName(row, name)


def _is_complete(path: Path) -> bool:
    """HiGHS does not notice a full disk, so look for the closing word."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 20))
        last_words = file.read().lower().split()
    return bool(last_words) and last_words[-1] in _CLOSING_WORDS
