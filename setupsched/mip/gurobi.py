"""The Gurobi back end. gurobipy is imported late, so that all else works where it cannot be."""

import contextlib
import importlib
import io
import math
import os
import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from setupsched.mip import child
from setupsched.mip.linear import LinearModel, OnImprovement, Options, Solution
from setupsched.model.errors import SolverError
from setupsched.runtime.clock import EFFORT_PER_UNIT, Clock

PROBE_SIZE = 20_000
"""Far above any size-limited licence. A refusal of the real model is caught as well."""
INTEGRALITY_TOLERANCE = 1e-7
"""Times the largest coefficient of a model whose bound is trusted, this is a hundredth of a unit of load."""
LICENCE_SHARE = 0.5
"""The part of the time left that a licence server gets for its answer. The rest is for HiGHS, or for asking again."""
LEAST_LICENCE_SECONDS = 1.0
"""However short the limit, a licence file or a server nearby must get its chance."""

# Set by benchmarks/work.py, so that a unit of work takes as long in Gurobi as in our own code.
EFFORT_PER_GUROBI_UNIT = 1.5 * 10**9
LOAD_EFFORT = 2 * 10**6
ENTRY_EFFORT = 1500

_INFINITY = 1e100
_STOPS_BY_CHANCE = ("TIME_LIMIT", "MEM_LIMIT", "INTERRUPTED")
_STOPS = (*_STOPS_BY_CHANCE, "WORK_LIMIT", "NODE_LIMIT", "ITERATION_LIMIT", "SOLUTION_LIMIT", "USER_OBJ_LIMIT")
_CAUSES = {
    "NUMERIC": "it ran into numerical trouble",
    "SUBOPTIMAL": "numerical trouble kept it from reaching its tolerances",
    "MEM_LIMIT": "it ran out of memory",
}


class Refused(SolverError):
    """Gurobi is missing, or its licence has expired or does not cover the model."""


_environments: dict[int, Any] = {}
"""By process, since a licence does not survive a fork. No failure is kept: a token may be free a moment later."""


def _environment(clock: Clock) -> Any:
    """This process's environment, which holds the licence. A string says why there is none."""
    process = os.getpid()
    if process not in _environments:
        try:
            importlib.import_module("gurobipy")
        except ImportError as error:
            return f"gurobipy cannot be imported ({error})"
        environment = _trial_refusal(clock) or _start()
        if isinstance(environment, str):
            return environment
        _environments[process] = environment
    return _environments[process]


def _start() -> Any:
    """A new environment, or why there is none. Of a gurobi.env in the working folder, only the licence keys count."""
    import gurobipy

    try:
        environment = gurobipy.Env(empty=True)
        environment.setParam("OutputFlag", 0)
        with contextlib.redirect_stdout(io.StringIO()):  # That file and the reset can both turn the log on.
            environment.start()
            environment.resetParams()
            environment.setParam("OutputFlag", 0)
    except gurobipy.GurobiError as error:
        return f"Gurobi has no usable licence ({error})"
    return environment


def _trial_refusal(clock: Clock) -> str:
    """Why no licence is to be had in time, or "". Nothing interrupts a request, so a child process tries it first."""
    if clock.deadline == math.inf or not hasattr(os, "fork"):
        return ""

    def trial(_: child.Send) -> str:
        started = time.monotonic()
        if not isinstance(answer := _start(), str):
            answer.dispose()
            return ""
        # A quick refusal is cheap to confirm, and a licence for one process may be the parent's already.
        return answer if time.monotonic() - started > LEAST_LICENCE_SECONDS else ""

    seconds = max(LICENCE_SHARE * clock.left()[0], LEAST_LICENCE_SECONDS)
    with contextlib.closing(
        child.messages("Gurobi", trial, replace(clock, deadline=time.monotonic() + seconds))
    ) as told:
        return str(next(told, "Gurobi's licence server did not answer in time"))


def refusal(columns: int, rows: int, clock: Clock | None = None) -> str | None:
    """Why Gurobi will not take a model of this size, or None. It is asked with an empty model."""
    environment = _environment(clock or Clock())
    if isinstance(environment, str):
        return environment
    import gurobipy

    columns = min(columns, PROBE_SIZE)
    rows = min(rows, PROBE_SIZE)
    try:
        with gurobipy.Model(env=environment) as probe:
            probe.addMConstr(sparse.csr_matrix((rows, columns)), probe.addMVar(columns), "<", np.zeros(rows))
            probe.optimize()
    except gurobipy.GurobiError as error:
        return str(_failure(error))
    return None


def require_licence(columns: int, rows: int, clock: Clock) -> None:
    """Raise `Refused` unless Gurobi will take a model of this size."""
    if reason := refusal(columns, rows, clock):
        raise Refused(f"{reason}: {columns:,} variables, {rows:,} constraints")


def licence_kind() -> str:
    """One of "none", "size-limited" and "full"."""
    if refusal(1, 1):
        return "none"
    return "size-limited" if refusal(PROBE_SIZE, PROBE_SIZE) else "full"


def solve(model: LinearModel, clock: Clock, options: Options, on_improvement: OnImprovement | None = None) -> Solution:
    """Solve a MIP. Raises `Refused` where the licence is the obstacle, and SolverError for any other failure."""
    # Asking first saves copying millions of rows into a model that would be refused.
    rows, columns = model.matrix.shape
    require_licence(columns, rows, clock)
    if not clock.pay(LOAD_EFFORT + ENTRY_EFFORT * model.matrix.nnz):
        return Solution("gurobi", "stopped")
    import gurobipy

    try:
        with gurobipy.Model(env=_environment(clock)) as program:
            variables = _load(program, model)
            _configure(program, clock, options)
            _optimise(program, variables, on_improvement)
            clock.spend(EFFORT_PER_GUROBI_UNIT * program.Work)
            if _status_name(program.Status) in _STOPS_BY_CHANCE:
                clock.mark_unreproducible()
            if program.Status == gurobipy.GRB.INTERRUPTED:  # Gurobi takes Ctrl-C for itself while it runs.
                clock.observer.stop = True
            return _answer(program, variables)
    except gurobipy.GurobiError as error:
        raise _failure(error) from None
    except MemoryError:
        raise SolverError("Gurobi failed: it ran out of memory.") from None


def _failure(error: Any) -> SolverError:
    """Our error for a GurobiError."""
    from gurobipy import GRB

    if error.errno in (GRB.Error.NO_LICENSE, GRB.Error.NETWORK):  # The next run then asks for a new licence.
        _environments.pop(os.getpid(), None)
    if error.errno in (GRB.Error.NO_LICENSE, GRB.Error.SIZE_LIMIT_EXCEEDED):
        without_advertisement = str(error).split(";")[0]
        return Refused(f"Gurobi's licence refused the model ({without_advertisement})")
    return SolverError(f"Gurobi failed: {error}")


def _load(program: Any, model: LinearModel) -> Any:
    """Copy the model into Gurobi's, and return the variables."""
    from gurobipy import GRB

    kinds = np.where(model.integer, GRB.INTEGER, GRB.CONTINUOUS)
    variables = program.addMVar(len(model.cost), lb=model.lower, ub=model.upper, obj=model.cost, vtype=kinds)
    program.addMConstr(model.matrix, variables, model.sense, model.rhs)
    return variables


def _configure(program: Any, clock: Clock, options: Options) -> None:
    from gurobipy import GRB

    program.Params.Threads = options.threads
    program.Params.Seed = options.short_seed
    program.Params.MIPGap = 0
    program.Params.MIPGapAbs = 0
    program.Params.IntFeasTol = INTEGRALITY_TOLERANCE
    if options.nodes is not None:
        program.Params.NodeLimit = options.nodes
    seconds, work = clock.left()
    program.Params.TimeLimit = min(seconds, GRB.INFINITY)
    program.Params.WorkLimit = min(work * EFFORT_PER_UNIT / EFFORT_PER_GUROBI_UNIT, GRB.INFINITY)


def _optimise(program: Any, variables: Any, on_improvement: OnImprovement | None) -> None:
    from gurobipy import GRB

    if on_improvement is None:
        program.optimize()
        return
    # Gurobi prints an exception from a callback and carries on, so it is kept and raised afterwards.
    raised: list[BaseException] = []

    def callback(_: Any, where: int) -> None:
        if where != GRB.Callback.MIPSOL:
            return
        try:
            on_improvement(np.array(program.cbGetSolution(variables)))
        except BaseException as error:
            raised.append(error)
            program.terminate()

    if GRB.VERSION_MAJOR >= 13:  # From this release on, the solver can be spared all the other calls into Python.
        program.optimize(callback, wheres=[GRB.Callback.MIPSOL])
    else:
        program.optimize(callback)
    if raised:
        raise raised[0]


def _answer(program: Any, variables: Any) -> Solution:
    status = _status_name(program.Status)
    if status in ("INFEASIBLE", "INF_OR_UNBD"):
        return Solution("gurobi", "infeasible", bound=np.inf)
    if status not in ("OPTIMAL", *_STOPS) or (status == "MEM_LIMIT" and not program.SolCount):
        raise SolverError(f"Gurobi failed: {_CAUSES.get(status, 'it ended early')} (status {status}).")
    values = np.array(variables.X) if program.SolCount else None
    # There is no bound if it stopped before the first LP.
    bound = getattr(program, "ObjBound", -np.inf)
    if abs(bound) >= _INFINITY:
        bound = -np.inf
    return Solution("gurobi", "optimal" if status == "OPTIMAL" else "stopped", values, bound)


def _status_name(code: int) -> str:
    from gurobipy import GRB

    names = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}
    return names.get(code, str(code))
