"""The shape clusters: relabel a whole one, or box off strays."""

from functools import partial

from PySide6.QtCore import QRectF
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QToolButton, QWidget

from holterview.arrays import IntArray
from holterview.gui.review.editor import BeatEditor
from holterview.gui.review.overlay import Overlay, read_shape, rows_through_box
from holterview.gui.review.shape_list import ShapeList
from holterview.gui.state.exporting import export_as_recording
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import STRETCH, button, column, row
from holterview.gui.widgets.messages import error_text, plain_label
from holterview.plots.overlay import Shape
from holterview.recording import LABELS, Beats
from holterview.review import edits
from holterview.wording import count_text


class ShapesPanel(QWidget):
    def __init__(self, workspace: Workspace, focus: Focus, editor: BeatEditor) -> None:
        super().__init__()
        self._workspace, self._focus, self._editor = workspace, focus, editor
        self._listed: Beats | None = None
        self.list = ShapeList(workspace)
        self.list.currentRowChanged.connect(self._load)
        self.overlay = Overlay()
        export_as_recording(self.overlay, workspace)
        self.overlay.boxed.connect(self._select_boxed)
        self.select = button("Select", lambda: focus.select(self.rows), "Step through the beats of this shape")
        self.labels = {label: self._label_button(label) for label in LABELS}
        commands = row(plain_label("Label all:"), *self.labels.values(), STRETCH, self.select, spacing=2)
        self._message = plain_label(wrap=True)
        layout = column(self.list, self.overlay, self._message, commands, margin=4, spacing=2)
        layout.setStretch(0, 1)
        layout.setStretch(1, 2)
        self.setLayout(layout)
        workspace.opened.connect(self._list_shapes)
        workspace.edited.connect(self._list_shapes)

    @property
    def rows(self) -> IntArray:
        return self.list.rows

    def showEvent(self, event: QShowEvent) -> None:
        self._list_shapes()

    def _label_button(self, label: str) -> QToolButton:
        made = QToolButton()
        made.setText(label)
        made.setAccessibleName(f"Label this shape {LABELS[label]}")
        made.setToolTip(made.accessibleName())
        made.clicked.connect(lambda: self._editor.decide_for(self.rows, partial(edits.relabel, label=label)))
        return made

    def _list_shapes(self) -> None:
        beats = self._workspace.beats
        if beats is self._listed and beats is not None:
            return
        self._listed = beats if self.isVisible() else None
        if self.isVisible():
            self.list.list_shapes()
            self._load()

    def _load(self) -> None:
        beats, lead, rows = self._workspace.beats, self._workspace.qt_lead, self.rows
        for control in (self.select, *self.labels.values()):
            control.setEnabled(len(rows) > 0 and (control is self.select or self._workspace.editable))
        if beats is None or lead is None or len(rows) == 0:
            self._workspace.jobs.drop("shape")
            self._show(None, "No beats yet." if not beats else "Shapes need an ECG signal.")
            return
        self._workspace.jobs.submit(
            "shape",
            lambda _: read_shape(lead, beats, rows),
            self._show,
            on_error=lambda error: self._show(None, error_text(error)),
        )

    def _show(self, shape: Shape | None, message: str = "") -> None:
        self.overlay.show_shape(shape)
        self._message.setText(message)
        self._message.setVisible(bool(message))

    def _select_boxed(self, box: QRectF) -> None:
        beats, lead, rows = self._workspace.beats, self._workspace.qt_lead, self.rows

        def select(found: IntArray) -> None:
            if beats is self._workspace.beats:
                self._focus.select(found)
                self._workspace.hinted.emit(f"The box holds {count_text(len(found))}.")

        if beats is not None and lead is not None and len(rows):
            work = partial(rows_through_box, lead, beats, rows, box)
            self._workspace.jobs.submit("box", work, select, title="Finding the beats in the box")
