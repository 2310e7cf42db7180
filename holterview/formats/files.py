"""Reading parts of files, finding the files that belong together, and fingerprints."""

import hashlib
import os
import stat
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Self

from holterview.errors import HolterViewError, RecordingError

SYNTHETIC_MARK = "HolterView synthetic"

# Saved reviews are found by fingerprint, so these three must never change.
_WHOLE_UP_TO_BYTES = 4 << 20
_SPREAD_BLOCKS = 128
_SPREAD_BLOCK_BYTES = 4096


class Unreachable(RecordingError):
    """A file that the system does not hand over. The message names it."""


@dataclass(frozen=True)
class SourceFile:
    """A file and the size that it had when first seen. It is opened anew for each read.

    Mapping it into memory would kill the program when a USB stick is pulled.
    """

    path: Path
    size: int

    @classmethod
    def at(cls, path: Path) -> Self:
        try:
            status = path.stat()
        except (OSError, ValueError) as error:
            raise _unreachable(path, error, missing="there is no such file") from error
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or pipe"
            raise Unreachable(f"Cannot read {shown(path.name or path, 200)}: it is {kind}, not a file.")
        return cls(path, status.st_size)

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        try:
            with self.path.open("rb") as stream:
                self._check_size(stream)
                yield stream
                self._check_size(stream)
        except OSError as error:
            gone = "it has been moved or deleted, or its drive has been removed"
            raise _unreachable(self.path, error, missing=gone) from error

    def read(self, offset: int, count: int) -> bytes:
        """Give `count` bytes, or as many as there were up to the end."""
        count = min(count, self.size - offset)
        if count <= 0:
            return b""
        with self.opened() as stream:
            stream.seek(offset)
            return stream.read(count)

    def _check_size(self, stream: BinaryIO) -> None:
        if os.fstat(stream.fileno()).st_size < self.size:
            raise Unreachable(f"Cannot read {shown(self.path.name, 200)}: it has shrunk since it was opened.")


def _unreachable(path: Path, error: Exception, missing: str) -> Unreachable:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        cause = missing
    elif isinstance(error, PermissionError):
        cause = "permission is denied, or another program is still writing it"
    else:
        cause = str(getattr(error, "strerror", None) or error).lower()
    return Unreachable(f"Cannot read {shown(path.name, 200)}: {cause}.")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the cause, so that readers need only say what is wrong."""
    try:
        yield
    except Unreachable:
        raise
    except HolterViewError as error:
        error.args = (f"Cannot read {shown(path.name, 200)}: {error}",)
        raise


def shown(value: object, limit: int = 40) -> str:
    """Make text from a file fit into a one-line message."""
    text = str(value)
    text = text if len(text) <= limit else text[: limit - 1] + "…"
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def listed(names: Iterable[object], limit: int = 12) -> str:
    texts = [shown(name) for name in names]
    return ", ".join(texts[:limit]) + (f" and {len(texts) - limit} more" if len(texts) > limit else "")


def header_text(raw: bytes) -> str:
    """Decode text in a binary header, which should be ASCII and often is not."""
    raw = raw.split(b"\0")[0]
    try:
        return raw.decode().strip()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace").strip()


def exists(path: Path) -> bool:
    """Path.exists raises for a name that is too long, or a folder that is closed to us."""
    return os.path.exists(path)  # noqa: PTH110


def folded(name: str) -> str:
    """A file name as Windows and macOS compare it."""
    return unicodedata.normalize("NFC", name).casefold()


class Folder:
    """The files beside a recording. Only these can be reached by a name in a header."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._names = sorted(entry.name for entry in os.scandir(path) if not entry.is_dir())
        except OSError:
            self._names = []
        self._exact = set(self._names)
        self._by_folded = {folded(name): name for name in self._names}

    def find(self, name: str) -> Path | None:
        """Find a file in any letter case."""
        if any(mark in name for mark in "/\\"):
            raise RecordingError(f"it names a file outside its own folder: {shown(name)}.")
        found = name if name in self._exact else self._by_folded.get(folded(name))
        return self.path / found if found else None

    def with_stem(self, stem: str) -> list[Path]:
        wanted = folded(stem)
        return [self.path / name for name in self._names if folded(name.rpartition(".")[0]) == wanted]

    def with_suffix(self, suffix: str) -> list[Path]:
        return [self.path / name for name in self._names if name.lower().endswith(suffix)]


def fingerprint(sources: Iterable[SourceFile], facts: str = "") -> str:
    """Digest each file's size and content: a small file whole, a large one by blocks spread over it."""
    digest = hashlib.sha256(facts.encode())
    for source in sources:
        digest.update(source.size.to_bytes(8, "little"))
        if source.size <= _WHOLE_UP_TO_BYTES:
            digest.update(source.read(0, source.size))
            continue
        with source.opened() as stream:
            for block in range(_SPREAD_BLOCKS):
                stream.seek((source.size - _SPREAD_BLOCK_BYTES) * block // (_SPREAD_BLOCKS - 1))
                digest.update(stream.read(_SPREAD_BLOCK_BYTES))
    return digest.hexdigest()[:32]


def cut_short_warning(held_s: float, stated_s: float) -> str:
    return (
        f"The file holds {_length(held_s)} of the {_length(stated_s)} that its header states. "
        "It may be cut short, or still being copied."
    )


def _length(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.4g} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.2f} h"


def marks_synthetic(text: str) -> bool:
    return SYNTHETIC_MARK.lower() in text.lower().replace("_", " ")
