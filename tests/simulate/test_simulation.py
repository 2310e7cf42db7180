import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterview.errors import HolterViewError
from holterview.simulate import Scenario, simulate

CLEAN = Scenario(
    hours=0.01,
    rate_hz=4000,
    leads=1,
    step_uv=0,
    noise_uv=0,
    wander_mv=0,
    artefacts=False,
    ectopics_per_hour=0,
)


def whole(simulation, lead=0):
    lead = simulation.recording.leads[lead]
    return lead.read_mv(0, lead.samples).astype(float)


@pytest.fixture(scope="module")
def demo():
    return simulate()


@pytest.fixture(scope="module")
def busy():
    simulation = simulate(Scenario(hours=0.3, hum_mv=0.1, fibrillation=0.4, pacing=0.1, ectopics_per_hour=200))
    return simulation.recording.leads[1], whole(simulation, 1)


@given(start=st.integers(0, 120_000), length=st.integers(1, 70_000))
def test_any_block_is_a_slice_of_the_whole(busy, start, length):
    lead, signal = busy
    assert np.array_equal(lead.read_mv(start, start + length), signal[start : start + length])


def test_the_seed_decides_the_recording():
    first, again, other = (whole(simulate(Scenario(hours=0.01, seed=seed))) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("polarity", [1, -1])
def test_true_r_is_the_apex_of_the_first_lead(polarity):
    simulation = simulate(replace(CLEAN, qrs_polarity=polarity))
    signal = polarity * whole(simulation)
    for r_s in simulation.truth.r_s:
        first = round(r_s * 4000) - 200
        assert (first + np.argmax(signal[first : first + 400])) / 4000 == pytest.approx(r_s, abs=0.0002)


@pytest.mark.parametrize("u_mv", [0, 0.08])
@pytest.mark.parametrize("shape", ["upright", "inverted", "biphasic", "notched"])
def test_true_t_end_is_where_the_last_limb_has_30_percent_of_its_slope(shape, u_mv):
    simulation = simulate(replace(CLEAN, t_shape=shape, u_amplitude_mv=u_mv, mean_hp_ms=1000))
    slope = np.abs(np.gradient(whole(simulation)))
    for end in np.rint(simulation.truth.t_end_s * 4000).astype(int):
        assert slope[end] / slope[end - 280 : end].max() == pytest.approx(0.3, abs=0.01)


def test_a_flat_t_wave_has_no_end():
    assert np.isnan(simulate(replace(CLEAN, t_shape="flat")).truth.t_end_s).all()


def test_noise_is_white_and_of_the_size_asked_for():
    noise_uv = 1000 * (whole(simulate(replace(CLEAN, noise_uv=10))) - whole(simulate(CLEAN)))
    assert noise_uv.std() == pytest.approx(10, rel=0.02)
    assert abs(np.corrcoef(noise_uv[1:], noise_uv[:-1])[0, 1]) < 0.01


def test_a_metronome_has_only_the_qt_variation_asked_for():
    scenario = replace(CLEAN, hours=1, hp_variation=0, qt_ms=400, qt_variation_ms=3, qt_drift_ms=0)
    truth = simulate(scenario).truth
    qt_ms = 1000 * (truth.t_end_s - truth.r_s)
    assert np.diff(truth.r_s) == pytest.approx(0.78)
    assert (qt_ms.mean(), qt_ms.std()) == pytest.approx((400, 3), abs=0.15)


def test_the_demo_is_slower_at_night_and_keeps_both_windows_whole(demo):
    truth = demo.truth
    assert demo.recording.synthetic
    assert demo.recording.start_time == dt.time(8, 30)
    means = []
    for from_s in (5.5 * 3600, 15.5 * 3600):
        inside = truth.take((truth.r_s > from_s) & (truth.r_s < from_s + 4 * 3600))
        means.append(np.array([np.diff(inside.r_s).mean(), (inside.t_end_s - inside.r_s).mean()]))
        assert not demo.marks.tracks.shown_between(inside.r_s[0], inside.r_s[-1])
    assert (means[1] > 1.05 * means[0]).all()
    assert {label: np.count_nonzero(truth.label == label) for label in "SV"} == {"S": 202, "V": 134}


def test_the_loose_electrode_hides_the_heart(demo):
    span = max(demo.marks.tracks.held, key=lambda span: span.stop_s - span.start_s)
    signal = demo.recording.leads[0].read_mv(round(span.start_s * 180), round(span.stop_s * 180))
    assert np.ptp(signal) < 0.15


def test_fibrillation_and_pacing_are_in_the_truth():
    irregular = simulate(Scenario(hours=0.2, artefacts=False, fibrillation=1)).marks
    paced = simulate(Scenario(hours=0.2, artefacts=False, pacing=0.5)).marks
    assert [span.kind for span in irregular.tracks.held + paced.tracks.held] == ["fibrillation", "paced"]
    assert np.diff(irregular.beats.r_s, 2).std() > 0.15
    assert np.mean(paced.beats.label == "Q") == pytest.approx(0.5, abs=0.05)


@given(hp_ms=st.floats(250, 3000), hours=st.floats(0.001, 0.2), seed=st.integers(0, 99))
def test_beats_fill_the_recording_in_order(hp_ms, hours, seed):
    simulation = simulate(Scenario(hours=hours, mean_hp_ms=hp_ms, seed=seed, leads=1, ectopics_per_hour=300))
    r_s = simulation.truth.r_s
    assert (np.diff(r_s) > 0.2).all()
    assert 0 < simulation.recording.duration_s - r_s[-1] < 2 * hp_ms / 1000 + 0.5


@pytest.mark.parametrize("setting", [{"hours": 0}, {"hours": np.nan}, {"leads": 13}, {"t_shape": "square"}])
def test_impossible_settings_are_named(setting):
    with pytest.raises(HolterViewError, match=next(iter(setting))):
        Scenario(**setting)
