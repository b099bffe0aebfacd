"""A sheet as named columns: its header, the titles above that, and the rows below."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import compress, islice
from typing import get_args

from setupsched.formats.tables.cells import FAULTS, UNCOMPUTED, Cell, rough_value
from setupsched.formats.tables.column import Column, names_of
from setupsched.formats.tables.dialogue import Dialogue, Topic, rows_text
from setupsched.formats.tables.headers import Role, read_header
from setupsched.formats.tables.names import BLANKS, spelling, text_of, words_of
from setupsched.formats.tables.sheets import EARLY_ROWS, Sheet, find_header
from setupsched.model.errors import InputError, show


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
        rows = zip(column.cells, self.hosts or column.cells, other.cells, strict=True)
        return all(seen.setdefault((name, hosts), cell) == cell for name, hosts, cell in rows if cell != "")

    def named(self, names: Iterable[str]) -> list[Column]:
        """Return the columns that the user means by these names."""
        return named_among(self.columns, names)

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
                column.keep(kept)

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


def named_among(columns: list[Column], names: Iterable[str]) -> list[Column]:
    """Return the columns that the user means. A name may leave out a header's unit or remark, but not have another."""
    found = []
    for name in dict.fromkeys(names):
        exact = [column for column in columns if column.name == name]
        alike = exact or [column for column in columns if spelling(name) in column.header.spellings]
        found += alike if exact or len(alike) == 1 else []
    return list(dict.fromkeys(found))


def table_of(sheet: Sheet, dialogue: Dialogue, familiar: Collection[str] = ()) -> Table | None:
    """Return the table in a sheet, or None if no row can be its header. Another table has the `familiar` headers."""
    numbers = list(sheet.rows)
    early = list(islice(sheet.rows.values(), EARLY_ROWS))
    at = find_header(early, dialogue.options, familiar)
    if at is None:
        return None
    above = dict(zip(numbers[:at], early, strict=False))
    body = numbers[at + 1 :]
    units = _units_row(sheet.rows[body[0]]) if body else {}
    if units:
        del body[0]
    elif above and (units := _units_row(early[at - 1])):
        above.popitem()
    names = [_with_unit(" ".join(text_of(cell).split()), units.get(index)) for index, cell in enumerate(early[at])]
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
    ignored = named_among(columns, dialogue.options.ignore)
    kept = [column for column in columns if column not in ignored]
    return Table(sheet, kept, ignored, body, above, list(comments.values()))


def _units_row(row: list[Cell]) -> dict[int, str]:
    """Return the cells of a row of units by their index, if the row is one. An amount such as kg may be among them."""
    texts = {at: text_of(cell).strip("()[]") for at, cell in enumerate(row) if text_of(cell) not in BLANKS}
    units = [read_header(f"time ({text})") for text in texts.values()]
    has_unit = any(header.unit and not header.remark for header in units)
    return texts if has_unit and 0 not in texts and all(rough_value(text) is None for text in texts.values()) else {}


def _with_unit(name: str, unit: str | None) -> str:
    return name if unit is None or unit.casefold() in words_of(name) else f"{name} ({unit})"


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
