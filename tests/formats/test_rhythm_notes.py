"""A file's own marks of the rhythm become episodes."""

import numpy as np
import pytest

import holterview as hv
from holterview.analysis import load_case
from holterview.episodes import VENTRICULAR, Episode, Span
from holterview.formats import open_recording
from holterview.tracks import Tracks
from tests.formats.edf.test_edf import ECG
from tests.formats.wfdb.test_wfdb import annotate, record
from tests.formats.writers import edf, written


def noted(recording):
    assert {episode.source for episode in recording.noted.episodes} == {"file"}
    return [(each.start_s, each.stop_s, each.kind, each.subtype) for each in recording.noted.episodes]


@pytest.mark.parametrize("beats", [[], [(10, "N", "")]], ids=["no beats", "too few beats"])
def test_wfdb_rhythms_are_read_without_the_files_beats(tmp_path, beats):
    marks = [*beats, (200, "+", "(VT"), (300, "+", "(VT"), (400, "+", "(VFL"), (410, "[", ""), (600, "]", "")]
    marks += [(600, "+", "(NOD"), (800, "+", "(N"), (1000, "[", ""), (1200, "]", ""), (1400, "+", "(VFIB")]
    samples, symbols, notes = zip(*marks, (1800, "+", "(ASYS"), strict=True)
    annotate(tmp_path, "atr", samples, symbols, aux_note=list(notes))
    recording = open_recording(record(tmp_path))
    assert recording.annotations is None
    assert noted(recording) == [
        (1, 2, VENTRICULAR, "VT"),
        (2, 3, VENTRICULAR, "flutter"),
        (3, 4, "atrial_rhythm", ""),
        (5, 6, VENTRICULAR, ""),
        (7, 9, VENTRICULAR, "VF"),
        (9, 12, "asystole", ""),
    ]


def test_edf_notes_are_read_without_beats(tmp_path):
    notes = [("1\x151.5", "Torsades de pointes"), (3, "(AFIB"), (4, "(N"), (5, "Lights off"), (9, "VF")]
    recording = open_recording(written(tmp_path / "a.edf", edf([ECG], variant="+C", notes=notes)))
    assert noted(recording) == [
        (1, 2.5, VENTRICULAR, "torsades"),
        (3, 4, "fibrillation", ""),
        (9, recording.duration_s, VENTRICULAR, "VF"),
    ]


def test_exports_of_earlier_releases_still_read(tmp_path):
    spans = {3: "fibrillation 2.5 9.25", 12: "excluded 11.5 14.0"}
    rows = [f"{beat}.0,,N,,detection,{spans.get(beat, '')}," for beat in range(1, 30)]
    text = "\n".join(["r_s,t_end_s,label,clock,source,spans,q_onset_s", *rows])
    wanted = Tracks.of([Episode(2.5, 9.25, "fibrillation", source="file"), Span(11.5, 14, "excluded")])
    assert open_recording(written(tmp_path / "a.csv", text)).noted == wanted
    symbols, notes = ['"', '"', *"N" * 14], [*(f"span {each}" for each in spans.values()), *[""] * 14]
    annotate(tmp_path, "atr", [1, 2, *(160 * np.arange(1, 15))], symbols, aux_note=notes)
    assert open_recording(record(tmp_path)).noted.episodes == wanted.episodes


@pytest.mark.parametrize(("name", "start_s"), [("cudb/cu01", 214.2), ("vfdb/424", 1259.0)])
def test_a_files_fibrillation_is_the_first_finding_and_is_listed_once(data, name, start_s):
    recording = open_recording(data / f"{name}.hea")
    result = hv.analyze(recording).to_dict()
    first = result["findings"][0]
    assert (first["kind"], first["level"], first["start_s"]) == (
        VENTRICULAR,
        "attention",
        pytest.approx(start_s, abs=1),
    )
    assert result["warning_kinds"][0] == "dangerous_rhythm"
    at_onset = [each for each in result["summary"]["events"] if each["start_s"] < start_s + 10 < each["stop_s"]]
    assert [each["kind"] for each in at_onset] == [VENTRICULAR]
    assert all(each.source == "detector" for each in load_case(recording, redetect=True).tracks.episodes)
