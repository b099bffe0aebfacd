"""Simulated annealing on jobs and batches. A batch is one class's jobs on one machine."""

from setupsched.algorithms.declaration import ALL_INSTANCES, Algorithm
from setupsched.algorithms.fastest_machines import on_fastest_machines
from setupsched.algorithms.settings import Common
from setupsched.model.numbers import Ints
from setupsched.model.problem import Problem
from setupsched.model.result import Outcome
from setupsched.runtime.clock import Clock
from setupsched.runtime.parameters import Count


class LocalSearch(Common):
    """The parameters of `local-search`."""

    iterations: Count | None = None
    """The moves to try. By default it uses up a limit that the user has set, and without one 30,000 a job."""


def prepare(problem: Problem, settings: LocalSearch) -> None:
    """Import the search and compile its kernels."""
    from setupsched.algorithms.local_search import search

    search.prepare(problem)


def run(problem: Problem, settings: LocalSearch, seed: int, clock: Clock, initial: Ints | None = None) -> Outcome:
    """Anneal the initial schedule, or else a quick one. See `search`."""
    from setupsched.algorithms.local_search import search

    return on_fastest_machines(
        problem, clock, initial, lambda part, start: search.run(part, settings, seed, clock, start)
    )


ALGORITHM = Algorithm(
    name="local-search",
    title="Local search",
    guarantee="none",
    scope=ALL_INSTANCES,
    settings=LocalSearch,
    run=run,
    run_from=run,
    prepare=prepare,
)
