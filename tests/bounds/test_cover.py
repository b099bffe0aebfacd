"""Least covers against enumeration."""

import itertools

import numpy as np
import pytest

from setupsched import Instance
from setupsched.bounds import cover
from setupsched.runtime.clock import Clock
from tests.brute import SCALE


def one_class(is_eligible):
    jobs, machines = is_eligible.shape
    eligible = [np.flatnonzero(row).tolist() for row in is_eligible]
    return Instance.restricted([0] * jobs, [1] * jobs, [5], machines, eligible).problem


def drawn(seed, jobs, machines, density):
    rng = np.random.default_rng(seed)
    is_eligible = rng.random((jobs, machines)) < density
    is_eligible[np.arange(jobs), rng.integers(machines, size=jobs)] = True
    return is_eligible


def all_least_covers(is_eligible):
    for size in itertools.count(1):
        sets = itertools.combinations(range(is_eligible.shape[1]), size)
        if found := [hosts for hosts in sets if is_eligible[:, hosts].any(axis=1).all()]:
            return found


@pytest.mark.parametrize(("jobs", "machines", "density"), [(9, 7, 0.2), (64, 9, 0.5), (150, 10, 0.6), (12, 70, 0.4)])
@pytest.mark.parametrize("turn", [1, cover.FIRST_EFFORT])
def test_all_least_covers_are_listed_once(jobs, machines, density, turn, monkeypatch):
    monkeypatch.setattr(cover, "FIRST_EFFORT", cover.LISTING_DIVISOR * turn)
    listed = 0
    for seed in range(10 * SCALE):
        is_eligible = drawn(seed, jobs, machines, density)
        expected = all_least_covers(is_eligible)
        covers = cover.least_covers(one_class(is_eligible), Clock())
        assert cover.machines_by_counting(is_eligible) <= covers.needed[0] == len(expected[0])
        if covers.is_complete[0]:
            assert sorted(tuple(sorted(row)) for row in covers.hosts[:, : covers.needed[0]].tolist()) == expected
            listed += 1
    assert listed > 5


def test_a_search_that_is_cut_short_claims_no_more_than_it_has_shown(monkeypatch):
    is_eligible = drawn(0, 300, 16, 0.45)
    expected = all_least_covers(is_eligible)
    monkeypatch.setattr(cover, "FIRST_EFFORT", 400)
    sizes = set()
    for work in np.geomspace(1e-5, 1e-2, 40):
        covers = cover.least_covers(one_class(is_eligible), Clock.start(None, work=work))
        assert not covers.is_complete[0] or len(covers.hosts) == len(expected)
        sizes.add(int(covers.needed[0]))
    assert len(sizes) > 2 and max(sizes) == len(expected[0])


def test_a_list_that_is_full_is_not_complete():
    pairs = np.repeat(np.eye(2, dtype=bool), 20, axis=1)
    covers = cover.least_covers(one_class(pairs), Clock())
    assert (covers.needed[0], len(covers.hosts), covers.is_complete[0]) == (2, cover.MOST_COVERS, False)


def test_a_class_that_is_too_large_to_search_is_counted():
    eligible = [[job // 2, (job // 2 + 1) % 200] for job in range(400)]
    ring = Instance.restricted([0] * 400, [1] * 400, [5], 200, eligible)
    assert cover.least_covers(ring.problem, Clock()).needed.tolist() == [100]
