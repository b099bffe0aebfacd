"""`setupsched check`"""

import json
import math
import warnings
from argparse import ArgumentParser, Namespace
from fractions import Fraction
from pathlib import Path

from setupsched.cli import options
from setupsched.cli.summary import load_table, shown
from setupsched.formats.reader import Reading
from setupsched.formats.schedule_in import Schedule, read_schedule
from setupsched.formats.tables.dialogue import Dialogue
from setupsched.formats.timetable_in import read_times
from setupsched.model.errors import InputError, InvalidScheduleError, located
from setupsched.model.numbers import Time, approximate
from setupsched.model.timetable import clock_unit
from setupsched.model.timetable_check import late_end

CLAIM_TOLERANCE = 1e-6
"""Relative. A file holds its makespan as a float, which another program may have rounded."""


def configure(parser: ArgumentParser) -> None:
    """Add the command's options."""
    options.add_instance(parser)
    parser.add_argument(
        "schedule",
        type=Path,
        nargs="?",
        metavar="SCHEDULE",
        help="a timetable, a result or a JSON list (default: the witness in FILE, as `search` stores it)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: Namespace) -> None:
    """Recompute the schedule's makespan, and check its times if it has any."""
    reading = options.read_aloud(args)
    instance = reading.instance
    if args.schedule is None and "witness" not in instance.meta:
        raise InputError(f"{args.file}: has no witness in its `meta`. Name the schedule's file after it.")
    args.schedule = args.schedule or args.file
    schedule = read_schedule(instance, args.schedule, reading.dialogue.options)
    with located(args.schedule):
        makespan = instance.makespan(schedule.assignment)
    end = _check_times(reading, schedule, makespan, args)
    _check_claim(reading, schedule, makespan if end is None else end, args.schedule)

    if end is not None:
        warnings.warn(
            f"{args.schedule} ends at {shown(instance, end)}, later than the makespan {shown(instance, makespan)}. "
            "The makespan is that of the same jobs and machines from time 0, without pauses or repeated setups.",
            stacklevel=1,
        )
    if args.json:
        answer = {
            "makespan": approximate(makespan),
            "loads": list(map(approximate, instance.loads(schedule.assignment))),
        }
        print(json.dumps(answer if end is None else answer | {"timetable_end": approximate(end)}))
        return
    late = "" if end is None else f", but as timed it ends later, at {shown(instance, end)}"
    print(f"valid schedule, makespan {shown(instance, makespan)}{late}\n\n{load_table(instance, schedule.assignment)}")


def _check_times(reading: Reading, schedule: Schedule, makespan: Time, args: Namespace) -> Fraction | None:
    """Refuse faulty times. Returns the end of the timetable if that is later than the makespan."""
    if schedule.table is None:
        return None
    on_clock = clock_unit(reading.instance)
    seconds_in_unit = Fraction(on_clock) if on_clock else reading.dialogue.seconds_in_unit
    dialogue = Dialogue(reading.dialogue.options)
    times = read_times(schedule.table, schedule.entries, seconds_in_unit, dialogue)
    schedule.table.report("timetable", dialogue)
    options.print_account(dialogue, args)
    if times is None:
        return None
    return late_end(reading.instance, times.bookings, Fraction(makespan), times.resolution, has_origin=times.has_origin)


def _check_claim(reading: Reading, schedule: Schedule, end: Time, path: Path) -> None:
    """A file that states a makespan must not end later. One that states too much only gets a note."""
    claim = schedule.makespan
    if claim is None or math.isclose(claim, end, rel_tol=CLAIM_TOLERANCE):
        return
    instance = reading.instance
    text = f"{path}: reports the makespan {shown(instance, claim)}, but its schedule ends at {shown(instance, end)}."
    if claim < end:
        raise InvalidScheduleError(text)
    warnings.warn(text, stacklevel=1)
