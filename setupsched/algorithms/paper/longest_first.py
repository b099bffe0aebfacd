"""Plain LPT on uniform machines, without classes or setups.

One function does the work. Small instances run it in the interpreter, and large ones under numba.
"""

import heapq
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from setupsched.algorithms.settings import Common
from setupsched.model.numbers import Ints
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

# A step is one look at one speed for one job.
INTERPRETED_STEPS = 300_000
"""What the interpreter gets through before numba would even have been imported."""
INTERPRETED_STEPS_PER_JOB = 5
"""What a job costs the interpreter besides, for its heap update."""
COMPILED_STEPS = 5 * 10**7
"""What compiled code does between two looks at the clock: about a tenth of a second."""
COMPILED_STEPS_PER_JOB = 100
INTERPRETED_STEP_EFFORT = 100
COMPILED_STEP_EFFORT = 1.5

FLOAT_ERROR = 1e-14
"""Finishing times closer than this share are compared exactly. A float's own error is below a tenth of it."""


def prepare(problem: Problem, settings: Common) -> None:
    """Compile the kernel, if this problem is large enough to use it."""
    if _is_worth_compiling(problem):
        one = np.ones(1, dtype=np.int64)
        _compiled()(one, one, one * 0, one * 0, one * 0)


def longest_first(problem: Problem, sizes: Ints, clock: Clock) -> Ints:
    """Each size, largest first, goes to the machine where it ends first. Ties go to the lower index."""
    order = np.argsort(-sizes, kind="stable")
    speeds, speed_index = np.unique(problem.speeds, return_inverse=True)
    convert: Callable[[Ints], Any]
    if _is_worth_compiling(problem):
        place = _compiled()
        convert = np.asarray
        jobs_per_call = COMPILED_STEPS // (len(speeds) + COMPILED_STEPS_PER_JOB)
        job_effort = COMPILED_STEP_EFFORT * (len(speeds) + COMPILED_STEPS_PER_JOB)
    else:
        place = _place
        convert = np.ndarray.tolist
        jobs_per_call = max(1, INTERPRETED_STEPS // (len(speeds) + INTERPRETED_STEPS_PER_JOB))
        job_effort = INTERPRETED_STEP_EFFORT * (len(speeds) + INTERPRETED_STEPS_PER_JOB)

    machines = np.empty_like(order)
    loads = convert(np.zeros(problem.machines, dtype=np.int64))
    for start in range(0, len(order), jobs_per_call):
        if start > 0:
            clock.check("placing jobs")
        jobs = order[start : start + jobs_per_call]
        chosen = convert(np.zeros_like(jobs))
        place(convert(sizes[jobs]), convert(speeds), convert(speed_index), loads, chosen)
        machines[jobs] = chosen
        clock.spend(job_effort * len(jobs))
    return machines


def _is_worth_compiling(problem: Problem) -> bool:
    """Speeds past 64 bits are for the interpreter alone."""
    steps = problem.jobs * (len(problem.distinct_speeds) + INTERPRETED_STEPS_PER_JOB)
    return steps > INTERPRETED_STEPS and problem.speeds.dtype == np.int64


@cache
def _compiled() -> Callable[..., None]:
    from setupsched.runtime.compiled import compiled

    return compiled(_place)


def _place(sizes: Any, speeds: Any, speed_index: Any, loads: Any, chosen: Any) -> None:
    """Add the sizes to `loads` in the given order, and write each one's machine into `chosen`.

    `speeds` are the distinct ones, rising, and machine i has `speeds[speed_index[i]]`. Among machines of one speed
    only the lightest can win, so each speed has a heap of (load, machine). All arguments are lists in the
    interpreter, and arrays under numba.
    """

    def compare(a: int, b: int, c: int, d: int) -> int:
        """The sign of a/b − c/d. It compares continued fractions, since a·d and c·b could overflow."""
        sign = 1
        while a // b == c // d:
            a %= b
            c %= d
            if a == c == 0:
                return 0
            if a == 0 or c == 0:
                return sign if c == 0 else -sign
            # Both are now between 0 and 1. Their inverses are in the opposite order.
            a, b = b, a
            c, d = d, c
            sign = -sign
        return sign if a // b > c // d else -sign

    heaps = [[(loads[0], 0)][:0] for _ in speeds]  # Empty lists, written so that numba sees their type.
    for machine in range(len(loads)):
        heapq.heappush(heaps[speed_index[machine]], (loads[machine], machine))
    lightest = [heap[0][0] for heap in heaps]
    slowness = [1 / speed for speed in speeds]

    for job in range(len(sizes)):
        size = sizes[job]
        best = 0
        surely_earlier = math.inf
        surely_later = math.inf
        for index in range(len(speeds) - 1, -1, -1):
            end = (lightest[index] + size) * slowness[index]
            if end > surely_later:
                continue
            if end >= surely_earlier:
                sign = compare(lightest[index] + size, speeds[index], lightest[best] + size, speeds[best])
                if sign > 0 or (sign == 0 and heaps[index][0][1] > heaps[best][0][1]):
                    continue
            best = index
            surely_earlier = end * (1 - FLOAT_ERROR)
            surely_later = end * (1 + FLOAT_ERROR)

        _, machine = heaps[best][0]
        chosen[job] = machine
        loads[machine] += size
        heapq.heapreplace(heaps[best], (loads[machine], machine))
        lightest[best] = heaps[best][0][0]
