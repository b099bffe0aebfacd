"""The two reductions, and the certificates that they hand over."""

import itertools

import numpy as np
import pytest

import setupsched
from setupsched import generate
from setupsched.generators import least_cover
from setupsched.generators.registry import build
from setupsched.mip import highs, tolerance


def triples_of(instance, k):
    """Each class's element machines, read back from the instance."""
    return [frozenset(i for i in instance.eligible(job) if i < 3 * k) for job in range(0, instance.jobs, 3)]


@pytest.mark.parametrize(("k", "n"), [(2, 4), (2, 30), (3, 6), (3, 12), (4, 8), (4, 14), (5, 10)])
@pytest.mark.parametrize(("system", "optimum"), [("planted", 1), ("random", 2)])
def test_an_exact_cover_exists_just_where_it_was_planted(system, optimum, k, n):
    for seed in range(5):
        instance = generate("exact-cover", seed=seed, system=system, cover=k, sets=n)
        assert (instance.jobs, instance.machines, instance.classes) == (3 * n, 2 * k + n, n)
        triples = triples_of(instance, k)
        assert {len(triple) for triple in triples} == {3}
        assert len(frozenset.union(*triples)) == 3 * k
        has_cover = any(len(frozenset.union(*some)) == 3 * k for some in itertools.combinations(triples, k))
        assert has_cover == (system == "planted")
        assert instance.makespan(instance.meta["witness"]) == instance.meta["lower_bound"] == optimum


@pytest.mark.parametrize(("system", "optimum"), [("planted", 1), ("random", 2)])
def test_the_exact_cover_reduction_has_its_optimum_and_class_uniform_times(system, optimum):
    instance = generate("exact-cover", system=system, cover=3, sets=8)
    result = setupsched.solve(instance, "ilp", time_limit=None)
    assert (result.status, result.makespan) == ("optimal", optimum)
    assert setupsched.solve(instance, "class-times", time_limit=None).makespan <= 3 * optimum


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"cover": 4, "sets": 7}, "sets=7 must be at least 8"),
        ({"cover": 1, "system": "random"}, "needs cover=2 or more"),
        ({"cover": 10_000}, "past the limit"),
    ],
)
def test_an_exact_cover_without_the_promised_optimum_is_refused(params, message):
    with pytest.raises(setupsched.InputError, match=message):
        generate("exact-cover", **params)


def random_systems(count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        elements = rng.integers(1, 25)
        sets = rng.integers(1, 10)
        system = rng.random((elements, sets)) < rng.uniform(0.1, 0.6)
        system[np.arange(elements), rng.integers(sets, size=elements)] = True
        yield system


def least_by_brute_force(system):
    for size in itertools.count(1):
        if any(system[:, some].any(axis=1).all() for some in itertools.combinations(range(system.shape[1]), size)):
            return size


def test_the_enumeration_proves_the_least_cover():
    for system in random_systems(150):
        cover = least_cover.smallest_cover(system)
        assert cover.least == len(cover.sets) == least_by_brute_force(system)
        assert system[:, cover.sets].any(axis=1).all()
        assert cover.rests_on == "construction"


def test_an_enumeration_that_runs_out_of_steps_claims_nothing(monkeypatch):
    monkeypatch.setattr(least_cover, "ENUMERATION_STEPS", 4)
    monkeypatch.setattr(least_cover, "_narrowed_by_solver", lambda system, cover: cover)
    shortfalls = [
        least_by_brute_force(system) - least_cover.smallest_cover(system).least for system in random_systems(80)
    ]
    assert min(shortfalls) == 0 < max(shortfalls)


def test_the_weight_bound_is_never_above_the_least_cover():
    assert all(least_cover.weight_bound(system) <= least_by_brute_force(system) for system in random_systems(80))


def hitting_sets(elements, sets):
    """Each element is in three random sets."""
    return np.random.default_rng(0).random((elements, sets)).argsort(axis=1) < 3


def test_a_large_system_gets_a_proven_range_without_a_root_node(monkeypatch):
    monkeypatch.setattr(highs, "solve", lambda *args: pytest.fail("The root node was begun."))
    system = hitting_sets(2100, 700)
    cover = least_cover.smallest_cover(system)
    assert system[:, cover.sets].any(axis=1).all()
    assert len(system) / system.sum(axis=0).max() + 1 < cover.least < len(cover.sets)
    assert cover.rests_on == "construction"


def test_a_large_system_that_presolve_shrinks_is_still_solved():
    triangles = np.kron(np.eye(250), 1 - np.eye(3)).astype(bool)
    cover = least_cover.smallest_cover(triangles)
    assert cover.least == len(cover.sets) == 500


@pytest.mark.parametrize(("work", "rests_on"), [(0.001, "construction"), (0.05, "solver")])
def test_the_root_node_ends_at_its_work_limit(monkeypatch, work, rests_on):
    monkeypatch.setattr(least_cover, "ROOT_WORK", work)
    system = hitting_sets(240, 80)
    first, again = (least_cover.smallest_cover(system) for _ in range(2))
    assert (first.least, first.sets.tolist()) == (again.least, again.sets.tolist())
    assert first.least < len(first.sets)
    assert first.rests_on == rests_on


def test_a_bound_from_the_solver_says_so_and_counts_only_in_its_range(monkeypatch):
    params = {"system": "random", "elements": 64, "sets": 12}
    proven = build("setcover", params, seed=0)
    monkeypatch.setattr(least_cover, "ENUMERATION_STEPS", 0)
    claimed = build("setcover", params, seed=0)
    assert claimed.lower_bound == proven.lower_bound
    assert (proven.rests_on, claimed.rests_on) == ("construction", "solver")

    monkeypatch.setitem(tolerance.TRUSTED_MAGNITUDE, "highs", 1)
    doubted = build("setcover", params, seed=0)
    assert doubted.rests_on == "construction"
    assert doubted.lower_bound < proven.lower_bound


def test_yes_and_no_part_at_1024_elements_without_a_solvers_word(monkeypatch):
    monkeypatch.setattr(highs, "solve", lambda *args: highs.Solution("highs", "stopped"))
    yes = build("setcover", {"system": "planted", "elements": 1024, "sets": 16}, seed=0)
    no = build("setcover", {"system": "random", "elements": 1024, "sets": 16}, seed=0)
    assert (yes.instance.makespan(yes.witness), no.lower_bound) == (8, 14)
    assert yes.rests_on == no.rests_on == "construction"
