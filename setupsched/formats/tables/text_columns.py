"""The ways in which a column of text can change the makespan. Any other is skipped."""

from setupsched.formats.tables.column import Column
from setupsched.formats.tables.headers import PIECES, UNITS, machine_key
from setupsched.formats.tables.hosts import ANY_SEPARATOR, PERHAPS_ANY
from setupsched.formats.tables.names import BLANKS, is_series, stem_of, word_set, words_of
from setupsched.formats.tables.options import column_option
from setupsched.formats.tables.table import Table
from setupsched.model.errors import show

Doubt = tuple[str, dict[str, str]]
"""What a column may be, and the options that say so, by their conditions."""

_CONSTRAINTS = word_set("release earliest ready arrival predecessor predecessors successor successors depends")
_ELIGIBILITY = word_set("machine machines line lines resource resources eligible eligibility allowed assigned")
_PROPERTIES = word_set("colour color material plant site planner")
_UNIT_HEADERS = word_set("unit units uom timeunit basis")
_SAMPLE = 100
"""So many different cells are searched for the names of machines."""


def is_out_of_scope(column: Column, table: Table) -> bool:
    """Whether the column may hold release dates, precedences or the steps of a job."""
    return not _CONSTRAINTS.isdisjoint(words_of(column.name)) or _varies_within_jobs(column, table)


def doubt_about_text(column: Column, jobs: Table, machines: list[str], count: int | None) -> Doubt | None:
    """Return how a column of text or marks may constrain the schedule, if it may. `count` is that of --machines."""
    name = column.name
    texts = sorted(set(column.texts) - BLANKS)[:_SAMPLE]
    is_plain = column.is_harmless and texts != ["x"]
    as_machine = column_option("machine", name)
    has_sizes = not jobs.hosts and not any(each.machine for each in jobs.all("time"))
    if not texts or column.counts_rows:
        return None
    if _varies_within_jobs(column, jobs):
        completing = column_option("job", *jobs.shared("job"), name)
        return "differs between the rows of a job", {"it completes a job's name": completing}
    if jobs.hosts and not jobs.one("job") and column is jobs.columns[0]:
        return "may name the jobs, of which each has several rows", {"it does": column_option("job", name)}
    signs = {text.casefold().rstrip(".") for text in texts}
    if signs <= UNITS.keys() or (column.header.key in _UNIT_HEADERS and not signs <= PIECES):
        return "holds units. Write each beside its number, as in 90 min, or give --unit and ignore this column", {}
    if has_sizes and jobs.one("time") and column.has_marks and not is_plain:
        return "nothing says what its marks are", {"they mark what one machine can run": as_machine}
    siblings = [each.name for each in jobs.columns if stem_of(each.name) == stem_of(name)]
    if is_series(siblings) or machine_key(name) in map(machine_key, machines):
        return f"is named like a machine, but {show(texts[0])} is neither a time nor a mark", {}
    classes = jobs.names("class") or []
    may_be_classes = len(set(texts) & set(classes)) > 1 and (column.header.role or not column.has_numbers)
    if may_be_classes and column.texts != classes:
        return "holds classes too. A second table belongs on a sheet of its own", {}
    if not _CONSTRAINTS.isdisjoint(words_of(name)):
        return "may constrain the schedule", {}
    if _ELIGIBILITY.intersection(words_of(name)) or _mentions(texts, machines, column, count):
        listing = {"it lists the machines that can run each job": as_machine} if has_sizes else {}
        return "may say which machines can run a job", listing
    return None


def _varies_within_jobs(column: Column, table: Table) -> bool:
    """Whether a job of the long layout has rows that differ in this column, as its steps would."""
    names = table.names("job") if table.hosts else None
    pairs = {(name, text) for name, text in zip(names or (), column.texts, strict=False) if text}
    return len(pairs) > len(dict(pairs))


def _mentions(texts: list[str], machines: list[str], column: Column, count: int | None) -> bool:
    """Whether the cells speak of a machine. Where none has a name yet: whether they could be the machines' names."""
    names = machines[:_SAMPLE] or [f"M{i + 1}" for i in range(min(count or 0, _SAMPLE))]
    phrases = [f" {' '.join(words_of(name))} " for name in names if len(name) > 1 and not name.isdigit()]
    lines = [] if column.header.role else [f" {' '.join(words_of(text))} " for text in texts]
    if any(phrase in line for phrase in phrases for line in lines):
        return True
    if machines or column.is_harmless or column.header.role or column.header.key in _PROPERTIES:
        return False
    parts = {part for text in texts for part in ANY_SEPARATOR.split(text)} - {"any", "*", *PERHAPS_ANY}
    is_sparse = len(parts) == 1 and not BLANKS.isdisjoint(column.texts)  # Marks in a sign that is not known.
    return is_sparse or len(parts) == count != 1 or (is_series(parts) and len(parts) <= (count or len(parts)))
