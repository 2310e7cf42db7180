"""Made-up patients and cohorts for the tests of the report and the Results page."""

import datetime as dt
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from holterview.analysis import Case, run_analysis
from holterview.cohort import Cohort, compare
from holterview.cohort.model import QT_FROM_FILE, Member, Profile
from holterview.recording import Lead, Subject
from holterview.review import Settings
from holterview.series import EpochChoice
from tests.made_up import beats_from, recording_of, sinus_hp_ms

SUBJECT = Subject("Testname, Example", "ID-90417", "1961-07-23", "F")
WAVE_HZ, WAVE_MV = 5, 1.5


def _wave_mv(start, stop):
    return (WAVE_MV * np.sin(2 * np.pi * WAVE_HZ * np.arange(start, stop) / 200)).astype(np.float32)


def analysed(beats, start=None, signal=False, fingerprint="ab" * 32, **settings):
    recording = recording_of(beats, start, Path("holter-7731.ecg"), fingerprint)
    if signal:
        lead = Lead("II", 200, int(200 * recording.duration_s), _wave_mv)
        recording = replace(recording, leads=(lead,), start_date=dt.date(2024, 3, 19))
        beats = replace(beats, origin=replace(beats.origin, lead=0))
    return run_analysis(Case(recording, beats, Settings(subject=SUBJECT, **settings)))


@cache
def full(seed=0, mean_ms=1000):
    """From 14:30 until after 03:00, with a signal, HP and QT."""
    return analysed(beats_from(sinus_hp_ms(46_000, seed, mean_ms)), "14:30", True, f"{seed:064}")


@cache
def three_periods():
    return run_analysis(with_settings(full(), epochs={"CUSTOM": EpochChoice(20_000, 900)}).case)


@cache
def short():
    """700 beats with no clock time, signal or QT."""
    return analysed(beats_from(sinus_hp_ms(700), qt_ms=np.nan))


@cache
def forced_and_noisy():
    beats = beats_from(sinus_hp_ms(5200), dict.fromkeys(range(20, 5200, 25), "V"))
    beats = replace(beats, qt_noise_ms=np.full(len(beats), 4, np.float32))
    return analysed(beats, epochs={"CUSTOM": EpochChoice(10, 5000, forced=True)})


@cache
def no_epoch():
    return analysed(beats_from(sinus_hp_ms(120)))


@cache
def constant():
    return analysed(beats_from(np.full(5200, 800.0), qt_ms=350))


@cache
def against_default(analysis):
    return compare(analysis, [])


def with_settings(analysis, **changes):
    return replace(analysis, case=replace(analysis.case, settings=replace(analysis.case.settings, **changes)))


def with_recording(analysis, **changes):
    return replace(analysis, case=replace(analysis.case, recording=replace(analysis.case.recording, **changes)))


def cohort_like(analysis, name, people):
    """Copies of one patient, each scaled a little, so that the cohort has QT too."""

    def member(factor):
        profiles = {place: Profile.of(survey) for place, survey in analysis.surveys.items()}
        scaled = {
            place: Profile(*({key: factor * part[key] for key in part} for part in (each.epochs, each.median)))
            for place, each in profiles.items()
        }
        return Member(f"{factor:.3f}", scaled)

    return Cohort(
        name=name,
        title=f"Group {name}",
        source="made up for a test",
        licence="none",
        protocol=analysis.protocol,
        qt_method=QT_FROM_FILE,
        resolution_ms=0,
        synthetic=False,
        members=tuple(map(member, np.linspace(0.8, 1.1, people))),
    )
