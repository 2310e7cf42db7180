"""All the clinical measures of a recording, from one call."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from holterview.clinical.event_kinds import TRACK_KINDS, Event
from holterview.clinical.hrv import Hrv, measure_hrv
from holterview.clinical.qt import ClinicalQt, Windows, measure_qt
from holterview.clinical.settings import ClinicalSettings
from holterview.clinical.summary import Summary, summarise
from holterview.clinical.variability import Variability, measure_variability
from holterview.episodes import KINDS, episode_title
from holterview.protocol import ALL_HOURS, Protocol
from holterview.qt import MovedMarks
from holterview.qt.medians import LEAST_WORKING_HZ
from holterview.recording import BeatOrigin, Beats, Lead, Marks, Recording
from holterview.series import Clock, Series, build_series
from holterview.series.clock import DAY_S, seconds_of_day
from holterview.wording import count_text, length_text
from holterview.work import Progress

# At this sampling rate and below, the grid itself inflates QT variability (Baumert et al., Europace 2016).
COARSE_RATE_HZ = 200.0


@dataclass(frozen=True, eq=False)
class Clinical:
    summary: Summary
    hrv: Hrv
    qt: ClinicalQt | None  # None without a signal
    variability: Variability
    periods: dict[str, Windows | None]  # ALL_HOURS, then DAY and NIGHT if the recording reaches into them
    protocol: Protocol
    variability_cautions: tuple[str, ...]

    @property
    def settings(self) -> ClinicalSettings:
        return self.summary.settings

    @cached_property
    def events(self) -> tuple[Event, ...]:
        return with_qt_events(self.summary, self.qt)

    @property
    def why_no_qt(self) -> str:
        """Why there is no clinical QT or QTc, as a sentence; empty if there is."""
        qt, settings = self.qt, self.settings
        if qt is None:
            return "The recording holds no ECG signal, so it has no QT."
        if len(qt.strips) == 0:
            if qt.single:
                return "QT was not measured: the recording has too few sinus beats for a median beat."
            return (
                f"QT was not measured: no {settings.median_beat_s:g} s hold {settings.median_beat_beats} sinus beats "
                "of one shape, away from ectopic beats."
            )
        if not qt.used.any():
            return f"QT was not measured in lead {qt.lead_name}. {qt.doubt_text}"
        if len(qt.values_ms("qtc_bazett_ms")) == 0:
            return f"There is no QTc: no strip with a QT follows {settings.hysteresis_s:g} s of unbroken rhythm."
        return ""

    @property
    def danger_warnings(self) -> tuple[str, ...]:
        """For where the findings are not shown, such as a study's table."""
        return tuple(
            f"{episode_title(TRACK_KINDS[kind], possible=all(each.doubtful for each in events))}: "
            f"{count_text(len(events), 'episode')}, {length_text(self.summary.total_s(kind))} in all."
            for kind, events in self.summary.by_kind.items()
            if events and kind in TRACK_KINDS and KINDS[TRACK_KINDS[kind]].dangerous
        )


def with_qt_events(summary: Summary, qt: ClinicalQt | None) -> tuple[Event, ...]:
    """The events of the rhythm and of clinical QT, in order of time."""
    return tuple(sorted((*summary.events, *(qt.events if qt else ())), key=lambda event: event.start_s))


def periods_of(clock: Clock, protocol: Protocol) -> dict[str, Windows | None]:
    """ALL_HOURS, which has no windows, then DAY and NIGHT if the recording reaches into them."""
    windows = {name: clock.occurrences_s(*_clock_times(protocol, name)) for name in ("DAY", "NIGHT")}
    return {ALL_HOURS: None} | {name: each for name, each in windows.items() if each}


def measure_clinical(
    recording: Recording,
    marks: Marks,
    clock: Clock,
    protocol: Protocol,
    settings: ClinicalSettings,
    moved: Sequence[MovedMarks] = (),
    series: Series | None = None,
    progress: Progress | None = None,
) -> Clinical:
    """Measure the whole recording, however short. `series` spares building it again from the same beats."""
    summary = summarise(recording, marks, clock, settings)
    beats = summary.rhythm.beats
    qt = measure_qt(recording, summary.rhythm, settings, moved, progress or Progress()) if recording.leads else None
    series = build_series(marks, protocol) if series is None else series
    return Clinical(
        summary=summary,
        hrv=measure_hrv(series, recording.duration_s, _whole_nights_s(clock, protocol), settings),
        qt=qt,
        variability=measure_variability(series, beats, qt, protocol, settings),
        periods=periods_of(clock, protocol),
        protocol=protocol,
        variability_cautions=_variability_cautions(recording, beats),
    )


def warm_up(progress: Progress) -> None:
    """Compile every kernel, or load it from the cache, on a few minutes of made-up beats."""
    rate_hz, r_s = 2 * LEAST_WORKING_HZ, 1 + 0.8 * np.arange(400) + 0.02 * np.sin(np.arange(400))
    lead = Lead("", rate_hz, round(322 * rate_hz), lambda start, stop: np.zeros(stop - start, np.float32))
    recording = Recording(Path(), "", "", 322.0, (lead,))
    beats = Beats.at(r_s, BeatOrigin("detection", 0))
    measure_clinical(recording, Marks(beats), Clock(None, 322.0), Protocol(), ClinicalSettings(), progress=progress)


def _clock_times(protocol: Protocol, period: str) -> tuple[dt.time, dt.time]:
    start, stop = map(dt.time.fromisoformat, protocol.window(period))
    return start, stop


def _whole_nights_s(clock: Clock, protocol: Protocol) -> Windows | None:
    if not clock.known:
        return None
    start, stop = _clock_times(protocol, "NIGHT")
    length_s = (seconds_of_day(stop) - seconds_of_day(start)) % DAY_S
    return [
        (start_s, start_s + length_s)
        for start_s, stop_s in clock.occurrences_s(start, stop)
        if stop_s - start_s > length_s - 1
    ]


def _variability_cautions(recording: Recording, beats: Beats) -> tuple[str, ...]:
    if beats.origin.lead is None:
        return ()
    cautions = []
    if (rate_hz := recording.leads[beats.origin.lead].rate_hz) <= COARSE_RATE_HZ:
        cautions.append(f"Sampling at {rate_hz:g} Hz inflates QT variability, which is reliable from 500 Hz.")
    if beats.origin.qt_method == "threshold":
        cautions.append("The threshold T end adds more noise to QT variability than the template method does.")
    return tuple(cautions)
