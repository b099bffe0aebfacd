"""A column of machines: which names it holds, which of its cells are lists, and whether those names are machines."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from itertools import chain
from typing import NamedTuple

from setupsched.formats.tables.dialogue import Dialogue, quoted
from setupsched.formats.tables.headers import machine_key, read_header
from setupsched.formats.tables.names import BLANKS, is_series, likeness, split_number, word_set, words_of
from setupsched.formats.tables.options import column_option
from setupsched.formats.tables.spellings import unify
from setupsched.formats.tables.table import Table
from setupsched.model.errors import show

ANY_SEPARATOR = re.compile(r"\s*(?:[|;,/\n]| or )\s*")
_SEPARATORS = {"bar": r"\|", "semicolon": ";", "comma": ",", "or": " or ", "slash": "/", "mixed": ANY_SEPARATOR.pattern}
_JOINERS = {"plus": r"\+", "ampersand": "&", "and": " and "}
"""These may also mean that a job needs several machines at once."""
_RANGE = re.compile(r"(?P<stem>\D*)(?P<first>\d{1,3}) ?(?:-|–|\.\.|to) ?(?P=stem)?(?P<last>\d{1,3})")
_ANY = ("any", "*", "any machine", "any line")
PERHAPS_ANY = word_set("all both either alle")
_DATE = re.compile(r"\d{4}-\d\d-\d\d \d")


class _List(NamedTuple):
    """One way to read a cell as several machines."""

    separator: str
    parts: list[str]
    is_abbreviated: bool


def read_hosts(jobs: Table, setups: Table | None, dialogue: Dialogue) -> None:
    """Set the `hosts` of the tables that have a column of machines, and ask about names that nothing confirms."""
    tables = [table for table in (jobs, setups) if table and table.one("machine")]
    if not tables:
        return
    column = tables[0].all("machine")[0]
    place = tables[0].place(column=column)
    cells = list(dict.fromkeys(cell for table in tables for cell in table.names("machine") or ()))
    if date := next(filter(_DATE.match, cells), None):
        raise tables[0].error(f"the machine {show(date)} is a date. A spreadsheet makes one of 1/2, unless it is text.")
    paying = [each for each in (setups or jobs).columns if each.roles <= {"chosen"}]
    headers = {machine_key(each.name) for each in paying if setups or each.header.kind == "setup"}
    question_count = len(dialogue.questions)
    cells = [cell for cell in cells if machine_key(cell) in headers or not _means_any(cell, place, dialogue)]
    # "1" is a machine's number under the header "Machine", but under "Line" it may be an order's.
    stem = "Machine " if {"machine", "eligible", "allowed"}.intersection(words_of(column.name)) else ""

    parts_of = _read_lists(cells, headers, stem, jobs, place, dialogue)
    parts_of = {cell: [read_header(part).label for part in parts] for cell, parts in parts_of.items()}
    meant = unify((part for parts in parts_of.values() for part in parts), "machine", place, dialogue)
    hosts_of = {cell: tuple(dict.fromkeys(map(meant.__getitem__, parts))) for cell, parts in parts_of.items()}
    for table in tables:
        table.hosts = [hosts_of.get(cell, ()) for cell in table.names("machine") or ()]

    names = list(dict.fromkeys(meant.values()))
    in_setups = headers.union(map(machine_key, setups.host_names if setups else ()))
    unnamed = [name for name in names if machine_key(name) not in in_setups]
    is_open = len(dialogue.questions) > question_count
    is_chosen = tables[0].named(dialogue.options.columns.get("machine", ()))
    # The lines of an order are numbered too, and their table needs --machines just as well.
    job = jobs.one("job")
    may_be_lines = not stem and all(map(str.isdigit, names)) and job is not None and job.has_repeats
    is_counted = dialogue.options.machines == len(names) and not may_be_lines
    if not unnamed or is_chosen or is_counted or _is_series(names, stem):
        return
    is_countable = not (is_open or may_be_lines or dialogue.unmerging or dialogue.options.machines or setups)
    answer = f"--machines {len(names)}" if is_countable else column_option("machine", column.name)
    ways_out = {"the column names machines, and a job needs just one of its own": answer}
    if may_be_lines:
        ways_out["it numbers the lines of an order"] = column_option("job", *jobs.shared("job"), column.name)
    cause = f"{place}: nothing confirms the machines {quoted(unnamed)}. The steps of a job are out of scope."
    dialogue.ask(cause, ways_out)


def _means_any(cell: str, place: str, dialogue: Dialogue) -> bool:
    every = "it means every machine"
    if cell in BLANKS:
        dialogue.decide("empty machine", f"{place}: a cell is empty. If its machine is missing, fill it in.", any=every)
    elif PERHAPS_ANY.intersection(cell.casefold().split()[:1]) and not ANY_SEPARATOR.search(cell):
        cause = f"{place}: {show(cell)} may be no name."
        return dialogue.decide(f"machine {cell}", cause, any=every, name="it is one machine") == "any"
    return cell in BLANKS or cell.casefold() in _ANY


def _is_series(names: Collection[str], stem: str) -> bool:
    distinct = {machine_key(name): name for name in names}.values()
    return is_series(distinct) or (bool(stem) and is_series([stem + name for name in distinct]))


def _read_lists(
    cells: list[str], headers: set[str], stem: str, jobs: Table, place: str, dialogue: Dialogue
) -> dict[str, list[str]]:
    """Return each cell's machines.

    A cell is a list if each part is a machine elsewhere, or if splitting the cells leaves just one numbered series.
    Otherwise --machines N decides, if only one reading has N machines, or else the user does.
    """
    known = headers | set(map(machine_key, cells))
    key_of = cache(machine_key)
    jobs_of: dict[str, set[str]] = defaultdict(set)
    for job, cell in zip(jobs.names("job") or (), jobs.names("machine") or (), strict=False):
        jobs_of[key_of(cell)].add(job)

    parts_of = {cell: [cell.strip("[]'\"")] if cell.startswith("[") else [cell] for cell in cells}
    doubtful: dict[str, _List] = {}
    is_plain = True
    for cell in (cell for cell in cells if machine_key(cell) not in headers):
        readings = list(_lists(cell, known))
        readings.sort(key=lambda each: (not known.issuperset(map(machine_key, each.parts)), not is_series(each.parts)))
        for reading in readings[:1]:
            # A job has one row for a machine, so a cell that stands beside one of its own parts is no list.
            overlaps = any(not jobs_of[key_of(cell)].isdisjoint(jobs_of[key_of(part)]) for part in reading.parts)
            if known.issuperset(map(machine_key, reading.parts)) and reading.separator not in _JOINERS and not overlaps:
                parts_of[cell] = reading.parts
            else:
                doubtful[cell] = reading
                is_plain &= not (reading.is_abbreviated or reading.separator in _JOINERS or overlaps)
    # Names have slashes and spaces too, so "L1/L2" is no plain list unless another cell has L1 or L2.
    uses = Counter(chain(known, (machine_key(part) for each in doubtful.values() for part in each.parts)))
    may_be_names = (each.parts for each in doubtful.values() if each.separator in ("slash", "space"))
    is_plain &= all(any(uses[machine_key(part)] > 1 for part in parts) for parts in may_be_names)

    def spelt_out(split: Collection[str]) -> dict[str, list[str]]:
        own = parts_of | {cell: doubtful[cell].parts for cell in split}
        lists = {likeness(cell): parts for cell, parts in own.items() if len(parts) > 1}
        return {cell: list(_flattened(parts, lists)) for cell, parts in own.items()}

    as_names, as_lists = ({name for parts in spelt_out(split).values() for name in parts} for split in ((), doubtful))
    separators = dict.fromkeys(reading.separator for reading in doubtful.values())
    counts = [len(set(map(machine_key, names))) for names in (as_names, as_lists)]
    if not any(map(dialogue.answer, separators)):
        if counts.count(dialogue.options.machines or 0) == 1:
            return spelt_out(doubtful if counts[1] == dialogue.options.machines else ())
        if is_plain and _is_series(as_lists, stem):
            return spelt_out(doubtful)
    split = []
    for separator in separators:
        group = [cell for cell, reading in doubtful.items() if reading.separator == separator]
        cause = f"{place}: {quoted(group)} may be one machine or several."
        as_list = f"{show(group[0])} means any one of {quoted(doubtful[group[0]].parts)}"
        if dialogue.decide(separator, cause, list=as_list, name=f"{show(group[0])} is one machine") == "list":
            split += group
    return spelt_out(split)


def _flattened(parts: list[str], lists: dict[str, list[str]]) -> Iterator[str]:
    """Yield the names in a list, of which a part may be a shorter list."""
    for part in parts:
        key = likeness(part)
        yield from _flattened(lists[key], lists | {key: []}) if lists.get(key) else [part]


def _lists(cell: str, known: set[str]) -> Iterator[_List]:
    """Yield the ways to split a cell. Most names have spaces, so those split only a series or known names."""
    text = re.sub("['\"]", "", cell[1:-1]) if cell[0] + cell[-1] == "[]" else cell  # A list as Python writes it.
    for separator, pattern in (_SEPARATORS | _JOINERS | {"space": " "}).items():
        parts = _rejoined([piece.strip() for piece in re.split(pattern, text) if piece.strip()], known)
        is_likely = separator != "space" or is_series(parts) or known.issuperset(map(machine_key, parts))
        if len(parts) > 1 and is_likely:
            # A bare number has the stem of the first part: "Line 1/2" lists Line 1 and Line 2.
            stem, _ = split_number(parts[0]) or ("", "")
            is_bare = {part: split_number(part) == ("", part) and machine_key(part) not in known for part in parts}
            whole = [stem + part if is_bare[part] else part for part in parts]
            yield _List(separator, whole, whole != parts)
    if (span := _RANGE.fullmatch(text)) and int(span["first"]) < int(span["last"]):
        numbers = range(int(span["first"]), int(span["last"]) + 1)
        yield _List("range", [span["stem"] + str(number).zfill(len(span["first"])) for number in numbers], True)


def _rejoined(pieces: list[str], known: set[str]) -> list[str]:
    """Put a known name together again that has the list's separator in it, as "Line 1" or "Arburg 320/1" may."""
    parts: list[str] = []
    for piece in pieces:
        joined = [parts[-1] + glue + piece for glue in (" ", ", ", "/")] if parts and len(pieces) > 2 else []
        whole = next((name for name in joined if machine_key(name) in known), None)
        if whole and not known.issuperset(map(machine_key, (parts[-1], piece))):
            parts[-1] = whole
        else:
            parts.append(piece)
    return parts if known.issuperset(map(machine_key, parts)) else pieces
