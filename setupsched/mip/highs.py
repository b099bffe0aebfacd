"""The HiGHS back end.

HiGHS looks at its time limit only between steps, and on large models one step can take minutes. So anything but a
small LP runs in a child process, which can be killed.

HiGHS has no count of its work. An LP's effort is estimated from its iterations, and a MIP's from its *polls*: the
moments, after a round of cuts or a step in the tree, at which it asks whether to go on. Both repeat from run to run.
"""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np

from setupsched.mip import child
from setupsched.mip.linear import LinearModel, OnImprovement, Options, Solution
from setupsched.model.errors import SolverError
from setupsched.model.numbers import Floats
from setupsched.runtime.clock import EFFORT_PER_UNIT, Clock

SMALL_LP_ENTRIES = 20_000
"""An LP with fewer coefficients takes about as long as a fork."""
SIMPLEX_ROWS = 3000
"""From this many rows on, the interior point method is the quicker one on our LPs."""
LP_TOLERANCE = 1e-9
MOST_ITERATIONS = 2**31 - 1


class _Cost(NamedTuple):
    """The effort of one of HiGHS's steps, which grows with the model's coefficients."""

    fixed: int
    per_entry: int

    def on(self, model: LinearModel) -> int:
        return int(self.fixed + self.per_entry * model.matrix.nnz)


# Fitted on the random families at 20 to 10,000 jobs. benchmarks/work.py shows how well they hold.
_LP_START = _Cost(600_000, 600)
_PIVOT = _Cost(6000, 3)
_INTERIOR_STEP = _Cost(1, 28)
"""Times the square of the steps, since the later ones take far longer."""
_MIP_START = _Cost(4 * 10**6, 5000)
_ROOT_POLL = _Cost(0, 10_000)
_TREE_POLL = _Cost(320_000, 550)
FIRST_LP_EFFORT = 130
"""Times the coefficients to the power 3/2. HiGHS does not poll during a MIP's first LP."""
POLLS_BEFORE_FIRST_LP = 2

_Status = highspy.HighsModelStatus
_STOPS = (_Status.kTimeLimit, _Status.kSolutionLimit, _Status.kIterationLimit, _Status.kInterrupt, _Status.kMemoryLimit)
"""HiGHS calls its node limit a solution limit."""
_CAUSES = {
    _Status.kMemoryLimit: "it ran out of memory",
    _Status.kUnknown: "numerical trouble kept it from reaching its tolerances",
    _Status.kSolveError: "it met an error while solving, which is usually numerical trouble",
}


@dataclass(frozen=True)
class _BetterSolution:
    values: Floats


@dataclass(frozen=True)
class _Poll:
    bound: float
    nodes: int


@dataclass(frozen=True)
class _Ending:
    solution: Solution
    effort: int
    """Of an LP."""
    is_by_chance: bool
    """Whether the time or the memory ran out."""


_News = _BetterSolution | _Poll | _Ending


class _Listener:
    """Follows a solve, and counts its effort. Once the clock has ended, it takes no more notice."""

    def __init__(self, model: LinearModel, clock: Clock, on_improvement: OnImprovement | None) -> None:
        self.latest = Solution("highs", "stopped")
        self.is_over = not clock.pay((_MIP_START if model.is_mip else _LP_START).on(model))
        self._model = model
        self._clock = clock
        self._on_improvement = on_improvement
        self._polls = 0
        self._has_paid_first_lp = False

    def hear(self, news: _News) -> None:
        if self.is_over:
            return
        match news:
            case _Ending(solution, effort, is_by_chance):
                self.latest = solution
                self._clock.spend(effort)
                if is_by_chance:
                    self._clock.mark_unreproducible()
                self.is_over = True
            case _BetterSolution(values):
                self.latest = replace(self.latest, values=values)
                if self._on_improvement:
                    self._on_improvement(values)
                self._pay_first_lp()
            case _Poll(bound, nodes):
                if self.latest.bound < bound < np.inf:
                    self.latest = replace(self.latest, bound=bound)
                self._polls += 1
                if self._polls > POLLS_BEFORE_FIRST_LP:
                    self._pay_first_lp()
                    self.is_over |= not self._clock.pay((_TREE_POLL if nodes else _ROOT_POLL).on(self._model))

    def _pay_first_lp(self) -> None:
        """A quick heuristic comes just before that LP. If it finds a solution, an LP too dear need not be awaited."""
        if not self._has_paid_first_lp:
            self._has_paid_first_lp = True
            entries = self._model.matrix.nnz
            self.is_over = not self._clock.pay(FIRST_LP_EFFORT * entries * math.isqrt(entries))


def solve(model: LinearModel, clock: Clock, options: Options, on_improvement: OnImprovement | None = None) -> Solution:
    """Solve an LP to a vertex, or a MIP. Any failure raises SolverError."""
    is_small_lp = not model.is_mip and model.matrix.nnz < SMALL_LP_ENTRIES
    if is_small_lp or not hasattr(os, "fork"):
        return solve_here(model, clock, options, on_improvement)
    listener = _Listener(model, clock, on_improvement)
    if listener.is_over:
        return listener.latest
    with closing(child.messages("HiGHS", lambda send: _optimise(model, clock, options, send), clock)) as messages:
        for message in messages:
            assert isinstance(message, _News)
            listener.hear(message)
            if listener.is_over:
                return listener.latest
    return listener.latest


def solve_here(
    model: LinearModel, clock: Clock, options: Options, on_improvement: OnImprovement | None = None
) -> Solution:
    """Like `solve`, but in this process, where a long step can overrun the time limit."""
    listener = _Listener(model, clock, on_improvement)
    if not listener.is_over:
        listener.hear(_optimise(model, clock, options, listener.hear, lambda: listener.is_over))
    return listener.latest


def load(model: LinearModel, settings: dict[str, object]) -> Any:
    """A silent `Highs` object with these options and the model. Raises SolverError if it rejects either."""
    highs = highspy.Highs()
    with _logged_errors(highs) as errors:

        def require(status: Any, what: str) -> None:
            if status == highspy.HighsStatus.kError:
                raise SolverError(f"HiGHS rejected {what}: {'; '.join(errors) or 'it gave no reason'}.")

        for name, value in settings.items():
            require(highs.setOptionValue(name, value), f"the option {name}={value}")
        require(_pass_model(highs, model), "the model")
    return highs


def in_own_thread(step: Callable[[], Any]) -> Any:
    """Call a `Highs` object's `run` or `presolve`, and wait for it.

    The first such call in a thread gives that thread a pool of workers, and any later one with another `threads` fails.
    A thread of its own neither fixes the caller's pool nor meets it, and does not inherit a dead one through a fork.
    """
    try:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(step).result()
    except RuntimeError as error:  # An exception in its C++ code, or no room for a thread.
        raise SolverError(f"HiGHS failed: {error}.") from None


@contextmanager
def _logged_errors(highs: Any) -> Iterator[list[str]]:
    """Collect the errors in HiGHS's log, since its statuses give no reasons. Afterwards the log is off."""
    errors: list[str] = []

    def on_line(event: Any) -> None:
        if event.message.startswith("ERROR:"):
            errors.append(event.message.removeprefix("ERROR:").strip())

    highs.setOptionValue("log_to_console", False)
    highs.cbLogging.subscribe(on_line)
    yield errors
    highs.cbLogging.unsubscribe(on_line)
    highs.setOptionValue("output_flag", False)


def _pass_model(highs: Any, model: LinearModel) -> Any:
    matrix = model.matrix
    rows, columns = matrix.shape
    row_lower = np.where(model.sense == "<", -np.inf, model.rhs)
    row_upper = np.where(model.sense == ">", np.inf, model.rhs)
    objective_offset = 0.0
    return highs.passModel(
        columns,
        rows,
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        objective_offset,
        model.cost,
        model.lower,
        model.upper,
        row_lower,
        row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        model.integer.astype(np.int32),
    )


def _settings(model: LinearModel, options: Options) -> dict[str, object]:
    settings: dict[str, object] = {"random_seed": options.short_seed, "threads": options.threads}
    if model.is_mip:
        settings["mip_rel_gap"] = 0.0
        settings["mip_abs_gap"] = 0.0
        if options.nodes is not None:
            settings["mip_max_nodes"] = options.nodes
    else:
        # Both methods end at a vertex: the interior point method is followed by crossover.
        settings["solver"] = "simplex" if model.matrix.shape[0] < SIMPLEX_ROWS else "ipm"
        settings["primal_feasibility_tolerance"] = LP_TOLERANCE
        settings["dual_feasibility_tolerance"] = LP_TOLERANCE
    return settings


def _limits(model: LinearModel, clock: Clock) -> dict[str, object]:
    """An LP may take one iteration more than it can pay for, so one that it can pay for ends as without a limit."""
    seconds, work = clock.left()
    limits: dict[str, object] = {"time_limit": seconds}
    if not model.is_mip:
        effort = work * EFFORT_PER_UNIT
        limits["simplex_iteration_limit"] = int(min(effort / _PIVOT.on(model) + 1, MOST_ITERATIONS))
        limits["ipm_iteration_limit"] = int(min(math.sqrt(effort / _INTERIOR_STEP.on(model)) + 1, MOST_ITERATIONS))
    return limits


def _optimise(
    model: LinearModel,
    clock: Clock,
    options: Options,
    tell: Callable[[_News], None],
    must_stop: Callable[[], bool] = lambda: False,
) -> _Ending:
    try:
        highs = load(model, _settings(model, options) | _limits(model, clock))
        if model.is_mip:
            _follow(highs, tell, must_stop)
        in_own_thread(highs.run)
        return _ending(highs, model, clock)
    except MemoryError:
        raise SolverError("HiGHS failed: it ran out of memory.") from None


def _follow(highs: Any, tell: Callable[[_News], None], must_stop: Callable[[], bool]) -> None:
    """Pass on each better solution and each poll of a MIP."""

    def on_solution(event: Any) -> None:
        tell(_BetterSolution(np.array(event.data_out.mip_solution)))

    def on_poll(event: Any) -> None:
        tell(_Poll(event.data_out.mip_dual_bound, event.data_out.mip_node_count))
        if must_stop():
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)


def _ending(highs: Any, model: LinearModel, clock: Clock) -> _Ending:
    status = highs.getModelStatus()
    if status == _Status.kUnknown and clock.expired():  # An LP that is cut short between two methods ends like this.
        return _Ending(Solution("highs", "stopped"), 0, is_by_chance=True)
    effort = 0
    if not model.is_mip:
        info = highs.getInfo()
        effort += _PIVOT.on(model) * max(info.simplex_iteration_count, 0)
        effort += _INTERIOR_STEP.on(model) * max(info.ipm_iteration_count, 0) ** 2
    return _Ending(_answer(highs, model), effort, status in (_Status.kTimeLimit, _Status.kMemoryLimit))


def _answer(highs: Any, model: LinearModel) -> Solution:
    status = highs.getModelStatus()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return Solution("highs", "infeasible", bound=np.inf)
    found = highs.getSolution()
    has_nothing_to_keep = status == _Status.kMemoryLimit and not (model.is_mip and found.value_valid)
    if status not in (_Status.kOptimal, *_STOPS) or has_nothing_to_keep:
        cause = _CAUSES.get(status, "it ended early")
        raise SolverError(f"HiGHS failed: {cause} (status {highs.modelStatusToString(status)!r}).")
    return Solution(
        "highs",
        "optimal" if status == _Status.kOptimal else "stopped",
        values=np.array(found.col_value) if found.value_valid else None,
        bound=highs.getInfo().mip_dual_bound if model.is_mip else -np.inf,
        duals=np.array(found.row_dual) if found.dual_valid else None,
    )
