"""`check` tests the times of a timetable that has them."""

import json
from pathlib import Path

import pandas as pd
import pytest

import setupsched
from tests.brute import cases

JOBS = "job,class,size (min),setup (min)\na,x,10,30\nb,y,10,20\nc,x,10,30\n"
HEADER = "machine,job,start,end"


def check(cli, timetable, *options):
    """In the timetable, // ends a row."""
    Path("jobs.csv").write_text(JOBS)
    Path("plan.csv").write_text(timetable.replace(" // ", "\n"))
    return cli("check", "jobs.csv", "plan.csv", *(options or ("--machines", 1)))


@pytest.mark.parametrize(
    "timetable",
    [
        f"{HEADER} // M1,a,30,40 // M1,c,40,50 // M1,b,70,80",
        f"{HEADER} // M1,b,70,80 // M1,setup,50,70 // M1,c,40,50 // M1,a,30,40 // M1,,0,30",
        f"{HEADER} // M1,a,0,40 // M1,c,40,50 // M1,b,50,80",
        "Line,Order,Start time,Duration // M1,a,0:30,0:10 // M1,c,0:40,0:10 // M1,b,1:10,0:10",
        f"{HEADER} // M1,a,30,40 // M1,c,40,50 // M1,b,70,80 // Total,,,80",
        "machine,job,Finish (s) // M1,a,2400 // M1,c,3000 // M1,b,4800",
        "machine,job,start // M1,a,2026-01-05 23:30 // M1,c,2026-01-05 23:40 // M1,b,2026-01-06 00:10",
        "machine,job,start,end // M1,a,, // M1,c,, // M1,b,,",
    ],
)
def test_a_sound_timetable_passes_without_a_note(here, cli, timetable):
    status, output, errors = check(cli, timetable)
    assert (status, errors) == (0, "") and "valid schedule, makespan 80\n" in output


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("M1,a,0,10 // M1,b,0,10 // M1,c,0,10", "row 3: job 'b', from 0 to 10 on machine 'M1', overlaps job 'a'"),
        ("M1,a,30,40 // M1,c,39.9,49.9 // M1,b,70,80", "overlaps job 'a'"),
        ("M1,,0,30 // M1,a,25,35 // M1,c,40,50 // M1,b,70,80", "overlaps the setup of 'x'"),
        ("M1,a,30,40 // M1,c,40,50 // M1,b,60,70", "is missing the setup of its class 'y'"),
        ("M1,a,30,40 // M1,b,60,70 // M1,c,70,80", "is missing the setup of its class 'x'"),
        ("M1,a,30,39 // M1,c,40,50 // M1,b,70,80", "has the duration 9, but takes 10"),
        ("M1,a,40,30 // M1,c,40,50 // M1,b,70,80", "has the duration -10"),
        ("M1,,0,5 // M1,a,5,15 // M1,c,15,25 // M1,b,45,55", "has the duration 5, but takes 30"),
        ("M1,a,-10,0 // M1,c,40,50 // M1,b,70,80", "is negative"),
    ],
)
def test_a_fault_in_the_times_is_named(here, cli, rows, fault):
    status, output, errors = check(cli, f"{HEADER} // {rows}")
    assert status == 2 and fault in errors and "valid" not in output


@pytest.mark.parametrize(
    "rows", ["M1,a,30,40 // M1,c,40,50 // M1,b,100,110", "M1,a,30,40 // M1,b,60,70 // M1,c,100,110"]
)
def test_an_end_later_than_the_makespan_is_named(here, cli, rows):
    status, output, errors = check(cli, f"{HEADER} // {rows}", "--machines", 1, "--json")
    assert (status, json.loads(output)["timetable_end"]) == (0, 110)
    assert "ends at 110, later than the makespan 80" in errors


def test_a_file_must_not_end_after_the_makespan_that_it_states(here, cli):
    status, _, errors = check(cli, '{"makespan": 70, "assignment": [0, 0, 0]}')
    assert status == 2 and "reports the makespan 70, but its schedule ends at 80" in errors


@pytest.mark.parametrize("times", ["Monday,noon", ",", "1 day,2 days"])
def test_times_that_cannot_be_read_are_skipped_only_on_request(here, cli, times):
    timetable = f"{HEADER} // M1,a,{times} // M1,c,40,50 // M1,b,70,80"
    status, _, errors = check(cli, timetable)
    assert status == 2 and "plan.csv, row 2, column 'start'" in errors and "--answer times=skip" in errors
    status, output, _ = check(cli, timetable, "--machines", 1, "--answer", "times=skip")
    assert status == 0 and "start =" not in output


def test_numbers_under_unknown_headers_do_not_pass_for_checked(here, cli):
    status, _, errors = check(cli, "machine,job,Beginn,Ende // M1,a,30,40 // M1,c,30,40 // M1,b,70,80")
    assert status == 2 and "'Beginn', 'Ende' may be times" in errors


def test_a_unit_is_no_part_of_a_machines_name(here, cli):
    Path("jobs.csv").write_text("job,Line 1 (min),Line 2 (min)\na,10,20\nb,30,5\n")
    Path("plan.csv").write_text("job,machine\na,Line 1\nb,line 2 (min)\n")
    status, output, _ = cli("check", "jobs.csv", "plan.csv")
    assert status == 0 and "machines     Line 1, Line 2\n" in output and "makespan 10\n" in output


def test_of_two_timetables_in_a_workbook_the_user_picks_one(here, cli):
    Path("jobs.csv").write_text(JOBS)
    with pd.ExcelWriter("plan.xlsx") as book:
        for title, machines in {"Old": "M1", "New": ["M1", "M2", "M1"]}.items():
            pd.DataFrame({"job": list("abc"), "machine": machines}).to_excel(book, sheet_name=title)
    words = ["check", "jobs.csv", "plan.xlsx", "--machines", 2]
    assert "--answer timetable=New" in cli(*words)[2]
    assert "makespan 50\n" in cli(*words, "--answer", "timetable=New")[1]


def test_rounded_times_pass_where_the_exact_ones_do_not_end(here, cli):
    rows = "M1,a,10,13.33 // M1,c,13.33,16.67 // M1,b,23.33,26.67"
    assert check(cli, f"{HEADER} // {rows}", "--speeds", 3)[::2] == (0, "")
    assert check(cli, f"{HEADER} // {rows.replace('16.67', '16.6')}", "--speeds", 3)[0] == 2


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("meta", [None, {"time_unit": "minutes"}])
def test_every_timetable_of_ours_passes(here, cli, suffix, meta):
    thirds = setupsched.Instance.uniform([0, 1, 1], [1e-3, 123456.789, 0], [0.1, 0], [3, 7e3], meta=meta)
    for instance in (thirds, *(case.instance for case in cases(0 if meta else 25))):
        setupsched.write(instance, "a.json")
        cli("solve", "a.json", "-a", "greedy", "--out", f"plan.{suffix}")
        assert cli("check", "a.json", f"plan.{suffix}")[::2] == (0, "")
