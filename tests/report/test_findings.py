from dataclasses import replace

import numpy as np
import pytest

from holterview.analysis.rate_reference import RATE_REFERENCE_TITLE
from holterview.cohort import compare
from holterview.plots.theme import PAPER
from holterview.recording import Marks, Subject
from holterview.report import ReportOptions
from holterview.report.curve_figure import curve_chart
from holterview.report.findings import Findings, caution_tags
from holterview.report.pairing import mismatches
from holterview.report.values import Quantity, Reading
from tests.report import cases


def findings_of(analysis, cohorts=(), **options):
    comparison = compare(analysis, cohorts) if cohorts else cases.against_default(analysis)
    return Findings(analysis, comparison, options=ReportOptions(**options))


def drawn(findings, title, basis="epoch"):
    """The named lines of one panel."""
    chart = curve_chart(findings, ["rmse"], basis)(PAPER)
    return {name: ys for name, _, ys in next(plot for plot in chart.plots if plot.title == title).series}


@pytest.mark.parametrize("basis", ["epoch", "median"])
@pytest.mark.parametrize("mean_and_sd", [False, True])
def test_a_panel_has_its_own_curve_and_band(basis, mean_and_sd):
    cohort = cases.cohort_like(cases.full(), "ten", 10)
    findings = findings_of(cases.full(), [cohort], mean_and_sd=mean_and_sd)
    lines = drawn(findings, "RMSE of HP, NIGHT", basis)
    epoch, survey = findings.analysis.epochs["NIGHT"].series["HP"], findings.analysis.surveys["NIGHT", "HP"]
    curve = epoch.measures.curves["rmse"] if basis == "epoch" else np.median(survey.table["rmse"], axis=0)
    assert lines["NIGHT, chosen epoch" if basis == "epoch" else "NIGHT, median of every epoch"] == pytest.approx(curve)
    held = findings.comparison.bands("NIGHT", "HP")[0].distribution("rmse", basis)
    edges = [held.mean - held.sd, held.mean + held.sd] if mean_and_sd else [held.p5, held.p95, held.p25, held.p75]
    assert np.array([ys for name, ys in lines.items() if name.endswith("edge")]) == pytest.approx(np.array(edges))


def test_a_small_cohort_is_drawn_person_by_person():
    lines = drawn(findings_of(cases.full(), [cases.cohort_like(cases.full(), "few", 6)]), "RMSE of QT, DAY")
    assert [name for name in lines if name.startswith("Group")] == [f"Group few, person {n}" for n in range(1, 7)]


@pytest.mark.parametrize("denoised", [True, False])
def test_the_interval_and_the_rate_reference_go_with_the_values_that_are_shown(denoised):
    qt = cases.full().epochs["DAY"].series["QT"]
    lines = drawn(findings_of(cases.full()).viewed(denoised), "RMSE of QT, DAY")
    assert lines["DAY, chosen epoch"] == pytest.approx((qt.denoised if denoised else qt).measures.curves["rmse"])
    by_rate = qt.rate.denoised if denoised else qt.rate.measured
    assert lines[RATE_REFERENCE_TITLE] == pytest.approx(by_rate.middle.curves["rmse"], nan_ok=True)
    edges = [ys.tolist() for name, ys in lines.items() if "90 % interval" in name]
    assert edges == [edge.tolist() for edge in qt.denoised.interval["rmse"]] * denoised


def test_a_measured_band_behind_a_noise_corrected_curve_says_so():
    findings = findings_of(cases.full(), [cases.cohort_like(cases.full(), "old", 10)])
    assert "Group old, as measured, median" in drawn(findings.viewed(True), "RMSE of QT, DAY")
    assert "Group old, median" in drawn(findings.viewed(False), "RMSE of QT, DAY")
    assert [findings.viewed(True).series_title(name) for name in ("HP", "QT")] == [
        "Heart period (HP)",
        "QT, as given in the file, noise-corrected",
    ]


def test_only_qt_that_was_measured_here_is_said_to_start_at_the_r_apex():
    given = cases.qt_on_its_own()
    beats = replace(given.case.beats, origin=replace(given.case.beats.origin, qt_method="template"))
    measured = replace(given, case=replace(given.case, marks=Marks(beats)))
    assert ["R apex" in findings_of(each).series_title("QT") for each in (given, measured)] == [False, True]


def test_a_child_is_told_to_be_younger_than_the_cohort():
    child = cases.with_settings(cases.full(), subject=Subject(birth_date="2015-01-01"))
    assert any("younger than anyone" in note for note in findings_of(child).band_notes("HP"))


def test_each_caveat_has_its_tag():
    assert caution_tags(cases.full(), "DAY", "QT") == []
    assert caution_tags(cases.short(), "CUSTOM", "HP") == ["short epoch"]
    assert caution_tags(cases.forced_and_noisy(), "CUSTOM", "QT") == ["forced"]
    assert caution_tags(cases.qt_on_its_own(), "CUSTOM", "QT") == ["own stretch", "noise unknown"]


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
