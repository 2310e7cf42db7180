"""Synthetic recordings whose every beat and wave is known."""

import datetime as dt
from pathlib import Path

import numpy as np

from holterview.clinical import ClinicalSettings, measure_clinical, summarise
from holterview.protocol import Protocol
from holterview.recording import BeatOrigin, Beats, Lead, Recording
from holterview.series import Clock
from tests.made_up import marks_of
from tools.training.t_shapes import END_SDS, Q_ONSET_MS, bell

T_SD_MS = 32.0


def beats_of(labels, rr_s=1.0):
    """One beat for each letter, from 1 s on. `rr_s` is one interval, or all of them."""
    r_s = 1 + np.append(0, np.cumsum(np.broadcast_to(rr_s, len(labels) - 1)))
    return Beats.at(r_s, BeatOrigin("annotations"), list(labels))


def without_signal(beats):
    return Recording(Path("made-up"), "Text", "", float(beats.r_s[-1] + 1), annotations=beats)


def summary_of(beats, recording=None, start=None, spans=(), **settings):
    recording = recording or without_signal(beats)
    return summarise(recording, marks_of(beats, spans), clock_of(recording, start), ClinicalSettings(**settings))


def clinical_of(recording, beats, start=None, moved=(), spans=(), **settings):
    return measure_clinical(
        recording, marks_of(beats, spans), clock_of(recording, start), Protocol(), ClinicalSettings(**settings), moved
    )


def clock_of(recording, start):
    return Clock(start and dt.time.fromisoformat(start), recording.duration_s)


def ecg_mv(r_s, qt_ms, rate_hz=250.0, t_mv=0.3, u_mv=0.0, noise_mv=0.004, seed=0):
    """QT runs from the Q onset to the T wave's return to the baseline. It and `t_mv` may differ from beat to beat."""
    signal_mv = np.random.default_rng(seed).normal(0, noise_mv, round((r_s[-1] + 1) * rate_hz))
    signal_mv += 0.1 * np.sin(np.arange(len(signal_mv)) / rate_hz)
    for apex_s, beat_qt_ms, height_mv in zip(*np.broadcast_arrays(r_s, qt_ms, t_mv), strict=True):
        near = np.arange(max(round((apex_s - 0.3) * rate_hz), 0), round((apex_s + 0.9) * rate_hz))
        end_ms = Q_ONSET_MS + beat_qt_ms
        waves = [(0.1, -150, 20, 20), (-0.1, -25, 6.5, 6), (1.2, 0, 10, 10), (-0.3, 27, 9, 11)]
        waves += [(height_mv, end_ms - END_SDS * T_SD_MS, 50, T_SD_MS), (u_mv, end_ms + 100, 30, 40)]
        signal_mv[near] += sum(bell(1000 * (near / rate_hz - apex_s), *wave) for wave in waves)
    return signal_mv.astype(np.float32)


def with_signal(r_s, leads_mv, rate_hz=250.0, labels="N", lead=0):
    """Give a recording of the leads in `leads_mv`, by name, and its beats."""
    leads = tuple(
        Lead(name, rate_hz, len(samples), lambda start, stop, samples=samples: samples[start:stop].copy())
        for name, samples in leads_mv.items()
    )
    recording = Recording(Path("made-up"), "Text", "", leads[0].samples / rate_hz, leads)
    return recording, Beats.at(
        r_s, BeatOrigin("detection", lead), labels if len(labels) == 1 else list(labels), cluster=0
    )
