"""Large instances with a known optimum.

The planted schedule keeps each class whole, runs every job and setup where it is least work, and ends at the same time
on all machines. So it meets the volume bound, which is the proof that it is optimal.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator
from pydantic import model_validator

from setupsched.bounds.volume import volume_bound
from setupsched.model.generated import Generated
from setupsched.model.instance import Instance
from setupsched.model.numbers import Ints

from .families import Related, Shape, Sparse, Table, as_lists


class _Plantable(Shape):
    @model_validator(mode="after")
    def _fills_every_machine(self) -> Self:
        if not self.jobs >= self.classes >= self.machines:
            raise ValueError(f"jobs={self.jobs} ≥ classes={self.classes} ≥ machines={self.machines} must hold")
        return self


class PlantedUniform(_Plantable, Related):
    pass


class PlantedUnrelated(_Plantable, Table):
    pass


class PlantedRestricted(_Plantable, Sparse):
    pass


@dataclass(frozen=True)
class _Plan:
    job_class: Ints
    sizes: Ints
    setups: Ints
    host: Ints
    """Each class's machine."""

    @property
    def machine(self) -> Ints:
        return self.host[self.job_class]

    def certify(self, instance: Instance) -> Generated:
        bound = volume_bound(instance.problem) * instance.problem.unit
        return Generated(instance, self.machine.tolist(), int(bound))


def _plant(rng: Generator, p: Shape, speeds: Ints) -> _Plan:
    """Spread the classes about evenly, then lengthen jobs until all machines end together."""
    job_class = p.model_copy(update={"min_class_size": max(p.min_class_size, 1)}).job_classes(rng)
    sizes, setups = p.times(rng, p.jobs), p.setups(rng, p.classes)
    volume = setups.copy()
    np.add.at(volume, job_class, sizes)
    host, load = np.zeros(p.classes, dtype=np.int64), np.zeros(p.machines, dtype=np.int64)
    for rank, k in enumerate(np.argsort(-volume, kind="stable")):
        host[k] = rank if rank < p.machines else ((load + volume[k]) / speeds).argmin()
        load[host[k]] += volume[k]
    end = int((-(-load // speeds)).max())
    by_machine = np.split(np.argsort(host[job_class], kind="stable"), np.cumsum(np.bincount(host[job_class]))[:-1])
    for i, jobs in enumerate(by_machine):
        sizes[jobs] += rng.multinomial(end * int(speeds[i]) - int(load[i]), np.full(len(jobs), 1 / len(jobs)))
    return _Plan(job_class, sizes, setups, host)


def uniform(rng: Generator, p: PlantedUniform) -> Generated:
    """Uniform machines with a planted optimum."""
    speeds = p.speeds(rng)
    plan = _plant(rng, p, speeds)
    return plan.certify(Instance.uniform(plan.job_class, plan.sizes, plan.setups, speeds))


def unrelated(rng: Generator, p: PlantedUnrelated) -> Generated:
    """Unrelated machines with a planted optimum. About half of the other machines tie with the planted one."""
    plan = _plant(rng, p, np.ones(p.machines, dtype=np.int64))
    times = np.maximum(plan.sizes, p.times(rng, p.machines, p.jobs))
    setups = np.maximum(plan.setups, p.setups(rng, p.machines, p.classes))
    times[plan.machine, np.arange(p.jobs)], setups[plan.host, np.arange(p.classes)] = plan.sizes, plan.setups
    return plan.certify(Instance.unrelated(plan.job_class, times, setups))


def restricted(rng: Generator, p: PlantedRestricted) -> Generated:
    """Restricted assignment with a planted optimum."""
    plan, allowed = _plant(rng, p, np.ones(p.machines, dtype=np.int64)), p.eligibility(rng, p.jobs)
    allowed[np.arange(p.jobs), plan.machine] = True
    return plan.certify(Instance.restricted(plan.job_class, plan.sizes, plan.setups, p.machines, as_lists(allowed)))
