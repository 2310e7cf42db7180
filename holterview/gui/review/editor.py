"""The commands that change beats, whichever key, button or drag gave them."""

from collections.abc import Callable

import numpy as np

from holterview import ecg
from holterview.arrays import IntArray
from holterview.errors import ReviewError
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.recording import Beats
from holterview.review import Edit, Review, edits
from holterview.review.remeasure import with_t_end
from holterview.work import Progress

RowsEdit = Callable[[Beats, IntArray], Edit]


class BeatEditor:
    def __init__(self, workspace: Workspace, focus: Focus) -> None:
        self._workspace, self._focus = workspace, focus

    def decide(self, make: RowsEdit, move_on: bool = False) -> None:
        """Edit the current beat. On a walk through the queue or a selection, go on to the next."""
        row, next_s = self._focus.row, self._focus.upcoming_s()
        if row is None or not self._workspace.apply(lambda review: make(review.beats, np.array([row]))):
            return
        # Within an event, the user stays to mend its other beats.
        if next_s is not None and self._focus.current_event is None and (move_on or self._focus.walking):
            if len(self._focus.queue) or len(self._focus.selection):
                self._focus.go_to(next_s, walking=True)
            else:
                self._workspace.hinted.emit("Nothing is left to review.")

    def decide_for(self, rows: IntArray, make: RowsEdit) -> None:
        if len(rows) == 0:
            self._workspace.hinted.emit("Select beats first: draw a loop on the tachogram, or mark a range.")
        elif self._workspace.apply(lambda review: make(review.beats, rows)) and self._workspace.review:
            self._workspace.hinted.emit(f"Done: {self._workspace.review.in_force[-1].description}")

    def add(self, time_s: float, snap: bool = True) -> None:
        self._place_r(time_s, snap, edits.add)

    def add_missed(self) -> None:
        """Add a beat in the middle of the longer interval beside the current beat."""
        beats, row = self._workspace.beats, self._focus.row
        if beats and row is not None and len(beats) > 1:
            around_s = beats.r_s[max(row - 1, 0) : row + 2]
            longer = int(np.argmax(np.diff(around_s)))
            self.add(float(around_s[longer : longer + 2].mean()))

    def move_r(self, row: int, time_s: float, snap: bool) -> None:
        self._place_r(time_s, snap, lambda beats, r_s: edits.move_r(beats, row, r_s))

    def nudge_r(self, by_s: float) -> None:
        if (row := self._focus.row) is not None:
            self._workspace.apply(lambda review: edits.move_r(review.beats, row, review.beats.r_s[row] + by_s))

    def move_t_end(self, row: int, time_s: float) -> None:
        if self._workspace.apply(lambda review: edits.move_t_end(review.beats, row, time_s)) and self._workspace.beats:
            self._focus.go_to(
                self._workspace.beats.r_s[row], self._focus.walking and row == self._focus.row, reveal=False
            )

    def nudge_t_end(self, by_s: float) -> None:
        """Move the T end or, if there is none, put one where the neighbours have theirs."""
        beats, row = self._workspace.beats, self._focus.row
        if not beats or row is None:
            return
        around = beats.take(slice(max(row - 20, 0), row + 21))
        qt_s = (around.t_end_s - around.r_s)[~np.isnan(around.t_end_s)]
        usual_s = beats.r_s[row] + (np.median(qt_s) if len(qt_s) else 0.3)
        self.move_t_end(row, float(usual_s if np.isnan(beats.t_end_s[row]) else beats.t_end_s[row] + by_s))

    def _place_r(self, time_s: float, snap: bool, place: Callable[[Beats, float], Edit]) -> None:
        lead, qt_lead, duration_s = self._workspace.lead, self._workspace.qt_lead, self._workspace.clock.duration_s

        def make(review: Review, _: Progress) -> tuple[Edit, str]:
            if not 0 <= time_s <= duration_s:
                raise ReviewError("That is outside the recording.")
            if lead is None or qt_lead is None:
                return place(review.beats, time_s), ""
            r_s = float(ecg.apex_times(lead, np.array([time_s]), marks_s=review.beats.r_s)[0]) if snap else time_s
            return with_t_end(place(review.beats, r_s), review.beats, qt_lead, review.settings.protocol), ""

        def show(edit: Edit) -> None:
            if edit.patch:
                self._focus.go_to(edit.patch.added.r_s[0], reveal=False)

        self._workspace.apply_later(make, then=show)
