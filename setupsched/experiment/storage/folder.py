"""Where things are in a results folder, and the locks that keep two writers out of one."""

import fcntl
import json
import math
import os
import shutil
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from setupsched.model.errors import Error

_PATIENCE_SECONDS = 2.0
"""A workflow that was just killed may take a moment to go."""
_RETRY_SECONDS = 0.05


@dataclass
class Folder:
    """The folder of one experiment. docs/results.md describes it."""

    root: Path

    def __post_init__(self) -> None:
        self.instances = self.root / "instances"
        self.tables = [self.root / "instances.parquet", self.root / "runs.parquet"]
        self.certificates = self.root / "certificates"
        self.page = self.root / "report" / "index.html"
        self.logs = self.root / "logs"
        self.store = self.root / "store"
        self.work = self.root / "work"
        """The latest plan. It can be deleted at no loss."""
        self.tasks = self.work / "tasks.json"
        self.edit_flag = self.work / "edited"
        """Says that a file was edited after planning, so that a new plan will get further than the last."""

    @classmethod
    def of(cls, name: str) -> "Folder":
        """The folder of the experiment with this name, from the working folder."""
        return cls(Path("results", name))

    def instance(self, name: str) -> Path:
        """The file of the instance with this name."""
        return self.instances / f"{name}.json"

    def listing(self, task: str) -> Path:
        """The output of a task that makes instances or does runs."""
        return self.root / f"{task}.jsonl"

    def order(self, task: str) -> Path:
        """What the latest plan has the task do."""
        return self.work / ("outline.json" if task == "tables" else f"{task}.json")

    def read_order(self, task: str) -> Any:
        """The task's order as JSON values."""
        return json.loads(self.order(task).read_bytes())

    def receipt(self, tables_name: str) -> Path:
        """Exists once the tables of this name have been written."""
        return self.work / f"{tables_name}.done"

    def new_progress_file(self, step: str) -> BinaryIO:
        """Return a file to which a task writes a byte for each instance or run that it has done."""
        return (self.work / f"{os.urandom(8).hex()}.{step}.progress").open("wb", buffering=0)

    def progress(self, step: str) -> int:
        """Return how many `instances` or `runs` the tasks of the latest plan have done."""
        return sum(path.stat().st_size for path in self.work.glob(f"*.{step}.progress"))

    def has_current_report(self) -> bool:
        """Whether there is a report, and it is of the present tables."""
        return self.page.exists() and self.page.stat().st_mtime >= self.tables[1].stat().st_mtime

    def delete_figures_and_tables(self) -> None:
        """Delete those of the report, whose names change with its content."""
        for name in ("figures", "tables"):
            shutil.rmtree(self.page.parent / name, ignore_errors=True)

    def delete_report(self) -> None:
        """Delete what the report consists of, and leave any other file in its folder."""
        self.delete_figures_and_tables()
        report = self.page.parent
        for path in (self.page, report / "findings.txt", report / "broken-guarantees.txt", self.root / "verdict.txt"):
            path.unlink(missing_ok=True)

    def lock(self) -> BinaryIO:
        """Keep other workflows out until the file is closed. A kill closes it too, and leaves nothing to clean up."""
        self.root.mkdir(parents=True, exist_ok=True)
        return self._locked(self.root / ".lock", _PATIENCE_SECONDS)

    def lock_tables(self) -> BinaryIO:
        """Wait for a turn to write the tables and the report, so that partial ones never replace the final ones."""
        return self._locked(self.root / ".tables.lock", math.inf)

    def _locked(self, path: Path, patience: float) -> BinaryIO:
        file = path.open("ab")
        deadline = time.monotonic() + patience
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return file
            except (BlockingIOError, PermissionError):
                if time.monotonic() > deadline:
                    file.close()
                    raise Error(f"another run is working in {self.root}. Wait for it to end, or stop it.") from None
                time.sleep(_RETRY_SECONDS)
            except OSError as error:  # Such as NFS without its lock daemon.
                reason = str(error.strerror).lower()
                warnings.warn(f"{path} cannot be locked ({reason}). Start one run at a time there.", stacklevel=1)
                return file
