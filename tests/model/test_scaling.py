"""Floats as programs make them are rounded to the finest place that keeps the arithmetic exact."""

import itertools
import json
import re
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import setupsched
from setupsched import InputError, Instance
from setupsched.formats import native

RNG = np.random.default_rng(0)
SIZES = RNG.uniform(0.001, 100, 300).tolist()
CLASSES = [0] * len(SIZES)


def from_json():
    fields = {"job_class": CLASSES, "sizes": SIZES, "setup_sizes": [1 / 3], "speeds": [1]}
    Path("a.json").write_text(json.dumps({"format": "setupsched/1", "model": "uniform", **fields}))
    return setupsched.read("a.json")


def from_csv():
    pd.DataFrame({"job": range(300), "class": "x", "size": SIZES, "setup": 1 / 3}).to_csv("a.csv", index=False)
    return setupsched.read("a.csv", machines=1)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Instance.uniform(CLASSES, np.array(SIZES), [1 / 3], [1]),
        lambda: Instance.restricted(CLASSES, SIZES, [1 / 3], 1, [[0]] * 300),
        lambda: Instance.unrelated(CLASSES, [SIZES, [None] * 300], [[1 / 3], [None]]),
        lambda: setupsched.read(pd.DataFrame({"job": range(300), "class": "x", "M1": SIZES, "setup": 1 / 3})),
        from_json,
        from_csv,
    ],
)
def test_long_floats_are_rounded_aloud_and_then_stay(here, build):
    with pytest.warns(UserWarning, match="rounded to 14 decimal places") as caught:
        instance = build()
    assert len(caught) == 1
    total = instance.makespan(CLASSES)
    assert total * 10**14 <= 2**62 < total * 10**15
    assert abs(total - sum(map(Fraction, [*SIZES, 1 / 3]))) < 1e-11
    assert native.loads(native.dumps(instance)) == instance


def test_the_place_is_the_finest_that_fits():
    for power in range(-8, 16):
        sizes = (RNG.uniform(0, 1, 40) ** 4 * 10.0**power).tolist()
        with pytest.warns(UserWarning) as caught:
            instance = Instance.uniform([0] * 40, sizes, [0], [1])
        places = int(re.search(r"to (\d+) decimal", str(caught[0].message))[1])
        exact = [Fraction(str(size)) for size in sizes]
        assert sum(round(size * 10 ** (places + 1)) for size in exact) > 2**62
        assert abs(instance.makespan([0] * 40) - sum(exact)) * 10**places <= 20


@pytest.mark.filterwarnings("error")
def test_floats_that_fit_are_exact():
    assert Instance.uniform([0, 0], [0.1, 1 / 3], [0], [1]).makespan([0, 0]) == Fraction("0.4333333333333333")


M = 1e18
BIG_M = {"job_class": [0, 0], "processing": [[0.4, M], [M, 0.4]], "setup": [[0.2], [0.2]]}


def read_text(name, text, **options):
    Path(name).write_text(text)
    return setupsched.read(name, **options)


def with_big_setup():
    Path("s.csv").write_text("class,M1,M2\nx,0.2,1e18\n")
    return read_text("a.csv", "job,class,M1,M2\na,x,0.4,0.4\n", setups="s.csv")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Instance.unrelated(**BIG_M), r"processing\[0\]\[1\]: 1e\+18 .* 0.4 would become 0, .* not eligible"),
        (
            lambda: read_text("a.json", json.dumps({"format": "setupsched/1", "model": "unrelated", **BIG_M})),
            r"a.json: processing\[0\]\[1\]: .* 0.4 would become 0",
        ),
        (lambda: read_text("a.csv", "job,M1,M2\na,0.4,1e18\nb,1e18,0.4\n"), r"a.csv, row 3, column 'M1': .* 0.4 would"),
        (with_big_setup, r"s.csv, row 2, column 'M2': .* not eligible"),
        (lambda: Instance.unrelated([0, 0], [[1 / 3, 1e12], [1e12, 1 / 3]], [[0], [0]]), "would become 0.333333,"),
        (lambda: Instance.unrelated([0], [[0], [0.4], [M]], [[0]] * 3), "0.4 would become 0"),
        (lambda: Instance.unrelated([0] * 5, [[1] * 5, [10**18] * 5], [[0], [0]]), "too large .* not eligible"),
        (lambda: Instance.uniform([0], [0.4], [0, M], [1]), r"setup_sizes\[1\]: .* 0.4 would become 0"),
        (lambda: Instance.restricted([0], [0.4], [0, M], 1, [[0]]), r"setup_sizes\[1\]: .* 0.4 would become 0"),
        (lambda: Instance.uniform([0, 0], [0.4, M], [0], [1, 10**18]), r"sizes\[1\]: .* 0.4 would become 0"),
        (lambda: Instance.uniform([0], [1], [0], [1.4, M]), r"speeds\[1\]: .* 1.4 would become 1, .* too slow"),
        (lambda: Instance.uniform([0], [1], [0], [0.4, M]), r"speeds\[1\]: .* 0.4 would become 0"),
    ],
)
def test_rounding_that_could_move_a_makespan_is_refused(here, build, words):
    with pytest.raises(InputError, match=words):
        build()


@pytest.mark.filterwarnings("ignore:numbers such as")
def test_harmless_rounding_is_accepted():
    assert Instance.uniform([0, 0], [0.4, M], [0], [1, 1]).makespan([0, 0]) == M
    # All errors together on the slow machine would be too much, but that machine would also take that much longer.
    assert Instance.uniform(CLASSES, SIZES, [1 / 3], [1, 10**8]).jobs == len(SIZES)


def exact_makespan(times, setups, speeds, assignment):
    loads = [Fraction(0)] * len(speeds)
    for i in set(assignment):
        own = [time for time, host in zip(times[i], assignment, strict=True) if host == i]
        loads[i] = sum(Fraction(str(time)) for time in [*own, setups[i][0]]) / Fraction(str(speeds[i]))
    return max(loads)


@pytest.mark.parametrize("model", ["uniform", "unrelated"])
def test_no_accepted_rounding_moves_a_makespan_by_more_than_a_billionth(model):
    rng = np.random.default_rng(1)
    refused = 0
    for _ in range(300):
        times, setups, speeds = ((10 ** rng.uniform(0, 14, shape)).tolist() for shape in ((2, 3), (2, 1), 2))
        try:
            with warnings.catch_warnings(action="ignore"):
                if model == "uniform":
                    times[1], setups[1] = times[0], setups[0]
                    instance = Instance.uniform([0] * 3, times[0], setups[0], speeds)
                else:
                    speeds = [1, 1]
                    instance = Instance.unrelated([0] * 3, times, setups)
        except InputError:
            refused += 1
            continue
        for assignment in itertools.product([0, 1], repeat=3):
            true = exact_makespan(times, setups, speeds, assignment)
            assert abs(instance.makespan(assignment) - true) <= true / 10**9
    assert 0 < refused < 150
