"""Where the complexes give cause to read the waveform, and what its verdicts change about them.

Reading a whole day would take several times as long as all else, and plain sinus rhythm has nothing to add.
"""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray, covered
from holterview.ecg.qrs.apex import recentred
from holterview.ecg.qrs.complexes import Complexes, find_complexes, with_choice
from holterview.ecg.running import running_quantiles, shifted
from holterview.ecg.shapes import QRS_WIDTH, TINY, qrs_width, windows_at
from holterview.ecg.traces import PAD, TRACE_HZ, to_seconds
from holterview.ecg.waveform import FRAME, Verdicts, read_waveform
from holterview.work import Progress

DOUBTED_ODDS = 3.0  # a candidate nearer to even odds than this may have been misjudged
LONG_GAP_S = 2.0  # flutter and fibrillation often yield no complexes at all
FAST_S = 0.7  # a little slower than any tachycardia
EARLY_SHARE = 0.85  # of the usual interval
WIDE_SAMPLES = 3.6  # the spread of a complex's slopes in time; that of a narrow one is 2 to 3
OTHER_SIZE = 0.7  # the logarithm of a complex's energy against the usual one: a height that differs by 40 %
OTHER_WIDTH = 0.3  # likewise, of its spread
USUAL_REACH = 256  # beats on either side
AROUND_FRAMES = 8  # a second on either side holds the edges of whatever was noticed

# The waveform network and those of the complexes see different things, and err about equally often.
WAVEFORM_WEIGHT = 0.6
COMPLEXES_WEIGHT = 0.5
MOST_ODDS = 7.0  # neither is trusted beyond these
PLAINLY_SEEN = 2.0  # log odds
CLEAR_OF_BEATS_S = 0.25


def checked_complexes(traces: SignalArray, progress: Progress) -> tuple[Complexes, Verdicts]:
    complexes = find_complexes(traces, progress.part(0, 0.8))
    verdicts = read_waveform(traces, frames_to_read(traces, complexes), progress.part(0.8, 1))
    return with_ventricular_complexes(rechecked(complexes, verdicts), traces, verdicts), verdicts


def frames_to_read(traces: SignalArray, complexes: Complexes) -> BoolArray:
    """Flag the frames where beats are absent or doubtful, or come in a row that is early, unusual, or fast and wide."""
    beats, length = complexes.beats, traces.shape[1]
    edges = np.concatenate([[0], beats, [length]])
    starts, stops = edges[:-1], edges[1:]
    suspect = stops - starts > LONG_GAP_S * TRACE_HZ
    if len(beats) > 2:
        odd = _odd_beats(traces, beats)
        suspect[1:-1] |= odd[:-1] & odd[1:]
    doubted = complexes.position[np.abs(complexes.odds) < DOUBTED_ODDS]
    firsts = (np.concatenate([starts[suspect], doubted]) // FRAME).astype(np.int64)
    lasts = (np.concatenate([stops[suspect], doubted]) // FRAME).astype(np.int64)
    return covered(length // FRAME, firsts - AROUND_FRAMES, lasts + AROUND_FRAMES + 1)


def rechecked(complexes: Complexes, verdicts: Verdicts) -> Complexes:
    """Give each candidate that was read the joint odds of both kinds of network."""
    seen = verdicts.at_beats(to_seconds(complexes.position))
    own, waveform = (np.clip(odds, -MOST_ODDS, MOST_ODDS) for odds in (complexes.odds, seen["complex"]))
    odds = np.where(seen["read"], COMPLEXES_WEIGHT * own + WAVEFORM_WEIGHT * waveform, complexes.odds)
    return with_choice(complexes.position, odds.astype(np.float32))


def with_ventricular_complexes(complexes: Complexes, traces: SignalArray, verdicts: Verdicts) -> Complexes:
    """Add those that only the waveform network sees: a very wide one, or one on a T wave, is no burst of energy."""
    odds = np.minimum(verdicts.complex, verdicts.ventricular_complex)
    frames = np.flatnonzero((odds > PLAINLY_SEEN) & (odds >= shifted(odds, -1)) & (odds > shifted(odds, 1)))
    position = (frames + 0.5) * FRAME
    beats = np.concatenate([[-np.inf], complexes.beats, [np.inf]])
    after = np.searchsorted(beats, position)
    new = np.minimum(position - beats[after - 1], beats[after] - position) > CLEAR_OF_BEATS_S * TRACE_HZ
    new &= (position > PAD) & (position < traces.shape[1] - PAD)
    if not new.any():
        return complexes
    position = np.concatenate([complexes.position, recentred(traces, position[new])])
    order = np.argsort(position, kind="stable")
    return with_choice(position[order], np.concatenate([complexes.odds, odds[frames[new]]])[order])


def _odd_beats(traces: SignalArray, beats: FloatArray) -> BoolArray:
    def usual(values: np.ndarray) -> SignalArray:
        return running_quantiles(values, USUAL_REACH, (0.5,))[0]

    periods_s = np.diff(beats, prepend=2 * beats[0] - beats[1]) / TRACE_HZ
    slopes = windows_at(traces, beats, QRS_WIDTH // 2, QRS_WIDTH)
    widths = qrs_width(slopes.transpose(0, 2, 1))
    fast = np.minimum(periods_s, shifted(periods_s, 1)) < FAST_S
    odd = fast & (widths.min(axis=0) > WIDE_SAMPLES)
    odd |= (periods_s < FAST_S) & (periods_s < EARLY_SHARE * running_quantiles(periods_s, 16, (0.6,))[0])
    for width, size in zip(np.log(widths), np.log(np.einsum("lbs,lbs->lb", slopes, slopes) + TINY), strict=True):
        odd |= (np.abs(width - usual(width)) > OTHER_WIDTH) | (np.abs(size - usual(size)) > OTHER_SIZE)
    return odd
