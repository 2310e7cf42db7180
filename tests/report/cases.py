"""Made-up patients and cohorts for the tests of the report and the Results page."""

import datetime as dt
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from holterview.analysis import Case, MeasureCache, run_analysis
from holterview.cohort import Cohort, compare
from holterview.cohort.model import QT_FROM_FILE, Member, Profile
from holterview.episodes import Span
from holterview.recording import Lead, Subject
from holterview.review import Settings
from holterview.series import EpochChoice
from tests.made_up import beats_from, marks_of, recording_of, sinus_hp_ms

SUBJECT = Subject("Testname, Example", "ID-90417", "1981-07-23", "F")
WAVE_HZ, WAVE_MV = 5, 1.5
_MEASURED = MeasureCache()


def _wave_mv(start, stop):
    return (WAVE_MV * np.sin(2 * np.pi * WAVE_HZ * np.arange(start, stop) / 200)).astype(np.float32)


def analysed(beats, start=None, signal=False, fingerprint="ab" * 32, spans=(), **settings):
    recording = recording_of(beats, start, Path("holter-7731.ecg"), fingerprint)
    if signal:
        lead = Lead("II", 200, int(200 * recording.duration_s), _wave_mv)
        recording = replace(recording, leads=(lead,), start_date=dt.date(2024, 3, 19))
        beats = replace(beats, origin=replace(beats.origin, lead=0))
    return run_analysis(Case(recording, marks_of(beats, spans), Settings(subject=SUBJECT, **settings)), cache=_MEASURED)


@cache
def full(seed=0, mean_ms=1000):
    """From 14:30 until after 03:00, with a signal, HP timed between samples, and QT with a known noise."""
    evening = [Span(13_000, 34_000, "excluded")] * bool(seed)  # spares the time of a second day map
    beats = beats_from(sinus_hp_ms(46_000, seed, mean_ms))
    beats = replace(beats, qt_noise_ms=np.full(len(beats), 1.5, np.float32))
    return analysed(beats, "14:30", True, f"{seed:064}", evening)


@cache
def three_periods():
    return again(full(), epochs={"CUSTOM": EpochChoice(20_000, 900)})


def again(analysis, **settings):
    return run_analysis(with_settings(analysis, **settings).case, cache=_MEASURED)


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
def qt_on_its_own():
    """The chosen epoch has a break in QT alone."""
    qt_ms = 350 + np.random.default_rng(1).normal(0, 4, 7001)
    qt_ms[1000:1040] = np.nan
    return analysed(beats_from(sinus_hp_ms(7000), qt_ms=qt_ms), "09:00", True, epochs={"CUSTOM": EpochChoice(10)})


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
    """Copies of one patient, each scaled a little, so that the cohort has QT too. Its values are as measured."""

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
