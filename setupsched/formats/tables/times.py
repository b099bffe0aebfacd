"""Turn columns of cells into numbers of one unit."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, partial
from itertools import chain, repeat
from typing import TypeVar

from setupsched.formats.tables import cells
from setupsched.formats.tables.cells import Cell, Duration, Formatted, Number, exact
from setupsched.formats.tables.column import Column, names_of
from setupsched.formats.tables.dialogue import Dialogue
from setupsched.formats.tables.headers import CLOCKS, DOTTED_CLOCK, MINUTE, MINUTES_FIRST, PIECES, SECOND, UNITS, Unit
from setupsched.formats.tables.options import Measure, column_option
from setupsched.formats.tables.table import Table
from setupsched.formats.tables.units import TimeGroup, ask_about_units, group_columns, in_known_unit
from setupsched.model.errors import show
from setupsched.model.numbers import plain

Value = TypeVar("Value")


def read_times(jobs: Table, setups: Table | None, dialogue: Dialogue) -> Unit | None:
    """Set the `values` of the columns of times, and return the unit that they were converted to, if they were."""
    groups = group_columns(jobs, "time", dialogue) + (group_columns(setups, "setup", dialogue) if setups else [])
    marks = {table: _decimal_mark(table, groups, dialogue) for table in (jobs, setups) if table}
    for group in groups:
        read = partial(_time, group, marks[group.table], _is_minutes_first(group, dialogue), dialogue)
        group.times = _read_cells(read, group.times, group.table, [] if group.is_open else group.columns)
    ask_about_units(groups, dialogue)

    units = {unit for group in groups for unit in group.units}
    converted = _common_unit(groups, units)
    unit = converted or next(iter(units), None)
    dialogue.seconds_in_unit = unit.seconds if unit else None
    account = [unit.name if unit else "none is named, so times are taken as they are"]
    for group in groups:
        if others := sorted(each.name for each in group.units - {unit}):
            account.append(f"{names_of(group.columns)} from {' and '.join(others)}")
        number_of = {cell: _in_unit(time, group.measure, converted) for cell, time in group.times.items()}
        for column in group.columns:
            column.values = list(map(number_of.get, column.cells))
    dialogue.say("unit", "; ".join(account))
    _multiply(jobs, marks[jobs], dialogue)
    return converted


def _decimal_mark(table: Table, groups: list[TimeGroup], dialogue: Dialogue) -> str:
    """Return the mark by which to read 1,234 or 1.234. The table's other numbers may show it, or its separator."""
    own = [group for group in groups if group.table is table]
    columns = [column for group in own for column in group.columns] + table.all("quantity")
    distinct = chain(*(group.times for group in own), *(column.cells for column in table.all("quantity")))
    text = "\n".join(cell for cell in distinct if isinstance(cell, str))
    doubtful = set(cells.TWO_READINGS.findall(text))
    if dialogue.options.decimal or not doubtful:
        return dialogue.options.decimal or "."
    # A column that may yet be ignored shows nothing about the others.
    if any(group.is_open for group in own) and not all(group.is_open for group in own):
        text = "\n".join(cell for group in own if not group.is_open for cell in group.times if isinstance(cell, str))
    shown = cells.decimal_marks(text) or ({"."} if table.sheet.delimiter in (",", " ") else set())
    if doubtful == shown and len(shown) == 1:
        return shown.pop()
    places = ((row, column, cell) for column in columns for row, cell in enumerate(column.cells))
    row, column, cell = next(place for place in places if cells.TWO_READINGS.search(str(place[-1])))
    readings = {mark: str(cell).strip().replace(other, "").replace(",", ".") for mark, other in (".,", ",.")}
    cause = f"{table.place(row, column)}: {show(cell)} could be {' or '.join(sorted(readings.values(), key=len))}."
    dialogue.ask(cause, {f"it is {reading}": f"--decimal '{mark}'" for mark, reading in readings.items()})
    return "."


def _is_minutes_first(group: TimeGroup, dialogue: Dialogue) -> bool:
    """1:30 is hours and minutes, unless the column's unit is mm:ss. Under minutes or seconds it could be either."""
    unit = group.measure.unit if group.measure else None
    if unit in (MINUTE, SECOND) or (unit is None and dialogue.answer("clock")):
        for cell in group.times:
            if isinstance(cell, str) and cells.SHORT_CLOCK.fullmatch(cell):
                readings = {"h:mm": "1:30 is hours and minutes", "mm:ss": "1:30 is minutes and seconds"}
                return dialogue.decide("clock", f"{group.place}: has times such as 1:30.", **readings) == "mm:ss"
    return unit == MINUTES_FIRST


def _read_cells(
    read: Callable[[Cell], Value], distinct: Iterable[Cell], table: Table, columns: list[Column]
) -> dict[Cell, Value]:
    """Read each different cell once. A faulty one is refused if it is in the columns, and else left out."""
    values = {}
    for cell in distinct:
        try:
            values[cell] = read(cell)
        except ValueError as error:
            if column := next((column for column in columns if cell in column.cells), None):
                raise table.error(f"{show(str(cell))} {error}.", column.cells.index(cell), column) from None
    return values


def _time(group: TimeGroup, mark: str, minutes_first: bool, dialogue: Dialogue, cell: Cell) -> Number | Duration | None:
    """Return a cell's number, or its parts with their units where the cell or its format names them."""
    time = cells.parse(cell, mark, minutes_first)
    if time is not None and not isinstance(time, tuple):
        if isinstance(cell, Formatted) and cell.text.casefold() in UNITS and not group.is_declared:
            time = ((exact(time), UNITS[cell.text.casefold()]),)
        elif group.measure and group.measure.unit == DOTTED_CLOCK:
            time = cells.parse(f"{float(time):.3f}".removesuffix("0").replace(".", ":"))
    if not isinstance(time, tuple):
        return time
    parts = (in_known_unit(Measure(unit, amount), dialogue) for amount, unit in time)
    return tuple((amount, unit) for unit, amount in parts)


def _common_unit(groups: list[TimeGroup], units: set[Unit]) -> Unit | None:
    """Plain numbers of one unit stay as they are. Otherwise all become minutes, or seconds where one needs that."""
    bare = (group.times.items() for group in groups if not group.measure)
    is_typed = any(isinstance(cell, str) and isinstance(time, tuple) for cell, time in chain.from_iterable(bare))
    if not all(unit.seconds for unit in units) or (len(units) < 2 and not is_typed and units.isdisjoint(CLOCKS)):
        return None
    if units.isdisjoint(CLOCKS):
        return SECOND if any((unit.seconds or 0) <= 1 for unit in units) else MINUTE
    minutes = (_in_unit(time, group.measure, MINUTE) for group in groups for time in group.times.values())
    return SECOND if any(time and time % 1 for time in minutes) else MINUTE


def _in_unit(time: Number | Duration | None, measure: Measure | None, target: Unit | None) -> Number | None:
    """Return the time in the target unit, or without a target in the one unit that all times have."""
    if not isinstance(time, tuple):
        if not time or measure is None or (measure.factor == 1 and target in (None, measure.unit)):
            return time
        time = ((exact(time) * measure.factor, measure.unit),)
    if target is None or target.seconds is None:
        return plain(sum(amount for amount, _ in time))
    return plain(sum((amount * (unit.seconds or 0) for amount, unit in time), Fraction(0)) / target.seconds)


def _multiply(jobs: Table, mark: str, dialogue: Dialogue) -> None:
    """Multiply the jobs' times by their quantities, if there are any. Thousands of pieces need a scaled --unit."""
    quantities = jobs.all("quantity")
    times = jobs.all("time")
    per_piece = next((column for column in times if column.header.per), None)
    if per_piece and not quantities:
        cause = f"{jobs.place(column=per_piece)}: is a time per piece, and no column is the quantity."
        dialogue.ask(cause, {f"it is {show(c.name)}": column_option("quantity", c.name) for c in jobs.all("open")})
    if not quantities or not times:
        return
    whole = [column for column in times if not column.header.per]
    if 0 < len(whole) < len(times):
        raise jobs.error("is a whole job's time, while other columns are for one piece.", column=whole[0])
    amount = quantities[0].header.remark.casefold()
    is_scaled = any(measure.factor != 1 for measure in dialogue.options.units.values())
    if amount not in ("", *PIECES, times[0].header.per) and not is_scaled:
        problem = f"counts {show(amount)}. Give the time for one of those with --unit, as in time=1000min."
        raise jobs.error(problem, column=quantities[0])
    count_of = _read_cells(partial(cells.parse_count, mark=mark), dict.fromkeys(quantities[0].cells), jobs, quantities)

    @cache
    def product(time: Number | None, count: Cell, pieces: int) -> Number | None:
        return time and plain(exact(time) * exact(count_of[count]) / pieces)

    for column in times:
        column.values = list(map(product, column.values, quantities[0].cells, repeat(column.header.pieces)))
