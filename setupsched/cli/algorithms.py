"""`setupsched algorithms`: what there is, and what applies to a file."""

from argparse import ArgumentParser, Namespace

from setupsched.algorithms.registry import ALGORITHMS
from setupsched.cli import options
from setupsched.experiment.plugins.loading import installed


def configure(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    options.add_instance(parser, optional=True)


def run(args: Namespace) -> None:
    """Print each built-in algorithm's declaration, and then the installed plug-ins."""
    instance = options.read_instance(args) if args.file else None
    for name, algorithm in ALGORITHMS.items():
        defaults = [f"{key}={str(field.default).lower()}" for key, field in algorithm.settings.model_fields.items()]
        print(name)
        print(f"  applies to  {algorithm.scope.description}")
        print(f"  guarantee   {algorithm.guarantee}")
        print(f"  parameters  {' '.join(defaults)}")
        if instance is not None:
            reason = algorithm.scope.objection(instance.problem)
            verdict = f"does not apply: {reason}" if reason else "applies"
            print(f"  this file   {verdict}")
    for name, target in installed().items():
        remark = " (hidden by the built-in name)" if name in ALGORITHMS else ""
        print(name)
        print(f"  installed   {target}{remark}")
