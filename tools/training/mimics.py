"""What passes for an arrhythmia and is none, laid over a signal whose beats are known."""

from dataclasses import dataclass, replace

import numpy as np
import wfdb
from scipy import signal as dsp

from tools.examples import ARTEFACT, within
from tools.training.disturb import bursts_of, qrs_size, slow_wave

NOISES = ("em", "em", "ma", "bw")  # electrode motion is the kind that looks like beats, so it is drawn twice as often
NOISE_HZ = 360.0
TRAINING_SHARE = 2 / 3  # of each noise record; the rest is kept for testing
LARGE_ARTEFACT = 0.5  # of the QRS complex, from peak to peak; flutter waves seldom reach it


@dataclass(frozen=True)
class RealNoise:
    """The noise records of nstdb, each scaled to an SD of 1."""

    signals: tuple

    @classmethod
    def read(cls, data, testing=False):
        signals = []
        for name in NOISES:
            both = wfdb.rdrecord(str(data / "nstdb" / name)).p_signal.T
            edge = int(TRAINING_SHARE * both.shape[1])
            both = np.nan_to_num(both[:, edge:] if testing else both[:, :edge])
            signals.append((both - both.mean(axis=1, keepdims=True)) / both.std(axis=1, keepdims=True))
        return cls(tuple(signals))

    def draw(self, random, count, rate_hz):
        """Give two channels of one kind, at any pace, sign and direction of time."""
        both = self.signals[random.integers(len(self.signals))]
        step = np.exp(random.uniform(-0.35, 0.5)) * random.choice([-1, 1]) * NOISE_HZ / rate_hz
        length = both.shape[1] - 2
        at = np.abs((random.uniform(0, length) + step * np.arange(count) + length) % (2 * length) - length)
        whole = at.astype(int)
        noise = both[:, whole] + (at - whole) * (both[:, whole + 1] - both[:, whole])
        return random.permutation(noise - noise.mean(axis=1, keepdims=True)) * random.choice([-1, 1], (2, 1))


def with_real_noise(example, random, noise, most):
    """`most` is the largest SD of the noise, against the height of the QRS complex."""
    count, signals = example.signals.shape[1], example.signals.copy()
    bursts = bursts_of(random, count, example.rate_hz) if random.random() < 0.7 else 1.0
    level = most * 10 ** random.uniform(-1.1, 0)
    for signal, added in zip(signals, noise.draw(random, count, example.rate_hz), strict=False):
        signal += qrs_size(signal, example) * level * random.choice([1, 1, random.random()]) * bursts * added
    return replace(example, signals=signals)


def with_tooth_brushing(example, random):
    """Rhythmic movement at 2.5 to 7 Hz, through which the beats run on."""
    start_s, stop_s, rows = _some_stretch(example, random, 3, 30)
    signals, count, rate_hz = example.signals.copy(), rows.stop - rows.start, example.rate_hz
    wobble = 1 + random.uniform(0, 0.12) * slow_wave(random, count, rate_hz, random.uniform(0.3, 3))
    phase = 2 * np.pi * np.cumsum(random.uniform(2.5, 7) * wobble) / rate_hz
    swell = np.exp(random.uniform(0, 0.35) * slow_wave(random, count, rate_hz, random.uniform(0.3, 2)))
    swell *= dsp.windows.tukey(count, min(random.uniform(0.1, 1) * rate_hz / count, 1))
    sizes = 10 ** random.uniform(-0.7, 0.55) * np.array([1, random.choice([0, random.random(), 1, 1])])
    for signal, size in zip(signals, random.permutation(sizes[: len(signals)]), strict=True):
        heights = [1, random.uniform(0, 0.45), random.uniform(0, 0.15)]
        wave = sum(height * np.sin(order * phase + random.uniform(0, 7)) for order, height in enumerate(heights, 1))
        signal[rows] += qrs_size(signal, example) * size / 2 * swell * wave
    example = replace(example, signals=signals)
    return example.with_stretch(start_s, stop_s, ARTEFACT) if sizes[0] > LARGE_ARTEFACT else example


def with_calibration(example, random):
    """A recorder's square wave takes the place of the ECG, and droops as its high-pass filter makes it."""
    start_s, stop_s, rows = _some_stretch(example, random, 4, 60)
    signals, rate_hz = example.signals.copy(), example.rate_hz
    period_s = random.choice([1, random.uniform(0.3, 2)])
    high_share = random.choice([0.5, random.uniform(0.08, 0.5)])
    wave = (np.arange(rows.stop - rows.start) / rate_hz / period_s + random.random()) % 1 < high_share
    wave = wave - high_share
    for _ in range(random.integers(3)):
        wave = dsp.lfilter([1, -1], [1, -np.exp(-1 / (10 ** random.uniform(-0.6, 0.6) * rate_hz))], wave)
    # Tape rounds the edges, and its equaliser makes them overshoot.
    rise = np.exp(-1 / (random.uniform(0.001, 0.012) * rate_hz))
    wave = dsp.lfilter([1 - rise], [1, -rise], wave + random.choice([0, random.random()]) * np.diff(wave, prepend=0))
    for signal in signals:
        size = qrs_size(signal, example) * np.exp(random.normal(0, 0.5))
        signal[rows] = signal[rows.start] + size * (wave + random.normal(0, random.uniform(0, 0.015), len(wave)))
    example = replace(example, signals=signals).with_beats(~within(example.r_s, [(start_s, stop_s)]))
    return example.with_stretch(start_s, stop_s, ARTEFACT)


def with_other_amplitude(example, random):
    """The whole signal shrinks or grows for a while, as when an electrode shifts."""
    rows = _some_stretch(example, random, 3, 90)[2]
    signals = example.signals - np.median(example.signals, axis=1, keepdims=True)
    count, gain = rows.stop - rows.start, np.exp(random.uniform(-2, 0.9))
    ramp = dsp.windows.tukey(count, min(10 ** random.uniform(-1.3, 0.6) * example.rate_hz / count, 1))
    for signal in signals:
        signal[rows] *= 1 + (gain * random.choice([1, 1, random.uniform(0.7, 2)]) - 1) * ramp
    return replace(example, signals=signals)


def with_clipping(example, random):
    """The baseline drifts towards the end of the recorder's range, which cuts the tops off the complexes."""
    rows = _some_stretch(example, random, 3, 90)[2]
    signals = example.signals - np.median(example.signals, axis=1, keepdims=True)
    for signal in signals:
        side = np.sign(signal[np.abs(signal).argmax()]) * random.choice([1, 1, 1, -1])
        rail = np.percentile(side * signal, 99.9) * 1.1
        drift = rail * random.uniform(0.3, 0.85) * dsp.windows.tukey(rows.stop - rows.start, random.uniform(0.02, 0.6))
        signal[rows] = side * np.minimum(side * signal[rows] + drift, rail)
    return replace(example, signals=signals)


def with_stimuli(example, random):
    """Stimuli before the sinus beats, to the atria or to both chambers, as a recorder's filter leaves them."""
    signals, rate_hz = example.signals.copy(), example.rate_hz
    paced = (example.label == "N") & (np.cumsum(random.random(len(example.r_s)) < random.choice([0, 0.03])) % 2 == 0)
    early_s = [random.uniform(0.14, 0.36), random.uniform(0.03, 0.07)][: 1 + (random.random() < 0.3)]
    times_s = (example.r_s[paced, None] - early_s).ravel()
    reach, band_hz = int(0.06 * rate_hz), min(rate_hz / 2, random.choice([55, random.uniform(55, 250)]))
    samples = np.rint(times_s * rate_hz).astype(int)[:, None] + np.arange(-reach, reach + 1)
    apart_s = samples / rate_hz - times_s[:, None]
    wave = np.sinc(2 * band_hz * apart_s) * np.exp(-0.5 * (apart_s * band_hz / random.uniform(0.4, 2)) ** 2)
    wave -= random.choice([0, random.uniform(0, 0.2)]) * (apart_s > 0) * np.exp(-np.abs(apart_s) / 0.015)
    inside = (samples >= 0) & (samples < signals.shape[1])
    for signal in signals:
        height = qrs_size(signal, example) * random.choice([-1, 1]) * np.exp(random.uniform(-1, 1.4))
        np.add.at(signal, samples[inside], height * wave[inside])
    return replace(example, signals=signals)


def with_any_mimic(example, random):
    mimics = [with_tooth_brushing, with_calibration, with_other_amplitude, with_clipping, with_stimuli]
    return random.choice(mimics, p=[0.35, 0.1, 0.15, 0.15, 0.25])(example, random)


def _some_stretch(example, random, shortest_s, longest_s):
    """Give its start and stop, and its samples."""
    length_s = np.exp(random.uniform(np.log(shortest_s), np.log(longest_s)))
    start_s = random.uniform(-length_s / 2, example.duration_s - shortest_s / 2)
    start_s, stop_s = max(start_s, 0), min(start_s + length_s, example.duration_s)
    return start_s, stop_s, slice(int(start_s * example.rate_hz), int(stop_s * example.rate_hz))
