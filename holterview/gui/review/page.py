"""The Review page: the strip with its controls, and the tools beside it."""

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QMenu,
    QSplitter,
    QStackedWidget,
    QTabBar,
    QTabWidget,
    QToolBar,
    QToolButton,
)

from holterview.gui.controls import column, holder, menu_text
from holterview.gui.epochs.summary import EpochSummary
from holterview.gui.focus import Focus
from holterview.gui.messages import plain_label
from holterview.gui.review.actions import review_menus
from holterview.gui.review.disclosure import Disclosure
from holterview.gui.review.editor import BeatEditor
from holterview.gui.review.paper import Paper
from holterview.gui.review.poincare import Poincare
from holterview.gui.review.queue_panel import QueuePanel
from holterview.gui.review.selection_bar import SelectionBar
from holterview.gui.review.shapes_panel import ShapesPanel
from holterview.gui.review.strip import Strip
from holterview.gui.review.traces import Traces
from holterview.gui.time_dialog import TimeDialog
from holterview.gui.workspace import Workspace


class ReviewPage(QSplitter):
    def __init__(self, workspace: Workspace, focus: Focus) -> None:
        super().__init__()
        self.workspace, self.focus = workspace, focus
        self.editor = BeatEditor(workspace, focus)
        self.paper = Paper(workspace, self)
        self.traces = Traces(workspace, self)
        self.menus = review_menus(self)
        self.commands = {action.objectName(): action for action in self.actions()}

        self.strip = Strip(workspace, focus, self.editor, self.paper, self.traces)
        self.disclosure = Disclosure(workspace, focus, self.paper, self.traces)
        self._ecg = QStackedWidget()
        self._ecg.addWidget(self.strip)
        self._ecg.addWidget(self.disclosure)
        self._speed, self._gain = plain_label(), plain_label()
        self.selection_bar = SelectionBar(focus, self.commands)
        self.addWidget(holder(column(self._make_controls(), self._ecg, self.selection_bar, spacing=0)))

        self.queue = QueuePanel(workspace, focus, self.commands)
        self.shapes = ShapesPanel(workspace, focus, self.editor)
        self.poincare = Poincare(workspace, focus)
        self.tools = QTabWidget()
        self.tools.tabBar().setAccessibleName("Review tools")
        self.tools.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for tool, title in ((self.queue, "To review"), (self.shapes, "Shapes"), (self.poincare, "Poincaré")):
            self.tools.addTab(tool, title)
        self.summary = EpochSummary(workspace)
        self.summary.review_wanted.connect(focus.go_to)
        self.addWidget(holder(column(self.tools, self.summary, margin=4, spacing=4)))
        self.setStretchFactor(0, 1)
        self.setChildrenCollapsible(False)
        self.setSizes([1000, 340])

        self.strip.menu_wanted.connect(self._show_menu)
        self.disclosure.strip_wanted.connect(self.commands["disclosure"].trigger)
        self.paper.changed.connect(self._show_scale)
        for control in (*self.findChildren(QAbstractButton), self.tools.tabBar()):
            control.installEventFilter(self)

    def focus_ecg(self) -> None:
        self._ecg.currentWidget().setFocus()

    def set_active(self, active: bool) -> None:
        """The page's keys work only while it shows, and those that edit only if the review can be changed."""
        for title, groups in self.menus.items():
            for action in (action for group in groups for action in group):
                action.setEnabled(active and (title != "&Beat" or self.workspace.editable))

    def turn_page(self, by: int) -> None:
        if self.commands["disclosure"].isChecked():
            self.disclosure.turn_page(by)
            self.focus.go_to(
                min(max(self.focus.time_s + by * self.disclosure.page_s, 0), self.workspace.clock.duration_s)
            )
        else:
            self.strip.turn_page(0.9 * by)
            self.focus.go_to(self.paper.centre_s, reveal=False)

    def change_speed(self, doublings: int) -> None:
        sheet = self.strip.sheet
        self.strip.turn_page(0)
        self.paper.change_speed(
            doublings, self.focus.time_s if sheet.start_s <= self.focus.time_s <= sheet.stop_s else None
        )

    def apply_switches(self) -> None:
        self.traces.filtered = self.commands["filtered"].isChecked()
        self.strip.calipers = self.commands["calipers"].isChecked()
        self._ecg.setCurrentWidget(self.disclosure if self.commands["disclosure"].isChecked() else self.strip)
        self.disclosure.reveal()
        self.paper.changed.emit()
        self.focus_ecg()

    def show_next_tool(self) -> None:
        self.tools.setCurrentIndex((self.tools.currentIndex() + 1) % self.tools.count())
        if self.tools.currentWidget() is self.shapes:
            self.shapes.list.setFocus()
        else:
            self.focus_ecg()

    def ask_time(self) -> None:
        dialog = TimeDialog(self.workspace.clock, self.focus.time_s, self)
        dialog.chosen.connect(self.focus.go_to)
        dialog.open()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A control that was reached with Tab keeps the keys that work it."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            own = (Qt.Key.Key_Left, Qt.Key.Key_Right) if isinstance(watched, QTabBar) else (Qt.Key.Key_Space,)
            if event.key() in own:
                event.accept()
        return False

    def _make_controls(self) -> QToolBar:
        bar = QToolBar("ECG view")
        for name, value, less, more in (
            ("Speed", self._speed, "slower", "faster"),
            ("Gain", self._gain, "less_gain", "more_gain"),
        ):
            value.setAccessibleName(name)
            value.setAlignment(Qt.AlignmentFlag.AlignCenter)
            value.setMinimumWidth(self.fontMetrics().horizontalAdvance("12.5 mm/mV"))
            bar.addAction(self.commands[less])
            bar.addWidget(value)
            bar.addAction(self.commands[more])
            bar.addSeparator()
        self.leads = QMenu("Leads shown", self)
        self.leads.aboutToShow.connect(self._list_leads)
        leads = QToolButton()
        leads.setText("Leads  ")
        leads.setMenu(self.leads)
        leads.setAutoRaise(True)
        leads.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        bar.addWidget(leads)
        bar.addActions([self.commands[name] for name in ("filtered", "calipers", "disclosure", "go_to_time")])
        return bar

    def _list_leads(self) -> None:
        self.leads.clear()
        leads = self.workspace.recording.leads if self.workspace.recording else ()
        self.leads.addAction("All", lambda: self.paper.show_leads(set(range(len(leads)))))
        self.leads.addAction("Only the analysed lead", lambda: self.paper.show_leads(set()))
        self.leads.addSeparator()
        for index, lead in enumerate(leads):
            action = self.leads.addAction(menu_text(lead.name))
            action.setCheckable(True)
            action.setChecked(index in self.paper.leads)
            action.setEnabled(index != self.paper.leads[0])
            action.triggered.connect(
                lambda _=False, index=index: self.paper.show_leads(self.paper.other_leads ^ {index})
            )

    def _show_scale(self) -> None:
        self._speed.setText(f"{self.paper.speed_mm_s:.3g} mm/s")
        self._gain.setText(f"{self.paper.gain_mm_mv:.4g} mm/mV")

    def _show_menu(self, point: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for group in (*self.menus["&Beat"], self.menus["&Selection"][0], self.menus["&Selection"][-1]):
            menu.addActions(group)
            menu.addSeparator()
        menu.popup(point)
