"""Measuring single beats again, and carrying a person's mark to many."""

from dataclasses import replace

import numpy as np
import pytest

from holterview.qt import carry_t_end, measure_rows, measure_t_ends
from holterview.recording import Beats
from holterview.work import Progress
from tests.qt.signals import both_methods, lead_of, relabelled, samples_of, synthetic, with_bells


@both_methods
@pytest.mark.parametrize("rows", [[0], [700], [2500, 3, 1200], []], ids=str)
def test_single_rows_agree_with_the_whole_pass(rows, method):
    lead, beats, _ = synthetic(hours=0.6, ectopics_per_hour=200)
    whole = measure_t_ends(lead, beats, method)
    for known in (whole, beats):
        again = measure_rows(lead, known, np.array(rows, dtype=int), method, 0.3)
        np.testing.assert_array_equal(again.r_s, beats.r_s[rows])
        np.testing.assert_allclose(again.t_end_s, whole.t_end_s[rows], atol=1e-4, rtol=0)


@both_methods
def test_a_missed_beat_gets_its_t_end_once_added(method):
    lead, beats, true_s = synthetic()
    without = measure_t_ends(lead, beats.take(np.arange(len(beats)) != 100), method)
    added = replace(beats, t_end_s=np.insert(without.t_end_s, 100, np.nan))
    errors_s = measure_rows(lead, added, np.array([100]), method, 0.3).t_end_s - true_s[100]
    assert errors_s[0] == pytest.approx(np.nanmedian(added.t_end_s - true_s), abs=0.007)


def test_an_added_beat_follows_neighbours_that_a_person_has_set():
    lead, beats, true_s = synthetic(t_shape="biphasic")
    moved = replace(beats, t_end_s=true_s - 0.09)
    again = measure_rows(lead, moved, np.array([100]), "template", 0.3)
    assert again.t_end_s[0] == pytest.approx(moved.t_end_s[100], abs=0.003)


def test_a_lone_beat_of_its_kind_is_measured():
    lead, beats, true_s = synthetic()
    again = measure_rows(lead, relabelled(beats, 100, "Q"), np.array([100]), "threshold", 0.3)
    assert again.t_end_s[0] == pytest.approx(true_s[100], abs=0.02)
    assert again.qt_noise_ms[0] > 1


@pytest.mark.parametrize("shape", ["upright", "notched", "biphasic"])
def test_a_carried_mark_follows_each_beat_over_a_wide_range_of_rates(shape):
    parts = [synthetic(t_shape=shape, mean_hp_ms=hp, qt_variation_ms=4) for hp in (500, 600, 750, 900, 1100, 1400)]
    starts_s = np.cumsum([0] + [lead.samples / 180 for lead, _, _ in parts])
    lead = lead_of(np.concatenate([samples_of(lead) for lead, _, _ in parts]))
    r_s = np.concatenate([beats.r_s + start_s for (_, beats, _), start_s in zip(parts, starts_s, strict=False)])
    true_qt_s = np.concatenate([true_s - beats.r_s for _, beats, true_s in parts])
    beats = replace(Beats.at(r_s, parts[0][1].origin), t_end_s=r_s + true_qt_s)
    rows = np.arange(0, len(beats), 2)
    source = np.flatnonzero(r_s > starts_s[3])[5:37]
    carried = carry_t_end([lead], beats, source, 1000 * np.median(true_qt_s[source]) + 25, rows, Progress())
    errors_s = carried.t_end_s - beats.t_end_s[rows] - 0.025
    assert np.ptp(true_qt_s) > 0.14
    assert np.mean(np.abs(errors_s) < 0.008) > 0.9
    assert np.nanmedian(np.abs(np.diff(errors_s))) < 0.0015


def test_a_person_can_choose_another_limb():
    lead, beats, _ = synthetic(t_shape="flat", mean_hp_ms=1100)
    first_s, second_s = beats.r_s + np.random.default_rng(0).normal([[0.24], [0.42]], 0.005, (2, len(beats)))
    lead = with_bells(with_bells(lead, first_s, 0.3, 0.03), second_s, 0.25, 0.03)
    rows = np.arange(len(beats) - 1)
    for centres_s, mark_s in [(first_s, 0.31), (second_s, 0.49)]:
        after_centre_s = (
            carry_t_end([lead], beats, rows[:32], 1000 * mark_s, rows, Progress()).t_end_s - centres_s[rows]
        )
        assert np.nanmean(after_centre_s) == pytest.approx(0.07, abs=0.003)
        assert np.nanstd(after_centre_s) < 0.0015


def test_a_flat_lead_has_nothing_to_carry_a_mark_along():
    lead, beats, _ = synthetic()
    assert carry_t_end([lead_of(np.zeros(lead.samples))], beats, np.arange(32), 350, np.arange(50), Progress()) is None
