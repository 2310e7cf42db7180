"""How the ECG lies on the screen: speed, gain, leads and the stretch in view."""

import math
from contextlib import suppress

import numpy as np
from PySide6.QtCore import QObject, QSizeF, Signal
from PySide6.QtGui import QGuiApplication

from holterview.ecg.display import BEAT_HOLDING_S, beat_extent_mv, drops_out, standard_order
from holterview.errors import RecordingError
from holterview.gui.state.workspace import Workspace
from holterview.plots.ecg_sheet import STANDARD_GAIN_MM_MV, STANDARD_SPEED_MM_S, marked_leads

_FASTEST_MM_S = 200.0
_TALLEST_BEAT_MM, _LEAST_BEAT_MM = 34, 8  # for the fitted gain. Sooner than go lower, the lanes scroll
_LANE_FACTOR, _LANE_MARGIN_MM = 1.2, 1.5  # room for beats that are taller than usual
_SCREEN_FOR_TWO_LEADS_PX = 600
_LONGEST_WATCHED_S = 60  # on a longer stretch, some dropout would always be in view


class Paper(QObject):
    """Speed and gain are always the standard ones times a power of two, so that the grid reads true."""

    changed = Signal()

    def __init__(self, workspace: Workspace, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.centre_s, self.speed_mm_s, self.gain_mm_mv = 0.0, STANDARD_SPEED_MM_S, STANDARD_GAIN_MM_MV
        self.size_mm = QSizeF(250, 80)
        self.other_leads: set[int] = set()  # besides those with marks
        self.leads: list[int] = []  # all that show, from the top
        self._workspace = workspace
        self._gain_chosen = False
        self._fitted_to: tuple[list[int], QSizeF] | None = None
        self._marked: tuple[int, int] | None = None
        self._extents_mv: dict[int, tuple[float, float]] = {}
        workspace.opened.connect(self._reset)
        workspace.edited.connect(self._follow_marks)

    @property
    def shown_s(self) -> tuple[float, float]:
        length_s = self.size_mm.width() / self.speed_mm_s
        start_s = max(min(self.centre_s - length_s / 2, self._workspace.clock.duration_s - length_s), 0)
        return start_s, start_s + length_s

    def lane_extents_mv(self) -> dict[int, tuple[float, float]]:
        margin_mv = _LANE_MARGIN_MM / self.gain_mm_mv
        extents_mv = {lead: self._extent_mv(lead) for lead in self.leads}
        return {
            lead: (_LANE_FACTOR * low - margin_mv, _LANE_FACTOR * high + margin_mv)
            for lead, (low, high) in extents_mv.items()
        }

    def centre_on(self, time_s: float) -> None:
        self.centre_s = min(max(time_s, 0.0), self._workspace.clock.duration_s)
        self.arrange()

    def change_speed(self, doublings: int, around_s: float) -> None:
        """The slowest speed fits the whole recording on a hand's width of paper."""
        speed_mm_s, centre_s = self.speed_mm_s * 2.0**doublings, sum(self.shown_s) / 2
        if min(100 / self._workspace.clock.duration_s, STANDARD_SPEED_MM_S) <= speed_mm_s <= _FASTEST_MM_S:
            self.speed_mm_s = speed_mm_s
            self.centre_on(around_s + (centre_s - around_s) / 2.0**doublings)

    def change_gain(self, doublings: int) -> None:
        self.gain_mm_mv, self._gain_chosen = min(max(self.gain_mm_mv * 2.0**doublings, 1e-6), 1e6), True
        self.arrange()

    def standard(self) -> None:
        self.speed_mm_s, self.gain_mm_mv = STANDARD_SPEED_MM_S, STANDARD_GAIN_MM_MV
        self.change_gain(0)

    def show_leads(self, leads: set[int]) -> None:
        self.other_leads, self._gain_chosen, self._fitted_to = leads, False, None
        self.arrange()

    def arrange(self) -> None:
        recording = self._workspace.recording
        wanted = {*marked_leads(self._workspace.beats), *self.other_leads}
        with suppress(RecordingError):  # the strip says so
            wanted |= self._stand_in(wanted)
        self.leads = [lead for lead in standard_order(recording.leads) if lead in wanted] if recording else []
        if self.leads and not self._gain_chosen and self._fitted_to != (self.leads, self.size_mm):
            self._fitted_to = self.leads, self.size_mm
            self._fit_gain()
        self.changed.emit()

    def _stand_in(self, shown: set[int]) -> set[int]:
        """Where the analysed lead drops out or shows a pause, the cleanest lead that does not, unless one shows."""
        recording, beats, (start_s, stop_s) = self._workspace.recording, self._workspace.beats, self.shown_s
        if not (recording and beats) or len(shown) >= len(recording.leads) or stop_s - start_s > _LONGEST_WATCHED_S:
            return set()

        def steady(lead: int) -> bool:
            return not drops_out(recording.leads[lead], start_s, stop_s, self._height_mv(lead))

        first, stop = np.searchsorted(beats.r_s, [start_s, stop_s])
        paused = (np.diff(beats.r_s[max(first - 1, 0) : stop + 1]) >= BEAT_HOLDING_S).any()
        unusable = self._workspace.tracks.spans("unusable", "asystole").overlapping(start_s, stop_s)
        if not (paused or unusable) and steady(marked_leads(beats)[0]):
            return set()
        others = sorted(self._others_cleanest_first(), key=lambda lead: lead not in shown)
        return {next(filter(steady, others), others[0])}

    def _others_cleanest_first(self) -> list[int]:
        recording, beats = self._workspace.recording, self._workspace.beats
        others = [lead for lead in range(len(recording.leads) if recording else 0) if lead != marked_leads(beats)[0]]
        qualities = beats.origin.lead_quality if beats is not None else ()
        return sorted(others, key=lambda lead: -qualities[lead].signal_to_noise_db if qualities else 0)

    def _fit_gain(self) -> None:
        """The highest gain at which the analysed lead is of a usual height, and every lane has room."""
        height_mv = self._height_mv(marked_leads(self._workspace.beats)[0])
        doublings = math.floor(math.log2(_TALLEST_BEAT_MM / (STANDARD_GAIN_MM_MV * height_mv)))
        self.gain_mm_mv, tallest_mv = STANDARD_GAIN_MM_MV * 2.0**doublings, max(map(self._height_mv, self.leads))
        while self.gain_mm_mv / 2 * tallest_mv >= _LEAST_BEAT_MM and self.size_mm.height() < self.gain_mm_mv * sum(
            high - low for low, high in self.lane_extents_mv().values()
        ):
            self.gain_mm_mv /= 2

    def _extent_mv(self, lead: int) -> tuple[float, float]:
        if lead not in self._extents_mv and self._workspace.recording:
            self._extents_mv[lead] = beat_extent_mv(self._workspace.recording.leads[lead])
        return self._extents_mv[lead]

    def _height_mv(self, lead: int) -> float:
        low, high = self._extent_mv(lead)
        return high - low

    def _follow_marks(self) -> None:
        """When the marks come to lie on another lead, choose the leads and the gain afresh."""
        marked = marked_leads(self._workspace.beats)
        if marked == self._marked:
            self.arrange()
            return
        self._marked = marked if self._workspace.beats is not None else None
        roomy = QGuiApplication.primaryScreen().availableSize().height() >= _SCREEN_FOR_TWO_LEADS_PX
        self.show_leads(set(self._others_cleanest_first()[: int(roomy and marked[0] == marked[1])]))

    def _reset(self) -> None:
        self.centre_s, self.speed_mm_s, self._marked, self._extents_mv = 0.0, STANDARD_SPEED_MM_S, None, {}
        self._follow_marks()
