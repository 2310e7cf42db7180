import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterview.episodes import Episode, Span
from holterview.errors import ReviewError
from holterview.recording import Edited, Marks
from holterview.review import Review, Settings, edits, episode_edits
from holterview.review.queue import doubtful_rows
from tests.made_up import assert_same_marks, beats_from, marks_of, sinus_hp_ms
from tests.review.random_edits import random_step

BEATS = beats_from(sinus_hp_ms(300))


def after(edit, beats=BEATS):
    return Review.begin(Marks(beats), Settings()).do(edit).beats


@given(st.integers(), st.integers(0, 40))
def test_any_edits_undone_restore_the_start_and_redone_the_end(seed, steps):
    review, rng = Review.begin(Marks(BEATS), Settings()), random.Random(seed)
    for _ in range(steps):
        review = random_step(review, rng)
    end = review
    while review.in_force:
        review = review.undo()
    assert_same_marks(review.marks, Marks(beats_from(sinus_hp_ms(300))))
    assert review.settings == Settings(subject=end.settings.subject, comment=end.settings.comment)
    for _ in end.in_force:
        review = review.redo()
    assert_same_marks(review.marks, end.marks)
    assert review.settings == end.settings


def test_an_added_beat_takes_its_place_in_time():
    beats = after(edits.add(BEATS, BEATS.r_s[10] + 0.4))
    assert (len(beats), beats.r_s[11], beats.edited[11]) == (302, BEATS.r_s[10] + 0.4, Edited.ADDED)
    np.testing.assert_array_equal(np.delete(beats.r_s, 11), BEATS.r_s)


def test_a_moved_r_keeps_its_t_end_only_while_that_follows_it():
    assert after(edits.move_r(BEATS, 10, BEATS.r_s[10] + 0.02)).t_end_s[10] == BEATS.t_end_s[10]
    assert np.isnan(after(edits.move_r(BEATS, 10, BEATS.r_s[10] + 0.5)).t_end_s[10])
    assert np.isnan(after(edits.move_r(BEATS, 10, BEATS.r_s[9] - 0.3)).t_end_s[9])


@pytest.mark.parametrize(
    "make",
    [
        lambda: edits.add(BEATS, BEATS.r_s[5] + 0.05),
        lambda: edits.move_r(BEATS, 4, BEATS.r_s[5]),
        lambda: edits.move_t_end(BEATS, 4, BEATS.r_s[5] + 0.01),
        lambda: edits.move_t_end(BEATS, 4, BEATS.r_s[4] - 0.01),
        lambda: episode_edits.restore(Marks(BEATS), 1, 2),
    ],
)
def test_impossible_edits_are_refused(make):
    with pytest.raises(ReviewError):
        make()


def test_restoring_cuts_spans_but_never_a_gap():
    marks = marks_of(BEATS, [Episode(10, 40, "fibrillation"), Span(22, 24, "gap")])
    tracks = Review.begin(marks, Settings()).do(episode_edits.restore(marks, 20, 30)).tracks
    assert [(each.start_s, each.stop_s, each.status) for each in tracks.episodes] == [
        (10, 20, "proposed"),
        (20, 30, "rejected"),
        (30, 40, "proposed"),
    ]
    assert tracks.quality == (Span(22, 24, "gap"),)


def test_the_queue_is_worst_first_and_shrinks_as_beats_are_settled():
    doubt, t_doubt = np.zeros((2, len(BEATS)), dtype=np.float32)
    doubt[[5, 9, 200, 250]], t_doubt[7] = [0.6, 0.9, 0.7, 0.4], 0.8
    beats = replace(BEATS, doubt=doubt, t_doubt=t_doubt)
    assert doubtful_rows(Marks(beats)).tolist() == [9, 7, 200, 5]
    assert doubtful_rows(Marks(beats), [(0, 60)]).tolist() == [9, 7, 5]
    assert doubtful_rows(Marks(after(edits.accept(beats, [9, 7]), beats))).tolist() == [200, 5]
    assert doubtful_rows(marks_of(beats, [Span(0, 60, "excluded")])).tolist() == [200]
