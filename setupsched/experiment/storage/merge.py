"""Add the stored runs of other results folders to one folder's."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from setupsched.experiment.storage import environment, upgrade
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.storage.record_files import score
from setupsched.experiment.storage.store import Store
from setupsched.formats.files import replacing
from setupsched.model.errors import InputError


def merge(sources: Sequence[Path], into: Path) -> list[tuple[int, int]]:
    """For each source, the number of runs that it added and the number that it has. No source is changed.

    Of a run that both have, the one in `into` stays, unless it failed or was cut short and the source's did better.
    """
    for source in sources:
        if not Folder(source).store.is_dir():
            raise InputError(f"{source}: has no folder `store`. Name an experiment's folder, such as results/default.")
        if into.resolve() != source.resolve() and into.resolve().is_relative_to(source.resolve()):
            raise InputError(f"--into: {into} is inside {source}, which must stay as it is. Choose another folder.")
    for path in (*sources, into):
        if upgrade.is_too_old(Folder(path)):
            raise InputError(f"{path}: is from a release that is too old to be resumed. `load` and `compare` open it.")
    if into.exists() and not into.is_dir():
        raise InputError(f"--into: {into} is a file. Name a folder, such as results/joint.")
    target = Folder(into)
    with target.lock():
        return [_add(Store(Folder(source)), Store(target)) for source in sources]


def _add(source: Store, target: Store) -> tuple[int, int]:
    for path in source.folder.store.glob("environment-*.json"):
        if environment.load(target.folder, path.stem.partition("-")[2]) is None:
            _copy(path, target.folder.store / path.name)

    added = total = 0
    for name in sorted(source.files.names(), reverse=True):  # An instance's certificates come before its runs.
        ours = target.files.read(name)
        theirs = dict(source.files.read(name))
        lacking = {key for key in theirs if key not in ours or score(theirs[key]) > score(ours[key])}
        if lacking:
            for receipt in target.folder.work.glob("tables-*.done"):  # The tables no longer show all that is stored.
                receipt.unlink()
        # Before the records, so that an interrupt leaves none without its log, or with that of the run it replaces.
        for log in filter(None, (theirs[key].get("log") for key in lacking)):
            if _is_log(log) and (source.folder.root / log).is_file():
                _copy(source.folder.root / log, target.folder.root / log)
        target.files.append(name, {key: value for key, value in theirs.items() if key in lacking})
        runs = {key for key, value in theirs.items() if "status" in value}
        added += len(runs & lacking)
        total += len(runs)
    for path in source.folder.instances.glob("*.json"):
        if not target.folder.instance(path.stem).exists():
            _copy(path, target.folder.instance(path.stem))
    return added, total


def _is_log(path: str) -> bool:
    """A record from elsewhere must not lead out of the folder."""
    return Path(path).parts[:2] == ("logs", "runs") and ".." not in Path(path).parts


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as partial:
        shutil.copyfile(source, partial)
