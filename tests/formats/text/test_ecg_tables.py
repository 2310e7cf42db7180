import datetime as dt

import numpy as np
import pytest

from holterview import RecordingError
from holterview.episodes import Span
from holterview.formats import ImportDoubt, limits
from tests.formats.writers import spiky_counts, table

COUNTS = spiky_counts(rate_hz=360)
MV = COUNTS.T / 200
ROWS = np.arange(len(COUNTS))
TIME_S = ROWS / 360


def clock(pattern):
    return [format(dt.datetime(2024, 3, 21, 23, 59, 55) + dt.timedelta(seconds=time_s), pattern) for time_s in TIME_S]


SAME_ECG = {
    "seconds": table("time,II (mV),V5 (mV)", TIME_S, *MV),
    "rounded seconds": table("time_s,ecg_mv", TIME_S.round(3), MV[0]),
    "milliseconds and microvolts": table("t;ECG [µV]", (TIME_S * 1000).round(), COUNTS[:, 0] * 5, delimiter=";"),
    "unit row": table("'Elapsed time','MLII','V5'\n'seconds','mV','mV'", TIME_S.round(3), *MV),
    "stopwatch": table("Time,ECG (mV)", [f"'0:{time_s:06.3f}'" for time_s in TIME_S], MV[0]),
    "stated rate": table("Name,Test\nSample Rate,360 hertz\n\nLead,Lead I\nUnit,µV\n", COUNTS[:, 0] * 5.0),
    "sample numbers": table("# fs = 360\n'sample #','MLII (mV)'", ROWS, MV[0]),
    "other channels": table("time,acc_x,ECG (V),HR", TIME_S, MV[1], MV[0] / 1000, ROWS % 3 + 60),
    "cut last line": table("time,ECG (mV)", TIME_S, MV[0]) + "1",
    "clock": table("time,ECG (mV)", clock("%H:%M:%S.%f"), MV[0]),
    "clock in whole seconds": table("time,ECG (mV)", clock("%Y-%m-%d %H:%M:%S"), MV[0]),
}


@pytest.mark.parametrize("name", SAME_ECG)
def test_each_way_to_write_an_ecg_gives_the_same_signal(read, name):
    recording = read(SAME_ECG[name])
    lead = recording.leads[0]
    assert (lead.rate_hz, lead.calibrated, lead.step_uv, recording.duration_s, recording.gaps) == (360, True, 5, 12, ())
    assert recording.start_time == (dt.time(23, 59, 55) if "clock" in name else None)
    np.testing.assert_allclose(lead.read_mv(0, lead.samples), MV[0], atol=1e-6)


def test_a_jump_in_time_is_a_gap_and_an_empty_cell_is_nan(read):
    cells = ["" if row == 7 else value for row, value in enumerate(MV[0])]
    recording = read(table("time,ECG (mV)", (TIME_S + 100 * (ROWS >= 720)).round(3), cells))
    assert recording.gaps == (Span(2, 102, "gap"),) and recording.duration_s == 112
    samples = recording.leads[0].read_mv(0, 112 * 360)
    assert np.flatnonzero(np.isnan(samples)).tolist() == [7, *range(720, 102 * 360)]
    np.testing.assert_allclose(samples[102 * 360 :], MV[0, 720:], atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        table("", COUNTS[:, 0] + 1000),  # counts of the size of RR intervals
        table("", *MV),
        table("ECG", MV[0]),
        table("time,ECG", ROWS, MV[0]),  # samples, or milliseconds
        table("# Sampling rate: 250 Hz\ntime,ECG", TIME_S, MV[0]),
        table("time,ECG", TIME_S * (1 + TIME_S / 50), MV[0]),
        table("time,ECG", TIME_S % 5, MV[0]),
    ],
    ids=range(7),
)
def test_a_rate_is_never_guessed(read, text):
    with pytest.raises(ImportDoubt, match="--rate"):
        read(text)
    lead = read(text, rate_hz=360).leads[0]
    assert (lead.rate_hz, lead.samples, lead.calibrated) == (360, len(ROWS), False)
    assert np.corrcoef(lead.read_mv(0, lead.samples), MV[0])[0, 1] > 0.9999


def test_columns_with_unknown_names_are_asked_about(read):
    text = table("time,left,right", TIME_S, *COUNTS.T)
    with pytest.raises(ImportDoubt, match=r"--ecg left\|right"):
        read(text)
    (lead,) = read(text, ecg=("right",), ecg_unit="uV").leads
    np.testing.assert_allclose(lead.read_mv(0, 500), COUNTS[:500, 1] / 1000, atol=1e-6)


def test_too_many_values_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TEXT_VALUES", 9000)
    with pytest.raises(RecordingError, match="over 3,000 rows"):
        read(SAME_ECG["seconds"])


def with_holes(cells, filling):
    return [filling if 700 <= row < 1500 or 3000 <= row < 3030 else cell for row, cell in enumerate(cells)]


@pytest.mark.parametrize("filling", ['""', "", " ", "NaN", "NA", ","])
def test_missing_samples_keep_their_place(read, filling):
    columns = [with_holes(MV[0], filling)] if filling != "," else [with_holes(lead, "") for lead in MV]
    recording = read(table(",".join(["I (mV)", "II (mV)"][: len(columns)]), *columns) + "\n" * 20, rate_hz=360)
    assert recording.gaps == (Span(700 / 360, 1500 / 360, "gap"), Span(3000 / 360, 3030 / 360, "gap"))
    assert recording.duration_s == 12 and "Samples are missing" in recording.warnings[-1]
    np.testing.assert_allclose(recording.leads[0].read_mv(0, 4320), with_holes(MV[0], np.nan), atol=1e-6)


def test_missing_samples_at_either_end(read):
    recording = read(table("ECG (mV)", ['""'] * 360 + MV[0].tolist() + ["NaN"] * 360), rate_hz=360)
    assert recording.gaps == (Span(0, 1, "gap"), Span(13, 14, "gap"))


@pytest.mark.parametrize("stray", ["", ","])
def test_a_stray_empty_row_is_skipped(read, stray):
    lines = table("I (mV),II (mV)", *MV).splitlines()
    recording = read("\n".join([lines[0], stray, *lines[1:900], stray, *lines[900:], stray]), rate_hz=360)
    assert (recording.duration_s, recording.gaps, recording.warnings) == (12, (), ())


def test_electrodes_of_an_eeg_cap_are_no_leads(read):
    names = ["Fp1", "D1", "D2", "ECG"]
    (lead,) = read(table(",".join(["time", *names]), TIME_S, MV[1], MV[1], MV[1], MV[0])).leads
    assert lead.name == "ECG"


@pytest.mark.parametrize(("unit", "factor"), [("mV", 1000), ("V", 1), ("uV", 1), ("mV", 0.001)])
def test_a_unit_that_no_heart_fits_is_warned_of(read, unit, factor):
    recording = read(table(f"time,ECG ({unit})", TIME_S, MV[0] * factor))
    assert not recording.leads[0].calibrated and "unit of ECG cannot be right" in recording.warnings[0]


@pytest.mark.parametrize("width", [2, 8, 80])
@pytest.mark.parametrize("name", ["ecg{}", "sample_{}"])
def test_several_samples_of_one_lead_in_a_row(read, name, width):
    columns, titles = COUNTS[:, 0].reshape(-1, width).T, [name.format(place) for place in range(width)]
    timed = table(",".join(["time", *titles]), TIME_S[::width], *columns)
    for recording in (read(timed), read(timed, ecg=(titles[1],)), read(table("", *columns), rate_hz=360)):
        (lead,) = recording.leads
        assert (lead.rate_hz, recording.duration_s, recording.gaps) == (360, 12, ())
        assert np.corrcoef(lead.read_mv(0, lead.samples), COUNTS[:, 0])[0, 1] == pytest.approx(1)
        assert f"holds {width} samples of one lead" in recording.warnings[0]


def test_numbered_leads_stay_apart_even_if_they_are_alike(read):
    assert len(read(table("ecg1,ecg2,ecg3", MV[0], MV[0], MV[1]), rate_hz=360).leads) == 3


@pytest.mark.parametrize("rows", [1, 3])
def test_a_whole_ecg_in_one_cell_is_refused_with_advice_that_works(read, rows):
    cell = ",".join(map(str, COUNTS[:, 0]))
    with pytest.raises(RecordingError, match="in one cell"):
        read("date,frequency,signal\n" + f'2025-03-21 14:10:05,360,"{cell}"\n' * rows)
    assert read(cell, rate_hz=360).duration_s == 12


@pytest.mark.parametrize(
    "line",
    [
        "Fréquence d'échantillonnage : 360 Hz",
        "Frequenza di campionamento: 360 Hz",
        "360 samples per second",
        "Sampling interval: 2.778 ms",
    ],
)
def test_each_way_to_state_the_rate(read, line):
    assert read(table(f"{line}\nECG", MV[0])).duration_s == 12


def test_marks_of_waves_are_no_leads(read):
    text = table("ECG_Clean,ECG_P_Onsets,ECG_T_Offsets,ECG_Phase_Atrial", MV[0], *[(ROWS % 288 == 9) * 1] * 3)
    assert [lead.name for lead in read(text, rate_hz=360).leads] == ["ECG_Clean"]


def test_several_short_runs_of_blank_lines_are_warned_of(read):
    recording = read(table("ECG (mV)", np.where(ROWS % 1000 // 5 == 20, "", MV[0].astype(str))), rate_hz=360)
    assert "Empty rows (25) were skipped" in recording.warnings[0]
