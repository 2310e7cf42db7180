"""Where a recording's review is kept, and which window may write to it."""

import sqlite3
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from holterview.errors import ReviewError
from holterview.output import REVIEW_SUFFIX
from holterview.places import user_folder
from holterview.recording import Beats, Recording
from holterview.review import lineage
from holterview.review.copies import Copy
from holterview.review.history import Review
from holterview.review.merging import holds_all_of
from holterview.review.store import Heading, Identity, ReviewFile, read_detected, read_heading

_SAME_TIME_S = 0.002  # times that were written in whole milliseconds differ by up to this


def path_beside(recording_path: Path) -> Path:
    return recording_path.with_name(recording_path.name + REVIEW_SUFFIX)


def find_review(recording: Recording) -> Path | None:
    """The last saved review of this recording, whatever its name, in its folder or in the user's.

    Raises ReviewError if the file where its review belongs is damaged, newer or another recording's, unless
    a review was begun elsewhere since.
    """
    found = _saved_reviews(recording)
    return found[0].path if found else None


def other_copies(recording: Recording, opened: ReviewFile) -> list[Copy]:
    """The other saved reviews of this recording that hold work which `opened` lacks, and that nobody has set aside."""
    copies: list[Copy] = []
    for heading in _saved_reviews(recording):
        with suppress(ReviewError):
            if heading.path != opened.heading.path:
                other = ReviewFile.open(heading.path)
                if not any(_covers(known, other) for known in (opened, *(copy.file for copy in copies))):
                    copies.append(Copy(other))
    return copies


def _covers(one: ReviewFile, other: ReviewFile) -> bool:
    return lineage.includes(one.lineage, other.lineage) or holds_all_of(one.review, other.review)


def _saved_reviews(recording: Recording) -> list[Heading]:
    """The last saved first."""
    in_user_folder = _reviews_in(user_folder("reviews"), f"*{recording.fingerprint[:16]}*")
    expected = [path_beside(recording.path), *in_user_folder]
    found: list[Heading] = []
    faults: list[tuple[int, ReviewError]] = []
    for path in dict.fromkeys([*_reviews_in(recording.path.parent), *in_user_folder]):
        try:
            found.append(_belonging(read_heading(path), recording))
        except ReviewError as error:
            if path in expected:
                faults.append((path.stat().st_mtime_ns, error))
    found.sort(key=lambda heading: -heading.saved_ns)
    for changed_ns, fault in faults:
        if not found or changed_ns > found[0].saved_ns:
            raise fault
    return found


def saved_import_options(recording_path: Path) -> list[Identity]:
    """How the reviews that bear this file's name had it read, the last saved first."""
    named = [path for path in _reviews_in(user_folder("reviews")) if path.name.startswith(recording_path.name[:60])]
    headings = []
    for path in (path_beside(recording_path), *named):
        with suppress(ReviewError):
            headings.append(read_heading(path))
    return [heading.identity for heading in sorted(headings, key=lambda heading: -heading.saved_ns)]


class Keeper:
    """Saves one window's review: beside the recording or, once that fails, in the user's data folder."""

    def __init__(self, recording: Recording, import_options: dict[str, Any]) -> None:
        self.recording = recording
        self._identity = Identity(recording.fingerprint, recording.duration_s, import_options)
        self._locks: dict[Path, sqlite3.Connection] = {}
        self._file: ReviewFile | None = None
        self._closed = False
        self.copies: list[Copy] = []  # those that the user has still to merge or choose between
        # The first lock covers this user's windows, wherever each found the recording.
        self.read_only = not self._lock(user_folder("locks", recording.fingerprint[:32]), make_folder=True)

    @property
    def path(self) -> Path | None:
        return self._file.heading.path if self._file else None

    def load(self) -> Review | None:
        path = find_review(self.recording)
        if path is None:
            return None
        self.read_only = self.read_only or not self._lock(path)
        self._file = ReviewFile.open(path)
        self._look_for_copies()
        return self._file.review

    def save(self, review: Review) -> str:
        """Save, and give a notice if the review had to move. Raises ReviewError if it is saved nowhere."""
        self._require_writable()
        beside = path_beside(self.recording.path)
        try:
            if self._file:
                self._file.save(review)
            elif _exists(beside) or not self._lock(beside):
                raise ReviewError("Another file has the review's name.")
            else:
                self._file = ReviewFile.create(beside, self._identity, review)
            return ""
        except ReviewError as fault:
            former = self._file
            descent = former.lineage if former else {}
            self._file = ReviewFile.create(self._fresh_user_path(), self._identity, review, descent)
            self._look_for_copies()
            return f"{fault} It is now kept in your own data folder, and nothing is lost." if former else ""

    def set_aside(self, copy: Copy, review: Review) -> str:
        """Save `review` as the one that goes on. The copy's file stays, and is offered again only if it changes."""
        self._require_writable()
        assert self._file is not None
        return self._save_as_heir(self._file, review, copy.file, copy)

    def switch_to(self, copy: Copy) -> str:
        """Go on with the copy's review, in its file. The file that was open stays, set aside."""
        self._require_writable()
        assert self._file is not None
        if not self._lock(copy.path):
            raise ReviewError("The other copy is open in another window.")
        return self._save_as_heir(copy.file, copy.review, self._file, copy)

    def close(self) -> None:
        self._closed = True
        while self._locks:
            path, lock = self._locks.popitem()
            lock.close()
            with suppress(OSError):
                path.unlink()

    def _require_writable(self) -> None:
        if self.read_only:
            raise ReviewError("This review is open in another window, so it cannot be changed here.")

    def _save_as_heir(self, heir: ReviewFile, review: Review, other: ReviewFile, settled: Copy) -> str:
        before = self._file, heir.lineage, self.copies
        self._file, heir.lineage = heir, lineage.joined(heir.lineage, other.lineage)
        self.copies = [copy for copy in self.copies if copy is not settled]
        try:
            return self.save(review)
        except ReviewError:
            self._file, heir.lineage, self.copies = before
            raise

    def _look_for_copies(self) -> None:
        assert self._file is not None
        with suppress(ReviewError, OSError):
            self.copies = other_copies(self.recording, self._file)

    def _fresh_user_path(self) -> Path:
        folder = user_folder("reviews")
        with suppress(OSError):  # writing the file then fails, and names the cause
            folder.mkdir(parents=True, exist_ok=True)
        stem = f"{self.recording.path.name[:60]} {self.recording.fingerprint[:16]}"
        return next(path for number in count(1) if not _exists(path := folder / f"{stem} {number}{REVIEW_SUFFIX}"))

    def _lock(self, guarded: Path, make_folder: bool = False) -> bool:
        """Hold a lock that the system frees if the program dies. False only if someone else holds it."""
        path = guarded.with_name(guarded.name + "-lock")
        if path in self._locks:
            return True
        lock = None
        try:
            if make_folder:
                path.parent.mkdir(parents=True, exist_ok=True)
            lock = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except (sqlite3.Error, OSError) as error:
            if lock is not None:
                lock.close()
            return getattr(error, "sqlite_errorname", "") != "SQLITE_BUSY"
        self._locks[path] = lock
        if self._closed:  # while a background load was still on its way
            self.close()
        return True


def _belonging(heading: Heading, recording: Recording) -> Heading:
    name = f"The saved review {heading.path.name}"
    if heading.identity.fingerprint != recording.fingerprint:
        raise ReviewError(f"{name} belongs to another recording. It has been left as it is.")
    same_length = abs(heading.identity.duration_s - recording.duration_s) <= _SAME_TIME_S
    if not (same_length and _fit(read_detected(heading.path), recording)):
        raise ReviewError(
            f"{name} was made when this file was read differently, with other import options or by an earlier "
            "version, so its marks do not fit. It has been left as it is."
        )
    return heading


def _fit(detected: Beats, recording: Recording) -> bool:
    """Whether the beats that a review began with can have come from the recording as it is read now."""
    origin, given = detected.origin, recording.annotations
    if recording.leads:
        return origin.lead is not None and len(origin.lead_quality) in (0, len(recording.leads))
    return given is None or (len(given) == len(detected) and np.allclose(given.r_s, detected.r_s, 0, _SAME_TIME_S))


def _reviews_in(folder: Path, pattern: str = "*") -> list[Path]:
    try:
        return sorted(path for path in folder.glob(pattern + REVIEW_SUFFIX) if path.is_file())
    except OSError:
        return []


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False
