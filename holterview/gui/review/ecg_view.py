"""The ECG with its controls: as a strip, or as full disclosure."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QStackedWidget, QToolBar, QToolButton

from holterview.ecg.display import standard_order
from holterview.gui.review.disclosure import Disclosure
from holterview.gui.review.editor import BeatEditor
from holterview.gui.review.paper import Paper
from holterview.gui.review.pins import PinMenu
from holterview.gui.review.strip import Strip
from holterview.gui.review.traces import Traces
from holterview.gui.state.episode_editor import EpisodeEditor
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import menu_text, named
from holterview.gui.widgets.messages import plain_label
from holterview.gui.widgets.time_dialog import TimeDialog
from holterview.plots.ecg_sheet import marked_leads


class EcgView(QStackedWidget):
    def __init__(self, workspace: Workspace, focus: Focus, editor: BeatEditor, episodes: EpisodeEditor) -> None:
        super().__init__()
        self._workspace, self._focus = workspace, focus
        self.paper, self.traces = Paper(workspace, self), Traces(workspace, self)
        self.strip = Strip(workspace, focus, editor, episodes, self.paper, self.traces)
        self.disclosure = Disclosure(workspace, focus, episodes, self.paper, self.traces)
        self.addWidget(self.strip)
        self.addWidget(self.disclosure)
        self.pins = PinMenu(workspace, focus, self.paper, self)
        self.lead_menu = QMenu("Leads  ", self)
        self.lead_menu.aboutToShow.connect(self._list_leads)
        self._speed, self._gain = named(plain_label(), "Speed"), named(plain_label(), "Gain")
        self.paper.changed.connect(self._show_scale)

    def turn_page(self, by: int) -> None:
        if self.currentWidget() is self.disclosure:
            self.disclosure.turn_page(by)
            time_s = self._focus.time_s + by * self.disclosure.page_s
            self._focus.go_to(min(max(time_s, 0), self._workspace.clock.duration_s))
        else:
            self.strip.turn_page(0.9 * by)
            self._focus.go_to(self.paper.centre_s, reveal=False)

    def change_speed(self, doublings: int) -> None:
        (start_s, stop_s), time_s = self.paper.shown_s, self._focus.time_s
        self.paper.change_speed(doublings, time_s if start_s <= time_s <= stop_s else (start_s + stop_s) / 2)

    def set_filtered(self, filtered: bool) -> None:
        self.traces.filtered = filtered
        self.paper.arrange()

    def set_calipers(self, calipers: bool) -> None:
        self.strip.calipers = calipers

    def set_disclosure(self, shown: bool) -> None:
        self.setCurrentWidget(self.disclosure if shown else self.strip)
        self.disclosure.reveal()
        self.currentWidget().setFocus()

    def pin(self) -> None:
        if self.currentWidget() is self.strip:
            self.pins.pin()
        else:
            self._workspace.hinted.emit("Double-click a place to see it as a strip, then pin that.")

    def ask_time(self) -> None:
        dialog = TimeDialog(self._workspace.clock, self._focus.time_s, self)
        dialog.chosen.connect(self._focus.go_to)
        dialog.open()

    def make_controls(self, commands: dict[str, QAction]) -> QToolBar:
        bar = QToolBar("ECG view")
        for value, less, more in ((self._speed, "slower", "faster"), (self._gain, "less_gain", "more_gain")):
            value.setAlignment(Qt.AlignmentFlag.AlignCenter)
            value.setMinimumWidth(self.fontMetrics().horizontalAdvance("2.5 mm/mV"))
            bar.addAction(commands[less])
            bar.addWidget(value)
            bar.addAction(commands[more])
            bar.addSeparator()
        bar.addAction(self.lead_menu.menuAction())
        bar.addActions(
            [commands[name] for name in ("filtered", "calipers", "mark_span", "disclosure", "go_to_time", "pin")]
        )
        bar.addAction(self.pins.menuAction())
        for button in bar.findChildren(QToolButton):
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return bar

    def _list_leads(self) -> None:
        menu, paper = self.lead_menu, self.paper
        leads = self._workspace.recording.leads if self._workspace.recording else ()
        menu.clear()
        menu.addAction("All", partial(paper.show_leads, set(range(len(leads)))))
        menu.addAction("Only the analysed lead", partial(paper.show_leads, set()))
        menu.addSeparator()
        for index in standard_order(leads):
            action = menu.addAction(
                menu_text(leads[index].name), partial(paper.show_leads, paper.other_leads ^ {index})
            )
            action.setCheckable(True)
            action.setChecked(index in paper.leads)
            action.setEnabled(index not in marked_leads(self._workspace.beats))

    def _show_scale(self) -> None:
        self._speed.setText(f"{self.paper.speed_mm_s:.3g} mm/s")
        self._gain.setText(f"{self.paper.gain_mm_mv:.4g} mm/mV")
