"""`setupsched run`: the Snakemake workflow, from any folder."""

import os
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.workflow import FILE_KEY, RETRY_KEY, RULES
from setupsched.experiment.workflow.lifetime import claim_tasks, signals_as_interrupt
from setupsched.model.errors import Error, InputError, located
from setupsched.runtime.usage import real_cores

if TYPE_CHECKING:
    from setupsched.experiment.definition.config import Config

OPTIONS = (
    *("--nolock", "--rerun-incomplete", "--rerun-triggers", "mtime", "--show-failed-logs", "--scheduler", "greedy"),
    *("--shared-fs-usage", "persistence", "input-output", "software-deployment", "sources", "storage-local-copies"),
)
"""Those of profiles/default/config.yaml, which gives the reasons."""
MOST_ROUNDS = 3
"""An edit during the experiment leads to a new plan. A plug-in that rewrites its own code must not do so for ever."""
_SNAKEMAKE = (
    "from snakemake import api, cli; api.logger.addFilter(lambda line: 'Assuming' not in str(line.msg)); cli.main()"
)
"""Its command line, without the remark on file systems that it makes before the Snakefile can quieten it."""


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("config", type=Path, metavar="CONFIG")
    parser.add_argument("-c", "--cores", type=int, metavar="N", help="default: all real cores")
    parser.add_argument("-n", "--dry-run", action="store_true", help="check the config and count its runs")
    parser.add_argument(
        "--retry-failed", action="store_true", help="repeat the runs that failed, or that their time guard cut short"
    )
    parser.add_argument("--no-report", action="store_true", help="stop once the tables are written")
    parser.add_argument("--profile", type=Path, metavar="DIR", help="a Snakemake profile, such as the one for Slurm")


def run(args: Namespace) -> int:
    """Bring the experiment's results up to date. Snakemake's process prints the findings, or the cause of a failure."""
    if args.cores is not None and args.cores < 1:
        raise InputError(f"--cores: {args.cores} is not 1 or more.")
    if args.profile and not args.profile.is_dir():
        raise InputError(f"--profile: {args.profile} is not a folder.")
    if args.dry_run:
        _print_plan(args)
        return 0
    claim_tasks()
    status = _run_snakemake(args)
    for _ in range(MOST_ROUNDS - 1):
        if status != 1 or not Folder.of(_config(args.config).name).edit_flag.exists():
            break
        print("note: planning again.", file=sys.stderr)
        status = _run_snakemake(args)
    if args.no_report and not status:
        _end_without_report(Folder.of(_config(args.config).name))
    return status


def _end_without_report(folder: Folder) -> None:
    """Delete a report of earlier tables, and give the verdict on the guarantees that the report would give."""
    from setupsched.analysis.guarantees import alarm
    from setupsched.analysis.results import load_lean

    if not folder.has_current_report():
        folder.delete_report()
    if message := alarm(load_lean(folder.root)):
        raise Error(message)


def _config(path: Path) -> "Config":
    from setupsched.experiment.definition.config import config_from
    from setupsched.experiment.definition.yaml_values import read_yaml

    return config_from(read_yaml(path), [path])


def _print_plan(args: Namespace) -> None:
    from setupsched.experiment.workflow import terminal
    from setupsched.experiment.workflow.plan import Plan

    config = _config(args.config)
    cores = None if args.profile else min(args.cores or real_cores(), real_cores())
    with located(args.config):
        plan = Plan(config, Folder.of(config.name), cores, retry_failed=args.retry_failed)
    terminal.print_plan(plan, every_note=True)


def _run_snakemake(args: Namespace) -> int:
    """Return its exit status. A signal to stop is passed on, and Snakemake gets the time to cancel its jobs."""
    command = [sys.executable, "-P", "-c", _SNAKEMAKE, "--snakefile", RULES, *OPTIONS]
    command += ["--workflow-profile", "none"]  # A `profiles/default` here is for the user's Snakefile.
    command += ["--profile", str(args.profile.resolve())] if args.profile else ["--executor", "local"]
    if args.cores or not args.profile:
        command += ["--cores", str(args.cores or real_cores())]
    if args.no_report:
        command += ["--until", "tables"]
    command += ["--config", f"{FILE_KEY}='{args.config}'", f"{RETRY_KEY}={args.retry_failed}"]
    variables = {name: value for name, value in os.environ.items() if name != "SNAKEMAKE_PROFILE"}
    with signals_as_interrupt(), subprocess.Popen(command, stdin=subprocess.DEVNULL, env=variables) as snakemake:
        try:
            status = snakemake.wait()
        except KeyboardInterrupt:
            snakemake.terminate()
            snakemake.wait()
            sys.exit(1)
    return status if status >= 0 else 1
