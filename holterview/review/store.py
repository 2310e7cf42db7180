"""The saved review: one SQLite file, in which step 0 is the beats as detected and each later step an edit.

docs/reviews.md describes the format.
"""

import json
import os
import secrets
import shutil
import sqlite3
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from holterview.errors import HolterViewError, ReviewError
from holterview.output import replacing
from holterview.recording import Beats, Marks
from holterview.review import encoding
from holterview.review.encoding import typed
from holterview.review.history import Edit, Review
from holterview.review.lineage import Lineage
from holterview.review.patch import Patch, TrackChange
from holterview.review.steps import Row, checksum_of, read_steps, step_row
from holterview.review.text import TypedText
from holterview.tracks import Tracks
from holterview.version import VERSION

FORMAT = 3
MAX_BYTES = 2**30
_OUTSIDE_HISTORY = -1  # the number of the step that holds the typed text and the lineage
_APPLICATION_ID = int.from_bytes(b"HVrv")
_SCHEMA = f"""
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {FORMAT};
    CREATE TABLE review (recording TEXT, written_by TEXT, saved_ns INTEGER, steps INTEGER, in_force INTEGER);
    CREATE TABLE step (number INTEGER PRIMARY KEY, details TEXT, removed BLOB, added BLOB, checksum INTEGER);
"""
_TABLES = {
    "review": {"recording", "written_by", "saved_ns", "steps", "in_force"},
    "step": {"number", "details", "removed", "added", "checksum"},
}
_DAMAGE = (
    sqlite3.DatabaseError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    ArithmeticError,
    RecursionError,
)


@dataclass(frozen=True)
class Identity:
    """Which recording a review belongs to, and how that was read."""

    fingerprint: str
    duration_s: float
    import_options: dict[str, Any]


@dataclass(frozen=True)
class Heading:
    """What can be known of a saved review without reading its beats."""

    path: Path
    identity: Identity
    saved_ns: int
    format: int = FORMAT


class ReviewFile:
    """Brings a file up to date with a Review, in one transaction. Holds nothing open between saves."""

    def __init__(self, heading: Heading, review: Review, lineage: Lineage) -> None:
        self.heading = heading
        self.review = review
        self.lineage = lineage
        self._writer = secrets.token_hex(8)

    @classmethod
    def create(cls, path: Path, identity: Identity, review: Review, lineage: Lineage | None = None) -> Self:
        saved_ns, lineage = _next_save(secrets.token_hex(8), lineage or {})
        counts = (len(review.edits), len(review.in_force))
        try:
            with replacing(path) as draft, closing(_connect(draft, "rw")) as database:
                database.executescript("PRAGMA journal_mode = OFF;" + _SCHEMA)
                with database:
                    recording = encoding.to_json(asdict(identity))
                    database.execute(
                        "INSERT INTO review VALUES (?, ?, ?, ?, ?)", (recording, VERSION, saved_ns, *counts)
                    )
                    _write_steps(database, review, 0)
                    _write_outside_history(database, review.text, lineage)
                # SQLite would roll a journal left by a former file of this name into the new one.
                _journal(path).unlink(missing_ok=True)
        except (sqlite3.Error, HolterViewError) as error:
            raise _not_saved(error.__cause__ or error) from error
        _sync_folder(path.parent)
        return cls(Heading(path, identity, saved_ns), review, lineage)

    @classmethod
    def open(cls, path: Path) -> Self:
        with _reading(path) as database:
            heading = _heading(database, path)
            steps, in_force = database.execute("SELECT steps, in_force FROM review").fetchone()
            rows = database.execute("SELECT details, removed, added, checksum FROM step ORDER BY number").fetchall()
            database.rollback()
            rows = _checked(rows)
            lineage: Lineage
            if heading.format == 1:
                text, lineage = TypedText(), {str(heading.saved_ns): heading.saved_ns}
            else:
                text, lineage = _read_outside_history(rows.pop(0))
            if len(rows) != steps + 1 or not 0 <= in_force <= steps:
                raise ValueError("edits are missing")
            return cls(heading, _replay(rows, in_force, text), lineage)

    def save(self, review: Review) -> None:
        pairs = enumerate(zip(self.review.edits, review.edits, strict=False))
        shared = next((index for index, (old, new) in pairs if old is not new), None)
        shared = min(len(self.review.edits), len(review.edits)) if shared is None else shared
        if self.heading.format < FORMAT or review.detected is not self.review.detected:
            shared = -1  # every step is written anew
        saved_ns, lineage = _next_save(self._writer, self.lineage)
        try:
            with closing(_connect(self.heading.path, "rw")) as database, database:
                updated = database.execute(
                    "UPDATE review SET written_by = ?, saved_ns = ?, steps = ?, in_force = ? WHERE saved_ns = ?",
                    (VERSION, saved_ns, len(review.edits), len(review.in_force), self.heading.saved_ns),
                )
                if updated.rowcount != 1:
                    raise ReviewError("The review could not be saved: another program has changed its file.")
                # Any save upgrades, within its transaction.
                database.execute(f"PRAGMA user_version = {FORMAT}")
                database.execute("DELETE FROM step WHERE number > ?", (shared,))
                _write_steps(database, review, shared + 1)
                _write_outside_history(database, review.text, lineage)
        except sqlite3.Error as error:
            raise _not_saved(error) from error
        self.heading, self.review, self.lineage = (
            replace(self.heading, saved_ns=saved_ns, format=FORMAT),
            review,
            lineage,
        )


def read_heading(path: Path) -> Heading:
    with _reading(path) as database:
        return _heading(database, path)


def read_detected(path: Path) -> Beats:
    """The beats before any edit."""
    with _reading(path) as database:
        rows = database.execute("SELECT details, removed, added, checksum FROM step WHERE number = 0").fetchall()
        return _replay(_checked(rows), 0, TypedText()).detected.beats


def _checked(rows: list[Row]) -> list[Row]:
    if any(checksum_of(details, removed, added) != checksum for details, removed, added, checksum in rows):
        raise ValueError("wrong checksum")
    return rows


def _next_save(writer: str, lineage: Lineage) -> tuple[int, Lineage]:
    """A save is later than all that it descends from, even if this computer's clock is behind another's."""
    saved_ns = max(time.time_ns(), max(lineage.values(), default=0) + 1)
    return saved_ns, {**lineage, writer: saved_ns}


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    # SQLite takes the host of a network share as part of the path, never as a URI's authority.
    uri = path.absolute().as_uri()
    uri = uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)
    database = sqlite3.connect(f"{uri}?mode={mode}", uri=True, timeout=10)
    database.execute("PRAGMA trusted_schema = OFF")
    if mode == "rw":
        # On macOS a plain fsync leaves the data in the drive's cache. EXTRA also syncs the folder once the journal
        # is deleted, without which a power cut could bring the journal back and undo the last save.
        database.execute("PRAGMA fullfsync = ON")
        database.execute("PRAGMA synchronous = EXTRA")
        # The program would never open a larger file again.
        database.execute(f"PRAGMA max_page_count = {MAX_BYTES // 4096}")
    return database


def _sync_folder(folder: Path) -> None:
    """Make a new file's name last through a power cut. Windows cannot, and some file systems refuse."""
    with suppress(OSError), ExitStack() as stack:
        descriptor = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, descriptor)
        os.fsync(descriptor)
        if sys.platform == "darwin":
            import fcntl

            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def _journal(path: Path) -> Path:
    return path.with_name(path.name + "-journal")


def _not_saved(error: BaseException) -> ReviewError:
    return ReviewError(f"The review could not be saved: {getattr(error, 'strerror', None) or error}.")


@contextmanager
def _last_complete_save(path: Path) -> Iterator[sqlite3.Connection]:
    """Begin to read, and write nothing. A save that was cut short is rolled back in a temporary copy."""
    with ExitStack() as stack:
        try:
            database = stack.enter_context(closing(_connect(path, "ro")))
            database.execute("BEGIN")
            database.execute("PRAGMA user_version")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_READONLY_ROLLBACK":
                raise
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "review"
            shutil.copyfile(_journal(path), _journal(copy))
            shutil.copyfile(path, copy)
            database = stack.enter_context(closing(_connect(copy, "rw")))
            database.execute("BEGIN")
        yield database


@contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a file for reading, and turn whatever is wrong with it into one message."""
    name = f"The saved review {path.name}"
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ReviewError(f"{name} is larger than the limit of 1 GB.")
        with _last_complete_save(path) as database:
            if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise ValueError("not a review")
            if database.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
                raise encoding.NewerContentError
            _check_layout(database)
            yield database
    except encoding.NewerContentError as error:
        raise ReviewError(f"{name} was written by a newer HolterView. Update the program to open it.") from error
    except OSError as error:
        raise ReviewError(f"{name} cannot be read: {error.strerror}.") from error
    except _DAMAGE as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_CANTOPEN", "SQLITE_READONLY")):
            raise ReviewError(f"{name} cannot be read: {error}.") from error
        raise ReviewError(f"{name} is damaged. It has been left as it is.") from error


def _check_layout(database: sqlite3.Connection) -> None:
    """Less than we write is damage. More is a later release's, and would be lost by a save from here."""
    things = database.execute("SELECT type, name FROM sqlite_master").fetchall()
    if not {("table", name) for name in _TABLES} <= set(things):
        raise ValueError("a table is missing")
    columns = {name: {row[1] for row in database.execute(f"PRAGMA table_info({name})")} for name in _TABLES}
    if len(things) > len(_TABLES) or any(columns[name] > known for name, known in _TABLES.items()):
        raise encoding.NewerContentError
    if database.execute("SELECT 1 FROM step WHERE number < ?", (_OUTSIDE_HISTORY,)).fetchone():
        raise encoding.NewerContentError


@contextmanager
def _understanding() -> Iterator[None]:
    """A step whose checksum holds is as some release wrote it, so what we cannot make sense of is a later one's."""
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise encoding.NewerContentError from error


@_understanding()
def _read_outside_history(row: Row) -> tuple[TypedText, Lineage]:
    outside = json.loads(row[0])
    encoding.require_known(outside, ("text", "lineage"))
    lineage = {writer: typed(saved_ns, int) for writer, saved_ns in outside["lineage"].items()}
    return encoding.text_from_dict(outside["text"]), lineage


def _heading(database: sqlite3.Connection, path: Path) -> Heading:
    recording, saved_ns = database.execute("SELECT recording, saved_ns FROM review").fetchone()
    stored = json.loads(recording)
    identity = Identity(
        typed(stored["fingerprint"], str), float(stored["duration_s"]), typed(stored["import_options"], dict)
    )
    return Heading(path, identity, typed(saved_ns, int), database.execute("PRAGMA user_version").fetchone()[0])


def _write_steps(database: sqlite3.Connection, review: Review, first: int) -> None:
    """Write the steps from `first` on. A step holds the beats' origin only where it changes."""
    beats = Patch(np.empty(0, dtype=np.int64), review.detected.beats)
    start = Edit("Detected", beats, review.first_settings, tracks=TrackChange.between(Tracks(), review.detected.tracks))
    before: Beats | None = None
    for number, edit in enumerate((start, *review.edits)):
        if number >= first:
            database.execute(
                "INSERT INTO step VALUES (?, ?, ?, ?, ?)",
                (number, *step_row(edit, before, number == 0 and review.searched)),
            )
        before = edit.patch.added if edit.patch else before


def _write_outside_history(database: sqlite3.Connection, text: TypedText, lineage: Lineage) -> None:
    details = encoding.to_json({"text": encoding.text_to_dict(text), "lineage": lineage})
    row = (_OUTSIDE_HISTORY, details, b"", b"", checksum_of(details, b"", b""))
    database.execute("REPLACE INTO step VALUES (?, ?, ?, ?, ?)", row)


def _replay(rows: list[Row], in_force: int, text: TypedText) -> Review:
    with _understanding():
        start, *edits = read_steps(rows)
        searched = json.loads(rows[0][0]).get("searched", False) is True
    if start.patch is None or start.settings is None:
        raise ValueError("no beats")
    detected = Marks(start.patch.added, (start.tracks or TrackChange()).apply(Tracks())[0])
    review = Review(
        detected, start.settings, detected, text.over(start.settings), tuple(edits), text=text, searched=searched
    )
    for _ in range(in_force):
        review = review.redo()
    return review
