"""Read anyone's schedule: a JSON list or result, or a table with the columns job and machine."""

from pathlib import Path
from typing import Any

from setupsched.formats.files import decode, read_bytes
from setupsched.formats.native import parse_json
from setupsched.formats.schedule_out import as_text
from setupsched.formats.tables import sheets
from setupsched.formats.tables.headers import machine_key
from setupsched.formats.tables.table import Table, find_header, table_at, text_of
from setupsched.model.errors import InputError, InvalidScheduleError, located, show, suggest
from setupsched.model.instance import Instance
from setupsched.model.timetable import label


def read_assignment(instance: Instance, path: Path, encoding: str | None = None) -> Any:
    """Only who runs what is read. Times in the file are ignored, because the verifier recomputes them."""
    with located(path):
        data = read_bytes(path)
        text = None if sheets.is_workbook(data) else decode(data, path, encoding)
        content = parse_json(text) if text and text.lstrip().startswith(("[", "{")) else None
    if content is None:
        return _from_sheets(
            instance, sheets.from_text(text, str(path)) if text else sheets.from_bytes(data, str(path)), path
        )
    if isinstance(content, list):
        return content
    if not isinstance(entries := content.get("timetable"), list):
        if "assignment" not in content:
            raise InputError(f"{path}: has neither an `assignment` nor a `timetable`.")
        return content["assignment"]
    fields = [
        [entry.get("job"), entry.get("machine")] if isinstance(entry, dict) else [entry, None] for entry in entries
    ]
    rows = [["job", "machine"], *([("" if cell is None else cell) for cell in row] for row in fields)]
    assignment = _from_sheets(instance, [sheets.Sheet(f"{path}, timetable", rows, first_row=0)], path)
    if content.get("assignment", assignment) != assignment:
        raise InvalidScheduleError(f"{path}: its `assignment` and its `timetable` disagree. Remove one of them.")
    return assignment


def _from_sheets(instance: Instance, found: list[sheets.Sheet], path: Path) -> list[int]:
    for sheet in found:
        if (at := find_header(sheet, "job", "machine")) is not None:
            return _from_table(instance, table_at(sheet, at))
    raise InputError(f"{path}: is neither a JSON schedule nor a table with the columns job and machine.")


def _from_table(instance: Instance, table: Table) -> list[int]:
    def index(names: tuple[str, ...] | None, count: int) -> dict[str, int]:
        plain = {text_of(label(names, at)): at for at in range(count)}
        escaped = {text_of(as_text(label(names, at))): at for at in range(count)}
        return plain | escaped if table.sheet.delimiter else escaped | plain

    jobs, machines = index(instance.job_names, instance.jobs), index(instance.machine_names, instance.machines)
    spelling = {machine_key(name): name for name in machines}
    placed: dict[int, tuple[int, int]] = {}
    for row, (cell, host) in enumerate(zip(table.columns[table.roles["job"]], table.labels("machine"), strict=True)):
        if not (job := text_of(cell)):  # A setup.
            continue
        host = spelling.get(machine_key(host), host) if host not in machines else host
        for what, name, known in (("job", job, jobs), ("machine", host, machines)):
            if name not in known:
                raise table.error(row, f"the instance has no {what} {show(name)}. {suggest(name, known)}")
        if jobs[job] in placed:
            raise table.error(row, f"job {show(job)} is already in row {table.row_numbers[placed[jobs[job]][0]]}.")
        if not instance.given.is_uniform and machines[host] not in instance.given.machines_of(jobs[job]):
            raise table.error(row, f"job {show(job)} is not eligible on machine {show(host)}.")
        placed[jobs[job]] = row, machines[host]
    for j in (j for j in range(instance.jobs) if j not in placed):
        raise InvalidScheduleError(f"{table.sheet.name}: job {show(label(instance.job_names, j))} is on no machine.")
    return [placed[j][1] for j in range(instance.jobs)]
