import json
from dataclasses import asdict, replace

import numpy as np
import pytest

import holterview as hv
from holterview.analysis.document import plain
from holterview.clinical import ClinicalSettings, document, median_beat_at, qt
from holterview.episodes import Span
from holterview.errors import ReviewError
from holterview.qt import MovedMarks
from holterview.qt.medians import TIME_MS, median_beats
from holterview.qt.q_onset import measure_q_onsets
from holterview.recording import Marks
from holterview.words.plain import plain_text
from holterview.words.qt import qt_warnings
from tests.clinical.made_up import T_SD_MS, beats_of, clinical_of, ecg_mv, with_signal, without_signal
from tests.qt.delineating import delineate
from tools import qt_references
from tools.training import t_shapes

SETTINGS = ClinicalSettings()
TEN_SECONDS = 0.5 + 0.9 * np.arange(10)


@pytest.fixture(scope="module")
def half_hour():
    """QT follows the rate with the lag that the correction assumes, on the line 260 + 0.16 RR. It has a U wave."""
    rr_s = 0.95 + 0.2 * np.sin(np.arange(1900) / 150)
    r_s = 1 + np.cumsum(rr_s)
    age_s = r_s[:, None] - r_s
    weights = np.where((age_s >= 0) & (age_s <= 180), np.exp(-np.abs(age_s) / 60), 0)
    lagged_ms = 1000 * weights @ rr_s / weights.sum(axis=1)
    return *with_signal(r_s, {"II": ecg_mv(r_s, 260 + 0.16 * lagged_ms, u_mv=0.08)}), lagged_ms


@pytest.mark.parametrize("kind", t_shapes.KINDS)
def test_hard_t_waves_are_measured_or_marked_doubtful(kind):
    random = np.random.default_rng(7)
    signal_mv, rr_ms, end_ms, _ = zip(*(t_shapes.median_beat(kind, random) for _ in range(120)), strict=True)
    ends = delineate(signal_mv, rr_ms)
    errors_ms, sure = np.abs(ends.t_end_ms - end_ms), ends.doubt == 0
    assert np.nanmedian(errors_ms) < 12 and sure.mean() > 0.6
    assert np.mean(errors_ms[sure] > 50) < 0.03


@pytest.mark.parametrize("rate_hz", [128.0, 180.0, 360.0, 1000.0])
@pytest.mark.parametrize(("qt_ms", "gain"), [(380, 1), (580, -0.5)])
def test_a_resting_ecg_gives_its_qt_whatever_the_rate_gain_and_polarity(rate_hz, qt_ms, gain):
    found = clinical_of(*with_signal(TEN_SECONDS, {"II": gain * ecg_mv(TEN_SECONDS, qt_ms, rate_hz)}, rate_hz)).qt
    assert not found.doubtful and found.median_ms("qt_ms") == pytest.approx(qt_ms, abs=9)
    assert found.median_ms("qtc_bazett_ms") == pytest.approx(found.median_ms("qt_ms") / 0.9**0.5)
    assert found.median_ms("qtc_fridericia_ms") == pytest.approx(found.median_ms("qt_ms") / 0.9 ** (1 / 3))


@pytest.mark.parametrize("sd_ms", [22, 32, 50])
def test_smoothing_lengthens_the_tangent_by_under_2_ms(sd_ms):
    """The tangent to a bell at its steepest meets the baseline two SDs from its centre."""
    waves = (-0.1, -25, 6.5, 6), (1.2, 0, 10, 10), (0.3, 280, 50, sd_ms)
    ends = delineate(sum(t_shapes.bell(TIME_MS, *wave) for wave in waves), 1000)
    assert ends.tangent_end_ms[0] == pytest.approx(280 + 2 * sd_ms, abs=2)


def test_the_drawn_tangent_touches_the_last_limb_at_its_steepest():
    recording, beats = with_signal(TEN_SECONDS, {"II": ecg_mv(TEN_SECONDS, 400, noise_mv=0)})
    beat = median_beat_at(recording, Marks(beats), 5, SETTINGS)
    assert beat.tangent_touch[0] == pytest.approx(beat.tangent_end_ms - T_SD_MS, abs=10)


def test_the_median_beat_is_the_mean_of_the_middle_half(monkeypatch):
    monkeypatch.setattr("holterview.qt.medians.without_hum", lambda samples, *_: samples)
    random, r_s = np.random.default_rng(0), 1.0 + np.arange(40)
    for count in (1, 2, 7, 16, 23, 32):
        samples = np.zeros((42, 250), np.float32)
        samples[:, :100] = random.normal(size=(42, 100))
        lead = with_signal(r_s, {"II": samples.ravel()})[0].leads[0]
        median = median_beats(lead, r_s, np.arange(count)[None], np.array([500.0])).signal_mv[0, 80:180]
        outer = (count + 1) // 4
        np.testing.assert_allclose(
            median, np.sort(samples[1 : count + 1, :100], 0)[outer : count - outer].mean(0), atol=1e-5
        )


def test_every_beat_gets_the_q_onset_of_its_own_shape():
    r_s, time_ms = 1.0 + np.arange(30), 4.0 * np.arange(31 * 250)
    wide = np.arange(30) % 5 == 2
    signal_mv = sum(
        np.maximum(1 - np.abs(time_ms - 1000 * at) / (70 if w else 30), 0) for at, w in zip(r_s, wide, strict=True)
    )
    recording, beats = with_signal(r_s, {"II": signal_mv.astype(np.float32)})
    marked = measure_q_onsets(recording.leads[0], replace(beats, cluster=np.where(r_s == 3, -1, wide).astype(np.int32)))
    np.testing.assert_allclose(1000 * (r_s - marked.q_onset_s), np.where(wide, 70, 30), atol=9)


def test_rr_lags_and_the_line_is_recovered(half_hour):
    recording, beats, lagged_ms = half_hour
    found = clinical_of(recording, beats).qt
    assert np.isnan(found.qtc_bazett_ms[found.strips.start_s < 180]).all() and np.isfinite(found.qt_ms).all()
    np.testing.assert_allclose(
        found.strips.rr_ms[8:], [lagged_ms[rows[rows >= 0]].mean() for rows in found.strips.members[8:]]
    )
    line = found.line()
    assert line.slope == pytest.approx(0.16, abs=0.01) and line.r > 0.98
    assert line.qti_ms == pytest.approx(420, abs=6) and not line.extrapolated
    assert found.line([(0, 600)]).missing
    assert found.longest.qtc_fridericia_ms == pytest.approx(np.nanmax(found.qtc_fridericia_ms))


def test_no_qtc_until_three_minutes_after_a_break_and_none_beside_ectopic_beats(half_hour):
    recording, beats, _ = half_hour
    label = np.where(np.arange(len(beats)) == 400, "V", "N")
    strips = clinical_of(recording, replace(beats, label=label), spans=[Span(900, 905, "unusable")]).qt.strips
    assert np.isnan(strips.rr_ms[(strips.start_s >= 900) & (strips.start_s < 1080)]).all()
    assert np.isfinite(strips.rr_ms[strips.start_s >= 1110]).all()
    assert not np.isin([399, 400, 401], strips.members).any()


def test_a_strip_is_the_same_alone_as_in_the_whole(half_hour, monkeypatch):
    recording, beats, _ = half_hour
    whole = clinical_of(recording, beats).qt
    monkeypatch.setattr(qt, "STRIPS_AT_ONCE", 7)
    np.testing.assert_allclose(clinical_of(recording, beats).qt.qt_ms, whole.qt_ms, atol=1e-3)
    assert median_beat_at(recording, Marks(beats), 1000, SETTINGS).qt_ms == pytest.approx(whole.qt_ms[33], abs=1e-3)


def test_a_moved_mark_changes_one_strip_or_follows_the_wave_through_all(half_hour):
    recording, beats, _ = half_hour
    before, beat = clinical_of(recording, beats).qt, median_beat_at(recording, Marks(beats), 1000, SETTINGS)
    move = beat.moved_marks(t_end_ms=beat.t_end_ms + 170)  # to the end of the U wave
    assert MovedMarks.from_dict(json.loads(json.dumps(asdict(move)))) == move
    one = clinical_of(recording, beats, moved=[move]).qt
    np.testing.assert_allclose(one.qt_ms - before.qt_ms, 170 * (np.arange(len(one.qt_ms)) == 33), atol=1e-3)
    assert one.qt_tangent_ms[33] > before.qt_tangent_ms[33] + 140
    moves = [beat.moved_marks(whole_shape=True, t_end_ms=beat.t_end_ms - 20, q_onset_ms=beat.q_onset_ms - 5)]
    np.testing.assert_allclose(clinical_of(recording, beats, moved=moves).qt.qt_ms - before.qt_ms, -15, atol=7)
    other = median_beat_at(recording, Marks(beats), 300, SETTINGS, moves)
    assert other.moved_by == tuple(moves)


def test_marks_made_on_other_r_apexes_are_left_out_with_a_warning():
    recording, beats = with_signal(TEN_SECONDS, dict.fromkeys(("II", "V1"), ecg_mv(TEN_SECONDS, 400)))
    move = median_beat_at(recording, Marks(beats), 5, SETTINGS).moved_marks(t_end_ms=450)
    assert clinical_of(recording, beats, moved=[move]).qt.median_ms("qt_ms") > 480
    other = clinical_of(recording, replace(beats, origin=replace(beats.origin, lead=1)), moved=[move])
    assert other.qt.median_ms("qt_ms") < 410 and "leaves out 1 edit" in qt_warnings(other)[0]


def test_a_rejected_strip_is_left_out_and_marks_out_of_order_are_refused(half_hour):
    recording, beats, _ = half_hour
    beat = median_beat_at(recording, Marks(beats), 1000, SETTINGS)
    found = clinical_of(recording, beats, moved=[beat.moved_marks(rejected=True)]).qt
    assert np.flatnonzero(~found.used).tolist() == [33] and not found.doubtful
    with pytest.raises(ReviewError):
        beat.moved_marks(t_end_ms=beat.q_onset_ms + 50)


def test_a_low_t_wave_is_doubtful_until_reviewed_and_a_flat_one_gives_no_number():
    recording, beats = with_signal(TEN_SECONDS, {"II": ecg_mv(TEN_SECONDS, 400, t_mv=0.03, noise_mv=0.002)})
    low = clinical_of(recording, beats)
    assert low.qt.doubtful and "doubtful" in qt_warnings(low)[0] and document.to_dict(low)["clinical_qt"]["doubtful"]
    assert not clinical_of(recording, beats, moved=[low.qt.typical.moved_marks()]).qt.doubtful
    flat = clinical_of(*with_signal(TEN_SECONDS, {"II": ecg_mv(TEN_SECONDS, 400, t_mv=0)}))
    assert np.isnan(flat.qt.median_ms("qt_ms")) and "not measured" in qt_warnings(flat)[0]


def test_lead_ii_is_taken_unless_it_is_flat_or_another_is_asked_for():
    tall, flat = (ecg_mv(TEN_SECONDS, 400, t_mv=height) for height in (0.3, 0))
    recording, beats = with_signal(TEN_SECONDS, {"V2": tall, "MLII": tall, "III": tall})
    assert clinical_of(recording, beats).qt.lead_name == "MLII"
    assert clinical_of(recording, beats, qt_lead="III").qt.lead_name == "III"
    assert clinical_of(recording, replace(beats, origin=replace(beats.origin, lead_asked=True))).qt.lead_name == "V2"
    assert clinical_of(*with_signal(TEN_SECONDS, {"V2": tall, "II": flat, "V5": tall})).qt.lead_name == "V5"


@pytest.mark.parametrize("labels", ["NN", "NVNVNVNVNV", "SSSSSSSSSS", "QQQQQQQQQQ", "VVVVVVVVVV"])
@pytest.mark.parametrize("signal", ["ecg", "zero", "missing", None])
def test_any_short_recording_gives_what_it_can_and_says_what_it_lacks(labels, signal):
    r_s = TEN_SECONDS[: len(labels)]
    signal_mv = ecg_mv(r_s, 400) * np.float32({"ecg": 1, "missing": np.nan}.get(signal, 0))
    beats = beats_of(labels, 0.9)
    clinical = clinical_of(
        *with_signal(r_s, {"II": signal_mv}, labels=labels) if signal else (without_signal(beats), beats)
    )
    result = json.loads(json.dumps(plain(document.to_dict(clinical)), allow_nan=False))
    assert result["summary"]["heart_rate_bpm"]["mean"] == pytest.approx(60 / 0.9)
    assert (result["clinical_qt"] is None) == (signal is None)
    if signal == "ecg" and labels[:2] in ("NV", "SS"):
        assert result["clinical_qt"]["qt_ms"] == pytest.approx(400, abs=9) and result["clinical_qt"]["doubtful"]
    else:
        assert result["summary"]["lacks"][0] in " ".join(plain_text(clinical).split())


def test_real_ecgs_agree_with_their_readers(data):
    for database, step, limit_ms in (("ptbdb", 2, 20), ("ecgrdvq", 1, 22)):
        errors_ms = []
        for reference in [each for each in qt_references.references(data, database) if each.set_aside][::step]:
            found_ms = hv.analyze(reference.open()).to_dict()["clinical_qt"]["qt_ms"]
            errors_ms.append(np.inf if found_ms is None else abs(found_ms - reference.qt_ms))
        assert np.median(errors_ms) < limit_ms
