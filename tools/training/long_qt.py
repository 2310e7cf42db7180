"""Synthetic long-QT hearts with a known truth, made from real beats.

A person's median beat in ludb keeps its P wave and QRS complex. The time from its J point to the T end that the
cardiologists marked is warped to the wanted QT. The beats are laid on real heart periods of nsr2db, so that T and P
add where they meet.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import wfdb
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample_poly

from tools.examples import Example, read_beats
from tools.manifest import read_manifest

# Broad as in LQT1, low and notched as in LQT2, late and tall as in LQT3, and ending on the next P wave.
KINDS = ("broad", "notched", "late", "into_p")
LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
RATE_RANGE_BPM = (35.0, 150.0)
QTC_RANGE_MS = (450.0, 700.0)  # by Bazett's formula
OVERLAP_RANGE_MS = (-10.0, 70.0)  # how far a T wave of the kind "into_p" ends after the next P wave starts
LEAST_PAUSE_MS = 30.0  # from the T end to the next P wave, in the other kinds
STEP_MS = 2.0  # ludb's
TIME_MS = np.arange(-400, 900, STEP_MS)  # from the R mark of lead II
LEAST_T_MV = 0.08  # in a lower T wave the marked end is a poor truth
LONGEST_QRS_MS = 125.0
LONGEST_TAIL_MS = 220.0  # what is kept after the T end, with any U wave
FADE_MS = 60.0
QT_LAG_BEATS = 60
QT_SCATTER_MS = 2.0


@dataclass(frozen=True)
class Wave:
    """One lead's median beat on TIME_MS, with its marks."""

    signal_mv: np.ndarray
    q_onset_ms: float
    j_point_ms: float
    t_onset_ms: float
    t_peak_ms: float
    t_end_ms: float

    @property
    def t_mv(self):
        return abs(np.interp(self.t_peak_ms, TIME_MS, self.signal_mv))


@dataclass(frozen=True)
class Person:
    name: str
    role: str
    p_onset_ms: float
    waves: dict  # by the lead's name; only leads whose T wave is high enough


@dataclass(frozen=True)
class Heart:
    example: Example
    kind: str
    lead_names: tuple
    q_onset_s: np.ndarray  # a row for each lead, and a column for each beat
    t_end_s: np.ndarray  # one for each beat: it is the same in every lead
    qtc_ms: float
    rate_bpm: float


@cache
def people(data, role):
    """Those with this `qt_role` who have P waves, a narrow QRS complex and a clear T wave in two leads or more."""
    records = (record for record in read_manifest("ludb") if record.qt_role == role)
    return tuple(person for record in records if (person := _read_person(data / record.name, role)))


def hearts(data, role, count, seed=0, **settings):
    """Give `count` hearts, going through the kinds and the people in turn. `settings` are those of `heart`."""
    everyone = people(data, role)
    for index in range(count):
        person = everyone[index // len(KINDS) % len(everyone)]
        yield heart(data, person, KINDS[index % len(KINDS)], (seed, index), **settings)


def heart(data, person, kind, seed, duration_s=60.0, rate_hz=250, lead_count=2, noise_mv=0.008, pace=None):
    """`pace` is a rate a minute and a QTc in ms. Without it they are drawn. Leads II and V5 come first."""
    random = np.random.default_rng(seed)
    names = sorted(random.permutation(list(person.waves)).tolist(), key=lambda name: (name != "ii", name != "v5"))
    waves = [person.waves[name] for name in names[:lead_count]]
    rate_bpm, qtc_ms = pace or draw_pace(kind, waves[0].q_onset_ms - person.p_onset_ms, random)
    hp_s = _heart_periods_s(data, person.role, rate_bpm, duration_s, random)
    r_s = 0.6 + np.cumsum(hp_s) - hp_s[0]
    qt_ms = qtc_ms * np.sqrt(_lagged(hp_s, 60 / rate_bpm)) + random.normal(0, QT_SCATTER_MS, len(hp_s))
    t_end_ms = waves[0].q_onset_ms + qt_ms
    shape = draw_shape(kind, random)
    signals = np.array([_lay_beats(wave, shape, r_s, t_end_ms, duration_s) for wave in waves])
    signals = resample_poly(signals, int(rate_hz), round(1000 / STEP_MS), axis=1)
    signals += random.normal(0, noise_mv, signals.shape)
    shown = r_s < duration_s - 0.1
    r_s, name = r_s[shown], f"synthetic long QT/{person.name} {kind}"
    example = Example(
        name, signals.astype(np.float32), float(rate_hz), r_s, np.full(len(r_s), "N"), np.zeros(len(r_s), bool)
    )
    q_onset_s = np.array([r_s + wave.q_onset_ms / 1000 for wave in waves])
    return Heart(example, kind, tuple(names[:lead_count]), q_onset_s, r_s + t_end_ms[shown] / 1000, qtc_ms, rate_bpm)


def draw_pace(kind, pr_ms, random, rates_bpm=RATE_RANGE_BPM, qtcs_ms=QTC_RANGE_MS, overlaps_ms=OVERLAP_RANGE_MS):
    while True:
        rate_bpm, qtc_ms = np.exp(random.uniform(*np.log(rates_bpm))), random.uniform(*qtcs_ms)
        overlap_ms = qtc_ms * np.sqrt(60 / rate_bpm) + pr_ms - 60_000 / rate_bpm
        low_ms, high_ms = overlaps_ms if kind == "into_p" else (-np.inf, -LEAST_PAUSE_MS)
        if low_ms < overlap_ms < high_ms:
            return float(rate_bpm), qtc_ms


@dataclass(frozen=True)
class _Shape:
    height: float  # as a multiple of the person's own
    most_widening: float = np.inf  # of the T wave; the ST segment takes the rest
    notch_depth: float = 0.0
    notch_place: float = 0.0  # after the T peak, as a share of the time from there to the T end
    tail: float = 1.0  # how much more the second half of the last limb is drawn out than the rest


def draw_shape(kind, random):
    if kind == "slow_tail":
        return _Shape(random.uniform(0.3, 0.9), tail=random.uniform(1.3, 3.0))
    if kind == "notched":
        return _Shape(random.uniform(0.45, 0.8), np.inf, random.uniform(0.3, 0.6), random.uniform(-0.25, 0.2))
    if kind == "late":
        return _Shape(random.uniform(1.0, 2.5), random.uniform(0.9, 1.25))
    return _Shape(random.uniform(0.8, 1.5))


def _shaped_mv(wave, shape):
    last_limb_ms = wave.t_end_ms - wave.t_peak_ms
    from_notch = (TIME_MS - wave.t_peak_ms - shape.notch_place * last_limb_ms) / (0.2 * last_limb_ms)
    gain = np.interp(TIME_MS, [wave.j_point_ms, (wave.t_onset_ms + wave.t_peak_ms) / 2], [1, shape.height])
    return wave.signal_mv * gain * (1 - shape.notch_depth * np.exp(-0.5 * from_notch**2))


def warped_beat_mv(wave, shape, end_ms, time_ms):
    """One beat at these times from its R mark, with its T end at `end_ms`."""
    tail_ms = (wave.t_peak_ms + wave.t_end_ms) / 2
    own_ms = np.array([TIME_MS[0], wave.j_point_ms, wave.t_onset_ms, tail_ms, wave.t_end_ms, TIME_MS[-1]])
    lengths_ms = np.diff(own_ms)[1:] * [1, 1, shape.tail, 1]
    lengths_ms *= min((end_ms - wave.j_point_ms) / lengths_ms[:3].sum(), shape.most_widening)
    warped_ms = [*own_ms[:2], end_ms - lengths_ms[1:3].sum(), end_ms - lengths_ms[2], end_ms, end_ms + lengths_ms[3]]
    return np.interp(np.interp(time_ms, warped_ms, own_ms), TIME_MS, _shaped_mv(wave, shape))


def _lay_beats(wave, shape, r_s, t_ends_ms, duration_s):
    time_ms = np.arange(0, 1000 * duration_s, STEP_MS)
    signal_mv = np.zeros(len(time_ms))
    for r_ms, end_ms in zip(1000 * r_s, t_ends_ms, strict=True):
        near = slice(*np.searchsorted(time_ms, [r_ms + TIME_MS[0], r_ms + 2 * end_ms + LONGEST_TAIL_MS]))
        signal_mv[near] += warped_beat_mv(wave, shape, end_ms, time_ms[near] - r_ms)
    return signal_mv


def _lagged(hp_s, start_s):
    lagged_s = np.empty(len(hp_s))
    for beat, period_s in enumerate(hp_s):
        lagged_s[beat] = start_s = start_s + (period_s - start_s) / QT_LAG_BEATS
    return lagged_s


@cache
def _sinus_periods_s(data, role):
    """The heart periods of three people of nsr2db, without those that jump."""
    records = [record for record in read_manifest("nsr2db") if record.role == role][:3]
    hp_s = np.concatenate([np.diff(read_beats(data / f"{record.name}.hea")[0]) for record in records])
    steady = np.abs(np.diff(np.log(hp_s))) < 0.12
    return hp_s[1:-1][steady[1:] & steady[:-1] & (hp_s[1:-1] < 1.5)]


def _heart_periods_s(data, role, rate_bpm, duration_s, random):
    """A real run, scaled to the rate. A fast heart varies less."""
    real_s, count = _sinus_periods_s(data, role), int(duration_s * rate_bpm / 60) + 3
    first = random.integers(len(real_s) - count)
    change = np.log(real_s[first : first + count])
    change -= gaussian_filter1d(change, QT_LAG_BEATS)
    hp_s = np.exp(np.clip(change, -0.15, 0.15) * min(60 / rate_bpm, 1))
    return hp_s / hp_s.mean() * 60 / rate_bpm


def _read_person(path, role):
    record = wfdb.rdrecord(str(path))
    marks = {name: _marks(path, name) for name in LEADS}
    r_marks = marks["ii"]["N"][:, 1]
    if len(r_marks) < 5 or len(marks["ii"]["p"]) < len(r_marks) - 2 or np.ptp(np.diff(r_marks)) * STEP_MS > 200:
        return None

    def from_r_ms(samples, low_ms, high_ms):
        """The medians of these marks' times from the R marks, for the waves whose peak lies in the range."""
        apart_ms = (samples[:, None, :] - r_marks[None, :, None]).reshape(-1, 3) * STEP_MS
        near_ms = apart_ms[(apart_ms[:, 1] > low_ms) & (apart_ms[:, 1] < high_ms)]
        return np.median(near_ms, axis=0) if len(near_ms) >= 3 else np.full(3, np.nan)

    hp_ms = np.median(np.diff(r_marks)) * STEP_MS
    p_onset_ms, waves = from_r_ms(marks["ii"]["p"], -280, -60)[0], {}
    for name in LEADS if np.isfinite(p_onset_ms) else ():
        q_onset_ms, _, j_point_ms = from_r_ms(marks[name]["N"], -80, 80)
        t_marks_ms = from_r_ms(marks[name]["t"], 100, 520)
        if j_point_ms - q_onset_ms < LONGEST_QRS_MS and t_marks_ms[2] < hp_ms + p_onset_ms - FADE_MS:
            t_marks_ms[0] = max(t_marks_ms[0], j_point_ms + 10)
            last_ms = min(t_marks_ms[2] + LONGEST_TAIL_MS, hp_ms + p_onset_ms - 10)
            signal_mv = record.p_signal[:, record.sig_name.index(name)]
            beat_mv = _median_beat_mv(signal_mv, r_marks, p_onset_ms, j_point_ms, last_ms)
            if (wave := Wave(beat_mv, q_onset_ms, j_point_ms, *t_marks_ms)).t_mv >= LEAST_T_MV:
                waves[name] = wave
    return Person(path.name, role, p_onset_ms, waves) if len(waves) >= 2 else None


def _marks(path, lead_name):
    """For each kind of wave, a row of the samples of its onset, peak and end."""
    notes = wfdb.rdann(str(path), lead_name)
    symbols = "".join(notes.symbol)
    return {
        wave: np.array(
            [notes.sample[i : i + 3] for i in range(len(symbols)) if symbols[i : i + 3] == f"({wave})"], int
        ).reshape(-1, 3)
        for wave in "pNt"
    }


def _median_beat_mv(signal_mv, r_marks, p_onset_ms, j_point_ms, last_ms):
    """It is 0 before the P wave and after `last_ms`, so that beats can be added up."""
    knots = r_marks + round((p_onset_ms - 10) / STEP_MS)
    level_mv = gaussian_filter1d(signal_mv, 4)[knots]
    flat_mv = np.pad(signal_mv - np.interp(np.arange(len(signal_mv)), knots, level_mv), len(TIME_MS))
    beat_mv = np.median(flat_mv[r_marks[:-1, None] + (TIME_MS / STEP_MS).astype(int) + len(TIME_MS)], axis=0)
    # The noise that is left would come again in every beat.
    smoothness = np.interp(TIME_MS, [j_point_ms + 10, j_point_ms + 40], [0, 1])
    beat_mv += smoothness * (gaussian_filter1d(beat_mv, 3) - beat_mv)
    return beat_mv * np.interp(TIME_MS, [p_onset_ms - 25, p_onset_ms - 5, last_ms - FADE_MS, last_ms], [0, 1, 1, 0])
