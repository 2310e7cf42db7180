from dataclasses import replace

import numpy as np
import pytest

from holterview.analysis import Case, run_analysis
from holterview.clinical import PinnedStrip
from holterview.episodes import KINDS, VENTRICULAR, Episode
from holterview.recording import Marks
from holterview.report import ReportOptions, write_report
from holterview.review import Settings
from tests.clinical.made_up import ecg_mv, with_signal
from tests.made_up import marks_of
from tests.report import cases
from tests.report.reading import page_texts

pytestmark = pytest.mark.usefixtures("qapp")
CAPTION = "<b>Felt dizzy</b> & sat down"


@pytest.fixture(scope="module")
def analysis():
    """Four minutes with a ventricular run at 50 s, a pause at 100 s, and a pinned strip."""
    r_s = np.r_[1:50, 50 + 0.5 * np.arange(5), 53:101, 103:240]
    labels = "".join("V" if 50 <= time_s <= 52 else "N" for time_s in r_s)
    recording, beats = with_signal(r_s, {"II": ecg_mv(r_s, 400)}, labels=labels)
    settings = replace(Settings(), pinned=(PinnedStrip(150, 160, CAPTION, 0),))
    return run_analysis(Case(recording, Marks(beats), settings))


def pages_of(path, analysis, **options):
    write_report(path, analysis, cases.against_default(analysis), ReportOptions(**options))
    return page_texts(path)


def test_the_overview_leads_and_main_events_and_pins_get_strips(tmp_path, analysis):
    first, *later = pages_of(tmp_path / "a.pdf", analysis)
    assert f"{analysis.clinical.qt.median_ms('qtc_fridericia_ms'):.0f} ms" in first
    assert "5 beats at 120/min" in first and "not reviewed" in first
    rest = " ".join(later)
    for caption in ("Ventricular run, at +00:00:50", "Pause, at +00:01:40: 3.00 s", "Slowest rate, at", CAPTION):
        assert caption in rest
    assert "do not carry over to a Holter" in rest
    assert "Shortest bradycardia or tachycardia (s) 30" in rest


def test_an_anonymous_report_keeps_a_pinned_strip_but_not_its_caption(tmp_path, analysis):
    text = " ".join(pages_of(tmp_path / "a.pdf", analysis, anonymous=True))
    assert "Pinned, at +00:02:30" in text and "dizzy" not in text


def test_page_1_begins_with_the_most_urgent_episode_and_the_strip_of_its_onset(tmp_path, analysis):
    planted = [
        Episode(120, 150, "asystole"),
        Episode(180, 239, VENTRICULAR, subtype="VF"),
        Episode(5, 45, "fibrillation"),
    ]
    case = replace(analysis.case, marks=marks_of(analysis.case.beats, planted))
    first, *later = pages_of(tmp_path / "a.pdf", run_analysis(case))
    in_order = [
        "Ventricular fibrillation at +00:03:00, for 59 s, until the recording ends. Not confirmed.",
        "Asystole or lost signal at +00:02:00, for 30 s.",
        "Non-sustained ventricular tachycardia at +00:00:50",
        "+00:03:01",  # on the strip's clock
        "Data quality",
        "looks like atrial fibrillation",
        "Analysed",
    ]
    places = [first.index(words) for words in in_order]
    assert places == sorted(places)
    assert "Ventricular fibrillation, at +00:03:00: 59 s" in " ".join(later)


@pytest.mark.parametrize("kind", [VENTRICULAR, "asystole"])
def test_a_recording_with_no_beat_but_an_episode_has_a_report(tmp_path, analysis, kind):
    case = replace(analysis.case, marks=marks_of(analysis.case.beats.take(slice(0)), [Episode(0, 240, kind)]))
    assert f"{KINDS[kind].title} at +00:00:00, for 4 min" in pages_of(tmp_path / "a.pdf", run_analysis(case))[0]
