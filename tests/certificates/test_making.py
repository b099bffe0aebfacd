"""The certificates that `exact` makes, and what it says where it cannot."""

import json
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import setupsched
from setupsched import Instance, solve
from setupsched.algorithms import certify
from setupsched.algorithms.choice import Choice, Meter
from setupsched.algorithms.exact.class_bounds.class_bound import Aim
from setupsched.algorithms.exact.host_tree import tree as host_tree
from setupsched.algorithms.exact.price_tree import tree as price_tree
from setupsched.algorithms.exact.proof import attempts, tree
from setupsched.algorithms.exact.proof.class_trees import ClassTrees
from setupsched.algorithms.exact.proof.translation import Translation
from setupsched.bounds import cover, kinds
from setupsched.bounds.configuration.relaxation import first_prices
from setupsched.formats import native
from setupsched.runtime.clock import Clock, Limits, Observer
from setupsched.verify import checker
from tests import brute
from tests.certificates.reference import accepts, identical, just_above, mutated, rules_for, text_of
from tests.decompositions import decompositions

BRANCHING = setupsched.generate("unrelated", seed=7, jobs=20, machines=5, classes=5)
"""Its bound takes a tree."""


def verdict_on(instance, result):
    return checker.check(native.dumps(instance), json.dumps(result.certificate))


@cache
def certified_cases():
    return [(case, solve(case.instance, time_limit=None, certificate=True)) for case in brute.cases(400, most_jobs=6)]


def test_every_tiny_optimum_is_certified():
    for case, result in certified_cases():
        assert verdict_on(case.instance, result) == (case.optimum, case.optimum), case
        assert not {"no_certificate", "weaker_certificate"} & result.details.keys()


def test_no_real_proof_or_change_to_it_goes_above_the_optimum():
    rng = random.Random(0)
    for case, result in certified_cases():
        proof = result.certificate["proof"]
        for attempt in (proof, mutated(rng, proof), mutated(rng, mutated(rng, proof))):
            assert not accepts(text_of(case), just_above(case), attempt), case


def neighbour(rng, case):
    """One time is a little shorter, or one more pair is eligible."""
    times, setups = ([list(row) for row in table] for table in (case.times, case.setups))
    row = rng.choice(rng.choice([times, times, setups]))
    at = rng.randrange(len(row))
    row[at] = 1 if row[at] is None else row[at] * Fraction(rng.choice([0, 5, 9, 9]), 10)
    return brute.Case(Instance.unrelated(case.job_class, times, setups), case.job_class, times, setups)


def test_a_proof_holds_for_a_neighbouring_instance_only_if_its_bound_does():
    rng = random.Random(0)
    seen = Counter()
    for case, result in certified_cases():
        if case.job_class and max(Fraction(row[0] or 0).denominator for row in case.times + case.setups) <= 100:
            other = neighbour(rng, case)
            is_accepted = accepts(text_of(other), case.optimum, result.certificate["proof"])
            seen[is_accepted, other.optimum >= case.optimum] += 1
    assert not seen[True, False] and min(seen[True, True], seen[False, False]) > 30


def proof_of(instance, bound):
    problem = instance.problem
    by_kinds = kinds.kinds_of(problem)
    hints = tree.Hints(first_prices(by_kinds), cover.least_covers(problem, Clock()).needed, has_lp=True)
    return tree.ProofTree(Translation(by_kinds), bound / problem.unit, hints, Clock()).complete()


def test_the_second_search_finishes_without_hints():
    used = Counter()
    families = ("identical", "uniform", "correlated", "restricted", "class-restricted") * 3
    shape = {"jobs": 11, "machines": 4, "classes": 3, "max_setup": 150}
    for instance in [BRANCHING, *(setupsched.generate(name, seed=at, **shape) for at, name in enumerate(families))]:
        optimum = solve(instance, time_limit=None).makespan
        proof = proof_of(instance, Fraction(optimum))
        assert accepts(native.dumps(instance), optimum, proof)
        used.update(step[0] for step in proof)
    assert min(used[rule] for rule in ("hosts", "split", "prices")) > 1


def test_a_bound_that_is_too_high_is_reported_as_a_defect():
    instance = native.loads(identical([0, 0, 0], [2, 2, 2], [1], 2))
    with pytest.raises(setupsched.SolverError, match="shorter than the bound"):
        proof_of(instance, Fraction(6))


@pytest.mark.parametrize(
    "instance",
    [
        Instance.uniform([], [], [], [1, 2]),
        Instance.uniform([0, 1], [0, 0], [0, 0], [1, 2]),
        Instance.uniform([0, 2], [1.5, Fraction(1, 3)], [0.25, 9, 1], [0.7]),
        Instance.unrelated([0, 0, 1], [[4, 2, 6], [6, 3, 9]], [[2, 2], [3, 3]]),
        Instance.unrelated([0, 0, 1], [[4, 2, None], [4, 2, 6], [None, None, None]], [[1, 7], [1, 2], [5, 5]]),
        Instance.unrelated([0, 0, 0], [[0, None, None], [9, 4, 4], [9, 4, 4]], [[0], [2], [2]]),
        Instance.unrelated([0, 0, 0], [[p] * 3 for p in (10**9 + 7, 10**9 + 9, 10**9 + 21)], [[0]] * 3),
        Instance.uniform([0, 0, 1], [10**18, 10**18 - 1, 3], [1, 10**17], [1, 10**18, 10**18 - 1]),
        setupsched.generate("setcover", seed=1, system="random", elements=16, sets=8, cover=2, classes=3),
        setupsched.generate("tight-lpt", machines=8),
        Instance.uniform([0, 0, 1], [30, 35, 4], [9, 2], [3, 7, 1, 1, 5, 2]),
    ],
    ids=["empty", "zero", "fractions", "uniform", "restricted", "free", "speeds", "huge", "cover", "crowded", "idle"],
)
@pytest.mark.parametrize("params", [{}, {"threads": 2}, {"polish": True}], ids=str)
def test_unusual_instances_are_certified(instance, params):
    result = solve(instance, time_limit=None, certificate=True, **params)
    assert verdict_on(instance, result) == (result.makespan, result.makespan)


@pytest.mark.parametrize("work_limit", [0.002, 0.05, 100])
def test_asking_changes_nothing_else_and_gives_one_certificate(work_limit):
    plain, asked, again = (solve(BRANCHING, work_limit=work_limit, certificate=flag) for flag in (False, True, True))
    assert asked.details.pop("certificate_seconds") > 0
    assert replace(asked, certificate=None, seconds=0, trace=()) == replace(plain, seconds=0, trace=())
    assert asked.reproducible and asked.certificate == again.certificate
    assert verdict_on(BRANCHING, asked) == (plain.lower_bound, plain.makespan)
    assert (plain.status == "optimal") == (work_limit == 100)


def test_nothing_is_made_unless_asked_and_the_label_is_the_same(monkeypatch):
    monkeypatch.setattr(attempts, "prove", lambda *_: 1 / 0)
    assert solve(BRANCHING, work_limit=0.01).certificate is None
    assert Choice.of("exact", {"certificate": True}).label == Choice.of("exact", {}).label


def test_the_runs_seconds_are_final_before_the_certificate_is_made():
    class Listener(Meter):
        def certifying(self, result, limits):
            self.seconds = result.seconds

    listener = Listener()
    result = Choice.of("exact", {"certificate": True}).run(BRANCHING, 0, Limits(None, 0.01), meter=listener)
    assert result.certificate and result.seconds == listener.seconds


def only_given_prices(monkeypatch):
    prove = attempts.prove
    monkeypatch.setattr(attempts, "is_affordable", lambda root: False)
    monkeypatch.setattr(attempts, "prove", lambda findings, *rest: prove(findings._replace(refutation=None), *rest))


def test_without_an_lp_the_searchs_own_prices_give_a_weaker_bound(monkeypatch):
    only_given_prices(monkeypatch)
    result = solve(BRANCHING, time_limit=None, certificate=True)
    bound = verdict_on(BRANCHING, result).lower_bound
    assert 0 < bound < result.lower_bound == result.makespan
    assert result.details["weaker_certificate"].startswith(f"it proves only the bound {bound}, because")


def test_without_an_lp_the_configuration_bound_is_certified_in_full(monkeypatch):
    monkeypatch.setattr(price_tree, "MOST_LP_ROWS", 0)
    instance = setupsched.generate("unrelated", seed=0, jobs=400, machines=20, classes=50)
    result = solve(instance, work_limit=1, certificate=True)
    assert result.details["bound_from"] == "configuration"
    assert verdict_on(instance, result).lower_bound == result.lower_bound


@pytest.mark.parametrize("family", ["uniform", "unrelated", "correlated", "class-times", "plant"])
def test_the_class_bound_is_certified_in_full_in_the_second_format(family, monkeypatch):
    monkeypatch.setattr(host_tree, "bound_for", lambda *_: None)
    setups = {"setup_step": 60} if family == "plant" else {"min_setup": 200, "max_setup": 1000}
    instance = setupsched.generate(family, seed=2, jobs=600, machines=12, classes=6, **setups)
    result = solve(instance, work_limit=0.3, certificate=True)
    assert result.details["bound_from"] == "class" and result.certificate["format"] == "setupsched-certificate/2"
    assert verdict_on(instance, result).lower_bound == result.lower_bound
    with pytest.raises(checker.Rejected, match="is not a step"):
        checker.check(native.dumps(instance), json.dumps(result.certificate | {"format": "setupsched-certificate/1"}))


def test_a_certificate_has_the_earliest_format_that_it_can():
    certificates = [result.certificate for _, result in certified_cases()]
    assert {(each["format"][-1], ["node"] in each["proof"]) for each in certificates} == {("1", False), ("2", True)}


def test_the_trees_of_the_classes_are_accepted_at_their_bound_and_never_above_the_optimum():
    rng = random.Random(0)
    seen = Counter()
    for case, decomposed in decompositions(400):
        problem = case.instance.problem
        trees = ClassTrees(
            Translation(kinds.kinds_of(problem)), Aim.of(decomposed), decomposed.weighing.covers, Clock()
        )
        bound = trees.search(decomposed.ceiling, Clock()) * problem.unit
        needed = enumerate(decomposed.weighing.covers.needed.tolist(), start=len(kinds.kinds_of(problem).job_count))
        proof = [*(["cover", k, hosts - 1] for k, hosts in needed if hosts > 1), trees.step()]
        if bound and len(proof) == 1:
            rules = rules_for(text_of(case), bound)
            if (box := rules.tightened(rules.root())) is not None:
                assert rules.apply(box, trees.step()) == [], case
                seen[any(len(tree) > 1 for tree in trees.step()[2])] += 1
        for attempt in (proof, mutated(rng, proof), mutated(rng, mutated(rng, proof))):
            assert not accepts(text_of(case), just_above(case), attempt), case
    assert min(seen[True], seen[False]) > 10


def test_a_box_that_is_too_dear_to_check_is_divided(monkeypatch):
    instance = setupsched.generate("identical", seed=3, jobs=9, machines=3, classes=3)
    optimum = Fraction(solve(instance, time_limit=None).makespan)
    short = proof_of(instance, optimum)
    monkeypatch.setattr(tree, "MOST_LEAF_OPERATIONS", 2000)
    long = proof_of(instance, optimum)
    assert len(long) > len(short) and accepts(native.dumps(instance), optimum, long)


def out_of_memory(*_):
    raise MemoryError


@pytest.mark.parametrize(
    ("module", "name", "value", "reason"),
    [
        (certify, "limits_after", lambda result: Limits(60, 1e-9), "not found within 1e-09 units of work"),
        (certify, "limits_after", lambda result: Limits(0, 9), "within its guard"),
        (checker, "MOST_OPERATIONS", 10, "the checker's caps"),
        (checker, "MOST_CHARACTERS", 10, "the checker's caps"),
        (attempts, "prove", out_of_memory, "too little memory"),
        (kinds, "MOST_CELLS", 0, "too large"),
    ],
)
def test_without_a_certificate_the_result_stands_and_says_why(module, name, value, reason, monkeypatch):
    monkeypatch.setattr(module, name, value)
    result = solve(BRANCHING, work_limit=0.01, certificate=True)
    assert result.certificate is None and reason in result.details["no_certificate"]
    assert result.reproducible and result.makespan == BRANCHING.makespan(result.assignment)


def test_an_interrupt_ends_the_proof(monkeypatch):
    observer = Observer()
    monkeypatch.setattr(
        tree.ProofTree, "_visit", lambda self, node: setattr(observer, "stop", True) or self._stack.append(node)
    )
    result = Choice.of("exact", {"certificate": True}).run(BRANCHING, 0, Limits(), observer)
    assert result.status == "optimal" and result.details["no_certificate"] == "the run was interrupted"


def test_wrong_hints_cost_only_time():
    problem = BRANCHING.problem
    bound = Fraction(solve(BRANCHING, work_limit=0.002).lower_bound)
    covers = cover.Covers.unknown(problem)._replace(needed=np.full(problem.classes, 3))
    hints = attempts.Findings(bound / problem.unit, covers)
    proof = attempts.prove(hints, problem, Clock())
    assert proof.bound == bound and accepts(native.dumps(BRANCHING), bound, proof.steps)


def test_the_command_writes_what_the_checker_accepts(here, cli, capsys):
    setupsched.write(BRANCHING, "plant.json")
    status, _, errors = cli("solve", "plant.json", "--work-limit", 0.01, "--certificate", "proof.json")
    assert status == 0 and "certificate" not in errors
    assert checker.main(["plant.json", "proof.json"]) == 0 and "at least" in capsys.readouterr().out


def test_the_command_says_what_is_lacking(here, cli, monkeypatch):
    setupsched.write(BRANCHING, "plant.json")
    only_given_prices(monkeypatch)
    status, _, errors = cli("solve", "plant.json", "--work-limit", 100, "--certificate", "proof.json")
    assert status == 0 and "The certificate is weaker than the result: it proves only" in errors
    monkeypatch.setattr(attempts, "prove", out_of_memory)
    status, _, errors = cli("solve", "plant.json", "--work-limit", 0.01, "--certificate", "proof.json")
    assert status == 0 and "No certificate was written" in errors and "proof.json is from an earlier run" in errors


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["--certificate", "proof.json", "-a", "greedy"], "only exact"),
        (["--certificate", "plant.json"], "is also an input"),
        (["--certificate", "proof.txt"], "must end in .json"),
        (["--certificate", "proof.json", "--out", "./proof.json"], "for both"),
    ],
)
def test_the_command_refuses_before_it_solves(words, reason, here, cli):
    setupsched.write(BRANCHING, "plant.json")
    status, output, errors = cli("solve", "plant.json", *words)
    assert status and reason in errors and not output and not Path("proof.json").exists()
