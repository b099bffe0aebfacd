"""The parts of the host tree against brute force, and its records against the checker."""

import itertools
import random
from collections import Counter
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import setupsched
from setupsched import Instance
from setupsched.algorithms.exact.host_tree import branching, joint, search
from setupsched.algorithms.exact.host_tree.job_prices import JobPriceBound
from setupsched.algorithms.exact.host_tree.joint import JointBound
from setupsched.algorithms.exact.host_tree.options import NONE, PIECE, WHOLE, all_options, keep_usable
from setupsched.algorithms.exact.host_tree.piece_counts import piece_counts
from setupsched.algorithms.exact.host_tree.quantities import TOO_LONG, products_of
from setupsched.algorithms.exact.host_tree.tree import Refutation
from setupsched.algorithms.exact.proof.translation import Translation
from setupsched.algorithms.exact.proof.tree import Hints, ProofTree
from setupsched.bounds.configuration.relaxation import first_prices
from setupsched.bounds.kinds import kinds_of
from setupsched.formats import native
from setupsched.model import verify
from setupsched.runtime.clock import Clock
from setupsched.verify import checker
from tests import brute
from tests.certificates.reference import accepts, just_above, mutated, text_of

MOST_ASSIGNMENTS = 1100
PLANT = setupsched.generate("plant", seed=5, jobs=60, machines=6, classes=8)
"""The host tree proves its optimum, and the second search can too."""
BOUNDS = {
    "joint": lambda kinds: (products := products_of(kinds)) and JointBound(products),
    "job prices": lambda kinds: JobPriceBound(kinds, first_prices(kinds)),
}


def plant(seed):
    """Quantities times rates, with zeros among both, and with equal machines."""
    rng = np.random.default_rng(seed)
    job_class = rng.permutation([0, 1, 2, *rng.integers(3, size=rng.integers(2, 5))]).tolist()
    machine_type = rng.integers(2, size=rng.integers(2, 5))
    times = rng.integers(seed % 2, 4, size=(2, 3))[:, job_class] * rng.integers(seed % 3 > 0, 9, size=len(job_class))
    times, setups = times[machine_type].tolist(), rng.integers(9, size=(2, 3))[machine_type].tolist()
    return brute.Case(Instance.unrelated(job_class, times, setups), job_class, times, setups)


@cache
def tiny_cases():
    cases = [*brute.cases(350, most_jobs=6), *map(plant, range(150 * brute.SCALE))]
    return [case for case in cases if case.optimum]


def options_of(problem, assignment):
    """The node that has this schedule's options alone."""
    hosts = np.zeros((problem.classes, problem.machines), dtype=bool)
    hosts[problem.job_class, assignment] = True
    counts = hosts.sum(axis=1, keepdims=True)
    return np.hstack([np.where(hosts, np.where(counts > 1, PIECE, WHOLE), NONE), 1 << counts])


def root_of(kinds):
    return all_options(kinds.class_size, np.ones_like(kinds.class_size), kinds.problem.machines)


def host_sets(row):
    machines = len(row) - 1
    for hosts in itertools.product([False, True], repeat=machines):
        used = [NONE if not is_host else PIECE if sum(hosts) > 1 else WHOLE for is_host in hosts] + [1 << sum(hosts)]
        if any(hosts) and (row & used).all():
            yield hosts, used


def random_row(rng, machines):
    return np.append(rng.choice([1, 2, 3, 3, 4, 5, 6, 7, 7, 7], machines), 2 * rng.integers(2**machines))


def test_a_row_keeps_exactly_the_options_that_some_set_of_hosts_has():
    rng = np.random.default_rng(0)
    for _ in range(2000):
        row = random_row(rng, 4)
        used = [used for _, used in host_sets(row)]
        assert keep_usable(row) == bool(used)
        assert not used or row.tolist() == np.bitwise_or.reduce(used).tolist()


def test_the_counts_of_pieces_are_those_of_the_covers():
    rng = np.random.default_rng(0)
    seen = Counter()
    for _ in range(3000):
        row = random_row(rng, 5) | np.append(NONE * (rng.random(5) < 0.7), 0)
        row[-1] = (2 << rng.integers(2, 6)) - (1 << rng.integers(1, 3))
        runs = rng.integers(64, size=5) & rng.integers(64, size=5)
        if keep_usable(row):
            covers = (h for h, _ in host_sets(row) if np.bitwise_or.reduce(runs * h) == np.bitwise_or.reduce(runs))
            counts = [sum(hosts) for hosts in covers if sum(hosts) > 1] or [0]
            assert piece_counts(runs, row, np.zeros((8, 2), dtype=np.int64)) == (min(counts), max(counts))
            seen[min(counts)] += 1
    assert min(seen[count] for count in (0, 2, 3)) > 50


@pytest.mark.parametrize(("name", "steps"), [("job prices", 1000), *(("joint", steps) for steps in (1, 2, 4, 1000))])
def test_a_bound_never_removes_an_option_of_a_schedule_that_fits(name, steps, monkeypatch):
    monkeypatch.setattr(joint, "MOST_STEPS", steps)
    rng = np.random.default_rng(0)
    seen = Counter()
    for case in tiny_cases():
        problem = case.instance.problem
        kinds = kinds_of(problem)
        time = problem.round_up(case.optimum / problem.unit * rng.choice([1, 1, Fraction(11, 10)]))
        capacity = problem.capacities(time)
        bound = BOUNDS[name](kinds)
        if not bound or problem.machines**problem.jobs > MOST_ASSIGNMENTS or capacity.max() >= TOO_LONG // 2:
            continue
        assignments = map(np.array, itertools.product(*map(problem.machines_of, range(problem.jobs))))
        schedules = [options_of(problem, each) for each in assignments if verify.makespan(problem, each) <= time]
        bound.aim(capacity)
        prices = bound.first_prices()
        options = root_of(kinds)
        for _ in range(5):
            inside = [own for own in schedules if (own & options).all()]
            verdict = bound.narrow(options, prices, is_repeat=False)
            if verdict.slack < 0:
                assert not inside, case
                seen["refuted"] += 1
                break
            options ^= verdict.removed
            assert all((own & options).all() for own in inside), case
            seen["removed"] += verdict.removed.any()
            options[rng.integers(problem.classes), rng.integers(problem.machines)] &= rng.choice([NONE, ~NONE])
    assert min(seen["refuted"], seen["removed"]) > min(2 * steps, 30)


@pytest.mark.parametrize("price", [np.nan, np.inf, -np.inf, 1e300, -1e300, 0.0])
def test_no_multipliers_of_the_lp_make_the_joint_bound_wrong(price):
    rng = np.random.default_rng(0)
    for case in map(plant, range(40)):
        problem = case.instance.problem
        kinds = kinds_of(problem)
        bound = JointBound(products_of(kinds))
        bound.aim(problem.capacities(case.optimum / problem.unit))
        prices = bound.first_prices()
        prices[rng.random(len(prices)) < 0.3] = price
        assert bound.narrow(root_of(kinds), prices, is_repeat=False).slack >= 0, case


def proof_by(name, instance, bound):
    """The search alone, with its leaves left to the second search."""
    problem = instance.problem
    kinds = kinds_of(problem)
    time = problem.below(bound / problem.unit)
    if not (by := BOUNDS[name](kinds)) or problem.capacities(time).max() >= TOO_LONG // 2:
        return None
    own = search.Search(kinds, by, Clock())
    own.start(root_of(kinds), time)
    while own.stack:
        node = own.stack.pop()
        hosts = branching.likely_hosts(node.options, node.verdict.usage)
        if not own.divide_by_doubt(node) and (branch := branching.towards(node.options, hosts)):
            own.divide(node, *branch)
    hints = Hints(first_prices(kinds), np.ones(problem.classes, dtype=np.int64), has_lp=True)
    refutation = Refutation(bound / problem.unit, own.record, by, problem.machines)
    return ProofTree(Translation(kinds), bound / problem.unit, hints, Clock(), refutation).complete()


@pytest.mark.parametrize(("name", "step"), [("joint", "rooms"), ("job prices", "jobs")])
def test_a_record_proves_the_optimum_and_no_change_to_it_goes_beyond(name, step):
    rng = random.Random(0)
    used = Counter()
    for case in tiny_cases():
        if proof := proof_by(name, case.instance, case.optimum):
            assert accepts(text_of(case), case.optimum, proof), case
            used.update(own[0] for own in proof if ["node"] in proof)
            for attempt in (proof, mutated(rng, proof), mutated(rng, mutated(rng, proof))):
                assert not accepts(text_of(case), just_above(case), attempt), case
    assert used[step] > 100 and used["open"] > 5


@pytest.mark.parametrize(("name", "steps"), [("job prices", 0), ("joint", 8), ("joint", 1000)])
@pytest.mark.parametrize("family", ["identical", "uniform", "class-restricted", "plant", "restricted", "correlated"])
def test_the_records_of_larger_trees_are_accepted(name, steps, family, monkeypatch):
    for seed in range(3):
        instance = setupsched.generate(family, seed=seed, jobs=30, machines=6, classes=7)
        optimum = Fraction(setupsched.solve(instance, time_limit=None).makespan)
        with monkeypatch.context() as patch:
            patch.setattr(joint, "MOST_STEPS", steps)
            proof = proof_by(name, instance, optimum)
        if proof:
            assert accepts(native.dumps(instance), optimum, proof)


def test_a_search_for_covers_that_is_cut_short_concludes_nothing(monkeypatch):
    runs, row, stack = np.array([1, 2, 4]), np.array([3, 3, 3, 0b1100]), np.zeros((8, 2), dtype=np.int64)
    assert piece_counts(runs, row, stack) == (3, 3)
    monkeypatch.setitem(piece_counts.__globals__, "MOST_STEPS", 2)
    assert piece_counts(runs, row, stack) == (2, 3)


def test_times_that_are_not_proportional_are_no_products():
    def products(times):
        return products_of(kinds_of(Instance.unrelated([0, 0], times, [[1], [1]]).problem))

    assert products([[2, 6], [3, 9]]).rate.tolist() == [[2, 3]]
    assert products([[0, 0], [3, 9]]).rate.tolist() == [[0, 3]]
    assert not any(map(products, [[[2, 6], [3, 8]], [[2, 6], [3, None]], [[0, 6], [3, 0]], [[1, 2**45], [2, 2**46]]]))


def test_a_tree_too_large_to_keep_leaves_the_certificate_to_the_second_search(monkeypatch):
    kept = setupsched.solve(PLANT, work_limit=5, certificate=True)
    monkeypatch.setattr(search, "MOST_RECORD_BYTES", 0)
    dropped = setupsched.solve(PLANT, work_limit=5, certificate=True)
    assert ["node"] in kept.certificate["proof"] and ["node"] not in dropped.certificate["proof"]
    assert kept.certificate["lower_bound"] == dropped.certificate["lower_bound"] == str(kept.makespan)


def test_a_record_that_the_checker_rejects_leaves_it_to_the_second_search_too(monkeypatch):
    monkeypatch.setattr(checker.RoomBound, "beats", lambda *_: True)
    result = setupsched.solve(PLANT, work_limit=5, certificate=True)
    assert result.details["bound_from"] == "host tree" and ["node"] not in result.certificate["proof"]
    assert result.certificate["lower_bound"] == str(result.makespan)
