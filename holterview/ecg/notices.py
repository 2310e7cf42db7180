"""What the user must be told about the beats."""

from dataclasses import replace

from holterview.arrays import BoolArray, FloatArray, true_runs
from holterview.recording import Lead, Marks, Recording
from holterview.wording import count_text, share_text

NOTABLE_DELAY_S = 0.02  # marks made on another lead, or on another deflection, lie about this far from the apex
NOTABLE_ARTEFACT_SHARE = 0.0015  # of the beats; the sudden slowings of a healthy sleeper can give nearly as many
LEAST_DROPOUT_BEATS = 3  # a lone noisy beat is no dropout
NOTABLE_DROPOUT_S = 10.0

MARKS_MISS = (
    "The beat marks that came with the file miss the QRS complexes of its ECG, as marks on another clock do. "
    "They were set aside, and the beats were detected in the ECG instead."
)


def marks_notices(delay_s: float, added: int, unconfirmed: int) -> list[str]:
    """Say what the check against the signal did to the marks that came with the file."""
    notices = []
    if abs(delay_s) >= NOTABLE_DELAY_S:
        notices.append(
            f"The beat marks that came with the file lie {1000 * abs(delay_s):.0f} ms "
            f"{'after' if delay_s > 0 else 'before'} the R apex. They were moved to the apex."
        )
    if added:
        notices.append(f"The ECG shows {count_text(added)} that the file's beat marks leave out, now added.")
    if unconfirmed:
        notices.append(
            f"No QRS complex was found under {count_text(unconfirmed, 'beat mark')} of the file. "
            "Such marks are kept, and wait in the review queue."
        )
    return notices


def artefact_notices(corrected: int, suspect: int, beats: int) -> list[str]:
    """Say what the check of a list of intervals corrected, and what it still doubts afterwards."""
    notices = []
    if corrected > NOTABLE_ARTEFACT_SHARE * beats:
        notices.append(
            f"The list holds {count_text(corrected)} that the recorder seems to have misplaced or invented. "
            "Such beats are labelled Q, and the intervals beside them are corrected."
        )
    if suspect > NOTABLE_ARTEFACT_SHARE * beats:
        notices.append(
            f"After correction, the list still holds {count_text(suspect, 'interval')} far from those nearby. "
            "Without an ECG these cannot be told from sinus rhythm, so they are kept, and wait in the review queue."
        )
    return notices


def dropout_s(r_s: FloatArray, borrowed: BoolArray) -> float:
    """The time for which beats were taken from the helper lead."""
    starts, stops = true_runs(borrowed)
    long = stops - starts >= LEAST_DROPOUT_BEATS
    return float((r_s[stops[long] - 1] - r_s[starts[long]]).sum())


def dropout_notices(leads: list[Lead], lost_s: float, recording: Recording) -> list[str]:
    if lost_s < NOTABLE_DROPOUT_S:
        return []
    share = share_text(lost_s / recording.duration_s)
    return [
        f"Lead {leads[0].name} drops out or has no clear R apex for {share} of the recording. "
        f"There the beats were taken from lead {leads[1].name}."
    ]


def with_notices(marks: Marks, recording: Recording, notices: list[str], lost_s: float = 0.0) -> Marks:
    """Add the recording's gaps, these notices, and how much of the analysis lead was usable."""
    beats, tracks = marks.beats, marks.tracks.plus(recording.gaps)
    origin = replace(beats.origin, labelled=True, warnings=tuple(dict.fromkeys([*beats.origin.warnings, *notices])))
    if (index := origin.lead) is not None:
        recorded_s = max(recording.duration_s - tracks.spans("gap").total_s, 1e-9)
        usable_percent = 100 * max(1 - (tracks.spans("unusable").total_s + lost_s) / recorded_s, 0)
        quality = list(origin.lead_quality)
        quality[index] = replace(quality[index], usable_percent=usable_percent)
        origin = replace(origin, lead_quality=tuple(quality))
    return Marks(replace(beats, origin=origin), tracks)
