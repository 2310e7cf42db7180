"""Floors on public recordings, most of which the shipped networks learnt from. They catch a change for the worse;
tests.benchmarks.beat_accuracy gives the accuracy on records that were set aside.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from holterview.complexity import rmse
from holterview.first_pass import detect_beats, detect_marks, find_marks
from holterview.formats import open_recording
from holterview.protocol import POOLS, Protocol
from holterview.recording import DOUBTFUL
from holterview.series import build_series
from tests.ecg.examples import match, read_database, read_example, within
from tests.ecg.scoring import Score, end_to_end_differences, is_mostly_sinus, score, spans_s

# svdb marks no rhythms. In these, early beats come so thick that stretches may or may not be fibrillation.
CHAOTIC_ATRIAL_ECTOPY = ("svdb/855", "svdb/859")


@pytest.fixture(scope="module")
def results(data):
    examples = [*read_database(data / "mitdb"), *read_database(data / "svdb")]
    return [(example, detect_marks(example.recording)) for example in examples]


def total(results, wanted):
    return sum((score(example, marks) for example, marks in results if wanted(example)), Score())


@pytest.mark.parametrize("database", ["mitdb", "svdb"])
def test_qrs_detection(results, database):
    assert total(results, lambda example: example.name.startswith(database)).f1 >= 99.7


@pytest.mark.parametrize(("name", "least_f1", "most_marked"), [("118e06", 96, 15), ("118e00", 95, 45)])
def test_qrs_detection_in_noise(data, name, least_f1, most_marked):
    example = read_example(data / "nstdb" / name)
    result = score(example, detect_marks(example.recording))
    assert result.usable_f1 >= least_f1
    assert result.unusable_percent <= most_marked


def test_ectopic_against_normal(results):
    result = total(results, is_mostly_sinus)
    assert result.ectopic_sensitivity >= 95
    assert result.specificity >= 99.5
    assert result.errors_queued > result.errors / 2
    assert result.queued < 0.01 * result.found


def test_ventricular_beats(results):
    result = total(results, lambda example: "P" not in example.label)
    assert result.v_sensitivity >= 90
    assert result.v_predictivity >= 90


def test_ventricular_runs(results):
    result = total(results, lambda example: True)
    assert result.runs_found >= 0.9 * result.runs
    assert result.runs_reported_true >= 0.8 * result.runs_reported


def test_rmse_from_automatic_beats(results):
    differences = [end_to_end_differences(example, marks) for example, marks in results if is_mostly_sinus(example)]
    for pool in ("medium", "long"):
        assert np.nanmedian([abs(each[pool]) for each in differences]) <= 0.03


def test_other_rhythms_are_flagged_and_sinus_rhythm_is_not(results):
    for example, marks in results:
        beats = marks.beats
        for kind, true in (("fibrillation", example.fibrillating), ("paced", example.label == "P")):
            flagged = within(example.r_s, spans_s(marks, kind))
            if kind == "fibrillation" and example.name in CHAOTIC_ATRIAL_ECTOPY:
                assert flagged.mean() < 0.05, example.name
            elif not true.any():
                assert not flagged.any(), (example.name, kind)
            elif example.name == "svdb/848":  # an atrial tachycardia with block, which counts as ectopic beats
                assert np.mean(beats.label[beats.nearest(example.r_s[true])] != "N") > 0.5
            else:
                assert flagged[true].mean() > 0.9, (example.name, kind)


def test_healthy_days_hold_no_fibrillation_and_little_ectopy(data):
    for header in sorted((data / "nsrdb").glob("*.hea"))[::3]:
        recording = open_recording(header)
        given = recording.annotations
        unlabelled = replace(given, origin=replace(given.origin, labelled=False))
        marks = find_marks(replace(recording, annotations=unlabelled))
        beats = marks.beats
        assert spans_s(marks, "fibrillation") == []
        assert np.mean(beats.label != "N") < 0.005


@pytest.mark.parametrize("name", ["sel16272", "sel16420", "sel16539", "sel16786", "sel17152"])
def test_healthy_sinus_rhythm_has_next_to_no_ectopy(data, name):
    """No network saw these signals, but the timing network saw the beat times of the same people, in nsrdb."""
    marks = detect_marks(open_recording(data / "qtdb" / f"{name}.hea"))
    beats = marks.beats
    assert np.count_nonzero(beats.label != "N") <= 5
    assert np.count_nonzero(beats.doubt >= DOUBTFUL) <= 10
    assert marks.tracks.held == ()


def test_a_redetected_holter_gives_the_rmse_of_its_reference_beats(data):
    recording = open_recording(data / "long" / "16265-first130min.hea")
    marks = detect_marks(recording)
    beats = marks.beats
    assert np.mean(beats.label != "N") < 0.002
    assert np.mean(beats.doubt >= DOUBTFUL) < 0.005
    ours, theirs = (build_series(each, Protocol()) for each in (marks, recording.own_marks))
    start_s = 600
    rows = [slice(first := np.searchsorted(series.time_s, start_s), first + 5000) for series in (ours, theirs)]
    for track in (ours.hp, ours.qt):
        assert not track.broken[rows[0]].any()
        assert track.invalid[rows[0]].mean() < 0.05
    difference = rmse(ours.hp.corrected_ms[rows[0]]) - rmse(theirs.hp.corrected_ms[rows[1]])
    assert max(abs(difference[POOLS[pool]].mean()) for pool in ("medium", "long")) < 0.1


@pytest.mark.parametrize("name", ["sz01", "sz07"])
def test_coarse_steps(data, name):
    marks = detect_marks(open_recording(data / "long" / f"{name}.hea"))
    beats = marks.beats
    assert beats.origin.lead_quality[0].usable_percent > 98
    assert build_series(marks, Protocol()).hp.invalid.mean() < 0.02


def test_a_holters_own_marks_leave_no_false_pause_and_keep_to_one_deflection(data):
    recording = open_recording(data / "long" / "16265-first130min.hea")
    small, large = (find_marks(recording, lead).beats for lead in ("ECG2", "ECG1"))
    assert np.diff(small.r_s).max() < 1.2
    assert np.count_nonzero(np.abs(np.diff(small.r_s - large.r_s)) > 0.02) < 20


def test_a_recorders_own_beats_are_found(data):
    recording = open_recording(data / "formats" / "ishne" / "1-300m.ecg")
    found_s, true_s = detect_beats(recording).r_s, recording.annotations.r_s
    true, found = match(true_s, found_s)
    assert len(true) > 0.99 * len(true_s)
    # The recorder left its noisy stretches without marks, so only extra beats between close marks are false.
    close_s = [pair for pair in pairwise(true_s) if pair[1] - pair[0] < 1.5]
    assert np.count_nonzero(within(np.delete(found_s, found), close_s)) <= 5
