import random
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from holterview.clinical import PinnedStrip
from holterview.errors import ReviewError
from holterview.recording import Beats, Lead, Marks, Subject
from holterview.review import Edit, Keeper, Review, ReviewFile, Settings, edits, encoding, find_review, store
from tests.made_up import assert_same_beats, assert_same_marks, beats_from, recording_of, sinus_hp_ms
from tests.review.kills import kill_while_editing
from tests.review.random_edits import digest, random_step

BEATS = beats_from(sinus_hp_ms(2000))
START = Review.begin(Marks(BEATS), Settings())
EDITED = START.do(replace(edits.relabel(BEATS, [3], "V"), reviewer="first reviewer"))


@pytest.fixture
def recording(tmp_path):
    return recording_of(BEATS, path=tmp_path / "día 1 #%41.txt")


@pytest.fixture
def saved(recording):
    with closing(Keeper(recording, {})) as keeper:
        keeper.save(EDITED)
        return keeper.path


def test_reopening_restores_everything_with_its_undo_history(recording):
    review, rng = START, random.Random(3)
    with closing(Keeper(recording, {})) as keeper:
        for _ in range(150):
            keeper.save(review := random_step(review, rng))
        keeper.save(review := review.undo().undo())
    reopened = ReviewFile.open(find_review(recording)).review
    assert [(e.description, e.made_at) for e in reopened.edits] == [(e.description, e.made_at) for e in review.edits]
    for step in (Review.redo, Review.redo, *[Review.undo] * len(review.edits)):
        review, reopened = step(review), step(reopened)
        assert_same_marks(reopened.marks, review.marks)
        assert reopened.settings == review.settings
    assert [path.name for path in recording.path.parent.iterdir()] == ["día 1 #%41.txt.hvreview"]


def test_recording_and_review_can_be_moved_and_renamed(recording, saved, tmp_path):
    (tmp_path / "archive").mkdir()
    moved = saved.rename(tmp_path / "archive" / saved.name)
    assert find_review(replace(recording, path=tmp_path / "archive" / "renamed.txt")) == moved


def damage_middle(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def make_newer(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute(f"PRAGMA user_version = {store.FORMAT + 1}")


@pytest.mark.parametrize(
    ("spoil", "fingerprint", "cause"),
    [
        (damage_middle, None, "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), None, "damaged"),
        (lambda path: path.write_bytes(b""), None, "damaged"),
        (make_newer, None, "newer"),
        (lambda path: None, "cd" * 32, "another recording"),
    ],
)
def test_a_review_that_cannot_be_used_is_reported_and_left_untouched(
    recording, saved, spoil, fingerprint, cause, user_home
):
    spoil(saved)
    content, recording = saved.read_bytes(), replace(recording, fingerprint=fingerprint or recording.fingerprint)
    with closing(Keeper(recording, {})) as keeper:
        with pytest.raises(ReviewError, match=cause):
            keeper.load()
        keeper.save(START)
    assert saved.read_bytes() == content
    assert find_review(recording).is_relative_to(user_home)


def test_a_second_window_is_read_only_until_the_first_closes(recording, saved):
    with closing(Keeper(recording, {})) as first, closing(Keeper(recording, {})) as second:
        assert first.load().beats.label[3] == second.load().beats.label[3] == "V"
        with pytest.raises(ReviewError, match="another window"):
            second.save(START)
    with closing(Keeper(recording, {})) as third:
        assert not third.read_only


def test_another_users_window_makes_it_read_only_too(recording, saved, monkeypatch, tmp_path):
    with closing(Keeper(recording, {})) as first:
        first.load()
        monkeypatch.setenv("HOLTERVIEW_HOME", str(tmp_path / "colleague"))
        with closing(Keeper(recording, {})) as second:
            second.load()
            assert second.read_only


def test_a_folder_that_cannot_be_written_sends_the_review_to_the_users_folder(recording, user_home):
    recording = replace(recording, path=recording.path.parent / "absent" / "a.txt")
    with closing(Keeper(recording, {})) as keeper:
        keeper.save(EDITED)
    assert find_review(recording).is_relative_to(user_home)


def test_a_pulled_drive_loses_no_edit(recording, saved, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("pulled") / saved.name
    with closing(Keeper(recording, {})) as keeper:
        review = keeper.load()
        saved.rename(elsewhere)
        assert "nothing is lost" in keeper.save(review.do(edits.relabel(review.beats, [8], "S")))
    elsewhere.rename(saved)
    reopened = ReviewFile.open(find_review(recording)).review
    assert (reopened.beats.label[[3, 8]].tolist(), len(reopened.in_force)) == (["V", "S"], 2)


def test_a_full_disk_is_reported_at_once_and_the_file_stays_whole(recording, saved, monkeypatch):
    with closing(Keeper(recording, {})) as keeper:
        review = keeper.load()
        larger = review.do(edits.relabel(review.beats, range(2000), "S"))
        with monkeypatch.context() as full:
            full.setattr(store, "MAX_BYTES", saved.stat().st_size)
            with pytest.raises(ReviewError, match="disk is full"):
                keeper.save(larger)
        assert digest(ReviewFile.open(saved).review) == digest(review)
        keeper.save(larger)
    assert digest(ReviewFile.open(saved).review) == digest(larger)


def test_killing_the_program_loses_no_confirmed_edit_or_text_even_while_it_upgrades(tmp_path):
    tally = kill_while_editing(tmp_path, kills=40)
    assert (tally["lost"], tally["changed by reading"], tally["stray reviews"]) == (0, 0, 0)
    assert tally["during a save"] > 5


def test_typed_text_is_no_edit_and_outlasts_undo_and_reopening(recording):
    pin = PinnedStrip(10.0, 16.0)
    review = EDITED.do(Edit("Pin a strip", settings=replace(EDITED.settings, pinned=(pin,)))).undo()
    typed = review.with_text(subject=Subject("例"), comment="typed")
    assert (typed.edits, typed.undone) == (review.edits, review.undone)
    assert typed.with_text(comment="typed") is typed
    with closing(Keeper(recording, {})) as keeper:
        keeper.save(typed.redo().with_caption(pin, "caption").undo().undo())
    reopened = ReviewFile.open(find_review(recording)).review
    assert reopened.settings == Settings(subject=Subject("例"), comment="typed")
    redone = reopened.redo().redo()
    assert (redone.settings.comment, redone.settings.pinned[0].caption) == ("typed", "caption")
    assert [edit.description for edit in redone.counted_edits] == ["Label 1 beat V"]


def test_an_edit_that_was_worked_out_before_some_typing_does_not_take_it_back():
    slow = Edit("Change the day", settings=replace(START.settings, day=1))
    assert START.with_text(comment="meanwhile").do(slow).settings == Settings(day=1, comment="meanwhile")


def test_a_column_that_a_review_lacks_is_blank_and_one_from_a_later_release_is_not_dropped(recording, monkeypatch):
    with monkeypatch.context() as later, closing(Keeper(recording, {})) as keeper:
        later.setattr(encoding, "COLUMNS", [*encoding.COLUMNS, ("p_onset_s", "<f8")])
        keeper.save(START)
    with pytest.raises(ReviewError, match="newer"):
        find_review(recording)
    rows = np.array([(2.5, b"V")], dtype=(columns := [("r_s", "<f8"), ("label", "|S1")]))
    assert_same_beats(
        encoding.beats_from_bytes(rows.tobytes(), columns, BEATS.origin), Beats.at([2.5], BEATS.origin, "V")
    )


@pytest.mark.parametrize(
    "as_read_now",
    [
        {"duration_s": BEATS.r_s[-1] + 1.01},
        {"annotations": replace(BEATS, r_s=BEATS.r_s + 0.01)},
        {"annotations": BEATS.take(slice(1, None))},
        {"leads": (Lead("II", 200, 1000, None),)},
    ],
)
def test_marks_are_never_laid_on_a_file_that_is_now_read_differently(recording, saved, as_read_now):
    with pytest.raises(ReviewError, match="do not fit"):
        find_review(replace(recording, **as_read_now))


def test_a_save_asks_for_the_syncs_that_outlast_a_power_cut(saved):
    with closing(store._connect(saved, "rw")) as database:
        assert [database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("fullfsync", "synchronous")] == [1, 3]
