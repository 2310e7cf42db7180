import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

from holterview.analysis import ReviewStatus, run_analysis
from holterview.analysis.cautions import all_warnings
from holterview.api import Result
from holterview.cohort import compare, find_cohorts
from holterview.errors import HolterViewError, RecordingError
from holterview.recording import Subject
from holterview.report import ReportOptions, write_report
from holterview.wording import CURVES, RESEARCH_NOTICE, SYNTHETIC_NOTICE, VALUES
from holterview.work import Cancelled, Progress
from tests.report import cases
from tests.report.reading import page_lines, page_texts, paths_mm

pytestmark = pytest.mark.usefixtures("qapp")
NUMBER = r"[<>+−]?\d+(?:\.\d+)?"


@pytest.fixture
def report(tmp_path):
    def write(analysis, comparison=None, other=None, **options):
        comparison = comparison or cases.against_default(analysis)
        write_report(tmp_path / "report.pdf", analysis, comparison, ReportOptions(**options), other=other)
        return tmp_path / "report.pdf"

    return write


@pytest.fixture(scope="module")
def full_pdf(qapp, tmp_path_factory):
    path = tmp_path_factory.mktemp("pdf") / "full.pdf"
    write_report(path, cases.full(), cases.against_default(cases.full()), ReportOptions())
    return path


@pytest.fixture(scope="module")
def full_lines(full_pdf):
    return page_lines(full_pdf)


@pytest.fixture(scope="module")
def full_json():
    return Result(cases.full(), cases.against_default(cases.full())).to_dict()


def numbers_after(title, lines):
    """The numbers of the table row that has this title, which may wrap."""
    text = re.sub(r" ?\(of −?[\d.]+\)", "", " ".join(lines).replace("/ ", "/"))
    return re.findall(NUMBER, re.search(rf"\b{re.escape(title)} ((?:{NUMBER}[ –]?)+)", text)[1])


def rank(percentile):
    return "<5" if percentile < 5 else ">95" if percentile > 95 else pytest.approx(percentile, abs=0.56)


def parsed(numbers):
    return [number if number[0] in "<>" else float(number.replace("−", "-")) for number in numbers]


def expected_cells(document, period, name, key, with_median):
    def near(value):
        decimals = 0 if "variance" in key and value >= 1000 else VALUES[key].decimals
        return pytest.approx(value, abs=0.5001 * 10**-decimals)

    band, every = document["references"]["nsrdb"]["epochs"][period][name], document["every_epoch"][period][name]
    cells = [near(document["epochs"][period][name][key]), *([rank(band["percentiles"][key])] if band else [])]
    if with_median:
        cells += [near(every["median"][key]), *([rank(band["every_epoch_percentiles"][key])] if band else [])]
    return [*cells, near(every["min"][key]), near(every["max"][key])]


@pytest.mark.parametrize(
    "key", [f"{curve}_{pool}" for curve in ("rmse", "rmsse") for pool in ("short", "medium", "long")]
)
def test_page_1_has_the_pooled_values_and_percentiles_of_the_json(full_lines, full_json, key):
    places = [(period, name) for name in ("HP", "QT") for period in ("DAY", "NIGHT")]
    expected = [cell for place in places for cell in expected_cells(full_json, *place, key, with_median=False)]
    assert parsed(numbers_after(VALUES[key].title, full_lines[0])) == expected


@pytest.mark.parametrize(("name", "title"), [("HP", "Heart period (HP)"), ("QT", "QT, R apex to T end")])
def test_every_value_and_curve_equals_the_json(full_lines, full_json, name, title):
    lines = [line for page in full_lines for line in page]
    lines = lines[lines.index(f"All values: {title}") :]
    for key in VALUES.keys() & full_json["epochs"]["DAY"][name].keys():
        text = VALUES[key]
        label = f"{text.title} ({text.unit})" if text.unit not in ("", "nats") else text.title
        expected = [cell for period in ("DAY", "NIGHT") for cell in expected_cells(full_json, period, name, key, True)]
        assert parsed(numbers_after(label, lines)) == expected, key
    for key, period in ((key, period) for key in CURVES for period in ("DAY", "NIGHT")):
        curve = parsed(numbers_after(f"{CURVES[key].title}, {period}", lines))
        assert curve == pytest.approx(full_json["epochs"][period][name][key], abs=0.005001)


def test_page_1_stands_alone(full_lines, full_json):
    text = " ".join(full_lines[0])
    day = full_json["epochs"]["DAY"]
    wanted = [
        *vars(cases.SUBJECT).values(),
        "holter-7731.ecg",
        "2024-03-19 14:30:00",
        "no edits by a reviewer",
        "Healthy adults, 20–50 years (n = 18)",
        "QT, R apex to T end",
        "no built-in QT band",
        f"DAY {day['start_time']}",
        f"{day['HP']['mean_ms']:.1f} ms {day['QT']['mean_ms']:.1f} ms",
        "Clinician's comment",
        "Signature",
    ]
    assert [each for each in wanted if each not in text] == []


def test_each_page_has_the_patient_its_number_and_the_notice(full_lines):
    for number, lines in enumerate(full_lines, 1):
        text = " ".join(lines)
        assert "Testname, Example · ID ID-90417" in text
        assert f"Page {number} of {len(full_lines)}" in text
        assert RESEARCH_NOTICE in text


def test_it_can_be_reproduced_and_is_all_vectors(full_pdf, full_lines, full_json):
    text = " ".join(line for page in full_lines for line in page)
    assert f"Fingerprint {full_json['recording']['fingerprint']}" in text
    assert f"HolterView {full_json['version']}" in text
    assert f"5000 beats from beat {full_json['epochs']['NIGHT']['first_beat']}" in text
    assert "Seed 0" in text
    assert "tolerance, r (× SD) 0.15" in text
    assert full_json["references"]["nsrdb"]["source"][:40] in text
    assert b"/Subtype /Image" not in full_pdf.read_bytes()


@pytest.mark.parametrize(("paper", "size_mm"), [("A4", (210, 297)), ("Letter", (215.9, 279.4))])
def test_the_strips_are_at_25_mm_a_second_and_10_mm_a_millivolt(report, paper, size_mm):
    page = next(page for page in PdfReader(report(cases.full(), paper=paper)).pages if "25 mm/s" in page.extract_text())
    assert np.array(page.mediabox.upper_right, float) * 25.4 / 72 == pytest.approx(size_mm, abs=0.2)
    paths = paths_mm(page)
    waves = [path for path in paths if len(path) > 1300]
    assert len(waves) == 2
    for x_mm, y_mm in (wave.T for wave in waves):
        tops_mm = x_mm[1:-1][(y_mm[1:-1] > y_mm[:-2]) & (y_mm[1:-1] >= y_mm[2:])]
        assert np.diff(tops_mm).mean() == pytest.approx(25 / cases.WAVE_HZ, rel=0.001)
        assert np.ptp(y_mm) == pytest.approx(2 * 10 * cases.WAVE_MV, rel=0.01)
    pulse = next(path for path in paths if len(path) == 6)
    assert (pulse[3] - pulse[1]).tolist() == pytest.approx([5, 10], abs=0.01)


def test_an_uncalibrated_lead_claims_no_gain(report):
    lead = replace(cases.full().case.recording.leads[0], calibrated=False)
    text = " ".join(page_texts(report(cases.with_recording(cases.full(), leads=(lead,)))))
    assert "amplitude not calibrated" in text
    assert "10 mm/mV" not in text


def test_a_recording_that_has_gone_still_gets_its_report(report):
    def gone(start, stop):
        raise RecordingError("Cannot read holter-7731.ecg.")

    lead = replace(cases.full().case.recording.leads[0], reader=gone)
    text = " ".join(page_texts(report(cases.with_recording(cases.full(), leads=(lead,)))))
    assert "can no longer be read, so there are no strips" in text
    assert "All values" in text


def test_without_an_epoch_it_says_why(report):
    first = page_texts(report(cases.no_epoch()))[0]
    assert "No epoch could be analysed" in first
    assert "there is no run of 300 beats" in first


@pytest.mark.parametrize("make", [cases.short, cases.forced_and_noisy, cases.constant, cases.three_periods])
def test_each_page_of_results_carries_their_caveats(report, make):
    analysis = make()
    pages, epoch = page_texts(report(analysis)), analysis.epochs["CUSTOM"]
    assert [warning for warning in analysis.warnings if warning not in " ".join(pages[:2])] == []
    showing = [page for page in pages if "RMSE, CUSTOM" in page or "RMSCE, CUSTOM" in page]
    assert showing
    for page in showing:
        assert all(caveat in page for caveat in epoch.caveats)
        assert not epoch.series["HP"].forced or "Analysed by choice" in page


def test_an_undefined_value_is_never_a_number(report):
    first = page_texts(report(cases.short()))[0]
    assert "RMSE, long (scales 5–12) undefined" in first
    assert "fewer than 100 points at scales 8 to 12" in first


def test_a_band_that_is_not_comparable_is_drawn_only_on_request(report):
    comparison = compare(cases.full(), find_cohorts(["chf2db"]))
    hidden = page_texts(report(cases.full(), comparison))[0]
    assert "Not comparable, so not drawn" in hidden
    assert "25–75 %" not in hidden
    shown = page_texts(report(cases.full(), comparison, show_incomparable=True))[0]
    assert "NOT COMPARABLE: Heart failure" in shown
    assert "Percentile" not in shown


def test_the_synthetic_label_is_on_each_page(report):
    pages = page_texts(report(cases.with_recording(cases.short(), synthetic=True), anonymous=True))
    assert SYNTHETIC_NOTICE in pages[0]
    assert all("SYNTHETIC RECORDING" in page for page in pages)


def test_the_anonymous_switch_leaves_nothing(report):
    warnings = ("The file holter-7731_0002.dat is missing.", "Its header names Testname and 19.03.2024.")
    analysis = cases.with_recording(cases.with_settings(cases.full(), comment="Seen with Example."), warnings=warnings)
    review = ReviewStatus(3, ("Reviewername",), "2024-04-02T10:00:00+02:00")
    analysis = replace(analysis, case=replace(analysis.case, review=review))
    analysis = replace(analysis, warnings=all_warnings(analysis))
    secrets = ["Testname", "Example", "90417", "1961", "holter-7731", "2024", "Reviewername"]
    named = " ".join(page_texts(report(analysis, other=analysis)))
    assert all(secret in named for secret in secrets)

    path = report(analysis, other=analysis, anonymous=True)
    text, reader = " ".join(page_texts(path)), PdfReader(path, strict=True)
    assert [
        secret for secret in secrets if re.search(rf"(?<!\d){secret}(?![\d.]\d)", text + str(reader.metadata))
    ] == []
    assert "3 edits" in text
    assert "is missing" in text
    assert not re.search(rb"CreationDate|CreateDate|ModDate|ModifyDate|MetadataDate", path.read_bytes())


@pytest.mark.parametrize("name", ["<b>Bold</b> &amp; <img src=x>", "Παπαδόπουλος Жукова Łęska", "%s {0} \\n (x"])
def test_names_and_comments_stay_text(report, name):
    pages = page_texts(report(cases.with_settings(cases.short(), subject=Subject(name), comment=f"Note {name}")))
    assert f"Note {name}" in pages[0]
    assert all(f"Patient: {name}" in page for page in pages)


def test_time_after_the_last_annotation_counts_as_left_out(report):
    case = cases.short().case
    longer = replace(case.recording, duration_s=case.beats.r_s[-1] * 4 / 3)
    assert "Left out 25.0 % of the time" in page_texts(report(run_analysis(replace(case, recording=longer))))[0]


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_long_comment_wraps_and_runs_on_and_page_1_is_still_signed(report, paper):
    words = [f"word{index}" for index in range(2500)]
    path = report(cases.with_settings(cases.full(), comment=" ".join([*words, "ж" * 500])), paper=paper)
    pages = page_texts(path)
    assert re.findall(r"word\d+", " ".join(pages)) == words
    assert "".join(pages).count("ж") == 500
    assert "Continued on page 2." in pages[0]
    assert "Signature" in pages[0]


def test_two_recordings_are_compared_by_their_ranges(report):
    first, second = cases.full(), cases.with_settings(cases.full(1, 1100), subject=Subject("Someone Else"))
    pages = page_lines(report(first, other=second))
    assert "may be of different people: they differ in name" in " ".join(pages[0])
    lines = [line for page in pages for line in page]
    lines = lines[lines.index("Change between two recordings") :]
    mean = next(line for line in lines if line.startswith("Mean (ms)"))
    assert float(mean.split()[-2]) == pytest.approx(100, abs=1)
    assert mean.endswith("apart")


@pytest.mark.parametrize("fault", [Cancelled, OSError])
def test_a_write_that_stops_leaves_the_old_file(tmp_path, fault):
    def stop(stage, fraction):
        raise fault

    path = tmp_path / "report.pdf"
    path.write_text("old")
    with pytest.raises((Cancelled, HolterViewError)):
        write_report(path, cases.short(), cases.against_default(cases.short()), ReportOptions(), Progress(stop))
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("report.pdf", "old")]


def test_it_never_replaces_the_recording(tmp_path, report):
    (tmp_path / "report.pdf").write_text("samples")
    with pytest.raises(HolterViewError, match="part of the recording"):
        report(cases.with_recording(cases.short(), files=(tmp_path / "report.pdf",)))
    assert (tmp_path / "report.pdf").read_text() == "samples"


def test_it_needs_no_display_no_widgets_and_not_the_main_thread(tmp_path):
    script = """
import pathlib, sys, threading
import holterview.report as report
assert not {"PySide6", "numba"} & set(sys.modules)
from tests.report import cases
def write(name):
    report.write_report(pathlib.Path(sys.argv[1], name), cases.short(), comparison, report.ReportOptions())
comparison = cases.against_default(cases.short())
worker = threading.Thread(target=write, args=["worker.pdf"])
worker.start(), worker.join()
write("main.pdf")
assert "PySide6.QtWidgets" not in sys.modules
"""
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True, env=environment, cwd=Path(__file__).parents[2])
    assert page_texts(tmp_path / "worker.pdf") == page_texts(tmp_path / "main.pdf")
