"""The folders of earlier releases resume, merge and can be certified."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import setupsched
from setupsched.experiment.workflow import terminal
from tests.experiment.jobs import planned, run_jobs

FIXTURES = Path(__file__).parents[1] / "fixtures"
RUN = ["instance", "algorithm", "params", "seed", "makespan_exact", "seconds"]


@pytest.fixture(params=["cae6731", "cd22eb2"])
def released(here, request):
    """The config and the stored runs, in a working folder as that release left it."""
    shutil.copytree(FIXTURES / f"experiment-{request.param}", ".", dirs_exist_ok=True)
    shutil.copytree(FIXTURES / f"results-{request.param}", "results/released")
    return Path("config.yaml").read_text(), pd.read_parquet("results/released/runs.parquet")


def test_it_resumes_without_repeating_a_run_and_says_whose_they_are(released):
    config, before = released
    plan, after = run_jobs(config)
    pd.testing.assert_frame_equal(after[RUN], before[RUN])
    assert f"{len(before)} of these runs are stored" in plan.notes[0]
    builtin = (~before["algorithm"].isin(["mine", "failing", "wrong", "script"])).sum()
    assert f"{builtin} runs of built-in algorithms are an earlier release's" in terminal.summary(plan)
    assert not planned(config).is_outdated


def test_certifying_repeats_the_baseline_alone(released):
    config, before = released
    after = run_jobs(config + "certificates: true\n")[1]
    assert set(after["algorithm"][after["seconds"].fillna(0) != before["seconds"].fillna(0)]) == {"exact"}
    instances = pd.read_parquet("results/released/instances.parquet")
    assert instances["certified_bound_exact"].tolist() == instances["optimum_exact"].tolist()


def test_it_merges_into_a_new_folder(released, cli):
    config, before = released
    assert cli("merge", "results/released", "--into", "results/joint")[0] == 0
    pd.testing.assert_frame_equal(run_jobs(config.replace("released", "joint"))[1][RUN], before[RUN])


def test_its_runs_lapse_with_the_next_edit(released):
    config, before = released
    run_jobs(config)
    helper = Path("choices.py") if Path("choices.py").exists() else Path("rules/first.py")
    helper.write_text(helper.read_text() + "EDITED = True\n")
    assert planned(config).runs_to_do == (before["algorithm"] == "mine").sum()


def test_the_latest_releases_folder_opens_whole_and_keeps_its_plugins_runs(here, cli):
    shutil.copytree(FIXTURES / "experiment-7b9aa3e", ".", dirs_exist_ok=True)
    shutil.copytree(FIXTURES / "results-7b9aa3e", "results/released")
    before = setupsched.load("results/released").runs
    assert len(before) == 14 and cli("audit", "results/released")[0] == 0
    after = run_jobs(Path("config.yaml").read_text())[1]
    assert after["makespan_exact"].equals(before["makespan_exact"])
    is_plugin = before["algorithm"].isin(["mine", "script"])
    assert after["seconds"][is_plugin].equals(before["seconds"][is_plugin])
