import datetime as dt
import random
import shutil
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import holterview as hv
from holterview.clinical import PinnedStrip
from holterview.episodes import Span
from holterview.errors import ReviewError
from holterview.qt import MovedMarks
from holterview.recording import Edited, Marks, Subject
from holterview.review import Edit, Keeper, Patch, Review, ReviewFile, Settings, edits, episode_edits
from holterview.review.merging import merge
from tests.made_up import assert_same_beats, assert_same_marks, beats_from, recording_of, sinus_hp_ms
from tests.review.random_edits import digest, random_step

BEATS = beats_from(sinus_hp_ms(400))
R_S = BEATS.r_s
BASE = Review.begin(Marks(BEATS), Settings()).do(edits.relabel(BEATS, [3], "V"))


def after(review, *steps):
    for make, *arguments in steps:
        review = review.do(
            make(review.marks if make.__module__ == episode_edits.__name__ else review.beats, *arguments)
        )
    return review


def setting(review, **changes):
    return review.do(Edit("Change a setting", settings=replace(review.settings, **changes)))


@pytest.fixture
def recording(tmp_path):
    return recording_of(BEATS, path=tmp_path / "a.txt")


def edit_saved(recording, change):
    with closing(Keeper(recording, {})) as keeper:
        keeper.save(change(keeper.load() or BASE))
        return keeper.path


@pytest.fixture
def conflict(recording, tmp_path_factory):
    """The colleague's copy, edited on another computer before ours was, and then brought back by the sync."""
    ours = edit_saved(recording, lambda review: review)
    away = replace(recording, path=tmp_path_factory.mktemp("colleague") / "a.txt")
    shutil.copy(ours, away.path.parent)
    theirs = edit_saved(away, lambda review: after(review, (edits.relabel, [20], "S")).with_text(comment="theirs"))
    edit_saved(recording, lambda review: after(review, (edits.relabel, [10], "V")).with_text(comment="ours"))
    return theirs.rename(ours.with_name("a.txt (conflicted copy).hvreview"))


@pytest.mark.parametrize(
    ("choice", "labels", "comment"),
    [("merge", "VVS", "ours\n\ntheirs"), ("this", "VVN", "ours"), ("other", "VNS", "theirs")],
)
def test_a_copy_edited_apart_is_offered_once_and_both_files_stay(recording, conflict, choice, labels, comment):
    with closing(Keeper(recording, {})) as keeper:
        ours = keeper.load()
        (copy,) = keeper.copies
        assert copy.differences(ours) == ("1 edit of its own; a different comment",) * 2
        left = keeper.path if choice == "other" else conflict
        content = left.read_bytes()
        if choice == "other":
            keeper.switch_to(copy)
        else:
            keeper.set_aside(copy, merge(ours, copy.review).review if choice == "merge" else ours)
        assert keeper.copies == []
    with closing(Keeper(recording, {})) as keeper:
        review = keeper.load()
        assert ("".join(review.beats.label[[3, 10, 20]]), review.settings.comment) == (labels, comment)
        assert keeper.copies == []
    assert left.read_bytes() == content


def test_an_analysis_says_that_another_copy_was_not_used(recording, conflict):
    assert any("Another copy of the review" in warning for warning in hv.analyze(recording).to_dict()["warnings"])


def test_a_copy_that_was_set_aside_is_offered_again_once_it_changes(recording, conflict):
    with closing(Keeper(recording, {})) as keeper:
        review = keeper.load()
        keeper.set_aside(keeper.copies[0], review)
    theirs = ReviewFile.open(conflict)
    theirs.save(theirs.review.with_text(comment="second thoughts"))
    with closing(Keeper(recording, {})) as keeper:
        keeper.load()
        assert len(keeper.copies) == 1


def test_an_old_backup_is_no_conflict_even_if_its_edits_were_since_undone(recording):
    path = edit_saved(recording, lambda review: review.with_text(comment="draft"))
    shutil.copy(path, path.with_name("backup.hvreview"))
    edit_saved(recording, lambda review: after(review.undo(), (edits.delete, [5])).with_text(comment="final"))
    with closing(Keeper(recording, {})) as keeper:
        assert (keeper.load().settings.comment, keeper.copies) == ("final", [])


def test_a_file_that_the_sync_replaces_while_it_is_open_is_offered_at_the_next_save(
    recording, conflict, tmp_path_factory
):
    on_its_way = conflict.rename(tmp_path_factory.mktemp("cloud") / "copy")
    with closing(Keeper(recording, {})) as keeper:
        review = keeper.load()
        on_its_way.replace(keeper.path)
        assert "nothing is lost" in keeper.save(after(review, (edits.delete, [50])))
        assert [copy.review.settings.comment for copy in keeper.copies] == ["theirs"]


def test_edits_of_different_things_merge_as_if_made_in_turn():
    our_steps = [(edits.relabel, [10], "S"), (edits.move_t_end, 30, R_S[30] + 0.41), (episode_edits.exclude, 50, 60)]
    their_steps = [
        (edits.move_t_end, 10, R_S[10] + 0.39),
        (edits.toggle_excluded, [30, 31]),
        (edits.move_r, 40, R_S[40] - 0.25),
        (episode_edits.exclude, 55, 70),
        (edits.add, R_S[200] + 0.5),
        (edits.delete, [100]),
    ]
    ours = after(BASE, *our_steps)
    merged = merge(ours, after(BASE, *their_steps))
    in_turn = after(ours, *their_steps)
    assert_same_beats(merged.review.beats, in_turn.beats)
    assert merged.review.tracks.spans("excluded") == in_turn.tracks.spans("excluded")
    assert (merged.note, merged.clashes_s) == ("The two copies were merged.", ())
    assert_same_marks(merged.review.undo().marks, ours.marks)


def test_where_both_changed_a_beat_ours_stays_and_the_beat_is_named():
    ours = after(BASE, (edits.relabel, [10, 20], "S"), (edits.move_r, 30, R_S[30] - 0.2), (edits.delete, [40]))
    theirs = after(BASE, (edits.relabel, [10, 40], "V"), (edits.move_r, 30, R_S[30] + 0.2), (edits.delete, [20]))
    merged = merge(ours, theirs)
    assert_same_beats(merged.review.beats, ours.beats)
    assert merged.clashes_s == pytest.approx([R_S[10], R_S[20], R_S[30] - 0.2, R_S[40]])
    assert "4 beats" in merged.note


def test_parts_of_one_span_that_each_restored_are_both_restored():
    base = after(BASE, (episode_edits.exclude, 10, 100))
    merged = merge(after(base, (episode_edits.restore, 10, 30)), after(base, (episode_edits.restore, 80, 100)))
    assert merged.review.tracks.quality == (Span(30, 80, "excluded"),)


def test_settings_pins_and_details_merge():
    first, second, marks = PinnedStrip(1, 7, "ours"), PinnedStrip(9, 15, "theirs"), MovedMarks(5, 0, t_end_ms=300)
    ours = setting(BASE, pinned=(first,), start_time=dt.time(8)).with_text(subject=Subject("A", sex="F"))
    theirs = setting(BASE, pinned=(second, replace(first, caption="also")), moved_marks=(marks,), start_time=dt.time(9))
    merged = merge(ours, theirs.with_text(subject=Subject("B", "7")))
    assert merged.review.settings == Settings(
        start_time=dt.time(8),
        subject=Subject("A", "7", sex="F"),
        moved_marks=(marks,),
        pinned=(second, replace(first, caption="ours / also")),
    )
    assert "the start time, the patient's details" in merged.note


def test_marks_on_different_leads_are_not_merged():
    elsewhere = replace(BEATS, origin=replace(BEATS.origin, lead=1))
    with pytest.raises(ReviewError, match="different leads"):
        merge(BASE, BASE.do(Edit("Change the lead", Patch(np.arange(len(BEATS)), elsewhere))))


@pytest.mark.parametrize("seed", range(25))
def test_any_two_copies_merge_into_valid_beats_and_an_untouched_copy_takes_all(seed):
    rng, ours, theirs = random.Random(seed), BASE, BASE
    for _ in range(25):
        ours, theirs = random_step(ours, rng), random_step(theirs, rng)
    merged = merge(ours, theirs).review
    assert np.diff(merged.beats.r_s).min() >= edits.MIN_BEAT_DISTANCE_S
    assert not (merged.beats.t_end_s <= merged.beats.r_s).any()
    placed_s = ours.beats.r_s[ours.beats.edited & Edited.R_MOVED != 0]
    assert np.isin(placed_s, merged.beats.r_s).all()
    assert digest(merge(ours, ours).review) == digest(ours)
    taken = merge(Review.begin(Marks(BEATS), Settings()), theirs).review.beats
    assert_same_beats(taken, theirs.beats)
