"""Annealing by host sets: a start, moves and a cooling from the classes' cheapest sets at the machines' weights."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from setupsched.algorithms.hosts.host_sets import HostSets
from setupsched.algorithms.local_search.cooling import Cooling, Ramp
from setupsched.algorithms.local_search.state import HostMoves
from setupsched.model.numbers import Floats, Ints, portable
from setupsched.model.problem import Problem

PICKS = 256
"""A class's sets share so many tickets."""
ROW_EFFORT = 40
"""For each job in each set."""


@dataclass(frozen=True)
class HostTuning:
    """Heats are multiples of the instance's *grain*, the cost of the least change that is worth a thought."""

    regret_grain: float = 0.13
    """The grain is this part of a job's mean regret for its second host, or the next if that is more."""
    work_grain: float = 0.025
    """Of a job's mean time."""
    setup_grain: float = 0.12
    """Of a host's mean setup, where jobs take no time."""
    pick_heat: float = 2.5
    """A set is proposed with the Boltzmann weight of its cost at this heat."""
    first_heat: float = 0.85
    middle_heat: float = 0.4
    last_heat: float = 0.25
    """At the start, after the main phase, and at the end. See `Cooling`."""
    first_quadratic: float = 25.0
    """An overload of one mean batch costs this much heat at first."""
    last_quadratic: float = 0.25
    """At the end, an overload of one grain costs this much."""
    first_linear: float = 0.001
    middle_linear: float = 0.1
    last_linear: float = 6.0
    main_share: float = 0.8
    learning: float = 16.0
    host_share: float = 0.12


class RoundPlan(NamedTuple):
    """What a round needs."""

    start: Ints
    weights: Floats
    moves: HostMoves
    cooling: Cooling


def effort_of(sets: HostSets) -> int:
    """Of `plan_for`."""
    return ROW_EFFORT * len(sets.times.job) * len(sets.pool.size[0])


def plan_for(problem: Problem, sets: HostSets, tuning: HostTuning) -> RoundPlan:
    """Every class starts on its cheapest set."""
    pool = sets.pool
    cheapest = pool.cost.argmin(axis=1)
    grain = grain_of(problem, sets, tuning)
    excess = (pool.cost - pool.cost.min(axis=1, keepdims=True)) * sets.load_of_cost
    odds = np.cumsum(portable(np.exp(-excess / (tuning.pick_heat * grain))) * (pool.size > 0), axis=1)
    tickets = np.rint(odds * (PICKS / odds[:, -1:])).astype(np.int64)
    places = np.broadcast_to(np.arange(pool.size.shape[1]), pool.size.shape)
    picks = np.repeat(places, np.diff(tickets, prepend=0).ravel()).reshape(problem.classes, PICKS)
    moves = HostMoves(picks.astype(np.int32), pool.hosts, pool.size, _loads(problem, sets), sets.machines)

    batch_load = sets.level * problem.machines / pool.size[np.arange(problem.classes), cheapest].sum()
    cooling = Cooling(
        heat=Ramp(tuning.first_heat * grain, tuning.middle_heat * grain),
        linear=Ramp(tuning.first_linear, tuning.middle_linear),
        quadratic=Ramp(tuning.first_quadratic * grain / max(batch_load, grain) ** 2, tuning.last_quadratic / grain),
        main_share=tuning.main_share,
        last_heat=tuning.last_heat * grain,
        last_linear=tuning.last_linear,
        learning=tuning.learning,
        batch_share=0.0,
        host_share=tuning.host_share,
    )
    return RoundPlan(sets.cheapest_schedule, sets.weights / sets.weights.mean(), moves, cooling)


def _loads(problem: Problem, sets: HostSets) -> Ints:
    """The load of each host in each set, in the shape of the pool's `hosts`. An idle host has none."""
    job = sets.times.job
    job_class = problem.job_class[job]
    classes = np.arange(problem.classes)[:, None]
    loads = np.zeros(sets.pool.hosts.shape, dtype=np.int64)
    for place, hosts in enumerate(sets.machines):
        batch = np.zeros((problem.classes, problem.machines), dtype=np.int64)
        batch[job_class, hosts] = problem.setup_on(hosts, job_class)
        np.add.at(batch, (job_class, hosts), problem.work_on(hosts, job))
        loads[:, place] = batch[classes, sets.pool.hosts[:, place]]
    return loads


def grain_of(problem: Problem, sets: HostSets, tuning: HostTuning) -> float:
    """See `HostTuning`."""
    start = sets.cheapest_schedule
    work = problem.work_on(start, np.arange(problem.jobs)).mean()
    if not work:
        return tuning.setup_grain * max(float(problem.setup_on(start, problem.job_class).mean()), 1)
    is_host = np.zeros((problem.classes, problem.machines), dtype=bool)
    is_host[problem.job_class, start] = True
    job_class = problem.job_class[sets.times.job]
    is_option = is_host[job_class] & (sets.costs.work <= sets.costs.uncovered[:, None])
    choices = np.where(is_option, sets.costs.work, np.inf)[is_option.sum(axis=1) > 1]
    regret = np.diff(np.partition(choices, 1, axis=1)[:, :2]).mean() * sets.load_of_cost if len(choices) else 0.0
    return float(max(tuning.regret_grain * regret, tuning.work_grain * work))
