"""The automatic pass: from a recording, or from the beats that came with it, to finished Beats."""

from dataclasses import replace

from holterview.ecg.detection import Detection, detect
from holterview.ecg.imported import match_marks, onto_signal
from holterview.ecg.labels.labelling import label_by_shape, label_by_timing
from holterview.ecg.notices import MARKS_MISS, dropout_notices, dropout_s, with_notices
from holterview.ecg.quality.leads import LEAST_RATE_HZ, survey_leads
from holterview.ecg.twave import measure_qt
from holterview.errors import RecordingError
from holterview.recording import BeatOrigin, Beats, Lead, Recording
from holterview.work import Progress


def detect_beats(
    recording: Recording,
    lead: int | str | None = None,
    qt_method: str = "template",
    *,
    t_end_fraction: float = 0.3,
    lead_alone: bool = True,
    progress: Progress | None = None,
) -> Beats:
    """Find the beats of a recording, label them, and measure their T ends.

    `lead` is a name, a number from 0, or None for the best lead. A second lead helps to find and label beats,
    and times those that this one does not show. `qt_method` is "template" or "threshold". Unusable spans hold no beats.
    QT comes from the leads that measure it best or, with `lead_alone`, from a `lead` that is given.
    A recording that has annotations but no signal gives those, as `adopt_annotations` does.

    Raises RecordingError if there is no such lead, or neither a signal nor annotations.
    """
    if not recording.leads:
        if recording.annotations is None:
            raise RecordingError("Beats cannot be detected: the recording holds no ECG signal.")
        return adopt_annotations(recording, lead, qt_method, t_end_fraction=t_end_fraction, progress=progress)
    watch = progress or Progress()
    beats = _signal_beats(recording, lead, lead_alone, None, watch.part(0, 0.7))
    return measure_qt(recording, beats, qt_method, t_end_fraction, watch.part(0.7, 1, "Measuring T ends"))


def adopt_annotations(
    recording: Recording,
    lead: int | str | None = None,
    qt_method: str = "template",
    *,
    t_end_fraction: float = 0.3,
    lead_alone: bool = True,
    progress: Progress | None = None,
) -> Beats:
    """Complete the beats that came with a recording. Their labels are kept, if they have any.

    With a signal they move onto its apexes and get clusters and T ends. If they miss its QRS complexes, the beats
    detected take their place. Without a signal their times stay as they are.
    """
    given, watch = recording.annotations, progress or Progress()
    if given is None:
        raise RecordingError("The recording holds no beat annotations.")
    if not recording.leads:
        if lead is not None:
            recording.lead_index(lead)
        beats, notices = label_by_timing(given)
        return with_notices(beats, recording, notices)
    beats = _signal_beats(recording, lead, lead_alone, given, watch.part(0, 0.7))
    return measure_qt(recording, beats, qt_method, t_end_fraction, watch.part(0.7, 1, "Measuring T ends"))


def _choose_leads(recording: Recording, wanted: int | str | None, progress: Progress) -> tuple[list[Lead], BeatOrigin]:
    """Give the analysis lead and any helper, and note the choice."""
    index = None if wanted is None else recording.lead_index(wanted)
    survey = survey_leads(recording.leads, progress)
    index = survey.best() if index is None else index
    if (lead := recording.leads[index]).rate_hz < LEAST_RATE_HZ:
        raise RecordingError(
            f"Lead {lead.name} is sampled at {lead.rate_hz:g} Hz, but finding beats needs {LEAST_RATE_HZ:g} Hz."
        )
    leads = [recording.leads[each] for each in survey.with_helper(index)]
    return leads, BeatOrigin("detection", index, lead_quality=survey.quality)


def _signal_beats(
    recording: Recording, lead: int | str | None, lead_alone: bool, given: Beats | None, progress: Progress
) -> Beats:
    leads, origin = _choose_leads(recording, lead, progress.part(0, 0.07, "Comparing leads"))
    origin = replace(origin, lead_asked=lead is not None and lead_alone)
    found = detect(recording, leads, progress.part(0.07, 1, "Finding beats"))
    notices: list[str]
    if given is None:
        beats, notices = _labelled(found, origin), []
    elif (match := match_marks(given.r_s, found.r_s)).fits:
        kept = {name: getattr(given.origin, name) for name in ("source", "labelled", "warnings")}
        beats, notices = onto_signal(replace(given, origin=replace(origin, **kept)), found, match, recording)
    else:
        beats, notices = _labelled(found, origin), [MARKS_MISS]
    lost_s = dropout_s(found.r_s, found.borrowed)
    return with_notices(beats, recording, [*notices, *dropout_notices(leads, lost_s, recording)], lost_s)


def _labelled(found: Detection, origin: BeatOrigin) -> Beats:
    beats = Beats.at(found.r_s, origin, spans=found.unusable, cluster=found.cluster)
    return label_by_shape(beats, found.kinds, found.errors)
