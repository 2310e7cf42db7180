"""Each format is written, and must read back as it was."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from holterview.cli.self_test.expect import expect, expect_close
from holterview.cohort.library import BUILT_IN, built_in_cohort
from holterview.formats import beats_csv, open_recording, write_wfdb_annotations
from holterview.output import write_csv
from holterview.places import manual_path, resource_path
from holterview.recording import Beats
from holterview.simulate import Scenario, simulate, write_edf, write_ishne

_SCENARIO = Scenario(hours=0.1, leads=2, artefacts=False, ectopics_per_hour=60)
_COUNTS_PER_MV = 1000 / _SCENARIO.step_uv


def check_resources(_: Path) -> None:
    for name in BUILT_IN:
        built_in_cohort(name)
    for path in (resource_path("icons", "holterview.png"), manual_path("methods.md")):
        expect(path.is_file(), f"{path} is missing.")


def check_signal_formats(folder: Path) -> None:
    recording = simulate(_SCENARIO).recording
    signal_mv = np.column_stack([lead.read_mv(0, lead.samples) for lead in recording.leads])
    counts = np.rint(signal_mv * _COUNTS_PER_MV).astype("<i2")
    write_ishne(folder / "ishne.ecg", recording)
    write_edf(folder / "edf.edf", recording)
    _edf_to_bdf(folder / "edf.edf", folder / "bdf.bdf")
    _write_wfdb(folder / "plain.hea", counts, compressed=False)
    _write_wfdb(folder / "flac.hea", counts, compressed=True)
    table = np.column_stack([np.arange(len(counts)) / _SCENARIO.rate_hz, signal_mv])
    np.savetxt(folder / "ecg.csv", table, "%.6f", ",", header="Time (s),II (mV),V5 (mV)", comments="")

    for name in ("ishne.ecg", "edf.edf", "bdf.bdf", "plain.hea", "flac.hea", "ecg.csv"):
        read = open_recording(folder / name)
        expect_close(name, np.column_stack([lead.read_mv(0, lead.samples) for lead in read.leads]), signal_mv, 1e-4)
        expect_close(f"The rate of {name}", read.leads[0].rate_hz, _SCENARIO.rate_hz, 0.01)
        expect(name == "ecg.csv" or read.start_time == recording.start_time, f"{name} has lost its start time.")


def check_beat_formats(folder: Path) -> None:
    import openpyxl

    simulation = simulate(_SCENARIO)
    truth = simulation.truth
    write_csv(folder / "beats.csv", beats_csv(simulation.marks, simulation.recording))
    write_wfdb_annotations(folder / "beats.atr", simulation.marks, 1000)
    for name in ("beats.csv", "beats.atr"):
        beats = _beats_of(folder / name)
        expect_close(name, [beats.r_s, beats.t_end_s], [truth.r_s, truth.t_end_s], 0.001)
        expect((beats.label == truth.label).all(), f"{name} has lost its labels.")

    hp_ms = np.diff(truth.r_s * 1000).round(1).tolist()
    lines = ["# Série synthétique, enregistrée à l'hôpital", "RR (ms)", *map(str, hp_ms)]
    (folder / "rr.txt").write_text("\n".join(lines), encoding="cp1252")
    book = openpyxl.Workbook()
    for cell in ("RR (ms)", *hp_ms):
        book.active.append([cell])
    book.save(folder / "rr.xlsx")
    for name in ("rr.txt", "rr.xlsx"):
        expect_close(name, np.diff(_beats_of(folder / name).r_s * 1000), hp_ms, 0.001)


def _beats_of(path: Path) -> Beats:
    beats = open_recording(path).annotations
    if beats is None:
        raise ValueError(f"{path.name} was read without its beats.")
    return beats


def _edf_to_bdf(edf: Path, bdf: Path) -> None:
    """BDF is EDF with another first field and three bytes a sample."""
    content, header_bytes = edf.read_bytes(), 256 * (1 + _SCENARIO.leads)
    wide = np.frombuffer(content, "<i2", offset=header_bytes).astype("<i4").view(np.uint8).reshape(-1, 4)
    bdf.write_bytes(b"\xffBIOSEMI" + content[8:header_bytes] + wide[:, :3].tobytes())


def _write_wfdb(header: Path, counts: NDArray[np.int16], compressed: bool) -> None:
    import soundfile

    data = header.with_suffix(".dat")
    if compressed:
        soundfile.write(data, counts, 96_000, "PCM_16", format="FLAC")
    else:
        counts.tofile(data)
    lines = [f"{header.stem} {counts.shape[1]} {_SCENARIO.rate_hz:g} {len(counts)} {_SCENARIO.start_time}"]
    for index, lead in enumerate(counts.T):
        coding = f"{516 if compressed else 16} {_COUNTS_PER_MV:g}/mV 16 0"
        lines.append(f"{data.name} {coding} {lead[0]} {lead.sum(dtype=np.int16)} 0 ECG{index}")
    header.write_text("\n".join(lines) + "\n", encoding="ascii")
