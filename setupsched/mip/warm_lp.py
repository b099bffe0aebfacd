"""One LP in HiGHS that is solved many times with other bounds, each time from the last basis."""

from dataclasses import dataclass

import highspy
import numpy as np

from setupsched.mip.highs import MOST_ITERATIONS, in_own_thread, load
from setupsched.mip.linear import LinearModel
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.clock import EFFORT_PER_UNIT, Clock

TOLERANCE = 1e-9
PIVOT_EFFORT = 4000
PIVOT_ROW_EFFORT = 15


@dataclass(frozen=True)
class Vertex:
    """An optimal solution, on the solver's word."""

    values: Floats
    duals: Floats


class WarmLp:
    """It runs in this process, so keep it small: HiGHS reads the clock only between pivots."""

    def __init__(self, model: LinearModel) -> None:
        settings = {
            "solver": "simplex",
            "presolve": "off",
            "threads": 1,
            "primal_feasibility_tolerance": TOLERANCE,
            "dual_feasibility_tolerance": TOLERANCE,
        }
        self._highs = load(model, dict(settings))
        self._pivot_effort: int = PIVOT_EFFORT + PIVOT_ROW_EFFORT * model.matrix.shape[0]
        self.last_effort = 0
        """Of the last call of `solve`."""

    def solve(self, columns: Ints, lower: Floats, upper: Floats, clock: Clock) -> Vertex | None:
        """Solve with these bounds on these columns. None if the clock ends, or the solver fails in any way."""
        highs = self._highs
        seconds, work = clock.left()
        pivots = min(work * EFFORT_PER_UNIT / self._pivot_effort + 1, MOST_ITERATIONS)
        statuses = [
            highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper),
            # The limit is on all runs of this object together.
            highs.setOptionValue("time_limit", highs.getRunTime() + seconds),
            highs.setOptionValue("simplex_iteration_limit", int(pivots)),
            in_own_thread(highs.run),
        ]
        self.last_effort = self._pivot_effort * max(highs.getInfo().simplex_iteration_count, 0)
        clock.spend(self.last_effort)
        if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
            clock.mark_unreproducible()
        if highspy.HighsStatus.kError in statuses or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return Vertex(np.array(solution.col_value), np.array(solution.row_dual))
