"""Saving each edit as it is made, off the GUI thread."""

import threading

from PySide6.QtCore import QObject, Signal

from holterview.errors import ReviewError
from holterview.gui.jobs import JobRunner
from holterview.gui.messages import error_text
from holterview.review import Keeper, Review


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
        except ReviewError as error:
            self._failed(error)
        return self.up_to_date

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
        self.fault = error_text(error)
        self.changed.emit()
