"""Build and improve the benchmark library.

python -m benchmarks.library add PATH... --by NAME        take in better schedules and certificates
python -m benchmarks.library improve SET --work-limit W   run `exact` wherever no optimum is certified
python -m benchmarks.library choose SET                   draw the instances that the set does not have yet
"""

import argparse
from collections import Counter
from pathlib import Path

from benchmarks.library.choosing import choose
from benchmarks.library.improving import after_exact
from benchmarks.library.saving import listed_so_far, save
from benchmarks.library.slots import slots
from benchmarks.library.submissions import take_in
from setupsched import Error, InputError
from setupsched.library.catalogue import SETS, Listing, listings
from setupsched.library.entries import checked_entry


def fill(set_name: str) -> None:
    """An instance is named after its set, its family and its slot's place in the family."""
    places: Counter[str] = Counter()
    for slot in slots(set_name):
        places[slot.family] += 1
        name = f"{set_name}-{slot.family}-{places[slot.family]:02}"
        if name in listed_so_far(set_name):
            continue
        if entry := choose(set_name, name, slot):
            print(_values(save(set_name, entry)), flush=True)
        else:
            print(f"{name}: no candidate is fit", flush=True)


def improve(set_name: str, seed: int, work_limit: float) -> None:
    """Each instance is saved as soon as its run has ended."""
    for listed in listings(set_name).values():
        if listed.certified_bound < listed.makespan:
            entry = after_exact(checked_entry(set_name, listed), seed, work_limit)
            print(_values(save(set_name, entry)), flush=True)


def add(paths: list[Path], by: str) -> None:
    """Fails if nothing improves on the library."""
    if not by.strip():
        raise InputError("--by: is empty. Say who gets the credit.")
    if not (improved := take_in(paths, by)):
        raise InputError("nothing here is better than what the library has.")
    print(*map(_values, improved), sep="\n")


def main() -> None:
    """The command."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    adding = commands.add_parser("add")
    adding.add_argument("paths", type=Path, nargs="+", metavar="PATH", help="a results folder, or INSTANCE.json")
    adding.add_argument("--by", required=True, help="who found it, and with which algorithm")
    commands.add_parser("choose").add_argument("set", choices=SETS)
    improving = commands.add_parser("improve")
    improving.add_argument("set", choices=SETS)
    improving.add_argument("--seed", type=int, default=0)
    improving.add_argument("--work-limit", type=float, required=True)
    args = parser.parse_args()
    try:
        if args.command == "add":
            add(args.paths, args.by)
        elif args.command == "choose":
            fill(args.set)
        else:
            improve(args.set, args.seed, args.work_limit)
    except Error as error:
        parser.exit(2, f"error: {error}\n")


def _values(listing: Listing) -> str:
    bounds = f"lower bound {listing.lower_bound}, certified bound {listing.certified_bound}"
    return f"{listing.instance}: makespan {listing.makespan}, {bounds}"


if __name__ == "__main__":
    main()
