"""Options that several subcommands share."""

from argparse import ArgumentParser, Namespace
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from setupsched.formats.reader import FORMATS, read
from setupsched.model.errors import InputError, show
from setupsched.model.instance import Instance


def add_instance(parser: ArgumentParser, *, optional: bool = False) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", nargs="?" if optional else None, help="the instance")
    group = parser.add_argument_group("reading the instance")
    group.add_argument("--format", metavar="F", help=f"one of {', '.join(FORMATS)} (default: from the content)")
    group.add_argument("--setups", type=Path, metavar="FILE", help="the table of setup times")
    group.add_argument("--machines", type=int, metavar="N", help="identical machines, for a table of sizes")
    group.add_argument("--speeds", metavar="A,B,..", help="the machines' speeds, for a table of sizes")
    group.add_argument("--encoding", metavar="NAME", help="the code page of a file that is not Unicode")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")


def read_instance(args: Namespace) -> Instance:
    try:
        speeds = None if args.speeds is None else [Decimal(word) for word in args.speeds.split(",")]
    except InvalidOperation:
        raise InputError(f"--speeds: {show(args.speeds)} is not a list of numbers such as 1,1.5,2.") from None
    keys = ("format", "setups", "machines", "encoding", "decimal")
    return read(args.file, speeds=speeds, **{key: getattr(args, key) for key in keys})


def add_params(parser: ArgumentParser) -> None:
    parser.add_argument("-p", "--param", action="append", default=[], metavar="KEY=VALUE", help="may be repeated")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")


def read_params(args: Namespace) -> dict[str, Any]:
    params: dict[str, Any] = {}
    for word in args.param:
        key, found, text = word.partition("=")
        if not found or not key or key in params:
            raise InputError(f"-p {show(word)}: " + ("is given twice." if key in params else "write KEY=VALUE."))
        params[key] = _typed(text)
    return params


def _typed(text: str) -> object:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)
