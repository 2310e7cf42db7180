"""What each release stored must open whole for ever. Never rewrite a sample: add one for a new format."""

import datetime as dt
import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import holterview as hv
from holterview.analysis import open_as_reviewed
from holterview.analysis.measures import keys_of
from holterview.clinical import PinnedStrip
from holterview.cohort.storage import read_cohort, write_cohort
from holterview.episodes import VENTRICULAR, Episode, Span
from holterview.formats import DiaryEntry
from holterview.gui.state.preferences import Preferences
from holterview.qt import MovedMarks
from holterview.recording import Edited, Subject
from holterview.review import Keeper, ReviewFile, Settings, find_review, store
from holterview.series import EpochChoice
from tests.samples.make_review import every_state

SAMPLES = Path(__file__).parents[1] / "samples"
RELEASED = hv.Protocol(qt_method="threshold", emd_siftings=10)


def test_a_review_of_format_1(tmp_path):
    for sample in SAMPLES.glob("review-1.txt*"):
        shutil.copy(sample, tmp_path)
    recording, options = open_as_reviewed(tmp_path / "review-1.txt")
    review = ReviewFile.open(find_review(recording)).review
    beats = review.beats
    assert options.unit == "ms"
    np.testing.assert_array_equal(review.detected.beats.r_s, recording.annotations.r_s)
    assert {int(row): beats.edited[row] for row in np.flatnonzero(beats.edited)} == {
        7: Edited.ACCEPTED,
        10: Edited.RELABELLED,
        11: Edited.RELABELLED,
        20: Edited.R_MOVED,
        30: Edited.T_MOVED,
        40: Edited.EXCLUDED,
        381: Edited.ADDED,
    }
    assert (len(beats), "".join(beats.label[9:13]), review.redo().beats.label[50]) == (401, "NVVN", "S")
    assert (beats.t_end_s - beats.r_s)[[0, 20, 30]] == pytest.approx([0.35, 0.34, 0.4])
    columns = (beats.doubt, beats.t_doubt, beats.t_amplitude_mv, beats.qt_noise_ms, beats.cluster)
    assert [column[7] for column in columns] == [0.75, 0.25, -0.5, 1.5, 2]
    assert review.tracks.held == (Span(290, 295, "excluded"), Span(310, 312, "unusable"))
    assert beats.origin.lead_quality[0].signal_to_noise_db == 21.5
    assert {(edit.reviewer, edit.made_at) for edit in review.edits} == {("sample", "2026-01-01T12:00:00+00:00")}
    assert review.settings == Settings(
        replace(RELEASED, seed=5, day_to="19:00"),
        dt.time(9, 30),
        1,
        {"CUSTOM": EpochChoice(2.0, 300, True)},
        (DiaryEntry(dt.time(23), dt.time(6, 30), "sleep", "naïve 例", dt.date(2020, 1, 2)),),
        Subject("Synthetic sample", "S-1", "2000-01-01", "F"),
        "<b>plain</b>",
    )
    assert review.undo().settings == Settings(RELEASED)
    assert hv.analyze(recording).to_dict()["epochs"]["CUSTOM"]["HP"]["corrected_percent"] == pytest.approx(
        100 * 5 / 300
    )


@pytest.fixture(params=[1, 2, 3])
def sample(request, tmp_path):
    """A synthetic ECG beside its review, and what the release that wrote the review found in it."""
    shutil.copy(SAMPLES / f"synthetic-{request.param}.hvreview", tmp_path / "synthetic.ecg.hvreview")
    recording = hv.open_recording(shutil.copy(SAMPLES / "synthetic.ecg", tmp_path))
    return recording, json.loads((SAMPLES / f"synthetic-{request.param}.json").read_text(encoding="utf-8"))


def test_every_step_of_undo_and_redo_is_as_it_was_before_and_after_a_save(sample):
    recording, given = sample
    with closing(Keeper(recording, {})) as keeper:
        review = keeper.load()
        assert (every_state(review), len(review.undone)) == (given["states"], 2)
        keeper.save(review.redo())
    with closing(sqlite3.connect(keeper.path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (store.FORMAT,)
    review = ReviewFile.open(keeper.path).review
    assert (every_state(review), len(review.undone)) == (given["states"], 1)


def test_a_review_gives_the_results_that_it_gave_and_is_not_rewritten(sample):
    recording, given = sample
    files = {path: path.read_bytes() for path in recording.path.parent.iterdir()}
    result, before = hv.analyze(recording).to_dict(), given["analysis"]
    assert before["protocol"].items() <= result["protocol"].items()
    for key in ("lead", "beats", "labels", "start_time", "beat_source"):
        assert result["recording"][key] == before["recording"][key]
    for name in ("HP", "QT"):
        for key in (*keys_of(name), "corrected_percent"):
            found, wanted = (
                np.array(each["epochs"]["CUSTOM"][name].get(key), dtype=float) for each in (result, before)
            )
            if key in before["epochs"]["CUSTOM"][name]:  # a later measure is not in the sample
                np.testing.assert_allclose(found, wanted, rtol=1e-9, err_msg=f"{name} {key}")
    assert {path: path.read_bytes() for path in recording.path.parent.iterdir()} == files


def test_what_only_format_2_holds():
    review = ReviewFile.open(SAMPLES / "synthetic-2.hvreview").review
    settings = review.settings
    assert (settings.clinical.pause_s, settings.pinned) == (2.5, (PinnedStrip(30.0, 36.0, "naïve 例", 1),))
    assert settings.moved_marks == (
        MovedMarks(45.0, 1, -42.0, 310.0, 300.0),
        MovedMarks(75.0, 1, -40.0, whole_shape=True),
    )
    assert settings.subject == Subject("Synthetic sample", "S-1", "2000-01-01", "F")
    assert (review.beats.r_s - review.beats.q_onset_s)[300] == pytest.approx(0.043)
    assert review.undo().settings.moved_marks == ()


def test_what_only_format_3_holds():
    review = ReviewFile.open(SAMPLES / "synthetic-3.hvreview").review
    assert review.searched and not ReviewFile.open(SAMPLES / "synthetic-2.hvreview").review.searched
    assert review.tracks.episodes == (
        Episode(20.0, 26.0, "atrial_rhythm", 1.0, "user", "confirmed", id=3),
        Episode(351.0, 356.5, VENTRICULAR, 1.0, "user", "confirmed", "torsades", id=1),
        Episode(356.5, 358.0, VENTRICULAR, 1.0, "user", "rejected", "torsades", id=2),
    )


def test_a_cohort_of_format_2(tmp_path):
    cohort = read_cohort(SAMPLES / "format-2.hvcohort")
    assert (cohort.n, cohort.synthetic, cohort.ages_years, cohort.protocol.emd_siftings) == (2, True, (20, 50), 0)
    hp, qt = (cohort.members[0].profiles["ALL", name] for name in ("HP", "QT"))
    assert (hp.median["rmse_short"], hp.denoised.median["rmse_short"], qt.denoised) == (2.0411, 2.0637, None)
    write_cohort(tmp_path / "again", cohort)
    stored, again = (json.loads(path.read_bytes()) for path in (SAMPLES / "format-2.hvcohort", tmp_path / "again"))
    assert again["subjects"] == stored["subjects"]


def test_preferences_of_format_1(user_home):
    shutil.copy(SAMPLES / "preferences-1.json", user_home / "preferences.json")
    preferences = Preferences.load()
    assert (preferences.reviewer, preferences.recent_files) == ("sample", ["first.ecg", "second.edf"])
    assert preferences.layout["tools"].startswith("000000ff")


@pytest.mark.parametrize("content", ["", "[]", '{"recent_files": [1], "layout": 3}'])
def test_damaged_preferences_take_their_defaults(user_home, content):
    (user_home / "preferences.json").write_text(content)
    assert Preferences.load() == Preferences()
