"""The checker reads an instance file as setupsched does, although the two share no code."""

import json
import random
import warnings
from collections import Counter
from fractions import Fraction

import pytest

import setupsched
from setupsched.formats import native
from setupsched.verify import checker
from tests import brute
from tests.certificates.reference import instance_text, text_of
from tests.certificates.test_checker import garbled


def our_times(text):
    """For each machine and job, the job's time and its setup's. None if the file is refused, or rounded."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            instance = native.loads(text)
    except setupsched.InputError:
        return None
    given = instance.given
    work = given.dense_work().tolist()
    times = []
    for i, speed in enumerate(given.speeds.tolist()):
        setups = given.setup[0 if given.shares_sizes else i][given.job_class].tolist()
        unit = given.unit / speed
        times.append([None if p < 0 else (p * unit, s * unit) for p, s in zip(work[i], setups, strict=True)])
    return None if caught else times


def its_times(text):
    try:
        instance = checker.read_instance(text, checker.Budget())
    except checker.Rejected:
        return None
    times = []
    for kind in instance.kind_of_machine:
        sizes, unit = instance.machine_kinds[kind]
        pairs = [(sizes[item], sizes[instance.class_of[item]]) for item in instance.item_of_job]
        times.append([None if p is None else (p * unit, s * unit) for p, s in pairs])
    return times


def test_files_that_setupsched_writes():
    for case in brute.cases(500):
        assert its_times(text_of(case)) == our_times(text_of(case)) is not None


SPELLINGS = [
    lambda rng: str(rng.randint(0, 9)),
    lambda rng: f"{rng.uniform(0, 99):.2f}",
    lambda rng: repr(rng.random() * 10 ** rng.randint(-9, 9)),
    lambda rng: f"{rng.randint(0, 99)}{rng.choice('eE')}{rng.randint(-38, 17)}",
    lambda rng: f"{rng.randint(0, 9)}.{rng.randrange(10 ** rng.randint(14, 40))}5",
    lambda rng: f'"{rng.randint(0, 50)}/{rng.randint(1, 10 ** rng.randint(1, 20))}"',
    lambda rng: str(10**18 - rng.randint(0, 1)) + rng.choice(["", ".0"]),
    lambda rng: str(2**62 // 5 // 10 + rng.randint(-1, 1)) + rng.choice(["", ".5", ".05", ".25"]),
    lambda rng: rng.choice(["-0", "-0.0", "0e999999", "1.0", "1E+2", "null", "1." + "0" * rng.randint(170, 190)]),
]


def spelled_file(rng):
    spellings = rng.sample(SPELLINGS, rng.randint(1, 3))
    jobs, machines, classes = rng.randint(0, 5), rng.randint(1, 3), rng.randint(1, 2)
    model = rng.choice(["uniform", "restricted", "unrelated"])
    fields = {"sizes": ["?"] * jobs, "setup_sizes": ["?"] * classes}
    if model == "uniform":
        fields["speeds"] = ["?"] * machines
    elif model == "restricted":
        eligible = [rng.sample(range(machines), rng.randint(1, machines)) for _ in range(jobs)]
        fields |= {"machines": machines, "eligible": eligible}
    else:
        widths = {"processing": jobs, "setup": classes}
        fields = {
            key: [rng.choices(["?", None], [6, 1], k=width) for _ in range(machines)] for key, width in widths.items()
        }
    first, *rest = instance_text(model, [rng.randrange(classes) for _ in range(jobs)], **fields).split('"?"')
    return first + "".join(rng.choice(spellings)(rng) + part for part in rest)


def test_numbers_in_every_spelling_and_none_that_would_be_rounded():
    rng = random.Random(0)
    seen = Counter()
    for _ in range(2000 * brute.SCALE):
        text = spelled_file(rng)
        ours = our_times(text)
        assert its_times(text) == ours, text
        seen[ours is None] += 1
    assert min(seen[False], seen[True]) > 200


def test_garbled_files_are_refused_by_both_or_read_alike():
    rng = random.Random(0)
    seen = Counter()
    for case in brute.cases(500, most_jobs=3):
        for _ in range(8):
            text = garbled(rng, text_of(case))
            ours = our_times(text)
            assert its_times(text) == ours, text
            seen[ours is None] += 1
    assert min(seen[True], seen[False]) > 100


@pytest.mark.parametrize(
    "change",
    [
        {"speeds": [1, 2]},
        {"eligible": [[0, 0]]},
        {"eligible": [[]]},
        *({"eligible": [[machine]]} for machine in (-1, 2, True)),
        *({"job_class": [k]} for k in (-1, 1, False)),
        {"machines": checker.MOST_MACHINES + 1},
        *({"sizes": [size]} for size in (True, 10**18 + 1, -1, -0.5)),
    ],
    ids=str,
)
def test_what_setupsched_refuses_is_rejected(change):
    fields = {"job_class": [0], "sizes": [1], "setup_sizes": [1], "machines": 2, "eligible": [[0]]}
    assert its_times(instance_text("restricted", **fields))
    text = instance_text("restricted", **fields | change)
    assert our_times(text) is None and its_times(text) is None


def test_kinds_depend_on_the_times_and_not_on_the_model():
    for case in brute.cases(300):
        rows = [
            [[x if x is None else f"{Fraction(x).numerator}/{Fraction(x).denominator}" for x in row] for row in table]
            for table in (case.times, case.setups)
        ]
        unrelated = instance_text("unrelated", case.job_class, processing=rows[0], setup=rows[1])
        if our_times(unrelated):
            first, second = (checker.read_instance(text, checker.Budget()) for text in (unrelated, text_of(case)))
            assert vars(first) == vars(second), json.loads(unrelated)


def test_a_setup_that_cannot_be_paid_has_no_say_in_kinds_or_units():
    text = instance_text("unrelated", [0, 1], processing=[[4, None], [4, None], [1, 1]], setup=[[2, 3], [2, 5], [1, 1]])
    instance = checker.read_instance(text, checker.Budget())
    assert instance.kind_of_machine == [0, 0, 1]
    assert instance.machine_kinds[0] == ((2, None, 1, None), 2)
