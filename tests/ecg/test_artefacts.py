"""The faults of chest straps, in a list of intervals."""

from dataclasses import replace

import numpy as np
import pytest

from holterview.ecg.labels.labelling import label_by_timing
from holterview.first_pass import detect_beats
from holterview.formats import open_recording
from holterview.protocol import Protocol
from holterview.recording import DOUBTFUL, BeatOrigin, Beats, Marks
from holterview.series import build_series
from tests.clinical.made_up import summary_of, without_signal
from tests.ecg.synthetic import heart

# What each fault makes of three intervals in a row, in seconds.
FAULTS = {
    "early": lambda a, b, c: [a - 0.2, b + 0.2, c],
    "late": lambda a, b, c: [a + 0.25, b - 0.25, c],
    "a little late": lambda a, b, c: [a + 0.12, b - 0.12, c],
    "very late": lambda a, b, c: [a + 0.5, b - 0.5, c],
    "two late": lambda a, b, c: [a + 0.25, b, c - 0.25],
    "missed": lambda a, b, c: [a + b, c],
    "two missed": lambda a, b, c: [a + b + c],
    "extra": lambda a, b, c: [0.4 * a, 0.6 * a, b, c],
    "extra on the T wave": lambda a, b, c: [0.25, a - 0.25, b, c],
    "two extra": lambda a, b, c: [0.3 * a, 0.35 * a, 0.35 * a, b, c],
    "missed and misplaced": lambda a, b, c: [a + b / 2, b / 2 + c],
    "late, then missed": lambda a, b, c: [a + 0.25, b + c - 0.25],
    "extra, then missed": lambda a, b, c: [0.45 * a, 0.55 * a + b, c],
    "one too long": lambda a, b, c: [1.4 * a, b, c],
    "one too short": lambda a, b, c: [0.6 * a, b, c],
}


def labelled(periods_s):
    marks, notices = label_by_timing(Marks(Beats.at(np.cumsum(periods_s), BeatOrigin("annotations", labelled=False))))
    return marks.beats, notices


def spoilt(periods_s, faults):
    parts = np.split(periods_s, range(40, len(periods_s) - 40, 70))
    changed = [[*faults[k % len(faults)](*part[:3]), *part[3:]] for k, part in enumerate(parts[1:])]
    return np.concatenate([parts[0], *changed])


def corrected_ms(beats):
    return build_series(Marks(beats), Protocol()).hp.corrected_ms


@pytest.mark.parametrize("names", [*([name] for name in FAULTS), list(FAULTS)], ids=[*FAULTS, "mixed"])
def test_every_fault_is_corrected(names):
    clean_s = np.diff(heart(hours=0.25, hp_variation=0.6)[1].r_s)
    hp_ms = corrected_ms(labelled(spoilt(clean_s, [FAULTS[name] for name in names]))[0])
    assert hp_ms.var() == pytest.approx(1e6 * clean_s.var(), rel=0.05)
    assert np.abs(np.diff(hp_ms)).max() < 1300 * np.abs(np.diff(clean_s)).max()


def test_a_clean_list_is_left_alone():
    beats, notices = labelled(np.diff(heart(hours=0.25, hp_variation=0.6)[1].r_s))
    assert (set(beats.label), notices) == ({"N"}, [])


def test_what_was_corrected_and_what_remains_are_said():
    periods_s = 0.8 + np.random.default_rng(0).normal(0, 0.005, 600)
    periods_s[[100, 101, 300]] += 0.25, -0.25, 0.18
    beats, (corrected, remaining) = labelled(periods_s)
    assert np.flatnonzero(beats.label != "N").tolist() == [100]
    assert "holds 1 beat that" in corrected
    assert "still holds 1 interval" in remaining
    assert beats.doubt[300] >= DOUBTFUL


def test_labels_that_came_with_the_list_stay():
    given = labelled(spoilt(np.full(400, 0.8), [FAULTS["late"]]))[0]
    given = replace(given, label=np.full(len(given), "N"), origin=BeatOrigin("annotations"))
    assert set(label_by_timing(Marks(given))[0].beats.label) == {"N"}


def test_the_strap_with_late_beats_gives_the_variance_of_the_clean_one(data):
    late, clean = (
        detect_beats(open_recording(data / "faults" / f"strap_{name}.txt")) for name in ("late_beat", "clean")
    )
    assert corrected_ms(late).var() == pytest.approx(corrected_ms(clean).var(), rel=0.03)


@pytest.mark.parametrize("name", ["missed and misplaced", "late, then missed"])
def test_a_beat_misplaced_beside_a_missed_one_is_found_in_deep_breathing(name):
    clean_s = 0.8 * (1 + 0.07 * np.sin(np.arange(1200) * 1.3))
    hp_ms = corrected_ms(labelled(spoilt(clean_s, [FAULTS[name]]))[0])
    assert hp_ms.var() == pytest.approx(1e6 * clean_s.var(), rel=0.1)


BURSTS = {
    "double": lambda a, b, c: [0.06, a - 0.06, b, c],
    "triple": lambda a, b, c: [0.06, 0.08, a - 0.14, b, c],
    "burst": lambda a, b, c: [0.1, 0.14, 0.09, 0.12, 0.18, 0.11, a + b - 0.74, c],
    "extra": FAULTS["extra"],
    "extra on the T wave": FAULTS["extra on the T wave"],
}


def summary_of_list(periods_s):
    given = Beats.at(np.cumsum(periods_s), BeatOrigin("annotations", labelled=False))
    recording = without_signal(given)
    return summary_of(detect_beats(recording), recording)


@pytest.mark.parametrize("name", BURSTS)
def test_extra_marks_make_no_run_and_raise_no_rate(name):
    clean_s = np.diff(heart(hours=0.25, hp_variation=0.6)[1].r_s)
    clean, found = summary_of_list(clean_s), summary_of_list(spoilt(clean_s, [BURSTS[name]]))
    assert not found.by_kind.get("supraventricular_run") and not found.by_kind.get("supraventricular_couplet")
    fastest, true_fastest = (each.by_kind["fastest_rate"][0].rate_bpm for each in (found, clean))
    assert fastest == pytest.approx(true_fastest, abs=1)


def test_a_run_at_300_a_minute_is_no_artefact():
    periods_s = 0.8 + np.random.default_rng(0).normal(0, 0.01, 600)
    periods_s[300:321] = [0.4, *np.random.default_rng(1).uniform(0.18, 0.22, 19), 1.3]
    summary = summary_of_list(periods_s)
    assert summary.counts["Q"] == 0 and summary.by_kind["fastest_rate"][0].rate_bpm > 290


def test_a_pause_after_an_extra_mark_is_still_a_pause():
    periods_s = np.full(200, 0.8)
    periods_s[100:102] = 0.05, 3.0
    assert [round(pause.duration_s, 2) for pause in summary_of_list(periods_s).by_kind["pause"]] == [3.0]


def test_beats_that_the_file_calls_paced_count_in_the_rate():
    periods_s, labels = np.full(100, 1.0), np.full(100, "N")
    periods_s[50:54], labels[50:54] = 0.5, "Q"
    summary = summary_of(Beats.at(np.cumsum(periods_s), BeatOrigin("annotations"), labels))
    assert summary.by_kind["fastest_rate"][0].rate_bpm == pytest.approx(80)
