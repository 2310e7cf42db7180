import json
from dataclasses import replace

import numpy as np
import pytest

from holterview.analysis import Case, run_analysis
from holterview.cli import main
from holterview.cohort import read_cohort
from holterview.cohort.manifests import rows_in_folder
from holterview.cohort.plain_summary import summary_sentences
from holterview.errors import HolterViewError
from holterview.recording import Marks
from holterview.review import Settings
from tests.cohort.made_up import case_of, person
from tests.made_up import beats_from, recording_of


def test_someone_like_the_cohort_reads_as_usual(cohort, tmp_path):
    analysis = run_analysis(case_of(person(tmp_path, 50, hp_ms=800, qt=True)))
    sentences = summary_sentences(analysis, [cohort])
    text = " ".join(sentences)
    assert 4 <= len(sentences) <= 6 and all(". " not in sentence for sentence in sentences)
    assert "1,200 beats by DAY from 23:4" in sentences[0]
    assert "12 main values" in text and "by chance" in text and "fewer than 1 in 10" not in text
    assert "from 75 to 75 a minute and RMSE showed no clear change" in text
    assert "the noise in QT is unknown" in sentences[-1]


def test_a_far_more_regular_heart_is_said_to_lie_outside_and_which_way(cohort, tmp_path):
    row = person(tmp_path, 50, beats=6000)
    hp_ms = np.loadtxt(row.file, skiprows=1)
    night = np.arange(6000) > 1500
    np.savetxt(row.file, hp_ms + night * 150 * np.sin(np.arange(6000) / 40), header="rr_ms", comments="")
    protocol = replace(case_of(row).settings.protocol, night_to="02:00")
    text = " ".join(summary_sentences(run_analysis(case_of(row, protocol)), [replace(cohort, protocol=protocol)]))
    assert "seen in fewer than 1 in 10 healthy people" in text
    assert "RMSE is low at NIGHT at all scales" in text and "which holds over the other epochs" in text
    assert "RMSE of heart period fell at all scales" in text


def test_a_short_recording_says_why_it_has_no_rank_or_no_result():
    def sentences(count):
        beats = beats_from(800 + np.random.default_rng(0).normal(0, 20, count), qt_ms=np.nan)
        return summary_sentences(run_analysis(Case(recording_of(beats), Marks(beats), Settings())))

    assert "cannot be ranked against healthy people: the epoch has 900 beats" in sentences(900)[1]
    assert "no QT result" in sentences(900)[-1]
    assert sentences(50) == ["Complexity could not be analysed: there is no run of 300 beats in the recording."]


def test_a_folder_gives_its_recordings_and_not_their_companions(tmp_path):
    names = "a.hea a.dat a.ecg a_0001.hea a.hea- b.EDF RECORDS SHA256SUMS.txt ._b.edf index.html"
    for name in names.split():
        (tmp_path / name).touch()
    (tmp_path / "old").mkdir()
    assert [row.file.name for row in rows_in_folder(tmp_path)] == ["a.hea", "b.EDF"]
    with pytest.raises(HolterViewError, match="holds no recordings"):
        rows_in_folder(tmp_path / "old")


def test_a_healthy_qt_band_is_built_from_a_public_folder_and_sets_the_t_end_method(data, tmp_path):
    folder, out = tmp_path / "download", tmp_path / "qt.hvcohort"
    folder.mkdir()
    for path in (*(data / "long").glob("16265*"), *(data / "fantasia").glob("f1o01.*")):
        (folder / path.name).write_bytes(path.read_bytes())
    assert main(["cohort", str(folder), "--name", "qt", "--out", str(out), "--qt-method", "threshold"]) == 0
    cohort = read_cohort(out)
    assert cohort.qt_method == "threshold" and cohort.populations["ALL", "QT"].denoised is not None
    assert main(["analyze", str(folder / "f1o01.hea"), "--cohort", str(out), "--json", str(tmp_path / "r.json")]) == 0
    assert json.loads((tmp_path / "r.json").read_bytes())["protocol"]["qt_method"] == "threshold"


def test_recordings_that_are_all_too_short_give_a_cohort_of_shorter_epochs(tmp_path, capsys):
    rows = [person(tmp_path, number, beats=beats, qt=True) for number, beats in enumerate((2300, 2900))]
    out = tmp_path / "out" / "short.hvcohort"
    out.parent.mkdir()
    assert main(["cohort", str(tmp_path), "--name", "short", "--out", str(out)]) == 0
    assert (read_cohort(out).n, read_cohort(out).protocol.epoch_beats) == (2, 2000)
    assert "the cohort's epochs have 2000" in capsys.readouterr().err
    assert main(["analyze", str(rows[0].file), "--cohort", str(out), "--epoch-beats", "2000", "--json", "-"]) == 0
    assert json.loads(capsys.readouterr().out)["references"]["short"]["epochs"]["CUSTOM"]["QT"]["comparable"]
