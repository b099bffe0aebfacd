"""A result is keyed by the code that ran, and by nothing else."""

import re
from pathlib import Path

import pytest

import setupsched
from setupsched.experiment.definition.config import AlgorithmEntry
from setupsched.experiment.definition.variants import variants_of
from tests.experiment.jobs import finish, planned, run_jobs, saved, to_do

INSTANCE = setupsched.Instance.uniform([0, 0, 1, 1], [7, 8, 7, 8], [1, 2], [1, 1])
CONFIG = """name: t
suites: [{name: s, files: [i.json]}]
algorithms: [{name: mine, python: "algo.py:schedule"}]
"""
BAD = "[0, 0, 0, 0]"  # Makespan 33.
GOOD = "[0, 0, 1, 1]"  # Makespan 17.


@pytest.fixture(autouse=True)
def project(here):
    setupsched.write(INSTANCE, "i.json")
    Path("algo.py").write_text(f"def schedule(instance):\n    return {BAD}\n")


def mine(runs):
    return runs[runs["algorithm"] == "mine"].iloc[0]


def edit(path, old, new):
    Path(path).write_text(Path(path).read_text().replace(old, new))


def test_an_edit_after_planning_is_never_stored_under_the_old_code():
    plan = planned(CONFIG)
    edit("algo.py", BAD, GOOD)
    with pytest.raises(setupsched.Error, match=r"algo\.py changed while"):
        finish(plan)
    edit("algo.py", GOOD, BAD)
    assert mine(run_jobs(CONFIG)[1])["makespan"] == 33


def test_a_generator_edited_after_planning_is_noticed():
    Path("make.py").write_text("import setupsched\ndef make():\n    return setupsched.generate('uniform', jobs=3)")
    plan = planned(CONFIG.replace("files: [i.json]", "generator: 'make.py:make'"))
    edit("make.py", "3", "4")
    with pytest.raises(setupsched.Error, match=r"make\.py changed while"):
        finish(plan)


def test_a_module_that_only_the_worker_finds_counts_and_comments_do_not():
    Path("lib").mkdir()
    Path("lib/helper.py").write_text(f"ANSWER = {BAD}")
    Path("algo.py").write_text(
        "import importlib, sys\nsys.path.append('li' + 'b')\n"
        "def schedule(instance):\n    return importlib.import_module('hel' + 'per').ANSWER\n"
    )
    first = mine(run_jobs(CONFIG)[1])
    edit("lib/helper.py", "ANSWER", '"""A docstring."""\nANSWER')
    edit("algo.py", "def ", "# A comment.\ndef ")
    assert not planned(CONFIG).outdated
    edit("lib/helper.py", BAD, GOOD)
    second = mine(run_jobs(CONFIG)[1])
    assert (first["makespan"], second["makespan"]) == (33, 17) and first["code"] != second["code"]
    edit("lib/helper.py", GOOD, BAD)
    plan, runs = run_jobs(CONFIG)
    assert to_do(plan) == 0 and mine(runs)["makespan"] == 33


def test_a_label_rebuilds_the_tables_and_repeats_nothing():
    run_jobs(CONFIG)
    plan, runs = run_jobs(CONFIG.replace("name: mine", "name: mine, label: 2026"))
    assert plan.outdated == {"tables"} and mine(runs)["label"] == "2026"


def test_a_builtin_depends_on_neither_the_registry_nor_other_algorithms():
    paths = next(variants_of(AlgorithmEntry(name="greedy"))).code.files
    assert any(path.endswith("baselines/greedy.py") for path in paths)
    assert not [path for path in paths if re.search("registry.py|checker.py|/ptas/|/exact/", path)]


def test_files_of_the_same_name_get_readable_names_and_keep_them():
    def names():
        plan = planned(CONFIG.replace("[i.json]", '["*/week.json"]'))
        saved(plan)
        return [source.name for source in plan.experiment.sources]

    for folder in ("north", "south"):
        Path(folder).mkdir()
        setupsched.write(INSTANCE, f"{folder}/week.json")
    assert names() == ["north-week", "south-week"]
    Path("south/week.json").unlink()
    assert names() == ["north-week"]


def test_notes_about_a_file_are_shown_by_every_plan():
    Path("jobs.csv").write_text("job,size\n" + "".join(f"{j},{100 + j / 11}\n" for j in range(500)))
    config = "name: t\nsuites: [{name: s, files: [jobs.csv], machines: 500}]\nalgorithms: []"
    notes = run_jobs(config)[0].notes
    assert any("were rounded" in note for note in notes) and planned(config).notes == notes
