"""From the recordings of a manifest to a cohort."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from holterview.analysis import ALL_HOURS
from holterview.cohort.batch import Batch, Outcome, counted, once_each, require_any, shared_warnings
from holterview.cohort.distribution import MIN_BAND_PEOPLE
from holterview.cohort.library import check_free_name
from holterview.cohort.likeness import is_finer, qt_method_text
from holterview.cohort.manifests import chosen_rows
from holterview.cohort.model import Cohort, Member, Profile
from holterview.cohort.storage import check_text
from holterview.cohort.summary import Summary
from holterview.formats import ManifestRow
from holterview.places import user_folder
from holterview.wording import count_text
from holterview.work import Progress


@dataclass(frozen=True)
class CohortRequest:
    name: str
    title: str = ""  # the name, if left empty
    source: str = ""
    licence: str = ""
    groups: Sequence[str] = ()  # all, if left empty
    conditions: Sequence[str] = ()
    built_in: bool = False


@dataclass(frozen=True)
class BuiltCohort:
    cohort: Cohort
    outcomes: list[Outcome]
    warnings: list[str]

    @property
    def tally(self) -> str:
        return f"{self.cohort.name} has {count_text(self.cohort.n, 'subject')} ({coverage_text(self.cohort)})."


def build_cohort(rows: Sequence[ManifestRow], request: CohortRequest, batch: Batch, progress: Progress) -> BuiltCohort:
    """Each person counts once, by their first recording that has a valid epoch of full length."""
    words = {"name": request.name, "title": request.title or request.name, "source": request.source}
    words = {field: check_text(field, text) for field, text in (words | {"licence": request.licence}).items()}
    if not request.built_in:
        check_free_name(request.name)
    outcomes = _outcomes(rows, request, batch, progress.part(0, 0.9, "Analysing the recordings"))
    resolutions_ms = [summary.resolution_ms for _, summary in counted(outcomes)]
    warnings = []
    if is_finer(min(resolutions_ms), grid_ms := max(resolutions_ms)):
        warnings.append(f"All beat times were rounded to {grid_ms:.3g} ms, the coarsest grid among the recordings.")
        outcomes = _on_grid(outcomes, replace(batch, grid_ms=grid_ms), progress.part(0.9, 1, "Rounding beat times"))
    summaries = [summary for _, summary in counted(outcomes)]
    qt_methods = Counter(summary.qt_method for summary in summaries if "QT" in summary.surveyed)
    qt_method = qt_methods.most_common(1)[0][0] if qt_methods else None
    if others := qt_methods.total() - qt_methods[qt_method or ""]:
        people = count_text(others, "subject")
        warnings.append(f"QT is left out for {people}, whose T ends were not {qt_method_text(qt_method)}.")
    cohort = Cohort(
        name=words["name"],
        title=words["title"],
        source=words["source"],
        licence=words["licence"],
        protocol=batch.protocol,
        qt_method=qt_method,
        resolution_ms=grid_ms,
        synthetic=any(summary.synthetic for summary in summaries),
        members=_members(summaries, qt_method, progress),
    )
    return BuiltCohort(cohort, outcomes, [*warnings, *_warnings(cohort, outcomes)])


def resume_folder() -> Path:
    return user_folder("cohorts")


def coverage_text(cohort: Cohort) -> str:
    """How many people each band has, as in "HP: DAY 18, NIGHT 17, all hours 18"."""
    parts: dict[str, list[str]] = {}
    for period in ("DAY", "NIGHT", ALL_HOURS):
        for name in (name for held, name in cohort.populations if held == period):
            title = "all hours" if period == ALL_HOURS else period
            parts.setdefault(name, []).append(f"{title} {cohort.populations[period, name].n}")
    return "; ".join(f"{name}: {', '.join(counts)}" for name, counts in sorted(parts.items()))


def _outcomes(rows: Sequence[ManifestRow], request: CohortRequest, batch: Batch, progress: Progress) -> list[Outcome]:
    wanted = chosen_rows(rows, request.groups, request.conditions)
    # A subject's other recordings have a say in the lead, so that cohorts of two conditions use the same one.
    subjects = {row.subject for row in wanted}
    outcomes = batch.run([row for row in rows if row.subject in subjects], progress)
    no_epoch = (
        f"It has no unbroken run of {batch.protocol.epoch_beats} beats with under "
        f"{batch.protocol.max_corrected_percent:g} % of its heart periods corrected."
    )
    outcomes = [
        replace(outcome, left_out=no_epoch) if outcome.summary and not outcome.summary.surveyed else outcome
        for outcome in outcomes
        if outcome.row in wanted
    ]
    outcomes = once_each(outcomes, lambda row: row.subject, "This person is already counted, by an earlier recording.")
    require_any(outcomes)
    return outcomes


def _on_grid(outcomes: list[Outcome], batch: Batch, progress: Progress) -> list[Outcome]:
    finer = {
        row: replace(row, lead=row.lead or summary.lead)
        for row, summary in counted(outcomes)
        if is_finer(summary.resolution_ms, batch.grid_ms)
    }
    again = dict(zip(finer, batch.run(list(finer.values()), progress), strict=True))
    return [
        replace(again[outcome.row], row=outcome.row) if outcome.row in again and not outcome.left_out else outcome
        for outcome in outcomes
    ]


def _members(summaries: list[Summary], qt_method: str | None, progress: Progress) -> tuple[Member, ...]:
    people: list[dict[tuple[str, str], Profile]] = []
    for summary in summaries:
        progress.check()
        names = ("HP", "QT") if summary.qt_method == qt_method else ("HP",)
        people.append({place: profile for place, profile in summary.profiles().items() if place[1] in names})
    # In order of heart period, so that a code does not give away a person's row in the manifest.
    people.sort(key=lambda profiles: float(profiles[ALL_HOURS, "HP"].median["mean_ms"]))
    return tuple(Member(f"{number:03}", profiles) for number, profiles in enumerate(people, 1))


def _warnings(cohort: Cohort, outcomes: list[Outcome]) -> Iterator[str]:
    yield from shared_warnings(outcomes)
    rows = [row for row, _ in counted(outcomes)]
    for column in ("group", "condition"):
        if len(held := dict.fromkeys(getattr(row, column) or "(none)" for row in rows)) > 1:
            yield f"The cohort mixes the {column}s {', '.join(held)}. Choose one {column} to keep them apart."
    if cohort.n < MIN_BAND_PEOPLE:
        yield f"With fewer than {MIN_BAND_PEOPLE} people, plots show each one's curve, and give no percentiles."
    if cohort.synthetic:
        yield "The cohort holds synthetic recordings, so it is no reference for a real person."
