import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import holterview as hv
from holterview.clinical import ClinicalSettings
from holterview.episodes import Episode, Span
from holterview.errors import ProtocolError
from holterview.review import edits
from tests.clinical.made_up import beats_of, ecg_mv, summary_of, with_signal, without_signal


def spans_of(summary, kind):
    return [(event.start_s, event.stop_s, event.beats) for event in summary.by_kind[kind]]


def test_singles_couplets_and_runs_are_told_apart():
    summary = summary_of(beats_of("NNVNNNVVNNSSSSNNVVVNS", 0.5))
    assert summary.counts == {"N": 10, "S": 5, "V": 6, "Q": 0}
    assert tuple(vars(summary.total.ventricular).values()) == (1, 1, 1)
    assert tuple(vars(summary.total.supraventricular).values()) == (1, 0, 1)
    assert spans_of(summary, "ventricular_couplet") == [(4.0, 4.5, 2)]
    assert spans_of(summary, "ventricular_run") == [(9.0, 10.0, 3)]
    assert summary.by_kind["supraventricular_run"][0].rate_bpm == 120


@pytest.mark.parametrize(
    ("labels", "kind", "expected"),
    [
        ("NNNVNVNVNN", "ventricular_bigeminy", [(3.0, 8.0, 6)]),
        ("NNNVNVNNNN", "ventricular_bigeminy", []),
        ("NNNVSVNVNN", "ventricular_bigeminy", []),
        ("NNNSNNSNNSNNN", "supraventricular_trigeminy", [(2.0, 10.0, 9)]),
        ("NNNSNNSNVSNNN", "supraventricular_trigeminy", []),
    ],
)
def test_patterns_need_three_cycles(labels, kind, expected):
    assert spans_of(summary_of(beats_of(labels)), kind) == expected


@given(st.text("NNNVVSQ", min_size=2, max_size=60), st.integers(0, 10**6))
def test_counts_and_rates_agree_with_plain_loops(labels, seed):
    rr_s = np.random.default_rng(seed).uniform(0.7, 1.1, len(labels) - 1)
    summary = summary_of(beats_of(labels, rr_s), start="09:59:40")
    lengths = [len(list(run)) for label, run in itertools.groupby(labels) if label == "V"]
    assert list(vars(summary.total.ventricular).values()) == [sum(min(n, 3) == k for n in lengths) for k in (1, 2, 3)]
    assert summary.total.mean_bpm == pytest.approx(60 * len(rr_s) / rr_s.sum())
    rates = [480 / rr_s[i : i + 8].sum() for i in range(len(rr_s) - 7)] or [np.nan]
    assert (summary.total.min_bpm, summary.total.max_bpm) == pytest.approx((min(rates), max(rates)), nan_ok=True)
    assert sum(hour.beats for hour in summary.hours) == len(labels)
    assert sum(hour.ventricular.runs for hour in summary.hours) == summary.total.ventricular.runs


@pytest.mark.parametrize("kind", ["gap", "unusable", "excluded"])
def test_nothing_crosses_a_removed_span(kind):
    rr_s = [1, 1, 1, 5, 1, 1, 1]
    summary = summary_of(beats_of("NNVVVNNN", rr_s), spans=[Span(4.5, 8.5, kind)])
    assert not summary.by_kind["pause"] and not summary.by_kind["ventricular_run"]
    assert (summary.total.mean_bpm, summary.total.analysed_s) == (60, summary.total.stop_s - 4)


def test_irregular_and_paced_spans_count_and_are_listed():
    summary = summary_of(
        beats_of("N" * 20 + "Q" * 10), spans=[Episode(2.5, 9.5, "fibrillation"), Episode(20.5, 30, "paced")]
    )
    assert summary.total.analysed_s == summary.total.stop_s
    assert spans_of(summary, "fibrillation") == [(3.0, 9.0, 7)]
    assert spans_of(summary, "paced") == [(21.0, 30.0, 10)]


def test_a_pause_is_two_seconds_or_more_and_a_long_one_over_three():
    summary = summary_of(beats_of("N" * 10, [1, 1.99, 1, 2, 1, 3, 1, 3.01, 1]))
    assert [round(pause.duration_s, 2) for pause in summary.by_kind["pause"]] == [2, 3, 3.01]
    assert len(summary.long_pauses) == 1
    assert summary.by_kind["longest_rr"][0].duration_s == pytest.approx(3.01)


def test_episodes_last_thirty_seconds():
    rr_s = [1] * 30 + [1.5] * 40 + [1] * 30 + [0.5] * 40 + [1] * 30
    summary = summary_of(beats_of("N" * (len(rr_s) + 1), rr_s))
    [slow] = summary.by_kind["bradycardia"]
    assert (slow.start_s, slow.duration_s) == pytest.approx((31, 60), abs=2)
    assert not summary.by_kind["tachycardia"]
    assert len(summary_of(summary.rhythm.beats, episode_s=10).by_kind["tachycardia"]) == 1


def test_hours_follow_the_clock_and_an_event_stays_in_the_hour_of_its_start():
    summary = summary_of(beats_of("N" * 58 + "VVV" + "N" * 60), start="23:59:00")
    assert [(hour.start_s, hour.beats, hour.ventricular.runs) for hour in summary.hours] == [(0, 59, 1), (60, 62, 0)]


def test_time_after_the_last_beat_is_not_analysed():
    beats = beats_of("N" * 100)
    assert summary_of(beats, replace(without_signal(beats), duration_s=400.0)).total.analysed_s == 100


def test_relabelling_changes_the_events_and_counts_as_review():
    beats = beats_of("NNVVNNN")
    edited = edits.relabel(beats, [4], "V").patch.apply(beats)[0]
    assert (summary_of(beats).total.ventricular.runs, summary_of(beats).ectopics_reviewed) == (0, 0)
    assert (summary_of(edited).total.ventricular.runs, summary_of(edited).ectopics_reviewed) == (1, 1)


def test_an_interval_across_a_beat_in_any_lead_is_no_pause():
    r_s = 1 + 1.1 * np.arange(40)
    marked_s = np.delete(r_s, 20)
    still, beating = ecg_mv(marked_s, 400), ecg_mv(r_s, 400)
    for leads, kind in (
        ({"I": still, "II": still}, "pause"),
        ({"I": beating}, "long_interval"),
        ({"I": still, "II": beating}, "long_interval"),
    ):
        recording, beats = with_signal(marked_s, leads)
        summary = summary_of(beats, recording)
        assert [
            event.kind
            for event in summary.events
            if event.duration_s == pytest.approx(2.2) and event.kind != "longest_rr"
        ] == [kind]
        assert (summary.total.min_bpm < 50) == (kind == "pause")


def test_a_missed_beat_is_not_the_longest_rr():
    r_s = 1 + 0.8 * np.arange(40)
    recording, beats = with_signal(np.delete(r_s, 20), {"II": ecg_mv(r_s, 380)})
    assert summary_of(beats, recording).by_kind["longest_rr"][0].duration_s == pytest.approx(0.8)


def test_noise_that_a_file_of_beats_marks_is_no_pause(data):
    recording = hv.open_recording(data / "nsrdb" / "16265.hea")
    summary = summary_of(hv.detect_beats(recording), recording)
    assert not summary.by_kind["pause"] and not summary.by_kind["still"]
    assert len(summary.by_kind["unreadable"]) >= 32  # its intervals of 2 s or more, each with marks of artefact


@pytest.mark.parametrize(
    "wrong", [{"pause_s": 0}, {"rate_intervals": 2.5}, {"qt_lead": 2}, {"bradycardia_bpm": 120}, {"x": 1}]
)
def test_settings_are_checked(wrong):
    with pytest.raises(ProtocolError):
        ClinicalSettings.from_dict(wrong)
