"""The pages of an open recording, and the ways from one to another."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from holterview.gui.epochs.page import EpochsPage
from holterview.gui.overview.page import OverviewPage
from holterview.gui.results.exporter import Exporter
from holterview.gui.results.page import ResultsPage
from holterview.gui.review.page import ReviewPage
from holterview.gui.review.tachogram import Tachogram
from holterview.gui.shell.menus import Groups, edit_protocol
from holterview.gui.state.analyser import Analyser
from holterview.gui.state.episode_editor import EpisodeEditor
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import make_action
from holterview.gui.widgets.kind_menu import KindMenu

_TACHOGRAM_AND_PAGE_SHARES = [2900, 7100]


class CasePages(QStackedWidget):
    page_wanted = Signal(str)

    def __init__(self, workspace: Workspace, focus: Focus, analyser: Analyser, window: QWidget) -> None:
        super().__init__()
        self._workspace, self._focus = workspace, focus
        self.exporter = Exporter(workspace, analyser, window)
        self.episodes = EpisodeEditor(workspace, focus, self)
        self.kind_menu = KindMenu(self.episodes.set_kind, self)
        self._deciding = self._deciding_actions()
        self.overview = OverviewPage(workspace, focus, analyser, self._deciding)
        self.tachogram = Tachogram(workspace, focus)
        self.review = ReviewPage(workspace, focus, self.episodes, self._deciding)
        self.epochs = EpochsPage(workspace, self.tachogram)
        self.results = ResultsPage(workspace, analyser)
        self.menus: dict[str, Groups] = {
            "&File": self._export_actions(window),
            "Eve&nt": [self._deciding, self.overview.event_actions],
            **self.review.menus,
        }
        self._lay_out()
        self.episodes.kind_wanted.connect(self.kind_menu.show_at_pointer)
        self.overview.review_wanted.connect(lambda: self.page_wanted.emit("Review"))
        self.overview.median_beat_wanted.connect(self._show_median_beat)
        self.overview.settings_wanted.connect(lambda: edit_protocol(window, workspace).show_clinical_tabs())
        self.epochs.protocol_wanted.connect(lambda: edit_protocol(window, workspace))
        self.epochs.review_wanted.connect(self._show_ecg)
        self.tachogram.picked.connect(lambda: self.page_wanted.emit("Review"))
        self.results.epochs_wanted.connect(lambda: self.page_wanted.emit("Epochs"))
        self.results.plot_saved.connect(self.exporter.confirm)

    def show_page(self, page: str) -> None:
        self.tachogram.placing_epochs = page == "Epochs"
        self._below_tachogram.setCurrentWidget(self.epochs if page == "Epochs" else self.review)
        self.setCurrentWidget({"Overview": self.overview, "Results": self.results}.get(page, self._splitter))
        if page == "Overview":
            self.overview.setFocus()
        elif page == "Epochs":
            self.epochs.setFocus()
        elif page == "Review":
            self.review.focus_ecg()

    def enable_for(self, page: str | None) -> None:
        """`page` is None with no recording open."""
        self.review.set_active(page == "Review")
        self.overview.findings.set_wanted(page == "Overview")
        for action in self._deciding:
            action.setEnabled(page in ("Overview", "Review") and self._workspace.editable)

    def save_layout(self) -> None:
        self._workspace.preferences.keep_state("tachogram", self._splitter.saveState())
        self._workspace.preferences.keep_state("tools", self.review.saveState())

    def _lay_out(self) -> None:
        self._below_tachogram = QStackedWidget()
        self._splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for page in (self.review, self.epochs):
            self._below_tachogram.addWidget(page)
        for part in (self.tachogram, self._below_tachogram):
            self._splitter.addWidget(part)
        for whole in (self.overview, self._splitter, self.results):
            self.addWidget(whole)
        if not self._splitter.restoreState(self._workspace.preferences.state("tachogram")):
            self._splitter.setSizes(_TACHOGRAM_AND_PAGE_SHARES)
        self.review.restoreState(self._workspace.preferences.state("tools"))

    def _deciding_actions(self) -> list[QAction]:
        def act(name: str, text: str, run: Callable[[], None], key: str, brief: str) -> QAction:
            def on_what_shows() -> None:
                if self.overview.isVisible():
                    self.overview.place_focus()
                run()

            return make_action(self, name, text, on_what_shows, key, brief=brief)

        return [
            act("confirm", "Confirm the event, and go on", self.episodes.confirm, "Y", "Confirm"),
            act("reject", "Reject the event, and go on", self.episodes.reject, "U", "Reject"),
            act("change_kind", "Change its kind…", self.episodes.begin_renaming, "Shift+K", "Kind…"),
        ]

    def _export_actions(self, window: QWidget) -> Groups:
        act, exporter = partial(make_action, window), self.exporter

        def export_pdf() -> None:
            exporter.pdf(self.results.other, self.results.options)

        return [
            [
                act("export_pdf", "Export PDF…", export_pdf, "Ctrl+P", brief="Export PDF"),
                act("export_results", "Export results as CSV…", exporter.results_csv),
                act("export_json", "Export results as JSON…", exporter.results_json),
                act("export_series", "Export HP and QT series as CSV…", exporter.series_csv),
                act("export_beats", "Export beats as CSV…", exporter.beats_csv),
                act("export_wfdb", "Export beats as WFDB annotations…", exporter.beats_wfdb),
            ]
        ]

    def _show_ecg(self, time_s: float) -> None:
        self.page_wanted.emit("Review")
        self._focus.go_to(time_s)

    def _show_median_beat(self, time_s: float) -> None:
        self._show_ecg(time_s)
        self.review.show_median_beat()
