"""Read an instance from the sheets of the jobs and of the setups, step by step."""

from setupsched.formats.tables import assembly, grids, questions, roles, rows
from setupsched.formats.tables.cells import rough_value
from setupsched.formats.tables.dialogue import Dialogue
from setupsched.formats.tables.hosts import read_hosts
from setupsched.formats.tables.marks import read_marks
from setupsched.formats.tables.sheet_roles import choose_tables
from setupsched.formats.tables.sheets import Sheet
from setupsched.formats.tables.table import Table
from setupsched.formats.tables.times import read_times
from setupsched.model.errors import show
from setupsched.model.instance import Instance


def read_tables(sheets: list[Sheet], setup_sheets: list[Sheet] | None, dialogue: Dialogue) -> Instance:
    """Return the instance, and put what was read into the dialogue's account. Raises the questions that come up."""
    with dialogue.asking():
        jobs, setups = choose_tables(sheets, setup_sheets, dialogue)
        _interpret(jobs, setups, dialogue)
        row_jobs = grids.job_names(jobs, dialogue)
        unit = read_times(jobs, setups, dialogue)
        _settle_zeros(jobs, row_jobs, dialogue)
        plant = assembly.collect(jobs, setups, row_jobs, dialogue)
    return assembly.build(plant, jobs, setups, unit, dialogue)


def _interpret(jobs: Table, setups: Table | None, dialogue: Dialogue) -> None:
    """Settle which rows count, and what each column is."""
    rows.settle_extent(jobs, "hidden rows", dialogue)
    if setups:
        rows.settle_extent(setups, "hidden setups", dialogue)
    roles.assign_names(jobs, setups, dialogue.options)
    rows.drop_other_rows(jobs, dialogue)
    if setups:
        rows.drop_setup_totals(setups, jobs, dialogue)
    roles.refuse_other_problems(jobs, setups)
    read_hosts(jobs, setups, dialogue)
    roles.assign_machines(jobs, setups, dialogue.options.machines)
    if setups:
        questions.ask_about_setups(setups, jobs, dialogue)
    questions.ask_about_jobs(jobs, setups, dialogue)
    read_marks(jobs, dialogue)
    jobs.report("jobs", dialogue)
    if setups:
        setups.report("setups", dialogue)
    elif not jobs.one("setup"):
        dialogue.say("setups", "none: the table has no classes with setups")


def _settle_zeros(jobs: Table, names: list[str], dialogue: Dialogue) -> None:
    """Ask about a 0 where the same job takes time on another machine. As a time, it would draw the job there."""
    has_sizes = jobs.shared("time") and not jobs.one("machine")
    columns = [] if has_sizes else jobs.all("time") + [c for c in jobs.all("open") if not c.header.role]
    zeros = [(row, column) for column in columns if 0 in column.values for row, t in enumerate(column.values) if t == 0]
    timed = {name for c in columns for name, time in zip(names, c.values, strict=False) if time} if zeros else set()
    for row, column in zeros:
        if names[row] in timed and not rough_value(column.cells[row]):
            cause = f"{jobs.place(row, column)}: job {show(names[row])} has a 0 here, and a time elsewhere."
            if dialogue.decide("zero", cause, barred="a 0 means not eligible", time="it takes no time") != "barred":
                return
            column.values[row] = None
