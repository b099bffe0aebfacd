"""`setupsched audit`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from setupsched.model.errors import Error


def configure(parser: ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="an experiment's folder, such as results/default")


def run(args: Namespace) -> None:
    """Print what was checked, or what fails."""
    from setupsched.analysis.wording import count
    from setupsched.verify.audit.folder import audit

    found = audit(args.folder)
    print("\n".join(found.lines()), flush=True)
    if found.failures:
        raise Error(f"{args.folder} fails the audit, with {count(len(found.failures), 'fault')}.")
