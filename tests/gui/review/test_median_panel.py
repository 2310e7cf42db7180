from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from holterview.review import ReviewFile


@pytest.fixture
def panel(brief_reviewer):
    brief_reviewer.press("M")
    return brief_reviewer.page.median


def drag_mark(user, name, by_ms):
    view = user.page.median.view
    start = view.chart.mapToScene(view.chart.mark_line(name).center())
    user.drag(view, start, QPointF(user.on_chart(view, view.chart.mark_ms(name) + by_ms, 0).x(), start.y()))


def marks_ms(beat):
    return {name: getattr(beat, name) for name in ("q_onset_ms", "t_end_ms", "tangent_end_ms")}


def test_each_mark_moves_alone_and_is_saved_and_undone(brief_reviewer, panel):
    user, first, beats_t_ends_s = brief_reviewer, marks_ms(panel.beat), brief_reviewer.beats.t_end_s
    expected = dict(first)
    for name, by_ms in zip(first, (-20, 40, -30), strict=True):
        drag_mark(user, name, by_ms)
        expected[name] += by_ms
        assert marks_ms(panel.beat) == pytest.approx(expected, abs=2)
    assert f"QT from the Q onset: {panel.beat.t_end_ms - panel.beat.q_onset_ms:.0f} ms" in panel.values.text()
    later_ms = 1000 * (user.beats.t_end_s - beats_t_ends_s)
    in_strip = (user.beats.r_s >= panel.beat.start_s) & (user.beats.r_s < panel.beat.stop_s)
    assert np.nanmedian(later_ms[in_strip]) == pytest.approx(40, abs=10) and np.nanmax(np.abs(later_ms[~in_strip])) == 0
    assert len(ReviewFile.open(user.workspace.saver.keeper.path).review.settings.moved_marks) == 3
    user.press(*["Ctrl+Z"] * 3)
    assert marks_ms(panel.beat) == first


def test_a_move_holds_for_one_strip_until_it_is_applied_to_the_shape(brief_reviewer, panel):
    user, here_ms, before = brief_reviewer, panel.beat.qt_ms, brief_reviewer.beats
    user.click(panel.later)
    later_ms = panel.beat.qt_ms
    user.click(panel.earlier)
    user.press(*["Up"] * 10)
    assert panel.beat.qt_ms == pytest.approx(here_ms + 20)
    user.click(panel.later)
    assert panel.beat.qt_ms == later_ms and user.beats is before
    for control in (panel.earlier, panel.apply_all, panel.later):
        user.click(control)
    assert panel.beat.qt_ms == pytest.approx(later_ms + 20, abs=5)
    moved_ms = 1000 * (user.beats.t_end_s - before.t_end_s)[before.cluster == 0]
    assert np.nanmedian(moved_ms) == pytest.approx(20, abs=10) and np.nanstd(moved_ms) < 3
    user.click(panel.automatic)
    np.testing.assert_allclose(user.beats.t_end_s, before.t_end_s, rtol=0, atol=1e-6)
    assert not user.beats.edited.any()


def test_marks_out_of_order_are_refused_and_a_strip_can_be_left_out(brief_reviewer, panel):
    user, first = brief_reviewer, marks_ms(panel.beat)
    drag_mark(user, "t_end_ms", 20 - first["t_end_ms"])
    assert marks_ms(panel.view.chart.beat) == first
    assert "after the Q onset" in user.window.status_bar.text.text()
    user.click(panel.reject)
    assert "not measured" in panel.values.text()
    user.click(panel.automatic)
    assert (marks_ms(panel.beat), user.workspace.settings.moved_marks) == (first, ())


def test_the_other_reading_of_a_toss_up_is_one_click_away(brief_reviewer, panel):
    assert not panel.other.isVisible()
    rival_ms = panel.beat.t_end_ms + 60
    panel._show(replace(panel.beat, rival_t_end_ms=rival_ms))
    assert "other possible T end" in panel.values.text()
    brief_reviewer.click(panel.other)
    assert panel.beat.t_end_ms == pytest.approx(rival_ms) and not panel.other.isVisible()
