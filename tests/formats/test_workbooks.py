"""What only a workbook has: sheets, formulas, cell formats, and hidden or merged cells."""

import datetime
import re
import zipfile
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from setupsched.runtime import limits
from tests.formats.asking import attempt, optimum, suggestions

pytestmark = pytest.mark.filterwarnings("error")
JOBS = [["job", "class", "size"], ["a", "x", 10]]
BESIDE = [["job", "class", "size", "setup"], ["a", "x", 10, 5], ["b", "y", 20, 5]]
ONE = ("--machines", 1)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def read(book, *words):
    book.save("plant.xlsx")
    return attempt("plant.xlsx", *words)


def optima(book, *words):
    """The optimum after each suggestion."""
    return [optimum(read(book, *words, *more)) for _, more in suggestions(read(book, *words))]


def rewritten(book, change):
    """Read the workbook after a change to the text of its parts."""
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as old, zipfile.ZipFile("plant.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name).decode()))
    return attempt("plant.xlsx")


@pytest.mark.parametrize("prefix", ["", "x:"])
@pytest.mark.parametrize(
    ("kind", "value", "is_stale", "best"),
    [
        ("", "<v>4</v>", False, 4),
        (' t="str"', "<v></v>", False, 10),
        ("", "", False, None),
        ("", "<v/>", False, None),
        (' t="str"', "", False, None),
        ("", "<v>0</v>", True, None),
    ],
)
def test_a_formula_counts_only_with_a_computed_value(here, prefix, kind, value, is_stale, best):
    def change(name, xml):
        if name.startswith("xl/worksheets/"):
            xml = re.sub('<c r="C2".*?</c>', f'<c r="C2"{kind}><f>B2</f>{value}</c>', xml)
            if prefix:
                xml = re.sub("<(/?)(?=[a-z])", r"<\1x:", xml).replace('xmlns="', 'xmlns:x="')
        return xml if is_stale else xml.replace('fullCalcOnLoad="1"', "")

    answer = rewritten(workbook(J=[["job", "M1", "M2"], ["a", 10, "=B2"]]), change)
    if best is None:
        assert "row 2, column 'M2': '=FORMULA' stands for a formula without a computed value" in answer
    else:
        assert optimum(answer) == best


def test_an_uncomputed_formula_in_a_total_is_not_needed(here):
    assert optimum(read(workbook(J=[*BESIDE, ["Total", None, "=SUM(C2:C3)"]]), *ONE)) == 40


def test_a_long_sheet_is_read_whole_and_a_truncated_one_refused(here):
    book = workbook(J=[["job", "M1", "M2"], *([f"J{j}", j + 1, None if j % 2 else 1] for j in range(1000))])
    instance = read(book)
    assert instance.loads([0] * 1000) == [500_500, 0] and len(instance.eligible(998)) == 2
    cut = rewritten(book, lambda name, xml: xml[: xml.index('<row r="900"')] if "worksheets/" in name else xml)
    assert "is not an xlsx workbook that can be read" in cut


def test_cells_need_not_say_where_they_are(here):
    book = workbook(J=[["job", "M1", "M2"], ["a", 10, 7]])
    assert optimum(rewritten(book, lambda _, xml: re.sub(r'<(c|row) r="\w+"', r"<\1", xml))) == 7


def test_sheet_titles_and_notes_name_units(here):
    times = [["job", "class", "A", "B"], ["a", "x", 2, 2], ["b", "x", 3, 3]]
    setups = [["class", "A", "B"], ["x", 30, 30]]
    assert optimum(read(workbook(**{"Run time (h)": times, "Changeover (min)": setups}))) == 210
    notes = [["Run times in hours, setups in minutes"]]
    assert optimum(read(workbook(About=notes, Jobs=times, Sheet3=setups))) == 210


@pytest.mark.parametrize(
    ("size", "size_format", "setup", "setup_format", "best"),
    [
        (2, '0.0 "h"', 30, '0" min"', 150),
        (2, 'General\\ "hrs"', 30, "0\\ \\m\\i\\n", 150),
        (2.25, '0.0 "h"', 1, '0 "h"', Fraction("3.25")),
        (1.25, "h:mm", datetime.time(0, 5), "h:mm:ss", 1805),
        (1, "hh:mm", 0, "0", 1440),
        (130, '0":"00', 45, "00\\:00", 135),
        (90 / 86400, "mm:ss", 45 / 86400, "[mm]:ss", 135),
        (1200, "#,##0.00;[Red]-#,##0.00", 5, '_-* #,##0_-;\\-* #,##0_-;_-* "-"_-;_-@_-', 1205),
        (1200, "0.00E+00", 0.5, "# ?/?", 1200.5),
    ],
)
def test_cell_formats_name_units(here, size, size_format, setup, setup_format, best):
    book = workbook(J=[BESIDE[0], ["a", "x", size, setup]])
    book["J"]["C2"].number_format = size_format
    book["J"]["D2"].number_format = setup_format
    assert optimum(read(book, *ONE)) == best


@pytest.mark.parametrize(("value", "code"), [(0.5, "h:mm AM/PM"), (5.5, "yyyy-mm-dd"), (-0.1, "[h]:mm")])
def test_a_cell_that_is_no_duration_is_refused(here, value, code):
    book = workbook(J=[BESIDE[0], ["a", "x", value, 0]])
    book["J"]["C2"].number_format = code
    assert re.search("row 2, column 'size': .* is (not a time|negative)", read(book, *ONE))


@pytest.mark.parametrize("code", ['0 "h"', '0 "pcs/h"', '0 "Schichten"', "0%", "[$€-407]0.00"])
def test_a_format_that_contradicts_its_header_is_asked_about(here, code):
    book = workbook(J=[["job", "class", "Time (min)", "Setup (min)"], ["a", "x", 2, 30]])
    book["J"]["C2"].number_format = code
    assert optima(book, *ONE) == [32, 150, 1802]


def test_a_formatted_number_is_the_name_that_it_shows(here):
    book = workbook(J=[JOBS[0], [7, 1, 10], [8, 1, 10]], S=[["class", "setup"], ["01", 5]])
    for cell, code in {"A2": "000", "A3": '"J-"0000', "B2": "00", "B3": "00"}.items():
        book["J"][cell].number_format = code
    assert read(book, *ONE).job_names == ("007", "J-0008")


def test_a_machine_that_became_a_date_is_refused(here):
    book = workbook(J=[["job", "line", "time"], ["a", 1, 10], ["b", datetime.date(2026, 1, 2), 10]])
    assert "is a date" in read(book, "--machines", 2)


def test_a_hidden_column_counts_only_if_the_user_says_so(here):
    book = workbook(J=[["job", "M1", "M2", "M3", "Notes"], ["a", 10, 9, 1, "rush"]])
    book["J"].column_dimensions.group("D", "E", hidden=True)
    assert optima(book) == [1, 9]


def test_a_hidden_sheet_is_read_only_on_request(here):
    book = workbook(Jobs=JOBS, Cleaning=[["colour", "setup"], ["x", 5]], Old=[["class", "setup"], ["x", 99]])
    book["Old"].sheet_state = "hidden"
    assert optimum(read(book, *ONE)) == 15
    assert "sheet 'Old': is hidden" in read(book, *ONE, "--ignore", "Cleaning")
    assert optimum(read(book, *ONE, "--ignore", "Cleaning", "--answer", "sheet Old=setups")) == 109


def test_other_visible_sheets(here):
    assert optimum(read(workbook(About=[["Made by the planning office"]], Empty=[], Jobs=BESIDE), *ONE)) == 40
    assert optima(workbook(Jobs=BESIDE, Shifts=[["Mon", 8]]), *ONE) == [40]
    assert optima(workbook(May=BESIDE, June=[BESIDE[0], ["c", "x", 1, 1]]), *ONE) == [40, 2]
    costs = workbook(Jobs=[["job", "class", "M1", "M2"], ["a", "x", 1, 2]], Costs=[["class", "M1", "M2"], ["x", 9, 5]])
    assert "--answer 'sheet Costs=setups'" in read(costs)
    assert optimum(read(costs, "--answer", "sheet Costs=setups")) == 7


def test_a_title_merged_across_the_table_is_no_header(here):
    book = workbook(J=[["Orders"], *BESIDE])
    book["J"].merge_cells("A1:D1")
    assert optimum(read(book, *ONE)) == 40


def test_a_stray_cell_counts_towards_the_limit(here, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 10_000)
    book = workbook(J=BESIDE)
    book["J"]["XFD1"] = 1
    assert "past the limit" in read(book, *ONE)


def test_a_damaged_workbook_is_refused(here):
    workbook(J=BESIDE).save("plant.xlsx")
    Path("plant.xlsx").write_bytes(Path("plant.xlsx").read_bytes()[:-300])
    assert "is not an xlsx workbook that can be read" in attempt("plant.xlsx")
