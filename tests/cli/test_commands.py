import csv
import datetime as dt
import io
import json
import os
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

import holterview as hv
from holterview.cli import main
from holterview.cli.qt_libraries import explaining_missing_libraries
from holterview.episodes import VENTRICULAR, Episode
from holterview.first_pass import find_marks
from holterview.formats import ImportOptions, beats_csv
from holterview.review import Edit, Keeper, Review, Settings, edits
from holterview.series import EpochChoice
from tests.made_up import beats_from, marks_of, recording_of, sinus_hp_ms, write_holter


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def analyze(run):
    return lambda *arguments: json.loads(run("analyze", *arguments, "--json", "-").out)


@pytest.fixture
def holter(tmp_path):
    write_holter(tmp_path / "holter.ecg", hours=1.5, start_time=dt.time(14), artefacts=False)
    return tmp_path / "holter.ecg"


def save_review(recording, make, options=None):
    review = Review.begin(find_marks(recording), Settings())
    with closing(Keeper(recording, options or {})) as keeper:
        keeper.save(review.do(make(review)))


def test_analyze_and_python_give_the_same_json_and_write_nothing_beside_the_recording(holter, analyze):
    result = analyze(holter)
    assert result == hv.analyze(hv.open_recording(holter)).to_dict()
    assert list(holter.parent.iterdir()) == [holter]
    assert (result["format"], list(result["epochs"])) == (1, ["DAY"])
    assert (
        result["recording"].items() >= {"start_time": "14:00:00", "sampling_rate_hz": 180, "duration_s": 5400}.items()
    )
    assert result["recording"]["beat_source"] == "detection"
    assert [warning.split(":")[0] for warning in result["warnings"][:2]] == ["Synthetic recording", "No NIGHT epoch"]


def test_options_reach_the_analysis(holter, analyze):
    result = analyze(holter, "--lead", "2", "--start", "00:10:00", "--qt-method", "template", "--seed", "7")
    assert result["recording"]["lead"] == hv.open_recording(holter).leads[2].name
    assert (list(result["epochs"]), result["protocol"]["qt_method"], result["protocol"]["seed"]) == (
        ["NIGHT"],
        "template",
        7,
    )


def test_without_an_output_option_a_table_is_printed(holter, run, analyze):
    mean_ms = analyze(holter)["epochs"]["DAY"]["QT"]["mean_ms"]
    table = run("analyze", holter).out
    assert all(text in table for text in ("QT, R apex to T end", f"{mean_ms:.1f}", "Synthetic", "not a medical device"))


def test_beats_are_those_of_the_python_interface(holter, run):
    output = run("beats", holter, "--csv", "-")
    header, *rows = csv.reader(io.StringIO(output.out))
    beats = hv.detect_beats(hv.open_recording(holter))
    assert header[:3] == ["r_s", "t_end_s", "label"]
    np.testing.assert_allclose([float(row[0]) for row in rows], beats.r_s, atol=1e-6)
    assert [row[2] for row in rows] == beats.label.tolist()
    assert "automatic detection" in output.err


def test_a_saved_review_is_used_unless_detection_is_forced(holter, analyze):
    def edit(review):
        settings = Settings(epochs={"DAY": EpochChoice(review.beats.r_s[50])})
        return replace(edits.relabel(review.beats, range(100, 1100, 20), "Q"), settings=settings, reviewer="reviewer A")

    save_review(hv.open_recording(holter), edit)
    content = holter.with_name("holter.ecg.hvreview").read_bytes()
    result, other_method = analyze(holter), analyze(holter, "--qt-method", "threshold")
    assert (result["recording"]["beat_source"], result["review"]["reviewers"]) == ("review", ["reviewer A"])
    for reviewed in (result, other_method):
        assert reviewed["epochs"]["DAY"]["first_beat"] == 50
        assert reviewed["epochs"]["DAY"]["HP"]["corrected_percent"] >= 2
    assert other_method["epochs"]["DAY"]["QT"]["rmse"] != result["epochs"]["DAY"]["QT"]["rmse"]
    assert analyze(holter, "--seed", "3")["epochs"]["DAY"]["first_beat"] != 50
    assert list(analyze(holter, "--start", "01:00:00")["epochs"]) == ["NIGHT"]
    assert analyze(holter, "--redetect")["review"] is None
    assert holter.with_name("holter.ecg.hvreview").read_bytes() == content


def test_a_review_remembers_how_its_file_was_read(tmp_path, run, analyze):
    table = tmp_path / "table.csv"
    hp_ms = sinus_hp_ms(900).round()
    table.write_text("a;b\n" + "".join(f"{hp + 100:g};{hp:g}\n" for hp in hp_ms))
    run("analyze", table, status=1)
    options = ImportOptions(rr_column="b")
    save_review(hv.open_recording(table, options), lambda review: Edit("None"), options.to_dict())
    for arguments in ([], ["--start", "09:00:00"]):
        assert analyze(table, *arguments)["epochs"]["CUSTOM"]["HP"]["mean_ms"] == pytest.approx(hp_ms.mean())
    assert "other import options" in run("analyze", table, "--rr-column", "a", status=1).err


@pytest.mark.parametrize("command", [["info"], ["analyze"], ["beats", "--csv", "-"]])
@pytest.mark.parametrize("content", [None, b"", bytes(range(256)) * 9])
def test_a_missing_empty_or_unknown_file_gives_one_line(tmp_path, run, command, content):
    if content is not None:
        (tmp_path / "file.ecg").write_bytes(content)
    output = run(*command, tmp_path / "file.ecg", status=1)
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert "file.ecg" in output.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--lead", "V9"], "no lead V9"),
        (["--day", "2"], "no day 2"),
        (["--cohort", "absent"], "absent"),
        (["--json", "{folder}/absent/out.json"], "Cannot write"),
        (["--csv", "{folder}/holter.ecg"], "part of the recording"),
        (["--pdf", "{folder}/holter.ecg"], "part of the recording"),
    ],
)
def test_what_cannot_be_done_is_named_and_the_recording_is_untouched(holter, run, arguments, cause):
    content = holter.read_bytes()
    assert cause in run("analyze", holter, *(a.format(folder=holter.parent) for a in arguments), status=1).err
    assert holter.read_bytes() == content


@pytest.mark.parametrize(
    "arguments",
    [["analyze"], ["beats", "x"], ["analyze", "x", "--seed", "-1"], ["analyze", "x", "--json", "-", "--csv", "-"]],
)
def test_wrong_usage_exits_with_2(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)


def in_fresh_python(*arguments, **options):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    environment["PYTHONPATH"] = str(Path(hv.__file__).parents[1])
    return subprocess.run(
        [sys.executable, *map(str, arguments)], env=environment, capture_output=True, check=True, **options
    )


def test_the_python_interface_imports_no_qt(holter):
    script = "import sys, holterview as hv; hv.analyze(hv.open_recording(sys.argv[1])); print('PySide6' in sys.modules)"
    assert in_fresh_python("-c", script, holter).stdout.strip() == b"False"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_demo_becomes_a_pdf(tmp_path):
    said = in_fresh_python("-m", "holterview", "--demo", cwd=tmp_path, text=True).stdout
    (report,) = tmp_path.glob("*.pdf")
    assert str(report) in said
    assert all("synthetic" in page.extract_text().lower() for page in PdfReader(report).pages)


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libEGL.so.1", "libegl1"),
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
    ],
)
def test_a_missing_qt_library_is_named_by_its_package(library, package):
    with pytest.raises(hv.HolterViewError, match=f"install {package}$"), explaining_missing_libraries():
        raise ImportError(f"{library}: cannot open shared object file: No such file or directory")


def test_detected_beats_give_the_entropy_of_the_reference_beats(data, analyze):
    header = data / "long" / "16265-first130min.hea"
    epoch = analyze(header, "--redetect")["epochs"]["CUSTOM"]
    assert epoch["beats"] == 5000
    assert None not in epoch["QT"]["rmse"]
    reference = hv.open_recording(header).annotations
    span = reference.take((reference.r_s >= epoch["start_s"]) & (reference.r_s <= epoch["stop_s"]))
    # The reference has ectopic beats, and leaves two stretches of 5 s without marks.
    periods_s, sinus = np.diff(span.r_s), span.label == "N"
    curve = hv.rmse(periods_s[sinus[1:] & sinus[:-1] & (periods_s < 2)])
    assert epoch["HP"]["rmse_medium"] == pytest.approx(curve[1:4].mean(), abs=0.1)
    assert epoch["HP"]["rmse_long"] == pytest.approx(curve[4:].mean(), abs=0.1)


def test_a_day_of_beat_labels_is_held_against_the_healthy_band(data, analyze, tmp_path):
    result = analyze(data / "nsrdb" / "16265.atr", "--pdf", tmp_path / "report.pdf")
    assert list(result["epochs"]) == ["DAY", "NIGHT"]
    assert result["epochs"]["DAY"]["QT"] is None
    assert "n = 18" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()


@pytest.mark.parametrize("name", ["formats/ishne/1-300m.ecg", "mitdb/101.dat"])
def test_a_short_recording_is_analysed_and_marked_so(data, analyze, tmp_path, name):
    result = analyze(data / name, "--pdf", tmp_path / "report.pdf")
    assert 1000 < result["epochs"]["CUSTOM"]["beats"] < 5000
    assert any("shorter than" in warning for warning in result["warnings"])
    assert "shorter" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()


def test_the_table_begins_with_the_most_urgent_finding(tmp_path, capsys):
    beats = beats_from(sinus_hp_ms(400))
    marks = marks_of(beats, [Episode(100, 130, VENTRICULAR, 0.5), Episode(10, 90, "fibrillation")])
    (tmp_path / "beats.csv").write_text(beats_csv(marks, recording_of(beats)))
    assert main(["analyze", str(tmp_path / "beats.csv")]) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("!! Possible ventricular tachycardia or fibrillation at +00:01:40, for 30 s.")
    assert printed.err.index("ventricular tachycardia") < printed.err.index("atrial fibrillation")
