"""Pick the subcommand, and turn errors into a message and an exit status."""

import argparse
import importlib
import os
import sys
import warnings

import setupsched
from setupsched.model.errors import Error, InputError

COMMANDS = {
    "solve": ("cli.solve", "schedule one instance"),
    "check": ("cli.check", "recompute anyone's schedule"),
    "convert": ("cli.convert", "write an instance as JSON or plain numbers, or its ILP as LP or MPS"),
    "generate": ("cli.generate", "write a random or adversarial instance"),
    "search": ("cli.search", "look for an instance on which an algorithm does badly"),
    "algorithms": ("cli.algorithms", "list the algorithms, or those that apply to an instance"),
    "library": ("cli.library", "list the benchmark library's sets, or write one's files"),
    "init": ("cli.init", "write a starter experiment"),
    "run": ("cli.run", "run an experiment"),
    "merge": ("cli.merge", "add the stored runs of other results folders to one"),
    "replay": ("cli.replay", "do one run of an experiment again, and show what it prints"),
    "report": ("cli.report", "rebuild an experiment's report from its tables"),
    "compare": ("cli.compare", "show what changed between two experiments"),
    "audit": ("cli.audit", "check the schedules, certificates and tables of anyone's experiment"),
}


def main(argv: list[str] | None = None) -> int:
    """0 when done, 2 for bad input or an algorithm that does not apply, 1 for anything else."""
    words = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(prog="setupsched", description="Makespan scheduling with class setup times.")
    parser.add_argument("--version", action="version", version=f"setupsched {setupsched.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    try:
        for name, (module, summary) in COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")
            if words[:1] == [name]:  # Importing the others would cost seconds.
                chosen = importlib.import_module(f"setupsched.{module}")
                chosen.configure(command)
        # Options may stand between a command's two files, although the second is optional.
        asked = commands.choices.get(words[0]) if words else None
        args = asked.parse_intermixed_args(words[1:]) if asked else parser.parse_args(words)
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"note: {message}", file=sys.stderr)
            status: int = chosen.run(args) or 0
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (Error, OSError, MemoryError, KeyboardInterrupt) as error:
        silent = "interrupted" if isinstance(error, KeyboardInterrupt) else "out of memory"
        print(f"error: {str(error) or silent}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return status
