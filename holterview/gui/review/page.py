"""The Review page: the strip with its controls, and the tools beside it."""

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QAbstractButton, QMenu, QSplitter, QTabBar, QTabWidget

from holterview.gui.review.actions import review_menus
from holterview.gui.review.ecg_view import EcgView
from holterview.gui.review.editor import BeatEditor
from holterview.gui.review.epoch_summary import EpochSummary
from holterview.gui.review.median_panel import MedianPanel
from holterview.gui.review.poincare import Poincare
from holterview.gui.review.queue_panel import QueuePanel
from holterview.gui.review.selection_bar import SelectionBar
from holterview.gui.review.shapes_panel import ShapesPanel
from holterview.gui.state.episode_editor import EpisodeEditor
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import column, holder, make_action
from holterview.plots.pen import LINE


class ReviewPage(QSplitter):
    def __init__(self, workspace: Workspace, focus: Focus, episodes: EpisodeEditor, deciding: list[QAction]) -> None:
        """`deciding` are the commands for events, which the Overview has too."""
        super().__init__()
        self.workspace, self.focus = workspace, focus
        self.editor = BeatEditor(workspace, focus)
        self.ecg = EcgView(workspace, focus, self.editor, episodes)
        self.strip, self.paper = self.ecg.strip, self.ecg.paper
        self.menus = review_menus(self, self.editor, episodes, focus, self.ecg)
        next_tool = make_action(self, "next_tool", "Next tool beside the ECG", self.show_next_tool, "W")
        median = make_action(self, "median_beat", "Clinical QT on the median beat", self.show_median_beat, "M")
        self.menus["&View"].append([next_tool, median])
        self.commands = {action.objectName(): action for action in (*self.actions(), *deciding)}
        self.selection_bar = SelectionBar(focus, self.commands)
        self.addWidget(holder(column(self.ecg.make_controls(self.commands), self.ecg, self.selection_bar, spacing=0)))

        self.queue = QueuePanel(workspace, focus, self.commands)
        self.shapes = ShapesPanel(workspace, focus, self.editor)
        self.poincare = Poincare(workspace, focus)
        self.median = MedianPanel(workspace, focus)
        self.median.setMinimumWidth(1)  # or it would keep the other tools wide
        self._narrow_sizes: list[int] = []  # while the tools are widened for the median beat
        self.tools = QTabWidget()
        self.tools.tabBar().setAccessibleName("Review tools")
        self.tools.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.tools.addTab(self.queue, "To review")
        self.tools.addTab(self.shapes, "Shapes")
        self.tools.addTab(self.poincare, "Poincaré")
        self.tools.addTab(self.median, "Clinical QT")
        self.summary = EpochSummary(workspace)
        self.summary.review_wanted.connect(focus.go_to)
        self.addWidget(holder(column(self.tools, self.summary, margin=4, spacing=4)))
        self.setStretchFactor(0, 1)
        self.setChildrenCollapsible(False)
        self.setSizes([1000, 340])

        self.tools.currentChanged.connect(self._fit_tools)
        self.strip.menu_opening.connect(self._add_beat_commands)
        self.ecg.disclosure.menu_opening.connect(self._add_span_commands)
        self.ecg.disclosure.strip_wanted.connect(self.commands["disclosure"].trigger)
        for control in (*self.findChildren(QAbstractButton), self.tools.tabBar()):
            control.installEventFilter(self)

    def focus_ecg(self) -> None:
        self.ecg.currentWidget().setFocus()

    def set_active(self, active: bool) -> None:
        """The page's keys work only while it shows, and those that edit only if the review can be changed."""
        for title, groups in self.menus.items():
            for action in (action for group in groups for action in group):
                action.setEnabled(active and (title != "&Beat" or self.workspace.editable))

    def show_next_tool(self) -> None:
        self.tools.setCurrentIndex((self.tools.currentIndex() + 1) % self.tools.count())
        if self.tools.currentWidget() is self.shapes:
            self.shapes.list.setFocus()
        elif self.tools.currentWidget() is self.median:
            self.median.view.setFocus()
        else:
            self.focus_ecg()

    def show_median_beat(self) -> None:
        self.tools.setCurrentWidget(self.median)
        self.median.view.setFocus()

    def saveState(self) -> QByteArray:
        """The widths that the user chose, which are not those for the median beat."""
        self.tools.setCurrentIndex(0)
        return super().saveState()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A control that was reached with Tab keeps the keys that work it."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            own = (Qt.Key.Key_Left, Qt.Key.Key_Right) if isinstance(watched, QTabBar) else (Qt.Key.Key_Space,)
            if event.key() in own:
                event.accept()
        return False

    def _fit_tools(self) -> None:
        """The median beat needs room, and the epochs' shares are not about it."""
        wide = self.tools.currentWidget() is self.median
        self.summary.setVisible(not wide)
        if wide:
            self._narrow_sizes = self.sizes()
            width = max(self.width() // 2, self.median.minimumSizeHint().width() + 2 * LINE)
            self.setSizes([self.width() - width, width])
        elif self._narrow_sizes:
            self.setSizes(self._narrow_sizes)
            self._narrow_sizes = []

    def _add_span_commands(self, menu: QMenu) -> None:
        deciding = ("confirm", "reject", "change_kind") if self.focus.event_here else ("change_kind",)
        menu.addActions([*(self.commands[name] for name in deciding), *self.menus["&Selection"][-1]])
        menu.addSeparator()

    def _add_beat_commands(self, menu: QMenu) -> None:
        self._add_span_commands(menu)
        for group in (*self.menus["&Beat"], self.menus["&Selection"][0]):
            menu.addActions(group)
            menu.addSeparator()
        menu.addActions([self.commands["median_beat"], self.commands["pin"]])
