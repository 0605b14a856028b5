"""Writing that survives a crash, and reading that names a damaged file."""

from __future__ import annotations

import contextlib
import gzip
import hashlib
import io
import json
import os
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cirq_lgt.errors import InputError

UNFINISHED = ".unfinished"
"""The suffix of whatever is still being written. Nothing with it is ever read."""

_GZIP_MAGIC = b"\x1f\x8b"
_SIGNS_OF_DAMAGE = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RecursionError,
    TypeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
)


class DamagedJobError(InputError):
    """A file of a job folder is missing, or is not what it should be."""


@contextlib.contextmanager
def reading(path: Path, *, remedy: str = "Restore it, or compile the job again.") -> Iterator[None]:
    """Turns whatever goes wrong while `path` is parsed into one message that names it."""
    try:
        yield
    except DamagedJobError:
        raise
    except _SIGNS_OF_DAMAGE as error:
        if isinstance(error, FileNotFoundError):
            problem = "is missing"
        elif isinstance(error, KeyError):
            problem = f"has no entry {error}"
        else:
            problem = f"cannot be read ({str(error).removesuffix(remedy).rstrip('. ')})"
        raise DamagedJobError(f"The job is damaged: {path} {problem}. {remedy}") from error


def unfinished_name(path: Path) -> Path:
    """A fresh hidden name beside `path`, from which a rename to it is atomic."""
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}{UNFINISHED}")


def write_atomically(path: Path, content: bytes | str) -> None:
    """After a crash or a power cut, `path` holds either its old content or all of the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = unfinished_name(path)
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_directory(path.parent)


def sync_directory(directory: Path) -> None:
    # Windows and some network file systems cannot sync a directory.
    with contextlib.suppress(OSError):
        descriptor = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_json(path: Path, value: Any) -> None:
    write_atomically(path, json.dumps(value, indent=1, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(decompress(path.read_bytes()))


def compress(text: str) -> bytes:
    """Gzip with no name and no date in the header, so that equal text gives equal bytes."""
    buffer = io.BytesIO()
    with gzip.GzipFile(filename="", mode="wb", fileobj=buffer, compresslevel=3, mtime=0) as file:
        file.write(text.encode())
    return buffer.getvalue()


def decompress(content: bytes) -> bytes:
    """Goes by the content, as `cirq.to_json` writes plain text whatever the file is called."""
    return gzip.decompress(content) if content.startswith(_GZIP_MAGIC) else content


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
