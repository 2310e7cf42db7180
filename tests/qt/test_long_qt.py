"""QT where it is long, or easily read short: the results and warnings that a user gets."""

import re
from dataclasses import replace

import numpy as np
import pytest

import holterview as hv
from holterview.clinical import ClinicalSettings, document, median_beat_at
from holterview.episodes import Span
from holterview.formats.edf.header import _high_pass_hz
from holterview.protocol import Protocol
from holterview.qt import measure_qt
from holterview.qt.hum import without_hum
from holterview.recording import Marks
from holterview.review import Review, Settings
from holterview.review.t_end_correction import move_marks
from holterview.words.qt import qt_warnings
from holterview.words.text import event_text, qt_headline, qt_table
from holterview.work import Progress
from tests.clinical.made_up import clinical_of, ecg_mv, with_signal
from tools.training import long_qt

TEN_SECONDS = 0.5 + 0.9 * np.arange(10)
FIVE_MINUTES = 1 + np.cumsum(1 + 0.03 * np.sin(np.arange(300)))


def fault(data, name):
    return hv.analyze(hv.open_recording(data / "faults" / "dfe48ca" / name)).to_dict()


def resting(**leads_mv):
    return with_signal(TEN_SECONDS, leads_mv)


def test_long_qt_hearts_of_people_set_aside(data):
    errors_ms = []
    for heart in long_qt.hearts(data.path, "testing", 48, duration_s=20, lead_count=1):
        recording, beats = with_signal(heart.example.r_s, {"II": heart.example.signals[0]})
        beats = measure_qt(recording, beats, "template", 0.3)
        clinical_ms = clinical_of(recording, beats).qt.median_ms("qt_ms")
        true_ms = 1000 * np.median(heart.t_end_s - heart.q_onset_s[0])
        errors_ms.append([clinical_ms - true_ms, 1000 * np.nanmean(beats.t_end_s - heart.t_end_s)])
    assert np.abs(np.nanmean(errors_ms, axis=0)).max() < 10
    assert (np.mean(np.abs(errors_ms) < [30, 40], axis=0) > 0.9).all()


def test_a_t_wave_that_meets_the_p_wave_has_one_end(data):
    result = fault(data, "t_meets_p_78bpm.edf")
    assert result["epochs"]["CUSTOM"]["QT"]["mean_ms"] == pytest.approx(570, abs=15)
    assert result["clinical_qt"]["qt_ms"] == pytest.approx(610, abs=15)


def test_t_waves_that_point_up_and_down_by_turns_are_doubtful(data):
    assert "from beat to beat" in fault(data, "t_wave_alternans_66bpm.edf")["clinical_qt"]["doubt"]


def test_hum_moves_no_mark(data):
    assert fault(data, "mains_60hz.edf")["clinical_qt"]["qt_ms"] == pytest.approx(434, abs=8)
    clean, hummed = (fault(data, f"small_q_{name}.csv")["clinical_qt"]["qtc_bazett_ms"] for name in ("clean", "hum"))
    assert hummed == pytest.approx(clean, abs=3) and clean == pytest.approx(466, abs=8)


@pytest.mark.parametrize("rate_hz", [80, 100, 110, 120, 125, 128, 180, 250, 360])
@pytest.mark.parametrize("mains_hz", [49.9, 60.1])
def test_hum_is_taken_out_wherever_it_is_folded_to(rate_hz, mains_hz):
    clean_mv = ecg_mv(TEN_SECONDS, 400, rate_hz)
    hum_mv = 0.2 * np.sin(2 * np.pi * mains_hz * np.arange(len(clean_mv)) / rate_hz + 1).astype(np.float32)
    left_mv = without_hum(clean_mv + hum_mv, rate_hz, 3) - without_hum(clean_mv.copy(), rate_hz, 3)
    assert np.std(left_mv[rate_hz:-rate_hz]) < 0.1 * np.std(hum_mv)


@pytest.mark.parametrize("method", ["template", "threshold"])
def test_one_correction_mends_both_qts_and_a_contradiction_is_warned_of(method):
    recording, beats = with_signal(FIVE_MINUTES, {"II": ecg_mv(FIVE_MINUTES, 400, u_mv=0.1)})
    beats = measure_qt(recording, beats, method, 0.3)
    assert not qt_warnings(clinical_of(recording, beats))
    shown = median_beat_at(recording, Marks(beats), 200, ClinicalSettings())
    move = shown.moved_marks(whole_shape=True, t_end_ms=shown.t_end_ms + 190)  # to the end of the U wave
    assert "ms earlier" in qt_warnings(clinical_of(recording, beats, moved=[move]))[0]
    review = Review.begin(Marks(beats), Settings(protocol=Protocol(qt_method=method)))
    review = review.do(move_marks(recording, review, shown, move, "", Progress()))
    after = clinical_of(recording, review.beats, moved=review.settings.moved_marks)
    assert after.qt.median_ms("qt_ms") == pytest.approx(590, abs=10) and not qt_warnings(after)
    assert 1000 * np.nanmedian(review.beats.t_end_s - beats.r_s) == pytest.approx(move.t_end_ms, abs=5)


def test_a_t_end_that_is_dragged_anywhere_keeps_a_tangent():
    recording, beats = resting(II=ecg_mv(TEN_SECONDS, 400))
    shown = median_beat_at(recording, Marks(beats), 5, ClinicalSettings())
    for t_end_ms in range(120, 800, 20):
        moved = median_beat_at(recording, Marks(beats), 5, ClinicalSettings(), [shown.moved_marks(t_end_ms=t_end_ms)])
        assert np.isfinite(moved.qt_tangent_ms)


def test_a_toss_up_gives_both_readings(data):
    """Under dofetilide this T wave stops on a shoulder, and takes 170 ms more to come down."""
    result = hv.analyze(hv.open_recording(data / "ecgrdvq" / "L4_1004_468_72_D.csv")).to_dict()
    qt = result["clinical_qt"]
    shorter_ms, longer_ms = sorted((qt["qt_ms"], qt["other_qt_ms"]))
    assert qt["doubtful"] and shorter_ms == pytest.approx(468, abs=25) and longer_ms > shorter_ms + 100
    assert any(f"{qt['qt_ms']:.0f} or {qt['other_qt_ms']:.0f} ms" in warning for warning in result["warnings"])


def test_the_global_qt_reaches_the_lead_that_ends_last_and_needs_three():
    short_mv, long_mv, flat_mv = ecg_mv(TEN_SECONDS, 400), ecg_mv(TEN_SECONDS, 470), ecg_mv(TEN_SECONDS, 600, t_mv=0)
    clinical = clinical_of(*resting(II=short_mv, V2=long_mv, V1=flat_mv))
    qt = document.to_dict(clinical)["clinical_qt"]
    assert (qt["qt_ms"], qt["global_qt_ms"]) == pytest.approx((400, 470), abs=9)
    assert "longer than in lead II" in qt_warnings(clinical)[0] and len(clinical.qt.overlay.signals_mv) == 3
    assert qt_headline(clinical).uncertain and qt_warnings(clinical)[0] in qt_table(clinical).notes
    assert np.isnan(clinical_of(*resting(II=short_mv, V2=long_mv)).qt.global_qt_ms)
    holter = {name: ecg_mv(FIVE_MINUTES, qt_ms) for name, qt_ms in (("II", 400), ("V1", 390), ("V2", 420))}
    clinical = clinical_of(*with_signal(FIVE_MINUTES, holter))
    assert clinical.qt.global_qt_ms == pytest.approx(420, abs=9) and not qt_warnings(clinical)


def test_a_high_pass_filter_is_warned_of_whether_or_not_the_header_states_it(data):
    recording = hv.open_recording(data / "faults" / "dfe48ca" / "high_pass_1hz_54bpm.edf")
    unstated = replace(recording, leads=(replace(recording.leads[0], high_pass_hz=None),))
    for each, words in ((recording, "states a high-pass filter of 1 Hz"), (unstated, "work of a high-pass filter")):
        result = hv.analyze(each).to_dict()
        assert any(words in warning for warning in result["warnings"])
        assert result["clinical_qt"]["qt_ms"] == pytest.approx(491, abs=25)


@pytest.mark.parametrize(
    ("stated", "cutoff_hz"),
    [
        ("HP:0.05Hz LP:150Hz N:50Hz", 0.05),
        ("LP: 40 Hz; hp: 0,67 Hz", 0.67),
        ("HPF=.5Hz", 0.5),
        ("HP:0.16s", 0.995),
        ("0.5-40 Hz", 0.5),
        ("HP:DC LP:100Hz", None),
        ("LP:40Hz N:50-60Hz", None),
        ("", None),
    ],
)
def test_the_stated_filter_is_read_as_recorders_write_it(stated, cutoff_hz):
    assert _high_pass_hz(stated) == pytest.approx(cutoff_hz, abs=0.001)


def test_a_doubtful_qt_still_has_its_longest_qtc():
    t_mv = ecg_mv(FIVE_MINUTES, np.where(FIVE_MINUTES > 270, 520, 400), t_mv=0.03, noise_mv=0.002)
    qt = clinical_of(*with_signal(FIVE_MINUTES, {"II": t_mv})).qt
    (longest,) = (event for event in qt.events if event.kind == "longest_qtc")
    assert qt.doubtful and longest.start_s == 270 and longest.qtc_fridericia_ms == pytest.approx(520, abs=15)
    assert re.fullmatch(r"Doubtful, 5\d\d ms, from a mean RR of (99|100)\d ms", event_text(longest))
    assert "the minutes before" in qt.longest.rr_source


def test_a_broken_recording_gets_its_qtc_from_the_rr_that_it_has():
    recording, beats = with_signal(FIVE_MINUTES, {"II": ecg_mv(FIVE_MINUTES, 480)})
    clinical = clinical_of(recording, beats, spans=[Span(at_s, at_s + 3, "unusable") for at_s in (100, 200)])
    assert clinical.qt.median_ms("qtc_bazett_ms") == pytest.approx(480, abs=9)
    assert "the strip's own RR" in qt_warnings(clinical)[0] and "this strip alone" in clinical.qt.typical.rr_source
