"""Why a normalised problem is not one of the paper's special cases. None where it is."""

import numpy as np

from setupsched.model.problem import Problem


def _barred_pair(problem: Problem) -> str | None:
    if problem.pair_count == problem.jobs * problem.machines:
        return None
    j = next(j for j in range(problem.jobs) if len(problem.machines_of(j)) < problem.machines)
    return f"job {j} cannot run on machine {np.setdiff1d(np.arange(problem.machines), problem.machines_of(j))[0]}"


def not_uniform(problem: Problem) -> str | None:
    if problem.is_uniform:
        return None
    return _barred_pair(problem) or "the machines' times and setups are not multiples of one another"


def not_class_restricted(problem: Problem) -> str | None:
    if not problem.shares_sizes or len(problem.distinct_speeds) > 1:
        return "a job or a setup takes different times on different machines"
    return not_class_uniform(problem, compare_times=False)


def not_class_uniform(problem: Problem, compare_times: bool = True) -> str | None:
    """Compares each job with the first of its class."""
    starts, jobs = problem.members
    leader = jobs[starts[problem.job_class]]
    if problem.starts is not None and problem.eligible is not None:
        counts, job = np.diff(problem.starts), problem.pairs.job
        differs = counts != counts[leader]
        if not differs.any():
            twin = np.arange(len(job)) + (problem.starts[leader] - problem.starts[:-1])[job]
            differs[job[problem.eligible != problem.eligible[twin]]] = True
        for j in np.flatnonzero(differs)[:1]:
            return f"jobs {leader[j]} and {j} share a class but not their eligible machines"
    for j in np.flatnonzero((problem.work != problem.work[:, leader]).any(axis=0))[: int(compare_times)]:
        return f"jobs {leader[j]} and {j} share a class but not their times"
    return None
