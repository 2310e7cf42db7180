"""The Overview's charts and tables. Each tab is made when it is first looked at."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QTabWidget, QTextBrowser, QWidget

from holterview.clinical import Clinical, Summary
from holterview.clinical.result import periods_of
from holterview.gui.state.exporting import export_as_recording
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.chart_view import ChartView
from holterview.gui.widgets.controls import button, column, holder, named, row
from holterview.gui.widgets.messages import plain_label
from holterview.plots.chart import Chart, ChartMaker
from holterview.plots.clinical_tables import hourly_html, table_html
from holterview.plots.day_trends import DayTrends
from holterview.plots.lead_overlay import LeadOverlayChart
from holterview.plots.median_beat import MedianBeatChart
from holterview.plots.qt_rr import QtRr, has_qt_rr
from holterview.plots.text import Html, joined, note, paragraph, side_by_side, text_document
from holterview.plots.theme import Theme
from holterview.words import text

_SPACE = paragraph("\N{NO-BREAK SPACE}", "tiny")


class _Text(QTextBrowser):
    def __init__(self, name: str) -> None:
        super().__init__(openLinks=False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName(name)
        self._markup = Html("")

    def show_markup(self, markup: Html) -> None:
        self._markup, theme, scrolled = markup, Theme.of(self), self.verticalScrollBar().value()
        old, document = self.document(), text_document(markup, theme)
        document.setDocumentMargin(8)
        owned = old.parent() is self
        document.setParent(self)
        self.setDocument(document)
        if owned:
            old.deleteLater()
        self.verticalScrollBar().setValue(scrolled)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._markup:
            self.show_markup(self._markup)


class OverviewTabs(QTabWidget):
    picked = Signal(object)  # an Event, or a time in seconds
    median_beat_wanted = Signal(float)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._summary: Summary | None = None
        self._clinical: Clinical | None = None
        self._waiting = ""
        self.trends, self.median_beat, self.qt_rr, self.leads = (ChartView() for _ in range(4))
        for view in (self.trends, self.median_beat, self.qt_rr, self.leads):
            export_as_recording(view, workspace)
        self.qt_text, self.rhythm, self.hours, self.variability = map(
            _Text, ("Clinical QT", "Rhythm", "Hour by hour", "Variability")
        )
        self.about_beat = plain_label(wrap=True)
        self.edit_marks = button(
            "Edit the marks", self._ask_for_median_beat, "Open this median beat on the Review page"
        )
        about = row(self.about_beat, self.edit_marks, margin=4)
        about.setStretch(0, 1)
        charts = column(row(self.median_beat, self.qt_rr, spacing=0), about, spacing=0)
        self._fillers: dict[QWidget, Callable[[Summary], None]] = {}
        for title, widget, fill in (
            ("Trends", _scrolled(self.trends), self._fill_trends),
            ("Median beat and QT/RR", _scrolled(holder(charts)), self._fill_qt_charts),
            ("All leads", _scrolled(self.leads), self._fill_leads),
            ("QT", self.qt_text, self._fill_qt),
            ("Rhythm", self.rhythm, lambda s: self.rhythm.show_markup(table_html(text.rhythm_table(s), "l", False))),
            ("Hour by hour", self.hours, self._fill_hours),
            ("Variability", self.variability, self._fill_variability),
        ):
            self.addTab(named(widget, title), title)
            self._fillers[widget] = fill
        self._stale = set(self._fillers)
        self.trends.picked.connect(self.picked)
        self.qt_rr.picked.connect(self.picked)
        self.currentChanged.connect(self._fill_current)

    def show_results(self, summary: Summary | None, clinical: Clinical | None, waiting: str) -> None:
        """`waiting` says why there is no `clinical` yet."""
        if (summary, clinical, waiting) != (self._summary, self._clinical, self._waiting):
            self._summary, self._clinical, self._waiting, self._stale = summary, clinical, waiting, set(self._fillers)
        if summary is None:
            for view in (self.trends, self.median_beat, self.qt_rr, self.leads):
                view.show_chart(None)
            for words in (self.qt_text, self.rhythm, self.hours, self.variability):
                words.show_markup(Html(""))
        self._fill_current()

    def _fill_current(self) -> None:
        if (widget := self.currentWidget()) in self._stale and self._summary is not None:
            self._stale.remove(widget)
            self._fillers[widget](self._summary)

    def _fill_trends(self, summary: Summary) -> None:
        old, qt = self.trends.chart, self._clinical.qt if self._clinical else None
        zoom_s = old.plots[0].viewRange()[0] if old is not None else None
        periods = periods_of(summary.clock, self._workspace.settings.protocol)
        self.trends.show_chart(lambda theme: DayTrends(theme, summary, qt, periods))
        if zoom_s and self.trends.chart is not None:
            self.trends.chart.plots[0].setXRange(*zoom_s, padding=0)

    def _fill_qt_charts(self, summary: Summary) -> None:
        clinical = self._clinical
        beat = clinical.qt.typical if clinical and clinical.qt else None
        if clinical is None or beat is None:
            self.median_beat.show_chart(_words(clinical.why_no_qt if clinical else self._waiting))
        else:
            self.median_beat.show_chart(lambda theme: MedianBeatChart(theme, beat))
        self.about_beat.setText(text.median_beat_text(clinical, beat) if clinical and beat else "")
        self.edit_marks.setVisible(beat is not None)
        fitted = clinical if clinical and has_qt_rr(clinical.qt) else None
        self.qt_rr.show_chart(partial(QtRr, clinical=fitted) if fitted else None)
        self.qt_rr.setVisible(fitted is not None)

    def _fill_leads(self, _: Summary) -> None:
        qt = self._clinical.qt if self._clinical else None
        if qt is not None and qt.overlay is not None:
            self.leads.show_chart(partial(LeadOverlayChart, overlay=qt.overlay, lead=qt.lead))
        else:
            self.leads.show_chart(_words(self._waiting or "The global QT needs a median beat in three leads or more."))

    def _ask_for_median_beat(self) -> None:
        if self._clinical and self._clinical.qt and (beat := self._clinical.qt.typical):
            self.median_beat_wanted.emit((beat.start_s + beat.stop_s) / 2)

    def _fill_qt(self, _: Summary) -> None:
        if self._clinical is None:
            self.qt_text.show_markup(note(self._waiting))
            return
        table = text.qt_table(self._clinical)
        context = [_SPACE, note(text.QT_NOTE), _SPACE, note(text.LIMITS_NOTE)] if table.rows else []
        self.qt_text.show_markup(joined([table_html(table), *context]))

    def _fill_hours(self, summary: Summary) -> None:
        table = text.hourly_table(summary, self._clinical.qt if self._clinical else None)
        self.hours.show_markup(hourly_html(table, titled=False))

    def _fill_variability(self, _: Summary) -> None:
        if self._clinical is None:
            self.variability.show_markup(note(self._waiting))
            return
        tables = text.hrv_table(self._clinical), text.variability_table(self._clinical)
        self.variability.show_markup(side_by_side([table_html(table) for table in tables]))


def _scrolled(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(widget)
    return area


def _words(words: str) -> ChartMaker:
    def make(theme: Theme) -> Chart:
        chart = Chart(theme, "Median beat")
        chart.add_text(note(words), above=True)
        return chart

    return make
