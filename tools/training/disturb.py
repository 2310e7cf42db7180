"""Random harm done to a signal whose beats are known. The noise here is synthetic."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal as dsp
from scipy.ndimage import gaussian_filter1d

from tools.examples import NO_ECG, Stretch, within
from tools.training.cases import INVENTED
from tools.training.invented import add_bell


def excerpt(example, random, length_s, around_s=None):
    """A random stretch, which holds the time `around_s` if that is given."""
    latest_s = max(example.duration_s - length_s, 0)
    if around_s is None:
        return part_of(example, random.uniform(0, latest_s), length_s)
    return part_of(example, np.clip(around_s - random.uniform(0.1, 0.9) * length_s, 0, latest_s), length_s)


def part_of(example, start_s, length_s):
    start, count = int(start_s * example.rate_hz), int(length_s * example.rate_hz)
    start_s = start / example.rate_hz
    example = example.with_beats((example.r_s >= start_s) & (example.r_s < start_s + length_s))
    return _retimed(replace(example, signals=example.signals[:, start : start + count]), start_s, 1.0)


def paced_faster(example, pace):
    return _retimed(example, 0.0, pace)


def _retimed(example, start_s, pace):
    stretches = tuple(
        Stretch((each.start_s - start_s) / pace, (each.stop_s - start_s) / pace, each.kind)
        for each in example.stretches
        if each.stop_s > start_s and each.start_s < start_s + example.duration_s
    )
    return replace(example, rate_hz=example.rate_hz * pace, r_s=(example.r_s - start_s) / pace, stretches=stretches)


def with_other_leads(example, random):
    """One or two mixtures of the leads."""
    signals = np.nan_to_num(example.signals[random.permutation(len(example.signals))[:2]])
    if random.random() < 0.5:
        signals = (np.eye(len(signals)) + random.normal(0, 0.5, (len(signals),) * 2)) @ signals
    return replace(example, signals=signals[: 1 + (random.random() < 0.7)].astype(np.float32))


def varied(example, random):
    """Another patient much like this one: other leads, another pace, and perhaps taller T waves or wider complexes."""
    example = with_other_leads(example, random)
    for signal in example.signals:
        if random.random() < 0.15 and example.name != INVENTED:
            delay_s = random.uniform(0.25, 0.4) * min(np.median(np.diff(example.r_s)), 1) ** 0.5
            height = qrs_size(signal, example) * random.uniform(-0.8, 0.8)
            add_bell(signal, example.rate_hz, example.r_s + delay_s, random.uniform(0.03, 0.06), height)
    if random.random() < 0.15:  # a sick heart's complexes are wide and smooth
        width = random.uniform(0.008, 0.028) * example.rate_hz
        example = replace(example, signals=gaussian_filter1d(example.signals, width, axis=1))
    infant = example.name != INVENTED and np.median(np.diff(example.r_s)) > 0.55 and random.random() < 0.08
    return paced_faster(example, random.uniform(1.3, 1.9) if infant else np.exp(random.uniform(-0.2, 0.2)))


def with_other_conduction(example, random):
    """Widen some sinus beats. With a bundle branch block or a delta wave they keep their distance from the P wave.

    A late ventricular beat comes as it pleases, a little before the sinus beat would have.
    """
    count, kind = len(example.r_s), random.choice(["late ventricular", "block", "delta wave"])
    if kind == "late ventricular":
        rows = random.random(count) < random.uniform(0.005, 0.08)
        delay_s = random.uniform(-0.14, -0.03, count)
    else:
        rows = np.cumsum(random.random(count) < random.uniform(0.002, 0.04)) % 2 == 1
        rows &= np.arange(count) % random.choice([1, 1, 2]) == 0
        delay_s = np.full(count, random.uniform(0.02, 0.06) if kind == "block" else random.uniform(-0.05, -0.02))
    rows &= (example.label == "N") & ~example.fibrillating
    signals, late = example.signals.copy(), rows & (kind == "late ventricular")
    for signal in signals:
        size = random.uniform(0.8, 2) if kind == "late ventricular" else random.uniform(0.2, 1)
        height = qrs_size(signal, example) * random.choice([-1, 1]) * size
        add_bell(signal, example.rate_hz, (example.r_s + delay_s)[rows], random.uniform(0.015, 0.035), height)
        add_bell(signal, example.rate_hz, example.r_s[rows] + 0.25, 0.06, -height * random.uniform(0.1, 0.4))
    r_s = np.where(late, example.r_s + delay_s / 2, example.r_s)
    return replace(example, signals=signals, r_s=r_s, label=np.where(late, "V", example.label))


def with_resized_ventricular_beats(example, random):
    """A ventricular beat can dwarf the sinus beats in one lead and hardly show in another."""
    signals = np.nan_to_num(example.signals)
    offsets = np.arange(-int(0.12 * example.rate_hz), int(0.42 * example.rate_hz))
    alone = np.diff(example.r_s, append=np.inf) > 0.5
    samples = (example.r_s[(example.label == "V") & alone] * example.rate_hz).astype(int)[:, None] + offsets
    samples = samples[(samples[:, 0] >= 0) & (samples[:, -1] < signals.shape[1])]
    for signal, gain in zip(signals, random.permutation([random.uniform(1, 3), random.uniform(0.1, 2)]), strict=False):
        baseline = np.linspace(signal[samples[:, 0]], signal[samples[:, -1]], len(offsets), axis=1)
        signal[samples] = baseline + gain * (signal[samples] - baseline)
    return replace(example, signals=signals)


def with_one_lead_lost(example, random):
    """One of two leads holds only noise for a while, which may swing from rail to rail."""
    if len(example.signals) == 1:
        return example
    signals, count = example.signals.copy(), int(random.uniform(4, 60) * example.rate_hz)
    signal, start = signals[1], random.integers(max(signals.shape[1] - count, 1))
    count = min(count, signals.shape[1])
    size, noise = (
        qrs_size(signal, example),
        random.choice([_motion, _muscle, _white, _rumble])(random, count, example.rate_hz),
    )
    if random.random() < 0.4:
        swings = band_limited(_white(random, count, example.rate_hz), 2, [0.2, random.uniform(1, 4)], example.rate_hz)
        noise = np.clip(random.uniform(2, 10) * swings, -1, 1) * random.uniform(1, 5)
    else:
        noise *= 10 ** random.uniform(-2.5, 0.3)
    signal[start : start + count] = np.median(np.nan_to_num(signal)) + size * noise
    return replace(example, signals=signals)


def disturbed(example, random, strength=1.0):
    signals = example.signals.copy()
    count, rate_hz = signals.shape[1], example.rate_hz
    shared = bursts_of(random, count, rate_hz)
    for signal in signals:
        size = qrs_size(signal, example)
        if random.random() < 0.3:
            signal -= np.median(signal)
            signal *= _gain(random, count, rate_hz)
        for noise, chance, largest in (
            (_motion, 0.4, 0.9),
            (_rumble, 0.2, 0.7),
            (_muscle, 0.35, 0.3),
            (_pops, 0.3, 1.5),
            (_spikes, 0.12, 4),
        ):
            if random.random() < chance:
                bursts = shared if random.random() < 0.6 else bursts_of(random, count, rate_hz)
                signal += size * strength * largest * random.uniform(0.1, 1) * bursts * noise(random, count, rate_hz)
        if random.random() < 0.1:
            signal[:] = np.round(signal / (size / 15)) * (size / 15)
    if len(signals) == 2 and random.random() < 0.1:
        signals[0, bursts_of(random, count, rate_hz) > 0.5] = np.nan
    return replace(example, signals=signals)


def with_lost_contact(example, random, real_noise):
    """A stretch in which noise is all that is left."""
    signals, length_s = example.signals.copy(), random.uniform(4, min(60, example.duration_s))
    start_s = random.uniform(0, example.duration_s - length_s)
    kinds = [_motion, _muscle, _white, _rumble, _rumble, _sway, lambda *wanted: real_noise.draw(*wanted)[0]]
    noise = random.choice(kinds)
    for signal in signals:
        size = qrs_size(signal, example) * 10 ** random.uniform(-2.5, 0.3)
        lost = signal[int(start_s * example.rate_hz) : int((start_s + length_s) * example.rate_hz)]
        lost[:] = lost[0] + size * random.choice([noise, noise, random.choice(kinds)])(
            random, len(lost), example.rate_hz
        )
    example = replace(example, signals=signals).with_beats(~within(example.r_s, [(start_s, start_s + length_s)]))
    return example.with_stretch(start_s, start_s + length_s, NO_ECG)


def qrs_size(signal, example):
    """The height of the complexes or, where the beats are not known, of the largest wave in each 1.5 s."""
    if len(example.r_s) < 3:
        count = min(int(1.5 * example.rate_hz), len(signal))
        return np.nanmedian(np.ptp(signal[: len(signal) // count * count].reshape(-1, count), axis=1)) + 1e-3
    reach = np.arange(-int(0.06 * example.rate_hz), int(0.06 * example.rate_hz))
    samples = np.clip((example.r_s * example.rate_hz).astype(int)[:, None] + reach, 0, len(signal) - 1)
    return np.nanmedian(np.ptp(signal[samples], axis=1)) + 1e-3


def slow_wave(random, count, rate_hz, step_s):
    knots = np.arange(0, count + step_s * rate_hz, step_s * rate_hz)
    return np.interp(np.arange(count), knots, random.normal(size=len(knots)))


def bursts_of(random, count, rate_hz):
    slow = slow_wave(random, count, rate_hz, random.choice([1, 3, 10, 40]))
    return np.clip(4 * (slow - random.uniform(-0.5, 1.2)), 0, 1)


def _gain(random, count, rate_hz):
    return 1 - random.uniform(0.4, 0.92) * bursts_of(random, count, rate_hz)


def band_limited(noise, order, band_hz, rate_hz):
    # Designing a filter takes longer than using it, so the edges are rounded and each design is kept.
    low, high = (2 ** (np.round(3 * np.log2(np.minimum(np.divide(band_hz, rate_hz), 0.4))) / 3)).tolist()
    noise = dsp.sosfilt(_band_pass(int(order), min(low, high / 1.2), high), noise)
    return noise / (noise.std() + 1e-9)


@cache
def _band_pass(order, low, high):
    return dsp.butter(order, [low, high], "band", fs=1, output="sos")


def _white(random, count, rate_hz):
    return random.normal(size=count)


def _motion(random, count, rate_hz):
    kicks = random.normal(size=count) * (random.random(count) < 10 ** random.uniform(0.3, 1.7) / rate_hz)
    kicks *= np.exp(0.6 * slow_wave(random, count, rate_hz, 0.5))
    slow = band_limited(kicks, 1, [0.3, random.uniform(1, 5)], rate_hz)
    return band_limited(slow, random.integers(1, 3), [0.1, random.uniform(5, 20)], rate_hz)


def _rumble(random, count, rate_hz):
    """Even noise over a wide band of low frequencies. Fibrillation keeps to a narrow one."""
    band_hz = [10 ** random.uniform(-0.6, 0.25), 10 ** random.uniform(0.75, 1.4)]
    return band_limited(random.normal(size=count), random.integers(2, 5), band_hz, rate_hz)


def _sway(random, count, rate_hz):
    """An even wave too slow for a tachycardia, as breathing or walking gives a loose electrode."""
    phase = np.cumsum(random.uniform(0.2, 1.6) * (1 + random.uniform(0, 0.1) * slow_wave(random, count, rate_hz, 2)))
    return np.sin(2 * np.pi * phase / rate_hz) + random.normal(0, random.uniform(0, 0.05), count)


def _muscle(random, count, rate_hz):
    noise = random.normal(size=count) * np.exp(random.uniform(0, 0.8) * slow_wave(random, count, rate_hz, 0.15))
    return band_limited(noise, 1, [random.uniform(2, 20), random.uniform(30, 100)], rate_hz)


def _pops(random, count, rate_hz):
    """Sudden steps that die away, quickly or slowly."""
    kicks = random.normal(size=count) * (random.random(count) < random.uniform(0.05, 0.6) / rate_hz)
    steps = dsp.lfilter([1], [1, -np.exp(-1 / (10 ** random.uniform(-1.5, 0) * rate_hz))], kicks)
    rise = np.exp(-1 / (random.uniform(0.001, 0.03) * rate_hz))
    return dsp.lfilter([1 - rise], [1, -rise], steps)


def _spikes(random, count, rate_hz):
    """A pacemaker that fires at its own pace."""
    spikes, times_s = np.zeros(count), np.arange(random.random(), count / rate_hz, random.uniform(0.6, 1.5))
    add_bell(spikes, rate_hz, times_s, random.uniform(0.0007, 0.003), random.choice([-1, 1]))
    return spikes
