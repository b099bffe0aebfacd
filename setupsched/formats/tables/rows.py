"""Rows that are no jobs, or may be none: hidden rows, totals, capacities and remarks."""

import re
from collections import Counter
from itertools import islice
from math import isclose

import numpy as np

from setupsched.formats.tables.cells import rough_value
from setupsched.formats.tables.column import REMARKS, Column
from setupsched.formats.tables.dialogue import Dialogue, rows_text
from setupsched.formats.tables.names import BLANKS, stem_of, text_of, word_set, words_of
from setupsched.formats.tables.sheets import header_roles
from setupsched.formats.tables.table import Table
from setupsched.model.errors import located, show
from setupsched.model.numbers import Floats
from setupsched.runtime import limits

_TOTALS = word_set("total totals subtotal sum summe gesamt")
_SUMMARIES = _TOTALS | word_set("overall average avg mean max min capacity available speed setup changeover")
_SUMMARIES |= word_set("efficiency oee cost rate crew backlog booked")
_HAS_SUMMARY = re.compile(rf"\b(?:{'|'.join(sorted(_SUMMARIES))})\b", re.IGNORECASE)
_ROUNDING = 0.005
"""Relative. A total may be the sum of numbers that are shown with fewer places than they have."""
_MOST_COLUMNS = 8
"""So many columns tell a total from a job as well as all would."""
_NO_JOB = "it is no job, and has no bearing on the makespan"
_FEW_ROWS = 4
"""Among so few numbered jobs, one is often the sum of the others by chance."""


def is_total(name: str) -> bool:
    """Whether a name is a standard one for a total."""
    words = set(words_of(name)) - {"grand"}
    return bool(words) and words <= _TOTALS


def settle_extent(table: Table, topic: str, dialogue: Dialogue) -> None:
    """Ask about hidden rows and about numbers above the header. Refuse what is not one table."""
    hidden = {row for row, number in enumerate(table.row_numbers) if number in table.sheet.hidden_rows}
    cause = f"{table.place()}: hides {rows_text(table.row_numbers[row] for row in hidden)}."
    if hidden and dialogue.decide(topic, cause, skip="only visible rows count", read="hidden ones count too") == "skip":
        table.skip(hidden, "hidden", dialogue)
    for number, row in table.above.items():
        numbers = sum(bool(rough_value(cell)) for cell in set(row))
        if numbers > 1 or (numbers and header_roles(row, dialogue.options) & {"time", "setup"}):
            cause = f"{table.place()}, row {number}: {show(row)} has numbers, but is above the header."
            dialogue.decide(f"row {number}", cause, skip="they have no bearing on the makespan")
    if table.above:
        dialogue.say("skipped", f"{table.place()}, {rows_text(table.above)}: above the header")
    if not table.columns or not table.row_numbers:
        raise table.error("nothing follows the header.")
    counts = Counter(column.name for column in table.columns if column.header.key not in REMARKS)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise table.error(
            f"has the header {show(repeated[0])} twice. A sheet holds one table, with one row of headers."
        )


def drop_setup_totals(setups: Table, jobs: Table, dialogue: Dialogue) -> None:
    """Drop the totals of the setups, and refuse a row that is incomplete."""
    classes = set(jobs.names("class") or ())
    names = setups.names("class") or []
    setups.skip({row for row, name in enumerate(names) if name not in classes and is_total(name)}, "a total", dialogue)
    if faults := _faults(setups):
        raise setups.error(f"{faults[min(faults)]}.", min(faults))


def drop_other_rows(jobs: Table, dialogue: Dialogue) -> None:
    """Drop the totals that say what they are. Ask about every other row that is unlike a job."""
    names = jobs.names("job")
    with located(jobs.sheet.name):
        count = len(set(names) if names and jobs.one("machine") else jobs.row_numbers)
        limits.require_at_most(count, limits.JOBS, "jobs")
    # The options have no say in these columns, so that answering one question raises no new one.
    columns = list(islice(filter(_is_summed, jobs.columns + jobs.ignored), _MOST_COLUMNS))
    if not columns:
        return
    values = np.array([list(map(rough_value, column.cells)) for column in columns], dtype=float)
    classes = jobs.names("class") if names else None
    labels = names or jobs.names("class") or [f"row {number}" for number in jobs.row_numbers]
    worded = {row for row, label in enumerate(labels) if label in BLANKS or _HAS_SUMMARY.search(label)}
    sums = _sums(values, worded, labels)
    odd = _odd_ends(names, values) if names and not classes else set()
    faults = _faults(jobs) | _without_times(jobs, values, dialogue)

    suspects = worded | sums | odd | faults.keys()
    only_sums = _with_only_sums(jobs, suspects)
    totals = set()
    others = set()
    for row in sorted(suspects):
        label = labels[row]
        has_class = classes is not None and classes[row] not in BLANKS
        # Of three signs of a total, two must hold: its label, its sum, and its lack of the class that others have.
        is_labelled = is_total(label) or label in BLANKS
        is_subtotal = classes and row in sums and not _TOTALS.isdisjoint(words_of(label))
        is_sure = (is_labelled and row in sums) or (classes and is_total(label)) or is_subtotal
        topic = f"job {label}" if names and label else f"row {jobs.row_numbers[row]}"
        subject = f"{jobs.place(row)}: {show(label)}"
        if is_sure and not has_class and row in only_sums:
            totals.add(row)
        elif row in faults:
            dialogue.decide(topic, f"{subject} {faults[row]}. If it is a job, mend that.", skip=_NO_JOB)
            others.add(row)
        elif row in sums or not has_class or _SUMMARIES.issuperset(words_of(label)):
            cause = f"{subject} {'is the sum of other rows' if row in sums else 'is unlike the other jobs'}."
            if dialogue.decide(topic, cause, skip=_NO_JOB, read="it is a job") == "skip":
                others.add(row)
    jobs.skip(totals | others, "no job" if others else "a total", dialogue)
    if not jobs.row_numbers:
        raise jobs.error("no job follows the header.")


def _without_times(jobs: Table, values: Floats, dialogue: Dialogue) -> dict[int, str]:
    """Return the rows that have no time. In the long layout, such a row has a machine and bars it."""
    timed = [column for column in jobs.columns if column.roles & {"time", "machine"} or column.may_hold_times]
    faults = {}
    for row in np.flatnonzero(np.isnan(values).all(axis=0)).tolist():
        if len(header_roles([column.cells[row] for column in jobs.columns], dialogue.options) & {"class", "setup"}) > 1:
            raise jobs.error("starts a table of setups. Move that to another sheet, or to --setups FILE.", row)
        if all(text_of(column.cells[row]) in BLANKS for column in timed):
            faults[row] = "has no time"
    return faults


def _with_only_sums(jobs: Table, rows: set[int]) -> set[int]:
    """Return those of the rows that have only sums beside their label. A job also has a class or a machine.

    While no column is known to be the class, a number that another row has too may be the name of one.
    """
    for column in jobs.columns:
        filled = {row for row in rows if text_of(column.cells[row]) not in BLANKS}
        if not filled or not column.roles.isdisjoint(("job", "class")):
            continue
        if column.has_words:
            rows = rows - filled
            continue
        counts = Counter(() if column.roles or jobs.one("class") else column.cells)
        rows = rows - {row for row in filled if rough_value(column.cells[row]) is None or counts[column.cells[row]] > 1}
    return rows


def _is_summed(column: Column) -> bool:
    header = column.header
    is_other = header.role in ("machine", "setup") or header.kind == "setup"
    return not is_other and column.has_numbers and not column.is_harmless


def _sums(values: Floats, worded: set[int], labels: list[str]) -> set[int]:
    """Return the rows that are the sum of all others, or of a group above or below. `values` is columns × rows."""
    if len(labels) <= _FEW_ROWS and len(stems := set(map(stem_of, labels))) == 1 and None not in stems:
        return set()
    is_filled = ~np.isnan(values)
    times = np.nan_to_num(values)
    is_sum = np.isclose(2 * times, times.sum(axis=1, keepdims=True), rtol=_ROUNDING / 2, atol=0) & (times > 0)
    # Of a column's only two numbers, either is the other's sum if they are equal. That tells nothing without a word.
    is_telling = (np.count_nonzero(times, axis=1) > 2)[:, None] | np.isin(range(len(labels)), list(worded))
    votes, voters = ((cells & is_telling).sum(axis=0) for cells in (is_sum, is_filled))
    grand = set(np.flatnonzero(2 * votes >= np.maximum(voters, 1)).tolist())

    main = times[is_filled.sum(axis=1).argmax()].tolist()
    rows = [(row, time) for row, time in enumerate(main) if row not in grand]
    # A pivot table has its subtotals above their groups, but its grand total at the end.
    below = _subtotals(rows[::-1], worded) | _subtotals(rows[-2::-1], set())
    return grand | _subtotals(rows, worded) | below


def _subtotals(rows: list[tuple[int, float]], worded: set[int]) -> set[int]:
    """Return the rows whose time is the sum of those since the last such row, or of all that are no such rows.

    A row without a telling word is often the sum of two before it by chance, so it counts only if the whole table is
    made of such groups.
    """
    found: set[int] = set()
    members = 0
    in_group = in_all = 0.0
    for row, time in rows:
        may_close = time > 0 and (members > 1 or row in worded or len(found) > 1)
        if may_close and (isclose(time, in_group, rel_tol=_ROUNDING) or isclose(time, in_all, rel_tol=_ROUNDING)):
            found.add(row)
            members = 0
            in_group = 0.0
        else:
            members += 1
            in_group += time
            in_all += time
    return found if len(found) > 1 and not members else found & worded


def _odd_ends(names: list[str], values: Floats) -> set[int]:
    """Return the rows that have words for a name, and lie outside the numbered jobs or dwarf all the others."""
    numbered = [row for row, name in enumerate(names) if len(name) == 1 or any(map(str.isdigit, name))]
    if len(numbered) > max(1, len(names) / 2):
        return {*range(numbered[0]), *range(numbered[-1] + 1, len(names))}
    largest = np.nan_to_num(values).max(axis=0)
    top = int(largest.argmax())
    is_at_an_end = top in (0, len(names) - 1) and top not in numbered and len(names) > 2
    return {top} if is_at_an_end and largest[top] > 2 * np.delete(largest, top).max() else set()


def _faults(table: Table) -> dict[int, str]:
    """Return what each incomplete row lacks. Remarks may be left out, but not a cell that shifts those after it."""
    faults = {row: "has no class" for row, name in enumerate(table.names("class") or ()) if name in BLANKS}
    faults |= {row: "has no name" for row, name in enumerate(table.names("job") or ()) if not name}
    needed = max((c.at + 1 for c in table.columns if c.roles or c.has_numbers or c.has_marks), default=0)
    lengths = (len(table.sheet.rows[number]) for number in table.row_numbers)
    return faults | {row: f"has {length} cells of {needed}" for row, length in enumerate(lengths) if length < needed}
