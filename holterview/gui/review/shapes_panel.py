"""The shape clusters: relabel a whole one, box off strays, or set its T end once."""

from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QSizePolicy, QToolButton, QWidget

from holterview.arrays import IntArray
from holterview.gui.controls import button, column, row
from holterview.gui.focus import Focus
from holterview.gui.messages import error_text, plain_label
from holterview.gui.review.editor import BeatEditor
from holterview.gui.review.overlay import Overlay, read_shape, rows_through_box
from holterview.gui.workspace import Workspace
from holterview.recording import LABELS, Beats
from holterview.review import edits
from holterview.wording import count_text


class ShapesPanel(QWidget):
    """A shape is listed once for each label that its beats bear, so premature beats stay apart from sinus ones."""

    def __init__(self, workspace: Workspace, focus: Focus, editor: BeatEditor) -> None:
        super().__init__()
        self._workspace, self._focus, self._editor = workspace, focus, editor
        self._groups: list[tuple[int, str]] = []
        self._listed: Beats | None = None
        self.list = QListWidget()
        self.list.setAccessibleName("Beat shapes")
        self.list.setMinimumHeight(round(2.4 * self.fontMetrics().height()))
        self.list.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.list.currentRowChanged.connect(self._load)
        self.overlay = Overlay()
        self.overlay.boxed.connect(self._select_boxed)
        self.carry = button("Carry T end", self._carry, "Give each beat of this shape the T end set on the median beat")
        self.carry.setEnabled(False)
        self.overlay.t_end_moved.connect(lambda: self.carry.setEnabled(workspace.editable))
        self.select = button("Select", lambda: focus.select(self.rows), "Step through the beats of this shape")
        self.labels = {label: self._label_button(label) for label in LABELS}
        self.select.setMinimumWidth(self.fontMetrics().horizontalAdvance("Select") + 8)
        commands = row(plain_label("All:"), *self.labels.values(), self.select, self.carry, spacing=2)
        layout = column(self.list, self.overlay, commands, margin=6, spacing=4)
        layout.setStretch(0, 1)
        layout.setStretch(1, 2)
        self.setLayout(layout)
        workspace.opened.connect(self._list_shapes)
        workspace.edited.connect(self._list_shapes)

    @property
    def rows(self) -> IntArray:
        beats, place = self._workspace.beats, self.list.currentRow()
        if beats is None or not 0 <= place < len(self._groups):
            return np.empty(0, dtype=np.int64)
        cluster, label = self._groups[place]
        return np.flatnonzero((beats.cluster == cluster) & (beats.label == label))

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
        if not self.isVisible():
            return
        place = self.list.currentRow()
        former = self._groups[place] if 0 <= place < len(self._groups) else (0, "N")
        counts = _count_groups(beats) if beats and beats.origin.lead is not None else {}
        self._groups = list(counts)
        self.list.blockSignals(True)
        self.list.clear()
        for (cluster, label), count in counts.items():
            self.list.addItem(
                f"{f'Shape {cluster + 1}' if cluster >= 0 else 'Strays'}   ·   {label}   ·   {count_text(count)}"
            )
        # After relabelling, stay on the same shape.
        same = [place for place, group in enumerate(self._groups) if group[0] == former[0]]
        self.list.setCurrentRow(self._groups.index(former) if former in counts else same[0] if same else 0)
        self.list.blockSignals(False)
        self._load()

    def _load(self) -> None:
        beats, lead, rows = self._workspace.beats, self._workspace.lead, self.rows
        self.carry.setEnabled(False)
        for control in (self.select, *self.labels.values()):
            control.setEnabled(len(rows) > 0 and (control is self.select or self._workspace.editable))
        if beats is None or lead is None or len(rows) == 0:
            self._workspace.jobs.drop("shape")
            self.overlay.show_shape(None, "No beats yet." if not beats else "Shapes need an ECG signal.")
            return
        self._workspace.jobs.submit(
            "shape",
            lambda _: read_shape(lead, beats, rows),
            self.overlay.show_shape,
            on_error=lambda error: self.overlay.show_shape(None, error_text(error)),
        )

    def _select_boxed(self, box: QRectF) -> None:
        beats, lead, rows = self._workspace.beats, self._workspace.lead, self.rows

        def select(found: IntArray) -> None:
            if beats is self._workspace.beats:
                self._focus.select(found)
                self._workspace.hinted.emit(f"The box holds {count_text(len(found))}.")

        if beats is not None and lead is not None and len(rows):
            work = partial(rows_through_box, lead, beats, rows, box)
            self._workspace.jobs.submit("box", work, select, title="Finding the beats in the box")

    def _carry(self) -> None:
        self._editor.carry_t_end(self.rows, self.overlay.t_end_s)


def _count_groups(beats: Beats) -> dict[tuple[int, str], int]:
    """How many beats each shape has with each label, the most first."""
    counts = {
        (int(cluster), label): int(count)
        for label in LABELS
        for cluster, count in zip(*np.unique(beats.cluster[beats.label == label], return_counts=True), strict=True)
    }
    return dict(sorted(counts.items(), key=lambda item: -item[1]))
