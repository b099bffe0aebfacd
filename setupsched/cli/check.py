"""`setupsched check`"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from setupsched.cli import options
from setupsched.cli.summary import load_table, shown
from setupsched.formats.schedule_in import read_assignment
from setupsched.model.errors import located
from setupsched.model.numbers import approximate


def configure(parser: ArgumentParser) -> None:
    options.add_instance(parser)
    parser.add_argument("schedule", type=Path, metavar="SCHEDULE", help="a timetable, a result or a JSON list")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: Namespace) -> None:
    instance = options.read_instance(args)
    assignment = read_assignment(instance, args.schedule, args.encoding)
    with located(args.schedule):
        makespan = instance.makespan(assignment)
    if args.json:
        print(
            json.dumps({"makespan": approximate(makespan), "loads": list(map(approximate, instance.loads(assignment)))})
        )
    else:
        print(f"valid schedule, makespan {shown(instance, makespan)}\n\n{load_table(instance, assignment)}")
