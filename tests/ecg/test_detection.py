import datetime as dt
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holterview.ecg import detection, traces
from holterview.episodes import Span
from holterview.errors import RecordingError
from holterview.first_pass import detect_beats, detect_marks
from holterview.recording import DOUBTFUL
from holterview.simulate import Scenario, simulate
from holterview.work import Cancelled, Progress
from tests.ecg.examples import differing_columns, recording_of
from tests.ecg.scoring import apex_error_ms, spans_s
from tests.ecg.synthetic import RATE_HZ, assert_same_beats, detected, heart, marked, samples
from tools.training.invented import add_bell


@pytest.mark.parametrize("rate_hz", [125, 128, 180, 256, 1000])
def test_apexes_lie_between_samples(rate_hz):
    assert apex_error_ms(rate_hz) < 0.5


def test_equal_r_and_s_waves_do_not_take_turns():
    true_s = np.arange(1, 299, 0.8123)
    signal = np.random.default_rng(0).normal(0, 0.01, 300 * RATE_HZ)
    swing = 0.4 * np.sin(true_s / 1.3) + np.linspace(-0.3, 0.3, len(true_s))
    add_bell(signal, RATE_HZ, true_s, 0.01, 1 + swing)
    add_bell(signal, RATE_HZ, true_s + 0.035, 0.01, -1.3 + swing)
    assert np.ptp(detected([signal]).r_s - true_s) < 0.008


def test_ectopic_beats_are_labelled_and_clustered():
    signals, truth = heart(hours=0.25, leads=2, ectopics_per_hour=160)
    beats = detected(signals)
    assert {"S", "V"} < set(truth.label)
    np.testing.assert_array_equal(beats.label, truth.label)
    np.testing.assert_array_equal(beats.cluster, truth.label == "V")
    assert np.count_nonzero(beats.doubt >= DOUBTFUL) <= 3


def test_the_demos_night_has_no_false_ectopy_and_a_short_queue():
    simulation = simulate(Scenario(hours=2, start_time=dt.time(0, 30), artefacts=False))
    beats = detect_beats(simulation.recording)
    assert len(beats) == len(simulation.truth)
    assert np.count_nonzero(beats.label != simulation.truth.label) <= 3
    assert np.count_nonzero(beats.doubt >= DOUBTFUL) <= 10


def test_strong_sinus_arrhythmia_is_neither_ectopy_nor_fibrillation():
    marks = marked(heart(hours=0.25, mean_hp_ms=1050, hp_variation=3)[0])
    beats = marks.beats
    assert np.percentile(np.abs(np.diff(np.log(np.diff(beats.r_s)))), 95) > 0.1
    assert np.mean(beats.label == "N") > 0.998
    assert marks.tracks.held == ()


def test_the_cleanest_lead_is_chosen_and_all_are_rated():
    signals, _ = heart(leads=2)
    noisy = signals[0] + np.random.default_rng(0).normal(0, 0.1, signals.shape[1])
    origin = detected([noisy, np.zeros_like(noisy), signals[1]]).origin
    assert origin.lead == 2
    assert [lead.usable_percent for lead in origin.lead_quality] == [100, 0, 100]
    assert origin.lead_quality[2].signal_to_noise_db > origin.lead_quality[0].signal_to_noise_db + 6


def test_a_t_wave_outweighs_a_little_noise():
    origin = detected([heart(t_shape="flat")[0][0], heart(noise_uv=15)[0][0]]).origin
    assert origin.lead_quality[0].signal_to_noise_db > origin.lead_quality[1].signal_to_noise_db
    assert origin.lead == 1
    assert origin.lead_quality[1].t_amplitude_mv == pytest.approx(0.3, abs=0.05)


def test_times_come_from_the_lead_asked_for_whatever_its_rate():
    (slow, truth), (fast, _) = heart(rate_hz=128), heart(rate_hz=500)
    recording = recording_of([slow[0], np.roll(fast[0], 10)], [128, 500])
    assert_same_beats(detect_beats(recording, 0), truth.r_s, within_ms=2)
    assert_same_beats(detect_beats(recording, "ecg1"), truth.r_s + 0.02, within_ms=2)


def test_heavy_noise_on_the_other_lead_changes_little():
    signals, truth = heart(leads=2, ectopics_per_hour=120)
    signals[1, samples(60, 200)] += np.random.default_rng(0).normal(0, 1, 140 * RATE_HZ)
    beats = detected(signals, lead=0)
    assert_same_beats(beats, truth.r_s)
    assert np.count_nonzero(beats.label != truth.label) <= 1


def test_a_gap_is_not_also_unusable():
    signals, _ = heart()
    signals[0, samples(100, 160)] = np.nan
    marks = detect_marks(recording_of(signals, RATE_HZ, gaps=(Span(100, 160, "gap"),)))
    beats = marks.beats
    assert marks.tracks.held == (Span(100, 160, "gap"),)
    assert beats.origin.lead_quality[0].usable_percent == 100


def test_block_edges_and_threads_change_nothing(monkeypatch):
    recording = recording_of(heart(hours=0.7, leads=2, artefacts=True, ectopics_per_hour=60)[0], RATE_HZ)
    usual = detect_beats(recording)
    monkeypatch.setattr(traces, "BLOCK", 11 * traces.PAD)
    for threads in ("1", "5"):
        monkeypatch.setenv("HOLTERVIEW_THREADS", threads)
        assert differing_columns(usual, detect_beats(recording)) == []


def test_a_recording_read_in_parts_gives_the_same_beats(monkeypatch):
    signals, _ = heart(hours=0.7, leads=2, artefacts=True, ectopics_per_hour=60)
    signals[:, samples(820, 860)] = 0
    at_once = marked(signals)
    monkeypatch.setattr(detection, "LONGEST_PART_S", 900)
    joined = marked(signals)
    whole, in_parts = at_once.beats, joined.beats
    assert_same_beats(in_parts, whole.r_s, within_ms=10)
    assert np.median(np.abs(in_parts.r_s - whole.r_s)) < 1e-4
    assert np.mean(in_parts.label != whole.label) < 0.001
    assert np.mean(in_parts.cluster != whole.cluster) < 0.005
    assert spans_s(joined, "unusable") == [pytest.approx(span, abs=1) for span in spans_s(at_once, "unusable")]


def test_progress_rises_to_the_end_and_can_be_cancelled():
    recording, shares = recording_of(heart()[0], RATE_HZ), []
    detect_beats(recording, progress=Progress(lambda _, share: shares.append(share)))
    assert np.diff(shares).min() > -1e-9
    assert shares[-1] == pytest.approx(1)
    progress = Progress(lambda _, share: progress.cancel() if share > 0.3 else None)
    with pytest.raises(Cancelled):
        detect_beats(recording, progress=progress)


def test_what_cannot_be_analysed_is_named():
    recording = recording_of(heart()[0], RATE_HZ)
    with pytest.raises(RecordingError, match="no lead V9"):
        detect_beats(recording, "V9")
    with pytest.raises(RecordingError, match="no ECG signal"):
        detect_beats(replace(recording, leads=()))
    with pytest.raises(RecordingError, match="sampled at 10 Hz"):
        detected(heart()[0], rate_hz=10)


@settings(max_examples=40)
@given(st.integers(0, 4000), st.integers(1, 4000), st.sampled_from([0, 0.3, 30]), st.sampled_from([60, 180, 333.3]))
def test_any_scrap_of_signal_gives_orderly_beats(start, count, noise_mv, rate_hz):
    signals = heart(leads=2)[0][:, start : start + count] + np.random.default_rng(start).normal(0, noise_mv, (2, count))
    beats = detected(signals, rate_hz)
    assert (np.diff(beats.r_s) > 0).all()
    assert ((beats.r_s >= 0) & (beats.r_s < count / rate_hz)).all()
    assert ((beats.doubt >= 0) & (beats.doubt <= 1)).all()


def test_importing_the_package_loads_no_scipy_filters():
    code = "import sys, holterview.ecg; sys.exit(any(name.startswith('scipy.signal') for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
