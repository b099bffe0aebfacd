"""The fluid relaxation: jobs may be cut, and a batch may be partly open.

Jobs that are interchangeable once cut form one *good*. With x the share of good g on machine i, y the share of a
batch, and t a class's hosts, it minimises T subject to

    Σ_g work(g, i) · x(g, i) + Σ_k setup(k, i) · y(k, i) ≤ speed(i) · T        (loads)
    Σ_i x(g, i) = 1                                                            (cover)
    x(g, i) ≤ y(k, i)                                                          (links, for the goods g of class k)
    smallest(k, i) · y(k, i) ≤ Σ_g work(g, i) · x(g, i) ≤ room(k, i) · y(k, i)     (a batch's work)
    Σ_i y(k, i) = t(k)                                                         (hosts)

A subproblem only bounds y and t. HiGHS supplies multipliers for the rows, and the bound that they give is computed
in integers, so it holds whatever the solver did. Large numbers cost it nothing, which makes it the stronger tool
where a machine has many jobs and few classes.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from setupsched.bounds.kinds import Kinds
from setupsched.bounds.subproblem import Subproblem
from setupsched.mip.linear import Builder
from setupsched.mip.warm_lp import WarmLp
from setupsched.model.numbers import BARRED, Floats, Ints, dot
from setupsched.runtime.clock import Clock

MOST_SHARES = 6000
"""Past this many variables, one LP takes too long to be worth a node."""
LARGEST_WORK = 2**40
LARGEST_SPEED = 2**20
"""Within these, every coefficient is exact as a float, and the multipliers keep enough digits."""
MULTIPLIER_TOTAL = 2.0**61
TIME_SCALE = 1000
"""The solver sees makespans of about this size."""
ELASTIC_COST = 10 * TIME_SCALE
"""The solver may break a cover or hosts row at this cost, so that it has multipliers even for an empty subproblem."""
ROUNDING_STEPS = 8
CALL_EFFORT = 300_000
CELL_EFFORT = 60


@dataclass(frozen=True)
class Flow:
    """A solution of the relaxation."""

    bound: Fraction
    """Proven, for the subproblem's schedules that end by the relaxation's `time`."""
    batches: Floats
    """y, machines × classes."""
    shares: Floats
    """x, machines × goods."""
    prices: Floats
    """The multipliers, as prices for the configuration relaxation."""
    rates: Floats
    """What a unit of work costs on each machine, on the scale of the prices."""


def goods_of(root: Subproblem) -> Ints:
    """The good of each job kind. A class's jobs are one good if they have the same machines and proportional times.

    Each is then a quantity times the machine's rate, so a share of the quantity is that share of the work anywhere.
    """
    kinds = root.kinds
    work = np.where(kinds.work == BARRED, 0, kinds.work)
    quantity = np.maximum(np.gcd.reduce(work, axis=0), 1)
    marks = np.vstack([kinds.job_class, root.spare > 0, work // quantity])
    return np.unique(marks, axis=1, return_inverse=True)[1].ravel()


def is_affordable(root: Subproblem) -> bool:
    """Whether the LP is small enough, and its numbers are."""
    problem = root.kinds.problem
    total = int(problem.work.max(axis=0).sum()) + int(problem.setup.max(axis=0).sum())
    if total > LARGEST_WORK or problem.distinct_speeds[-1] > LARGEST_SPEED:
        return False
    if problem.machines * problem.classes > MOST_SHARES:
        return False
    first_kind = np.unique(goods_of(root), return_index=True)[1]
    return bool((root.count @ (root.spare[:, first_kind] > 0)).sum() <= MOST_SHARES)


class FluidRelaxation:
    """The LP for the schedules that end by `time`."""

    def __init__(self, kinds: Kinds, time: Fraction) -> None:
        self.kinds = kinds
        self.time = time
        self.last_effort = 0
        """Estimated nanoseconds of the last call of `solve`."""
        root = Subproblem.root(kinds, time)
        self.good = goods_of(root)
        self._build(root)

    def _build(self, root: Subproblem) -> None:
        kinds = self.kinds
        problem = kinds.problem
        first_kind = np.unique(self.good, return_index=True)[1]
        good_work = np.zeros((len(first_kind), len(kinds.machine)), dtype=np.int64)
        np.add.at(good_work, self.good, (kinds.work * kinds.job_count).T)
        machine, good = self._pairs = np.nonzero(root.spare[:, first_kind][kinds.of_machine] > 0)
        work = good_work[good, kinds.of_machine[machine]]
        k = kinds.job_class[first_kind[good]]
        setup = kinds.setup[kinds.of_machine]

        builder = Builder()
        x = self._x = builder.columns(len(work), upper=1)
        y = self._y = builder.columns(setup.size, upper=1).reshape(setup.shape)
        hosts = builder.columns(problem.classes, upper=problem.machines)
        self._bounded = np.append(y, hosts)
        loads = self._loads = builder.rows(problem.machines, "<", 0)
        builder.add(loads[machine], x, work)
        builder.add(np.repeat(loads, problem.classes), y.ravel(), setup.ravel())
        self._cover = builder.rows(len(first_kind), "=", 1)
        builder.add(self._cover[good], x, 1)
        self._hosts = builder.rows(problem.classes, "=", 0)
        builder.add(np.tile(self._hosts, problem.machines), y.ravel(), 1)
        builder.add(self._hosts, hosts, -1)
        links = builder.rows(len(x), "<", 0)
        builder.add(links, x, 1)
        builder.add(links, y[machine, k], -1)

        # A batch's work is at most the room beside its setup, and at least its smallest job. Each row is needed only
        # where it says more than the links do.
        batch_work = np.zeros_like(setup)
        np.add.at(batch_work, (machine, k), work)
        room = np.minimum(problem.capacities(self.time)[:, None] - setup, LARGEST_WORK)
        smallest = np.minimum.reduceat(np.where(root.spare > 0, kinds.work, LARGEST_WORK), kinds.class_start, axis=1)
        smallest = smallest[kinds.of_machine]
        rows_of_work = [loads]
        for sign, limit, is_needed in (
            (1, room, batch_work > np.maximum(room, 0)),
            (-1, smallest, (smallest > 0) & (smallest < batch_work) & (setup > 0)),
        ):
            row = np.zeros_like(setup)
            row[is_needed] = builder.rows(int(is_needed.sum()), "<", 0)
            has_row = is_needed[machine, k]
            builder.add(row[machine, k][has_row], x[has_row], sign * work[has_row])
            builder.add(row[is_needed], y[is_needed], -sign * limit[is_needed])
            rows_of_work.append(row[is_needed])

        exact = builder.build()
        self._transposed = sparse.csr_array(exact.matrix.T).astype(np.int64)
        self._is_inequality = exact.sense == "<"
        self._row_size = abs(exact.matrix).sum(axis=1) * 2 + problem.machines
        self._load_solver(builder, np.concatenate(rows_of_work))

    def _load_solver(self, builder: Builder, rows_of_work: Ints) -> None:
        """Add T and the elastic columns, and bring the rows that count work to a size that suits floats."""
        problem = self.kinds.problem
        time_unit = max(float(self.time), 1 / problem.distinct_speeds[-1]) / TIME_SCALE
        builder.add(self._loads, builder.columns(1, upper=np.inf, cost=1), -problem.speeds.astype(float) * time_unit)
        for rows, sign in ((self._cover, 1), (self._hosts, 1), (self._hosts, -1)):
            builder.add(rows, builder.columns(len(rows), upper=np.inf, cost=ELASTIC_COST), sign)
        model = builder.build()
        self._row_scale = np.ones(len(model.rhs))
        self._row_scale[rows_of_work] = 1 / (time_unit * problem.distinct_speeds[-1])
        self._lp = WarmLp(replace(model, matrix=sparse.csr_array(model.matrix * self._row_scale[:, None])))

    def solve(self, subproblem: Subproblem, clock: Clock) -> Flow | None:
        """None if the solver gives no answer."""
        group = subproblem.machines()
        lower = np.append(subproblem.is_open[group], subproblem.fewest_hosts).astype(np.int64)
        upper = np.append(subproblem.may_run[group], subproblem.most_hosts).astype(np.int64)
        vertex = self._lp.solve(self._bounded, lower.astype(float), upper.astype(float), clock)
        own_effort = CALL_EFFORT + CELL_EFFORT * self._transposed.nnz
        clock.spend(own_effort)
        self.last_effort = own_effort + self._lp.last_effort
        if vertex is None:
            return None
        multipliers = -vertex.duals * self._row_scale
        shares = np.zeros((len(group), len(self._cover)))
        shares[self._pairs] = vertex.values[self._x]
        bound = self.certified_bound(multipliers, lower, upper)
        return Flow(bound, vertex.values[self._y], shares, self._prices(multipliers), multipliers[self._loads])

    def certified_bound(self, multipliers: Floats, lower: Ints, upper: Ints) -> Fraction:
        """The bound from any multipliers u, in integers. `lower` and `upper` bound y and t.

        Add up the rows, each times its u, which is ≥ 0 on an inequality. The right side has Σ u_i · capacity(i) and the
        cover rows' u. The left side is at least its minimum over the variables' bounds.
        """
        problem = self.kinds.problem
        multipliers = np.where(self._is_inequality, np.maximum(multipliers, 0), multipliers)
        size = dot(np.abs(multipliers), self._row_size)
        if not 0 < size < np.inf:
            return Fraction(0)
        whole = (multipliers / size * MULTIPLIER_TOTAL).astype(np.int64)
        coefficients = self._transposed @ whole
        bounded = coefficients[self._bounded]
        least = int(np.minimum(coefficients[self._x], 0).sum()) + int(
            np.minimum(bounded * lower, bounded * upper).sum()
        )
        needed = least - int(whole[self._cover].sum())
        if needed <= 0:
            return Fraction(0)
        weights = whole[self._loads].tolist()
        total_speed = sum(weight * speed for weight, speed in zip(weights, problem.speeds.tolist(), strict=True))
        if not total_speed:  # The rows contradict each other at any makespan.
            return problem.above(self.time)
        bound = problem.round_up(Fraction(needed, total_speed))
        # Capacities are whole, so with several speeds the next few makespans may fall too.
        for _ in range(ROUNDING_STEPS if len(problem.distinct_speeds) > 1 else 0):
            capacities = problem.capacities(bound).tolist()
            if sum(weight * capacity for weight, capacity in zip(weights, capacities, strict=True)) >= needed:
                break
            bound = problem.above(bound)
        return bound

    def _prices(self, multipliers: Floats) -> Floats:
        """A good's price is shared among its jobs by their size."""
        kinds = self.kinds
        size = kinds.work.max(axis=0).astype(float)
        size[size == 0] = 1
        good_size = np.bincount(self.good, size * kinds.job_count)
        of_jobs = -multipliers[self._cover][self.good] * size / good_size[self.good]
        of_hosts = multipliers[self._hosts]
        return np.asarray(np.maximum(np.concatenate([of_jobs, -of_hosts, of_hosts]), 0))

    def rounded(self, flow: Flow) -> Ints:
        """A schedule like the flow: the largest job first, each goes to the machine with most of its good left."""
        problem = self.kinds.problem
        good = self.good[self.kinds.of_job]
        size = problem.least_work + 1.0
        is_allowed = np.zeros(flow.shares.shape, dtype=bool)
        is_allowed[self._pairs] = True
        wanted = np.where(flow.shares > 1 / size.sum(), flow.shares * np.bincount(good, size), -size.sum())
        left = np.where(is_allowed, wanted, -np.inf).T.copy()
        assignment = np.empty(problem.jobs, dtype=np.int64)
        for job in np.argsort(-size, kind="stable").tolist():
            machine = assignment[job] = left[good[job]].argmax()
            left[good[job], machine] -= size[job]
        return assignment
