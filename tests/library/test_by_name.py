"""Parts of the shipped library, in Python and in a suite."""

from pathlib import Path

import pytest

import setupsched
from setupsched.library import entries
from tests.analysis.experiments import rewrite
from tests.experiment.jobs import planned, run_jobs

CONFIG = "name: t\nsuites: [{library: small, instances: ['small-plant-0[12]', small-uniform-03]}]\nalgorithms: [greedy]"
CHOSEN = ["small-plant-01", "small-plant-02", "small-uniform-03"]


@pytest.fixture
def checked(monkeypatch):
    names = []
    check = entries.Entry.check
    monkeypatch.setattr(entries.Entry, "check", lambda entry: names.append(entry.instance.name) or check(entry))
    return names


def test_listing_checks_nothing_and_getting_checks_one(cli, checked):
    assert len(setupsched.library.names("large")) == 48 == len(cli("library", "large")[1].splitlines()) - 1
    entry = setupsched.library.get("small-plant-01")
    assert entry.instance.makespan(entry.assignment) == entry.makespan == entry.lower_bound
    assert checked == ["small-plant-01"]
    with pytest.raises(setupsched.InputError, match="Did you mean 'small-plant-"):
        setupsched.library.get("small-plant-1")


def test_a_suite_checks_and_runs_only_its_instances(here, cli, checked):
    runs = run_jobs(CONFIG)[1]
    assert list(runs["instance"]) == sorted(checked) == CHOSEN and runs["ratio"].notna().all()
    assert cli("audit", "results/t")[0] == 0
    for table in ("runs", "instances"):
        rewrite("results/t", table, lambda rows: rows[1:])
    for folder in ("instances", "certificates"):
        Path("results/t", folder, "small-plant-01.json").unlink()
    assert "has 2 instances, and the config plans 3" in str(cli("audit", "results/t"))


@pytest.mark.parametrize(
    ("suite", "message"),
    [
        ("library: small, instances: ['large-*']", "'large-\\*' matches nothing in the set small"),
        ("library: small, instances: []", "instances"),
        ("name: s, generator: uniform, instances: [a]", "needs `library`"),
    ],
)
def test_a_choice_that_chooses_nothing_is_refused(here, suite, message):
    with pytest.raises(setupsched.InputError, match=message):
        planned(f"name: t\nsuites: [{{{suite}}}]\nalgorithms: [greedy]")
