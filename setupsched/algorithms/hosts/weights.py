"""Weights for the machines, at which the classes' cheapest host sets cost the most. See docs/exact.md.

That cost, over the machines' weighted speed, is the *level*. It is a concave function of the weights, which a proximal
bundle method climbs. It also falls as the time rises by which a batch must end. So that time moves, in *stages*, to
where it meets the level.
"""

from dataclasses import dataclass

import numpy as np

from setupsched.algorithms.hosts import columns
from setupsched.algorithms.hosts.columns import Columns, Mixture
from setupsched.algorithms.hosts.costs import Terms
from setupsched.algorithms.hosts.descent import Descent
from setupsched.algorithms.hosts.goods import Goods
from setupsched.bounds.cover import Covers
from setupsched.model.numbers import Floats, dot
from setupsched.runtime.clock import Clock

LEAST_WEIGHT = 1e-4
PASS_EFFORT = 80_000
LEAST_STEP_EFFORT = 300_000
SWEEP_RANGE = (8, 200)
TOLERANCE = 2e-6
"""A proximal step is solved to this part of the cost, with as much effort as a pass takes."""


@dataclass(frozen=True)
class WeightParameters:
    """A *pass* takes a step, and looks for a new column in every class."""

    most_stages: int = 20
    stage_time: float = 0.25
    most_passes: int = 60
    """A stage gets this part of what is left on the clock, and so many passes."""
    calm_passes: int = 5
    calm_gain: float = 2e-5
    calm_stiffness: float = 0.05
    """It has converged after so many passes in which a step of at least this stiffness promises less than this gain."""
    first_stiffness: float = 0.1
    stiffness_range: tuple[float, float] = (0.003, 10.0)
    growth: float = 1.3
    shrinking: float = 0.93
    """A step changes a weight by the stiffness times its overload. A success raises that, and a failure lowers it."""
    margin: float = 1.0003
    move_growth: float = 1.3
    least_move: float = 1e-4
    """The time moves towards this multiple of the level, until it moves by less than this part."""
    descent_effort: float = 8
    """For each pair of a job and a machine."""


class Weighing:
    """The search. Times are in ticks on a machine of mean speed, and the weights have the mean 1, counted by speed."""

    def __init__(
        self, goods: Goods, covers: Covers, seed: np.random.SeedSequence, parameters: WeightParameters
    ) -> None:
        self.goods = goods
        self.covers = covers
        self.columns = Columns.empty(goods)
        self.mixture = Mixture.empty(goods)
        self.weights = np.ones(len(goods.speed))
        self.level = 0.0
        self.time = 0.0
        self._descent = Descent.of(goods, seed)
        self._parameters = parameters
        self._stiffness = parameters.first_stiffness
        self._job_effort = parameters.descent_effort * (goods.cell_start[-1] / len(goods.job) + len(goods.speed))

    def run(self, low: float, high: float, clock: Clock, limit: Clock) -> bool:
        """Search within `clock`, for an optimum from `low` to `high`. Returns whether all classes have a column.

        Giving each class a column for a new time may run past that clock, up to `limit`.
        """
        parameters = self._parameters
        self.time = most_move = high
        move = 0.0
        best: tuple[Floats, float, float] | None = None
        has_converged = False
        for _ in range(parameters.most_stages):
            self.time += move
            self._price(self.weights, limit)
            if not self.columns.filled.all():
                return False
            self.level = self._level_at(self.weights)
            all_fit = bool(self.columns.fits.all())
            has_converged = all_fit and self._climb(clock.share(parameters.stage_time), clock)
            if has_converged and (best is None or min(self.level, self.time) > min(best[1:])):
                best = self.weights, self.time, self.level
            aim = self.level * parameters.margin if all_fit else 2 * self.time
            wish = min(max(aim, low), high) - self.time
            # As in a bisection, a move is halved when it turns. Moves grow again, since new weights shift the level.
            most_move = abs(move) / 2 if wish * move < 0 else most_move * parameters.move_growth
            move = min(max(wish, -most_move), most_move)
            if clock.expired() or (has_converged and abs(move) < parameters.least_move * self.time):
                break
        if best is not None and (has_converged or min(best[1:]) > min(self.level, self.time)):
            self.weights, self.time, _ = best
        else:
            self.time += move
        self._price(self.weights, limit)
        self.level = self._level_at(self.weights)
        return True

    def _price(self, weights: Floats, clock: Clock) -> bool:
        """Look for a cheaper column in each class. Returns whether there was time for all."""
        terms = Terms.of(weights, self.time)
        classes = len(self.columns.filled)
        k = 0
        while k < classes and not clock.expired():
            k = columns.price_classes(self.goods, k, terms, self._descent, self.columns, self.covers, self._job_effort)
            clock.spend(self._descent.scratch.take_effort())
        return k == classes

    def _level_at(self, weights: Floats) -> float:
        """Return the level that the known columns have at these weights. The true one may be lower."""
        scaled = Terms.of(weights, self.time).weight
        columns.find_cheapest(self.columns, scaled)
        return float(self.columns.cost.sum()) / dot(scaled.astype(float), self.goods.speed)

    def _climb(self, stage: Clock, clock: Clock) -> bool:
        """Take steps at one time, and return whether they have converged. A step counts once it has been priced."""
        parameters = self._parameters
        least, most = parameters.stiffness_range
        calm = 0
        pricing_effort = 0
        for _ in range(parameters.most_passes):
            if calm == parameters.calm_passes or not self.level:
                break
            if stage.expired():
                return False
            candidate = self._step(max(pricing_effort, LEAST_STEP_EFFORT), clock)
            is_calm = self._level_at(candidate) < self.level * (1 + parameters.calm_gain)
            calm = calm + 1 if is_calm and self._stiffness > parameters.calm_stiffness else 0
            before = clock.effort
            if not self._price(candidate, clock):
                return False
            pricing_effort = clock.effort - before
            self.level = self._level_at(self.weights)
            if (level := self._level_at(candidate)) >= self.level:
                self.weights = candidate
                self.level = level
                self._stiffness = min(self._stiffness * parameters.growth, most)
            else:
                self._stiffness = max(self._stiffness * parameters.shrinking, least)
        return True

    def _step(self, effort: int, clock: Clock) -> Floats:
        """Return the next weights to try, found with about this effort."""
        mixture = self.mixture
        sweep_effort = columns.sweep_effort(self.columns, mixture)
        sweeps = int(np.clip(effort / sweep_effort, *SWEEP_RANGE))
        mixture.price[mixture.kind] = self.weights
        tolerance = TOLERANCE * self.level * len(self.weights)
        sweeps = columns.proximal_step(self.columns, mixture, self._stiffness / self.level, sweeps, tolerance)
        clock.spend(PASS_EFFORT + (sweeps + columns.SWEEPS_PER_PASS) * sweep_effort)
        return np.maximum(mixture.price[mixture.kind], LEAST_WEIGHT)
