"""Arrhythmias that the public records hold too few of, spliced into a signal whose beats are known."""

from dataclasses import replace

import numpy as np
from scipy import signal as dsp

from tools.examples import TACHYARRHYTHMIA
from tools.training.disturb import band_limited, qrs_size, slow_wave

BEFORE_S, AFTER_S = 0.13, 0.46  # the part of a real beat that is repeated
COMPLEX_ENDS_S = 0.09  # after the apex; only what follows shortens with the rate
P_WAVE_S = (-0.3, -0.07)  # round the apex of a sinus beat


def lone_beats(example, label, random, count=12):
    """Cut out some beats that have room behind them, by beat, lead and sample, with their ends at zero."""
    periods_s = np.diff(example.r_s, prepend=0, append=example.duration_s)
    rows = np.flatnonzero((example.label == label) & (periods_s[:-1] > 0.4) & (periods_s[1:] > AFTER_S + 0.15))
    chosen_s = random.permutation(example.r_s[rows])[:count]
    return [_cut(example, apex_s - BEFORE_S, apex_s + AFTER_S) for apex_s in chosen_s]


def with_tachycardia(example, random, beats, label, longest_s):
    """Repeat real `beats` at a fast rate. Sinus beats are repeated too, so that the splice itself teaches nothing."""
    period_s = np.exp(random.uniform(np.log(0.23 if label == "V" else 0.27), np.log(0.58)))
    count = max(round(np.exp(random.uniform(np.log(0.7), np.log(longest_s))) / period_s), 3)
    periods_s = period_s * (1 + random.choice([0.01, 0.03, 0.1]) * random.normal(size=count))
    apexes_s = BEFORE_S + np.cumsum(np.maximum(periods_s, 0.21)) - periods_s[0]
    time_s = np.arange(int((apexes_s[-1] + AFTER_S) * example.rate_hz)) / example.rate_hz
    beat_s = np.linspace(-BEFORE_S, AFTER_S, beats[0].shape[1])
    squeeze = np.clip((period_s / 0.7) ** random.uniform(0.4, 1), 0.3, 1)
    beat_s = np.where(beat_s > COMPLEX_ENDS_S, COMPLEX_ENDS_S + (beat_s - COMPLEX_ENDS_S) * squeeze, beat_s)
    beat_s *= random.uniform(0.95, max(1.2, 3.6 * period_s)) if label == "V" else 1
    signals, beat = np.zeros((len(example.signals), len(time_s))), beats[random.integers(len(beats))]
    changing = random.random() < 0.3
    for apex_s in apexes_s:
        beat = beats[random.integers(len(beats))] if changing else beat
        near = slice(*np.searchsorted(time_s, apex_s + beat_s[[0, -1]]))
        for signal, wave in zip(signals, beat, strict=False):
            signal[near] += random.normal(1, 0.07) * np.interp(time_s[near] - apex_s, beat_s, wave)
    return _spliced(example, random, signals, apexes_s, label)[0]


def with_torsades(example, random, longest_s):
    """A fast wave whose axis turns, so that it waxes and wanes in each lead; or one that does not turn, as flutter."""
    count, rate_hz = int(np.exp(random.uniform(np.log(2), np.log(longest_s))) * example.rate_hz), example.rate_hz
    wobble = 1 + random.uniform(0, 0.1) * slow_wave(random, count, rate_hz, random.uniform(0.3, 3))
    phase = 2 * np.pi * np.cumsum(random.uniform(2.6, 5.6) * wobble) / rate_hz
    turning = 2 * np.pi * np.arange(count) / rate_hz / random.uniform(2.2, 10) * (random.random() < 0.8)
    signals, overtones = [], random.choice([0, 0.5, 1])
    for _ in example.signals:
        heights = [1, overtones * random.uniform(0, 0.5), overtones * random.uniform(0, 0.2)]
        wave = sum(height * np.sin(order * phase + random.uniform(0, 7)) for order, height in enumerate(heights, 1))
        axis, least = np.cos(turning + random.uniform(-1, 1) + np.pi / 2 * len(signals)), random.uniform(0.1, 0.5)
        if random.random() < 0.5:
            signals.append(wave * axis + least * np.cos(phase))
        else:
            signals.append(wave * (least + (1 - least) * np.abs(axis)))
    return _with_waves(example, random, np.array(signals), random.uniform(0.3, 1.6))


def with_fibrillation(example, random, longest_s):
    count = int(np.exp(random.uniform(np.log(3), np.log(longest_s))) * example.rate_hz)
    middle_hz, width = random.uniform(3.5, 7), random.uniform(1.1, 1.4)
    band_hz = [middle_hz / width, middle_hz * width]
    signals = [band_limited(random.normal(size=count), 2, band_hz, example.rate_hz) for _ in example.signals]
    return _with_waves(example, random, np.array(signals), random.uniform(0.08, 0.6))


def with_blocked_p_waves(example, random, share, longest_beats):
    """Leave only the P waves of some sinus beats, singly or in a row."""
    signals, gone = example.signals.copy(), np.zeros(len(example.r_s), dtype=bool)
    periods_s = np.diff(example.r_s, append=example.r_s[-1:])
    for first in np.flatnonzero(random.random(len(gone)) < share):
        gone[first : first + random.choice([1, 1, random.integers(1, longest_beats + 1)])] = True
    gone &= (example.label == "N") & (periods_s > 0.6) & ~example.fibrillating & (example.r_s > 1)
    for apex_s, period_s in zip(example.r_s[gone], periods_s[gone], strict=True):
        first, stop = (int((apex_s + at_s) * example.rate_hz) for at_s in (P_WAVE_S[1], period_s + P_WAVE_S[0]))
        signals[:, first:stop] = np.linspace(signals[:, first], signals[:, stop], stop - first, axis=1)
    return replace(example, signals=signals).with_beats(~gone)


def _with_waves(example, random, signals, size):
    sizes = [size * qrs_size(signal, example) * random.uniform(0.6, 1.3) for signal in example.signals]
    signals = (
        signals
        * np.array(sizes)[:, None]
        * dsp.windows.tukey(signals.shape[1], 0.3 * example.rate_hz / signals.shape[1])
    )
    example, start_s = _spliced(example, random, signals, np.empty(0), "V")
    return example.with_stretch(start_s, start_s + signals.shape[1] / example.rate_hz, TACHYARRHYTHMIA)


def _cut(example, start_s, stop_s):
    first = int(start_s * example.rate_hz)
    part = np.nan_to_num(example.signals[:, first : first + int((stop_s - start_s) * example.rate_hz)])
    return part - np.linspace(part[:, 0], part[:, -1], part.shape[1], axis=1)


def _spliced(example, random, signals, apexes_s, label):
    """Put the signals in after a beat, and a short rest after them. Also gives the time at which they start."""
    rate_hz, row = example.rate_hz, random.integers(max(len(example.r_s) * 2 // 3, 1))
    start_s = example.r_s[row] + min(random.uniform(0.22, 0.5), 0.7 * (example.r_s[row + 1] - example.r_s[row]))
    resume_s = max(example.r_s[row + 1] - 0.28, start_s)
    first, resume = int(start_s * rate_hz), int(resume_s * rate_hz)
    signals = np.pad(signals, [(0, 0), (0, int(random.uniform(0.02, 0.8) * rate_hz))])
    signals += np.linspace(example.signals[:, first], example.signals[:, resume], signals.shape[1], axis=1)
    signals += random.normal(0, 0.4 * np.median(np.abs(np.diff(example.signals))), signals.shape)
    delay_s = (first + signals.shape[1] - resume) / rate_hz
    later_s = np.where(example.r_s > start_s, example.r_s + delay_s, example.r_s)
    spliced = replace(
        example,
        signals=np.hstack([example.signals[:, :first], signals, example.signals[:, resume:]], dtype=np.float32),
        r_s=np.insert(later_s, row + 1, first / rate_hz + apexes_s),
        label=np.insert(example.label, row + 1, [label] * len(apexes_s)),
        fibrillating=np.insert(example.fibrillating, row + 1, np.zeros(len(apexes_s), dtype=bool)),
    )
    return spliced, first / rate_hz
