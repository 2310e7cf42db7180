"""From a recording, or from the beats that came with it, to labelled beats and episodes."""

from dataclasses import replace

from holterview.ecg.detection import Detection, detect
from holterview.ecg.imported import match_marks, onto_signal
from holterview.ecg.labels.labelling import label_by_shape, label_by_timing
from holterview.ecg.notices import MARKS_MISS, dropout_notices, dropout_s, with_notices
from holterview.ecg.quality.leads import LEAST_RATE_HZ, survey_leads
from holterview.errors import RecordingError
from holterview.recording import BeatOrigin, Beats, Lead, Marks, Recording
from holterview.tracks import Tracks
from holterview.work import Progress


def timing_marks(recording: Recording, lead: int | str | None, redetect: bool) -> Marks:
    """The marks of a recording that has no signal."""
    if redetect or recording.own_marks is None:
        raise RecordingError("Beats cannot be detected: the file holds beat times, but no ECG signal.")
    if lead is not None:
        recording.lead_index(lead)
    marks, notices = label_by_timing(recording.own_marks)
    return with_notices(marks, recording, notices)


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


def signal_marks(recording: Recording, lead: int | str | None, lead_alone: bool, progress: Progress) -> Marks:
    """All but the Q onsets and T ends."""
    given = recording.annotations
    leads, origin = _choose_leads(recording, lead, progress.part(0, 0.07, "Comparing leads"))
    origin = replace(origin, lead_asked=lead is not None and lead_alone)
    found = detect(recording, leads, progress.part(0.07, 1, "Finding beats"))
    notices: list[str]
    if given is None:
        marks, notices = _labelled(found, origin, recording), []
    elif (match := match_marks(given.r_s, found.r_s)).fits:
        kept = {name: getattr(given.origin, name) for name in ("source", "labelled", "warnings")}
        marks, notices = onto_signal(replace(given, origin=replace(origin, **kept)), found, match, recording)
    else:
        marks, notices = _labelled(found, origin, recording), [MARKS_MISS]
    lost_s = dropout_s(found.r_s, found.borrowed)
    return with_notices(marks, recording, [*notices, *dropout_notices(leads, lost_s, recording)], lost_s)


def _labelled(found: Detection, origin: BeatOrigin, recording: Recording) -> Marks:
    """The file's episodes stay, though it has no beats or they are set aside."""
    tracks = Tracks(episodes=recording.noted.episodes).plus_unknown([*found.unusable, *found.episodes])
    return label_by_shape(Marks(Beats.at(found.r_s, origin, cluster=found.cluster), tracks), found.kinds, found.errors)
