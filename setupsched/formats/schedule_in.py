"""Read anyone's schedule: a JSON list or result, an instance's witness, or a table with the columns job and machine."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from setupsched.formats.files import decode, is_workbook, read_bytes
from setupsched.formats.native import parse_json
from setupsched.formats.schedule_out import COLUMNS, as_text
from setupsched.formats.tables.cells import Cell
from setupsched.formats.tables.column import names_of
from setupsched.formats.tables.dialogue import Dialogue, quoted
from setupsched.formats.tables.headers import SETUP_WORDS, machine_key
from setupsched.formats.tables.names import BLANKS, finder, spelling, text_of, word_set, words_of
from setupsched.formats.tables.options import Options
from setupsched.formats.tables.rows import is_total
from setupsched.formats.tables.sheets import Sheet, from_text, from_workbook
from setupsched.formats.tables.table import Table, table_of
from setupsched.model.errors import InputError, InvalidScheduleError, located, show, suggest
from setupsched.model.instance import Instance
from setupsched.model.numbers import as_ratio
from setupsched.model.timetable import label

_PAUSE_WORDS = word_set("idle pause break wait")


@dataclass(frozen=True)
class Entry:
    """A row of a timetable."""

    row: int
    machine: int
    job: int | None
    """None for a setup."""
    k: int | None
    """The class. None for a setup that does not name one."""


@dataclass(frozen=True)
class Schedule:
    """What a schedule's file says."""

    assignment: Any
    """From a JSON list it is as yet unchecked."""
    table: Table | None = None
    entries: list[Entry] = field(default_factory=list)
    makespan: Fraction | None = None
    """What the file claims."""


def read_schedule(instance: Instance, path: Path, options: Options | None = None) -> Schedule:
    """Return who runs what. `timetable_in` reads the times of the entries."""
    # What is to be ignored is in the instance's tables.
    dialogue = Dialogue(replace(options or Options(), ignore=[]))
    with located(path):
        data = read_bytes(path)
        sheets = from_workbook(data, str(path)) if is_workbook(data) else None
        text = "" if sheets is not None else decode(data, dialogue.options.encoding)
        content = parse_json(text) if text.lstrip().startswith(("[", "{")) else None
    if content is None:
        return _from_sheets(instance, sheets or [from_text(text, str(path), dialogue.options)], path, dialogue)
    return Schedule(content) if isinstance(content, list) else _from_object(instance, content, path)


def _from_object(instance: Instance, content: dict[str, Any], path: Path) -> Schedule:
    try:
        claim = Fraction(*as_ratio(content.get("makespan")))
    except ValueError:
        claim = None
    entries = content.get("timetable")
    if not isinstance(entries, list):
        if "assignment" not in content and isinstance(meta := content.get("meta"), dict) and "witness" in meta:
            return Schedule(meta["witness"])
        if "assignment" not in content:
            raise InputError(f"{path}: has neither an `assignment` nor a `timetable`, nor a `witness` in its `meta`.")
        return Schedule(content["assignment"], makespan=claim)

    rows: dict[int, list[Cell]] = {0: list(COLUMNS)}
    for number, entry in enumerate(entries, 1):
        fields = entry if isinstance(entry, dict) else {"job": entry}
        rows[number] = ["" if fields.get(key) is None else text_of(fields[key]) for key in COLUMNS]
    schedule = _from_sheets(instance, [Sheet(f"{path}, timetable", rows)], path, Dialogue(Options()))
    if content.get("assignment", schedule.assignment) != schedule.assignment:
        raise InvalidScheduleError(f"{path}: its `assignment` and its `timetable` disagree. Remove one of them.")
    return replace(schedule, makespan=claim)


def _from_sheets(instance: Instance, sheets: list[Sheet], path: Path, dialogue: Dialogue) -> Schedule:
    tables = [table for sheet in sheets if not sheet.is_hidden and (table := table_of(sheet, dialogue))]
    for table in tables:
        for role in ("job", "class", "machine"):
            for column in table.named(dialogue.options.columns.get(role, ())) or table.claiming(role)[:1]:
                column.roles.add(role)
    timetables = {table.sheet.title: table for table in tables if table.one("job") and table.one("machine")}
    if not timetables:
        columns = f" Its columns are {names_of(tables[0].columns)}." if tables else ""
        raise InputError(f"{path}: is neither a JSON schedule nor a table with the columns job and machine.{columns}")
    title = next(iter(timetables))
    if len(timetables) > 1:
        with dialogue.asking():
            cause = f"{path}: each of the sheets {quoted(timetables)} has jobs and machines."
            title = dialogue.decide("timetable", cause, **{name: f"{show(name)} is meant" for name in timetables}) or ""
    table = timetables[title]
    entries = _entries(instance, table)
    machine_of = {entry.job: entry.machine for entry in entries}
    for j in range(instance.jobs):
        if j not in machine_of:
            raise InvalidScheduleError(f"{table.place()}: job {show(label(instance.job_names, j))} is on no machine.")
    return Schedule([machine_of[j] for j in range(instance.jobs)], table, entries)


class _Index:
    """Finds the index of a job, a class or a machine. In CSV, a name may have the apostrophe that `as_text` adds."""

    def __init__(self, names: tuple[str, ...] | None, count: int, table: Table, *keys: Callable[[str], str]) -> None:
        plain = {text_of(label(names, at)): at for at in range(count)}
        escaped = {text_of(as_text(label(names, at))): at for at in range(count)}
        self.known = plain | escaped if table.sheet.delimiter else escaped | plain
        self._find = finder(self.known, spelling, *keys)

    def of(self, name: str) -> int | None:
        found = self._find(name)
        return None if found is None else self.known[found]


def _entries(instance: Instance, table: Table) -> list[Entry]:
    """Return the rows of jobs and of setups. Pauses and totals are left out."""
    jobs = _Index(instance.job_names, instance.jobs, table)
    classes = _Index(instance.class_names, instance.classes, table)
    machines = _Index(instance.machine_names, instance.machines, table, machine_key)
    blanks = [""] * len(table.row_numbers)
    kinds = next((column.texts for column in table.columns if column.header.key == "kind"), blanks)
    texts = [table.names(role) or blanks for role in ("job", "class", "machine")]

    entries = []
    row_of: dict[int, int] = {}
    for row, (name, class_name, host, kind) in enumerate(zip(*texts, kinds, strict=True)):
        job = jobs.of(name)
        machine = machines.of(host)
        words = set(words_of(kind if job is not None else f"{kind} {name}"))
        if words & _PAUSE_WORDS or (job is None and machine is None and (is_total(name) or is_total(host))):
            continue
        is_setup = bool(words & SETUP_WORDS) or (job is None and name in BLANKS)
        if job is None and not is_setup:
            raise table.error(f"the instance has no job {show(name)}. {suggest(name, jobs.known)}", row)
        if machine is None:
            raise table.error(f"the instance has no machine {show(host)}. {suggest(host, machines.known)}", row)
        if is_setup or job is None:
            entries.append(Entry(row, machine, None, classes.of(class_name)))
            continue
        if row_of.setdefault(job, row) != row:
            raise table.error(f"job {show(name)} is already in row {table.row_numbers[row_of[job]]}.", row)
        if not instance.given.is_uniform and machine not in instance.given.machines_of(job):
            raise table.error(f"job {show(name)} is not eligible on machine {show(host)}.", row)
        entries.append(Entry(row, machine, job, int(instance.job_class[job])))
    return entries
