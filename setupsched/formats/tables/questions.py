"""Ask about each column that could change the makespan, and that nothing has accounted for."""

from collections import Counter

from setupsched.formats.tables.dialogue import Dialogue
from setupsched.formats.tables.headers import UNITS, machine_key
from setupsched.formats.tables.hosts import ANY_SEPARATOR
from setupsched.formats.tables.names import BLANKS, is_series, stem_of, word_set, words_of
from setupsched.formats.tables.options import column_option, option
from setupsched.formats.tables.roles import is_countable
from setupsched.formats.tables.spellings import unify
from setupsched.formats.tables.table import REMARKS, Column, Table, names_of
from setupsched.model.errors import show

_CONSTRAINTS = word_set("release earliest ready arrival predecessor predecessors successor successors depends")
_ELIGIBILITY = word_set("machine machines line lines resource resources eligible eligibility allowed maschine linie")
_OUT_OF_SCOPE = "Release dates, precedences and the steps of a job are out of scope"
_SAMPLE = 100
"""So many different cells of a column of text are searched for the names of machines."""


def ask_about_jobs(jobs: Table, setups: Table | None, dialogue: Dialogue) -> None:
    """Account for the free columns of the jobs, and for any role that is needed and has no column."""
    in_setups = setups.machine_names if setups else []
    numbers = [column for column in jobs.free if column.has_numbers and not column.is_harmless]
    if not jobs.one("time"):
        if not numbers:
            raise jobs.error(f"no column holds the jobs' times. The columns are {names_of(jobs.columns)}.")
        _ask_about_all(jobs, "time", not jobs.hosts and not in_setups, dialogue)
    _ask_about_class(jobs, setups, dialogue)
    for column in jobs.free:
        if column in numbers and not (column.has_marks and jobs.shared("time") and not jobs.hosts):
            cause, ways_out = "nothing says what its numbers are", _uses_of_numbers(column, jobs, setups)
            column.roles.add("open")
        else:
            cause, ways_out = _doubt_about_text(column, jobs, jobs.machine_names + in_setups, dialogue)
        _ask_about(column, jobs, cause, ways_out, dialogue)

    for column in jobs.columns if dialogue.questions and not jobs.one("class") else ():
        if _may_be_class(column, [], jobs) and not setups:  # Its spellings would be the next question.
            unify(column.texts, "class", jobs.place(column=column), dialogue)
    per_piece = [column for column in jobs.all("time") if column.header.per]
    if per_piece and not jobs.one("quantity"):
        cause = f"{jobs.place(column=per_piece[0])}: is the time for one piece, and no column is the quantity."
        dialogue.ask(cause, {f"it is {show(each.name)}": column_option("quantity", each.name) for each in numbers})
    if jobs.one("time") and not (jobs.machine_names or in_setups or dialogue.options.machines):
        unless = ", unless its columns or the setups name the machines" if dialogue.questions else ""
        dialogue.ask(f"{jobs.place()}: has one size per job, so it needs --machines or --speeds{unless}.", {})
    _ask_about_hidden(jobs, dialogue)


def ask_about_setups(setups: Table, jobs: Table, dialogue: Dialogue) -> None:
    """Account for the free columns of the setups."""
    numbers = [column for column in setups.free if column.has_numbers and not column.is_harmless]
    if not setups.one("class") or not (setups.one("setup") or numbers):
        raise setups.error(f"needs a column of classes, and their setups. Its columns are {names_of(setups.columns)}.")
    shared = setups.shared("setup")
    may_be_machines = not shared and not setups.hosts and not any(column.machine for column in jobs.all("time"))
    if not setups.one("setup"):
        _ask_about_all(setups, "setup", may_be_machines, dialogue)
    for column in setups.free:
        ways_out = {}
        if shared or (len(numbers) == 1 and not setups.one("setup")):
            when = "they add to the setups" if shared else "they are the setups, on every machine"
            ways_out[when] = column_option("setup", *shared, column.name)
        elif may_be_machines:
            ways_out["they are the setups on one machine"] = column_option("machine", column.name)
        cause = "nothing says what its numbers are" if ways_out else "the jobs have no times on such a machine"
        if column in numbers:
            column.roles.add("open")
        _ask_about(column, setups, cause if column in numbers else "", ways_out, dialogue)
    _ask_about_hidden(setups, dialogue)


def _ask_about(column: Column, table: Table, cause: str, ways_out: dict[str, str], dialogue: Dialogue) -> None:
    """Without a cause, the column is skipped."""
    if not cause:
        dialogue.say("skipped", f"{table.place(column=column)}: has no bearing on the makespan")
        return
    if _CONSTRAINTS.intersection(words_of(column.name)) or _varies_within_jobs(column, table):
        cause += f". {_OUT_OF_SCOPE}"
    ignoring = {"it has no bearing on the makespan": option("ignore", column.name)}
    dialogue.ask(f"{table.place(column=column)}: {cause}.", ways_out | ignoring)


def _ask_about_hidden(table: Table, dialogue: Dialogue) -> None:
    chosen = table.named(name for names in dialogue.options.columns.values() for name in names)
    for column in table.columns:
        if column.at in table.sheet.hidden_columns and column.roles - {"job", "open"} and column not in chosen:
            role = "machine" if column.machine else min(column.roles)
            _ask_about(column, table, "is hidden", {"it counts": column_option(role, column.name)}, dialogue)


def _ask_about_all(table: Table, role: str, may_be_machines: bool, dialogue: Dialogue) -> None:
    """Offer one answer for all columns of numbers. A series among them needs none, once the others are settled."""
    numbers = [column for column in table.columns if column.may_hold_times]
    stems = Counter(stem_of(column.header.machine) for column in numbers)
    del stems[None]
    series = [column for column in numbers if stems[stem_of(column.header.machine)] > 1]
    parts = [column.name for column in numbers if column.header.role == role and not column.header.remark]
    if may_be_machines and is_series([column.header.machine for column in series]):
        for column in series:
            column.roles = {role}
            column.machine = column.header.machine
    elif len(parts) > 1:
        cause = f"{table.place()}: several columns look like the {role}. Answer for all here, or for each below."
        dialogue.ask(cause, {"they are parts of it, which add up": column_option(role, *parts)})
    elif may_be_machines and len(numbers) > 1:
        answer = column_option("machine", *(column.name for column in numbers))
        cause = (
            f"{table.place()}: nothing confirms that {names_of(numbers)} are machines. Steps that a job passes one "
            "after another are out of scope. Answer for all here, or for each below."
        )
        count = (
            f"--machines {len(numbers)}"
            if (role == "setup" or is_countable(numbers, table)) and not dialogue.options.machines
            else ""
        )
        dialogue.ask(cause, {"all are machines, and a job needs just one": count or answer})


def _uses_of_numbers(column: Column, jobs: Table, setups: Table | None) -> dict[str, str]:
    """Return the options that give a column of numbers a role, by what each would mean."""
    name = column.name
    times = jobs.shared("time")
    uses = {}
    if not jobs.one("quantity") and not column.header.unit:
        uses["they are quantities, and the times are for one piece"] = column_option("quantity", name)
    if column.header.role == "quantity":
        return uses
    if not jobs.one("job") and column is jobs.columns[0]:
        uses["they are the jobs' names"] = column_option("job", name)
    if not times and not jobs.hosts and not (setups and setups.machine_names):
        uses["they are the times on one machine"] = column_option("machine", name)
    if times:
        uses[f"they add to {show(times[0])}"] = column_option("time", *times, name)
        if not jobs.hosts and column.header.unit == jobs.all("time")[0].header.unit:
            uses[f"it and {show(times[0])} are machines"] = column_option("machine", *times, name)
    elif not jobs.one("time"):
        uses["they are the jobs' sizes, beside --machines or --speeds"] = column_option("time", name)
    if setups or any(each.machine for each in jobs.all("setup")):
        return uses
    as_setups = column_option("setup", *jobs.shared("setup"), name)
    if jobs.one("class") or jobs.one("setup"):
        return {"they add to the setups" if jobs.one("setup") else "they are the setups": as_setups} | uses
    classes = [each for each in jobs.columns if _may_be_class(each, [column], jobs)]
    classes += [] if any(each.has_repeats and each.has_words for each in classes) else jobs.all("job")
    by_class = {f"they are the setups of each {show(c.name)}": column_option("class", c.name) for c in classes}
    return {when: f"{as_setups} {as_class}" for when, as_class in by_class.items()} | uses


def _may_be_class(column: Column, setups: list[Column], jobs: Table) -> bool:
    """Whether a free column puts jobs in groups, in each of which the setups agree."""
    if column.roles - {"open"} or column in setups or (column.is_harmless and column.header.role != "class"):
        return False
    texts = column.texts
    has_groups = column.has_repeats or not column.has_numbers
    keys = list(zip(texts, jobs.hosts or texts, strict=True))
    pairs = ({pair for pair in zip(keys, each.texts, strict=True) if pair[1]} for each in setups)
    agrees = 2 * texts.count("") < len(texts) and all(len(given) == len(dict(given)) for given in pairs)
    return agrees and (has_groups or column.header.role == "class")


def _ask_about_class(jobs: Table, setups: Table | None, dialogue: Dialogue) -> None:
    """Ask for the setups of the classes, or for the classes of the setups."""
    found = jobs.one("class")
    beside = jobs.all("setup")
    if not (setups or beside):
        if found:
            cause = "there are no setup times for its classes. They belong in a column, a sheet or --setups FILE"
            dialogue.ask(f"{jobs.place(column=found)}: {cause}.", {"there are none": option("ignore", found.name)})
        return
    if found and (setups or found.header.rank == 0 or "class" in dialogue.options.columns):
        return
    # A product is the class only if no other column could be.
    rivals = [c for c in jobs.columns if _may_be_class(c, beside, jobs) and c.has_repeats]
    if found and all(_groups(column) == _groups(found) for column in rivals):
        return
    candidates = [found, *rivals] if found else [column for column in jobs.free if any(column.texts)]
    ways_out = {f"it is {show(each.name)}": column_option("class", each.name) for each in candidates}
    if job := jobs.one("job"):
        ways_out["each job has a setup of its own"] = column_option("class", job.name)
    dialogue.ask(f"{jobs.place()}: nothing says which column is the class, whose jobs share a setup.", ways_out)


def _groups(column: Column) -> list[int]:
    """Return for each row the first row that has the same cell."""
    first_row: dict[object, int] = {}
    return [first_row.setdefault(cell, row) for row, cell in enumerate(column.cells)]


def _varies_within_jobs(column: Column, table: Table) -> bool:
    """Whether a job of the long layout has rows that differ in this column, as its steps would."""
    names = table.names("job") if table.hosts else None
    pairs = {(name, text) for name, text in zip(names or (), column.texts, strict=False) if text}
    return len(pairs) > len(dict(pairs))


def _doubt_about_text(
    column: Column, jobs: Table, machines: list[str], dialogue: Dialogue
) -> tuple[str, dict[str, str]]:
    """Return how a column of text or marks may constrain the schedule, and the options that give it that role."""
    name = column.name
    words = set(words_of(name))
    texts = set(column.texts) - BLANKS
    own = jobs.shared("job")
    known = set(map(machine_key, machines))
    may_be_hosts = not jobs.hosts and not any(each.machine for each in jobs.all("time"))
    if not texts or column.counts_rows or (column.header.key in REMARKS and texts != {"x"}):
        return "", {}
    if _varies_within_jobs(column, jobs):
        return "differs between the rows of a job", {"it completes a job's name": column_option("job", *own, name)}
    if jobs.hosts and not own and column is jobs.columns[0]:
        return "may name the jobs, of which each has several rows", {"it does": column_option("job", name)}
    if all(text.rstrip(".") in UNITS or (len(text) > 1 and text.casefold() in UNITS) for text in texts):
        return "holds units. Write each beside its number, as in 90 min, or name it with --unit", {}
    has_marks = column.has_marks and (column.header.key in REMARKS or not column.is_harmless)
    if may_be_hosts and jobs.shared("time") and has_marks:
        return "nothing says what its marks are", {"they mark what one machine can run": column_option("machine", name)}
    if machine_key(name) in known or is_series(
        [each.name for each in jobs.columns if stem_of(each.name) == stem_of(name)]
    ):
        return f"is named like a machine, but {show(min(texts))} is neither a time nor a mark", {}
    if words & _CONSTRAINTS:
        return "may constrain the schedule", {}
    parts = {part for text in sorted(texts)[:_SAMPLE] for part in ANY_SEPARATOR.split(text)} - {"any", "*"}
    lists_known = not known.isdisjoint(map(machine_key, parts))
    lists_series = not machines and is_series(parts) and len(parts) <= (dialogue.options.machines or len(texts) + 1)
    if words & _ELIGIBILITY or ((lists_known or lists_series) and not column.is_harmless):
        return "may say which machines can run a job", {
            "it does": column_option("machine", name)
        } if may_be_hosts else {}
    return "", {}
