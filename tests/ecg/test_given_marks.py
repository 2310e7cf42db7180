"""Beats that came with the file, marks that the user moves, and what is drawn round them."""

from dataclasses import replace

import numpy as np
import pytest

from holterview.analysis.notices import input_notices
from holterview.ecg import apex_times, beat_shapes_mv, display_filtered_mv
from holterview.ecg.imported import match_marks
from holterview.first_pass import detect_beats, find_marks
from holterview.recording import DOUBTFUL, BeatOrigin, Beats
from tests.ecg.examples import recording_of
from tests.ecg.scoring import spans_s
from tests.ecg.synthetic import RATE_HZ, assert_same_beats, detected, heart, heart_marks, samples


def lead_of(signals):
    return recording_of(signals, RATE_HZ).leads[0]


def times_only(r_s, labelled=False, **columns):
    given = Beats.at(r_s, BeatOrigin("annotations", labelled=labelled, resolution_ms=1.0), **columns)
    return replace(recording_of([np.zeros(1)], 1, annotations=given), leads=(), duration_s=max(r_s, default=0))


def rough(times_s):
    return times_s + np.random.default_rng(0).uniform(-0.06, 0.06, len(times_s))


def test_annotations_move_onto_the_apex_and_keep_their_labels():
    signals, truth = heart(leads=2, ectopics_per_hour=120)
    label = np.where(np.arange(len(truth)) == 7, "V", truth.label)
    given = Beats.at(rough(truth.r_s), BeatOrigin("annotations", resolution_ms=5.6), label)
    marks = find_marks(recording_of(signals, RATE_HZ, annotations=given), lead=0)
    beats = marks.beats
    assert_same_beats(beats, detected(signals, lead=0).r_s, within_ms=0.01)
    np.testing.assert_array_equal(beats.label, label)
    assert (beats.origin.source, beats.origin.resolution_ms, beats.origin.lead) == ("annotations", 0, 0)
    assert np.isfinite(beats.t_end_s).mean() > 0.9
    assert np.flatnonzero(beats.doubt >= DOUBTFUL).tolist() == [7]


def test_annotations_without_signal_under_them_stay_put():
    signals, truth = heart()
    signals[0, samples(100, 130)] = np.nan
    times_s = np.sort([*truth.r_s, truth.r_s[5] + 0.02, 400.0])
    marks = find_marks(recording_of(signals, RATE_HZ, annotations=Beats.at(times_s, BeatOrigin("annotations"))))
    beats = marks.beats
    lost = ((times_s > 101) & (times_s < 129)) | (times_s > 300)
    np.testing.assert_array_equal(beats.r_s[lost], times_s[lost])
    assert (np.diff(beats.r_s) > 0).all()
    assert spans_s(marks, "unusable") == [pytest.approx((100, 130), abs=1)]


def adopted(signals, marks_s, label="N"):
    given = Beats.at(marks_s, BeatOrigin("annotations"), label)
    return find_marks(recording_of(signals, RATE_HZ, annotations=given)).beats


@pytest.mark.parametrize("delay_s", [0.04, 0.15, -0.3, 0.39, 0.78, -2.5, 31])
@pytest.mark.parametrize("heart_settings", [{}, {"mean_hp_ms": 330, "hp_variation": 0.3}], ids=str)
def test_marks_with_a_constant_delay_move_back_with_their_labels(delay_s, heart_settings):
    signals, truth = heart(**heart_settings)
    label = np.where(np.arange(len(truth)) == 150, "S", "N")
    beats = adopted(signals, truth.r_s + delay_s, label)
    assert_same_beats(beats, truth.r_s)
    np.testing.assert_array_equal(beats.label, label)
    assert beats.origin.source == "annotations"
    assert f"{1000 * abs(delay_s):.0f} ms {'after' if delay_s > 0 else 'before'}" in beats.origin.warnings[0]


def test_a_delay_that_begins_midway_does_not_move_labels_to_the_next_beat():
    r_s = np.cumsum(0.82 + 0.02 * np.sin(np.arange(340) / 2.1))
    match = match_marks(r_s + 0.12 * (np.arange(340) >= 170), r_s)
    assert match.marks.tolist() == match.beats.tolist() == list(range(340))


OTHER_CLOCKS = {
    "fast": lambda r_s: r_s * 1.023,
    "a little slow": lambda r_s: r_s * 0.998,
    "twice the rate": lambda r_s: r_s / 2,
    "half the rate": lambda r_s: r_s * 2,
    "a jump": lambda r_s: r_s + 0.35 * (r_s > 200),
    "another hour": lambda r_s: r_s + 3600,
    "another heart": lambda r_s: heart(seed=5)[1].r_s,
}


@pytest.mark.parametrize("clock", OTHER_CLOCKS)
def test_marks_on_another_clock_give_way_to_detection(clock):
    signals, truth = heart()
    beats = adopted(signals, OTHER_CLOCKS[clock](truth.r_s))
    assert_same_beats(beats, truth.r_s)
    assert set(beats.label) == {"N"}
    assert beats.origin.source == "detection"
    assert "miss the QRS complexes" in beats.origin.warnings[0]


def test_beats_that_the_marks_leave_out_are_added_so_that_no_pause_shows():
    signals, truth = heart()
    beats = adopted(signals, np.delete(truth.r_s, [20, *range(100, 108), *range(300, len(truth))]))
    assert_same_beats(beats, truth.r_s)
    assert beats.origin.source == "annotations"
    assert f"shows {len(truth) - 291} beats" in beats.origin.warnings[0]


def test_a_mark_on_no_complex_is_kept_for_review():
    signals, truth = heart()
    beats = adopted(signals, np.insert(truth.r_s, 50, truth.r_s[50] - 0.35))
    assert beats.doubt[50] >= DOUBTFUL
    assert "under 1 beat mark" in beats.origin.warnings[0]


def test_timing_alone_finds_premature_missed_and_false_beats():
    r_s = heart()[1].r_s.copy()
    r_s[50] -= 0.25
    r_s = np.insert(np.delete(r_s, 100), 200, (r_s[200] + r_s[201]) / 2)
    beats = detect_beats(times_only(r_s, t_end_s=r_s + 0.3))
    np.testing.assert_array_equal(beats.r_s, r_s)
    np.testing.assert_array_equal(beats.t_end_s, r_s + 0.3)
    assert (beats.label[50], beats.label[200]) == ("S", "Q")
    assert set(np.delete(beats.label, [50, 200])) == {"N"}
    assert np.flatnonzero(beats.doubt >= DOUBTFUL).tolist() == [100, 200]
    assert beats.origin.labelled


@pytest.mark.parametrize("labelled", [True, False])
def test_timing_alone_finds_fibrillation(labelled):
    truth = heart_marks(hours=0.25, rate_hz=180, leads=2, fibrillation=0.4)
    marks = find_marks(recording := times_only(truth.beats.r_s, labelled))
    assert spans_s(marks, "fibrillation") == [pytest.approx(spans_s(truth, "fibrillation")[0], abs=40)]
    assert "assume sinus rhythm" in input_notices(recording, marks)[0]


@pytest.mark.parametrize("count", range(6))
def test_timing_copes_with_very_few_beats(count):
    assert find_marks(times_only(np.arange(count) * 0.8)).beats.label.tolist() == ["N"] * count


@pytest.mark.parametrize("polarity", [1, -1])
def test_moved_marks_land_where_the_detector_put_them(polarity):
    signals, _ = heart(qrs_polarity=polarity, ectopics_per_hour=120)
    found_s, lead = detected(signals).r_s, lead_of(signals)
    np.testing.assert_allclose(apex_times(lead, rough(found_s)[::-1]), found_s[::-1], atol=1e-5)
    for marks_s in ((), found_s):
        np.testing.assert_allclose(apex_times(lead, rough(found_s[::30]), marks_s=marks_s), found_s[::30], atol=1e-5)


def test_a_moved_mark_follows_the_deflection_of_the_others():
    signals, truth = heart()
    on_s_wave = truth.r_s + 0.03
    assert apex_times(lead_of(signals), truth.r_s[50], marks_s=on_s_wave) == pytest.approx(on_s_wave[50], abs=0.008)


def test_a_mark_without_signal_stays_put():
    times_s = [-3.0, 5.0123, 1e6]
    np.testing.assert_array_equal(apex_times(lead_of(np.full((1, 2000), np.nan)), times_s), times_s)


def test_the_display_filter_removes_wander_and_hum_but_keeps_the_waves():
    clean, _ = heart(noise_uv=0, wander_mv=0, step_uv=0)
    time_s = np.arange(clean.shape[1]) / RATE_HZ
    spoilt = (
        clean + 2 + np.sin(2 * np.pi * 0.15 * time_s) + 0.3 * np.sin(2 * np.pi * np.array([[50], [60]]) * time_s).sum(0)
    )
    error_mv = display_filtered_mv(lead_of(spoilt), 9000, 10_800) - clean[0, 9000:10_800]
    assert np.abs(error_mv - error_mv.mean()).max() < 0.03


def test_the_display_filter_does_not_depend_on_the_view():
    signals, _ = heart()
    signals[0, 1500:1600] = np.nan
    wide, narrow = (display_filtered_mv(lead_of(signals), *view) for view in ((-100, 5000), (1234, 3000)))
    np.testing.assert_allclose(narrow, wide[1334:3100], atol=1e-5)
    assert np.flatnonzero(np.isnan(wide)).tolist() == [*range(100), *range(1600, 1700)]


def test_overlaid_beats_share_a_baseline_and_an_apex():
    signals, truth = heart()
    shapes_mv = beat_shapes_mv(lead_of(signals + 3), truth.r_s[5:50], 0.2, 0.5)
    assert shapes_mv.shape == (45, 127)
    assert set(shapes_mv.argmax(axis=1)) == {36}
    assert np.abs(shapes_mv[:, 22]).max() < 0.05
