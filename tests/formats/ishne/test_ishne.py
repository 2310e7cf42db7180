import datetime as dt
import struct

import numpy as np
import pytest

from holterview import RecordingError
from holterview.formats import ImportOptions, open_recording
from holterview.recording import Subject
from tests.formats.writers import ishne, ishne_beats, ishne_header, spiky_counts, written

COUNTS = spiky_counts()
MARKS = ishne_beats(
    30, [("N", 10), ("B", 160), ("X", 50), ("V", 110), ("S", 160), ("C", 5), ("P", 155), ("!", 1000), ("U", 120)]
)


def test_header_and_samples(tmp_path):
    recording = open_recording(written(tmp_path / "a.ecg", ishne(COUNTS, nv=6250)))
    assert [(lead.name, lead.rate_hz, lead.step_uv) for lead in recording.leads] == [
        ("II", 200, 6.25),
        ("V1", 200, 6.25),
    ]
    assert (recording.start_time, recording.start_date) == (dt.time(8, 30), dt.date(2024, 3, 21))
    assert recording.subject == Subject("Test Patient", "ID-1", "1960-01-02", "F")
    assert (recording.duration_s, recording.warnings, recording.synthetic) == (12, (), False)
    np.testing.assert_allclose(recording.leads[1].read_mv(7, 900), COUNTS[7:900, 1] * 0.00625, rtol=1e-6)


@pytest.mark.parametrize(("stated", "warning"), [(2400, ""), (4800, ""), (10, "too small"), (90_000, "cut short")])
def test_the_size_of_the_file_decides_its_length(tmp_path, stated, warning):
    recording = open_recording(written(tmp_path / "a.ecg", ishne(COUNTS, samples=stated) + b"\1"))
    assert recording.duration_s == 12
    assert len(recording.warnings) == bool(warning) and warning in "".join(recording.warnings)


def test_odd_headers_warn_and_do_not_block_the_signal(tmp_path):
    content = bytearray(ishne(COUNTS, start=(-9, -9, -9), nv=-9, leads=(0, 0)))
    struct.pack_into("<i", content, 22, 0)
    recording = open_recording(written(tmp_path / "a.ecg", content))
    assert recording.start_time is None and len(recording.warnings) == 4
    assert [(lead.name, lead.calibrated) for lead in recording.leads] == [("ECG 1", False), ("ECG 2", False)]
    assert not any("Patient" in warning or "ID-1" in warning for warning in recording.warnings)


def test_a_lead_fault_is_nan(tmp_path):
    counts = COUNTS.copy()
    counts[5:8, 0] = -32768
    lead = open_recording(written(tmp_path / "a.ecg", ishne(counts))).leads[0]
    assert np.flatnonzero(np.isnan(lead.read_mv(0, 100))).tolist() == [5, 6, 7]


@pytest.mark.parametrize("picked", ["A.ECG", "a.ann"])
def test_beats_beside_the_signal(tmp_path, picked):
    files = written(tmp_path / "A.ECG", ishne(COUNTS)), written(tmp_path / "a.ann", MARKS)
    recording = open_recording(tmp_path / picked)
    beats = recording.annotations
    assert (recording.path, recording.files) == (files[0], files)
    assert (beats.r_s * 200).round().tolist() == [40, 200, 360, 520, 680, 1800]
    assert "".join(beats.label) == "NNVSQQ" and beats.origin.resolution_ms == 5
    assert [(span.kind, span.stop_s) for span in recording.noted.held] == [("unusable", 8.4)]
    assert open_recording(files[0], ImportOptions(annotator="none")).annotations is None


def test_beats_alone_and_damaged_beats(tmp_path):
    alone = open_recording(written(tmp_path / "a.ann", MARKS))
    assert (alone.leads, len(alone.annotations), alone.start_time) == ((), 6, dt.time(8, 30))
    written(tmp_path / "b.ann", MARKS[:300])
    damaged = open_recording(written(tmp_path / "b.ecg", ishne(COUNTS)))
    assert damaged.annotations is None and "damaged" in damaged.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ishne(COUNTS)[:400], "cut short inside"),
        (ishne_header(), "no samples"),
        (ishne(COUNTS, leads=(5,) * 13), "13 leads"),
        (ishne(COUNTS, rate_hz=0), "0 Hz"),
        (ishne(COUNTS, rate_hz=20_000), "20000 Hz"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(RecordingError, match=f"Cannot read a.ecg: .*{cause}"):
        open_recording(written(tmp_path / "a.ecg", content))
