from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_interp_spline

from holterview.episodes import Span
from holterview.protocol import Protocol
from holterview.recording import BeatOrigin, Beats, Edited
from holterview.series import build_series
from holterview.series.correction import correct
from tests.made_up import beats_from, marks_of, sinus_hp_ms

HP_MS = sinus_hp_ms(200)


def series_of(beats, spans=()):
    return build_series(marks_of(beats, spans), Protocol())


def rows(flags):
    return np.flatnonzero(flags).tolist()


def test_qt_starts_at_the_apex_that_ends_its_heart_period():
    series = series_of(beats_from([800, 820, 790], qt_ms=[301, 302, 303, 304]))
    assert series.hp.corrected_ms.tolist() == [800, 820, 790]
    assert series.qt.corrected_ms.tolist() == [302, 303, 304]
    assert series.beat.tolist() == [1, 2, 3]


@pytest.mark.parametrize("label", "SVQ")
def test_an_abnormal_beat_spoils_both_intervals_and_two_qt_values(label):
    series = series_of(beats_from(HP_MS, {50: label}))
    assert series.beat[series.hp.invalid].tolist() == series.beat[series.qt.invalid].tolist() == [50, 51]
    np.testing.assert_allclose(series.hp.measured_ms, HP_MS, atol=1e-3)


def test_an_excluded_beat_counts_as_abnormal():
    beats = beats_from(HP_MS)
    edited = beats.edited.copy()
    edited[50] = Edited.EXCLUDED
    assert rows(series_of(replace(beats, edited=edited)).hp.invalid) == [49, 50]


def test_a_missing_t_end_spoils_only_its_qt():
    series = series_of(beats_from(HP_MS, qt_ms=np.where(np.arange(201) == 30, np.nan, 350)))
    assert (rows(series.hp.invalid), rows(series.qt.invalid)) == ([], [29])


@pytest.mark.parametrize("missed", [1, 2, 5])
def test_an_interval_counts_as_the_values_it_hides(missed):
    series = series_of(beats_from(HP_MS).take(np.delete(np.arange(201), np.arange(60, 60 + missed))))
    assert len(series) == 200
    assert rows(series.hp.invalid) == list(range(59, 60 + missed))
    assert series.hp.measured_ms[59 + missed] == pytest.approx(HP_MS[59 : 60 + missed].sum())
    assert series.hp.corrected_ms.max() <= HP_MS.max() + 1e-3


@pytest.mark.parametrize("share", [0.15, 0.35, 0.5, 0.85])
def test_a_false_beat_is_dropped_unless_a_person_vouched_for_it(share):
    beats = beats_from(np.concatenate([HP_MS[:80], HP_MS[80] * np.array([share, 1 - share]), HP_MS[81:]]))
    series = series_of(beats)
    assert len(series) == 200
    assert rows(series.hp.invalid) == [80]
    assert len(series_of(replace(beats, edited=np.full(len(beats), Edited.ACCEPTED, dtype=np.uint8)))) == 201


def test_strong_sinus_arrhythmia_is_left_alone():
    assert not series_of(beats_from(1000 + 280 * np.sin(np.arange(500) * 1.3))).hp.invalid.any()


@pytest.mark.parametrize(("run", "broken"), [(10, False), (11, True)])
def test_only_ten_invalid_values_in_a_row_are_bridged(run, broken):
    series = series_of(beats_from(HP_MS, dict.fromkeys(range(50, 50 + run - 1), "V")))
    assert np.count_nonzero(series.hp.invalid) == run
    assert np.count_nonzero(series.hp.broken) == (run if broken else 0)


def test_no_interval_is_bridged_across_a_span():
    beats = beats_from(HP_MS)
    span = Span(beats.r_s[70] + 0.1, beats.r_s[72] + 0.1, "excluded")
    series = series_of(beats, [span])
    assert rows(series.hp.broken) == rows(series.qt.broken) == rows(np.isnan(series.hp.corrected_ms)) == [70, 71, 72]


def test_corrections_follow_a_cubic_spline_through_the_valid_values():
    values = 800 + 50 * np.sin(np.arange(300) / 6)
    invalid = np.isin(np.arange(300), [18, 19, 131, 132, 133])
    spline = make_interp_spline(np.flatnonzero(~invalid), values[~invalid], k=3)
    track = correct(values, invalid, np.zeros(300, bool), Protocol())
    np.testing.assert_allclose(track.corrected_ms, spline(np.arange(300)), atol=1e-6)


@given(st.lists(st.tuples(st.floats(300, 2000), st.booleans()), max_size=80))
def test_corrections_stay_in_the_range_of_their_neighbours(points):
    values, invalid = np.array([v for v, _ in points]), np.array([flag for _, flag in points], dtype=bool)
    track = correct(values, invalid, np.zeros(len(values), bool), Protocol())
    np.testing.assert_array_equal(track.corrected_ms[~invalid], values[~invalid])
    for row in np.flatnonzero(invalid & ~track.broken):
        guards = np.concatenate([values[:row][~invalid[:row]][-10:], values[row:][~invalid[row:]][:10]])
        assert guards.min() <= track.corrected_ms[row] <= guards.max()


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_hardly_any_beats(count):
    assert len(series_of(Beats.at(np.arange(count), BeatOrigin("detection")))) == max(count - 1, 0)


def test_a_steady_rhythm_gives_a_constant_series():
    assert np.ptp(series_of(beats_from(np.full(100_000, 812.3))).hp.corrected_ms) == 0


def test_the_stated_error_of_a_grid_is_that_of_rounded_beat_times():
    beats = beats_from(HP_MS)
    origin = replace(beats.origin, resolution_ms=1000 / 128)
    rounded = series_of(replace(beats, r_s=np.round(beats.r_s * 128) / 128, origin=origin))
    error_ms, stated = rounded.hp.corrected_ms - HP_MS, rounded.noise["HP"]
    assert stated.variance_ms2.mean() == pytest.approx(error_ms.var(), rel=0.25)
    assert stated.correlation == pytest.approx(np.corrcoef(error_ms[1:], error_ms[:-1])[0, 1], abs=0.1)
