"""Joining the stores of two machines, by `merge` or by copying."""

import contextlib
import shutil
from pathlib import Path

import pytest

from setupsched.experiment.storage.record_files import RecordFiles
from tests.experiment.jobs import planned, run_jobs, to_do

PLUGIN = """import os
def f(instance):
    print('hello', os.path.exists('broken'))
    return None if os.path.exists('broken') else [0] * 5
"""


def config(*names):
    algorithms = ", ".join(f"{{name: {name}, python: 'p.py:f'}}" for name in names)
    suites = "[{name: s, generator: uniform, grid: {jobs: 5, machines: 2}}]"
    return f"{{name: x, suites: {suites}, algorithms: [{algorithms}]}}"


def machine(folder, *names, broken=False):
    Path(folder).mkdir(exist_ok=True)
    with contextlib.chdir(folder):
        Path("p.py").write_text(PLUGIN)
        if broken:
            Path("broken").touch()
        return run_jobs(config(*names))[1].set_index("algorithm")


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_the_joint_config_has_nothing_left_to_run_and_no_source_changes(here, cli):
    first, second = machine("a", "one"), machine("b", "two")
    before = files("a") | files("b")
    command = ("merge", "a/results/x", "b/results/x", "--into", "results/x")
    status, output, _ = cli(*command)
    assert status == 0 and "added 2 of its 2" in output and "added 1 of its 2" in output
    assert files("a") | files("b") == before
    merged = files("results/x/store")
    assert cli(*command)[1].count("added 0") == 2 and files("results/x/store") == merged

    Path("p.py").write_text(PLUGIN)
    plan, runs = run_jobs(config("one", "two"))
    assert not to_do(plan)
    assert runs["seconds"].tolist() == [*first["seconds"], second["seconds"]["two"]]
    assert [Path("results/x", log).read_text() for log in runs["log"].dropna()] == ["hello False\n"] * 2


@pytest.mark.parametrize(("source", "target"), [("bad", "good"), ("good", "bad")])
@pytest.mark.parametrize("way", ["merge", "copy"])
def test_a_schedule_beats_a_failure_of_the_same_run(here, cli, source, target, way):
    machine("good", "one")
    assert machine("bad", "one", broken=True)["status"]["one"] == "invalid"
    if way == "merge":
        cli("merge", f"{source}/results/x", "--into", f"{target}/results/x")
    else:
        shutil.copytree(f"{source}/results/x/store", f"{target}/results/x/store", dirs_exist_ok=True)
    run = machine(target, "one").loc["one"]
    log = Path(target, "results/x", run["log"])
    assert run["status"] == "feasible" and '"failure": null' in Path(target, "results/x/runs/one.jsonl").read_text()
    assert log.read_text() == "hello False\n" if way == "merge" else target == "good" or not log.exists()


def test_copying_erases_nothing_even_between_clones_of_one_folder(here):
    machine("a")
    shutil.copytree("a", "b")
    machine("a", "one")
    machine("b", "two")
    shutil.copytree("b/results/x/store", "a/results/x/store", dirs_exist_ok=True)
    with contextlib.chdir("a"):
        assert not to_do(planned(config("one", "two")))


@pytest.mark.parametrize("part", ["", "store", "runs.parquet"])
def test_what_is_copied_over_a_finished_folder_outdates_its_tables(here, part):
    machine("a", "one")
    machine("b", "two")
    with contextlib.chdir("a"):
        assert not planned(config("one")).outdated
        source, target = Path("../b/results/x", part), Path("results/x", part)
        shutil.copytree(source, target, dirs_exist_ok=True) if source.is_dir() else shutil.copy(source, target)
        plan = planned(config("one"))
        assert plan.outdated and not to_do(plan)


def test_a_writer_comes_after_one_whose_clock_was_ahead(tmp_path):
    RecordFiles(tmp_path, "w" + "e" * 20).append("descriptions", {"key": {"by": "them"}})
    RecordFiles(tmp_path).append("descriptions", {"key": {"by": "us"}})
    assert RecordFiles(tmp_path).read("descriptions")["key"] == {"by": "us"}


@pytest.mark.parametrize(
    ("source", "into", "message"),
    [("none", "joint", "none: has no folder `store`"), ("a", "a/b", "is inside a"), ("a", "file", "is a file")],
)
def test_bad_arguments_are_refused_before_anything_is_written(here, cli, source, into, message):
    Path("a/store").mkdir(parents=True)
    Path("file").touch()
    status, _, errors = cli("merge", source, "--into", into)
    assert status == 2 and message in errors and not Path(into).is_dir()
