"""Median beats with a known T end, for the network that finds it to learn from."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import buttap

import holterview as hv
from holterview.qt.medians import STEP_MS, TIME_MS, median_beats
from holterview.qt.q_onset import q_onsets_ms
from tools import qt_references
from tools.training import long_qt, t_shapes

# The share of the real cases that each database gives.
SHARES = {"ludb": 0.44, "qtdb": 0.12, "ptbdb": 0.05, "ecgrdvq": 0.03, "chapman": 0.36}
# A machine's QT over all leads says less about one lead than a reader's mark in it, and is longer.
CHAPMAN_EXCESS_MS = 12.0
J_POINT_MS = 60.0
FILTERED_SHARE = 0.1
CUTOFFS_HZ = {1: (0.6, 2.0), 2: (0.45, 1.5), 4: (0.45, 1.0)}  # for each order of a causal high-pass filter


@dataclass(frozen=True)
class Case:
    signal_mv: np.ndarray  # on TIME_MS
    next_beat_ms: float
    end_ms: float  # NaN for no T wave
    rise_mv: float  # of the T wave alone, over the 60 ms up to its end
    rough: bool = False  # the end is known only roughly
    filtered: bool = False


def rise_mv(signal_mv, end_ms):
    return np.diff(np.interp([end_ms - 70, end_ms - 10], TIME_MS, gaussian_filter1d(signal_mv, 3)))[0]


def real_cases(data, database):
    """Each lead of the records that were not set aside."""
    for reference in qt_references.references(data, database):
        if not reference.set_aside:
            yield from _record_cases(reference)


def _record_cases(reference):
    beats, found = hv.detect_beats(recording := reference.open()), []
    sinus = np.flatnonzero((beats.label[:-1] == "N") & (beats.label[1:] == "N"))
    for index, lead in enumerate(recording.leads):
        rows, end_ms = sinus, np.nan
        if reference.marks_s:
            marked, _, end_ms = qt_references.marked_beats(reference, beats, index)
            rows = np.intersect1d(sinus, marked) if reference.database == "qtdb" else sinus
        if len(rows) >= 3:
            next_ms = 1000 * np.quantile(np.diff(beats.r_s)[rows], 0.25, keepdims=True)
            found.append((median_beats(lead, beats.r_s, rows[None], next_ms).signal_mv[0], next_ms[0], end_ms))
    if found and not reference.marks_s:
        onset_ms = np.nanmedian(q_onsets_ms(np.array([signal_mv for signal_mv, *_ in found])))
        end_ms = onset_ms + reference.qt_ms - CHAPMAN_EXCESS_MS * (reference.database == "chapman")
        found = [(signal_mv, next_ms, end_ms) for signal_mv, next_ms, _ in found]
    for signal_mv, next_ms, end_ms in found:
        if end_ms < next_ms - 80:
            yield Case(signal_mv, next_ms, end_ms, rise_mv(signal_mv, end_ms), rough=reference.database == "chapman")


def stretched(case, random):
    """The ST segment, the T wave and the pause after it each get another length."""
    whole = np.exp(random.uniform(-0.25, 0.5)) if random.random() < 0.75 else 1.0
    p_onset_ms = max(case.next_beat_ms - 240, case.end_ms + 1)
    own_ms = np.array([TIME_MS[0], J_POINT_MS, 0.6 * case.end_ms, case.end_ms, p_onset_ms, p_onset_ms + 2000])
    st, t_wave, pause = whole * np.exp(random.normal(0, [0.2, 0.1, 0.15]))
    new_ms = TIME_MS[0] + np.append(0, np.cumsum(np.diff(own_ms) * [1, st, t_wave, pause, 1]))
    signal_mv = np.interp(np.interp(TIME_MS, new_ms, own_ms), TIME_MS, case.signal_mv)
    return replace(
        case, signal_mv=signal_mv, next_beat_ms=np.interp(case.next_beat_ms, own_ms, new_ms), end_ms=new_ms[3]
    )


def warped_heart(people, random):
    """One beat of a heart of `long_qt`, at a usual QTc too. Some mix two leads, or lose their T wave."""
    person, kind = people[random.integers(len(people))], random.choice([*long_qt.KINDS, "into_p", "slow_tail"])
    waves = [person.waves[name] for name in random.choice(list(person.waves), 1 + (random.random() < 0.25))]
    pr_ms = waves[0].q_onset_ms - person.p_onset_ms
    rate_bpm, qtc_ms = long_qt.draw_pace(kind, pr_ms, random, (30, 190), (390, 720), (-20, pr_ms - 45))
    rr_ms, end_ms = 60_000 / rate_bpm, waves[0].q_onset_ms + qtc_ms * np.sqrt(60 / rate_bpm)
    shape, flat = long_qt.draw_shape(kind, random), random.random() < 0.04
    time_ms = np.arange(-400, 1400, STEP_MS)
    beat_mv = sum(
        gain * long_qt.warped_beat_mv(wave, shape, end_ms, time_ms)
        for gain, wave in zip((1, random.uniform(-0.7, 1)), waves, strict=False)
    )
    beat_mv *= np.interp(time_ms, [-70, -50], [np.exp(random.normal(0.1, 0.4)), 1])  # the P wave's size
    if flat:
        beat_mv *= np.interp(time_ms, [J_POINT_MS, J_POINT_MS + 30], [1, 0])
    own_mv = np.interp(TIME_MS, time_ms, beat_mv)
    # The next beat comes now sooner and now later, which blurs its P wave.
    blur_ms = random.uniform(1, 0.03 * rr_ms)
    blurred_mv = gaussian_filter1d(beat_mv, blur_ms / STEP_MS)
    signal_mv = own_mv + sum(np.interp(TIME_MS - step * rr_ms, time_ms, blurred_mv, 0, 0) for step in (-1, 1))
    return Case(signal_mv, rr_ms - 0.7 * blur_ms, np.nan if flat else end_ms, rise_mv(own_mv, end_ms))


def synthetic(random):
    kind = random.choice([*t_shapes.KINDS, "plain", "into_p", "biphasic", "flat"])
    return Case(*t_shapes.median_beat(kind, random))


def disturbed(case, random):
    """Another R mark, more noise, and for some a high-pass filter."""
    shift_ms = random.normal(0, 10)
    signal_mv = np.interp(TIME_MS - shift_ms, TIME_MS, case.signal_mv)
    if filtered := random.random() < FILTERED_SHARE and np.isfinite(case.end_ms):
        order = random.choice([1, 1, 2, 2, 4])
        signal_mv = _high_passed(signal_mv, case.next_beat_ms, order, random.uniform(*CUTOFFS_HZ[order]))
    elif random.random() < 0.3:
        signal_mv = _high_passed(signal_mv, case.next_beat_ms, 1, random.uniform(0.02, 0.15))
    if random.random() < 0.6:
        size_mv = np.ptp(signal_mv[(TIME_MS > 100) & (case.next_beat_ms - 80 > TIME_MS)])
        white, slow, drift = random.normal(size=(3, len(TIME_MS)))
        noise = random.random() * white + 2 * gaussian_filter1d(slow, 4) + 6 * gaussian_filter1d(drift, 25)
        signal_mv = signal_mv + size_mv * np.exp(random.uniform(np.log(0.004), np.log(0.08))) * noise
    return replace(case, signal_mv=signal_mv, end_ms=case.end_ms + shift_ms, filtered=bool(filtered))


def _high_passed(signal_mv, rr_ms, order, cutoff_hz):
    """As if the beat came again and again."""
    cycle_ms = np.linspace(-120, rr_ms - 120, 256, endpoint=False)
    cycle_mv = np.interp(cycle_ms, TIME_MS, signal_mv)
    s = 1j * np.arange(129)[:, None] * 1000 / rr_ms / cutoff_hz
    gain = np.prod(s / (s - buttap(order)[1]), axis=1)  # Butterworth's
    change_mv = np.fft.irfft(np.fft.rfft(cycle_mv) * gain) - cycle_mv
    return signal_mv + np.interp(TIME_MS, cycle_ms, change_mv, period=rr_ms)


def training_cases(data, count, seed=0):
    """Real beats, real beats made into long-QT hearts, and synthetic beats, as 7 to 7 to 6."""
    random, people = np.random.default_rng(seed), long_qt.people(data, "training")
    real = [list(real_cases(data, database)) for database in SHARES]
    for source in random.choice(3, count, p=[0.35, 0.35, 0.3]):
        if source == 0:
            cases = real[random.choice(len(real), p=list(SHARES.values()))]
            case = stretched(cases[random.integers(len(cases))], random)
        else:
            case = warped_heart(people, random) if source == 1 else synthetic(random)
        yield disturbed(case, random)
