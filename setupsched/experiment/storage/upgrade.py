"""What becomes of the stores that earlier releases wrote.

The first two cannot be resumed. The third, of commit 7b9aa3e, has today's format, but keys a plug-in's results by the
files that its import statements lead to. `carry_over` computes that key, and lists it as a version of today's.
"""

import json
import os
import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from setupsched.experiment.changes.files import ON_PATH, code_digest, content_digest, syntax_of
from setupsched.experiment.changes.hook.sitecustomize import is_users
from setupsched.experiment.changes.mentions import files_named, literals, texts_in
from setupsched.experiment.changes.package import imported_files, module_files
from setupsched.experiment.changes.programs import Launch
from setupsched.experiment.definition.config import listed_files
from setupsched.experiment.definition.variants import Variant
from setupsched.experiment.plugins import Command, Function, Plugin
from setupsched.experiment.plugins.loading import source_files, split_target
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.storage.store import Store
from setupsched.formats.digests import digest

_SCRIPT_SUFFIXES = ".py .sh .bash .jl .r .js .mjs .rb .pl .lua .jar .java .m .mzn .mod"


def is_too_old(folder: Folder) -> bool:
    """Whether one of the first two releases has written to the folder."""
    if any(folder.store.glob("*/*-[!w]*.log")):
        return True
    if any(folder.store.glob("descriptions-w*.log")) or not folder.tables[1].exists():
        return False
    import pyarrow.parquet as pq  # Slow, and needed only for tables without a store.

    with suppress(ValueError):  # A damaged table is nobody's loss.
        return "work_limit" not in pq.read_schema(folder.tables[1]).names
    return False


def carry_over(store: Store, variants: Collection[Variant]) -> None:
    """Let the plug-ins' results of 7b9aa3e count for as long as their files stay as they are now."""
    if "release" not in store.files.read("names"):  # No other release wrote this entry.
        return
    for variant in {variant.code.digest: variant for variant in variants}.values():
        if variant.choice.plugin is None or variant.choice.modules():
            continue
        key, files = _old_key(variant, variant.choice.plugin)
        # All variants of an entry share that key.
        params = [each.params for each in variants if each.code == variant.code]
        # An entry without files stood for the results of a still earlier release.
        loaded = {
            old: each["loaded"] for old, each in store.versions.items() if each["planned"] == key and each["loaded"]
        }
        for old, further in ({key: dict[str, str]()} | loaded).items():
            if store.versions.get(old, {}).get("planned", key) == key:
                named = _named_in([*files, *further, *texts_in(params)])
                inputs = {path: code_digest(path) for path in named if not _is_output(path, store)}
                store.versions[old] = {"planned": variant.code.digest, "loaded": inputs | further, "is_released": True}


def _old_key(variant: Variant, plugin: Plugin) -> tuple[str, list[str]]:
    setting: object
    if isinstance(plugin, Function):
        source, setting = split_target(plugin.target)
        start = source_files(source)
        if source.endswith(".py"):
            files = _with_imports(start, [start[0].resolve().parent, Path.cwd()])
        else:
            package = source.partition(".")[0]
            root = next(folder for folder in start[0].parents if any(module_files(source, [folder])))
            files = _with_imports(start, [root], "" if is_users(str(start[0])) else package)
    else:
        program, *arguments = setting = plugin.words()
        if "-m" in arguments[:-1]:
            arguments += map(str, module_files(arguments[arguments.index("-m") + 1], [Path.cwd()]))
        named = [Path(word.rpartition("=")[2]) for word in arguments if os.path.isfile(word.rpartition("=")[2])]
        start = [Path(found)] if (found := shutil.which(program)) else []
        start += [path for path in named if path.suffix.lower() in _SCRIPT_SUFFIXES.split() or os.access(path, os.X_OK)]
        files = [file for path in start for file in _with_imports([path], [path.resolve().parent, Path.cwd()])]
    parts = [digest(list(map(code_digest, listed_files(variant.entry.depends))))]
    parts.append(digest(list(map(code_digest, files)), setting))
    words = plugin.words() if isinstance(plugin, Command) else []
    return digest(parts, variant.choice.warm_up, variant.choice.anytime), [*map(str, files), *words]


def _with_imports(start: list[Path], roots: list[Path], prefix: str = "") -> list[Path]:
    def find(module: str) -> Iterable[Path]:
        is_own = module.startswith(prefix) if prefix else module.partition(".")[0] != "setupsched"
        return module_files(module, roots) if is_own else ()

    added = [
        (base / text).resolve()
        for path in imported_files(start, find)
        if path.suffix == ".py" and any(sign in path.read_bytes() for sign in (b"sys.path", b"addsitedir"))
        for base in (path.parent, path.parent.parent, Path.cwd())
        for text in ["", *_strings_in(str(path))]
        if os.path.isdir(base / text)
    ]
    roots += dict.fromkeys(added)
    return imported_files(start, find)


def _strings_in(path: str) -> list[str]:
    return literals(syntax_of(path, content_digest(path))) if path.endswith(".py") else []


def _named_in(paths: list[str]) -> list[str]:
    """That release missed data files and programs behind a shell. So these files bring all that their strings name."""
    words = {word for path in paths for text in _strings_in(path) for word in (text, *text.split())}
    words |= {file for path in paths for file in files_named(_strings_in(path), os.path.dirname(path))}
    found = {path for path in paths if path.endswith(".py") and os.path.isfile(path)}
    for word in {*paths, *words} - {""}:
        with suppress(OSError, ValueError):
            launch = Launch([word] if shutil.which(word) else ["cat", word], os.getcwd())
            found |= {*launch.programs, *launch.named}
    return sorted({path if path.startswith(ON_PATH) else os.path.relpath(path) for path in found})


def _is_output(path: str, store: Store) -> bool:
    """Whether the file was last written while one of that release's workflows ran, as a plug-in's log is."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        finished = datetime.fromisoformat(json.loads((store.folder.root / "experiment.json").read_bytes())["finished"])
        written = os.path.getmtime(path)
        # A copy of the project has newer times throughout, which the time in that file shows.
        return written < finished.timestamp() + 1 and any(start < written <= end for start, end in store.files.periods)
    return False
