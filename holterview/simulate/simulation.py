"""Puts rhythm, artefacts and leads together as a Recording with its true marks."""

import datetime as dt
import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holterview.episodes import Span
from holterview.errors import HolterViewError
from holterview.places import user_folder
from holterview.recording import BeatOrigin, Beats, Lead, Marks, Recording, Subject
from holterview.simulate.artefacts import make_artefacts
from holterview.simulate.render import LeadSignal
from holterview.simulate.rhythm import make_rhythm
from holterview.simulate.scenario import LEAD_NAMES, Scenario
from holterview.simulate.writers import write_ishne
from holterview.tracks import Tracks
from holterview.work import Progress

DEMO_NAME = "Synthetic demo"
DEMO = Scenario(jolts_per_hour=18)  # so that each epoch has some beats to review
_DEMO_FOLDER = "demo-2"  # a changed demo needs a new one, which leaves the former demo and its review alone


@dataclass(frozen=True)
class Simulation:
    """`truth` holds every beat of the heart, those that its unusable spans hide too.

    R is the apex of the first lead's QRS. The T end is where the slope of the clean T wave's last limb has
    fallen to 30 % of its largest. Both lie between samples.
    """

    scenario: Scenario
    recording: Recording
    marks: Marks

    @property
    def truth(self) -> Beats:
        return self.marks.beats


def simulate(scenario: Scenario | None = None) -> Simulation:
    """Draw the rhythm now. Samples are rendered when they are read, and never held."""
    scenario = scenario or Scenario()
    rhythm = make_rhythm(scenario)
    artefacts = make_artefacts(scenario)
    samples = round(scenario.duration_s * scenario.rate_hz)
    leads = tuple(
        Lead(
            name,
            float(scenario.rate_hz),
            samples,
            LeadSignal(scenario, rhythm, artefacts, index),
            step_uv=scenario.step_uv or None,
        )
        for index, name in enumerate(LEAD_NAMES[: scenario.leads])
    )
    recording = Recording(
        path=Path(DEMO_NAME),
        format="Synthetic",
        fingerprint=hashlib.sha256(repr(scenario).encode()).hexdigest(),
        duration_s=scenario.duration_s,
        leads=leads,
        start_time=scenario.start_time,
        start_date=None if scenario.start_time is None else dt.date(2025, 1, 1),
        subject=Subject(name=DEMO_NAME),
        synthetic=True,
    )
    unusable = [Span(each.start_s, each.stop_s, "unusable") for each in artefacts if each.unusable]
    has_t_wave = np.isin(rhythm.label, ["V", "Q"]) | scenario.has_t_wave
    truth = Beats.at(
        rhythm.r_s,
        BeatOrigin("annotations", lead=0),
        rhythm.label,
        np.where(has_t_wave, rhythm.t_end_s, np.nan),
    )
    return Simulation(scenario, recording, Marks(truth, Tracks.of([*unusable, *rhythm.episodes])))


def demo_path(progress: Progress | None = None) -> Path:
    """Give the demo's file in the user's data folder, writing it on first use."""
    path = user_folder(_DEMO_FOLDER, f"{DEMO_NAME}.ecg")
    if not path.is_file():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise HolterViewError(f"Cannot write {path}: {error.strerror or error}.") from error
        write_ishne(path, simulate(DEMO).recording, progress)
    return path
