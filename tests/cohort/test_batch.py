import datetime as dt
import json
import shutil
from dataclasses import replace

import pytest

from holterview.analysis import run_analysis
from holterview.cohort import batch as batch_module
from holterview.cohort import summary
from holterview.cohort.batch import Batch
from holterview.cohort.builder import CohortRequest, build_cohort, coverage_text
from holterview.cohort.storage import cohort_text
from holterview.errors import HolterViewError
from holterview.formats import ManifestRow
from holterview.protocol import Protocol
from holterview.recording import Marks
from holterview.review import edits
from holterview.series import EpochChoice
from holterview.simulate import Scenario, simulate, write_edf
from holterview.work import Cancelled, Progress
from tests.cohort.made_up import QUICK, case_of, person, save_review, write_intervals

BRIEF = Protocol(epoch_beats=300)


@pytest.fixture
def batch(tmp_path):
    return Batch(tmp_path / "out", QUICK)


def reused(batch, rows):
    return [outcome.reused for outcome in batch.run(rows, Progress())]


def value(outcome, measure, period="DAY"):
    return next(row.value for row in outcome.summary.rows() if (row.period, row.measure) == (period, measure))


def test_only_what_has_changed_is_done_again(batch, tmp_path, monkeypatch):
    rows = [person(tmp_path, number) for number in range(5)]
    first = batch.run(rows, Progress())
    rows[0] = replace(rows[0], subject="renamed", group="moved")
    rows[0].file.touch()
    write_intervals(rows[1].file, 99)
    save_review(case := case_of(rows[2]), edits.relabel(case.beats, [700], "V"))
    rows[3] = replace(rows[3], start="23:41:00")
    first[4].summary.path.write_bytes(first[4].summary.path.read_bytes()[:-9])
    assert reused(batch, rows) == [True, False, False, False, False]
    assert reused(batch, rows) == [True] * 5
    assert reused(replace(batch, protocol=replace(QUICK, bins=5)), rows[:1]) == [False]
    monkeypatch.setattr(summary, "VERSION", "later")
    assert reused(batch, rows[:1]) == [False]


def test_a_stopped_run_resumes(batch, tmp_path):
    rows, progress, seen = [person(tmp_path, number) for number in range(4)], Progress(), []

    def stop_at_second(outcome):
        seen.append(outcome)
        if len(seen) == 2:
            progress.cancel()

    with pytest.raises(Cancelled):
        replace(batch, jobs=1, on_outcome=stop_at_second).run(rows, progress)
    assert reused(batch, rows) == [True, True, False, False]


def test_bad_files_and_our_own_faults_stop_no_other_row(batch, tmp_path, monkeypatch):
    rows = [person(tmp_path, number) for number in range(4)]
    rows[0].file.unlink()
    rows[1].file.write_bytes(bytes(range(256)))

    def fail_for_one(case, progress, **options):
        return 1 / 0 if case.recording.path == rows[2].file else run_analysis(case, progress, **options)

    monkeypatch.setattr(batch_module, "run_analysis", fail_for_one)
    states = [outcome.state for outcome in batch.run(rows, Progress())]
    assert [state.startswith("Left out") for state in states] == [True, True, True, False]
    assert "no such file" in states[0] and "unexpected" in states[2]


def test_an_ambiguous_file_is_sent_to_the_window(batch, tmp_path):
    row = person(tmp_path, 1)
    row.file.write_text("a,b\n" + "".join(f"{800 + beat % 7},{790 + beat % 11}\n" for beat in range(500)))
    (outcome,) = batch.run([row], Progress())
    assert "in the window" in outcome.left_out and "--" not in outcome.left_out


def test_a_reviews_edits_epochs_seed_and_start_are_kept(batch, tmp_path):
    row = person(tmp_path, 1)
    case = case_of(row, replace(QUICK, seed=5), epochs={"DAY": EpochChoice(20)}, start_time=dt.time(23, 40))
    edit = edits.relabel(case.beats, [300, 700], "V")
    save_review(case, edit)
    seen = run_analysis(replace(case, marks=Marks(edit.patch.apply(case.beats)[0])))
    (outcome,) = batch.run([row], Progress())
    assert outcome.state == "DAY and NIGHT analysed, 1 edit"
    for period, epoch in seen.epochs.items():
        assert value(outcome, "rmse_long", period) == epoch.series["HP"].measures.values["rmse_long"]
    assert "other_protocol" not in outcome.summary.kinds
    assert "other_protocol" in replace(batch, protocol=replace(QUICK, bins=5)).run([row], Progress())[0].summary.kinds


def holter(folder, name, seed, leads=3, **row):
    write_edf(folder / name, simulate(Scenario(hours=0.09, leads=leads, seed=seed, artefacts=False)).recording)
    return ManifestRow(folder / name, "one person", "A", name, **row)


def test_one_subjects_recordings_share_a_lead(tmp_path):
    batch = Batch(tmp_path / "out", BRIEF)
    rows = [holter(tmp_path, "a.edf", 1), holter(tmp_path, "b.edf", 2, lead="2"), holter(tmp_path, "c.edf", 3, 1)]
    first, named, lacking = batch.run(rows, Progress())
    assert first.summary.lead == named.summary.lead
    assert "V1" in first.summary.lead and "which this one lacks" in lacking.left_out

    case = case_of(rows[1], BRIEF)
    other = (case.beats.origin.lead + 1) % 3
    save_review(replace(case, marks=Marks(replace(case.beats, origin=replace(case.beats.origin, lead=other)))))
    outcomes = batch.run([rows[0], replace(rows[1], lead=None)], Progress())
    assert {outcome.summary.lead for outcome in outcomes} == {case.recording.leads[other].name}


def test_naming_the_lead_that_a_subject_shared_is_not_answered_from_before(tmp_path):
    batch = Batch(tmp_path / "out", BRIEF)
    rows = [holter(tmp_path, "a.edf", 1), holter(tmp_path, "b.edf", 2, lead="2")]
    shared, _ = batch.run(rows, Progress())
    named, same = batch.run([replace(rows[0], lead="2"), rows[1]], Progress())
    assert named.summary.lead == shared.summary.lead
    assert (named.reused, same.reused) == (False, True)


def test_a_cohort_from_signals_has_qt_and_says_that_it_is_synthetic(tmp_path):
    rows = [holter(tmp_path, "a.edf", 1, 1)]
    built = build_cohort(rows, CohortRequest("x"), Batch(tmp_path / "out", BRIEF), Progress())
    assert (built.cohort.qt_method, built.cohort.synthetic) == ("template", True)
    assert coverage_text(built.cohort) == "HP: all hours 1; QT: all hours 1"
    assert any("synthetic" in warning for warning in built.warnings)


def test_a_cohort_counts_each_person_once_and_names_nobody(batch, tmp_path):
    rows = [person(tmp_path, 1, condition="short", beats=600), person(tmp_path, 1), person(tmp_path, 1, condition="on")]
    rows += [person(tmp_path, 2, qt=True, start=None), person(tmp_path, 3, "B")]
    rows.append(replace(rows[1], file=shutil.copy(rows[1].file, tmp_path / "copy.csv"), subject="patient4"))
    built = build_cohort(rows, CohortRequest("mine", groups=["a"]), batch, Progress())
    reasons = [outcome.left_out for outcome in built.outcomes]
    assert [reason[:23] for reason in reasons] == [
        *("It has no unbroken run ", "", "This person is already ", "", "The same recording is a")
    ]
    assert coverage_text(built.cohort) == "HP: DAY 1, NIGHT 1, all hours 2; QT: all hours 1"
    assert "No valid QT epoch of full length: patient1." in built.warnings
    text = cohort_text(built.cohort)
    assert [subject["code"] for subject in json.loads(text)["subjects"]] == ["001", "002"]
    assert not any(word in text for word in ("patient", "holter", tmp_path.name, ".csv"))
    reordered = [rows[3], rows[1]]
    assert cohort_text(build_cohort(reordered, CohortRequest("mine"), batch, Progress()).cohort) == text


def test_a_members_noise_corrected_values_do_not_depend_on_its_grid(batch, tmp_path):
    fine, coarse = (
        build_cohort([person(tmp_path, 2, grid_ms=grid_ms)], CohortRequest("x"), batch, Progress()).cohort
        for grid_ms in (0, 10)
    )
    assert coarse.resolution_ms == 10
    true, rounded = (cohort.members[0].profiles["DAY", "HP"] for cohort in (fine, coarse))
    assert abs(rounded.median["rmse_short"] - true.median["rmse_short"]) > 0.2
    assert rounded.denoised.median["rmse_short"] == pytest.approx(true.median["rmse_short"], abs=0.1)


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (CohortRequest("nsrdb"), "built-in"),
        (CohortRequest(" "), "name must be"),
        (CohortRequest("x", groups=["Z"]), "choose from are: A"),
        (CohortRequest("x"), "None of the recordings can be used"),
    ],
)
def test_a_cohort_that_cannot_be_built_says_why(request_, words, batch, tmp_path):
    with pytest.raises(HolterViewError, match=words):
        build_cohort([ManifestRow(tmp_path / "absent.edf", "1", "A")], request_, batch, Progress())
