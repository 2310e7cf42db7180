import json
from dataclasses import replace

import numpy as np
import pytest

from holterview.analysis import run_analysis
from holterview.cohort import compare, find_cohorts, published_ranges
from holterview.protocol import Protocol
from holterview.review import edits
from holterview.series import EpochChoice
from tests.cohort.made_up import QUICK, case_of, person


@pytest.fixture(scope="module")
def patient(tmp_path_factory):
    return person(tmp_path_factory.mktemp("patient"), 50, hp_ms=790, qt=True)


@pytest.fixture(scope="module")
def analysis(patient):
    return run_analysis(case_of(patient))


def band_of(analysis, cohort, period="DAY", series="HP"):
    return compare(analysis, [cohort]).bands(period, series)[0]


def test_epochs_are_held_against_epochs_and_medians_against_medians(analysis, cohort):
    band = band_of(analysis, cohort, "NIGHT", "QT")
    assert (band.comparable, band.n, band.period, band.notes) == (True, 11, "NIGHT", ())
    profiles = [member.profiles["NIGHT", "QT"] for member in cohort.members]
    own = analysis.epochs["NIGHT"].series["QT"].measures.values["rmse_medium"]
    share_below = np.mean([np.mean(profile.epochs["rmse_medium"] < own) for profile in profiles])
    assert band.percentile("rmse_medium") == pytest.approx(100 * share_below, abs=5)
    medians = sorted(float(member.profiles["DAY", "HP"].median["mean_ms"]) for member in cohort.members)
    expected = np.interp(analysis.surveys["DAY", "HP"].spread["mean_ms"].median, medians, np.arange(1, 12) / 12)
    assert band_of(analysis, cohort).percentile("mean_ms", "median") == pytest.approx(100 * expected)


@pytest.mark.parametrize(
    ("changes", "unlike", "words"),
    [
        ({"seed": 7, "epoch_step_beats": 100}, [], ""),
        ({"tolerance_sd": 0.2}, ["DAY HP", "DAY QT", "NIGHT HP", "NIGHT QT"], "0.15 here and 0.2 in"),
        ({"epoch_beats": 1500}, ["DAY HP", "DAY QT", "NIGHT HP", "NIGHT QT"], "1200 beats"),
        ({"night_to": "04:00"}, ["NIGHT HP", "NIGHT QT"], "00:00–04:00 in the cohort"),
    ],
)
def test_only_settings_that_matter_make_a_band_unlike(analysis, cohort, changes, unlike, words):
    (reference,) = compare(analysis, [replace(cohort, protocol=replace(QUICK, **changes))]).references
    assert [" ".join(place) for place, band in reference.bands.items() if not band.comparable] == unlike
    for band in reference.bands.values():
        assert (band.percentile("rmse_short") is None) == (not band.comparable)
        assert band.comparable or words in band.differences[0]


def test_the_t_end_method_matters_to_qt_alone(analysis, cohort):
    other = replace(cohort, qt_method="template")
    assert band_of(analysis, other).comparable
    assert "template method in the cohort" in band_of(analysis, other, series="QT").differences[0]
    case = analysis.case
    measured = replace(case.beats, origin=replace(case.beats.origin, qt_method="template"))
    steeper = replace(other, protocol=replace(QUICK, t_end_fraction=0.5))
    assert "fraction" in band_of(run_analysis(replace(case, beats=measured)), steeper, series="QT").differences[0]


def test_a_forced_result_and_a_synthetic_cohort_get_no_percentile(analysis, patient, cohort):
    case = case_of(patient, epochs={"DAY": EpochChoice(10, forced=True)})
    beats, _ = edits.relabel(case.beats, np.arange(100, 1000, 10), "V").patch.apply(case.beats)
    forced = band_of(run_analysis(replace(case, beats=beats)), cohort)
    assert "over the correction limit" in forced.differences[0]
    assert forced.percentile("mean_ms") is None
    assert "synthetic" in band_of(analysis, replace(cohort, synthetic=True)).differences[0]


def test_few_people_are_drawn_singly_with_no_percentile(analysis, cohort):
    band = band_of(analysis, replace(cohort, members=cohort.members[:9]))
    assert band.comparable and band.percentile("rmse_short") is None
    assert band.distribution("rmse").individuals.shape == (9, 12)
    assert "fewer than 10" in band.notes[0]


def test_a_finer_recording_ranks_as_it_would_on_the_cohorts_grid(analysis, cohort, tmp_path):
    coarse_cohort = replace(cohort, resolution_ms=8.0)
    coarse = run_analysis(case_of(person(tmp_path, 50, hp_ms=790, qt=True, grid_ms=8)))
    rounded, native = band_of(analysis, coarse_cohort), band_of(coarse, coarse_cohort)
    assert (rounded.rounded_to_ms, native.rounded_to_ms, native.notes) == (8, None, ())
    assert rounded.ranked["epoch"]["rmse_short"] == pytest.approx(native.ranked["epoch"]["rmse_short"], abs=0.01)
    assert rounded.scale_1_depends_on_resolution
    for basis in ("epoch", "median"):
        assert rounded.percentile("rmse_short", basis) == pytest.approx(native.percentile("rmse_short", basis), abs=2)
    assert rounded.percentile("rmse_short") != pytest.approx(band_of(analysis, cohort).percentile("rmse_short"), abs=2)
    assert band_of(analysis, coarse_cohort, series="QT").rounded_to_ms is None
    assert "coarser than the cohort's" in band_of(coarse, cohort).notes[0]


def test_the_built_in_cohorts_say_what_they_lack(tmp_path):
    row = person(tmp_path, 1, beats=5600, start="14:00:00")
    by_day = compare(run_analysis(case_of(row, Protocol())), find_cohorts(["nsrdb", "chf2db"]))
    healthy, failing = by_day.bands("DAY", "HP")
    assert (healthy.comparable, healthy.n, failing.comparable, failing.period) == (True, 18, False, "ALL")
    assert by_day.bands("DAY", "QT") == []
    (reason,) = by_day.reasons("DAY", "QT")
    assert "no built-in QT band" in reason

    any_hour = compare(run_analysis(case_of(replace(row, start=None), Protocol())), [])
    stored = json.loads(json.dumps(any_hour.to_dict(), allow_nan=False))
    assert list(stored) == ["nsrdb"]
    assert stored["nsrdb"]["epochs"]["CUSTOM"]["QT"] is None
    hp = stored["nsrdb"]["epochs"]["CUSTOM"]["HP"]
    assert list(hp) == ["n", "comparable", "warnings", "percentiles", "every_epoch_percentiles"]
    assert hp["percentiles"]["rmse_long"] == round(any_hour.bands("CUSTOM", "HP")[0].percentile("rmse_long"), 1)


def test_published_ranges_offer_only_like_figures():
    found = [
        (each.group, each.therapy[:3], each.n, each.mean, each.sd)
        for each in published_ranges("DAY", "QT", "qtc_mean_ms")
    ]
    assert found[1] == ("AMC", "off", 11, 462, 34)
    assert found[-1] == ("SMC", "on ", 22, 447.4, 28.1)
    assert published_ranges("NIGHT", "HP", "window_variance_ms2")[0].mean == 2039
    assert published_ranges("DAY", "HP", "variance_ms2") == published_ranges("CUSTOM", "HP", "mean_ms") == ()
