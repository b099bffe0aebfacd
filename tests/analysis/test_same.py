import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from tests.analysis.experiments import FIRST_RELEASE, by_hand, mark_partial, rewrite, set_cell

COUNTED = {"makespan": 12, "assignment": [0, 1], "work": 0.5, "work_limit": 1, "reproducible": True, "environment": "e"}
RUNS = [COUNTED | {"instance": "i"}, COUNTED | {"instance": "i", "algorithm": "exact"}, COUNTED | {"instance": "j"}]
FIRST = {"instance": "i", "algorithm": "lpt"}


def machine(cpu="Zen", numpy="2.0"):
    return {"environments": {"e": {"hardware": {"cpu": cpu}, "versions": {"numpy": numpy}}}}


@pytest.fixture
def same(here, cli):
    """Makes A and B from the runs with changes to the first, and compares them. `edit` then changes B."""

    def compare(in_a=None, in_b=None, about_b=None, edit=lambda: None):
        by_hand("a", [RUNS[0] | (in_a or {}), *RUNS[1:]], about=machine())
        by_hand("b", [RUNS[0] | (in_a or {}) | (in_b or {}), *RUNS[1:]], about=about_b or machine())
        edit()
        status, output, errors = cli("compare", "a", "b", "--same")
        assert cli("compare", "b", "a", "--same")[0] == status
        return status, output + errors

    return compare


def test_times_and_labels_do_not_matter(same):
    status, text = same(in_b={"seconds": 9, "peak_memory_mb": 7, "label": "LPT", "time_limit": 99})
    assert status == 0 and "runs: 3 compared, of which 3 agree" in text and text.endswith("B reproduces A.\n")


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("assignment", [1, 0], "the schedules differ"),
        ("assignment", None, "the schedules differ"),
        ("makespan_exact", "120000000000000000001/10000000000000000000", "makespan 12 in A, 12000"),
        ("makespan", 13, "makespan 12 in A, 13 in B"),
        ("lower_bound", 1e-9, "lower_bound 0 in A, 1e-09 in B"),
        ("status", "optimal", "status feasible in A, optimal in B"),
        ("status", "not_applicable", "status feasible in A, not_applicable in B"),
        ("work", 0.5000001, "work 0.5 in A, 0.5000001 in B"),
        ("guarantee", 2, "guarantee null in A, 2 in B"),
        ("optimum", None, "optimum 10 in A, null in B"),
        ("ratio", 1, "ratio 1.2 in A, 1 in B"),
        ("ratio_min", 1, "ratio_min 1.2 in A"),
        ("ratio_max", 1, "ratio_max 1.2 in A"),
    ],
)
def test_each_difference_in_a_run_is_named(same, column, value, words):
    status, text = same(edit=lambda: set_cell("b", "runs", FIRST, column, value))
    assert status == 1 and f"lpt on i, seed 0: {words}" in text and "1 difference." in text


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("content", "x"),
        ("suite", "t"),
        ("optimum", 9),
        ("optimum_exact", "9"),
        ("lower_bound", 9),
        ("best_makespan", 9),
    ],
)
def test_each_difference_in_an_instance_is_named(same, column, value):
    status, text = same(edit=lambda: set_cell("b", "instances", {"instance": "j"}, column, value))
    assert status == 1 and "the instance j" in text and f"{value} in B" in text


def test_missing_runs_and_instances_are_differences_even_if_not_reproducible(same):
    status, text = same({"reproducible": False}, edit=lambda: rewrite("b", "runs", lambda rows: rows[1:]))
    assert status == 1 and "lpt on i, seed 0 is only in A" in text
    status, text = same(edit=lambda: rewrite("b", "instances", lambda rows: rows[:1]))
    assert status == 1 and "the instance j is only in A" in text


def test_two_equally_unfinished_experiments_are_no_reproduction(same):
    status, text = same(edit=lambda: [mark_partial(folder, 3, 8) for folder in "ab"])
    assert status == 1 and "B is unfinished: 3 of 8 planned runs are done" in text


@pytest.mark.parametrize(
    ("in_a", "in_b", "reason"),
    [
        ({}, {}, "cut by the wall clock"),
        ({}, {"status": "timeout", "work": None}, "cut by the wall clock"),
        ({}, {"status": "memory"}, "crashed or out of memory"),
        ({}, {"work_limit": None}, "under a time limit alone"),
        ({}, {"reproducible": None, "work": None}, "stored by an older release"),
        ({"algorithm": "mine", "work": None, "reproducible": False}, {}, "of a plug-in"),
        ({"params": {"threads": 2}, "reproducible": False}, {}, "with several threads"),
    ],
)
def test_a_run_that_is_not_reproducible_may_differ_with_what_is_pooled_from_it(same, in_a, in_b, reason):
    def edit():
        set_cell("b", "instances", {"instance": "i"}, "lower_bound", 9)
        set_cell("b", "runs", {"algorithm": "exact"}, "ratio_max", 2)

    status, text = same(in_a, {"makespan": 15, "reproducible": False} | in_b, edit=edit)
    assert status == 0 and f"could not be compared: 1 (1 {reason})" in text and "on the 1 instance whose" in text


def test_a_crash_is_a_difference_from_a_reproducible_run(same):
    status, text = same(in_b={"makespan": None, "status": "error", "reproducible": False})
    assert status == 1 and "status feasible in A, error in B" in text


@pytest.mark.parametrize("algorithm", ["exact", "mine"])
@pytest.mark.parametrize("column", ["optimum", "ratio", "ratio_min", "ratio_max"])
def test_a_plug_in_does_not_switch_off_the_ratios(same, algorithm, column):
    def edit():
        for folder in "ab":
            set_cell(folder, "instances", {"instance": "i"}, "optimum_exact", "10")
        set_cell("b", "runs", {"algorithm": algorithm}, column, 9)

    status, text = same({"algorithm": "mine", "work": None, "reproducible": False}, edit=edit)
    assert status == 1 and f"{algorithm} on i, seed 0: {column} " in text


def test_a_schedule_below_the_other_folders_bound_is_a_difference(same):
    def edit():
        set_cell("b", "instances", {"instance": "i"}, "best_makespan", 9)

    status, text = same({"reproducible": False}, edit=edit)
    assert status == 1 and "lower_bound 10.0 in A, above the makespan 9.0 in B" in text


def test_two_proven_optima_must_agree_whatever_the_runs(same):
    def edit():
        for folder, optimum in (("a", "10"), ("b", "11")):
            set_cell(folder, "instances", {"instance": "i"}, "optimum_exact", optimum)

    status, text = same({"reproducible": False}, edit=edit)
    assert status == 1 and "on the instance i: optimum 10 in A, 11 in B" in text


@pytest.mark.parametrize(
    ("solver", "in_b", "cpu", "status", "words"),
    [
        ("gurobi", {}, "Xeon", 0, "allowed, since Gurobi"),
        ("gurobi", {}, "Zen", 1, "differences:"),
        ("gurobi", {}, None, 1, "differences:"),
        ("gurobi", {"work_limit": 2}, "Xeon", 1, "the work limit is 1 in A and 2 in B"),
        ("highs", {}, "Xeon", 1, "Zen in A and Xeon in B, across which HiGHS promises nothing"),
        (None, {}, "Xeon", 1, "the processors are Zen in A and Xeon in B\n"),
    ],
)
def test_only_gurobi_may_differ_and_only_on_another_processor(same, solver, in_b, cpu, status, words):
    found, text = same({"solver": solver}, {"makespan": 11} | in_b, machine(cpu))
    assert found == status and words in text and "lpt on i, seed 0: makespan 12 in A, 11 in B" in text


def test_other_versions_and_code_are_named_as_causes(same):
    status, text = same({"code": "1"}, {"code": "2", "work": 1}, machine(numpy="2.1"))
    assert status == 1 and "the code of lpt changed" in text and "numpy is 2.0 in A and 2.1 in B" in text
    assert same({"code": "1"}, {"code": "2"}, machine(numpy="2.1"))[0] == 0


def test_nothing_compared_is_no_reproduction(here, cli):
    status, output, errors = cli("compare", FIRST_RELEASE, FIRST_RELEASE, "--same")
    assert status == 1 and "stored by an older release" in output and "shows no reproduction" in errors
    by_hand("a", [{"instance": "i", "status": "not_applicable", "reproducible": True}])
    assert cli("compare", "a", "a", "--same")[0] == 1
    for folder, cpu, makespan in (("a", "Zen", 12), ("b", "Xeon", 11)):
        by_hand(folder, [RUNS[0] | {"solver": "gurobi", "makespan": makespan}], about=machine(cpu))
    assert cli("compare", "a", "b", "--same")[0] == 1


def test_trimmed_tables_are_enough_and_what_they_lack_is_said(folder, here, cli):
    Path("trimmed").mkdir()
    kept = {
        "instances": ["instance", "content"],
        "runs": ["instance", "algorithm", "params", "seed", "status", "makespan_exact", "lower_bound", "reproducible"],
    }
    for name, columns in kept.items():
        pq.write_table(pq.read_table(folder / f"{name}.parquet", columns=columns), f"trimmed/{name}.parquet")
    status, output, _ = cli("compare", "trimmed", folder, "--same")
    assert status == 0 and "a table lacks them: " in output and "assignment" in output and "12 of a plug-in" in output

    shutil.copy("trimmed/instances.parquet", "trimmed/runs.parquet")
    status, _, errors = cli("compare", "trimmed", folder, "--same")
    assert status == 2 and "lacks the columns" in errors
