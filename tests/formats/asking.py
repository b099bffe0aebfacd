"""Read tables through the command line's options, and take a refusal apart into its suggestions.

In the tables of the tests, " // " ends a row, and " ## " starts the file of setups.
"""

import re
import shlex
from argparse import ArgumentParser
from itertools import product
from pathlib import Path

from setupsched import InputError
from setupsched.cli import options

CASES = Path(__file__).parents[1] / "fixtures" / "tables"
_PARSER = ArgumentParser()
options.add_instance(_PARSER)


def saved(tables):
    """The arguments that name the files of a table, or of a stored case."""
    if " // " not in tables:
        setups = (CASES / tables).with_suffix(".setups.csv")
        return [CASES / tables, *(["--setups", setups] if setups.exists() else [])]
    texts = tables.split(" ## ")
    for name, text in zip(("jobs.csv", "setups.csv"), texts, strict=False):
        Path(name).write_text(text.replace(" // ", "\n") + "\n", encoding="utf-8")
    return ["jobs.csv", *(["--setups", "setups.csv"] if texts[1:] else [])]


def attempt(*words):
    """The instance, or the message of its refusal."""
    try:
        return options.read_instance(_PARSER.parse_args(list(map(str, words))))
    except InputError as error:
        return str(error)


def suggestions(message):
    """The condition and the options of each line that offers some."""
    return [(when, shlex.split(words)) for when, words in re.findall(r"(?m)^  if (.*?):  +(--.*)$", message)]


def optimum(instance):
    assert not isinstance(instance, str), instance
    return min(map(instance.makespan, product(*map(instance.eligible, range(instance.jobs)))))
