"""What the tables conclude from the records of one instance."""

import json
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

import setupsched
from setupsched.experiment.execution.runner import Runner
from setupsched.experiment.storage.record import Record
from tests.experiment.jobs import run_jobs

# The volume bound is below the optimum 7/3, whose nearest float is above it.
INSTANCE = setupsched.Instance.uniform([0, 0, 0, 0], [2, 2, 2, 4], [1], [3, 3])
BEST = Fraction(7, 3)
WORST = Fraction(11, 3)


def solved(makespan, bound=0, rests_on="arithmetic", **more):
    status = "optimal" if makespan == bound else "feasible"
    assignment = [0, 0, 0, 1] if makespan == BEST else [0, 0, 0, 0]
    return Record(status, None, makespan, assignment, Fraction(bound), rests_on, user_files={}, **more)


@pytest.fixture
def tables(here, monkeypatch):
    """The instance's row and the runs' rows, if `greedy` and `lpt` gave these records and the baseline failed."""

    def build(**records):
        failed = Record("timeout", "killed.", user_files={})
        monkeypatch.setattr(Runner, "run", lambda self, choice, *_, **__: records.get(choice.name, failed))
        setupsched.write(INSTANCE, "one.json")
        run_jobs("name: t\nsuites: [{name: s, files: [one.json]}]\nalgorithms: [greedy, lpt]")
        instances, runs = (pd.read_parquet(Path("results/t", f"{name}.parquet")) for name in ("instances", "runs"))
        return instances.iloc[0], runs.set_index("algorithm")

    return build


def test_a_solvers_bound_that_a_schedule_refutes_is_no_optimum(tables):
    instance, runs = tables(greedy=solved(WORST, WORST, "solver"), lpt=solved(BEST))
    assert pd.isna(instance["optimum"]) and instance["bound_from"] == "volume"
    assert json.loads(instance["notes"])["refuted_bounds"] == {"greedy": "11/3"}
    assert runs.loc["greedy", "status"] == "feasible"
    assert runs.loc["greedy", "lower_bound"] == 0
    assert "refuted" in runs.loc["greedy", "message"]


def test_a_claim_makes_no_optimum(tables):
    instance, runs = tables(lpt=solved(BEST, claimed_bound=BEST, stats={"nodes": 3}))
    assert pd.isna(instance["optimum"]) and pd.isna(runs.loc["lpt", "ratio"])
    assert runs.loc["lpt", "claimed_bound"] == pytest.approx(7 / 3)
    assert runs.loc["lpt", "stats"] == '{"nodes": 3}'


@pytest.mark.parametrize(("second", "source"), [("arithmetic", "lpt"), ("solver", "greedy")])
def test_an_optimum_names_its_best_evidence_and_its_bound_does_not_grow(tables, second, source):
    instance, runs = tables(greedy=solved(BEST, BEST, "solver"), lpt=solved(BEST, BEST, second))
    assert (instance["optimum_exact"], instance["bound_from"], instance["rests_on"]) == ("7/3", source, second)
    assert instance["lower_bound"] == runs.loc["lpt", "lower_bound"] == 2.333333333333333
    assert runs.loc["greedy", "rests_on"] == "solver"
    assert pd.isna(runs.loc["exact", "rests_on"])
