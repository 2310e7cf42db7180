"""The automatic pass: from a recording, or from the beats that came with it, to finished Marks."""

from dataclasses import replace

from holterview.ecg.pipeline import signal_marks, timing_marks
from holterview.errors import RecordingError
from holterview.protocol import Protocol
from holterview.qt import measure_qt
from holterview.recording import Beats, Marks, Recording
from holterview.tracks import Tracks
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
    A recording that has annotations but no signal gives those.

    Raises RecordingError if there is no such lead, or neither a signal nor annotations.
    """
    return detect_marks(
        recording, lead, qt_method, t_end_fraction=t_end_fraction, lead_alone=lead_alone, progress=progress
    ).beats


def detect_marks(
    recording: Recording,
    lead: int | str | None = None,
    qt_method: str = "template",
    *,
    t_end_fraction: float = 0.3,
    lead_alone: bool = True,
    progress: Progress | None = None,
) -> Marks:
    """As `detect_beats`, with the episodes and the unusable spans. What the file marks in a signal is not used."""
    protocol = Protocol(qt_method=qt_method, t_end_fraction=t_end_fraction)
    if not recording.leads and recording.annotations is None:
        raise RecordingError("Beats cannot be detected: the recording holds no ECG signal.")
    return find_marks(recording, lead, protocol, bool(recording.leads), progress, lead_alone)


def find_marks(
    recording: Recording,
    lead: int | str | None = None,
    protocol: Protocol | None = None,
    redetect: bool = False,
    progress: Progress | None = None,
    lead_alone: bool = True,
) -> Marks:
    """The beats and episodes that came with the file, completed from its signal. With `redetect`, the signal's alone.

    A file's labels are kept, if it has any. With a signal its beats move onto the apexes and get clusters and T ends.
    If they miss its QRS complexes, the beats detected take their place. Without a signal their times stay as they are.
    """
    protocol, progress = protocol or Protocol(), progress or Progress()
    if not recording.leads:
        return timing_marks(recording, lead, redetect)
    source = replace(recording, annotations=None, noted=Tracks()) if redetect else recording
    marks = signal_marks(source, lead, lead_alone, progress.part(0, 0.7))
    measuring = progress.part(0.7, 1, "Measuring T ends")
    beats = measure_qt(recording, marks.beats, protocol.qt_method, protocol.t_end_fraction, measuring)
    return replace(marks, beats=beats)
