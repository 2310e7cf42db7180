from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QImage, QPalette
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QLabel, QSlider, QTabBar, QToolTip, QWidget

from holterview.analysis import run_analysis
from holterview.cohort import compare, install_cohort
from holterview.gui.results import ResultsView
from holterview.gui.results.pages import BUILDER
from holterview.protocol import Protocol
from holterview.wording import RESEARCH_NOTICE, SYNTHETIC_NOTICE, VALUES
from tests.gui.results.clicking import click, message
from tests.made_up import sinus_hp_ms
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


def spot(view, text):
    return next(each for each in view.page.plot.spots() if text in each.text)


def labels(view):
    return " ".join(label.text() for label in view.findChildren(QLabel) if label.isVisible())


def save_first_plot(view):
    menu = view.findChild(QAbstractButton, "save_plot").menu()
    menu.popup(view.pos())
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(menu.actions()[0]).center())


def test_hovering_gives_the_values(view, qtbot):
    plot, analysis = view.page.plot, cases.full()
    QTest.mouseMove(plot.viewport(), plot.place_of(spot(view, "RMSsE of HP, NIGHT, scale 7")))
    qtbot.waitUntil(lambda: "scale 7" in QToolTip.text())
    every = analysis.surveys["NIGHT", "HP"].table["rmsse"][:, 6]
    assert f"Chosen epoch: {analysis.epochs['NIGHT'].series['HP'].measures.curves['rmsse'][6]:.2f}" in QToolTip.text()
    assert f"median {np.median(every):.2f}, range {every.min():.2f}–{every.max():.2f}" in QToolTip.text()
    assert "(n = 18): median" in QToolTip.text()


def test_the_median_is_held_against_the_medians_and_bands_can_be_mean_and_sd(view):
    click(view, "basis_median")
    click(view, "bands_sd")
    held = cases.against_default(cases.full()).bands("DAY", "HP")[0].distribution("rmse", "median")
    assert f"{held.mean[2]:.2f} ± {held.sd[2]:.2f}" in spot(view, "RMSE of HP, DAY, scale 3").text
    assert view.options.mean_and_sd


def test_a_band_that_is_not_comparable_shows_only_on_request(view):
    assert view.cohorts == []
    click(view, "cohort_chf2db")
    assert [cohort.name for cohort in view.cohorts] == ["nsrdb", "chf2db"]
    assert "Heart failure" not in spot(view, "RMSE of HP, DAY, scale 3").text
    click(view, "show_incomparable")
    assert "Heart failure, not comparable" in spot(view, "RMSE of HP, DAY, scale 3").text


def test_unticking_every_cohort_brings_back_the_default(view):
    click(view, "cohort_nsrdb")
    assert view.cohorts == []
    assert view.findChild(QAbstractButton, "cohort_nsrdb").isChecked()


def test_a_missing_qt_band_offers_the_builder_and_a_new_cohort_gives_one(view, qtbot, jobs):
    link = next(each for each in view.page.plot.spots() if each.target == BUILDER)
    with qtbot.waitSignal(view.builder_wanted):
        QTest.mouseClick(view.page.plot.viewport(), LEFT, pos=view.page.plot.place_of(link))
    install_cohort(replace(cases.cohort_like(cases.full(), "own", 10), title="<b>Ours & theirs"))
    view.reload_cohorts()
    qtbot.waitUntil(lambda: jobs.idle and view.findChild(QAbstractButton, "cohort_own").isVisible(), timeout=30_000)
    click(view, "cohort_own")
    assert "<b>Ours & theirs (n = 10)" in spot(view, "RMSE of QT, DAY, scale 3").text


def test_the_table_has_each_value_with_its_meaning(view):
    open_tab(view, "All values")
    click(view, "values_QT")
    table = view.page.table
    columns = [table.horizontalHeaderItem(index).text() for index in range(table.columnCount())]
    values = cases.full().epochs["NIGHT"].series["QT"].measures.values
    for row, (key, text) in enumerate(VALUES.items()):
        assert table.verticalHeaderItem(row).text().startswith(text.title)
        assert text.meaning[:20] in table.verticalHeaderItem(row).toolTip()
        shown = float(table.item(row, columns.index("NIGHT\nEpoch")).text().replace("−", "-"))
        assert shown == pytest.approx(values[key], abs=0.5001 * 10**-text.decimals)
    assert "447 ± 45 ms (n = 11)" in spot(view, "AMC, NIGHT").text


def test_an_undefined_value_gives_its_reason(view):
    show(view, cases.short())
    open_tab(view, "All values")
    item = view.page.table.findItems("undefined", Qt.MatchFlag.MatchExactly)[0]
    assert "fewer than 100 points" in item.toolTip()


def test_a_click_or_a_key_on_the_map_picks_that_epoch(view, qtbot):
    open_tab(view, "Day map")
    plot, column = view.page.plot, spot(view, "make it the NIGHT epoch")
    with qtbot.waitSignal(view.epoch_picked) as clicked:
        QTest.mouseClick(plot.viewport(), LEFT, pos=plot.place_of(column))
    period, epoch = clicked.args
    assert period == "NIGHT"
    assert f"from {cases.full().case.clock.text(epoch.span_s(cases.full().series)[0])}" in column.text
    QTest.mouseMove(plot.viewport(), plot.place_of(column))
    with qtbot.waitSignal(view.epoch_picked) as keyed:
        QTest.keyClick(plot, Qt.Key.Key_Right)
        QTest.keyClick(plot, Qt.Key.Key_Return)
    assert keyed.args[1].first == epoch.first + 500


def test_old_results_can_be_neither_picked_from_nor_saved(view, qtbot):
    open_tab(view, "Day map")
    plot, save = view.page.plot, view.findChild(QAbstractButton, "save_plot")
    place = plot.place_of(spot(view, "Click to make it"))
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
    assert spot(view, "At scale 1, beat 1:").text.endswith(
        f"{cases.full().epochs['NIGHT'].series['HP'].values_ms[0]:.1f} ms"
    )
    assert spot(view, "Removed mode").text.startswith("Removed mode, beat 201:")
    # The made-up rhythm has a wave of 1 / 0.7 radians a beat, at one beat a second.
    poles_hz = [float(each.text.split()[2]) for each in view.page.plot.spots() if each.text.startswith("Pole at")]
    assert min(abs(np.array(poles_hz) - 1 / 0.7 / 2 / np.pi)) < 0.003


def test_plots_are_saved_as_svg_and_png(view, qtbot, answer, tmp_path):
    for name, kind in (("plot", "SVG drawing (*.svg)"), ("plot.png", "")):
        answer(tmp_path / name, kind)
        with qtbot.waitSignal(view.plot_saved, timeout=30_000):
            save_first_plot(view)
    assert RESEARCH_NOTICE in "".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
    picture = QImage(str(tmp_path / "plot.png")).convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(picture.constBits().tobytes(), np.uint32)
    assert {0xFFD55E00, 0xFF0072B2} <= set(np.unique(pixels).tolist())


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
    assert f"Second recording. Chosen epoch: {value:.2f}" in spot(view, "RMSE of HP, CUSTOM, scale 2").text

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
        assert view.page.plot.viewport().grab().toImage().pixelColor(1, 1).lightness() < 60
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
    assert names[:4] == [
        "Views of the results",
        "Compare with another recording…",
        "Save plot",
        "Plots of RMSE and RMSsE",
    ]
    assert names[4] == "The chosen epoch"
    assert names[5].startswith("Healthy adults")
    assert all(names)
