"""From a chosen file to a review, step by step in the background."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from holterview.analysis import open_as_reviewed
from holterview.first_pass import find_marks
from holterview.formats import ImportDoubt, ImportOptions
from holterview.formats.options import Assumption
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.messages import ask, error_text, show_error
from holterview.protocol import Protocol
from holterview.recording import Marks, Recording
from holterview.review import Keeper, Review, Settings, saved_import_options
from holterview.review.searching import searched
from holterview.simulate import demo_path
from holterview.work import Progress


class Opener(QObject):
    """What is open stays open until the new file has been read."""

    def __init__(self, workspace: Workspace, window: QWidget) -> None:
        super().__init__(window)
        self._workspace = workspace
        self._window = window
        self._jobs = workspace.jobs
        self._keeper: Keeper | None = None

    def open(
        self, path: Path, options: ImportOptions | None = None, lead: str | None = None, checked: bool = False
    ) -> None:
        """`lead` is for a recording that has no review yet; by default, the best one.

        Unless the user has `checked` how the file is read, an assumption that may well be wrong is put to them.
        """

        def read(progress: Progress) -> tuple[Recording, ImportOptions, bool]:
            return *open_as_reviewed(path, options, progress), checked or bool(saved_import_options(path))

        def go_on(opened: tuple[Recording, ImportOptions, bool]) -> None:
            recording, used, is_settled = opened
            doubts = [each for each in recording.warnings if isinstance(each, Assumption) and each.worth_asking]
            if doubts and not is_settled:
                self._ask_how(path, used, lead, ImportDoubt(doubts[0], doubts[0].option), opens=True)
            else:
                self.after_saving(lambda: self._show(recording, used, lead))

        def refuse(error: Exception) -> None:
            if isinstance(error, ImportDoubt):
                self._ask_how(path, options or ImportOptions(), lead, error)
            else:
                show_error(self._window, error)

        self._jobs.submit("open", read, go_on, title="Opening", on_error=refuse)

    def open_with_preview(self, path: Path) -> None:
        self._ask_how(
            path, ImportOptions(), None, ImportDoubt("Check how the file is read, and correct what is wrong."), True
        )

    def open_demo(self) -> None:
        self._jobs.submit("open", demo_path, self.open, title="Making the synthetic demo")

    def close(self) -> None:
        self.after_saving(self.put_down)

    def put_down(self, successor: Recording | None = None) -> None:
        self._workspace.show(successor)
        if self._keeper:
            self._keeper.close()
            self._keeper = None

    def after_saving(self, go_on: Callable[[], object]) -> None:
        """Go on once every edit is on disk, or the user has agreed to lose those that are not."""
        saver = self._workspace.saver
        if saver is None or saver.flush():
            go_on()
        else:
            question = f"{saver.fault}\n\nIf you go on, the edits that are not saved will be lost."
            ask(self._window, question, "Discard unsaved edits", go_on)

    def _ask_how(
        self, path: Path, options: ImportOptions, lead: str | None, doubt: ImportDoubt, opens: bool = False
    ) -> None:
        from holterview.gui.opening.import_dialog import ImportDialog

        dialog = ImportDialog(path, options, doubt, self._window, opens)
        dialog.accepted.connect(lambda: self.open(path, dialog.options(), lead, checked=True))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _show(self, recording: Recording, options: ImportOptions, lead: str | None) -> None:
        self._workspace.preferences.remember(recording.path)
        self._workspace.preferences.save()
        self.put_down(recording)
        keeper = self._keeper = Keeper(recording, options.to_dict())

        def load(progress: Progress) -> tuple[Review, str] | None:
            review = keeper.load()
            return None if review is None else searched(recording, review, progress)

        def resume(loaded: tuple[Review, str] | None) -> None:
            if loaded is None:
                self._find_beats(recording, keeper, lead)
                return
            review, note = loaded
            self._workspace.begin(review, keeper, saved=True)
            if note:
                self._workspace.noticed.emit(note)

        def refuse(error: Exception) -> None:
            question = f"{error_text(error)}\n\nA new review would be kept in your own data folder."
            ask(self._window, question, "Begin a new review", lambda: resume(None), self.put_down)

        self._jobs.submit(
            "beats",
            load,
            resume,
            title="Opening the review",
            on_error=refuse,
            on_cancelled=self.put_down,
        )

    def _find_beats(self, recording: Recording, keeper: Keeper, lead: str | None) -> None:
        def find(progress: Progress) -> Marks:
            index = recording.lead_index(lead) if lead and recording.leads else None
            return find_marks(recording, index, Protocol(), False, progress)

        def begin(marks: Marks) -> None:
            self._workspace.begin(Review.begin(marks, Settings(subject=recording.subject)), keeper, saved=False)

        def refuse(error: Exception) -> None:
            self.put_down()
            show_error(self._window, error)

        self._jobs.submit(
            "beats",
            find,
            begin,
            title="Finding beats",
            on_error=refuse,
            on_cancelled=self.put_down,
        )
