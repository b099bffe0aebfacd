"""`setupsched convert`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from setupsched.cli import options
from setupsched.formats import native, plain
from setupsched.formats.files import check_destination, replacing
from setupsched.model.instance import size_text


def configure(parser: ArgumentParser) -> None:
    """Add the command's options."""
    options.add_instance(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help=".json, .txt (as {instance_txt}), .lp or .mps"
    )


def run(args: Namespace) -> None:
    """Write the instance in the format that the suffix of --out names."""
    check_destination(args.out, (".json", ".txt", ".lp", ".mps"), args.file, args.setups)
    instance = options.read_aloud(args).instance
    if args.out.suffix.lower() == ".json":
        native.write(instance, args.out)
    elif args.out.suffix.lower() == ".txt":
        with replacing(args.out) as partial:
            plain.write(instance, partial)
    else:
        from setupsched.mip.export import write_ilp

        with replacing(args.out) as partial:
            write_ilp(instance, partial)
    print(f"wrote {args.out}: {size_text(instance)}")
