import datetime as dt
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import wfdb

from holterview.episodes import VENTRICULAR, Episode, Span
from holterview.formats import beats_csv, open_recording, write_wfdb_annotations
from holterview.recording import BeatOrigin, Beats, Lead, Marks, Recording
from tests.formats.writers import written
from tests.made_up import marks_of

RNG = np.random.default_rng(0)
R_S = np.cumsum(RNG.uniform(0.6, 1.1, 300)) + 5000 * (np.arange(300) >= 200)
EPISODES = (
    Episode(20.0, 40.5, "fibrillation", 0.61),
    Episode(25.0, 30.0, "paced", source="file"),
    Episode(80.1, 88.0, VENTRICULAR, 0.93),
    Episode(90.0, 95.0, VENTRICULAR, 0.5, "user", "confirmed", "torsades"),
    Episode(100.0, 110.0, "asystole", status="rejected"),
    Episode(120.0, 121.0, "artefact", source="user", status="confirmed"),
)
SPANS = (Span(50.25, 60.0, "unusable"), Span(R_S[199] + 0.5, R_S[200] - 0.1, "gap"))
T_END_S = np.where(RNG.random(300) < 0.8, R_S + RNG.uniform(0.25, 0.35, 300), np.nan)
BEATS = Beats.at(R_S, BeatOrigin("detection"), RNG.choice(list("NNNSVQ"), 300), T_END_S, q_onset_s=R_S - 0.04)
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
    text = beats_csv(marks := marks_of(BEATS, SPANS + EPISODES), recording)
    assert text.startswith("r_s,t_end_s,label,")
    back = open_recording(written(tmp_path / "beats.csv", text))
    for column in ("r_s", "q_onset_s", "t_end_s", "label"):
        np.testing.assert_array_equal(getattr(back.annotations, column), getattr(BEATS, column))
    assert (back.noted, back.gaps, back.warnings) == (marks.tracks, SPANS[1:], ())
    for fact in ("start_time", "start_date", "synthetic"):
        assert getattr(back, fact) == getattr(recording, fact)


def test_beats_with_no_t_end_at_all(tmp_path):
    beats = Beats.at(np.arange(1, 50) * 1.0, BeatOrigin("detection"))
    back = open_recording(written(tmp_path / "beats.csv", beats_csv(Marks(beats), RECORDING))).annotations
    assert back.r_s.tolist() == beats.r_s.tolist() and np.isnan(back.t_end_s).all()


def stretches(notes, symbol, begins):
    """The runs between marks of one kind, as a program that knows only WFDB's own marks finds them."""
    rows = [row for row, each in enumerate(notes.symbol) if each == symbol]
    return [(notes.sample[a] / notes.fs, notes.sample[b] / notes.fs) for a, b in pairwise(rows) if begins(a)]


def test_wfdb_annotations_read_back_equal_here_and_in_the_wfdb_package(tmp_path):
    nested = (Span(0.0, 3.0, "excluded"), Span(52.0, 55.0, "excluded"))
    overlapping = (Span(58.0, 70.0, "excluded"), Span(70.0, 75.0, "excluded"))
    q_onset_s = np.where(np.arange(300) % 7, R_S - 0.04, np.nan)
    beats = replace(BEATS, q_onset_s=q_onset_s)
    marks = marks_of(beats, SPANS + nested + overlapping + EPISODES)
    write_wfdb_annotations(tmp_path / "r.hvw", marks, 1000, synthetic=True)
    back = open_recording(tmp_path / "r.hvw")
    for column in ("r_s", "t_end_s", "q_onset_s"):
        np.testing.assert_array_equal(getattr(back.annotations, column), getattr(beats, column).round(3))
    np.testing.assert_array_equal(back.annotations.label, beats.label)
    assert back.synthetic and back.noted == marks.tracks

    theirs = wfdb.rdann(str(tmp_path / "r"), "hvw")
    symbol = np.array(theirs.symbol)
    for symbols, number, times_s in (("NSVQ", 0, R_S), (")", 2, T_END_S), ("(", 1, q_onset_s)):
        rows = np.isin(symbol, list(symbols))
        assert theirs.sample[rows].tolist() == np.round(times_s[np.isfinite(times_s)] * 1000).tolist()
        assert set(theirs.num[rows]) == {number}
    assert (theirs.fs, "t" in symbol) == (1000, False)
    assert symbol[np.isin(symbol, list("NSVQ"))].tolist() == beats.label.tolist()
    assert stretches(theirs, "~", lambda row: theirs.subtype[row] == -1)[:2] == [(0, 3), (50.25, 75)]
    assert stretches(theirs, "+", lambda row: theirs.aux_note[row] == "(AFIB") == [(20, 40.5)]
    assert stretches(theirs, "+", lambda row: theirs.aux_note[row] == "(VT") == [(90, 95)]
    assert theirs.sample[np.isin(symbol, ["[", "]"])].tolist() == [80_100, 88_000]
    assert "(ASYS" not in theirs.aux_note


@pytest.mark.parametrize("t_mv", [0.3, -0.2])
def test_with_a_signal_the_t_stands_at_the_apex_before_its_end(tmp_path, t_mv):
    r_s, times_s = np.arange(1, 700, 0.9), np.arange(701 * 250) / 250
    since_r_s = (times_s - 1) % 0.9
    signal_mv = np.exp(-((since_r_s / 0.012) ** 2)) + t_mv * np.exp(-(((since_r_s - 0.25) / 0.05) ** 2)) + times_s / 50
    lead = Lead("II", 250, len(times_s), lambda start, stop: signal_mv[start:stop])
    write_wfdb_annotations(tmp_path / "r.hvw", Marks(Beats.at(r_s, BEATS.origin, t_end_s=r_s + 0.34)), 250, lead=lead)
    theirs = wfdb.rdann(str(tmp_path / "r"), "hvw")
    assert "".join(theirs.symbol) == "Nt)" * len(r_s)
    np.testing.assert_allclose(theirs.sample[1::3] / 250, r_s + 0.25, atol=0.0061)
    np.testing.assert_allclose(open_recording(tmp_path / "r.hvw").annotations.t_end_s, r_s + 0.34, atol=0.002)
