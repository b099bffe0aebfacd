"""Read the start and end times of anyone's timetable, in the instance's unit."""

import datetime
import re
from fractions import Fraction
from typing import NamedTuple

from setupsched.formats.schedule_in import Entry
from setupsched.formats.schedule_out import CSV_DIGITS
from setupsched.formats.tables import cells
from setupsched.formats.tables.column import Column, names_of
from setupsched.formats.tables.dialogue import Dialogue
from setupsched.formats.tables.headers import CLOCKS, MINUTES_FIRST
from setupsched.formats.tables.names import BLANKS, text_of, word_set, words_of
from setupsched.formats.tables.table import Table
from setupsched.model.errors import show
from setupsched.model.timetable_check import Booking

_WORDS = {"start": word_set("start begin from"), "end": word_set("end finish completion stop until to")}
_FILLER_WORDS = word_set("time at planned scheduled job date")
_ONLY_ASSIGNMENT = "only who runs what is to be checked"
_DATE_WITH_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d")
_CLOCK_PLACES = 3
_CLOCK_SLACK = Fraction(2, 10**_CLOCK_PLACES)
"""Seconds. Each end of a slot on a clock is read to the millisecond."""


class BookedTimes(NamedTuple):
    """The rows of a timetable with their times."""

    bookings: list[Booking]
    resolution: Fraction
    """The last place to which the times are written, and so by how much a difference of two may be off."""
    has_origin: bool
    """False for dates, where nothing tells when the machines become free."""


def read_times(
    table: Table, entries: list[Entry], seconds_in_unit: Fraction | None, dialogue: Dialogue
) -> BookedTimes | None:
    """Return None for a table without times. One of start and end is enough, and a duration may stand for the other."""
    start_column = _find(table, "start")
    end_column = _find(table, "end")
    unknown = [column for column in table.free if column.may_hold_times and not column.header.role]
    if len(unknown) > 1 and not (start_column or end_column):
        with dialogue.asking():
            cause = f"{table.place()}: {names_of(unknown)} may be times. To have them checked, call them start and end."
            dialogue.decide("times", cause, skip=_ONLY_ASSIGNMENT)
    if not (start_column or end_column) or dialogue.answer("times") == "skip":
        return None
    length_column = next((column for column in table.free if column.header.key == "duration"), None)
    length_column = None if start_column and end_column else length_column
    for role, column in (("start", start_column), ("end", end_column), ("time", length_column)):
        if column:
            column.roles.add(role)

    reader = _Reader(table, seconds_in_unit, dialogue)
    bookings = []
    with dialogue.asking():
        for entry in entries:
            start, end, length = (reader.time(entry.row, each) for each in (start_column, end_column, length_column))
            if length is not None and start is not None:
                end = start + length
            elif length is not None and end is not None:
                start = end - length
            bookings.append(Booking(table.place(entry.row), entry.machine, entry.job, entry.k, start, end))
    return BookedTimes(bookings, reader.resolution(), has_origin=reader.first_date is None)


def _find(table: Table, role: str) -> Column | None:
    """Return the filled column for "Start" or "Planned start time". A "Start date" serves only if no other does."""
    wanted = _WORDS[role]
    words = {column: set(words_of(column.header.label)) for column in table.free if any(column.texts)}
    found = [column for column, own in words.items() if own & wanted and own <= wanted | _FILLER_WORDS]
    return min(found, key=lambda column: "date" in words[column], default=None)


def _last_place(number: Fraction) -> Fraction:
    """Return the worth of a number's last decimal place. None finer than those of `solve --out` counts."""
    steps = (Fraction(1, 10**places) for places in range(CSV_DIGITS))
    return next((step for step in steps if number % step == 0), Fraction(1, 10**CSV_DIGITS))


class _Reader:
    """Reads cells, and remembers how finely they were written."""

    def __init__(self, table: Table, seconds_in_unit: Fraction | None, dialogue: Dialogue) -> None:
        self._table = table
        self._seconds_in_unit = seconds_in_unit
        self._dialogue = dialogue
        # The durations are checked against the instance, so a number that is read with the wrong mark cannot pass.
        marks = cells.decimal_marks("\n".join(text for role in _WORDS for c in table.all(role) for text in c.texts))
        has_commas = marks == {","} or (table.sheet.delimiter == ";" and not marks)
        self._mark = dialogue.options.decimal or ("," if has_commas else ".")
        self._finest: Fraction | None = None
        self._clock_slack = Fraction(0)
        self.first_date: datetime.datetime | None = None

    def resolution(self) -> Fraction:
        return max(self._finest or Fraction(0), self._clock_slack)

    def time(self, row: int, column: Column | None) -> Fraction | None:
        if column is None:
            return None
        try:
            return self._value(column.cells[row], column)
        except (ValueError, TypeError) as error:
            cause = f"{self._table.place(row, column)}: {show(text_of(column.cells[row]))} {str(error).split('.')[0]}."
            self._dialogue.decide("times", cause, skip=_ONLY_ASSIGNMENT)
            raise self._table.error(cause) from None

    def _value(self, cell: cells.Cell, column: Column) -> Fraction:
        """Dates count from the first one read. A plain number has its header's unit, or else the instance's."""
        text = text_of(cell)
        if _DATE_WITH_TIME.match(text):
            moment = datetime.datetime.fromisoformat(text)
            self.first_date = self.first_date or moment
            return self._from_seconds(round(Fraction((moment - self.first_date).total_seconds()), _CLOCK_PLACES))
        unit = column.header.unit
        value = None if text in BLANKS else cells.parse(cell, self._mark, unit == MINUTES_FIRST)
        if value is None or (isinstance(value, tuple) and not all(own.seconds for _, own in value)):
            raise ValueError("is not a time")
        if isinstance(value, tuple):
            return self._from_seconds(sum((amount * (own.seconds or 0) for amount, own in value), Fraction(0)))

        number = cells.exact(value)
        factor = Fraction(1)
        if unit and unit.seconds and unit not in CLOCKS and self._seconds_in_unit:
            factor = unit.seconds / self._seconds_in_unit
        if number.denominator > 1:  # Whole numbers are exact, since a slack of 1 would hide a fault.
            step = factor * _last_place(number)
            self._finest = min(self._finest or step, step)
        return number * factor

    def _from_seconds(self, seconds: Fraction) -> Fraction:
        if self._seconds_in_unit is None:
            raise ValueError("is a time on a clock, but the instance names no unit")
        self._clock_slack = _CLOCK_SLACK / self._seconds_in_unit
        return seconds / self._seconds_in_unit
