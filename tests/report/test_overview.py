from dataclasses import replace

import numpy as np
import pytest

from holterview.analysis import Case, run_analysis
from holterview.clinical import PinnedStrip
from holterview.recording import Marks
from holterview.report import ReportOptions, write_report
from holterview.review import Settings
from tests.clinical.made_up import ecg_mv, with_signal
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
    assert "5 beats at 120/min" in first and "do not carry over to a Holter" in first and "not reviewed" in first
    rest = " ".join(later)
    for caption in ("Ventricular run, at +00:00:50", "Pause, at +00:01:40: 3.00 s", "Slowest rate, at", CAPTION):
        assert caption in rest
    assert "Shortest bradycardia or tachycardia (s) 30" in rest


def test_an_anonymous_report_keeps_a_pinned_strip_but_not_its_caption(tmp_path, analysis):
    text = " ".join(pages_of(tmp_path / "a.pdf", analysis, anonymous=True))
    assert "Pinned, at +00:02:30" in text and "dizzy" not in text
