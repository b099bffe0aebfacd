"""`setupsched solve`"""

import json
import sys
import traceback
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from pathlib import Path

from setupsched.algorithms.choice import Choice
from setupsched.algorithms.solve import checked_seed
from setupsched.cli import options
from setupsched.cli.summary import summary
from setupsched.cli.watch import output_kept_clean, watching
from setupsched.experiment.plugins.function import describe_failure
from setupsched.formats import schedule_out
from setupsched.formats.files import check_destination, write_text
from setupsched.formats.schedule_in import read_schedule
from setupsched.model.errors import Error, InputError, SolverError, show
from setupsched.model.result import Result
from setupsched.runtime.clock import Default
from setupsched.runtime.parameters import checked_limits

GANTT_SUFFIXES = (".png", ".pdf", ".svg")


def configure(parser: ArgumentParser) -> None:
    """Add the command's options."""
    parser.add_argument("-a", "--algorithm", metavar="NAME", help="or file.py:function (default: exact)")
    parser.add_argument("--command", metavar="LINE", help='in place of an algorithm, such as "./solver {instance_txt}"')
    parser.add_argument("--anytime", action="store_true", help="the command gives each better schedule as it finds it")
    parser.add_argument(
        "--initial", type=Path, metavar="FILE", help="a schedule for local-search or exact to start from"
    )
    options.add_params(parser)
    parser.add_argument("--time-limit", type=float, metavar="S", help="default: 10, unless there is a work limit")
    parser.add_argument(
        "--work-limit", type=float, metavar="W", help="units of counted work; the result is reproducible"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the timetable: .csv, .tsv, .xlsx or .json")
    parser.add_argument("--gantt", type=Path, metavar="FILE", help="draw the schedule: .png, .pdf or .svg")
    parser.add_argument(
        "--certificate", type=Path, metavar="FILE", help="write a proof of the lower bound that anyone can check: .json"
    )
    parser.add_argument("--traceback", action="store_true", help="show the full traceback if a plug-in fails")
    options.add_instance(parser)


def run(args: Namespace) -> None:
    """Solve, print the result, and write the files. Bad options are refused before any work is done."""
    seed = checked_seed(args.seed)
    limits = checked_limits(Default.TIME_LIMIT if args.time_limit is None else args.time_limit, args.work_limit)
    params = options.read_params(args)
    if args.certificate:
        _check_certificate_request(args)
        params["certificate"] = True
    choice = Choice.asked(args.algorithm, params, args.command, anytime=args.anytime)
    if args.out:
        check_destination(args.out, schedule_out.SUFFIXES, args.file, args.setups)
    if args.gantt:
        check_destination(args.gantt, GANTT_SUFFIXES, args.file, args.setups)
    reading = options.read_aloud(args)
    instance = reading.instance
    if args.initial:
        choice = choice.starting_from(
            instance, read_schedule(instance, args.initial, reading.dialogue.options).assignment
        )

    with (
        _plugin_failures(choice.name, args.traceback) if choice.plugin else nullcontext(),
        watching("preparing (the first run compiles for about half a minute)") as observer,
        output_kept_clean(),
    ):
        choice.prepare(instance)
        limits = choice.fitting(limits)
        observer.report(Fraction(0), Fraction(0))
        result = choice.run(instance, seed, limits, observer)
    if observer.stop:
        print("Interrupted: this is the best schedule so far.", file=sys.stderr)
    elif args.work_limit and not result.reproducible:
        why = "the time limit cut it" if choice.counts_work else f"it counts no work, and got {limits.seconds:g} s"
        print(f"This run is not reproducible: {why}.", file=sys.stderr)

    try:
        print(json.dumps(result.to_dict()) if args.json else summary(instance, result), flush=True)
    finally:  # A closed pipe must not cost the files.
        if args.out:
            schedule_out.write_timetable(instance, result, args.out)
        if args.gantt:
            from setupsched.formats.gantt import write_gantt

            write_gantt(instance, result, args.gantt)
        if args.certificate:
            _write_certificate(result, args.certificate)


def _check_certificate_request(args: Namespace) -> None:
    if (name := args.command or args.algorithm or "exact") != "exact":
        raise InputError(f"--certificate: only exact makes certificates, and {show(name)} does not.")
    check_destination(args.certificate, (".json",), args.file, args.setups)
    if args.out and args.out.resolve() == args.certificate.resolve():
        raise InputError(f"{args.out}: is named for both the timetable and the certificate. Choose another name.")


def _write_certificate(result: Result, path: Path) -> None:
    """The result stands without one, so its lack is no error."""
    if result.certificate is None:
        stale = f" {path} is from an earlier run." if path.is_file() else ""
        print(f"No certificate was written: {result.details['no_certificate']}.{stale}", file=sys.stderr)
        return
    write_text(path, json.dumps(result.certificate, separators=(",", ":")) + "\n")
    if weakness := result.details.get("weaker_certificate"):
        print(f"The certificate is weaker than the result: {weakness}.", file=sys.stderr)


@contextmanager
def _plugin_failures(name: str, with_traceback: bool) -> Iterator[None]:
    """Turn what a plug-in raises into one line. `sys.exit` in a plug-in is a failure too, since it gave no schedule."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if with_traceback:
            traceback.print_exception(error)
        if isinstance(error, Error):
            raise
        failure = " ".join(describe_failure(error).split())
        hint = "" if with_traceback else ". --traceback shows the full traceback."
        raise SolverError(f"{name} failed: {failure}{hint}") from None
