import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from holterview.gui.review.shape_list import shape_names
from holterview.recording import Edited
from tests.gui.driving import LEFT, PLAIN, whole
from tests.made_up import assert_same_beats, sinus_hp_ms
from tests.plots.pointing import turn_wheel

SHIFT, ALT = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.AltModifier


def go_to_sinus_beat(user):
    user.go_to("14:30:00")
    while (user.beats.label[user.focus.row - 3 : user.focus.row + 4] != "N").any():
        user.press("Right")
    return user.focus.row


def test_the_paper_is_calibrated(reviewer):
    reviewer.press("0")
    sheet = reviewer.page.strip.sheet
    assert sheet.x(1.2) - sheet.x(1.0) == pytest.approx(5 * sheet.px_per_mm)
    assert 0.5 * sheet.px_per_mv == pytest.approx(5 * sheet.px_per_mm)
    reviewer.press("+", "Shift+Up")
    assert (reviewer.page.paper.speed_mm_s, reviewer.page.paper.gain_mm_mv) == (50, 20)


def test_the_strip_is_handed_the_files_samples_and_wide_views_their_extremes(reviewer):
    reviewer.press("F")
    traces, lead = reviewer.page.ecg.traces, reviewer.workspace.recording.leads[1]
    traces.begin_frame()
    times_s, values_mv = traces.outline(1, 100, 110, 1000)
    np.testing.assert_array_equal(values_mv, lead.read_mv(18_000, 19_801))
    assert times_s[0] == 100
    reviewer.wait(lambda: len(traces.outline(1, 0, 7200, 1000)[0]))
    extremes_mv, samples_mv = traces.outline(1, 0, 7200, 1000)[1], lead.read_mv(0, lead.samples)
    assert (extremes_mv.min(), extremes_mv.max()) == (samples_mv.min(), samples_mv.max())
    assert len(extremes_mv) < 4100


def test_a_click_on_an_outlier_of_the_tachogram_shows_that_beat(reviewer):
    plot, series = reviewer.window.tachogram, reviewer.workspace.plan.series
    row, (low, _) = int(np.nanargmin(series.hp.measured_ms)), plot.chart.panels["HP"].viewRange()[1]
    reviewer.click(
        plot, reviewer.on_chart(plot, series.time_s[row], max(series.hp.measured_ms[row], low)) - QPointF(0, 1)
    )
    sheet = reviewer.page.strip.sheet
    assert reviewer.focus.row == series.beat[row]
    assert sheet.start_s < series.time_s[row] < sheet.stop_s


def test_a_dragged_r_snaps_to_the_apex_unless_alt_is_held(reviewer):
    row, strip = go_to_sinus_beat(reviewer), reviewer.page.strip
    apex_s = reviewer.beats.r_s[row]
    reviewer.drag(strip, reviewer.on_strip(apex_s), reviewer.on_strip(apex_s + 0.05), modifier=ALT)
    assert reviewer.beats.r_s[row] == pytest.approx(apex_s + 0.05, abs=0.008)
    reviewer.drag(strip, reviewer.on_strip(reviewer.beats.r_s[row]), reviewer.on_strip(apex_s - 0.03))
    assert reviewer.beats.r_s[row] == pytest.approx(apex_s, abs=0.001)
    assert reviewer.beats.edited[row] == Edited.R_MOVED


def test_a_t_end_is_dragged_nudged_removed_and_put_back(reviewer):
    row = go_to_sinus_beat(reviewer)
    t_end_s = reviewer.beats.t_end_s[row]
    reviewer.drag(
        reviewer.page.strip, reviewer.on_strip(t_end_s, t_end=True), reviewer.on_strip(t_end_s + 0.08, t_end=True)
    )
    dragged_s = reviewer.beats.t_end_s[row]
    assert dragged_s == pytest.approx(t_end_s + 0.08, abs=0.008)
    reviewer.press("Shift+Left")
    assert reviewer.beats.t_end_s[row] == pytest.approx(dragged_s - 0.004)
    reviewer.press("T")
    assert np.isnan(reviewer.beats.t_end_s[row])
    reviewer.press("Shift+Right")
    assert reviewer.beats.t_end_s[row] == pytest.approx(t_end_s, abs=0.02)


@pytest.mark.parametrize("by_mouse", [True, False])
def test_a_deleted_beat_is_added_again_on_its_apex_with_a_t_end(reviewer, by_mouse):
    row, before = go_to_sinus_beat(reviewer), reviewer.beats
    reviewer.press("Del")
    assert len(reviewer.beats) == len(before) - 1
    if by_mouse:
        QTest.mouseDClick(reviewer.page.strip.viewport(), LEFT, PLAIN, whole(reviewer.on_strip(before.r_s[row] + 0.03)))
        reviewer.settle()
    else:
        reviewer.press("A")
    assert reviewer.beats.r_s[row] == pytest.approx(before.r_s[row], abs=0.001)
    assert reviewer.beats.t_end_s[row] == pytest.approx(before.t_end_s[row], abs=0.005)


def test_one_key_decides_and_moves_on_through_the_queue(user, tmp_path):
    hp_ms = sinus_hp_ms(2000)
    hp_ms[100::300] *= 2  # missed beats
    (tmp_path / "rr.txt").write_text("\n".join(f"{value:.0f}" for value in hp_ms))
    user.open(tmp_path / "rr.txt")
    user.tick(user.page.queue.epochs_only)
    user.press("Home", "Space")
    queue = user.focus.queue.tolist()
    assert user.focus.row == queue[0]
    user.press("Return", "Q")
    assert (user.beats.edited[queue[0]], user.beats.label[queue[1]]) == (Edited.ACCEPTED, "Q")
    assert (user.focus.row, user.focus.queue.tolist()) == (queue[2], queue[2:])
    assert user.page.queue.count.text().startswith(f"{len(queue) - 2:,} left")


def test_a_lasso_on_the_tachogram_selects_beats_to_relabel_in_one_step(reviewer):
    plot, before = reviewer.window.tachogram, reviewer.beats
    left, right = (reviewer.on_tachogram(time_s).x() for time_s in (1000, 2000))
    reviewer.loop(plot, QRectF(left, plot.area.top() - 1, right - left, plot.area.height() + 2))
    selected = reviewer.focus.selection
    assert before.r_s[selected[[0, -1]]] == pytest.approx([1000, 2000], abs=12)
    assert len(selected) == selected[-1] - selected[0] + 1
    reviewer.press("Space")
    assert reviewer.focus.row == selected[1]
    reviewer.click_command("label_S_all")
    assert (reviewer.beats.label[selected] == "S").all()
    reviewer.press("Ctrl+Z")
    assert_same_beats(reviewer.beats, before)


def test_a_lasso_on_the_poincare_plot_selects_the_premature_beats(reviewer):
    reviewer.click_tool(2)
    plot = reviewer.page.poincare
    area = plot.chart.plot.area
    hp_ms = np.diff(reviewer.beats.r_s) * 1000
    limit_ms = np.percentile(hp_ms, 0.3)
    width = reviewer.on_chart(plot, limit_ms, 0).x() - area.left()
    reviewer.loop(plot, QRectF(area.left() - 3, area.top() - 3, width + 3, area.height() + 6))
    selected = reviewer.focus.selection
    assert len(selected) > 10
    assert (hp_ms[selected - 1] < limit_ms + 6).all()
    reviewer.press("Shift+X")
    assert np.flatnonzero(reviewer.beats.edited == Edited.EXCLUDED).tolist() == selected.tolist()


def test_a_shape_is_relabelled_whole(reviewer):
    reviewer.click_tool(1)
    shapes = reviewer.page.shapes
    item = shapes.list.findItems("V ·", Qt.MatchFlag.MatchContains)[0]
    shapes.list.scrollToItem(item)
    reviewer.click(shapes.list.viewport(), shapes.list.visualItemRect(item).center())
    members = shapes.rows
    assert item.text().endswith(f"V · {len(members)}")
    reviewer.click(shapes.labels["Q"])
    assert np.flatnonzero(reviewer.beats.label == "Q").tolist() == members.tolist()


def test_a_box_selects_the_members_that_pass_through_it(reviewer):
    stray = int(np.flatnonzero(reviewer.beats.label == "V")[0])
    reviewer.click_tool(1)
    overlay, shapes = reviewer.page.shapes.overlay, reviewer.page.shapes
    peak = int(np.nanargmax(np.abs(overlay.shape.median_mv)))
    centre = reviewer.on_chart(overlay, overlay.shape.times_ms[peak], overlay.shape.median_mv[peak])
    reviewer.drag(overlay, centre - QPointF(10, 25), centre + QPointF(10, 25))
    assert len(reviewer.focus.selection) > 0.95 * len(shapes.rows)
    assert stray not in reviewer.focus.selection
    reviewer.drag(overlay, QPointF(15, 10), QPointF(35, 14))
    assert len(reviewer.focus.selection) == 0


def test_calipers_measure_a_range_that_can_be_excluded_and_restored(reviewer):
    r_s = reviewer.beats.r_s[go_to_sinus_beat(reviewer)]
    reviewer.drag(reviewer.page.strip, reviewer.on_strip(r_s - 1), reviewer.on_strip(r_s + 1), modifier=SHIFT)
    assert reviewer.focus.range_s == pytest.approx((r_s - 1, r_s + 1), abs=0.01)
    reviewer.press("E")
    assert [span.kind for span in reviewer.workspace.tracks.held] == ["excluded"]
    assert reviewer.workspace.plan.series.hp.broken.sum() in (3, 4)
    reviewer.press("R")
    assert reviewer.workspace.tracks.held == ()


def test_full_disclosure_leads_back_to_the_strip(reviewer):
    reviewer.press("Home", "D")
    page = reviewer.page.ecg.disclosure
    point = whole(QPointF(page.width() / 2, 5.5 * page.height() / page.lines))
    reviewer.click(page, point)
    QTest.mouseDClick(page, LEFT, PLAIN, point)
    assert reviewer.page.strip.isVisible()
    assert reviewer.page.strip.sheet.start_s < reviewer.focus.time_s == pytest.approx(330, abs=4)


def test_changing_the_lead_keeps_labels_and_says_what_no_longer_applies(reviewer):
    row, lead = go_to_sinus_beat(reviewer), reviewer.beats.origin.lead
    reviewer.press("V", "Right", "Shift+Right")
    QTest.keyClick(reviewer.window.tool_bar.lead, Qt.Key.Key_Up if lead else Qt.Key.Key_Down)
    reviewer.settle()
    assert reviewer.beats.origin.lead != lead
    assert reviewer.beats.label[row] == "V"
    assert "1 beat no longer" in reviewer.window.banners.note.label.text()
    reviewer.press("Ctrl+Z")
    assert reviewer.window.tool_bar.lead.currentIndex() == reviewer.beats.origin.lead == lead


def test_zooming_out_to_the_whole_recording_paints_nothing_within_a_paint(reviewer, qtlog):
    reviewer.results()
    strip = reviewer.page.strip
    for _ in range(14):
        QTest.keyClick(strip, Qt.Key.Key_Minus)
        strip.viewport().repaint()
    assert strip.sheet.stop_s >= 7200
    reviewer.wait(lambda: np.isfinite(reviewer.page.ecg.traces.outline(0, 0, 7200, 1000)[1]).sum() > 1900)
    assert not [record.message for record in qtlog.records if "paint" in record.message.lower()]


def test_the_tachogram_zooms_drags_resets_and_keeps_its_zoom_through_an_edit(brief_reviewer):
    user, plot = brief_reviewer, brief_reviewer.window.tachogram
    at = user.on_chart(plot, 180, np.mean(plot.chart.panels["HP"].viewRange()[1]))
    turn_wheel(plot, at, 4)
    start_s, stop_s = plot.shown_s
    assert 0 < start_s < 180 < stop_s < 360
    QTest.mousePress(plot.viewport(), LEFT, PLAIN, whole(at))
    for by_px in (20, 60, 100):
        QTest.qWait(20)  # pyqtgraph passes over moves that come too fast
        QTest.mouseMove(plot.viewport(), whole(at + QPointF(by_px, 0)))
    QTest.mouseRelease(plot.viewport(), LEFT, PLAIN, whole(at + QPointF(100, 0)))
    dragged_s = plot.shown_s
    assert start_s - dragged_s[0] == pytest.approx(100 / plot.area.width() * (stop_s - start_s), rel=0.02)
    user.press("V")
    assert plot.chart.panels["QT"].viewRange()[0] == pytest.approx(dragged_s)
    QTest.mouseDClick(plot.viewport(), LEFT, PLAIN, whole(at))
    assert plot.shown_s == pytest.approx((0, 360))


def test_the_poincare_plot_has_equal_axes_and_every_plot_is_copied_and_saved(brief_reviewer, tmp_path):
    user = brief_reviewer
    user.click_tool(2)
    plot = user.page.poincare.chart.plot
    assert plot.width() == plot.height() > 200
    assert plot.viewRange()[0] == plot.viewRange()[1]
    hp_ms = f"{np.diff(user.beats.r_s)[5] * 1000:.1f}"[:3]
    for view, number in ((user.page.poincare, hp_ms), (user.window.tachogram, hp_ms), (user.page.strip, "250.")):
        view.copy_picture()
        assert QApplication.clipboard().image().width() > 2000
        for name, save in (("plot.svg", view.save_picture), ("plot.csv", view.save_numbers)):
            user.will_pick(tmp_path / name)
            save()
        drawing = (tmp_path / "plot.svg").read_text(encoding="utf-8")
        assert "Synthetic" in drawing and "<image" not in drawing
        assert f",{number}" in (tmp_path / "plot.csv").read_text(encoding="utf-8")
    QApplication.clipboard().clear()


def test_no_two_shapes_share_a_name():
    groups = [(0, "N"), (1, "V"), (0, "S"), (-1, "N"), (-1, "V")]
    assert shape_names(groups) == ["Shape 1a", "Shape 2", "Shape 1b", "Strays a", "Strays b"]
