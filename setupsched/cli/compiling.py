"""Run as a program, this fills numba's cache, so that no later command waits for the compiler."""

import gc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from setupsched.algorithms.exact import large
from setupsched.algorithms.exact.host_tree import tree as host_tree
from setupsched.algorithms.exact.price_tree import tree as price_tree
from setupsched.algorithms.hosts import decomposition
from setupsched.algorithms.local_search import search
from setupsched.algorithms.registry import ALGORITHMS
from setupsched.generators.search import worst_case
from setupsched.model.instance import Instance

MANY_JOBS = 100_000
"""From here on, even the greedy rule and LPT are compiled."""
JOBS = 500
"""Enough for `exact` to decompose an instance by class, and few enough for all of those steps to apply."""
STAGES: tuple[tuple[Callable[[], object], ...], ...] = (
    (decomposition.warm_up, host_tree.warm_up, search.warm_up, price_tree.warm_up, worst_case.prepare),
    (large.warm_up_class_bound, large.warm_up_batches),
)
"""The parts of a stage compile side by side, the longest first. The second stage loads kernels of the first."""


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


def _call(part: Callable[[], object]) -> None:
    part()


if __name__ == "__main__":
    with ProcessPoolExecutor(2, get_context("spawn"), initializer=gc.disable) as pool:
        for stage in STAGES:
            list(pool.map(_call, stage))
    compile_all()
