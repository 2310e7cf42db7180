"""What goes into an analysis: a recording, its beats and episodes, and the settings."""

import datetime as dt
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from holterview.analysis.cautions import Caution, Kind
from holterview.errors import HolterViewError, RecordingError, ReviewError
from holterview.first_pass import find_marks
from holterview.formats import ImportOptions, open_recording
from holterview.protocol import Protocol
from holterview.recording import Beats, BeatSource, Marks, Recording
from holterview.review import Review, ReviewFile, Settings, find_review, other_copies, saved_import_options
from holterview.review.remeasure import change_marks
from holterview.review.searching import searched
from holterview.series import Clock
from holterview.tracks import Tracks
from holterview.work import Progress


@dataclass(frozen=True)
class ReviewStatus:
    edits: int
    reviewers: tuple[str, ...]
    last_edit_at: str | None


@dataclass(frozen=True, eq=False)
class Case:
    recording: Recording
    marks: Marks
    settings: Settings
    review: ReviewStatus | None = None  # None unless the beats come from a review
    notes: tuple[Caution, ...] = ()

    @classmethod
    def of_review(cls, recording: Recording, review: Review) -> Self:
        edits = review.counted_edits
        reviewers = tuple(dict.fromkeys(edit.reviewer for edit in edits if edit.reviewer))
        status = ReviewStatus(len(edits), reviewers, edits[-1].made_at if edits else None)
        return cls(recording, review.marks, review.settings, status)

    @property
    def beats(self) -> Beats:
        return self.marks.beats

    @property
    def tracks(self) -> Tracks:
        return self.marks.tracks

    @property
    def beat_source(self) -> BeatSource:
        return "review" if self.review else self.beats.origin.source

    @property
    def clock(self) -> Clock:
        return self.settings.clock(self.recording)

    @property
    def timed_recording(self) -> Recording:
        """The recording, with the start time that the reviewer gave it."""
        return replace(self.recording, start_time=self.clock.start_time)

    @property
    def age_years(self) -> float | None:
        """The patient's age when recorded: from the date of birth, or else as the file states it."""
        try:
            born = dt.date.fromisoformat(self.settings.subject.birth_date or self.recording.subject.birth_date)
        except ValueError:
            born = None
        if born and (recorded := self.recording.start_date) and born <= recorded:
            return (recorded - born).days / 365.25
        return self.recording.age_years

    @property
    def lead_name(self) -> str | None:
        lead = self.beats.origin.lead
        return None if lead is None else self.recording.leads[lead].name


def open_as_reviewed(
    path: Path, options: ImportOptions | None = None, progress: Progress | None = None
) -> tuple[Recording, ImportOptions]:
    """Open a file as its saved review had it read, if it has one. `options` may add a start time to that.

    Raises ReviewError if they would have it read differently, since the review's beats would then not apply.
    """
    options = options or ImportOptions()
    asked = replace(options, start=None)
    for identity in saved_import_options(path):
        try:
            saved = ImportOptions.from_dict(identity.import_options)
            merged = replace(saved, start=options.start or saved.start)
            recording = open_recording(path, merged, progress=progress)
        except RecordingError:
            continue
        if recording.fingerprint != identity.fingerprint:
            continue
        if asked not in (ImportOptions(), replace(saved, start=None)):
            raise ReviewError(
                f"The saved review of {path.name} was made with other import options. "
                "Leave the options out to use it, or move it away to go on without it."
            )
        return recording, merged
    return open_recording(path, options, progress=progress), options


def load_case(
    recording: Recording,
    *,
    lead: int | str | None = None,
    lead_alone: bool = True,
    protocol: Protocol | None = None,
    qt_method: str | None = None,
    cohort_qt_method: str | None = None,
    seed: int | None = None,
    epoch_beats: int | None = None,
    day: int | None = None,
    own_start: bool = False,
    redetect: bool = False,
    progress: Progress | None = None,
) -> Case:
    """Take the beats from a saved review, else from the file, else from detection, which `redetect` forces.

    What is asked for here takes the place of what the review holds, which is never written to. With `own_start`
    the recording's start time does so too. `cohort_qt_method` counts only if nothing else gives a T-end method.
    Without `lead_alone`, other leads may measure QT although `lead` is given.
    """
    progress = progress or Progress()
    lead_index = None if lead is None else recording.lead_index(lead)
    review, notes = (None, ()) if redetect else _saved_review(recording)
    saved = review.settings if review else Settings(subject=recording.subject)
    if review is None and protocol is None:
        qt_method = qt_method or cohort_qt_method
    asked = {
        name: value
        for name, value in (("qt_method", qt_method), ("seed", seed), ("epoch_beats", epoch_beats))
        if value is not None
    }
    settings = replace(
        saved,
        protocol=replace(protocol or saved.protocol, **asked),  # type: ignore[arg-type]
        start_time=None if own_start else saved.start_time,
        day=saved.day if day is None else day,
    )
    days = settings.clock(recording).days
    if settings.day is not None and not 1 <= settings.day <= days:
        raise HolterViewError(f"There is no day {settings.day}: the last day of the recording is day {days}.")
    if review is None:
        return Case(
            recording, find_marks(recording, lead_index, settings.protocol, redetect, progress, lead_alone), settings
        )
    review, search_note = searched(recording, review, progress)
    if search_note:
        notes = (Caution.of(Kind.INPUT, sentence=search_note), *notes)
    if seed is not None or not settings.same_windows(saved):
        settings = replace(settings, epochs={})
    case = replace(Case.of_review(recording, review), settings=settings, notes=notes)
    return _with_marks_as_asked(case, review, lead_index, lead is not None and lead_alone, progress)


def _saved_review(recording: Recording) -> tuple[Review | None, tuple[Caution, ...]]:
    try:
        if (path := find_review(recording)) is None:
            return None, ()
        file = ReviewFile.open(path)
        return file.review, tuple(
            Caution.of(Kind.INPUT, sentence=each.warning) for each in other_copies(recording, file)
        )
    except ReviewError as error:
        raise ReviewError(f"{error} Move it away to go on without it.") from error


def _with_marks_as_asked(case: Case, review: Review, lead: int | None, alone: bool, progress: Progress) -> Case:
    origin, protocol = review.beats.origin, case.settings.protocol
    # The review took QT from other leads too, and one lead alone is now wanted.
    narrowed = alone and origin.qt_leads not in ((), (lead,))
    lead = origin.lead if lead is None else lead
    asked = (lead, protocol.qt_method, protocol.t_end_fraction)
    if lead is None or (asked == (origin.lead, origin.qt_method, origin.t_end_fraction) and not narrowed):
        return case
    edit, note = change_marks(case.recording, review, lead, protocol, progress, lead_asked=alone)
    note = f"The saved review has another lead or T-end setting, so the marks were found again. {note}"
    return replace(
        case, marks=review.do(edit).marks, notes=(*case.notes, Caution.of(Kind.INPUT, sentence=note.strip()))
    )
