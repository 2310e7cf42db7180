import datetime as dt
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from holterview.analysis import ALL_HOURS, on_grid, run_analysis
from holterview.cohort import compare
from holterview.errors import HolterViewError
from holterview.formats import DiaryEntry
from holterview.recording import Span, Subject
from holterview.report import ReportOptions
from holterview.report.charts.curves import CurveChart
from holterview.report.charts.day_map import map_cells, period_holding
from holterview.report.charts.traces import envelope
from holterview.report.drawing import BODY, Axis, Canvas, Column, Table, painting, text_width, write_picture
from holterview.report.drawing.text import wrapped
from holterview.report.figures import curve_figure, standing_alone
from holterview.report.findings import Findings, caution_tags
from holterview.report.pairing import mismatches
from holterview.report.patient.document import patient_document
from holterview.report.values import Quantity, Reading, rank_text
from holterview.wording import RESEARCH_NOTICE, SYNTHETIC_NOTICE
from tests.made_up import beats_from, sinus_hp_ms
from tests.report import cases

pytestmark = pytest.mark.usefixtures("qapp")


def findings_of(analysis, cohorts=(), **options):
    comparison = compare(analysis, cohorts) if cohorts else cases.against_default(analysis)
    return Findings(analysis, comparison, options=ReportOptions(**options))


def calls_of(monkeypatch, method):
    """The arguments of each later call of a method of Canvas."""
    calls, original = [], getattr(Canvas, method)
    monkeypatch.setattr(Canvas, method, lambda self, *args, **more: calls.append(args) or original(self, *args, **more))
    return calls


def paint(block, width=700, height=300):
    image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
    with painting(image) as canvas:
        block.paint(canvas, QRectF(0, 0, width, height))
    return canvas


@pytest.mark.parametrize("basis", ["epoch", "median"])
@pytest.mark.parametrize("mean_and_sd", [False, True])
def test_curve_and_band_read_true_against_the_axis_labels(monkeypatch, basis, mean_and_sd):
    findings = findings_of(cases.full(), mean_and_sd=mean_and_sd).within("NIGHT")
    texts, markers, areas = (calls_of(monkeypatch, method) for method in ("text", "marker", "area"))
    paint(CurveChart(findings, "rmse", "HP", basis))
    labels = [(y, float(text)) for _, y, text, *rest in texts if rest[1:] == ["right"] and text[:1].isdigit()]
    read = np.poly1d(np.polyfit(*zip(*labels, strict=True), 1))

    epoch, survey = cases.full().epochs["NIGHT"].series["HP"], cases.full().surveys["NIGHT", "HP"]
    curve = epoch.measures.curves["rmse"] if basis == "epoch" else np.median(survey.table["rmse"], axis=0)
    assert read([y for _, y, symbol, *_ in markers if symbol == "square"][:12]) == pytest.approx(curve)
    held = findings.comparison.bands("NIGHT", "HP")[0].distribution("rmse", basis)
    ranges = (
        [(held.mean - held.sd, held.mean + held.sd)] if mean_and_sd else [(held.p5, held.p95), (held.p25, held.p75)]
    )
    assert read(np.array([area[1:3] for area in areas])) == pytest.approx(np.array(ranges))


def test_a_small_cohort_is_drawn_person_by_person(monkeypatch):
    findings = findings_of(cases.full(), [cases.cohort_like(cases.full(), "few", 6)]).within("DAY")
    areas, lines, texts = (calls_of(monkeypatch, method) for method in ("area", "line", "text"))
    paint(CurveChart(findings, "rmse", "QT"))
    assert (len(areas), len(lines)) == (0, 6 + 1)
    assert "n = 6" in [text for _, _, text, *_ in texts]


def test_the_plot_shows_the_value_that_was_ranked():
    findings = findings_of(cases.full())
    band = findings.comparison.bands("DAY", "HP")[0]
    rounded = on_grid(cases.full(), band.rounded_to_ms).epochs["DAY"].series["HP"].measures.values["rmse_short"]
    assert CurveChart(findings, "rmse", "HP").panels[0].rounded[0].extent == rounded
    assert rank_text(band, Reading(Quantity("rmse_short"), rounded * 0.9), "epoch").endswith(f"(of\u00a0{rounded:.2f})")
    assert not rank_text(band, Reading(Quantity("rmse_short"), rounded * 0.99), "epoch").endswith(")")


def test_each_caveat_has_its_tag():
    assert caution_tags(cases.full(), "DAY", "QT") == []
    assert caution_tags(cases.short(), "CUSTOM", "HP") == ["short epoch"]
    assert caution_tags(cases.forced_and_noisy(), "CUSTOM", "QT") == ["forced", "mostly noise"]


def test_a_saved_plot_carries_its_caveats_and_notices_but_no_name(tmp_path):
    analysis = cases.with_recording(cases.forced_and_noisy(), synthetic=True)
    findings = findings_of(analysis)
    write_picture(tmp_path / "plot.svg", standing_alone(findings, curve_figure(findings, ["rmse"], ["QT"], "epoch")))
    text = " ".join(" ".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext()).split())
    caveats = analysis.epochs["CUSTOM"].series["QT"].caveats
    assert len(caveats) == 2
    assert all(each in text for each in (*caveats, SYNTHETIC_NOTICE, RESEARCH_NOTICE, "QT, R apex to T end"))
    assert "Testname" not in text


def test_a_plot_in_another_format_is_refused(tmp_path):
    with pytest.raises(HolterViewError, match=r"\.svg or \.png"):
        write_picture(tmp_path / "plot.jpg", Table([Column()], []))
    assert not list(tmp_path.iterdir())


def test_the_map_is_blank_across_a_break_and_its_cells_do_not_overlap():
    analysis = cases.analysed(beats_from(sinus_hp_ms(14_000), spans=[Span(5500, 5900, "excluded")]))
    survey = analysis.surveys[ALL_HOURS, "HP"]
    rows, starts_s, stops_s = map_cells(survey)
    assert np.all((stops_s <= 5500) | (starts_s >= 5900))
    assert np.all((survey.start_s[rows] <= starts_s) & (starts_s < stops_s) & (stops_s <= survey.stop_s[rows]))
    assert np.count_nonzero(starts_s[1:] != stops_s[:-1]) == 1


def test_a_picked_epoch_goes_to_the_period_that_holds_it():
    analysis = cases.full()
    survey = analysis.surveys[ALL_HOURS, "HP"]
    hours = 14.5 + np.array([survey.start_s, survey.stop_s]).T / 3600
    expected = ["DAY" if stop <= 18 else "NIGHT" if start >= 24 else "CUSTOM" for start, stop in hours]
    assert [period_holding(analysis, epoch) for epoch in survey.epochs] == expected
    nap = DiaryEntry(start=dt.time(14, 40), stop=dt.time(15), activity="sleep")
    assert period_holding(run_analysis(cases.with_settings(analysis, diary=(nap,)).case), survey.epochs[0]) == "CUSTOM"


@pytest.mark.parametrize(
    ("second", "separate", "verdict"),
    [
        ((1.3, 1.6), True, "overlap"),
        ((1.5, 1.6), True, "apart"),
        ((0.5, 0.9), True, "apart"),
        ((1.5, 1.6), False, "too few"),
    ],
)
def test_ranges_are_called_apart_only_on_enough_epochs(second, separate, verdict):
    first = Reading(Quantity("rmse_long"), low=1.0, high=1.4, epochs=20, separate=True)
    assert first.overlap_text(replace(first, low=second[0], high=second[1], separate=separate)) == verdict


def test_two_recordings_that_are_not_alike_are_told_of():
    first, second = cases.full(), cases.full(1, 1100)
    assert mismatches(first, cases.with_settings(second, subject=Subject("example TESTNAME", sex="female"))) == []
    other_lead = cases.with_recording(second, leads=(replace(second.case.recording.leads[0], name="V5"),))
    assert "different leads (II and V5)" in mismatches(first, other_lead)[0]
    assert "differ in ID" in mismatches(first, cases.with_settings(second, subject=Subject(identifier="7")))[0]
    assert "same recording" in mismatches(first, first)[0]


@pytest.mark.parametrize(("paper", "cohorts"), [("A4", 1), ("Letter", 6)])
def test_no_text_leaves_the_page_however_crowded(monkeypatch, paper, cohorts):
    analysis = cases.with_settings(cases.three_periods(), subject=Subject(*["W" * 400] * 4), comment="Long. " * 900)
    one = cases.cohort_like(analysis, "g", 10)
    groups = [replace(one, name=f"g{index}", title=f"Group number {index}") for index in range(cohorts)]
    findings = replace(findings_of(analysis, groups, paper=paper, show_incomparable=True), other=cases.full(1, 1100))
    document, texts = patient_document(findings), calls_of(monkeypatch, "text")
    with painting(image := QImage(1, 1, QImage.Format.Format_RGB32)) as canvas:
        for index in range(len(document.pages)):
            document.paint_page(canvas, index)
    footer_y = max(y for _, y, text, *_ in texts if text.startswith("Page "))
    assert not image.isNull()
    assert [text for _, y, text, *_ in texts if text and y > footer_y - 14 and y != footer_y] == []
    assert [
        text for x, _, text, style, *align in texts if align in ([], ["left"]) and x + text_width(text, style) > 830
    ] == []


@given(st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), max_size=6), st.sampled_from([Axis.covering, Axis.fitting]))
def test_an_axis_holds_every_value_and_its_labels_are_true(values, make):
    axis = make([values])
    assert all(-1e-6 <= axis.share(value) <= 1 + 1e-6 for value in values if value == value)
    assert len({label for _, label in axis.ticks}) == len(axis.ticks) >= 2
    assert all(float(label.replace("−", "-")) == pytest.approx(value, abs=1e-9) for value, label in axis.ticks)


@given(st.text(st.characters(categories=["L", "N", "P", "So"]) | st.just(" "), max_size=200), st.integers(60, 400))
def test_wrapping_loses_no_letter(text, width):
    assert "".join(wrapped(text, BODY, width)).replace(" ", "") == text.replace(" ", "")


@given(st.lists(st.floats(0, 100) | st.just(np.nan), max_size=40), st.integers(1, 9))
def test_the_envelope_equals_a_loop_over_the_columns(values, columns):
    xs, ys = np.arange(len(values)) + 0.37, np.array(values)
    for column, (_, low, mean, high) in enumerate(envelope(xs, ys, 5, 32, columns).T):
        inside = ys[((xs - 5) * columns // 27 == column) & ~np.isnan(ys)]
        expected = (inside.min(), inside.mean(), inside.max()) if len(inside) else (np.nan,) * 3
        assert (low, mean, high) == pytest.approx(expected, nan_ok=True)
