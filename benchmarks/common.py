"""What the benchmarks share."""

import argparse
import csv
import multiprocessing
import resource
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import setupsched
from setupsched.experiment.storage import environment

RANDOM = ("identical", "uniform", "unrelated", "correlated", "restricted", "class-restricted", "class-times")
FAMILIES = (*RANDOM, "setcover")
ELEMENTS_FOR_THREE_SETS = 7


def instance_of(family: str, size: tuple[int, int, int], seed: int) -> setupsched.Instance:
    """`size` is jobs, machines and classes. Set covers alternate between planted and random systems."""
    jobs, machines, classes = size
    if family != "setcover":
        return setupsched.generate(family, seed=seed, jobs=jobs, machines=machines, classes=classes)
    elements = jobs // classes
    system = "random" if seed % 2 else "planted"
    cover = 2 if elements < ELEMENTS_FOR_THREE_SETS else 3
    shape = {"elements": elements, "sets": machines, "classes": classes}
    return setupsched.generate(family, seed=seed, system=system, cover=cover, **shape)


def in_fresh_processes(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], workers: int) -> list[Any]:
    """One process for each task, so that peak memory is the task's own."""
    with multiprocessing.get_context("spawn").Pool(workers, maxtasksperchild=1) as pool:
        return pool.starmap(function, tasks, chunksize=1)


def peak_megabytes() -> float:
    """Of this process, or of its largest child."""
    peaks = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return max(peaks) / (2**20 if sys.platform == "darwin" else 2**10)


def add_raw_option(parser: argparse.ArgumentParser) -> None:
    """The folder for `write_raw`. It is made at once, so that a bad path does not cost a long run."""

    def made(text: str) -> Path:
        try:
            Path(text).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise argparse.ArgumentTypeError(f"cannot make the folder {text}: {error.strerror}") from None
        return Path(text)

    parser.add_argument("--raw", type=made, metavar="DIR", help="a folder for CSV files with one row for each run")


def raw_folder(description: str | None) -> Path | None:
    """The command line of a benchmark that has no option but `--raw`."""
    parser = argparse.ArgumentParser(description=description)
    add_raw_option(parser)
    folder: Path | None = parser.parse_args().raw
    return folder


def write_raw(folder: Path | None, name: str, runs: Iterable[Mapping[Any, object]]) -> None:
    """Write `name`.csv, if there is a folder. A cell is empty where its run has no such value."""
    if folder is None:
        return
    rows = [{column: _rounded(column, value) for column, value in run.items()} for run in runs]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with (folder / f"{name.replace(' ', '-')}.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _rounded(column: str, value: object) -> object:
    """Six digits for a measurement. A makespan and its bound get twelve, since they may differ only in the last."""
    if not isinstance(value, float | Fraction):
        return value
    digits = 12 if column in ("makespan", "bound") else 6
    return f"{float(value):.{digits}g}"


def print_machine() -> None:
    """The hardware and the versions."""
    here = environment.describe()
    print(here["hardware"], here["versions"], sep="\n", flush=True)


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown."""
    lines = ("| " + " | ".join(map(str, row)) + " |" for row in (columns, ["---"] * len(columns), *rows))
    print(f"\n{title}\n", *lines, sep="\n", flush=True)
