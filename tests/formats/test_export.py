import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import wfdb

from holterview.formats import beats_csv, open_recording, write_wfdb_annotations
from holterview.recording import BeatOrigin, Beats, Recording, Span
from tests.formats.writers import written

RNG = np.random.default_rng(0)
R_S = np.cumsum(RNG.uniform(0.6, 1.1, 300)) + 5000 * (np.arange(300) >= 200)
SPANS = (Span(20.0, 40.5, "fibrillation"), Span(50.25, 60.0, "unusable"), Span(R_S[199] + 0.5, R_S[200] - 0.1, "gap"))
T_END_S = np.where(RNG.random(300) < 0.8, R_S + RNG.uniform(0.25, 0.35, 300), np.nan)
BEATS = Beats.at(R_S, BeatOrigin("detection"), RNG.choice(list("NNNSVQ"), 300), T_END_S, SPANS)
RECORDING = Recording(Path("a.ecg"), "ISHNE", "0", 6000.0)


@pytest.mark.parametrize(
    "facts",
    [
        {},
        {"start_time": dt.time(0), "synthetic": True},
        {"start_time": dt.time(23, 59, 59, 500_000)},
        {"start_time": dt.time(23, 30), "start_date": dt.date(2024, 2, 29)},
    ],
)
def test_the_csv_reads_back_unchanged(tmp_path, facts):
    recording = replace(RECORDING, **facts)
    text = beats_csv(BEATS, recording)
    assert text.startswith("r_s,t_end_s,label,")
    back = open_recording(written(tmp_path / "beats.csv", text))
    for column in ("r_s", "t_end_s", "label"):
        np.testing.assert_array_equal(getattr(back.annotations, column), getattr(BEATS, column))
    assert (back.annotations.spans, back.gaps, back.warnings) == (SPANS, SPANS[2:], ())
    for fact in ("start_time", "start_date", "synthetic"):
        assert getattr(back, fact) == getattr(recording, fact)


def test_beats_with_no_t_end_at_all(tmp_path):
    beats = Beats.at(np.arange(1, 50) * 1.0, BeatOrigin("detection"))
    back = open_recording(written(tmp_path / "beats.csv", beats_csv(beats, RECORDING))).annotations
    assert back.r_s.tolist() == beats.r_s.tolist() and np.isnan(back.t_end_s).all()


def test_wfdb_annotations_read_back_here_and_in_the_wfdb_package(tmp_path):
    write_wfdb_annotations(tmp_path / "r.hvw", BEATS, 1000, synthetic=True)
    back = open_recording(tmp_path / "r.hvw")
    np.testing.assert_array_equal(back.annotations.r_s, R_S.round(3))
    np.testing.assert_array_equal(back.annotations.t_end_s, T_END_S.round(3))
    np.testing.assert_array_equal(back.annotations.label, BEATS.label)
    assert back.synthetic and [span.kind for span in back.annotations.spans] == ["fibrillation", "unusable", "unusable"]
    theirs = wfdb.rdann(str(tmp_path / "r"), "hvw")
    is_beat = np.isin(theirs.symbol, list("NSVQ"))
    assert theirs.fs == 1000 and theirs.sample[is_beat].tolist() == np.round(R_S * 1000).tolist()
