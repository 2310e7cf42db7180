"""Ventricular rhythms and asystole are shown, and nothing else is taken for them."""

import numpy as np
import pytest

import holterview as hv
from holterview.ecg import waveform
from holterview.ecg.traces import make_traces
from holterview.episodes import VENTRICULAR
from holterview.simulate import Scenario, simulate
from holterview.work import Progress
from tests.ecg.examples import recording_of
from tests.ecg.rhythm_scoring import VENTRICULAR_KINDS, Shown
from tests.ecg.synthetic import RATE_HZ, heart, marked, samples
from tools.training.invented import add_bell

HARMLESS = {"slowest_rate", "fastest_rate", "longest_rr", "bradycardia", "tachycardia"}


def shown_of(signals):
    return Shown.of(recording_of(signals, RATE_HZ))


def findings(shown):
    return sorted({event.kind for event in shown.events} - HARMLESS)


def torsades(length_s, rate_bpm=250, turn=0.0):
    time_s = np.arange(round(length_s * RATE_HZ)) / RATE_HZ
    return (0.2 + 0.8 * np.abs(np.cos(time_s + turn))) * np.sin(2 * np.pi * rate_bpm / 60 * time_s + turn)


def monomorphic(length_s, rate_bpm, turn=0.0):
    signal, r_s = np.zeros(round(length_s * RATE_HZ)), np.arange(0.1, length_s, 60 / rate_bpm)
    add_bell(signal, RATE_HZ, r_s, 0.035, 1.4 * np.cos(2 * turn))
    add_bell(signal, RATE_HZ, r_s + 0.45 * 60 / rate_bpm, 0.05, -0.6 * np.cos(2 * turn))
    return signal


def with_stretch(start_s, stop_s, make, leads=1):
    """A heart whose signal gives way to `make(length_s, turn)`, under its own noise."""
    signals, truth = heart(leads=leads)
    random = np.random.default_rng(0)
    start_s = truth.r_s[truth.r_s < start_s][-1] + 0.45
    stop_s = truth.r_s[truth.r_s > stop_s][0] - 0.25
    for number, signal in enumerate(signals):
        part = signal[samples(start_s, stop_s)]
        made = make(stop_s - start_s + 0.1, number)[: len(part)]
        part[:] = np.linspace(part[0], part[-1], len(part)) + made + random.normal(0, 0.008, len(part))
    return signals, start_s, stop_s


RHYTHMS = {
    "torsades at 200": lambda length_s, turn: torsades(length_s, 200, turn),
    "small torsades at 290": lambda length_s, turn: 0.4 * torsades(length_s, 290, turn),
    "tachycardia at 150": lambda length_s, turn: monomorphic(length_s, 150, turn),
    "tachycardia at 220": lambda length_s, turn: monomorphic(length_s, 220, turn),
}


@pytest.mark.parametrize("rhythm", RHYTHMS)
@pytest.mark.parametrize(("length_s", "leads"), [(4, 1), (25, 3), (150, 1)])
def test_a_ventricular_rhythm_is_one_sure_event_that_covers_it(rhythm, length_s, leads):
    signals, start_s, stop_s = with_stretch(100, 100 + length_s, RHYTHMS[rhythm], leads)
    shown = shown_of(signals)
    (event,) = shown.of_kind(*VENTRICULAR_KINDS)
    assert not event.doubtful
    assert (event.start_s, event.stop_s) == pytest.approx((start_s, stop_s), abs=1)
    assert findings(shown) == [event.kind]


@pytest.mark.parametrize("rate_bpm", [130, 170, 230])
def test_a_tachycardia_is_given_its_rate(rate_bpm):
    signals = with_stretch(100, 120, lambda length_s, _: monomorphic(length_s, rate_bpm))[0]
    (event,) = shown_of(signals).of_kind(*VENTRICULAR_KINDS)
    assert event.rate_bpm == pytest.approx(rate_bpm, abs=3)


@pytest.mark.parametrize("rhythm", RHYTHMS)
@pytest.mark.parametrize("length_s", [10, 120])
def test_a_file_without_one_sinus_beat_shows_its_rhythm(rhythm, length_s):
    signal = RHYTHMS[rhythm](length_s, 0)
    shown = shown_of([signal + np.random.default_rng(0).normal(0, 0.01, len(signal))])
    assert shown.spans(VENTRICULAR, sure=True).total_s > 0.85 * length_s
    assert findings(shown) == [VENTRICULAR]


@pytest.mark.parametrize("lost", ["flat", "noise"])
def test_torsades_shows_although_the_other_lead_is_lost(lost):
    signals, start_s, stop_s = with_stretch(100, 120, RHYTHMS["torsades at 200"], leads=2)
    signals[0, samples(80, 140)] = np.random.default_rng(1).normal(0, 0.3 * (lost == "noise"), 60 * RATE_HZ)
    assert shown_of(signals).spans(VENTRICULAR).total_s > 0.85 * (stop_s - start_s)


def still(length_s, _):
    return np.zeros(round(length_s * RATE_HZ))


def p_waves(length_s, _):
    signal = still(length_s, _)
    add_bell(signal, RATE_HZ, np.arange(0.3, length_s, 0.85), 0.022, 0.15)
    return signal


def slow_waves(length_s, _):
    return 0.5 * np.sin(2 * np.pi * 1.1 * np.arange(round(length_s * RATE_HZ)) / RATE_HZ)


def ripple(length_s, _):
    return 0.02 * torsades(length_s)


@pytest.mark.parametrize(
    ("make", "length_s", "kind"),
    [
        (still, 4, "pause"),
        (still, 12, "still"),
        (still, 100, "still"),
        (ripple, 30, "still"),
        (still, 190, "unreadable"),
        (p_waves, 5, "pause"),
        (p_waves, 14, "pause"),
        (slow_waves, 20, "unreadable"),
    ],
)
def test_a_stretch_without_beats_is_named_by_what_is_in_it(make, length_s, kind):
    signals, start_s, stop_s = with_stretch(50, 50 + length_s, make)
    shown = shown_of(signals)
    assert findings(shown) == [kind]
    (event,) = shown.of_kind(kind)
    assert (event.start_s, event.stop_s) == pytest.approx((start_s, stop_s), abs=1)


def test_asystole_at_the_very_end_is_shown():
    signals, start_s, _ = with_stretch(100, 120, still)
    (event,) = shown_of(signals[:, samples(0, start_s + 5)]).of_kind("still")
    assert not event.doubtful


def test_fibrillation_that_ends_in_asystole_shows_both():
    def dying(length_s, turn):
        return torsades(length_s) * (np.arange(round(length_s * RATE_HZ)) < 30 * RATE_HZ)

    signals, start_s, stop_s = with_stretch(100, 160, dying)
    shown = shown_of(signals)
    assert list(shown.spans(VENTRICULAR)) == [pytest.approx((start_s, start_s + 30), abs=1.5)]
    assert list(shown.spans("still")) == [pytest.approx((start_s + 30, stop_s), abs=1.5)]


def test_missing_samples_are_no_asystole():
    signals, _ = heart()
    signals[0, samples(100, 130)] = np.nan
    assert findings(shown_of(signals)) == ["unreadable"]


def brushed(signal, frequency_hz, height_mv):
    phase = 2 * np.pi * frequency_hz * np.arange(len(signal)) / RATE_HZ
    return signal + height_mv * (np.sin(phase) + 0.2 * np.sin(2 * phase))


MIMICS = {
    "small tooth brushing": lambda part: brushed(part, 4.6, 0.35),
    "large tooth brushing": lambda part: brushed(part, 3.4, 0.9),
    "calibration pulses": lambda part: 1.0 * (np.arange(len(part)) % RATE_HZ < 0.2 * RATE_HZ),
    "a square wave": lambda part: 1.0 * (np.arange(len(part)) % (0.8 * RATE_HZ) < 0.4 * RATE_HZ),
    "a drop in amplitude": lambda part: part[0] + 0.2 * (part - part[0]),
    "clipping": lambda part: np.minimum(part, np.median(part) + 0.45),
}


@pytest.mark.parametrize("mimic", MIMICS)
@pytest.mark.parametrize(("length_s", "leads"), [(8, 1), (40, 2)])
def test_a_disturbance_is_no_arrhythmia(mimic, length_s, leads):
    signals, _ = heart(leads=leads)
    for signal in signals:
        signal[samples(100, 100 + length_s)] = MIMICS[mimic](signal[samples(100, 100 + length_s)])
    assert set(findings(shown_of(signals))) <= {"artefact", "unreadable"}


@pytest.mark.parametrize("seed", range(3))
def test_a_verdict_does_not_depend_on_what_else_is_read(seed):
    signals = with_stretch(100, 130, RHYTHMS["torsades at 200"], leads=2)[0]
    traces = make_traces(list(recording_of(np.tile(signals, 2), RATE_HZ).leads), Progress())
    every = np.ones(traces.shape[1] // waveform.FRAME, dtype=bool)
    some = np.cumsum(np.random.default_rng(seed).random(len(every)) < 0.01) % 2 == 1
    whole, parts = (waveform.read_waveform(traces, wanted, Progress()) for wanted in (every, some))
    for name in waveform.OUTPUTS:
        np.testing.assert_allclose(getattr(parts, name)[some], getattr(whole, name)[some], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "labels", "kinds"),
    [
        ("blocked_p_waves_56bpm", {"N": 236}, ["pause"] * 6),
        ("late_t_40bpm", {"N": 160}, []),
        ("amplitude_drops_45s", {"N": 311}, []),
        ("bundle_branch_block_with_rate", {"N": 380}, []),
        ("pre_excitation_alternating", {"N": 338}, []),
        ("tooth_brushing_small", {"N": 164}, ["artefact"]),
        ("tooth_brushing_large", {"N": 164}, ["artefact"]),
        ("flutter_escape_38bpm", {"N": 209}, ["fibrillation"]),
        ("ventricular_pacing_66bpm", {"Q": 218}, ["paced"]),
        ("atrial_pacing_60bpm", {"Q": 329}, ["paced"]),
        ("blocked_atrial_ectopics", {"N": 508}, []),
    ],
)
def test_the_made_up_files_of_each_kind(data, name, labels, kinds):
    shown = Shown.of(hv.open_recording(data / "faults" / "dfe48ca" / f"{name}.edf"))
    assert dict(zip(*np.unique(shown.marks.beats.label, return_counts=True), strict=True)) == labels
    assert [event.kind for event in shown.events if event.kind not in HARMLESS] == kinds


@pytest.mark.parametrize(
    ("name", "start_s", "stop_s"),
    [
        ("faults/dfe48ca/torsades_18s.edf", 61.3, 79.3),
        ("cudb/cu01.hea", 214.2, 508.9),
        ("vfdb/427.hea", 648, 1533),
        ("vfdb/611.hea", 1196, 2100),
    ],
)
def test_a_real_episode_heads_the_findings(data, name, start_s, stop_s):
    result = hv.analyze(hv.open_recording(data / name), redetect=True).to_dict()
    assert (result["findings"][0]["kind"], result["findings"][0]["level"]) == (VENTRICULAR, "attention")
    events = [event for event in result["summary"]["events"] if event["kind"] == VENTRICULAR]
    assert sum(event["stop_s"] - event["start_s"] for event in events) == pytest.approx(stop_s - start_s, rel=0.07)
    assert not [each for each in result["summary"]["events"] if each["kind"] == "still" and each["start_s"] < stop_s]


@pytest.mark.parametrize("name", ["19088", "19090", "16273", "16420", "16539"])
def test_healthy_people_with_calibration_pulses_or_a_changing_p_wave_have_no_run(data, name):
    shown = Shown.of(hv.open_recording(data / "nsrdb-130min" / f"{name}.hea"))
    assert shown.of_kind(*VENTRICULAR_KINDS, "supraventricular_run", "fibrillation", "paced", "still") == []


def test_movement_that_spares_the_analysis_lead_breaks_no_epoch():
    signals, _ = heart(leads=2)
    signals[1, samples(100, 130)] = brushed(signals[1, samples(100, 130)], 4.6, 0.9)
    assert marked(signals, lead=0).tracks.held == ()


def test_wide_smooth_complexes_are_beats(data):
    beats = hv.detect_beats(hv.open_recording(data / "cudb" / "cu11.hea"))
    assert np.count_nonzero(beats.r_s < 370) == pytest.approx(506, rel=0.02)


def test_two_episodes_with_sinus_rhythm_between_them_stay_apart():
    signals = with_stretch(100, 105, RHYTHMS["torsades at 200"])[0]
    signals[:, samples(112, 140)] = with_stretch(125, 130, RHYTHMS["torsades at 200"])[0][:, samples(112, 140)]
    durations_s = [event.duration_s for event in shown_of(signals).of_kind(*VENTRICULAR_KINDS)]
    assert durations_s == pytest.approx([5.5, 5.5], abs=1.2)


@pytest.mark.parametrize(("hours", "seed", "leads"), [(24, 0, 3), (8, 1, 2), (8, 3, 2)])
def test_the_demos_bursts_of_noise_make_up_no_ventricular_rhythm(hours, seed, leads):
    shown = Shown.of(simulate(Scenario(hours=hours, seed=seed, leads=leads)).recording)
    assert shown.of_kind(*VENTRICULAR_KINDS, "ventricular_couplet", "ventricular_bigeminy") == []
