"""Asks how to read a file that leaves something in doubt, and shows what each answer gives."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PySide6.QtCore import QRectF, QTimer
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from holterview.arrays import FloatArray
from holterview.errors import RecordingError
from holterview.formats import ImportDoubt, ImportOptions
from holterview.formats.preview import Preview, preview
from holterview.gui.controls import STRETCH, column, holder, row
from holterview.gui.import_choices import ImportChoices, column_titles
from holterview.gui.jobs import JobRunner
from holterview.gui.messages import error_text, plain_label
from holterview.gui.plots.canvas import Canvas, Pen, value_ticks
from holterview.gui.theme import Theme
from holterview.recording import Recording

_TYPING_PAUSE_MS = 200
_ECG_SHOWN_S = 5
_BEATS_SHOWN = 300


class ImportDialog(QDialog):
    """Open is enabled only while the head of the file reads without doubt."""

    def __init__(self, path: Path, options: ImportOptions, doubt: ImportDoubt, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("How should this file be read?")
        self._path, self._given, self._options = path, options, options
        self._jobs = JobRunner(self)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._read)
        self._question = plain_label(f"{path.name}: {doubt.cause}", wrap=True)
        self._choices = ImportChoices(options, doubt.option, self._changed)
        self._table = QTableWidget()
        self._table.setAccessibleName("The first rows")
        self._table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self._table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self._plot = _Plot()
        self._status = plain_label(wrap=True)
        self._status.setObjectName("status")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._open = buttons.button(QDialogButtonBox.StandardButton.Open)
        self._open.setObjectName("open")
        self._lay_out(buttons)
        self._read()

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        choices = QScrollArea(widgetResizable=True)
        choices.setWidget(holder(column(self._choices, STRETCH)))
        choices.setFrameShape(QScrollArea.Shape.NoFrame)
        choices.setFixedWidth(
            self.fontMetrics().horizontalAdvance("Sampling rate (Hz) From the file, or HH:MM:SS") + 70
        )
        shown = column()
        shown.addWidget(self._table, 2)
        shown.addWidget(self._plot, 3)
        body = row(choices)
        body.addLayout(shown, 1)
        layout = column(self._question, margin=12, spacing=10)
        layout.addLayout(body, 1)
        layout.addWidget(self._status)
        layout.addWidget(buttons)
        self.setLayout(layout)
        self.resize(860, 460)

    def options(self) -> ImportOptions:
        return self._options

    def done(self, result: int) -> None:
        self._pause.stop()
        self._jobs.shut_down()
        super().done(result)

    def _changed(self) -> None:
        self._jobs.drop("preview")
        self._open.setEnabled(False)
        self._pause.start()

    def _read(self) -> None:
        self._open.setEnabled(False)
        try:
            path, options = self._path, self._choices.options()
        except RecordingError as error:
            self._say(str(error), "bad")
            return
        self._options = options
        self._jobs.submit(
            "preview",
            lambda _: preview(path, options),
            self._show,
            on_error=lambda error: self._say(error_text(error), "bad"),
        )

    def _show(self, found: Preview) -> None:
        self._choices.offer(found)
        self._show_rows(found)
        self._plot.show_curves(_curves(found.recording) if found.recording else _raw_curve(found))
        if found.recording is None:
            cause = found.cause[:1].upper() + found.cause[1:]
            self._say("Make a choice on the left." if found.cause in self._question.text() else cause, "bad")
        elif self._options == self._given and not found.whole:  # the doubt lies beyond the head
            self._say("The first rows read well. Change a choice to settle the doubt about the rest.", "bad")
        else:
            self._say(" ".join([_summary(found.recording), *found.recording.warnings]), "ink")
            self._open.setEnabled(True)

    def _show_rows(self, found: Preview) -> None:
        self._table.setVisible(bool(found.header))
        self._table.setColumnCount(len(found.header))
        self._table.setRowCount(len(found.rows))
        self._table.setHorizontalHeaderLabels(column_titles(found))
        self._table.setVerticalHeaderLabels([str(entry.line) for entry in found.rows])
        for index, entry in enumerate(found.rows):
            for place, cell in enumerate(entry.cells[: len(found.header)]):
                self._table.setItem(index, place, QTableWidgetItem(cell[:80]))

    def _say(self, text: str, colour: str) -> None:
        self._status.setText(text)
        self._status.setStyleSheet(f"color: {Theme.of(self).colour(colour).name()}")


def _summary(recording: Recording) -> str:
    start = f"starting at {recording.start_time:%H:%M:%S}" if recording.start_time else "with no start time"
    if recording.leads:
        return f"Read as an ECG at {recording.leads[0].rate_hz:g} Hz, {start}."
    beats = recording.annotations
    hp_ms = float(np.median(np.diff(beats.r_s))) * 1000 if beats and len(beats) > 1 else np.nan
    return f"Read as beats about {hp_ms:.0f} ms apart ({60_000 / hp_ms:.0f} a minute), {start}."


@dataclass(frozen=True)
class _Curves:
    title: str
    across: FloatArray
    values: tuple[FloatArray, ...]
    across_title: str = "Time from the start (s)"


def _raw_curve(found: Preview) -> _Curves | None:
    if found.raw is None:
        return None
    index, values = found.raw
    return _Curves(column_titles(found)[index], np.arange(1.0, len(values) + 1), (values,), "Row")


def _curves(recording: Recording) -> _Curves | None:
    if recording.leads:
        lead = recording.leads[0]
        with suppress(RecordingError):
            values = lead.read_mv(0, min(lead.samples, round(_ECG_SHOWN_S * lead.rate_hz))).astype(np.float64)
            title = f"{lead.name} ({'mV' if lead.calibrated else 'no unit'})"
            return _Curves(title, np.arange(len(values)) / lead.rate_hz, (values,))
    elif recording.annotations:
        beats = recording.annotations.take(slice(_BEATS_SHOWN))
        hp_ms, qt_ms = np.diff(beats.r_s) * 1000, (beats.t_end_s - beats.r_s)[1:] * 1000
        return _Curves("HP and QT (ms)" if np.isfinite(qt_ms).any() else "HP (ms)", beats.r_s[1:], (hp_ms, qt_ms))
    return None


class _Plot(Canvas):
    def __init__(self) -> None:
        super().__init__("The start of the recording, as these choices read it")
        self.setObjectName("plot")
        self.setMinimumSize(320, 150)
        self.curves: _Curves | None = None

    def show_curves(self, curves: _Curves | None) -> None:
        drawable = curves is not None and np.isfinite(curves.values[0]).sum() > 1
        self.curves = curves if drawable else None
        self.update()

    def draw(self, pen: Pen) -> None:
        if self.curves is None:
            pen.text(QRectF(self.rect()), "The recording appears here once the choices fit it.")
            return
        line, across = self.line_px, self.curves.across
        area = QRectF(self.rect()).adjusted(4 * line, line, -line, -2.6 * line)
        low, high = (float(extreme(np.concatenate(self.curves.values))) for extreme in (np.nanmin, np.nanmax))
        room = 0.08 * (high - low) or max(abs(high) * 0.1, 1.0)
        x_scale = (across[0], across[-1]), (area.left(), area.right())
        y_scale = (low - room, high + room), (area.bottom(), area.top())
        for tick in value_ticks(*x_scale[0], area.width() / (4 * line)):
            pen.stroke("faint", 50)
            pen.upright(x := float(np.interp(tick, *x_scale)), area.top(), area.bottom())
            pen.label(x, area.bottom() + 0.7 * line, f"{tick:g}")
        for tick in value_ticks(*y_scale[0], area.height() / (2 * line)):
            pen.stroke("faint", 50)
            pen.level(y := float(np.interp(tick, *y_scale)), area.left(), area.right())
            pen.label(area.left() - 1.3 * line, y, f"{tick:g}")
        pen.label(area.center().x(), area.bottom() + 1.8 * line, self.curves.across_title, "ink")
        pen.upright_label(0.8 * line, area.center().y(), self.curves.title)
        for values, colour in zip(self.curves.values, ("ink", "selection"), strict=False):
            pen.stroke(colour)
            pen.curve(np.interp(across, *x_scale), np.interp(values, *y_scale))
