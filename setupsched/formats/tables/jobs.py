"""Build an instance from a table of jobs and a table of setups."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from setupsched.formats.tables.headers import machine_key
from setupsched.formats.tables.sheets import Sheet
from setupsched.formats.tables.table import Table, find_header, table_at, text_of
from setupsched.formats.tables.times import Number, read_times
from setupsched.model import limits
from setupsched.model.errors import InputError, located, show, suggest
from setupsched.model.instance import Instance, Labels
from setupsched.model.numbers import as_ratio


@dataclass(frozen=True)
class Times:
    """One time for each name and machine, whichever form the table had."""

    table: Table
    names: list[str]
    rows: list[int]
    """Each name's first row."""
    machines: list[str] | None
    """None where a single column holds for all machines."""
    values: list[list[Number | None]]


def instance_from(
    sheets: list[Sheet], setup_sheets: list[Sheet] | None, speeds: list[Any] | None, decimal: str | None
) -> Instance:
    job_table = _only_table(sheets, "job")
    job_columns = _time_columns(job_table, "job")
    if "setup" in job_table.roles:
        if setup_sheets:
            raise job_table.error(None, "has a setup column, and there is a setups table too. Keep one.")
        setup_table, setup_columns = job_table, [job_table.roles["setup"]]
    else:
        others = setup_sheets or [sheet for sheet in sheets if sheet is not job_table.sheet]
        if not setup_sheets and all(find_header(sheet, "class") is None for sheet in others):
            raise InputError(
                f"{sheets[0].name}: there are no setup times. "
                "Give their table with --setups or as a second sheet, or add a `setup` column."
            )
        setup_table = _only_table(others, "class")
        setup_columns = _time_columns(setup_table, "class")
    columns = [(job_table, c) for c in job_columns] + [(setup_table, c) for c in setup_columns]
    values, unit = read_times(columns, decimal)
    jobs = _arrange(job_table, "job", job_columns, values[: len(job_columns)])
    if setup_table is job_table:
        setups = _setups_beside_jobs(job_table, values[-1])
    else:
        setups = _arrange(setup_table, "class", setup_columns, values[len(job_columns) :])
    if not jobs.names:
        raise job_table.error(None, "no job follows the header.")
    labels = Labels(job_names=jobs.names, class_names=setups.names, meta={"time_unit": unit} if unit else None)
    return _combine(jobs, setups, _classes_of(jobs, setups), speeds, labels)


def _only_table(sheets: list[Sheet], key: str) -> Table:
    wanted = ("job", "class") if key == "job" else ("class",)
    found = [(sheet, at) for sheet in sheets if (at := find_header(sheet, *wanted)) is not None]
    if key == "class":  # In a workbook, the jobs' sheet has a class column too.
        found = [hit for hit in found if find_header(hit[0], "job", "class") is None] or found
    if len(found) > 1:
        raise InputError(f"{found[0][0].name} and {found[1][0].name} both look like the {key} table. Keep one.")
    if not found:
        first = next((row for sheet in sheets for row in sheet.rows if any(map(text_of, row))), [])
        raise InputError(
            f"{sheets[0].name if sheets else 'the workbook'}: no row names the column{'s' * (key == 'job')} "
            f"{' and '.join(wanted)}. The first row is {show(first)}. If this is no table, name its --format."
        )
    return table_at(*found[0])


def _time_columns(table: Table, key: str) -> list[int]:
    roles = table.roles
    single = [roles[role] for role in (("time",) if key == "job" else ("setup", "time")) if role in roles][:1]
    understood = {roles[key], roles["class"], *single, roles.get("setup"), roles.get("machine") if single else None}
    for c in sorted(set(roles.values()) - understood) + (table.machine_columns if single else []):
        expected = f"Times are in {show(table.names[single[0]])}" if single else "It is not taken for a machine"
        raise table.error(None, f"unknown column {show(table.names[c])}. {expected}. Remove it, or call it `notes`.")
    if not single and not table.machine_columns:
        own = "size" if key == "job" else "setup"
        raise table.error(
            None,
            f"{show(table.names)} has no times. Add one column per machine, or one called {own}.",
        )
    return single or table.machine_columns


def _arrange(table: Table, key: str, columns: list[int], values: list[list[Number | None]]) -> Times:
    names = table.labels(key)
    if "machine" not in table.roles:
        table.require_distinct(names, key)
        machines = [table.names[c] for c in columns] if table.machine_columns else None
        return Times(table, names, list(range(len(names))), machines, values)
    hosts = table.labels("machine")
    spelling = {name: machine_key(name) for name in dict.fromkeys(hosts)}
    table.require_distinct(
        [(name, spelling[host]) for name, host in zip(names, hosts, strict=True)], f"the {key} and machine"
    )
    first_row: dict[str, int] = {}
    for row, name in enumerate(names):
        first_row.setdefault(name, row)
    shown: dict[str, str] = {}
    for name, common in spelling.items():
        shown.setdefault(common, name)
    with located(table.sheet.name):
        limits.require_at_most(len(shown) * len(first_row), limits.CELLS, "table cells")
    index = {name: at for at, name in enumerate(first_row)}
    grid: dict[str, list[Number | None]] = {common: [None] * len(index) for common in shown}
    for name, host, value in zip(names, hosts, values[0], strict=True):
        grid[spelling[host]][index[name]] = value
    return Times(table, list(first_row), list(first_row.values()), list(shown.values()), list(grid.values()))


def _setups_beside_jobs(table: Table, values: list[Number | None]) -> Times:
    first_row: dict[str, int] = {}
    for row, name in enumerate(table.labels("class")):
        if values[first_row.setdefault(name, row)] != values[row]:
            before = f"{show(values[first_row[name]])} in row {table.row_numbers[first_row[name]]}"
            raise table.error(row, f"class {show(name)} has the setup {show(values[row])} here and {before}.")
    return Times(table, list(first_row), list(first_row.values()), None, [[values[row] for row in first_row.values()]])


def _classes_of(jobs: Times, setups: Times) -> list[int]:
    table, index = jobs.table, {name: k for k, name in enumerate(setups.names)}
    class_of: dict[str, str] = {}
    for row, (job, name) in enumerate(zip(table.labels("job"), table.labels("class"), strict=True)):
        if name not in index:
            raise table.error(
                row, f"class {show(name)} has no setup time in {setups.table.sheet.name}. {suggest(name, index)}"
            )
        if class_of.setdefault(job, name) != name:
            raise table.error(row, f"job {show(job)} has the class {show(name)} here and {show(class_of[job])} above.")
    return [index[name] for name in class_of.values()]


def _combine(jobs: Times, setups: Times, job_class: list[int], speeds: list[Any] | None, labels: Labels) -> Instance:
    for times in (jobs, setups):
        if times.machines is None and None in times.values[0]:
            at = times.values[0].index(None)
            raise times.table.error(times.rows[at], f"{show(times.names[at])} has no time. Write 0 if it takes none.")
    source, machines = jobs.table.sheet.name, jobs.machines or setups.machines
    if machines is None:
        if speeds is None:
            raise InputError(f"{source}: has one size per job, so it needs --machines or --speeds.")
        labels["machine_names"] = [f"M{i + 1}" for i in range(len(speeds))]
        with located(source):
            return Instance.uniform(job_class, jobs.values[0], setups.values[0], speeds, **labels)
    if speeds is not None and (len(speeds) != len(machines) or (jobs.machines and set(speeds) != {1})):
        raise InputError(
            f"{source}: the tables give times for the machines {show(machines)}. Leave out --machines and --speeds."
        )
    processing = jobs.values
    if jobs.machines is None:
        with located(source):
            limits.require_at_most(len(machines) * len(job_class), limits.CELLS, "table cells")
        rates = [Fraction(*as_ratio(speed)) for speed in speeds or [1] * len(machines)]
        processing = [jobs.values[0] if v == 1 else [Fraction(*as_ratio(p)) / v for p in jobs.values[0]] for v in rates]
    setup = _match_machines(setups, machines, is_long="machine" in jobs.table.roles)
    for j, k in enumerate(job_class):
        if all(row[j] is None or paid[k] is None for row, paid in zip(processing, setup, strict=True)):
            problem = f"job {show(jobs.names[j])} fits no machine: none has both its time and its class's setup."
            raise jobs.table.error(jobs.rows[j], problem)
    labels["machine_names"] = machines
    with located(source):
        return Instance.unrelated(job_class, processing, setup, **labels)


def _match_machines(setups: Times, machines: list[str], *, is_long: bool) -> list[list[Number | None]]:
    """The setups in the jobs' order of machines. A long table of jobs need not mention a machine that runs none."""
    if setups.machines is None:
        return setups.values * len(machines)
    own = dict(zip(map(machine_key, setups.machines), setups.values, strict=True))
    for name in (name for name in machines if machine_key(name) not in own):
        raise setups.table.error(
            None, f"there are no setups for machine {show(name)}. {suggest(name, setups.machines)}"
        )
    known = set(map(machine_key, machines))
    for name in (name for name in setups.machines if machine_key(name) not in known and not is_long):
        raise setups.table.error(None, f"machine {show(name)} is not in the jobs table. {suggest(name, machines)}")
    return [own[machine_key(name)] for name in machines]
