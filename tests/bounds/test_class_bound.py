"""The class bound alone against brute force: its table, its nodes, its trees and their sum."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import setupsched
from setupsched import Instance
from setupsched.algorithms.exact.class_bounds import class_bound, class_nodes
from setupsched.algorithms.exact.class_bounds.class_bound import NO_GOAL, Aim, ClassBound
from setupsched.algorithms.exact.class_bounds.class_nodes import CLOSED, FREE, OPEN, UNIT, Node
from setupsched.algorithms.hosts import goods
from setupsched.algorithms.hosts.decomposition import Decomposition, DecompositionParameters
from setupsched.algorithms.incumbent import Incumbent
from setupsched.bounds.cover import Covers
from setupsched.runtime.clock import Clock
from tests.brute import SCALE, Case, cases
from tests.decompositions import decomposed_from, decompositions


@pytest.fixture(params=["dense", "listed"])
def layout(request, monkeypatch):
    monkeypatch.setattr(goods, "SPARSE_BELOW", 0 if request.param == "dense" else 2)


def trees_at(decomposed, aim):
    weighing = decomposed.weighing
    return ClassBound(decomposed.best.problem, weighing.goods, aim, weighing.covers)


def any_aim(decomposed, time, rng):
    """With random weights, and without the goals that the search for weights has found."""
    weight = rng.choice([1, UNIT // 3, UNIT // 2, UNIT], decomposed.best.problem.machines)
    aim = Aim.of(decomposed)
    return trees_at(decomposed, aim._replace(time=time, weight=weight, goals=[NO_GOAL] * len(aim.goals))).aim


def placements(problem, k, aim):
    """The hosts and the weighted load, in ticks, of each way to place the class's whole jobs in time."""
    jobs = problem.jobs_of(k)
    capacity = problem.capacities(aim.time).tolist()
    for machines in itertools.product(*(problem.machines_of(job).tolist() for job in jobs)):
        loads = Counter({machine: int(problem.setup_on(np.array(machine), k)) for machine in machines})
        for job, machine in zip(jobs, machines, strict=True):
            loads[machine] += int(problem.work_on(np.array(machine), job))
        if all(load <= capacity[machine] for machine, load in loads.items()):
            cost = sum(int(aim.weight[machine]) * load for machine, load in loads.items())
            yield set(machines), cost / Fraction(2) ** aim.shift


def test_the_class_bound_is_never_above_the_optimum(layout):
    tight = 0
    for case, decomposed in decompositions(600):
        problem = case.instance.problem
        optimum = case.optimum / problem.unit
        for aim in (Aim.of(decomposed), Aim.of(decomposed)._replace(time=optimum)):
            trees = trees_at(decomposed, aim)
            trees.run(Clock())
            assert trees.has_ended and trees.bound <= optimum, case
        tight += problem.round_up(trees.bound) == optimum
    assert tight > 100


def test_no_class_costs_less_than_its_tree_says_at_any_weights_and_any_moment(layout):
    rng = np.random.default_rng(0)
    tight = 0
    for case, decomposed in decompositions(400, most_jobs=5):
        problem = case.instance.problem
        aim = any_aim(decomposed, case.optimum / problem.unit, rng)
        cheapest = [min(cost for _, cost in placements(problem, k, aim)) for k in range(problem.classes)]
        trees = trees_at(decomposed, aim)
        while not trees.has_ended:
            trees.run(Clock().capped(1))
            assert all(tree.bound <= cost for tree, cost in zip(trees.trees, cheapest, strict=True)), case
        tight += sum(tree.bound > 0.999 * cost for tree, cost in zip(trees.trees, cheapest, strict=True))
    assert tight > 200


def test_no_prices_lose_a_placement_that_is_cheaper_than_the_goal(layout):
    rng = np.random.default_rng(0)
    seen = Counter()
    for case, decomposed in decompositions(400, most_jobs=5):
        problem = case.instance.problem
        table = decomposed.weighing.goods
        aim = any_aim(decomposed, decomposed.ceiling, rng)
        test = trees_at(decomposed, aim).test
        for k in range(problem.classes):
            ways = list(placements(problem, k, aim))
            for _ in range(8):
                state = rng.choice([CLOSED, FREE, FREE, FREE, FREE, OPEN], problem.machines).astype(np.int8)
                state[table.setup[k, table.row] > test.capacity] = CLOSED
                count = 1 if table.is_fluid[k] else len(problem.jobs_of(k))
                usual = float(rng.choice([cost for _, cost in ways])) / UNIT / count
                price = rng.choice(
                    [usual, usual, 1.3 * usual, 3 * usual, 0, 1e30, np.nan], count, p=[0.3] * 3 + [0.025] * 4
                )
                room_price = rng.choice([0, 0.3, 1e9, -1, np.nan], problem.machines, p=[0.8, 0.17, 0.01, 0.01, 0.01])
                node = Node(
                    k, *rng.integers(1, [2, 4], endpoint=True).tolist(), state, *map(np.float32, (price, room_price))
                )

                def is_in(hosts, node=node):
                    is_host = np.isin(np.arange(len(node.state)), list(hosts))
                    agrees = (node.state[is_host] != CLOSED).all() and (node.state[~is_host] != OPEN).all()
                    return agrees and node.fewest <= len(hosts) <= node.most

                inside = [(hosts, cost) for hosts, cost in ways if is_in(hosts)]
                goal = int(rng.choice([cost for _, cost in inside or ways])) + 1
                free = (state == FREE).sum()
                bound = class_nodes.prove(table, node, test, goal)
                assert all(bound <= cost and (cost >= goal or is_in(hosts)) for hosts, cost in inside), case
                seen["fixed"] += bool(inside) and (state == FREE).sum() < free
                seen["positive"] += bool(inside) and bound > 0
    assert min(seen.values()) > 200


@pytest.mark.parametrize("family", ["unrelated", "correlated", "restricted"])
def test_a_tree_ends_at_the_cheapest_of_all_host_sets(family, layout):
    for seed in range(6 * SCALE):
        problem = setupsched.generate(family, seed=seed, jobs=40, machines=9, classes=1, max_setup=150).problem
        best = Incumbent.packed(problem, Clock())
        best.makespan = Fraction(10_000)  # Any machine has room for all.
        decomposed = decomposed_from(best)
        aim = any_aim(decomposed, decomposed.ceiling, np.random.default_rng(seed))
        aim = aim._replace(weight=aim.weight.clip(UNIT * 0.9).astype(np.int64))
        work = np.where(problem.dense_work() < 0, np.inf, problem.dense_work()) * aim.weight[:, None]
        setup = problem.setup[:, 0] * aim.weight
        sets = (list(hosts) for size in range(1, 10) for hosts in itertools.combinations(range(9), size))
        cheapest = min(setup[hosts].sum() + work[hosts].min(axis=0).sum() for hosts in sets) / 2.0**aim.shift
        trees = trees_at(decomposed, aim)
        trees.run(Clock())
        assert 0.999 * cheapest < trees.trees[0].bound <= cheapest


def test_a_class_with_nearly_proportional_times_is_fluid_and_its_bound_holds():
    fluid = 0
    for seed in range(60 * SCALE):
        rng = np.random.default_rng(seed)
        job_class = [0, 0, 0, 0, 1, 1]
        scale = 10 ** int(rng.integers(2, 13))
        exact = np.outer(rng.uniform(1, 2, 3), rng.uniform(1, 3, 6)) * scale
        times = np.rint(exact * rng.uniform(0.965, 1.035, exact.shape)).astype(np.int64).tolist()
        setups = rng.integers(0, scale, (3, 2)).tolist()
        case = Case(Instance.unrelated(job_class, times, setups), job_class, times, setups)
        problem = case.instance.problem
        decomposed = decomposed_from(Incumbent.packed(problem, Clock()))
        aim = any_aim(decomposed, case.optimum / problem.unit, rng)
        trees = trees_at(decomposed, aim)
        trees.run(Clock())
        for k, tree in enumerate(trees.trees):
            assert tree.bound <= min(cost for _, cost in placements(problem, k, aim))
        fluid += decomposed.weighing.goods.is_fluid.sum()
    assert 20 * SCALE < fluid < 100 * SCALE


@pytest.mark.parametrize("scale", [1, 2**24 // 9, 10**16])
def test_equal_machines_and_numbers_at_the_limits(scale, layout):
    branched = 0
    for seed in range(60 * SCALE):
        rng = np.random.default_rng(seed)
        job_class = [0, 0, 0, 0, 1, 1]
        kind = [0, 0, 1, 1, 1]
        times = (rng.integers(0, 9, (2, 6)) * scale + rng.integers(2, size=(2, 6)))[kind].tolist()
        setups = (rng.integers(0, 9, (2, 2)) * scale)[kind].tolist()
        case = Case(Instance.unrelated(job_class, times, setups), job_class, times, setups)
        problem = case.instance.problem
        decomposed = decomposed_from(Incumbent.packed(problem, Clock()))
        aim = any_aim(decomposed, case.optimum / problem.unit, rng)
        trees = trees_at(decomposed, aim)
        trees.run(Clock())
        assert trees.bound <= aim.time
        for k, tree in enumerate(trees.trees):
            assert tree.bound <= min(cost for _, cost in placements(problem, k, aim))
            branched += tree.leaves > 1
    assert branched > 10


def test_nothing_overflows_on_100000_machines():
    speeds = [10**18, 10**18 - 1] * 50_000
    problem = Instance.uniform([0] * 200_000, [10**9] * 200_000, [10**11], speeds).problem
    best = Incumbent(problem, Clock(), np.arange(problem.jobs) // 2, "test")
    decomposed = Decomposition(best, Covers.unknown(problem), 0, DecompositionParameters())
    aim = Aim(
        best.makespan, best.makespan, decomposed.shift, np.full(100_000, UNIT), [NO_GOAL], [np.zeros(1, np.int32)]
    )
    trees = trees_at(decomposed, aim)
    trees.run(Clock().capped(10**8))
    assert 0.999 * best.makespan < trees.bound <= best.makespan


def test_a_class_pays_for_the_hosts_that_its_work_needs():
    # No machine has room for a whole class, so there are four setups or more.
    instance = Instance.unrelated([0] * 100 + [1] * 100, [[1] * 200] * 3 + [[2] * 100 + [3] * 100], [[20, 20]] * 4)
    decomposed = decomposed_from(Incumbent.packed(instance.problem, Clock()))
    trees = trees_at(decomposed, Aim.of(decomposed))
    trees.run(Clock())
    assert instance.problem.round_up(trees.bound) == setupsched.solve(instance, time_limit=None).makespan == 83


def test_the_search_stops_when_its_nodes_fill_their_memory(monkeypatch):
    monkeypatch.setattr(class_bound, "MOST_BYTES", 20_000)
    problem = setupsched.generate("unrelated", jobs=400, machines=60, classes=2).problem
    decomposed = decomposed_from(Incumbent.packed(problem, Clock()))
    trees = trees_at(decomposed, Aim.of(decomposed))
    trees.run(Clock())
    assert 0 < sum(len(tree.open) for tree in trees.trees) < 20


def test_listed_and_dense_tables_hold_the_same_cells(monkeypatch):
    for case in cases(200, ("unrelated", "restricted")):
        if case.optimum:
            problem = case.instance.problem
            tables = []
            for threshold in (0, 2):
                monkeypatch.setattr(goods, "SPARSE_BELOW", threshold)
                table = goods.goods_of(problem, case.optimum / problem.unit)
                work = table.work[: table.cell_start[-1]]
                tables.append(work[work != goods.NOWHERE].tolist())
            assert tables[0] == tables[1]
