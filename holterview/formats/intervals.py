"""From intervals to the times of their beats, for any format that holds intervals."""

from dataclasses import dataclass, field

import numpy as np

from holterview.arrays import FloatArray, IntArray
from holterview.episodes import Span
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.stamps import lasting_jumps
from holterview.wording import count_text

# The median heart period that a unit is inferred from: 240 to 27 beats a minute.
PLAUSIBLE_HP_S = (0.25, 2.2)
JITTER_S = 0.1
BEATS_NEEDED = "The analysis needs the beats themselves: export the RR intervals beat by beat, or the ECG."

_SHORTEST_GAP_S = 10.0  # a shorter break is a few intervals that were left out
_GAP_MARGIN_S = 0.001
_CATCH_UP_S = 300.0  # a phone that was out of reach or asleep has caught up by then
_LONGEST_LAG_ROWS = 300
_DRIFT_ROWS = 60
_MOST_LOSS_S = 0.05  # in each beat


@dataclass
class Placed:
    """Where a list's beats lie, on the list's own time axis."""

    row_s: FloatArray  # the beat of each row
    extra_s: FloatArray = field(default_factory=lambda: np.zeros(0))  # beats that only begin an interval
    # The beats before and after each stretch whose intervals the list leaves out.
    breaks_s: FloatArray = field(default_factory=lambda: np.zeros((0, 2)))
    resolution_ms: float = 0.0

    @property
    def unknown_s(self) -> FloatArray:
        """The beat that ends a short break. Labelled unknown, it has the interval across the break corrected."""
        return self.breaks_s[np.diff(self.breaks_s).ravel() < _SHORTEST_GAP_S, 1]

    def gaps(self, origin_s: float = 0.0) -> list[Span]:
        long_s = self.breaks_s[np.diff(self.breaks_s).ravel() >= _SHORTEST_GAP_S] - origin_s
        limits.check_count(len(long_s), limits.MAX_SEGMENTS, "gaps")
        return [Span(start + _GAP_MARGIN_S, stop - _GAP_MARGIN_S, "gap") for start, stop in long_s.tolist()]


def heart_rates_error(where: str) -> RecordingError:
    return RecordingError(f"{where} heart rates, in beats a minute. {BEATS_NEEDED}")


def interval_unit(median: float) -> str | None:
    low_s, high_s = PLAUSIBLE_HP_S
    return "s" if low_s <= median <= high_s else "ms" if low_s <= median / 1000 <= high_s else None


def end_to_end(rr_s: FloatArray, warnings: list[str]) -> Placed:
    """With no times, a missing interval can only be given a typical length, and kept out of the series."""
    missing = np.isnan(rr_s)
    filled_s = np.where(missing, np.nanmedian(rr_s), rr_s)
    filled_s[0] *= not missing[0]
    row_s = _running_sum_s(filled_s)
    rows = np.flatnonzero(missing[1:]) + 1
    if len(rows):
        warnings.append(
            f"The list lacks {count_text(len(rows), 'interval')}. A missing interval is given a typical length and "
            "corrected, so later clock times may be off."
        )
    return Placed(row_s, np.zeros(0 if missing[0] else 1), np.column_stack([row_s[rows - 1], row_s[rows]]))


def stamp_slack_s(rr_s: FloatArray, ends_s: FloatArray) -> float:
    """How far a stamp may be off and mean nothing. Rounded ones are early as often as late; breaks are only late."""
    if np.all(ends_s % 60 == 0):
        return 90.0
    return JITTER_S + 2.5 * max(-float(np.percentile(np.nan_to_num(np.diff(ends_s) - rr_s[1:]), 1)), 0)


def at_times(rr_s: FloatArray, ends_s: FloatArray, warnings: list[str], least_slack_s: float = 0.0) -> Placed:
    """Intervals are the finer measure, so the times at which they end only place each unbroken run of them."""
    missing, summed_s = np.isnan(rr_s), _running_sum_s(np.nan_to_num(rr_s))
    slack_s, delay_s = max(stamp_slack_s(rr_s, ends_s), least_slack_s), ends_s - summed_s
    begins_run = missing.copy()
    begins_run[0] = True
    begins_run[_breaks(rr_s, delay_s, slack_s)] = True
    firsts: IntArray = np.flatnonzero(begins_run)
    offsets_s = _run_offsets_s(delay_s, firsts, slack_s)
    offsets_s[1:] = np.where(missing[firsts[1:]] & (np.diff(offsets_s) < 0.01), -np.inf, offsets_s[1:])
    row_s = summed_s + np.repeat(np.maximum.accumulate(offsets_s), np.diff(firsts, append=len(rr_s)))
    if (drift_s := float(np.percentile(np.abs(row_s - ends_s), 95))) > 60 + slack_s:
        warnings.append(
            f"The sum of the intervals and the file's own times differ by up to {drift_s:.0f} s. "
            "The intervals are used as they are, so clock times may be off by that much."
        )
    begins_s = row_s[firsts] - np.nan_to_num(rr_s[firsts])
    apart = np.r_[True, begins_s[1:] > row_s[firsts[1:] - 1] + 1e-6]
    if count := np.count_nonzero(apart[1:]):
        warnings.append(f"The list has {count_text(count, 'break')} in its times. No interval is measured across one.")
    breaks_s = np.column_stack([row_s[firsts[apart][1:] - 1], begins_s[apart][1:]])
    return Placed(row_s, begins_s[apart & ~missing[firsts]], breaks_s)


def _breaks(rr_s: FloatArray, delay_s: FloatArray, slack_s: float) -> IntArray:
    jumps = np.flatnonzero((np.diff(delay_s) > slack_s) & ~np.isnan(rr_s[1:])) + 1
    if len(delay_s) > 4 * _DRIFT_ROWS:  # a clock that loses time steadily is not catching up
        loss_s = min(float(np.percentile(delay_s[_DRIFT_ROWS:] - delay_s[:-_DRIFT_ROWS], 50)), 0) / _DRIFT_ROWS
        is_steady = np.mean(np.diff(delay_s) < loss_s - JITTER_S) < 0.01 and -loss_s < _MOST_LOSS_S
        delay_s = delay_s - is_steady * loss_s * np.arange(len(delay_s))
    return lasting_jumps(delay_s, jumps, slack_s / 2, float(np.nanmedian(rr_s)), _CATCH_UP_S)


def _run_offsets_s(delay_s: FloatArray, firsts: IntArray, slack_s: float) -> FloatArray:
    """A run is placed by its first stamp, unless those that follow show that to be late."""
    stops = np.minimum(np.r_[firsts[1:], len(delay_s) - 1], firsts + _LONGEST_LAG_ROWS)
    least_s = np.minimum.reduceat(delay_s, np.column_stack([firsts, stops]).ravel())[::2]
    return np.where(delay_s[firsts] - least_s > max(slack_s, 2.0), least_s, delay_s[firsts])


def _running_sum_s(rr_s: FloatArray) -> FloatArray:
    """Summed in whole nanoseconds, so that a day of rounding errors does not blur equal intervals."""
    return np.cumsum(np.round(rr_s * 1e9)) / 1e9
