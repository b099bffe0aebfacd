"""The one test of whether a file has changed: compare the version that it has now with the one that was seen."""

import hashlib
import os
import time
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from setupsched.experiment.changes import imports
from setupsched.formats.digests import DIGEST_LENGTH, bytes_digest

_SETTLING_SECONDS = 2.0
"""The coarsest step of file times in common use. A file that is younger may change again without its times changing."""


class Version(NamedTuple):
    """A file as it was at one moment."""

    content: str
    """A digest of its bytes."""
    source: bytes | None = None
    """The bytes themselves, if it is Python."""

    @classmethod
    def of_source(cls, source: bytes) -> "Version":
        """Of a Python file with these bytes."""
        return cls(bytes_digest(source), source)

    @property
    def meaning(self) -> str:
        """A digest that leaves out Python's comments, docstrings and layout. Results are stored under these."""
        return self.content if self.source is None else imports.parse(self.source).digest


def version_of(path: str | Path) -> Version | None:
    """The file as it is at this moment, or None if it cannot be read. It mostly costs one `stat`."""
    try:
        status = os.stat(path)
        is_settled = time.time() - status.st_ctime > _SETTLING_SECONDS
        read = _read if is_settled else _read.__wrapped__
        return read(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError:
        return None


def edited(meanings: Mapping[str, str]) -> list[str]:
    """The paths whose files no longer have these meanings."""
    return [path for path, meaning in meanings.items() if not (now := version_of(path)) or now.meaning != meaning]


@lru_cache(maxsize=4096)
def _read(path: str | Path, *state: int) -> Version:
    with open(path, "rb") as file:
        if os.path.realpath(path).endswith(".py"):
            return Version.of_source(file.read())
        return Version(hashlib.file_digest(file, "sha256").hexdigest()[:DIGEST_LENGTH])
