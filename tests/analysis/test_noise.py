"""The noise correction, on series whose truth and error are both known."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import holterview as hv
from holterview.analysis import Case, run_analysis
from holterview.analysis.document import to_dict
from holterview.analysis.tables import results_csv
from holterview.protocol import Protocol
from holterview.recording import Marks
from holterview.review import Settings
from holterview.series import EpochChoice
from tests.made_up import beats_from, recording_of

BEATS = 3000
PROTOCOL = Protocol(epoch_beats=BEATS - 1)


def wandering(random, memory):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(BEATS + 1))


def heart(seed, own_ms=2.0):
    """Heart periods, and a QT that follows them with a lag and has variation of its own."""
    random = np.random.default_rng(seed)
    hp_ms = 850 + 60 * wandering(random, 0.995) + 20 * wandering(random, 0.6)
    felt_ms = 0.15 * hp_ms + 0.85 * (850 + lfilter([1 / 50], [1, -49 / 50], hp_ms - 850))
    return hp_ms[1:], 370 * (felt_ms / 1000) ** 0.4 + own_ms * wandering(random, 0.8)


def analysed(hp_ms, qt_ms, noise_ms, stated_ms=None, method="template", **settings):
    beats = beats_from(hp_ms, qt_ms=qt_ms + noise_ms * np.random.default_rng(9).standard_normal(len(qt_ms)))
    stated = np.full(len(beats), noise_ms if stated_ms is None else stated_ms, dtype=np.float32)
    beats = replace(beats, qt_noise_ms=stated, origin=replace(beats.origin, qt_method=method))
    settings = Settings(**{"protocol": replace(PROTOCOL, qt_method=method)} | settings)
    return run_analysis(Case(recording_of(beats), Marks(beats), settings))


def qt_of(analysis):
    return to_dict(analysis)["epochs"]["CUSTOM"]["QT"]


@pytest.mark.parametrize("seed", range(3))
def test_the_correction_gives_back_the_true_entropy_and_variance(seed):
    hp_ms, qt_ms = heart(seed)
    qt, true = qt_of(analysed(hp_ms, qt_ms, 1.5)), hv.rmse(qt_ms[1:])
    assert qt["rmse_short"] > true[0] + 0.25
    assert qt["denoised"]["rmse_short"] == pytest.approx(true[0], abs=0.08)
    assert qt["denoised"]["rmse_medium"] == pytest.approx(true[1:4].mean(), abs=0.06)
    assert qt["denoised"]["variance_ms2"] == pytest.approx(qt_ms.var(), abs=1.4)  # 3 SDs of chance
    low, high = qt["denoised"]["interval"]["rmse_short"]
    assert low < true[0] < high
    assert qt["noise_share"] == pytest.approx(1.5**2 / qt["window_variance_ms2"], rel=0.2)
    assert qt["warning_kinds"] == []


def test_t_ends_near_the_next_p_wave_widen_the_interval_and_say_so():
    hp_ms, qt_ms = heart(0)
    clear, crowded = (qt_of(analysed(hp_ms, qt_ms + longer_ms, 0.5)) for longer_ms in (0, 300))
    assert "near_p_wave" in crowded["warning_kinds"] and clear["warning_kinds"] == []
    widths = [np.ptp(each["denoised"]["interval"]["rmse_medium"]) for each in (clear, crowded)]
    assert widths[1] > 2 * widths[0]


def test_noise_that_comes_and_goes_is_taken_out_where_it_is():
    hp_ms, qt_ms = heart(0)
    qt = qt_of(analysed(hp_ms, qt_ms, np.where(np.arange(BEATS + 1) % 1000 < 250, 5.0, 0.7)))
    assert qt["denoised"]["rmse_short"] == pytest.approx(hv.rmse(qt_ms[1:])[0], abs=0.08)


def test_noise_that_is_overstated_cannot_take_more_than_the_series_holds():
    qt = qt_of(analysed(*heart(0), 1.0, stated_ms=4.0))
    assert qt["noise_share"] * qt["window_variance_ms2"] < 3


def test_the_noise_warning_follows_the_interval():
    qt = qt_of(analysed(*heart(0), 9.0))
    low, high = qt["denoised"]["interval"]["rmse_medium"]
    assert high - low > 0.3
    assert qt["warning_kinds"] == ["noise"] and f"{low:.2f} to {high:.2f}" in qt["warnings"][0]


def test_the_noise_warning_names_the_scales_of_its_interval():
    hp_ms, qt_ms = heart(0)
    brief = qt_of(analysed(hp_ms[:301], qt_ms[:302], 9.0, protocol=Protocol(epoch_beats=300)))
    assert brief["denoised"]["rmse_medium"] is None
    low, high = brief["denoised"]["interval"]["rmse_short"]
    assert f"at the short scale could lie anywhere from {low:.2f} to {high:.2f}" in " ".join(brief["warnings"])
    assert "at the medium scales" in qt_of(analysed(hp_ms, qt_ms, 9.0))["warnings"][0]


def test_where_measured_values_lead_their_noise_is_said():
    analysis = analysed(*heart(0), 2.5, method="threshold")
    assert analysis.leading is analysis
    assert {"measured_is_noisy", "noise"} & set(qt_of(analysis)["warning_kinds"])


def test_without_noise_the_two_values_are_one_and_unknown_noise_is_said():
    hp_ms, qt_ms = heart(0)
    analysis = analysed(hp_ms, qt_ms, 0.0, stated_ms=np.nan)
    epoch = to_dict(analysis)["epochs"]["CUSTOM"]
    assert (epoch["HP"]["denoised"]["rmse"], epoch["HP"]["noise_share"]) == (epoch["HP"]["rmse"], 0)
    assert not analysis.noise_corrected.epochs["CUSTOM"].series["HP"].shows_denoised
    assert (epoch["QT"]["denoised"], epoch["QT"]["noise_share"]) == (None, None)
    assert epoch["QT"]["warning_kinds"] == ["noise_unknown"]


def test_the_table_holds_the_corrected_values_of_the_json_and_names_its_recording():
    analysis = analysed(*heart(0), 1.5)
    rows = {(row["series"], row["measure"]): row for row in csv.DictReader(io.StringIO(results_csv(analysis)))}
    row, qt = rows["QT", "ci"], qt_of(analysis)
    found = [float(row[column]) for column in ("value", "denoised", "denoised_low", "denoised_high")]
    assert found == [qt["ci"], qt["denoised"]["ci"], *qt["denoised"]["interval"]["ci"]]
    assert row["recording"] == "made-up.txt" and "patient_name" not in row
    assert "patient_name" in results_csv(analysis, with_patient=True)


@pytest.mark.parametrize(("own_ms", "inside"), [(0, True), (2, False)])
def test_qt_leaves_the_reference_of_rate_alone_only_with_variation_of_its_own(own_ms, inside):
    hp_ms, qt_ms = heart(1, own_ms)
    qt = qt_of(analysed(hp_ms, qt_ms, 1.0))
    for values, band in ((qt, "measured"), (qt["denoised"], "denoised")):
        assert (values["rmse_medium"] <= qt["rate_alone"][band]["interval"]["rmse_medium"][1]) == inside
    shares = qt["rate_alone"]["variance_shares"]
    assert sum(shares.values()) == pytest.approx(1)
    assert shares["other"] * qt["variance_ms2"] == pytest.approx(own_ms**2, abs=0.8)


def with_qt_break(at):
    hp_ms, qt_ms = heart(0)
    qt_ms[at : at + 20] = np.nan
    return hp_ms, qt_ms


def test_qt_takes_the_nearest_stretch_of_its_own_when_only_it_has_a_break():
    chosen = {"protocol": Protocol(epoch_beats=1500), "epochs": {"CUSTOM": EpochChoice(0)}}
    epoch = to_dict(analysed(*with_qt_break(700), 1.0, **chosen))["epochs"]["CUSTOM"]
    assert (epoch["first_beat"], epoch["QT"]["first_beat"], epoch["QT"]["beats"]) == (1, 720, 1500)
    assert epoch["QT"]["warning_kinds"] == ["own_stretch"] and "first_beat" not in epoch["HP"]


def test_without_a_stretch_of_full_length_qt_takes_the_longest_and_says_so():
    qt = qt_of(analysed(*with_qt_break(700), 1.0))
    assert (qt["first_beat"], qt["beats"]) == (720, BEATS + 1 - 720)
    assert qt["warning_kinds"] == ["own_stretch", "short_stretch"]
