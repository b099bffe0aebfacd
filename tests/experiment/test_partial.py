"""The tables of an experiment that is not finished."""

import fcntl
import json
import shutil
from pathlib import Path

import pytest

import setupsched
from setupsched.experiment.parquet.writing import tables_so_far
from setupsched.experiment.storage.folder import Folder
from tests.experiment.jobs import do_tasks, planned, run_jobs, saved, to_do

pytestmark = pytest.mark.filterwarnings("ignore:.*these results are partial")
CONFIG = """name: t
batch_size: 1
suites: [{name: s, generator: uniform, grid: {jobs: 3, machines: 2}, repeats: 2}]
algorithms: [{name: mine, python: "p.py:f"}]
"""


@pytest.fixture
def plan(here):
    Path("helper.py").write_text("ANSWER = [0, 0, 0]")
    Path("p.py").write_text("import runpy\ndef f(instance): return runpy.run_path('helper.py')['ANSWER']")
    return planned(CONFIG)


def do_all_but_gurobis(plan):
    do_tasks(plan, [name for name in plan.split.tasks if name.startswith(("suites/", "runs/mine"))])


def test_a_report_while_it_runs_is_partial_and_the_final_tables_are_not(plan, cli):
    with saved(plan).folder.lock():
        with tables_so_far(plan.folder) as partial:
            assert partial == {"runs_done": 0, "runs_planned": 4} and setupsched.load("results/t").runs.empty
        do_all_but_gurobis(plan)
        status, output, _ = cli("report", "results/t")
        assert status == 0 and "partial: 2 of 4 runs" in output and plan.folder.page.exists()
    partial = setupsched.load("results/t")
    assert partial.about["partial"] == {"runs_done": 2, "runs_planned": 4} and len(partial.runs) == 2
    assert json.loads(Path("results/t/experiment.json").read_text()) == partial.about

    assert to_do(run_jobs(CONFIG)[0]) == 2
    with tables_so_far(plan.folder) as left:
        assert left is None and "partial" not in setupsched.load("results/t").about


def test_a_report_before_the_first_run_says_so(plan, cli):
    saved(plan)
    status, output, _ = cli("report", "results/t")
    assert status == 0 and "partial: 0 of 4 runs" in output
    assert "0 of 4 planned runs" in plan.folder.page.read_text()


def test_a_users_report_holds_back_the_workflows(plan, cli, monkeypatch):
    def write(*_):
        with open(plan.folder.root / ".tables.lock") as file, pytest.raises(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return "in its turn"

    monkeypatch.setattr("setupsched.cli.report._write", write)
    saved(plan)
    assert "wrote in its turn" in cli("report", "results/t")[1]


def test_a_copy_does_not_need_the_users_code(plan):
    with saved(plan).folder.lock():
        do_all_but_gurobis(plan)
    shutil.copytree("results/t", "copy")
    Path("helper.py").unlink()
    with tables_so_far(Folder(Path("copy"))) as partial:
        assert partial == {"runs_done": 2, "runs_planned": 4}


def test_the_runs_of_code_that_was_edited_before_planning_are_left_out(plan):
    run_jobs(CONFIG)
    Path("helper.py").write_text("ANSWER = [1, 1, 1]")
    with tables_so_far(saved(planned(CONFIG)).folder):
        assert set(setupsched.load("results/t").runs["algorithm"]) == {"exact"}


def test_a_store_without_a_plan_says_what_to_do(here, cli):
    Path("merged/store").mkdir(parents=True)
    assert "no tables yet. Run its config" in cli("report", "merged")[2]
