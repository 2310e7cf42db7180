"""Synthetic patients with random shapes and rhythms, for the kinds of signal that the public records lack."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d

from tools.examples import Example
from tools.training.cases import INVENTED

DURATION_S = 240.0
INFANT_S = 0.4  # with a shorter usual interval, the complexes are narrower too


@dataclass(frozen=True)
class Rhythm:
    """The kinds are N; S; V, W and X for three ventricular shapes; B for bundle branch block; D for pre-excitation."""

    r_s: np.ndarray
    kinds: np.ndarray
    p_s: np.ndarray  # sinus P waves, conducted or not
    other_p_s: np.ndarray  # those from elsewhere in the atria
    atrial_waves: str = ""  # "fibrillation" or "flutter", in the place of P waves


def invent(random, healthy_periods):
    """`healthy_periods` are real runs of sinus intervals, whose arrhythmia is hard to imitate."""
    fibrillating = random.random() < 0.15
    periods_s = fibrillation(random) if fibrillating else sinus(random, healthy_periods)
    r_s, kinds = with_ectopy(random, periods_s, fibrillating)
    kinds = _with_second_conduction(random, kinds)
    if fibrillating:
        return rendered(random, Rhythm(r_s, kinds, np.empty(0), np.empty(0), "fibrillation"))
    pr_s, led = random.uniform(0.13, 0.24) * _pace(r_s) ** 0.6, np.isin(kinds, ["N", "B"])
    # Between two sinus beats that lie far apart, the sinus node went on: behind a ventricular beat, or blocked.
    apart = (np.diff(r_s[led]) > 1.7 * np.median(periods_s)) & (kinds[np.flatnonzero(led)[1:] - 1] != "S")
    p_s = (r_s - pr_s)[led]
    p_s = np.r_[p_s, (p_s[1:] + p_s[:-1])[apart] / 2]
    return rendered(random, Rhythm(r_s, kinds, p_s, (r_s - pr_s * random.uniform(0.7, 1))[kinds == "S"]))


def rendered(random, rhythm):
    """Give a rhythm two leads of random shapes."""
    rate_hz = float(random.choice([125, 128, 180, 200, 250, 360, 500]))
    wide = random.random() < 0.25
    widths = {"N": random.uniform(1.6, 2.4) if wide else random.uniform(0.55, 1.3), "B": random.uniform(1.3, 2.8)}
    widths |= {kind: random.uniform(max(1.4, 0.9 * widths["N"]), 3.8) for kind in "VWX"}
    if np.median(np.diff(rhythm.r_s)) < INFANT_S:
        widths = {kind: 0.7 * width for kind, width in widths.items()}
    qt_s = random.uniform(0.25, 0.36) if random.random() < 0.7 else random.uniform(0.36, 0.58)
    signals = np.array([_lead(random, rate_hz, rhythm, widths, qt_s) for _ in range(2)], np.float32)
    label = np.array([{"B": "N", "D": "N", "W": "V", "X": "V"}.get(kind, kind) for kind in rhythm.kinds])
    return Example(INVENTED, signals, rate_hz, rhythm.r_s, label, np.full(len(label), bool(rhythm.atrial_waves)))


def add_bell(signal, rate_hz, times_s, width_s, height):
    """Add a Gaussian wave at each time. `width_s` and `height` may differ from wave to wave."""
    reach = int(4 * np.max(width_s, initial=0) * rate_hz) + 1
    samples = np.rint(times_s * rate_hz).astype(int)[:, None] + np.arange(-reach, reach + 1)
    distance = (samples / rate_hz - times_s[:, None]) / np.reshape(width_s, (-1, 1))
    values = np.reshape(height, (-1, 1)) * np.exp(-0.5 * distance**2)
    inside = (samples >= 0) & (samples < len(signal))
    signal += np.bincount(samples[inside], values[inside], len(signal)).astype(signal.dtype)


def sinus(random, healthy_periods):
    """Adults' real intervals, those made a child's, a child's deep breathing, or any rate from 26 to 235."""
    kind, real_s = random.random(), healthy_periods[random.integers(len(healthy_periods))]
    if kind < 0.45:
        return real_s * random.uniform(0.9, 1.2)
    if kind < 0.57:
        mean_s, logs = np.exp(random.uniform(np.log(0.35), np.log(1.6))), np.log(real_s / np.median(real_s))
        most = min(0.35 / np.abs(np.diff(logs)).max(), 2.5)
        return np.maximum(mean_s * np.exp(logs * most * random.uniform(0.5, 1) * min(mean_s / 0.7, 1) ** 2), 0.25)
    if kind < 0.75:
        mean_s = np.exp(random.uniform(np.log(0.45), np.log(1.7)))
        return _breathing(random, mean_s, random.uniform(0.1, 0.3) * min(mean_s / 0.65, 1), random.uniform(3, 9))
    mean_s = np.exp(random.uniform(np.log(0.255), np.log(2.3)))
    return _breathing(
        random, mean_s, random.uniform(0, 0.18) * min(mean_s, 1) ** 2, max(random.uniform(3, 7) / mean_s, 3)
    )


def _breathing(random, mean_s, depth, beats_a_breath):
    """Breaths vary in length and depth, and the heart slows faster than it quickens."""
    count = int(DURATION_S / mean_s) + 50

    def slow(beats):
        return np.interp(np.arange(count) / beats, np.arange(count), random.normal(size=count))

    phase = 2 * np.pi * np.cumsum(np.exp(random.uniform(0, 0.25) * slow(6)) / beats_a_breath)
    wave = np.sin(phase) + random.uniform(0, 0.3) * np.sin(2 * phase) * (beats_a_breath > 4.5)
    wave *= np.clip(1 + random.uniform(0, 0.3) * slow(12), 0.2, 1.25)
    drift = random.uniform(0, 0.06) * min(mean_s, 1) * slow(random.uniform(8, 40))
    noise = random.normal(0, 0.002 + depth * random.uniform(0.03, 0.16), count)
    return np.maximum(mean_s * (1 + depth * wave + drift + noise), 0.25)


def fibrillation(random):
    mean_s = random.uniform(0.36, 1.3)
    draws = random.gamma(10 ** random.uniform(0.3, 1.7), size=701)
    draws = draws[1:] + random.uniform(0, 0.25) * draws[:-1]
    spread = random.uniform(0.11, 0.28) * (draws - draws.mean()) / draws.std()
    return np.maximum(mean_s * (1 + spread), random.uniform(0.25, 0.33))


def with_ectopy(random, periods_s, fibrillating):
    """Give times, and kinds: N, S, and V, W or X for three ventricular shapes."""
    s_chance = random.choice([0, 0, 0, 0.01, 0.01, 0.05, 0.3]) * (not fibrillating)
    v_chance = random.choice([0, 0, 0.01, 0.01, 0.05, 0.3, 0.9])
    coupling = {"S": random.uniform(0.55, 0.82), "V": random.uniform(0.42, 1.0), "W": random.uniform(0.5, 0.9)}
    run_chance, pause_chance = (
        random.choice([0, 0.01]),
        random.choice([0, 0, 0, 0.02, 0.3], p=[0.25, 0.25, 0.25, 0.2, 0.05]),
    )
    interpolated_share = random.choice([0, 0.3, 0.9])
    times_s, kinds = [random.uniform(0.1, 1)], ["N"]
    # An ectopic beat comes early even against the quick phase of a breath.
    quick_s = periods_s if fibrillating else np.sqrt(periods_s * minimum_filter1d(periods_s, 7))
    quick_s = np.minimum(quick_s, 1.1 * minimum_filter1d(periods_s, 1 if fibrillating else 7))
    for period_s, base_s in zip(periods_s, quick_s, strict=True):
        draw = random.random()
        kind = "S" if draw < s_chance else "VVVW"[random.integers(4)] if draw > 1 - v_chance else "N"
        if kind != "N" and period_s > 0.32:
            count = 1 + (random.random() < 0.08)
            step_s = max(min(base_s, 1.1) * coupling[kind] * random.uniform(0.92, 1.08), min(0.3, 0.7 * period_s))
            if period_s > 0.45 and random.random() < run_chance / (s_chance if kind == "S" else v_chance):
                count = random.integers(3, random.choice([7, 40]))
                step_s = random.uniform(0.27, min(0.65 * period_s, 0.6) if kind == "S" else period_s)
            unsteady = count > 1 and random.random() < 0.4
            times_s += list(times_s[-1] + np.cumsum(step_s * random.normal(1, 0.07 if unsteady else 0.02, count)))
            kinds += list(random.choice(list("VWX"), count)) if unsteady and kind != "S" else [kind] * count
            if kind == "S" or count > 1 or fibrillating:
                period_s *= random.uniform(0.98, 1.25)
            elif period_s - step_s > 0.35 and random.random() < interpolated_share:
                period_s += random.uniform(0, 0.1) - step_s  # the next sinus beat is conducted a little late
            else:
                period_s = 2 * period_s - step_s
        elif random.random() < pause_chance:
            period_s *= 2 if pause_chance > 0.1 else random.choice([2, 2, random.uniform(2, 7)])
        times_s.append(times_s[-1] + period_s)
        kinds.append("N")
    kept = np.array(times_s) < DURATION_S
    return np.array(times_s)[kept], np.array(kinds)[kept]


def _with_second_conduction(random, kinds):
    """Intermittent bundle branch block: runs of sinus beats of another shape, B."""
    if random.random() < 0.3:
        blocked = np.cumsum(random.random(len(kinds)) < random.uniform(0.005, 0.06)) % 2 == 1
        return np.where(blocked & (kinds == "N"), "B", kinds)
    return kinds


def _pace(r_s):
    """How much the rate lengthens the waves of each beat."""
    periods_s = np.diff(r_s, prepend=r_s[0] - 1)
    return np.clip(np.convolve(np.pad(periods_s, 4, "edge"), np.ones(9) / 9, "valid"), 0.25, 1.5) ** 0.55


def _lead(random, rate_hz, rhythm, widths, qt_s):
    r_s, kinds = rhythm.r_s, rhythm.kinds
    signal = np.zeros(int(min(DURATION_S, r_s[-1] + 0.5) * rate_hz))
    periods_s, pace = np.diff(r_s, prepend=r_s[0] - 1), _pace(r_s)
    breathing = 1 + random.uniform(0, 0.2) * np.sin(2 * np.pi * r_s / random.uniform(3, 6))
    for kind, width in widths.items():
        rows = np.isin(kinds, ["N", "S", "D"]) if kind == "N" else kinds == kind
        size = random.choice([-1, 1]) * np.exp(
            np.clip(random.normal(0.3, 0.8), -1.2, 1.8) if kind in "VWX" else random.normal(0, 0.6 * (kind != "N"))
        )
        lobes = np.array([-0.3, 1, -1, 0.7]) * random.random(4) ** [2, 0, 1, 4]
        for lobe, offset_s in zip(lobes, np.array([-0.022, 0, 0.024, 0.045]) * width, strict=True):
            add_bell(
                signal,
                rate_hz,
                r_s[rows] + offset_s,
                random.uniform(0.007, 0.012) * width,
                size * lobe * breathing[rows],
            )
        if kind == "N":
            _add_delta_waves(random, signal, rate_hz, r_s[kinds == "D"], size * random.choice([-1, 1, 1, 1]))
        if kind == "N" and width > 1.5 and random.random() < 0.3:  # a pacing stimulus, sharp or smeared
            stimulus_s = r_s[rows] - random.uniform(0.03, 0.08)
            add_bell(signal, rate_hz, stimulus_s, random.uniform(0.001, 0.005), random.normal(0, 1))
        tall = random.uniform(0, 0.5) if random.random() < 0.75 else random.uniform(0.5, 1.6)
        t_mv = tall * (-size if width > 1.5 else size * random.choice([-1, 1, 1]))
        t_s, t_width_s = (
            r_s[rows] + (qt_s - 0.06 + 0.02 * width) * pace[rows],
            random.uniform(0.03, 0.06 + 0.005 * width) * pace[rows],
        )
        t_s = np.minimum(t_s, r_s[rows] + 0.75 * np.median(periods_s))
        add_bell(signal, rate_hz, t_s, np.maximum(t_width_s, 0.022), t_mv)
        if random.random() < 0.3:  # a notch, a second phase or a U wave
            add_bell(signal, rate_hz, t_s + random.uniform(-0.09, 0.2), 0.035, t_mv * random.uniform(-0.6, 0.6))
    _add_atrial_waves(random, signal, rate_hz, rhythm)
    return signal + random.normal(0, random.choice([0, 0.003, 0.01, 0.03]), len(signal))


def _add_delta_waves(random, signal, rate_hz, r_s, size):
    """A slurred start, and with it a T wave that turns the other way."""
    height = size * random.uniform(0.2, 0.7)
    add_bell(signal, rate_hz, r_s - random.uniform(0.015, 0.05), random.uniform(0.015, 0.03), height)
    add_bell(signal, rate_hz, r_s + random.uniform(0.2, 0.3), 0.06, -height * random.uniform(0.2, 1))


def _add_atrial_waves(random, signal, rate_hz, rhythm):
    p_mv, p_width_s = random.uniform(0.03, 0.28) * random.choice([-0.6, 1, 1, 1]), random.uniform(0.014, 0.03)
    add_bell(signal, rate_hz, rhythm.p_s, p_width_s, p_mv)
    add_bell(signal, rate_hz, rhythm.other_p_s, p_width_s, p_mv * random.uniform(-1.2, 1))
    if rhythm.atrial_waves == "fibrillation":
        signal += 0.4 * p_mv * np.sin(np.cumsum(random.normal(6, 9, len(signal))) * 2 * np.pi / rate_hz)
    if rhythm.atrial_waves == "flutter":
        phase = 2 * np.pi * random.uniform(3.2, 6.0) * np.arange(len(signal)) / rate_hz
        signal += random.uniform(0.03, 0.22) * (np.sin(phase) + random.uniform(0, 0.5) * np.sin(2 * phase))
