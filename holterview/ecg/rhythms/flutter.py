"""Atrial flutter: waves that go on between the QRS complexes, evenly, at 180 to 375 a minute.

The intervals can be perfectly regular, so only the signal shows it. With the complexes blanked, a flutter wave
matches itself one cycle and two cycles later, and opposes itself after half a cycle.
"""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray, covered, true_runs
from holterview.ecg.running import nearest_rows, running_mean, running_median, running_quantiles, with_breaks_closed
from holterview.ecg.traces import PAD, TRACE_HZ, to_position
from holterview.episodes import Spans
from holterview.kernels import reordering_kernel

WINDOW_S = 8.0
HALF_HZ = TRACE_HZ / 2  # the waves are slow, so every second sample of the trace is enough
SAMPLES = round(WINDOW_S * HALF_HZ)
SHORTEST, LONGEST = round(0.16 * HALF_HZ), round(0.33 * HALF_HZ)  # cycles
BLANK_BEFORE, BLANK_AFTER = round(0.09 * HALF_HZ), round(0.13 * HALF_HZ)
LEAST_PAIRS = 50  # of samples a cycle apart, outside the complexes
WORTH_MEASURING = 0.4
# A T wave, a U wave and a P wave can lie evenly enough to pass for three cycles, so an interval must hold four.
LEAST_CYCLES, LONG_INTERVALS = 3.6, 0.75  # the second is the quantile of the intervals that must do so
EVEN, LEAST_EVEN_S = 0.55, 15.0  # sinus rhythm seldom reaches the first even for one window
STEADIER_P = 0.4  # by this much of a correlation
# With every second wave conducted, none shows. Such beats count if they follow on from waves that do.
TWO_TO_ONE_CYCLES = (1.7, 2.4)
LONGEST_BREAK_S = 2 * WINDOW_S  # noise may hide the waves for this long


def flutter_waves(traces: SignalArray, r_s: FloatArray) -> SignalArray:
    """Give how evenly the waves repeat, up to 1, and their cycle in seconds, each by lead and beat."""
    count = max((traces.shape[1] - PAD - 8) // (2 * SAMPLES), 1)
    centres = np.rint((to_position(np.maximum.accumulate(r_s)) - PAD) / 2).astype(np.int64)
    evenness, cycle = np.zeros((2, len(traces), count), dtype=np.float32)
    if traces.shape[1] >= PAD + 2 * SAMPLES + 8:
        long = running_quantiles(np.diff(centres, prepend=centres[0]), 6, (LONG_INTERVALS,))[0]
        longest = long[nearest_rows(centres, (np.arange(count) + 0.5) * SAMPLES)] / LEAST_CYCLES
        _measure(traces, centres, np.minimum(longest, LONGEST).astype(np.int64), evenness, cycle)
    window = np.clip(centres // SAMPLES, 0, count - 1)
    return np.array([evenness[:, window], cycle[:, window] / np.float32(HALF_HZ)])


def in_best_lead(waves: SignalArray, p_repetition: SignalArray) -> SignalArray:
    """Waves that drift past the beats, while another lead shows a steady P wave, are a tremor or a tape's wobble."""
    repetition = running_mean(p_repetition, 8)
    evenness = waves[0] * (repetition.max(axis=0) - repetition < STEADIER_P)
    return np.array([evenness.max(axis=0), np.choose(evenness.argmax(axis=0), waves[1])])


def near_other_waves(r_s: FloatArray, waves: Spans) -> BoolArray:
    """Flag the beats whose window reaches into these stretches, which hold even waves of another cause."""
    return waves.overlapping(r_s - WINDOW_S, r_s + WINDOW_S)


def fluttering(r_s: FloatArray, evenness: SignalArray, cycle_s: SignalArray) -> BoolArray:
    """Flag the beats in flutter, from what `in_best_lead` gave."""
    even = evenness > EVEN
    if not even.any():
        return even
    periods_s = np.minimum(np.diff(r_s, prepend=r_s[0]), WINDOW_S)
    cycles = running_median(periods_s, 3) / cycle_s[even][nearest_rows(r_s[even], r_s)]
    possible = even | ((cycles > TWO_TO_ONE_CYCLES[0]) & (cycles < TWO_TO_ONE_CYCLES[1]))
    starts, stops = true_runs(with_breaks_closed(r_s, possible, LONGEST_BREAK_S))
    even_s = np.concatenate([[0], np.cumsum(periods_s * even)])
    long = even_s[stops] - even_s[starts] >= LEAST_EVEN_S
    return covered(len(r_s), starts[long], stops[long])


@reordering_kernel
def _measure(
    traces: SignalArray, centres: IntArray, longest: IntArray, evenness: SignalArray, cycle: SignalArray
) -> None:
    shown, wave = np.empty(SAMPLES, dtype=np.float32), np.empty(SAMPLES, dtype=np.float32)
    echoes = np.zeros(LONGEST + 1, dtype=np.float32)
    for window in range(len(longest)):
        if longest[window] < SHORTEST:
            continue
        first = window * SAMPLES
        shown[:], echoes[:] = 1, 0
        for centre in centres[np.searchsorted(centres, first - BLANK_AFTER) :]:
            if centre - BLANK_BEFORE >= first + SAMPLES:
                break
            shown[max(centre - first - BLANK_BEFORE, 0) : centre - first + BLANK_AFTER] = 0
        for lead in range(len(traces)):
            _between_complexes(traces[lead, PAD + 2 * first - 2 :], shown, wave)
            for lag in range(SHORTEST, longest[window] + 1):
                echoes[lag] = _echo(wave, shown, lag)
            best = int(echoes.argmax())
            if echoes[best] > WORTH_MEASURING:
                twice = np.float32(0)
                for lag in range(2 * best - 1, 2 * best + 2):
                    twice = max(twice, _echo(wave, shown, lag))
                evenness[lead, window] = min(min(echoes[best], twice), np.float32(-2) * _echo(wave, shown, best // 2))
                cycle[lead, window] = best


@reordering_kernel
def _between_complexes(trace: SignalArray, shown: SignalArray, wave: SignalArray) -> None:
    """The smoothed slope, clipped so that a T wave weighs no more than the waves beside it."""
    size = count = np.float32(0)
    for i in range(len(wave)):
        wave[i] = shown[i] * (trace[2 * i] + trace[2 * i + 1] + trace[2 * i + 2] + trace[2 * i + 3] + trace[2 * i + 4])
    for i in range(len(wave)):
        size += abs(wave[i])
        count += shown[i]
    scale = count / size if size > 0 else np.float32(0)
    for i in range(len(wave)):
        wave[i] = min(max(wave[i] * scale, np.float32(-1)), np.float32(1))


@reordering_kernel
def _echo(wave: SignalArray, shown: SignalArray, lag: int) -> np.float32:
    """The correlation of the wave with itself `lag` samples later, where both are shown."""
    later, shown_later = wave[lag:], shown[lag:]
    both = power = pairs = np.float32(0)
    for i in range(len(later)):
        paired = shown[i] * shown_later[i]
        both += wave[i] * later[i]
        power += paired * (wave[i] * wave[i] + later[i] * later[i])
        pairs += paired
    return np.float32(2) * both / power if pairs >= LEAST_PAIRS and power > 0 else np.float32(0)
