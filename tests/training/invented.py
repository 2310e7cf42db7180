"""Synthetic patients with random shapes and rhythms, for the kinds of signal that the public records lack."""

import numpy as np

from tests.ecg.examples import Example

DURATION_S = 240.0


def invent(random, healthy_periods):
    """`healthy_periods` are real runs of sinus intervals, whose arrhythmia is hard to imitate."""
    rate_hz = float(random.choice([125, 128, 180, 200, 250, 360, 500]))
    fibrillating = random.random() < 0.15
    periods_s = fibrillation(random) if fibrillating else sinus(random, healthy_periods)
    r_s, kinds = with_ectopy(random, periods_s, fibrillating)
    kinds = _with_second_conduction(random, kinds)
    wide = random.random() < 0.25
    widths = {"N": random.uniform(1.6, 2.4) if wide else random.uniform(0.7, 1.3), "B": random.uniform(1.3, 2.4)}
    widths |= {kind: random.uniform(max(1.4, 0.9 * widths["N"]), 3.4) for kind in "VW"}
    timing = {
        "pr_s": random.uniform(0.13, 0.24),
        "qt_s": random.uniform(0.25, 0.36) if random.random() < 0.7 else random.uniform(0.36, 0.55),
    }
    signals = [_lead(random, rate_hz, r_s, kinds, widths, fibrillating, **timing) for _ in range(2)]
    label = np.array([{"B": "N", "W": "V"}.get(kind, kind) for kind in kinds])
    return Example("invented", np.array(signals, np.float32), rate_hz, r_s, label, np.full(len(r_s), fibrillating))


def add_bell(signal, rate_hz, times_s, width_s, height):
    """Add a Gaussian wave at each time. `width_s` and `height` may differ from wave to wave."""
    reach = int(4 * np.max(width_s, initial=0) * rate_hz) + 1
    samples = np.rint(times_s * rate_hz).astype(int)[:, None] + np.arange(-reach, reach + 1)
    distance = (samples / rate_hz - times_s[:, None]) / np.reshape(width_s, (-1, 1))
    values = np.reshape(height, (-1, 1)) * np.exp(-0.5 * distance**2)
    inside = (samples >= 0) & (samples < len(signal))
    signal += np.bincount(samples[inside], values[inside], len(signal)).astype(signal.dtype)


def sinus(random, healthy_periods):
    mean_s = np.exp(random.uniform(np.log(0.28), np.log(2.3)))
    if random.random() < 0.6:
        return healthy_periods[random.integers(len(healthy_periods))] * random.uniform(0.9, 1.2)
    beats = np.arange(int(DURATION_S / mean_s) + 50)
    breath = np.cumsum(
        np.full(len(beats), min(mean_s / random.uniform(3, 7), 0.33)) + random.normal(0, 0.02, len(beats))
    )
    depth = random.uniform(0, 0.18) * min(mean_s, 1) ** 2
    return mean_s * (1 + depth * np.sin(2 * np.pi * breath) + random.normal(0, 0.002 + depth / 8, len(beats)))


def fibrillation(random):
    mean_s = random.uniform(0.4, 1.2)
    draws = random.gamma(10 ** random.uniform(0.3, 1.7), size=701)
    draws = draws[1:] + random.uniform(0, 0.25) * draws[:-1]
    spread = random.uniform(0.11, 0.28) * (draws - draws.mean()) / draws.std()
    return np.maximum(mean_s * (1 + spread), random.uniform(0.25, 0.33))


def with_ectopy(random, periods_s, fibrillating):
    """Give times, and kinds: N, S, and V or W for two ventricular shapes."""
    s_chance = random.choice([0, 0, 0, 0.01, 0.01, 0.05, 0.3]) * (not fibrillating)
    v_chance = random.choice([0, 0, 0.01, 0.01, 0.05, 0.3, 0.9])
    coupling = {"S": random.uniform(0.55, 0.82), "V": random.uniform(0.5, 1.0), "W": random.uniform(0.5, 0.9)}
    run_chance, pause_chance = (
        random.choice([0, 0, 0.01]),
        random.choice([0, 0, 0, 0.02, 0.3], p=[0.25, 0.25, 0.25, 0.2, 0.05]),
    )
    times_s, kinds = [random.uniform(0.1, 1)], ["N"]
    for period_s in periods_s:
        draw = random.random()
        kind = "S" if draw < s_chance else "VVVW"[random.integers(4)] if draw > 1 - v_chance else "N"
        if kind != "N" and period_s > 0.45:
            count = 1 + (random.random() < 0.05)
            step_s = max(min(period_s, 1.1) * coupling[kind] * random.uniform(0.92, 1.08), 0.3)
            if random.random() < run_chance / (s_chance if kind == "S" else v_chance):
                count = random.integers(3, 40)
                step_s = random.uniform(0.27, min(0.65 * period_s, 0.6) if kind == "S" else period_s)
            times_s += list(times_s[-1] + np.cumsum(step_s * random.normal(1, 0.02, count)))
            kinds += [kind] * count
            compensated = kind != "S" and count == 1 and not fibrillating
            interpolated = compensated and period_s - step_s > 0.4 and random.random() < 0.4
            period_s = (2 - interpolated) * period_s - step_s if compensated else period_s * random.uniform(0.98, 1.25)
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


def _lead(random, rate_hz, r_s, kinds, widths, fibrillating, pr_s, qt_s):
    time_s = np.arange(int(min(DURATION_S, r_s[-1] + 0.5) * rate_hz)) / rate_hz
    signal = np.zeros(len(time_s))
    periods_s = np.diff(r_s, prepend=r_s[0] - 1)
    pace = np.clip(np.convolve(np.pad(periods_s, 4, "edge"), np.ones(9) / 9, "valid"), 0.25, 1.3) ** 0.55
    breathing = 1 + random.uniform(0, 0.2) * np.sin(2 * np.pi * r_s / random.uniform(3, 6))
    for kind, width in widths.items():
        rows = np.isin(kinds, ["N", "S"]) if kind == "N" else kinds == kind
        size = random.choice([-1, 1]) * np.exp(random.normal(0.3 * (kind in "VW"), 0.6 * (kind != "N")))
        lobes = np.array([-0.3, 1, -1, 0.7]) * random.random(4) ** [2, 0, 1, 4]
        for lobe, offset_s in zip(lobes, np.array([-0.022, 0, 0.024, 0.045]) * width, strict=True):
            add_bell(
                signal,
                rate_hz,
                r_s[rows] + offset_s,
                random.uniform(0.007, 0.012) * width,
                size * lobe * breathing[rows],
            )
        if kind == "N" and width > 1.5 and random.random() < 0.3:  # a pacing stimulus, sharp or smeared
            stimulus_s = r_s[rows] - random.uniform(0.03, 0.08)
            add_bell(signal, rate_hz, stimulus_s, random.uniform(0.001, 0.005), random.normal(0, 1))
        tall = random.uniform(0, 0.5) if random.random() < 0.75 else random.uniform(0.5, 1.6)
        t_mv = tall * (-size if width > 1.5 else size * random.choice([-1, 1, 1]))
        t_s, t_width_s = r_s[rows] + (qt_s - 0.06 + 0.02 * width) * pace[rows], random.uniform(0.03, 0.06) * pace[rows]
        add_bell(signal, rate_hz, t_s, np.maximum(t_width_s, 0.022), t_mv)
        if random.random() < 0.3:  # a notch, a second phase or a U wave
            add_bell(signal, rate_hz, t_s + random.uniform(-0.09, 0.2), 0.035, t_mv * random.uniform(-0.6, 0.6))
    p_mv, p_width_s = random.uniform(-0.1, 0.25), random.uniform(0.016, 0.028)
    if fibrillating:
        signal += 0.4 * p_mv * np.sin(np.cumsum(random.normal(6, 9, len(signal))) * 2 * np.pi / rate_hz)
    else:
        led = np.isin(kinds, ["N", "B"])
        blocked_s = r_s[led] - periods_s[led] / 2
        blocked_s = blocked_s[periods_s[led] > 1.8 * np.median(periods_s)]
        add_bell(signal, rate_hz, np.r_[r_s[led] - pr_s * pace[led] ** 0.4, blocked_s - pr_s], p_width_s, p_mv)
        add_bell(
            signal, rate_hz, r_s[kinds == "S"] - pr_s * random.uniform(0.7, 1), p_width_s, p_mv * random.uniform(-1, 1)
        )
    return signal + random.normal(0, random.choice([0, 0.003, 0.01, 0.03]), len(signal))
