import datetime as dt
import struct

import numpy as np
import pytest
import wfdb

from holterview import RecordingError
from holterview.episodes import Episode, Span
from holterview.formats import ImportDoubt, ImportOptions, open_recording
from holterview.formats.files import SourceFile
from holterview.formats.wfdb import signal as wfdb_signal
from holterview.tracks import Tracks
from tests.formats.writers import spiky_counts, written

COUNTS = spiky_counts()
SIGNALS = "r.dat 16 200 16 0 0 0 0 II\nr.dat 16 200 16 0 0 0 0 V5\n"
BEAT_SAMPLES = 40 + 160 * np.arange(14)


def record(folder, first_line="r 2 200 2400 08:30:00 21/03/2024", signals=SIGNALS):
    written(folder / "r.dat", COUNTS.tobytes())
    return written(folder / "r.hea", f"{first_line}\n{signals}")


def annotate(folder, extension, samples=BEAT_SAMPLES, symbols=None, **more):
    wfdb.wrann("r", extension, np.array(samples), list(symbols or "N" * len(samples)), write_dir=str(folder), **more)
    return folder / f"r.{extension}"


@pytest.mark.parametrize("storage", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_any_stretch_of_each_format_equals_the_wfdb_package(tmp_path, monkeypatch, storage):
    monkeypatch.setattr(wfdb_signal, "BLOCK_BYTES", 1000)
    rng = np.random.default_rng(storage)
    content = np.frombuffer(rng.bytes(24_006), np.uint8).copy()
    if storage == 311:
        content[9::4] &= 0x3F  # the two unused bits of each word
    written(tmp_path / "r.dat", content.tobytes())
    lines = "".join(f"r.dat {storage}+6 123.5(7)/mV 10 0 3 0 0 V{lead}\n" for lead in range(1, 6))
    recording = open_recording(written(tmp_path / "r.hea", "r 5 250 1101\n" + lines))
    expected = wfdb.rdrecord(str(tmp_path / "r")).p_signal
    for index, lead in enumerate(recording.leads):
        for start, stop in [(0, 1101), (1100, 1101), *np.sort(rng.choice(1101, (8, 2), replace=False))]:
            np.testing.assert_allclose(lead.read_mv(start, stop), expected[start:stop, index], rtol=1e-6)


@pytest.mark.parametrize(("storage", "bits"), [("508", 8), ("516", 16), ("524", 24), ("212", 12)])
def test_compressed_formats_and_invalid_samples(tmp_path, storage, bits):
    counts = COUNTS.astype(np.int64) // 2
    counts[100:110, 1] = -(2 ** (bits - 1))
    facts = {"fmt": [storage] * 2, "adc_gain": [100] * 2, "baseline": [0] * 2, "write_dir": str(tmp_path)}
    wfdb.wrsamp("r", 200, ["mV", "uV"], ["I", "II"], d_signal=counts, **facts)
    expected = np.where(counts[:, 1] == counts.min(), np.nan, counts[:, 1] / 100_000)
    np.testing.assert_allclose(open_recording(tmp_path / "r.dat").leads[1].read_mv(50, 2400), expected[50:], rtol=1e-6)


def test_segments_with_a_gap_and_changing_signals(tmp_path):
    written(
        tmp_path / "layout.hea",
        "layout 3 200 0\n~ 0 200 16 0 0 0 0 II\n~ 0 1/mmHg 16 0 0 0 0 ABP\n~ 0 200 16 0 0 0 0 V\n",
    )
    written(tmp_path / "a.hea", "a 2 200 2400\na.dat 16 200 16 0 0 0 0 II\na.dat 16 200 16 0 0 0 0 V\n")
    written(tmp_path / "b.hea", "b 2 200 2400\nb.dat 16 1/mmHg 16 0 0 0 0 ABP\nb.dat 16 100 16 0 0 0 0 II\n")
    written(tmp_path / "a.dat", COUNTS.tobytes())
    written(tmp_path / "b.dat", COUNTS.tobytes())
    recording = open_recording(
        written(tmp_path / "r.hea", "r/4 3 200 5800 23:59:50\nlayout 0\na 2400\n~ 1000\nb 2400\n")
    )
    assert recording.gaps == (Span(12, 17, "gap"),) and len(recording.files) == 6
    second, chest = (lead.read_mv(0, 5800) for lead in recording.leads)
    np.testing.assert_allclose(second, np.r_[COUNTS[:, 0] / 200, np.full(1000, np.nan), COUNTS[:, 1] / 100], rtol=1e-6)
    assert np.isfinite(chest[:2400]).all() and np.isnan(chest[2400:]).all()


def test_any_of_the_files_may_be_picked_and_all_may_be_renamed(tmp_path):
    header = record(tmp_path)
    before = open_recording(header).fingerprint
    paths = [header, tmp_path / "r.dat", annotate(tmp_path, "ecg")]
    assert {open_recording(path).fingerprint for path in [*paths, tmp_path / "r"]} == {before}
    for path in paths:
        path.rename(tmp_path / f"Müller 1{path.suffix.upper()}")
    renamed = open_recording(tmp_path / "Müller 1.DAT")
    assert (renamed.fingerprint, len(renamed.annotations), renamed.path.name) == (before, 14, "Müller 1.HEA")


@pytest.mark.parametrize("first_counts", [b"<7/", b"<!\x14", b"<a>"])
def test_samples_that_spell_a_tag_are_not_xml(tmp_path, first_counts):
    record(tmp_path)
    counts = COUNTS.ravel().copy()
    counts[:3] = list(first_counts)
    counts[3:2100] = np.abs(counts[3:2100]) % 50 + 40  # so that the head reads as UTF-16
    lead = open_recording(written(tmp_path / "r.dat", counts.tobytes())).leads[0]
    np.testing.assert_allclose(lead.read_mv(0, 1), first_counts[0] / 200)


def test_annotations_that_are_not_used_need_not_be_readable(tmp_path, monkeypatch):
    header, marks, read = record(tmp_path), annotate(tmp_path, "atr"), SourceFile.read

    def unless_locked(source, *stretch):
        if source.path == marks:
            raise RecordingError("it is in use by another program.")
        return read(source, *stretch)

    monkeypatch.setattr(SourceFile, "read", unless_locked)
    assert open_recording(header, ImportOptions(annotator="none")).annotations is None


def test_annotations(tmp_path):
    marks = [(5, "+", "(N"), (40, "N", ""), (90, "t", ""), (110, ")", ""), (200, "L", ""), (230, ")", "")]
    marks += [(300, "|", ""), (360, "A", ""), (400, "+", "(AFIB"), (520, "F", ""), (600, "+", "(N"), (680, "/", "")]
    marks += [(700, "~", ""), (2000, "~", ""), (2100, "j", ""), (2100, "N", "")]
    samples, symbols, notes = zip(*marks, strict=True)
    subtypes = np.array([-1 if sample == 700 else 0 for sample in samples])
    annotate(tmp_path, "atr", samples, symbols, aux_note=list(notes), subtype=subtypes)
    recording = open_recording(record(tmp_path))
    beats = recording.annotations
    assert (beats.r_s * 200).round().tolist() == [40, 200, 360, 520, 680, 2100] and "".join(beats.label) == "NNSVQS"
    np.testing.assert_array_equal(beats.t_end_s, [0.55, *[np.nan] * 5])
    assert recording.noted == Tracks.of([Episode(2, 3, "fibrillation", source="file"), Span(3.5, 10, "unusable")])
    assert "same time" in recording.warnings[0]


def test_a_rhythm_that_lasts_to_the_end_covers_the_last_beat(tmp_path):
    annotate(tmp_path, "atr", [5, *BEAT_SAMPLES], "+" + "/" * 14, aux_note=["(P"] + [""] * 14)
    (span,) = open_recording(record(tmp_path)).noted.held
    assert span.kind == "paced" and span.stop_s >= BEAT_SAMPLES[-1] / 200


def test_which_annotator_is_used(tmp_path):
    header = record(tmp_path)
    annotate(tmp_path, "man", BEAT_SAMPLES[:3])
    assert open_recording(header).annotations is None
    assert len(open_recording(header, ImportOptions(annotator="man")).annotations) == 3
    annotate(tmp_path, "qrs")
    assert not open_recording(header).annotations.origin.labelled
    annotate(tmp_path, "atr")
    assert open_recording(header).annotations.origin.labelled
    with pytest.raises(ImportDoubt, match="no annotator xyz"):
        open_recording(header, ImportOptions(annotator="xyz"))


def test_beats_marked_in_each_lead_count_once(tmp_path):
    samples = np.sort(np.r_[BEAT_SAMPLES, BEAT_SAMPLES + 2])
    path = annotate(tmp_path, "two", samples, chan=np.arange(28) % 2)
    record(tmp_path)
    assert (open_recording(path).annotations.r_s * 200).round().tolist() == BEAT_SAMPLES.tolist()


def test_annotations_without_a_signal_or_a_header(tmp_path):
    path = annotate(tmp_path, "one", BEAT_SAMPLES * 50)
    with pytest.raises(ImportDoubt, match="--rate"):
        open_recording(path)
    assert open_recording(path, ImportOptions(rate_hz=1000)).annotations.r_s[0] == 2
    header = written(tmp_path / "r.hea", "r 2 1000 0\n" + SIGNALS)
    recording = open_recording(header)
    assert recording.leads == () and recording.annotations.r_s[0] == 2 and "missing" in recording.warnings[0]
    annotate(tmp_path, "two")
    with pytest.raises(ImportDoubt, match=r"--annotator one\|two"):
        open_recording(header)


@pytest.mark.parametrize(
    ("ending", "time", "date"),
    [
        ("8:30:00.25 1/2/2024", dt.time(8, 30, 0, 250_000), dt.date(2024, 2, 1)),
        ("13:5:0 00/00/0000", dt.time(13, 5), None),
        ("08:30:00 31/31/x", dt.time(8, 30), None),
        ("08:30", None, None),
        ("31:51.982 01/02/2024", dt.time(0, 31, 51, 982_000), dt.date(2024, 2, 1)),
        ("05:07.250", dt.time(0, 5, 7, 250_000), None),
        ("45:10", dt.time(0, 45, 10), None),
        ("99:00:00", None, None),
    ],
)
def test_a_malformed_start_does_not_block_the_signal(tmp_path, ending, time, date):
    recording = open_recording(record(tmp_path, f"r 2 200 2400 {ending}"))
    assert (recording.start_time, recording.start_date, recording.duration_s) == (time, date, 12)


def test_a_cut_signal_keeps_what_is_there(tmp_path):
    annotate(tmp_path, "atr", 40 + 160 * np.arange(30))
    recording = open_recording(record(tmp_path, "r 2 200 4800"))
    assert (recording.duration_s, len(recording.annotations)) == (12, 15) and "cut short" in recording.warnings[0]


@pytest.mark.parametrize("name", ["../r.dat", "..\\r.dat", "{}/r.dat", "s3://bucket/r.dat"])
def test_names_in_a_header_never_leave_the_folder(tmp_path, name):
    record(tmp_path)
    for text in (f"r 1 200 100\n{name.format(tmp_path)} 16 200 16 0 0 0 0 II\n", f"r/1 2 200 2400\n{name[:-4]} 2400\n"):
        with pytest.raises(RecordingError, match="outside its own folder"):
            open_recording(written(tmp_path / "inner" / "r.hea", text))


@pytest.mark.parametrize(
    ("first_line", "signals", "cause"),
    [
        ("not a header", "", "first line"),
        ("r 3 200 2400", SIGNALS, "cut short"),
        ("r 2 200 999999999999999", SIGNALS, "limit is 31"),
        ("r 2000000000 200", SIGNALS, "channels"),
        ("r/2000000000 2 200", SIGNALS, "segments"),
        ("r 2 0 2400", SIGNALS, "0 Hz"),
        ("r 2 50000 2400", SIGNALS, "50000 Hz"),
        ("r 1 200", "r.dat 17\n", "format 17"),
        ("r 1 200", "r.dat 516\n", "damaged"),
        ("r 1 200", "other.bin 16\n", "other.bin is missing"),
        ("r 1 200", "r.dat 16 1/mmHg 16 0 0 0 0 ABP\n", "no ECG channel; it holds ABP"),
        ("r/1 1 200", "r 2400\n", "segments of its own"),
    ],
)
def test_refusals(tmp_path, first_line, signals, cause):
    with pytest.raises(RecordingError, match=cause):
        open_recording(record(tmp_path, first_line, signals))


def test_annotations_that_claim_years_are_refused(tmp_path):
    written(tmp_path / "r.atr", struct.pack("<5H", 59 << 10, 0x7FFF, 0xFFFF, 1 << 10, 0))
    with pytest.raises(RecordingError, match="limit is 31"):
        open_recording(written(tmp_path / "r.hea", "r 0 128 0\n"))


@pytest.mark.parametrize("picked", ["r.hea", "r.atr"])
@pytest.mark.parametrize("with_signal", [True, False])
def test_rhythm_notes_do_not_hide_the_beats_beside_them(tmp_path, picked, with_signal):
    record(tmp_path)
    annotate(tmp_path, "atr", [10, 1000], "++", aux_note=["(N", "(AFIB"])
    annotate(tmp_path, "qrs")
    if not with_signal:
        (tmp_path / "r.dat").unlink()
    recording = open_recording(tmp_path / picked)
    np.testing.assert_array_equal(recording.annotations.r_s, BEAT_SAMPLES / 200)
    assert recording.noted == Tracks.of([Episode(5, recording.duration_s, "fibrillation", source="file")])
    assert {"r.atr", "r.qrs"} <= {path.name for path in recording.files} and ".qrs" in recording.warnings[0]


def test_the_segments_of_a_fixed_layout_join_by_position(tmp_path):
    def read(*second_names):
        for part, names in (("a", ("II", "V5")), ("b", second_names)):
            lines = "".join(f"{part}.dat 16 200 16 0 0 0 0 {name}\n" for name in names)
            written(tmp_path / f"{part}.hea", f"{part} 2 200 2400\n{lines}")
            written(tmp_path / f"{part}.dat", COUNTS.tobytes())
        return open_recording(written(tmp_path / "r.hea", "r/2 2 200 4800\na 2400\nb 2400\n"))

    plain = read("II", "V5")
    for recording in (read("V5", "II"), read("ECG1", "ECG2")):
        assert [lead.name for lead in recording.leads] == ["II", "V5"] and "by position" in recording.warnings[0]
        for lead, counts in zip(recording.leads, COUNTS.T, strict=True):
            np.testing.assert_allclose(lead.read_mv(0, 4800), np.tile(counts, 2) / 200, atol=1e-6)
        assert recording.fingerprint != plain.fingerprint


def test_a_file_with_its_own_table_of_labels(tmp_path):
    labels = [(42, "z", "premature ventricular beat"), (43, "y", "odd beat"), (44, "w", "button"), (5, "g", "cough")]
    labels.append((45, "k", "Supraventricular ectopic"))
    annotate(tmp_path, "atr", symbols="NNzNNyNwNgNkNN", custom_labels=labels)
    beats = open_recording(record(tmp_path)).annotations
    assert "".join(beats.label) == "NNVNNQNNNSNN"
    np.testing.assert_array_equal(beats.r_s, np.delete(BEAT_SAMPLES, [7, 9]) / 200)


def test_t_ends_without_a_signal_are_said_to_be_the_file_s_own(tmp_path):
    annotate(tmp_path, "atr", [40, 90, 110, 200, 250, 270], "Nt)Nt)")
    recording = open_recording(written(tmp_path / "r.hea", "r 0 200 0\n"))
    assert recording.annotations.origin.qt_method is None and "as the file gives it" in recording.warnings[0]


@pytest.mark.parametrize(
    ("comment", "years"),
    [
        ("# Age: 77 Sex: F", 77),
        ("#Age: 28.5", 28.5),
        ("#<age>: 51", 51),
        ("# 69 M 1085 1629 x1", 69),
        ("# age: n/a", None),
        ("# Age: 300", None),
        ("# Age: 18 months", None),
        ("# Sleep stage: 2", None),
    ],
)
def test_the_age_in_a_comment(tmp_path, comment, years):
    assert open_recording(record(tmp_path, signals=f"{SIGNALS}{comment}\n")).age_years == years


def test_the_beat_after_noise_is_doubtful(tmp_path):
    annotate(tmp_path, "atr", symbols="NNN~||NNNN|NNN")
    assert np.flatnonzero(open_recording(record(tmp_path)).annotations.doubt).tolist() == [3, 7]
