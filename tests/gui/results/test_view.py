from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette, QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QSlider, QTabBar, QToolTip, QWidget

from holterview.analysis import run_analysis
from holterview.analysis.measures import VALUES
from holterview.cohort import Comparison, compare, install_cohort
from holterview.cohort.plain_summary import summary_sentences
from holterview.gui.results import ResultsView
from holterview.protocol import Protocol
from holterview.recording import Subject
from holterview.report.findings import Findings
from holterview.wording import RESEARCH_NOTICE, SYNTHETIC_NOTICE
from tests.gui.results.clicking import click, message
from tests.made_up import sinus_hp_ms
from tests.plots.pointing import plot_named, point
from tests.report import cases

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def view(qtbot, jobs):
    """Answers a choice of cohorts as the window does."""
    view = ResultsView(jobs)
    qtbot.addWidget(view)
    view.resize(1366, 620)
    view.show()
    view.cohorts_chosen.connect(lambda: view.show_results(cases.full(), compare(cases.full(), view.cohorts)))
    show(view, cases.full())
    qtbot.waitUntil(lambda: jobs.idle and view.findChild(QAbstractButton, "cohort_nsrdb").isVisible(), timeout=30_000)
    return view


def show(view, analysis):
    view.show_results(analysis, cases.against_default(analysis))


def open_tab(view, title):
    tabs = view.findChild(QTabBar)
    index = next(index for index in range(tabs.count()) if tabs.tabText(index) == title)
    QTest.mouseClick(tabs, LEFT, pos=tabs.tabRect(index).center())


def reading(view, title, x, y=None):
    """What the crosshair says at that place of the plot with that title."""
    QApplication.processEvents()
    chart = next(each for each in view.page.sheet.charts if any(plot.title == title for plot in each.chart.plots))
    return point(chart, plot_named(chart, title), x, y)


def night_on_the_map(view):
    chart, night = view.page.sheet.charts[0], cases.full().epochs["NIGHT"]
    return chart, chart.place_of(plot_named(chart, "RMSsE of HP"), night.start_s / 2 + night.stop_s / 2, 6).toPoint()


def labels(view):
    return " ".join(label.text() for label in view.findChildren(QLabel) if label.isVisible())


def test_hovering_gives_the_values(view, qtbot):
    analysis = cases.full()
    reading(view, "RMSsE of HP, NIGHT", 7)
    qtbot.waitUntil(lambda: "scale 7" in QToolTip.text())
    every = analysis.surveys["NIGHT", "HP"].table["rmsse"][:, 6]
    assert f"Chosen epoch: {analysis.epochs['NIGHT'].series['HP'].measures.curves['rmsse'][6]:.2f}" in QToolTip.text()
    assert f"median {np.median(every):.2f}, range {every.min():.2f}–{every.max():.2f}" in QToolTip.text()
    assert "(n = 18): median" in QToolTip.text()


def test_the_median_is_held_against_the_medians_and_bands_can_be_mean_and_sd(view):
    click(view, "basis_median")
    click(view, "bands_sd")
    held = cases.against_default(cases.full()).noise_corrected.bands("DAY", "HP")[0].distribution("rmse", "median")
    assert f"{held.mean[2]:.2f} ± {held.sd[2]:.2f}" in reading(view, "RMSE of HP, DAY", 3)
    assert view.options.mean_and_sd


def test_a_band_that_is_not_comparable_shows_only_on_request(view):
    assert view.cohorts == []
    click(view, "cohort_chf2db")
    assert [cohort.name for cohort in view.cohorts] == ["nsrdb", "chf2db"]
    assert "Heart failure" not in reading(view, "RMSE of HP, DAY", 3)
    click(view, "show_incomparable")
    assert "Heart failure, not comparable" in reading(view, "RMSE of HP, DAY", 3)


def test_the_summary_heads_the_page(view):
    label = view.page.sheet.widget().childAt(30, 20)
    assert (
        QTextDocumentFragment.fromHtml(label.text()).toPlainText().strip().endswith(summary_sentences(cases.full())[-1])
    )


def test_the_measured_values_are_one_click_away(view):
    qt = cases.full().epochs["DAY"].series["QT"]
    corrected, (low, high) = reading(view, "RMSE of QT, DAY", 1), qt.denoised.interval["rmse_short"]
    assert f"noise-corrected, DAY, scale 1\nChosen epoch: {qt.denoised.measures.curves['rmse'][0]:.2f}" in corrected
    assert f"90 % interval: {low:.2f}–{high:.2f}" in corrected
    click(view, "denoised")
    measured = reading(view, "RMSE of QT, DAY", 1)
    assert f"as measured, DAY, scale 1\nChosen epoch: {qt.measures.curves['rmse'][0]:.2f}\nEvery" in measured
    show(view, cases.short())
    assert not view.findChild(QAbstractButton, "denoised").isVisible()


def test_the_ticked_cohorts_follow_the_age_until_the_user_chooses(view):
    older = cases.with_settings(cases.full(), subject=Subject(birth_date="1950-01-01"))
    show(view, older)
    assert view.findChild(QAbstractButton, "cohort_nsr2db").isChecked()
    show(view, cases.full())
    assert not view.findChild(QAbstractButton, "cohort_nsr2db").isChecked()
    assert view.cohorts == []


def test_unticking_every_cohort_brings_back_the_default(view):
    click(view, "cohort_nsrdb")
    assert view.cohorts == []
    assert view.findChild(QAbstractButton, "cohort_nsrdb").isChecked()


def test_the_builder_is_offered_and_a_new_cohort_gives_a_qt_band(view, qtbot, jobs):
    with qtbot.waitSignal(view.builder_wanted):
        click(view, "builder")
    install_cohort(replace(cases.cohort_like(cases.full(), "own", 10), title="<b>Ours & theirs"))
    view.reload_cohorts()
    qtbot.waitUntil(lambda: jobs.idle and view.findChild(QAbstractButton, "cohort_own").isVisible(), timeout=30_000)
    click(view, "cohort_own")
    assert "<b>Ours & theirs, as measured (n = 10)" in reading(view, "RMSE of QT, DAY", 3)


def test_the_table_has_each_value_with_its_meaning(view):
    open_tab(view, "All values")
    click(view, "values_QT")
    table = view.page.table
    columns = [table.horizontalHeaderItem(index).text() for index in range(table.columnCount())]
    values = cases.full().epochs["NIGHT"].series["QT"].denoised.measures.values
    for row, (key, text) in enumerate(VALUES.items()):
        assert table.verticalHeaderItem(row).text().startswith(text.title)
        assert text.meaning[:20] in table.verticalHeaderItem(row).toolTip()
        shown = float(table.item(row, columns.index("NIGHT\nEpoch")).text().replace("−", "-"))
        assert shown == pytest.approx(values[key], abs=0.5001 * 10**-text.decimals)
    assert "447 ± 45 ms (n = 11)" in reading(view, "Mean QT (ms)", 400, -8)


def test_an_undefined_value_gives_its_reason(view):
    show(view, cases.short())
    open_tab(view, "All values")
    item = view.page.table.findItems("undefined", Qt.MatchFlag.MatchExactly)[0]
    assert "fewer than 100 points" in item.toolTip()


def test_a_click_or_a_key_on_the_map_picks_that_epoch(view, qtbot):
    open_tab(view, "Day map")
    chart, place = night_on_the_map(view)
    with qtbot.waitSignal(view.epoch_picked) as clicked:
        QTest.mouseClick(chart.viewport(), LEFT, pos=place)
    period, epoch = clicked.args
    assert period == "NIGHT"
    assert f"from {cases.full().case.clock.text(epoch.span_s(cases.full().series)[0])}" in chart.accessibleDescription()
    with qtbot.waitSignal(view.epoch_picked) as keyed:
        QTest.keyClick(chart, Qt.Key.Key_Right)
        QTest.keyClick(chart, Qt.Key.Key_Return)
    assert keyed.args[1].first == epoch.first + 500


def test_old_results_can_be_neither_picked_from_nor_saved(view, qtbot):
    open_tab(view, "Day map")
    (plot, place), save = night_on_the_map(view), view.findChild(QAbstractButton, "save_plot")
    view.show_outdated("Out of date after an edit.")
    with qtbot.assertNotEmitted(view.epoch_picked):
        QTest.mouseClick(view.windowHandle(), LEFT, pos=plot.viewport().mapTo(view, place))
    open_tab(view, "RMSCE and MSE")
    assert "Out of date after an edit." in labels(view)
    assert not save.isEnabled()
    show(view, cases.full())
    assert "Out of date" not in labels(view)
    assert save.isEnabled()


def test_the_sliders_choose_the_scale_and_the_window(view):
    open_tab(view, "Inside the measures")
    QTest.keyClick(view.findChild(QSlider, "scale"), Qt.Key.Key_Home)
    QTest.keyClick(view.findChild(QSlider, "window"), Qt.Key.Key_Right)
    click(view, "period_NIGHT")
    scaled, emd, poles = view.page.sheet.charts
    [(_, beats, values_ms)] = [line for line in scaled.chart.plots[0].series if line[0] == "At scale 1"]
    assert (beats[0], values_ms[0]) == (1, cases.full().epochs["NIGHT"].series["HP"].values_ms[0])
    assert emd.chart.plots[1].series[0][1][0] == 201
    # The made-up rhythm has a wave of 1 / 0.7 radians a beat, at one beat a second.
    poles_hz = []
    for _ in poles.chart.plots[0].stops:
        QTest.keyClick(poles, Qt.Key.Key_Right)
        poles_hz.append(float(poles.accessibleDescription().split()[2]))
    assert min(abs(np.array(poles_hz) - 1 / 0.7 / 2 / np.pi)) < 0.003


def test_a_saved_chart_carries_its_caveats_and_notices_but_no_name(view, qtbot, answer, tmp_path):
    analysis = cases.with_recording(cases.qt_on_its_own(), synthetic=True)
    show(view, analysis)
    answer(tmp_path / "plot", "SVG drawing (*.svg)")
    menu = view.findChild(QAbstractButton, "save_plot").menu()
    menu.popup(view.pos())
    with qtbot.waitSignal(view.plot_saved):
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(menu.actions()[2]).center())
    text = " ".join(" ".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext()).split())
    caveats = Findings(analysis, Comparison()).caveats(["QT"])
    assert len(caveats) >= 2
    assert all(each in text for each in (*caveats, SYNTHETIC_NOTICE, RESEARCH_NOTICE, "QT, as given in the file"))
    assert "Testname" not in text


def test_hp_and_qt_are_both_in_view_on_a_small_screen(view, qtbot):
    view.resize(910, 400)  # what 1366 x 768 leaves for the page at 150 %
    qtbot.wait(20)
    chart, visible = view.page.sheet.charts[0], view.page.sheet.viewport()
    for title in ("RMSE of HP, DAY", "RMSE of QT, NIGHT"):
        assert visible.rect().contains(chart.mapTo(visible, plot_named(chart, title).area.bottomRight().toPoint()))


def test_a_missing_period_offers_the_epochs_page(view, qtbot):
    show(view, cases.with_recording(cases.short(), synthetic=True))
    assert all(each in labels(view) for each in ("No DAY or NIGHT epoch", SYNTHETIC_NOTICE, RESEARCH_NOTICE))
    with qtbot.waitSignal(view.epochs_wanted):
        click(view, "go_to_epochs")
    click(view, "all_warnings")
    assert all(warning in message(view).text() for warning in cases.short().warnings)


def test_a_second_recording_follows_the_protocol_and_goes_with_the_patient(view, qtbot, jobs, answer, tmp_path):
    np.savetxt(tmp_path / "later.txt", sinus_hp_ms(900, seed=3), "%.1f")
    show(view, cases.short())
    answer(tmp_path / "later.txt")
    click(view, "compare")
    qtbot.waitUntil(lambda: view.other is not None, timeout=60_000)
    value = view.other.epochs["CUSTOM"].series["HP"].measures.curves["rmse"][1]
    assert f"Second recording. Chosen epoch: {value:.2f}" in reading(view, "RMSE of HP, CUSTOM", 2)

    show(view, run_analysis(cases.with_settings(cases.short(), protocol=Protocol(tolerance_sd=0.2)).case))
    assert view.other is None
    qtbot.waitUntil(lambda: view.other is not None, timeout=60_000)
    assert view.other.protocol.tolerance_sd == 0.2
    view.show_empty("Open a recording.")
    assert view.other is None
    assert labels(view) == "Open a recording."


def test_a_second_recording_that_cannot_be_read_says_why(view, qtbot, answer, tmp_path):
    answer(tmp_path / "absent.edf")
    click(view, "compare")
    qtbot.waitUntil(lambda: message(view) is not None, timeout=30_000)
    assert "absent.edf" in message(view).text()
    assert view.other is None


@pytest.mark.parametrize("make", [cases.three_periods, cases.forced_and_noisy, cases.constant, cases.no_epoch])
def test_every_tab_draws_in_a_small_dark_window(view, make):
    view.setPalette(QPalette(QColor("#33363b"), QColor("#2b2e33")))
    view.resize(910, 400)
    show(view, make())
    for title in ("RMSE and RMSsE", "RMSCE and MSE", "All values", "Day map", "Inside the measures"):
        open_tab(view, title)
        assert view.page.sheet.viewport().grab().toImage().pixelColor(1, 1).lightness() < 60
        assert view.minimumSizeHint().boundedTo(view.size()) == view.minimumSizeHint()
        assert (view.width(), view.height()) == (910, 400)


def test_each_control_has_a_name_and_tab_goes_from_the_tabs_to_the_sidebar(view):
    start, names = view.findChild(QTabBar), []
    view.activateWindow()
    start.setFocus()
    while not names or (view.focusWidget() is not start and len(names) < 30):
        focused: QWidget = view.focusWidget()
        names.append(focused.accessibleName() or focused.text())
        QTest.keyClick(focused, Qt.Key.Key_Tab)
    names = [name for name in names if "warnings" not in name]  # a sine wave gives several about its QT
    assert names[:4] == ["Views of the results", "Noise-corrected", "Compare with…", "Chart"]
    assert names[4:7] == ["Charts and notes", "RMSE and RMSsE", "The chosen epoch"]
    assert names[7].startswith("Healthy adults")
    assert all(names)
