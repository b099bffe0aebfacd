"""Send a MIP to the solver that the user asked for."""

import importlib
from contextlib import suppress
from dataclasses import replace

from setupsched.mip import gurobi, highs
from setupsched.mip.linear import LinearModel, OnImprovement, Options, Solution, SolverName
from setupsched.model.errors import SolverError
from setupsched.runtime.clock import Clock

CHECK_OUT_SECONDS = 10.0
"""The limit of the clock on which a licence is asked for ahead of a run."""


def load_solvers() -> None:
    """Import the solvers, which no run should be timed for. That takes no licence."""
    with suppress(ImportError):
        importlib.import_module("gurobipy")


def check_out_licence(solver: SolverName) -> None:
    """Ask for Gurobi's licence ahead of a run that will need it. If there is none, the run asks again and says why."""
    if solver != "highs":
        gurobi.refusal(1, 1, Clock.start(CHECK_OUT_SECONDS))


def choose(columns: int, rows: int, solver: SolverName, clock: Clock) -> tuple[SolverName, str | None]:
    """The solver for a model of this size and, where `auto` falls to HiGHS, the reason.

    Raises SolverError if Gurobi was asked for and its licence does not take the model.
    """
    if solver == "highs":
        return solver, None
    try:
        gurobi.require_licence(columns, rows, clock)
    except gurobi.Refused as refusal:
        return "highs", _reason_to_fall_back(refusal, solver)
    return "gurobi", None


def solve_mip(
    model: LinearModel, solver: SolverName, clock: Clock, options: Options, on_improvement: OnImprovement | None = None
) -> Solution:
    """`auto` is Gurobi where its licence takes the model, else HiGHS with a note that says why.

    Any failure of the solver raises a SolverError that names the cause.
    """
    if solver == "highs":
        return highs.solve(model, clock, options, on_improvement)
    try:
        return gurobi.solve(model, clock, options, on_improvement)
    except gurobi.Refused as refusal:
        reason = _reason_to_fall_back(refusal, solver)
    return replace(highs.solve(model, clock, options, on_improvement), note=reason)


def _reason_to_fall_back(refusal: gurobi.Refused, solver: SolverName) -> str:
    if solver == "gurobi":
        raise SolverError(f"{refusal}. Use solver=auto or solver=highs.") from None
    return str(refusal)
