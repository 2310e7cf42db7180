"""The summary of the rhythm and its events, which follow each edit at once."""

from bisect import bisect_right
from collections.abc import Sequence
from operator import attrgetter

from PySide6.QtCore import QObject, Signal

from holterview.clinical import Event, Summary, summarise
from holterview.clinical.urgency import most_urgent_first
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.messages import error_text
from holterview.recording import Marks
from holterview.review.decisions import can_decide
from holterview.review.queue import unconfirmed_events
from holterview.work import Progress

START_S = attrgetter("start_s")
_ON_A_BEAT_S = 0.15


class Events(QObject):
    changed = Signal()

    def __init__(self, workspace: Workspace, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.summary: Summary | None = None
        self.fault = ""
        self.to_review: list[Event] = []  # most urgent first
        self._marks: Marks | None = None  # those that the summary was made from
        self._workspace = workspace
        workspace.opened.connect(lambda: self._take(None, None, []))
        workspace.edited.connect(self._summarise)

    def of_kind(self, kind: str) -> Sequence[Event]:
        if self.summary is None:
            return ()
        return self.summary.single_ventricular_beats if kind == "ventricular_beat" else self.summary.by_kind[kind]

    def at(self, time_s: float) -> Event | None:
        """The most urgent event at this time that can be confirmed or rejected."""
        kinds = [events for events in map(self.of_kind, self.summary.by_kind if self.summary else ()) if events]
        latest = (_latest(events, time_s + _ON_A_BEAT_S) for events in kinds if can_decide(events[0]))
        here = most_urgent_first(each for each in latest if each and time_s <= each.stop_s + _ON_A_BEAT_S)
        return here[0] if here else None

    def now(self, event: Event) -> Event | None:
        """What has become of an event since it was listed, if it is still there."""
        latest = _latest(self.of_kind(event.kind), event.stop_s - 1e-3 if event.duration_s else event.stop_s)
        return latest if latest and latest.stop_s >= event.start_s else None

    def settle(self, event: Event) -> None:
        """Take a decided event off the list without waiting for the summary, or a quick key would meet it again."""
        self.to_review = [each for each in self.to_review if (each.kind, each.start_s) != (event.kind, event.start_s)]

    def _summarise(self) -> None:
        case, old = self._workspace.case, self.summary
        if case is None:
            return
        if old and (self._marks, old.clock, old.settings) == (case.marks, case.clock, case.settings.clinical):
            self._workspace.jobs.drop("overview")
            self.changed.emit()
            return

        def work(_: Progress) -> tuple[Summary, list[Event]]:
            summary = summarise(case.recording, case.marks, case.clock, case.settings.clinical)
            return summary, unconfirmed_events(summary)

        self._workspace.jobs.submit(
            "overview",
            work,
            lambda outcome: self._take(case.marks, *outcome),
            on_error=lambda error: self._take(None, None, [], error_text(error)),
        )

    def _take(self, marks: Marks | None, summary: Summary | None, to_review: list[Event], fault: str = "") -> None:
        self._marks, self.summary, self.to_review, self.fault = marks, summary, to_review, fault
        self.changed.emit()


def _latest(events: Sequence[Event], time_s: float) -> Event | None:
    """The last of them to start by this time."""
    place = bisect_right(events, time_s, key=START_S)
    return events[place - 1] if place else None
