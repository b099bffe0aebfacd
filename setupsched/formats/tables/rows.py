"""Rows that are no jobs, or may be none: hidden rows, totals, capacities and remarks."""

import re
from math import isclose

import numpy as np

from setupsched.formats.tables.cells import rough_value
from setupsched.formats.tables.dialogue import Dialogue, rows_text
from setupsched.formats.tables.names import BLANKS, stem_of, text_of, word_set, words_of
from setupsched.formats.tables.sheets import header_roles
from setupsched.formats.tables.table import Column, Table
from setupsched.model.errors import located, show
from setupsched.model.numbers import Floats
from setupsched.runtime import limits

_TOTALS = word_set("total totals subtotal sum summe gesamt")
_SUMMARIES = _TOTALS | word_set("overall average avg mean max min capacity available speed setup changeover")
_HAS_SUMMARY = re.compile(rf"\b(?:{'|'.join(sorted(_SUMMARIES))})\b", re.IGNORECASE)
_ROUNDING = 0.005
"""Relative. A total may be the sum of numbers that are shown with fewer places than they have."""
_MOST_COLUMNS = 8
"""So many columns tell a total from a job as well as all would."""
_FEW_ROWS = 4
"""Among so few numbered jobs, one is often the sum of the others by chance."""


def is_total(name: str) -> bool:
    """Whether a name is a standard one for a total."""
    words = set(words_of(name)) - {"grand"}
    return bool(words) and words <= _TOTALS


def drop_hidden(table: Table, topic: str, dialogue: Dialogue) -> None:
    """Ask about hidden rows, such as those behind a filter, and about numbers above the header."""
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
    columns = [column for column in jobs.columns + jobs.ignored if _is_summed(column)]
    if not columns:
        return
    values = np.array([list(map(rough_value, column.cells)) for column in columns[:_MOST_COLUMNS]], dtype=float)
    classes = jobs.names("class") if names else None
    labels = names or jobs.names("class") or [f"row {number}" for number in jobs.row_numbers]
    worded = {row for row, label in enumerate(labels) if label in BLANKS or _HAS_SUMMARY.search(label)}
    sums = _sums(values, worded, labels)
    odd = _odd_ends(names, values) if names and not classes else set()
    faults = _faults(jobs)
    timed = [column for column in jobs.columns if column.roles & {"time", "machine"} or column.may_hold_times]
    for row in np.flatnonzero(np.isnan(values).all(axis=0)).tolist():
        # In the long layout, a row without a time bars its machine.
        if all(text_of(column.cells[row]) in BLANKS for column in timed):
            faults[row] = "has no time"

    totals = set()
    others = set()
    for row in sorted(worded | sums | odd | faults.keys()):
        label = labels[row]
        has_class = classes is not None and classes[row] not in BLANKS
        topic = f"job {label}" if names and label else f"row {jobs.row_numbers[row]}"
        subject = f"{jobs.place(row)}: {show(label)}"
        # A total that lacks the class which the others have need not even add up.
        adds_up = row in sums or (classes is not None and is_total(label))
        if adds_up and (is_total(label) or label in BLANKS) and not has_class and _has_only_sums(jobs, row):
            totals.add(row)
        elif row in faults:
            dialogue.decide(topic, f"{subject} {faults[row]}. If it is a job, mend that.", skip="it is no job")
            others.add(row)
        elif row in sums or not has_class or _SUMMARIES.issuperset(words_of(label)):
            cause = f"{subject} {'is the sum of other rows' if row in sums else 'is unlike the other jobs'}."
            if dialogue.decide(topic, cause, skip="it is no job", read="it is a job") == "skip":
                others.add(row)
    jobs.skip(totals | others, "no job" if others else "a total", dialogue)
    if not jobs.row_numbers:
        raise jobs.error("no job follows the header.")


def _has_only_sums(jobs: Table, row: int) -> bool:
    """Whether the row has only numbers beside its label. A job also has a class or a machine."""
    filled = [c for c in jobs.columns if c.roles.isdisjoint(("job", "class")) and text_of(c.cells[row]) not in BLANKS]
    return all(rough_value(column.cells[row]) and not column.has_words for column in filled)


def _is_summed(column: Column) -> bool:
    header = column.header
    is_other = header.role in ("machine", "setup") or header.kind == "setup"
    return not is_other and column.has_numbers and not column.is_harmless


def _sums(values: Floats, worded: set[int], labels: list[str]) -> set[int]:
    """Return the rows that are the sum of all others, or of those since the last subtotal. `values` is columns × rows.

    A row without a telling word is often the sum of two before it by chance, so it counts as a subtotal only if the
    whole table is made of such groups.
    """
    if len(labels) <= _FEW_ROWS and len(stems := set(map(stem_of, labels))) == 1 and None not in stems:
        return set()
    is_filled = ~np.isnan(values)
    times = np.nan_to_num(values)
    is_sum = np.isclose(2 * times, times.sum(axis=1, keepdims=True), rtol=_ROUNDING / 2, atol=0) & (times > 0)
    grand = set(np.flatnonzero(2 * is_sum.sum(axis=0) >= np.maximum(is_filled.sum(axis=0), 1)).tolist())
    # Two equal jobs are no job and its total. Nor is a job the sum of its total and of empty cells.
    if np.count_nonzero(times, axis=1).max() <= 2 or any(is_total(labels[row]) for row in grand):
        grand &= worded

    closing: set[int] = set()
    group: list[float] = []
    total = in_group = 0.0
    for row, time in enumerate(times[is_filled.sum(axis=1).argmax()].tolist()):
        may_close = time > 0 and (len(group) > 1 or row in worded or len(closing) > 1)
        if may_close and any(isclose(time, each, rel_tol=_ROUNDING) for each in (in_group, total)):
            closing.add(row)
            group = []
            in_group = 0.0
        else:
            group.append(time)
            in_group += time
            total += time
    return grand | (closing if len(closing) > 1 and not group else closing & worded)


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
