import datetime as dt
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterview import RecordingError
from holterview.episodes import Span
from holterview.formats import limits, open_recording
from holterview.recording import Subject
from tests.formats.writers import aecg, aecg_sequences, spiky_counts, written

COUNTS = spiky_counts().T
LEADS = {"II": COUNTS[0], "AVF": COUNTS[1]}
PLAIN = aecg(aecg_sequences(LEADS))


def signals_mv(recording):
    return [lead.read_mv(0, lead.samples) for lead in recording.leads]


SAME_ECG = {
    "plain": PLAIN,
    "UTF-16": PLAIN.encode("utf-16"),
    "a code page": PLAIN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "no declaration": "\ufeff<!-- export -->\n" + PLAIN.partition("\n")[2],
    "prefixes": re.sub(r"<(/?)(?=[A-Za-z])", r"<\1v3:", PLAIN).replace("xmlns=", "xmlns:v3="),
    "ms and mV": aecg(aecg_sequences(LEADS, increment='value="5" unit="ms"', scale='value="0.005" unit="mV"')),
    "an offset from UTC": aecg(aecg_sequences(LEADS, head='value="20250321141005-0500"')),
    "relative time": aecg(aecg_sequences(LEADS, head='value="5000" unit="ms"')).replace("ABSOLUTE", "RELATIVE"),
    "an origin": aecg(aecg_sequences({name: lead + 200 for name, lead in LEADS.items()})).replace(
        '"0" unit="uV"', '"-1" unit="mV"'
    ),
    "a median beat": aecg(
        aecg_sequences(LEADS)
        + f"<derivation><derivedSeries>{aecg_sequences({'I': [1, 2]})}</derivedSeries></derivation>"
    ),
    "two halves": aecg(
        aecg_sequences({name: lead[1200:] for name, lead in LEADS.items()}, head='value="20250321141011"'),
        aecg_sequences({name: lead[:1200] for name, lead in LEADS.items()}),
    ),
}


@pytest.mark.parametrize("name", SAME_ECG)
def test_each_way_to_write_it_gives_the_same_recording(read, name):
    recording = read(SAME_ECG[name])
    assert [(lead.name, lead.rate_hz, lead.step_uv) for lead in recording.leads] == [("II", 200, 5), ("aVF", 200, 5)]
    np.testing.assert_allclose(signals_mv(recording), COUNTS / 200, atol=1e-6)
    assert (recording.start_date, recording.start_time) == (dt.date(2025, 3, 21), dt.time(14, 10, 5))
    assert (recording.format, recording.duration_s, recording.gaps, recording.warnings) == ("HL7 aECG", 12, (), ())
    assert recording.subject == Subject("Tëst Patient", "ID-1", "1960-01-02", "F")


@given(
    counts=st.lists(st.integers(-32768, 32767), min_size=1, max_size=50),
    rate_hz=st.sampled_from([128, 180, 250, 360, 500, 1000, 1024]),
    step_uv=st.sampled_from([0.25, 1, 2.5, 4.88]),
    space=st.sampled_from([" ", "\n", "\r\n\t  "]),
)
def test_any_samples_read_back(tmp_path_factory, counts, rate_hz, step_uv, space):
    timing, scale = f'value="{1 / rate_hz:.7f}" unit="s"', f'value="{step_uv}" unit="uV"'
    text = aecg(aecg_sequences({"V1": [f"{space}{count}" for count in counts]}, increment=timing, scale=scale))
    (lead,) = open_recording(written(tmp_path_factory.getbasetemp() / "a.xml", text)).leads
    np.testing.assert_allclose(lead.read_mv(0, len(counts)), np.array(counts) * step_uv / 1000, rtol=1e-6)
    assert (lead.rate_hz, lead.samples) == (rate_hz, len(counts))


def test_leads_that_were_recorded_in_turn_keep_their_times(read):
    later = aecg_sequences({"V1": COUNTS[1]}, head='value="20250321141025"')
    recording = read(aecg(aecg_sequences({"I": COUNTS[0]}) + later + "<subjectOf><annotationSet/></subjectOf>"))
    assert (recording.duration_s, recording.gaps) == (32, (Span(12, 20, "gap"),)) and "afresh" in recording.warnings[0]
    np.testing.assert_allclose(recording.leads[1].read_mv(3999, 6400), np.r_[np.nan, COUNTS[1] / 200], atol=1e-6)


def test_no_entity_is_expanded_and_no_other_file_is_read(read, tmp_path):
    outside = written(tmp_path / "outside.dtd", '<!ENTITY more "7 7 7">').as_uri()
    body = aecg_sequences({"I": [1, 2, "&more;"]})
    for declared in ('<!ENTITY a "1 1"><!ENTITY more "&a; &a;">', f'<!ENTITY more SYSTEM "{outside}">'):
        with pytest.raises(RecordingError, match="declares XML entities"):
            read(aecg(body, prolog=f"<!DOCTYPE AnnotatedECG [{declared}]>"))
    with pytest.raises(RecordingError, match="not a list of numbers"):
        read(aecg(body, prolog=f'<!DOCTYPE AnnotatedECG SYSTEM "{outside}">'))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN[:5000], "damaged or cut short at line"),
        (aecg("<a>" * 200 + "</a>" * 200), "nesting or more, and the limit is 100"),
        (PLAIN.replace("RHYTHM", "REPRESENTATIVE_BEAT"), "no rhythm strip"),
        (PLAIN.replace("increment", "other"), "time between its samples"),
        (PLAIN.replace('"0.005"', '"2"'), "sampling rate is 0.5 Hz"),
        (aecg(aecg_sequences({"I": ["1", "x"]})), "lead I are not a list of numbers"),
        (aecg(aecg_sequences(LEADS), aecg_sequences(LEADS, head='value="20260321141005"')), "limit is 31"),
    ],
    ids=range(7),
)
def test_refusals(read, text, cause):
    with pytest.raises(RecordingError, match=cause):
        read(text)


@pytest.mark.parametrize(("limit", "cause"), [("MAX_XML_BYTES", "an XML file"), ("MAX_XML_ELEMENTS", "XML elements")])
def test_the_limits_of_size(read, monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(RecordingError, match=cause):
        read(PLAIN)


def test_a_start_in_utc_is_said_to_be_so(read):
    assert "(UTC)" in read(aecg(aecg_sequences(LEADS, head='value="20250321141005Z"'))).warnings[0]
