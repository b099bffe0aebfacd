"""`setupsched library`: list the benchmark library, or write a set's files for other tools."""

import csv
import io
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from setupsched.formats.files import write_text
from setupsched.library.catalogue import SETS, Listing, listings
from setupsched.model.errors import InputError
from setupsched.verify import checker

if TYPE_CHECKING:
    from setupsched.library.entries import Entry

_LIVE_PAUSE = 0.1
_LOGGED_PAUSE = 5.0
"""Seconds between two updates of the progress, on a terminal and elsewhere."""
_VALUES = ("instance", "makespan", "lower_bound", "certified_bound", "rests_on")
_SIZES = ("jobs", "machines", "classes")


def configure(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("set", nargs="?", metavar="SET", help=f"list its instances: one of {', '.join(SETS)}")
    parser.add_argument("--check", action="store_true", help="first check each one's file, schedule and certificate")
    parser.add_argument("--out", type=Path, metavar="DIR", help="check the set, and write its files to this folder")


def run(args: Namespace) -> None:
    """List the sets, list one set's instances, or write its files."""
    if args.set is None and (args.out or args.check):
        raise InputError(f"{'--out' if args.out else '--check'}: name the set, one of {', '.join(SETS)}.")
    if args.set is None:
        columns = ["set", "instances", "jobs", "optima", "certified", "content"]
        _print_table(columns, [_overview(name) for name in SETS])
    elif args.out is None:
        rows = _checked(args.set) if args.check else listings(args.set).values()
        _print_table([*_VALUES, *_SIZES], _cells(rows, [*_VALUES, *_SIZES]))
    else:
        _export(args.set, args.out)


def _checked(set_name: str) -> dict[Listing, "Entry"]:
    """Return the set's entries, and show the progress of checking them on standard error."""
    from tqdm import tqdm

    from setupsched.library.entries import checked_entry

    pause = _LIVE_PAUSE if sys.stderr.isatty() else _LOGGED_PAUSE
    rows = tqdm(listings(set_name).values(), "checking", unit=" instances", mininterval=pause, miniters=1, leave=False)
    with rows:
        return {row: checked_entry(set_name, row) for row in rows}


def _overview(set_name: str) -> list[object]:
    rows = listings(set_name).values()
    jobs = [row.jobs for row in rows]
    optima = sum(row.lower_bound == row.makespan for row in rows)
    certified = sum(row.certified_bound == row.makespan for row in rows)
    return [set_name, len(rows), f"{min(jobs):,} to {max(jobs):,}", optima, certified, SETS[set_name]]


def _export(set_name: str, folder: Path) -> None:
    """Nothing is written before all values have passed their checks, and no file with another content is replaced."""
    rows = _checked(set_name)
    table = io.StringIO()
    csv.writer(table, lineterminator="\n").writerows([_VALUES, *_cells(rows, _VALUES)])
    texts = {folder / "best.csv": table.getvalue()}
    texts[folder / "certificates" / "checker.py"] = Path(checker.__file__).read_text(encoding="utf-8")
    for row, entry in rows.items():
        texts[folder / "instances" / f"{row.instance}.json"] = entry.text
        texts[folder / "certificates" / f"{row.instance}.json"] = entry.certificate_text

    for path, text in texts.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == text.encode()):
            raise InputError(f"--out: {path} exists already and would be lost. Choose an empty folder.")
    try:
        for path, text in texts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_text(path, text)
    except OSError as error:
        raise InputError(f"--out: cannot make the folder {path.parent}: {error.strerror}.") from None
    print(f"checked {len(rows)} instances, and wrote instances/, certificates/ and best.csv to {folder}")


def _cells(rows: Iterable[Listing], columns: Sequence[str]) -> list[list[object]]:
    return [[getattr(row, column) for column in columns] for row in rows]


def _print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(map(str, row)) for row in (columns, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
