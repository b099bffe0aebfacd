"""What the workflow stores, writes and says when `certificates` is on."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

import setupsched
from setupsched.algorithms import certify
from setupsched.experiment.execution.runner import Runner
from setupsched.experiment.workflow import terminal
from tests.experiment.jobs import planned, run_jobs, to_do

PLAIN = "name: t\nsuites: [{name: s, files: [one.json]}]\nalgorithms: [{name: mine, command: 'echo [0,0,0,1]'}]\n"
CONFIG = PLAIN + "certificates: true\n"
PROOF = Path("results/t/certificates/one.json")


@pytest.fixture(autouse=True)
def project(here):
    """The optimum is 7/3, which is above the volume bound, and `mine` finds it."""
    setupsched.write(setupsched.Instance.uniform([0, 0, 0, 0], [2, 2, 2, 4], [1], [3, 3]), "one.json")


def instance_row():
    return pd.read_parquet("results/t/instances.parquet").iloc[0]


def tamper(monkeypatch, **fields):
    """Changes these fields of each certificate that a run gives."""
    honest = Runner.run

    def run(*arguments, **options):
        record = honest(*arguments, **options)
        return replace(record, certificate=record.certificate and record.certificate | fields)

    monkeypatch.setattr(Runner, "run", run)


def test_the_folder_proves_its_optimum_by_itself_and_follows_the_key(cli):
    plain = run_jobs(PLAIN)[1]
    assert pd.isna(instance_row()["certified_bound"]) and not PROOF.parent.exists()
    plan, runs = run_jobs(CONFIG)
    assert to_do(plan) == 1 and runs[["label", "params"]].equals(plain[["label", "params"]])
    row = instance_row()
    assert (row["certified_bound"], row["certified_bound_exact"]) == (row["lower_bound"], "7/3")
    assert "certified optima: 1 of 1" in terminal.summary(plan)
    check = [sys.executable, "-I", PROOF.with_name("checker.py"), "results/t/instances/one.json", PROOF]
    assert "7/3" in subprocess.check_output(check, text=True)

    text = PROOF.read_text()
    PROOF.unlink()
    assert planned(CONFIG).outdated
    cli("merge", "results/t", "--into", "results/joint")
    assert not to_do(run_jobs(CONFIG.replace("name: t", "name: joint"))[0])
    assert Path("results/joint/certificates/one.json").read_text() == text
    run_jobs(CONFIG)
    assert not to_do(run_jobs(PLAIN)[0]) and not PROOF.exists()


def test_a_rejected_certificate_is_said_and_never_counted(monkeypatch):
    tamper(monkeypatch, lower_bound="11/3", assignment=[0, 0, 0, 0])
    summary = terminal.summary(run_jobs(CONFIG)[0])
    row = instance_row()
    assert pd.isna(row["certified_bound"]) and row["optimum_exact"] == "7/3" and not PROOF.exists()
    assert "certified optima: 0 of 1" in summary
    assert f"one was rejected, and does not count: {json.loads(row['notes'])['certificate_rejected']}" in summary


def test_it_carries_the_best_schedule_where_that_meets_its_bound(monkeypatch):
    tamper(monkeypatch, assignment=[0, 0, 0, 0])
    run_jobs(CONFIG)
    assert setupsched.read("one.json").makespan(json.loads(PROOF.read_text())["assignment"]) == Fraction(7, 3)


def test_an_entry_in_the_baselines_place_certifies_once():
    trials = planned(CONFIG.replace("algorithms: [", "algorithms: [{name: exact, seeds: 2}, ")).experiment.trials["s"]
    assert ["checker" in trial.extras for trial in trials] == [True, False, False]


def test_a_run_stands_if_its_worker_dies_while_certifying(monkeypatch):
    monkeypatch.setattr(certify, "with_certificate", lambda *_: os._exit(3))
    run = run_jobs(CONFIG)[1].iloc[0]
    assert (run["status"], run["reproducible"]) == ("optimal", True) and not PROOF.exists()
    assert json.loads(run["details"])["no_certificate"] == "the process exited with status 3 while certifying."
