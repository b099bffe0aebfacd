"""Run as a program, this fills numba's cache, so that no later command waits for the compiler."""

from setupsched.algorithms.registry import ALGORITHMS
from setupsched.generators.search import worst_case
from setupsched.model.instance import Instance

MANY_JOBS = 100_000
"""From here on, even the greedy rule and LPT are compiled."""
JOBS = 500
"""Enough for `exact` to decompose an instance by class, and few enough for all of those steps to apply."""


def compile_all() -> None:
    """Prepare each algorithm on instances that, between them, need every kernel."""
    uniform = Instance.uniform([0] * MANY_JOBS, [1] * MANY_JOBS, setup_sizes=[1], speeds=[1, 1])
    unrelated = Instance.unrelated([0] * JOBS, [[2] * JOBS, [3] * JOBS], [[2], [1]])
    for problem in (uniform.problem, unrelated.problem):
        for algorithm in ALGORITHMS.values():
            if not algorithm.scope.objection(problem):
                without_a_licence = {"solver": "highs"} if algorithm.uses_gurobi else {}
                algorithm.prepare(problem, algorithm.settings(**without_a_licence))
    worst_case.prepare()


if __name__ == "__main__":
    compile_all()
