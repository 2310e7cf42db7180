import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from holterview.ecg.display import standard_order
from holterview.plots.ecg_paper import STRIP_S, printed_strips
from holterview.plots.rendering import chart_image, chart_svg
from holterview.recording import BeatOrigin, Beats, Lead, Marks, Recording
from holterview.series import Clock

RATE_HZ, CLOCK = 500, Clock(None, 60)
PX_PER_MM, MARGIN_PX = 12, 48  # of a picture


def spiky_lead(name="II", height_mv=1.5, offset_mv=0.0):
    """A spike at each whole second."""
    times_s = np.arange(60 * RATE_HZ) / RATE_HZ
    values_mv = (offset_mv + height_mv * np.exp(-((((times_s + 0.5) % 1 - 0.5) / 0.012) ** 2))).astype(np.float32)
    return Lead(name, RATE_HZ, len(values_mv), lambda start, stop: values_mv[start:stop].copy())


def recording_of(*leads):
    return Recording(Path("made-up"), "test", "", 60, leads)


def beats_at(r_s, **origin):
    return Beats.at(r_s, BeatOrigin("detection", lead=0, **origin), t_end_s=np.array(r_s) + 0.2)


def texts(make):
    return re.findall(r">\s*([^<>]+?)\s*</text>", chart_svg(make, 720).decode())


def pixels(make):
    image = chart_image(make, 720)
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[..., 2::-1].astype(int)


@pytest.mark.parametrize("offset_mv", [0, 8])
def test_printed_ink_is_at_25_mm_a_second_and_10_mm_a_millivolt(qapp, offset_mv):
    [make] = printed_strips(
        recording_of(spiky_lead(offset_mv=offset_mv)), Marks(beats_at([])), CLOCK, 20.5, 20.5 + STRIP_S
    )
    ink = (pixels(make).max(axis=2) < 70)[:, MARGIN_PX + 35 * PX_PER_MM :]
    rows = np.flatnonzero(ink.any(axis=1))
    baseline = ink.sum(axis=1).argmax()
    assert (baseline - rows[0]) / PX_PER_MM == pytest.approx(15, abs=0.6)
    columns = np.flatnonzero(ink[baseline - 10 * PX_PER_MM])
    spikes = columns[np.diff(columns, prepend=-100) > 50]
    assert np.diff(spikes) / PX_PER_MM == pytest.approx([25] * 4, abs=0.2)


def test_the_shortest_intervals_are_printed(qapp):
    r_s = 20.2 + np.cumsum([0, 0.8, 0.25, 0.24, 0.23, 0.9])
    [make] = printed_strips(recording_of(spiky_lead()), Marks(beats_at(r_s)), CLOCK, 20, 25)
    assert {"800", "250", "240", "230", "900"} <= set(texts(make))


def test_t_ends_lie_on_their_own_lead(qapp):
    recording, beats = recording_of(spiky_lead(), spiky_lead("V1"), spiky_lead("V5")), beats_at([21, 22], qt_leads=(2,))
    [make] = printed_strips(recording, Marks(beats), CLOCK, 20, 25)
    assert [text for text in texts(make) if "(" in text] == ["II (R marks)", "V5 (T ends)"]
    shown = pixels(make)
    marks = np.flatnonzero((np.abs(shown - (0x2F, 0x6F, 0xED)).sum(axis=2) == 0).any(axis=1))
    assert marks[marks > MARGIN_PX + 110].min() > len(shown) / 2


def test_a_q_onset_is_marked_where_it_lies(qapp):
    beats = replace(beats_at([21, 22]), q_onset_s=np.array([20.96, np.nan]))
    [make] = printed_strips(recording_of(spiky_lead()), Marks(beats), CLOCK, 20, 25)
    columns = np.flatnonzero((pixels(make) == (0x16, 0x85, 0x8C)).all(axis=2).any(axis=0))
    lead_in_mm = 15
    assert (columns[[0, -1]] - MARGIN_PX) / PX_PER_MM == pytest.approx([lead_in_mm + 0.96 * 25] * 2, abs=0.25)


def test_a_long_stretch_takes_several_rows_and_a_tall_lead_says_so(qapp):
    makers = printed_strips(recording_of(spiky_lead(height_mv=9)), Marks(beats_at([])), CLOCK, 20, 20 + 2 * STRIP_S)
    assert len(makers) == 2
    assert "II (analysed), taller than its lane" in texts(makers[1])


def test_leads_come_in_the_standard_order():
    lead, names = spiky_lead(), ["V2", "Resp", "ECG aVF", "MLII", "v1", "Lead I", "X", "aVR", "III"]
    order = standard_order([replace(lead, name=name) for name in names])
    assert [names[index] for index in order] == ["Lead I", "MLII", "III", "aVR", "ECG aVF", "v1", "V2", "Resp", "X"]
