"""`setupsched search`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

from setupsched.algorithms.solve import checked_seed
from setupsched.cli import options
from setupsched.cli.watch import watching
from setupsched.experiment.definition.config import AlgorithmEntry, Kind, Search, parse_config
from setupsched.experiment.definition.variants import Variant, variants_of
from setupsched.experiment.definition.yaml_values import read_yaml
from setupsched.experiment.execution.search import find_worst_case
from setupsched.formats import native
from setupsched.formats.files import check_destination
from setupsched.model.errors import located
from setupsched.model.instance import size_text
from setupsched.model.printing import bound_text, number_text
from setupsched.model.result import SLACK
from setupsched.runtime.parameters import parse

MEMORY_MB = 4096
"""The limit for each run. The instances are tiny, so only a runaway algorithm meets it."""


def configure(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("algorithm", metavar="ALGORITHM", help="a name, or file.py:function")
    options.add_params(parser)
    parser.add_argument("--time-limit", type=float, metavar="S", help="default: 30, unless there is a work limit")
    parser.add_argument("--work-limit", type=float, metavar="W", help="units of counted work; the find is reproducible")
    parser.add_argument("--evaluations", type=int, metavar="N", help="try at most N instances")
    parser.add_argument("--model", choices=get_args(Kind), help="default: all that the algorithm takes")
    parser.add_argument("--config", type=Path, metavar="FILE", help="a config that defines ALGORITHM as a plug-in")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the JSON file to write")


def run(args: Namespace) -> None:
    """Search, write the worst instance found, and print its ratio."""
    check_destination(args.out, (".json",))
    limits = {"time_limit": args.time_limit, "work_limit": args.work_limit}
    seed = checked_seed(args.seed)
    budget = parse(Search, {"algorithm": "any", "evaluations": args.evaluations, **limits})
    variant = _variant(args)
    with watching("searching") as observer:
        found = find_worst_case(
            variant,
            args.model,
            seed,
            budget.limits(variant.choice.counts_work),
            budget.evaluations,
            MEMORY_MB,
            observer=observer,
        )
    native.write(found, args.out)
    meta = found.meta
    # The ratio is a lower bound on the algorithm's worst case, so it is rounded down like one.
    print(
        f"ratio {bound_text(meta['ratio'], digits=5)}: makespan {number_text(meta['makespan'])} "
        f"against the optimum {number_text(meta['optimum'])} ({meta['evaluations']} tries)"
    )
    if (claim := variant.entry.guarantee) is not None:
        verdict = "is BROKEN" if meta["ratio"] > claim * (1 + SLACK) else "is not refuted"
        print(f"the claimed guarantee of {claim:.15g} {verdict}")
    print(f"wrote {args.out}: {size_text(found)}")


def _variant(args: Namespace) -> Variant:
    """The algorithm as the config defines it, if it does, with the command line's parameters on top."""
    entries = []
    if args.config:
        values = read_yaml(args.config)
        with located(args.config):
            entries = parse_config(values).algorithms
    defined = [entry for entry in entries if entry.name == args.algorithm]
    entry = defined[0] if defined else AlgorithmEntry.model_construct(name=args.algorithm)
    params = entry.params | options.read_params(args)
    return next(variants_of(entry.model_copy(update={"params": params})))
