"""Write ILP-UM for other solvers."""

from pathlib import Path

import highspy

from setupsched.model.errors import Error
from setupsched.model.instance import Instance
from setupsched.solvers import highs, ilp_um


def write_ilp(instance: Instance, path: Path) -> None:
    """LP or MPS, by the suffix, with T in the user's units. Variables are x_<machine>_<job> and y_<machine>_<class>."""
    problem = instance.given
    pairs = ilp_um.eligible_pairs(problem)
    units = {"work_unit": 1 / (problem.unit * instance.speed_unit), "time_unit": 1 / problem.unit}
    program = ilp_um.build(problem, pairs, integer=True, **units)
    solver = highs.load(program.model)
    places = [f"{i}_{j}" for i, j in zip(pairs.machine.tolist(), pairs.job.tolist(), strict=True)]
    batches = [f"y_{key % problem.machines}_{key // problem.machines}" for key in program.batch_keys.tolist()]
    for column, name in enumerate([*(f"x_{place}" for place in places), *batches, "T"]):
        solver.passColName(column, name)
    rows = [f"load_{i}" for i in range(problem.machines)] + [f"job_{j}" for j in range(problem.jobs)]
    for row, name in enumerate(rows + [f"setup_{place}" for place in places]):
        solver.passRowName(row, name)
    target = path.with_suffix(path.suffix.lower())
    target.touch()  # HiGHS does not survive a file that it cannot open.
    status = solver.writeModel(str(target))
    target.replace(path)
    # HiGHS does not notice a full disk either, so look for the closing word.
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 20))
        if status == highspy.HighsStatus.kError or file.read().lower().split()[-1:] not in ([b"end"], [b"endata"]):
            raise Error("HiGHS could not write the whole model. Is the disk full?")
