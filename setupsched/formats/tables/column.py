"""One column of a table, and what its header and its cells show about it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

from setupsched.formats.tables.cells import CROSSES, NO, NOT_ELIGIBLE, YES, Cell, Number, rough_value, sign_of
from setupsched.formats.tables.dialogue import quoted
from setupsched.formats.tables.headers import AMBIGUOUS, Header
from setupsched.formats.tables.names import BLANKS, text_of, word_set, words_of

REMARKS = word_set("note notes comment comments remark remarks description customer status")
_SKIPPED = word_set("due duedate deadline deliverydate priority prio customerid customerno customernumber")
"""The makespan does not depend on these."""
_COUNTERS = word_set("no nr number # index row pos position")


@dataclass(eq=False)
class Column:
    """A header, the cells below it, and what the reader has found them to be."""

    header: Header
    at: int
    cells: list[Cell]
    roles: set[str] = field(default_factory=set)
    """The roles of --column, or "mark". It is "chosen" once it is known to be one machine, and "open" in a question."""
    machine: str = ""
    """The machine that its times, setups or marks are for. It is empty if they are for all."""
    values: list[Number | None] = field(default_factory=list)
    """Its times in the instance's unit, with None where a cell says "not eligible"."""

    @property
    def name(self) -> str:
        """The header as it was typed."""
        return self.header.name

    @cached_property
    def texts(self) -> list[str]:
        """The cells as names."""
        return list(map(text_of, self.cells))

    def keep(self, is_kept: list[bool]) -> None:
        """Remove the other cells, and forget what was derived from all of them."""
        self.cells = list(compress(self.cells, is_kept))
        for cached in ("texts", "has_numbers"):
            vars(self).pop(cached, None)

    @cached_property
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
        distinct = set(self.cells)
        return signs.issuperset(map(sign_of, distinct)) and not BLANKS.issuperset(map(text_of, distinct))

    @property
    def counts_rows(self) -> bool:
        """Whether it numbers the rows from 0 or 1, under a header such as "No." or under none."""
        may_count = self.header.key in _COUNTERS or words_of(self.name)[:1] in (["column"], ["unnamed"])
        return may_count and self.texts in ([str(first + row) for row in range(len(self.cells))] for first in (0, 1))

    @property
    def is_harmless(self) -> bool:
        """Whether its numbers are known to be no times: they name, order or date the jobs."""
        key = self.header.key
        is_name = self.header.role in ("job", "class") and key not in AMBIGUOUS
        return key in _SKIPPED or is_name or self.counts_rows or (key in REMARKS and self.has_words)


def names_of(columns: Iterable[Column]) -> str:
    """List the columns' headers for a message."""
    return quoted(column.name for column in columns)
