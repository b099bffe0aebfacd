"""How a round of annealing cools: the settings that the kernel reads, and the tuned values behind them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from setupsched.algorithms.incumbent import Incumbent


class Ramp(NamedTuple):
    """A value that changes geometrically over a phase."""

    start: float
    end: float


class Cooling(NamedTuple):
    """One round, in units of load. The main phase evens out the loads, and the last one aims at a new best."""

    heat: Ramp
    linear: Ramp
    """The penalty on each unit of overload."""
    quadratic: Ramp
    """The penalty on the square of the overload."""
    main_share: float
    """The main phase's part of the round."""
    last_heat: float
    last_linear: float
    """Where the heat and the linear penalty end after the last phase."""
    learning: float
    """How far a machine's weight can move in one round, as a logarithm."""
    batch_share: float
    """The part of the effort that goes to moves of whole batches."""
    proven_bound: float = 0.0


@dataclass(frozen=True)
class Tuning:
    """`Cooling` without units: heats are multiples of a typical move's size, and `quadratic` is divided by it.

    The values come from a random search over the seven families at 70 to 1,000 jobs, as in benchmarks/tune.py.
    """

    heat: Ramp
    linear: Ramp
    quadratic: Ramp
    main_share: float
    last_heat: float
    learning: float
    batch_share: float


SHARED_SIZES = Tuning(
    heat=Ramp(0.28, 0.025),
    linear=Ramp(0.016, 2.0),
    quadratic=Ramp(0.11, 1.75),
    main_share=0.8,
    last_heat=0.4,
    learning=80.0,
    batch_share=0.47,
)
"""What is left at the end is a subset-sum puzzle, so heat and penalty rise together until single units count."""

UNRELATED = Tuning(
    heat=Ramp(0.21, 0.035),
    linear=Ramp(0.08, 2.0),
    quadratic=Ramp(0.085, 11.0),
    main_share=0.93,
    last_heat=0.025,
    learning=125.0,
    batch_share=0.34,
)

LAST_LINEAR_UNRELATED = 4.0
LAST_LINEAR_RANGE = (2.0, 1e5)
"""With shared sizes the last penalty is the move's size, so that one unit of overload outweighs the heat."""


def move_size(best: Incumbent) -> float:
    """The load of a typical job with its setup: the mean of its least value and its value in the incumbent."""
    problem = best.problem
    work = problem.least_work.mean() + problem.work_on(best.assignment, np.arange(problem.jobs)).mean()
    setup = problem.least_setup.mean() + problem.setup_on(best.assignment, problem.job_class).mean()
    return max(float(work + setup) / 2, 1.0)


def cooling_for(best: Incumbent, grain: float = 1.0) -> Cooling:
    """The tuned cooling at this instance's scale. A `grain` below 1 makes it colder, for finer differences."""
    size = max(move_size(best) * grain, 1.0)
    if best.problem.shares_sizes:
        tuning = SHARED_SIZES
        last_linear = float(np.clip(size, *LAST_LINEAR_RANGE))
    else:
        tuning = UNRELATED
        last_linear = LAST_LINEAR_UNRELATED
    return Cooling(
        heat=Ramp(tuning.heat.start * size, tuning.heat.end * size),
        linear=tuning.linear,
        quadratic=Ramp(tuning.quadratic.start / size, tuning.quadratic.end / size),
        main_share=tuning.main_share,
        last_heat=tuning.last_heat * size,
        last_linear=last_linear,
        learning=tuning.learning,
        batch_share=tuning.batch_share,
    )
