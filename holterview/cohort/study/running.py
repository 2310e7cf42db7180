"""A study: from the rows of a manifest to its tests."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from holterview.cohort.batch import Batch, Outcome, counted, named, once_each, require_any, shared_warnings
from holterview.cohort.likeness import is_finer
from holterview.cohort.model import Basis
from holterview.cohort.study.designs import MEASURES_ALONE, designs
from holterview.cohort.study.findings import Section, examine
from holterview.cohort.study.observations import Observations
from holterview.errors import HolterViewError
from holterview.formats import ManifestRow
from holterview.protocol import Protocol
from holterview.series import SERIES_NAMES
from holterview.wording import count_text
from holterview.work import Progress


@dataclass(frozen=True)
class Study:
    protocol: Protocol
    basis: Basis
    outcomes: list[Outcome]
    sections: list[Section]
    warnings: list[str]

    @cached_property
    def synthetic(self) -> bool:
        return any(summary.synthetic for _, summary in counted(self.outcomes))

    @property
    def tally(self) -> str:
        rows = [row for row, _ in counted(self.outcomes)]
        subjects = count_text(len({row.subject for row in rows}), "subject")
        tests = count_text(sum(len(section.findings) for section in self.sections), "test")
        return f"{len(rows)} of {count_text(len(self.outcomes), 'recording')} used, from {subjects}; {tests}."


def run_study(rows: Sequence[ManifestRow], batch: Batch, basis: Basis, progress: Progress) -> Study:
    """Analyse the recordings, and make every comparison that the design allows."""
    _require_one_group_each(rows)
    outcomes = [_needing_an_epoch(each) for each in batch.run(rows, progress.part(0, 0.9, "Analysing the recordings"))]
    repeat = "This subject is already counted in this condition, by an earlier recording."
    outcomes = once_each(outcomes, lambda row: (row.subject, row.condition), repeat)
    require_any(outcomes)
    progress = progress.part(0.9, 1, "Comparing")
    observations, warnings = _observe(outcomes, batch.protocol, basis, progress)
    planned = [design for series in SERIES_NAMES for design in designs(observations, series)]
    sections = []
    for done, design in enumerate(planned, 1):
        sections.append(examine(design, observations))
        progress.update(done / len(planned))
    warnings = [*_recording_warnings(outcomes), *warnings, *_design_warnings(outcomes, sections)]
    return Study(batch.protocol, basis, outcomes, sections, warnings)


def _require_one_group_each(rows: Sequence[ManifestRow]) -> None:
    groups: dict[str, str] = {}
    for row in rows:
        if groups.setdefault(row.subject, row.group) != row.group:
            raise HolterViewError(
                f"Subject {row.subject} is in the groups {groups[row.subject]} and {row.group}. Give each person a "
                "code of their own, and tell one person's recordings apart by their condition."
            )


def _needing_an_epoch(outcome: Outcome) -> Outcome:
    if outcome.summary is None or outcome.summary.epoch_beats:
        return outcome
    return replace(outcome, left_out=" ".join(w for w in outcome.summary.warnings if w.startswith("No ")))


def _observe(
    outcomes: list[Outcome], protocol: Protocol, basis: Basis, progress: Progress
) -> tuple[Observations, list[str]]:
    """Entropy depends on an epoch's length. So those of another length count only where most are like that."""
    used = counted(outcomes)
    odd = [row for row, summary in used if set(summary.epoch_beats.values()) != {protocol.epoch_beats}]
    keep_odd = basis == "epoch" and 2 * len(odd) > len(used)
    observations = Observations([outcome.row for outcome in outcomes], basis)
    for row, summary in used:
        progress.check()
        observations.add(row, (result for result in summary.rows() if keep_odd or result.beats == protocol.epoch_beats))
    fate = "are tested all the same, though length affects entropy" if keep_odd else "are left out of the tests"
    return observations, [f"Epochs that are not {protocol.epoch_beats} beats long {fate}: {named(odd)}."] * bool(odd)


def _recording_warnings(outcomes: list[Outcome]) -> Iterator[str]:
    used = counted(outcomes)
    if synthetic := [row for row, summary in used if summary.synthetic]:
        yield f"Synthetic recordings, made by a simulator and not from a person: {named(synthetic)}."
    if forced := [row for row, summary in used if summary.forced]:
        yield f"Analysed by the reviewer's choice, though over the limit or across a break: {named(forced)}."
    yield from shared_warnings(outcomes)
    grids_ms = [summary.resolution_ms for _, summary in used]
    if is_finer(min(grids_ms), max(grids_ms)):
        yield (
            f"The recordings time their beats on different grids, up to {max(grids_ms):.3g} ms. "
            "That alone changes HP entropies, most of all at scale 1."
        )
    if len({summary.qt_method for _, summary in used if "QT" in summary.surveyed}) > 1:
        yield "Some QT values were measured here and some came with their files. That alone changes QT entropies."
    leads = {(row.subject, summary.lead.casefold()) for row, summary in used if summary.lead}
    lead_counts = Counter(subject for subject, _ in leads)
    if mixed := [row for row, _ in used if lead_counts[row.subject] > 1]:
        yield f"One subject's recordings use leads of different names: {named(mixed)}."
    for period in ("DAY", "NIGHT"):
        lacking = [row for row, summary in used if period not in summary.epoch_beats]
        if 0 < len(lacking) < len(used):
            yield f"No {period} epoch, so absent from the tests of {period}: {named(lacking)}."


def _design_warnings(outcomes: list[Outcome], sections: list[Section]) -> Iterator[str]:
    rows = [row for row, _ in counted(outcomes)]
    compared = [section.design for section in sections if section.design.question != MEASURES_ALONE]
    groups = dict.fromkeys(row.group for row in rows)
    met = {cell.group for design in compared if len(design.rows) > 1 for cell in design.cells}
    if len(groups) > 1 and (apart := [group for group in groups if group not in met]):
        yield (
            f"Compared with no other group: {', '.join(apart)}. Two groups need at least 2 subjects each, "
            "in the same condition and period."
        )
    if len({row.condition for row in rows}) > 1 and not any(design.repeated == "condition" for design in compared):
        yield "Conditions were not compared: that needs at least 2 subjects of one group recorded in both."
    if not any(section.findings for section in sections):
        yield "No test was possible: each needs at least 2 subjects."
