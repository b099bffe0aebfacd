"""Options that several subcommands share."""

import sys
from argparse import ArgumentParser, Namespace
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from setupsched.formats.reader import FORMATS, Reading, read_with_account, reading_options
from setupsched.formats.tables.dialogue import Dialogue
from setupsched.model.errors import InputError, show
from setupsched.model.instance import Instance


def add_instance(parser: ArgumentParser, *, optional: bool = False) -> None:
    """The instance's file, and how to read it."""
    parser.add_argument("file", type=Path, metavar="FILE", nargs="?" if optional else None, help="the instance")
    group = parser.add_argument_group("reading the instance")
    group.add_argument("--format", metavar="F", help=f"one of {', '.join(FORMATS)} (default: from the content)")
    group.add_argument("--setups", type=Path, metavar="FILE", help="the table of setup times")
    group.add_argument(
        "--machines", type=int, metavar="N", help="the number of machines: identical ones, or those that a table names"
    )
    group.add_argument("--speeds", metavar="A,B,..", help="the machines' speeds, for a table of sizes")
    group.add_argument("--encoding", metavar="NAME", help="the encoding, if not UTF-8, UTF-16 or Windows-1252")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help="the column that is the job, class, machine, time, setup or quantity; may be repeated",
    )
    group.add_argument(
        "--unit",
        action="append",
        default=[],
        metavar="HEADER=UNIT",
        help="the unit of a column of times, such as h, min or s; may be repeated",
    )
    group.add_argument(
        "--ignore", action="append", default=[], metavar="HEADER", help="a column or sheet to skip; may be repeated"
    )
    group.add_argument(
        "--answer",
        action="append",
        default=[],
        metavar="TOPIC=CHOICE",
        help="the answer to a question about the table, as the question offers it; may be repeated",
    )


def read_instance(args: Namespace) -> Instance:
    """The instance that the options of `add_instance` describe."""
    return _read(args).instance


def read_aloud(args: Namespace) -> Reading:
    """The same, after printing how a table was read. With --json that goes to standard error."""
    reading = _read(args)
    print_account(reading.dialogue, args)
    return reading


def print_account(dialogue: Dialogue, args: Namespace) -> None:
    """Print how a table was read, if one was."""
    if account := dialogue.account():
        print(account, end="\n\n", file=sys.stderr if getattr(args, "json", False) else sys.stdout, flush=True)


def _read_columns(args: Namespace) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for word in args.column:
        role, _, header = word.partition("=")
        if not role or not header:
            raise InputError(f"--column {show(word)}: write ROLE=HEADER, such as class=Product.")
        columns.setdefault(role, []).append(header)
    return columns


def _read_pairs(words: list[str], flag: str, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words:
        key, _, value = word.rpartition("=")
        if not key or not value:
            raise InputError(f"{flag} {show(word)}: write {form}.")
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{flag} {show(word)}: {show(key)} is already {show(pairs[key])}.")
    return pairs


def _read(args: Namespace) -> Reading:
    try:
        speeds = None if args.speeds is None else [Decimal(word) for word in args.speeds.split(",")]
    except InvalidOperation:
        raise InputError(f"--speeds: {show(args.speeds)} is not a list of numbers such as 1,1.5,2.") from None
    units = _read_pairs(args.unit, "--unit", "HEADER=UNIT, such as Duration=h")
    answers = _read_pairs(args.answer, "--answer", "TOPIC=CHOICE, such as zero=barred")
    given = (args.machines, speeds, args.encoding, args.decimal, _read_columns(args), args.ignore, units, answers)
    return read_with_account(args.file, args.format, args.setups, reading_options(*given))


def add_params(parser: ArgumentParser) -> None:
    """The parameters and the seed of an algorithm or a generator."""
    parser.add_argument("-p", "--param", action="append", default=[], metavar="KEY=VALUE", help="may be repeated")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")


def read_params(args: Namespace) -> dict[str, Any]:
    """The values of -p. Numbers and truth values are recognised, and anything else is text."""
    params: dict[str, Any] = {}
    for word in args.param:
        key, found, text = word.partition("=")
        if not found or not key:
            raise InputError(f"-p {show(word)}: write KEY=VALUE.")
        if key in params:
            raise InputError(f"-p {show(word)}: is given twice.")
        params[key] = _typed(text)
    return params


def _typed(text: str) -> object:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)
