"""What the QT series needs: no steps, no outliers, no smoothing, and the same result however it is computed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterview.arrays import true_runs
from holterview.errors import ProtocolError
from holterview.first_pass import detect_beats
from holterview.formats import open_recording
from holterview.qt import measure_t_ends, medians
from holterview.qt.each_beat import groups
from holterview.recording import BEAT_COLUMNS, DOUBTFUL, BeatOrigin, Beats, Lead
from holterview.work import Cancelled, Progress
from tests.qt.signals import both_methods, lead_of, samples_of, synthetic, with_bells


@both_methods
@pytest.mark.parametrize("settings", [{}, {"noise_uv": 30}, {"t_shape": "notched"}, {"rate_hz": 500}], ids=str)
def test_the_noise_estimate_matches_the_error(settings, method):
    lead, beats, true_s = synthetic(hours=0.2, **settings)
    measured = measure_t_ends(lead, beats, method)
    error_ms = 1000 * np.nanstd(measured.t_end_s - true_s)
    assert np.sqrt(np.nanmean(measured.qt_noise_ms**2)) == pytest.approx(error_ms, rel=0.25)
    assert measured.t_doubt.max() < DOUBTFUL


def test_renewing_the_template_leaves_no_step():
    lead, beats, true_s = synthetic(hours=2, noise_uv=25, hp_variation=0.2)
    rows = np.arange(len(beats))
    group = groups.group_rows(lead, beats, rows, groups.families(beats, rows)).group
    errors_s = measure_t_ends(lead, beats, "template").t_end_s - true_s
    steps_s = np.diff([np.nanmean(errors_s[group == each]) for each in range(group.max())])
    by_chance_s = np.nanstd(errors_s) * np.sqrt(2 / np.bincount(group).mean())
    assert steps_s.std() < 1.25 * by_chance_s


@both_methods
def test_a_terminal_lobe_of_borderline_size_does_not_make_the_mark_alternate(method):
    lead, beats, _ = synthetic(hours=0.5, t_shape="flat", mean_hp_ms=1000, hp_variation=0.2)
    lead = with_bells(lead, beats.r_s + 0.24, 0.3, 0.035)
    for depth_mv in (0.03, 0.04, 0.05, 0.06, 0.07):
        heights_mv = -depth_mv * (1 + 0.2 * np.sin(beats.r_s / 20))
        measured = measure_t_ends(with_bells(lead, beats.r_s + 0.34, heights_mv, 0.03), beats, method)
        assert np.isfinite(measured.t_end_s).mean() > 0.95
        assert np.ptp(np.nanpercentile(measured.t_end_s - beats.r_s, [2, 98])) < 0.05


@both_methods
def test_no_epoch_can_span_a_change_of_limb(method):
    lead, beats, _ = synthetic(hours=0.5, t_shape="flat", mean_hp_ms=1000, hp_variation=0.2)
    lead = with_bells(lead, beats.r_s + 0.24, 0.3, 0.035)
    lead = with_bells(lead, beats.r_s[beats.r_s > 960] + 0.34, -0.2, 0.03)
    measured = measure_t_ends(lead, beats, method)
    rows = np.flatnonzero(np.isfinite(measured.t_end_s))
    (step,) = np.flatnonzero(np.abs(np.diff((measured.t_end_s - beats.r_s)[rows])) > 0.04)
    assert rows[step + 1] - rows[step] > 11
    assert np.flatnonzero(measured.t_doubt >= DOUBTFUL).tolist() == [rows[step + 1]]


@both_methods
def test_a_clean_outlier_is_kept_and_queued(method):
    lead, beats, _ = synthetic(t_shape="flat", mean_hp_ms=1000)
    delays_s = np.zeros(len(beats))
    delays_s[[50, 150]] = 0.035, 0.06
    measured = measure_t_ends(with_bells(lead, beats.r_s + 0.28 + delays_s, 0.4, 0.04), beats, method)
    qt_s = measured.t_end_s - beats.r_s
    assert qt_s[[50, 150]] - np.nanmedian(qt_s) == pytest.approx([0.035, 0.06], abs=0.006)
    assert np.flatnonzero(measured.t_doubt >= DOUBTFUL).tolist() == [50, 150]
    assert measured.t_doubt[150] > measured.t_doubt[50]


@both_methods
def test_a_beat_that_lacks_the_last_limb_has_no_t_end(method):
    lead, beats, _ = synthetic(t_shape="flat", mean_hp_ms=1000)
    has_limb = np.arange(len(beats)) % 10 != 5
    lead = with_bells(with_bells(lead, beats.r_s + 0.22, 0.3, 0.035), beats.r_s[has_limb] + 0.31, -0.15, 0.025)
    found = np.isfinite(measure_t_ends(lead, beats, method).t_end_s)
    assert not found[~has_limb].any()
    assert found[has_limb].mean() > 0.98


@both_methods
def test_artefacts_on_the_t_wave_leave_no_outlier(method):
    lead, beats, true_s = synthetic(hours=0.3)
    random = np.random.default_rng(1)
    hit_s = true_s[10::25]
    spoilt = with_bells(lead, hit_s + random.uniform(-0.08, 0.06, len(hit_s)), random.normal(0, 0.4, len(hit_s)), 0.02)
    measured = measure_t_ends(spoilt, beats, method)
    errors_ms = 1000 * (measured.t_end_s - true_s)
    assert np.nanmax(np.abs(errors_ms - np.nanmedian(errors_ms))) < 35
    assert np.isfinite(np.delete(errors_ms, np.s_[10::25])).mean() > 0.99


@both_methods
@pytest.mark.parametrize("filling", [np.nan, 0.0, 5.0])
def test_lost_signal_gives_no_t_end_and_spares_the_rest(filling, method):
    lead, beats, true_s = synthetic()
    signal_mv = samples_of(lead)
    lost = np.zeros(len(beats), dtype=bool)
    beside = lost.copy()
    reach_s = 1 if np.isnan(filling) else 10  # marks on a flat line can outvote the rest of their group
    for start_s, stop_s in [(0, 20), (100, 103), (150, 200)]:
        signal_mv[180 * start_s : 180 * stop_s] = filling
        lost |= (true_s > start_s) & (true_s < stop_s)
        beside |= (true_s > start_s - reach_s) & (true_s < stop_s + reach_s)
    errors_s = measure_t_ends(lead_of(signal_mv), beats, method).t_end_s - true_s
    assert np.isnan(errors_s[lost]).all()
    assert np.mean(np.abs(errors_s[~beside]) < 0.02) > 0.98


@both_methods
def test_cut_off_beats_keep_their_rows(method):
    lead, beats, true_s = synthetic()
    first, stop = int(180 * (beats.r_s[3] - 0.02)), int(180 * (true_s[60] - 0.04))
    cut = Beats.at(beats.r_s[3:61] - first / 180, beats.origin)
    t_end_s = measure_t_ends(lead_of(samples_of(lead)[first:stop]), cut, method).t_end_s
    np.testing.assert_allclose(t_end_s[:-1] + first / 180, true_s[3:60], atol=0.02, rtol=0)
    assert np.isnan(t_end_s[-1])


@both_methods
def test_blocks_and_threads_change_no_result(method, monkeypatch):
    lead, beats, _ = synthetic(hours=0.6, ectopics_per_hour=200, artefacts=True)
    results = []
    for samples, threads in [(10**9, 1), (1, 3), (100_000, 2)]:
        monkeypatch.setattr(medians, "BLOCK_SAMPLES", samples)
        monkeypatch.setattr(groups, "BLOCK_SAMPLES", samples)
        monkeypatch.setenv("HOLTERVIEW_THREADS", str(threads))
        results.append(measure_t_ends(lead, beats, method))
    for other in results[1:]:
        for name in BEAT_COLUMNS:
            np.testing.assert_array_equal(getattr(other, name), getattr(results[0], name))


def test_the_signal_is_read_in_blocks_and_a_cancel_stops_it():
    lead, beats, _ = synthetic(hours=2, noise_uv=25, hp_variation=0.2)
    lengths = []

    def reader(start, stop):
        lengths.append(stop - start)
        return lead.reader(start, stop)

    watched = Lead("II", lead.rate_hz, lead.samples, reader)
    progress = Progress(lambda _, done: done > 0.6 and progress.cancel())
    with pytest.raises(Cancelled):
        measure_t_ends(watched, beats, progress=progress)
    assert max(lengths) < lead.samples / 4


@both_methods
@given(
    gaps_s=st.lists(st.sampled_from([0.001, 0.05, 0.2, 0.4, 0.8, 2.9, 3.1, 250.0]), max_size=40),
    seed=st.integers(0, 99),
)
@pytest.mark.filterwarnings("error")
def test_any_marks_give_t_ends_before_the_next_beat_or_none(gaps_s, seed, method):
    random = np.random.default_rng(seed)
    beats = Beats.at(np.cumsum(gaps_s), BeatOrigin("review"), random.choice(list("NNNSVQ"), len(gaps_s)))
    measured = measure_t_ends(synthetic()[0], beats, method)
    assert not (measured.t_end_s <= beats.r_s).any()
    assert not (measured.t_end_s[:-1] >= beats.r_s[1:]).any()
    assert ((measured.t_doubt >= 0) & (measured.t_doubt <= 1)).all()
    np.testing.assert_array_equal(np.isfinite(measured.qt_noise_ms), np.isfinite(measured.t_end_s))


@pytest.mark.parametrize(("method", "fraction"), [("tangent", 0.3), ("threshold", 0), ("template", 1.5)])
def test_bad_settings_are_named(method, fraction):
    with pytest.raises(ProtocolError, match="T-end"):
        measure_t_ends(*synthetic()[:2], method, fraction)


def test_a_shoulder_that_comes_and_goes_breaks_no_epoch(data):
    beats = detect_beats(open_recording(data / "nsrdb-130min" / "17052.hea"))
    starts, stops = true_runs(np.isnan(beats.t_end_s))
    assert np.diff([0, *starts[stops - starts > 10], len(beats)]).max() > 5000
