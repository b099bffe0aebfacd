"""What a Snakemake rule starts: `python -m setupsched.experiment.workflow.task FOLDER TASK`."""

import os
import sys
from pathlib import Path

from setupsched.experiment.execution import thread_variables
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.workflow.lifetime import end_with_owners
from setupsched.model.errors import Error


def carry_out(folder: Folder, task: str) -> None:
    """Do the task's work, and leave its receipt."""
    from setupsched.experiment.changes.code import EditedError
    from setupsched.experiment.storage.store import Store

    try:
        if task.startswith("tables"):
            from setupsched.experiment.parquet.writing import write_final_tables  # No other task needs pyarrow.

            write_final_tables(Store(folder), task)
        else:
            writer, work = folder.load_order(task)
            work(Store(folder, writer))
            folder.receipt(task).touch()
    except EditedError as error:
        folder.report_edit(error)
        raise Error(f"{error} Run the same command again to bring the results up to date.") from None


def main(root: str, task: str) -> int:
    """Do the task, and return the exit status."""
    # One thread for each timed run. numpy reads these when it is imported, hence the late imports.
    os.environ.update(thread_variables(1))
    end_with_owners()
    try:
        carry_out(Folder(Path(root)), task)
    except (Error, OSError, KeyboardInterrupt) as error:
        print(f"error: {str(error) or 'interrupted'}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
