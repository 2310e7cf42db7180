"""RR intervals kept in a channel that is zero but for one sample after each beat, as Bittium Faros writes them."""

import re
from collections.abc import Sequence

import numpy as np

from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.edf.header import EdfChannel
from holterview.formats.files import shown
from holterview.formats.intervals import BEATS_NEEDED, at_times, interval_unit
from holterview.formats.marks import file_beats, grid_ms
from holterview.recording import Lead, Marks

_RR_NAME = re.compile(r"hrv|r-?ri?([ _-]?int\w*)?|ibi", re.I)
_SAMPLES_AT_ONCE = 1 << 20
# Intervals that add up to more than this many times the recording's length hold each beat more than once.
_MOST_SUM_TO_LENGTH = 1.2


def find_rr_channel(channels: Sequence[EdfChannel]) -> EdfChannel | None:
    """RR is also a respiratory rate, but not in a unit of time."""
    timed = (each for each in channels if each.unit.lower() in ("ms", "msec", "s", "sec", ""))
    return next((each for each in timed if _RR_NAME.fullmatch(each.name) and each.samples_per_record), None)


def read_rr_beats(channel: Lead, step: float, warnings: list[str]) -> Marks:
    """`channel` gives its values in the file's own unit, `step` apart."""
    found_rows, found_values = [], []
    limits.check_count(channel.samples, limits.MAX_TEXT_VALUES, f"samples in {channel.name}")
    for start in range(0, channel.samples, _SAMPLES_AT_ONCE):
        block = channel.read_mv(start, min(start + _SAMPLES_AT_ONCE, channel.samples))
        rows = np.flatnonzero(block > 0.75 * step)
        found_rows.append(rows + start)
        found_values.append(block[rows])
    rows, values = np.concatenate(found_rows), np.concatenate(found_values).astype(np.float64)
    unit = interval_unit(float(np.median(values))) if len(values) > 1 else None
    if unit is None:
        raise RecordingError(f"it has no ECG channel, and its channel {shown(channel.name)} holds no heart periods.")
    rr_s = np.round(values / (1000 if unit == "ms" else 1), 6)
    if len(rows) > 0.9 * (rows[-1] - rows[0]) or rr_s[1:].sum() > _MOST_SUM_TO_LENGTH * np.ptp(rows) / channel.rate_hz:
        raise RecordingError(
            f"it has no ECG channel, and its channel {shown(channel.name)} is a tachogram resampled at "
            f"{channel.rate_hz:g} Hz. {BEATS_NEEDED}"
        )
    limits.check_duration(float(rr_s.sum()))
    placed = at_times(rr_s, rows / channel.rate_hz, warnings)
    r_s = np.r_[placed.extra_s, placed.row_s]
    origin_s = min(float(r_s.min()), 0.0)
    warnings.append(f"The file holds no ECG. Its beats come from the RR intervals in the channel {channel.name}.")
    return file_beats(
        r_s - origin_s,
        warnings,
        resolution_ms=grid_ms(rr_s * 1000),
        label=np.where(np.isin(r_s, placed.unknown_s), "Q", "N"),
        labelled=False,
        notes=placed.gaps(origin_s),
    )
