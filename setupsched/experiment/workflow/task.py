"""What a rule starts: `python -m setupsched.experiment.workflow.task OUTPUT...` makes a rule's outputs."""

import gc
import os
import sys
from pathlib import Path

from setupsched.experiment.changes.files import EditedError
from setupsched.experiment.execution import thread_variables
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.workflow.lifetime import end_with_owners
from setupsched.model.errors import Error

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""For the report. With Python's default, a tenth of its time goes into looking for garbage."""


def make(output: Path) -> None:
    """Do the task that has this first output. Each step imports only what it needs, since most tasks are short."""
    folder = _folder_of(output)
    task = f"{output.parent.name}/{output.stem}"
    if output.suffix == ".parquet":
        from setupsched.experiment.parquet.writing import write_final_tables

        write_final_tables(folder)
    elif output.parent.name == "suites":
        from setupsched.experiment.execution.instances import make_instances

        make_instances(folder, task)
    elif output.parent.name == "runs":
        from setupsched.experiment.execution.runs import do_runs

        do_runs(folder, task)
    else:
        _write_report(folder)


def _folder_of(output: Path) -> Folder:
    return Folder(output.parent if output.suffix == ".parquet" else output.parent.parent)


def _write_report(folder: Folder) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from setupsched.analysis.document.page import write_report
    from setupsched.analysis.guarantees import alarm
    from setupsched.analysis.report import build_report
    from setupsched.analysis.results import load_lean

    with folder.lock_tables():  # A user may ask for the report at the same time.
        results = load_lean(folder.root)
        write_report(build_report(results), results, folder.page.parent)
        folder.page.with_name("broken-guarantees.txt").write_text(alarm(results) or "", encoding="utf-8")


def main(output: str) -> int:
    """Do the task, and return the exit status."""
    os.environ.update(thread_variables(1))  # One thread for each timed run. numpy reads these when it is imported.
    end_with_owners()
    try:
        make(Path(output))
    except (Error, OSError, KeyboardInterrupt) as error:
        if isinstance(error, EditedError):
            _folder_of(Path(output)).edit_flag.touch()
            error.args = (f"{error} Run the same command again to bring the results up to date.",)
        print(f"error: {str(error) or 'interrupted'}", file=sys.stderr)
        return 1
    gc.freeze()  # Python then ends without searching all of its modules for garbage.
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
