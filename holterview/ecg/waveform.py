"""A convolutional network that reads the waves themselves, and so needs no beats to have been found.

It follows the small network of a trial on the same public databases, with these departures: it gives a verdict eight
times a second and not once for each window, it weighs two leads against each other itself, and it also says where
complexes lie. Each lead is scaled by its own size nearby, so neither gain nor polarity matters.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray, true_runs
from holterview.ecg.filters import add_weighted_sums
from holterview.ecg.network import stored_layers
from holterview.ecg.traces import PAD, TRACE_HZ, to_position
from holterview.kernels import kernel
from holterview.work import Progress, parallel_map

FRAME = 16  # trace samples for each verdict
FRAME_S = FRAME / TRACE_HZ
BASELINE_REACH = 62  # trace samples on either side: a mean over 1 s takes out wander, and keeps slow tachycardia
SIZE_REACH = 12  # frames on either side that give a lead's size: 3 s hold a beat at any rate
MARGIN = 48  # frames on either side of a stretch, which hold all that its verdicts depend on
LONGEST_BATCH = 4096  # frames
LEAST_SIZE_MV = 1e-9
MOST_SIZES = 8.0  # values are squashed towards this many times the lead's size, or one jolt would rule
UNREAD_ODDS = -8.0


class Layer(NamedTuple):
    fold: int  # so many steps in time become one, with their channels side by side
    spacing: int  # between the taps; a layer that keeps the channels adds to its input


LEAD_LAYERS = (Layer(4, 1), Layer(2, 1), Layer(2, 1), Layer(1, 1), Layer(1, 2), Layer(1, 4))
JOINT_LAYERS = (Layer(1, 1), Layer(1, 2), Layer(1, 6), Layer(1, 14))
OUTPUTS = ("tachyarrhythmia", "artefact", "complex", "ventricular_complex")


@dataclass(frozen=True)
class Verdicts:
    """Log odds for each frame of the traces. Where the network did not read, they are UNREAD_ODDS."""

    read: BoolArray
    tachyarrhythmia: SignalArray  # three or more fast ventricular complexes, flutter or fibrillation
    artefact: SignalArray  # large rhythmic movement, or calibration pulses
    complex: SignalArray  # a QRS complex lies here
    ventricular_complex: SignalArray

    def at_beats(self, r_s: FloatArray) -> dict[str, SignalArray]:
        """Each verdict at these times: the higher of the two nearest frames, since an apex may lie between them."""
        first = np.clip((to_position(r_s) / FRAME - 0.5).astype(np.int64), 0, len(self.read) - 2)
        odds = {name: np.maximum(getattr(self, name)[first], getattr(self, name)[first + 1]) for name in OUTPUTS}
        return {"read": (self.read[first] & self.read[first + 1]).astype(np.float32), **odds}


def frame_of(times_s: FloatArray) -> IntArray:
    return (to_position(times_s) // FRAME).astype(np.int64)


def frame_start_s(frames: IntArray) -> FloatArray:
    return (frames * FRAME - PAD) / TRACE_HZ


def read_waveform(traces: SignalArray, wanted: BoolArray, progress: Progress) -> Verdicts:
    """Read the frames that `wanted` flags. A verdict does not depend on which other frames are read."""
    odds = np.full((len(OUTPUTS), len(wanted)), UNREAD_ODDS, dtype=np.float32)
    shown = np.zeros(len(wanted) + 2 * MARGIN, dtype=bool)
    for start, stop in zip(*true_runs(wanted), strict=True):
        shown[start : stop + 2 * MARGIN] = True
    # The stretches are laid end to end. Their margins keep each from affecting the next.
    frames = np.flatnonzero(shown) - MARGIN
    by_frame = traces.reshape(len(traces), -1, FRAME)

    def read(first: int) -> None:
        batch = frames[first : first + LONGEST_BATCH + 2 * MARGIN]
        slopes = by_frame.take(batch, axis=1, mode="clip").reshape(len(traces), -1)
        kept = np.flatnonzero(wanted.take(batch[MARGIN:-MARGIN], mode="clip")) + MARGIN
        odds[:, batch[kept]] = log_odds_of(network_input(slopes))[:, kept]

    parallel_map(read, range(0, len(frames) - 2 * MARGIN, LONGEST_BATCH), progress)
    return Verdicts(wanted, *odds)


def network_input(slopes: SignalArray) -> SignalArray:
    """Give the wave and its slope, by lead, those two, and sample. `slopes` holds whole frames."""
    both = np.empty((len(slopes), 2, slopes.shape[1]), dtype=np.float32)
    both[:, 1] = slopes
    for wave, slope in both:
        _without_baseline(slope, wave)
        _scale(wave)
        _scale(slope)
    return both


def log_odds_of(inputs: SignalArray) -> SignalArray:
    """Give a row for each of OUTPUTS, and a column for each frame."""
    *hidden, last = stored_layers("waveform")
    by_lead = []
    for values in inputs:
        for layer, (weights, biases) in zip(LEAD_LAYERS, hidden, strict=False):
            values = _through(values, layer, weights, biases)
        by_lead.append(values)
    values = np.vstack([np.max(by_lead, axis=0), np.min(by_lead, axis=0)])
    for layer, (weights, biases) in zip(JOINT_LAYERS, hidden[len(LEAD_LAYERS) :], strict=True):
        values = _through(values, layer, weights, biases)
    return _convolved(values, 1, *last)


def _through(values: SignalArray, layer: Layer, weights: SignalArray, biases: SignalArray) -> SignalArray:
    folded = values.reshape(len(values), -1, layer.fold).transpose(0, 2, 1).reshape(len(values) * layer.fold, -1)
    result = _convolved(folded, layer.spacing, weights, biases)
    np.maximum(result, 0, out=result)
    return result + values if result.shape == values.shape else result


def _convolved(values: SignalArray, spacing: int, weights: SignalArray, biases: SignalArray) -> SignalArray:
    """`weights` is by tap, output and input."""
    reach, count = spacing * (len(weights) // 2), values.shape[1]
    padded = np.zeros((len(values), count + 2 * reach), dtype=np.float32)
    padded[:, reach : reach + count] = values
    sums = np.repeat(biases[:, None], count, axis=1)
    for tap, matrix in enumerate(weights):
        add_weighted_sums(padded.ravel()[tap * spacing :], padded.shape[1], matrix, sums)
    return sums


@kernel
def _without_baseline(slope: SignalArray, wave: SignalArray) -> None:
    level = np.cumsum(slope.astype(np.float64))
    totals = np.cumsum(level)
    for i in range(len(wave)):
        first, last = max(i - BASELINE_REACH - 1, 0), min(i + BASELINE_REACH, len(wave) - 1)
        wave[i] = level[i] - (totals[last] - totals[first]) / (last - first)


@kernel
def _scale(values: SignalArray) -> None:
    """Divide by the mean size nearby. Nearer frames weigh more, so that the scale changes smoothly."""
    sizes = np.zeros(len(values) // FRAME, dtype=np.float32)
    for frame in range(len(sizes)):
        for i in range(FRAME):
            sizes[frame] += abs(values[frame * FRAME + i])
    for frame in range(len(sizes)):
        total = weight = np.float32(0)
        for other in range(max(frame - SIZE_REACH, 0), min(frame + SIZE_REACH + 1, len(sizes))):
            nearness = np.float32(SIZE_REACH + 1 - abs(other - frame))
            total += nearness * sizes[other]
            weight += nearness
        size = np.float32(total / weight / FRAME + LEAST_SIZE_MV)
        for i in range(frame * FRAME, (frame + 1) * FRAME):
            values[i] /= size + abs(values[i]) * np.float32(1 / MOST_SIZES)
