import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader
from scipy import stats
from statsmodels.stats.multitest import multipletests

from holterview.cli import main
from holterview.cohort import find_cohorts, read_cohort
from holterview.cohort.batch import Batch
from holterview.cohort.study import run_study
from holterview.errors import HolterViewError
from holterview.report.study import OUTPUT_NAMES, conduct_study
from holterview.report.study_charts import brackets
from holterview.work import Cancelled, Progress
from tests.cohort.made_up import QUICK, person, read_csv, write_manifest

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.fixture(scope="module")
def family(tmp_path_factory, qapp):
    """The papers' three designs, with unequal groups. One subject lacks therapy, and one lacks a NIGHT."""
    folder = tmp_path_factory.mktemp("family")
    groups = ["NMC"] * 4 + ["AMC"] * 3 + ["SMC"] * 5
    hp_ms = {"NMC": 700, "AMC": 800, "SMC": 750}
    rows = [
        person(folder, number, group, "off", hp_ms=hp_ms[group] + number, qt=True, beats=1900 if number == 7 else 3300)
        for number, group in enumerate(groups)
    ]
    rows += [person(folder, n, groups[n], "on", hp_ms=900 + 3 * n, qt=True, beats=1400) for n in range(4, 11)]
    study = conduct_study(rows, Batch(folder / "out", QUICK), "epoch", Progress())
    return rows, study, folder / "out"


def where(table, **cells):
    return [row for row in table if all(row[column] == value for column, value in cells.items())]


def by_subject(results, **cells):
    return {row["subject"]: float(row["value"]) for row in where(results, series="HP", **cells)}


def test_the_papers_three_designs_are_found(family):
    titles = [section.design.title for section in family[1].sections if section.design.series == "QT"]
    assert {"NMC, AMC, SMC: off, DAY", "Group × period: off", "Group × condition: DAY"} <= set(titles)
    assert {"DAY against NIGHT: SMC, off", "off against on: AMC, DAY", "AMC against SMC: on, DAY"} <= set(titles)
    terms = {row["term"] for row in read_csv(family[2] / "statistics.csv")}
    assert terms == {"group", "period", "condition", "interaction", "pairwise", "redundancy", "EMD filter", "series"}


def test_the_statistics_follow_from_the_results_table(family):
    results, statistics = (read_csv(family[2] / name) for name in ("results.csv", "statistics.csv"))
    keys = [(row["file"], row["period"], row["series"], row["measure"]) for row in results]
    assert len(keys) == len(set(keys))
    hp = where(statistics, series="HP", measure="mean_ms")
    off, on = (by_subject(results, measure="mean_ms", period="DAY", condition=c, group="SMC") for c in ("off", "on"))
    (paired,) = where(hp, question="conditions", group="SMC")
    expected = stats.ttest_rel([off[subject] for subject in on], list(on.values()))
    assert (len(off), paired["n"], paired["first"], paired["test"]) == (5, "4", "off", "Paired t")
    assert (float(paired["statistic"]), float(paired["p"])) == pytest.approx((expected.statistic, expected.pvalue))
    assert float(paired["mean_first"]) == pytest.approx(np.mean([off[subject] for subject in on]))

    by_day = {"period": "DAY", "condition": "off"}
    groups = [list(by_subject(results, measure="mean_ms", group=g, **by_day).values()) for g in ("NMC", "AMC", "SMC")]
    (overall,) = where(hp, question="groups", term="group", **by_day)
    assert float(overall["statistic"]) == pytest.approx(stats.f_oneway(*groups).statistic)
    assert [row["n"] for row in where(hp, term="interaction")] == ["11", "7"]

    a, b = (list(by_subject(results, measure=m, group="SMC", **by_day).values()) for m in ("rmsce_long", "rmsse_long"))
    (correlation,) = where(statistics, series="HP", term="redundancy", measure="rmsce_long", group="SMC", **by_day)
    assert float(correlation["effect_size"]) == pytest.approx(np.corrcoef(a, b)[0, 1])


def test_scales_are_corrected_together_and_pairs_wait_for_the_overall_test(family):
    statistics = read_csv(family[2] / "statistics.csv")
    periods = where(statistics, question="periods", series="HP", group="SMC")
    scales = [where(periods, measure=f"rmsce_{scale}")[0] for scale in range(1, 13)]
    expected = multipletests([min(float(row["p"]), 1 - 1e-12) for row in scales], method="holm-sidak")[1]
    assert [float(row["p_corrected"]) for row in scales] == pytest.approx(expected)
    for overall in where(statistics, question="groups", term="group", condition="off", significant="no"):
        same = {name: overall[name] for name in ("question", "series", "measure", "condition", "period")}
        assert {row["significant"] for row in where(statistics, **same, term="pairwise")} == {"no"}


def test_the_pdf_shows_the_tables_numbers_and_its_contents_are_right(family):
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(family[2] / "study.pdf").pages[:3]]
    title = "Heart period (HP). NMC, AMC, SMC: off, DAY"
    number = int(" ".join(pages).partition(title)[2].split()[0])
    assert title in pages[number - 1] and "AMC > SMC" in pages[number - 1]
    summary = read_csv(family[2] / "summary.csv")
    for row in where(summary, series="HP", measure="rmse_medium", period="DAY", condition="off"):
        assert f"{float(row['mean']):.2f} ± {float(row['sd']):.2f}" in pages[number - 1]
    assert "No NIGHT epoch" in pages[0]
    assert all("not a medical device" in page for page in pages)


def test_brackets_join_the_groups_that_differ_without_touching(family):
    assert brackets(family[1].sections[0], "mean_ms") == [(0, 1, 0), (1, 2, 1), (0, 2, 2)]


def test_the_median_basis_tests_the_medians(family):
    rows, _, out = family
    section = run_study(rows[:7], Batch(out, QUICK), "median", Progress()).sections[0]
    cells = {"group": "NMC", "period": "DAY", "series": "HP", "measure": "ci"}
    medians = [float(row["every_epoch_median"]) for row in where(read_csv(out / "results.csv"), **cells)]
    assert section.spreads["ci"][0] == pytest.approx((4, np.mean(medians), np.std(medians, ddof=1)))


def test_a_run_stopped_while_writing_leaves_the_earlier_files(family):
    rows, _, out = family
    before = {path.name: path.read_bytes() for path in out.iterdir() if path.is_file()}
    progress = Progress(lambda stage, _: stage == "Writing the PDF" and progress.cancel())
    with pytest.raises(Cancelled):
        conduct_study(rows[:2], Batch(out, QUICK), "epoch", progress)
    assert {path.name: path.read_bytes() for path in out.iterdir() if path.is_file()} == before


def test_what_weakens_a_study_is_said(tmp_path):
    rows = [person(tmp_path, number, start=None, beats=1300) for number in range(3)]
    rows += [person(tmp_path, 3, beats=700, start=None), person(tmp_path, 4, "B", "on", grid_ms=8)]
    study = run_study([*rows, rows[0]], Batch(tmp_path / "out", QUICK), "epoch", Progress())
    said = " ".join(study.warnings)
    for words in ("left out of the tests: patient3.", "different grids", "no other group: A, B", "were not compared"):
        assert words in said
    assert study.sections[0].spreads["mean_ms"][0].n == 3
    assert "already counted" in study.outcomes[-1].left_out
    with pytest.raises(HolterViewError, match="in the groups A and B"):
        run_study([rows[0], replace(rows[1], subject="patient0", group="B")], Batch(tmp_path), "epoch", Progress())


def test_groups_keep_the_manifests_order_when_its_first_file_is_bad(tmp_path):
    rows = [person(tmp_path, number, "BA"[number % 2], start=None, beats=1300) for number in range(5)]
    rows[0].file.unlink()
    study = run_study(rows, Batch(tmp_path / "out", QUICK), "epoch", Progress())
    assert study.sections[0].design.title == "B against A: any hour (CUSTOM)"


def test_the_commands(tmp_path, capsys):
    rows = [person(tmp_path, n, "=1+1" if n < 2 else "Zoë", start=None, beats=5100) for n in range(5)]
    rows[4].file.write_text("not a recording")
    manifest = write_manifest(tmp_path / "manifest.csv", rows)
    arguments = ["study", str(manifest), "--out", str(tmp_path / "new" / "out"), "--jobs", "2"]
    assert main(arguments) == 0
    assert "Left out patient4" in capsys.readouterr().err
    assert {path.name for path in (tmp_path / "new" / "out").iterdir()} == {*OUTPUT_NAMES, "resume"}
    assert {row["group"] for row in read_csv(tmp_path / "new" / "out" / "results.csv")} == {"'=1+1", "Zoë"}
    assert main(arguments) == 0
    assert "not analysed again: 4 of 5" in capsys.readouterr().err

    arguments = ["cohort", str(manifest), "--name", "Mine", "--out"]
    assert main([*arguments, str(tmp_path / "mine.json"), "--install"]) == 0
    assert "mixes the groups" in capsys.readouterr().err
    assert read_cohort(tmp_path / "mine.json").n == find_cohorts(["mine"])[0].n == 4
    for protected in (manifest, rows[0].file):
        before = protected.read_bytes()
        assert main([*arguments, str(protected)]) == 1
        assert protected.read_bytes() == before


def test_one_analysis_loads_no_statistics():
    code = "import sys, holterview.api; print({'scipy.stats', 'pandas', 'statsmodels'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
