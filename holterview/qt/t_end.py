"""The one choice of where a median beat's T wave ends, behind both the clinical QT and each beat's."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.qt.medians import MedianBeats
from holterview.qt.network import PLACES, PLACES_MS, read
from holterview.qt.q_onset import on_baseline

SAME_END_MS = 40.0  # places this close together are one reading
WITNESS_CHANCE = 0.8  # a reading this sure speaks for its neighbours, or for the other leads
FEWEST_WITNESSES = 4
# Witnesses expect the T end to within about this, and sway the choice between two readings by at most these odds.
EXPECTED_SD_MS = 40.0
MOST_SWAY_LOG_ODDS = 2.0
LATER_ODDS = 2.0  # the later of two readings is favoured, since reading a long QT short does the more harm
NEIGHBOURS = 5  # on each side
NEIGHBOURS_WITHIN_S = 300.0
RATE_EXPONENT = 0.4  # how a T end is expected to move with RR: between Bazett's rule and Fridericia's


@dataclass(frozen=True)
class TEnds:
    """The best reading of each median beat in row 0, and the next best in row 1. Times are from the R apex."""

    end_ms: FloatArray
    chance: FloatArray  # both are low where there is no T wave
    rising: FloatArray  # the chance that the last limb rises
    expected_ms: FloatArray  # one for each median beat: where its witnesses put the T end, or NaN
    filtered: FloatArray  # likewise one: the chance that a high-pass filter has distorted it


@dataclass(frozen=True)
class Neighbours:
    """Where median beats lie. Those of one shape follow each other in order of time."""

    time_s: FloatArray
    shape: IntArray
    rr_ms: FloatArray

    def usual(self, values: FloatArray) -> FloatArray:
        """The median of each one's value and those of its neighbours of the same shape, or NaN."""
        near, times_s, shapes = (
            sliding_window_view(np.pad(each.astype(np.float64), NEIGHBOURS, constant_values=np.nan), 2 * NEIGHBOURS + 1)
            for each in (values, self.time_s, self.shape)
        )
        alike = (np.abs(times_s - self.time_s[:, None]) <= NEIGHBOURS_WITHIN_S) & (shapes == self.shape[:, None])
        return consensus(np.where(alike, near, np.nan))

    def expected_ms(self, witnessed_ms: FloatArray) -> FloatArray:
        scale = self.rr_ms**RATE_EXPONENT
        return scale * self.usual(witnessed_ms / scale)


def consensus(table: FloatArray) -> FloatArray:
    """The median of each line, or NaN if it holds too few numbers."""
    count, ordered = np.isfinite(table).sum(axis=1), np.sort(table, axis=1)
    return np.where(count >= FEWEST_WITNESSES, ordered[np.arange(len(count)), count // 2 % table.shape[1]], np.nan)


def find_t_ends(medians: MedianBeats, q_onset_ms: FloatArray, expect: Callable[[FloatArray], FloatArray]) -> TEnds:
    """`expect` takes the T ends that are sure by themselves, and gives where other evidence puts each, or NaN."""
    reading = read(on_baseline(medians.signal_mv, q_onset_ms), medians.next_beat_ms)
    chances = reading.chances.astype(np.float64)
    end_ms, chance = _two_readings(chances)
    expected_ms = expect(np.where(chance[0] >= WITNESS_CHANCE, end_ms[0], np.nan))
    off = np.nan_to_num((end_ms - expected_ms) / EXPECTED_SD_MS)
    swayed = chance * np.exp(-np.minimum(off**2 / 2, MOST_SWAY_LOG_ODDS))
    swayed *= chance.sum(axis=0) / (swayed.sum(axis=0) + 1e-30)
    order = np.argsort(-favoured(end_ms, swayed), axis=0, kind="stable")
    end_ms, chance = (np.take_along_axis(each, order, axis=0) for each in (end_ms, swayed))
    return TEnds(
        end_ms,
        chance,
        _at(reading.rising, end_ms),
        expected_ms,
        reading.filtered.astype(float),
    )


def favoured(end_ms: FloatArray, chance: FloatArray) -> FloatArray:
    """The weights of two readings in a choice between them."""
    weights = chance * np.where(end_ms > end_ms[::-1], LATER_ODDS, 1)
    return weights * chance.sum(axis=0) / (weights.sum(axis=0) + 1e-30)


def _two_readings(chances: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Gather the chances around their highest peak, then what is left around the next."""
    readings = []
    for _ in range(2):
        end_ms = PLACES_MS[(chances[:, :-2] + chances[:, 1:-1] + chances[:, 2:]).argmax(axis=1) + 1]
        for _ in range(2):
            # The soft edge keeps the mean from jumping as the peak passes from one place to the next.
            near = chances * np.clip((SAME_END_MS - np.abs(PLACES_MS - end_ms[:, None])) / 16 + 0.5, 0, 1)
            end_ms = (near * PLACES_MS).sum(axis=1) / (near.sum(axis=1) + 1e-30)
        readings.append((end_ms, near.sum(axis=1)))
        chances = chances - near
    end_ms, chance = np.array(readings).transpose(1, 0, 2)
    return end_ms, chance


def _at(by_place: SignalArray, end_ms: FloatArray) -> FloatArray:
    places = np.minimum(np.searchsorted(PLACES_MS, end_ms), PLACES - 1)
    return by_place[np.arange(len(by_place)), places].astype(np.float64)
