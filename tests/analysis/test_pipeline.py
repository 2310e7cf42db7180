import csv
import io
import json

import numpy as np
import pytest

import holterview as hv
from holterview.analysis import Case, MeasureCache, measuring, run_analysis
from holterview.analysis.document import to_dict
from holterview.analysis.tables import results_csv, series_csv
from holterview.episodes import Span
from holterview.recording import Marks
from holterview.review import Settings
from holterview.series import EpochChoice
from holterview.work import Cancelled, Progress
from tests.made_up import beats_from, marks_of, recording_of, sinus_hp_ms

HP_MS = sinus_hp_ms(7000)
BEATS = beats_from(HP_MS)


def analysed(beats, start=None, cache=None, spans=(), **settings):
    return run_analysis(Case(recording_of(beats, start), marks_of(beats, spans), Settings(**settings)), cache=cache)


def test_an_epoch_gives_the_measures_of_its_own_beats():
    epoch = to_dict(analysed(BEATS, "14:00"))["epochs"]["DAY"]
    beats = BEATS.take(slice(epoch["first_beat"] - 1, epoch["first_beat"] + 5000))
    hp_ms, qt_ms = np.diff(beats.r_s) * 1000, (beats.t_end_s - beats.r_s)[1:] * 1000
    windows = [slice(start, start + 300) for start in range(0, 4701, 200)]
    for name, values in (("HP", hp_ms), ("QT", qt_ms)):
        found = epoch[name]
        assert found["mean_ms"] == pytest.approx(values.mean())
        assert found["variance_ms2"] == pytest.approx(values.var(ddof=1), rel=1e-5)
        assert found["window_variance_ms2"] == pytest.approx(
            np.median([values[w].var(ddof=1) for w in windows]), rel=1e-5
        )
        for curve in ("rmse", "rmsce", "rmsse", "mse"):
            np.testing.assert_allclose(found[curve], getattr(hv, curve)(values), atol=1e-3)
        assert found["rmse_medium"] == pytest.approx(np.mean(found["rmse"][1:4]))
        assert found["ci_lf"] == pytest.approx(hv.msc(values, hp_ms).ci_lf, abs=1e-4)
    assert epoch["QT"]["qtc_mean_ms"] == pytest.approx(np.mean(qt_ms / np.sqrt(hp_ms / 1000)))


def test_every_epoch_is_summed_up_by_its_median_and_a_range_that_takes_in_the_chosen_epoch():
    result = to_dict(analysed(BEATS, "14:00"))
    summary, chosen = result["every_epoch"]["DAY"]["HP"], result["epochs"]["DAY"]["HP"]["rmse"]
    curves = np.array([hv.rmse(HP_MS[first : first + 5000]) for first in range(0, 2001, 500)])
    assert summary["epochs"] == 5
    np.testing.assert_allclose(summary["median"]["rmse"], np.median(curves, axis=0), atol=1e-3)
    for key, reduce in (("min", np.min), ("max", np.max)):
        np.testing.assert_allclose(summary[key]["rmse"], reduce([*curves, chosen], axis=0), atol=1e-3)
    assert (np.array(summary["min"]["rmse"]) <= chosen).all() and (np.array(summary["max"]["rmse"]) >= chosen).all()


def test_hp_is_analysed_when_only_qt_fails():
    result = to_dict(analysed(beats_from(HP_MS, qt_ms=np.where(np.arange(7001) % 10, 350, np.nan))))
    assert result["epochs"]["CUSTOM"]["QT"] is None
    assert result["epochs"]["CUSTOM"]["HP"]["corrected_percent"] == 0
    assert "CUSTOM: No QT result: QT needs 10.0 % corrected, and the limit is 5 %." in result["warnings"]


def test_an_undefined_measure_is_null_with_its_reason():
    result = to_dict(analysed(beats_from(HP_MS[:600], qt_ms=350)))
    hp, qt = (result["epochs"]["CUSTOM"][name] for name in ("HP", "QT"))
    assert [value is None for value in hp["rmse"]] == [False] * 6 + [True] * 6
    assert (qt["rmse"], qt["mean_ms"], qt["ci"]) == ([None] * 12, 350, None)
    assert hp["undefined"]["rmse"] and qt["undefined"]["ci"]
    assert any("shorter than" in warning for warning in result["warnings"])
    json.dumps(result, allow_nan=False)


def test_a_chosen_epoch_that_breaks_the_rules_is_analysed_only_by_choice_and_says_so():
    spans = [Span(1000, 1100, "excluded")]
    refused = analysed(BEATS, spans=spans, epochs={"CUSTOM": EpochChoice(10)})
    assert refused.epochs == {}
    assert "crosses a break" in refused.missing["CUSTOM"]
    forced = analysed(BEATS, spans=spans, epochs={"CUSTOM": EpochChoice(10, forced=True)})
    assert to_dict(forced)["epochs"]["CUSTOM"]["HP"]["forced"] is True
    assert any("Analysed by choice" in warning for warning in forced.warnings)
    assert all("Analysed by choice" in row["note"] for row in csv.DictReader(io.StringIO(results_csv(forced))))


def test_the_table_holds_the_numbers_of_the_json():
    analysis = analysed(BEATS, "14:00")
    rows = {(row["series"], row["measure"]): row for row in csv.DictReader(io.StringIO(results_csv(analysis)))}
    result = to_dict(analysis)
    assert float(rows["QT", "rmsse_7"]["value"]) == result["epochs"]["DAY"]["QT"]["rmsse"][6]
    assert float(rows["HP", "ci"]["every_epoch_max"]) == result["every_epoch"]["DAY"]["HP"]["max"]["ci"]


def test_the_series_export_reads_back(tmp_path):
    analysis = analysed(beats_from(HP_MS, {100: "V"}).take(np.delete(np.arange(7001), 300)), "14:00")
    (tmp_path / "series.csv").write_text(series_csv(analysis.case, analysis.series), newline="")
    again = hv.analyze(hv.open_recording(tmp_path / "series.csv")).to_dict()["epochs"]["DAY"]
    for name in ("HP", "QT"):
        assert again[name]["rmse"] == pytest.approx(to_dict(analysis)["epochs"]["DAY"][name]["rmse"], abs=1e-6)


def test_results_do_not_depend_on_the_number_of_threads(monkeypatch):
    results = []
    for threads in "14":
        monkeypatch.setenv("HOLTERVIEW_THREADS", threads)
        results.append(to_dict(analysed(BEATS)))
    assert results[0] == results[1]


def test_after_an_edit_only_the_epochs_it_touches_are_measured_again(monkeypatch):
    cache, edited, measured = MeasureCache(), beats_from(HP_MS, {6900: "V"}), []
    chosen, measure_all = {"CUSTOM": EpochChoice(0)}, measuring.measure_all
    analysed(BEATS, cache=cache, epochs=chosen)
    fresh = to_dict(analysed(edited, epochs=chosen))
    monkeypatch.setattr(measuring, "measure_all", lambda *given: measured.append(given) or measure_all(*given))
    assert to_dict(analysed(edited, cache=cache, epochs=chosen)) == fresh
    assert len(measured) == 2  # HP and QT of the one epoch that holds the beat


def test_cancel_stops_the_analysis():
    progress = Progress(lambda stage, fraction: fraction > 0 and progress.cancel())
    with pytest.raises(Cancelled):
        run_analysis(Case(recording_of(BEATS), Marks(BEATS), Settings()), progress)
