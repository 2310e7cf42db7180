import datetime as dt

import edfio
import numpy as np
import pytest

from holterview import RecordingError
from holterview.episodes import Episode, Span
from holterview.formats import ImportDoubt, ImportOptions, open_recording
from holterview.recording import Subject
from tests.formats.writers import edf, spiky_counts, written

COUNTS = spiky_counts(leads=1).reshape(12, 200)
ECG = {"name": "ECG II", "counts": COUNTS}


def opened(tmp_path, content, **options):
    return open_recording(written(tmp_path / "a.edf", content), ImportOptions(**options))


def whole(lead):
    return lead.read_mv(0, lead.samples)


@pytest.mark.parametrize(("file_type", "signal_type"), [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)])
def test_each_ecg_channel_has_its_own_rate_and_unit(tmp_path, file_type, signal_type):
    rng = np.random.default_rng(0)
    kinds = [("EEG Fp1", 100, "uV"), ("ECG", 256, "uV"), ("X", 50, "mg"), ("V5", 500, "mV"), ("ECG HR", 1, "bpm")]
    signals = [
        signal_type(rng.normal(3, 1, 8 * rate), rate, label=name, physical_dimension=unit) for name, rate, unit in kinds
    ]
    file_type(signals, starttime=dt.time(23, 59, 58, 250_000), annotations=[]).write(tmp_path / "a.edf")
    recording = open_recording(tmp_path / "a.edf")
    assert [(lead.name, lead.rate_hz) for lead in recording.leads] == [("ECG", 256), ("V5", 500)]
    assert (recording.start_time, recording.start_date) == (dt.time(23, 59, 58, 250_000), None)
    np.testing.assert_allclose(whole(recording.leads[0]), signals[1].data / 1000, atol=1e-8)
    np.testing.assert_allclose(recording.leads[1].read_mv(499, 1503), signals[3].data[499:1503], atol=1e-5)


def test_gaps_keep_the_clock(tmp_path):
    onsets_s = [0, 1, 2, 3, 10.5, 11.5, 12.5, 13.5, 14.5, 15.5, 7200, 7201]
    recording = opened(tmp_path, edf([ECG], variant="+D", onsets_s=onsets_s))
    assert recording.gaps == (Span(4, 10.5, "gap"), Span(16.5, 7200, "gap"))
    assert (recording.duration_s, recording.subject) == (7202, Subject("Test Patient", "ID-1", "1960-01-02", "F"))
    expected = np.full(7202 * 200, np.nan)
    for onset_s, counts in zip(onsets_s, COUNTS, strict=True):
        expected[round(onset_s * 200) :][:200] = counts * 0.005
    np.testing.assert_allclose(whole(recording.leads[0]), expected, rtol=1e-6)


def test_rounded_or_drifting_time_stamps_are_no_gaps(tmp_path):
    assert opened(tmp_path, edf([ECG], variant="+D", onsets_s=np.round(np.arange(12) * 1.004, 3))).gaps == ()
    content = edf([ECG], variant="+D", onsets_s=np.round(np.arange(12) * 0.7813, 3), record_s=0.7813)
    assert opened(tmp_path, content).gaps == ()


def test_a_clock_that_runs_backwards_is_refused_only_where_gaps_are_declared(tmp_path):
    onsets_s = [0, 1, 2, 3, 4, 5, 0, 1, 2, 3, 4, 5]
    with pytest.raises(RecordingError, match="backwards at data record 7"):
        opened(tmp_path, edf([ECG], variant="+D", onsets_s=onsets_s))
    assert opened(tmp_path, edf([ECG], variant="+C", onsets_s=onsets_s)).duration_s == 12


@pytest.mark.parametrize(
    ("content", "duration_s", "warning"),
    [
        (edf([ECG], stated=-1), 12, "count of data records"),
        (edf([ECG], stated=3), 12, "count of data records"),
        (edf([ECG], stated=99_999_999), 12, "cut short"),
        (edf([ECG])[:-100], 11, "cut short"),
        (edf([ECG], start="25.61.00"), 12, "start time"),
        (edf([ECG], start="00.00.00"), 12, "exactly 00:00:00"),
        (edf([ECG | {"low": "abc"}]), 12, "no calibration"),
        (edf([ECG | {"digital_low": 30000}]), 12, "no calibration"),
        (edf([{"name": "ECG I", "counts": COUNTS[:, :2]}, ECG]), 12, "ECG I is left out"),
        (edf([ECG | {"name": "Ch 1"}]), 12, "taken as ECG"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_does_not_block_the_rest(tmp_path, content, duration_s, warning):
    recording = opened(tmp_path, content)
    assert recording.duration_s == duration_s and len(recording.warnings) == 1 and warning in recording.warnings[0]
    assert np.corrcoef(whole(recording.leads[0]), COUNTS[:duration_s].ravel())[0, 1] > 0.9999


def test_a_channel_with_an_unknown_name_is_asked_about(tmp_path):
    content = edf([ECG | {"name": "Herz"}, ECG | {"name": "Resp"}])
    with pytest.raises(ImportDoubt, match=r"no ECG channel; it holds Herz, Resp.*--ecg") as doubt:
        opened(tmp_path, content)
    assert doubt.value.choices == ("Herz",)
    assert [lead.name for lead in opened(tmp_path, content, ecg=("herz",)).leads] == ["Herz"]


def test_beat_annotations(tmp_path):
    times_s = np.round(0.2 + 0.8 * np.arange(14), 3)
    texts = ["N", "Normal beat", "PVC", "A", "/", *["N"] * 9]
    notes = [*zip(times_s, texts, strict=True), (3, "Lights off"), ("6\x152.5", "AFIB")]
    recording = opened(tmp_path, edf([ECG], variant="+C", notes=notes))
    beats = recording.annotations
    assert beats.r_s.tolist() == times_s.tolist() and "".join(beats.label) == "NNVSQ" + "N" * 9
    assert beats.origin.labelled and recording.noted.held == (Episode(6, 8.5, "fibrillation", source="file", id=1),)
    peaks = opened(tmp_path, edf([ECG], variant="+C", notes=[(time_s, "R") for time_s in times_s])).annotations
    assert len(peaks) == 14 and not peaks.origin.labelled


def test_sleep_stages_and_a_few_marks_are_not_the_beats(tmp_path):
    assert opened(tmp_path, edf([ECG], variant="+C", notes=[(0, "N"), (5, "R"), (10, "N")])).annotations is None
    few = opened(tmp_path, edf([ECG], variant="+C", notes=[(1, "V"), (1.8, "V")]))
    assert few.annotations is None and "not used" in few.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (edf([ECG])[:300], "cut short inside"),
        (edf([ECG])[:600], "no whole data record"),
        (edf([ECG], record_s=0), "sampling rate is unknown"),
        (edf([ECG], record_s=1e6), "limit is 31"),
        (edf([ECG], variant="+D", onsets_s=[*range(11), 10**9]), "limit is 31"),
        (edf([ECG] * 65), "65 ECG leads"),
        (edf([ECG | {"name": "EEG C3"}]), "no ECG channel; it holds EEG C3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(RecordingError, match=cause):
        opened(tmp_path, content)
