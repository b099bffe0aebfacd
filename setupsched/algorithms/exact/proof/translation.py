"""Between the solver's terms and the checker's.

Both form the same kinds, and number machine kinds and classes alike. They order the job kinds differently, and the
checker gives each machine kind a unit of its own.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from setupsched.bounds.kinds import Kinds
from setupsched.bounds.subproblem import Subproblem
from setupsched.model.numbers import BARRED, Floats, Ints
from setupsched.verify import checker

Step = list[Any]
"""A step of a proof, as JSON."""


class Translation:
    """One problem on both sides."""

    def __init__(self, kinds: Kinds) -> None:
        problem = kinds.problem
        self.kinds = kinds
        units = [problem.unit / speed for speed in problem.speeds[kinds.machine].tolist()]
        table = np.hstack([kinds.work[:, kinds.of_job], kinds.setup]).tolist()
        rows = [
            checker.Machine(tuple(None if size == BARRED else size for size in row), unit)
            for row, unit in zip(table, units, strict=True)
        ]
        self.instance = checker.Instance(problem.job_class.tolist(), rows, kinds.of_machine.tolist())
        self.work_per_size: list[Fraction] = [
            machine.unit / unit for machine, unit in zip(self.instance.machine_kinds, units, strict=True)
        ]
        """For each machine kind, the solver's work in one of the checker's units."""
        self._job_items = np.empty_like(kinds.job_count)
        self._job_items[kinds.of_job] = self.instance.item_of_job
        self._class_items = len(kinds.job_count) + np.arange(problem.classes)

    @property
    def reading_operations(self) -> int:
        """The most that the checker takes to read a file that has the problem in the same model."""
        problem = self.kinds.problem
        numbers = problem.work.size + problem.setup.size + problem.machines
        cells = len(self.kinds.machine) * (problem.jobs + problem.classes)
        listed_pairs = 0 if problem.eligible is None else len(problem.eligible)
        return checker.FRACTION_OPERATIONS * numbers + checker.CELL_OPERATIONS * (2 * numbers + cells + listed_pairs)

    def per_size(self, per_work: Ints) -> list[Fraction]:
        """Turn each machine's price for a unit of the solver's work into that for one of the checker's units."""
        by_kind = zip(per_work.tolist(), self.kinds.of_machine.tolist(), strict=True)
        return [price * self.work_per_size[kind] for price, kind in by_kind]

    def class_item(self, k: int) -> int:
        """The checker's number for class k."""
        return int(self._class_items[k])

    def by_item(self, of_jobs: Ints | Floats, of_classes: Ints | Floats) -> list[int]:
        """A whole number for each job kind and each class, in the checker's order."""
        return [int(value) for value in [*of_jobs[np.argsort(self._job_items)].tolist(), *of_classes.tolist()]]

    def subproblem(self, box: checker.Box) -> Subproblem:
        """The same schedules, in the same groups. A tightened box gives a tightened subproblem."""
        low = np.array([group.low for group in box.groups])
        high = np.array([group.high for group in box.groups])
        return Subproblem(
            kinds=self.kinds,
            machine_kind=np.array([group.kind for group in box.groups]),
            count=np.array([group.machines for group in box.groups]),
            is_open=np.ascontiguousarray(low[:, self._class_items] > 0),
            placed=np.ascontiguousarray(low[:, self._job_items]),
            spare=np.ascontiguousarray((high - low)[:, self._job_items]),
            fewest_hosts=np.array(box.least)[self._class_items],
            most_hosts=np.array(box.most)[self._class_items],
        )

    def branching_step(self, parent: Subproblem, children: list[Subproblem]) -> Step:
        """The step that divides the parent as a function of `branching` has. One child is enough to tell."""
        groups = len(parent.count)
        for child in children:
            for k in np.flatnonzero(child.most_hosts < parent.most_hosts).tolist():
                return ["hosts", self.class_item(k), int(child.most_hosts[k])]
            for group, job in np.argwhere(child.placed[:groups] > parent.placed).tolist():
                return [
                    "split",
                    group,
                    int(self._job_items[job]),
                    int(child.placed[group, job]),
                    int(child.count[group]),
                ]
            for group, k in np.argwhere(child.is_open[:groups] > parent.is_open).tolist():
                return ["split", group, self.class_item(k), 1, int(child.count[group])]
        raise ValueError("no child is narrower than its parent.")
