"""The public function `run`: an experiment from a script or a notebook."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from setupsched.analysis.results import ResultTables, load
from setupsched.experiment.definition.config import config_from
from setupsched.experiment.definition.yaml_values import read_yaml
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.workflow.lifetime import as_owner
from setupsched.formats.files import as_path
from setupsched.model.errors import Error, InputError, show

_BAD_INPUT = 2
"""The command's exit status for an `InputError`."""


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    cores: int | None = None,
    report: bool = True,
    retry_failed: bool = False,
) -> ResultTables:
    """Bring an experiment's results up to date, as `setupsched run` does, and open them.

    Args:
        config: The path of a config, or a mapping with the same keys.
        cores: The most cores to use. None takes all.
        report: Whether to write the report too.
        retry_failed: Whether to repeat the runs that failed.

    Returns:
        What `load` returns for `results/NAME` in the working folder.

    Raises:
        InputError: The config, or a file that it names, is not accepted.
        Error: The workflow failed. The runs that were done are kept.
    """
    options = ["--no-report"] * (not report) + ["--retry-failed"] * retry_failed
    if cores is not None:
        options += ["--cores", str(cores)]
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(config, Mapping):
            text = json.dumps(config, default=_as_json, ensure_ascii=False)
            name = config_from(json.loads(text), []).name
            path = Path(folder, "config")
            path.write_text(text, encoding="utf-8")
        else:
            path = as_path(config, "config")
            name = config_from(read_yaml(path), [path]).name
        status, output = _relayed([sys.executable, "-P", "-m", "setupsched", "run", *options, "--", str(path)], folder)
    if status:
        cause = output.partition("error: ")[2].strip()
        raise (InputError if status == _BAD_INPUT else Error)(cause or f"the workflow ended with the status {status}.")
    return load(Folder.of(name).root.absolute())


def _as_json(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    advice = ' Runs happen in other processes, so save it to a file, and name it as "file.py:function".'
    raise InputError(f"config: {show(value)} cannot stand in a config.{advice if callable(value) else ''}")


def _relayed(command: list[str], scratch: str) -> tuple[int, str]:
    """Return the command's exit status and output. It is printed through Python as it comes, so a notebook shows it."""
    lines = []
    pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=os.environ | as_owner(), text=True, errors="replace", **pipes) as process:
        assert process.stdout is not None
        try:
            for line in process.stdout:
                lines.append(line.replace(scratch + os.sep, ""))  # The user gave a mapping, and no file.
                print(lines[-1], end="", flush=True)
        except KeyboardInterrupt:
            process.terminate()
            print(process.communicate()[0], end="")
            raise
    return process.returncode, "".join(lines)
