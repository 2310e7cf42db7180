"""What can be done with the selected beats or the current event. Without either, what the mouse does."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QToolBar

from holterview.gui.state.focus import Focus
from holterview.gui.widgets.messages import ElidedLabel, plain_label
from holterview.wording import count_text
from holterview.words.text import event_text

_HINT = (
    "Drag a mark to move it  ·  Double-click adds a beat  ·  Shift-drag measures and selects  ·  Right-click for more"
)


class SelectionBar(QStackedWidget):
    def __init__(self, focus: Focus, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._focus = focus
        hint = ElidedLabel(_HINT, indent=6)
        hint.setToolTip(_HINT)
        self._how_many = plain_label()
        self._how_many.setContentsMargins(4, 0, 6, 0)
        self._bar = QToolBar("Selection")
        self._bar.addWidget(self._how_many)
        for group in (
            [f"{name}_all" for name in ("accept", "label_N", "label_S", "label_V", "label_Q", "exclude", "delete")],
            ["mark_span", "exclude_span", "previous", "next", "clear"],
        ):
            self._bar.addActions([actions[name] for name in group])
            self._bar.addSeparator()
        self.addWidget(hint)
        self.addWidget(self._bar)
        self._event = plain_label()
        self._event.setContentsMargins(6, 0, 6, 0)
        deciding = QToolBar("Event")
        deciding.addActions([actions[name] for name in ("confirm", "reject", "change_kind")])
        deciding.addSeparator()
        deciding.addWidget(self._event)
        self.addWidget(deciding)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        focus.changed.connect(self._show)

    def _show(self) -> None:
        self._how_many.setText(f"{count_text(len(self._focus.selection))} selected:")
        selecting, event = len(self._focus.selection) > 0 or self._focus.range_s is not None, self._focus.event_here
        if event is not None and event.beats == 1:  # the beat's own keys serve for that
            event = None
        if event is not None:
            status = "Confirmed" if event.status == "confirmed" else "Not confirmed"
            self._event.setText(f"{event.title}: {event_text(event)}. {status}.")
        self.setCurrentIndex(1 if selecting else 0 if event is None else 2)
