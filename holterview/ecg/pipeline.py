"""The automatic pass: from a recording, or from the beats that came with it, to finished Beats."""

from dataclasses import replace

import numpy as np

from holterview.arrays import FloatArray, SignalArray
from holterview.ecg.doubt import detection_errors
from holterview.ecg.labels import label_by_shape, label_by_timing
from holterview.ecg.marks import locate_marks
from holterview.ecg.qrs import Complexes, find_complexes
from holterview.ecg.quality import LEAST_RATE_HZ, survey_leads
from holterview.ecg.reading import Kinds, Located, judge_kinds, locate
from holterview.ecg.shapes import ranked
from holterview.ecg.traces import make_traces, to_seconds
from holterview.ecg.twave import measure_t_ends
from holterview.ecg.usability import outside, unusable_spans, within
from holterview.errors import RecordingError
from holterview.recording import BeatOrigin, Beats, Lead, Recording, Span
from holterview.work import Progress

NOT_SINUS = {"fibrillation": "The rhythm is irregular, as in atrial fibrillation,", "paced": "The rhythm looks paced"}
# With more of the beats than this in unusable spans, the rest are read again, or noise could pass for the usual shape.
MOST_NOISE_SHARE = 0.05
CLOSEST_S = 0.12  # two apexes nearer than this are one beat


def detect_beats(
    recording: Recording,
    lead: int | str | None = None,
    qt_method: str = "threshold",
    *,
    t_end_fraction: float = 0.3,
    progress: Progress | None = None,
) -> Beats:
    """Find the beats of a recording, label them, and measure their T ends.

    `lead` is a name, a number from 0, or None for the best lead. A second lead may help to find and label beats,
    but all times come from this one. `qt_method` is "threshold" or "template". Unusable spans hold no beats.
    A recording that has annotations but no signal gives those, as `adopt_annotations` does.

    Raises RecordingError if there is no such lead, or neither a signal nor annotations.
    """
    if not recording.leads:
        if recording.annotations is None:
            raise RecordingError("Beats cannot be detected: the recording holds no ECG signal.")
        return adopt_annotations(recording, lead, qt_method, t_end_fraction=t_end_fraction, progress=progress)
    watch = progress or Progress()
    leads, origin = _choose_leads(recording, lead, BeatOrigin("detection"), watch.part(0, 0.05, "Comparing leads"))
    beats = _finished(_detect(recording, leads, origin, watch.part(0.05, 0.7, "Finding beats")), recording)
    return measure_t_ends(leads[0], beats, qt_method, t_end_fraction, watch.part(0.7, 1, "Measuring T ends"))


def adopt_annotations(
    recording: Recording,
    lead: int | str | None = None,
    qt_method: str = "threshold",
    *,
    t_end_fraction: float = 0.3,
    progress: Progress | None = None,
) -> Beats:
    """Complete the beats that came with a recording. Their labels are kept, if they have any.

    With a signal they move onto its apexes and get clusters and T ends. Without one their times stay as they are.
    """
    given, watch = recording.annotations, progress or Progress()
    if given is None:
        raise RecordingError("The recording holds no beat annotations.")
    if not recording.leads:
        if lead is not None:
            recording.lead_index(lead)
        return _finished(label_by_timing(given), recording)
    leads, origin = _choose_leads(recording, lead, given.origin, watch.part(0, 0.05, "Comparing leads"))
    given = replace(given, origin=replace(origin, resolution_ms=0.0))
    beats = _finished(_onto_signal(recording, leads, given, watch.part(0.05, 0.7, "Placing beats")), recording)
    return measure_t_ends(leads[0], beats, qt_method, t_end_fraction, watch.part(0.7, 1, "Measuring T ends"))


def _choose_leads(
    recording: Recording, wanted: int | str | None, origin: BeatOrigin, progress: Progress
) -> tuple[list[Lead], BeatOrigin]:
    """Give the analysis lead and any helper, and note the choice."""
    index = None if wanted is None else recording.lead_index(wanted)
    survey = survey_leads(recording.leads, progress)
    index = survey.best() if index is None else index
    if (lead := recording.leads[index]).rate_hz < LEAST_RATE_HZ:
        raise RecordingError(
            f"Lead {lead.name} is sampled at {lead.rate_hz:g} Hz, but finding beats needs {LEAST_RATE_HZ:g} Hz."
        )
    leads = [recording.leads[each] for each in survey.with_helper(index)]
    return leads, replace(origin, lead=index, lead_quality=survey.quality)


def _detect(recording: Recording, leads: list[Lead], origin: BeatOrigin, progress: Progress) -> Beats:
    traces = make_traces(leads, progress.part(0, 0.25), recording.duration_s)
    complexes = find_complexes(traces, progress.part(0.25, 0.55))
    if not complexes.chosen.any():
        return Beats.at([], origin, spans=tuple(outside([Span(0.0, recording.duration_s, "unusable")], recording.gaps)))
    located = locate(traces, complexes.beats, progress.part(0.55, 0.7))
    kinds = judge_kinds(leads, traces, located, progress.part(0.7, 1))
    unusable = _unusable(recording, traces, complexes, located, kinds)
    errors = detection_errors(complexes)
    readable = ~within(to_seconds(complexes.beats), unusable)
    if 0 < readable.mean() < 1 - MOST_NOISE_SHARE:
        located = locate(traces, complexes.beats[readable], progress.silent())
        kinds, errors = judge_kinds(leads, traces, located, progress.silent()), errors[readable]
    beats = label_by_shape(Beats.at(located.r_s, origin, spans=tuple(unusable)), located, kinds, errors)
    in_order = np.maximum.accumulate(beats.r_s)
    distinct = np.diff(in_order, prepend=-np.inf) > CLOSEST_S
    inside = (beats.r_s >= 0) & (beats.r_s < recording.duration_s) & ~within(in_order, [*unusable, *recording.gaps])
    beats = beats.take(distinct & inside)
    return replace(beats, cluster=ranked(beats.cluster.astype(np.int64), np.ones(len(beats)), 1).astype(np.int32))


def _unusable(
    recording: Recording, traces: SignalArray, complexes: Complexes, located: Located, kinds: Kinds
) -> list[Span]:
    return outside(unusable_spans(traces[0], complexes, located.r_s, kinds.fit, recording.duration_s), recording.gaps)


def _onto_signal(recording: Recording, leads: list[Lead], given: Beats, progress: Progress) -> Beats:
    """Annotations that lie beyond the signal stay where they are."""
    rows = np.flatnonzero((given.r_s >= 0) & (given.r_s < recording.duration_s))
    timed = label_by_timing(given)
    if len(rows) == 0:
        return timed
    traces = make_traces(leads, progress.part(0, 0.25), recording.duration_s)
    complexes = find_complexes(traces, progress.part(0.25, 0.55))
    located = locate_marks(traces, given.r_s[rows], progress.part(0.55, 0.7))
    located = replace(located, r_s=_in_order(given.r_s, rows, located.r_s))
    kinds = judge_kinds(leads, traces, located, progress.part(0.7, 1))
    unusable = _unusable(recording, traces, complexes, located, kinds)
    placed = replace(given.take(rows), r_s=located.r_s, spans=(*given.spans, *unusable))
    placed = label_by_shape(placed, located, kinds, np.zeros(len(rows), np.float32), keep=given.origin.labelled)
    columns = {name: getattr(timed, name).copy() for name in ("r_s", "label", "doubt", "cluster")}
    for name, column in columns.items():
        column[rows] = getattr(placed, name)
    return replace(timed, **columns, spans=placed.spans)


def _in_order(given_s: FloatArray, rows: np.ndarray, apexes_s: FloatArray) -> FloatArray:
    """Keep each mark on its own side of the midpoints to its neighbours, so that two never meet."""
    midpoints_s = np.concatenate([[-np.inf], (given_s[1:] + given_s[:-1]) / 2, [np.inf]])
    return np.where((apexes_s > midpoints_s[rows]) & (apexes_s < midpoints_s[rows + 1]), apexes_s, given_s[rows])


def _finished(beats: Beats, recording: Recording) -> Beats:
    """Add the recording's gaps, and what the user must be told."""
    spans = tuple(sorted({*beats.spans, *recording.gaps}))
    origin = replace(beats.origin, labelled=True)
    warnings = list(origin.warnings)
    for kind, opening in NOT_SINUS.items():
        if share := _share(spans, kind, recording):
            warnings.append(
                f"{opening} for {_percent(share)} of the recording. "
                "These measures assume sinus rhythm, so drawn epochs avoid those spans."
            )
    if (index := origin.lead) is not None:
        unusable = _share(spans, "unusable", recording)
        quality = list(origin.lead_quality)
        usable_percent = 100 * max(1 - unusable / max(1 - _share(spans, "gap", recording), 1e-9), 0)
        quality[index] = replace(quality[index], usable_percent=usable_percent)
        origin = replace(origin, lead_quality=tuple(quality))
        if len(beats) == 0:
            warnings.append(f"No beats were found in lead {quality[index].name}.")
        elif unusable >= 0.1:
            warnings.append(f"Lead {quality[index].name} is unusable for {_percent(unusable)} of the recording.")
    return replace(beats, spans=spans, origin=replace(origin, warnings=tuple(dict.fromkeys(warnings))))


def _share(spans: tuple[Span, ...], kind: str, recording: Recording) -> float:
    return sum(span.stop_s - span.start_s for span in spans if span.kind == kind) / max(recording.duration_s, 1e-9)


def _percent(share: float) -> str:
    return "under 1 %" if share < 0.01 else f"{min(100 * share, 100):.0f} %"
