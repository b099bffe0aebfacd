"""Read a file within the limits, decode it, and replace a file only with a complete one."""

import codecs
import hashlib
import math
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from charset_normalizer import from_bytes

from setupsched.model.errors import Error, InputError, show
from setupsched.runtime import limits

_ENCODINGS = ["utf_8", "utf_32", "utf_16", "cp1252"]
"""Those that need no --encoding. Where bytes are valid in several, the first is meant."""
_NO_TEXT = {
    bytes.fromhex("d0cf11e0"): "is an xls workbook or is protected by a password. Save it as xlsx or CSV, without one.",
    **dict.fromkeys((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"), "is compressed. Unpack it first."),
}
"""By the first bytes: of old Office files, and of gzip, bzip2, xz and zstd."""
_BLOCK_BYTES = 2**20


def as_path(value: object, what: str) -> Path:
    """An argument that should name a file."""
    if not isinstance(value, str | os.PathLike) or not isinstance(os.fspath(value), str) or not os.fspath(value):
        raise InputError(f"{what}: {show(value)} is not a path.")
    if "\0" in os.fspath(value):
        raise InputError(f"{what}: {show(os.fspath(value))} is not a path.")
    return Path(value)


def is_workbook(data: bytes) -> bool:
    """Whether the file is a zip archive, as xlsx is."""
    return data.startswith(b"PK\x03\x04")


def read_bytes(path: Path) -> bytes:
    """The file's content, if it is within the limit."""
    try:
        with path.open("rb") as file:
            limits.require_at_most(os.fstat(file.fileno()).st_size, limits.FILE_BYTES, "bytes")
            data = bytearray()
            while block := file.read(_BLOCK_BYTES):  # A pipe or a device does not know its size.
                data += block
                limits.require_at_most(len(data), limits.FILE_BYTES, "bytes")
            return bytes(data)
    except OSError as error:
        raise InputError(f"cannot be read: {str(error.strerror).lower()}.") from None
    except InputError:
        raise
    except ValueError:  # The name has a null byte.
        raise InputError("is not a path.") from None


def decode(data: bytes, encoding: str | None = None) -> str:
    """Return the text, with \\n for every line end. A byte order mark goes before the `encoding`."""
    for mark, problem in _NO_TEXT.items():
        if data.startswith(mark):
            raise InputError(problem)
    try:
        if encoding is None or data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE)):
            # The library ranks by how much a text looks like prose, which a table of ticks does not.
            matches = from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf)
            text = str(min(matches, key=lambda match: _ENCODINGS.index(match.encoding), default="\0"))
        else:
            text = data.decode(encoding)
    except UnicodeError as error:
        raise InputError(f"is not {encoding} text: {error}.") from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{show(encoding)} is not an encoding. Try utf-8, cp1252 or cp1250.") from None
    if "\0" in text:
        raise InputError("is not text in UTF-8, UTF-16 or Windows-1252. If it has another, name that with --encoding.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path with the same suffix, which takes the place of `path` once the block has ended well."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{os.getpid()}.partial{path.suffix}")
    try:
        if path.exists() and not path.is_file():  # /dev/stdout and the like must not be replaced.
            yield path
            return
        try:
            yield partial
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise Error(f"{path}: cannot be written: {str(error.strerror or error).lower()}.") from None


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Replace the file with this text, or leave it as it was."""
    with replacing(path) as partial:
        partial.write_bytes(text.encode(encoding))


def slug(text: str) -> str:
    """Safe as part of a file name. Text that had to be changed gets a digest, so that it stays distinct."""
    safe = re.sub(r"[^A-Za-z0-9_.+=-]+", "_", text).strip(".-_")[:60]
    if safe == text:
        return safe
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]
    return f"{safe or 'x'}-{digest}"


def check_destination(path: Path, suffixes: tuple[str, ...], *sources: Path | None) -> None:
    """Refuse an output path before the work is done, and never let it overwrite an input."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {', '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"{path}: is a folder.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}.")
    if path.exists() and any(source and source.exists() and path.samefile(source) for source in sources):
        raise InputError(f"{path}: is also an input, which would be lost. Choose another name.")
