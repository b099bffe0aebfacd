"""Bring every layout into one shape: for each machine, the time of each job or class."""

from setupsched.formats.tables.cells import Number, exact
from setupsched.formats.tables.column import names_of
from setupsched.formats.tables.dialogue import Dialogue
from setupsched.formats.tables.names import finder, likeness, spelling
from setupsched.formats.tables.options import column_option, option
from setupsched.formats.tables.spellings import unify
from setupsched.formats.tables.table import Table
from setupsched.model.errors import located, show, suggest
from setupsched.model.numbers import plain
from setupsched.runtime import limits

Grid = dict[str, list[Number | None]]
"""For each machine, a time for each different name, or None where it is not eligible."""
EVERY = ""
"""In place of a machine: the time holds on every machine that has none of its own."""


def job_names(jobs: Table, dialogue: Dialogue) -> list[str]:
    """Return the job of each row. A job has one row, or in the long layout one row for each of its machines."""
    names = jobs.names("job") or [str(row + 1) for row in range(len(jobs.row_numbers))]
    hosts: list[tuple[str, ...]] = [()] * len(names)
    if jobs.hosts and jobs.one("machine"):
        hosts = jobs.hosts
        names = list(map(unify(names, "job", jobs.place(), dialogue).__getitem__, names))
    first_row: dict[tuple[str, str], int] = {}
    for row, name in enumerate(names):
        for host in hosts[row] or [EVERY]:
            if first_row.setdefault((name, host), row) != row:
                cause = f"job {show(name)} is already in row {jobs.row_numbers[first_row[name, host]]}"
                dialogue.ask(f"{jobs.place(row)}: {cause}.", _ways_to_tell_apart(jobs, names) | dialogue.unmerging)
                return names
    return names


def _ways_to_tell_apart(jobs: Table, names: list[str]) -> dict[str, str]:
    own = jobs.shared("job")
    ways_out = {"each row is a job of its own": option("ignore", *own)}
    for column in jobs.free + jobs.all("open"):
        if len(set(zip(names, column.cells, strict=True))) == len(names):
            ways_out[f"{show(column.name)} completes a job's name"] = column_option("job", *own, column.name)
    return ways_out


def class_names(jobs: Table, setups: Table | None, dialogue: Dialogue) -> list[str]:
    """Return the class of each row of the jobs, as the setups spell it."""
    names = jobs.names("class") or ["all"] * len(jobs.row_numbers)
    if setups is None:
        return list(map(unify(names, "class", jobs.place(), dialogue).__getitem__, names))
    known = dict.fromkeys(setups.names("class") or ())
    find = finder(known, spelling, likeness)
    meant = {}
    for name in dict.fromkeys(names):
        meant[name] = find(name) or ""
        if not meant[name]:
            problem = f"class {show(name)} has no setup time in {setups.sheet.name}. {suggest(name, known)}"
            raise jobs.error(problem, names.index(name))
        if meant[name] != name:
            dialogue.say("merged", f"{show(name)}, {show(meant[name])}: one class")
    return list(map(meant.__getitem__, names))


def grid_of(table: Table, role: str, names: list[str], dialogue: Dialogue) -> Grid:
    """Collect the times or the setups by machine and name. Rows with the same name and machine must agree."""
    columns = _by_machine(table, role)
    index = {name: at for at, name in enumerate(dict.fromkeys(names))}
    if not table.hosts and len(index) == len(names):
        return columns

    hosts = table.hosts if EVERY in columns else None
    marked = [column.machine for column in table.all("mark")]
    machines = [*marked, *table.host_names, *[EVERY] * (() in hosts)] if hosts else list(columns)
    with located(table.sheet.name):
        limits.require_at_most(len(set(machines)) * len(index), limits.CELLS, "table cells")
    grid: Grid = {machine: [None] * len(index) for machine in machines}
    for machine, values in columns.items():
        for row, (name, time) in enumerate(zip(names, values, strict=True)):
            if time is None:
                continue
            for host in (hosts[row] or [EVERY]) if hosts else [machine]:
                earlier = grid[host][index[name]]
                if role == "setup" and earlier not in (None, time) and exact(earlier or 0) != exact(time):
                    problem = f"class {show(name)} has the setup {show(time)} here and {show(earlier)} above"
                    way_out = "A class has one setup on a machine. Is another column the class?"
                    dialogue.ask(f"{table.place(row)}: {problem}. {way_out}", dialogue.unmerging)
                    return grid
                grid[host][index[name]] = time
    return grid


def _by_machine(table: Table, role: str) -> Grid:
    """Return the columns of a role by their machines. Several that hold on every machine are parts, which add up."""
    columns = table.all(role)
    if len(columns) > 1 and not any(column.machine for column in columns):
        rows = zip(*(column.values for column in columns), strict=True)
        parts = ([exact(time) for time in row if time is not None] for row in rows)
        return {EVERY: [plain(sum(times)) if times else None for times in parts]}
    by_machine = {column.machine: column.values for column in columns}
    if len(by_machine) < len(columns) or (len(columns) > 1 and EVERY in by_machine):
        raise table.error(f"{names_of(columns)} are not each for a machine of its own.")
    return by_machine


def times_on(grid: Grid, machine: str) -> list[Number | None]:
    """Return the times on a machine: its own, and else those for every machine."""
    if machine in grid and EVERY in grid:
        return [shared if own is None else own for own, shared in zip(grid[machine], grid[EVERY], strict=True)]
    return grid.get(machine) or grid.get(EVERY) or [None] * len(next(iter(grid.values())))
