import json
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from pypdf import PdfReader
from PySide6.QtCore import QMimeData, QPointF, QRectF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QFileOpenEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QPushButton, QWidget

import holterview as hv
from holterview.first_pass import find_marks
from holterview.formats import ManifestRow
from holterview.gui.opening import opener
from holterview.gui.shell.application import FinderEvents
from holterview.gui.state import analyser
from holterview.gui.state.preferences import Preferences
from holterview.gui.study import StudyWindow
from holterview.gui.widgets.chart_view import ChartView
from holterview.recording import Marks
from holterview.review import remeasure, store
from holterview.wording import SYNTHETIC_NOTICE
from tests.gui.driving import LEFT, PLAIN, User, whole
from tests.made_up import assert_same_beats


def test_from_the_demo_through_each_kind_of_edit_to_the_pdf(user, tmp_path):
    user.click(user.window.start_page.demo)
    user.wait(lambda: user.workspace.plan)
    assert user.window.page == "Overview"
    user.show("Review")
    assert "SYNTHETIC" in user.window.tool_bar.who.text()
    assert 5 <= len(user.focus.queue) <= 100
    before = user.results().analysis.epochs["DAY"]
    strip, shapes = user.page.strip, user.page.shapes

    user.go_to(user.workspace.clock.text(before.start_s + 300))
    r_s, t_end_s = user.beats.r_s[user.focus.row], user.beats.t_end_s[user.focus.row]
    user.drag(strip, user.on_strip(t_end_s, t_end=True), user.on_strip(t_end_s + 0.05, t_end=True))
    user.drag(strip, user.on_strip(r_s), user.on_strip(r_s + 0.05))
    user.press("Del")
    QTest.mouseDClick(strip.viewport(), LEFT, PLAIN, whole(user.on_strip(r_s)))
    user.settle()
    user.press("Right", "S", "Right", "Right", "X", "Right", "Return")
    user.go_to("11:00:00")
    user.press("I", "PgDown", "O", "E")
    plot = user.window.tachogram
    user.loop(plot, QRectF(plot.area.left() + 20, plot.area.top(), 15, plot.area.height()))
    user.press("Shift+Q", "Esc", "Ctrl+Z")
    user.click_menu("redo")
    user.go_to("14:30:00")
    user.press("M", *["Up"] * 3)
    user.click(user.page.median.apply_all)
    user.click_tool(1)
    user.click(shapes.labels["N"])
    user.show("Epochs")
    user.click(user.window.epochs_page.cards["NIGHT"].draw_again)
    verbs = [edit.description.split()[0] for edit in user.workspace.review.in_force]
    assert verbs == "Set Move Delete Add Label Exclude Accept Exclude Label Move Move Move Apply Label Draw".split()  # noqa: SIM905

    user.show("Results")
    user.will_pick(tmp_path / "report.pdf")
    user.click_command("export_pdf")
    user.click(user.dialog().findChild(QPushButton, "save_pdf"))
    user.wait(lambda: "Exported" in user.window.status_bar.text.text())
    day = hv.analyze(user.workspace.recording).to_dict()["epochs"]["DAY"]
    assert day["start_s"] == before.start_s
    assert day["HP"]["corrected_percent"] > before.series["HP"].corrected_percent
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    low, high = day["QT"]["denoised"]["interval"]["rmse_long"]
    assert f"{day['QT']['denoised']['rmse_long']:.2f} ({low:.2f}–{high:.2f})" in " ".join(text.split())


@pytest.mark.parametrize("content", [None, b"", bytes(range(256)) * 9])
def test_a_bad_file_gives_one_line_and_leaves_the_open_review(reviewer, tmp_path, content):
    review = reviewer.workspace.review
    if content is not None:
        (tmp_path / "bad.ecg").write_bytes(content)
    reviewer.open(tmp_path / "bad.ecg")
    message = reviewer.answer()
    assert "bad.ecg" in message and "\n" not in message
    assert reviewer.workspace.review is review


def test_reopening_restores_the_review_and_its_history_without_detection(reviewer, holter, monkeypatch):
    reviewer.press("Home", "V", "Right", "Del", "Right", "S", "Ctrl+Z")
    assert reviewer.window.status_bar.saved.text() == "Saved"
    edited = reviewer.workspace.review
    reviewer.press("Ctrl+W")
    monkeypatch.setattr(opener, "find_marks", None)
    recent = reviewer.window.start_page.recent
    reviewer.click(recent.viewport(), recent.visualItemRect(recent.item(0)).center())
    assert_same_beats(reviewer.beats, edited.beats)
    reviewer.click_menu("redo")
    assert_same_beats(reviewer.beats, edited.redo().beats)
    reviewer.activate()
    reviewer.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert_same_beats(reviewer.beats, edited.detected.beats)


def test_an_export_waits_for_the_last_edit_and_equals_the_command_line(reviewer, holter, tmp_path):
    first = reviewer.results().analysis.epochs["DAY"]
    reviewer.go_to(reviewer.workspace.clock.text(first.start_s + 60))
    reviewer.press("Q")
    reviewer.will_pick(tmp_path / "results.json")
    reviewer.click_menu("export_json")
    reviewer.wait((tmp_path / "results.json").exists)
    exported = json.loads((tmp_path / "results.json").read_text())
    assert exported["epochs"]["DAY"]["HP"]["corrected_percent"] > first.series["HP"].corrected_percent
    assert exported == hv.analyze(hv.open_recording(holter)).to_dict()


def test_beats_and_series_are_exported_but_never_over_the_recording(reviewer, holter, tmp_path):
    reviewer.press("Home", "V")
    for command, name in (
        ("beats", "beats.csv"),
        ("wfdb", "beats.hvw"),
        ("series", "series.csv"),
        ("results", "r.csv"),
    ):
        reviewer.will_pick(tmp_path / name)
        reviewer.click_menu(f"export_{command}")
        reviewer.wait((tmp_path / name).exists)
    for name in ("beats.csv", "series.csv"):
        read_back = hv.open_recording(tmp_path / name).annotations
        np.testing.assert_allclose(np.diff(read_back.r_s), np.diff(reviewer.beats.r_s), atol=1e-6)
    symbols = wfdb.rdann(str(tmp_path / "beats"), "hvw").symbol
    assert [symbol for symbol in symbols if symbol in "NSVQ"] == reviewer.beats.label.tolist()
    content = holter.read_bytes()
    reviewer.will_pick(holter)
    reviewer.click_menu("export_beats")
    assert "part of the recording" in reviewer.answer()
    assert holter.read_bytes() == content


def test_cancel_stops_the_analysis_and_analyse_runs_it_again(user, holter, monkeypatch):
    def endless(case, progress, *_):
        while not threading.Event().wait(0.005):
            progress.update(0.5)

    with monkeypatch.context() as slow:
        slow.setattr(analyser, "run_analysis", endless)
        user.open(holter)
        bar = user.window.status_bar
        user.wait(lambda: bar.cancel.isVisible() and bar.stage.text() == "Analysing" and bar.progress.value() > 30)
        user.click(bar.cancel)
        user.wait(lambda: user.window.jobs.idle)
    assert user.window.analyser.current is None
    user.click_command("analyse")
    assert "DAY" in user.results().analysis.epochs


def test_a_second_window_is_read_only(reviewer, holter, qtbot, monkeypatch):
    reviewer.press("Home", "V")
    second = User(qtbot, monkeypatch)
    second.open(holter)
    second.press("Home", "S", "I", "Shift+S")
    assert second.beats.label[0] == "V"
    assert second.window.banners.read_only.isVisible()
    second.leave()


def test_a_damaged_review_is_reported_and_left_untouched(user, holter):
    damaged = holter.with_name("holter.ecg.hvreview")
    damaged.write_bytes(b"not a database" * 100)
    user.open(holter)
    assert "damaged" in user.answer("Begin a new review")
    user.settle()
    assert user.window.status_bar.saved.text() == "Saved"
    assert damaged.read_bytes() == b"not a database" * 100


def test_a_full_disk_shows_at_once_and_closing_asks_first(reviewer, monkeypatch):
    with monkeypatch.context() as full:
        full.setattr(store, "MAX_BYTES", 4096)
        reviewer.press("Home", "I", "End", "O", "Shift+S")
        assert reviewer.window.status_bar.saved.text() == "NOT SAVED"
        assert "full" in reviewer.window.banners.unsaved.label.text()
        reviewer.press("Ctrl+Q")
        assert "will be lost" in reviewer.answer("Cancel")
    reviewer.click(reviewer.window.banners.unsaved.button)
    assert reviewer.window.status_bar.saved.text() == "Saved"


def test_closing_asks_first_after_an_unexpected_fault_in_saving(reviewer, monkeypatch):
    with monkeypatch.context() as faulty:
        faulty.setattr(store, "_write_steps", None)
        reviewer.press("Home", "V")
        banner = reviewer.window.banners.unsaved.label.text()
        assert "being saved" in banner and "review is kept" not in banner
        reviewer.press("Ctrl+Q")
        assert "will be lost" in reviewer.answer("Cancel")
    reviewer.click(reviewer.window.banners.unsaved.button)
    assert reviewer.window.status_bar.saved.text() == "Saved"


def test_a_recording_that_vanishes_stops_neither_the_window_nor_the_saving(reviewer, holter, user_home):
    reviewer.results()
    moved = holter.parent.rename(holter.parent.with_name(holter.parent.name + "-pulled"))
    reviewer.press("End", "V")
    reviewer.page.strip.viewport().repaint()
    assert "holter.ecg" in reviewer.page.ecg.traces.fault
    assert reviewer.workspace.saver.keeper.path.is_relative_to(user_home)
    moved.rename(holter.parent)
    reviewer.open(holter)
    assert reviewer.beats.label[-1] == "V"


def test_an_unexpected_error_is_explained_and_logged_without_identity(reviewer, monkeypatch, user_home):
    def fail(*_):
        raise KeyError("the patient's name")

    monkeypatch.setattr("holterview.gui.state.workspace.plan_case", fail)
    reviewer.press("Home", "V")
    assert "Your review is kept" in reviewer.answer()
    log = (user_home / "errors.log").read_text()
    assert "KeyError" in log and "patient" not in log and "holter.ecg" not in log
    assert reviewer.workspace.saver.up_to_date


@pytest.mark.parametrize("dropped", [True, False])
def test_a_file_opens_by_drop_and_by_finder(user, holter, dropped):
    if dropped:
        files = QMimeData()
        files.setUrls([QUrl.fromLocalFile(holter)])
        user.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, files, LEFT, PLAIN))
    else:
        FinderEvents(user.window).eventFilter(QApplication.instance(), QFileOpenEvent(str(holter)))
    user.settle()
    assert user.workspace.recording.path == holter


def test_layout_and_recent_files_outlast_the_window(reviewer, holter, qtbot, monkeypatch):
    handle = reviewer.page.handle(1)
    reviewer.drag(handle, QPointF(1, 50), QPointF(-150, 50))
    sizes = reviewer.page.sizes()
    reviewer.window.close()
    again = User(qtbot, monkeypatch)
    again.open(Preferences.load().recent_files[0])
    assert again.page.sizes() == pytest.approx(sizes, abs=5)
    again.leave()


def test_help_shows_every_shortcut_and_no_key_is_taken_twice(reviewer):
    actions = [*reviewer.window.actions(), *reviewer.page.actions()]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    reviewer.press("?")
    sheet = reviewer.dialog(QDialog)
    assert all(action.text() in sheet.page.toPlainText() for action in actions if action.shortcuts())
    sheet.close()
    reviewer.activate()
    reviewer.press("F1")
    assert "epoch" in reviewer.dialog(QDialog).page.toPlainText()


@pytest.mark.parametrize("page", "1234")
def test_each_control_has_a_name_and_the_window_fits_a_small_screen(reviewer, page):
    reviewer.results()
    reviewer.press(f"Ctrl+{page}")
    for control in reviewer.window.findChildren(QWidget):
        inner = control.objectName().startswith("qt_") or control.focusProxy()
        if control.isVisible() and control.focusPolicy() & Qt.FocusPolicy.TabFocus and not inner:
            assert control.accessibleName() or (isinstance(control, QAbstractButton) and control.text()), control
    smallest = reviewer.window.minimumSizeHint()
    assert smallest.width() <= 910 and smallest.height() <= 460


def test_a_row_of_a_study_is_reviewed_on_its_own_lead_and_clock(user, holter):
    recording = hv.open_recording(holter)
    other = 1 - min(hv.detect_beats(recording).origin.lead, 1)
    user.click_menu("study")
    study = user.window.findChild(StudyWindow)
    study.table.model.set_rows([ManifestRow(holter, "1", "A", lead=recording.leads[other].name, start="01:00:00")])
    study.table.view.selectRow(0)
    user.click(study.table.buttons["review"])
    assert user.beats.origin.lead == other
    assert list(user.results().analysis.epochs) == ["NIGHT"]


def test_the_redo_button_follows_the_undo_button(reviewer):
    reviewer.press("Home", "V")
    reviewer.click_command("undo")
    assert reviewer.beats.label[0] == "N"
    reviewer.click_command("redo")
    assert reviewer.beats.label[0] == "V"


def test_a_banner_goes_with_the_lead_that_it_was_about(reviewer, monkeypatch):
    def with_warning(*arguments):
        beats = find_marks(*arguments).beats
        return Marks(replace(beats, origin=replace(beats.origin, warnings=(f"Noise on {beats.origin.lead}.",))))

    def change_lead(lead):
        reviewer.window.tool_bar.lead.activated.emit(lead)
        reviewer.settle()

    note = reviewer.window.banners.note
    monkeypatch.setattr(remeasure, "find_marks", with_warning)
    one, other = {0, 1, 2} - {reviewer.beats.origin.lead}
    change_lead(one)
    assert note.label.text() == f"Noise on {one}."
    change_lead(other)
    assert "were kept" in note.label.text() and note.button.text() == "Next (1 more)"
    reviewer.press("Ctrl+Z")
    assert (note.label.text(), note.button.text()) == (f"Noise on {one}.", "Dismiss")
    reviewer.press("Ctrl+Z")
    assert not note.isVisible()


def test_the_start_page_does_not_wait_for_the_plotting_library():
    program = "from holterview.gui.shell.application import *; QApplication([]); MainWindow(); print(*sys.modules)"
    assert "pyqtgraph" not in subprocess.check_output([sys.executable, "-c", program], text=True).split()


def test_every_chart_of_the_recording_guards_its_file_and_says_that_it_is_synthetic(reviewer, holter):
    reviewer.results()
    for page in ("Overview", "Review", "Epochs", "Results"):
        reviewer.show(page)
    views = reviewer.window.findChildren(ChartView)
    assert len(views) >= 10
    assert [view for view in views if holter not in view.files or SYNTHETIC_NOTICE not in view.notice] == []
