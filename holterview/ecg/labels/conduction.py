"""Evidence that a beat of another shape was conducted from the sinus node all the same.

With a bundle branch block or a delta wave, the person's own P wave comes at a steady distance before each complex,
and the rhythm goes on without a jolt. A ventricular beat ignores the P wave, and mostly starts early.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.arrays import BoolArray, IntArray, SignalArray
from holterview.ecg.running import running_quantiles, shifted
from holterview.ecg.shapes import BEFORE, STRAYS, TINY, Groups

P_SAMPLES = 13  # 100 ms hold the rise and the fall of a P wave
LATEST_P = BEFORE - 6  # the sample by which a P wave is over, even before a delta wave
LATEST_SINUS_P = BEFORE - 9  # and before a complex of the usual shape
MOST_STEP = 0.5  # of an interval's logarithm; larger changes say no more


def p_wave_evidence(slopes: SignalArray, groups: Groups, usual: BoolArray, rows: IntArray) -> dict[str, SignalArray]:
    """Look for the usual beats' P wave before each group, and then at that distance before each of these beats.

    `slopes` is by lead, sample and beat. Each feature is by lead and beat. A match is 1 for the same shape and size.
    """
    before = slopes[:, :LATEST_P] + 2 * slopes[:, 1 : LATEST_P + 1] + slopes[:, 2 : LATEST_P + 2]  # smoothed
    mean = _detrended(sliding_window_view(before[..., usual].mean(axis=-1), P_SAMPLES, axis=1))
    energy = (mean * mean).sum(axis=-1)[:, : LATEST_SINUS_P - P_SAMPLES]
    place = int((energy / (energy.max(axis=1, keepdims=True) + TINY)).sum(axis=0).argmax())
    p_wave = mean[:, place, None]

    def match_at(beats: IntArray, places: IntArray) -> SignalArray:
        return _match(before[:, places[:, None] + np.arange(P_SAMPLES), beats[:, None]], p_wave)

    sample = np.flatnonzero(usual)[:: max(int(usual.sum()) // 200, 1)]
    clarity = match_at(sample, np.full(len(sample), place)).mean(axis=1, keepdims=True)
    # The last column stands for the strays, which are tried where the usual beats have their P wave.
    matches = np.zeros((len(before), groups.shapes.shape[1] + 1), dtype=np.float32)
    places = np.full(matches.shape[1], place)
    for group in np.setdiff1d(groups.group[rows], STRAYS):
        shape = before[..., groups.group == group].mean(axis=-1)
        by_place = _match(sliding_window_view(shape, P_SAMPLES, axis=1), p_wave)
        places[group] = (by_place * np.maximum(clarity, 0.01)).sum(axis=0).argmax()
        matches[:, group] = by_place[:, places[group]]
    own = groups.group[rows]
    return {
        "sinus_p_clarity": np.broadcast_to(clarity, (len(before), len(rows))),
        "group_p_match": matches[:, own],
        "group_p_shift": np.broadcast_to(np.abs(places[own] - place) / P_SAMPLES, (len(before), len(rows))),
        "p_match": match_at(rows, places[own]),
    }


def rhythm_evidence(logs: SignalArray, usual: BoolArray) -> dict[str, np.ndarray]:
    """Describe the row of unusual beats that each beat stands in. `logs` are the logarithms of the intervals."""
    beat = np.arange(len(logs))
    last = np.maximum.accumulate(np.where(usual & (beat < len(beat) - 1), beat, 0))
    following = np.minimum.accumulate(np.where(usual, beat, len(beat) - 1)[::-1])[::-1]
    first = np.minimum(np.where(usual, beat, last + 1), len(beat) - 1)
    step, level = logs - shifted(logs, -1), running_quantiles(logs, 12, (0.5,))[0]
    time_s = np.cumsum(np.exp(logs))
    features = {
        "step_into_row": step[first],
        "step_out_of_row": step[following],
        "against_beat_before_row": logs - logs[last],
        # One interval between the usual beats on either side means that the sinus rhythm ran on undisturbed.
        "row_against_one_interval": np.log(np.maximum(time_s[following] - time_s[last], 0.1)) - level,
    }
    features = {name: np.clip(values, -MOST_STEP, 2 * MOST_STEP) for name, values in features.items()}
    return features | {"row_length": np.log1p(np.minimum(following - last, 50))}


def _detrended(slopes: SignalArray) -> SignalArray:
    """A P wave often rides on the T wave before it."""
    return slopes - slopes.mean(axis=-1, keepdims=True)


def _match(slopes: SignalArray, p_wave: SignalArray) -> SignalArray:
    slopes = _detrended(slopes)
    return 2 * (slopes * p_wave).sum(axis=-1) / ((slopes * slopes).sum(axis=-1) + (p_wave * p_wave).sum(axis=-1) + TINY)
