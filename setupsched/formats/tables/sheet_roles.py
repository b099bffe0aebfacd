"""Which sheet holds the jobs and which the setups. Any other visible table is asked about."""

import re

from setupsched.formats.tables.cells import rough_value
from setupsched.formats.tables.dialogue import Dialogue, quoted
from setupsched.formats.tables.headers import SETUP_WORDS, read_header
from setupsched.formats.tables.names import spelling, stem_of, text_of, words_of
from setupsched.formats.tables.options import option
from setupsched.formats.tables.sheets import Sheet
from setupsched.formats.tables.table import Table, named_among, table_of
from setupsched.model.errors import InputError, show

_SPEED_HEADERS = ("speed", "speedfactor", "relativespeed")
_DEFAULT_TITLES = (("sheet",), ("table",), ("tabelle",), ("feuil",), ("hoja",))


def choose_tables(
    sheets: list[Sheet], setup_sheets: list[Sheet] | None, dialogue: Dialogue
) -> tuple[Table, Table | None]:
    """Return the table of the jobs, and that of the setups if there is one. `setup_sheets` are those of --setups."""
    tables = _tables(sheets, [], dialogue)
    given = [] if setup_sheets is None else _tables(setup_sheets, tables, dialogue)
    _require_named_columns(tables + given, sheets + (setup_sheets or []), dialogue)
    jobs = max(tables, key=lambda table: (not table.sheet.is_hidden, not _is_setups(table), _is_jobs(table)))

    others = [table for table in tables + given if table is not jobs]
    answered = [table for table in others if dialogue.answer(f"sheet {table.sheet.title}") == "setups"]
    if given:
        likely = sorted((table for table in given if not table.sheet.is_hidden), key=_is_setups, reverse=True)
    else:
        likely = [table for table in others if not table.sheet.is_hidden and _supplies_setups(table, jobs)]
    setups = next(iter(answered + likely), None)
    for table in others:
        if table is not setups:
            _ask_about(table, jobs, setups, dialogue)
    if not setups and dialogue.questions and "setup" not in _roles(jobs):
        # A sheet that has a header of the jobs may turn out to be the setups, and then its own questions are due.
        sharing = (table for table in others if jobs.named(column.name for column in table.columns[:1]))
        setups = next((table for table in sharing if not _is_jobs(table) and not _has_same_jobs(table, jobs)), None)
    prose = [sheet for sheet in sheets if not sheet.is_hidden and _is_prose(sheet)]
    for table in filter(None, (jobs, setups)):
        table.notes += [text_of(cell) for sheet in prose for row in sheet.rows.values() for cell in row]
    return jobs, setups


def _is_prose(sheet: Sheet) -> bool:
    """Whether the sheet has only lines of text."""
    rows = (set(map(text_of, row)) - {""} for row in sheet.rows.values())
    return all(len(texts) == 1 and rough_value(min(texts)) is None for texts in rows)


def _tables(sheets: list[Sheet], earlier: list[Table], dialogue: Dialogue) -> list[Table]:
    """Return the tables of one file that are not ignored. At least one of them is visible."""
    ignored = set(map(spelling, dialogue.options.ignore))
    tables: list[Table] = []
    for sheet in sheets:
        familiar = {column.name for table in earlier + tables for column in table.columns}
        if len(sheets) > 1 and spelling(sheet.title) in ignored:
            dialogue.say("skipped", f"{sheet.name}: ignored as asked")
        elif len(sheets) > 1 and _is_prose(sheet):
            if sheet.rows:
                dialogue.say("skipped", f"{sheet.name}: has only lines of text")
        elif table := table_of(sheet, dialogue, familiar):
            tables.append(table)
        elif not sheet.is_hidden:
            first = f" Row {min(sheet.rows)} is {show(sheet.rows[min(sheet.rows)])}." if sheet.rows else ""
            cause = f"{sheet.name}: has no header.{first} Add a row that names the columns, such as job, class, M1, M2."
            way_out = {"the sheet has no bearing on the makespan": option("ignore", sheet.title)}
            dialogue.ask(cause, way_out if len(sheets) > 1 else {})
    if all(table.sheet.is_hidden for table in tables):
        raise InputError(f"{quoted(sheet.name for sheet in sheets)}: no sheet that is visible and read has a table.")
    return tables


def _require_named_columns(tables: list[Table], sheets: list[Sheet], dialogue: Dialogue) -> None:
    """Refuse an option that names no column, since it is most likely a slip."""
    options = dialogue.options
    columns = [table.columns + table.ignored for table in tables]
    titles = {spelling(sheet.title) for sheet in sheets}
    named = [(f"--column {role}=", name) for role, names in options.columns.items() for name in names]
    named += [("--ignore ", name) for name in options.ignore if spelling(name) not in titles]
    named += [("--unit ", name) for name in options.units if name not in ("time", "setup", "day", "week")]
    for flag, name in named:
        if not any(named_among(own, [name]) for own in columns):
            known = quoted(dict.fromkeys(column.name for own in columns for column in own))
            raise InputError(f"{sheets[0].name}: {flag}{show(name)} names no column. The columns are {known}.")


def _roles(table: Table) -> set[str | None]:
    return {column.header.role or column.header.kind for column in table.columns}


def _is_jobs(table: Table) -> bool:
    return any(column.header.role == "job" and column.header.rank <= 1 for column in table.columns)


def _is_setups(table: Table) -> bool:
    has_only_setups = "setup" in _roles(table) and "time" not in _roles(table)
    return not _is_jobs(table) and (has_only_setups or not SETUP_WORDS.isdisjoint(words_of(table.sheet.title)))


def _has_same_jobs(table: Table, jobs: Table) -> bool:
    """Whether the rows of another table are the jobs once more."""
    if not table.columns or not jobs.columns or table.columns[0].header.role == "class":
        return False
    own = set((jobs.claiming("job") or jobs.columns)[0].texts)
    has_most = 2 * len(own.intersection(table.columns[0].texts)) > len(own)
    return has_most and (_is_jobs(table) or "class" in _roles(table))


def _supplies_setups(table: Table, jobs: Table) -> bool:
    """Whether a sheet has the setups that the jobs lack. Times by class under a title such as "Costs" are none."""
    title = table.sheet.title
    has_neutral_title = stem_of(title) in _DEFAULT_TITLES or read_header(title).role == "class"
    is_by_class = "class" in _roles(table) and not _is_jobs(table) and "time" not in _roles(table)
    is_needed = not jobs.claiming("setup") and not _has_same_jobs(table, jobs)
    return is_needed and (_is_setups(table) or (is_by_class and has_neutral_title))


def _ask_about(table: Table, jobs: Table, setups: Table | None, dialogue: Dialogue) -> None:
    """Ask what a further sheet is. It is never offered for ignoring while it has what the jobs lack."""
    sheet = table.sheet
    lacks_setups = setups is None and "setup" not in _roles(jobs)
    if sheet.is_hidden and not (lacks_setups and _supplies_setups(table, jobs)):
        dialogue.say("skipped", f"{sheet.name}: is hidden")
        return
    ignoring = option("ignore", sheet.title)
    ways_out = {"it has no bearing on the makespan": ignoring}
    cause = "is hidden, and may hold the setups" if sheet.is_hidden else "nothing says what this sheet is"
    speeds = next((column.texts for column in table.columns if column.header.key in _SPEED_HEADERS), [])
    speed_list = ",".join(text.replace(",", ".") for text in speeds)
    if _has_same_jobs(table, jobs) and {"class", "time", "setup"} & (_roles(table) - _roles(jobs)):
        cause = f"has more columns for the jobs of {show(jobs.sheet.title)}. Join the two sheets into one table"
        ways_out = {}
    elif _is_jobs(table) or (setups and _is_setups(table)):
        rival = jobs if _is_jobs(table) or not setups else setups
        cause = f"is one more table like {show(rival.sheet.title)}, and only one is read. If both count, join them"
        ways_out = {f"{show(rival.sheet.title)} alone counts": ignoring}
        ways_out[f"{show(sheet.title)} alone counts"] = option("ignore", rival.sheet.title)
    elif re.fullmatch(r"[0-9.]+(,[0-9.]+)*", speed_list) and set(dialogue.options.speeds or [1]) == {1}:
        cause = "has speeds, which are not read from a sheet"
        ways_out = {"they divide both the times and the setups": f"--speeds {speed_list} {ignoring}"} | ways_out
    elif lacks_setups:
        ways_out = {"it holds the setups": option("answer", f"sheet {sheet.title}=setups")} | ways_out
        for column in jobs.claiming("class")[:1]:
            ways_out["the classes have no setups at all"] = f"{ignoring} {option('ignore', column.name)}"
    dialogue.ask(f"{sheet.name}: {cause}.", ways_out)
