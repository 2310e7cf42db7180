"""Runs and episodes, on drawn signals and on the public records that showed each fault."""

import numpy as np
import pytest

from holterview.first_pass import detect_beats, detect_marks
from holterview.formats import open_recording
from tests.ecg.examples import match, read_example, within
from tests.ecg.scoring import spans_s
from tests.ecg.synthetic import assert_same_beats, detected, drawn, marked


def sinus_s(count, mean_s=0.85):
    return mean_s + 0.02 * np.sin(np.arange(count) * 1.3)


def with_episode(episode_s, pause_s=1.1):
    r_s = np.cumsum([*sinus_s(150), *episode_s, pause_s, *sinus_s(150)])
    return r_s, (np.arange(len(r_s)) >= 150) & (np.arange(len(r_s)) < 150 + len(episode_s))


@pytest.mark.parametrize("count", [8, 60, 400])
def test_a_supraventricular_tachycardia_is_labelled_from_end_to_end(count):
    r_s, inside = with_episode(np.linspace(0.42, 0.46, count))
    marks = marked([drawn(r_s, 250, p_mv=np.where(inside, -0.05, 0.12))], 250)
    beats = marks.beats
    np.testing.assert_array_equal(beats.label, np.where(inside, "S", "N"))
    assert marks.tracks.held == ()


def test_a_sinus_tachycardia_that_comes_and_goes_gradually_is_sinus():
    r_s, _ = with_episode(np.interp(np.arange(200), [0, 15, 150, 199], [0.85, 0.42, 0.42, 0.85]), 0.85)
    assert np.count_nonzero(detected([drawn(r_s, 250)], 250).label != "N") <= 2


@pytest.mark.parametrize("other_p_mv", [0, -0.1])
def test_another_p_wave_at_the_same_rate_is_an_atrial_rhythm_and_no_run(other_p_mv):
    r_s, inside = with_episode(np.full(25, 0.83), 0.85)
    marks = marked([drawn(r_s, 250, p_mv=np.where(inside, other_p_mv, 0.12))], 250)
    assert set(marks.counted_label) == {"N"}
    assert [each.kind for each in marks.tracks.held] == ["atrial_rhythm"]
    assert spans_s(marks, "atrial_rhythm") == [pytest.approx(r_s[inside][[0, -1]], abs=1)]


@pytest.mark.parametrize("mean_s", [0.5, 0.8])
def test_half_a_minute_of_fibrillation_is_flagged(mean_s):
    r_s, inside = with_episode(mean_s * np.exp(np.random.default_rng(2).normal(0, 0.2, round(32 / mean_s))))
    marks = marked([drawn(r_s, 250, p_mv=0.12 * ~inside)], 250)
    assert spans_s(marks, "fibrillation") == [pytest.approx(r_s[inside][[0, -1]], abs=7)]


@pytest.mark.parametrize("cycles", [[4], [4, 4, 2, 4, 3], [4] * 40 + [2] * 80], ids=["4:1", "variable", "then 2:1"])
def test_flutter_is_flagged_however_regular(cycles):
    r_s, inside = with_episode(0.21 * np.resize(cycles, 120))
    signal = drawn(r_s, 250, p_mv=0.12 * ~inside)
    time_s = np.arange(len(signal)) / 250
    signal += 0.1 * np.sin(2 * np.pi * time_s / 0.21) * within(time_s, [r_s[inside][[0, -1]]])
    marks = marked([signal], 250)
    beats = marks.beats
    assert_same_beats(beats, r_s)
    assert spans_s(marks, "fibrillation") == [pytest.approx(r_s[inside][[0, -1]], abs=9)]


def test_a_wobble_in_one_lead_beside_steady_p_waves_is_no_flutter():
    r_s = np.cumsum(sinus_s(200, 1.0))
    signal = drawn(r_s, 250)
    wobble = 0.08 * np.sin(2 * np.pi * np.arange(len(signal)) / 250 / 0.175)
    assert marked([signal, drawn(r_s, 250, p_mv=0) / 4 + wobble], 250).tracks.held == ()


def labels_of(data, name):
    example = read_example(data / name)
    beats = detect_beats(example.recording)
    true, found = match(example.r_s, beats.r_s)
    return example.label[true], beats.label[found]


def test_the_sinus_beat_after_an_interpolated_beat_is_sinus(data):
    truth, label = labels_of(data, "svdb/805")
    assert np.count_nonzero((truth == "N") & (label != "N")) <= 5
    assert np.count_nonzero((truth == "V") & (label == "V")) >= 205


def test_a_sustained_supraventricular_run(data):
    truth, label = labels_of(data, "svdb/809")
    assert np.mean(label[truth == "S"] != "N") >= 0.9


def test_a_run_that_one_lead_hardly_shows_is_whole(data):
    beats = detect_beats(open_recording(data / "edb" / "e0103.hea"))
    assert "".join(beats.label[within(beats.r_s, [(1891.8, 1894.5)])]) == "VVVVVV"


@pytest.mark.parametrize("name", ["svdb/867", "cpsc2021/data_101_6", "cpsc2021/data_101_9"])
def test_flutter_and_short_fibrillation(data, name):
    example = read_example(data / name)
    flagged = within(example.r_s, spans_s(detect_marks(example.recording), "fibrillation"))
    assert flagged[example.fibrillating].mean() > 0.7
    assert flagged[~example.fibrillating].mean() < 0.25
