"""A sheet as named columns: its header, the titles above that, and the rows below."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from itertools import compress, islice
from typing import get_args

from setupsched.formats.tables.cells import (
    CROSSES,
    FAULTS,
    NO,
    NOT_ELIGIBLE,
    UNCOMPUTED,
    YES,
    Cell,
    Number,
    rough_value,
    sign_of,
)
from setupsched.formats.tables.dialogue import Dialogue, Topic, quoted, rows_text
from setupsched.formats.tables.headers import AMBIGUOUS, IDENTIFIERS, Header, Role, read_header
from setupsched.formats.tables.names import BLANKS, finder, spelling, text_of, word_set, words_of
from setupsched.formats.tables.sheets import EARLY_ROWS, Sheet, find_header
from setupsched.model.errors import InputError, show

REMARKS = word_set("note notes comment comments remark remarks description customer status")
_SKIPPED = word_set("due duedate deadline deliverydate priority prio")
"""The makespan does not depend on these."""
_COUNTERS = word_set("no nr number # index row pos position")


@dataclass(eq=False)
class Column:
    """A header, the cells below it, and what the reader has found them to be."""

    header: Header
    at: int
    cells: list[Cell]
    roles: set[str] = field(default_factory=set)
    """The roles of --column, "mark" for marks of eligibility, or "open" while a question is unanswered."""
    machine: str = ""
    """The machine that its times, setups or marks are for. It is empty if they are for all."""
    values: list[Number | None] = field(default_factory=list)
    """Its times in the instance's unit, with None where a cell says "not eligible"."""

    @property
    def name(self) -> str:
        """The header as it was typed."""
        return self.header.name

    @property
    def texts(self) -> list[str]:
        """The cells as names."""
        return list(map(text_of, self.cells))

    @property
    def has_numbers(self) -> bool:
        """Whether any cell is a number or a time, even a faulty one."""
        return any(rough_value(cell) is not None for cell in self.cells)

    @property
    def may_hold_times(self) -> bool:
        """Whether it has numbers that could be the times on a machine."""
        return self.roles <= {"chosen"} and self.header.role != "quantity" and self.has_numbers and not self.is_harmless

    @property
    def has_words(self) -> bool:
        """Whether any cell is text that is neither a time nor a sign for "not eligible"."""
        return any(rough_value(cell) is None and sign_of(cell) not in NOT_ELIGIBLE for cell in set(self.cells))

    @property
    def has_repeats(self) -> bool:
        """Whether any two cells are equal."""
        return len(set(self.cells)) < len(self.cells)

    @property
    def may_name_groups(self) -> bool:
        """Whether its cells could be classes. Numbers that are all different hardly are."""
        is_likely = not self.is_harmless and (self.has_repeats or not self.has_numbers)
        return 2 * self.cells.count("") < len(self.cells) and (is_likely or self.header.role == "class")

    @property
    def groups(self) -> list[int]:
        """For each row, the first row that has the same cell."""
        first_row: dict[Cell, int] = {}
        return [first_row.setdefault(cell, row) for row, cell in enumerate(self.cells)]

    @property
    def is_blank(self) -> bool:
        """Whether every cell is empty or says "not eligible"."""
        return all(sign_of(cell) in NOT_ELIGIBLE for cell in self.cells)

    @property
    def has_marks(self) -> bool:
        """Whether the cells say only yes or no, and at least one is not empty."""
        signs = YES | NO | CROSSES | NOT_ELIGIBLE
        return all(sign_of(cell) in signs for cell in self.cells) and not BLANKS.issuperset(self.texts)

    @property
    def counts_rows(self) -> bool:
        """Whether it numbers the rows from 0 or 1, under a header such as "No." or under none."""
        may_count = self.header.key in _COUNTERS or words_of(self.name)[:1] in (["column"], ["unnamed"])
        return may_count and self.texts in ([str(first + row) for row in range(len(self.cells))] for first in (0, 1))

    @property
    def is_harmless(self) -> bool:
        """Whether its numbers are known to be no times: they name, order or date the jobs."""
        key = self.header.key
        words = words_of(self.header.label)
        is_name = self.header.role in ("job", "class") and key not in AMBIGUOUS
        is_identifier = len(words) > 1 and words[-1] in IDENTIFIERS
        return key in _SKIPPED or is_name or is_identifier or self.counts_rows or (key in REMARKS and self.has_words)


@dataclass(eq=False)
class Table:
    """The columns that are not ignored, and that have a header or any content."""

    sheet: Sheet
    columns: list[Column]
    ignored: list[Column]
    row_numbers: list[int]
    above: dict[int, list[Cell]]
    """The rows above the header, by their numbers."""
    notes: list[str] = field(default_factory=list)
    """Footnotes, and the lines of a workbook's sheets of notes. Like a title, they may state a unit."""
    hosts: list[tuple[str, ...]] | None = None
    """The machines of each row, if its rows name or mark them. No machine at all stands for every machine."""

    def all(self, role: str) -> list[Column]:
        """Return the columns that have this role."""
        return [column for column in self.columns if role in column.roles]

    def one(self, role: str) -> Column | None:
        """Return the first column that has this role."""
        return next((column for column in self.columns if role in column.roles), None)

    @property
    def free(self) -> list[Column]:
        """The columns that have no role yet."""
        return [column for column in self.columns if not column.roles]

    @property
    def host_names(self) -> list[str]:
        """The machines in `hosts`, in their order."""
        return list(dict.fromkeys(name for row in dict.fromkeys(self.hosts or ()) for name in row))

    @property
    def machine_names(self) -> list[str]:
        """The machines that its rows or its columns name."""
        return self.host_names + [column.machine for column in self.columns if column.machine]

    def shared(self, role: str) -> list[str]:
        """Return the headers of the columns that have this role on every machine."""
        return [column.name for column in self.all(role) if not column.machine]

    def claiming(self, role: str) -> list[Column]:
        """Return the free columns that have the best standard header for this role."""
        claims = [column for column in self.free if column.header.role == role]
        best = min((column.header.rank for column in claims), default=0)
        return [column for column in claims if column.header.rank == best]

    def possible_classes(self, setups: list[Column]) -> list[Column]:
        """Return the columns that may put the jobs in groups, in each of which these setups agree."""
        free = (column for column in self.columns if column.roles <= {"open", "class"} and column not in setups)
        agreeing = (column for column in free if all(self.determines(column, each) for each in setups))
        return [column for column in agreeing if column.may_name_groups]

    def determines(self, column: Column, other: Column) -> bool:
        """Whether rows that agree in a column and in their machines also agree in the other, where that is filled."""
        seen: dict[object, Cell] = {}
        keys = zip(column.cells, self.hosts or column.cells, strict=True)
        return all(
            seen.setdefault(key, cell) == cell for key, cell in zip(keys, other.cells, strict=True) if cell != ""
        )

    def named(self, names: Iterable[str]) -> list[Column]:
        """Return the columns that the user means by these names."""
        by_name = {column.name: column for column in self.columns}
        find = header_finder(by_name)
        return [by_name[found] for found in dict.fromkeys(map(find, names)) if found]

    def names(self, role: str) -> list[str] | None:
        """Return each row's job, class or machine. A name that spans columns is joined, unless all parts are empty."""
        columns = self.all(role)
        for column in columns:
            for fault in FAULTS.intersection(column.cells):
                problem = "a formula without a computed value" if fault == UNCOMPUTED else "a spreadsheet's error"
                raise self.error(f"{show(fault)} is {problem}, not a name.", column.cells.index(fault), column)
        if len(columns) > 1:
            parts = zip(*(column.texts for column in columns), strict=True)
            return ["/".join(texts) if any(texts) else "" for texts in parts]
        return columns[0].texts if columns else None

    def skip(self, rows: set[int], reason: str, dialogue: Dialogue) -> None:
        """Remove the rows with these indices, and put that into the account."""
        if rows:
            dialogue.say("skipped", f"{self.place()}, {rows_text(self.row_numbers[row] for row in rows)}: {reason}")
            lines = (self.sheet.rows[self.row_numbers[row]] for row in rows)
            self.notes += [str(line[0]) for line in lines if not any(line[1:])]
            kept = [row not in rows for row in range(len(self.row_numbers))]
            self.row_numbers = list(compress(self.row_numbers, kept))
            for column in self.columns + self.ignored:
                column.cells = list(compress(column.cells, kept))

    def report(self, topic: Topic, dialogue: Dialogue) -> None:
        """Put the columns' roles into the account."""
        roles = filter(self.shared, (*get_args(Role), "start", "end"))
        parts = [f"{role} = {' + '.join(map(show, self.shared(role)))}" for role in roles]
        for role in ("time", "mark", "setup"):
            parts += [f"one column of {role}s per machine"] * any(column.machine for column in self.all(role))
        count = len(self.row_numbers)
        dialogue.say(topic, f"{self.place()}, {count} row{'s' * (count != 1)}: {', '.join(parts)}")
        if self.ignored:
            dialogue.say("skipped", f"{self.place()}, column {names_of(self.ignored)}: ignored as asked")

    def place(self, row: int | None = None, column: Column | None = None) -> str:
        """Name the file, and the row and the column if they are given."""
        row_text = "" if row is None else f", row {self.row_numbers[row]}"
        return self.sheet.name + row_text + (f", column {show(column.name)}" if column else "")

    def error(self, problem: str, row: int | None = None, column: Column | None = None) -> InputError:
        """Return a refusal that starts with its place."""
        return InputError(f"{self.place(row, column)}: {problem}")


def header_finder(names: Iterable[str]) -> Callable[[str], str | None]:
    """Return a function that finds a header in any letter case and spacing, with or without its unit or remark."""
    return finder(names, spelling, lambda name: spelling(read_header(name).label), lambda name: read_header(name).key)


def names_of(columns: Iterable[Column]) -> str:
    """List the columns' headers for a message."""
    return quoted(column.name for column in columns)


def table_of(sheet: Sheet, dialogue: Dialogue, familiar: Collection[str] = ()) -> Table | None:
    """Return the table in a sheet, or None if no row can be its header. Another table has the `familiar` headers."""
    numbers = list(sheet.rows)
    early = list(islice(sheet.rows.values(), EARLY_ROWS))
    at = find_header(early, dialogue.options, familiar)
    if at is None:
        return None
    names = [" ".join(text_of(cell).split()) for cell in early[at]]
    above = dict(zip(numbers[:at], early, strict=False))
    body = numbers[at + 1 :]
    units = _units_row(sheet.rows[body[0]]) if body else {}
    if units:
        del body[0]
    elif above and (units := _units_row(early[at - 1])):
        above.popitem()
    for index in units.keys() & range(len(names)):
        if units[index].casefold() not in words_of(names[index]):
            names[index] += f" ({units[index]})"
    # A long export repeats its header on each page, and a comment has only one cell.
    comments = {number: str(sheet.rows[number][0]) for number in body if _is_comment(sheet.rows[number])}
    body = [number for number in body if number not in comments and sheet.rows[number] != early[at]]
    _require_width(sheet, body, len(names))

    width = len(names)
    padded = (row if len(row) == width else (row + [""] * width)[:width] for row in map(sheet.rows.__getitem__, body))
    all_cells = list(map(list, zip(*padded, strict=True))) or [[] for _ in names]
    columns = [
        Column(read_header(name or f"column {index + 1}"), index, cells)
        for index, (name, cells) in enumerate(zip(names, all_cells, strict=True))
        if name or not BLANKS.issuperset(map(text_of, cells))
    ]
    unwanted = set(map(header_finder(column.name for column in columns), dialogue.options.ignore))
    kept = [column for column in columns if column.name not in unwanted]
    ignored = [column for column in columns if column.name in unwanted]
    return Table(sheet, kept, ignored, body, above, list(comments.values()))


def _units_row(row: list[Cell]) -> dict[int, str]:
    """Return the cells of a row of units by their index, if the row is one. An amount such as kg may be among them."""
    texts = {at: text_of(cell).strip("()[]") for at, cell in enumerate(row) if text_of(cell) not in BLANKS}
    units = [read_header(f"time ({text})") for text in texts.values()]
    has_unit = any(header.unit and not header.remark for header in units)
    return texts if has_unit and 0 not in texts and all(rough_value(text) is None for text in texts.values()) else {}


def _is_comment(row: list[Cell]) -> bool:
    return str(row[0]).startswith("# ") and not any(row[1:])


def _require_width(sheet: Sheet, body: list[int], width: int) -> None:
    """Refuse a row with more cells than the header. Between commas, even an empty one may betray a decimal comma."""
    is_uneven = sheet.delimiter == "," and len({len(sheet.rows[number]) for number in body}) > 1
    for number in body:
        row = sheet.rows[number]
        if len(row) > width and (is_uneven or any(map(text_of, row[width:]))):
            problem = f"{show(row)} has {len(row)} cells, and the header {width}"
            raise InputError(f"{sheet.name}, row {number}: {problem}. Put a cell that holds a separator in quotes.")
