"""How a config's work limits reach the runs."""

from pathlib import Path

import setupsched
from setupsched.algorithms.choice import Choice
from setupsched.experiment.definition.config import parse_config
from setupsched.experiment.definition.experiment import Experiment
from setupsched.experiment.execution.runner import Runner
from setupsched.runtime import clock
from setupsched.runtime.clock import Limits
from tests.experiment.jobs import planned, run_jobs

GRID = {"jobs": 4, "machines": 2, "classes": 2}


def limits_of(**config):
    experiment = Experiment.of(parse_config({"name": "limits", **config}), Path("results"), {})
    return {
        (suite, trial.label): (trial.work_limit, trial.time_limit)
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
    ]
    limits = limits_of(work_limit=2, suites=suites, algorithms=algorithms)
    assert limits["plain", "Exact"] == (2, 70)
    assert limits["own", "Exact"] == (5, 7)
    assert limits["plain", "lpt"] == (1, 50)
    assert limits["own", "lpt"] == (1, 7)
    for label in ("threads", "mine"):
        assert limits["plain", label] == (None, 2)
        assert limits["own", label] == (None, 7)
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
