"""RR lists, HP and QT columns and beat times, as text."""

import datetime as dt

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterview import RecordingError
from holterview.formats import ImportDoubt, ImportOptions, open_recording
from holterview.formats.text.rows import decoding
from tests.formats.writers import heart_periods_ms, intervals_ms, table, written

HP_MS = heart_periods_ms()
END_S = np.cumsum(HP_MS) / 1000
QT_MS = HP_MS // 3
LABELS = list("NNNVNNSN" * 50)
ROWS = np.arange(1, 401)


def clock(pattern, start=dt.datetime(2024, 2, 1, 23, 58)):
    return [format(start + dt.timedelta(seconds=end_s), pattern) for end_s in END_S]


def commas(values):
    return [str(value).replace(".", ",") for value in values]


SAME_LIST = {
    "ms": table("", HP_MS),
    "s": table("", HP_MS / 1000),
    "decimal comma": table("", commas(HP_MS / 1000)),
    "quoted decimal comma": table("RR", [f'"{cell}"' for cell in commas(HP_MS / 1000)]),
    "ms with three decimals": table("", [f"{value}.000" for value in HP_MS]),
    "ms with a decimal comma": table("RR (ms)", [f"{value},000" for value in HP_MS]),
    "thousands comma": table("", [f"{value:,}" for value in HP_MS]),
    "thousands point": table("", [f"{value:,}".replace(",", ".") for value in HP_MS]),
    "thousands space": table("", [f"{value:,}".replace(",", " ") for value in HP_MS]),
    "exponents": table("# rr", [f"{value:.18e}" for value in HP_MS / 1000]),
    "titles": table("Holter export, ward 3\nRR intervals of patient 12\n\n// by hand\nR-R Interval [ms]\n-----", HP_MS),
    "numbered facts": table("Age: 54\nHeart rate: 64\nSampling rate: 1000 Hz\n", HP_MS),
    "footer": table("IBI", HP_MS) + "\nEnd of file\n\x1a",
    "summary": table("beat;RR", ROWS, HP_MS, delimiter=";") + "Mean;930\n",
    "blank lines and comments": table("", HP_MS).replace("\n", "\n\n# x\n", 30),
    "counter": table("", ROWS, HP_MS),
    "unnamed index": table(",rr_ms", ROWS - 1, HP_MS),
    "heart rate beside it": table("HR\tRR", 60_000 // HP_MS, HP_MS, delimiter="\t"),
    "time and RR": table("", END_S, HP_MS / 1000, delimiter="  "),
    "time and RR with commas": table("", commas(END_S), commas(HP_MS / 1000), delimiter=" "),
    "time of each start": table("Time,RR", np.r_[0, END_S[:-1]], HP_MS),
    "time in minutes": table("Time,RR", END_S / 60, HP_MS),
    "time in whole seconds": table("t (s),RR", END_S.astype(int), HP_MS),
    "unit row": table("sep=;\nTIME;RR;\ns;ms;", commas(END_S), HP_MS, [""] * 400, delimiter=";"),
    "units twice": table("time_s,rr_ms\ns,ms", END_S, HP_MS),
    "spaced names": table("Time (s) RR (ms)", END_S, HP_MS, delimiter=" "),
    "unknown names": table("時間,間隔", END_S, HP_MS),
    "newest first": table("time,rr", END_S[::-1], HP_MS[::-1]),
    "clock in minutes": table("clock,rr", clock("%H:%M"), HP_MS),
    "one line": ",".join(map(str, HP_MS)),
    "beat times": table("", np.r_[0, END_S]),
    "beat times in ms": table("R peak (ms)", np.r_[0, np.cumsum(HP_MS)]),
}


@pytest.mark.parametrize("name", SAME_LIST)
def test_each_way_to_write_a_list_gives_the_same_intervals(read, name):
    recording = read(SAME_LIST[name])
    assert intervals_ms(recording) == HP_MS.tolist()
    assert not recording.annotations.origin.labelled and recording.gaps == () and recording.leads == ()


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]),
    delimiter=st.sampled_from([",", ";", "\t", "|", " ", ", "]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    title=st.sampled_from(["", "Étude, 24 h\n\n", "# RR; QT\n"]),
    case=st.sampled_from([str.upper, str.lower]),
    comma=st.booleans(),
)
def test_hp_and_qt_in_any_dialect(tmp_path_factory, encoding, delimiter, line_end, title, case, comma):
    columns = [commas(values) if comma and "," not in delimiter else values for values in (HP_MS / 1000, QT_MS + 0.5)]
    text = title + table(case(delimiter.join(["HP", "QT"])), *columns, delimiter=delimiter)
    path = written(tmp_path_factory.getbasetemp() / "a.txt", text.replace("\n", line_end).encode(encoding))
    beats = open_recording(path).annotations
    np.testing.assert_allclose(beats.r_s, np.r_[0, END_S])
    np.testing.assert_allclose(beats.t_end_s, np.r_[np.nan, END_S + (QT_MS + 0.5) / 1000])


def test_the_size_of_blocks_changes_nothing(read, monkeypatch):
    monkeypatch.setattr(decoding, "HEAD_BYTES", 301)
    text = table("time;RR", commas(END_S), HP_MS, delimiter=";").replace("\n", "\r\n") + "Fin de l’export"
    assert intervals_ms(read(text.encode("utf-16"))) == HP_MS.tolist()
    with pytest.raises(RecordingError, match="line 302 has 'x', which is not a number"):
        read(table("RR", [*HP_MS[:300], "x", *HP_MS[300:]]))


@pytest.mark.parametrize(
    ("text", "date"),
    [
        (table("timestamp,rr", clock("%Y-%m-%dT%H:%M:%S.%f+01:00"), HP_MS), dt.date(2024, 2, 1)),
        (table("", clock("%d/%m/%Y %H:%M:%S"), HP_MS), dt.date(2024, 2, 1)),
        (table("time,rr", clock("%m/%d/%Y %I:%M:%S.%f %p"), HP_MS), dt.date(2024, 2, 1)),
        (table("Date;Time;RR", clock("%d.%m.%Y"), clock("%H:%M:%S,%f"), HP_MS, delimiter=";"), dt.date(2024, 2, 1)),
        (table("", clock("%Y-%m-%d"), clock("%H:%M:%S.%f"), HP_MS, delimiter=" "), dt.date(2024, 2, 1)),
        (table("Time,RR", clock("%H:%M:%S.%f"), HP_MS), None),
        (table("Exported: 2024-03-05 10:00\nStart time: 2024-02-01 23:58:00\nRR", HP_MS), dt.date(2024, 2, 1)),
        (table("# Recording start = 01/02/2024 11:58 PM", HP_MS), None),
    ],
    ids=range(8),
)
def test_the_start_is_found_and_midnight_is_crossed(read, text, date):
    recording = read(text)
    start = dt.datetime.combine(dt.date(2024, 2, 1), recording.start_time)
    assert abs(start - dt.datetime(2024, 2, 1, 23, 58)) <= dt.timedelta(seconds=1) and recording.start_date == date
    assert intervals_ms(recording) == HP_MS.tolist()


@pytest.mark.parametrize(
    "times",
    [
        clock("%Y-%m-%dT%H:%M:%S.%fZ"),
        np.cumsum(HP_MS) + 1_700_000_000_000,
        clock("%H:%M:%S.%f", dt.datetime(2024, 1, 1)),
    ],
)
def test_utc_and_a_stopwatch_give_no_local_start(read, times):
    recording = read(table("time,rr", times, HP_MS))
    assert recording.start_time is None and intervals_ms(recording) == HP_MS.tolist()
    assert read(table("time,rr", times, HP_MS), start="2024-03-21T07:15").start_time == dt.time(7, 15)


def test_no_interval_spans_a_gap(read):
    recording = read(table("time,rr", END_S + 3600 * (ROWS > 100), HP_MS))
    (gap,) = recording.noted.held
    assert recording.gaps == (gap,) and (gap.start_s, gap.stop_s) == pytest.approx(
        (END_S[99], END_S[99] + 3600), abs=0.01
    )
    assert intervals_ms(recording) == [*HP_MS[:100], 3_600_000, *HP_MS[100:]]


def test_an_interval_that_is_left_out_ends_on_an_unknown_beat(read):
    kept = ROWS != 50
    cells = [value if keep else "NA" for value, keep in zip(HP_MS, kept, strict=True)]
    for text in (
        table("time,rr_ms", END_S[kept], HP_MS[kept]),
        table("time,rr_ms", END_S, cells),
        table("rr_ms", cells),
    ):
        recording = read(text)
        assert np.flatnonzero(recording.annotations.label == "Q").tolist() == [50] and len(recording.warnings) == 1
        assert np.delete(intervals_ms(recording), 49).tolist() == HP_MS[kept].tolist()


def test_labels(read):
    for text in (table("time,label", END_S, LABELS), table("", END_S, LABELS), table("", LABELS, HP_MS, delimiter=" ")):
        beats = read(text).annotations
        assert beats.label[-400:].tolist() == LABELS and beats.origin.labelled
        np.testing.assert_allclose(beats.r_s[-400:], END_S)


def test_the_text_that_rdann_prints(read):
    rows = [
        "0:00.050 18 + 0 0 0\t(N",
        "0:00.214 77 N 0 0 0",
        "0:01.028 370 A 0 0 0",
        "0:01.839 662 ~ 0 0 0",
        "0:01.900 684 V 0 0 0",
    ]
    beats = read(
        "      Time   Sample #  Type  Sub Chan  Num\tAux\n" + "\n".join(f"    {row}" for row in rows)
    ).annotations
    assert beats.r_s.tolist() == [0.214, 1.028, 1.9] and "".join(beats.label) == "NSV"


@pytest.mark.parametrize(("rate_hz", "digits"), [(128, 0), (128, 3), (200, 0), (250, 0), (360, 1), (1000, 0)])
def test_the_time_grid_is_found_though_values_are_rounded(read, rate_hz, digits):
    hp_ms = np.round(np.round(HP_MS * rate_hz / 1000) * 1000 / rate_hz, digits)
    assert read(table("", hp_ms)).annotations.origin.resolution_ms == pytest.approx(1000 / rate_hz)


def test_intervals_between_samples_have_no_grid(read):
    assert read(table("", HP_MS + np.random.default_rng(0).random(400))).annotations.origin.resolution_ms == 0


DOUBTS = {
    "--unit": (table("RR (s)", HP_MS), {"unit": "ms"}),
    "--rr-column": (table("", HP_MS, HP_MS - 500, delimiter=";"), {"rr_column": "0", "qt_column": "1"}),
    "--rr-column RR|NN": (table("RR,NN", HP_MS, HP_MS[::-1]), {"rr_column": "rr"}),
    "--decimal": (table("", [f"{value},0" for value in HP_MS]), {"decimal": "comma"}),
    "--time-unit ms": (table("", np.r_[0, np.cumsum(HP_MS)]), {"time_unit": "ms"}),
    "--rate": (table("sample", np.r_[0, np.cumsum(HP_MS * 2)]), {"rate_hz": 2000}),
    "--time-column none": (table("time (s),rr_ms", END_S % 100, HP_MS), {"time_column": "none"}),
    "--label-column none": (table("rr,label", HP_MS, ROWS % 2), {"label_column": "none"}),
}


@pytest.mark.parametrize("advice", DOUBTS)
def test_a_doubt_names_the_option_that_settles_it(read, advice):
    text, options = DOUBTS[advice]
    with pytest.raises(ImportDoubt) as doubt:
        read(text)
    assert advice in str(doubt.value)
    assert intervals_ms(read(text, **options)) == HP_MS.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Dear colleague,\nplease find the recording attached.\n", "no column of numbers"),
        ("# nothing\n\n", "only blank lines"),
        (table("RR", [800, -810, 820]), "line 3 has a negative interval"),
        (table("RR", [800]), "fewer than two"),
        (table("RR", [*HP_MS, 1e12]), "limit is 31"),
        (table("time,RR", END_S, [*HP_MS[:9], "812,5", *HP_MS[10:]]), "line 11 has 3 values"),
        (table("r_s", [1.0, 1.8, 1.5, 2.6]), "backwards at line 4"),
        (table("HR (bpm)", 60_000 // HP_MS), "heart rates"),
        (table("", 60_000 // HP_MS), "not a heart period"),
        (table("QT", QT_MS + 100), "not clear which column"),
        (table("time,QT", END_S, QT_MS)[:8], "no column of numbers"),
        (table("time,HR", ROWS, 60_000 // HP_MS), "heart rates"),
        (table("time,HR", clock("%H:%M:%S"), 60_000 // HP_MS), "heart rates"),
        (table("time", clock("%H:%M:%S")), "whole seconds"),
        (table("time,temperature", ROWS / 2, HP_MS / 25), "not clear which column"),
        (table("", *np.tile(HP_MS, (3, 1)).T), "values in one line"),
    ],
    ids=lambda value: value if len(value) < 35 else "",
)
def test_refusals(read, text, cause):
    with pytest.raises(RecordingError, match=cause):
        read(text)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the recording"])
    for name in ("Day", "Night"):
        sheet = book.create_sheet(name)
        for cells in [["Export"], [], ["RR (s)"], *([value] for value in (HP_MS / 1000).tolist())]:
            sheet.append(cells)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ImportDoubt, match=r"--sheet Day\|Night"):
        open_recording(tmp_path / "a.xlsx")
    assert intervals_ms(open_recording(tmp_path / "a.xlsx", ImportOptions(sheet="night"))) == HP_MS.tolist()
