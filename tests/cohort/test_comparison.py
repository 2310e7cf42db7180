import datetime as dt
import json
from dataclasses import replace

import numpy as np
import pytest

from holterview.analysis import run_analysis
from holterview.cohort import compare, find_cohorts, published_ranges, read_cohort, write_cohort
from holterview.cohort.model import Member, Profile
from holterview.protocol import Protocol
from holterview.recording import Marks, Subject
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
    assert (
        "fraction" in band_of(run_analysis(replace(case, marks=Marks(measured))), steeper, series="QT").differences[0]
    )


def test_a_forced_result_and_a_synthetic_cohort_get_no_percentile(analysis, patient, cohort):
    case = case_of(patient, epochs={"DAY": EpochChoice(10, forced=True)})
    beats, _ = edits.relabel(case.beats, np.arange(100, 1000, 10), "V").patch.apply(case.beats)
    forced = band_of(run_analysis(replace(case, marks=Marks(beats))), cohort)
    assert "over the correction limit" in forced.differences[0]
    assert forced.percentile("mean_ms") is None
    assert "synthetic" in band_of(analysis, replace(cohort, synthetic=True)).differences[0]


def test_few_people_are_drawn_singly_with_no_percentile(analysis, cohort):
    band = band_of(analysis, replace(cohort, members=cohort.members[:9]))
    assert band.comparable and band.percentile("rmse_short") is None
    assert band.distribution("rmse").individuals.shape == (9, 12)
    assert "fewer than 10" in band.notes[0]


def test_a_recording_ranks_alike_on_and_off_a_grid(analysis, cohort, tmp_path):
    coarse = run_analysis(case_of(person(tmp_path, 50, hp_ms=790, qt=True, grid_ms=8)))
    fine_hp, coarse_hp = (each.noise_corrected.epochs["DAY"].series["HP"] for each in (analysis, coarse))
    assert coarse_hp.measures["rmse_short"] == pytest.approx(fine_hp.measures["rmse_short"], abs=0.08)
    band = band_of(coarse, cohort)
    assert band.ranks_denoised and band.notes == ()
    ranked = band.population.denoised.sample("rmse_short", "epoch").percentile(coarse_hp.measures["rmse_short"])
    assert band.percentile("rmse_short") == ranked
    rank = band.rank("rmse_short")
    assert rank.fewest_above <= rank.above <= rank.most_above and rank.fewest_above < rank.most_above


def without(cohort, drop):
    members = [{place: drop(profile) for place, profile in member.profiles.items()} for member in cohort.members]
    return replace(cohort, members=tuple(Member(str(code), each) for code, each in enumerate(members)))


def test_a_cohort_of_the_first_release_ranks_measured_values_and_withholds_only_emd(cohort, tmp_path):
    old = replace(
        without(cohort, lambda profile: replace(profile, denoised=None)), protocol=replace(QUICK, emd_siftings=10)
    )
    coarse = run_analysis(case_of(person(tmp_path, 50, hp_ms=790, grid_ms=8)))
    band, measured = band_of(coarse, old), coarse.epochs["DAY"].series["HP"].measures
    assert band.comparable and not band.ranks_denoised
    assert "use measured values" in band.notes[0]
    assert band.percentile("rmse_long") == band.population.sample("rmse_long", "epoch").percentile(
        measured["rmse_long"]
    )
    assert set(measured.values) - set(band.ranks["epoch"]) == {"emd_sample_entropy", "emd_frequency_cycles_per_beat"}


def test_a_cohort_that_lacks_a_measure_opens_and_says_so(analysis, cohort, tmp_path):
    def without_ci(profile):
        epochs, median = ({k: v for k, v in part.items() if k != "ci"} for part in (profile.epochs, profile.median))
        return Profile(epochs, median, profile.denoised and without_ci(profile.denoised))

    write_cohort(tmp_path / "older", without(cohort, without_ci))
    band = band_of(analysis, read_cohort(tmp_path / "older"))
    assert band.notes == ("The cohort made up has no band for CI.",)
    assert (band.rank("ci"), band.distribution("ci").n) == (None, 0)
    assert band.rank("ci_lf").people == 11


@pytest.mark.parametrize(
    ("born", "first", "words"),
    [
        ("", "nsrdb", ""),
        ("1990-01-01", "nsrdb", ""),
        ("2017-05-01", "nsrdb", "younger"),
        ("1940-01-01", "nsr2db", "older"),
    ],
)
def test_the_patients_age_chooses_the_first_cohort(analysis, born, first, words):
    case = analysis.case
    case = replace(
        case,
        recording=replace(case.recording, start_date=dt.date(2025, 1, 1)),
        settings=replace(case.settings, subject=Subject(birth_date=born)),
    )
    references = compare(replace(analysis, case=case), []).references
    assert (references[0].cohort.name, references[-1].cohort.name) == (first, "nsrdb")
    assert words in references[0].age_note and bool(words) == bool(references[0].age_note)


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
    assert list(hp) == ["n", "comparable", "warnings", "percentiles", "every_epoch_percentiles", "ranked_values"]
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
