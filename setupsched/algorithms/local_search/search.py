"""`local-search`: rounds of annealing, for a number of trials or until a limit."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from setupsched.algorithms.baselines import greedy
from setupsched.algorithms.hosts import table
from setupsched.algorithms.hosts.host_sets import HostSetParameters, HostSets
from setupsched.algorithms.incumbent import INITIAL, Incumbent
from setupsched.algorithms.local_search import LocalSearch, host_moves, kernel
from setupsched.algorithms.local_search.cooling import cooling_for
from setupsched.algorithms.local_search.host_moves import HostTuning, RoundPlan
from setupsched.algorithms.local_search.rebalance import Rebalancer
from setupsched.algorithms.local_search.state import HostMoves, data_of, layout_effort, refusal, state_of
from setupsched.bounds.volume import setup_bound
from setupsched.model.errors import NotApplicableError
from setupsched.model.numbers import Floats, Ints, approximate
from setupsched.model.problem import SAMPLE, Problem
from setupsched.model.result import Outcome
from setupsched.runtime.clock import EFFORT_PER_UNIT, Clock

SOURCE = "local search"
TRIALS_PER_JOB = 30_000
REBALANCING_EFFORT_PER_TRIAL = 4
"""Nanoseconds for each of its aims, where a trial takes about 50."""
TRIALS_PER_CALL = 300_000
"""About ten milliseconds, after which the kernel returns so that the clock can be read."""
SHORT_ROUND_DIVISOR = 20
SHORT_ROUND_TIME = 0.1
"""A short round comes first, with a twentieth of the trials and at most a tenth of the time."""
HOST_SETS_FROM_JOBS = 400
HOST_SET_SHARE = 0.25
"""With more jobs, host sets get this part of the effort, and a short round of their own."""
QUENCH_TRIALS_PER_JOB = 300
QUENCH_GRAIN = 0.2
"""A round without time for so many trials starts this cold, since it could not mend what more heat breaks."""
GROWTH = 4
"""Within a budget, each pass has this many times the trials of the one before, if the next could be longer still."""
OVERBOOKING = 1.5
"""The last pass gets more trials than there is room for, so that the clock paces it and nothing is left over."""
CLOCK_LEADS_FROM = 0.2
CLOCK_LEADS_UNTIL = 0.97
"""Over this part of its time, a round that lags is pulled along. It starts late so that a hiccup changes no result."""

TRIAL_EFFORT = 38
WEIGHT_ALONE = 0.8
"""Outside `exact` a trial counts this part of its effort, so that a unit of work takes equally long in both."""
CELLS_THAT_DOUBLE = 150_000
MOST_SLOWDOWN = 4
ROUND_STEPS = 6
"""Starting a round costs this many of the problem's `step_effort`."""


class Annealer:
    """Improves an incumbent, one round at a time."""

    def __init__(self, best: Incumbent, seed: int, clock: Clock) -> None:
        self.best = best
        self.is_hurried = False
        """Whether the clock, and not the count of trials, has ever set the pace."""
        self._data = data_of(best.problem)
        clock.spend(layout_effort(best.problem))
        self.trial_effort = _trial_effort(best.problem, self._data.work.size)
        self._seeds = np.random.SeedSequence(seed)
        self._random = self._seeds.generate_state(1, np.uint64).astype(np.uint64)
        self.rebalancer = self.new_rebalancer()
        self._weights = np.ones(best.problem.machines)
        self._host_plan: RoundPlan | None = None

    def new_rebalancer(self) -> Rebalancer:
        """One with memory and random numbers of its own, which another thread can use."""
        return Rebalancer(self.best, self._data, self._seeds.spawn(1)[0])

    def round(self, trials: int, clock: Clock, grain: float = 1.0) -> None:
        """Cool once, from the incumbent. Where time is too short for the trials, cool faster."""
        best = self.best
        if best.is_optimal or clock.expired():
            self.is_hurried |= not best.is_optimal
            return
        if not clock.affords(min(trials, QUENCH_TRIALS_PER_JOB * best.problem.jobs) * self.trial_effort):
            self.is_hurried = True
            grain = min(grain, QUENCH_GRAIN)
        plan = RoundPlan(best.assignment, self._weights, HostMoves.none(), cooling_for(best, grain))
        self._weights = self._cool(plan, trials, clock)

    def try_host_sets(self, effort: float, trials: int, clock: Clock) -> HostSets | None:
        """Find cheap host sets with about this effort, and cool once from them. None where they do not apply."""
        best = self.best
        problem = best.problem
        if best.is_optimal or not has_host_sets(problem):
            return None
        seed = int(self._seeds.spawn(1)[0].generate_state(1)[0])
        sets = HostSets.of(problem, int(best.makespan), seed, clock.within_effort(effort), HostSetParameters())
        if sets is not None and clock.pay(host_moves.effort_of(sets)):
            plan = host_moves.plan_for(problem, sets, HostTuning())
            makespan = best.makespan
            self._cool(plan, trials, clock)
            self._host_plan = plan if best.makespan < makespan else None
        self.is_hurried |= clock.expired()
        return sets

    def long_round(self, trials: int, clock: Clock) -> None:
        """Cool from the host sets if their short round has beaten the ordinary one, and else from the incumbent."""
        if self._host_plan is None:
            self.round(trials, clock)
        else:
            self._cool(self._host_plan, trials, clock)

    def _cool(self, plan: RoundPlan, trials: int, clock: Clock) -> Floats:
        """Anneal, and rebalance the incumbent. Returns the machines' weights at the end."""
        best = self.best
        offered_limit = best.problem.capacities(best.target)
        state = state_of(best.problem, plan.start, offered_limit.copy(), self._random)
        state.weight[:] = plan.weights
        cooling = plan.cooling._replace(proven_bound=float(best.bound))
        clock.spend(ROUND_STEPS * best.problem.step_effort)
        lateness = clock.pace()
        count = min(TRIALS_PER_CALL, trials)
        led_part = CLOCK_LEADS_UNTIL - CLOCK_LEADS_FROM
        progress = 0.0
        while progress < 1 and not best.is_optimal:
            if clock.expired():
                self.is_hurried = True
                break
            by_trials = progress + count / trials
            lag = lateness(CLOCK_LEADS_FROM + by_trials * led_part) / led_part
            self.is_hurried |= lag > 0
            end = min(by_trials + lag, 1.0)
            done, machines_passed = kernel.anneal(self._data, state, plan.moves, cooling, progress, end, count)
            clock.spend(self.trial_effort * done + machines_passed)
            progress = end
            if (state.limit != offered_limit).any():
                offered_limit[:] = state.limit
                best.offer(state.best, SOURCE)
        self.rebalancer.improve(best.assignment, best.bound, trials * REBALANCING_EFFORT_PER_TRIAL, clock)
        self.is_hurried |= clock.expired()
        return state.weight


def has_host_sets(problem: Problem) -> bool:
    """Whether it matters which machines host a class, and the tables for choosing them are small enough."""
    return table.is_affordable(problem) and bool(problem.setup.max() > 0)


def _is_large(problem: Problem) -> bool:
    return problem.jobs > HOST_SETS_FROM_JOBS


def _trial_effort(problem: Problem, work_cells: int) -> float:
    """A trial reads its tables at random, so it takes longer the less of them the processor's caches hold."""
    cells = work_cells + problem.classes * problem.machines
    return TRIAL_EFFORT * min(1 + math.sqrt(cells / CELLS_THAT_DOUBLE), MOST_SLOWDOWN)


def improve(best: Incumbent, trials: int | None, seed: int, clock: Clock) -> bool:
    """Anneal for these trials, or else for the user's budget or the default number. Returns whether the clock led."""
    if reason := refusal(best.problem):
        raise NotApplicableError(f"local search cannot take this instance: {reason}.")
    if not clock.affords(layout_effort(best.problem)):
        return True
    annealer = Annealer(best, seed, clock)
    annealer.trial_effort *= WEIGHT_ALONE
    if trials is None and clock.is_budget:
        _use_up(annealer, clock)
        return True
    _one_pass(annealer, trials or TRIALS_PER_JOB * best.problem.jobs, clock)
    return annealer.is_hurried


def _use_up(annealer: Annealer, clock: Clock) -> None:
    """One slow cooling beats several quick ones, but has good schedules only at its end. So the passes grow."""
    best = annealer.best
    trials = first_trials = TRIALS_PER_JOB * best.problem.jobs
    trial_rate = EFFORT_PER_UNIT / annealer.trial_effort
    least_left = clock.remaining() * (1 - CLOCK_LEADS_UNTIL)
    while not best.is_optimal and (left := clock.remaining()) > least_left:
        if left * trial_rate < GROWTH * trials:
            trials = max(math.ceil(OVERBOOKING * left * trial_rate), first_trials)
        _one_pass(annealer, trials, clock)
        trial_rate = trials / max(left - clock.remaining(), math.ulp(left))
        trials *= GROWTH


def _one_pass(annealer: Annealer, trials: int, clock: Clock) -> None:
    """Spend the trials on a short round and a long one."""
    short = trials // SHORT_ROUND_DIVISOR
    annealer.round(max(short, 1), clock.share(SHORT_ROUND_TIME))
    if _is_large(annealer.best.problem):
        effort = HOST_SET_SHARE * trials * annealer.trial_effort
        host_clock = clock.share(HOST_SET_SHARE + SHORT_ROUND_TIME)
        if not clock.affords(effort / HOST_SET_SHARE):
            annealer.is_hurried = True
            effort = HOST_SET_SHARE * clock.remaining() * EFFORT_PER_UNIT
        annealer.try_host_sets(effort, max(short, 1), host_clock)
    annealer.long_round(max(trials - short, 1), clock)


def prepare(problem: Problem) -> None:
    """Compile the kernels that `run` and `polish` may call on this problem, or load them from the cache."""
    greedy.prepare(problem)
    warm_up()
    if _is_large(problem) and has_host_sets(problem):
        warm_up_host_sets()


@cache
def warm_up() -> None:
    """Compile the kernels of `Annealer.round`."""
    Annealer(Incumbent.packed(SAMPLE, Clock()), 0, Clock()).round(1, Clock())


@cache
def warm_up_host_sets() -> None:
    """Compile the kernels of `Annealer.try_host_sets`, which has one of its own for jobs that take no time."""
    for problem in (table.SAMPLE, replace(table.SAMPLE, work=0 * table.SAMPLE.work)):
        Annealer(Incumbent.packed(problem, Clock()), 0, Clock()).try_host_sets(math.inf, 1, Clock())


def run(problem: Problem, settings: LocalSearch, seed: int, clock: Clock, initial: Ints | None = None) -> Outcome:
    """Anneal the initial schedule, or else a quick one. The bound is the setup bound."""
    best = Incumbent.quick(problem, clock) if initial is None else Incumbent(problem, clock, initial, INITIAL)
    best.prove(setup_bound(problem, clock=clock), "setup")
    is_hurried = improve(best, settings.iterations, seed, clock)
    return Outcome(best.assignment, best.bound, details={"time_limited": is_hurried and not best.is_optimal})


def polish(problem: Problem, outcome: Outcome, seed: int, clock: Clock) -> Outcome:
    """Improve any algorithm's schedule. Its bound and guarantee still hold."""
    best = Incumbent(problem, clock, outcome.assignment, "the algorithm")
    before = approximate(best.makespan * problem.unit)
    own_bound = setup_bound(problem, clock=clock)
    best.prove(own_bound, "setup")
    rests_on = outcome.rests_on if outcome.lower_bound > own_bound else "arithmetic"
    best.prove(outcome.lower_bound, "the algorithm")
    is_cut_short = improve(best, None, seed, clock) and not best.is_optimal
    details = {"before_polish": before, "time_limited": is_cut_short or outcome.details.get("time_limited", False)}
    return replace(
        outcome,
        assignment=best.assignment,
        lower_bound=best.bound,
        rests_on=rests_on,
        details=outcome.details | details,
    )
