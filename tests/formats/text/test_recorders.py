"""The exports of known recorders: the sample beside each description, and other settings of each."""

import csv
import datetime as dt
import io
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterview import RecordingError
from holterview.episodes import Span
from holterview.formats import open_recording
from holterview.formats.text import recorders
from tests.formats.writers import breathing_hp_ms, clock_texts, intervals_ms, spiky_counts, table, written

FOLDER = Path(recorders.__file__).parent
SAMPLES = {path.stem: path for path in FOLDER.iterdir() if path.is_file() and path.suffix != ".py"}
START = dt.datetime(2025, 3, 21, 14, 10, 5)
MV = spiky_counts(12, 250)[:, 0] / 200
TIME_S = (np.arange(len(MV)) / 250).round(3)
BREATH = np.sin(TIME_S * 1.5).round(3)
HP_MS = breathing_hp_ms()


def start_of(recording):
    return dt.datetime.combine(recording.start_date, recording.start_time) if recording.start_time else None


def samples_mv(recording):
    (lead,) = recording.leads
    return lead.read_mv(0, lead.samples)


def facts(recording):
    leads = [(lead.name, lead.rate_hz, lead.read_mv(0, lead.samples).tolist()) for lead in recording.leads]
    return recording.format, start_of(recording), recording.duration_s, leads


def test_each_recorder_has_a_sample_that_it_recognises():
    assert sorted(open_recording(path).format for path in SAMPLES.values()) == sorted(
        recorder.name for recorder in recorders.RECORDERS
    )


@pytest.mark.parametrize(
    ("name", "leads", "rate_hz", "first_mv", "start"),
    [
        ("biopac", ["ECG100C"], 200, -0.011033, None),
        ("labchart", ["ECG"], 200, -0.011, START),
        ("movesense", ["ECG"], 200, -0.011, None),
        ("opensignals", ["A2"], 100, -4 * 3 / 1024, START),
        ("shimmer", ["LA-RA", "LL-RA"], 256, -3.007, START),
        ("watch", ["I"], 512, -0.011033, START),
    ],
)
def test_the_samples(name, leads, rate_hz, first_mv, start):
    recording = open_recording(SAMPLES[name])
    assert [(lead.name, lead.rate_hz) for lead in recording.leads] == [(lead, rate_hz) for lead in leads]
    assert recording.leads[0].read_mv(0, 1)[0] == pytest.approx(first_mv) and start_of(recording) == start
    assert recording.leads[0].calibrated == (name != "movesense") and recording.gaps == ()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_that_was_saved_again(read, name):
    text = SAMPLES[name].read_text("utf-8")
    saved = [text.encode("utf-16"), text.encode("cp1252"), ("\n" + text).replace("\n", "\r").encode("utf-8-sig")]
    if name in ("biopac", "labchart", "shimmer"):
        rows = [line.split("\t") for line in text.splitlines() if "sep=" not in line]
        for delimiter, quoting in ((",", csv.QUOTE_MINIMAL), (";", csv.QUOTE_ALL)):
            csv.writer(stream := io.StringIO(), delimiter=delimiter, quoting=quoting).writerows(
                row + [""] * (7 - len(row)) for row in rows
            )
            saved.append(stream.getvalue())
        saved.append(text.replace(".", ","))
    if name == "watch":
        saved += [
            text.replace(",", ";"),
            text.replace("\n", ",\n"),
            text.replace("Test", "Иван Петров").encode("cp1251"),
        ]
    for content in saved:
        assert facts(read(content)) == facts(open_recording(SAMPLES[name]))


def labchart(*columns, titles="ECG\tResp", ranges="2.000 mV\t10.000 V", after_s=0, more=""):
    days = 45737.590335648149 + after_s / 86400
    head = f"Interval=\t4 ms\nExcelDateTime=\t{days:.16e}\t03/21/25 2:10:05 PM\nTimeFormat=\tStartOfBlock\n"
    return table(f"{head}DateFormat=\t\nChannelTitle=\t{titles}\nRange=\t{ranges}{more}", *columns, delimiter="\t")


LABCHART = {
    "no time": labchart(MV, BREATH),
    "ECG last, in V": labchart(TIME_S, BREATH, MV / 1000, titles="Belt\tEKG II", ranges="10.000 V\t0.002 V"),
    "a unit of its own": labchart(TIME_S, MV * 1000, BREATH, ranges="10 V\t10 V", more="\nUnitName=\tµV\t*"),
    "no telling names": labchart(TIME_S, BREATH, MV, titles="Channel 1\tChannel 2", ranges="10.000 V\t2.000 mV"),
    "a rate beside it": labchart(TIME_S, MV, BREATH + 70, titles="ECG\tECG Rate", ranges="2 mV\t200.0 BPM"),
    "comments": labchart(
        TIME_S, MV, [f"{value}\t#* rest 5 min" if row % 900 == 0 else value for row, value in enumerate(BREATH)]
    ),
    "dates": labchart(TIME_S, ["3/21/2025"] * len(MV), MV, BREATH),
}


@pytest.mark.parametrize("name", LABCHART)
def test_labchart(read, name):
    recording = read(LABCHART[name])
    np.testing.assert_allclose(samples_mv(recording), MV, atol=1e-6)
    assert (recording.duration_s, start_of(recording), recording.leads[0].calibrated) == (12, START, True)


def test_labchart_selections_and_blocks(read):
    assert start_of(read(labchart(TIME_S + 432, MV, BREATH))) == START + dt.timedelta(seconds=432)
    recording = read(labchart(TIME_S, MV, BREATH) + labchart(TIME_S, -MV, BREATH, after_s=100))
    assert (recording.duration_s, recording.gaps) == (112, (Span(12, 100, "gap"),))
    np.testing.assert_allclose(samples_mv(recording)[25_000:], -MV, atol=1e-6)
    with pytest.raises(RecordingError, match="one block at a time"):
        read(labchart(TIME_S, MV, BREATH) + labchart(TIME_S, BREATH, MV, titles="Resp\tECG", after_s=100))


def biopac(titles, *columns, delimiter="\t"):
    head = "a.acq\nRecording on: 2025-03-21 14:10:05.000\n4 msec/sample\n2 channels\nRespiration\nVolts\n"
    return table(f"{head}ECG (.05 - 150 Hz)\nmV{titles}", *columns, delimiter=delimiter)


BIOPAC = {
    "minutes": biopac("\nmin\tCH1\tCH2\t\n\t3000\t3000\t", [f"{at / 60:.4g}" for at in TIME_S], BREATH, MV),
    "commas": biopac("\nmilliSec,CH1,CH40,\n,3000 samples,3000 samples,", TIME_S * 1000, BREATH, MV, delimiter=","),
    "no time": biopac("\nCH1\tCH2\t\n3000\t3000\t", BREATH, MV),
    "no titles": biopac("", BREATH, MV),
}


@pytest.mark.parametrize("name", BIOPAC)
def test_biopac(read, name):
    recording = read(BIOPAC[name])
    np.testing.assert_allclose(samples_mv(recording), MV, atol=1e-6)
    assert (recording.duration_s, start_of(recording), recording.gaps) == (12, START, ())


def opensignals(columns, *devices):
    usual = {"sampling rate": 250, "date": "2025-3-21", "time": "14:10:5.0"}
    header = json.dumps({f"00:0{place}": usual | device for place, device in enumerate(devices)})
    return table(f"# OpenSignals Text File Format. Version 1\n# {header}\n# EndOfHeader", *columns, delimiter="\t")


def test_opensignals(read):
    rows, counts = np.arange(len(MV)), np.round(MV / 3 * 65536 + 32768).astype(int)
    plux = {"column": ["nSeq", "DI", "CH1", "CH2"], "sensor": ["RESPIRATION", "ECG"], "resolution": [16, 16]}
    belt = {"column": ["nSeq", "DI", "CH1"], "sensor": ["RESPIRATION"], "resolution": [16], "position": 0}
    for text in (
        opensignals([rows, 0 * rows, BREATH, counts], plux),
        opensignals([rows, 0 * rows, BREATH, MV], plux | {"convertedValues": 1}),
        opensignals([rows, 0 * rows, BREATH, rows, 0 * rows, BREATH, counts], plux | {"position": 1}, belt),
    ):
        np.testing.assert_allclose(samples_mv(read(text)), MV, atol=1e-4)
        assert (read(text).duration_s, start_of(read(text))) == (12, START)
    assert (
        read(opensignals([rows, 0 * rows, BREATH + 9, counts], plux | {"sensor": ["RAW"] * 2})).leads[0].name == "CH2"
    )
    with pytest.raises(RecordingError, match="describes its columns is damaged"):
        read(opensignals([rows, rows], {"sensor": 3}))


def test_opensignals_counts_lost_samples(read):
    kept = np.delete(np.arange(len(MV)), range(1000, 1005))
    device = {"column": ["nSeq", "A1"], "sensor": ["ECGBIT"], "resolution": [4, 10]}
    recording = read(opensignals([kept % 16, np.round(MV / 3 * 1024 + 512)[kept]], device))
    assert (recording.duration_s, recording.gaps) == (12, (Span(4, 4.02, "gap"),))


def test_movesense(read):
    packets_ms = 81_000 + np.arange(len(MV)) // 16 * 64
    for text in (
        table("timestamp;sample", packets_ms, MV * 2621, delimiter=";"),
        table("Sample,Timestamp", MV, TIME_S),
    ):
        recording = read(text)
        assert (recording.leads[0].rate_hz, recording.duration_s) == (250, 12)
        assert np.corrcoef(samples_mv(recording), MV)[0, 1] > 0.9999
    beats = read(table("timestamp,sample", np.cumsum(HP_MS) / 1000, np.cumsum(HP_MS) // 4), beat_column="timestamp")
    assert intervals_ms(beats) == HP_MS[1:].tolist()


def test_polar_sensor_logger_needs_no_description(read):
    header = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]"
    stamps = clock_texts(TIME_S, "%Y-%m-%dT%H:%M:%S.%f"), 599_616_000_000_000_000 + np.arange(3000) * 4_000_000
    recording = read(table(header, *stamps, TIME_S * 1000, MV * 1000, delimiter=";"))
    assert (recording.duration_s, start_of(recording)) == (12, START)


def test_shimmer(read):
    stamps = clock_texts(TIME_S, "%Y/%m/%d %H:%M:%S.%f")
    formatted = "S_1_ECG_Vx-RL_16BIT_CAL,S_1_Timestamp_FormattedUnix_CAL\nmV,yyyy/mm/dd hh:mm:ss.000"
    recording = read(table(formatted, MV, stamps))
    assert (recording.leads[0].name, start_of(recording), recording.warnings) == ("Vx-RL", START, ())
    older = "Dev\tDev\tDev\tDev\nTimestamp\tTimestamp\tECG_LL-RA_24BIT\tECG_LL-RA_24BIT\nRAW\tCAL\tRAW\tCAL\n"
    recording = read(
        table(older + "no units\tmSecs\tno units\tmVolts", TIME_S * 32768, TIME_S * 1000, MV * 9e3, MV, delimiter="\t")
    )
    np.testing.assert_allclose(samples_mv(recording), MV, atol=1e-6)
    assert (recording.duration_s, recording.start_time) == (12, None)


def test_rows_that_begin_with_an_empty_cell(read):
    first, *rest = SAMPLES["shimmer"].read_text().splitlines()
    moved = "\n".join([first, *("\t" + line for line in rest)])
    assert facts(read(moved)) == facts(open_recording(SAMPLES["shimmer"]))


def test_a_start_in_utc_is_said_to_be_so_until_one_is_given(read):
    text = SAMPLES["shimmer"].read_text()
    assert "(UTC)" in read(text).warnings[0] and read(text, start="15:10:05").warnings == ()


@pytest.mark.parametrize(
    ("names", "rate", "spell"),
    [
        ("Date of Birth|Recorded Date|Sample Rate|Lead|Unit", "250 hertz", "{:.3f}".format),
        (
            "Geburtstag|Aufzeichnungsdatum|Messrate|Ableitung|Einheit",
            "250 Hertz",
            lambda uv: f"{uv:.3f}".replace(".", ","),
        ),
        (
            "Naissance|Date d’enregistrement|Fréquence|Dérivation|Unité",
            '"250,000 Hz"',
            lambda uv: f'"{uv:.1f}"'.replace(".", ","),
        ),
    ],
)
def test_a_watch_in_any_language(read, names, rate, spell):
    values = ['"01.01.1990"', "2025-03-21 14:10:05 -0700", rate, "Lead I", "µV"]
    recording = read(table(table("Name,Test", names.split("|"), values), map(spell, MV * 1000)))
    np.testing.assert_allclose(samples_mv(recording), MV, atol=1e-6)
    assert (recording.format, recording.duration_s, start_of(recording)) == ("Watch ECG", 12, START)


def test_polar(read):
    params = "[Params]\nVersion=107\nDate=20250321\nStartTime=14:10:05.0\nLength=00:08:00.0\nInterval={}\n"
    head = params + "\n[Trip]\n812\n[HRData]"
    for columns in ([HP_MS], [HP_MS, HP_MS // 3, HP_MS + 9]):
        recording = read(table(head.format(238), *columns, delimiter="\t"))
        assert intervals_ms(recording) == HP_MS.tolist() and (start_of(recording), recording.warnings) == (START, ())
    for interval in (1, 5, 204):
        with pytest.raises(RecordingError, match="holds heart rates"):
            read(table(head.format(interval), 60_000 // HP_MS))


def test_biopac_s_module_for_breathing_and_ecg(read):
    head = "a.acq\n4 msec/sample\n2 channels\nRSP, X, RSPEC-R\nVolts\nECG, Y, RSPEC-R\nmV\nsec\tCH1\tCH2"
    np.testing.assert_allclose(samples_mv(read(table(head, TIME_S, BREATH, MV, delimiter="\t"))), MV, atol=1e-6)


@pytest.mark.parametrize("head", ["Timestamp\tECG LL-RA\nCAL\tCAL", "S_Timestamp_Unix_CAL\tS_ExG1_CH1_24BIT_CAL"])
def test_shimmer_s_other_names_for_a_lead(read, head):
    recording = read(table(f"{head}\nms\tmV", 1742566205000 + TIME_S * 1000, MV, delimiter="\t"))
    np.testing.assert_allclose(samples_mv(recording), MV, atol=1e-6)
    assert recording.leads[0].calibrated and start_of(recording) == START


def watch(values, rate_hz=250, unit="µV", recorded="2025-03-21 14:10:05 +0100"):
    return table(f"Recorded Date,{recorded}\nSample Rate,{rate_hz} hertz\nLead,Lead I\nUnit,{unit}\n", values)


def test_a_watch_that_groups_thousands_or_writes_mv(read):
    grouped = [f"{value * 2000:,.2f}".replace(",", "\xa0").replace(".", ",") for value in MV]
    recording = read(watch(grouped, recorded="2025-03-21 14.10.05 +0200"))
    np.testing.assert_allclose(samples_mv(recording), 2 * MV, atol=1e-6)
    assert start_of(recording) == START
    assert read(watch(MV / 2, unit="mV")).leads[0].name == "I"


def test_a_header_that_is_nested_too_deeply(read):
    with pytest.raises(RecordingError, match="levels of nesting"):
        read("# OpenSignals Text File Format\n# " + '{"a":' * 5000 + "1" + "}" * 5000 + "\n# EndOfHeader\n0\t1\n")


# Each takes the rate, the times in s and the samples in whole µV.
WRITERS = {
    "labchart": lambda rate_hz, *columns: table(
        f"Interval=\t{1 / rate_hz} s\nChannelTitle=\tECG\nRange=\t9999 µV", *columns, delimiter="\t"
    ),
    "biopac": lambda rate_hz, *columns: table(
        f"a.acq\n{1000 / rate_hz} msec/sample\n1 channels\nECG\nuV\nsec\tCH1", *columns, delimiter="\t"
    ),
    "shimmer": lambda _, time_s, uv: table(
        "S_Timestamp_CAL\tS_ECG_LL-RA_24BIT_CAL\nms\tmV", time_s * 1000, uv / 1000, delimiter="\t"
    ),
    "opensignals": lambda rate_hz, time_s, uv: opensignals(
        [range(len(uv)), uv / 1000],
        {"column": ["nSeq", "CH1"], "sensor": ["ECG"], "convertedValues": 1, "sampling rate": rate_hz},
    ),
    "watch": lambda rate_hz, _, uv: watch(uv, rate_hz),
}


@pytest.mark.parametrize("name", WRITERS)
@given(
    rate_hz=st.integers(100, 2000),
    samples_uv=st.lists(st.integers(-9999, 9999), min_size=20, max_size=60),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_any_samples_read_back(tmp_path_factory, name, rate_hz, samples_uv, line_end, encoding):
    uv = np.array([-1, -2, *samples_uv])  # values that only rise would be times
    text = WRITERS[name](rate_hz, np.arange(len(uv)) / rate_hz, uv).replace("\n", line_end)
    recording = open_recording(written(tmp_path_factory.getbasetemp() / "recorder.txt", text.encode(encoding)))
    np.testing.assert_allclose(samples_mv(recording), uv / 1000, atol=1e-5)
    assert recording.leads[0].rate_hz == pytest.approx(rate_hz)


@given(hp_ms=st.lists(st.integers(300, 2000), min_size=2, max_size=19), start=st.times())
def test_any_polar_intervals_read_back(tmp_path_factory, hp_ms, start):
    text = table(f"[Params]\nStartTime={start:%H:%M:%S}.0\nInterval=238\n\n[HRData]", hp_ms)
    recording = open_recording(written(tmp_path_factory.getbasetemp() / "polar.hrm", text))
    assert (intervals_ms(recording), recording.start_time) == (hp_ms, start.replace(microsecond=0))
