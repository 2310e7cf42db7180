"""A person's decisions about episodes and events: made, saved, merged, and kept when the beats are found again."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import holterview as hv
from holterview.analysis import load_case
from holterview.episodes import VENTRICULAR, Episode, Span, Spans
from holterview.errors import ReviewError
from holterview.protocol import Protocol
from holterview.recording import Marks
from holterview.review import Keeper, Review, ReviewFile, Settings, decisions, episode_edits, find_review, remeasure
from holterview.review.merging import merge
from holterview.review.remeasure import change_marks
from holterview.review.searching import searched
from holterview.review.steps import checksum_of
from holterview.tracks import Tracks
from holterview.work import Progress
from tests.clinical.made_up import beats_of, summary_of
from tests.made_up import marks_of, recording_of

SAMPLES = Path(__file__).parents[1] / "samples"
BEATS = beats_of(
    "N" * 20 + "VVVV" + "N" * 20 + "SSS" + "N" * 200, [1.0] * 19 + [0.4] * 4 + [1.0] * 30 + [3.0] + [1.0] * 192
)
FOUND = Episode(100, 130, VENTRICULAR, 0.6), Episode(150, 200, "fibrillation"), Span(98, 131, "unusable")
START = Review.begin(marks_of(BEATS, FOUND), Settings())


def summary(review):
    return summary_of(review.beats, spans=review.tracks.held)


def decided(review, decide, kind):
    return review.do(decide(review.marks, summary(review).by_kind[kind][0]))


def episode(review, kind):
    return next(each for each in review.tracks.shown_episodes if each.kind == kind)


@pytest.mark.parametrize("kind", [VENTRICULAR, "fibrillation", "ventricular_run", "supraventricular_run", "pause"])
def test_each_kind_of_event_can_be_confirmed_rejected_and_brought_back(kind):
    [confirmed] = summary(decided(START, decisions.confirm, kind)).by_kind[kind]
    assert (confirmed.status, confirmed.doubtful) == ("confirmed", False)
    rejected = decided(START, decisions.reject, kind)
    assert not summary(rejected).by_kind[kind]
    assert [event.status for event in summary(rejected.undo()).by_kind[kind]] == ["proposed"]


def test_the_beats_of_a_rejected_run_or_episode_are_not_counted_as_ventricular():
    assert summary(decided(START, decisions.reject, "ventricular_run")).counts["V"] == 0
    covered = Review.begin(marks_of(BEATS, [Episode(20.5, 22, VENTRICULAR)]), Settings())
    assert summary(decided(covered, decisions.reject, VENTRICULAR)).counts["V"] == 0
    renamed = covered.do(episode_edits.rename(covered.marks, episode(covered, VENTRICULAR), "fibrillation"))
    assert not summary(renamed).runs("V")


def test_a_rate_cannot_be_rejected_and_restoring_a_span_leaves_a_dangerous_episode():
    with pytest.raises(ReviewError, match="follows from the beats"):
        decided(START, decisions.reject, "slowest_rate")
    restored = START.do(episode_edits.restore(START.marks, 90, 140))
    assert [each.kind for each in restored.tracks.shown] == [VENTRICULAR, "fibrillation"]
    with pytest.raises(ReviewError, match="reject it"):
        episode_edits.restore(restored.marks, 90, 140)


@pytest.mark.parametrize(("start_s", "stop_s", "stays"), [(99, 131, False), (30, 240, True)])
def test_marking_its_very_stretch_as_another_rhythm_overrules_an_episode(start_s, stop_s, stays):
    marked = START.do(episode_edits.mark(START.marks, start_s, stop_s, "paced"))
    assert bool(marked.tracks.spans(VENTRICULAR)) == stays


def test_a_saved_edit_holds_only_the_episode_that_changed(tmp_path):
    recording = recording_of(BEATS, path=tmp_path / "a.txt")
    with closing(Keeper(recording, {})) as keeper:
        keeper.save(review := decided(START, decisions.confirm, VENTRICULAR))
    with closing(sqlite3.connect(keeper.path)) as database:
        change = json.loads(database.execute("SELECT details FROM step WHERE number = 1").fetchone()[0])["tracks"]
    assert [len(part) for part in change.values()] == [0, 0, 0, 1]
    assert ReviewFile.open(keeper.path).review.tracks == review.tracks


def test_copies_merge_their_episodes_and_ours_stays_where_they_disagree():
    ours = decided(START, decisions.confirm, VENTRICULAR)
    ours = ours.do(episode_edits.mark(ours.marks, 60, 70, "paced"))
    theirs = decided(decided(START, decisions.reject, VENTRICULAR), decisions.reject, "fibrillation")
    theirs = theirs.do(episode_edits.mark(theirs.marks, 210, 220, VENTRICULAR, "torsades"))
    merged = merge(ours, theirs)
    assert [(each.start_s, each.status, each.id) for each in merged.review.tracks.episodes] == [
        (60, "confirmed", 3),
        (100, "confirmed", 1),
        (150, "rejected", 2),
        (210, "confirmed", 4),
    ]
    assert merged.clashes_s == (100,) and "1 episode" in merged.note


@pytest.fixture
def recording(tmp_path):
    return hv.open_recording(shutil.copy(SAMPLES / "synthetic.ecg", tmp_path))


@pytest.mark.parametrize("again", [{"lead": 1}, {"lead": 0, "redetect": True}])
def test_decisions_survive_detecting_again(recording, monkeypatch, again):
    """The detector is made to find the same episodes and runs each time, and on the second lead a little more."""
    find_marks = remeasure.find_marks
    found = [Episode(start_s, start_s + 20, VENTRICULAR, 0.7) for start_s in (30, 60, 90, 120)]

    def find(recording, lead, *others):
        beats = find_marks(recording, lead, *others).beats
        runs = ((beats.r_s > 200) & (beats.r_s < 205)) | ((beats.r_s > 250) & (beats.r_s < 255 + lead))
        return marks_of(replace(beats, label=np.where(runs, "V", "N")), [*found, Episode(160, 190, "fibrillation")])

    monkeypatch.setattr(remeasure, "find_marks", find)
    review = Review.begin(find(recording, 0), Settings())
    first, _, third, fourth = review.tracks.episodes[:4]
    review = decided(review, decisions.reject, "fibrillation")
    review = review.do(decisions.reject(review.marks, summary(review).by_kind[VENTRICULAR][1]))
    review = review.do(episode_edits.rename(review.marks, first, VENTRICULAR, "torsades"))
    review = review.do(episode_edits.resize(review.marks, third, 91, 95))
    review = review.do(episode_edits.rename(review.marks, fourth, "artefact"))
    review = review.do(episode_edits.mark(review.marks, 300, 310, "asystole"))
    review = decided(decided(review, decisions.reject, "ventricular_run"), decisions.confirm, "ventricular_run")
    edit, note = change_marks(recording, review, protocol=Protocol(), progress=Progress(), **again)
    after = review.do(edit)
    assert after.tracks == review.tracks and "episodes were kept" in note
    [run] = summary(after).by_kind["ventricular_run"]
    assert run.start_s > 250 and run.status == "confirmed"


def rewritten(path, number, change):
    with closing(sqlite3.connect(path)) as database, database:
        query = "SELECT details, removed, added FROM step WHERE number = ?"
        stored, removed, added = database.execute(query, (number,)).fetchone()
        change(details := json.loads(stored))
        row = (text := json.dumps(details)), checksum_of(text, removed, added), number
        database.execute("UPDATE step SET details = ?, checksum = ? WHERE number = ?", row)


@pytest.fixture
def old_review(recording):
    return shutil.copy(SAMPLES / "synthetic-2.hvreview", recording.path.with_suffix(".ecg.hvreview"))


def test_fibrillation_that_an_old_review_took_away_is_rejected(old_review):
    def with_fibrillation(*bounds_s):
        spans = [{"start_s": start_s, "stop_s": stop_s, "kind": "fibrillation"} for start_s, stop_s in bounds_s]
        return lambda details: details["beats"]["spans"].extend(spans)

    for number in (2, 11):
        rewritten(old_review, number, with_fibrillation((330, 358)))
    rewritten(old_review, 12, with_fibrillation((330, 345), (350, 358)))
    review = ReviewFile.open(old_review).review
    assert review.edits[11].description == "Restore a span"
    assert [(each.start_s, each.stop_s, each.status) for each in review.tracks.episodes] == [
        (330, 345, "proposed"),
        (345, 350, "rejected"),
        (350, 358, "proposed"),
    ]


def test_an_old_review_is_searched_once_and_keeps_every_beat_and_edit(recording, old_review):
    recording = replace(recording, noted=Tracks.of([Episode(100, 140, VENTRICULAR, source="file")]))
    stored = ReviewFile.open(old_review).review
    case = load_case(recording)
    assert list(case.tracks.spans(VENTRICULAR)) == [(100, 140)] and "adds 1 episode" in case.notes[0].text
    np.testing.assert_array_equal(case.beats.r_s, stored.beats.r_s)
    with closing(Keeper(recording, {})) as keeper:
        review, _ = searched(recording, keeper.load(), Progress())
        assert (len(review.in_force), len(review.undone)) == (len(stored.in_force), 2)
        while review.in_force:
            review = review.undo()
        keeper.save(review)
    case = load_case(recording)
    assert list(case.tracks.spans(VENTRICULAR)) == [(100, 140)] and case.notes == ()


LATER = {
    "a table": "CREATE TABLE symptom (note TEXT)",
    "an index": "CREATE INDEX by_checksum ON step (checksum)",
    "a column": "ALTER TABLE review ADD COLUMN signed TEXT",
    "a row": "INSERT INTO step VALUES (-2, '{}', x'', x'', 0)",
    "a format": "PRAGMA user_version = 99",
    "a part of a step": (0, lambda step: step.update(symptoms=[])),
    "a setting": (0, lambda step: step["settings"].update(later=1)),
    "a setting of the protocol": (0, lambda step: step["settings"]["protocol"].update(later=1)),
    "a method": (0, lambda step: step["settings"]["protocol"].update(qt_method="later")),
    "a clinical setting": (0, lambda step: step["settings"]["clinical"].update(later=1)),
    "a detail of the patient": (0, lambda step: step["settings"]["subject"].update(later="")),
    "a fact about the beats": (0, lambda step: step["beats"]["origin"].update(later=1)),
    "a kind of episode": (0, lambda step: step["tracks"]["episodes"][0].update(kind="later")),
    "a field of an episode": (0, lambda step: step["tracks"]["episodes"][0].update(later=1)),
    "a kind of span": (0, lambda step: step["tracks"]["added_spans"][0].update(kind="later")),
    "something outside the history": (-1, lambda outside: outside.update(later={})),
    "a text": (-1, lambda outside: outside["text"].update(later="")),
}


@pytest.mark.parametrize("addition", LATER)
def test_what_a_later_release_adds_is_never_called_damage(tmp_path, addition):
    recording = recording_of(BEATS, path=tmp_path / "a.txt")
    with closing(Keeper(recording, {})) as keeper:
        keeper.save(Review.begin(Marks(BEATS, START.tracks), Settings()))
    if isinstance(change := LATER[addition], str):
        with closing(sqlite3.connect(keeper.path)) as database, database:
            database.execute(change)
    else:
        rewritten(keeper.path, *change)
    with pytest.raises(ReviewError, match="newer HolterView"):
        ReviewFile.open(find_review(recording))


def test_a_rejected_real_episode_stays_away_on_the_other_lead(data):
    recording = hv.open_recording(data / "vfdb" / "605.hea")
    review = Review.begin(load_case(recording, lead=0, redetect=True).marks, Settings())
    event = max(summary(review).by_kind[VENTRICULAR], key=lambda each: each.duration_s)
    review = review.do(decisions.reject(review.marks, event))
    after = review.do(change_marks(recording, review, 1, Protocol(), Progress())[0])
    assert not after.tracks.spans(VENTRICULAR).overlapping(event.start_s + 1, event.stop_s - 1)
    assert "V" not in after.beats.label[Spans([(event.start_s + 1, event.stop_s - 1)]).contains(after.beats.r_s)]


def test_a_recording_of_nothing_but_fibrillation_gives_a_result(data):
    whole = hv.open_recording(data / "cudb" / "cu01.hea")
    [lead] = whole.leads
    first, count = round(240 * lead.rate_hz), round(120 * lead.rate_hz)
    part = replace(lead, samples=count, reader=lambda start, stop: lead.reader(first + start, first + stop))
    result = hv.analyze(replace(whole, leads=(part,), duration_s=120.0), redetect=True).to_dict()
    assert result["findings"][0]["kind"] == VENTRICULAR and result["summary"]["pauses"] == 0
