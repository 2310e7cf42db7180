"""The window: it puts the pages together, and routes commands to them."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QInputDialog, QMainWindow, QMessageBox, QSplitter, QStackedWidget, QWidget

from holterview.formats import ImportOptions, ManifestRow
from holterview.gui.analyser import Analyser
from holterview.gui.banners import Banners
from holterview.gui.controls import column, holder, plain_tip
from holterview.gui.epochs.page import EpochsPage
from holterview.gui.exporter import Exporter
from holterview.gui.focus import Focus
from holterview.gui.jobs import JobRunner
from holterview.gui.marks_setup import change_protocol, find_marks_again
from holterview.gui.menus import PAGES, build_menus
from holterview.gui.messages import error_text, show_message
from holterview.gui.opener import Opener
from holterview.gui.picking import pick_recording
from holterview.gui.preferences import Preferences
from holterview.gui.preparing import Preparing
from holterview.gui.protocol_dialog import ProtocolDialog
from holterview.gui.results_page import ResultsPage
from holterview.gui.review.page import ReviewPage
from holterview.gui.start_page import StartPage
from holterview.gui.status_bar import StatusBar
from holterview.gui.tachogram import Tachogram
from holterview.gui.tool_bar import ToolBar
from holterview.gui.workspace import Workspace

if TYPE_CHECKING:
    from holterview.gui.study import CohortWindow


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences = Preferences.load()
        self.jobs = JobRunner(self)
        self.workspace = Workspace(self.jobs, self.preferences, self)
        self.focus = Focus(self.workspace, self)
        self.analyser = Analyser(self.workspace, self)
        self.opener = Opener(self.workspace, self)
        self.exporter = Exporter(self.workspace, self.analyser, self)
        self.preparing = Preparing(self.jobs, self)
        self.page = PAGES[0]
        self._side_windows: dict[str, QWidget] = {}
        self._closing = False
        self._lay_out()
        self._connect()
        self._restore_layout()
        self._show_recording()

    def _lay_out(self) -> None:
        self.start_page = StartPage()
        self.tachogram = Tachogram(self.workspace, self.focus)
        self.review_page = ReviewPage(self.workspace, self.focus)
        self.epochs_page = EpochsPage(self.workspace, self.tachogram.range)
        self.results_page = ResultsPage(self.workspace, self.analyser)
        self._below_tachogram = _stack(self.review_page, self.epochs_page)
        self._splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._splitter.addWidget(self.tachogram)
        self._splitter.addWidget(self._below_tachogram)
        self._pages = _stack(self.start_page, self._splitter, self.results_page)
        self.banners = Banners(self.workspace)
        layout = column(self.banners, self._pages, spacing=0)
        layout.setStretch(1, 1)
        self.setCentralWidget(holder(layout))
        build_menus(self)
        self.commands = {action.objectName(): action for action in self.actions()}
        self.tool_bar = ToolBar(self.workspace, self.commands)
        self.addToolBar(self.tool_bar)
        self.status_bar = StatusBar(self.workspace, self.focus)
        self.setStatusBar(self.status_bar)
        self.setAcceptDrops(True)

    def _connect(self) -> None:
        self.jobs.failed.connect(self.show_fault)
        self.preparing.compiling.connect(self.banners.show_compiling)
        self.workspace.opened.connect(self._show_recording)
        self.workspace.edited.connect(self._enable_commands)
        self.start_page.open_wanted.connect(self.choose_file)
        self.start_page.demo_wanted.connect(self.opener.open_demo)
        self.start_page.recent_wanted.connect(self.opener.open)
        self.epochs_page.review_wanted.connect(self._show_ecg)
        self.tachogram.picked.connect(lambda: self.show_page("Review"))
        self.results_page.epochs_wanted.connect(lambda: self.show_page("Epochs"))
        self.results_page.plot_saved.connect(self.exporter.confirm)
        self.results_page.builder_wanted.connect(lambda: self.show_cohorts().show_builder())

    def show_page(self, page: str) -> None:
        self.page = page
        self.commands[page.lower()].setChecked(True)
        self.tachogram.placing_epochs = page == "Epochs"
        self._below_tachogram.setCurrentWidget(self.epochs_page if page == "Epochs" else self.review_page)
        shown = self.results_page if page == "Results" else self._splitter
        self._pages.setCurrentWidget(shown if self.workspace.recording else self.start_page)
        self._enable_commands()
        if page == "Epochs":
            self.epochs_page.setFocus()
        elif page == "Review":
            (self.review_page.focus_ecg if self.workspace.recording else self.start_page.open.setFocus)()

    def choose_file(self) -> None:
        last = next(map(Path, self.preferences.recent_files), None)
        if path := pick_recording(self, "Open a recording", last):
            self.opener.open(path)

    def analyse(self) -> None:
        self.show_page("Results")
        if not self.analyser.current and not self.jobs.running("analyse"):
            self.analyser.run()

    def edit_protocol(self) -> None:
        dialog = ProtocolDialog(self.workspace.settings.protocol, self)
        dialog.chosen.connect(lambda protocol: change_protocol(self.workspace, protocol))
        dialog.open()

    def redetect(self) -> None:
        beats = self.workspace.beats
        if beats is not None and beats.origin.lead is not None:
            find_marks_again(self.workspace, beats.origin.lead, self.workspace.settings.protocol, redetect=True)

    def ask_reviewer(self) -> None:
        question = "The name that is stored with each edit, and printed in the report:"
        name, agreed = QInputDialog.getText(self, "Reviewer", question, text=self.preferences.reviewer)
        if agreed:
            self.preferences.reviewer = name.strip()
            self.preferences.save()

    def show_cohorts(self) -> "CohortWindow":
        from holterview.gui.study import CohortWindow

        if not isinstance(window := self._side_windows.get("cohorts"), CohortWindow):
            window = self._side_windows["cohorts"] = CohortWindow(self)
            window.cohorts_changed.connect(self.results_page.reload_cohorts)
            window.review_wanted.connect(self._review_row)
        _bring_forward(window)
        return window

    def show_study(self) -> None:
        from holterview.gui.study import StudyWindow

        if "study" not in self._side_windows:
            window = self._side_windows["study"] = StudyWindow(self)
            window.review_wanted.connect(self._review_row)
        _bring_forward(self._side_windows["study"])

    def show_fault(self, error: BaseException) -> None:
        """One message at a time, so that a fault that recurs with each repaint cannot bury the window."""
        text = error_text(error)
        if not any(box.isVisible() and box.text() == text for box in self.findChildren(QMessageBox)):
            show_message(self, text)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.open(Path(next(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile())))

    def closeEvent(self, event: QCloseEvent) -> None:
        saver = self.workspace.saver
        if saver and not self._closing and not saver.flush():
            event.ignore()
            self.opener.after_saving(self._close_anyway)
        elif not all(window.close() for window in self._side_windows.values()):
            event.ignore()
        else:
            self._save_layout()
            self.hide()
            self.opener.put_down()
            self.jobs.shut_down()
            self.preparing.stop()

    def _close_anyway(self) -> None:
        self._closing = True
        self.close()

    def _review_row(self, row: ManifestRow) -> None:
        self.opener.open(row.file, ImportOptions(start=row.start), row.lead)
        _bring_forward(self)

    def _show_ecg(self, time_s: float) -> None:
        self.show_page("Review")
        self.focus.go_to(time_s)

    def _show_recording(self) -> None:
        recording = self.workspace.recording
        name = f"{recording.path.name}{' (synthetic)' if recording.synthetic else ''} – " if recording else ""
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}HolterView")
        self.start_page.show_recent(self.preferences.recent_files)
        self.tool_bar.setVisible(recording is not None)
        self.show_page(PAGES[0])

    def _enable_commands(self) -> None:
        workspace, review = self.workspace, self.workspace.review
        self.review_page.set_active(workspace.recording is not None and self.page == "Review")
        needs = {
            ("close", "review", "epochs", "results"): workspace.recording is not None,
            ("analyse", *(name for name in self.commands if name.startswith("export"))): review is not None,
            ("protocol",): workspace.editable,
            ("redetect",): workspace.editable and workspace.lead is not None,
        }
        for names, met in needs.items():
            for name in names:
                self.commands[name].setEnabled(met)
        for name, edits in (
            ("undo", review.in_force[-1:] if review else ()),
            ("redo", review.undone[:1] if review else ()),
        ):
            text = name.title() + "".join(f": {edit.description}" for edit in edits)
            self.commands[name].setEnabled(workspace.editable and bool(edits))
            self.commands[name].setText(text.replace("&", "&&"))
            self.commands[name].setToolTip(plain_tip(text))

    def _save_layout(self) -> None:
        states = {
            "window": self.saveGeometry(),
            "tachogram": self._splitter.saveState(),
            "tools": self.review_page.saveState(),
        }
        self.preferences.layout |= {name: bytes(state.data()).hex() for name, state in states.items()}
        self.preferences.save()

    def _restore_layout(self) -> None:
        def stored(name: str) -> QByteArray:
            return QByteArray.fromHex(self.preferences.layout.get(name, "").encode(errors="replace"))

        room = self.screen().availableSize()
        if not self.restoreGeometry(stored("window")):
            self.resize(min(room.width(), 1500), min(room.height() - 40, 900))
        if not self._splitter.restoreState(stored("tachogram")):
            self._splitter.setSizes([2900, 7100])
        self.review_page.restoreState(stored("tools"))


def _stack(*pages: QWidget) -> QStackedWidget:
    stack = QStackedWidget()
    for page in pages:
        stack.addWidget(page)
    return stack


def _bring_forward(window: QWidget) -> None:
    window.show()
    window.raise_()
    window.activateWindow()
