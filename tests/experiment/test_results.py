import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import setupsched
from setupsched.experiment.storage.store import Store
from setupsched.experiment.workflow import terminal
from setupsched.mip import gurobi
from tests.experiment.jobs import planned, run_jobs, to_do

CONFIG = """name: t
suites: [{name: "../a b", generator: uniform, grid: {jobs: [5]}, repeats: 2}]
algorithms: [{name: mine, python: "plug.py:schedule"}]
"""
PLUGIN = """import os, helper
def schedule(instance):
    with open("calls", "a") as file:
        file.write("x")
    return None if os.path.exists("broken") else [helper.MACHINE] * instance.jobs
"""


@pytest.fixture
def calls(here):
    """How often the plug-in has run since the last look."""
    Path("plug.py").write_text(PLUGIN)
    Path("helper.py").write_text("MACHINE = 0")

    def count():
        Path("calls").touch()
        size = Path("calls").stat().st_size
        Path("calls").unlink()
        return size

    return count


def test_only_what_is_new_runs(calls):
    config = CONFIG
    for old, new, expected in [
        ("", "", 2),
        ("repeats: 2", "repeats: 3", 1),
        ("[5]", "[6, 5]", 3),
        ("algorithms: [", "algorithms: [lpt, ", 0),
        ("../a b", "renamed", 0),
        ("name: t", "name: t\nbatch_size: 1", 0),
        ("name: t", "name: t\ntime_limit: 3", 6),
    ]:
        plan, runs = run_jobs(config := config.replace(old, new) if old else config)
        assert (calls(), len(runs)) == (expected, plan.experiment.runs), new
        assert {path.stem for path in plan.folder.instances.iterdir()} == set(runs["instance"])
    Path("helper.py").write_text("MACHINE = 1")
    runs = run_jobs(config)[1]
    assert calls() == 6 and set(runs[runs["algorithm"] == "mine"]["assignment"].explode()) == {1}


def test_the_summary_says_why_gurobi_has_no_licence(calls, monkeypatch):
    monkeypatch.setattr(gurobi, "_environment", lambda process: "License expired 2020-01-01")
    assert "Gurobi licence: none. License expired 2020-01-01" in terminal.summary(run_jobs(CONFIG)[0])


def test_failed_runs_are_rows_and_are_repeated_on_request(calls):
    Path("broken").touch()
    runs = run_jobs(CONFIG)[1]
    assert runs["status"].tolist() == ["optimal", "invalid"] * 2 and runs["ratio"].isna().tolist() == [False, True] * 2
    Path("broken").unlink()
    assert (run_jobs(CONFIG)[1]["status"] == "invalid").sum() == 2
    plan, runs = run_jobs(CONFIG.replace("repeats: 2", "repeats: 3"), retry_failed=True)
    assert plan.failed == 2 and runs["ratio"].notna().all() and calls() == 5


def test_forced_runs_replace_the_stored_ones_even_if_they_fail(calls):
    run_jobs(CONFIG)
    Path("broken").touch()
    plan, runs = run_jobs(CONFIG, forced=lambda output: output.name == "mine.jsonl")
    assert calls() == 4 and to_do(plan) == 2 and runs["status"].tolist() == ["optimal", "invalid"] * 2
    assert not planned(CONFIG).outdated
    assert to_do(planned(CONFIG, forced=lambda output: output.parent.name == "suites")) == 4


def test_a_bound_above_a_schedule_fails_loudly(calls):
    plan, _ = run_jobs(CONFIG)
    source = plan.experiment.sources[0]
    store = Store(plan.folder)
    content = store.describe(source.key, source.name).content
    run = next(store.runs(content, plan.experiment.trials[source.suite]))
    store.add(content, run.key, replace(run.record, lower_bound=Fraction(100000), rests_on="arithmetic"))
    plan.folder.tables[0].unlink()
    with pytest.raises(setupsched.SolverError, match="contradiction on"):
        run_jobs(CONFIG)


def test_certificates_count_from_a_generator_but_a_files_bound_does_not(here):
    instance = setupsched.generate("integrality-gap", d=4)
    setupsched.write(instance, "claimed.json")
    suites = "[{name: made, generator: integrality-gap, grid: {d: 4}}, {name: own, files: [claimed.json]}]"
    plan, runs = run_jobs(f"name: t\nsuites: {suites}\nalgorithms: []\nbaseline: {{time_limit: 1e-9}}")
    made, own = pd.read_parquet(plan.folder.root / "instances.parquet").itertuples()
    assert (made.optimum, made.bound_from, made.best_from) == (4, "construction", "witness")
    assert pd.isna(own.optimum) and own.best_makespan == 4 and own.lower_bound < 4
    row = runs.iloc[1]
    assert pd.isna(row["ratio"]) and (row["ratio_min"], row["ratio_max"]) == (
        row["makespan"] / 4,
        row["makespan"] / own.lower_bound,
    )


def test_tables_as_instances_no_jobs_and_the_record(here):
    Path("jobs.csv").write_text("job,class,size\na,x,1.5\nb,x,2\n")
    Path("setups.csv").write_text("class,setup\nx,1\n")
    suites = (
        '[{name: p, files: ["*.csv"], setups: setups.csv, machines: 2}, {name: z, generator: uniform, grid: {jobs: 0}}]'
    )
    plan, runs = run_jobs(f"name: t\nsuites: {suites}\nalgorithms: []")
    assert runs[["instance", "makespan", "ratio"]].values.tolist() == [["jobs", 3, 1], ["z-jobs=0-0", 0, 1]]
    metadata = pq.read_schema(plan.folder.root / "runs.parquet").metadata
    assert metadata[b"schema_version"] == b"1"
    assert {"config", "commit", "versions", "hardware", "gurobi_licence"} <= json.loads(metadata[b"experiment"]).keys()


def test_the_search_is_a_step_of_the_workflow_and_takes_plugins(calls):
    config = CONFIG + "search: [{algorithm: mine, model: uniform, evaluations: 200}]"
    runs = run_jobs(config)[1]
    assert runs[(runs["suite"] == "search") & (runs["algorithm"] == "mine")]["ratio"].item() > 2 and calls() > 150
    run_jobs(config)
    assert calls() == 0
