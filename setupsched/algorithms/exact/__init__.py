"""The anytime exact solver: annealing from above, the configuration bound from below, and search in between."""

from collections.abc import Collection

from setupsched.algorithms.declaration import ALL_INSTANCES, Algorithm
from setupsched.algorithms.fastest_machines import on_fastest_machines
from setupsched.algorithms.settings import WithSolver
from setupsched.model.numbers import Ints
from setupsched.model.problem import Problem
from setupsched.model.result import Outcome
from setupsched.runtime.clock import Clock


class Settings(WithSolver):
    """The parameters of `exact`."""

    certificate: bool = False
    """After the search, make a proof of its bound that `verify/checker.py` accepts."""

    def given_parameters(self, without: Collection[str] = ()) -> list[str]:
        """A certificate changes no result, so it is no part of a label."""
        return super().given_parameters(without=[*without, "certificate"])


def prepare(problem: Problem, settings: Settings) -> None:
    """Import the solver and compile its kernels."""
    from setupsched.algorithms.exact import driver

    driver.prepare(problem, settings)


def run(problem: Problem, settings: Settings, seed: int, clock: Clock, initial: Ints | None = None) -> Outcome:
    """Improve the schedule and the bound until they meet, or until time is up. See `driver`."""
    from setupsched.algorithms.exact import driver

    return on_fastest_machines(
        problem, clock, initial, lambda part, start: driver.run(part, settings, seed, clock, initial=start)
    )


ALGORITHM = Algorithm(
    name="exact",
    title="Exact",
    guarantee="optimal, given time",
    scope=ALL_INSTANCES,
    settings=Settings,
    run=run,
    run_from=run,
    prepare=prepare,
    uses_gurobi=True,
)
