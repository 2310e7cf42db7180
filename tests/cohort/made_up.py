"""Made-up recordings and cohorts."""

import csv
from dataclasses import replace

import numpy as np

from holterview.analysis import load_case, run_analysis
from holterview.cohort.model import Cohort, Member, Profile
from holterview.formats import ImportOptions, ManifestRow, open_recording
from holterview.protocol import Protocol
from holterview.review import Keeper, Review

# Short epochs and windows next to each other, so that half an hour from START holds a DAY and a NIGHT.
QUICK = Protocol(epoch_beats=1200, day_from="23:40", day_to="00:00", night_to="00:30")
START = "23:40:00"


def write_intervals(path, seed, beats=3300, hp_ms=800, qt=False, grid_ms=0):
    random = np.random.default_rng(seed)
    slow = np.convolve(random.normal(size=beats + 7), np.ones(8), "valid")
    times_ms = np.cumsum(hp_ms + 8 * slow + random.normal(0, 10, beats))
    hp = np.diff(np.round(times_ms / grid_ms) * grid_ms if grid_ms else times_ms, prepend=0)
    qt_cells = [f",{value:.3f}" if qt else "" for value in 350 + slow + random.normal(0, 2, beats)]
    lines = [f"{value:.3f}{cell}" for value, cell in zip(hp, qt_cells, strict=True)]
    path.write_text("\n".join(["rr_ms,qt_ms" if qt else "rr_ms", *lines]))
    return path


def person(folder, number, group="A", condition="", start=START, **made):
    file = write_intervals(folder / f"holter{number}{condition}.csv", [number, *condition.encode()], **made)
    return ManifestRow(file, f"patient{number}", group, condition, start=start)


def write_manifest(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["file", "subject", "group", "condition", "start"])
        table.writerows([row.file.name, row.subject, row.group, row.condition, row.start] for row in rows)
    return path


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def case_of(row, protocol=QUICK, **settings):
    case = load_case(open_recording(row.file, ImportOptions(start=row.start)), protocol=protocol)
    return replace(case, settings=replace(case.settings, **settings))


def save_review(case, *edits):
    review = Review.begin(case.marks, case.settings)
    for edit in edits:
        review = review.do(edit)
    keeper = Keeper(case.recording, {})
    keeper.load()
    keeper.save(review)
    keeper.close()


def cohort_of(rows, **changes):
    members = []
    for number, row in enumerate(rows):
        surveys = run_analysis(case_of(row)).surveys
        members.append(Member(str(number), {place: Profile.of(survey) for place, survey in surveys.items()}))
    has_qt = any(name == "QT" for _, name in members[0].profiles)
    cohort = Cohort(
        name="made up",
        title="Made-up people",
        source="A random generator",
        licence="None",
        protocol=QUICK,
        qt_method="file" if has_qt else None,
        resolution_ms=0.0,
        synthetic=False,
        members=tuple(members),
    )
    return replace(cohort, **changes)
