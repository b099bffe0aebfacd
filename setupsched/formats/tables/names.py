"""Names as people type them: when two spellings are one name, and when several names are a numbered series."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache

DASHES = frozenset({"-", "--", "---", "–", "—", "−"})
BLANKS = DASHES | {""}

_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WORD = re.compile(r"[^\W\d_]+|\d+|#")
_SPACING = re.compile(r"(?<!\d) | (?!\d)")
_PUNCTUATION = re.compile(r"(?<=[^\W\d])[-–_.#]+(?=\w)|(?<=\d)[-–_#]+(?=[^\W\d])|\.$|(?<![\d.,])0+(?=\d)")
_NUMBERED = re.compile(r"(?P<stem>.*?)(?P<tag>(?<!\d)\d{1,9}|(?<![^\W_])[A-Ha-h])\)?")


def word_set(text: str) -> frozenset[str]:
    """The words of a constant's text."""
    return frozenset(text.split())


_NOT_MACHINES = word_set("""
    step o op operation stage phase pass coat layer process job j task order part product item tool class family
    scenario year month week wk kw day shift period q qty quantity demand size width length weight temp temperature cost
    price speed rate capacity output sales not no except column unnamed
""")
"""Stems of a series that is something else than machines."""


def text_of(cell: object) -> str:
    """A name as it was typed. A spreadsheet holds the job 7 as 7.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell).strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text.strip(_INVISIBLE).strip())


def words_of(name: str) -> list[str]:
    """The runs of letters and of digits, in lower case.

    >>> words_of("SetupTime_M1")
    ['setup', 'time', 'm', '1']
    """
    return _WORD.findall(_CAMEL_HUMP.sub(" ", unicodedata.normalize("NFKC", name)).casefold())


def spelling(name: str) -> str:
    """Return a key that is equal for names that differ only in letter case and spacing."""
    return _SPACING.sub("", " ".join(unicodedata.normalize("NFKC", name).casefold().split()))


def likeness(name: str) -> str:
    """Return a key that also ignores leading zeros, and punctuation that joins a word to what follows it.

    >>> [likeness(name) for name in ("Line-01", "line 1", "1.5 l", "A-")]
    ['line1', 'line1', '1.5l', 'a-']
    """
    return _PUNCTUATION.sub("", spelling(name))


def finder(known: Iterable[str], *keys: Callable[[str], str]) -> Callable[[str], str | None]:
    """Return a function that finds a name among the known ones: as it is, or by the first key that just one fits."""
    names = dict.fromkeys(known)

    @lru_cache
    def index(key: Callable[[str], str]) -> dict[str, list[str]]:
        by_key: dict[str, list[str]] = {}
        for name in names:
            by_key.setdefault(key(name), []).append(name)
        return by_key

    def find(name: str) -> str | None:
        if name in names:
            return name
        matches = (index(key).get(key(name), []) for key in keys)
        return next((match[0] for match in matches if len(match) == 1), None)

    return find


def split_number(name: str) -> tuple[str, str] | None:
    """Return the stem of a name and the number or letter that ends it, if one does.

    >>> split_number("Line 12"), split_number("Oven B"), split_number("Oven")
    (('Line ', '12'), ('Oven ', 'B'), None)
    """
    found = _NUMBERED.fullmatch(name)
    return (found["stem"], found["tag"]) if found else None


def stem_of(name: str) -> tuple[str, ...] | None:
    """Return the words before the number or letter that ends a name, if one does."""
    parts = split_number(name)
    return None if parts is None else tuple(words_of(parts[0]))


def is_series(names: Collection[str]) -> bool:
    """Whether the names are numbered machines, such as M1 and M2, or Oven A and Oven B. Steps and weeks are not."""
    stems = set(map(stem_of, names))
    stem = stems.pop() if len(stems) == 1 else None
    if not stem or not _NOT_MACHINES.isdisjoint(stem) or len(set(map(likeness, names))) < len(names):
        return False
    return len(names) > 1 or stem in (("m",), ("machine",), ("line",))
