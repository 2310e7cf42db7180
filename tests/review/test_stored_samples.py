"""What each release stored must open whole for ever. Never rewrite a sample: add one for a new format."""

import datetime as dt
import shutil
from pathlib import Path

import numpy as np
import pytest

import holterview as hv
from holterview.analysis import open_as_reviewed
from holterview.formats import DiaryEntry
from holterview.gui.preferences import Preferences
from holterview.recording import Edited, Span, Subject
from holterview.review import ReviewFile, Settings, find_review
from holterview.series import EpochChoice

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_review_of_format_1(tmp_path):
    for sample in SAMPLES.glob("review-1.txt*"):
        shutil.copy(sample, tmp_path)
    recording, options = open_as_reviewed(tmp_path / "review-1.txt")
    review = ReviewFile.open(find_review(recording)).review
    beats = review.beats
    assert options.unit == "ms"
    np.testing.assert_array_equal(review.detected.r_s, recording.annotations.r_s)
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
    assert beats.spans == (Span(290, 295, "excluded"), Span(310, 312, "unusable"))
    assert beats.origin.lead_quality[0].signal_to_noise_db == 21.5
    assert {(edit.reviewer, edit.made_at) for edit in review.edits} == {("sample", "2026-01-01T12:00:00+00:00")}
    assert review.settings == Settings(
        hv.Protocol(seed=5, day_to="19:00"),
        dt.time(9, 30),
        1,
        {"CUSTOM": EpochChoice(2.0, 300, True)},
        (DiaryEntry(dt.time(23), dt.time(6, 30), "sleep", "naïve 例", dt.date(2020, 1, 2)),),
        Subject("Synthetic sample", "S-1", "2000-01-01", "F"),
        "<b>plain</b>",
    )
    assert review.undo().settings == Settings()
    assert hv.analyze(recording).to_dict()["epochs"]["CUSTOM"]["HP"]["corrected_percent"] == pytest.approx(
        100 * 5 / 300
    )


def test_preferences_of_format_1(user_home):
    shutil.copy(SAMPLES / "preferences-1.json", user_home / "preferences.json")
    preferences = Preferences.load()
    assert (preferences.reviewer, preferences.recent_files) == ("sample", ["first.ecg", "second.edf"])
    assert preferences.layout["tools"].startswith("000000ff")


@pytest.mark.parametrize("content", ["", "[]", '{"recent_files": [1], "layout": 3}'])
def test_damaged_preferences_take_their_defaults(user_home, content):
    (user_home / "preferences.json").write_text(content)
    assert Preferences.load() == Preferences()
