"""Marking, confirming and rejecting episodes in the window. The ECG is synthetic, and its episodes are planted."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

import holterview as hv
from holterview.episodes import VENTRICULAR, Episode, Span
from holterview.gui.opening import opener
from holterview.review import edits
from tests.gui.overview.test_page import opened, ready
from tests.made_up import marks_of, write_holter

PLANTED = (
    Episode(100, 106, VENTRICULAR, 0.6),
    Episode(200, 245, VENTRICULAR),
    Span(199, 246, "unusable"),
    Episode(260, 270, "asystole"),
    Episode(20, 90, "fibrillation"),
)
SHIFT = Qt.KeyboardModifier.ShiftModifier


def plant(user, tmp_path, monkeypatch, change):
    write_holter(tmp_path / "a.ecg", hours=0.1, start_time=dt.time(14), artefacts=False, ectopics_per_hour=0)
    find_marks = opener.find_marks
    monkeypatch.setattr(opener, "find_marks", lambda *arguments: change(find_marks(*arguments).beats))
    return opened(user, tmp_path / "a.ecg")


@pytest.fixture
def page(user, tmp_path, monkeypatch):
    """With a run of four V beats from 300 s."""

    def change(beats):
        label, first = beats.label.copy(), int(np.searchsorted(beats.r_s, 300))
        label[first : first + 4] = "V"
        return marks_of(replace(beats, label=label), PLANTED)

    return plant(user, tmp_path, monkeypatch, change)


def choose(user, name):
    menu = user.window.pages.kind_menu
    action = next(action for action in menu.actions() if action.objectName() == name)
    user.click(menu, menu.actionGeometry(action).center())
    user.activate()


def marked(user):
    return [each for each in user.workspace.tracks.shown_episodes if each.source == "user"]


def test_the_most_urgent_episode_comes_first_and_one_key_decides_each(user, page):
    headlines = [finding.headline for finding in page.findings.findings]
    assert headlines[0] == "Ventricular tachycardia or fibrillation at 14:03:20, for 45 s."
    assert headlines[1].startswith("Asystole") and headlines[2].startswith("Ventricular run")
    assert page.findings.isVisible() and page.findings.y() == 0 and page.ecg.excerpt.start_s == 200
    assert "atrial" not in user.window.banners.note.label.text()

    user.press("Y")
    assert (user.window.page, page.shown.kind, page.ecg.excerpt.start_s) == ("Overview", "still", 260)
    user.press("U")
    assert page.caption.text().startswith("Possible ventricular tachycardia or fibrillation 1 of 2")
    user.press("U")
    assert page.shown.kind == "ventricular_run"
    user.click_command("reject")
    assert page.summary.counts["V"] == 0 and page.shown.kind == "fibrillation"
    assert [finding.details for finding in page.findings.findings] == ["Confirmed."]

    events = hv.analyze(user.workspace.recording).to_dict()["summary"]["events"]
    episodes = [(each["kind"], each["status"]) for each in events if each["kind"] in (VENTRICULAR, "still")]
    assert episodes == [(VENTRICULAR, "confirmed")]
    user.press(*["Ctrl+Z"] * 4)
    assert [finding.headline for finding in page.findings.findings] == headlines
    user.click(page.findings, page.findings.line(1).center())
    assert page.ecg.excerpt.start_s == 260


def test_an_episode_is_named_on_the_overview_and_its_noise_shows_once_it_is_rejected(user, page):
    user.press("Shift+K")
    choose(user, "torsades")
    assert page.findings.findings[0].headline.startswith("Torsades de pointes at 14:03:20")
    assert "unreadable" not in page.events.kinds()
    user.press("U")
    assert page.events.kinds()["unreadable"][0].start_s == 199


def test_to_review_starts_with_the_events_most_urgent_first(user, page):
    user.show("Review")
    model = user.page.queue.list.model()
    assert [model.index(row).data().split("    ")[1].split(",")[0] for row in range(5)] == [
        "Ventricular tachycardia or fibrillation",
        "Asystole or lost signal",
        "Possible ventricular tachycardia or fibrillation",
        "Ventricular run",
        "Possible atrial fibrillation or flutter",
    ]
    start_s, stop_s = user.page.paper.shown_s
    assert start_s < 199 and stop_s > 203 and not page.findings.isVisible()
    user.press("Space", "Return")
    assert user.focus.time_s == 100 and user.workspace.review.in_force[-1].description.startswith("Confirm: asystole")
    user.press("Y", "Y", "Y", "Y")
    assert not user.focus.events.to_review and len(user.workspace.review.in_force) == 5


def test_a_span_is_marked_resized_and_renamed_on_the_strip(user, page):
    user.show("Review")
    user.go_to("14:02:30")
    user.click_command("mark_span")
    user.drag(user.page.strip, user.on_strip(148), user.on_strip(150), user.on_strip(152))
    choose(user, "VT")
    [episode] = marked(user)
    assert (episode.start_s, episode.stop_s) == pytest.approx((148, 152), abs=0.02)
    assert (episode.kind, episode.subtype, episode.status) == (VENTRICULAR, "VT", "confirmed")

    sheet = user.page.strip.sheet
    user.drag(user.page.strip, *(QPointF(sheet.x(time_s), sheet.area.bottom() - 5) for time_s in (152, 153, 153.5)))
    assert marked(user)[0].stop_s == pytest.approx(153.5, abs=0.02)
    user.press("Shift+K")
    QTest.keyClick(user.window.pages.kind_menu, Qt.Key.Key_8)
    user.activate()
    assert [(each.kind, each.id) for each in marked(user)] == [("paced", episode.id)]
    user.press(*["Ctrl+Z"] * 3)
    assert not marked(user)
    user.drag(user.page.strip, user.on_strip(148), user.on_strip(149), modifier=SHIFT)
    user.press("K")
    choose(user, "artefact")
    assert [each.kind for each in marked(user)] == ["artefact"]


def test_a_span_is_marked_and_resized_over_several_lines_of_full_disclosure(user, page):
    user.show("Review")
    user.press("D")
    view = user.page.ecg.disclosure
    user.drag(view, *map(view.point_at, (115, 150, 190)))
    user.press("K")
    choose(user, "atrial_rhythm")
    assert [(each.start_s, each.stop_s) for each in marked(user)] == [pytest.approx((115, 190), abs=0.1)]
    user.drag(view, *map(view.point_at, (245, 240, 230)))
    assert list(user.workspace.tracks.spans(VENTRICULAR))[1] == pytest.approx((200, 230), abs=0.1)


def test_single_ventricular_beats_are_listed_and_decided_in_turn(user, page):
    rows = np.flatnonzero((user.beats.r_s > 120) & (user.beats.r_s < 190))[::4]
    user.workspace.apply(lambda review: edits.relabel(review.beats, rows, "V"))
    ready(user)
    singles = page.events.kinds()["ventricular_beat"]
    assert [event.start_s for event in singles] == user.beats.r_s[rows].tolist()
    model = page.events.model()
    row = next(row for row in range(model.rowCount()) if "Single" in model.index(row, 0).data())
    user.click(page.events.viewport(), page.events.visualRect(model.index(row, 0)).center())
    user.press("Right", "Down", "Down", "U")
    assert user.beats.label[rows[:3]].tolist() == ["V", "Q", "V"] and page.shown.start_s == user.beats.r_s[rows[2]]
    assert page.events.current.start_s == page.shown.start_s


def test_a_recording_with_no_beat_but_an_episode_has_every_page_and_a_report(user, tmp_path, monkeypatch):
    page = plant(
        user, tmp_path, monkeypatch, lambda beats: marks_of(beats.take(slice(0)), [Episode(0, 360, VENTRICULAR)])
    )
    assert page.findings.findings[0].headline.endswith("for 6 min, until the recording ends.")
    assert "No heartbeats" not in user.window.status_bar.text.text()
    for name in ("Results", "Epochs", "Review"):
        user.show(name)
        user.window.grab()
    user.press("D", "Y")
    user.window.grab()
    assert user.workspace.tracks.episodes[0].status == "confirmed"
