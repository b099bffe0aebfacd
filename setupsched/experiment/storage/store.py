"""All that has been computed in a results folder: the instances that were made, and the results of runs.

A result lies on the shelf of its instance's content, under a key that holds the digest of its code. That is the digest
from planning, with two exceptions, which the shelf of *versions* lists. If the run loaded files that planning had not
found, it is a digest of both, and the result counts while those files mean the same. And a release had its own digest.
"""

import glob
import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from setupsched.experiment.changes.files import edited, version_of
from setupsched.experiment.definition.experiment import Experiment, Trial
from setupsched.experiment.definition.names import name_key
from setupsched.experiment.definition.sources import FromFile, FromSearch, Source
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.storage.record import Record
from setupsched.experiment.storage.shelf import FINAL, Shelf, Shelves, merit
from setupsched.formats.digests import content_digest, digest
from setupsched.formats.files import replacing, slug
from setupsched.model.result import Evidence

_ORIGIN = re.compile(r'^ "meta": (.*)\}$', re.MULTILINE)


@dataclass(frozen=True)
class Description:
    """An instance as the task that made it saw it. Exact times are text, such as "13/3"."""

    content: str
    """The digest of its file, under which its results are stored."""
    fingerprint: str
    """The digest of its numbers alone."""
    model: str
    jobs: int
    machines: int
    classes: int
    setup_weight: float
    notes: str
    """A JSON object."""
    bound: str
    """A lower bound that is known without any run."""
    bound_from: str
    rests_on: Evidence
    witness: list[int] | None = None
    """A schedule that came with the instance, verified."""
    witness_makespan: str | None = None
    witness_from: str = "witness"
    """What the tables call that schedule's source."""
    certificate: str | None = None
    """The key of a certificate that came with the instance, among its `Store.certificates`."""
    warnings: list[str] = field(default_factory=list)
    """The warnings that reading its file raised."""
    loaded: dict[str, str] = field(default_factory=dict)
    """The meanings of the files that a user's generator loaded beyond the planned, by path."""


class Run(NamedTuple):
    """A finished run."""

    trial: Trial
    record: Record
    code: str
    """The digest of the code that ran."""
    key: str


class Store:
    """Finds and stores results. It takes the user's files to stay as they were when it first looked at them."""

    def __init__(self, folder: Folder, writer: str | None = None, stale: Collection[str] | None = None) -> None:
        """Given what was `stale` at planning, it does not look at the user's files, which may be elsewhere."""
        self.folder = folder
        self.shelves = Shelves(folder.store, writer)
        self._stale = stale
        self._versions = dict(self.shelves.read("versions"))
        self._keys: dict[Trial, dict[str, str]] = {}

    @cached_property
    def _descriptions(self) -> Shelf:
        return self.shelves.read("descriptions")

    @cached_property
    def _described_as(self) -> dict[str, str]:
        return {stored.partition("-")[0]: stored for stored in self._descriptions}

    def describe(self, key: str, name: str) -> Description | None:
        """What the source with this key has given under this name, or else under another.

        The two differ only if a user's generator ignores its seed.
        """
        own = f"{key}-{digest(name)}"
        stored = own if own in self._descriptions else self._described_as.get(key)
        if stored is None:
            return None
        description = Description(**self._descriptions[stored])
        return description if self._stale is not None or not edited(description.loaded) else None

    def add_description(self, source: Source, description: Description) -> None:
        """Store the description of a source that has just been made."""
        self.shelves.append("descriptions", {f"{source.key}-{digest(source.name)}": vars(description)})

    def instance_text(self, name: str, content: str | None = None) -> str | None:
        """The instance file of this name, unless it is missing or has another content."""
        with suppress(FileNotFoundError, UnicodeError), open(f"{self.folder.instances}/{name}.json", "rb") as file:
            text = file.read().decode()
            return text if content in (None, content_digest(text)) else None
        return None

    def search_find(self, key: str) -> str | None:
        """The file of the instance that the search with this key has found, if it has been done."""
        for stored_key in self._digests_of(key):
            if found := self.shelves.read(_shelf_of(stored_key)).get("found"):
                return str(found["text"])
        return None

    def add_search_find(self, key: str, text: str) -> None:
        """A search against the clock cannot be repeated, so its find is stored like a result."""
        self.shelves.append(_shelf_of(key), {"found": {"text": text}})

    def to_do(self, content: str, trials: Iterable[Trial], *, retry_failed: bool = False) -> list[Trial]:
        """The trials without a result on the instance with this content, and on request those failed or cut short."""
        shelf = self.shelves.read(_shelf_of(content))
        found = ((trial, self._key_on(shelf, trial)) for trial in trials)
        return [trial for trial, key in found if key is None or (retry_failed and merit(shelf[key]) < FINAL)]

    def runs(self, content: str, trials: Iterable[Trial]) -> Iterator[Run]:
        """The runs of those trials that have a result on the instance with this content."""
        shelf = self.shelves.read(_shelf_of(content))
        for trial in trials:
            if key := self._key_on(shelf, trial):
                yield Run(trial, Record.from_stored(shelf[key]), self._keys[trial][key], key)

    def key_for(self, trial: Trial, further: Mapping[str, str]) -> str:
        """The key for a new result. `further` has the meanings of the files that its run loaded beyond the planned."""
        if not further:
            return trial.key(trial.code)
        code = digest(trial.code, sorted(further.values()))
        version = {"planned": trial.code, "loaded": dict(further)}
        if self._versions.get(code) != version:
            self._versions[code] = version
            self.shelves.append("versions", {code: version})
        return trial.key(code)

    def add(self, content: str, key: str, record: Record) -> None:
        """Store a result."""
        self.shelves.append(_shelf_of(content), {key: record.to_stored()})

    def add_log(self, trial: Trial, content: str, key: str, printed: bytes) -> str:
        """Store what a run printed. Returns the file's path from the results folder."""
        path = self.folder.logs / "runs" / slug(trial.algorithm) / f"{content[:10]}-{key[:10]}.log"
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            partial.write_bytes(printed)
        return path.relative_to(self.folder.root).as_posix()

    def certificates(self, content: str) -> Shelf:
        """By the key of a run or a source: a certificate's `text`, and its accepted `bound` or why it is `rejected`."""
        return self.shelves.read(f"{_shelf_of(content)}.certificates")

    def add_certificate(self, content: str, key: str, checked: Mapping[str, Any]) -> None:
        """Store a certificate with the checker's verdict."""
        self.shelves.append(f"{_shelf_of(content)}.certificates", {key: checked})

    def tables_stamp(self) -> str:
        """A digest of the tables' bytes, and of the names of the certificates and of the files of stored runs.

        The tables are written again if it has changed since: something has been copied over the folder, or deleted.
        """
        names = [glob.glob(pattern, root_dir=self.folder.root) for pattern in ("certificates/*.*", "store/*/*.log")]
        return digest([version_of(table) for table in self.folder.tables], *map(sorted, names))

    @cached_property
    def stale(self) -> Collection[str]:
        """The digests of code that loaded further files, of which one no longer means the same."""
        if self._stale is not None:
            return self._stale
        return {code for code, version in self._versions.items() if edited(version["loaded"])}

    def remembered(self) -> tuple[dict[str, str], list[str]]:
        """The names that users' files have been given, and the spellings of paths from which a release drew seeds."""
        shelf = self.shelves.read("names")
        names = {key: shelf[key]["name"] for key in shelf if "name" in shelf[key]}
        spellings = [shelf[key]["spelling"] for key in shelf if "spelling" in shelf[key]]
        if "release" in shelf:
            return names, spellings
        return self._names_of_a_release() | names, spellings + self._spellings_of_a_release()

    def remember(self, names: Mapping[str, str], spellings: Sequence[str]) -> None:
        """Keep these for later plans. From then on, what a release left is not looked for again."""
        entries: dict[str, dict[str, Any]] = {key: {"name": name} for key, name in names.items()}
        entries |= {digest(spelling): {"spelling": spelling} for spelling in spellings}
        entries["release"] = {"read": True}
        self._put("names", entries)

    def tie(self, experiment: Experiment) -> None:
        """Take what the releases stored for results of the experiment's code as it is today, unless it is tied already.

        Once that is saved, their results lapse with the next edit to that code, like any others.
        """
        ties = {code: variant.code.digest for variant in experiment.variants.values() for code in variant.released}
        for source in experiment.sources:
            if isinstance(source.recipe, FromSearch):
                ties |= dict.fromkeys(source.recipe.released, source.key)
        for code, planned in ties.items():
            if code != planned:
                self._versions.setdefault(code, {"planned": planned, "loaded": {}})

    def adopt(self, experiment: Experiment) -> None:
        """Save its ties, and the names of its files."""
        self.tie(experiment)
        names, spellings = self.remembered()
        for source in experiment.sources:
            if isinstance(source.recipe, FromFile):
                names[name_key(source.recipe.path, source.suite)] = source.name
        self.remember(names, spellings)
        self._put("versions", self._versions)

    def _put(self, name: str, objects: Mapping[str, dict[str, Any]]) -> None:
        """Append those of the objects that the shelf does not have."""
        shelf = self.shelves.read(name)
        self.shelves.append(name, {key: value for key, value in objects.items() if shelf.get(key) != value})

    def _key_on(self, shelf: Shelf, trial: Trial) -> str | None:
        if trial not in self._keys:
            self._keys[trial] = {trial.key(code): code for code in self._digests_of(trial.code)}
        return next((key for key in self._keys[trial] if key in shelf), None)

    def _digests_of(self, planned: str) -> list[str]:
        """All under which results of this code count. Today's come before those of a release."""
        versions = [code for code, version in self._versions.items() if version["planned"] == planned]
        versions.sort(key=lambda code: not self._versions[code]["loaded"])
        # A release's digest may have versions of its own.
        return [planned, *(each for code in versions if code not in self.stale for each in self._digests_of(code))]

    def _names_of_a_release(self) -> dict[str, str]:
        """The second release kept them in a file, and the first only in its table of instances."""
        with suppress(FileNotFoundError):
            by_path = json.loads((self.folder.store / "names.json").read_bytes())
            return {name_key(path, suite): name for path, names in by_path.items() for suite, name in names.items()}
        if not self.folder.tables[0].exists():
            return {}
        import pyarrow.parquet as pq  # Slow, and needed once in a folder's life.

        rows = pq.read_table(self.folder.tables[0], columns=["suite", "instance", "generator", "params"]).to_pylist()
        files = [row for row in rows if row["generator"] == "file"]
        return {name_key(json.loads(row["params"])["source"], row["suite"]): row["instance"] for row in files}

    def _spellings_of_a_release(self) -> list[str]:
        """Every text in the origin of an instance file that may be a path. An unfinished folder has no other record."""
        texts = set()
        for path in self.folder.instances.glob("*.json"):
            with suppress(ValueError, LookupError, TypeError, AttributeError):  # Not every instance has a generator.
                meta = json.loads(_ORIGIN.findall(self.instance_text(path.stem) or "").pop())
                texts |= {text for text in (meta["generator"], *meta["params"].values()) if isinstance(text, str)}
        return sorted(texts)


def _shelf_of(name: str) -> str:
    """Shelves are spread over folders by the first two digits of a digest."""
    return f"{name[:2]}/{name}"
