"""`setupsched report`"""

from argparse import SUPPRESS, ArgumentParser, Namespace
from pathlib import Path

from setupsched.model.errors import Error


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="an experiment's folder, such as results/default")
    parser.add_argument("--step", choices=["page", "verdict"], help=SUPPRESS)  # The workflow's two rules.


def run(args: Namespace) -> None:
    from .claims import alarm
    from .experiment import Experiment

    experiment = Experiment.load(args.folder)
    if args.step != "verdict":
        from .report import write_report

        print(f"wrote {write_report(experiment)}")
    if args.step != "page" and (message := alarm(experiment)):
        raise Error(message)
