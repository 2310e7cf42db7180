"""Synthetic ECGs on real healthy beat times, whose true QT is known, and noise to add to real ones."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import butter, lfilter, resample_poly, sosfilt

from holterview.formats import open_recording
from holterview.protocol import Protocol
from holterview.recording import Lead, Recording
from holterview.series import build_series
from holterview.simulate import Scenario
from holterview.simulate.render import LeadSignal
from holterview.simulate.rhythm import Rhythm
from tests.public_data import DATA

BEATS = 5001
RATE_HZ, STEP_MV = 180.0, 0.00625
# People at even places in the list of nsrdb lend their beat times for tuning, and the others for the report.
TUNING, REPORTING = 0, 1


@dataclass(frozen=True)
class Heart:
    seed: int
    r_s: np.ndarray
    rate_driven_ms: np.ndarray
    own_ms: np.ndarray  # QT's variation of its own
    t_amplitude_mv: float
    t_shape: str
    stretches: bool  # the T wave widens with each beat's QT; else it only moves

    @property
    def qt_ms(self):
        return self.rate_driven_ms + self.own_ms

    def with_own(self, times):
        return replace(self, own_ms=times * self.own_ms)


def heart(half, number):
    """Each heart has its own lag, its own slow and beat-to-beat variation of QT, and its own T wave."""
    random = np.random.default_rng([half, number])
    people = sorted((DATA / "nsrdb").glob("*.hea"))[half::2]
    series = _real_series(people[number % len(people)])
    clean = np.flatnonzero(series.hp.broken_before[BEATS:] == series.hp.broken_before[:-BEATS])
    hp_ms = series.hp.corrected_ms[(first := random.choice(clean)) : first + BEATS]
    at_once, lag_beats = random.uniform(0.04, 0.2), random.uniform(30, 90)
    felt_ms = at_once * hp_ms + (1 - at_once) * (hp_ms[0] + _fading(hp_ms - hp_ms[0], 1 - 1 / lag_beats))
    memory = random.uniform(0.6, 0.97)
    slow = _fading(random.standard_normal(BEATS), memory) * np.sqrt((1 + memory) / (1 - memory))
    return Heart(
        seed=1000 * half + number,
        r_s=0.2 + np.cumsum(hp_ms) / 1000,
        rate_driven_ms=370 * (felt_ms / 1000) ** random.uniform(0.33, 0.45),
        own_ms=random.uniform(0.7, 2.5) * slow + random.uniform(0, 1.2) * random.standard_normal(BEATS),
        t_amplitude_mv=random.uniform(0.2, 0.5),
        t_shape=random.choice(["upright", "upright", "inverted"]),
        stretches=bool(random.integers(2)),
    )


def recording_of(heart, noise_uv, leads=1, noise_seed=0):
    """With baseline wander, breathing that sways the waves' size, and muscle noise that comes and goes."""
    qt_s = heart.qt_ms / 1000
    width_s = qt_s if heart.stretches else heart.rate_driven_ms / 1000
    everywhere = np.ones(BEATS, dtype=bool)
    breath = np.sin(2 * np.pi * 0.25 * heart.r_s)
    rhythm = Rhythm(heart.r_s, heart.r_s + qt_s, np.full(BEATS, "N"), width_s, breath, everywhere, ())
    waves = {"t_amplitude_mv": heart.t_amplitude_mv, "t_shape": str(heart.t_shape)}
    scenario = Scenario(rate_hz=RATE_HZ, seed=heart.seed, step_uv=0, noise_uv=0, **waves)
    samples = round((heart.r_s[-1] + 0.8) * RATE_HZ)
    sway = 1 + 0.03 * np.sin(2 * np.pi * 0.25 * np.arange(samples) / RATE_HZ)
    made = []
    for index in range(leads):
        signal_mv = sway * LeadSignal(scenario, rhythm, [], index)(0, samples)
        signal_mv += muscle_noise_mv(samples, RATE_HZ, noise_uv, (heart.seed, noise_seed, index))
        made.append(_lead(f"lead {index}", RATE_HZ, np.rint(signal_mv / STEP_MV) * STEP_MV))
    return Recording(Path("synthetic"), "Synthetic", "", samples / RATE_HZ, tuple(made), synthetic=True)


def with_added_noise(recording, noise_uv, seed):
    leads = (
        _lead(
            lead.name,
            lead.rate_hz,
            lead.read_mv(0, lead.samples) + muscle_noise_mv(lead.samples, lead.rate_hz, noise_uv, (seed, 0, index)),
        )
        for index, lead in enumerate(recording.leads)
    )
    return replace(recording, leads=tuple(leads))


def with_motion(recording, em_path, channel, size_mv=0.03):
    """With nstdb's real electrode motion at this SD. The first lead gets that channel, and the next the other."""
    noise, leads = wfdb.rdrecord(str(em_path)), []
    for index, lead in enumerate(recording.leads):
        moving = resample_poly(noise.p_signal[:, (index + channel) % 2], round(lead.rate_hz), noise.fs, padtype="line")
        moving = np.resize(np.append(moving, moving[::-1]) - moving.mean(), lead.samples) / moving.std()
        leads.append(_lead(lead.name, lead.rate_hz, lead.read_mv(0, lead.samples) + size_mv * moving))
    return replace(recording, leads=tuple(leads))


def muscle_noise_mv(samples, rate_hz, noise_uv, seed):
    """Band-limited, from one of four lower edges, and up to half as loud again or as quiet from minute to minute."""
    random = np.random.default_rng(seed)
    band_hz = ((1, 5, 10, 20)[seed[0] % 4], min(80, 0.45 * rate_hz))
    noise = sosfilt(butter(2, band_hz, "bandpass", fs=rate_hz, output="sos"), random.standard_normal(samples))
    minutes = np.arange(samples) / rate_hz / 60
    noise *= np.interp(
        minutes, np.arange(minutes[-1] + 1), np.exp(random.uniform(-0.4, 0.4, len(np.arange(minutes[-1] + 1))))
    )
    return noise / noise.std() * noise_uv / 1000


def _lead(name, rate_hz, signal_mv):
    signal_mv = signal_mv.astype(np.float32)
    return Lead(name, rate_hz, len(signal_mv), lambda start, stop: signal_mv[start:stop].copy())


def _fading(values, memory):
    return lfilter([1 - memory], [1, -memory], values)


@cache
def _real_series(header):
    return build_series(open_recording(header).own_marks, Protocol())
