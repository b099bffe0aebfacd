"""The unit of each column of times. Times have one unit, or each has a stated one."""

import re
from dataclasses import dataclass, field, replace
from itertools import chain

from setupsched.formats.tables.cells import Cell, Duration, Formatted, Number
from setupsched.formats.tables.column import Column, names_of
from setupsched.formats.tables.dialogue import Dialogue
from setupsched.formats.tables.headers import HOURS_FIRST, MINUTES_FIRST, SETUP_WORDS, UNITS, Header, Unit, read_header
from setupsched.formats.tables.names import text_of, word_set, words_of
from setupsched.formats.tables.options import Measure, option
from setupsched.formats.tables.table import Table
from setupsched.model.errors import show

_KINDS = ("time", "setup")
_RUN_WORDS = word_set("run runtime runtimes processing job jobs")
_NEUTRAL_WORDS = word_set("all time times duration durations value values unit units are is given")
_CLAUSE_END = re.compile(r"[,;]|\.\s| and | [-/] ")
_NO_TIMES = "its header or title speaks of a rate or of two units. Give times, with a unit in the header"
_WORKING_HOURS = {"days": (8, 24), "weeks": (40, 168)}


@dataclass(eq=False)
class TimeGroup:
    """Columns of one table that hold the same kind of time, and are read alike."""

    table: Table
    kind: str
    """Either "time" or "setup"."""
    is_open: bool
    """Whether it is still in question that the columns hold times at all."""
    measure: Measure | None
    is_declared: bool
    """Whether --unit has named the measure, which overrules the header and the cells' formats."""
    doubt: str
    """Why the header or the title leaves the unit in doubt, if it does."""
    columns: list[Column] = field(default_factory=list)
    times: dict[Cell, Number | Duration | None] = field(default_factory=dict)
    """What each different cell is worth."""

    @property
    def place(self) -> str:
        """The file and the columns, as a message names them."""
        return f"{self.table.place()}, column {names_of(self.columns)}"

    @property
    def has_plain_numbers(self) -> bool:
        """Whether a cell relies on the column's unit. A 0 needs none."""
        return any(time and not isinstance(time, tuple) for time in self.times.values())

    @property
    def units(self) -> set[Unit]:
        """The units that its times are stated in."""
        own = {unit for time in self.times.values() if isinstance(time, tuple) for _, unit in time}
        return own | {self.measure.unit} if self.measure and self.has_plain_numbers else own


def group_columns(table: Table, usual_kind: str, dialogue: Dialogue) -> list[TimeGroup]:
    """Group the columns of times by their unit, which is that of --unit, or else the header's, or else the title's."""
    declared = dialogue.options.units
    own = {
        column: measure for name, measure in declared.items() if name not in _KINDS for column in table.named([name])
    }
    by_title, _ = _title_units(table)
    groups: dict[tuple[object, ...], TimeGroup] = {}
    for column in table.columns:
        header = column.header
        is_open = "open" in column.roles and header.role != "quantity"
        if not is_open and column.roles.isdisjoint(("time", "setup")):
            continue
        kind = "setup" if "setup" in column.roles else usual_kind
        given = own.get(column) or declared.get(kind)
        title = None if header.unit else by_title.get(kind) or by_title.get("all")
        if title and title.per and not header.per and not is_open:
            column.header = replace(header, per=title.per, pieces=title.pieces)
        unit = title.unit if title else header.unit
        measure = given or (Measure(unit) if unit else None)
        doubt = ""
        if header.is_rate or (title and not unit):
            doubt = _NO_TIMES
        elif header.remark and header.role and not column.machine:
            doubt = f"{show(header.remark)} is no unit of time that is known. --unit also takes a multiple, such as 8h"
        elif header.per and kind == "setup":
            doubt = f"is per {show(header.per)}, but a class has one setup on a machine"
        key = (kind, is_open, measure and in_known_unit(measure, dialogue), bool(given), doubt)
        groups.setdefault(key, TimeGroup(table, *key)).columns.append(column)
    for group in groups.values():
        group.times = dict.fromkeys(chain.from_iterable(column.cells for column in group.columns))
    return list(groups.values())


def in_known_unit(measure: Measure, dialogue: Dialogue) -> Measure:
    """Replace a day or a week by the length that --unit gives it."""
    length = None if measure.unit.seconds else dialogue.options.units.get(measure.unit.name.removesuffix("s"))
    return Measure(length.unit, measure.factor * length.factor) if length else measure


def _title_units(table: Table) -> tuple[dict[str, Header], set[Unit]]:
    """Return the clauses of the sheet's title, its notes and the lines above its header that state a unit.

    They are keyed by the kind of time, or by "all". Also return the units in clauses that are not understood.
    """
    above = [" ".join(dict.fromkeys(map(text_of, row))) for row in table.above.values()]
    clauses = (part for line in [table.sheet.title, *table.notes, *above] for part in _CLAUSE_END.split(line))
    stated: dict[str, Header] = {}
    mentioned = set()
    for header in (read_header(clause.strip(" .#")) for clause in clauses):
        words = set(words_of(header.label))
        kinds = [kind for kind, own in (("time", _RUN_WORDS), ("setup", SETUP_WORDS)) if words & own]
        if (header.is_rate and not words & {"day", "week"}) or (header.per and header.unit):
            stated["time"] = header
        elif header.unit and words <= _RUN_WORDS | SETUP_WORDS | _NEUTRAL_WORDS:
            for kind in kinds or ["all"]:
                if stated.setdefault(kind, header).unit != header.unit:
                    stated[kind] = replace(header, unit=None)
        elif header.unit:
            mentioned.add(header.unit)
    return stated, mentioned


def ask_about_units(groups: list[TimeGroup], dialogue: Dialogue) -> None:
    """Ask wherever a unit is unknown or stated in two ways, or is missing while other times have one."""
    stated = {unit for group in groups for unit in group.units}
    mentioned = {unit for table in {group.table for group in groups} for unit in _title_units(table)[1]}
    causes = {group: "" if group.is_declared else _format_doubt(group) or group.doubt for group in groups}
    # A unit that is not known, such as kg or shifts, is still one unit if all times have it.
    remarks = {column.header.remark for group in groups for column in group.columns}
    if len(remarks) == 1 and min(remarks).isalpha() and not stated and _NO_TIMES not in causes.values():
        return
    has_units = stated or len(mentioned) > 1 or any(cause and not group.is_open for group, cause in causes.items())
    for group, cause in causes.items():
        lacks_unit = group.measure is None or group.measure.unit in (HOURS_FIRST, MINUTES_FIRST)
        if lacks_unit and group.has_plain_numbers and has_units and not cause:
            cause = f"{'if it holds times, it ' * group.is_open}needs a unit, since other times have one"
        if cause:
            dialogue.ask(f"{group.place}: {cause}.", {} if cause == _NO_TIMES else _unit_options(group, groups))
    for unit in sorted(stated, key=str) if len(stated) > 1 else ():
        word = unit.name.removesuffix("s")
        if unit.seconds is None:
            cause = f"{groups[0].table.place()}: nothing says how long a {word} is, beside times in other units."
            lengths = _WORKING_HOURS[unit.name]
            dialogue.ask(cause, {f"it has {hours} hours": f"--unit {word}={hours}h" for hours in lengths})


def _format_doubt(group: TimeGroup) -> str:
    for text in sorted({cell.text for cell in group.times if isinstance(cell, Formatted) and cell.text}):
        unit = UNITS.get(text.casefold())
        if unit is None or (group.measure and group.measure.unit != unit):
            return f"the cells' format shows {show(text)}, unlike the header"
    return ""


def _unit_options(group: TimeGroup, groups: list[TimeGroup]) -> dict[str, str]:
    """Return the options that give just these columns a unit.

    A header that both tables have cannot name one of them, so then their kind does, unless that would overrule others.
    """
    keys = [column.name for column in group.columns]
    siblings = [other for other in groups if other is not group and other.kind == group.kind]
    is_ambiguous = any(other.table.named(keys) for other in groups if other.table is not group.table)
    if is_ambiguous or not set(keys).isdisjoint(_KINDS) or (len(keys) > 1 and not siblings):
        if any(other.measure and not other.is_open for other in siblings):
            return {}
        keys = [group.kind]
    keyed = {UNITS[word].name: [f"{key}={word}" for key in keys] for word in ("min", "h", "s")}
    ways_out = {f"they are in {name}": option("unit", *words) for name, words in keyed.items()}
    if group.doubt and not group.is_open:
        ways_out["they have no bearing on the makespan"] = option("ignore", *(each.name for each in group.columns))
    return ways_out
