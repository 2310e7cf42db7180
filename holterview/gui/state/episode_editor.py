"""The commands that decide about events and change spans, on whichever page they are given."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from holterview.clinical import Event
from holterview.episodes import KINDS, Episode, Span
from holterview.gui.state.events import START_S
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.recording import Marks
from holterview.review import Edit, decisions, episode_edits

Edge = tuple[Span | Episode, int]  # 0 for its start, and 1 for its stop

_AROUND_BEATS_S = 0.1  # so that the first and last beat of a run lie within its span


class EpisodeEditor(QObject):
    kind_wanted = Signal()  # there is something to mark, and the user is to say as what

    def __init__(self, workspace: Workspace, focus: Focus, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.marking = False  # the next drag on the ECG marks a span
        self._workspace, self._focus = workspace, focus
        workspace.opened.connect(self.cancel)

    def confirm(self) -> None:
        self._decide(decisions.confirm)

    def reject(self) -> None:
        self._decide(decisions.reject)

    def begin_marking(self) -> None:
        if self._range_s():
            self.kind_wanted.emit()
        else:
            self.marking = True
            self._workspace.hinted.emit("Drag over the span that you want to mark.")

    def range_drawn(self) -> None:
        marking, self.marking = self.marking, False
        if marking and self._range_s():
            self.kind_wanted.emit()

    def cancel(self) -> None:
        self.marking = False
        self._focus.clear()

    def begin_renaming(self) -> None:
        self._focus.clear()
        if self._current() or self._focus.event_here:
            self.kind_wanted.emit()
        else:
            self._workspace.hinted.emit("Click in a span or on an event first.")

    def set_kind(self, kind: str, subtype: str = "") -> None:
        """Mark the range. Without one, rename the current span, or mark the stretch of the current event."""
        range_s, held, event = self._range_s(), self._current(), self._focus.event_here
        if range_s is None and held is None and event is not None:
            range_s = event.start_s - _AROUND_BEATS_S, event.stop_s + _AROUND_BEATS_S
        if range_s is not None:
            bounds_s = self._on_recording(*range_s)
            if self._apply(lambda marks: episode_edits.mark(marks, *bounds_s, kind, subtype)):
                self._focus.clear()
                self._focus.go_to(sum(bounds_s) / 2, reveal=False)
        elif held is not None:
            self._apply(lambda marks: episode_edits.rename(marks, held, kind, subtype))

    def exclude(self) -> None:
        if self._range_s():
            self.set_kind("excluded")
        else:
            self._workspace.hinted.emit("Mark a range first: drag on the ECG with Shift held, or press I and O.")

    def restore(self) -> None:
        """Take the marking off the range or, without one, off the span that the current beat is in."""
        held = self._current()
        range_s = self._range_s() or ((held.start_s, held.stop_s) if held else None)
        if range_s is None:
            self._workspace.hinted.emit("Click in a span first, or mark a range.")
        elif self._apply(lambda marks: episode_edits.restore(marks, *range_s)):
            self._focus.clear()

    def edge_near(self, time_s: float, reach_s: float) -> Edge | None:
        """The nearest edge that can be moved: of an episode or an exclusion, and where it really ends."""
        tracks = self._workspace.tracks
        edges = [
            (abs(edge_s - time_s), (held, end))
            for part in (tracks.shown_between(time_s - reach_s, time_s + reach_s) if self._workspace.editable else ())
            if (held := self._whole(part)).kind not in ("gap", "unusable")
            for end, edge_s in enumerate((held.start_s, held.stop_s))
            if abs(edge_s - time_s) <= reach_s
        ]
        return min(edges, key=lambda edge: edge[0])[1] if edges else None

    def dragged_to(self, edge: Edge, time_s: float) -> tuple[float, float]:
        held, end = edge
        return self._on_recording(*sorted((time_s, held.start_s if end else held.stop_s)))

    def move_edge(self, edge: Edge, time_s: float) -> None:
        self._apply(lambda marks: episode_edits.resize(marks, edge[0], *self.dragged_to(edge, time_s)))

    def _decide(self, make: Callable[[Marks, Event], Edit]) -> None:
        if (event := self._focus.event_here) is None:
            self._workspace.hinted.emit("There is no event here. Pick one in the list, or press Space for the next.")
            return
        following, settled = self._following(event), make is decisions.confirm and event.status == "confirmed"
        if not (settled or self._apply(lambda marks: make(marks, event))):
            return
        self._focus.events.settle(event)
        if following is not None:
            self._focus.go_to_event(following)
        elif self._focus.walking and len(self._focus.queue):
            self._focus.go_to_row(self._focus.queue[0], walking=True)
        else:
            self._focus.go_to_event(replace(event, status="confirmed") if make is decisions.confirm else None)
        done = (
            f"{'Confirmed' if make is decisions.confirm else 'Rejected'} at {self._workspace.clock.text(event.start_s)}"
        )
        left = "" if self._focus.events.to_review else " No event is left to review."
        self._workspace.hinted.emit(f"{done}: {event.title.removeprefix('Possible ').lower()}.{left}")

    def _following(self, event: Event) -> Event | None:
        """The next to review. After an event that is not among those, the next of its kind."""
        waiting, same_kind = self._focus.events.to_review, self._focus.events.of_kind(event.kind)
        place = self._focus.place_of(event)
        if place is not None:
            return waiting[(place + 1) % len(waiting)] if len(waiting) > 1 else None
        later = bisect_right(same_kind, event.start_s, key=START_S)
        return same_kind[later] if later < len(same_kind) else next(iter(waiting), None)

    def _range_s(self) -> tuple[float, float] | None:
        range_s = self._focus.range_s
        return range_s if range_s and range_s[0] < range_s[1] else None

    def _on_recording(self, start_s: float, stop_s: float) -> tuple[float, float]:
        return max(float(start_s), 0.0), min(float(stop_s), self._workspace.clock.duration_s)

    def _current(self) -> Span | Episode | None:
        """The episode of the current event or, with no event, the span that the focus is in."""
        tracks, event, time_s = self._workspace.tracks, self._focus.event_here, self._focus.time_s
        if event is not None:
            return tracks.episode(event.episode_id)
        here = [each for each in tracks.shown if each.start_s <= time_s <= each.stop_s and each.kind != "gap"]
        return self._whole(max(here, key=lambda each: KINDS[each.kind].urgency)) if here else None

    def _whole(self, part: Span | Episode) -> Span | Episode:
        """The span or episode of which this much is shown."""
        tracks = self._workspace.tracks
        if isinstance(part, Episode):
            return tracks.episode(part.id) or part
        around = (each for each in tracks.quality if each.start_s <= part.start_s and part.stop_s <= each.stop_s)
        return next((each for each in around if each.kind == part.kind), part)

    def _apply(self, make: Callable[[Marks], Edit]) -> bool:
        return self._workspace.apply(lambda review: make(review.marks))
