"""Median beats in millivolts, aligned on the R apex, on one grid whatever the sampling rate."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.kernels import kernel, reordering_kernel
from holterview.qt import slopes
from holterview.qt.hum import without_hum
from holterview.recording import Lead
from holterview.work import Progress, parallel_map

STEP_MS = 4.0
APEX = 80  # the point of a median beat at which the R apex lies
POINTS = 384  # up to 1.2 s after it, which holds a long QT at the slowest rates
TIME_MS = (np.arange(POINTS) - APEX) * STEP_MS

# A beat's level is its mean over this stretch of the PR segment.
LEVEL_FROM_S, LEVEL_TO_S = -0.11, -0.07
# Baseline wander is taken as a straight line to the next beat's level, unless that is further off than this.
LONGEST_LINE_S = 2.5
LEAST_WORKING_HZ = 240.0  # faster leads are averaged down towards this rate first
BLOCK_SAMPLES = 300_000  # how much signal is read at once; it changes no result
WORTH_SKIPPING_SAMPLES = 10_000
LEAD_IN_S = 1.2  # read before the first beat, for its P wave and for the fit of the hum

# A median beat's noise is read at these times, from how far the quartiles of its members' slopes lie apart.
NOISE_PROBES_S = np.arange(0.08, 0.28, 0.032)
ERROR_PER_QUARTILE_RANGE = 0.85
SPREAD_MARGIN_S = 0.15  # keeps both QRS complexes out of the spread


@dataclass(frozen=True, eq=False)
class MedianBeats:
    """One line, or one value, for each group of beats."""

    signal_mv: SignalArray  # on TIME_MS; it keeps its last value from the next beat on
    beats: IntArray  # how many of the group's beats had no missing sample
    next_beat_ms: FloatArray  # few members have their next R apex sooner than this
    noise: FloatArray  # the SD of the error of `slopes`
    spread_mv: FloatArray  # how far apart the quartiles of the members lie, at most, after the QRS complex

    @cached_property
    def slopes(self) -> SignalArray:
        """In mV/s, smoothed as single beats' slopes are, and on their grid."""
        count, taps = len(self.signal_mv), slopes.filters(1000 / STEP_MS)[1]
        firsts = POINTS * np.arange(count) + APEX + 1000 * slopes.GRID_S[0] / STEP_MS
        lines = np.zeros((count, slopes.POINTS), np.float32)
        step = 1000 * slopes.STEP_S / STEP_MS
        slopes.filter_at(self.signal_mv.ravel(), 0, taps, firsts, step, np.full(count, slopes.POINTS), lines)
        return lines

    @property
    def qrs_mv(self) -> SignalArray:
        return np.ptp(self.signal_mv[:, np.abs(TIME_MS) <= 80], axis=1)


def median_beats(
    lead: Lead, r_s: FloatArray, members: IntArray, next_beat_ms: FloatArray, progress: Progress | None = None
) -> MedianBeats:
    """Give the median of each line of `members`, which holds rising rows of `r_s` and then -1.

    The median is broadened to the mean of the middle half, which is smoother and still ignores stray beats.
    """
    count = len(members)
    signal_mv, beats, scatter = np.zeros((count, POINTS), np.float32), np.zeros(count, np.int64), np.zeros((2, count))
    factor = max(1, int(lead.rate_hz // LEAST_WORKING_HZ))
    rate_hz = lead.rate_hz / factor
    before = math.ceil(-TIME_MS[0] / 1000 * rate_hz) + 2
    widths = before + np.ceil(np.clip(next_beat_ms, 100, TIME_MS[-1]) / 1000 * rate_hz).astype(np.int64) + 3
    taps = slopes.filters(rate_hz)[1][0]

    def fill(block: tuple[IntArray, float, float]) -> None:
        groups, start_s, stop_s = block
        first, stop = math.floor((start_s - LEAD_IN_S) * rate_hz), math.ceil((stop_s + LONGEST_LINE_S + 1) * rate_hz)
        samples = lead.read_mv(first * factor, stop * factor)
        samples = without_hum(_averaged(samples, factor) if factor > 1 else samples, rate_hz, first)
        origin, rows = first + (factor - 1) / (2 * factor), members[groups]
        apexes = np.where(rows >= 0, r_s[rows] * rate_hz - origin, np.nan)
        following = np.where(rows + 1 < len(r_s), r_s[(rows + 1) % len(r_s)] * rate_hz - origin, np.nan)
        _stack(samples, rate_hz, apexes, following, before, groups, widths, taps, signal_mv, beats, scatter)

    parallel_map(fill, list(_blocks(r_s, members, lead.rate_hz)), progress)
    return MedianBeats(signal_mv, beats, next_beat_ms, scatter[0], scatter[1])


@kernel
def median_lines(lines: SignalArray, members: IntArray) -> SignalArray:
    """The same median, of lines that have been read already. Those that hold NaN are left out."""
    width = lines.shape[1]
    medians, table = np.zeros((len(members), width), np.float32), np.empty(members.shape[1] * width, np.float32)
    for group in range(len(members)):
        count = 0
        for member in members[group]:
            if member >= 0:
                line, row, whole = lines[member], table[count * width :], True
                for i in range(width):
                    row[i] = line[i]
                    whole &= line[i] == line[i]
                count += whole
        median = _middle_mean(table, count, width)
        for i in range(width):
            medians[group, i] = median[i]
    return medians


def _blocks(r_s: FloatArray, members: IntArray, rate_hz: float) -> Iterator[tuple[IntArray, float, float]]:
    """Give groups that lie close together, with the times of their first and last beats."""
    starts_s, stops_s = r_s[members[:, 0]], r_s[members.max(axis=1, initial=0)]
    order = np.argsort(starts_s, kind="stable")
    starts_s, stops_s = starts_s[order], np.maximum.accumulate(stops_s[order])
    apart = (starts_s[1:] - stops_s[:-1]) * rate_hz > WORTH_SKIPPING_SAMPLES
    edges = np.flatnonzero(apart | (np.diff(starts_s * rate_hz // BLOCK_SAMPLES) > 0)) + 1
    for first, stop in zip([0, *edges], [*edges, len(order)], strict=True):
        if first < stop:
            yield order[first:stop], starts_s[first], stops_s[stop - 1]


@reordering_kernel
def _averaged(samples: SignalArray, factor: int) -> SignalArray:
    means = np.empty(len(samples) // factor, np.float32)
    for i in range(len(means)):
        total = np.float32(0)
        for k in range(factor):
            total += samples[np.uint64(i * factor + k)]
        means[i] = total / np.float32(factor)
    return means


@kernel
def _stack(
    samples: SignalArray,
    rate_hz: float,
    apexes: FloatArray,
    following: FloatArray,
    before: int,
    groups: IntArray,
    widths: IntArray,
    taps: SignalArray,
    signal_mv: SignalArray,
    beats: IntArray,
    scatter: FloatArray,
) -> None:
    table = np.empty(apexes.shape[1] * widths.max(), np.float32)  # one beat after another
    for line in range(len(groups)):
        group = groups[line]
        width, count = widths[group], 0
        for member in range(apexes.shape[1]):
            apex, row = apexes[line, member], table[count * width : (count + 1) * width]
            if not np.isnan(apex) and _cut(samples, rate_hz, apex, following[line, member], before, row):
                count += 1
        beats[group] = count
        if count == 0:
            continue
        scatter[0, group] = _slope_noise(table, count, width, taps, before + NOISE_PROBES_S * rate_hz)
        median, outer = _middle_mean(table, count, width), (count + 1) // 4
        for i in range(before + int(SPREAD_MARGIN_S * rate_hz), width - int(SPREAD_MARGIN_S * rate_hz)):
            spread_mv = table[(count - 1 - outer) * width + i] - table[outer * width + i]
            scatter[1, group] = max(scatter[1, group], spread_mv)
        for point in range(POINTS):
            place = min(before + (point - APEX) * STEP_MS / 1000 * rate_hz, width - 3.0)
            i = int(place)
            a, b, c, d = _cubic_weights(place - i)
            signal_mv[group, point] = a * median[i - 1] + b * median[i] + c * median[i + 1] + d * median[i + 2]


@kernel
def _middle_mean(table: SignalArray, count: int, width: int) -> SignalArray:
    """Sort the columns, and give the mean of the middle half of each."""
    _sort_columns(table, count, width)
    outer, mean = (count + 1) // 4, np.zeros(width, np.float32)
    for rank in range(outer, count - outer):
        row, share = table[rank * width :], np.float32(1 / (count - 2 * outer))
        for i in range(width):
            mean[i] += row[i] * share
    return mean


@reordering_kernel
def _slope_noise(table: SignalArray, count: int, width: int, taps: SignalArray, places: FloatArray) -> float:
    probes, kinds = np.zeros(count * len(places), np.float32), len(places)
    for row, kind in np.ndindex(count, kinds):
        around = table[row * width + min(int(places[kind]) - len(taps) // 2, width - len(taps)) :]
        total = np.float32(0)
        for tap in range(len(taps)):
            total += taps[tap] * around[tap]
        probes[row * kinds + kind] = total
    _sort_columns(probes, count, kinds)
    low, high, squares = (count + 1) // 4, count - 1 - (count + 1) // 4, 0.0
    for kind in range(kinds):
        squares += (probes[high * kinds + kind] - probes[low * kinds + kind]) ** 2
    return ERROR_PER_QUARTILE_RANGE * math.sqrt(squares / kinds / count)


@kernel
def _cubic_weights(t: float) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    """Lagrange's weights for four samples, at the share `t` of the way from the second to the third."""
    return (
        np.float32(-t * (t - 1) * (t - 2) / 6),
        np.float32((t + 1) * (t - 1) * (t - 2) / 2),
        np.float32(-(t + 1) * t * (t - 2) / 2),
        np.float32((t + 1) * t * (t - 1) / 6),
    )


@kernel
def _level(samples: SignalArray, rate_hz: float, apex: float) -> float:
    first, count = round(apex + LEVEL_FROM_S * rate_hz), max(round((LEVEL_TO_S - LEVEL_FROM_S) * rate_hz), 1)
    total = 0.0
    for i in range(first, first + count):
        total += samples[i]
    return total / count


@reordering_kernel
def _cut(samples: SignalArray, rate_hz: float, apex: float, following: float, before: int, row: SignalArray) -> bool:
    """Fill `row` with one beat less its baseline. False if a sample is missing."""
    level, slope = _level(samples, rate_hz, apex), 0.0
    if following - apex < LONGEST_LINE_S * rate_hz:
        slope = (_level(samples, rate_hz, following) - level) / (following - apex)
        slope = 0.0 if np.isnan(slope) else slope
    start = np.float32(level - slope * (before + (LEVEL_FROM_S + LEVEL_TO_S) / 2 * rate_hz))
    wa, wb, wc, wd = _cubic_weights(apex - int(apex))
    first = int(apex) - before
    a, b, c, d = samples[first - 1 :], samples[first:], samples[first + 1 :], samples[first + 2 :]
    total = np.float32(0)
    for i in range(len(row)):
        row[i] = (wa * a[i] + wb * b[i]) + (wc * c[i] + wd * d[i]) - (start + np.float32(slope) * np.float32(i))
        total += row[i]
    return bool(np.isfinite(total))


@kernel
def _sort_columns(table: SignalArray, count: int, width: int) -> None:
    """Batcher's merge exchange, which sorts all columns at once without a branch on the data."""
    top = 1
    while 2 * top < count:
        top *= 2
    bit = top
    while bit > 0:
        reach, wanted, distance = top, 0, bit
        while True:
            for row in range(wanted, count - distance, 2 * bit):
                lower, upper = np.uint64(row * width), np.uint64((row + distance) * width)
                for i in range(np.uint64(min(bit, count - distance - row) * width)):
                    one, other = table[lower + i], table[upper + i]
                    # Adding zero keeps the compiler from using masked stores, which take three times as long.
                    table[lower + i] = (one if one < other else other) + np.float32(0)
                    table[upper + i] = (other if one < other else one) + np.float32(0)
            if reach == bit:
                break
            reach, wanted, distance = reach // 2, bit, reach - bit
        bit //= 2
