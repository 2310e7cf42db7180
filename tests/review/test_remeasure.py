from dataclasses import replace

import numpy as np
import pytest

from holterview.ecg.qrs.given_marks import FURTHEST_S
from holterview.episodes import Span
from holterview.first_pass import find_marks
from holterview.protocol import Protocol
from holterview.recording import Edited, Marks
from holterview.review import Review, Settings, edits, episode_edits
from holterview.review.remeasure import change_marks, with_t_end
from holterview.simulate import Scenario, simulate
from holterview.work import Progress
from tests.made_up import assert_same_marks


@pytest.fixture(scope="module")
def recording():
    return simulate(Scenario(hours=0.15, artefacts=False, ectopics_per_hour=0)).recording


@pytest.fixture(scope="module")
def review(recording):
    review = Review.begin(find_marks(recording, 0), Settings())
    for make in (
        lambda beats: edits.relabel(beats, [20], "V"),
        lambda beats: edits.toggle_excluded(beats, [30]),
        lambda beats: edits.move_t_end(beats, 40, beats.r_s[40] + 0.45),
        lambda beats: edits.move_r(beats, 50, beats.r_s[50] + 0.03),
        lambda beats: edits.add(beats, beats.r_s[60] + 0.5),
        lambda beats: edits.delete(beats, [70]),
        lambda beats: episode_edits.exclude(Marks(beats), 200, 210),
    ):
        review = review.do(make(review.beats))
    return review


def changed(recording, review, lead, protocol, redetect=False):
    edit, note = change_marks(recording, review, lead, protocol, Progress(), redetect)
    assert_same_marks(review.do(edit).undo().marks, review.marks)
    return review.do(edit), note


def test_another_lead_keeps_decisions_and_says_which_marks_no_longer_apply(recording, review):
    moved, note = changed(recording, review, 1, Protocol())
    beats, untouched = moved.beats, find_marks(recording, 1).beats
    assert beats.origin.lead == 1
    shifts_s = np.abs(beats.r_s - review.beats.r_s)
    assert shifts_s[61] <= FURTHEST_S  # it was added where there is no complex
    assert np.delete(shifts_s, 61).max() < 0.04
    assert (beats.label[20], beats.edited[30], beats.edited[61]) == ("V", Edited.EXCLUDED, Edited.ADDED)
    assert Span(200, 210, "excluded") in moved.tracks.quality
    assert beats.r_s[50] == untouched.r_s[50]
    assert beats.t_end_s[40] == pytest.approx(untouched.t_end_s[40], abs=0.005)
    assert "2 beats no longer apply" in note
    assert len(changed(recording, moved, 0, Protocol())[0].beats) == len(review.beats)


def test_an_r_mark_that_only_a_person_placed_says_so_on_every_lead(recording, review):
    far_s = review.beats.r_s[90] + 0.3
    review = review.do(edits.move_r(review.beats, 90, far_s))
    for lead in (1, 0):
        review = changed(recording, review, lead, Protocol())[0]
        assert review.beats.edited[90] == Edited.R_MOVED
        assert review.beats.r_s[90] == pytest.approx(far_s, abs=2 * FURTHEST_S)


@pytest.mark.parametrize("protocol", [Protocol(t_end_fraction=0.6), Protocol(qt_method="threshold")])
def test_another_t_end_setting_keeps_marks_placed_by_hand(recording, review, protocol):
    moved, note = changed(recording, review, 0, protocol)
    np.testing.assert_array_equal(moved.beats.r_s, review.beats.r_s)
    assert np.mean(moved.beats.t_end_s != review.beats.t_end_s) > 0.9
    assert moved.beats.t_end_s[40] == review.beats.t_end_s[40]
    assert moved.settings == replace(review.settings, protocol=protocol)
    assert "1 T end" in note


def test_detecting_again_keeps_every_edit(recording, review):
    beats = changed(recording, review, 0, Protocol(), redetect=True)[0].beats
    for column in ("r_s", "label", "edited"):
        np.testing.assert_array_equal(getattr(beats, column), getattr(review.beats, column))


def test_a_beat_added_again_gets_its_t_end_back(recording, review):
    without = review.do(edits.delete(review.beats, [100]))
    edit = with_t_end(edits.add(without.beats, review.beats.r_s[100]), without.beats, recording.leads[0], Protocol())
    assert without.do(edit).beats.t_end_s[100] == pytest.approx(review.beats.t_end_s[100], abs=0.004)
