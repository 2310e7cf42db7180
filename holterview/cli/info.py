"""`holterview info`."""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from holterview.cli.import_options import add_import_options, import_options
from holterview.cli.streams import emit, progress_line, say
from holterview.formats import open_recording
from holterview.recording import LABELS, Beats, Recording
from holterview.series.clock import Clock
from holterview.wording import SYNTHETIC_NOTICE, count_text, duration_text

JSON_FORMAT = 1

_GAPS_LISTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path)
    parser.add_argument("--json", metavar="OUT", help="a file, or - for standard output")
    add_import_options(parser)


def run(args: argparse.Namespace) -> int:
    recording = open_recording(args.file, import_options(args), progress=progress_line().part(0, 1, "Reading"))
    if args.json is None:
        emit("-", _as_text(recording))
    else:
        emit(args.json, json.dumps(_as_dict(recording), indent=2) + "\n", protected=recording.files)
    for warning in recording.warnings:
        say(f"Warning: {warning}")
    return 0


def _as_dict(recording: Recording) -> dict[str, Any]:
    """Holds nothing that says who was recorded."""
    time, date, beats = recording.start_time, recording.start_date, recording.annotations
    return {
        "format": JSON_FORMAT,
        "file_format": recording.format,
        "leads": [
            {
                "name": lead.name,
                "sampling_rate_hz": lead.rate_hz,
                "calibrated": lead.calibrated,
                "step_uv": lead.step_uv,
            }
            for lead in recording.leads
        ],
        "sampling_rate_hz": recording.leads[0].rate_hz if recording.leads else None,
        "start_time": None if time is None else time.isoformat("seconds"),
        "start_date": None if date is None else date.isoformat(),
        "duration_s": recording.duration_s,
        "gaps": [{"start_s": gap.start_s, "stop_s": gap.stop_s} for gap in recording.gaps],
        "annotations": None if beats is None else _beat_facts(beats),
        "synthetic": recording.synthetic,
        "warnings": list(recording.warnings),
    }


def _beat_facts(beats: Beats) -> dict[str, Any]:
    counts = {label: int(np.count_nonzero(beats.label == label)) for label in LABELS}
    return {
        "beats": len(beats),
        "labels": counts if beats.origin.labelled else None,
        "t_ends": int(np.isfinite(beats.t_end_s).sum()),
        "resolution_ms": beats.origin.resolution_ms,
    }


def _as_text(recording: Recording) -> str:
    clock = Clock(recording.start_time, recording.duration_s)
    leads = [
        f"{index}: {lead.name}, {lead.rate_hz:g} Hz{'' if lead.calibrated else ', not calibrated'}"
        for index, lead in enumerate(recording.leads)
    ]
    gaps = [f"{clock.text(gap.start_s)} for {duration_text(gap.stop_s - gap.start_s)}" for gap in recording.gaps]
    if len(gaps) > _GAPS_LISTED:
        gaps[_GAPS_LISTED:] = [f"and {len(gaps) - _GAPS_LISTED} more"]
    start = f"{recording.start_date or ''} {clock.text(0)}".strip()
    facts = {
        "Format": [recording.format],
        "Leads": leads or ["none"],
        "Start": [start if clock.known else "not stated; give it with --start"],
        "Length": [duration_text(recording.duration_s)],
        "Gaps": gaps or ["none"],
        "Beats": [_beats_text(recording.annotations)],
        "Note": [SYNTHETIC_NOTICE] if recording.synthetic else [],
    }
    return "".join(
        f"{'' if index else title:<8}{line}\n" for title, lines in facts.items() for index, line in enumerate(lines)
    )


def _beats_text(beats: Beats | None) -> str:
    if beats is None:
        return "none came with the file"
    facts = _beat_facts(beats)
    labels = ", ".join(f"{count:,} {label}" for label, count in (facts["labels"] or {}).items() if count)
    t_ends = f"; {count_text(facts['t_ends'], 'T end')}" if facts["t_ends"] else ""
    return f"{count_text(len(beats))} ({labels or 'no labels'}){t_ends}"
