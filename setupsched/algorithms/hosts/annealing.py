"""Anneal the classes' host sets with divisible jobs, and round the best to a schedule. See docs/algorithms.md."""

import math
from dataclasses import dataclass

import numpy as np

from setupsched.algorithms.hosts import columns, moves, shares
from setupsched.algorithms.hosts.columns import HostSets
from setupsched.algorithms.hosts.costs import Terms
from setupsched.algorithms.hosts.moves import Heat, Walk
from setupsched.algorithms.hosts.shares import EFFORT, TIME, Shares
from setupsched.algorithms.hosts.weights import Weighing
from setupsched.model.numbers import Floats, Ints, portable
from setupsched.model.problem import Problem
from setupsched.runtime.clock import EFFORT_PER_UNIT, Clock

CALL_EFFORT = 40_000
LEAST_BLOCK_EFFORT = 6e5
BLOCK_FACTOR = 10
"""Between two changes of the heat, the moves get so many times the effort of settling the prices."""
LEAST_SETUP = 1e-4
"""As a part of the level. The mean setup sets the scale of the heat, even if it is 0."""
CLOSE_ENOUGH = 1.0003
"""No further run begins once the divisible jobs end within this multiple of the bound."""
SAME = 1e-4
LONGEST_RUN = 4
"""In full runs. What is left of the clock after the last is given back."""
JOBS_PER_TRIAL = 20
"""A move takes twice as long in a class of so many jobs."""


@dataclass(frozen=True)
class Regime:
    """ρ is in units of 1/level, so it is the change of price that goes with a doubled load."""

    first_rho: float
    last_rho: float
    allowance: float
    """In mean setups. See `Heat`."""


@dataclass(frozen=True)
class HostParameters:
    """Set by hand, on instances from all families with 1,000 to 60,000 jobs. A *run* cools once."""

    connected_from: float = 1.5
    """With more batches than this multiple of the classes and machines, shifting shares can even out all loads."""
    connected: Regime = Regime(first_rho=5, last_rho=50, allowance=0.1)
    apart: Regime = Regime(first_rho=20, last_rho=100, allowance=0.4)
    setup_rho: float = 250
    """Otherwise the last ρ is at least this times the machines, over the mean setup and the square of the batches
    on a machine. Where those are few, only the latest machines then count."""
    run_length: float = 5e5
    """The effort of a run, for each pair of a batch and a machine. Past this, more runs do better than longer ones."""
    most_runs: int = 8
    most_repeats: int = 2
    """No further run begins once so many have ended at the best makespan known."""
    heat_range: tuple[float, float] = (0.03, 0.3)
    """The first heat, in mean setups. A run that is cut short starts colder, by the root of its length."""
    cooling: float = 8
    recording_from: float = 0.4
    cooling_time: float = 0.93
    balancing_rho: tuple[float, float] = (30, 1000)
    balancing_growth: float = 1.2
    balancing_steps: tuple[int, int] = (15, 400)
    """The least, however late it is, and the most."""
    balanced: float = 1.00005
    refinements: int = 2
    """Before rounding, the jobs choose their two hosts afresh so often, at the prices of the last balance."""


class HostAnnealer:
    """Each run goes on from the hosts at which the last one ended."""

    def __init__(
        self, problem: Problem, weighing: Weighing, seed: np.random.SeedSequence, parameters: HostParameters
    ) -> None:
        goods = self._goods = weighing.goods
        self._problem = problem
        self._parameters = parameters
        self._jumps = weighing.columns, weighing.covers
        self._weights = weighing.weights
        self._level = max(weighing.level, 1.0)
        self._shares = Shares.empty(goods, np.random.default_rng(seed))
        self._walk = Walk.empty(goods, self._shares, seed)
        self._best = HostSets.empty(goods)
        self._shortest = math.inf
        largest_first = np.argsort(-weighing.columns.cost, kind="stable")
        terms = Terms(self._weights.astype(np.float32), self._level)
        load = np.zeros(problem.machines)
        columns.round_mixture(weighing.columns, largest_first, terms, weighing.mixture, load, self._best)
        self._restore(self._best, self._weights)

    def anneal(self, bound: float, clock: Clock) -> None:
        """Make runs until the clock ends, which it must, or there have been enough."""
        parameters = self._parameters
        goods = self._goods
        batches = int(self._walk.batches.sum())
        jobs_of_class = np.where(goods.is_fluid, 1, np.diff(goods.start)).mean()
        full_effort = parameters.run_length * batches * len(goods.speed) * (1 + jobs_of_class / JOBS_PER_TRIAL)
        full_runs = clock.remaining() * EFFORT_PER_UNIT / full_effort
        runs = min(max(int(full_runs), 1), parameters.most_runs)
        least_heat, most_heat = parameters.heat_range
        heat = min(max(most_heat * math.sqrt(full_runs), least_heat), most_heat)
        is_connected = batches > parameters.connected_from * (len(goods.is_fluid) + len(goods.speed))
        repeats = 0
        for run in range(runs):
            before = self._shortest
            least = math.inf
            own = clock.share(1 / (runs - run)).capped(LONGEST_RUN * full_effort)
            for hosts in self._cool(heat, is_connected, own.share(parameters.cooling_time)):
                self._restore(hosts, self._weights)
                least = min(least, self._balance(own))
                if least < self._shortest:
                    self._shortest = least
                    self._best = hosts
            repeats += math.isclose(least, before, rel_tol=SAME)
            if repeats == parameters.most_repeats or self._shortest < bound * CLOSE_ENOUGH or clock.expired():
                return

    def schedule(self, clock: Clock) -> Ints:
        """Round the best hosts so far to whole jobs."""
        problem = self._problem
        weights = self._weights
        refinements = 0 if self._goods.is_fluid.all() else self._parameters.refinements
        for left in range(refinements + 1, 0, -1):
            self._restore(self._best, weights)
            self._balance(clock.share(1 / left))
            weights = np.maximum(self._shares.base, weights / 2)
            if clock.expired():
                break
        size = problem.least_work.astype(float) + 1 / problem.jobs
        size /= np.bincount(problem.job_class, size)[problem.job_class]
        assignment = np.empty(problem.jobs, dtype=np.int64)
        shares.deal(self._goods, self._shares, np.lexsort((-size, problem.job_class)), size, assignment)
        clock.spend(4 * problem.step_effort)
        self._restore(self._best, self._weights)
        self._pay(clock)
        return assignment

    def _cool(self, first_heat: float, is_connected: bool, clock: Clock) -> list[HostSets]:
        """Return the hosts at the end, and those that had the least makespan on the way if any were recorded."""
        parameters = self._parameters
        goods = self._goods
        state = self._shares
        setup = max(moves.mean_setup(goods, state), LEAST_SETUP * self._level)
        regime = parameters.connected if is_connected else parameters.apart
        crowding = max(self._walk.batches.mean(), 1)
        last_rho = regime.last_rho
        if not is_connected:
            last_rho = max(last_rho, parameters.setup_rho * len(goods.speed) * self._level / setup / crowding**2)
        growths = np.array([1 / parameters.cooling, last_rho / regime.first_rho])
        state.base[:] = self._weights
        used_part = clock.pace()
        shortest = math.inf
        lowest = HostSets.empty(goods)
        while not clock.expired():
            progress = used_part(0)
            cooled, stiffened = portable(growths**progress).tolist()
            moves.drop_idle_hosts(goods, state, self._walk)
            shares.settle(goods, state, stiffened * regime.first_rho / self._level, 2)
            effort = max(BLOCK_FACTOR * state.totals[EFFORT], LEAST_BLOCK_EFFORT)
            heat = Heat(first_heat * cooled * setup, regime.allowance * setup, self._weights.max(), effort)
            # Where all loads can be evened out, their differences at one moment say nothing.
            if progress > parameters.recording_from and not is_connected:
                shortest = moves.anneal(goods, state, self._walk, self._jumps, heat, lowest, shortest)
            else:
                moves.anneal(goods, state, self._walk, self._jumps, heat, lowest, -math.inf)
            self._pay(clock)
        moves.drop_idle_hosts(goods, state, self._walk)
        last = HostSets.empty(goods)
        moves.record(state, last)
        return [last, lowest] if shortest < math.inf else [last]

    def _balance(self, clock: Clock) -> float:
        """Return the least makespan of divisible jobs on the present hosts, found by the method of multipliers."""
        parameters = self._parameters
        state = self._shares
        rho, last_rho = parameters.balancing_rho
        least_steps, most_steps = parameters.balancing_steps
        makespan = math.inf
        for step in range(most_steps):
            shares.settle(self._goods, state, rho / self._level, 3)
            self._pay(clock)
            makespan = shares.makespan(state)
            np.maximum(state.price, 0, out=state.base)
            rho = min(rho * parameters.balancing_growth, last_rho)
            if step >= least_steps and (makespan < state.totals[TIME] * parameters.balanced or clock.expired()):
                break
        return makespan

    def _restore(self, hosts: HostSets, weights: Floats) -> None:
        self._shares.weight[:] = Terms.of(weights, self._level).weight
        self._shares.base[:] = weights
        moves.restore(self._goods, self._shares, self._walk, hosts)

    def _pay(self, clock: Clock) -> None:
        clock.spend(CALL_EFFORT + self._shares.totals[EFFORT])
        self._shares.totals[EFFORT] = 0
