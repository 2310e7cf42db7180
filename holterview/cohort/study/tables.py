"""A study's CSV files."""

import math
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from itertools import islice
from pathlib import Path

from holterview.analysis.tables import ResultRow
from holterview.cohort.batch import counted
from holterview.cohort.study.designs import MEASURES_ALONE, Design
from holterview.cohort.study.findings import Finding
from holterview.cohort.study.running import Study
from holterview.output import csv_text
from holterview.work import Progress

TABLE_NAMES = ("results.csv", "statistics.csv", "summary.csv", "recordings.csv")
_RECORDING = ("file", "subject", "group", "condition")
_PLACE = ("series", "measure", "group", "condition", "period")
_SIDES = [f"{part}{side}" for side in ("first", "second") for part in ("", "n_", "mean_", "sd_")]
_VERDICT = ("test", "n", "statistic", "df", "df_error", "p", "correction", "p_corrected")
_BATCH_ROWS = 1000

Cells = Sequence[object]


def write_tables(paths: Sequence[Path], study: Study, progress: Progress) -> None:
    """Write the tables of TABLE_NAMES straight to these paths. The caller makes that atomic."""
    results, statistics, summary, recordings = paths
    _write(results, [*_RECORDING, *(field.name for field in fields(ResultRow))], _results(study, progress))
    _write(
        statistics,
        ["question", *_PLACE, "term", *_SIDES, *_VERDICT, "significant", "effect", "effect_size", "basis", "note"],
        (_statistics(study, section.design, finding) for section in study.sections for finding in section.findings),
    )
    _write(summary, [*_PLACE, "n", "mean", "sd", "basis", "note"], _summary(study))
    _write(recordings, [*_RECORDING, "used", "reason", "lead", "beat_source", "edits", "warnings"], _recordings(study))


def _write(path: Path, header: Sequence[str], rows: Iterator[Cells]) -> None:
    """As `write_csv`, but in parts, so that a large table is never in memory."""
    heading, plain = csv_text(header, []), True
    with tempfile.TemporaryFile(dir=path.parent) as body, path.open("wb") as file:
        while part := list(islice(rows, _BATCH_ROWS)):
            text = csv_text(header, part).removeprefix(heading)
            plain = plain and text.isascii()
            body.write(text.encode())
        file.write(heading.encode("utf-8" if plain else "utf-8-sig"))
        body.seek(0)
        shutil.copyfileobj(body, file)


def _results(study: Study, progress: Progress) -> Iterator[Cells]:
    used = counted(study.outcomes)
    for done, (row, summary) in enumerate(used, 1):
        yield from ([row.file.name, row.subject, row.group, row.condition, *astuple(r)] for r in summary.rows())
        progress.update(done / len(used))


def _statistics(study: Study, design: Design, finding: Finding) -> Cells:
    verdict = finding.verdict
    sides: Cells = [part for side in finding.sides or () for part in (side.label, *side.spread)]
    notes = [
        _synthetic_note(study),
        verdict.note,
        "Undefined: too few subjects, or no variation among them." * math.isnan(verdict.p),
        "The overall test is not significant." * (not finding.protected),
    ]
    return [
        *(design.question, design.series, finding.measure, *design.common, finding.term),
        *(sides or [None] * len(_SIDES)),
        *(getattr(verdict, name) for name in _VERDICT),
        *("yes" if finding.significant else "no", verdict.effect_name, verdict.effect, study.basis),
        " ".join(filter(None, notes)),
    ]


def _summary(study: Study) -> Iterator[Cells]:
    for section in study.sections:
        if (design := section.design).question == MEASURES_ALONE:
            for measure, (spread,) in section.spreads.items():
                yield [design.series, measure, *design.common, *spread, study.basis, _synthetic_note(study)]


def _recordings(study: Study) -> Iterator[Cells]:
    for outcome in study.outcomes:
        row, summary = outcome.row, outcome.summary
        found = (
            [summary.lead, summary.beat_source, summary.edits, " ".join(summary.warnings)] if summary else [None] * 4
        )
        used = "no" if outcome.left_out else "yes"
        yield [row.file.name, row.subject, row.group, row.condition, used, outcome.left_out, *found]


def _synthetic_note(study: Study) -> str:
    return "The study holds synthetic recordings." * study.synthetic
