"""How the ECG lies on the screen: speed, gain, leads and the stretch in view."""

import math

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication

from holterview.errors import RecordingError
from holterview.gui.workspace import Workspace
from holterview.recording import Lead

STANDARD_SPEED_MM_S = 25.0
STANDARD_GAIN_MM_MV = 10.0
_FASTEST_MM_S = 200.0
_TALLEST_MM = 50
_SCREEN_FOR_TWO_LEADS_PX = 600


class Paper(QObject):
    """Speed and gain are always the standard ones times a power of two, so that the grid reads true."""

    changed = Signal()

    def __init__(self, workspace: Workspace, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.centre_s = 0.0
        self.speed_mm_s = STANDARD_SPEED_MM_S
        self.gain_mm_mv = STANDARD_GAIN_MM_MV
        self.other_leads: set[int] = set()
        self._workspace = workspace
        self._fitted_lead: int | None = None
        workspace.opened.connect(self._reset)
        workspace.edited.connect(self._fit_gain)

    @property
    def leads(self) -> list[int]:
        """The leads to draw, the analysed one first."""
        recording, beats = self._workspace.recording, self._workspace.beats
        if recording is None or not recording.leads:
            return []
        first = (beats.origin.lead or 0) if beats is not None else 0
        return [first, *sorted(self.other_leads - {first})]

    def centre_on(self, time_s: float) -> None:
        self.centre_s = min(max(time_s, 0.0), self._workspace.clock.duration_s)
        self.changed.emit()

    def change_speed(self, doublings: int, around_s: float | None = None) -> None:
        """The slowest speed fits the whole recording on a hand's width of paper."""
        speed_mm_s = self.speed_mm_s * 2.0**doublings
        if min(100 / self._workspace.clock.duration_s, STANDARD_SPEED_MM_S) <= speed_mm_s <= _FASTEST_MM_S:
            fixed_s = self.centre_s if around_s is None else around_s
            self.speed_mm_s = speed_mm_s
            self.centre_on(fixed_s + (self.centre_s - fixed_s) / 2.0**doublings)

    def change_gain(self, doublings: int) -> None:
        self.gain_mm_mv = min(max(self.gain_mm_mv * 2.0**doublings, 1e-6), 1e6)
        self.changed.emit()

    def standard(self) -> None:
        self.speed_mm_s, self.gain_mm_mv = STANDARD_SPEED_MM_S, STANDARD_GAIN_MM_MV
        self.changed.emit()

    def show_leads(self, leads: set[int]) -> None:
        self.other_leads = leads
        self.changed.emit()

    def _reset(self) -> None:
        recording = self._workspace.recording
        self.centre_s, self._fitted_lead = 0.0, None
        roomy = QGuiApplication.primaryScreen().availableSize().height() >= _SCREEN_FOR_TWO_LEADS_PX
        self.other_leads = set(range(len(recording.leads))[:2]) if recording and roomy else set()
        self.standard()
        self._fit_gain()

    def _fit_gain(self) -> None:
        """When the analysed lead changes, pick the gain at which its beats are about 25 mm tall.

        Another lead that would then run through it is put away.
        """
        recording, leads = self._workspace.recording, self.leads
        if recording and leads and leads[0] != self._fitted_lead:
            self._fitted_lead = leads[0]
            height_mv = _beat_height_mv(recording.leads[leads[0]])
            doublings = math.floor(math.log2(34 / (STANDARD_GAIN_MM_MV * height_mv))) if height_mv > 0 else 0
            self.gain_mm_mv = STANDARD_GAIN_MM_MV * 2.0**doublings
            too_tall = {i for i in leads[1:] if _beat_height_mv(recording.leads[i]) * self.gain_mm_mv > _TALLEST_MM}
            self.other_leads = self.other_leads - too_tall
            self.changed.emit()


def _beat_height_mv(lead: Lead) -> float:
    length = round(2 * lead.rate_hz)
    try:
        pieces = [lead.read_mv(start, start + length) for start in np.linspace(0, lead.samples, 17).astype(int)[1:-1]]
    except RecordingError:
        return 0.0
    heights_mv = [np.ptp(piece) for piece in pieces if len(piece) and np.isfinite(piece).all()]
    return float(np.median(heights_mv)) if heights_mv else 0.0
