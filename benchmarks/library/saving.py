"""Write an entry into its set's files. Nothing is written that fails its check, and no instance is ever changed."""

import csv
import json
import zipfile
from dataclasses import asdict
from pathlib import Path

from setupsched import InputError
from setupsched.formats.files import replacing
from setupsched.library.catalogue import COLUMNS, Listing, files_of, listings
from setupsched.library.entries import Entry

FIXED_DATE = (1980, 1, 1, 0, 0, 0)
"""So that the same content gives the same archive."""


def listed_so_far(set_name: str) -> dict[str, Listing]:
    """The rows of a set that may not exist yet."""
    table, _, _ = files_of(set_name)
    return listings(set_name) if table.exists() else {}


def save(set_name: str, entry: Entry) -> Listing:
    """Add the entry, or put it in the place of the one of its name. Returns its row."""
    table, instances, best = files_of(set_name)
    listing = entry.check()
    rows = listed_so_far(set_name)
    name = listing.instance
    if name not in rows:
        _put(instances, name, entry.text)
    elif rows[name].sha256 != listing.sha256:
        raise InputError(f"{name} is another instance in the library, and an instance never changes.")
    _put(best, name, json.dumps(entry.best.model_dump(), separators=(",", ":")) + "\n")

    rows[name] = listing
    with replacing(table) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(map(asdict, rows.values()))
    return listing


def _put(archive: Path, name: str, text: str) -> None:
    members = {}
    if archive.exists():
        with zipfile.ZipFile(archive) as old:
            members = {member: old.read(member) for member in old.namelist()}
    members[f"{name}.json"] = text.encode()
    with replacing(archive) as partial, zipfile.ZipFile(partial, "w") as new:
        for member, content in members.items():
            new.writestr(zipfile.ZipInfo(member, FIXED_DATE), content, zipfile.ZIP_DEFLATED)
