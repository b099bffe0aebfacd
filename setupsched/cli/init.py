"""`setupsched init`"""

import shlex
import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from setupsched import experiment
from setupsched.model.errors import InputError

_FILES = ("config.yaml", "my_algo.py", "slurm/config.yaml")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), metavar="DIR", help="default: this folder")


def run(args: Namespace) -> None:
    for path in (args.folder / name for name in _FILES if (args.folder / name).exists()):
        raise InputError(f"{path} exists already and would be lost. Choose an empty folder.")
    for name in _FILES:
        (args.folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(Path(experiment.__file__).with_name("starter") / name, args.folder / name)
    enter = "" if args.folder == Path() else f"cd {shlex.quote(str(args.folder))} && "
    print(f"wrote {', '.join(_FILES)}\nnext: {enter}setupsched run config.yaml")
