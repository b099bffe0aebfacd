"""`setupsched replay`"""

import contextlib
import json
import os
import shutil
from argparse import ArgumentParser, Namespace
from fractions import Fraction
from pathlib import Path

from setupsched.cli.summary import shown
from setupsched.experiment import plugins
from setupsched.experiment.execution.runner import Runner
from setupsched.experiment.parquet.lookup import PastRun, as_options, find_run
from setupsched.experiment.storage.record import Record
from setupsched.model.errors import Error, InputError, show
from setupsched.model.instance import size_text
from setupsched.model.result import ANSWERED


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="the results folder")
    parser.add_argument("--instance", required=True, metavar="NAME", help="as in the tables")
    parser.add_argument("-a", "--algorithm", required=True, metavar="NAME", help="its name, or a variant's label")
    parser.add_argument(
        "-p", "--param", action="append", default=[], metavar="KEY=VALUE", help="picks a variant; may be repeated"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="default: the first that was run")


def run(args: Namespace) -> None:
    """Do one run again, with today's code and the same limits. What it prints goes to standard error as it comes."""
    past = find_run(args.folder, args.instance, args.algorithm, _typed_params(args.param), args.seed)
    print(_heading(past), flush=True)
    runner = Runner(past.memory_mb, cores=past.cores, shows_output=True)
    with contextlib.chdir(_working_folder(args.folder, past)), runner:
        record = runner.run(past.choice, past.instance, past.row["seed"], past.limits)
    print(_outcome(past, record), flush=True)
    if record.status not in ANSWERED:
        raise Error(record.message)


def _typed_params(words: list[str]) -> dict[str, str]:
    """The values stay text, since only the stored ones say whether `010` was a number."""
    params = {}
    for word in words:
        key, has_value, text = word.partition("=")
        if not has_value:
            raise InputError(f"-p {show(word)}: write KEY=VALUE.")
        params[key] = text
    return params


def _working_folder(results: Path, past: PastRun) -> Path:
    """A config's paths start where its experiment ran, which is above `results/` unless that has been moved."""
    above = Path(os.path.abspath(results)).parent
    if above.name != "results" or past.choice.plugin is None:
        return Path.cwd()
    with contextlib.chdir(above.parent):
        is_there = _is_within_reach(past.choice.plugin)
    return above.parent if is_there else Path.cwd()


def _is_within_reach(plugin: plugins.Plugin) -> bool:
    if isinstance(plugin, plugins.Command):
        program = plugin.words()[0]
        return "{" in program or shutil.which(program) is not None
    source = plugin.target.rpartition(":")[0]
    return not source.endswith(".py") or Path(source).is_file()


def _heading(past: PastRun) -> str:
    row = past.row
    variant = f"{row['algorithm']} {as_options(json.loads(row['params']))}".strip()
    stored = row["status"]
    if row["makespan_exact"] is not None:
        stored += f", makespan {shown(past.instance, Fraction(row['makespan_exact']))}"
    if row["message"]:
        stored += f": {row['message']}"
    work = f"{row['work_limit']:g} units of work, " if row.get("work_limit") else ""
    lines = [
        f"instance     {row['instance']}: {size_text(past.instance)}",
        f"algorithm    {variant}, seed {row['seed']}, within {work}{row['time_limit']:g} s and {past.memory_mb} MB",
        f"stored       {stored}",
    ]
    return "\n".join(lines)


def _outcome(past: PastRun, record: Record) -> str:
    lines = [f"status       {record.status}"]
    if record.makespan is not None:
        lines.append(f"makespan     {shown(past.instance, record.makespan)}")
    if record.lower_bound:
        lines.append(f"lower bound  {shown(past.instance, record.lower_bound, 'down')}")
    if record.claimed_bound is not None:
        lines.append(f"claimed      {shown(past.instance, record.claimed_bound, 'down')}, which is not proven")
    if record.stats:
        lines.append(f"stats        {json.dumps(record.stats, ensure_ascii=False)}")
    if record.seconds is not None and record.peak_memory_mb is not None:
        lines.append(f"used         about {record.seconds:.3g} s and {record.peak_memory_mb:.1f} MB")
    if record.status in ANSWERED and record.message:
        lines.append(f"note         {record.message}")
    return "\n".join(lines)
