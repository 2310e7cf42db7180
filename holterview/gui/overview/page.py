"""The day on one screen: the chief figures, the trends, and the events with their ECG."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from holterview.clinical import Clinical, Event, PinnedStrip, Summary
from holterview.clinical.qt import ClinicalQt
from holterview.clinical.summary import group_events
from holterview.gui.overview.ecg_preview import EcgPreview
from holterview.gui.overview.event_list import EventList
from holterview.gui.overview.findings_panel import FindingsPanel
from holterview.gui.overview.headlines import HeadlineTile
from holterview.gui.overview.tabs import OverviewTabs
from holterview.gui.state.analyser import Analyser
from holterview.gui.state.events import START_S
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import action_button, button, column, holder, make_action, row
from holterview.gui.widgets.messages import plain_label
from holterview.plots.ecg_paper import STRIP_S
from holterview.report.key_findings import key_findings
from holterview.review import Edit
from holterview.words import text

_EXPLANATIONS = (
    f"{text.QT_NOTE}\n\n{text.LIMITS_NOTE}",
    "The mean over all beats. The slowest and fastest rates are means over a few intervals in a row.",
    "Beats labelled V. A couplet is exactly two in a row, and a run is three or more.",
    "Beats labelled S. A couplet is exactly two in a row, and a run is three or more.",
    "Long intervals in which the ECG is still. Those to check may be asystole, a lost signal or a missed beat.",
    "The recorded time, less gaps and unusable or excluded spans.",
)
_QT_KINDS = ("longest_qtc", "doubtful_qt")
_ROOM_FOR_ECG_BELOW = 520  # a page lower than this shows the ECG in a tab instead
_ECG_HEIGHT = 190


class OverviewPage(QWidget):
    """The rhythm follows each edit at once. QT and variability come with the analysis, a moment later."""

    review_wanted = Signal()
    median_beat_wanted = Signal(float)
    settings_wanted = Signal()

    def __init__(self, workspace: Workspace, focus: Focus, analyser: Analyser, deciding: list[QAction]) -> None:
        """`deciding` are the commands for events, which the Review page has too."""
        super().__init__()
        self._workspace, self._focus, self._analyser = workspace, focus, analyser
        self._deciding = deciding
        self.findings = FindingsPanel()  # the window shows it, above its notes
        self.shown: Event | None = None  # the event whose ECG is on show
        self._time_s: float | None = None  # or, with no event, the time that was picked on a chart
        self._listed: tuple[object, ...] = ()
        self.tiles = [HeadlineTile(explanation) for explanation in _EXPLANATIONS]
        self.tabs, self.events, self.ecg = OverviewTabs(workspace), EventList(), EcgPreview(workspace)
        self.caption, self.note = plain_label(), plain_label(wrap=True)
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.event_actions = [
            make_action(
                self,
                "previous_event",
                "Previous event of this kind",
                partial(self.step, -1),
                "Shift+F8",
                brief="Previous",
            ),
            make_action(self, "next_event", "Next event of this kind", partial(self.step, 1), "F8", brief="Next"),
        ]
        self.open_button = button("Open in Review", self.open_in_review, "Edit the beats and marks here (Enter)")
        self.pin_button = button("Pin", self.pin, "Print this strip in the report")
        self.settings_button = button(
            "Settings…", self.settings_wanted.emit, "The lead for QT, and the limits for events"
        )
        self._lay_out()
        self.events.chosen.connect(self._show_event)
        self.events.opened.connect(self.open_in_review)
        self.ecg.opened.connect(self.open_in_review)
        self.tabs.median_beat_wanted.connect(self.median_beat_wanted)
        self.tabs.picked.connect(self._show_picked)
        workspace.opened.connect(self._forget)
        self.findings.picked.connect(self._show_picked)
        focus.events.changed.connect(self._refresh)
        focus.event_reached.connect(self._follow_focus)
        analyser.changed.connect(self._refresh)
        self.setFocusProxy(self.events)
        self._forget()

    @property
    def summary(self) -> Summary | None:
        return self._focus.events.summary

    @property
    def clinical(self) -> Clinical | None:
        """The latest, which may be an edit behind."""
        return self._analyser.last.analysis.clinical if self._analyser.last else None

    def step(self, by: int) -> None:
        """Go to the next or previous event of the kind on show, even if an edit has just done away with that one."""
        kinds, shown = self.events.kinds(), self.shown
        if shown is None:
            if first := next(iter(kinds.values()), None):
                self.events.select(first[0])
            return
        same_kind = kinds.get(shown.kind, [])
        later, earlier = (find(same_kind, shown.start_s, key=START_S) for find in (bisect_right, bisect_left))
        place = later if by > 0 else earlier - 1
        if same_kind:
            self.events.select(same_kind[place % len(same_kind)])
        if not 0 <= place < len(same_kind):
            round_again = f" Back to the {'first' if by > 0 else 'last'}." * (len(same_kind) > 1)
            self._workspace.hinted.emit(
                f"There is no {'later' if by > 0 else 'earlier'} event of this kind.{round_again}"
            )

    def open_in_review(self) -> None:
        if self.shown is not None and self.shown.kind in _QT_KINDS:
            self.median_beat_wanted.emit(self._focus_s(self.shown))
        elif self.shown is not None or self._time_s is not None:
            self.review_wanted.emit()
            self.place_focus()

    def place_focus(self) -> None:
        """Bring the Review page, and the keys that decide, to what is on show here."""
        shown, current = self.shown, self._focus.current_event
        if shown is None or shown.kind in _QT_KINDS:
            self._focus.go_to(self._focus_s(shown) if shown else self._time_s or 0.0)
        elif current is None or (current.kind, current.start_s) != (shown.kind, shown.start_s):
            self._focus.go_to_event(shown, walking=False)

    def pin(self) -> None:
        if (excerpt := self.ecg.excerpt) is None:
            return
        length_s = text.printed_length_s(self.shown, STRIP_S) if self.shown else STRIP_S
        start_s = text.strip_start_s(excerpt.start_s, excerpt.stop_s, length_s, self._workspace.clock.duration_s)
        caption = f"{self.shown.title}: {text.event_text(self.shown)}".removesuffix(": ") if self.shown else ""
        strip, settings = PinnedStrip(start_s, start_s + length_s, caption, excerpt.lead), self._workspace.settings
        if any((each.start_s, each.stop_s) == (strip.start_s, strip.stop_s) for each in settings.pinned):
            self._workspace.hinted.emit("This strip is pinned already.")
        elif self._workspace.apply(
            lambda _: Edit("Pin a strip", settings=replace(settings, pinned=(*settings.pinned, strip)))
        ):
            self._workspace.hinted.emit("Pinned: the report will print this strip.")

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        in_tab = self.tabs.indexOf(self._ecg_panel)
        if self.height() < _ROOM_FOR_ECG_BELOW and in_tab < 0:
            self._ecg_panel.setMaximumHeight(self.maximumHeight())
            self.tabs.addTab(self._ecg_panel, "ECG")
        elif self.height() >= _ROOM_FOR_ECG_BELOW:
            if in_tab >= 0:
                self.tabs.removeTab(in_tab)
                self._left.addWidget(self._ecg_panel, 2)
                self._ecg_panel.show()
            self._ecg_panel.setMaximumHeight(max(_ECG_HEIGHT, self.height() // 3))

    def _lay_out(self) -> None:
        tiles = row(*self.tiles)
        for place, share in enumerate((12, 10, 10, 10, 9, 10)):
            tiles.setStretch(place, share)
        above_ecg = row(self.caption, *map(action_button, self._deciding), self.pin_button, self.open_button)
        above_ecg.setStretch(0, 1)
        self._ecg_panel = holder(column(above_ecg, self.ecg, spacing=3))
        self._left = column(self.tabs, self._ecg_panel)
        self._left.setStretch(0, 3)
        self._left.setStretch(1, 2)
        stepping = row(*map(action_button, self.event_actions), None, self.settings_button)
        body = row(self._left, column(self.events, self.note, stepping))
        body.setStretch(0, 73)
        body.setStretch(1, 27)
        self.setLayout(column(tiles, body, margin=8))

    def _forget(self) -> None:
        self.shown, self._time_s, self._listed = None, None, ()
        self.events.fill({}, self._workspace.clock)
        self.ecg.show_words("")
        self.caption.clear()
        self.tabs.show_results(None, None, "")
        self.tabs.setCurrentIndex(0)
        self._refresh()

    def _refresh(self) -> None:
        summary, clinical = self.summary, self.clinical
        qt = clinical.qt if clinical else None
        if self._listed != (summary, qt):
            self._listed = (summary, qt)
            self._list_events(summary, qt)
        for action in self.event_actions:
            action.setEnabled(summary is not None)
        self.open_button.setEnabled(summary is not None)
        self.settings_button.setEnabled(self._workspace.editable)
        if not self.isVisible():
            return
        waiting = self._analyser.stopped or "Measuring…"
        self.note.setText(text.review_note(summary) if summary else self._focus.events.fault or "Finding the beats…")
        headlines = [self._qt_headline(waiting), *text.rhythm_headlines(summary)] if summary else []
        for tile, headline in zip(self.tiles, headlines or [text.Headline("", "")] * len(self.tiles), strict=True):
            tile.show_headline(headline)
        self.tabs.show_results(summary, clinical, "" if clinical else waiting)
        if summary is not None and self.shown is None and self._time_s is None:
            self._show_first(summary)
        self._describe()

    def _list_events(self, summary: Summary | None, qt: ClinicalQt | None) -> None:
        of_qt = group_events(qt.events if qt else ())
        kinds = {kind: events or self._focus.events.of_kind(kind) for kind, events in of_qt.items()}
        self.events.fill(kinds if summary else {}, self._workspace.clock)
        self.findings.show_findings(key_findings(summary) if summary else [])

    def _qt_headline(self, waiting: str) -> text.Headline:
        if self.clinical is None:
            stopped = bool(self._analyser.stopped)
            return text.Headline("QTc", "Not measured" if stopped else "Measuring…", (waiting,) * stopped)
        headline = text.qt_headline(self.clinical)
        return headline if self._analyser.current else replace(headline, title=f"{headline.title} (out of date)")

    def _show_first(self, summary: Summary) -> None:
        """Begin with the event that matters most. Unless that is a finding, leave the Review page where it is."""
        resting = summary.total.stop_s < summary.settings.single_median_under_s
        events = next(iter(self.events.kinds().values()), None)
        if self.findings.findings:
            self._focus.go_to_event(self.findings.findings[0].event, walking=True)
            return
        if events and not resting:
            self.shown = next(iter(text.chief_events(events).values()))
            self.events.point_at(self.shown)
            self.ecg.show_stretch(self.shown.start_s, self.shown.stop_s)
        else:
            self._time_s = 0.0
            self.ecg.show_stretch(0.0, 0.0)
        if resting and summary.has_signal:
            self.tabs.setCurrentIndex(1)

    def _follow_focus(self, event: Event | None) -> None:
        if event is None and self.shown is not None:  # it was rejected, and was the last
            self._time_s, self.shown = self.shown.start_s, None
            self._describe()
        elif event is not None and event is not self.shown:
            self.events.point_at(
                event, unfold=self.shown is not None and len(self._focus.events.of_kind(event.kind)) > 1
            )
            self._show_ecg_of(event)

    def _show_event(self, event: Event) -> None:
        self._show_ecg_of(event)
        self.place_focus()

    def _show_ecg_of(self, event: Event) -> None:
        self.shown, self._time_s = event, None
        qt = self.clinical.qt if self.clinical and event.kind in _QT_KINDS else None
        self.ecg.show_stretch(event.start_s, event.stop_s, qt.lead if qt else None)
        self._reveal()

    def _show_picked(self, target: Event | float) -> None:
        if isinstance(target, Event):
            self.events.select(target)
            return
        self.shown, self._time_s = None, target
        self.events.clearSelection()
        self.ecg.show_stretch(target, target)
        self._reveal()
        self.place_focus()

    def _reveal(self) -> None:
        if self.tabs.indexOf(self._ecg_panel) >= 0:
            self.tabs.setCurrentWidget(self._ecg_panel)
        self._describe()

    def _describe(self) -> None:
        shown, clock = self.shown, self._workspace.clock
        self.pin_button.setEnabled(self._workspace.editable and bool(self.summary and self.summary.has_signal))
        self.ecg.viewport().update()
        if shown is None:
            self.caption.setText("" if self._time_s is None else f"At {text.when_text(clock, self._time_s)}")
            return
        same_kind = self.events.kinds().get(shown.kind, [])
        place, when = bisect_left(same_kind, shown.start_s, key=START_S), text.when_text(clock, shown.start_s)
        if place == len(same_kind) or same_kind[place].start_s != shown.start_s:
            self.caption.setText(f"At {when}")
            return
        event, count = same_kind[place], f" {place + 1:,} of {len(same_kind):,}" if len(same_kind) > 1 else ""
        words = f"{event.title}{count}, at {when}: {text.event_text(event)}".removesuffix(": ")
        self.caption.setText(f"{words}. Confirmed" if event.status == "confirmed" else words)

    @staticmethod
    def _focus_s(event: Event) -> float:
        """A strip's own start could fall to the last beat of the strip before."""
        return event.start_s + min(event.duration_s / 2, 3.0) if event.kind in _QT_KINDS else event.start_s
