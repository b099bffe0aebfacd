"""Which instances a suite gives, and what is said when two are equal."""

from pathlib import Path

import pandas as pd
import pytest

import setupsched
from setupsched.experiment.workflow import terminal
from tests.experiment.jobs import do_tasks, planned, run_jobs, saved

SPLIT = """name: t
suites:
  - {name: train, generator: uniform, grid: {jobs: 4}, repeats: 2}
  - {name: test, generator: uniform, grid: {jobs: 4}, repeats: 2}
algorithms: []
"""


def seeds(config, suite):
    return [source.recipe.seed for source in planned(config).experiment.sources if source.suite == suite]


def test_a_suites_seed_replaces_the_experiments_for_it_alone(here):
    own = SPLIT.replace("name: test,", "name: test, seed: 7,")
    assert seeds(own, "train") == seeds(SPLIT, "train") == seeds(SPLIT, "test")
    assert seeds(own, "test") == seeds(SPLIT + "seed: 7", "test") != seeds(SPLIT, "test")
    assert seeds(own.replace("7", "0") + "seed: 7", "test") == seeds(SPLIT, "test")
    assert not planned(own).notes
    assert "4 instances of 'test' and 'train' are only 2 different ones" in planned(SPLIT).notes[0]
    with pytest.raises(setupsched.InputError, match="`seed` is not for a suite with files"):
        planned("name: t\nsuites: [{name: s, files: [a.json], seed: 1}]\nalgorithms: []")


def test_files_with_equal_numbers_get_a_note_and_one_fingerprint(here):
    for name, size in (("a", 1), ("b", 1), ("c", 2)):
        setupsched.write(setupsched.Instance.uniform([0], [size], [1], [1], name=name), f"{name}.json")
    plan = run_jobs("name: t\nsuites: [{name: s, files: ['*.json']}]\nalgorithms: []")[0]
    assert "2 instances of 's' are the same: a equals b" in terminal.summary(plan)
    assert "proven optima: 2 of 2 instances" in terminal.summary(plan)
    assert pd.read_parquet("results/t/instances.parquet")["fingerprint"].duplicated().tolist() == [False, True, False]


def test_a_generator_that_ignores_its_seed_gives_each_suite_an_instance_that_stays(here):
    Path("gen.py").write_text(
        "import os, setupsched\n"
        "def make(jobs):\n"
        "    print(end='x', file=open('calls', 'a'))\n"
        "    return setupsched.Instance.uniform([0], [os.path.getsize('calls')], [0], [1])"
    )
    config = SPLIT.replace("uniform", "'gen.py:make'")
    assert sorted(run_jobs(config)[1]["makespan"]) == [1, 2, 3, 4]
    assert not planned(config).outdated


def made(name, generator, data):
    """The text of the one instance."""
    suite = f"{{name: s, generator: '{generator}:make', grid: {{data: '{data}'}}}}"
    plan = planned(f"name: {name}\nsuites: [{suite}]\nalgorithms: []")
    do_tasks(saved(plan), plan.split.suites)
    return plan.folder.instance(plan.experiment.sources[0].name).read_text()


def test_the_spelling_of_a_path_does_not_change_the_instances(here):
    Path("sub").mkdir()
    Path("data.txt").touch()
    for path in ("gen.py", "sub/gen.py"):
        Path(path).write_text(
            "import setupsched\ndef make(seed, data): return setupsched.generate('uniform', seed=seed)"
        )
    first = made("first", "gen.py", "data.txt")
    spellings = [("./gen.py", "./data.txt"), ("sub/gen.py", "sub/../data.txt"), (here / "gen.py", here / "data.txt")]
    for at, (generator, data) in enumerate(spellings):
        assert made(f"other{at}", generator, data) == first


def test_a_suites_units_reach_the_reader(here):
    Path("jobs.csv").write_text("job,class,size,setup\na,x,2,30\n")
    suite = "{name: s, files: [jobs.csv], machines: 1, units: {size: h, setup: min}}"
    options = planned(f"name: t\nsuites: [{suite}]\nalgorithms: []").experiment.sources[0].recipe.options
    assert options == {"machines": 1, "units": {"size": "h", "setup": "min"}}


def test_a_suite_answers_the_readers_questions(here):
    Path("jobs.csv").write_text("job,time,M1,M2\na,3,x,yes\nb,4,x,yes\n")
    config = "name: t\nsuites: [{name: s, files: [jobs.csv]}]\nalgorithms: []"
    with pytest.raises(setupsched.InputError, match="--answer cross=barred"):
        planned(config)
    assert list(run_jobs(config.replace("]}", "], answers: {cross: barred}}"))[1]["makespan"]) == [7]
