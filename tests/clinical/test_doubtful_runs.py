from dataclasses import replace

import numpy as np
import pytest

import holterview as hv
from holterview.recording import Edited
from holterview.words import text
from tests.clinical.made_up import beats_of, summary_of

SINUS = "N" * 10


def run_of(label, rr_s, unsure):
    """Six ectopic beats amid a sinus rhythm of 60 a minute. The first `unsure` of them are in the review queue."""
    beats = beats_of(SINUS + 6 * label + SINUS, [1.0] * 9 + [rr_s] * 6 + [1.0] * 10)
    return replace(beats, doubt=np.isin(np.arange(26), 10 + np.arange(unsure)).astype(np.float32))


def runs_of(summary):
    return [event for event in summary.events if event.kind.endswith("_run")]


@pytest.mark.parametrize(
    ("label", "rr_s", "unsure", "doubtful"),
    [
        ("V", 0.4, 3, False),
        ("V", 0.4, 4, True),
        ("V", 1.0, 1, False),
        ("V", 1.0, 2, True),
        ("S", 0.4, 1, False),
        ("S", 1.0, 0, False),
        ("S", 1.0, 1, True),
    ],
)
def test_a_run_that_keeps_the_rate_needs_surer_beats(label, rr_s, unsure, doubtful):
    [run] = runs_of(summary_of(run_of(label, rr_s, unsure)))
    assert run.doubtful is doubtful
    assert text.event_text(run).startswith("Doubtful") is doubtful


def test_accepting_its_beats_settles_a_run():
    beats = run_of("V", 1.0, 6)
    before = text.rhythm_headlines(summary_of(beats))[1]
    assert (before.details[1], before.uncertain) == ("1 run (doubtful)", True)
    after = text.rhythm_headlines(summary_of(replace(beats, edited=np.full(26, Edited.ACCEPTED, np.uint8))))[1]
    assert (after.details[1], after.uncertain) == ("1 run, longest 6 beats", False)


def test_a_doubtful_run_does_not_hide_a_sure_one():
    beats = beats_of(
        SINUS + "VVVVV" + SINUS + "VVV" + SINUS, [1.0] * 9 + [0.3] * 5 + [1.0] * 10 + [0.5] * 3 + [1.0] * 10
    )
    summary = summary_of(replace(beats, doubt=(np.arange(len(beats)) < 20).astype(np.float32)))
    assert [run.beats for run in text.chief_events(runs_of(summary)).values()] == [3, 5]
    assert text.rhythm_headlines(summary)[1].details[1] == "2 runs (1 doubtful)"


def ventricular_runs(path):
    events = hv.analyze(hv.open_recording(path)).to_dict()["summary"]["events"]
    return [event for event in events if event["kind"] == "ventricular_run"]


def test_movement_in_a_single_lead_makes_no_sure_ventricular_run(data):
    assert all(run["doubtful"] for run in ventricular_runs(data / "long" / "patch-10h.hea"))


def test_a_real_ventricular_tachycardia_is_not_doubtful(data):
    [run] = (run for run in ventricular_runs(data / "edb" / "e0103.hea") if abs(run["start_s"] - 1892) < 1)
    assert run["doubtful"] is False
