"""What a header says: its standard role, the unit of its numbers, and the machine that it may name."""

import re
import string
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from setupsched.formats.tables.names import likeness, spelling, word_set, words_of

Role = Literal["job", "class", "machine", "time", "setup", "quantity"]


class Unit(NamedTuple):
    """A unit of time, or a way to write a clock."""

    name: str
    seconds: Fraction | None
    """None where its length is not known. A day may have 8 hours or 24."""


SECOND = Unit("seconds", Fraction(1))
MINUTE = Unit("minutes", Fraction(60))
HOUR = Unit("hours", Fraction(3600))
HOURS_FIRST = Unit("h:mm", Fraction(1))
MINUTES_FIRST = Unit("mm:ss", Fraction(1))
DOTTED_CLOCK = Unit("h.mm", Fraction(1))
CLOCKS = (HOURS_FIRST, MINUTES_FIRST, DOTTED_CLOCK)
"""A cell that is written as a clock counts seconds."""

_SPELLINGS = {
    Unit("milliseconds", Fraction(1, 1000)): "ms msec millisecond milliseconds",
    SECOND: "s sec secs second seconds sek sekunden segundos",
    MINUTE: "min mins minute minutes minuten minutos",
    HOUR: "h hr hrs hour hours std stunden heures horas",
    Unit("days", None): "d day days tage jours",
    Unit("weeks", None): "wk week weeks",
    HOURS_FIRST: "h:mm hh:mm h:mm:ss hh:mm:ss h:min",
    MINUTES_FIRST: "m:ss mm:ss min:sec min:s",
    DOTTED_CLOCK: "h.mm hh.mm",
}
UNITS = {word: unit for unit, spellings in _SPELLINGS.items() for word in spellings.split()}
_ALSO_IN_NAMES = word_set("s h d ms std second day week wk")
"""These also occur in the names of machines: "Oven (S)", "Line H", "Day shift"."""

# The standard headers, without spaces. A role's headers are ranked, and the best that a table has gets the role.
_STANDARD: dict[Role, tuple[str, ...]] = {
    "job": ("job", "task order workorder productionorder wo", "id name", "batch lot no nr #"),
    "class": (
        "class classes family families jobclass jobfamily setupclass setupfamily setupgroup changeovergroup "
        "productfamily partfamily",
        "group productgroup category product sku article recipe jobtype producttype",
        "type item part",
    ),
    "machine": (
        "machine line resource workcenter workcentre workstation eligible eligiblemachine eligibleline allowedmachine "
        "allowedline",
    ),
    "time": (
        "time duration size jobsize jobtime jobduration work processing processingtime processtime proctime runtime "
        "productiontime cycletime totaltime",
    ),
    "setup": ("setup setuptime setupsize setupduration changeover changeovertime changeoverduration cleaningtime",),
    "quantity": ("quantity qty pieces pcs units orderquantity orderqty batchsize lotsize",),
}
_ROLES = {
    word: (role, rank) for role, ranks in _STANDARD.items() for rank, text in enumerate(ranks) for word in text.split()
}
AMBIGUOUS = word_set("batch lot no nr # type item part")
"""Where a better header has their role, numbers under these may well be a count or a machine's times."""
_TIMES_BY_UNIT = word_set("run job machine production process cycle total")
"""With a unit, as in "Run hours", these are standard headers of the time."""
_PIECE_TIMES = ("unittime", "piecetime")
_IDENTIFIERS = word_set("id ids no nr number code name #")
PIECES = word_set("pc pcs piece pieces unit units part parts item items each stk")
SETUP_WORDS = word_set("setup setups changeover changeovers cleaning")
_WHOLE_JOBS = word_set("job order task batch lot run setup changeover class family")
_RATES = word_set("rate rates speed speeds throughput pph uph")

_START = r"(?:(?<![^\W_])|(?-i:(?<=[a-z])(?=[A-Z])))"
_ANY_UNIT = "|".join(map(re.escape, sorted(UNITS, key=len, reverse=True)))
_UNIT = re.compile(rf"{_START}(?:in[ _])?(?P<unit>{_ANY_UNIT})(?:\(s\)|\.)?(?![^\W_]|-\w)", re.IGNORECASE | re.ASCII)
_PER = re.compile(
    rf"(?:/|{_START}per[ _]|{_START}(?=each))[ _]*([1-9]\d{{0,8}})? *([^\W\d_]+|(?<=\d)\b)\.?", re.IGNORECASE
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_TIME_PATTERN = r"(?:run|processing|process|machining|cycle)(?:[ _]?times?)?|times?|duration"
_SETUP_PATTERN = r"(?:set[ -]?up|change[ -]?over)s?(?:[ _]?times?)?"
_KIND = rf"(?:(?P<setup>{_SETUP_PATTERN})|{_TIME_PATTERN})"
_ONLY_A_NUMBER = re.compile(rf"(?:^|[(\[]|^{_KIND})[ /.,]*\d[\d /.,]*$", re.IGNORECASE)
_ONLY_A_KIND = re.compile(rf"{_KIND}[ _/(\[]*", re.IGNORECASE)
_KIND_FIRST = re.compile(rf"{_KIND}[ _:-]+(?:on |for )?(?P<machine>.+)", re.IGNORECASE)
_KIND_LAST = re.compile(rf"(?P<machine>.+?)[ _:-]+{_KIND}", re.IGNORECASE)
_LONGEST_HEADER = 200


@dataclass(frozen=True)
class Header:
    """A header taken apart. "Setup M1 (min)" has the label "Setup M1", the kind "setup" and the machine "M1"."""

    name: str
    label: str
    """The name without its unit."""
    unit: Unit | None = None
    per: str = ""
    """What a time is for, if not for the whole job: "pcs" in "h/100 pcs"."""
    pieces: int = 1
    """How many of those: 100 in "h/100 pcs"."""
    is_rate: bool = False
    role: Role | None = None
    rank: int = 0
    remark: str = ""
    """What stands in brackets, and is no known unit."""
    kind: Literal["time", "setup"] | None = None
    machine: str = ""

    @cached_property
    def key(self) -> str:
        """The label as the lists of standard headers spell it."""
        return "".join(words_of(_BRACKETS.sub("", self.label)))

    @cached_property
    def spellings(self) -> set[str]:
        """The ways to name the column in an option: in full, without its unit, or without anything in brackets."""
        return {spelling(text) for text in (self.name, self.label, _BRACKETS.sub("", self.label))}


@lru_cache(maxsize=4096)
def read_header(name: str) -> Header:
    """Take a header apart.

    >>> header = read_header("Setup M1 (hrs.)")
    >>> header.kind, header.machine, header.unit.name, read_header("Work order no.").role
    ('setup', 'M1', 'hours', 'job')
    """
    if len(name) > _LONGEST_HEADER:
        return Header(name, name, machine=name)
    header = _without_unit(_without_per(Header(name, name.replace("（", "(").replace("）", ")"))))
    if header.unit or header.per:
        label = re.sub(r" ?[(\[][ ,]*[)\]]", "", header.label).strip(" _,/:-")
        header = replace(header, label=" ".join(label.split()).removeprefix("on "))
    is_only_a_unit = not header.label
    header = replace(header, label=header.label or name, machine=header.label or name)
    if parts := _KIND_FIRST.fullmatch(header.label) or _KIND_LAST.fullmatch(header.label):
        in_brackets = _BRACKETS.fullmatch(parts["machine"])
        machine = in_brackets[1] if in_brackets else parts["machine"]
        header = replace(header, kind="setup" if parts["setup"] else "time", machine=machine)
    return replace(header, role="time") if is_only_a_unit and name else _with_role(header)


def machine_key(name: str) -> str:
    """Return a key that is equal for "Line 1", "line-1" and "Setup Line 1 (min)"."""
    return likeness(read_header(name).machine)


def _without_per(header: Header) -> Header:
    """Tell a time per piece ("min/pc") from a rate ("pcs/h"), a unit ("Time/min") and a name ("Wash/Dry")."""
    for found in _PER.finditer(header.label):
        before = header.label[: found.start()]
        what = found[2].casefold() or "pcs"
        rest = before + header.label[found.end() :]
        if what in UNITS and found[1]:  # "1/100 h" is a unit that is not known.
            continue
        if what in UNITS:
            names_a_time = _with_role(Header(before, before)).role in ("time", "setup")
            return replace(header, is_rate=not names_a_time)
        is_spelt_out = "/" not in found[0] and (before or what in PIECES)
        if is_spelt_out or _ends_in_a_time(before):
            per = "" if what in _WHOLE_JOBS else what
            return replace(header, label=rest, per=per, pieces=int(found[1] or 1))
    return header


def _ends_in_a_time(text: str) -> bool:
    """Whether a slash after this text means "per", as in "M1 min/pc" and "Time/pc", but not in "Oven D/Oven A"."""
    text = text.rstrip(". ")
    head = text.rstrip(string.ascii_letters)
    word = text[len(head) :]
    is_letter_of_a_name = len(word) == 1 and word.isupper() and head.endswith(" ")
    is_unit = word.casefold() in UNITS and not is_letter_of_a_name and not _ONLY_A_NUMBER.search(head)
    return is_unit or word.casefold() in ("time", "setup")


def _without_unit(header: Header) -> Header:
    """Take out the last word that is a unit where it stands."""
    for found in reversed([] if header.is_rate else list(_UNIT.finditer(header.label))):
        before = header.label[: found.start()]
        after = header.label[found.end() :]
        if _is_unit(before, found["unit"], after, has_per=bool(header.per)):
            return replace(header, label=before + after, unit=UNITS[found["unit"].casefold()])
    return header


def _is_unit(before: str, word: str, after: str, *, has_per: bool) -> bool:
    """Whether a word is a unit between these texts. It is none in "Min time", "24 hours" or "Oven (S)"."""
    is_camel_case = before[-1:].islower() and word[0].isupper()
    if _ONLY_A_NUMBER.search(before) or ((before[-1:] + after[:1]).isalpha() and not is_camel_case):
        return False
    is_bracketed = after.lstrip().startswith((")", "]"))
    is_set_apart = is_bracketed or not after.strip()
    if word.casefold() not in _ALSO_IN_NAMES:
        return is_set_apart or word.casefold() != "min"
    follows_time = _ONLY_A_KIND.fullmatch(before) or (word.islower() and _ONLY_A_KIND.search(before))
    is_like_a_size = word.isupper() and len(word) == 1 and not before.rstrip(" ([")[-1:].isdigit()
    return has_per or (is_set_apart and bool(follows_time)) or (is_bracketed and not is_like_a_size)


def _with_role(header: Header) -> Header:
    """A standard header may be in the plural, and that of a name may end in a word such as "ID"."""
    words = words_of(_BRACKETS.sub("", header.label))
    key = header.key
    has_unit = bool(header.unit or header.per)
    role, rank = _ROLES.get(key, (None, 0))
    if role is None and words[-1:] != ["s"] and key.removesuffix("s") not in AMBIGUOUS:
        role, rank = _ROLES.get(key.removesuffix("s"), (None, 0))
    if role is None and words and words[-1] in _IDENTIFIERS:
        role, rank = _ROLES.get("".join(words[:-1]), (None, 0))
        role = role if role in ("job", "class", "machine") else None
    remark = " ".join(_BRACKETS.findall(header.label))
    per = header.per or ("pcs" if key in _PIECE_TIMES else "")
    if key in _PIECE_TIMES or (has_unit and key in _TIMES_BY_UNIT):
        role = "time"
        rank = 0
    elif (has_unit or remark) and role in ("job", "class", "machine"):
        role = None
    is_rate = header.is_rate or not _RATES.isdisjoint(words_of(remark))
    return replace(header, role=role, rank=rank, per=per, remark=remark, is_rate=is_rate)
