"""Tiny instances, decomposed by class."""

from setupsched.algorithms.hosts.decomposition import Decomposition, DecompositionParameters
from setupsched.algorithms.hosts.weights import WeightParameters
from setupsched.algorithms.incumbent import Incumbent
from setupsched.bounds.cover import least_covers
from setupsched.runtime.clock import Clock
from tests.brute import cases

QUICK = DecompositionParameters(WeightParameters(most_stages=5, most_passes=15))


def decomposed_from(best):
    decomposed = Decomposition(best, least_covers(best.problem, Clock()), 0, QUICK)
    assert decomposed.weigh(Clock(), Clock())
    return decomposed


def decompositions(count, **options):
    for case in cases(count, **options):
        if case.optimum:
            yield case, decomposed_from(Incumbent.packed(case.instance.problem, Clock()))
