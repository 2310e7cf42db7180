"""Writing files whole or not at all, and tables that spreadsheets open safely."""

import csv
import io
import math
import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from holterview.errors import HolterViewError

REVIEW_SUFFIX = ".hvreview"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def require_not_input(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output that would take the place of a recording's file or of a saved review."""
    for held in inputs:
        with suppress(OSError):
            if path.samefile(held):
                raise HolterViewError(f"Cannot write {path}: it is part of the recording. Choose another name.")
    if path.suffix.lower() == REVIEW_SUFFIX:
        raise HolterViewError(f"Cannot write {path}: such names are kept for saved reviews.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path to write, which takes the place of `path` only if the block succeeds."""
    draft = path.parent / f".{secrets.token_hex(6)}.part"
    try:
        draft.touch()
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    except OSError as error:
        raise HolterViewError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode())


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table in which NaN and None are empty cells, and text never becomes a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def write_csv(path: Path, text: str) -> None:
    """Excel needs a byte-order mark to read UTF-8. Plain ASCII goes without, for stricter readers."""
    write_text(path, text if text.isascii() else "\ufeff" + text)


def _cell(value: object) -> object:
    if isinstance(value, str) and (value.startswith(_FORMULA_STARTS) or value.lstrip().startswith("=")):
        return "'" + value
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else value
