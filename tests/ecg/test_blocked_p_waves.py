"""An early P wave that is not conducted makes an interval that is not NN."""

import numpy as np
import pytest

import holterview as hv
from holterview.protocol import Protocol
from holterview.series import build_series
from tests.ecg.synthetic import detected, drawn, marked
from tools.training.invented import add_bell

BLOCKED_AFTER = np.arange(20, 280, 23)


def beats_with_long_intervals(mean_s, breathing, longer):
    periods_s = mean_s * (1 + breathing * np.sin(np.arange(300) * 1.3))
    periods_s[BLOCKED_AFTER + 1] = longer * mean_s
    return np.cumsum(periods_s)


@pytest.mark.parametrize(("mean_s", "breathing", "p_mv"), [(0.7, 0.01, 0.1), (1.0, 0.06, 0.1), (0.85, 0.06, -0.08)])
def test_the_interval_round_a_blocked_early_p_wave_is_corrected(mean_s, breathing, p_mv):
    r_s = beats_with_long_intervals(mean_s, breathing, 1.45)
    signal = drawn(r_s, 250)
    add_bell(signal, 250, r_s[BLOCKED_AFTER] + 0.38 * mean_s**0.5, 0.02, p_mv)
    marks = marked([signal], 250)
    assert set(marks.beats.label) == {"N"}
    series = build_series(marks, Protocol())
    np.testing.assert_array_equal(series.beat[series.hp.invalid], BLOCKED_AFTER + 1)


def test_a_sudden_slowing_amid_deep_breathing_stays_nn():
    assert not detected([drawn(beats_with_long_intervals(0.9, 0.08, 1.45), 250)], 250).after_block.any()


def test_rmssd_leaves_those_intervals_out(data):
    recording = hv.open_recording(data / "faults" / "dfe48ca" / "blocked_atrial_ectopics.edf")
    assert hv.analyze(recording).to_dict()["summary"]["hrv"]["rmssd_ms"] == pytest.approx(14, abs=1)
