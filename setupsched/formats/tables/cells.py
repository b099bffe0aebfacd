"""One cell as a time, a count or a mark. A ValueError's text continues the sentence "<cell> ..."."""

import re
import unicodedata
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from setupsched.formats.tables.headers import HOUR, HOURS_FIRST, MINUTE, MINUTES_FIRST, PIECES, SECOND, UNITS, Unit
from setupsched.formats.tables.names import BLANKS, word_set
from setupsched.model.numbers import FLOAT_DIGITS, LARGEST, as_ratio

Number = int | float | Decimal | Fraction
Duration = tuple[tuple[Fraction, Unit], ...]
"""A time that names its own units, such as 1 h 30 min."""


class Formatted(NamedTuple):
    """A number that a workbook shows with text, such as 90 in the format `0 "min"`."""

    number: float
    text: str
    shown: str

    def __str__(self) -> str:
        return self.shown


Cell = str | Number | Formatted

YES = word_set("yes y true 1 1.0 ok ✓ ✔ ✔\ufe0f √ ☑ ✅ ○ ● • ja oui wahr")
NO = word_set("no n false 0 0.0 ☐ nein non falsch")
CROSSES = word_set("x × ✕ ✖ ✗ ✘ ❌")
NOT_ELIGIBLE = BLANKS | CROSSES | {"no", "n/a", "na", "n.a.", "nan", "none", "null", "-1", "inf", "∞", "/"}
NOT_ELIGIBLE |= {"cannot", "not possible", "not eligible"}
UNCOMPUTED = "=FORMULA"
"""Stands for a formula whose value the workbook does not hold."""
FAULTS = word_set("#N/A #REF! #VALUE! #NAME? #DIV/0! #NUM! #NULL! #SPILL! #CALC!") | {UNCOMPUTED}

TWO_READINGS = re.compile(r"(?<![\d.,:])[1-9]\d{0,2}([.,])\d{3}(?![\d.,:])")
"""1,234 may be a decimal or a thousand."""
SHORT_CLOCK = re.compile(r"\s*\d+:\d\d\s*")
"""1:30 may be hours and minutes, or minutes and seconds."""
_PLAIN = re.compile(r"\+?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"\+?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(h|min)?", re.ASCII)
_NUMBER_AND_WORD = re.compile(r"([0-9.,]+) ?([^\W\d_]*)\.?[ ,]*")
_LIKE_A_NUMBER = re.compile(r"[-−+(~≈<>$€£ ]*[\d.,][\d.,:'’/ ]*(?<![.,/])(?: ?[^\W\d_]{1,7}(?:/\w+)?\.?|[ %$€£)-]*)")
_LONGEST_TIME = 100
_SECONDS_IN_DAY = 86_400
_SECONDS_IN_WEEK = 604_800
_EXACT_PLACES = 9
"""A number with fewer decimal places than this is meant as it is."""


def sign_of(cell: Cell) -> str:
    """Return the cell as the lists of signs spell it."""
    return str(cell).strip().casefold()


def parse(cell: Cell, mark: str = ".", minutes_first: bool = False) -> Number | Duration | None:
    """Return the cell's time, or None where it says "not eligible". `mark` settles 1,234 and nothing else."""
    if not isinstance(cell, str):
        number = cell.number if isinstance(cell, Formatted) else cell
        return None if number in (-1, float("inf")) else _without_noise(number)
    # Most cells take this short cut, whose length makes them exact.
    if len(cell) <= _EXACT_PLACES and cell.isascii() and cell.replace(mark, "", 1).isdigit():
        return int(cell) if cell.isdigit() else float(cell.replace(",", "."))
    text = " ".join(unicodedata.normalize("NFKC", cell).casefold().split())
    if text in NOT_ELIGIBLE:
        return None
    if len(text) <= _LONGEST_TIME:
        if (decimal := _number(text, mark)) is not None:
            return _without_noise(decimal)
        if duration := _clock(text, minutes_first) or _with_units(text, mark):
            return duration
    if cell == UNCOMPUTED:
        raise ValueError("stands for a formula without a computed value. Open the workbook, recalculate and save it")
    if re.match(r"[-−]\.?\d", text):
        raise ValueError("is negative. Where a machine is not eligible, leave the cell empty")
    raise ValueError("is not a time. Write a number, h:mm or 90 min, or nothing where a machine is not eligible")


def parse_count(cell: Cell, mark: str) -> Number:
    """Return a quantity, which may be followed by a word such as "pcs"."""
    parts = _NUMBER_AND_WORD.fullmatch(sign_of(cell)) if isinstance(cell, str) else None
    with suppress(ValueError):
        count = parse(parts[1] if parts and parts[2] in PIECES else cell, mark)
        if count is not None and not isinstance(count, tuple):
            return count
    raise ValueError("is not a quantity. Write a plain number")


@lru_cache(maxsize=2**17)
def rough_value(cell: Cell) -> float | None:
    """Return the cell's size, for telling what a row or a column is. A faulty number is 0, and any other cell None."""
    try:
        value = parse(cell)
    except ValueError:
        text = str(cell).strip()
        is_faulty = not isinstance(cell, str) or text in FAULTS or _LIKE_A_NUMBER.fullmatch(text[:_LONGEST_TIME])
        return 0.0 if is_faulty else None
    if isinstance(value, tuple):
        return float(sum(amount * (unit.seconds or _SECONDS_IN_DAY) for amount, unit in value))
    return None if value is None else float(value)


def decimal_marks(text: str) -> set[str]:
    """Return the decimal marks of the numbers in a text that have only one reading."""
    marks = set()
    for number in set(re.findall(r"(?<![\d:])\d*(?:[.,]\d+)+", TWO_READINGS.sub("", text))):
        grouped = _GROUPED.fullmatch(number)
        marks |= set(".,") - {grouped[1]} if grouped else set(".,") & set(number)
    return marks


def exact(number: Number) -> Fraction:
    """Return the number as a fraction. A float means the decimal that it prints as."""
    return Fraction(number) if isinstance(number, int | Fraction) else Fraction(*as_ratio(number))


def _number(text: str, mark: str) -> Decimal | None:
    doubtful = TWO_READINGS.fullmatch(text)
    if (grouped := _GROUPED.fullmatch(text)) and not (doubtful and doubtful[1] == mark):
        text = text.replace(grouped[1], "")
    return Decimal(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def _clock(text: str, minutes_first: bool) -> Duration | None:
    """Read 1:30, 1:30:15, or "1 day, 2:00:00" as Python and pandas write it."""
    if not (clock := _CLOCK.fullmatch(text)):
        return None
    days, first, second, third, unit = clock.groups()
    leading = 60 * int(first) + int(second)
    if not third and (unit == "min" or (minutes_first and not unit)):
        return ((Fraction(leading), MINUTES_FIRST),)
    if minutes_first and int(first) and third == "00":
        raise ValueError("is hours and minutes, but the header says minutes and seconds. Type 1:30 as 0:01:30")
    seconds = int(days or 0) * _SECONDS_IN_DAY + 60 * leading + Fraction((third or "0").replace(",", "."))
    return ((seconds, HOURS_FIRST),)


def _with_units(text: str, mark: str) -> Duration | None:
    """Read "90 min", "1 h 30 min", "1h30", or ISO 8601's "PT1H30M"."""
    rest = text.removeprefix("pt")
    parts: list[tuple[Fraction, Unit]] = []
    while part := _NUMBER_AND_WORD.match(rest):
        number = _number(part[1], mark)
        unit = MINUTE if part[2] == "m" else UNITS.get(part[2])
        if parts and re.fullmatch(r"[0-5]\d", rest):
            unit = {HOUR: MINUTE, MINUTE: SECOND}.get(parts[-1][1])
        if number is None or unit is None or any(unit == earlier for _, earlier in parts):
            return None
        parts.append((exact(number), unit))
        rest = rest[part.end() :]
    return None if rest else tuple(parts)


def _without_noise(number: Number) -> Number:
    """5 minutes / 60 arrives as 0.0833333333333333, and means 1/12.

    A float counts to the 15 digits that a spreadsheet shows. A long decimal becomes the nearest multiple of a second in
    a week, if the two agree to 14 digits. That covers all seconds that were divided into minutes, hours, days or weeks.
    """
    if isinstance(number, float):
        number = int(number) if number.is_integer() else float(f"{number:.{FLOAT_DIGITS}g}")
        if 0 <= number < LARGEST and round(number, _EXACT_PLACES) == number:
            return number
    top, bottom = as_ratio(number)
    if bottom < 10**_EXACT_PLACES or isinstance(number, Fraction):
        return number
    nearest = Fraction(round(top * _SECONDS_IN_WEEK / bottom), _SECONDS_IN_WEEK)
    is_close = abs(nearest * bottom - top) * 10 ** (FLOAT_DIGITS - 1) <= top
    return nearest if is_close else number
