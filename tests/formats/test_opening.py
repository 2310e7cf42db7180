"""What holds for every format."""

import datetime as dt
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from holterview import RecordingError, detect_beats
from holterview.cli import main
from holterview.first_pass import detect_marks
from holterview.formats import ImportOptions, open_recording, parse_start
from holterview.simulate import Scenario, simulate
from holterview.work import Cancelled, Progress
from tests.formats.writers import edf, heart_periods_ms, ishne, spiky_counts, table, written

COUNTS = spiky_counts()


def write_each_format(folder, counts):
    """The same two leads at 200 Hz and 5 µV from 23:59:00."""
    channels = [
        {"name": name, "counts": lead.reshape(-1, 200)} for name, lead in zip(("II", "V1"), counts.T, strict=True)
    ]
    lines = "".join(f"r.dat 16 200 16 0 0 0 0 {name}\n" for name in ("II", "V1"))
    written(folder / "r.hea", f"r 2 200 {len(counts)} 23:59:00\n{lines}")
    contents = {
        "r.dat": counts.astype("<i2").tobytes(),
        "i.ecg": ishne(counts, start=(23, 59, 0)),
        "e.edf": edf(channels, start="23.59.00"),
        "d.edf": edf(channels, start="23.59.00", variant="+D"),
        "b.bdf": edf(channels, start="23.59.00", bdf=True),
        "t.csv": table("# Start: 23:59:00\ntime,II (mV),V1 (mV)", np.arange(len(counts)) / 200, *counts.T / 200),
    }
    return [written(folder / name, content) for name, content in contents.items()]


@pytest.fixture(scope="module")
def holter_counts():
    leads = simulate(Scenario(hours=1 / 30, rate_hz=200, leads=2, artefacts=False, step_uv=5)).recording.leads
    return np.round(np.column_stack([lead.read_mv(0, lead.samples) for lead in leads]) * 200).astype(np.int16)


def test_one_ecg_gives_the_same_beats_and_clock_in_every_format(tmp_path, holter_counts):
    recordings = [open_recording(path) for path in write_each_format(tmp_path, holter_counts)]
    assert [recording.format for recording in recordings] == ["WFDB", "ISHNE", "EDF", "EDF+D", "BDF", "ECG table"]
    assert {(recording.start_time, recording.duration_s) for recording in recordings} == {(dt.time(23, 59), 120)}
    first, *others = map(detect_beats, recordings)
    assert len(first) > 100 and np.isfinite(first.t_end_s).mean() > 0.8
    for beats in others:
        np.testing.assert_allclose(beats.r_s, first.r_s, atol=1e-6, rtol=0)
        np.testing.assert_allclose(beats.t_end_s, first.t_end_s, atol=1e-4, rtol=0)
        np.testing.assert_array_equal(beats.label, first.label)


def test_beats_after_a_gap_keep_their_clock_time(tmp_path, holter_counts):
    kept = np.r_[0:40, 70:120]
    channels = [{"name": "II", "counts": holter_counts[:, 0].reshape(-1, 200)}]
    whole = detect_beats(open_recording(written(tmp_path / "a.edf", edf(channels))))
    channels[0]["counts"] = channels[0]["counts"][kept]
    marks = detect_marks(open_recording(written(tmp_path / "b.edf", edf(channels, variant="+D", onsets_s=kept))))
    broken = marks.beats
    np.testing.assert_allclose(broken.r_s[broken.r_s > 72], whole.r_s[whole.r_s > 72], atol=1e-3, rtol=0)
    assert marks.tracks.spans("gap") and not np.any((broken.r_s > 40) & (broken.r_s < 70))


def test_fingerprints_never_change(tmp_path):
    """Saved reviews are found by them. The inputs here are plain arithmetic, so that they cannot change either."""
    small = (np.arange(4800) * 37 % 1001).reshape(-1, 2)
    paths = [*write_each_format(tmp_path, small), written(tmp_path / "big.ecg", ishne(np.tile(small, (500, 1))))]
    paths.append(written(tmp_path / "beats.atr", b"\x64\x04" * 50 + b"\0\0"))
    written(tmp_path / "beats.hea", "beats 0 128 0\n")
    assert [open_recording(path).fingerprint for path in paths] == [
        "1079d7894e02219a8701fb45ccc33b93",
        "efc280df882522314b5bfbce7d7835c1",
        "196322d9b95ea1283f8651a4f1fd218d",
        "2b6a5b60d75a4db299f9b1f519bdcd2e",
        "2d3e1168e23fe7d0fce8deae3f4ef12d",
        "d1e7ecfbcecd51785d0bfba5aeb23133",
        "d28aefc6e08677baf7ddd8eeb32d3a45",
        "4fee56d40b4467811bf7acbc3c812978",
    ]


def test_fingerprints_follow_the_content_and_not_the_name(tmp_path):
    first = write_each_format(tmp_path / "a", COUNTS)
    moved = write_each_format(tmp_path / "名前 é", COUNTS)
    other = write_each_format(tmp_path / "b", COUNTS + np.eye(2400, 2, -1000, dtype=np.int16))
    moved = [path.rename(path.with_name(path.name.upper())) for path in moved]
    prints = [[open_recording(path).fingerprint for path in paths] for paths in (first, moved, other)]
    assert prints[0] == prints[1] and len({*prints[0], *prints[2]}) == 12


def test_a_file_that_shrinks_or_goes_is_an_error_until_it_is_back(tmp_path):
    for path in write_each_format(tmp_path, COUNTS)[:5]:
        lead, content = open_recording(path).leads[0], path.read_bytes()
        written(path, content[:-1000])
        with pytest.raises(RecordingError, match="shrunk"):
            lead.read_mv(0, 10)
        path.unlink()
        with pytest.raises(RecordingError, match="drive has been removed"):
            lead.read_mv(0, 10)
        written(path, content)
        np.testing.assert_allclose(lead.read_mv(0, 10), COUNTS[:10, 0] / 200, atol=1e-6)


def test_threads_share_a_lead_and_get_arrays_of_their_own(tmp_path):
    def read_and_spoil(lead, start):
        samples = lead.read_mv(start, start + 300)
        right = np.allclose(samples, COUNTS[start : start + 300, 1] / 200, atol=1e-6)
        samples[:] = 0
        return right

    for path in write_each_format(tmp_path, COUNTS):
        with ThreadPoolExecutor(4) as pool:
            assert all(pool.map(read_and_spoil, [open_recording(path).leads[1]] * 100, range(0, 2000, 20)))


def test_opening_writes_nothing_and_imports_nothing_heavy(tmp_path):
    paths = write_each_format(tmp_path, COUNTS)
    before = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    code = "import sys, holterview; [*map(holterview.open_recording, sys.argv[1:])]; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True, check=True).stdout
    assert not {"wfdb", "edfio", "pandas", "scipy", "numba", "openpyxl", "PySide6"} & set(modules.split())
    assert before == {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}


def test_formats_are_told_apart_by_content(tmp_path):
    for path, name in zip(
        write_each_format(tmp_path / "a", COUNTS)[1:], ["1.edf", "2.ecg", "3", "4.txt", "5.dat"], strict=True
    ):
        assert open_recording(written(tmp_path / name, path.read_bytes())).format == open_recording(path).format


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.ecg", None, "no such file"),
        ("a.ecg", b"", "empty"),
        ("a.ecg", bytes(5000), "still being copied"),
        ("a.ecg", np.random.default_rng(0).bytes(5000), "not a recording in a known format"),
        ("a.ecg", b"%PDF-1.7\n1 0 obj", "a PDF document"),
        ("a.dat", COUNTS.tobytes(), r"header \(.hea\) is not in the same folder"),
        ("", None, "a folder"),
    ],
    ids=range(7),
)
def test_one_clear_line_for_what_is_no_recording(tmp_path, name, content, cause):
    with pytest.raises(RecordingError, match=f"^Cannot read .*{cause}.*$"):
        open_recording(tmp_path / name if content is None else written(tmp_path / name, content))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "a.ecg")
    with pytest.raises(RecordingError, match="pipe"):
        open_recording(tmp_path / "a.ecg")


def test_reading_a_table_can_be_cancelled(tmp_path):
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        open_recording(written(tmp_path / "a.txt", table("", heart_periods_ms())), progress=progress)


def test_the_start_can_be_given_for_any_format(tmp_path):
    for path in write_each_format(tmp_path, COUNTS):
        recording = open_recording(path, ImportOptions(start="2025-01-02T03:04:05"))
        assert (recording.start_time, recording.start_date) == (dt.time(3, 4, 5), dt.date(2025, 1, 2))


def test_parse_start():
    assert parse_start(" 8:30 ") == (dt.time(8, 30), None)
    assert parse_start("2024-03-21 23:59:59.5+02:00") == (dt.time(23, 59, 59, 500_000), dt.date(2024, 3, 21))
    for text in ("", "8", "25:00", "08:60", "2024-03-21", "2024-13-45T08:00", "01/02/2024 08:00", "-1:00", "1:2:3:4"):
        with pytest.raises(RecordingError, match="not a time"):
            parse_start(text)


def test_options_survive_json_and_refuse_nonsense():
    options = ImportOptions(start="08:00", ecg=("II", "2"), rate_hz=250.0, decimal="comma")
    assert ImportOptions.from_dict(json.loads(json.dumps(options.to_dict()))) == options
    for stored in (
        {"unit": "km"},
        {"rate_hz": "fast"},
        {"rate_hz": float("nan")},
        {"ecg": [1]},
        {"x": 1},
        [],
        {"start": 8},
    ):
        with pytest.raises(RecordingError):
            ImportOptions.from_dict(stored)


def test_the_info_command(tmp_path, capsys):
    channels = [{"name": "ECG", "counts": COUNTS[:600, 0].reshape(3, 200)}]
    path = str(written(tmp_path / "a.edf", edf(channels, variant="+D", onsets_s=[0, 1, 62], stated=-1)))
    assert main(["info", path]) == 0
    text, warnings = capsys.readouterr()
    assert "0: ECG, 200 Hz" in text and "08:30:02 for 60 s" in text and "count of data records" in warnings
    assert main(["info", path, "--json", "-", "--start", "09:00"]) == 0
    facts = json.loads(text := capsys.readouterr().out)
    assert (facts["start_time"], facts["duration_s"], facts["gaps"]) == ("09:00:00", 63, [{"start_s": 2, "stop_s": 62}])
    assert "Patient" not in text and main(["info", path, "--json", path]) == 1


def test_options_on_the_command_line(tmp_path, capsys):
    path = str(written(tmp_path / "a.csv", table("left,right", *COUNTS.T)))
    assert main(["info", path]) == 1 and "--ecg" in capsys.readouterr().err
    assert main(["info", path, "--ecg", "right", "--ecg", "0", "--rate", "200", "--ecg-unit", "uV"]) == 0
    assert "1: left, 200 Hz\n" in capsys.readouterr().out
    for wrong in (["--start", "noon"], ["--rate", "-1"], ["--unit", "km"]):
        with pytest.raises(SystemExit, match="2"):
            main(["info", path, *wrong])
