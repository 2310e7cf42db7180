"""The R apex: between samples, and on the same deflection from beat to beat.

The deflection is chosen on the mean shape of a group, never on a single beat, and a group that resembles
the guide shape takes the guide's deflection. So an R and an S of much the same size cannot take turns.
"""

from dataclasses import dataclass

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.ecg.shapes import BEFORE, SHIFTS, STRAYS, TINY, Groups, windows_at
from holterview.ecg.traces import cubic
from holterview.kernels import kernel

REACH = 11  # trace samples from a beat's centre within which its apex lies
NEAR = 4  # and from the place where its group's apex lies
SAMPLES = np.arange(BEFORE - REACH, BEFORE + REACH + 1)
# The first of two deflections is the R wave unless it is much the smaller.
FIRST_BONUS = 1.5
# At a fast rate the P and T waves lift the level before the complex, and a small Q wave looks deep from there.
LEAST_FIRST_SHARE = 0.45  # of the second deflection, both from the median level of the whole beat
POLARITY_BONUS, GUIDE_BONUS = 2.0, 3.0


@dataclass(frozen=True)
class Guide:
    """The commonest shape, as a window of slopes, and its apex."""

    slopes: SignalArray
    sample: int
    sign: float

    @classmethod
    def chosen_on(cls, slopes: SignalArray) -> "Guide":
        heights = _peak_heights(slopes[None])[0]
        up, down = heights.argmax(), heights.argmin()
        first, second = min(up, down), max(up, down)
        wave = np.cumsum(slopes) - slopes / 2
        from_median = np.abs(wave[SAMPLES] - np.median(wave[BEFORE - 16 : BEFORE + 18]))
        stands_out = from_median[first] >= LEAST_FIRST_SHARE * from_median[second]
        best = first if stands_out and FIRST_BONUS * abs(heights[first]) >= abs(heights[second]) else second
        return cls(slopes, int(SAMPLES[best]), float(np.sign(heights[best])))

    @classmethod
    def marked_on(cls, slopes: SignalArray) -> "Guide":
        """For a shape whose apex is known to lie at its centre."""
        return cls(slopes, BEFORE, float(np.sign(slopes[BEFORE - 1] - slopes[BEFORE + 1])))


def place_apexes(traces: SignalArray, lead: int, groups: Groups, guide: Guide) -> FloatArray:
    """Give the position of each beat's apex in one of the traces."""
    trace = traces[lead]
    strays = np.flatnonzero(groups.group == STRAYS)
    shape = groups.group.copy()
    shape[strays] = groups.shapes.shape[1] + np.arange(len(strays))
    slopes = np.vstack([groups.shapes[lead], windows_at(trace[None], groups.centre[strays])[0]])
    sample, sign = _deflections(slopes, guide)
    position = groups.centre + (sample - BEFORE)[shape]
    _move_to_peaks(trace, sign[shape], position)
    return position


def recentred(traces: SignalArray, position: FloatArray) -> FloatArray:
    """Move rough marks to the middle of the steepest stretch nearby, where the detector would put them."""
    energy = windows_at(traces, position, 2 * REACH, 4 * REACH + 1) ** 2
    energy = np.einsum("lbs,l->bs", energy, 1 / (energy.mean(axis=(1, 2)) + TINY))
    offsets = np.arange(-REACH + 1, REACH)
    hill = np.maximum(1 - np.abs(np.arange(-2 * REACH, 2 * REACH + 1) - offsets[:, None]) / 8, 0)
    steepness = np.einsum("bs,os->bo", energy, (hill * (1 - 0.001 * offsets[:, None] ** 2)).astype(np.float32))
    return position + np.where(steepness.max(axis=1) > 0, offsets[steepness.argmax(axis=1)], 0)


def _peak_heights(slopes: SignalArray) -> SignalArray:
    """For each shape, the signed height above the baseline at each of SAMPLES that is a peak, and 0 elsewhere."""
    wave = np.cumsum(slopes, axis=1) - slopes / 2
    before, after = wave[:, BEFORE - 16 : BEFORE - 10].mean(axis=1), wave[:, BEFORE + 12 : BEFORE + 18].mean(axis=1)
    height = wave[:, SAMPLES] - (0.75 * before + 0.25 * after)[:, None]
    rise, fall = wave[:, SAMPLES] - wave[:, SAMPLES - 1], wave[:, SAMPLES] - wave[:, SAMPLES + 1]
    return np.where((rise * height > 0) & (fall * height >= 0), height, 0)


def _deflections(slopes: SignalArray, guide: Guide) -> tuple[IntArray, SignalArray]:
    """Give the sample and the sign of each shape's apex."""
    heights = _peak_heights(slopes)
    shifts = np.arange(-SHIFTS, SHIFTS + 1)
    moved, fixed = slopes[:, SAMPLES + shifts[:, None]], guide.slopes[SAMPLES]
    alike = (moved * fixed).sum(axis=2) / (np.linalg.norm(moved, axis=2) * np.linalg.norm(fixed) + TINY)
    expected = guide.sample + shifts[alike.argmax(axis=1)]
    same_way = heights * guide.sign > 0
    as_guide = same_way & (np.abs(SAMPLES - expected[:, None]) <= 2) & (alike.max(axis=1) > 0.6)[:, None]
    score = np.abs(heights) * np.where(same_way, POLARITY_BONUS, 1) * np.where(as_guide, GUIDE_BONUS, 1)
    best = score.argmax(axis=1)
    sign = np.sign(heights[np.arange(len(best)), best])
    return np.where(sign == 0, BEFORE, SAMPLES[best]), sign


@kernel
def _move_to_peaks(trace: SignalArray, sign: SignalArray, position: FloatArray) -> None:
    """Move each position to the nearest point where the slope passes through 0 in the right direction."""
    for beat in range(len(position)):
        found, distance = -1, float(NEAR)
        for i in range(int(position[beat]) - NEAR, int(position[beat]) + NEAR + 1):
            if sign[beat] * trace[i] > 0 >= sign[beat] * trace[i + 1] and abs(i + 0.5 - position[beat]) < distance:
                found, distance = i, abs(i + 0.5 - position[beat])
        if found >= 0:
            t, step = np.float32(0.5), np.float32(0.25)
            for _ in range(14):
                slope = cubic(trace[found - 1], trace[found], trace[found + 1], trace[found + 2], t)
                t += step if sign[beat] * slope > 0 else -step
                step *= np.float32(0.5)
            position[beat] = found + float(t)
