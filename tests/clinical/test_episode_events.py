"""What an episode does to the counts and events of the beats in and round it. The beats are synthetic."""

from dataclasses import replace

import numpy as np
import pytest

from holterview.episodes import VENTRICULAR, Episode, Span
from holterview.protocol import Protocol
from holterview.report.key_findings import key_findings
from holterview.series import build_series
from holterview.words.text import rhythm_headlines
from tests.clinical.made_up import beats_of, summary_of
from tests.made_up import marks_of


def kinds(summary):
    return {event.kind for event in summary.events} - {"slowest_rate", "fastest_rate", "longest_rr"}


def detected(labels, rr_s=1.0):
    beats = beats_of(labels, rr_s)
    return replace(beats, origin=replace(beats.origin, source="detection"))


def with_tachycardia(beats=20):
    """It runs from 20.3 s, at 200 a minute."""
    return detected("N" * 20 + "V" * beats + "N" * 20, [1.0] * 19 + [0.3] * beats + [1.0] * 20)


def test_a_run_inside_an_episode_is_listed_once_and_gives_its_rate():
    summary = summary_of(with_tachycardia(), spans=[Episode(21, 25, VENTRICULAR)])
    [event] = summary.by_kind[VENTRICULAR]
    assert kinds(summary) == {VENTRICULAR}
    assert (event.start_s, event.stop_s, event.beats, event.rate_bpm) == pytest.approx((20.3, 26, 20, 200))
    assert (summary.total.ventricular.runs, summary.counts["V"]) == (1, 20)
    assert summary.total.max_bpm == pytest.approx(200)


def test_false_beats_in_fibrillation_give_no_pause_slow_rate_or_atrial_fibrillation():
    beats = detected("N" * 30 + "NVNSN" * 6 + "N" * 30, [1.0] * 29 + [3.0] * 31 + [1.0] * 29)
    under = [Episode(31, 122, "fibrillation"), Span(50, 52, "unusable")]
    assert {"pause", "bradycardia", "fibrillation"} <= kinds(summary_of(beats, spans=under))
    summary = summary_of(beats, spans=[*under, Episode(30.5, 122.5, VENTRICULAR)])
    assert kinds(summary) == {VENTRICULAR} and not summary.single_ventricular_beats
    assert (summary.total.min_bpm, summary.by_kind["longest_rr"][0].duration_s) == pytest.approx((60, 1))
    assert np.isnan(summary.by_kind[VENTRICULAR][0].rate_bpm) and summary.counts["N"] == 60
    rate, ventricular = rhythm_headlines(summary)[:2]
    assert (rate.title, ventricular.value) == ("Heart rate, timed beats only", "1 episode")


def test_a_doubtful_episode_never_makes_a_sure_run_doubtful():
    [event] = summary_of(with_tachycardia(), spans=[Episode(20, 27, VENTRICULAR, 0.5)]).by_kind[VENTRICULAR]
    assert not event.doubtful
    summary = summary_of(with_tachycardia(3), spans=[Episode(15, 35, VENTRICULAR, 0.5)])
    assert [summary.by_kind[kind][0].doubtful for kind in (VENTRICULAR, "ventricular_run")] == [True, False]


def test_artefact_keeps_its_beats_and_makes_nothing_up():
    beats = detected("N" * 20 + "VVVNSSSNVNN" + "N" * 20, [1.0] * 29 + [2.5] + [1.0] * 20)
    summary = summary_of(beats, spans=[Episode(20.5, 33, "artefact")])
    assert kinds(summary) == {"artefact"} and summary.counts == {"N": 44, "S": 0, "V": 0, "Q": 7}
    assert "ventricular_run" in kinds(summary_of(beats, spans=[Episode(20.5, 33, "artefact", 0.5)]))


def test_an_atrial_rhythm_is_no_run_and_breaks_an_epoch_only_by_a_setting():
    beats, spans = detected("N" * 20 + "S" * 10 + "N" * 20), [Episode(20.5, 30.5, "atrial_rhythm")]
    summary = summary_of(beats, spans=spans)
    assert kinds(summary) == {"atrial_rhythm"} and summary.counts["N"] == 50
    kept, avoided = (build_series(marks_of(beats, spans), Protocol(atrial_rhythm=way)) for way in ("kept", "avoided"))
    assert not kept.hp.invalid.any() and (kept.interrupted.sum(), avoided.interrupted.sum()) == (0, 11)


def test_single_ventricular_beats_are_events_on_request():
    summary = summary_of(detected("NNVNNVVNNVN"))
    assert [(event.kind, event.start_s) for event in summary.single_ventricular_beats] == [
        ("ventricular_beat", 3),
        ("ventricular_beat", 10),
    ]
    assert summary.total.ventricular.singles == 2


def findings(*spans):
    beats = detected("N" * 20 + "VVV" + "N" * 400, [1.0] * 19 + [0.3] * 3 + [1.0] * 400)
    return key_findings(summary_of(beats, start="10:00", spans=spans))


def test_findings_put_the_sure_and_the_long_first_and_name_each_kind():
    sure, doubtful = Episode(100, 104, VENTRICULAR, 0.9), Episode(200, 300, VENTRICULAR, 0.6)
    found = findings(doubtful, Episode(320, 430, "asystole"), sure)
    assert [(each.event.kind, each.event.start_s) for each in found] == [
        (VENTRICULAR, 100),
        ("still", 320),
        ("ventricular_run", pytest.approx(20.3)),
    ]
    assert "2 episodes, 1 of them doubtful" in found[0].text
    assert found[1].headline == "Asystole or lost signal at 10:05:20, for 1 min 50 s, until the recording ends."
    assert found[2].headline == "Non-sustained ventricular tachycardia at 10:00:20, 3 beats at 200/min, 0.6 s."


def test_a_doubtful_episode_is_worded_as_possible_until_it_is_confirmed():
    first = findings(Episode(200, 300, VENTRICULAR, 0.6))[0]
    assert first.text.startswith("Possible ventricular") and (first.level, first.alarming) == ("doubt", True)
    first = findings(Episode(200, 300, VENTRICULAR, 0.6, status="confirmed", subtype="torsades"))[0]
    assert first.text == "Torsades de pointes at 10:03:20, for 1 min 40 s. Confirmed." and first.level == "attention"
    assert findings(Episode(200, 300, VENTRICULAR, status="rejected"))[0].event.kind == "ventricular_run"


def test_an_episode_that_runs_into_noise_is_not_said_to_have_stopped():
    first = findings(Episode(100, 160, VENTRICULAR), Span(100, 280, "unusable"))[0]
    assert first.headline.endswith("for 60 s, then 2 min unreadable.")


def test_a_very_long_pause_stands_above_a_short_run():
    beats = detected("N" * 20 + "VVV" + "N" * 20, [1.0] * 19 + [0.3] * 3 + [1.0] * 10 + [7.0] + [1.0] * 9)
    assert [finding.event.kind for finding in key_findings(summary_of(beats))] == ["pause", "ventricular_run"]
