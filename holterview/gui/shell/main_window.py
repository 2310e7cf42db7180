"""The window: it puts the pages together, and routes commands to them."""

from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox, QStackedWidget

from holterview.formats import ImportOptions, ManifestRow
from holterview.gui.opening.opener import Opener
from holterview.gui.shell import menus
from holterview.gui.shell.banners import Banners
from holterview.gui.shell.kernel_compiler import KernelCompiler
from holterview.gui.shell.keyboard_layouts import LatinShortcuts
from holterview.gui.shell.review_copies import ask_about_copy
from holterview.gui.shell.start_page import StartPage
from holterview.gui.shell.status_bar import StatusBar
from holterview.gui.shell.study_windows import StudyWindows, bring_forward
from holterview.gui.shell.tool_bar import ToolBar
from holterview.gui.state.analyser import Analyser
from holterview.gui.state.focus import Focus
from holterview.gui.state.jobs import JobRunner
from holterview.gui.state.preferences import Preferences
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import column, holder
from holterview.gui.widgets.messages import error_text, show_message
from holterview.review.merging import Merged

if TYPE_CHECKING:
    from holterview.gui.shell.case_pages import CasePages

PAGES = ("Overview", "Review", "Epochs", "Results")
_LOWEST_OVERVIEW_PX = 220


class MainWindow(QMainWindow):
    review_page, epochs_page = property(attrgetter("pages.review")), property(attrgetter("pages.epochs"))
    results_page, tachogram = property(attrgetter("pages.results")), property(attrgetter("pages.tachogram"))

    def __init__(self) -> None:
        super().__init__()
        self.preferences = Preferences.load()
        self.jobs = JobRunner(self)
        self.workspace = Workspace(self.jobs, self.preferences, self)
        self.focus = Focus(self.workspace, self)
        self.analyser = Analyser(self.workspace, self)
        self.opener = Opener(self.workspace, self)
        self.kernel_compiler = KernelCompiler(self.jobs, self)
        self.page = PAGES[0]
        self.study_windows = StudyWindows(self)
        self._closing = False
        self._pages: CasePages | None = None
        self._page_menus: list[QMenu] = []
        self._lay_out()
        self._make_menus()
        self._connect()
        self._show_recording()

    @property
    def commands(self) -> dict[str, QAction]:
        return {action.objectName(): action for action in self.actions()}

    @property
    def pages(self) -> "CasePages":
        return self.load_pages()

    def load_pages(self) -> "CasePages":
        """The pages are made on first need: their plotting library would add a third to the launch."""
        if self._pages is None:
            from holterview.gui.shell.case_pages import CasePages

            pages = self._pages = CasePages(self.workspace, self.focus, self.analyser, self)
            self._stack.addWidget(pages)
            self.banners.put_first(pages.overview.findings)
            self._page_menus = menus.add_to_menus(self.menuBar(), pages.menus, new_menus_before="&View")
            self.tool_bar = ToolBar(self.workspace, self.analyser, self.commands)
            self.addToolBar(self.tool_bar)
            pages.page_wanted.connect(self.show_page)
            pages.results.builder_wanted.connect(lambda: self.study_windows.show_cohorts().show_builder())
            self.study_windows.cohorts_changed.connect(pages.results.reload_cohorts)
            self._show_recording()
        return self._pages

    def show_page(self, page: str) -> None:
        self.page = page
        self.commands[page.lower()].setChecked(True)
        self._stack.setCurrentWidget(self.pages if self.workspace.recording else self.start_page)
        # Or the findings, on top of the height that the other pages need, would push a low window off its screen.
        self._stack.setMinimumHeight(_LOWEST_OVERVIEW_PX if page == "Overview" and self.workspace.recording else 0)
        self._enable_commands()
        self.status_bar.describe_beat(page in ("Review", "Epochs"))
        if self.workspace.recording:
            self.pages.show_page(page)
        else:
            self.start_page.open.setFocus()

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
        elif not self.study_windows.close():
            event.ignore()
        else:
            if self._pages:
                self._pages.save_layout()
            self.preferences.keep_state("window", self.saveGeometry())
            self.preferences.save()
            self.hide()
            self.opener.put_down()
            self.jobs.shut_down()
            self.kernel_compiler.stop()

    def _lay_out(self) -> None:
        self.start_page, self._stack = StartPage(), QStackedWidget()
        self._stack.addWidget(self.start_page)
        self.banners = Banners(self.workspace, lambda: ask_about_copy(self.workspace, self, self._show_clashes))
        layout = column(self.banners, self._stack, spacing=0)
        layout.setStretch(1, 1)
        self.setCentralWidget(holder(layout))
        self.status_bar = StatusBar(self.workspace, self.focus)
        self.setStatusBar(self.status_bar)
        self.setAcceptDrops(True)
        room = self.screen().availableSize()
        if not self.restoreGeometry(self.preferences.state("window")):
            self.resize(min(room.width(), 1500), min(room.height() - 40, 900))

    def _make_menus(self) -> None:
        titled = {
            "&File": menus.file_menu(self, self.workspace, self.opener),
            "&Edit": menus.edit_menu(self, self.workspace),
            "&View": [menus.page_actions(self, PAGES, self.show_page)],
            "&Analysis": menus.analysis_menu(self, self.workspace, self._analyse, self.study_windows),
            "&Help": menus.help_menu(self),
        }
        menus.add_to_menus(self.menuBar(), titled)
        LatinShortcuts(self)

    def _connect(self) -> None:
        self.jobs.failed.connect(self.show_fault)
        self.kernel_compiler.compiling.connect(self.banners.show_compiling)
        self.workspace.opening.connect(self.load_pages)
        self.workspace.opened.connect(self._show_recording)
        self.workspace.edited.connect(self._enable_commands)
        self.start_page.open_wanted.connect(self.commands["open"].trigger)
        self.start_page.demo_wanted.connect(self.opener.open_demo)
        self.start_page.recent_wanted.connect(self.opener.open)
        self.study_windows.review_wanted.connect(self._review_row)

    def _analyse(self) -> None:
        self.show_page("Results")
        if not self.analyser.current and not self.jobs.running("analyse"):
            self.analyser.run()

    def _close_anyway(self) -> None:
        self._closing = True
        self.close()

    def _review_row(self, row: ManifestRow) -> None:
        self.opener.open(row.file, ImportOptions(start=row.start), row.lead)
        bring_forward(self)

    def _show_clashes(self, merged: Merged) -> None:
        if len(merged.clashes_s):
            self.show_page("Review")
            self.focus.select(merged.review.beats.nearest(np.array(merged.clashes_s)))

    def _show_recording(self) -> None:
        recording = self.workspace.recording
        name = f"{recording.path.name}{' (synthetic)' if recording.synthetic else ''} – " if recording else ""
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}HolterView")
        self.start_page.show_recent(self.preferences.recent_files)
        if self._pages:
            self.tool_bar.setVisible(recording is not None)
            for menu in self._page_menus:
                menu.menuAction().setVisible(recording is not None)
        self.show_page(PAGES[0])

    def _enable_commands(self) -> None:
        if self._pages:
            self._pages.enable_for(self.page if self.workspace.recording else None)
        menus.enable_commands(self.commands, self.workspace)
