"""What a user sees of a workflow: the plan, its progress, and then the findings or the cause of the failure."""

import json
import re
import shlex
import shutil
import sys
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.workflow.plan import Plan, equal_instances
from setupsched.model.errors import Error
from setupsched.model.result import FAILED

MOST_NOTES = 15
MOST_CAUSES = 5
_POLL_SECONDS = 0.3
_PROGRESS_LINES = 10
"""Where no bar can be redrawn, a line is printed each time that another tenth of the work is done."""
_FULL_DISK_BYTES = 2**20


def print_plan(plan: Plan, *, every_note: bool = False) -> None:
    """The size of the experiment, what is left of it, and the notes about the users' files."""
    experiment = plan.experiment
    size = f"{_counted(len(experiment.sources), 'instance')}, {_counted(experiment.runs, 'run')}"
    counts = [count for count in plan.runs_to_do.values() if count]
    left = f"{sum(counts):,} to do in {_counted(len(counts), 'task')}" if counts else "all in the store"
    print(f"{experiment.config.name}: {size}, {left}", flush=True)
    if plan.failed:
        print(f"repeating {_counted(plan.failed, 'failed run')}", flush=True)

    notes = list(dict.fromkeys(plan.notes))
    shown = notes if every_note else notes[:MOST_NOTES]
    for note in shown:
        print(f"note: {note}", file=sys.stderr)
    if len(shown) < len(notes):
        print(f"note: and {len(notes) - len(shown):,} more, which a dry run lists.", file=sys.stderr)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


@contextmanager
def showing_progress(plan: Plan) -> Iterator[None]:
    """Inside the block, a thread shows how many runs are done."""
    stopped = threading.Event()
    thread = threading.Thread(target=_follow, args=(plan, stopped), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()


def _follow(plan: Plan, stopped: threading.Event) -> None:
    total = sum(plan.runs_to_do.values())
    layout = "{desc}: {n_fmt}/{total_fmt} runs |{bar}| {elapsed}" if total else "{desc}: {elapsed}"
    last_state = None
    # The terminal may be closed at any time. With `disable=None` there is no bar unless there is a terminal.
    with suppress(OSError), tqdm(total=total, bar_format=layout, leave=False, dynamic_ncols=True, disable=None) as bar:
        while not stopped.wait(_POLL_SECONDS):
            made = plan.folder.progress("instances")
            done = min(plan.folder.progress("runs"), total)
            stage = "running" if done < total else "writing the results"
            if made < plan.instances_to_make:
                stage = f"making and checking instances ({made:,} of {plan.instances_to_make:,})"
            state = (_PROGRESS_LINES * made // max(plan.instances_to_make, 1), _PROGRESS_LINES * done // max(total, 1))
            if not bar.disable:
                bar.n = done
                bar.set_description_str(stage)
            elif state != last_state:
                print(f"{stage}: {done:,} of {total:,} runs done" if total else stage, file=sys.stderr, flush=True)
            last_state = state


def summary(plan: Plan) -> str:
    """The findings, the runs by status, and where the tables and the report are."""
    folder = plan.folder
    instances_table, runs_table = folder.tables
    if folder.read_order("tables")["task"] != plan.tables_name:  # Only where there are no locks.
        raise Error(f"another run has taken over {folder.root}, so its tables are not those of this config.")
    if not folder.receipt(plan.tables_name).exists():  # Snakemake can be asked for an earlier step alone.
        return ""
    import pyarrow.parquet as pq  # Slow, and not needed before the end.

    runs = pq.ParquetFile(runs_table).read(["status"])
    statuses = Counter(runs["status"].to_pylist())
    columns = ["suite", "instance", "fingerprint", "optimum_exact", "certified_bound_exact", "notes"]
    instances = pq.ParquetFile(instances_table).read(columns).to_pydict()
    about = json.loads((folder.root / "experiment.json").read_bytes())
    findings = folder.page.with_name("findings.txt")
    has_report = folder.has_current_report()

    lines = ["", findings.read_text(encoding="utf-8").strip(), ""] if has_report and findings.exists() else []
    lines.append("runs: " + ", ".join(f"{count:,} {status}" for status, count in statuses.most_common()))
    lines += _lines_on_optima(instances, is_certifying=plan.experiment.config.certificates)
    refusal = f". {about['gurobi_refusal']}" if "gurobi_refusal" in about else ""
    lines.append(f"Gurobi licence: {about['gurobi_licence']}{refusal}")
    equal = equal_instances(zip(instances["suite"], instances["instance"], strict=True), instances["fingerprint"])
    lines += [f"note: {note}" for note in equal if note not in plan.notes][:MOST_NOTES]
    if statuses.keys() & set(FAILED):
        lines.append(
            "Some runs failed. The column `message` says why, and `setupsched run --retry-failed` repeats them."
        )
    lines.append(f"tables: {runs_table}, {instances_table}")
    if has_report:
        lines.append(f"report: {folder.page}")
    return "\n".join(lines)


def _lines_on_optima(instances: dict[str, list[Any]], *, is_certifying: bool) -> list[str]:
    """Equal instances count once, as in the report."""
    rows = zip(instances["fingerprint"], instances["optimum_exact"], instances["certified_bound_exact"], strict=True)
    optima = {(numbers, optimum == bound) for numbers, optimum, bound in rows if optimum is not None}
    proven = len({numbers for numbers, _ in optima})
    certified = sum(is_certified for _, is_certified in optima)
    lines = [f"proven optima: {proven:,} of {len(set(instances['fingerprint'])):,} instances"]
    if is_certifying or certified:
        lines.append(f"certified optima: {certified:,} of {proven:,}")
    rejections = [
        f"note: the certificate of {name} was rejected, and does not count: {reason}"
        for name, notes in zip(instances["instance"], instances["notes"], strict=True)
        if (reason := json.loads(notes).get("certificate_rejected"))
    ]
    if len(rejections) > MOST_CAUSES:
        rejections[MOST_CAUSES:] = [f"note: and {len(rejections) - MOST_CAUSES:,} more, in the column `notes`."]
    return lines + rejections


def keep_partial_tables(folder: Folder) -> str:
    """After an interrupt or a failure, write the tables of the runs that are done, and say what there is."""
    from setupsched.experiment.parquet.writing import tables_so_far  # Slow, and not needed before the end.

    text = "Finished runs are kept, and the same command carries on."
    with suppress(Error, OSError), tables_so_far(folder) as partial:
        if partial:
            done = f"{partial['runs_done']:,} of {partial['runs_planned']:,} runs"
            text += f" The tables have {done}, and `setupsched report {shlex.quote(str(folder.root))}` shows them."
    return text


def _cause_in(log: Path) -> str | None:
    """Why a task failed, if its log says so: its own error message, or the last line of a traceback."""
    try:
        text = log.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return None
    if messages := re.findall(r"(?m)^error: (.*)", text):
        return str(messages[-1])
    if "Traceback (most recent call last)" in text:
        return text.strip().rpartition("\n")[2]
    return None


def causes_of_failure(folder: Folder) -> list[str]:
    """A line for each distinct cause, with the log of a task that it stopped."""
    if shutil.disk_usage(folder.root).free < _FULL_DISK_BYTES:  # The logs may have had no room to say so.
        return [f"the disk that holds {folder.root} is full. Make room, and run the same command again."]
    logs: dict[str, Path] = {}
    for log in sorted([*folder.logs.glob("*.log"), *folder.logs.glob("*/*.log")]):
        with suppress(FileNotFoundError):  # Snakemake deletes a job's old log when it starts the job.
            if log.stat().st_mtime >= folder.tasks.stat().st_mtime and (cause := _cause_in(log)):
                logs.setdefault(cause, log)
    return [f"{cause}\nIts log is {log}." for cause, log in logs.items()][:MOST_CAUSES]
