"""Send a MIP to the solver that the user asked for."""

from dataclasses import replace

from setupsched.mip import gurobi, highs
from setupsched.mip.linear import LinearModel, OnImprovement, Options, Solution, SolverName
from setupsched.model.errors import SolverError
from setupsched.runtime.clock import Clock

_WAY_OUT = "Use solver=auto or solver=highs."


def load_solvers() -> None:
    """Import Gurobi and check out its licence, which no run should be timed for."""
    gurobi.refusal(1, 1)


def require_gurobi(columns: int, rows: int) -> None:
    """Raise SolverError unless Gurobi's licence takes a model of this size."""
    if reason := gurobi.refusal(columns, rows):
        raise SolverError(f"{reason}. {_WAY_OUT}")


def expected_solver(columns: int, rows: int, solver: SolverName) -> str:
    """The solver that `solve_mip` will use for a model of this size, unless a licence is lost before then."""
    if solver != "auto":
        return solver
    return "highs" if gurobi.refusal(columns, rows) else "gurobi"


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
        if solver == "gurobi":
            raise SolverError(f"{refusal}. {_WAY_OUT}") from None
        reason = str(refusal)
    return replace(highs.solve(model, clock, options, on_improvement), note=reason)
