"""How a config's work limits reach the runs."""

import json
from pathlib import Path

import pytest

import setupsched
from setupsched.algorithms.choice import Choice
from setupsched.experiment.definition.config import parse_config
from setupsched.experiment.definition.experiment import Experiment
from setupsched.experiment.execution.runner import Runner
from setupsched.runtime import clock
from setupsched.runtime.clock import Limits
from tests.experiment.jobs import planned, run_jobs, to_do

GRID = {"jobs": 4, "machines": 2, "classes": 2}


def limits_of(**config):
    experiment = Experiment.of(parse_config({"name": "limits", **config}), Path("results"), {})
    return {
        (suite, trial.label): (trial.limits.work, trial.time_limit)
        for suite, trials in experiment.trials.items()
        for trial in trials
    }


def test_each_limit_is_inherited_on_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    suites = [
        {"name": "plain", "generator": "uniform", "grid": GRID},
        {"name": "own", "generator": "uniform", "grid": GRID, "work_limit": 5, "time_limit": 7},
    ]
    algorithms = [
        {"name": "lpt", "label": "lpt", "work_limit": 1},
        {"name": "ilp", "label": "threads", "params": {"threads": 2}},
        {"name": "mine", "command": "echo {instance}"},
        {"name": "timed", "command": "echo {instance}", "time_limit": 9},
    ]
    limits = limits_of(work_limit=2, suites=suites, algorithms=algorithms)
    assert limits["plain", "Exact"] == (2, 70)
    assert limits["own", "Exact"] == (5, 7)
    assert limits["plain", "lpt"] == (1, 50)
    assert limits["own", "lpt"] == (1, 7)
    for label in ("threads", "mine"):
        assert limits["plain", label] == (2, 70)
        assert limits["own", label] == (5, 7)
    assert limits["plain", "timed"] == limits["own", "timed"] == (None, 9)
    assert limits_of(suites=suites, algorithms=[])["plain", "Exact"] == (None, 10)


def test_a_record_has_the_work_and_says_whether_it_can_be_reproduced():
    instance = setupsched.generate("unrelated", jobs=60, machines=6, classes=10)
    with Runner(4096) as runner:
        counted = runner.run(Choice.of("exact", {}), instance, 0, Limits(600, 0.01))
        cut = runner.run(Choice.of("exact", {}), instance, 0, Limits(1e-9, 100))
    with Runner(4096) as runner:
        declined = runner.run(Choice.of("lpt", {}), instance, 0, Limits(600, 1))
    assert counted.reproducible
    assert counted.work == setupsched.solve(instance, work_limit=0.01).work
    assert cut.reproducible is False
    assert (declined.status, declined.reproducible) == ("not_applicable", True)


def test_retrying_repeats_what_the_guard_cut_and_leaves_runs_under_a_time_limit(here, monkeypatch):
    config = """name: t
suites: [{name: s, generator: unrelated, grid: {jobs: 60, machines: 6, classes: 10}}]
algorithms: [{name: local-search, time_limit: 0.01}]
baseline: {work_limit: 0.01}
"""
    start = clock.Clock.start
    with monkeypatch.context() as overloaded:
        overloaded.setattr(clock.Clock, "start", lambda seconds, *more, **named: start(0, *more, **named))
        assert run_jobs(config)[1]["reproducible"].tolist() == [False, False]
    plan, runs = run_jobs(config, retry_failed=True)
    assert plan.failed == 1 and runs["reproducible"].tolist() == [True, False]
    assert planned(config, retry_failed=True).failed == 0


BUDGETED = """name: t
work_limit: 0.2
baseline: false
suites: [{name: s, generator: unrelated, grid: {jobs: 20, machines: 4, classes: 6}}]
algorithms: [local-search, {name: mine, python: "mine.py:schedule", seeds: 2}]
"""


def test_a_plugin_gets_the_measured_time_of_the_work_and_keeps_its_results(here, cli):
    source = "def schedule(instance, time_limit): return {'assignment': [0] * 20, 'stats': {'got': time_limit}}"
    Path("mine.py").write_text(source)
    search, first, second = run_jobs(BUDGETED)[1].to_dict("records")
    (stored,) = Path("results/t/store").glob("pace-*")
    assert search["work"] > 0.19 and search["reproducible"]
    assert first["time_limit"] == second["time_limit"] == pytest.approx(0.2 * float(stored.read_text()), rel=0.01)
    assert json.loads(first["stats"]) == {"got": first["time_limit"]}
    assert cli("audit", "results/t")[0] == 0

    stored.write_text("50")
    assert to_do(planned(BUDGETED)) == 0
    assert run_jobs(BUDGETED.replace("seeds: 2", "seeds: 3"))[1]["time_limit"].iloc[-1] == 10
    replayed = cli("replay", "results/t", "--instance", search["instance"], "-a", "local-search")[1]
    assert f"makespan     {search['makespan_exact']}" in replayed


@pytest.mark.parametrize(
    ("anytime", "limit", "is_budget"), [(False, None, False), (False, 10, True), (True, None, True)]
)
def test_the_default_limit_is_a_budget_beside_an_anytime_plugin(here, anytime, limit, is_budget):
    algorithms = ["local-search", {"name": "mine", "command": "echo {instance}", "anytime": anytime}]
    config = {"name": "t", "time_limit": limit, "suites": [{"name": "s", "generator": "uniform"}]}
    trials = Experiment.of(parse_config(config | {"algorithms": algorithms}), Path("results"), {}).trials["s"]
    assert [trial.limits for trial in trials if trial.algorithm == "local-search"] == [Limits(10, None, is_budget)]
