"""No generated table gives a wrong instance, and each that stops is read rightly after one paste."""

import random
import re
from pathlib import Path

import pytest

from setupsched.model.errors import show
from tests.brute import SCALE
from tests.formats import plants
from tests.formats.asking import attempt, suggestions

REAL = plants.JOBS, plants.CLASSES, plants.MACHINES
TRICKY = (
    plants.JOBS[:15] + plants.TRICKY_JOBS,
    plants.CLASSES[:20] + plants.TRICKY_CLASSES,
    plants.MACHINES[::3] + plants.TRICKY_MACHINES,
)


def drawn(seed, layout, pools):
    rng = random.Random(f"{layout} {seed}")
    jobs, classes, machines = pools
    m = rng.choice((2, 3))
    hosts = rng.choice(plants.NUMBERED)[:m] if rng.random() < 0.3 else rng.sample(machines, m)
    plant = plants.plant(seed, layout, rng.sample(jobs, rng.randint(3, 6)), rng.sample(classes, 2), hosts)
    for name, text in plant.files.items():
        Path(name).write_text(text, encoding="utf-8")
    return plant, ["jobs.csv", *(["--setups", "setups.csv"] if "setups.csv" in plant.files else []), *plant.options]


def true_suggestions(plant, message):
    """What the table's owner would paste: each suggestion whose condition holds."""
    machines = list(map(show, plant.meant.machine_names))
    for question in message.split("\n\n"):
        for when, words in suggestions(question):
            pairs = set(zip(words[::2], words[1::2], strict=True))
            if re.fullmatch(r"\w+=(list|name)", words[1]):
                is_one_machine = any(when.startswith(name + " ") for name in machines)
                holds = is_one_machine == words[1].endswith("name")
            elif words[0] == "--unit":
                holds = words[1].endswith("=min")
            else:
                is_about_extras = any(show(name) in question for flag, name in plant.truths if flag == "--ignore")
                holds = pairs <= plant.truths and not (words[0] == "--machines" and is_about_extras)
            if holds:
                yield words
                break


def content(instance):
    """Each job's time and setup on each machine, and which jobs share a class."""
    assert not isinstance(instance, str), instance
    classes = instance.job_class.tolist()
    paid = (instance.processing + 1000 * instance.setup[:, classes]).tolist()
    return sorted(paid), [classes.index(k) for k in classes]


def same_content(plant):
    return lambda instance: content(instance) == content(plant.meant)


def is_meant(plant):
    """The names count too, except that "Run Time Saver" is the run time on "Saver" to any reader."""
    return same_content(plant) if "Run Time Saver" in plant.files["jobs.csv"] else plant.meant.__eq__


def check(plant, words, is_right, may_ask=True):
    """Return whether the table was read without a question."""
    answer = attempt(*words)
    if not isinstance(answer, str):
        assert is_right(answer), plant.files
        return True
    assert may_ask, "\n\n".join([*plant.files.values(), str(words), answer])
    pastes = list(true_suggestions(plant, answer))
    check(plant, [*words, *(word for paste in pastes for word in paste)], is_right, may_ask=False)
    for paste in pastes:  # An answer to just one of the questions leads to no wrong instance either.
        partial = attempt(*words, *paste)
        assert isinstance(partial, str) or is_right(partial), (plant.files, paste)
    return False


@pytest.mark.parametrize("layout", plants.LAYOUTS)
def test_a_table_with_real_names_gives_the_instance_that_is_meant(here, layout):
    at_once = 0
    for seed in range(170 * SCALE):
        plant, words = drawn(seed, layout, REAL)
        at_once += check(plant, words, is_meant(plant))
    assert at_once  # Always asking would pass the rest.


@pytest.mark.parametrize("layout", plants.LAYOUTS)
def test_names_that_look_like_the_words_of_a_table_change_no_number(here, layout):
    for seed in range(100 * SCALE):
        plant, words = drawn(seed, layout, TRICKY)
        check(plant, words, same_content(plant))
