"""Columns of marks, which say for each job whether a machine can run it."""

from functools import cache
from itertools import compress

from setupsched.formats.tables.cells import CROSSES, NO, NOT_ELIGIBLE, YES, sign_of
from setupsched.formats.tables.column import names_of
from setupsched.formats.tables.dialogue import Dialogue, quoted
from setupsched.formats.tables.table import Table
from setupsched.model.errors import show


def read_marks(jobs: Table, dialogue: Dialogue) -> None:
    """Set the table's `hosts` from its marks. An x alone means yes, and ✗ beside ticks means no."""
    columns = jobs.all("mark")
    if not columns:
        return
    signs = [list(map(cache(sign_of), column.cells)) for column in columns]
    used = set().union(*signs)
    for column, texts in zip(columns, signs, strict=True):
        if unknown := next((text for text in dict.fromkeys(texts) if text not in YES | NO | NOT_ELIGIBLE), None):
            problem = f"{show(unknown)} is no mark. Write x, or leave the cell empty."
            raise jobs.error(problem, texts.index(unknown), column)

    crosses = used & CROSSES
    ticks = (used & YES) - {"○"} or used & YES  # A ring means yes, except beside a filled one.
    crosses_mean_yes = not ticks
    is_usual = crosses == {"x"} if crosses_mean_yes else "x" not in crosses
    if crosses and not is_usual:
        cause = f"{jobs.place()}, column {names_of(columns)}: {quoted(sorted(crosses))} may mean yes or no."
        choice = dialogue.decide("cross", cause, eligible="the machine can run the job", barred="it cannot")
        crosses_mean_yes = choice != "barred"
        if choice == "barred" and not ticks:  # Then the crosses are exceptions.
            ticks = {""}
    eligible = ticks | crosses if crosses_mean_yes else ticks
    machines = [column.machine for column in columns]
    jobs.hosts = [tuple(compress(machines, map(eligible.__contains__, row))) for row in zip(*signs, strict=True)]
    if () in jobs.hosts:
        raise jobs.error(f"none of {names_of(columns)} is marked, so the job fits no machine.", jobs.hosts.index(()))
