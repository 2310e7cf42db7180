"""Saving each edit as it is made, off the GUI thread."""

import threading
from collections.abc import Callable
from typing import Literal

from PySide6.QtCore import QObject, Signal

from holterview.gui.state.jobs import JobRunner
from holterview.gui.widgets.messages import error_text
from holterview.review import Copy, Keeper, Review
from holterview.review.merging import Merged, merge
from holterview.review.searching import searched
from holterview.work import Progress

Choice = Literal["merge", "this", "other"]


class Saver(QObject):
    """An edit counts as saved only once it is on disk. If that fails it stays in memory, and is tried again."""

    changed = Signal()
    moved = Signal(str)

    def __init__(self, jobs: JobRunner, keeper: Keeper, saved: Review | None) -> None:
        super().__init__()
        self.keeper = keeper
        self.fault = ""
        self._jobs = jobs
        self._wanted = self._saved = saved
        self._writing = threading.Lock()

    @property
    def up_to_date(self) -> bool:
        return self._saved is self._wanted

    def save(self, review: Review) -> None:
        if not self.keeper.read_only:
            self._wanted = review
            self.retry()

    def retry(self) -> None:
        self._jobs.submit("save", lambda _: self._write(), self._succeeded, on_error=self._failed)
        self.changed.emit()

    def flush(self) -> bool:
        """Wait until the last edit is saved, and say whether it is."""
        try:
            self._write()
        except Exception as error:  # whatever went wrong, the window must not close without asking
            self._failed(error)
        return self.up_to_date

    def settle(self, copy: Copy, choice: Choice, then: Callable[[Merged], object]) -> None:
        """Merge one of `keeper.copies`, or go on with this one or with that. `then` gets the review to show, saved.

        It runs as an edit does, so that no other is made meanwhile.
        """

        def work(progress: Progress) -> Merged:
            self._write()
            with self._writing:
                ours = self._wanted
                assert ours is not None
                if choice == "other":
                    review, search_note = searched(self.keeper.recording, copy.review, progress)
                    outcome = Merged(review, f"The other copy is now open. {search_note}".strip(), ())
                    notice = self.keeper.switch_to(copy)
                else:
                    outcome = merge(ours, copy.review) if choice == "merge" else Merged(ours, "This copy goes on.", ())
                    notice = self.keeper.set_aside(copy, outcome.review)
                self._wanted = self._saved = outcome.review
            return outcome._replace(note=f"{outcome.note} Both files have been kept. {notice}".strip())

        self._jobs.submit("edit", work, then, on_error=lambda error: self.moved.emit(error_text(error)))

    def close(self) -> None:
        self._jobs.drop("save")
        with self._writing:
            self._wanted = self._saved
            self.keeper.close()

    def _write(self) -> None:
        # Whichever thread gets here writes the newest state, so the order in which they do does not matter.
        with self._writing:
            review = self._wanted
            if review is None or review is self._saved:
                return
            notice = self.keeper.save(review)
            self._saved = review
            if notice:
                self.moved.emit(notice)

    def _succeeded(self, _: None) -> None:
        self.fault = ""
        self.changed.emit()

    def _failed(self, error: Exception) -> None:
        self.fault = error_text(error, " while the review was being saved")
        self.changed.emit()
