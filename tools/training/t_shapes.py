"""Synthetic median beats with hard T waves, whose true T end is known."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from holterview.qt.medians import TIME_MS

KINDS = ("plain", "low", "notched", "biphasic", "u_wave", "fused_u", "shoulder", "into_p")
Q_ONSET_MS = -40.0
END_SDS = 2.35  # a bell has returned to the baseline, to within 6 % of its height, this far from its centre
ARCH_OVERHANG = 1.1  # an arch is down to 2 % of its height at the T end


def bell(time_ms, height, centre, before, after):
    return height * np.exp(-0.5 * ((time_ms - centre) / np.where(time_ms < centre, before, after)) ** 2)


def arch(time_ms, height, centre, before, after):
    """A raised cosine, which comes down to the baseline more squarely than the bell of these SDs, at the same end."""
    phase = (time_ms - centre) / np.where(time_ms < centre, before, after) / (END_SDS * ARCH_OVERHANG)
    return height * np.cos(np.pi / 2 * np.clip(phase, -1, 1)) ** 2


def t_wave_lobes(kind, end_ms, stretch, random):
    """Each lobe is a height, a centre, and an SD before and after it. The T wave ends at `end_ms`."""
    uniform = random.uniform
    height = uniform(0.04, 0.1) if kind == "low" else np.exp(uniform(np.log(0.1), np.log(0.8)))
    height *= 1 if random.random() < 0.75 else -1
    after = uniform(22, 46) * stretch
    centre = end_ms - END_SDS * after
    if kind == "notched":
        # Two peaks under 150 ms apart, with a notch that stays off the baseline (Lepeschkin and Surawicz).
        apart = min(uniform(75, 125) * stretch, 145)
        after = min(after, apart * 0.45)
        centre = end_ms - END_SDS * after
        first = (height * uniform(0.5, 2), centre - apart, uniform(30, 55) * stretch, apart * uniform(0.26, 0.38))
        return [first, (height, centre, apart * uniform(0.24, 0.33), after)]
    if kind == "shoulder":
        # The second part of a low T wave, as under drugs that block IKr: too high and too close for a U wave.
        height, apart = np.sign(height) * uniform(0.06, 0.25), uniform(70, 120) * stretch
        first = (height, centre - apart, uniform(30, 55) * stretch, apart * uniform(0.3, 0.5))
        return [first, (height * uniform(0.4, 0.9), centre, apart * uniform(0.4, 0.7), after)]
    if kind == "biphasic":
        apart = uniform(70, 120) * stretch
        first = (
            -height * np.exp(uniform(-0.9, 1.3)),
            centre - apart,
            uniform(30, 55) * stretch,
            apart * uniform(0.28, 0.42),
        )
        return [first, (height, centre, apart * uniform(0.28, 0.42), after)]
    lobes = [(height, centre, after * uniform(1, 2.2), after)]
    if kind == "u_wave":
        u_centre = max(end_ms + uniform(60, 190), centre + 160)
        lobes.append(
            (height * uniform(0.1, 0.6) * random.choice([1, 1, 1, -0.9]), u_centre, uniform(25, 40), uniform(35, 65))
        )
    elif kind == "fused_u":
        lobes.append((height * uniform(0.12, 0.5), end_ms + uniform(20, 60), uniform(45, 70), uniform(40, 80)))
    elif random.random() < 0.5:
        lobes.append((abs(height) * uniform(0, 0.15), end_ms + uniform(60, 120), 35, 55))
    return lobes


def is_notched(lobes):
    """A second peak that is near the first, or half as high, belongs to the T wave. A shoulder is a U wave."""
    size = np.abs(sum(bell(TIME_MS, *lobe) for lobe in lobes))
    peaks = find_peaks(size, prominence=0.01 * size.max())[0]
    return len(peaks) > 1 and (np.ptp(TIME_MS[peaks]) < 165 or size[peaks].min() > size.max() / 2)


def beat_mv(time_ms, lobes, rr_ms, random, t_share=1):
    """One beat with the beats before and after it."""
    uniform = random.uniform
    pr_ms, p_mv, p_sd_ms = uniform(120, 220), uniform(0.04, 0.25) * random.choice([1] * 6 + [-0.7]), uniform(18, 32)
    p_mv *= random.random() < 0.93  # some rhythms have no P wave
    if random.random() < 0.2:  # first-degree block, with the P wave still after the T wave
        room_ms = rr_ms + Q_ONSET_MS - (lobes[-1][1] + END_SDS * lobes[-1][3])
        pr_ms = max(pr_ms, min(uniform(220, 360), room_ms))
    r_mv, s_mv, st_mv = uniform(0.5, 2), uniform(0, 0.6), random.laplace(0, 0.2) * abs(lobes[0][0])
    last_ms = lobes[0][1]
    waves = [
        (p_mv, Q_ONSET_MS - pr_ms + END_SDS * p_sd_ms, p_sd_ms, p_sd_ms),
        (-0.15 * p_mv * uniform(0, 2), Q_ONSET_MS, 45, 90),  # the atria repolarise, and lower the PR segment
        (-0.08 * r_mv, -25, 6.5, 6),
        (r_mv, 0, 10, 10),
        (-s_mv, 27, 9, 11),
        (t_share * st_mv, 70, 18, max(last_ms - 70, 30) / 1.6),
    ]
    lobe = arch if random.random() < 0.3 else bell
    times_ms = time_ms - rr_ms * np.array([[-1], [0], [1]])
    return (sum(bell(times_ms, *w) for w in waves) + t_share * sum(lobe(times_ms, *w) for w in lobes)).sum(axis=0)


def median_beat(kind, random):
    """Give the signal, the time to the next beat, the true T end from the R apex, and the last limb's direction.

    The kind "flat" has no T wave.
    """
    crowded = kind == "into_p" or (kind in ("notched", "biphasic", "flat") and random.random() < 0.35)
    slowest_ms = 480 if crowded and random.random() < 0.4 else 2100
    while True:
        qtc_ms = random.uniform(*[(380, 720), (370, 480), (280, 380)][random.choice(3, p=[0.65, 0.3, 0.05])])
        rr_ms = np.exp(random.uniform(np.log(290), np.log(slowest_ms)))
        qt_ms = qtc_ms * min(rr_ms / 1000, 1.4) ** random.uniform(0.33, 0.45)
        if (35 < rr_ms - qt_ms < 210) if crowded else rr_ms - qt_ms > 170:
            break
    stretch = (qt_ms / 400) ** random.uniform(0, 1.1)
    lobes = t_wave_lobes(kind, qt_ms + Q_ONSET_MS, stretch, random)
    while kind in ("notched", "fused_u") and is_notched(lobes) != (kind == "notched"):
        lobes = t_wave_lobes(kind, qt_ms + Q_ONSET_MS, stretch, random)
    noise_mv = np.exp(random.uniform(np.log(0.0003), np.log(0.01)))
    white, slow = random.normal(size=(2, len(TIME_MS)))
    signal_mv = beat_mv(TIME_MS, lobes, rr_ms, random, t_share=kind != "flat")
    signal_mv += noise_mv * (white + 2 * gaussian_filter1d(slow, 8))
    direction = -np.sign(lobes[1 if kind == "biphasic" else 0][0])
    return signal_mv.astype(np.float32), rr_ms, np.nan if kind == "flat" else qt_ms + Q_ONSET_MS, direction
