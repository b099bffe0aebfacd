"""The folders of all releases open. That of the latest resumes, and the older ones are never written to."""

import os
import shutil
from pathlib import Path

import pytest

import setupsched
from setupsched.experiment.storage import upgrade
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.storage.store import Store
from tests.experiment.jobs import planned, run_jobs, to_do

FIXTURES = Path(__file__).parents[1] / "fixtures"


def restore(release):
    shutil.copytree(FIXTURES / f"experiment-{release}", ".", dirs_exist_ok=True)
    shutil.copytree(FIXTURES / f"results-{release}", "results/released")
    return Path("config.yaml").read_text()


def files():
    return {path: path.read_bytes() for path in Path("results/released").rglob("*") if path.is_file()}


@pytest.mark.parametrize("release", ["cae6731", "cd22eb2"])
@pytest.mark.parametrize("lost", [None, "store", "runs.parquet"])
def test_an_old_folder_is_not_resumed_and_stays_as_it_is(here, cli, release, lost):
    config = restore(release)
    if lost:
        Path("results/released", lost).rename("lost")
    before = files()
    with pytest.raises(setupsched.InputError, match="Give the experiment a new name"):
        planned(config)
    assert cli("merge", "results/released", "--into", "results/joint")[0] == 2
    assert files() == before and not Path("results/joint").exists()


@pytest.mark.parametrize("release", ["cae6731", "cd22eb2", "7b9aa3e"])
def test_every_folder_opens_and_is_compared_with_a_new_run(here, cli, release):
    config = restore(release)
    runs = setupsched.load("results/released").runs
    assert cli("audit", "results/released")[0] == 0
    run_jobs(config.replace("name: released", "name: new"))
    status, output, _ = cli("compare", "results/released", "results/new")
    assert status == 0 and len(runs) == len(setupsched.load("results/new").runs), output


def test_the_latest_releases_folder_keeps_its_plugins_runs_until_they_are_edited(here):
    config = restore("7b9aa3e")
    before = setupsched.load("results/released").runs
    after = run_jobs(config)[1]
    assert len(before) == 14 and after["makespan_exact"].equals(before["makespan_exact"])
    is_plugin = before["algorithm"].isin(["mine", "script"])
    assert after["seconds"][is_plugin].equals(before["seconds"][is_plugin])
    assert not planned(config).outdated

    for path, algorithm in [("rules/first.py", "mine"), ("mine.py", "mine"), ("solver.sh", "script")]:
        text = Path(path).read_text()
        Path(path).write_text(text + "EDITED=1\n")
        assert to_do(planned(config)) == (before["algorithm"] == algorithm).sum()
        Path(path).write_text(text)


def test_old_results_follow_the_data_that_a_plugin_names_but_not_its_log(here):
    restore("7b9aa3e")
    Path("data").mkdir()
    Path("reader.py").write_text("open(os.path.join('data', 'v.txt')); open('my.log', 'a')")
    for name in ("data/v.txt", "my.log", "given.txt"):
        Path(name).touch()
    store = Store(Folder.of("released"))
    os.utime("my.log", (store.files.periods[0][0] + 0.01,) * 2)
    named = upgrade._named_in(["reader.py", "given.txt"])
    assert [path for path in named if not upgrade._is_output(path, store)] == ["data/v.txt", "given.txt", "reader.py"]
    assert "my.log" in named


def test_old_results_follow_the_files_of_every_parameter_in_a_sweep(here):
    config = restore("7b9aa3e").replace("rule: first", "rule: [a.txt, first]")
    Path("a.txt").write_text("1")
    runs = run_jobs(config)[1]
    Path("a.txt").write_text("2")
    assert to_do(planned(config)) == (runs["algorithm"] == "mine").sum() == 8


def test_a_plugin_that_was_edited_before_the_upgrade_runs_again(here):
    config = restore("7b9aa3e")
    Path("rules/first.py").write_text("def machine_of(instance, job):\n    return int(max(instance.eligible(job)))\n")
    runs = run_jobs(config)[1]
    assert {assignment[0] for assignment in runs[runs["algorithm"] == "mine"]["assignment"]} == {1}


def test_under_a_work_limit_only_old_results_that_were_within_the_budget_are_kept(here, monkeypatch):
    # That release gave a plug-in a second a unit, so its keys are the same for both limits.
    config = restore("7b9aa3e").replace("time_limit: 10", "work_limit: 10")
    before = setupsched.load("results/released").runs
    after = run_jobs(config)[1]
    is_plugin = before["algorithm"].isin(["mine", "script"])
    assert after[is_plugin][["seconds", "time_limit"]].equals(before[is_plugin][["seconds", "time_limit"]])

    monkeypatch.setattr("setupsched.experiment.storage.store.RELEASED_SECONDS_PER_UNIT", 0)
    Path("results/released/runs.parquet").unlink()
    assert to_do(planned(config)) == is_plugin.sum()
