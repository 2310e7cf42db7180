import datetime as dt

import numpy as np
import pytest

from holterview import RecordingError
from holterview.formats import ImportDoubt, ImportOptions, limits, open_recording
from holterview.recording import Span
from tests.formats.writers import spiky_counts, table, written

COUNTS = spiky_counts(rate_hz=360)
MV = COUNTS.T / 200
ROWS = np.arange(len(COUNTS))
TIME_S = ROWS / 360


def clock(pattern):
    return [format(dt.datetime(2024, 3, 21, 23, 59, 55) + dt.timedelta(seconds=time_s), pattern) for time_s in TIME_S]


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: open_recording(written(tmp_path / "a.csv", content), ImportOptions(**options))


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
