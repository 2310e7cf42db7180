"""The stretches of a recording that each give one median beat for the clinical QT."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray
from holterview.qt.t_end import Neighbours

FEWEST_BEATS = 3


@dataclass(frozen=True, eq=False)
class Strips:
    """One line, or one value, for each strip that has a median beat, in order of time."""

    start_s: FloatArray
    stop_s: FloatArray
    members: IntArray  # rows of the beats, then -1
    shape: IntArray
    own_rr_ms: FloatArray  # the mean over the strip
    rr_ms: FloatArray  # that QT is corrected for; NaN too soon after a break
    lagged: BoolArray  # `rr_ms` allows for hysteresis, and is not just the strip's own
    next_beat_ms: FloatArray  # few members have their next R apex sooner than this

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.start_s, self.shape, np.where(self.lagged, self.rr_ms, self.own_rr_ms))

    def take(self, lines: IntArray | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[lines] for column in fields(self)))

    def holding(self, time_s: float) -> int | None:
        line = int(np.searchsorted(self.start_s, time_s, "right")) - 1
        return line if line >= 0 and time_s < self.stop_s[line] else None
