"""Short synthetic recordings to spoil and analyse. They come from the simulator, which trained no network."""

from functools import cache

import numpy as np

from holterview.first_pass import detect_beats, detect_marks
from holterview.simulate import Scenario, simulate
from tests.ecg.examples import match, recording_of
from tools.training.invented import add_bell

RATE_HZ = 180


def heart(**settings):
    """Give a copy of the signals, one row a lead, and the true beats. Five clean minutes unless told otherwise."""
    signals, marks = _heart(_scenario(settings))
    return signals.copy(), marks.beats


def heart_marks(**settings):
    return _heart(_scenario(settings))[1]


def _scenario(settings):
    return Scenario(**{"hours": 1 / 12, "leads": 1, "artefacts": False, "ectopics_per_hour": 0} | settings)


@cache
def _heart(scenario):
    simulation = simulate(scenario)
    return np.array([lead.read_mv(0, lead.samples) for lead in simulation.recording.leads]), simulation.marks


def detected(signals, rate_hz=RATE_HZ, **options):
    return detect_beats(recording_of(signals, rate_hz), **options)


def marked(signals, rate_hz=RATE_HZ, **options):
    return detect_marks(recording_of(signals, rate_hz), **options)


def samples(start_s, stop_s):
    return slice(round(start_s * RATE_HZ), round(stop_s * RATE_HZ))


def assert_same_beats(beats, true_s, within_ms=5):
    assert len(beats) == len(true_s) == len(match(true_s, beats.r_s)[0])
    assert np.abs(beats.r_s - true_s).max() < within_ms / 1000


def drawn(r_s, rate_hz, p_mv=0.12):
    """A plain lead with beats at these times. The P and T waves move in as the rate rises."""
    signal = np.random.default_rng(0).normal(0, 0.008, round((r_s[-1] + 0.6) * rate_hz))
    pace = np.sqrt(min(np.median(np.diff(r_s)), 1.0))
    for delay_s, width_s, height_mv in ((-0.02, 0.007, -0.1), (0, 0.009, 1), (0.022, 0.008, -0.25)):
        add_bell(signal, rate_hz, r_s + delay_s, width_s, height_mv)
    add_bell(signal, rate_hz, r_s - 0.17 * pace, 0.02 * pace, p_mv)
    add_bell(signal, rate_hz, r_s + 0.26 * pace, 0.04 * pace, 0.3)
    return signal
