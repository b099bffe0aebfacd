import datetime
import re
from fractions import Fraction
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from setupsched import InputError, Instance, read

JOBS = "job,class,M1,Säge\n007,NA,1.5,2\nb,blue,,3\n"
SETUPS = "class,M1,Säge\nNA,1,2\nblue,3,4\n"
CLEAN = Instance.unrelated(
    [0, 1],
    [[1.5, None], [2, 3]],
    [[1, 3], [2, 4]],
    job_names=["007", "b"],
    machine_names=["M1", "Säge"],
    class_names=["NA", "blue"],
)


def load(jobs=JOBS, setups=SETUPS, saved_as="utf-8", **options):
    Path("jobs.csv").write_bytes(jobs.encode(saved_as))
    if setups:
        Path("setups.csv").write_bytes(setups.encode(saved_as))
    return read("jobs.csv", setups=setups and "setups.csv", **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "sep=;\n" + text.replace(",", ";"),
        lambda text: text.replace(",", "\t"),
        lambda text: "".join(f"| {line.replace(',', ' | ')} |\n" for line in text.splitlines()),
        lambda text: text.replace(",,", ",-,").replace(",", "   "),
        lambda text: "# Exported on Monday\n" + text + "# End\n",
        lambda text: text + text.splitlines()[0] + "\n",
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("job,", " JOB ,").replace("class,", "Family ,"),
        lambda text: "Plan; week 12, by class\n\n" + text,
        lambda text: "2026\n12\n" + text,
        lambda text: "{draft}\n" + text,
        lambda text: text.replace("blue", "blue\u200b", 1),
        lambda text: text.replace("\n", "\n,,,\n\n"),
        lambda text: text.replace("\n", ",,\n"),
        lambda text: text.replace("1.5", '"1,5" '),
        lambda text: text.replace(",", " , "),
    ],
)
def test_a_file_as_people_save_it_is_the_clean_one(here, change):
    assert load(change(JOBS), change(SETUPS)) == CLEAN


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_usual_encodings_need_no_option(here, encoding):
    assert load(saved_as=encoding) == CLEAN


def test_text_with_many_signs_is_still_utf_8(here):
    assert load("job,M1,M2\n✓✗—,1,2\n", None).job_names == ("✓✗—",)


def test_any_other_encoding_is_named(here):
    assert load(saved_as="utf-16-le", encoding="utf-16-le") == CLEAN
    with pytest.raises(InputError, match="--encoding"):
        load(saved_as="utf-16-le")
    assert load("job,class,size,setup\nжук,a,1,1\n", None, "cp1251", machines=1, encoding="cp1251").job_names == (
        "жук",
    )


def test_setups_are_matched_by_name_and_the_long_form_is_the_wide_one(here):
    assert load(setups="Changeover,x\nclass,SÄGE, m1\nNA,2,1\nblue,4,3\n") == CLEAN
    assert load("job,class,machine,time\n007,NA,M1,1.5\nb,blue,Säge,3\n007,NA,Säge,2\n") == CLEAN


def test_sizes_need_machines_or_speeds(here):
    tables = "job,class,size\na,x,6\n", "class,changeover\nx,3\n"
    assert load(*tables, speeds=[1, 1.5]).loads([1]) == [0, 6]
    assert load(*tables, machines=3).machine_names == ("M1", "M2", "M3")
    assert load(tables[0], "class,M1,M2\nx,3,5\n").loads([1]) == [0, 11]
    with pytest.raises(InputError, match="needs --machines or --speeds"):
        load(*tables)


@pytest.mark.parametrize(
    ("cells", "options", "total"),
    [
        ("1:30|0:05", {}, 95),
        ("1:30:01|0:05", {}, 5701),
        ("1,234|2,5", {}, Fraction("3.734")),
        ("1,234|2", {"decimal": "."}, 1236),
        ("1,234|2", {"decimal": ","}, Fraction("3.234")),
        ("1.234,5|1 000", {}, Fraction("2234.5")),
        ("0,0833333333333333|5000,5", {}, Fraction(1, 12) + Fraction("5000.5")),
        ("１０|２，５", {}, Fraction("12.5")),
        ("0,125|1e2", {}, Fraction("100.125")),
    ],
)
def test_numbers(here, cells, options, total):
    first, second = cells.split("|")
    instance = load(f"job;class;size;setup\na;x;{first};0\nb;x;{second};0\n", None, machines=1, **options)
    assert instance.makespan([0, 0]) == total


@pytest.mark.parametrize(
    ("jobs", "setups", "message"),
    [
        (JOBS.replace("1.5", '"1,234"'), SETUPS, "jobs.csv, row 2, column 'M1': '1,234' could be 1234 or 1.234"),
        (JOBS.replace(",", ";").replace("1.5", "1.234"), SETUPS, "'1.234' could be"),
        (JOBS.replace("1.5", "1,5"), SETUPS, "jobs.csv, row 2: ['007', 'NA', '1', '5', '2'] has 5 cells"),
        (JOBS.replace(",,3", ",3"), SETUPS, "row 3: 'b' has 3 cells of 4"),
        (JOBS.replace("1.5", "-2"), SETUPS, "row 2, column 'M1': '-2' is negative"),
        (JOBS.replace("1.5", "1:30"), SETUPS, "needs a unit"),
        (JOBS.replace("b,blue", "007,blue"), SETUPS, "row 3: job '007' is already in row 2"),
        (
            JOBS.replace("blue", "bleu"),
            SETUPS,
            "row 3: class 'bleu' has no setup time in setups.csv. Did you mean 'blue'",
        ),
        (JOBS.replace(",,3", ",,"), SETUPS, "row 3: 'b' has no time"),
        ("job,M1 (h),M1 (min)\na,1,2\n", None, "nothing confirms that 'M1 (h)', 'M1 (min)' are machines"),
        (JOBS.replace("b,", '"b,'), SETUPS, "check the quotation marks"),
        (JOBS, SETUPS + "NA,1,7\n", "setups.csv, row 4: class 'NA' has the setup"),
        (JOBS, SETUPS.replace("M1", "M2"), "column 'M2': the jobs have no times on such a machine"),
        ("job,class,size\na,x,1\n", "class,x,y\nx,0,5\ny,6,0\n", "depend on the class before"),
        ("job\tclass\tM1\tsetup\na\tx\t1.200\t0\nb\tx\t1.250,5\t0\n", None, "'1.200' could be"),
        ("job,class,M1 (min),setup\na,x,1:30,0\n", None, "1:30 is minutes and seconds"),
        (
            "job,class,M1,setup\n" + "".join(f"j{j},x,1e18,0\n" for j in range(5)),
            None,
            "row 2, column 'M1': 1E+18 is too",
        ),
        (JOBS, None, "there are no setup times"),
        ("job,class,size,setup\na,x,1,2\nb,x,1,3\n", None, "row 3: class 'x' has the setup 3 here and 2 above"),
    ],
)
def test_what_is_doubtful_is_named_with_file_row_and_value(here, jobs, setups, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(jobs, setups)


@pytest.mark.parametrize(
    ("jobs", "setups", "options", "loads"),
    [
        ("job,class,Cycle time\na,x,6\nb,x,1\n", "class,Cleaning time\nx,3\n", {"machines": 2}, [9, 4]),
        ("job,class,Duration,Setup (min)\na,x,1:30,20\nb,x,0:10,\n", None, {"machines": 2}, [110, 30]),
        ("job,class,Oven (S),Oven (M)\na,x,6,7\nb,x,1,2\n", "class,OVEN (M),OVEN (S)\nx,3,4\n", {}, [10, 5]),
        ("job,class,M1 (min),M2 (min)\na,x,6,7\nb,x,1,2\n", "class,M 1 (min),M2 (min)\nx,3,4\n", {}, [9, 6]),
        ("job,class,machine,time,setup\na,x,A,6,3\nb,x,B,1,4\n", None, {}, [9, 5]),
        ("job,class,size\na,x,6\nb,x,1\n", "class,A,B\nx,3,4\n", {"speeds": [2, 0.5]}, [6, 6]),
    ],
)
def test_common_layouts(here, jobs, setups, options, loads):
    assert load(jobs, setups, **options).loads([0, 1]) == loads


def test_workbooks_and_data_frames(here):
    jobs = [["job", "class", "M1", "Säge"], ["007", "NA", 0.1 + 1.4000000000000001, 2], ["b", "blue", None, 3]]
    setups = [["class", "M1", "Säge"], ["NA", 1, 2], ["blue", 3, 4]]
    workbook(About=[["Made by the planning office"]], Changeovers=setups, Orders=[["Week 12"], [], *jobs]).save(
        "plant.xlsx"
    )
    assert read("plant.xlsx") == CLEAN
    frames = [pd.DataFrame(rows[1:], columns=rows[0]) for rows in (jobs, setups)]
    assert read(frames[0], setups=frames[1].set_index("class")) == CLEAN


def test_durations_and_merged_cells_in_a_workbook(here):
    hours, setup = datetime.timedelta(hours=25), datetime.time(0, 30)
    book = workbook(
        jobs=[["job", "class", "size", "setup"], [1, "x", hours, setup], [2, None, datetime.time(1, 30), setup]]
    )
    book["jobs"].merge_cells("B2:B3")
    book.save("plant.xlsx")
    instance = read("plant.xlsx", machines=1)
    assert (instance.job_names, instance.makespan([0, 0])) == (("1", "2"), 27 * 60)


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("C2", "#DIV/0!", "sheet 'jobs', row 2, column 'M1': '#DIV/0!' is not a time"),
        ("C2", "=1+1", "a formula without a computed value"),
        ("B2", "#N/A", "'#N/A' is a spreadsheet's error"),
        ("C2", True, "'True' is neither a time nor a mark"),
        ("C2", datetime.date(2026, 1, 5), "'2026-01-05 00:00:00' is neither a time"),
        ("XFD1048576", 1, "row 1048576"),
    ],
)
def test_cells_that_would_pass_for_something_else(here, cell, value, message):
    book = workbook(jobs=[["job", "class", "M1", "M2", "setup"], ["a", "x", 1, 2, 3]])
    book["jobs"][cell] = value
    book.save("plant.xlsx")
    with pytest.raises(InputError, match=re.escape(message)):
        read("plant.xlsx")
