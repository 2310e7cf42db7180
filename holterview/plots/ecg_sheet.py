"""Where everything lies on a sheet of ECG paper."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QRectF

from holterview.plots.pen import LINE
from holterview.recording import Beats, Marks
from holterview.series import Clock

STANDARD_SPEED_MM_S = 25.0
STANDARD_GAIN_MM_MV = 10.0
ABOVE_PAPER, BELOW_PAPER = 2 * LINE + 3, LINE + 3  # for the beats' labels, and for the clock
_PX_FOR_MARKS = 14  # between beats, at least


@dataclass(frozen=True)
class Lane:
    """One lead's part of the paper."""

    title: str
    top: float
    bottom: float
    baseline: float


@dataclass(frozen=True, eq=False)
class Sheet:
    area: QRectF  # the ruled part
    start_s: float  # at its left edge
    px_per_mm: float
    px_per_s: float
    px_per_mv: float
    lanes: Mapping[int, Lane]  # by the lead's number, from the top
    clock: Clock
    marks: Marks | None
    lead_in_s: float = 0  # left free for the calibration pulse

    @property
    def beats(self) -> Beats | None:
        return self.marks.beats if self.marks else None

    @property
    def stop_s(self) -> float:
        return self.time_s(self.area.right())

    def x(self, time_s: float) -> float:
        return (time_s - self.start_s) * self.px_per_s

    def time_s(self, x: float) -> float:
        return self.start_s + x / self.px_per_s

    def band(self, start_s: float, stop_s: float) -> QRectF:
        left, right = max(self.x(start_s), -1), min(self.x(stop_s), self.area.right() + 1)
        return QRectF(left, self.area.top(), max(right - left, 1), self.area.height())

    def lead_at(self, y: float) -> int | None:
        return next((lead for lead, lane in self.lanes.items() if lane.top <= y < lane.bottom), None)

    @cached_property
    def rows(self) -> slice:
        """The beats in view, and one more on each side."""
        if not self.beats:
            return slice(0, 0)
        first, stop = np.searchsorted(self.beats.r_s, [self.start_s, self.stop_s]).tolist()
        return slice(max(first - 1, 0), min(stop + 1, len(self.beats)))

    @property
    def shows_marks(self) -> bool:
        return (self.rows.stop - self.rows.start - 2) * _PX_FOR_MARKS < self.area.width()


def lay_lanes(
    extents_mv: Mapping[int, tuple[float, float]], titles: Mapping[int, str], px_per_mv: float, top: float, room: float
) -> dict[int, Lane]:
    """Give each lead the height of its extent, so that none runs through another, and share out any room left."""
    heights = {lead: min((high - low) * px_per_mv, room) for lead, (low, high) in extents_mv.items()}
    spare, lanes = max(room - sum(heights.values()), 0) / max(len(heights), 1), {}
    for lead, (low, high) in extents_mv.items():
        baseline = top + spare / 2 + heights[lead] * high / (high - low)
        lanes[lead] = Lane(titles[lead], top, top + heights[lead] + spare, baseline)
        top = lanes[lead].bottom
    return lanes


def marked_leads(beats: Beats | None) -> tuple[int, int]:
    """The lead that the R marks lie on, and the one that the T ends lie on."""
    r_lead = (beats.origin.lead or 0) if beats is not None else 0
    return r_lead, beats.origin.qt_leads[0] if beats is not None and beats.origin.qt_leads else r_lead
